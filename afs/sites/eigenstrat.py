"""Sites from EIGENSTRAT's .geno, as text or packed, with its .snp and .ind files.

A genotype is the number of copies of the marker's first allele, which is taken for REF.
"""

import re
from itertools import islice
from pathlib import Path

import numpy as np

from afs.errors import InputError
from afs.files.tables import split_rows
from afs.files.text import read_lines, read_start
from afs.sites.filesets import require_companions
from afs.sites.markers import (
    FEMALE,
    MALE,
    MarkerTable,
    Matrix,
    Parse,
    Samples,
    diploid_calls,
    mismatch,
    numbered_lines,
    read_markers,
)
from afs.sites.options import ReadingOptions
from afs.sites.records import SiteStream

PACKED = rb"\A(T?)GENO +([0-9]{1,12}) +([0-9]{1,12}) "
_SHORTEST_ROW = 48  # bytes of a packed file's row; TGENO's header has just so many
_STRIPE_BYTES = 1 << 25  # of a TGENO file are held at a time
_IGNORED = "Ignore"  # the group of samples that EIGENSOFT leaves out
_SEXES = {"M": MALE, "F": FEMALE}
_INVALID = 3
# The copies of the second allele for each character, and for the four genotypes of a packed byte.
_FROM_TEXT = bytes({48: 2, 49: 1, 50: 0, 57: 255}.get(byte, _INVALID) for byte in range(256))
_CODES = np.arange(256)[:, None] >> np.array([6, 4, 2, 0]) & 3
_FROM_PACKED = (2 - _CODES).astype(np.int8).view(np.int32).ravel()


def read_eigenstrat(path: Path, options: ReadingOptions) -> SiteStream:
    """Start to read a .geno file. Without a map, the .ind file's groups are the populations."""
    markers, people = require_companions(path, "EIGENSTRAT", ".geno")
    samples, count = _samples(people, ignoring=options.populations is None)
    table = MarkerTable(markers, _parser, contig_first=False)
    packed = re.match(PACKED, read_start(path, _SHORTEST_ROW))
    if packed and (int(packed[2]), int(packed[3])) != (count, len(table)):
        held = f"{int(packed[2]):,} samples and {int(packed[3]):,} markers"
        raise mismatch(path, f"has {held}, not {count:,} and {len(table):,}", markers, people)

    def open_matrix(columns: np.ndarray) -> Matrix:
        shape, others = (len(table), count), (markers, people)
        if packed:
            return _Packed(path, others, shape, columns, transposed=bool(packed[1])).read
        return _Text(path, others, shape, columns).read

    source = read_markers(path, samples, table, open_matrix, options)
    source.companions, source.knows_reference = [markers, people], False
    return source


def _samples(path: Path, *, ignoring: bool) -> tuple[Samples, int]:
    """The samples that may be used, and the number of all."""
    rows = list(split_rows(read_lines(path), path, at_spaces=True))
    for number, fields in rows:
        if len(fields) < 3:
            raise InputError(f"{path}, line {number}: give a sample, its sex and its population.")
    used = [
        (name, " ".join(group), _SEXES.get(sex.upper(), ""), row)
        for row, (_, (name, sex, *group)) in enumerate(rows)
        if not (ignoring and group == [_IGNORED])
    ]
    if not used:
        raise InputError(f"{path} lists no samples, or only {_IGNORED}. Give them populations.")
    return Samples(*zip(*used, strict=True)), len(rows)


def _parser(table: MarkerTable) -> Parse:
    """Markers without alleles get the labels A and B."""
    width = 4 if len(table.first.split()) == 4 else 6

    def parse(number: int, line: bytes) -> list[bytes]:
        if len(fields := line.split()) != width:
            raise InputError(
                f"{table.path}, line {number}: a marker has a name, a contig, a genetic position, "
                "a position and two alleles. The file is truncated or corrupt: make or copy it "
                "again."
            )
        return [fields[1], fields[3], fields[0], *(fields[4:] or [b"A", b"B"]), b".", b".", b"."]

    return parse


class _Text:
    """A line for each marker, with a digit for each sample."""

    def __init__(
        self, path: Path, others: tuple[Path, Path], shape: tuple[int, int], columns: np.ndarray
    ) -> None:
        self._path, self._others, self._shape, self._columns = path, others, shape, columns
        self._lines, self._row = numbered_lines(path), 0

    def read(self, start: int, stop: int) -> tuple[np.ndarray, bool]:
        markers, samples = self._shape
        lines = list(islice(self._lines, start - self._row, stop - self._row))
        self._row = stop
        if len(lines) < stop - start or (stop == markers and next(self._lines, None)):
            raise mismatch(self._path, f"does not have {markers:,} lines", self._others[0])
        rows = [line.translate(_FROM_TEXT, b" \t") for _, line in lines]
        for (number, _), row in zip(lines, rows, strict=True):
            if len(row) != samples or _INVALID in row:
                problem = f"does not have {samples:,} of the digits 0, 1, 2 and 9 in line {number}"
                raise mismatch(self._path, problem, self._others[1])
        dosages = np.frombuffer(b"".join(rows), np.int8).reshape(-1, samples)
        return diploid_calls(dosages.take(self._columns, axis=1)), False


class _Packed:
    """Two bits for a genotype, the highest first. A row is a marker, or if transposed, a sample."""

    def __init__(
        self,
        path: Path,
        others: tuple[Path, Path],
        shape: tuple[int, int],
        columns: np.ndarray,
        *,
        transposed: bool,
    ) -> None:
        self._path, self._columns, self._transposed = path, columns, transposed
        rows, across = shape[::-1] if transposed else shape
        self._width = max(_SHORTEST_ROW, -(-across // 4))
        self._header = _SHORTEST_ROW if transposed else self._width
        with path.open("rb") as stream:
            if not re.match(PACKED, stream.read(_SHORTEST_ROW)):
                raise InputError(f"{path} holds compressed, packed genotypes. Unpack it first.")
        size = path.stat().st_size
        if transposed and size == self._header + rows * -(-across // 4):  # short rows, not padded
            self._width = -(-across // 4)
        if size != (expected := self._header + rows * self._width):
            raise mismatch(path, f"has {size:,} bytes, not {expected:,}", *others)
        self._first, self._stripe = 0, np.empty((len(columns), 0), np.uint8)

    def read(self, start: int, stop: int) -> tuple[np.ndarray, bool]:
        if self._transposed:
            packed = self._bytes_of_samples(start // 4, -(-stop // 4))
            dosages = _FROM_PACKED.take(packed).view(np.int8)[:, start % 4 :][:, : stop - start]
            return diploid_calls(dosages.T), False
        offset, size = self._header + start * self._width, (stop - start) * self._width
        packed = np.fromfile(self._path, np.uint8, size, offset=offset).reshape(-1, self._width)
        dosages = _FROM_PACKED.take(packed).view(np.int8)
        return diploid_calls(dosages.take(self._columns, axis=1)), False

    def _bytes_of_samples(self, low: int, high: int) -> np.ndarray:
        """Each sample is a read of its own, so many blocks' bytes are read at once."""
        if high > self._first + self._stripe.shape[1]:
            size = min(max(high - low, _STRIPE_BYTES // len(self._columns)), self._width - low)
            self._first, self._stripe = low, np.empty((len(self._columns), size), np.uint8)
            with self._path.open("rb") as stream:
                for sample, row in zip(self._columns.tolist(), self._stripe, strict=True):
                    stream.seek(self._header + sample * self._width + low)
                    stream.readinto(row.data)
        return self._stripe[:, low - self._first : high - self._first]
