"""Records from a table of markers and a matrix of genotypes, as PLINK and EIGENSTRAT have them.

Markers are rewritten as VCF lines without calls, so their alleles, positions, FILTER and INFO mean
what they do in a VCF.
"""

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from afs.errors import InputError, option
from afs.files.text import read_blocks
from afs.parallel import ahead
from afs.sites.contig_warnings import contig_warning
from afs.sites.options import ReadingOptions
from afs.sites.partial_panels import open_panel
from afs.sites.ploidy import Ploidy
from afs.sites.populations import SamplePanel
from afs.sites.records import NO_CALL, Records, SiteStream, contig_key
from afs.sites.vcf_lines import ALT, CHROM, FIRST_SAMPLE, REF, Lines
from afs.sites.vcf_records import RecordReader

MALE, FEMALE = "m", "f"
# Given a line's number and its text, a VCF's fields from CHROM to INFO.
Parse = Callable[[int, bytes], list[bytes]]
# Given the first row and the one after the last, `calls[row, sample, copy]` and whether each row
# is phased. Rows are asked for in ascending order.
Matrix = Callable[[int, int], tuple[np.ndarray, np.ndarray | bool]]

_BLOCK_CALLS, _MOST_ROWS = 2_000_000, 20_000  # a few MB of calls, or of Python's lines
_COMMENT = ord("#")
_NO_ALLELE = {b"0", b".", b"X", b"N"}
# Human numbering, in PLINK and in EIGENSTRAT. In other species these numbers are autosomes.
_NUMBERED = {"23": "X", "24": "Y", "26": "MT", "90": "MT"}
_PROBED_ROWS = 1000
# Random mating gives at least two heterozygotes for each homozygote of the minor allele, and
# haploids give none but by error. A number needs clear signs to be haploid, and a name to be not.
_HAPLOID_RATIO, _DIPLOID_RATIO, _FEWEST_CALLS = 0.2, 1, 5


class Samples(NamedTuple):
    """`rows` are their places in the file, and `sexes` MALE, FEMALE or empty."""

    names: Sequence[str]
    populations: Sequence[str]
    sexes: Sequence[str]
    rows: Sequence[int]


class _CalledLines(Lines):
    """Lines of markers, with calls that come from elsewhere."""

    alleles: np.ndarray
    phased: np.ndarray | bool


class MarkerTable:
    """A file of markers. It is read once to count them and their alleles, and again for records."""

    def __init__(
        self, path: Path, parser: Callable[["MarkerTable"], Parse], *, contig_first: bool
    ) -> None:
        """`parser` sees the table's `header` and its `first` line of a marker."""
        self.path, self.header, self.first = path, list[bytes](), b""
        for _, line in numbered_lines(path, comments=True):
            if not line.startswith(b"#"):
                self.first = line
                break
            self.header.append(line)
        self._parse, self.sex_linked = parser(self), dict[str, "array[int]"]()
        alleles, contig, start, rows = array("H"), b"", b"\n", None
        for row, (number, line) in enumerate(numbered_lines(path)):
            # Where CHROM comes first, most lines need not be split.
            if b"," in line or not line.startswith(start):
                fields = self._parse(number, line)
                if fields[CHROM] != contig:
                    name = (contig := fields[CHROM]).decode(errors="replace")
                    start = line[: len(contig) + 1] if contig_first else start
                    rows = self.sex_linked.setdefault(name, array("q")) if _kind(name) else None
                alleles.append(min(2 + fields[ALT].count(b","), 0xFFFF))
            else:
                alleles.append(2)
            if rows is not None:
                rows.append(row)
        self.alleles = np.asarray(alleles)

    def __len__(self) -> int:
        return len(self.alleles)

    def blocks(self, rows: int) -> Iterator[tuple[_CalledLines, list[int]]]:
        """Lines, and those rows whose alleles were swapped because REF was unknown."""
        markers, header = numbered_lines(self.path), [b""] * (FIRST_SAMPLE + 1)
        while block := list(islice(markers, rows)):
            lines: list[bytes] = []
            swapped, first = [], block[0][0]
            for row, (number, line) in enumerate(block):
                fields = self._parse(number, line)
                # 0 is also a simulation's label for its ancestral allele.
                if fields[REF] in _NO_ALLELE and not fields[ALT][:1].isdigit():
                    fields[REF], fields[ALT] = fields[ALT], b"."
                    swapped.append(row)
                elif fields[ALT] in _NO_ALLELE:
                    fields[ALT] = b"."
                if number > first + len(lines):  # blank lines let errors give the right number
                    lines += [b"\n"] * (number - first - len(lines))
                lines.append(b"\t".join(fields) + b"\tGT\t.\n")
            text, where = b"".join(lines), f"{self.path}, line"
            yield _CalledLines(text, header, np.empty(0, np.int64), first, where), swapped


def numbered_lines(path: Path, *, comments: bool = False) -> Iterator[tuple[int, bytes]]:
    """The lines that are not blank, trimmed. Those that begin with # count if `comments`."""
    rest, number = b"", 0
    for block in chain(read_blocks(path), [b"\n"]):
        *lines, rest = (rest + block).split(b"\n")
        for each, line in enumerate(lines, number + 1):
            if (line := line.strip(b" \t\x1a")) and (comments or line[0] != _COMMENT):
                yield each, line
        number += len(lines)


def diploid_calls(dosages: np.ndarray) -> np.ndarray:
    """`calls[row, sample, copy]` for 0, 1 or 2 copies of ALT, and a negative number for no call."""
    # As two bytes, 0, 256, 257 and -1 are the calls 0/0, 0/1, 1/1 and ./.
    pairs = np.multiply(dosages, 256, dtype=np.int16, order="C")
    pairs.clip(np.int16(NO_CALL), np.int16(257), out=pairs)
    return pairs.astype("<i2", copy=False).view(np.int8).reshape(*dosages.shape, 2)


def read_markers(
    path: Path,
    samples: Samples,
    table: MarkerTable,
    open_matrix: Callable[[np.ndarray], Matrix],
    options: ReadingOptions,
) -> SiteStream:
    """Start to read the genotypes in `path`. `open_matrix` takes the rows of the samples wanted."""
    panel = open_panel(path, samples.names, samples.populations, options)
    columns = np.array(samples.rows)[panel.columns]
    reader = _MarkerReader(panel, samples, path, options)

    def records() -> Iterator[Records]:
        reader.find_haploids(table, open_matrix(columns))
        rows = max(1, min(_MOST_ROWS, _BLOCK_CALLS // len(columns)))
        yield from reader.read(ahead(_with_calls(table.blocks(rows), open_matrix(columns))))

    panel.source.records = records()
    return panel.source


def _with_calls(
    blocks: Iterable[tuple[_CalledLines, list[int]]], matrix: Matrix
) -> Iterator[Lines]:
    start = 0
    for lines, swapped in blocks:
        lines.alleles, lines.phased = matrix(start, start := start + len(lines))
        lines.alleles[swapped] ^= lines.alleles[swapped] >= 0
        yield lines


class _MarkerReader(RecordReader):
    """These formats write every call as two copies, so sexes and contigs tell the haploid ones."""

    def __init__(
        self, panel: SamplePanel, samples: Samples, path: Path, options: ReadingOptions
    ) -> None:
        names, plain = list(samples.names), replace(options, ploidy=None, sexes=None)
        super().__init__(panel, names, path.name, plain, from_tskit=False)
        self._names = np.array(names)[panel.columns]
        self._sexes = np.array(samples.sexes)[panel.columns]
        if options.ploidy is not None:
            sexes = {name: sex for name, sex in zip(names, samples.sexes, strict=True) if sex}
            self._ploidy = Ploidy(options, self._names.tolist(), names, sexes)
        # For some contigs, the samples with one copy and those with none.
        self._haploid: dict[str, tuple[np.ndarray, np.ndarray]] = {}

    def find_haploids(self, table: MarkerTable, matrix: Matrix) -> None:
        """Look at the middle of each possible sex chromosome, away from pseudoautosomal ends."""
        probes = []
        for name, every in table.sex_linked.items():
            rows = np.asarray(every)[max(len(every) - _PROBED_ROWS, 0) // 2 :]
            if not (self._ploidy and self._ploidy.names_contig(name)):
                probes += [(row, name) for row in rows[:_PROBED_ROWS].tolist()]
        single = {
            "X": self._sexes == MALE,
            "Y": self._sexes != FEMALE,
            "MT": np.ones(len(self._sexes), bool),
        }
        seen = {name: np.zeros(2, int) for _, name in probes}
        for row, name in sorted(probes):
            left, right = matrix(row, row + 1)[0][0, single[_kind(name)]].T
            homozygotes = (np.count_nonzero((left == n) & (right == n)) for n in (0, 1))
            seen[name] += np.count_nonzero(left != right), min(homozygotes)
        for name, (heterozygous, minor) in seen.items():
            haploid = heterozygous < max(_DIPLOID_RATIO * minor, _FEWEST_CALLS)
            if contig_key(name) in _NUMBERED:
                haploid = minor >= _FEWEST_CALLS and heterozygous <= _HAPLOID_RATIO * minor
            if haploid and (chosen := single[_kind(name)]).any():
                absent = ~chosen & (_kind(name) == "Y")
                self._haploid[name] = np.flatnonzero(chosen), np.flatnonzero(absent)

    def _records(self, lines: Lines) -> Records:
        assert isinstance(lines, _CalledLines)
        source, calls = self._source, lines.alleles
        contig, position = self._places.read(lines)
        split = self._describe(lines, contig, position)
        for name, (single, absent) in self._haploid.items():
            rows = np.flatnonzero(contig == source.contigs.get(name, -1))[:, None]
            left, right = calls[rows, single, 0], calls[rows, single, 1]
            calls[rows, single, 0] = np.where(left == right, left, NO_CALL)
            calls[rows, single, 1] = calls[rows, absent] = NO_CALL
        if self._ploidy:
            self._ploidy.apply(calls, contig, position, self._contigs)
        records, line, calls = split.with_calls(calls)
        phased = np.broadcast_to(lines.phased, len(lines))[line]
        records = self._panel.add_calls(records, calls, phased, with_heterozygous=True)
        self._heterozygosity.add(records, calls)
        self._ascertainment.add(lines, records, calls)
        return records

    def _warnings(self) -> Iterator[str]:
        yield from super()._warnings()
        if self._haploid:
            yield contig_warning(
                self._source,
                {name: self._names[each[0]].tolist() for name, each in self._haploid.items()},
                "count as one copy, by their sex and the contig, and their heterozygous calls as "
                "missing. Such contigs have another population size than autosomes: drop them "
                f"({option('exclude')}) or fit them apart. {option('ploidy')} sets other copies.",
            )


def _kind(contig: str) -> str:
    """X, Y or MT for a contig that may be one, and otherwise nothing."""
    key = contig_key(contig).upper()
    return key if key in _NUMBERED.values() else _NUMBERED.get(key, "")


def mismatch(path: Path, problem: str, *others: Path) -> InputError:
    return InputError(
        f"{path} {problem}. It is truncated, or was not made together with "
        f"{' and '.join(other.name for other in others)}: make or copy all three files again."
    )
