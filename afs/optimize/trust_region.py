"""Fisher scoring in a trust region, at one level of numerical accuracy.

Two corrections keep it fast where plain scoring is slow. A step that leaves a curved ridge gets a
second-order correction back onto it, which costs a point but no Jacobian. And where the model
misses the data, a secant estimate supplies the curvature that the Fisher information lacks
(Dennis, Gay and Welsch's NL2SOL update).
"""

import math
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from afs._optimize import Coordinates, Quadratic, update_secant
from afs.errors import InputError, SolverError
from afs.optimize.coordinates import Array
from afs.optimize.objective import Derivatives, Objective, Point

NEGLIGIBLE_GAIN = 0.1  # log-likelihood units: a twentieth of what bounds a 95% interval
LEAST_DAMPING = 1e-3  # curvature given to directions that the data leave flat
_LARGEST_RADIUS = 2.0
_CORRECTIONS = 3  # of one step, at most
_PATIENCE = 6  # iterations that must together gain ten times the tolerance
_MAX_ITERATIONS = 400
_MAX_SECONDS, _MAX_POINTS = 60, 5000  # a run may cost the larger; points as costly as its first
# A step may make a point this many times as costly, or take this many seconds.
_COST_GROWTH, _CHEAP_SECONDS = 10, 0.2
_LEVEL_COST = 2  # a level costs up to this many times the one below
_MOST_REFUSALS = 5  # steps beyond the ceiling, after which no other way up is likely


class Outcome(NamedTuple):
    point: Point
    derivatives: Derivatives  # at `point`, or one short step before it
    status: Literal["converged", "stalled", "exhausted", "abandoned"]
    remaining: float  # the gain still predicted within a step of moderate size

    @property
    def converged(self) -> bool:
        """Numerical error can stall a run at the maximum. One that was cut short never counts."""
        stalled_at_top = self.status == "stalled" and self.remaining < NEGLIGIBLE_GAIN
        return self.status == "converged" or stalled_at_top


# Given the points of a run so far and the gain in sight, whether to abandon it.
StoppingRule = Callable[[Sequence[Point], float], bool]


def quadratic(
    space: Coordinates, point: Point, local: Derivatives, extra: Array | None = None
) -> Quadratic:
    """The local model of the likelihood, with any `extra` curvature."""
    curvature = local.information if extra is None else local.information + extra
    curvatures, axes = np.linalg.eigh(curvature)
    return Quadratic(space, point.numbers, local.score, curvatures, axes, *local.constraints)


def _length(step: Array) -> float:
    return math.hypot(*step.tolist())


class TrustRegion:
    """One local optimization. What it learns of the curvature carries from level to level.

    It takes no step to a point that costs over `ceiling` seconds if rough, and `capped` says
    whether it would have. All its runs together may cost `seconds`.
    """

    def __init__(
        self,
        objective: Objective,
        first: Point,
        ceiling: float = math.inf,
        seconds: float | None = None,
    ) -> None:
        self.objective = objective
        self.iterations = 0
        self._seconds_left = seconds or max(_MAX_SECONDS, _MAX_POINTS * first.seconds)
        self._ceiling, self.capped = ceiling, False
        self._radius, self._refusals = 1.0, 0
        count = len(objective.space.names)
        self._secant = np.zeros((count, count))
        self._trust_secant = False

    def run(
        self,
        point: Point,
        tolerance: float,
        local: Derivatives | None = None,
        abandon: StoppingRule | None = None,
    ) -> Outcome:
        """Ascend from `point`, whose derivatives may be known, until under `tolerance` is left."""
        self._radius, self._refusals = max(self._radius, 0.5), 0
        local = local or self._derivatives(point)
        space, history = self.objective.space, [point]
        while True:
            model = quadratic(space, point, local, self._secant if self._trust_secant else None)
            left = model.gain(model.step(LEAST_DAMPING))
            if left < tolerance:
                return Outcome(point, local, "converged", left)
            if abandon and abandon(history, left):
                return Outcome(point, local, "abandoned", left)
            if self.iterations >= _MAX_ITERATIONS or self._seconds_left < 0:
                return Outcome(point, local, "exhausted", model.gain(model.step(1.0)))
            too_slow = len(history) > _PATIENCE and (
                point.log_likelihood - history[-1 - _PATIENCE].log_likelihood < 10 * tolerance
            )
            better = None if too_slow else self._advance(point, local, model, tolerance)
            if better is None and self._trust_secant and not too_slow:
                self._trust_secant, self._radius = False, 0.5
                continue
            if better is None:
                return Outcome(point, local, "stalled", model.gain(model.step(1.0)))
            self.iterations += 1
            gained = better.log_likelihood - point.log_likelihood
            # A last short step that went as predicted needs no Jacobian to confirm it.
            if left < 30 * tolerance and abs(gained - left) < 0.2 * left:
                return Outcome(better, local, "converged", abs(gained - left))
            try:
                new = self._derivatives(better)
            except SolverError:  # a rejected step, like one to a point that is too costly
                self._radius /= 4
                continue
            self._update_secant(point, local, better, new)
            point, local = better, new
            history.append(point)

    def _advance(
        self, point: Point, local: Derivatives, model: Quadratic, tolerance: float
    ) -> Point | None:
        """A better point, shrinking the trust region until one is found or nothing is promised."""
        while True:
            step, damping = model.step_within(self._radius, LEAST_DAMPING)
            promised = model.gain(step)
            blocked = self.capped and self._refusals > _MOST_REFUSALS
            if promised < tolerance / 3 or self._radius < 1e-9 or blocked:
                return None
            best = self._try(point, local, model.position + step)
            for _ in range(_CORRECTIONS):
                if best is None or best.log_likelihood - point.log_likelihood > 0.75 * promised:
                    break
                curved = point.weights * self._nonlinearity(point, local, best)
                corrected = model.corrected_step(damping, local.jacobian @ curved)
                if _length(corrected - step) > _length(step):
                    break
                trial = self._try(point, local, model.position + corrected)
                if trial is None or trial.log_likelihood <= best.log_likelihood:
                    break
                best = trial
            ratio = (best.log_likelihood - point.log_likelihood) / promised if best else -1
            if ratio < 0.25:
                self._radius = _length(step) / (2 if ratio > 0 else 3)
            elif ratio > 0.6:
                self._radius = min(max(self._radius, 2 * _length(step)), _LARGEST_RADIUS)
            if ratio > 0.01:
                return best

    def _try(self, point: Point, local: Derivatives, position: Array) -> Point | None:
        """The objective at `position`, or None where the model is invalid or too costly."""
        space = self.objective.space
        numbers = local.constraints.nearest(space, space.decode(position))
        ceiling = self._ceiling * _LEVEL_COST ** (point.level - self.objective.rough_level)
        affordable = min(max(_CHEAP_SECONDS, _COST_GROWTH * point.seconds), ceiling)
        try:
            trial = self.objective.at(numbers, point.level, affordable)
        except InputError:
            return None
        except SolverError:
            self.capped |= affordable == ceiling
            self._refusals += 1
            return None
        self._seconds_left -= trial.seconds
        return trial

    def _derivatives(self, point: Point) -> Derivatives:
        self._seconds_left -= len(point.numbers) * point.seconds
        return self.objective.derivatives(point)

    def _shift(self, point: Point, other: Point) -> Array:
        encode = self.objective.space.encode
        return encode(other.numbers) - encode(point.numbers)

    def _nonlinearity(self, point: Point, local: Derivatives, other: Point) -> Array:
        """The part of the change in the predictions that the Jacobian did not foresee."""
        return other.predicted - point.predicted - self._shift(point, other) @ local.jacobian

    def _update_secant(
        self, point: Point, local: Derivatives, better: Point, new: Derivatives
    ) -> None:
        """Update the estimate of −Σ residual × ∇² prediction."""
        wanted, change = local.jacobian @ better.residuals - new.score, local.score - new.score
        self._trust_secant = update_secant(self._secant, self._shift(point, better), wanted, change)
