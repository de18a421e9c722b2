"""A block of VCF lines as arrays of byte offsets, so that no record costs a Python step.

Only the samples that are used are parsed, and every fault is found with its line.
"""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, NoReturn

import numpy as np

from afs import _vcf
from afs.errors import InputError
from afs.sites.options import ReadingOptions
from afs.sites.records import JOINING_SAMPLES, NO_CALL

CHROM, POS, ID, REF, ALT, QUAL, FILTER, INFO, FORMAT, FIRST_SAMPLE = range(10)
_MAX_NAME_BYTES = 500  # a longer CHROM or FORMAT shows a corrupt line
if TYPE_CHECKING:
    from afs._vcf import Calls

_USUAL_PLOIDY = 2
# No depth is read as this much, and it fits a machine's integer.
_UNREACHABLE_DEPTH = 1 << 62


class Lines:
    """Whole lines of records. Blank lines, comments and stray spaces are forgiven."""

    def __init__(
        self, text: bytes, header: list[bytes], samples: np.ndarray, first_number: int, where: str
    ) -> None:
        """`header` is the #CHROM line's fields, and `samples` are those that will be parsed.

        `where` is the place in messages, up to a line's number.
        """
        self._where = where
        self.samples, total = samples, len(header) - FIRST_SAMPLE
        block = _vcf.index_block(text, total)
        self._numbers: Sequence[int]
        if block is None or block.untidy:
            self.count = text.count(b"\n")
            block = _vcf.index_block(self._tidy(text, header, first_number), total)
            assert block is not None
        else:
            self.count = len(block.ends)
            self._numbers = range(first_number, first_number + self.count)
        self.block, self.sites = block, block.sites()
        self._text, self._ends = block.text, block.ends

    def __len__(self) -> int:
        return len(self._ends)

    def field(self, row: int, column: int) -> bytes:
        index = row * self._ends.shape[1] + column
        return self._text[self._ends.flat[index - 1] + 1 if index else 0 : self._ends.flat[index]]

    def fields(self, rows: np.ndarray, column: int) -> list[bytes]:
        index = rows * self._ends.shape[1] + column
        start, end = (self._ends.take(index - 1) + 1) * (index > 0), self._ends.take(index)
        return [self._text[a:b] for a, b in zip(start.tolist(), end.tolist(), strict=True)]

    def calls(self, row: int) -> list[bytes]:
        """The fields of all the samples in the header."""
        return self.field(row, FIRST_SAMPLE).split(b"\t")

    def line(self, row: int) -> bytes:
        """A line up to its first sample, then the samples that are parsed."""
        fixed, calls = (self.field(row, column) for column in range(FIRST_SAMPLE)), self.calls(row)
        return b"\t".join([*fixed, *(calls[sample] for sample in self.samples.tolist())])

    def contigs(self) -> tuple[list[bytes], np.ndarray]:
        """CHROM in each run of lines that share it, and each line's run."""
        starts = self.sites.contig_starts
        run = np.arange(len(starts)).repeat(np.diff(starts, append=len(self)))
        return self.names(starts, CHROM), run

    def names(self, rows: np.ndarray, column: int) -> list[bytes]:
        """Fields that cannot be long."""
        names = self.fields(rows, column)
        if len(longest := max(names, key=len)) > _MAX_NAME_BYTES:
            self.refuse(rows[names.index(longest)], f"column {column + 1} is far too long")
        return names

    def refuse(self, row: int, cause: str) -> NoReturn:
        self._refuse_line(self._numbers[row], cause)

    def _refuse_line(self, number: int, cause: str) -> NoReturn:
        raise InputError(
            f"{self._where} {number}: {cause}. The file is truncated or corrupt: make or copy it "
            "again."
        )

    def _tidy(self, text: bytes, header: list[bytes], first_number: int) -> bytes:
        kept, numbers = [], []
        for number, line in enumerate(map(bytes.strip, text.split(b"\n")), first_number):
            if line.startswith(b"#CHROM") and split_fields(line) != header:
                raise InputError(
                    f"{self._where} {number}: a second header names other samples. Give the "
                    f"files apart if they have the same sites, or else {JOINING_SAMPLES}"
                )
            if not line or line.startswith(b"#"):
                continue
            fields = split_fields(line)
            if len(fields) != len(header) and len(line.split()) == len(header):
                fields = line.split()
            if min(line) < ord("\t"):
                self._refuse_line(number, "it holds bytes that are not text")
            if len(fields) != len(header):
                self._refuse_line(
                    number, f"it has {len(fields)} columns, and the header has {len(header)}"
                )
            kept.append(b"\t".join(fields) + b"\n")
            numbers.append(number)
        self._numbers = numbers
        return b"".join(kept)


def split_fields(line: bytes) -> list[bytes]:
    """A line's fields: at tabs, or at spaces if an editor has replaced the tabs."""
    return [field.strip() for field in line.strip().split(b"\t" if b"\t" in line else None)]


def parse_calls(lines: Lines, options: ReadingOptions, invariant: np.ndarray) -> "Calls":
    """The calls of the samples in use, in any mixture of ploidies. `invariant` marks lines."""
    lines.names(lines.sites.format_starts, FORMAT)  # which refuses any that is too long
    filters = min(options.min_depth, _UNREACHABLE_DEPTH), options.keep_filtered
    read = partial(lines.block.calls, lines.samples, *filters, from_reads=options.low_depth)
    implied = invariant & ~lines.sites.genotyped
    if not implied.any():
        return _checked(lines, read())
    # At an invariant site with no GT, as Stacks writes them, a sample with reads has REF.
    written = _checked(lines, lines.block.calls(lines.samples, min_depth=0, keep_filtered=True))
    ploidy = (written.alleles != NO_CALL).any(axis=0).sum(axis=1)
    ploidy[ploidy == 0] = ploidy.max() or _USUAL_PLOIDY
    return read(implied, ploidy)


def _checked(lines: Lines, calls: "Calls") -> "Calls":
    if calls.fault:
        row, sample, limit = calls.fault
        if limit:
            lines.refuse(row, f"a call has over {limit:,} alleles, unlike those around it")
        text = lines.calls(row)[sample].decode(errors="replace")
        lines.refuse(row, f"{text[:40]!r} is not a genotype")
    return calls
