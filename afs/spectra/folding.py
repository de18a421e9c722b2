"""Folding, on the trailing axes of plain arrays, so that a Jacobian folds like its spectrum."""

from functools import lru_cache

import numpy as np


def mirror(array: np.ndarray, axes_count: int) -> np.ndarray:
    """Swap ancestral and derived alleles: a view with the last `axes_count` axes reversed."""
    return np.flip(array, tuple(range(-axes_count, 0)))


@lru_cache(maxsize=8)
def minor_weights(shape: tuple[int, ...]) -> np.ndarray:
    """1 where the counted allele is under half of the total sample, ½ at half, and 0 above."""
    copies = sum(np.indices(shape, sparse=True))
    weights = 0.5 + 0.5 * np.sign(sum(shape) - len(shape) - 2 * copies)
    weights.flags.writeable = False
    return weights


def fold_values(array: np.ndarray, axes_count: int) -> np.ndarray:
    """Counts by minor allele. The shape stays, with zeros above half of the total sample."""
    weights = minor_weights(array.shape[-axes_count:])
    flat = array.reshape(-1, weights.size)  # in which the mirror is the reverse
    return ((flat + flat[:, ::-1]) * weights.ravel()).reshape(array.shape)
