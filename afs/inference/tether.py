"""Points of a profile likelihood, found by pulling on one quantity while all else follows.

A spring stands in for holding the quantity. Wherever it comes to rest, no history with that value
fits better nearby, so the point is on the profile. Unlike holding, this serves a derived quantity
as it does a parameter, and it stops at a cliff or at the order of events and not beyond.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from afs.errors import SolverError
from afs.inference.likelihood import Derivatives, Likelihood, Point, misfit
from afs.inference.measures import Measure
from afs.inference.search import new_search

FAITHFUL = 0.05  # a level whose spectrum has this X² against the next one's is fine enough
_GAIN = 0.005  # in log-likelihood units
_EXTRA_LEVELS = 3
# The spring is one more Poisson entry, whose log changes this slowly, so that it is all but normal.
_GENTLE = 0.01


class Node(NamedTuple):
    point: Point
    local: Derivatives  # at `point`, or one short step before it
    log_likelihood: float  # at a finer level than `point`'s


class _Tethered:
    """`likelihood` with one more entry, which is most likely where `measure` is at `target`."""

    def __init__(
        self, likelihood: Likelihood, measure: Measure, target: float, slack: float
    ) -> None:
        self.space, self._likelihood = likelihood.space, likelihood
        self._measure, self._target = measure, target
        self._count = (_GENTLE * slack) ** -2
        self.observed = np.append(likelihood.observed, self._count)

    def at(self, numbers: np.ndarray, level: int, max_seconds: float = math.inf) -> Point:
        return self.tied(self._likelihood.at(numbers, level, max_seconds))

    def derivatives(self, point: Point) -> Derivatives:
        return self.linearized(point, self._likelihood.derivatives(self.untied(point)))

    def tied(self, point: Point) -> Point:
        miss, penalty = self._strain(point)
        return point._replace(
            log_likelihood=point.log_likelihood - penalty,
            expected=np.append(point.expected, self._count * math.exp(miss)),
        )

    def untied(self, point: Point) -> Point:
        score = point.log_likelihood + self._strain(point)[1]
        return point._replace(log_likelihood=score, expected=point.expected[:-1])

    def linearized(self, point: Point, free: Derivatives) -> Derivatives:
        column = _GENTLE * self._measure.gradient(point.numbers)
        sensitivities = np.column_stack([free.sensitivities, column])
        return free._replace(
            sensitivities=sensitivities,
            score=sensitivities @ (self.observed - point.expected),
            information=free.information + point.expected[-1] * np.outer(column, column),
        )

    def freed(self, point: Point, local: Derivatives) -> Derivatives:
        sensitivities, expected = local.sensitivities[:, :-1], point.expected[:-1]
        return local._replace(
            sensitivities=sensitivities,
            score=sensitivities @ (self.observed[:-1] - expected),
            information=(sensitivities * expected) @ sensitivities.T,
        )

    def _strain(self, point: Point) -> tuple[float, float]:
        miss = _GENTLE * (self._measure.position(point.numbers) - self._target)
        return miss, self._count * (math.expm1(miss) - miss)


def pull(
    likelihood: Likelihood,
    measure: Measure,
    point: Point,
    local: Derivatives | None,
    target: float,
    slack: float,
    ceiling: float,
    seconds: float,
) -> tuple[Node, bool]:
    """From `point`, pull `measure` to `target`, among spectra that cost under `ceiling`.

    Also says whether that, or the allowance of `seconds`, kept the node from coming to rest.
    """
    tethered = _Tethered(likelihood, measure, target, slack)
    search = new_search(tethered, point, ceiling, seconds)
    for levels_left in reversed(range(1 + _EXTRA_LEVELS)):
        tied = tethered.tied(point)
        climb = search.climb(tied, _GAIN, local and tethered.linearized(tied, local))
        point, local = tethered.untied(climb.point), tethered.freed(climb.point, climb.derivatives)
        finer = point
        with suppress(SolverError):
            finer = likelihood.at(point.numbers, point.level + 1)
        if misfit(finer, point) < FAITHFUL or not levels_left:
            break
        point, local = finer, None
    assert local is not None
    hindered = climb.outcome == "exhausted" or (search.capped and climb.outcome == "stalled")
    return Node(point, local, finer.log_likelihood), hindered


def rough_node(likelihood: Likelihood, exact: Point) -> Node:
    """`exact` at the lowest level whose error is far below the data's noise."""
    levels = (likelihood.at(exact.numbers, level) for level in range(exact.level))
    point = next((rough for rough in levels if misfit(exact, rough) < FAITHFUL), exact)
    return Node(point, likelihood.derivatives(point), exact.log_likelihood)
