"""Hypergeometric subsampling of allele copies."""

import math
from collections.abc import Sequence

import numpy as np

# The most numbers in a working array while sites are projected: 16 MB.
_BATCH_ENTRIES = 2_000_000


def log_factorials(largest: int) -> np.ndarray:
    """log k! for k = 0…`largest`."""
    return np.concatenate([[0.0], np.log(np.arange(1, largest + 1)).cumsum()])


def projection_weights(called: np.ndarray, derived: np.ndarray, size: int) -> np.ndarray:
    """For each site, the chances of 0…`size` derived copies in a subsample of `size`.

    Every site must have at least `size` called copies. Impossible outcomes get exactly 0.
    """
    called = np.asarray(called, dtype=np.intp)[:, None]
    derived = np.asarray(derived, dtype=np.intp)[:, None]
    log_factorial = log_factorials(called.max(initial=size))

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


def project_sites(
    called: np.ndarray,
    derived: np.ndarray,
    sizes: Sequence[int],
    weights: np.ndarray | None = None,
) -> np.ndarray:
    """The unfolded spectrum of sites, as a plain array.

    `called` and `derived` have a row for each site and a column for each population. A site with
    fewer than `sizes` called copies in any population is left out.
    """
    enough = (called >= np.asarray(sizes)).all(axis=1)
    weights = np.ones(len(called)) if weights is None else weights
    called, derived, weights = distinct_patterns(called[enough], derived[enough], weights[enough])

    # A sum of outer products is a matrix product, of the leading axes by the trailing ones.
    shape = [size + 1 for size in sizes]
    half = (len(shape) + 1) // 2
    total = np.zeros((math.prod(shape[:half]), math.prod(shape[half:])))
    step = max(1, _BATCH_ENTRIES // max(total.shape))
    for start in range(0, len(called), step):
        n, d = called[start : start + step], derived[start : start + step]
        runs = _run_starts(np.hstack([n[:, :half], d[:, :half]]))
        leading = _joint_weights(n[runs, :half], d[runs, :half], sizes[:half])
        trailing = _joint_weights(n[:, half:], d[:, half:], sizes[half:])
        total += leading.T @ np.add.reduceat(trailing * weights[start : start + step, None], runs)
    return total.reshape(shape)


def distinct_patterns(
    called: np.ndarray, derived: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each distinct pair of rows once, sorted population by population, with its summed weight."""
    code = np.zeros(len(called), np.int64)
    for n, d in zip(called.T, derived.T, strict=True):
        base = int(n.max(initial=0)) + 1
        if (int(code.max(initial=0)) + 1) * base**2 >= 2**63:
            code = np.unique(code, return_inverse=True)[1]
        code = (code * base + n) * base + d
    codes, pattern = np.unique(code, return_inverse=True)
    example = np.empty(len(codes), np.intp)
    example[pattern] = np.arange(len(code))
    return called[example], derived[example], np.bincount(pattern, weights, len(codes))


def _run_starts(rows: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.r_[True, (rows[1:] != rows[:-1]).any(axis=1)])


def _joint_weights(called: np.ndarray, derived: np.ndarray, sizes: Sequence[int]) -> np.ndarray:
    """For each site, the flattened outer product of its populations' projection weights."""
    joint = np.ones((len(called), 1))
    for n, d, size in zip(called.T, derived.T, sizes, strict=True):
        base = int(n.max()) + 1
        pairs, pair = np.unique(n.astype(np.int64) * base + d, return_inverse=True)
        weights = projection_weights(pairs // base, pairs % base, size)[pair]
        joint = (joint[:, :, None] * weights[:, None, :]).reshape(len(called), -1)
    return joint
