"""Hypergeometric subsampling of allele copies."""

import numpy as np


def projection_weights(called: np.ndarray, derived: np.ndarray, size: int) -> np.ndarray:
    """For each site, the chances of 0…`size` derived copies in a subsample of `size`.

    Every site must have at least `size` called copies. Impossible outcomes get exactly 0.
    """
    called = np.asarray(called, dtype=np.intp)[:, None]
    derived = np.asarray(derived, dtype=np.intp)[:, None]
    log_factorial = np.zeros(called.max(initial=size) + 1)
    np.cumsum(np.log(np.arange(1, len(log_factorial))), out=log_factorial[1:])

    def log_ways(among: np.ndarray, drawn: np.ndarray) -> np.ndarray:
        """The log of a binomial coefficient, less a term that is the same along each row."""
        left = among - drawn
        return np.where(left >= 0, -log_factorial[drawn] - log_factorial[left.clip(0)], -np.inf)

    drawn = np.arange(size + 1)
    logs = log_ways(derived, drawn) + log_ways(called - derived, size - drawn)
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    return weights / weights.sum(axis=1, keepdims=True)


def project_values(array: np.ndarray, sizes: tuple[int, ...]) -> np.ndarray:
    """Project the trailing axes of an unfolded array to `sizes` copies."""
    for axis, size in enumerate(sizes, array.ndim - len(sizes)):
        entries = array.shape[axis]
        if size != entries - 1:
            matrix = projection_weights(np.full(entries, entries - 1), np.arange(entries), size)
            array = np.moveaxis(np.tensordot(array, matrix, (axis, 0)), -1, axis)
    return array
