"""Follow lineages back through a fitted history, for quantities that mean the same in any model."""

from collections.abc import Sequence
from itertools import combinations_with_replacement, pairwise
from typing import NamedTuple

import numpy as np

from afs.model_selection.warm_start import FittedHistory
from afs.optimize.coordinates import Array

SEPARATED = 0.5  # the relative cross-coalescence rate that dates a separation, as in MSMC
_LONGEST_STEP = 50.0  # in units of 2N generations, so that the chance of no coalescence stays > 0

Pair = tuple[int, int]


class Steps(NamedTuple):
    """A history cut into steps, the most recent first. Rates are per generation."""

    edges: Array  # in generations
    migration: Array  # [step, deme, deme]: the generator of one lineage's deme
    jumps: Array  # [step, deme, deme]: where pulses and splits move it as the step ends
    drift: Array  # [step, 3, deme]: 1 / 2N at the step's recent end, middle and old end
    homes: np.ndarray  # [step, population]: the deme that holds most of its ancestors
    unsampled: np.ndarray  # [step, deme]: whether it is on no sample's line of descent

    @staticmethod
    def of(history: FittedHistory, populations: int, times: Sequence[float]) -> "Steps":
        """Cut at `times` and at every event."""
        graph, edges = history.graph, sorted({0.0, *times, *history.events})
        place = {deme.name: number for number, deme in enumerate(graph.demes)}
        points = np.array([(new, (new + old) / 2, old) for new, old in pairwise(edges)])
        middles, ends = points[:, 1], points[:, 2]
        drift = np.zeros((len(points), 3, len(place)))
        for deme in graph.demes:
            for epoch in deme.epochs:
                now = (epoch.start_time > middles) & (middles >= epoch.end_time)
                growth = np.log(epoch.end_size / epoch.start_size) / epoch.time_span
                sizes = epoch.end_size * np.exp(-growth * (points[now] - epoch.end_time))
                drift[now, :, place[deme.name]] = 1 / (2 * sizes)
        migration = np.zeros((len(points), len(place), len(place)))
        for flow in graph.migrations:
            now, dest = (flow.start_time > middles) & (middles >= flow.end_time), place[flow.dest]
            migration[now, dest, place[flow.source]] += flow.rate
            migration[now, dest, dest] -= flow.rate
        jumps = np.tile(np.eye(len(place)), (len(points), 1, 1))
        moves = [(p.time, p.dest, p.sources, p.proportions) for p in graph.pulses[::-1]]
        moves += [(d.start_time, d.name, d.ancestors, d.proportions) for d in graph.demes[::-1]]
        for time, name, sources, proportions in moves:
            move = np.eye(len(place))
            move[place[name], [place[each] for each in sources]] += proportions
            move[place[name], place[name]] -= sum(proportions)
            jumps[ends == time] @= move
        lines = [(each,) for each in range(populations)]
        homes = [[place[history.deme(each, t).name] for each in lines] for t in middles.tolist()]
        unsampled = [history.is_unsampled(name, middles) for name in place]
        return Steps(
            np.array(edges), migration, jumps, drift, np.array(homes), np.array(unsampled).T
        )

    def split(self, pair: Pair) -> int:
        """The first step in which the two have most of their ancestors in one deme."""
        together = self.homes[:, pair[0]] == self.homes[:, pair[1]]
        return int(together.argmax()) if together.any() else len(together)

    def entered(self, demes: np.ndarray) -> Array:
        """[edge, population]: the chance that a lineage has been in one of the `demes` by then.
        They are given as [step, deme]."""
        moved = exponentials(self.migration * (~demes * np.diff(self.edges)[:, None])[:, :, None])
        outside, found = np.eye(demes.shape[1])[self.homes[0]], [np.zeros(self.homes.shape[1])]
        for move, jump, inside in zip(moved, self.jumps, demes, strict=True):
            outside = (outside * ~inside) @ move * ~inside
            found.append(1 - outside.sum(axis=1))
            outside = outside @ jump
        return np.array(found).clip(0, 1)


def exponentials(generators: Array) -> Array:
    """Of each matrix. Most steps of most histories have no migration, and need none."""
    from scipy.linalg import expm

    found, moving = (
        np.zeros_like(generators) + np.eye(generators.shape[1]),
        generators.any(axis=(1, 2)),
    )
    if moving.any():
        found[moving] = expm(generators[moving])
    return found


class Coalescence:
    """The rate at which two lineages coalesce, for each pair of populations, like or unlike."""

    def __init__(self, steps: Steps) -> None:
        self._edges, count = steps.edges, steps.drift.shape[2]
        pairs = list(combinations_with_replacement(range(steps.homes.shape[1]), 2))
        self._column = {pair: column for column, pair in enumerate(pairs)}
        # [pair, deme, deme]: where its two lineages are, given that they have not coalesced.
        chances, same = np.zeros((len(pairs), count, count)), np.arange(count)
        chances[np.arange(len(pairs)), *steps.homes[0][np.transpose(pairs)]] = 1
        instant, totals = [], [np.zeros(len(pairs))]
        lengths, jumping = np.diff(steps.edges), (steps.jumps != np.eye(count)).any(axis=(1, 2))
        for step, (recent, middle, old) in enumerate(steps.drift):
            before, drift = (
                chances[:, same, same] @ recent,
                np.minimum(middle * lengths[step], _LONGEST_STEP),
            )
            _advance(chances, steps.migration[step] * lengths[step], drift)
            left = chances.sum(axis=(1, 2))
            chances /= left[:, None, None]
            instant.append([before, chances[:, same, same] @ old])
            totals.append(totals[-1] - np.log(left))
            if jumping[step]:
                chances = steps.jumps[step].T @ chances @ steps.jumps[step]
        self._instant, self._totals = np.reshape(instant, (-1, len(pairs))), np.array(totals)

    def separation(self, pair: Pair) -> float:
        """Going back, the first time at which the relative cross-coalescence rate is a half."""
        relative, times = self._relative(self._instant, pair), self._edges.repeat(2)[1:-1]
        if not (after := int((relative >= SEPARATED).argmax())):
            return 0.0 if relative[0] >= SEPARATED else np.inf
        near = slice(after - 1, after + 1)
        return float(np.interp(SEPARATED, relative[near], times[near]))

    def sizes(self, population: int, times: Array) -> Array:
        """The coalescent size in diploids, between each two of the `times`."""
        rates = self._mean_rates(times)[:, self._column[population, population]]
        return np.divide(0.5, rates, out=np.full(len(rates), np.nan), where=rates > 1e-15)

    def cross_coalescence(self, pair: Pair, times: Array) -> Array:
        """The relative rate, between each two of the `times`."""
        return self._relative(self._mean_rates(times), pair)

    def _mean_rates(self, times: Array) -> Array:
        totals = self._totals[np.searchsorted(self._edges, times)]
        return (np.diff(totals, axis=0) / np.diff(times)[:, None]).clip(0)

    def _relative(self, rates: Array, pair: Pair) -> Array:
        within = sum(rates[:, self._column[each, each]] for each in pair) / 2
        return rates[:, self._column[pair]] / np.maximum(within, 1e-300)


def _advance(chances: Array, migration: Array, drift: Array) -> None:
    """Over one step, in place. Only the demes that exchange migrants need a matrix exponential."""
    from scipy.linalg import expm

    is_joined = migration.any(axis=0)
    joined, apart = np.flatnonzero(is_joined), np.flatnonzero(~is_joined)
    chances[:, apart, apart] *= np.exp(-drift[apart])
    if not (count := len(joined)):
        return
    own, stay = migration[joined[:, None], joined], np.eye(count)
    both = own[:, None, :, None] * stay[:, None] + stay[:, None, :, None] * own[:, None]
    both = both.reshape(count**2, -1) - np.diag(np.diag(drift[joined]).ravel())
    cells = slice(None), joined[:, None], joined
    chances[cells] = (chances[cells].reshape(len(chances), -1) @ expm(both)).reshape(
        -1, count, count
    )
    if chances[:, apart].any() or chances[:, :, apart].any():
        move = expm(own)
        chances[:, apart[:, None], joined] @= move
        chances[:, joined[:, None], apart] = move.T @ chances[:, joined[:, None], apart]
