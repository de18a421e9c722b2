"""The genotype calls in a block of VCF lines."""

from typing import NamedTuple

import numpy as np

from afs.sites.options import ReadingOptions
from afs.sites.records import NO_CALL
from afs.sites.vcf_lines import FIRST_SAMPLE, FORMAT, Lines

_MAX_PLOIDY = 64
# Only biallelic records are counted, so all higher allele numbers can share one code.
_HIGHER_ALLELE, _NOT_AN_ALLELE = 2, -2
_ALLELE_CODES = np.full(256, _NOT_AN_ALLELE, np.int8)
_ALLELE_CODES[list(b".0123456789")] = [NO_CALL, 0, 1] + [_HIGHER_ALLELE] * 8


class Calls(NamedTuple):
    alleles: np.ndarray  # [line, sample, copy]
    unphased: np.ndarray  # [line, sample]: a heterozygous call written with a slash
    shallow: int  # how many calls were made missing for their depth
    failed: int  # and for their own filter, FT
    block_bases: int  # what VCF 4.5's reference blocks cover beyond their first base, by LEN


def parse_calls(lines: Lines, options: ReadingOptions) -> Calls:
    """The calls of the samples in use, in any mixture of ploidies."""
    start, end = lines.sample_spans()
    formats, run = lines.runs(FORMAT)
    keys = [text.split(b":") for text in formats]

    def find(key: bytes) -> tuple[np.ndarray, np.ndarray]:
        index = np.array([names.index(key) if key in names else -1 for names in keys])
        return _subfield(lines, start, end, index[run])

    alleles, unphased, invalid = _genotypes(lines, *find(b"GT"))
    if invalid.any():
        row, sample = np.argwhere(invalid)[0].tolist()
        text = lines.field(row, FIRST_SAMPLE + int(lines.samples[sample])).decode(errors="replace")
        lines.refuse(row, f"{text[:40]!r} is not a genotype")

    def discard(calls: np.ndarray) -> int:
        called = int((alleles[calls] != NO_CALL).any(axis=1).sum())
        alleles[calls], unphased[calls] = NO_CALL, False
        return called

    shallow = failed = 0
    if options.min_depth and any(b"DP" in names for names in keys):
        offset, present = find(b"DP")
        depth, after = lines.integers(offset)
        shallow = discard(present & (after > offset) & (depth < options.min_depth))
    if not options.keep_filtered and any(b"FT" in names for names in keys):
        offset, present = find(b"FT")
        passed = [_holds(lines, offset, word) for word in (b"PASS", b".", b"")]
        failed = discard(present & ~np.logical_or.reduce(passed))
    block_bases = 0
    if any(b"LEN" in names for names in keys):
        offset, present = find(b"LEN")
        block_bases = int((lines.integers(offset)[0] * present - 1).max(axis=1, initial=0).sum())
    return Calls(alleles, unphased, shallow, failed, block_bases)


def _holds(lines: Lines, offset: np.ndarray, word: bytes) -> np.ndarray:
    """Whether the subfields at these offsets are exactly `word`."""
    following = lines.at(offset + len(word))
    same = (following == ord(":")) | (following <= ord(" "))
    for index, letter in enumerate(word):
        same &= lines.at(offset + index) == letter
    return same


def _subfield(
    lines: Lines, start: np.ndarray, end: np.ndarray, index: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Where each line's subfield number `index` starts in each sample, and whether it is there."""
    index = index[:, None]
    if index.max() <= 0:
        return start, np.broadcast_to(index == 0, start.shape)
    colons = np.append(np.flatnonzero(lines.bytes == ord(":")), len(lines.bytes))
    after_colon = colons.take(colons.searchsorted(start) + index - 1, mode="clip") + 1
    offset = np.where(index > 0, after_colon, start)
    return offset, (index == 0) | ((index > 0) & (offset < end))


def _genotypes(
    lines: Lines, offset: np.ndarray, going: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Read one allele of every call at a time. Returns alleles, unphased and invalid calls."""
    # Since VCF 4.4, a call may begin with the phase of its first allele.
    offset = offset + _is_separator(lines.at(offset))
    copies: list[np.ndarray] = []
    slashed, mixed, invalid = np.zeros((3, *offset.shape), bool)
    while len(copies) < _MAX_PLOIDY:
        allele = _ALLELE_CODES.take(lines.at(offset))
        invalid |= going & (allele == _NOT_AN_ALLELE)
        offset += 1
        following = lines.at(offset)
        if (longer := going & (following - np.uint8(ord("0")) < 10)).any():
            allele[longer] = _HIGHER_ALLELE
            offset[longer] = lines.integers(offset[longer])[1]
            following = lines.at(offset)
        copies.append(np.where(going, allele, np.int8(NO_CALL)))
        mixed |= going & (copies[-1] != copies[0])
        continues = _is_separator(following)
        invalid |= going & ~continues & (following != ord(":")) & (following > ord(" "))
        going = going & continues
        if not going.any():
            break
        slashed |= going & (following == ord("/"))
        offset += 1
    return np.stack(copies, axis=2), slashed & mixed, invalid | going


def _is_separator(letters: np.ndarray) -> np.ndarray:
    return (letters == ord("/")) | (letters == ord("|"))
