"""The genotype calls in a block of VCF lines."""

from typing import NamedTuple

import numpy as np

from afs.sites.options import ReadingOptions
from afs.sites.records import NO_CALL, pad_ploidy
from afs.sites.vcf_lines import FIRST_SAMPLE, Lines
from afs.sites.vcf_subfields import Subfields, lacks_reads

# Every call of a block is padded to its highest ploidy.
_MAX_BLOCK_COPIES = 1 << 28
_HIGHEST_ALLELE, _NOT_AN_ALLELE = 127, -2
_ALLELE_CODES = np.full(256, _NOT_AN_ALLELE, np.int8)
_ALLELE_CODES[list(b".0123456789")] = [NO_CALL, *range(10)]
_USUAL_PLOIDY = 2


class Calls(NamedTuple):
    alleles: np.ndarray  # [line, sample, copy]
    unphased: np.ndarray  # [line, sample]: a heterozygous call written with a slash
    shallow: int  # how many calls were made missing for want of reads
    failed: int  # and for their own filter, FT
    block_bases: int  # what VCF 4.5's reference blocks cover beyond their first base, by LEN


def parse_calls(lines: Lines, options: ReadingOptions, invariant: np.ndarray) -> Calls:
    """The calls of the samples in use, in any mixture of ploidies. `invariant` marks lines."""
    fields = Subfields(lines)
    offset, has_genotype = fields.find(b"GT")
    alleles, unphased, invalid = _genotypes(lines, offset, has_genotype)
    if invalid.any():
        row, sample = np.argwhere(invalid)[0].tolist()
        text = lines.field(row, FIRST_SAMPLE + int(lines.samples[sample])).decode(errors="replace")
        lines.refuse(row, f"{text[:40]!r} is not a genotype")

    def discard(calls: np.ndarray) -> int:
        if not calls.any():
            return 0
        where = np.nonzero(calls)
        called = int((alleles[where] != NO_CALL).any(axis=1).sum())
        alleles[where], unphased[where] = NO_CALL, False
        return called

    shallow = failed = 0
    implied = invariant & ~has_genotype[:, 0]
    if options.min_depth or implied.any():
        lacking, measured = lacks_reads(fields, max(options.min_depth, 1))
        if implied.any():
            alleles = _with_reference_calls(alleles, implied[:, None] & measured & ~lacking)
        if options.min_depth:
            shallow = discard(lacking)
    if not options.keep_filtered and b"FT" in fields:
        offset, present = fields.find(b"FT")
        passed = [_holds(lines, offset, word) for word in (b"PASS", b".", b"")]
        failed = discard(present & ~np.logical_or.reduce(passed))
    block_bases = 0
    if b"LEN" in fields:
        offset, present = fields.find(b"LEN")
        block_bases = int((lines.integers(offset)[0] * present - 1).max(axis=1, initial=0).sum())
    return Calls(alleles, unphased, shallow, failed, block_bases)


def _with_reference_calls(alleles: np.ndarray, covered: np.ndarray) -> np.ndarray:
    """At an invariant site with no GT, as Stacks writes them, a sample with reads has REF."""
    ploidy = (alleles != NO_CALL).any(axis=0).sum(axis=1)
    ploidy[ploidy == 0] = ploidy.max() or _USUAL_PLOIDY
    alleles = pad_ploidy(alleles, max(alleles.shape[2], ploidy.max()))
    alleles[covered[:, :, None] & (np.arange(alleles.shape[2]) < ploidy[:, None])] = 0
    return alleles


def _holds(lines: Lines, offset: np.ndarray, word: bytes) -> np.ndarray:
    """Whether the subfields at these offsets are exactly `word`."""
    following = lines.at(offset + len(word))
    same = (following == ord(":")) | (following <= ord(" "))
    for index, letter in enumerate(word):
        same &= lines.at(offset + index) == letter
    return same


def _genotypes(
    lines: Lines, offset: np.ndarray, going: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Read one allele of every call at a time. Returns alleles, unphased and invalid calls."""
    if going.all() and (plain := _plain_diploids(lines, offset)):
        return *plain, np.zeros(offset.shape, bool)
    # Since VCF 4.4, a call may begin with the phase of its first allele.
    offset = offset + _is_separator(lines.at(offset))
    copies: list[np.ndarray] = []
    slashed, mixed, invalid = np.zeros((3, *offset.shape), bool)
    while True:
        if len(copies) * offset.size > _MAX_BLOCK_COPIES:
            row = int(going.any(axis=1).argmax())
            lines.refuse(row, f"a call has over {len(copies):,} alleles, unlike those around it")
        allele = _ALLELE_CODES.take(lines.at(offset))
        invalid |= going & (allele == _NOT_AN_ALLELE)
        offset += 1
        following = lines.at(offset)
        if (longer := going & (following - np.uint8(ord("0")) < 10)).any():
            invalid |= longer & (allele == NO_CALL)
            number, end = lines.integers(offset[longer] - 1)
            allele[longer], offset[longer] = number.clip(max=_HIGHEST_ALLELE), end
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
    return np.stack(copies, axis=2), slashed & mixed, invalid


def _plain_diploids(lines: Lines, offset: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The alleles and the unphased calls, if every call is as wide as `0/1`."""
    first, separator, second, following = (
        lines.bytes[step:].take(offset, mode="clip") for step in range(4)
    )
    if not (_is_separator(separator) & ((following == ord(":")) | (following <= ord(" ")))).all():
        return None
    codes = np.stack([first, second], axis=2).tobytes().translate(_ALLELE_CODES.tobytes())
    alleles = np.frombuffer(bytearray(codes), np.int8).reshape(*offset.shape, 2)
    if alleles.min() == _NOT_AN_ALLELE:
        return None
    return alleles, (separator == ord("/")) & (first != second)


def _is_separator(letters: np.ndarray) -> np.ndarray:
    return (letters == ord("/")) | (letters == ord("|"))
