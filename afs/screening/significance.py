"""Standard errors from blocks of linked SNPs, and limits that allow for the number of tests."""

import math

import numpy as np

# Each kind of test may name a sample wrongly in this share of clean panels.
_FALSE_ALARMS = 0.005
NORMAL_QUARTILE = 0.6745  # in standard deviations; also the median absolute deviation
_MERGED = 4  # neighbouring blocks, for linkage that reaches beyond one


def z_limit(tests: float) -> float:
    """The standard errors that the largest of so many normal statistics seldom exceeds."""
    z = 3.0
    for _ in range(3):  # the normal tail is about its density over z
        z = math.sqrt(2 * math.log(max(tests, 1) / (_FALSE_ALARMS * z * math.sqrt(2 * math.pi))))
    return z


def median(values: np.ndarray, axis: int = 0) -> np.ndarray:
    """NumPy's own would import its masked arrays, which is slow."""
    count = values.shape[axis]
    return np.sort(values, axis).take([(count - 1) // 2, count // 2], axis).mean(axis)


def robust_variance(values: np.ndarray) -> np.ndarray:
    """Along the first axis, and unmoved by a minority of outliers."""
    return (median(abs(values - median(values))) / NORMAL_QUARTILE) ** 2


def ratio(numerators: np.ndarray, denominators: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ratio of the sums over blocks, the last axis, and each block's part in its error.

    The squares of those parts add up to the variance among resamples of the blocks. Both results
    are 0 where the denominator is.
    """
    total = denominators.sum(axis=-1, keepdims=True, dtype=float)
    total[total == 0] = np.inf
    estimate = numerators.sum(axis=-1, keepdims=True, dtype=float) / total
    return estimate[..., 0], (numerators - estimate * denominators) / total


def variance(errors: np.ndarray, *, merged: bool = False) -> np.ndarray:
    """From each block's part in the error. If `merged`, that of longer and so fewer blocks."""
    if merged:
        errors = errors.reshape(*errors.shape[:-1], -1, _MERGED).sum(axis=-1)
    blocks = errors.shape[-1]
    return (errors**2).sum(axis=-1) * blocks / (blocks - 1)


def usual_variance(errors: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For statistics of one kind along the first axis: their typical variance, times `weights`.

    That is much surer than each one's own. A weight is the amount of data behind a statistic.
    """
    fine, coarse = (median(variance(errors, merged=each) * weights) for each in (False, True))
    return np.maximum(fine, coarse)
