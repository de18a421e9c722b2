"""Summary statistics of plain arrays of SNP counts, whose ignored entries are 0.

Each is symmetric in the two alleles, so it holds for folded spectra too.
"""

import numpy as np

from afs.errors import InputError


def pi(counts: np.ndarray) -> float:
    """The mean number of differences between two copies."""
    n = len(counts) - 1
    derived = np.arange(n + 1)
    return float(counts @ (2 * derived * (n - derived)) / (n * (n - 1)))


def watterson_theta(counts: np.ndarray) -> float:
    """θ from the number of segregating sites (Watterson 1975)."""
    return float(counts.sum() / _harmonic(len(counts) - 1, 1))


def tajimas_d(counts: np.ndarray) -> float:
    """The standardized difference between π and Watterson's θ, in Tajima's (1989) notation."""
    n, sites = len(counts) - 1, counts.sum()
    if n < 4 or sites < 1:
        raise InputError("Tajima's D needs at least 4 copies and 1 segregating site.")
    a1, a2 = _harmonic(n, 1), _harmonic(n, 2)
    c1 = (n + 1) / (3 * (n - 1)) - 1 / a1
    c2 = 2 * (n**2 + n + 3) / (9 * n * (n - 1)) - (n + 2) / (a1 * n) + a2 / a1**2
    variance = c1 / a1 * sites + c2 / (a1**2 + a2) * sites * (sites - 1)
    return float((pi(counts) - watterson_theta(counts)) / np.sqrt(variance))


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


def _harmonic(n: int, power: int) -> float:
    return float((1.0 / np.arange(1, n) ** power).sum())
