"""The statistics to which a graph is fitted, and their covariance.

The drift that two populations share is a constant less half their d_XY, and for one population its
π. Those hold all the f-statistics. They also place the root, since lineages of one age have had
equal time for mutations.
"""

from collections.abc import Sequence

import numpy as np

from afs import _core
from afs.graphs.f_statistics import Diversity, SnpCounts, resampled
from afs.likelihood.resamples import Resamples
from afs.optimize.coordinates import Array
from afs.spectra.marginals import Counts

# The covariance of so many loci for each statistic is trusted as much as that of unlinked SNPs,
# scaled up for linkage.
_PRIOR_LOCI = 2.0
_RIDGE = 1e-9


class SharedDrift:
    """`values` and each row of `draws` are for the pairs i <= j, in units of the mean d_XY."""

    def __init__(
        self, data: Counts, resamples: Resamples | None, snps: SnpCounts, seed: int
    ) -> None:
        self.count, self.diversity = len(data.sample_sizes), Diversity.of(data, data.values)
        self.drawn = resampled(data, resamples, seed)
        self._pairs = np.triu_indices(self.count)
        self.unit = float(self.diversity.divergences.mean())
        self.values, self.draws = self._shared(self.diversity), self._shared(self.drawn)
        # One copy, or calls without heterozygotes, tell nothing of a population's own drift.
        self._used = (self._pairs[0] != self._pairs[1]) | (self.values < 0)
        # [statistic, population]: the effect of more mutations or errors in that one's lineage.
        self._depths = np.eye(self.count)[np.array(self._pairs)].sum(axis=0) / -2
        self._covariance = self._estimated(snps, resamples)

    @property
    def statistics(self) -> int:
        """How many of them tell of the graph."""
        return int(self._used.sum()) - 1

    def fitter(self, spreads: Sequence[float]) -> _core.GraphFitter:
        """Each population's distance from the root may be off, with these standard deviations."""
        return _core.GraphFitter(self.count, self._precision(spreads))

    def depths(self, predicted: Array, spreads: Sequence[float]) -> Array:
        """How far each population's distance from the root is from a fitted graph's."""
        misses = self._precision(spreads) @ (self.values - predicted)
        return np.square(spreads) * (misses @ self._depths)

    def f2(self, predicted: Array) -> Array:
        """A fitted graph's, as sums over the SNPs."""
        a, b = self._pairs
        # Where a population's own drift is unknown, its edge takes what is left.
        left = (self.values - predicted)[self._used]
        design = np.column_stack([self._depths, np.ones(len(a))])
        offsets = design @ np.linalg.lstsq(design[self._used], left)[0]
        fitted = np.where(self._used, predicted + offsets, self.values)
        own = fitted[a == b]
        return self.unit * (own[a] + own[b] - 2 * fitted)[a != b]

    def _shared(self, diversity: Diversity) -> Array:
        return diversity.divergences[..., *self._pairs] / (-2 * self.unit)

    def _precision(self, spreads: Sequence[float]) -> Array:
        effects, used = self._depths * spreads, np.ix_(self._used, self._used)
        found = np.zeros_like(self._covariance)
        found[used] = np.linalg.inv((self._covariance + effects @ effects.T)[used])
        constant = found.sum(axis=0)  # which the data leave free
        return found - np.outer(constant, constant) / constant.sum()

    def _estimated(self, snps: SnpCounts, resamples: Resamples | None) -> Array:
        """Few loci cannot give a large covariance, so it is shrunk to that of unlinked SNPs."""
        size, total = len(self.values), snps.weights.sum()
        shares = sum(snps.weights[rows] @ known for rows, _, known in snps.batches()) / total
        locus = np.zeros(len(snps.weights), int) if snps.locus is None else snps.locus
        sums, products = np.zeros((locus.max() + 1, size)), np.zeros((size, size))
        for rows, terms, _ in snps.batches():
            each = self._shared(Diversity.combined(self.count, *(t / shares for t in terms)))
            weighted = snps.weights[rows, None] * each
            loci, starts = np.unique(locus[rows], return_index=True)
            sums[loci] += np.add.reduceat(weighted, starts)
            products += weighted.T @ (each if snps.locus is None else weighted)
        mean = sums.sum(axis=0) / total
        if snps.locus is None:
            products -= total * np.outer(mean, mean)
        # Simulated SNPs may be more or fewer than the data's.
        scale = self.values.sum() / sums.sum()
        unlinked = scale * products + _RIDGE * scale * np.trace(products) / size * np.eye(size)
        if resamples is None or resamples.unlinked:
            return unlinked
        if resamples.effective_loci and snps.locus is not None:
            centred, blocks = (
                sums - np.outer(np.bincount(locus, snps.weights), mean),
                resamples.effective_loci,
            )
            linked = centred.T @ centred * blocks / (blocks - 1)
        else:
            linked, blocks = np.cov(self.draws.T), resamples.count
        used = np.ix_(self._used, self._used)
        inflation = np.trace(np.linalg.solve(unlinked[used], linked[used])) / self._used.sum()
        prior = _PRIOR_LOCI * size / (_PRIOR_LOCI * size + blocks)
        return prior * inflation * unlinked + (1 - prior) * linked
