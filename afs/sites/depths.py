"""The reads behind a VCF's calls: all of them for low depth, and otherwise a sample to warn by."""

from collections.abc import Iterator

import numpy as np

from afs.errors import InputError, option
from afs.sites.options import ReadingOptions
from afs.sites.records import NO_CALL, Fate, Records
from afs.sites.vcf_lines import Lines

# Depths are slow to parse, so the warning uses the first 200 variants and then every 200th.
_FIRST_LINES, _STRIDE = 200, 200
# Data are shallow if this share of the heterozygotes has under two reads of a given allele.
_SHALLOW = 0.05
_FEWEST_CALLS = 100  # with a depth; fewer cannot show a share of 5%
# One read cannot show two alleles. A caller without a prior leaves under this share of such calls.
_HETEROZYGOUS_BY_ONE_READ = 0.01
_DEPTHS = np.arange(1.0, 128)  # more count as the last
_GOLDEN, _SILVER = (5**0.5 - 1) / 2, 2**0.5 - 1  # irrational steps spread draws evenly


class Depths:
    def __init__(self, file_name: str, options: ReadingOptions, samples: int) -> None:
        """The first `samples` columns in use are those of the populations."""
        self._file_name, self._options, self._samples = file_name, options, samples
        self._lines = self._without = self._guessed = 0
        self._calls = np.zeros(1 + len(_DEPTHS), np.int64)  # by depth

    def read(self, lines: Lines, calls: np.ndarray, variant: np.ndarray) -> np.ndarray | None:
        """At low depth, `Block.depths` of every line. Calls that give no depth become missing."""
        rows = np.flatnonzero(variant)
        if not self._options.low_depth:
            numbers = np.arange(self._lines, self._lines + len(rows))
            self._lines += len(rows)
            rows = rows[(numbers < _FIRST_LINES) | (numbers % _STRIDE == 0)]
        found = lines.block.depths(lines.samples, calls, rows)[:, : self._samples]
        # Low depth is modelled for diploids alone.
        second = calls[rows, : self._samples, 1:2]
        found *= (second != NO_CALL).any(axis=2, keepdims=True)
        found = found.clip(max=len(_DEPTHS))
        self._calls += np.bincount(found[..., 0].ravel(), minlength=len(self._calls))
        if not self._options.low_depth:
            return None
        depths = np.zeros((len(calls), *found.shape[1:]), np.uint8)
        depths[rows], own = found, calls[:, : self._samples]
        paired = np.count_nonzero(own[..., :2] != NO_CALL, axis=2) == 2
        unknown = variant[:, None] & paired & ~depths.any(axis=2)
        own[unknown] = NO_CALL
        if own.shape[2] > 1:
            lone = (depths[..., 0] == 1) & (depths[..., 1] == 0) & (own[..., 0] != own[..., 1])
            self._guessed += int(lone.sum())
        self._without += int(unknown.sum())
        if self._without > self._calls[1:].sum():
            raise InputError(
                f"{self._file_name} gives no depth (DP or AD) for most of its calls, and the "
                "correction for low depth needs them. Give the caller's own VCF, or leave out "
                f"{option('low_depth')}."
            )
        return depths

    @property
    def are_shallow(self) -> bool:
        """Whether they need a correction that they will not get."""
        uncorrected = self._options.min_depth > 0 and not self._options.low_depth
        enough = bool(self._calls[1:].sum() >= _FEWEST_CALLS)
        return uncorrected and enough and self._missed > _SHALLOW

    def warnings(self) -> Iterator[str]:
        if self._without and self._calls[1:].any():
            yield f"{self._without:,} calls in {self._file_name} give no depth, and are missing."
        if self._guessed > _HETEROZYGOUS_BY_ONE_READ * max(self._calls[1], _FEWEST_CALLS):
            yield (
                f"{self._guessed:,} calls in {self._file_name} are heterozygous on one read, so "
                "the caller used a prior, and there is no AD to take the genotypes from. The "
                "correction for low depth will then give a false expansion. Call again with each "
                "allele's reads, as by `bcftools mpileup -a AD,DP`."
            )
        if self.are_shallow:
            mean = np.average(_DEPTHS, weights=self._calls[1:])
            yield (
                f"The calls in {self._file_name} are shallow, with {mean:.1f} reads on average: "
                f"{self._missed:.0%} of the heterozygotes have under two reads of a given allele. "
                "Rare alleles are then lost, and a fit takes that for a decline. Use "
                f"{option('low_depth', True)}, unless the genotypes were imputed."
            )

    @property
    def _missed(self) -> float:
        return float(np.average((1 + _DEPTHS) / 2**_DEPTHS, weights=self._calls[1:]))


def reads_by_allele(depths: np.ndarray, calls: np.ndarray, records: Records) -> np.ndarray:
    """[record, sample, reference or alternate]: the reads that show the alleles of each call.

    Where a heterozygote has only its depth, it is split as a fair coin would, by numbers that
    follow from the position. A lone carrier of ALT has two reads of it, since the site was called.
    """
    reads = np.zeros((*depths.shape[:2], 2), np.uint8)
    if calls.shape[2] < 2:
        return reads
    depth, first, second = np.moveaxis(depths, 2, 0)
    left, right = (calls[:, : depths.shape[1], copy] for copy in (0, 1))
    called = (left != NO_CALL) & (right != NO_CALL) & (records["fate"] == Fate.KEPT)[:, None]
    mixed, agreeing = called & (left != right), np.where(first > 0, first, depth)
    for allele in (0, 1):
        own = np.maximum(np.where(left == allele, first, second), 1)
        reads[..., allele] = np.where(mixed, own, agreeing * (called & (left == allele)))
    row, sample = np.nonzero(mixed & (first == 0) & (second == 0))
    total = np.maximum(depth[row, sample], 2).astype(int)
    lone = total / (2.0**total - 2)
    draw = (records["position"][row] * _GOLDEN + sample * _SILVER) % 1
    only = (records["count"][row].sum(axis=1) == 1) & (total > 2)
    draw = np.where(only, lone + draw * (1 - lone), draw)
    alternate = np.select([draw < lone, draw >= 1 - lone], [1, total - 1], total // 2)
    reads[row, sample] = np.column_stack([total - alternate, alternate])
    return reads
