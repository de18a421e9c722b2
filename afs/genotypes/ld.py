"""The decay of linkage disequilibrium with distance, by one estimator for data and simulations.

r is the correlation between two SNPs over the haplotypes, or without phase over the individuals'
allele dosages (Rogers and Huff 2009), that are called at both.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from afs.data.dataset import MISSING, LocusGenotypes
from afs.errors import InputError
from afs.genotypes.sampling import members

if TYPE_CHECKING:
    from pandas import DataFrame

DEFAULT_EDGES = (0, 250, 500, 1000, 2000, 4000, 8000, 16_000, 32_000, 64_000, 128_000)
# Pairs are taken in blocks of so many SNPs by so many, whatever the locus's length.
_BLOCK, _WIDTH = 128, 1024
_NO_VARIANCE = 1e-9  # above rounding error, and far below any real variance


@dataclass(frozen=True, eq=False)
class LDDecay:
    """r² between pairs of SNPs, by population and distance. Parts of a data set add up with +.

    Attributes:
        populations: Their names, in the order of the rows.
        edges: Bin i holds the pairs at least `edges[i]` and less than `edges[i + 1]` bases apart.
        phased: Whether r is between haplotypes, and not the individuals' allele dosages.
        sums: [population, bin]: the sum of r².
        pairs: [population, bin]: the number of pairs.
    """

    populations: tuple[str, ...]
    edges: tuple[float, ...]
    phased: bool
    sums: np.ndarray
    pairs: np.ndarray

    @property
    def mean(self) -> np.ma.MaskedArray:
        """Mean r², masked where there is no pair."""
        return np.ma.masked_array(self.sums / self.pairs.clip(1), self.pairs == 0)

    def __add__(self, other: "LDDecay") -> "LDDecay":
        _check_alike([self, other])
        return replace(self, sums=self.sums + other.sums, pairs=self.pairs + other.pairs)

    def to_frame(self) -> "DataFrame":
        """The decay as a table.

        Returns:
            A row for each population and bin of distance. `mean_r2` is missing without a pair.
        """
        import pandas

        bins = [(name, *span) for name in self.populations for span in pairwise(self.edges)]
        frame = pandas.DataFrame(bins, columns=["population", "from_bases", "to_bases"])
        return frame.assign(pairs=self.pairs.ravel(), mean_r2=self.mean.filled(np.nan).ravel())

    def to_dict(self) -> dict[str, Any]:
        """The decay in a form for JSON.

        Returns:
            The attributes, as lists and numbers.
        """
        return {name: np.asarray(value).tolist() for name, value in vars(self).items()}

    @staticmethod
    def from_dict(stored: Mapping[str, Any]) -> "LDDecay":
        """Restore a decay from JSON.

        Args:
            stored: What `to_dict` gave.

        Returns:
            The same decay.
        """
        labels = tuple(stored["populations"]), tuple(stored["edges"]), stored["phased"]
        return LDDecay(*labels, np.array(stored["sums"]), np.array(stored["pairs"]))


class Envelope(NamedTuple):
    """Quantiles of mean r² as [population, bin], masked where no simulation has a pair."""

    low: np.ma.MaskedArray
    median: np.ma.MaskedArray
    high: np.ma.MaskedArray


def ld_decay(
    loci: Iterable[LocusGenotypes],
    sample_populations: Sequence[str],
    *,
    phased: bool,
    edges: Sequence[float] = DEFAULT_EDGES,
    min_frequency: float = 0.1,
) -> LDDecay:
    """r² within each population, for pairs of SNPs in one locus whose minor alleles are common.

    r² depends on the sample size and on `phased`, so give data and simulations the same.

    Args:
        loci: The genotypes, from `DataSet.genotypes` or `Simulation.genotypes`.
        sample_populations: The population of each sample in them.
        phased: Correlate haplotypes, and leave out the SNPs that have an unphased call. If false,
            correlate the individuals' allele dosages.
        edges: The bounds of the bins of distance, in bases, ascending.
        min_frequency: The lowest minor allele frequency in the population, from 0 to 0.5.

    Returns:
        The sum of r² and the number of pairs in each population and bin, and their `mean`.
    """
    if len(edges) < 2 or not (edges[0] >= 0 and (np.diff(edges) > 0).all()):
        raise InputError(f"Distance bins need two or more ascending edges from 0 up, not {edges}.")
    if not 0 <= min_frequency <= 0.5:
        raise InputError(f"The minor allele frequency must be from 0 to 0.5, not {min_frequency}.")
    populations = tuple(dict.fromkeys(sample_populations))
    columns = [members(sample_populations, name) for name in populations]
    sums = np.zeros((len(populations), len(edges) - 1))
    pairs = np.zeros(sums.shape, np.int64)
    for locus in loci:
        if len(locus.positions) < 2:
            continue
        for row, individuals in enumerate(columns):
            genotypes = locus.genotypes.take(individuals, axis=1)
            used = _common(genotypes, min_frequency) & (locus.phased | (not phased))
            genotypes = genotypes[used]
            if phased:
                genotypes = genotypes.reshape(len(genotypes), np.prod(genotypes.shape[1:]), 1)
            for r2, counted, ends in _pairs(locus.positions[used], genotypes, edges):
                sums[row] += _binned(r2, ends)
                pairs[row] += _binned(counted, ends)
    return LDDecay(populations, tuple(edges), phased, sums, pairs)


def ld_envelope(simulations: Sequence[LDDecay], *, coverage: float = 0.95) -> Envelope:
    """The range of mean r² among simulations.

    Args:
        simulations: The decay in each, with the same populations, bins and phasing.
        coverage: The central share of the simulations that the range holds, from 0 to 1.

    Returns:
        `low`, `median` and `high`, each [population, bin], masked where no simulation has a pair.
    """
    if not simulations or not 0 < coverage <= 1:
        raise InputError("An envelope needs a simulation or more, and a coverage from 0 to 1.")
    _check_alike(simulations)
    means = np.ma.stack([each.mean for each in simulations])
    levels = 0.5 + coverage * np.array([-0.5, 0, 0.5])
    quantiles = np.ma.masked_all((3, *means.shape[1:]))
    for row, column in np.argwhere(means.count(axis=0)):
        quantiles[:, row, column] = np.quantile(means[:, row, column].compressed(), levels)
    return Envelope(*quantiles)


def _check_alike(decays: Sequence[LDDecay]) -> None:
    if len({(each.populations, each.edges, each.phased) for each in decays}) > 1:
        raise InputError("LD can be combined only for the same populations, bins and phasing.")


def _common(genotypes: np.ndarray, min_frequency: float) -> np.ndarray:
    copies = genotypes.reshape(len(genotypes), -1)
    counts = [(copies == allele).sum(axis=1, dtype=np.int32) for allele in (0, 1)]
    minor = np.minimum(*counts)
    return (minor > 0) & (minor / np.add(*counts).clip(1) >= min_frequency)


def _pairs(
    positions: np.ndarray, genotypes: np.ndarray, edges: Sequence[float]
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Blocks of r², of whether the pair varies where both are called, and of each row's bins."""
    for start in range(0, len(positions), _BLOCK):
        near = slice(start, start + _BLOCK)
        first = _dosages(genotypes[near])
        later = np.arange(start, start + len(positions[near]))[:, None] + 1
        ends = np.maximum(positions.searchsorted(positions[near, None] + np.array(edges)), later)
        for other in range(start, int(ends.max()), _WIDTH):
            far = slice(other, min(other + _WIDTH, int(ends.max())))
            covariance, variances = _moments(*first, *_dosages(genotypes[far]))
            counted = variances > 0
            r2 = np.divide(covariance**2, variances, out=np.zeros(counted.shape), where=counted)
            yield r2, counted, (ends - other).clip(0, counted.shape[1])


def _binned(block: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The sums over all rows, between each row's consecutive `ends`."""
    flat = (ends + block.shape[1] * np.arange(len(block))[:, None]).ravel()
    sums = np.add.reduceat(np.append(block, 0), flat).reshape(ends.shape)
    # For an empty stretch, reduceat gives its first element.
    return (sums[:, :-1] * (np.diff(ends) > 0)).sum(axis=0)


def _dosages(genotypes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The derived share of each individual's called copies, and 1 where any is called."""
    copies = np.moveaxis(genotypes, 2, 0)
    called, derived = (
        np.sum(each, axis=0, dtype=np.int16) for each in (copies != MISSING, copies == 1)
    )
    return derived / np.maximum(called, 1), np.minimum(called, 1)


def _moments(
    x: np.ndarray, x_called: np.ndarray, y: np.ndarray, y_called: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each pair of rows, n² times the covariance, and n⁴ times the product of the variances."""
    if x_called.all() and y_called.all():
        # Every pair has the same individuals, so one row serves for all.
        x_called, y_called = x_called[:1], y_called[:1]
    x_called, y_called = x_called.astype(float), y_called.astype(float)
    n, x_sum, y_sum = x_called @ y_called.T, x @ y_called.T, x_called @ y.T
    x_spread = n * (x**2 @ y_called.T) - x_sum**2
    y_spread = n * (x_called @ y.T**2) - y_sum**2
    # Thirds do not cancel exactly, so a constant triploid row can leave a trace.
    x_spread, y_spread = (spread * (spread > _NO_VARIANCE) for spread in (x_spread, y_spread))
    return n * (x @ y.T) - x_sum * y_sum, x_spread * y_spread
