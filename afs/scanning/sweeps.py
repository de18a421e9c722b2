"""The composite likelihood ratio of a hard sweep at each place, in one population."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from afs.scanning.blocks import BlockModel
from afs.scanning.null import NullModel
from afs.scanning.windows import WindowSnps
from afs.solvers.plan import Array

# A sweep's reach, in blocks, is where an ancestor's chance to escape is 1 - 1/e. Rings around the
# site end at multiples of it, and each has the chance at its middle.
_REACHES, _RINGS = 2.0 ** np.arange(8), 2.0 ** np.arange(-5, 2)
_ESCAPE, _FURTHEST = -np.expm1(-_RINGS / np.sqrt(2)), _REACHES[-1] * _RINGS[-1]
# Outer rings have more blocks, which share the same few escapes. So each counts for less.
_RING_WEIGHTS = (16 * _RINGS).clip(1) ** -0.5
# Diversity has a local factor, as from mutation rates or background selection. Its prior is normal
# in logs, and it holds for at least `_FLANK` blocks on each side.
_FACTORS, _FACTOR_SPREAD, _FLANK = np.array([0.45, 0.65, 0.85, 1.1, 1.45]), 0.3, 100
_BATCH_BLOCKS = 4000  # that are scored at once, in whole stretches


class Sweep(NamedTuple):
    """One that was found. Its scores allow for the others near it."""

    windows: np.ndarray  # the rows around its peak, as far as their scores are above 0
    scores: Array  # of those
    unescaped: Array  # as `BlockModel.unescaped`, for those
    reached: np.ndarray  # the rows within its reach


class _Site(NamedTuple):
    block: int
    reach: float
    age: int


class SweepModel:
    """`pilots` are neutral genomes."""

    def __init__(
        self, null: NullModel, population: int, pilots: Sequence[WindowSnps], seed: int
    ) -> None:
        self._blocks = blocks = BlockModel(null, population, pilots, _ESCAPE, seed)
        self._along = blocks.along + 4 * _FURTHEST * blocks.stretch  # so that no sweep spans two

    def scores(self, snps: WindowSnps) -> Array:
        """For each window, the log of the likelihood ratio, averaged over ages and reaches."""
        counts, firsts = self._blocks.counts(snps), np.unique(self._blocks.stretch, True)[1]
        firsts = firsts[np.unique(firsts // _BATCH_BLOCKS, True)[1]]
        batches = map(slice, firsts, [*firsts[1:], None])
        scores = [_averaged(self._some(counts, rows).log_ratios()) for rows in batches]
        return np.concatenate(scores)[self._blocks.of_window]

    def sweeps(self, snps: WindowSnps, scores: Array, threshold: float) -> Iterator[Sweep]:
        """Those whose `scores` pass the threshold, even when the others are allowed for."""
        counts, block = self._blocks.counts(snps), self._blocks.of_window
        high = self._along[block[scores > threshold]]
        for near in np.split(high, 1 + np.flatnonzero(np.diff(high) > 2 * _FURTHEST)):
            if not len(near):
                continue
            first, last = self._along.searchsorted([near[0] - _FURTHEST, near[-1] + _FURTHEST])
            some = self._some(counts, slice(first, last))
            rows = np.arange(*block.searchsorted([first, last]))
            own = block[rows] - first
            is_candidate = np.bincount(own, scores[rows] > 0) > 0
            for site, found in some.sites(is_candidate, threshold):
                run = (found <= 0).cumsum()
                is_around = ((run == run[site.block]) & (found > 0))[own]
                is_reached = (some.distances(site) <= site.reach)[own]
                unescaped = self._blocks.unescaped(snps, rows[is_around], site.age)
                yield Sweep(rows[is_around], found[own[is_around]], unescaped, rows[is_reached])

    def _some(self, counts: np.ndarray, rows: slice) -> "_Blocks":
        return _Blocks(self._along[rows], *self._blocks.log_ratios(counts, rows, _FACTORS))


class _Blocks:
    """Consecutive blocks, with what `BlockModel.log_ratios` gives."""

    def __init__(self, along: Array, neutral: Array, swept: Array) -> None:
        self._along, self._neutral, self._swept = along, neutral, swept

    def distances(self, site: _Site) -> Array:
        return abs(self._along - self._along[site.block])

    def sites(self, is_candidate: np.ndarray, threshold: float) -> Iterator[tuple[_Site, Array]]:
        """Each with the scores of all the blocks. The best is added while it passes; then each in
        turn is placed again, beside the others."""

        def best(given: Sequence[_Site]) -> tuple[_Site, Array] | None:
            table = self.log_ratios(given)
            scores = np.where(is_candidate, _averaged(table), -np.inf)
            block = int(scores.argmax())
            reach, age = np.unravel_index(table[block].argmax(), table.shape[1:])
            site = _Site(block, float(_REACHES[reach]), int(age))
            return (site, scores) if scores[block] > threshold and site not in given else None

        sites: list[_Site] = []
        while found := best(sites):
            sites.append(found[0])
        for _ in range(len(sites)):
            if found := best(sites := sites[1:]):
                sites.append(found[0])
                yield found

    def log_ratios(self, given: Sequence[_Site] = ()) -> Array:
        """[block, reach, age], for one sweep more than those `given`.

        A block belongs to the sweep that has it in the innermost ring.
        """
        from scipy.special import softmax

        along, neutral, swept = self._along, self._neutral, self._swept
        if given:
            rings = np.array([_RINGS.searchsorted(self.distances(s) / s.reach) for s in given])
            ring, age = rings.min(axis=0), np.array([s.age for s in given])[rings.argmin(axis=0)]
            known = swept[np.arange(len(along)), :, ring.clip(max=len(_RINGS) - 1), age]
            known *= (ring < len(_RINGS))[:, None]
            is_inner = np.arange(len(_RINGS)) < ring[:, None]
            swept = (swept - known[:, :, None, None]) * is_inner[:, None, :, None]
            neutral = neutral + known
        # A ring's sum is that of its disc less that of the next disc in, so each disc gets the
        # difference between two rings.
        discs = _sums_before(-np.diff(swept * _RING_WEIGHTS[:, None], axis=2, append=0))
        discs, neutral = discs.transpose(2, 0, 1, 3).copy(), _sums_before(neutral)

        def within(sums: Array, distance: float) -> Array:
            low, high = along.searchsorted([along - distance, along + distance])
            return sums.take(high, axis=0) - sums.take(low, axis=0)

        prior, table = -((np.log(_FACTORS) / _FACTOR_SPREAD) ** 2) / 2, []
        for reach in _REACHES:
            factors = softmax(prior + within(neutral, max(_FLANK, reach * _RINGS[-1])), axis=1)
            logs = sum(map(within, discs, reach * _RINGS), np.log(factors.clip(1e-300))[:, :, None])
            table.append(_log_sum(logs))
        return np.stack(table, axis=1)


def _averaged(table: Array) -> Array:
    return _log_sum(table.reshape(len(table), -1)) - np.log(table[0].size)


def _log_sum(logs: Array) -> Array:
    """Over the second axis. SciPy's takes three times as long."""
    most = logs.max(axis=1)
    return most + np.log(np.exp(logs - most[:, None]).sum(axis=1))


def _sums_before(values: Array) -> Array:
    return np.concatenate([np.zeros_like(values[:1]), values.cumsum(axis=0)])
