"""Summary statistics of plain arrays of SNP counts, whose ignored entries are 0.

Each is symmetric in the two alleles, so it holds for folded spectra too. Those of one population
take `used`, which marks the derived counts that are not masked, and allow for the others as Achaz
(2008, 2009) does: each estimate of θ is scaled to be unbiased at a constant size.
"""

import numpy as np

from afs.errors import InputError


def pi(counts: np.ndarray, used: np.ndarray) -> float:
    """The mean number of differences between two copies."""
    return float(counts[1:-1] @ _pairwise(used))


def watterson_theta(counts: np.ndarray, used: np.ndarray) -> float:
    """θ from the number of segregating sites (Watterson 1975)."""
    return float(counts[1:-1] @ _unbiased(used[1:-1]))


def tajimas_d(counts: np.ndarray, used: np.ndarray) -> float:
    """The standardized difference between π and Watterson's θ. Unmasked, it is Tajima's (1989)."""
    n, sites = len(counts) - 1, counts.sum()
    if n < 4 or sites < 1:
        raise InputError("Tajima's D needs at least 4 copies and 1 segregating site.")
    each, inverse = used[1:-1].astype(float), 1 / np.arange(1, n)
    contrast = _pairwise(used) - _unbiased(each)
    if np.allclose(contrast, 0, atol=1e-12):
        raise InputError("Tajima's D needs two counts of the minor allele that are not masked.")
    theta = sites / (each @ inverse)
    squared = sites * (sites - 1) / ((each @ inverse) ** 2 + _linked_variance(each))
    variance = theta * contrast**2 @ inverse + squared * _linked_variance(contrast)
    return float(counts[1:-1] @ contrast / np.sqrt(variance))


def fst(counts: np.ndarray) -> float:
    """Weir and Cockerham's (1984) estimator for allele copies, as a ratio of sums over SNPs."""
    sizes = np.array(counts.shape) - 1
    populations, total = len(sizes), sizes.sum()
    if populations < 2 or total == populations or not counts.any():
        raise InputError("F_ST needs SNPs, two populations, and two copies in one of them.")
    derived = np.indices(counts.shape, sparse=True)
    pooled = sum(derived) / total
    pairs: list[tuple[np.ndarray, int]] = list(zip(derived, sizes, strict=True))
    # Mean squares between and within populations.
    between = sum(n * (d / n - pooled) ** 2 for d, n in pairs) / (populations - 1)
    within = sum(d * (1 - d / n) for d, n in pairs) / (total - populations)
    typical_size = (total - (sizes**2).sum() / total) / (populations - 1)
    return float(
        (counts * (between - within)).sum()
        / (counts * (between + (typical_size - 1) * within)).sum()
    )


def _pairwise(used: np.ndarray) -> np.ndarray:
    derived = np.arange(1, len(used) - 1)
    return _unbiased(used[1:-1] * derived * derived[::-1])


def _unbiased(weights: np.ndarray) -> np.ndarray:
    """These weights of the SNPs with 1, 2, ... derived copies, scaled so that they estimate θ."""
    return weights / (weights @ (1 / np.arange(1, len(weights) + 1)))


def _linked_variance(weights: np.ndarray) -> float:
    """The term in θ² of the variance of such a weighted sum, by Fu's (1995) covariances σ_ij."""
    n = len(weights) + 1
    i = np.arange(1, n)
    a = np.r_[0, 0, np.cumsum(1 / np.arange(1, n + 1))]
    beta = np.r_[0, 2 * n * (a[n + 1] - a[i]) / ((n - i + 1) * (n - i)) - 2 / (n - i), 0]
    tail = np.r_[0, (a[n] - a[i]) / (n - i)]
    own = np.select(
        [2 * i < n, 2 * i == n], [beta[i + 1], 2 * tail[i] - i**-2.0], beta[i] - i**-2.0
    )

    def between(values: np.ndarray, after: np.ndarray | int, before: np.ndarray) -> np.ndarray:
        """For each i, the sum of weight × value over the j between these bounds."""
        sums = np.r_[0, np.cumsum(weights * values)]
        return sums[before - 1] - sums[np.minimum(after, before - 1)]

    # The sums over j < i, where i + j is under n, over n, and n.
    j, step = n - i, (beta[i + 1] - beta[i]) / 2
    under = step * between(np.ones(n - 1), 0, np.minimum(i, j))
    over = -between(step, j, i) - between(1 / i, j, i) / i
    at = (j < i) * weights[::-1] * (tail[i] + tail[j] - (beta[i] + beta[j + 1]) / 2 - 1 / (i * j))
    return float(weights @ (weights * own + 2 * (under + over + at)))
