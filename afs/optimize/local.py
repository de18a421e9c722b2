"""From a start to a local optimum: a rough optimization, an exact one, and a stricter score."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from afs.errors import InputError, SolverError
from afs.optimize.coordinates import Values
from afs.optimize.objective import Derivatives, Objective, Point, discrepancy
from afs.optimize.trust_region import NEGLIGIBLE_GAIN, Outcome, TrustRegion

# An optimization ends when the gain in sight, in log-likelihood units, is under these.
ROUGH_GAIN, _FINAL_GAIN = 0.01, 3e-4
_NOISE_GAIN = 0.01  # a stall with less than this in sight is not worth a finer level
_EXTRA_LEVELS = 2
_CEILING_GROWTH = 4


class Optimum(NamedTuple):
    point: Point  # scored at a tighter tolerance than the optimization used
    derivatives: Derivatives | None  # None if no parameter is free
    converged: bool
    iterations: int
    capped: bool = False  # whether a ceiling on the cost refused a step

    def beats(self, other: "Optimum") -> bool:
        """Convergence outweighs a negligible gain, and a tie goes to `other`."""
        gain = self.point.log_likelihood - other.point.log_likelihood
        return gain + NEGLIGIBLE_GAIN / 2 * (self.converged - other.converged) > _NOISE_GAIN / 2


def usual_seconds(objective: Objective) -> float:
    """The cost of a rough point at the model's own starts."""
    return objective.seconds(objective.model.starts)


def maximize(objective: Objective, start: Values, ceiling: float = math.inf) -> Optimum:
    """The local maximum above a valid `start`, among points that cost under `ceiling` seconds."""
    space, tolerance = objective.space, objective.tolerance
    if not space.names:
        return Optimum(
            _rescored(objective, objective.refined(np.empty(0), tolerance)), None, True, 0
        )
    numbers = space.numbers(objective.differentiable(start))
    first = objective.rough(numbers)
    optimizer = TrustRegion(objective, first, ceiling)
    rough = optimizer.run(first, ROUGH_GAIN).point
    point = objective.refined(rough.numbers, tolerance)
    if point.level > 0 and _agree(point, lower := objective.at(point.numbers, point.level - 1)):
        point = lower  # whose Jacobians cost half as much
    rough_error = abs(point.log_likelihood - rough.log_likelihood)
    if 0 < rough.log_likelihood - first.log_likelihood < 1 + 10 * rough_error:
        # The rough level may have led away from a start that was better.
        point = max(point, objective.at(numbers, point.level), key=lambda p: p.log_likelihood)
    outcome = optimizer.run(point, _FINAL_GAIN)
    for _ in range(_EXTRA_LEVELS):
        if outcome.status != "stalled" or outcome.remaining < _NOISE_GAIN:
            break
        outcome = _rerun_at(optimizer, outcome, outcome.point.level + 1)
    scored = _rescored(objective, outcome.point)
    is_coarse = scored.level > outcome.point.level + 1 and not _agree(scored, outcome.point)
    if is_coarse and outcome.status != "exhausted":
        # The optimization has moved to where the tolerance needs a finer level.
        outcome = _rerun_at(optimizer, outcome, scored.level - 1)
        scored = _rescored(objective, outcome.point)
    return Optimum(
        scored, outcome.derivatives, outcome.converged, optimizer.iterations, optimizer.capped
    )


def past_ceiling(objective: Objective, optimum: Optimum) -> Optimum:
    """Go on from a capped optimum into ever costlier points, for as long as that gains enough.

    Some corners of a model cost tens of times as much, and are often only a trifle more likely.
    """
    while optimum.capped:
        values = objective.space.values(optimum.point.numbers)
        ceiling = _CEILING_GROWTH * objective.seconds(values)
        try:
            other = maximize(objective.over(objective.space.names, values), values, ceiling)
        except (InputError, SolverError):
            break
        if other.point.log_likelihood < optimum.point.log_likelihood + NEGLIGIBLE_GAIN / 2:
            break
        optimum = other
    return optimum


def _agree(point: Point, other: Point) -> bool:
    """Whether two levels are so alike here that the maximum of one is as good as the other's."""
    difference = abs(point.log_likelihood - other.log_likelihood)
    return difference < _NOISE_GAIN / 2 and discrepancy(point, other) < _FINAL_GAIN


def _rerun_at(optimizer: TrustRegion, outcome: Outcome, level: int) -> Outcome:
    with suppress(SolverError):
        return optimizer.run(optimizer.objective.at(outcome.point.numbers, level), _FINAL_GAIN)
    return outcome


def _rescored(objective: Objective, point: Point) -> Point:
    """`point` at a tenth of the tolerance if that is affordable, else at the tolerance."""
    tolerance = objective.tolerance
    with suppress(SolverError):
        return objective.refined(point.numbers, tolerance / 10, max(1.0, 20 * point.seconds))
    return objective.refined(point.numbers, tolerance)
