"""The SNPs in VCF lines whose REF and ALT are not one base each.

Such a line becomes a record for each allele at each base that varies, as `bcftools norm` would
split it. Which of them count is decided when the populations are chosen.
"""

import re
import zlib
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from afs import _vcf
from afs.sites.records import BASE_CODES, NO_BASE, Fate, Records, take
from afs.sites.vcf_lines import ALT, INFO, REF, Lines

# What GATK and bcftools put in ALT to stand for any allele not seen.
_NO_ALLELE = {b".", b"<NON_REF>", b"<*>", b"<X>"}
# tskit's 0 and 1, SLiM's mutation numbers after an empty REF, PLINK's 1 and 2, an array's A and B.
_LABELS = re.compile(rb"[0-9]*>[0-9]+(,[0-9]+)*|A>B|B>A")
_BASES = re.compile(rb"[ACGTN]+")
_CIGAR = re.compile(rb"(?:^|;)CIGAR=([^;]*)")
_ANCESTRAL = re.compile(rb"(?:^|;)AA=([^;|]*)")
# A bit of one integer stands for each allele.
_MAX_ALTERNATES = 62
# An allele that differs at more bases than this, and at most of its bases, is a rearrangement.
_FEW_DIFFERENCES = 3


class _Piece(NamedTuple):
    offset: int  # from POS
    reference: int
    alternate: int
    fate: int
    alleles: int
    carriers: int  # a bit for each allele number that has this piece's alternate
    part: bool = False  # follows another piece at the same offset


class Alleles:
    """The records of a block of lines. `line` is each record's line."""

    def __init__(self, lines: Lines, records: Records) -> None:
        """`records` has a row for each line, which is right if both alleles are single bases."""
        self.has_labels = False
        self._alternates = np.where(records["fate"] == Fate.INVARIANT, 0, 1)
        self.invariant = self._alternates == 0
        self.records, self.line = records, np.arange(len(lines))
        records["part"] = np.zeros(len(lines), bool)
        self._rows = self._carriers = np.empty(0, np.int64)
        indel = lines.sites.indel
        records["alleles"] = np.where(indel, indel, records["alleles"])
        if len(odd := np.flatnonzero((records["fate"] == Fate.NOT_SNP) & (indel == 0))):
            self._split(lines, odd)

    def with_calls(self, calls: np.ndarray) -> tuple[Records, np.ndarray, np.ndarray]:
        """The records, their lines, and their calls, with 1 for each record's own alternate."""
        records, line = self.records, self.line
        unknown = (_vcf.highest_alleles(calls) > self._alternates)[line]
        unknown &= records["fate"] <= Fate.INVARIANT
        several = self._alternates[line[unknown]] > 1
        records["fate"][unknown] = np.where(several, Fate.MULTIALLELIC, Fate.UNKNOWN_ALLELE)
        if len(line) > len(calls):
            calls = calls[line]
        numbers = calls[self._rows]
        own = self._carriers[:, None, None] >> numbers.clip(0, _MAX_ALTERNATES) & 1
        calls[self._rows] = np.where(numbers > 0, own, numbers)
        if len(idle := self._rows[records["part"][self._rows] & ~own.any(axis=(1, 2))]):
            rows = np.delete(np.arange(len(line)), idle)
            return take(records, rows), line[rows], calls[rows]
        return records, line, calls

    def _split(self, lines: Lines, odd: np.ndarray) -> None:
        texts = list(zip(lines.fields(odd, REF), lines.fields(odd, ALT), strict=True))
        kinds = {text: index for index, text in enumerate(dict.fromkeys(texts))}
        kind = np.array([kinds[text] for text in texts])
        parsed = [_parse(*text) for text in kinds]
        ancestral: dict[int, list[int]] = {}
        # INFO is needed only for SNPs whose alleles are not single bases.
        for index in np.flatnonzero(np.array([each.needs_info for each in parsed])[kind]).tolist():
            info = lines.field(int(odd[index]), INFO)
            if (cigar := _CIGAR.search(info)) and b"D" in cigar[1]:
                gapped = tuple(b"D" in each for each in cigar[1].split(b","))
                kind[index] = len(parsed)
                parsed.append(_parse(*texts[index], gapped))
            if stated := _ANCESTRAL.search(info):
                ancestral[index] = parsed[kind[index]].ancestral(stated[1].upper())
        self.has_labels = any(each.labelled for each in parsed)
        self._alternates[odd] = np.array([len(each.alleles) - 1 for each in parsed])[kind]
        self.invariant[odd] = np.array([each.pieces[0].alleles == 0 for each in parsed])[kind]

        sizes = np.array([len(each.pieces) for each in parsed])
        counts = np.ones(len(lines), int)
        counts[odd] = sizes[kind]
        if counts.max() > 1:
            self.line = self.line.repeat(counts)
            self.records = take(self.records, self.line)
        starts = (counts.cumsum() - counts)[odd]
        rows = _ranges(starts, sizes[kind])
        table = np.array([piece for each in parsed for piece in each.pieces], np.int64)
        pieces = table[_ranges((sizes.cumsum() - sizes)[kind], sizes[kind])]
        columns = dict(zip(_Piece._fields, pieces.T, strict=True))
        self.records["position"][rows] += columns["offset"]
        for name in ("reference", "alternate", "fate", "alleles", "part"):
            self.records[name][rows] = columns[name]
        for index, bases in ancestral.items():
            self.records["ancestral"][starts[index] : starts[index] + len(bases)] = bases
        recoded = self._alternates[self.line[rows]] > 1
        self._rows, self._carriers = rows[recoded], columns["carriers"][recoded]


class _Parsed(NamedTuple):
    alleles: list[bytes]  # REF first
    pieces: list[_Piece]
    labelled: bool = False

    @property
    def needs_info(self) -> bool:
        return self.labelled or (len(self.alleles[0]) > 1 and self.pieces[0].fate == Fate.KEPT)

    def ancestral(self, stated: bytes) -> list[int]:
        """Each piece's ancestral base, given the value of AA."""
        if self.labelled:
            base = _label_base(self.alleles.index(stated)) if stated in self.alleles else NO_BASE
            return [base] * len(self.pieces)
        reference, offsets = self.alleles[0], [piece.offset for piece in self.pieces]
        if len(stated) == len(reference):
            return [BASE_CODES[stated[offset]] for offset in offsets]
        if len(stated) != 1:
            return [NO_BASE] * len(offsets)
        # One letter may be the base at POS, or that at the line's only SNP.
        inner = len(set(offsets)) == 1 and stated[0] in (
            {reference[offsets[0]]} | set(b"ACGT") - {reference[0]}
        )
        return [BASE_CODES[stated[0]] if inner or not offset else NO_BASE for offset in offsets]


@lru_cache(maxsize=4096)
def _parse(reference: bytes, alternates: bytes, gapped: tuple[bool, ...] = ()) -> _Parsed:
    """`gapped` marks the alternates that the caller aligned to REF with a deletion."""
    reference, others = reference.upper(), alternates.upper().split(b",")
    while others and others[-1] in _NO_ALLELE:
        others.pop()
    alleles = [reference, *others]
    first = _base(reference[0]) if len(reference) == 1 else NO_BASE
    if not others:
        fate = Fate.NOT_SNP if first == NO_BASE else Fate.INVARIANT
        return _Parsed(alleles, [_Piece(0, first, NO_BASE, fate, 0, 0)])
    snps: dict[int, dict[int, int]] = {}  # the carriers, by offset and base
    unaligned = []
    if len(others) <= _MAX_ALTERNATES:
        if _LABELS.fullmatch(reference + b">" + b",".join(others)):
            pieces = [
                _Piece(0, 0, _label_base(n), Fate.KEPT, _code(reference, other), 1 << n, n > 1)
                for n, other in enumerate(others, 1)
            ]
            return _Parsed(alleles, pieces, labelled=True)
        for number, other in enumerate(others, 1):
            offsets = [] if any(gapped[number - 1 : number]) else _differences(reference, other)
            for offset in offsets:
                bases, base = snps.setdefault(offset, {}), _base(other[offset])
                bases[base] = bases.get(base, 0) | 1 << number
            if not offsets and other != reference:
                unaligned.append((_code(reference, other), 1 << number))
    if not snps:
        return _Parsed(alleles, [_Piece(0, first, NO_BASE, Fate.NOT_SNP, _code(*alleles), ~1)])
    pieces = []
    for offset in sorted(snps):
        own = _base(reference[offset])
        here = [
            _Piece(offset, own, base, Fate.KEPT, 1 + 5 * min(own, base) + max(own, base), carriers)
            for base, carriers in snps[offset].items()
        ]
        here += [_Piece(offset, own, NO_BASE, Fate.NOT_SNP, *allele) for allele in unaligned]
        pieces += [here[0], *(piece._replace(part=True) for piece in here[1:])]
    return _Parsed(alleles, pieces)


def _differences(reference: bytes, other: bytes) -> list[int]:
    """Where two alleles differ, if they differ only by substitutions."""
    if len(other) != len(reference) or not _BASES.fullmatch(reference + other):
        return []
    offsets = [index for index, base in enumerate(other) if base != reference[index]]
    if len(offsets) > max(_FEW_DIFFERENCES, len(other) // 2):
        return []
    return [] if any(ord("N") in (reference[i], other[i]) for i in offsets) else offsets


def _base(letter: int) -> int:
    return int(BASE_CODES[letter])


def _label_base(number: int) -> int:
    """Alleles that are not bases are counted as if REF were A, and the others C, G and T."""
    return number and 1 + (number - 1) % 3


def _code(*alleles: bytes) -> int:
    """cpp_core/vcf/sites.cpp gives plain indels the same code."""
    return zlib.crc32(b">".join(alleles)) | 1 << 31


def _ranges(starts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The ranges of these starts and sizes, end to end."""
    return np.arange(sizes.sum()) + (starts - sizes.cumsum() + sizes).repeat(sizes)
