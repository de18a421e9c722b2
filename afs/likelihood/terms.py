"""A composite log-likelihood is a sum of terms, each of which predicts its own statistics."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from copy import copy
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from afs.models.dual import Dual, gradients
from afs.optimize.constraints import Constraints
from afs.optimize.coordinates import Array, Coordinates, ParametricModel, Values
from afs.optimize.objective import Derivatives, Objective, Point, Work
from afs.solvers.accuracy import DEFAULT_TOLERANCE


@dataclass
class Evaluation:
    """One term at some values. Statistics that are correlated must be whitened first."""

    log_likelihood: float
    predicted: Array
    residuals: Array  # the derivative of the log-likelihood by each prediction
    weights: Array  # its expected curvature there
    level: int
    costs: Sequence[float] = ()  # the predicted seconds of each numerical solution

    @property
    def standardized(self) -> Array:
        """The predictions, on a scale on which the data have a variance of 1 whatever they are."""
        return self.predicted * np.sqrt(self.weights)


class Jacobian(NamedTuple):
    rows: Array  # [direction, statistic], of the predictions
    solutions: int = 0  # the numerical ones that it took
    nuisance_gradients: Sequence[Array] = ()  # of each nuisance parameter's best value
    directions: int | None = None  # that a solution was differentiated in, if not in all


class Term(ABC):
    """Its `values` hold every parameter by name."""

    # The relative error of the predictions that its data would not notice.
    tolerance = DEFAULT_TOLERANCE
    rough_level = 0  # the lowest level that leads near the maximum
    # For each nuisance parameter that the term maximizes out, its row of the Jacobian.
    nuisance_rows: Sequence[Array] = ()

    @abstractmethod
    def evaluate(self, values: Values, level: int, max_seconds: float = math.inf) -> Evaluation: ...

    @abstractmethod
    def jacobian(self, duals: Values, directions: int, here: Evaluation) -> Jacobian:
        """`duals` are the values of `here`, each with its gradient along the `directions`."""

    def deviations(self) -> Iterable[Array] | None:
        """How the residuals vary: [resample, statistic], in blocks of rows. None if unknown.

        Row n comes from the same draw of loci in every term, so J holds their covariances too.
        """
        return None

    def refined(self, values: Values, tolerance: float, max_seconds: float) -> Evaluation:
        """At the first level that meets `tolerance`. An exact term meets any."""
        return self.evaluate(values, 0, max_seconds)

    def seconds(self, values: Values) -> float:
        """The predicted cost at its `rough_level`."""
        return 0.0

    def in_other_coordinates(self) -> Self:
        """The same term, without any derivatives that it has kept."""
        return self


class Penalty(Term):
    """Holds a function of the parameters near `target`, as one normal observation of it would."""

    def __init__(self, function: Callable[[Values], float], target: float, error: float) -> None:
        self._function, self._target, self._weight = function, target, error**-2

    def evaluate(self, values: Values, level: int, max_seconds: float = math.inf) -> Evaluation:
        value = self._function(values)
        miss, weight = self._target - value, self._weight
        predicted, residuals, weights = np.array([[value], [weight * miss], [weight]])
        return Evaluation(-weight * miss**2 / 2, predicted, residuals, weights, level)

    def jacobian(self, duals: Values, directions: int, here: Evaluation) -> Jacobian:
        return Jacobian(gradients([self._function(duals)], directions).T)


class Likelihood(Objective):
    """The sum of `terms` as a function of `names`, the other parameters staying at `values`.

    A subclass says which values are valid, if not all within the bounds are.
    """

    def __init__(
        self,
        model: ParametricModel,
        terms: Iterable[Term],
        names: Sequence[str],
        values: Values,
        work: Work | None = None,
    ) -> None:
        self.model, self.work = model, work or Work()
        self.space = Coordinates(model, names, values)
        self.terms = list(terms)
        self.rough_level = max((term.rough_level for term in self.terms), default=0)

    def over(self, names: Sequence[str], values: Values, work: Work | None = None) -> Self:
        other, terms = copy(self), [term.in_other_coordinates() for term in self.terms]
        Likelihood.__init__(other, self.model, terms, names, values, work or self.work)
        return other

    def plus(self, term: Term) -> Self:
        other = copy(self)
        other.terms = [*self.terms, term]
        return other

    @property
    def tolerance(self) -> float:
        return min(term.tolerance for term in self.terms)

    def seconds(self, values: Values) -> float:
        return sum(term.seconds(values) for term in self.terms)

    def at(self, numbers: Array, level: int, max_seconds: float = math.inf) -> Point:
        values = self.space.values(numbers)
        parts = [term.evaluate(values, level, max_seconds) for term in self.terms]
        return self._charged(_sum(numbers, parts))

    def refined(self, numbers: Array, tolerance: float, max_seconds: float = math.inf) -> Point:
        values = self.space.values(numbers)
        parts = [term.refined(values, tolerance, max_seconds) for term in self.terms]
        # An optimizer compares this with other points at its level, so all terms take the same.
        level = max(part.level for part in parts)
        parts = [
            part if part.level == level else term.evaluate(values, level)
            for term, part in zip(self.terms, parts, strict=True)
        ]
        return self._charged(_sum(numbers, parts))

    def derivatives(self, point: Point) -> Derivatives:
        duals, count = as_duals(self.space, point.numbers), len(point.numbers)
        found = [t.jacobian(duals, count, p) for t, p in zip(self.terms, point.parts, strict=True)]
        solutions = sum(each.solutions for each in found)
        moved = max(count if each.directions is None else each.directions for each in found)
        self.work.charge(point.seconds, moved, solutions, len(point.weights))
        nuisances = [row for each in found for row in each.nuisance_gradients]
        return _linearized(
            point,
            _joined([each.rows for each in found]),
            self.constraints(duals, point.numbers),
            np.reshape(nuisances, (len(nuisances), count)),
        )

    def adopt(self, point: Point, local: Derivatives | None) -> tuple[Point, Derivatives | None]:
        """A point of the same likelihood with or without a last term, as a point of this one."""
        numbers, parts = point.numbers, list(point.parts[: len(self.terms)])
        rows = [local.jacobian[:, : sum(len(part.weights) for part in parts)]] if local else []
        for term in self.terms[len(parts) :]:
            parts.append(term.evaluate(self.space.values(numbers), point.level))
            rows.append(term.jacobian(as_duals(self.space, numbers), len(numbers), parts[-1]).rows)
        point = _sum(numbers, parts)
        return point, local and _linearized(point, _joined(rows), *local[-2:])

    def constraints(self, duals: Values, numbers: Array) -> Constraints:
        """Those that keep the model valid, linearized at `numbers`."""
        return Constraints(np.empty((0, len(numbers))), np.empty(0))

    def full_jacobian(self, point: Point, local: Derivatives | None) -> Array:
        """The rows of the free parameters, and then those of the terms' nuisance parameters."""
        rows, start = [local.jacobian if local else np.empty((0, len(point.weights)))], 0
        for term, part in zip(self.terms, point.parts, strict=True):
            for own in term.nuisance_rows:
                rows.append(np.zeros((1, len(point.weights))))
                rows[-1][0, start : start + len(own)] = own
            start += len(part.weights)
        return np.vstack(rows)

    def _charged(self, point: Point) -> Point:
        solutions = sum(len(part.costs) for part in point.parts)
        self.work.charge(point.seconds, 0, solutions, len(point.weights))
        return point


def as_duals(space: Coordinates, numbers: Array) -> dict[str, float]:
    """Every parameter by name, with its gradient by the coordinates if it is free."""
    duals = map(Dual, numbers.tolist(), np.eye(len(numbers)) * space.slopes(numbers))
    return space.values(numbers) | dict(zip(space.names, duals, strict=True))


def _sum(numbers: Array, parts: Sequence[Evaluation]) -> Point:
    return Point(
        numbers,
        parts[0].level,
        sum(part.log_likelihood for part in parts),
        _joined([part.predicted for part in parts]),
        _joined([part.residuals for part in parts]),
        _joined([part.weights for part in parts]),
        sum(cost for part in parts for cost in part.costs),
        parts,
    )


def _linearized(
    point: Point, jacobian: Array, constraints: Constraints, nuisance_gradients: Array
) -> Derivatives:
    weighted, score = jacobian * np.sqrt(point.weights), jacobian @ point.residuals
    return Derivatives(jacobian, score, weighted @ weighted.T, constraints, nuisance_gradients)


def _joined(arrays: Sequence[Array]) -> Array:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays, axis=-1)
