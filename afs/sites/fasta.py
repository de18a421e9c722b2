"""The bases of a genome at given positions, in bounded memory, with no index file."""

import re
from collections.abc import Iterator, Sequence
from typing import IO

import numpy as np

from afs.errors import InputError
from afs.files.text import PathLike, read_blocks
from afs.sites.merging import MergedSites
from afs.sites.populations import few
from afs.sites.records import BASE_CODES, NO_BASE

_SLAB_BYTES = 1 << 20  # read at once, so that nearby positions share a read
_CODES = BASE_CODES.tobytes()
# Ensembl's ancestral sequences are named as ANCESTOR_for_chromosome:GRCh38:1:1:248956422:1.
_ENSEMBL_NAME = re.compile(r"ANCESTOR_for_\w+:[^:]*:([^:]+):1:[0-9]+:1")


class FastaGenome:
    """The contigs of `sites` from FASTA files, copied to a `scratch` file at a byte for a base."""

    def __init__(self, paths: Sequence[PathLike], sites: MergedSites, scratch: IO[bytes]) -> None:
        self._scratch = scratch
        self._starts, self._lengths = np.zeros((2, len(sites.contigs)), np.int64)
        self.name = f"{paths[0]} and the other FASTA files" if len(paths) > 1 else str(paths[0])
        names, contigs = [], []
        for path in paths:
            for piece in _pieces(path):
                if isinstance(piece, str):
                    names.append(piece)
                    contigs = sites.find_contigs(piece)
                    if self._lengths[contigs].any():
                        raise InputError(f"{path}: {piece!r} comes twice. Keep one of them.")
                    self._starts[contigs] = scratch.tell()
                elif contigs:
                    self._lengths[contigs] += scratch.write(piece)
        if not self._lengths.any():
            raise InputError(
                f"{self.name} has no contig in common with the data: it has {few(names)}, and the "
                f"data {few(sites.contigs)}. Use a FASTA file in the data's own coordinates."
            )
        for covered in sites.ranges:
            if 0 < (length := self._lengths[covered.contig]) < covered.last:
                raise InputError(
                    f"{self.name}: {sites.contigs[covered.contig]!r} has {length:,} bases, but the "
                    f"data reach position {covered.last:,}. It is truncated, or another assembly."
                )

    def bases(self, contig: np.ndarray, position: np.ndarray) -> np.ndarray:
        """The base codes at these positions (from 1); NO_BASE where the genome has none."""
        found = np.full(len(position), NO_BASE, np.uint8)
        rows = np.flatnonzero((position >= 1) & (position <= self._lengths[contig]))
        offsets = self._starts[contig[rows]] + position[rows] - 1
        order = offsets.argsort(kind="stable")
        rows, offsets = rows[order], offsets[order]
        done = 0
        while done < len(rows):
            origin = int(offsets[done])
            within = slice(done, done := int(offsets.searchsorted(origin + _SLAB_BYTES)))
            self._scratch.seek(origin)
            slab = self._scratch.read(int(offsets[done - 1]) - origin + 1)
            found[rows[within]] = np.frombuffer(slab, np.uint8)[offsets[within] - origin]
        return found


def _pieces(path: PathLike) -> Iterator[str | bytes]:
    """Each sequence's name, followed by its base codes in pieces."""
    named, unfinished = False, b""
    for block in read_blocks(path):
        # Sequence and header lines alternate; only the last header can be unfinished.
        parts = re.split(rb"([>;#][^\n]*)", unfinished + block)
        unfinished = parts[-2] if len(parts) > 1 and not parts[-1] else b""
        for index, part in enumerate(parts[:-2] if unfinished else parts):
            if index % 2 == 0:
                codes = part.translate(_CODES, b" \t\n\x1a")
                if codes and not named:
                    raise InputError(f"{path} is not a FASTA file: it must begin with >NAME.")
                yield codes
            elif part.startswith(b">"):
                name = [*part[1:].decode(errors="replace").split(), ""][0]
                ensembl = _ENSEMBL_NAME.fullmatch(name)
                named = True
                yield ensembl[1] if ensembl else name
    if not named:
        raise InputError(f"{path} has no sequences. A FASTA file begins with >NAME.")
