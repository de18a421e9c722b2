"""Hypergeometric subsampling of allele copies."""

import math
from collections.abc import Callable, Sequence
from itertools import chain, pairwise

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
    """The unfolded spectrum of sites, as a plain array; or one for each row of `weights`.

    `called` and `derived` have a row for each site and a column for each population. A site with
    fewer than `sizes` called copies in any population is left out.
    """
    enough = (called >= np.asarray(sizes)).all(axis=1)
    weights = np.ones(len(called)) if weights is None else weights
    if not enough.all():
        called, derived, weights = called[enough], derived[enough], weights[..., enough]
    return sum_projections(called, derived, sizes, weights, projection_weights)


def sum_projections(
    called: np.ndarray, derived: np.ndarray, sizes: Sequence[int], weights: np.ndarray, weigh: Weigh
) -> np.ndarray:
    """`called` may be any number, at least `derived`, that tells `weigh` the rest of a site."""
    called, derived, weights = distinct_patterns(called, derived, weights)
    leading, weights = weights.shape[:-1], np.atleast_2d(weights).T

    # A sum of outer products is a matrix product. One, of the middle axes by the last ones, sums
    # each run of sites that agree in the first population; a second adds that axis to the runs.
    # The rows of weights are one more middle axis.
    shape = [sizes[0] + 1, weights.shape[1], *(size + 1 for size in sizes[1:])]
    half = (len(sizes) + 1) // 2
    total = np.zeros((shape[0], math.prod(shape[1:])))
    widest = max(math.prod(shape[1 : half + 1]), math.prod(shape[half + 1 :]))
    most_sites = max(1, _BATCH_ENTRIES // widest)
    most_runs = max(min(total.shape), _BATCH_ENTRIES // max(total.shape))
    cuts = {*range(0, len(called), most_sites), *_run_starts(called, derived)[::most_runs]}
    for start, end in pairwise(sorted({*cuts, len(called)})):
        n, d = called[start:end], derived[start:end]
        middle = _joint_weights(n[:, 1:half], d[:, 1:half], sizes[1:half], weigh)
        middle = (weights[start:end, :, None] * middle[:, None]).reshape(len(n), -1)
        last = _joint_weights(n[:, half:], d[:, half:], sizes[half:], weigh)
        runs = _run_starts(n, d)
        sums = [(middle[a:b].T @ last[a:b]).ravel() for a, b in pairwise([*runs, len(n)])]
        total += weigh(n[runs, 0], d[runs, 0], sizes[0]).T @ np.array(sums)
    return total.reshape(shape).swapaxes(0, 1).reshape(*leading, shape[0], *shape[2:])


def distinct_patterns(
    called: np.ndarray, derived: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each distinct pair of rows once, sorted population by population, with its summed weights."""
    examples, pattern = distinct_rows([*chain(*zip(called.T, derived.T, strict=True))])
    sums = [np.bincount(pattern, row, len(examples)) for row in np.atleast_2d(weights)]
    called, derived = (counts.T.take(examples, axis=1).T for counts in (called, derived))
    return called, derived, np.reshape(sums, (*weights.shape[:-1], len(examples)))


def distinct_rows(columns: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Of a table of counts: one of each distinct row, in sorted order, and which each row is like.

    This is `np.unique` along an axis, which takes a hundred times as long.
    """
    rows = np.arange(len(columns[0]))
    code, codes, bits = np.zeros_like(rows), 1, len(rows).bit_length()
    for column in columns:
        base = int(column.max(initial=0)) + 1
        if codes * base >> (63 - bits):
            code, codes = np.unique(code, return_inverse=True)[1], len(rows)
        code *= base
        code += column
        codes *= base
    if codes <= 4 * len(rows):  # a table of all the codes spares the sort
        example = np.full(codes, -1)
        example[code] = rows
        return example[example >= 0], ((example >= 0).cumsum() - 1).take(code)
    if codes >> (63 - bits):
        code = np.unique(code, return_inverse=True)[1]
    # With each row's number in its code's lowest bits, a plain sort does, which is the fastest.
    code = np.sort(code << bits | rows)
    order, is_first = code & ((1 << bits) - 1), np.diff(code >> bits, prepend=-1) > 0
    rows[order] = is_first.cumsum() - 1
    return order[is_first], rows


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
