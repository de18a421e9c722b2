"""Hypergeometric subsampling of allele copies."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

# The most numbers in a working array while sites are projected: 16 MB.
_BATCH_ENTRIES = 2_000_000

# Like `projection_weights`.
Weigh = Callable[[np.ndarray, np.ndarray, int], np.ndarray]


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
    called: np.ndarray, derived: np.ndarray, sizes: Sequence[int], weights: np.ndarray | None = None
) -> np.ndarray:
    """The unfolded spectrum of sites, as a plain array.

    `called` and `derived` have a row for each site and a column for each population. A site with
    fewer than `sizes` called copies in any population is left out.
    """
    enough = (called >= np.asarray(sizes)).all(axis=1)
    weights = np.ones(len(called)) if weights is None else weights
    if not enough.all():
        called, derived, weights = called[enough], derived[enough], weights[enough]
    return sum_projections(called, derived, sizes, weights, projection_weights)


def sum_projections(
    called: np.ndarray, derived: np.ndarray, sizes: Sequence[int], weights: np.ndarray, weigh: Weigh
) -> np.ndarray:
    """`called` may be any number, at least `derived`, that tells `weigh` the rest of a site."""
    called, derived, weights = distinct_patterns(called, derived, weights)

    # A sum of outer products is a matrix product. One, of the middle axes by the last ones, sums
    # each run of sites that agree in the first population; a second adds that axis to the runs.
    shape = [size + 1 for size in sizes]
    half = (len(shape) + 1) // 2
    total = np.zeros((shape[0], math.prod(shape[1:])))
    most_sites = max(1, _BATCH_ENTRIES // max(math.prod(shape[1:half]), math.prod(shape[half:])))
    most_runs = max(min(total.shape), _BATCH_ENTRIES // max(total.shape))
    cuts = {*range(0, len(called), most_sites), *_run_starts(called, derived)[::most_runs]}
    for start, end in pairwise(sorted({*cuts, len(called)})):
        n, d = called[start:end], derived[start:end]
        middle = _joint_weights(n[:, 1:half], d[:, 1:half], sizes[1:half], weigh)
        middle *= weights[start:end, None]
        last = _joint_weights(n[:, half:], d[:, half:], sizes[half:], weigh)
        runs = _run_starts(n, d)
        sums = [(middle[a:b].T @ last[a:b]).ravel() for a, b in pairwise([*runs, len(n)])]
        total += weigh(n[runs, 0], d[runs, 0], sizes[0]).T @ np.array(sums)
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
        code *= base**2
        code += n * np.int64(base) + d
    # With each row's number in its code's lowest bits, a plain sort does, which is the fastest.
    bits = len(code).bit_length()
    if int(code.max(initial=0)) >> (63 - bits):
        code = np.unique(code, return_inverse=True)[1]
    code = np.sort(code << bits | np.arange(len(code)))
    rows, starts = code & ((1 << bits) - 1), np.flatnonzero(np.diff(code >> bits, prepend=-1))
    examples = rows[starts]
    called, derived = (counts.T.take(examples, axis=1).T for counts in (called, derived))
    return called, derived, np.add.reduceat(weights[rows], starts, dtype=float)


def distinct_counts(called: np.ndarray, derived: np.ndarray) -> tuple[np.ndarray, ...]:
    """Each distinct pair of one population's counts, and which of them each site has."""
    base = int(called.max(initial=0)) + 1
    pairs, pair = np.unique(called.astype(np.int64) * base + derived, return_inverse=True)
    return pairs // base, pairs % base, pair


def _run_starts(called: np.ndarray, derived: np.ndarray) -> list[int]:
    """Where the first population's counts change."""
    n, d = called[:, 0], derived[:, 0]
    return [0, *(1 + np.flatnonzero((n[1:] != n[:-1]) | (d[1:] != d[:-1]))).tolist()]


def _joint_weights(
    called: np.ndarray, derived: np.ndarray, sizes: Sequence[int], weigh: Weigh
) -> np.ndarray:
    """For each site, the flattened outer product of its populations' projection weights."""
    joint = np.ones((len(called), 1))
    for axis, size in enumerate(sizes):
        n, d, pair = distinct_counts(called[:, axis], derived[:, axis])
        weights = weigh(n, d, size).take(pair, axis=0)
        joint = (joint[:, :, None] * weights[:, None]).reshape(len(pair), -1) if axis else weights
    return joint
