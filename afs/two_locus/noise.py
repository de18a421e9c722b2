"""How the ratios of two-locus statistics vary by chance: among blocks, and beyond what those show.

Arrays of `sums` are [block, bin, statistic], with the divisor last.
"""

import numpy as np

from afs.errors import InputError
from afs.solvers.plan import Array
from afs.two_locus.observed import WIDEST

_SMOOTHING = 1.5  # in bins: the width of the kernel by which a bin borrows from its neighbours
_PRIOR_BLOCKS = 2.0  # for each statistic: the weight, against the data's, of no correlation
_OFFSETS = np.subtract.outer(*[np.arange(4) / 4] * 2).ravel()  # between places in two blocks


def as_ratios(sums: Array) -> Array:
    return sums[..., :-1] / sums[..., -1:]


def effective_blocks(sizes: Array) -> Array:
    """How many blocks of equal size would tell as much as those on the first axis."""
    return sizes.sum(axis=0) ** 2 / np.maximum((sizes**2).sum(axis=0), 1e-300)


def influences(sums: Array) -> Array:
    """[block, bin, ratio]: the change in the ratios if that block counted once more."""
    totals = sums.sum(axis=0)
    return (sums[..., :-1] - as_ratios(totals) * sums[..., -1:]) / totals[:, -1:]


def block_covariances(sums: Array, bins: np.ndarray) -> Array:
    """[bin, ratio, ratio], for the bins of these numbers.

    Weights that follow the noise of a few blocks would bias the estimates and narrow the intervals,
    so the variances are smoothed over distance, and the correlations are pooled.
    """
    changes, blocks = influences(sums), effective_blocks(sums[..., -1])
    raw = np.einsum("kbs,kbt->bst", changes, changes) * (blocks / (blocks - 1))[:, None, None]
    variances = np.einsum("bss->bs", raw)
    if not (variances > 0).all():
        raise InputError(
            "some populations have no SNPs at some distances, so their LD cannot be fitted. "
            "Leave those out, or give more of the genome."
        )
    gaps = bins - bins[:, None]
    kernel = np.exp(-((gaps / _SMOOTHING) ** 2) / 2) * blocks
    total = kernel.sum(axis=1)[:, None]
    # A local straight line through the logs of a block's variance.
    mean = (kernel * gaps).sum(axis=1, keepdims=True) / total
    spread = (kernel * (gaps - mean) ** 2).sum(axis=1, keepdims=True) + 1e-6 * total
    line = kernel * (1 / total - mean * (gaps - mean) / spread)
    smooth = np.exp(line @ np.log(variances * blocks[:, None])) / blocks[:, None]
    errors = np.sqrt(np.maximum(smooth, variances / 2))
    correlations = raw / np.sqrt(variances[:, :, None] * variances[:, None])
    prior = _PRIOR_BLOCKS * (count := raw.shape[1])
    pooled = np.tensordot(kernel, correlations, 1) + prior * np.eye(count)
    return pooled / (total[..., None] + prior) * errors[:, :, None] * errors[:, None]


def between_blocks(
    decay: Array, distances: Array, shares: Array, runs: np.ndarray, groups: np.ndarray
) -> Array:
    """[bin, bin]: the covariance of one population's DD over pi2 that resampling cannot see, times
    its pairs of haplotypes in different individuals.

    That ratio, whose `decay` at these `distances` is given, is about the chance that two haplotypes
    are identical by descent over the distance (Sved 1971). So two pairs of SNPs have as their
    covariance its value at the span of all four, and a long segment joins many blocks. `shares` is
    [block, bin]. Blocks in one of the `runs` adjoin, and in one of the `groups` are drawn together.
    """
    scaled = (decay * distances).clip(0)  # 1 / 4N, with the size N of about 1 / 2r generations ago
    found = np.zeros((len(decay), len(decay)))
    for lag in range(1, len(shares)):
        if not (is_linked := runs[lag:] == runs[:-lag]).any():
            break
        left = shares[:-lag] * (is_linked & (groups[lag:] != groups[:-lag]))[:, None]
        apart = WIDEST * (lag + _OFFSETS)[:, None, None]
        spans = np.maximum(apart + distances[:, None], distances)
        chances = np.interp(np.log(spans), np.log(distances), scaled) / spans
        found += left.T @ shares[lag:] * chances.mean(axis=0)
    # All chromosomes share one pedigree, in which 4 / N of the pairs are half-siblings, and more
    # are cousins. Their number varies by chance.
    surviving = np.exp(-2 * distances)
    return found + found.T + 4 / 3 * scaled[-1] * np.outer(surviving, surviving)
