"""Local optimizations from many starts: a given number, or until they find nothing new."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from afs.errors import SolverError
from afs.optimize.coordinates import Array, Coordinates, Values
from afs.optimize.local import Optimum, maximize, usual_seconds
from afs.optimize.objective import ONE_BY_ONE, Objective, Sharing, Work
from afs.optimize.rough_run import (
    IMPROVEMENT,
    Drawn,
    Ended,
    LocalResult,
    Origin,
    RunTask,
    Setting,
    Simpler,
    Start,
    Visited,
    rough_run,
)
from afs.seeds import derive_seed

# The search has settled once this many starts for each parameter, in a row, find nothing better.
PATIENCE = 6
# Else it stops when it has cost this many predicted seconds, or points like the first, if more.
ALLOWED_SECONDS, _ALLOWED_POINTS = 0.3, 2500
_LEAST_STARTS = 10  # however costly the first ones were
_DRAWS = 4  # a start is the best of this many points
# In turn: how far a start may lie from the model's own, in e-folds. None redraws some of the best
# point's parameters instead.
_REACHES = (math.log(5), math.log(50), None, math.inf)
_REDRAWN_SHARE, _REDRAWN_REACH = 0.5, math.log(50)
# A rough run keeps to points that cost this many seconds, or times as much as usual.
_CHEAP_SECONDS, _COST_RATIO = 1.5e-3, 5

AnyObjective = TypeVar("AnyObjective", bound=Objective)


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
    objective: Objective,
    numbers: Sequence[int],
    seed: int,
    spread: float,
    sharing: Sharing = ONE_BY_ONE,
) -> MultistartResult:
    """Number 0 begins at the model's own starts, and the others up to `spread`-fold off."""
    space, work, starts, results = objective.space, objective.work, [], []
    numbers = numbers if space.names else numbers[:1]
    wanted = [scattered(space, objective.model.starts, seed, n, spread) for n in numbers]
    best: Optimum | None = None
    with sharing.workers(objective, work) as workers:
        work.report(0, f"start 1 of {len(numbers)}")
        for number, (values, found) in zip(numbers, workers.map(_from_start, wanted), strict=True):
            if isinstance(found, str):
                starts.append(Start(number, None, False, 0, values, found))
            else:
                results.append(LocalResult.at(space, found))
                starts.append(results[-1].as_start(number))
                best = found if best is None or found.beats(best) else best
            work.report(len(starts) / len(numbers), f"{len(starts)} of {len(numbers)} starts")
    if best is None:
        raise SolverError(starts[0].error)
    return MultistartResult(starts, results, best, "starts")


def _from_start(objective: Objective, values: Values) -> tuple[dict[str, float], Optimum | str]:
    """The nearest valid start, and its optimum or why there is none."""
    try:
        values = objective.feasible(objective.space.names, values, objective.model.starts)
        return values, maximize(objective, values)
    except SolverError as error:
        return dict(values), str(error)


def global_search(
    objective: Objective,
    starts: Sequence[Values],
    seed: int,
    budget: Budget,
    sharing: Sharing = ONE_BY_ONE,
) -> MultistartResult:
    """Optimize from each of `starts`, which must be valid, and then from all over the bounds."""
    if not objective.space.names:
        return MultistartResult([], [], maximize(objective, starts[0]), "settled")
    return _GlobalSearch(objective, starts, seed, budget).run(sharing)


def holding(
    objective: AnyObjective, name: str, value: float, guesses: Sequence[Values]
) -> tuple[AnyObjective, list[dict[str, float]]]:
    """`objective` with `name` held at `value`, and a start near each of the valid `guesses`."""
    others = [other for other in objective.space.names if other != name]
    starts = [objective.feasible(others, {**guess, name: value}, guess) for guess in guesses]
    return objective.over(others, starts[0], Work(parent=objective.work)), starts


class _GlobalSearch:
    def __init__(
        self, objective: Objective, starts: Sequence[Values], seed: int, budget: Budget
    ) -> None:
        self.objective, self.space, self.given = objective, objective.space, starts
        self.points = halton(len(self.space.names), derive_seed(seed, "survey"))
        self.random = np.random.default_rng(derive_seed(seed, "redraw"))
        self.budget, self._began = budget, objective.work.seconds
        self.begun = self.ended = self.fruitless = 0
        self.results: list[LocalResult] = []
        self.best = LocalResult(dict(starts[0]), -math.inf, 0)
        # Every point that a run has passed, and the result to which it led.
        self.visited = Visited(np.empty((0, len(self.space.names))), np.empty(0))
        self.visited_results: list[LocalResult] = []

    def run(self, sharing: Sharing) -> MultistartResult:
        objective, origins = self.objective, self._origins()
        setting = Setting(objective, self.given[0], rough_ceiling(usual_seconds(objective)))
        with sharing.workers(setting, objective.work) as workers:
            while self._goes_on():  # again, if one of the last runs found something better
                for ended in workers.stream(rough_run, self._tasks(origins), sharing.starts):
                    self._add(ended)
        # If every run was refused, this raises the reason.
        best = self.best.optimum or maximize(objective, self.given[0])
        return MultistartResult(
            [result.as_start(number) for number, result in enumerate(self.results)],
            list(dict.fromkeys(self.results)),
            best,
            "settled" if self.fruitless >= self.budget.patience else "work",
        )

    def _done(self) -> float:
        """The share of the search, if the runs under way are like the others."""
        spent = (self.objective.work.seconds - self._began) * self.begun / max(self.ended, 1)
        fruitless = self.fruitless + self.begun - self.ended
        return max(fruitless / self.budget.patience, spent / self.budget.seconds)

    def _goes_on(self) -> bool:
        return self._done() < 1 or self.begun < max(self.budget.least_starts, len(self.given))

    def _tasks(self, origins: Iterator[Origin]) -> Iterator[RunTask]:
        while self._goes_on():
            self.begun += 1
            yield RunTask(next(origins), self.best.log_likelihood, self.visited)

    def _add(self, ended: Ended) -> None:
        work, before = self.objective.work, self.best.log_likelihood
        work.add(ended.seconds)
        if (found := ended.result) is not None:
            result = self.visited_results[found] if isinstance(found, int) else found
            optimum, best = result.optimum, self.best.optimum
            if result is found and optimum and (best is None or optimum.beats(best)):
                self.best = result
            self.results.append(result)
            self.visited = Visited(*map(np.concatenate, zip(self.visited, ended.path, strict=True)))
            self.visited_results += [result] * len(ended.path.scores)
        self.ended += 1
        score = self.best.log_likelihood
        self.fruitless = 0 if score > before + IMPROVEMENT else self.fruitless + 1
        work.report(self._done(), f"best {score:.2f} after {self.ended} starts")

    def _origins(self) -> Iterator[Origin]:
        space = self.space
        yield from self.given
        yield from map(self._drawn, _REACHES)
        # Each parameter that may be 0 is held there, and then all of them.
        optional = list(itertools.compress(space.names, (space.lowest <= 0) & (space.highest >= 0)))
        for absent in [[name] for name in optional] + ([optional] if len(optional) > 1 else []):
            yield Simpler(self.best.values, absent)
        yield from map(self._drawn, itertools.cycle(_REACHES))

    def _drawn(self, reach: float | None) -> Drawn:
        return Drawn([self.space.decode(self._position(reach)) for _ in range(_DRAWS)])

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
