"""Where each VCF record lies: its contig and position, or a contig of its own if unplaced."""

import zlib
from collections.abc import Iterable
from itertools import compress

import numpy as np

from afs.sites.locus_ids import LOCUS_ID, LocusIds
from afs.sites.records import (
    MAX_POSITION,
    OWN_SITE,
    UNPLACED,
    Fate,
    Records,
    SiteStream,
    position_keys,
)
from afs.sites.vcf_lines import ID, POS, Lines

# PLINK and dartR put unmapped markers here, perhaps with their position in a sequence tag.
_NO_CONTIG = (b"0", b".")
_TAG = 10_000  # bases; no such tag is longer


class PositionReader:
    """A marker at position 0 is unplaced, and becomes a contig named after its ID, or its locus.

    A real contig may have one site there, since simulators count from 0.
    """

    def __init__(self, source: SiteStream, file_name: str, *, from_tskit: bool) -> None:
        self._source, self._file_name, self._from_tskit = source, file_name, from_tskit
        # Checksums of lines: the first at each contig's position 0, and those of each marker's ID.
        self._at_zero: dict[bytes, int] = {}
        self._markers: dict[bytes, list[int]] = {}
        self._last_key = -1
        self.unplaced = 0
        self._ids = LocusIds(from_stacks=source.from_stacks)
        source.locus_ids = self._ids.describe

    def read(self, lines: Lines) -> tuple[np.ndarray, np.ndarray]:
        """Each line's contig and position."""
        position = lines.sites.position.copy()
        if (bad := (position < 0) | (position > MAX_POSITION)).any():
            text = lines.field(row := int(bad.argmax()), POS).decode(errors="replace")
            lines.refuse(row, f"{text[:40]!r} is not a position")
        names, run = lines.contigs()
        doubtful = position == 0
        if any(name in names for name in _NO_CONTIG):
            doubtful |= np.array([name in _NO_CONTIG for name in names])[run] & (position < _TAG)
        for row in [] if self._from_tskit else np.flatnonzero(doubtful).tolist():
            if marker := self._unplaced(lines, row, names[run[row]], position[row]):
                name, position[row] = marker
                run[row] = len(names)
                names.append(UNPLACED.encode() + name)
        contigs = [
            self._source.contig_index(name.decode(errors="replace")) if rows else -1
            for name, rows in zip(names, np.bincount(run).tolist(), strict=True)
        ]
        contig = np.array(contigs)[run]
        self._ids.add(lines, contig, position)
        return contig, position

    def mark_own_sites(self, lines: Lines, records: Records, line: np.ndarray) -> None:
        """Keep apart stacked mutations, and markers without a contig. `line` is each record's."""
        stacked = lines.sites.mutation >= 0
        has_markers = any(name.decode() in self._source.contigs for name in _NO_CONTIG)
        if not (stacked.any() or self._from_tskit or has_markers):
            return
        heads = line.searchsorted(np.arange(len(lines))) if len(line) > len(lines) else line
        snps = (records["fate"][heads] == Fate.KEPT) & (np.bincount(line) == 1)

        def mark(rows: np.ndarray, numbers: Iterable[int]) -> None:
            records["alleles"][heads[rows]] = OWN_SITE | np.fromiter(numbers, np.int64) % OWN_SITE

        rows = np.flatnonzero(snps & stacked)
        mark(rows, lines.sites.mutation[rows])
        if self._from_tskit:  # which rounds the positions of its sites
            keys = position_keys(records["contig"][heads], records["position"][heads])
            rows = np.flatnonzero(snps & (np.diff(keys, prepend=self._last_key) == 0))
            mark(rows, (zlib.crc32(lines.line(row)) for row in rows.tolist()))
            self._last_key = keys[-1]
        if has_markers:
            names, run = lines.contigs()
            known = [name in _NO_CONTIG and name.decode() in self._source.contigs for name in names]
            rows = np.flatnonzero(snps & np.array(known)[run])
            ids = lines.fields(rows, ID)
            named = np.array([name != b"." for name in ids], bool)
            mark(rows[named], map(zlib.crc32, compress(ids, named)))

    def _unplaced(
        self, lines: Lines, row: int, contig: bytes, position: int
    ) -> tuple[bytes, int] | None:
        """The name of a marker's own contig, and its position there, if it needs one."""
        name, checksum = lines.field(row, ID), zlib.crc32(lines.line(row))
        if contig not in _NO_CONTIG and self._at_zero.setdefault(contig, checksum) == checksum:
            return None
        if (tag := LOCUS_ID.match(name)) and position <= int(tag[2]) + 1:
            self.unplaced += position == 0
            return tag[1], int(tag[2]) + 1
        return None if position else self._marker(name, checksum)

    def _marker(self, name: bytes, checksum: int) -> tuple[bytes, int]:
        """A contig and a position. The SNPs of one ID follow each other, and a repeat does not."""
        self.unplaced += 1
        if name in (b".", b""):
            name = f"{self.unplaced} of {self._file_name}".encode(errors="replace")
        seen = self._markers.setdefault(name, [])
        if checksum not in seen:
            seen.append(checksum)
        return name, 1 + seen.index(checksum)
