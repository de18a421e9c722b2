"""What the optimizer asks of the function that it maximizes.

The objective is a log-likelihood of some statistics. For each statistic it gives the prediction,
the residual (the log-likelihood's derivative by the prediction) and the weight (the expected
curvature). With the predictions' Jacobian D, the score is D r and the Fisher information D W Dᵀ.
"""

import math
from collections.abc import Callable, Sequence
from copy import copy
from typing import Any, NamedTuple, Protocol, Self

from afs.optimize.constraints import Constraints
from afs.optimize.coordinates import Array, Coordinates, ParametricModel, Values
from afs.parallel import CAN_FORK, Shared, Workers
from afs.progress import Progress

# The seconds that Python adds to each numerical solution, and to each of its derivatives.
_OVERHEAD, _OVERHEAD_PER_DERIVATIVE = 1.5e-4, 2.5e-5
_OVERHEAD_PER_STATISTIC = 1e-8  # for the solution, and for each derivative


class Point(NamedTuple):
    """The objective at one set of parameters."""

    numbers: Array
    level: int  # of numerical accuracy: each one costs more than the one below
    log_likelihood: float
    predicted: Array
    residuals: Array
    weights: Array
    seconds: float  # the predicted cost
    parts: Sequence[Any]  # for the objective's own use


class Derivatives(NamedTuple):
    """By the coordinates. Any nuisance parameter follows at its best value."""

    jacobian: Array  # [parameter, statistic]
    score: Array
    information: Array
    constraints: Constraints  # linearized here
    nuisance_gradients: Array  # [nuisance parameter, parameter]: how its best value follows


def discrepancy(point: Point, other: Point) -> float:
    """Pearson's X² between two predictions: below 1, the data could not tell them apart."""
    return float(((other.residuals - point.residuals) ** 2 / point.weights).sum())


class Work:
    """What an optimization has cost. It is predicted and never timed, so a seed gives one result.

    The work of a `parent` includes this work.
    """

    def __init__(self, progress: Progress | None = None, parent: "Work | None" = None) -> None:
        self.seconds = 0.0
        self._progress, self._parent = progress, parent

    def charge(
        self, seconds: float, derivatives: int = 0, solutions: int = 1, statistics: int = 0
    ) -> None:
        """Count `solutions` that together take `seconds`, and as long for each derivative."""
        overhead = _OVERHEAD + derivatives * _OVERHEAD_PER_DERIVATIVE
        each = seconds + statistics * _OVERHEAD_PER_STATISTIC
        self.add(solutions * overhead + (1 + derivatives) * each)

    def add(self, seconds: float = 0.0) -> None:
        """Count them as they are, and show that the work goes on."""
        self.seconds += seconds
        if self._parent is not None:
            self._parent.add(seconds)
        elif self._progress is not None:
            self._progress.repeat()

    def apart(self) -> "Work":
        """For a task that may run in another process. Its seconds are added when it returns."""
        return Work(self._progress) if self._parent is None else self._parent.apart()

    def report(self, share: float, status: str) -> None:
        if self._progress is not None:
            self._progress.update(share, status)


class Sharing(NamedTuple):
    """How many tasks are under way at once, and so cannot learn from each other. That sets the
    result, and the `cores` only the time."""

    starts: int = 1  # fresh ones, which lose most by that, and overrun their allowance together
    profiles: int = 1
    cores: int = 1

    def workers(self, shared: Shared, work: Work) -> Workers[Shared]:
        # An objective holds objects of C++, which only a fork can pass on.
        return Workers(shared, min(self.cores, self.profiles) if CAN_FORK else 1, waiting=work.add)


ONE_BY_ONE = Sharing()


class Objective(Protocol):
    """Its methods raise InputError where the model is invalid, and SolverError if too costly."""

    model: ParametricModel
    space: Coordinates
    work: Work
    rough_level: int = 0  # the lowest of use, at which an optimization begins

    @property
    def tolerance(self) -> float:
        """The relative error of the predictions that the data would not notice."""

    def at(self, numbers: Array, level: int, max_seconds: float = math.inf) -> Point: ...

    def rough(self, numbers: Array, max_seconds: float = math.inf) -> Point:
        return self.at(numbers, self.rough_level, max_seconds)

    def refined(self, numbers: Array, tolerance: float, max_seconds: float = math.inf) -> Point:
        """The point at the first level that meets `tolerance`."""

    def derivatives(self, point: Point) -> Derivatives: ...

    def seconds(self, values: Values) -> float:
        """The predicted cost of a rough point."""

    def over(self, names: Sequence[str], values: Values, work: Work | None = None) -> Self:
        """The same as a function of `names`, in coordinates that suit `values`."""

    def apart(self) -> Self:
        """The same, with its work counted apart."""
        other = copy(self)
        other.work = self.work.apart()
        return other

    def feasible(self, names: Sequence[str], wanted: Values, anchor: Values) -> dict[str, float]:
        """`wanted`, with `names` moved as little as makes it valid, which `anchor` is."""
        return dict(wanted)

    def differentiable(self, values: Values) -> Values:
        """`values`, nudged off any kink."""
        return values

    def best_start(self, points: Sequence[Point], evaluate: Callable[[Array], Point]) -> Point:
        """The most promising of random `points`, or a better one that they suggest."""
        return max(points, key=lambda each: each.log_likelihood)
