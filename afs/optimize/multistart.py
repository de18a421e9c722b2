"""Local optimizations from many starts: a given number, or until they find nothing new."""

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from afs.errors import InputError, SolverError
from afs.optimize.coordinates import Array, Coordinates, Values
from afs.optimize.local import ROUGH_GAIN, Optimum, maximize, usual_seconds
from afs.optimize.objective import Objective, Point, Work, discrepancy
from afs.optimize.trust_region import TrustRegion
from afs.seeds import derive_seed

# The search has settled once this many starts for each parameter, in a row, find nothing better.
PATIENCE = 6
# Else it stops when it has cost this many predicted seconds, or points like the first, if more.
ALLOWED_SECONDS, _ALLOWED_POINTS = 0.6, 2500
_LEAST_STARTS = 10  # however costly the first ones were
IMPROVEMENT = 0.02  # in log-likelihood units; less than this is nothing better
_DRAWS = 4  # a start is the best of this many points
# In turn: how far a start may lie from the model's own, in e-folds. None redraws some of the best
# point's parameters instead.
_REACHES = (math.log(5), math.log(50), None, math.inf)
_REDRAWN_SHARE, _REDRAWN_REACH = 0.5, math.log(50)
# A rough run keeps to points that cost this many seconds, or times as much as usual.
_CHEAP_SECONDS, _COST_RATIO = 2e-3, 5
_CONTENDER = 5.0  # a rough run that ends this near the best, beyond its own error, is finished
_PATH_WIDTH = 0.2  # in coordinates: a run this near an earlier one's path will end where that did

AnyObjective = TypeVar("AnyObjective", bound=Objective)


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

    def as_start(self, number: int) -> Start:
        converged = self.optimum is not None and self.optimum.converged
        return Start(number, self.log_likelihood, converged, self.iterations, self.values)


class MultistartResult(NamedTuple):
    starts: list[Start]
    results: list[LocalResult]  # each once, however many starts led to it
    best: Optimum
    stopped: str  # "settled", "work" if the budget ran out, or "starts" if their number was given


class Budget(NamedTuple):
    patience: float  # starts in a row that find nothing better
    seconds: float  # as predicted
    least_starts: int = 1


def full_budget(objective: Objective, effort: float = 1.0) -> Budget:
    allowed = max(ALLOWED_SECONDS, _ALLOWED_POINTS * usual_seconds(objective))
    return Budget(effort * PATIENCE * len(objective.space.names), effort * allowed, _LEAST_STARTS)


def rough_ceiling(usual: float) -> float:
    return max(_CHEAP_SECONDS, _COST_RATIO * usual)


def numbered_starts(
    objective: Objective, numbers: Sequence[int], seed: int, spread: float
) -> MultistartResult:
    """Number 0 begins at the model's own starts, and the others up to `spread`-fold off."""
    space, own, starts, results = objective.space, objective.model.starts, [], []
    best: Optimum | None = None
    for done, number in enumerate(numbers if space.names else numbers[:1]):
        objective.work.report(done / len(numbers), f"start {done + 1} of {len(numbers)}")
        values = scattered(space, own, seed, number, spread)
        try:
            values = objective.feasible(space.names, values, own)
            found = maximize(objective, values)
        except SolverError as error:
            starts.append(Start(number, None, False, 0, dict(values), str(error)))
            continue
        values, score = space.values(found.point.numbers), found.point.log_likelihood
        results.append(LocalResult(values, score, found.iterations, found))
        starts.append(results[-1].as_start(number))
        best = found if best is None or found.beats(best) else best
    if best is None:
        raise SolverError(starts[0].error)
    return MultistartResult(starts, results, best, "starts")


def global_search(
    objective: Objective, starts: Sequence[Values], seed: int, budget: Budget
) -> MultistartResult:
    """Optimize from each of `starts`, which must be valid, and then from all over the bounds."""
    if not objective.space.names:
        return MultistartResult([], [], maximize(objective, starts[0]), "settled")
    return _GlobalSearch(objective, starts, seed).run(budget)


def holding(
    objective: AnyObjective, name: str, value: float, guesses: Sequence[Values]
) -> tuple[AnyObjective, list[dict[str, float]]]:
    """`objective` with `name` held at `value`, and a start near each of the valid `guesses`."""
    others = [other for other in objective.space.names if other != name]
    starts = [objective.feasible(others, {**guess, name: value}, guess) for guess in guesses]
    return objective.over(others, starts[0], Work(parent=objective.work)), starts


class _GlobalSearch:
    def __init__(self, objective: Objective, starts: Sequence[Values], seed: int) -> None:
        self.objective, self.space, self.given = objective, objective.space, starts
        self.points = halton(len(self.space.names), derive_seed(seed, "survey"))
        self.random = np.random.default_rng(derive_seed(seed, "redraw"))
        self.results: list[LocalResult] = []
        self._ceiling = rough_ceiling(usual_seconds(objective))
        self.best = LocalResult(dict(starts[0]), -math.inf, 0)
        # Every point that a run has passed, and the result to which it led.
        self.visited = np.empty((0, len(self.space.names)))
        self.visited_scores = np.empty(0)
        self.visited_results: list[LocalResult] = []

    def run(self, budget: Budget) -> MultistartResult:
        work = self.objective.work
        began, fruitless = work.seconds, 0
        for number, start in enumerate(self._starts(), 1):
            before = self.best.log_likelihood
            with suppress(InputError, SolverError):  # no valid or affordable point lies there
                if start is not None:
                    self._optimize(start)
            fruitless = 0 if self.best.log_likelihood > before + IMPROVEMENT else fruitless + 1
            done = max(fruitless / budget.patience, (work.seconds - began) / budget.seconds)
            work.report(done, f"best {self.best.log_likelihood:.2f} after {number} starts")
            if done >= 1 and number >= max(budget.least_starts, len(self.given)):
                break
        # If every run was refused, this raises the reason.
        best = self.best.optimum or maximize(self.objective, self.given[0])
        return MultistartResult(
            [result.as_start(number) for number, result in enumerate(self.results)],
            list(dict.fromkeys(self.results)),
            best,
            "settled" if fruitless >= budget.patience else "work",
        )

    def _starts(self) -> Iterator[Values | None]:
        yield from self.given
        yield from map(self._drawn, _REACHES)
        yield from self._nested()
        yield from map(self._drawn, itertools.cycle(_REACHES))

    def _nested(self) -> Iterator[Values]:
        """The optima with each parameter that may be 0 held there, and with all of them."""
        space = self.space
        optional = list(itertools.compress(space.names, (space.lowest <= 0) & (space.highest >= 0)))
        subsets = [[name] for name in optional] + ([optional] if len(optional) > 1 else [])
        for absent in subsets:
            others = [name for name in space.names if name not in absent]
            wanted = self.best.values | dict.fromkeys(absent, 0.0)
            with suppress(InputError, SolverError):
                start = self.objective.feasible(others, wanted, self.best.values)
                if others:
                    nested = self.objective.over(others, start)
                    first = nested.rough(nested.space.numbers(start), self._ceiling)
                    optimizer = TrustRegion(nested, first, self._ceiling)
                    outcome = optimizer.run(first, ROUGH_GAIN, abandon=self._lags)
                    start = nested.space.values(outcome.point.numbers)
                yield start

    def _drawn(self, reach: float | None) -> Values | None:
        points = []
        for _ in range(_DRAWS):
            with suppress(InputError, SolverError):
                points.append(self._rough(self.space.decode(self._position(reach))))
        if not points:
            return None
        return self.space.values(self.objective.best_start(points, self._rough).numbers)

    def _position(self, reach: float | None) -> Array:
        space = self.space
        centre = space.encode(space.numbers(self.objective.model.starts))
        lower = np.maximum(centre - (reach or _REDRAWN_REACH), space.lower)
        upper = np.minimum(centre + (reach or _REDRAWN_REACH), space.upper)
        position = lower + next(self.points) * (upper - lower)
        if reach is not None:
            return position
        redrawn = self.random.permutation(len(position)) < _REDRAWN_SHARE * len(position)
        return np.where(redrawn, position, space.encode(space.numbers(self.best.values)))

    def _rough(self, numbers: Array) -> Point:
        valid = self.objective.feasible(self.space.names, self.space.values(numbers), self.given[0])
        return self.objective.rough(self.space.numbers(valid), self._ceiling)

    def _optimize(self, start: Values) -> None:
        objective = self.objective.over(self.space.names, start)
        first = objective.rough(objective.space.numbers(objective.differentiable(start)))
        optimizer, passed = TrustRegion(objective, first, self._ceiling), [first]

        def abandon(history: Sequence[Point], left: float) -> bool:
            passed[:] = history
            return self._joined(history[-1]) is not None or self._lags(history, left)

        point = optimizer.run(first, ROUGH_GAIN, abandon=abandon).point
        result = self._joined(point)
        if result is None:
            values = objective.space.values(point.numbers)
            result = LocalResult(values, point.log_likelihood, optimizer.iterations)
            if self._contends(point):
                self._finish(result)
        self.results.append(result)
        passed.append(point)
        self.visited = np.vstack([self.visited, *(self.space.encode(p.numbers) for p in passed)])
        self.visited_scores = np.append(self.visited_scores, [p.log_likelihood for p in passed])
        self.visited_results += [result] * len(passed)

    def _lags(self, history: Sequence[Point], left: float) -> bool:
        """Whether a run is far below the best, and at its pace will stay so."""
        score = history[-1].log_likelihood
        gap = self.best.log_likelihood - _CONTENDER - score
        is_slow = len(history) > 5 and score - history[-6].log_likelihood < 0.02 * gap
        return is_slow or left < 1e-3 * gap

    def _joined(self, point: Point) -> LocalResult | None:
        """The result of an earlier run, if `point` is on its path: near it, and as high."""
        distances = np.linalg.norm(self.visited - self.space.encode(point.numbers), axis=1)
        below = self.visited_scores - point.log_likelihood
        gap = self.best.log_likelihood - point.log_likelihood
        near = (distances < _PATH_WIDTH) & (below > -IMPROVEMENT) & (below < 1 + 0.1 * gap)
        return self.visited_results[int(near.argmax())] if near.any() else None

    def _contends(self, point: Point) -> bool:
        finer = self.objective.at(point.numbers, point.level + 1)
        margin = _CONTENDER + discrepancy(finer, point)
        return max(finer.log_likelihood, point.log_likelihood) + margin > self.best.log_likelihood

    def _finish(self, result: LocalResult) -> None:
        objective = self.objective.over(self.space.names, result.values)
        result.optimum = optimum = maximize(objective, result.values, self._ceiling)
        result.values = objective.space.values(optimum.point.numbers)
        result.log_likelihood = optimum.point.log_likelihood
        result.iterations += optimum.iterations
        if self.best.optimum is None or optimum.beats(self.best.optimum):
            self.best = result


def scattered(space: Coordinates, values: Values, seed: int, index: int, spread: float) -> Values:
    """Start number `index`: `values` for 0, and otherwise each up to `spread`-fold off."""
    if index == 0:
        return values
    random = np.random.default_rng(derive_seed(seed, "start", index))
    position = space.encode(space.numbers(values))
    lower = np.maximum(position - math.log(spread), space.lower)
    upper = np.minimum(position + math.log(spread), space.upper)
    return space.values(space.decode(random.uniform(lower, upper)))


def halton(dimensions: int, seed: int) -> Iterator[Array]:
    """Points that fill the unit cube evenly: Halton's, with each digit's values shuffled.

    `scipy.stats.qmc` has these too, but its import takes half a second: as long as a small fit.
    """
    random = np.random.default_rng(seed)
    primes = (n for n in itertools.count(2) if all(n % d for d in range(2, math.isqrt(n) + 1)))
    shuffles = [
        [random.permutation(base).tolist() for _ in range(math.ceil(math.log(1e6, base)))]
        for base in itertools.islice(primes, dimensions)
    ]
    for index in itertools.count():
        yield np.array([_mirrored_digits(index, shuffle) for shuffle in shuffles])


def _mirrored_digits(index: int, shuffles: list[list[int]]) -> float:
    base = len(shuffles[0])
    return sum(
        shuffle[index // base**place % base] / base ** (place + 1)
        for place, shuffle in enumerate(shuffles)
    )
