"""One start of a global search: a rough optimization, finished only if it comes near the best."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from afs.errors import InputError, SolverError
from afs.optimize.coordinates import Array, Coordinates, Values
from afs.optimize.local import ROUGH_GAIN, Optimum, maximize
from afs.optimize.objective import Objective, Point, discrepancy
from afs.optimize.trust_region import TrustRegion

IMPROVEMENT = 0.02  # in log-likelihood units; less than this is nothing better
_CONTENDER = 5.0  # a rough run that ends this near the best, beyond its own error, is finished
_PATH_WIDTH = 0.2  # in coordinates: a run this near an earlier one's path will end where that did


class Start(NamedTuple):
    """Where the optimization from one start ended. If it was refused, `error` says why."""

    number: int
    log_likelihood: float | None
    converged: bool
    iterations: int
    parameters: dict[str, float]
    error: str = ""


@dataclass(eq=False)
class LocalResult:
    """Where a run ended. Only one that came near the best was taken on to an exact `optimum`."""

    values: dict[str, float]
    log_likelihood: float
    iterations: int
    optimum: Optimum | None = None

    @staticmethod
    def at(space: Coordinates, optimum: Optimum, before: int = 0) -> "LocalResult":
        """`before` counts the iterations that led to the start of the exact optimization."""
        numbers, score = optimum.point.numbers, optimum.point.log_likelihood
        return LocalResult(space.values(numbers), score, before + optimum.iterations, optimum)

    def as_start(self, number: int) -> Start:
        converged = self.optimum is not None and self.optimum.converged
        return Start(number, self.log_likelihood, converged, self.iterations, self.values)


class Drawn(NamedTuple):
    """Start from the best of these points."""

    points: list[Array]


class Simpler(NamedTuple):
    """Start from the optimum near `values` with the `absent` parameters held at 0."""

    values: dict[str, float]
    absent: list[str]


Origin = Values | Drawn | Simpler


class Visited(NamedTuple):
    positions: Array  # [point, coordinate]
    scores: Array


class Setting(NamedTuple):
    """What all the runs of a search share."""

    objective: Objective
    anchor: Values  # which are valid
    ceiling: float  # the seconds that a rough point may cost


class RunTask(NamedTuple):
    origin: Origin
    best: float  # the log-likelihood, of the earlier runs
    visited: Visited  # by them


class Ended(NamedTuple):
    # Or the visited point whose path it joined; or None if no valid, affordable point lay there.
    result: LocalResult | int | None
    path: Visited
    seconds: float


def rough_run(setting: Setting, task: RunTask) -> Ended:
    run = _Run(setting, task)
    found: tuple[LocalResult | int | None, Visited] = None, Visited(np.empty(0), np.empty(0))
    with suppress(InputError, SolverError):
        if (start := run.start(task.origin)) is not None:
            found = run.optimize(start)
    return Ended(*found, run.objective.work.seconds)


class _Run:
    def __init__(self, setting: Setting, task: RunTask) -> None:
        objective, self._anchor, self._ceiling = setting
        self.objective, self._space = objective.apart(), objective.space
        _, self._best, self._visited = task

    def start(self, origin: Origin) -> Values | None:
        if isinstance(origin, Drawn):
            return self._best_of(origin.points)
        return self._nested(*origin) if isinstance(origin, Simpler) else origin

    def optimize(self, start: Values) -> tuple[LocalResult | int, Visited]:
        objective = self.objective.over(self._space.names, start)
        first = objective.rough(objective.space.numbers(objective.differentiable(start)))
        optimizer, passed = TrustRegion(objective, first, self._ceiling), [first]

        def abandon(history: Sequence[Point], left: float) -> bool:
            passed[:] = history
            return self._joined(history[-1]) is not None or self._lags(history, left)

        point = optimizer.run(first, ROUGH_GAIN, abandon=abandon).point
        positions = self._space.encode(np.array([each.numbers for each in (*passed, point)]))
        path = Visited(positions, np.array([each.log_likelihood for each in (*passed, point)]))
        if (joined := self._joined(point)) is not None:
            return joined, path
        values = objective.space.values(point.numbers)
        if not self._contends(point):
            return LocalResult(values, point.log_likelihood, optimizer.iterations), path
        objective = self.objective.over(self._space.names, values)
        optimum = maximize(objective, values, self._ceiling)
        return LocalResult.at(objective.space, optimum, optimizer.iterations), path

    def _best_of(self, drawn: Sequence[Array]) -> Values | None:
        points = []
        for numbers in drawn:
            with suppress(InputError, SolverError):
                points.append(self._rough(numbers))
        if not points:
            return None
        return self._space.values(self.objective.best_start(points, self._rough).numbers)

    def _rough(self, numbers: Array) -> Point:
        valid = self.objective.feasible(
            self._space.names, self._space.values(numbers), self._anchor
        )
        return self.objective.rough(self._space.numbers(valid), self._ceiling)

    def _nested(self, values: dict[str, float], absent: Sequence[str]) -> Values:
        others = [name for name in self._space.names if name not in absent]
        start = self.objective.feasible(others, values | dict.fromkeys(absent, 0.0), values)
        if not others:
            return start
        nested = self.objective.over(others, start)
        first = nested.rough(nested.space.numbers(start), self._ceiling)
        outcome = TrustRegion(nested, first, self._ceiling).run(
            first, ROUGH_GAIN, abandon=self._lags
        )
        return nested.space.values(outcome.point.numbers)

    def _lags(self, history: Sequence[Point], left: float) -> bool:
        """Whether a run is far below the best, and at its pace will stay so."""
        score = history[-1].log_likelihood
        gap = self._best - _CONTENDER - score
        is_slow = len(history) > 5 and score - history[-6].log_likelihood < 0.02 * gap
        return is_slow or left < 1e-3 * gap

    def _joined(self, point: Point) -> int | None:
        """A visited point, if `point` is on its path: near it, and as high."""
        shifts = self._visited.positions - self._space.encode(point.numbers)
        below, gap = self._visited.scores - point.log_likelihood, self._best - point.log_likelihood
        near = np.square(shifts).sum(axis=1) < _PATH_WIDTH**2
        near &= (below > -IMPROVEMENT) & (below < 1 + 0.1 * gap)
        return int(near.argmax()) if near.any() else None

    def _contends(self, point: Point) -> bool:
        finer = self.objective.at(point.numbers, point.level + 1)
        margin = _CONTENDER + discrepancy(finer, point)
        return max(finer.log_likelihood, point.log_likelihood) + margin > self._best
