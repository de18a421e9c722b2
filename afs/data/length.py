"""The effective length: the callable bases, times the share of SNPs that each filter keeps."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from afs.data.diploids import pair_differences
from afs.data.projection import SiteSample
from afs.data.transversions import TransitionRatio, is_transition
from afs.errors import option
from afs.seeds import derive_seed
from afs.sites.records import Fate, Records, drop, holds_snp, totals

# These filters would drop any site, whether or not it varies, so they shorten the length.
_UNUSABLE = (Fate.NO_ANCESTRAL, Fate.ANCESTRAL_MISMATCH, Fate.NO_CONTEXT, Fate.TOO_FEW_CALLS)
SHORTENING = (*_UNUSABLE, Fate.MULTIALLELIC, Fate.THINNED, Fate.TRANSITION)
SNPS = (Fate.KEPT, *_UNUSABLE)
# These may be false SNPs, which leave the length as it is, or true ones, which would shorten it.
_DOUBTED = {
    Fate.FILTERED: ("fail FILTER", "keep the filtered records, or mask their regions"),
    Fate.TOO_HETEROZYGOUS: ("are too heterozygous", "exclude the loci that hold them"),
}
_OUTSIDE = (Fate.MASKED, Fate.OUTSIDE_LOCI)
_REPEATS = (Fate.DUPLICATE, Fate.SPARE_ALLELE)
# A length that may be off by more than this is worth a warning; without one, a loss of most SNPs.
_TOLERATED, _TOLERATED_WITHOUT_LENGTH = 0.1, 0.5
# A SNP's neighbours are this many bases on each side, which tend to be lost together.
NEIGHBOUR_BASES = 3
_STANDARD_ERRORS = 2
# Diversity is noisier than a count of SNPs, so it corrects the length only for a large, clear bias.
# Linked SNPs are missing together, so the test asks for more standard errors than usual.
_TOLERATED_BIAS, _BIAS_STANDARD_ERRORS = 0.05, 3
# The sources of a length that say which bases were callable.
MASK, LOCI, LISTED_SITES = BY_BASE = ("mask", "loci", "sites in the VCF")
EXPECTED, DRAW = METHODS = ("expected", "draw")  # of thinning to one SNP for each locus


class Retention(NamedTuple):
    """For each locus, the SNPs that one step kept, of those that it was offered."""

    kept: np.ndarray
    offered: np.ndarray


def kept_share(steps: Sequence[Retention], weights: np.ndarray | None = None) -> float:
    """The effective length over the callable one, when each locus counts `weights` times."""
    share = 1.0
    for kept, offered in steps:
        if weights is not None and weights @ kept:
            share *= (weights @ kept) / (weights @ offered)
        elif offered.any():
            share *= kept.sum() / offered.sum()
    return float(share)


def varies(records: Records) -> np.ndarray:
    """Whether the chosen samples have both alleles."""
    count = totals(records["count"])
    return (count > 0) & (count < totals(records["called"]))


def among(fate: np.ndarray, fates: Sequence[Fate]) -> np.ndarray:
    return np.logical_or.reduce([fate == each.value for each in fates])


class LocusCounts:
    """The sites and SNPs of each locus, and how many each filter drops, before any thinning."""

    def __init__(
        self,
        loci: int,
        *,
        counts_sites: bool,
        low_depth: bool = False,
        ratio: TransitionRatio | None = None,
    ) -> None:
        """`counts_sites` if the records include the invariant sites, and give the length.

        There is a `ratio` if transitions are dropped.
        """
        self._counts_sites, self._ratio = counts_sites, ratio
        # At low depth, sites with more calls show more of their rare SNPs, so the share of SNPs
        # with enough calls overstates that of the sites. The share of diversity does not.
        self._diversity = Retention(*np.zeros((2, loci))) if low_depth else None
        self.records, self.called, self.candidates, self.usable = np.zeros((4, loci), np.int64)
        self._biallelic, self._multiallelic = np.zeros((2, loci), np.int64)
        self._doubted = dict.fromkeys(_DOUBTED, 0)
        self._snps = self._neighbours = self._called_neighbours = 0

    def add(self, records: Records, enough_calls: np.ndarray) -> None:
        fate, snp = records["fate"], holds_snp(records)
        candidates, multiallelic = among(fate, SNPS), (fate == Fate.MULTIALLELIC) & snp
        called = (candidates | multiallelic | (fate <= Fate.OUTGROUP_ONLY)) & enough_calls
        self._snps += int(candidates.sum())
        biallelic = candidates
        if self._ratio:
            self._ratio.add(records, candidates | (fate == Fate.TOO_HETEROZYGOUS))
            # A transition's site was called, and a third allele is as likely there as at another.
            snp, biallelic = snp & ~is_transition(records), candidates | (fate == Fate.TRANSITION)
            called |= biallelic & enough_calls
        for reason in _DOUBTED:
            self._doubted[reason] += int((snp & (fate == reason)).sum())
        if self._counts_sites:
            self._add_neighbours(records, candidates | (snp & among(fate, [*_DOUBTED])), called)
            # The sites with too few calls are already missing from the length.
            candidates, multiallelic = candidates & enough_calls, multiallelic & enough_calls
            biallelic = biallelic & enough_calls
        locus = records["locus"]
        runs = np.flatnonzero(np.r_[True, locus[1:] != locus[:-1]])
        for total, rows in (
            (self.records, ~among(fate, (*_OUTSIDE, *_REPEATS))),
            (self.called, called),
            (self.candidates, candidates),
            (self.usable, fate == Fate.KEPT),
            # The multiallelic share is taken among the sites that vary: no other can be one.
            (self._biallelic, biallelic & varies(records)),
            (self._multiallelic, multiallelic),
        ):
            np.add.at(total, locus[runs], np.add.reduceat(rows, runs, dtype=np.int32))
        if self._diversity:
            pooled = (totals(records[name]) for name in ("called", "count", "heterozygous"))
            diversity = pair_differences(*pooled)
            for total, rows in zip(self._diversity, (fate == Fate.KEPT, candidates), strict=True):
                np.add.at(total, locus[runs], np.add.reduceat(diversity * rows, runs))

    def missing_call_bias(self, sample: SiteSample, sizes: Sequence[int]) -> float:
        """How far the share of sites with enough calls is below that of SNPs, as a part of it.

        Sites with more calls show more of their rare SNPs, but no more diversity.
        """
        kept = (sample.called >= sizes).all(axis=1)
        if self._counts_sites or self._diversity or kept.all() or not kept.any():
            return 0
        called, derived = (totals(each).astype(float) for each in (sample.called, sample.derived))
        diversity = derived * (called - derived) / (called * (called - 1)).clip(1)
        shortfall = diversity.mean() - diversity[kept].mean()
        noise = diversity.std() * np.sqrt(1 / kept.sum() - 1 / kept.size)
        least = max(_TOLERATED_BIAS * diversity.mean(), _BIAS_STANDARD_ERRORS * noise)
        return float(shortfall / diversity.mean()) if shortfall > least else 0

    def steps(self, missing_call_bias: float) -> list[Retention]:
        unbiased = Retention((1 - missing_call_bias) * self.candidates, self.candidates)
        shares = [self._ratio.describe()["share"]] if self._ratio else []
        return [
            self._diversity or Retention(self.usable, self.candidates),
            Retention(self._biallelic, self._biallelic + self._multiallelic),
            *([unbiased] if missing_call_bias else []),
            *(Retention(share * self.candidates, self.candidates) for share in shares),
        ]

    def warnings(self, missing_call_bias: float, *, has_length: bool) -> Iterator[str]:
        """Warn of the losses that the length cannot allow for, or only by an estimate."""
        if has_length and self._ratio:
            yield from self._ratio.warnings()
        if has_length and missing_call_bias:
            yield (
                "Sites with few calls hide their rare SNPs, so the length is shortened by a "
                f"further {missing_call_bias:.0%}, which is estimated from their diversity. "
                "A smaller projection would need less of that."
            )
        snps = self._snps + sum(self._doubted.values())
        # The length counts the sites that pass, which is right if SNPs pass as often as they do.
        nearby = self._called_neighbours / self._neighbours if self._neighbours else 1
        passing = self.candidates.sum() / snps
        lowest = (1 - _TOLERATED) * passing
        noise = _STANDARD_ERRORS * np.sqrt(
            lowest * (1 - lowest) / max(self._neighbours / NEIGHBOUR_BASES, 1)
        )
        if self._counts_sites and nearby < lowest - noise:
            yield (
                f"Invariant sites are lost more often than SNPs: {nearby:.0%} of the sites beside "
                f"a SNP are listed, pass FILTER and have enough calls, against {passing:.0%} of "
                "the SNPs. The length is then too short, and population sizes too large. Filter "
                "both alike (QUAL does not suit invariant sites), or give the length "
                f"({option('length')})."
            )
        tolerated = _TOLERATED if has_length else _TOLERATED_WITHOUT_LENGTH
        if self._counts_sites and passing >= (1 - tolerated) * nearby:
            return
        for reason, (problem, remedy) in _DOUBTED.items():
            if (lost := self._doubted[reason]) > tolerated * snps:
                yield (
                    f"{lost:,} of the {snps:,} SNPs were dropped because they {problem}, and the "
                    "length is not shortened for them. If they are real, θ and the population "
                    f"sizes come out up to {lost / snps:.0%} too low: {remedy}."
                )

    def _add_neighbours(self, records: Records, snps: np.ndarray, called: np.ndarray) -> None:
        """Count the sites beside SNPs, and those called. They are covered as the SNPs are."""
        keys = records["key"]
        beside = (keys[snps, None] + np.r_[-NEIGHBOUR_BASES:0, 1 : NEIGHBOUR_BASES + 1]).ravel()
        if len(beside):
            beside = beside[(keys[0] <= beside) & (beside <= keys[-1])]

        def found(rows: np.ndarray) -> int:
            listed = np.r_[keys[rows], -1]
            return int((listed[listed[:-1].searchsorted(beside)] == beside).sum())

        self._neighbours += len(beside) - found(among(records["fate"], _OUTSIDE))
        self._called_neighbours += found(called)


class Thinning:
    """One SNP for each locus, among those kept that vary: a seeded draw, or the mean of draws."""

    def __init__(
        self, windows: Iterable[Records], starts: Sequence[tuple[str, int]], method: str, seed: int
    ) -> None:
        """`starts` has each locus's contig and start, which no order of the files changes."""
        self._method = method
        self._snps, self._passed, self._drawn = np.zeros((3, len(starts)), np.int64)
        for records in windows:
            np.add.at(self._snps, records["locus"][_usable(records)], 1)
        for locus in np.flatnonzero(self._snps > 1).tolist() if method == DRAW else ():
            self._drawn[locus] = derive_seed(seed, "thinning", *starts[locus]) % self._snps[locus]

    @property
    def step(self) -> Retention:
        return Retention(np.minimum(self._snps, 1), self._snps)

    def apply(self, records: Records) -> np.ndarray:
        """Drop the SNPs that do not count, and weigh the others. Give the same windows again."""
        drop(records, ~varies(records), Fate.INVARIANT)
        rows = np.flatnonzero(records["fate"] == Fate.KEPT)
        locus = records["locus"][rows]
        if self._method == EXPECTED:
            return 1 / self._snps[locus]
        rank = self._passed[locus] + np.arange(len(locus)) - locus.searchsorted(locus)
        np.add.at(self._passed, locus, 1)
        passed_over = rank != self._drawn[locus]
        records["fate"][rows[passed_over]] = Fate.THINNED
        return np.ones(len(rows) - passed_over.sum())


def _usable(records: Records) -> np.ndarray:
    return (records["fate"] == Fate.KEPT) & varies(records)
