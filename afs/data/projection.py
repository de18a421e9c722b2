"""Projecting SNPs to a spectrum, and a preview of what other sample sizes would keep."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from afs.errors import InputError, option
from afs.sites.populations import few
from afs.sites.records import Fate, Records, take_rows
from afs.spectra.folding import mirror
from afs.spectra.individuals import project_individuals
from afs.spectra.projection import distinct_counts, distinct_patterns, log_factorials, project_sites
from afs.spectra.record import MAX_ENTRIES
from afs.spectra.sequencing import Sequencing
from afs.spectra.spectrum import Spectrum

_SAMPLE_ROWS = 50_000  # bounds memory, and gives the counts of SNPs to about 1%
_TABLE_ROWS = 10  # for each population, so that the table fits a screen
_CANDIDATES = 32  # sizes tried for each population; the score changes slowly between them
# A proposal stays within this many entries, since no fit could afford more.
_MAX_PROPOSED_ENTRIES = 1_000_000
_ENTRIES_PER_SNP = 20  # with over three populations: more would be costly, and nearly all empty
# More populations than this are fitted by pairs, unless their joint spectrum is asked for. Beyond
# so many copies, a pair costs much more and tells little more of the graph.
_MOST_JOINT, _MOST_FOR_PAIRS = 4, 20
_FEWEST_PROPOSED = 4  # copies; fewer say almost nothing about sizes


def project_oriented(
    called: np.ndarray,
    derived: np.ndarray,
    individuals: np.ndarray | None,
    sizes: Sequence[int],
    orientation: np.ndarray,
    weights: np.ndarray | float = 1.0,
) -> np.ndarray:
    """Project SNPs with the linear part of the correction, which can leave negative entries."""
    project = partial(project_sites, called, derived, sizes)
    if individuals is not None:
        project = partial(project_individuals, called, derived, individuals, sizes)
    values = project(weights * orientation)
    if (orientation != 1).any():
        values += mirror(project(weights * (1 - orientation)), len(sizes))
    return values


def without_negatives(values: np.ndarray, axes_count: int) -> np.ndarray:
    """A negative entry moves to its mirror cell."""
    if values.min() >= 0:
        return values
    negative = np.minimum(values, 0)
    # An entry and its mirror sum to a count, so only rounding is left to clip.
    return np.maximum(values - negative + mirror(negative, axes_count), 0)


def finish_spectrum(
    values: np.ndarray,
    populations: Sequence[str],
    sequencing: Sequence[Sequencing],
    folded: bool,
    length: float | None,
) -> Spectrum:
    """The Spectrum of summed projections."""
    values = without_negatives(values, values.ndim)
    spectrum = Spectrum(values, populations, length=length, sequencing=sequencing)
    return spectrum.fold() if folded else spectrum


def has_room(given: Sequence[int], proposed: int) -> bool:
    """Whether a joint spectrum can be made of these sizes, and of so many more to be proposed."""
    entries = math.prod(size + 1 for size in given) * (1 + _FEWEST_PROPOSED) ** max(proposed, 0)
    return bool(entries <= (_MAX_PROPOSED_ENTRIES if proposed > 0 else MAX_ENTRIES))


class SiteSample:
    """The counts of every `stride`-th SNP. The stride doubles whenever the sample is full."""

    def __init__(self, populations: int) -> None:
        self.called = self.derived = np.empty((0, populations), np.int32)
        self.stride, self._seen = 1, 0

    def add(self, records: Records) -> None:
        snps = np.flatnonzero(records["fate"] == Fate.KEPT)
        rows = snps[-self._seen % self.stride :: self.stride]
        self._seen += len(snps)
        self.called = np.concatenate([self.called, take_rows(records["called"], rows)])
        self.derived = np.concatenate([self.derived, take_rows(records["derived"], rows)])
        while len(self.called) > _SAMPLE_ROWS:
            self.called, self.derived = self.called[::2], self.derived[::2]
            self.stride *= 2


class ProjectionPreview:
    """More copies resolve more SNPs, but fewer sites have them."""

    def __init__(self, sample: SiteSample) -> None:
        weights = np.full(len(sample.called), float(sample.stride))
        self._called, derived, self._weights = distinct_patterns(
            sample.called, sample.derived, weights
        )
        self._counts = list(map(distinct_counts, self._called.T, derived.T))
        self._log_factorial = log_factorials(self._called.max(initial=0))

    def propose(self, project: Mapping[str, int | None], *, joint: bool) -> list[int]:
        """Fill in the sizes that make the product of the populations' segregating SNPs largest.

        Too many populations for any joint spectrum are refused if one is wanted, by `joint`.
        """
        given = list(project.values())
        free = [axis for axis, size in enumerate(given) if size is None]
        candidates = {axis: self._candidates(axis) for axis in free}
        if not joint and len(given) > _MOST_JOINT:
            return [size or self._for_pairs(n, candidates[n]) for n, size in enumerate(given)]
        tops = [candidates[axis][-1] if size is None else size for axis, size in enumerate(given)]
        most = _MAX_PROPOSED_ENTRIES
        if len(given) > 3:
            fewest = math.prod(1 + (size or _FEWEST_PROPOSED) for size in given)
            most = min(most, max(_ENTRIES_PER_SNP * int(self._weights.sum()), fewest))
        for ceiling in range(max(*tops, _FEWEST_PROPOSED), _FEWEST_PROPOSED - 1, -1):
            capped = [min(top, ceiling) if axis in free else top for axis, top in enumerate(tops)]
            if math.prod(size + 1 for size in capped) <= most:
                tops = capped
                break
        else:
            if joint:
                raise InputError(
                    f"A spectrum of {len(given)} populations ({few(project, 30)}) is too large for "
                    "memory. Choose fewer, and their copies, as in "
                    f"{option('project', {'A': 20, 'B': 20})}. Or make only the data set, with "
                    f"{option('dataset')}, to fit its pairs."
                )

        sizes = [min(2, top) if axis in free else top for axis, top in enumerate(tops)]
        for axis in free * 3:
            options = sorted({min(size, tops[axis]) for size in candidates[axis]}, reverse=True)
            sizes[axis] = options[int(self._scores(sizes, axis, options).argmax())]
        return sizes

    def table(self, populations: Sequence[str], sizes: Sequence[int]) -> list[dict[str, Any]]:
        """For a few sizes of each population, with the others as chosen, what would be kept."""
        rows = []
        for axis, name in enumerate(populations):
            most = int(self._called[:, axis].max(initial=0))
            step = 2 * math.ceil(most / (2 * _TABLE_ROWS)) or 1
            for size in sorted({*range(step, most, step), most, sizes[axis]}):
                kept = self._kept([*sizes[:axis], size, *sizes[axis + 1 :]])
                rows.append(
                    {
                        "population": name,
                        "copies": size,
                        "sites": round(kept.sum()),
                        "segregating": round(float(kept @ self._segregating(axis, size)), 1),
                        "chosen": size == sizes[axis],
                    }
                )
        return rows

    def _for_pairs(self, axis: int, candidates: list[int]) -> int:
        """A pair keeps the SNPs that have enough calls in both, so a lost one counts twice."""

        def score(size: int) -> float:
            kept = self._weights * (self._called[:, axis] >= size)
            return float(kept.sum() * (kept @ self._segregating(axis, size) + 1e-9 * kept.sum()))

        return max(sorted({min(each, _MOST_FOR_PAIRS) for each in candidates})[::-1], key=score)

    def _candidates(self, axis: int) -> list[int]:
        """A size between two numbers of called copies loses SNPs to the next, and gains none."""
        called = 1 + np.flatnonzero(np.bincount(self._called[:, axis])[1:])
        if len(called) > _CANDIDATES:
            quantiles = np.linspace(0, 1, _CANDIDATES)
            column = self._called[:, axis]
            called = np.quantile(column, quantiles, weights=self._weights, method="inverted_cdf")
        return sorted(set(called.clip(1).tolist())) or [1]

    def _scores(self, sizes: list[int], axis: int, options: list[int]) -> np.ndarray:
        chances = np.array([self._segregating(other, size) for other, size in enumerate(sizes)])
        scores = []
        for size in options:
            chances[axis] = self._segregating(axis, size)
            kept = self._kept([*sizes[:axis], size, *sizes[axis + 1 :]])
            scores.append(np.log1p(chances @ kept).sum() if kept.any() else -1)
        return np.array(scores)

    def _kept(self, sizes: Sequence[int]) -> np.ndarray:
        return self._weights * (self._called >= np.asarray(sizes)).all(axis=1)

    def _segregating(self, axis: int, size: int) -> np.ndarray:
        """The chance that `size` copies of each site hold both alleles."""
        called, derived, pair = self._counts[axis]

        def log_draws(among: np.ndarray) -> np.ndarray:
            return self._log_factorial[among] - self._log_factorial[(among - size).clip(0)]

        def only(copies: np.ndarray) -> np.ndarray:
            return np.exp(log_draws(copies) - log_draws(called)) * (copies >= size)

        return (1 - only(derived) - only(called - derived)).clip(0).take(pair)
