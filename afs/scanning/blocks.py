"""The likelihood of each short block of the genome, near a sweep and far from any.

SNPs that share a genealogy are not independent evidence. So windows are pooled into blocks of equal
genetic length, and a block's count in each class of frequency is negative binomial, with the
dispersion of neutral simulations. However many bases a block has, it says no more than its
genealogies can.

A block is in one of several states: the age of a sweep, and how many ancestors escaped it. Neutral
genealogies often mimic those states, so the neutral model is their mixture, fitted to simulations.

The fitted history gives the mean counts, and all else is as at a constant size of equal diversity.
A history that was fitted to swept data often has a bottleneck that mimics the sweeps, and with its
genealogies the score could hardly place them.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from afs.scanning.footprints import footprints
from afs.scanning.null import NullModel
from afs.scanning.windows import WindowSnps
from afs.seeds import derive_seed
from afs.solvers.plan import Array

FEWEST_COPIES, FEWEST_LINKED = 6, 100
SWEEPS_NEED = (
    f"sweeps show only in {FEWEST_COPIES} allele copies or more, on contigs of {FEWEST_LINKED} "
    "SNPs or more."
)
_BLOCK_RHO = 8.0  # 4Nr across a block, with N from the population's diversity
# No data are free of errors: so many of the SNPs outlast any sweep, or have the wrong ancestor.
_FLOOR, _MISIDENTIFIED = 0.01, 0.005
_DISPERSIONS = 0.02, 10.0  # the bounds of a count's squared coefficient of variation
_EM_STEPS, _MOST_FITTED = 30, 20_000  # and the blocks that the neutral mixture is fitted to


class BlockModel:
    """For one population. `pilots` are neutral genomes, and `escape` the chances of escaping a
    sweep that are told apart."""

    def __init__(
        self,
        null: NullModel,
        population: int,
        pilots: Sequence[WindowSnps],
        escape: Array,
        seed: int,
    ) -> None:
        self._population, windows, copies = population, null.windows, int(null.copies[population])
        bases = len(pilots) * windows.length.sum()
        diversity = sum(null.diversity(each)[:, population].sum() for each in pilots) / bases
        size = max(diversity / (4 * null.mutation_rate), 1)
        usual = float(np.median(windows.steps.sum(axis=1)))
        self.width = max(_BLOCK_RHO / (4 * size), usual)  # in Morgans
        along = windows.middles / self.width
        is_new = windows.begins_stretch | (np.diff(along.astype(int), prepend=0) > 0)
        self.of_window, self.stretch = is_new.cumsum() - 1, windows.stretch[is_new]
        self._length = np.bincount(self.of_window, windows.length).astype(float)
        self.along = np.bincount(self.of_window, along * windows.length) / self._length  # in widths

        constant = null.at_constant_size(population, size)
        self._classes = frequency_classes(copies, constant.least_minor, folded=null.folded)
        made = [own for (own,) in constant.pilots(derive_seed(seed, "constant", population))]
        counts = np.concatenate([self._counts(each, 0) for each in made])
        length = np.tile(self._length, len(made))
        self._rates = (counts.sum(axis=0) + 0.5) / length.sum()
        self._shapes = 1 / _dispersions(counts, np.outer(length, self._rates))

        pooling = self._classes[:, None] == np.arange(len(self._rates))
        swapped = max(null.misidentified, _MISIDENTIFIED)
        pooling = (1 - swapped) * pooling + swapped * pooling[::-1]
        ages = footprints(copies)
        spectra = np.concatenate([each.spectra for each in ages]) @ pooling
        self._ratios = _FLOOR + (1 - _FLOOR) * spectra / spectra[-1]  # [state, class]

        some = slice(None, None, 1 + len(counts) // _MOST_FITTED)
        likelihoods = self._likelihoods(counts[some], length[some], np.ones(1))[0][:, 0]
        self._neutral = _mixture_weights(likelihoods)
        self._rates = (sum(self.counts(each).sum(axis=0) for each in pilots) + 0.5) / bases
        # [state, escape, age]. Far from the site, genealogies vary as neutral ones do.
        own = np.zeros((len(spectra), len(escape), len(ages)))
        starts = np.cumsum([0, *(len(each.spectra) for each in ages)])
        self._unescaped, self._window_length = starts[:-1], windows.length
        for age, (first, last) in enumerate(pairwise(starts)):
            own[first:last, :, age] = ages[age].chances(escape).T
        self._swept = own + (self._neutral[:, None, None] - own) * escape[:, None] ** 2

    def log_ratios(self, counts: np.ndarray, rows: slice, factors: Array) -> tuple[Array, Array]:
        """For those `rows` of the `counts`, and these `factors` on diversity: the neutral
        log-likelihood, [block, factor]; and how far a sweep's is above it, [..., escape, age]."""
        likelihoods, scale = self._likelihoods(counts[rows], self._length[rows], factors)
        neutral = likelihoods @ self._neutral
        swept = np.tensordot(likelihoods, self._swept, 1) / neutral[:, :, None, None]
        return np.log(neutral) + scale, np.log(swept)

    def unescaped(self, snps: WindowSnps, rows: np.ndarray, age: int) -> Array:
        """For those windows: how much likelier each is if no ancestor escaped a sweep of that
        `age`, than it is close beside the site."""
        classes = self._classes[snps.derived[:, self._population]]
        counts = snps.counts(classes, (len(self.of_window), len(self._rates)))[rows]
        likelihoods = self._likelihoods(counts, self._window_length[rows], np.ones(1))[0][:, 0]
        return likelihoods[:, self._unescaped[age]] / (likelihoods @ self._swept[:, 1, age])

    def counts(self, snps: WindowSnps) -> np.ndarray:
        """[block, class of frequency]."""
        return self._counts(snps, self._population)

    def _counts(self, snps: WindowSnps, axis: int) -> np.ndarray:
        blocks = snps._replace(window=self.of_window[snps.window])
        classes = self._classes[snps.derived[:, axis]]
        return blocks.counts(classes, (len(self._length), self._classes.max() + 1))

    def _likelihoods(
        self, counts: np.ndarray, length: Array, factors: Array
    ) -> tuple[Array, Array]:
        """[block, factor, state], over the greatest of each row; and the log of that."""
        by_factor = np.outer(counts.sum(axis=1), np.log(factors))
        logs = by_factor[:, :, None] + (counts @ np.log(self._ratios).T)[:, None]
        # Single precision halves the time of the logarithms, which is most of a scan's.
        scale = np.outer(length, factors).astype(np.float32)[:, :, None]
        slopes = (self._rates * self._ratios / self._shapes).T.astype(np.float32)
        for slope, power in zip(slopes, (counts + self._shapes).T.astype(np.float32), strict=True):
            logs -= power[:, None, None] * np.log1p(scale * slope)
        most = logs.max(axis=2)
        return np.exp((logs - most[:, :, None]).clip(-70)), most


def frequency_classes(copies: int, least: int, *, folded: bool) -> np.ndarray:
    """The class of each number of derived copies, or -1 if the minor allele has under `least`.

    Classes double in width from the rare end, and grow fourfold from the other.
    """
    derived = np.arange(copies + 1)
    minor = np.minimum(derived, copies - derived)
    classes = np.ceil(np.log2(minor.clip(1)))
    if not folded:
        classes = np.where(derived > minor, copies - classes.clip(1) // 2, classes)
    return np.unique(np.where(minor < least, -1, classes), return_inverse=True)[1] - 1


def _dispersions(counts: np.ndarray, means: Array) -> Array:
    """The variance beyond Poisson's, over the squared mean. Large blocks must not dominate it."""
    weights = 1 / (1 + means) ** 2
    excess = (weights * ((counts - means) ** 2 - counts)).sum(axis=0)
    return (excess / (weights * means**2).sum(axis=0)).clip(*_DISPERSIONS)


def _mixture_weights(likelihoods: Array) -> Array:
    """Of the states, from [block, state], by expectation and maximization."""
    weights = np.ones(likelihoods.shape[1])
    for _ in range(_EM_STEPS):
        weights *= 1 / (likelihoods @ weights) @ likelihoods / len(likelihoods)
    return weights
