"""Limits for any function of a fitted model's parameters, from the likelihood's curvature."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from afs.errors import AfsError
from afs.likelihood.godambe import Godambe
from afs.likelihood.history import HistoryLikelihood
from afs.likelihood.problem import Problem
from afs.models.expressions import Values
from afs.optimize.coordinates import Array

THRESHOLD = 3.84  # χ² with one degree of freedom, at 95%
OPEN = math.log(30)  # a limit that lies further from its own estimate is none
# Added to the information: a direction that the data leave flat has a standard error of 3 e-folds.
_RIDGE = 0.1
_MANY_SIZES, _TINY, _NO_RIDGE = 6, 0.1, 1e-8  # among so many, one so far under their median
_DIFFERENCE = 1e-3  # of a large change
_LONGER_STEPS = 12  # each √2 times the last


class DeltaMethod:
    """At `values`. `dispersion` multiplies every variance, on top of linkage."""

    def __init__(self, problem: Problem, values: Values, dispersion: float) -> None:
        self._likelihood = likelihood = HistoryLikelihood(problem, problem.free, values)
        self._values, self._space, self._dispersion = values, likelihood.space, dispersion
        self._point = likelihood.rough(self._space.numbers(values))
        self._position = self._space.encode(self._point.numbers)
        local = likelihood.derivatives(self._point) if problem.free else None
        self._godambe = Godambe(likelihood, self._point, local)
        self._collapsed = _collapsed(problem, values)
        ridges = np.full(len(self._godambe.jacobian), _RIDGE)
        ridges[np.flatnonzero(self._collapsed)] = _NO_RIDGE
        self._information = self._godambe.information + np.diag(ridges)

    def gradients(self, function: Callable[[Values], Array]) -> tuple[Array, Array]:
        """The function's values, and [value, coordinate]: their gradients, by differences."""
        here = function(self._values)
        rows = np.zeros((len(here), len(self._position)))
        for column, step in enumerate(_DIFFERENCE * np.eye(len(self._position))):
            for sign in (1, -1) if self._room(step)[column] > _DIFFERENCE else (-1,):
                with suppress(AfsError), np.errstate(invalid="ignore"):
                    moved = function(self._space.values(self._numbers(sign * step)))
                    rows[:, column] = sign * (moved - here) / _DIFFERENCE
                    break
        return here, np.nan_to_num(rows, posinf=0, neginf=0)

    def reach(self, gradient: Array, threshold: float = THRESHOLD) -> float:
        """How far the function can rise before the likelihood ratio passes the `threshold`."""
        return max(float(gradient @ self._step(gradient, threshold)), 0) if gradient.any() else 0.0

    def furthest(self, gradient: Array, threshold: float) -> tuple[Array, float]:
        """The parameters at which it has risen most, and by how much. This `threshold` has been
        raised for linkage already."""
        step = self._step(gradient, threshold / self._scale(gradient))
        return self._numbers(step), max(float(gradient @ step), 0)

    def upper_limit(self, function: Callable[[Values], float]) -> float:
        """Checked on the likelihood itself, which falls more slowly than its curvature says when
        a feature would fill entries that are almost empty."""
        (here,), (gradient,) = self.gradients(lambda values: np.array([function(values)]))
        step = self._step(gradient, THRESHOLD)
        limit = here + gradient @ step
        lowest = self._point.log_likelihood - self._scale(gradient) * THRESHOLD / 2
        with suppress(AfsError):
            for power in range(1, _LONGER_STEPS):
                numbers = self._numbers(step * 2 ** (power / 2))
                if self._likelihood.at(numbers, self._point.level).log_likelihood < lowest:
                    break
                limit = max(limit, function(self._space.values(numbers)))
        return float(limit)

    def _scale(self, gradient: Array) -> float:
        return self._dispersion * max(self._godambe.inflation(gradient), 1)

    def _step(self, gradient: Array, threshold: float) -> Array:
        """The one that gains most within the threshold. Each parameter that meets a bound is held
        there in turn."""
        count, allowed = len(gradient), threshold * self._scale(gradient)
        information, moving = self._information, np.ones(len(self._information), bool)
        padded, held = np.zeros((2, len(moving)))
        padded[:count] = gradient
        while True:
            sides = np.column_stack([padded, information @ held])[moving]
            rising, following = np.linalg.solve(information[moving][:, moving], sides).T
            step = held.copy()
            step[moving] = -following
            if (left := allowed - float(step @ information @ step)) < 0:
                return step[:count] * (allowed / (allowed - left)) ** 0.5
            step[moving] += rising * (left / max(float(rising @ padded[moving]), 1e-300)) ** 0.5
            room = self._room(own := step[:count])
            room[self._collapsed & (own > 0)] = np.inf
            if not (past := moving[:count] & (np.abs(own) > room + 1e-12)).any():
                return own
            first = np.flatnonzero(past)[np.argmin(room[past] / np.abs(own[past]))]
            moving[first], held[first] = False, np.copysign(room[first], own[first])

    def _room(self, step: Array) -> Array:
        """To the bound on the side of each coordinate's step."""
        return np.abs(np.where(step > 0, self._space.upper, self._space.lower) - self._position)

    def _numbers(self, step: Array) -> Array:
        return self._space.decode(
            np.clip(self._position + step, self._space.lower, self._space.upper)
        )


def _collapsed(problem: Problem, values: Values) -> np.ndarray:
    """Which free parameters may be the sizes of branches that have shrunk almost to nothing.

    The data fix such a branch's drift, which is its length over its size. To first order it can
    only regain its length if the log of its size may rise without limit.
    """
    is_size = np.array([problem.model.parameters[n].kind == "size" for n in problem.free], bool)
    numbers = np.array([values[name] for name in problem.free])
    if is_size.sum() < _MANY_SIZES:
        return np.zeros_like(is_size)
    return is_size & (numbers < _TINY * np.median(numbers[is_size]))
