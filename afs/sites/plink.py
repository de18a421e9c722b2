"""Sites from PLINK's .bed or .pgen file, whose genotypes pgenlib decodes."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from operator import itemgetter
from pathlib import Path

import numpy as np

from afs.errors import InputError
from afs.files.tables import split_rows
from afs.files.text import read_lines, read_start
from afs.sites.filesets import require_companions
from afs.sites.map_columns import parse_map
from afs.sites.markers import (
    FEMALE,
    MALE,
    MarkerTable,
    Matrix,
    Parse,
    Samples,
    diploid_calls,
    mismatch,
    read_markers,
)
from afs.sites.options import ReadingOptions
from afs.sites.records import NO_CALL, SiteStream
from afs.sites.vcf import CONTIG_LINE, ONE_POPULATION
from afs.sites.vcf_lines import FILTER, POS

MAGIC = b"\x6c\x1b"
_BY_SAMPLE, _BED = b"\x00", b"\x01"  # the byte after that; any other is a .pgen's
_VCF_COLUMNS = (b"CHROM", b"POS", b"ID", b"REF", b"ALT", b"QUAL", b"FILTER", b"INFO")
_REQUIRED = {b"CHROM", b"POS", b"REF", b"ALT"}
_BIM = (b"CHROM", b"ID", b"CM", b"POS", b"ALT", b"REF")
_FAM = ("FID", "IID", "PAT", "MAT", "SEX")
_SEXES = {"1": MALE, "m": MALE, "male": MALE, "2": FEMALE, "f": FEMALE, "female": FEMALE}


def read_plink(path: Path, options: ReadingOptions) -> SiteStream:
    """Start to read a .bed or .pgen file, with the markers and the samples beside it."""
    is_bed = _check_layout(path)
    markers, people = require_companions(path, "PLINK", ".bed" if is_bed else ".pgen")
    samples, table = _samples(people, options), MarkerTable(markers, _parser, contig_first=True)
    count = len(samples.names)
    size, expected = path.stat().st_size, len(MAGIC + _BED) + len(table) * -(-count // 4)
    if is_bed and size != expected:
        needed = f"{len(table):,} markers of {count:,} samples take {expected:,}"
        raise mismatch(path, f"has {size:,} bytes, and {needed}", markers, people)
    if is_bed and (table.alleles > 2).any():
        raise mismatch(path, "cannot hold markers of over two alleles", markers)

    def open_matrix(columns: np.ndarray) -> Matrix:
        return _Genotypes(path, people, table, count, columns, options.keep_genotypes).read

    source = read_markers(path, samples, table, open_matrix, options)
    header = table.header
    for contig in filter(None, map(CONTIG_LINE.match, header)):
        source.contig_lengths[contig[1].decode(errors="replace")] = int(contig[2])
    source.companions = [markers, people]
    source.has_filters = any(re.match(rb"#CHROM.*\sFILTER", line) for line in header)
    provisional = any(line.startswith(b"##INFO=<ID=PR,") for line in header)
    source.knows_reference = bool(header) and not provisional
    return source


def _check_layout(path: Path) -> bool:
    """Whether the file is a .bed, and not a .pgen."""
    with path.open("rb") as stream:
        if stream.read(len(MAGIC)) != MAGIC:
            raise InputError(f"{path} holds compressed PLINK genotypes. Unpack it first.")
    mode = read_start(path, len(MAGIC) + 1)[len(MAGIC) :]
    if mode == _BY_SAMPLE:
        raise InputError(
            f"{path} is in the layout of early PLINK versions, sample by sample. PLINK 1.9 can "
            "convert it: have that make a new .bed of it."
        )
    return mode == _BED


def _samples(path: Path, options: ReadingOptions) -> Samples:
    """Named by IID; or by FID_IID, if IIDs repeat or the population map has that form."""
    headings: tuple[str, ...] = _FAM
    rows: list[dict[str, str]] = []
    for number, fields in split_rows(read_lines(path), path, comments=True, at_spaces=True):
        if fields[0] in ("#FID", "#IID") and not rows:
            headings = tuple(field.removeprefix("#").upper() for field in fields)
        elif not fields[0].startswith("#"):
            if len(fields) < len(headings) or "IID" not in headings:
                raise InputError(
                    f"{path}, line {number}: a sample needs the columns {' '.join(headings)}, "
                    "with IID among them. Restore the file that PLINK wrote."
                )
            rows.append(dict(zip(headings, fields, strict=False)))
    if not rows:
        raise InputError(f"{path} lists no samples. Restore the file that PLINK wrote.")
    names = [row["IID"] for row in rows]
    full = ["_".join(row[key] for key in ("FID", "IID") if key in row) for row in rows]
    if len(set(names)) < len(names) or _listed(full, options) > _listed(names, options):
        names = full
    sexes = [_SEXES.get(row.get("SEX", "").lower(), "") for row in rows]
    return Samples(names, [ONE_POPULATION] * len(rows), sexes, range(len(rows)))


def _listed(names: list[str], options: ReadingOptions) -> int:
    """How many of these names the population map has. A pipe can be read only once."""
    if (path := options.populations) is None or not Path(path).is_file():
        return 0
    try:
        return parse_map(path, names, options.population_column).columns.found(set(names))
    except InputError:  # which comes again when the map is read, if it is not this naming's fault
        return 0


def _parser(table: MarkerTable) -> Parse:
    """For the lines of a .pvar, or of a .bim with or without its centimorgans."""
    headings = [name for name in _BIM if name != b"CM" or len(table.first.split()) != 5]
    headings = next((h[1:].split() for h in table.header if h.startswith(b"#CHROM")), headings)
    if not _REQUIRED.issubset(headings):
        raise InputError(f"{table.path} lacks POS, REF or ALT. Restore the file that PLINK wrote.")
    pick = itemgetter(*(headings.index(name) if name in headings else -1 for name in _VCF_COLUMNS))
    width = len(headings)

    def parse(number: int, line: bytes) -> list[bytes]:
        if len(fields := line.split()) != width and len(fields := line.split(b"\t")) != width:
            raise InputError(
                f"{table.path}, line {number}: it does not have the columns "
                f"{b' '.join(headings[:10]).decode(errors='replace')}. The file is truncated or "
                "corrupt: make or copy it again."
            )
        fields.append(b".")
        marker = [*pick(fields)]
        if marker[POS][:1] == b"-":  # which tells PLINK to leave the marker out
            marker[POS], marker[FILTER] = marker[POS][1:], b"excluded"
        return marker

    return parse


class _Genotypes:
    def __init__(
        self,
        path: Path,
        people: Path,
        table: MarkerTable,
        samples: int,
        columns: np.ndarray,
        with_phase: bool,
    ) -> None:
        """`columns` are the places of the samples wanted, among all the `samples` in `people`."""
        import pgenlib

        self._files, self._alleles = (path, table.path, people), table.alleles
        subset, self._order = np.unique(columns, return_inverse=True)
        self._in_order = np.array_equal(subset, columns)
        offsets = None
        if (table.alleles > 2).any():
            offsets = np.r_[0, table.alleles.cumsum(dtype=np.int64)].astype(np.uintp)
        with self._errors():
            self._reader = pgenlib.PgenReader(
                os.fsencode(path),
                raw_sample_ct=samples,
                variant_ct=len(table),
                sample_subset=subset.astype(np.uint32),
                allele_idx_offsets=offsets,
            )
        self._with_phase = with_phase and self._reader.hardcall_phase_present()

    def read(self, start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        dosages = np.empty((stop - start, samples := len(self._order)), np.int8)
        with self._errors():
            self._reader.read_range(start, stop, dosages)
            calls = diploid_calls(dosages if self._in_order else dosages.take(self._order, axis=1))
            phased = ~(dosages == 1).any(axis=1)
            # Dosages tell neither the phase nor which ALT is meant, but are far quicker to read.
            alleles, has_phase = np.empty(2 * samples, np.int32), np.empty(samples, np.uint8)
            for row in np.flatnonzero(self._with_phase | (self._alleles[start:stop] > 2)).tolist():
                self._reader.read_alleles_and_phasepresent(start + row, alleles, has_phase)
                pairs = alleles.reshape(-1, 2)
                phased[row] = has_phase[pairs[:, 0] != pairs[:, 1]].all()
                calls[row] = pairs[self._order].clip(NO_CALL, np.iinfo(np.int8).max)
        return calls, phased

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except RuntimeError as error:
            cause = error.args[0]
            cause = cause.decode(errors="replace") if isinstance(cause, bytes) else str(cause)
            path, *others = self._files
            raise mismatch(path, f"cannot be read ({cause.strip().rstrip('.')})", *others) from None
