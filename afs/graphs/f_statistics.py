"""f2, f3, f4 and D (Patterson et al. 2012). All but D are linear in the pairs' spectra."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from afs.data.dataset import DataSet
from afs.data.length import EXPECTED
from afs.likelihood.resamples import Resamples, spectrum_noise
from afs.optimize.coordinates import Array
from afs.seeds import derive_seed
from afs.spectra.marginals import Counts, by_pair
from afs.spectra.record import population_names
from afs.spectra.spectrum import Spectrum

if TYPE_CHECKING:
    from pandas import DataFrame

COLUMNS = ("statistic", "populations", "estimate", "standard_error", "z", "model", "model_z")
_BATCH = 20_000  # SNPs


class Diversity(NamedTuple):
    """Sums over the SNPs. The last axis is of the pairs i < j, or of the populations."""

    f2: Array
    within: Array  # π; 0 for a single copy, whose f2 then includes its own

    @staticmethod
    def of(counts: Counts, values: Array) -> "Diversity":
        """From `values` in the shape of those of `counts`, on their last axes."""
        found = []
        for entries, share in by_pair(counts, values):
            a, b = (np.arange(n, dtype=float) for n in entries.shape[-2:])
            weights = _by_snp(a[:, None], a[-1], b, b[-1])
            found.append([np.tensordot(entries, each, 2) / share for each in weights])
        return Diversity.combined(len(counts.sample_sizes), *np.moveaxis(np.array(found), 0, -1))

    @staticmethod
    def combined(count: int, between: Array, first: Array, second: Array) -> "Diversity":
        """From each pair's d_XY, and the π of its two populations at the pair's own SNPs."""
        a, b = (np.eye(count)[each] for each in np.triu_indices(count, 1))
        return Diversity(between - (first + second) / 2, (first @ a + second @ b) / (count - 1))

    @property
    def divergences(self) -> Array:
        """[..., i, j]: d_XY, with π on the diagonal."""
        return square(self.f2) + (self.within[..., None] + self.within[..., None, :]) / 2


def square(pairs: Array) -> Array:
    """The symmetric matrix of numbers for the pairs i < j."""
    count = round((2 * pairs.shape[-1]) ** 0.5 + 0.5)
    found, (a, b) = np.zeros((*pairs.shape[:-1], count, count)), np.triu_indices(count, 1)
    found[..., a, b] = found[..., b, a] = pairs
    return found


def _by_snp(a: Array, n: Array, b: Array, m: Array) -> list[Array]:
    """d_XY and both π, without bias, of a SNP with `a` derived copies in `n` and `b` in `m`."""
    p, q = a / np.maximum(n, 1), b / np.maximum(m, 1)
    own = 2 * p * (n - a) / np.maximum(n - 1, 1), 2 * q * (m - b) / np.maximum(m - 1, 1)
    return list(np.broadcast_arrays(p + q - 2 * p * q, *own))


class SnpCounts(NamedTuple):
    """Each SNP's counts, or each pattern's with the number of its SNPs."""

    called: np.ndarray  # [snp, population]; 0 where the copies are too few for the projection
    derived: np.ndarray
    weights: Array
    locus: np.ndarray | None

    @staticmethod
    def of(source: DataSet | Spectrum) -> "SnpCounts":
        if isinstance(source, Spectrum):
            derived = np.argwhere(source.values)
            varies = derived.any(axis=1) & (derived < source.sample_sizes).any(axis=1)
            called = np.broadcast_to(source.sample_sizes, derived[varies].shape)
            return SnpCounts(
                called, derived[varies], source.values[source.values > 0][varies], None
            )
        shares = 1 / source.snps.clip(1) ** (source.one_per_locus == EXPECTED)
        enough = source.called >= source.sample_sizes
        counts = source.called * enough, source.derived * enough
        return SnpCounts(*counts, shares[source.locus], source.locus)

    def batches(self) -> Iterator[tuple[slice, list[Array], np.ndarray]]:
        """Some rows; `_by_snp` of each pair there; and whether the pair is called."""
        a, b = np.triu_indices(self.called.shape[1], 1)
        for start in range(0, len(self.weights), _BATCH):
            rows = slice(start, start + _BATCH)
            n, d = self.called[rows].astype(float), self.derived[rows]
            known = (n[:, a] > 0) & (n[:, b] > 0)
            yield rows, [known * e for e in _by_snp(d[:, a], n[:, a], d[:, b], n[:, b])], known

    def informative(self) -> Array:
        """[pair, pair]: the mean of ABBA + BABA at the SNPs that are called in all four."""
        sums, counts = np.zeros((2, *[math.comb(self.called.shape[1], 2)] * 2))
        for rows, (between, *_), known in self.batches():
            varies = self.derived[rows].any(axis=1) & (self.derived[rows] < self.called[rows]).any(
                axis=1
            )
            weights = (self.weights[rows] * varies)[:, None]
            sums, counts = (
                sums + (weights * between).T @ between,
                counts + (weights * known).T @ known,
            )
        return np.divide(
            sums, counts, out=np.full(np.shape(sums), np.nan), where=np.greater(sums, 0)
        )


def snps_behind(
    data: Counts, resamples: Resamples | None, whole: Spectrum | DataSet | None
) -> SnpCounts | None:
    """There are none behind a set of pairs' spectra."""
    source = (resamples and resamples.dataset) or (data if isinstance(data, Spectrum) else whole)
    return None if source is None else SnpCounts.of(source)


def resampled(data: Counts, resamples: Resamples | None, seed: int) -> Diversity:
    """That of each resample, or without any, of draws of independent SNPs."""
    used, found = ~data.mask, []
    for block in spectrum_noise(resamples, data.values[used], derive_seed(seed, "f-statistics")):
        values = np.broadcast_to(data.values, (len(block), *used.shape)).copy()
        values[:, used] += block
        found.append(Diversity.of(data, values))
    return Diversity(*map(np.vstack, zip(*found, strict=True)))


def f_table(
    data: Counts, observed: Array, draws: Array, model: Array, snps: SnpCounts | None
) -> "DataFrame":
    """Every f3, f4 and D, from the f2 of the data, of its `draws` and of the model.

    f3 and f4 are means over the SNPs. D needs the `snps`, and the model's has the data's divisor.
    """
    from pandas import DataFrame, concat

    names, count = np.array(population_names(data), object), len(data.sample_sizes)
    f2 = square(np.vstack([observed, model, draws])) / data.segregating_sites()

    def table(statistic: str, labels: np.ndarray, values: Array) -> DataFrame:
        estimate, fitted, error = values[0], values[1], values[2:].std(axis=0, ddof=1)
        with np.errstate(divide="ignore", invalid="ignore"):
            columns = estimate, error, estimate / error, fitted, (estimate - fitted) / error
        return DataFrame(dict(zip(COLUMNS, (statistic, labels, *columns), strict=True)))

    # A single copy does not show its population's own diversity, which f3 needs.
    targets = [n for n, size in enumerate(data.sample_sizes) if size > 1]
    triples = [(c, *ab) for c in targets for ab in combinations(range(count), 2) if c not in ab]
    c, a, b = np.reshape(triples, (-1, 3)).astype(int).T
    f3 = (f2[:, c, a] + f2[:, c, b] - f2[:, a, b]) / 2
    tables = [table("f3", names[c] + "; " + names[a] + ", " + names[b], f3)]
    quartets = np.array([*combinations(range(count), 4)])
    a, b, c, d = quartets[:, [[0, 1, 2, 3], [0, 2, 1, 3], [0, 3, 1, 2]]].reshape(-1, 4).T
    f4 = (f2[:, a, d] + f2[:, b, c] - f2[:, a, c] - f2[:, b, d]) / 2
    labels = names[a] + ", " + names[b] + "; " + names[c] + ", " + names[d]
    tables.append(table("f4", labels, f4))
    if snps is not None:
        pair = square(np.arange(len(observed), dtype=float)).astype(int)
        tables.append(table("D", labels, f4 / snps.informative()[pair[a, b], pair[c, d]]))
    return concat(tables, ignore_index=True).replace([np.inf, -np.inf], np.nan)
