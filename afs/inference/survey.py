"""The global search: rough climbs from all over the bounds, until they find nothing new."""

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from afs.errors import InputError, SolverError
from afs.inference.findings import Start
from afs.inference.likelihood import Likelihood, Point, misfit
from afs.inference.search import ROUGH_GAIN, Summit, maximize, new_search, usual_seconds
from afs.inference.starts import halton, untied, valid_near
from afs.models.expressions import Values
from afs.models.quantities import STRETCH_POWER
from afs.seeds import derive_seed

# The search is settled once this many starts for each parameter, in a row, find nothing better.
PATIENCE = 6
# Else it stops when it has cost this many predicted seconds, or spectra like the first, if more.
ALLOWED_SECONDS, ALLOWED_SPECTRA = 0.6, 2500
_LEAST_STARTS = 10  # however costly the first ones were
IMPROVEMENT = 0.02  # in log-likelihood units; less than this is nothing better
_DRAWS = 4  # a start is the best of this many points
# In turn: how far a start may lie from the model's own, in e-folds. None redraws some of the best
# point's parameters instead.
_REACHES = (math.log(5), math.log(50), None, math.inf)
_REDRAWN_SHARE, _REDRAWN_REACH = 0.5, math.log(50)
# A rough climb keeps to spectra that cost this many seconds, or times as much as usual.
_CHEAP_SECONDS, _COST_RATIO = 2e-3, 5
_CONTENDER = 5.0  # a rough climb that ends this near the best, beyond its own error, is finished
_TRAIL_WIDTH = 0.2  # in search coordinates


@dataclass(eq=False)
class Ending:
    """Where a climb ended. Only a contender's was taken on to an exact `summit`."""

    values: dict[str, float]
    log_likelihood: float
    iterations: int
    summit: Summit | None = None

    def as_start(self, number: int) -> Start:
        converged = self.summit is not None and self.summit.converged
        return Start(number, self.log_likelihood, converged, self.iterations, self.values)


class Searched(NamedTuple):
    starts: list[Start]
    endings: list[Ending]  # each once, however many starts led to it
    best: Summit
    stopped: str  # as in `FitResult`


class Budget(NamedTuple):
    patience: float  # starts in a row that find nothing better
    seconds: float  # as predicted
    least_starts: int = 1


def full_budget(likelihood: Likelihood, effort: float = 1.0) -> Budget:
    allowed = max(ALLOWED_SECONDS, ALLOWED_SPECTRA * usual_seconds(likelihood))
    return Budget(effort * PATIENCE * len(likelihood.space.names), effort * allowed, _LEAST_STARTS)


def rough_ceiling(usual: float) -> float:
    return max(_CHEAP_SECONDS, _COST_RATIO * usual)


def survey(likelihood: Likelihood, starts: Sequence[Values], seed: int, budget: Budget) -> Searched:
    """Climb from each of `starts`, which must be valid, and then from ever more points."""
    if not likelihood.space.names:
        return Searched([], [], maximize(likelihood, starts[0]), "settled")
    return _Survey(likelihood, starts, seed).run(budget)


def holding(
    likelihood: Likelihood, name: str, value: float, guesses: Sequence[Values]
) -> tuple[Likelihood, list[Values]]:
    """`likelihood` with `name` held at `value`, and a start near each of the valid `guesses`."""
    problem = likelihood.problem
    others = [other for other in likelihood.space.names if other != name]
    starts: list[Values] = [
        valid_near(problem.model, problem.samples, others, {**guess, name: value}, guess)
        for guess in guesses
    ]
    return Likelihood(problem, others, starts[0], likelihood.work.part()), starts


class _Survey:
    def __init__(self, likelihood: Likelihood, starts: Sequence[Values], seed: int) -> None:
        self.likelihood, self.space = likelihood, likelihood.space
        self.model, self.samples = likelihood.problem.model, likelihood.problem.samples
        self.given = starts
        self.points = halton(len(self.space.names), derive_seed(seed, "survey"))
        self.random = np.random.default_rng(derive_seed(seed, "redraw"))
        self.endings: list[Ending] = []
        self._ceiling = rough_ceiling(usual_seconds(likelihood))
        self.best = Ending(dict(starts[0]), -math.inf, 0)
        # Every point that a climb has passed, and the ending to which it led.
        self.trail = np.empty((0, len(self.space.names)))
        self.trail_scores = np.empty(0)
        self.trail_endings: list[Ending] = []

    def run(self, budget: Budget) -> Searched:
        work, (patience, allowance, least) = self.likelihood.work, budget
        began, fruitless = work.seconds, 0
        for number, start in enumerate(self._starts(), 1):
            before = self.best.log_likelihood
            with suppress(InputError, SolverError):  # no valid or affordable history lies there
                if start is not None:
                    self._climb(start)
            fruitless = 0 if self.best.log_likelihood > before + IMPROVEMENT else fruitless + 1
            done = max(fruitless / patience, (work.seconds - began) / allowance)
            work.report(done, f"best {self.best.log_likelihood:.2f} after {number} starts")
            if done >= 1 and number >= max(least, len(self.given)):
                break
        # If every climb was refused, this raises the reason.
        best = self.best.summit or maximize(self.likelihood, self.given[0])
        return Searched(
            [ending.as_start(number) for number, ending in enumerate(self.endings)],
            list(dict.fromkeys(self.endings)),
            best,
            "settled" if fruitless >= patience else "work",
        )

    def _starts(self) -> Iterator[Values | None]:
        yield from self.given
        yield from map(self._drawn, _REACHES)
        yield from self._nested()
        yield from map(self._drawn, itertools.cycle(_REACHES))

    def _nested(self) -> Iterator[Values]:
        """The optima of the models without one rate or share, and without any."""
        parameters = (self.model.parameters[name] for name in self.space.names)
        optional = [each.name for each in parameters if each.lower <= 0 <= each.upper]
        for absent in [*([name] for name in optional), *[optional] * (len(optional) > 1)]:
            others = [name for name in self.space.names if name not in absent]
            wanted = self.best.values | dict.fromkeys(absent, 0.0)
            with suppress(InputError, SolverError):
                start = valid_near(self.model, self.samples, others, wanted, self.best.values)
                if others:
                    nested = Likelihood(
                        self.likelihood.problem, others, start, self.likelihood.work
                    )
                    first = nested.at(nested.space.numbers(start), 0, self._ceiling)
                    search = new_search(nested, first, self._ceiling)
                    climb = search.climb(first, ROUGH_GAIN, hopeless=self._lags)
                    start = nested.space.values(climb.point.numbers)
                yield start

    def _drawn(self, reach: float | None) -> Values | None:
        """The best of a few points by the shape of its spectrum, stretched to the data's total."""
        space, total = self.space, self.likelihood.observed.sum()
        points = []
        for _ in range(_DRAWS):
            with suppress(InputError, SolverError):
                points.append(self._rough(space.values(space.decode(self._position(reach)))))
        if not points:
            return None

        def with_theta_free(point: Point) -> float:
            expected = point.expected.sum()
            return point.log_likelihood + total * math.log(total / expected) + expected

        point = max(points, key=with_theta_free)
        powers = [STRETCH_POWER.get(self.model.parameters[name].kind, 0) for name in space.names]
        numbers = point.numbers * (total / point.expected.sum()) ** np.array(powers)
        with suppress(InputError, SolverError):
            stretched = self._rough(space.values(np.clip(numbers, space.lowest, space.highest)))
            point = max(point, stretched, key=lambda each: each.log_likelihood)
        return space.values(point.numbers)

    def _position(self, reach: float | None) -> np.ndarray:
        space = self.space
        centre = space.encode(space.numbers(self.model.starts))
        lower = np.maximum(centre - (reach or _REDRAWN_REACH), space.lower)
        upper = np.minimum(centre + (reach or _REDRAWN_REACH), space.upper)
        position = lower + next(self.points) * (upper - lower)
        if reach is not None:
            return position
        redrawn = self.random.permutation(len(position)) < _REDRAWN_SHARE * len(position)
        return np.where(redrawn, position, space.encode(space.numbers(self.best.values)))

    def _rough(self, values: Values) -> Point:
        valid = valid_near(self.model, self.samples, self.space.names, values, self.given[0])
        return self.likelihood.at(self.space.numbers(valid), 0, self._ceiling)

    def _climb(self, start: Values) -> None:
        likelihood = self.likelihood.around(start)
        space = likelihood.space
        first = likelihood.at(space.numbers(untied(self.model, self.samples, space, start)), 0)
        search, passed = new_search(likelihood, first, self._ceiling), [first]

        def hopeless(history: Sequence[Point], left: float) -> bool:
            passed[:] = history
            return self._joined(history[-1]) is not None or self._lags(history, left)

        point = search.climb(first, ROUGH_GAIN, hopeless=hopeless).point
        ending = self._joined(point)
        if ending is None:
            ending = Ending(space.values(point.numbers), point.log_likelihood, search.iterations)
            if self._contends(point):
                self._finish(ending)
        self.endings.append(ending)
        passed.append(point)
        self.trail = np.vstack([self.trail, *(self.space.encode(p.numbers) for p in passed)])
        self.trail_scores = np.append(self.trail_scores, [p.log_likelihood for p in passed])
        self.trail_endings += [ending] * len(passed)

    def _lags(self, history: Sequence[Point], left: float) -> bool:
        """Whether a climb is far below the best, and at its pace will stay so."""
        score = history[-1].log_likelihood
        gap = self.best.log_likelihood - _CONTENDER - score
        creeps = len(history) > 5 and score - history[-6].log_likelihood < 0.02 * gap
        return creeps or left < 1e-3 * gap

    def _joined(self, point: Point) -> Ending | None:
        """The ending of an earlier climb, if `point` is on its trail: near it, and as high."""
        distances = np.linalg.norm(self.trail - self.space.encode(point.numbers), axis=1)
        behind = self.trail_scores - point.log_likelihood
        gap = self.best.log_likelihood - point.log_likelihood
        near = (distances < _TRAIL_WIDTH) & (behind > -IMPROVEMENT) & (behind < 1 + 0.1 * gap)
        return self.trail_endings[int(near.argmax())] if near.any() else None

    def _contends(self, point: Point) -> bool:
        finer = self.likelihood.at(point.numbers, 1)
        margin = _CONTENDER + misfit(finer, point)
        return max(finer.log_likelihood, point.log_likelihood) + margin > self.best.log_likelihood

    def _finish(self, ending: Ending) -> None:
        likelihood = self.likelihood.around(ending.values)
        ending.summit = summit = maximize(likelihood, ending.values, self._ceiling)
        ending.values = likelihood.space.values(summit.point.numbers)
        ending.log_likelihood = summit.point.log_likelihood
        ending.iterations += summit.iterations
        if self.best.summit is None or summit.beats(self.best.summit):
            self.best = ending
