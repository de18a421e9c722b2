"""From a starting point to a maximum: a rough climb, an exact one, and a stricter score."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from afs.errors import InputError, SolverError
from afs.inference.likelihood import Derivatives, Likelihood, Objective, Point
from afs.inference.scoring import Climb, Search
from afs.inference.starts import untied
from afs.models.expressions import Values
from afs.solvers.accuracy import DEFAULT_TOLERANCE

# In log-likelihood units.
ROUGH_GAIN = 0.01
FINAL_GAIN = 3e-4
_NOISE_GAIN = 0.01  # a stall with less than this in sight is the maximum
HARMLESS_GAIN = 0.1  # so is one with less than this, if finer levels do not help
_EXTRA_LEVELS = 2
_DEARER = 4
_MAX_ITERATIONS = 400
_MAX_SECONDS, _MAX_SPECTRA = 60, 5000  # a search may cost the larger; spectra as at its start


class Summit(NamedTuple):
    point: Point  # scored at a tighter tolerance than the search used
    derivatives: Derivatives | None  # None if no parameter is free
    converged: bool
    iterations: int
    capped: bool = False  # whether a ceiling on the solver's cost refused a step

    def beats(self, other: "Summit") -> bool:
        """Convergence outweighs a trifle of likelihood, and a tie goes to `other`."""
        gain = self.point.log_likelihood - other.point.log_likelihood
        return gain + HARMLESS_GAIN / 2 * (self.converged - other.converged) > _NOISE_GAIN / 2


def tolerance_for(likelihood: Likelihood) -> float:
    """The solver's error must stay under the sampling error, which falls with more SNPs."""
    return min(DEFAULT_TOLERANCE, max(0.3 / math.sqrt(likelihood.observed.sum()), 1e-6))


def usual_seconds(likelihood: Likelihood) -> float:
    """The cost of a rough spectrum at the model's own starts."""
    return likelihood.seconds(likelihood.problem.model.starts)


def new_search(
    likelihood: Objective, start: Point, ceiling: float = math.inf, seconds: float | None = None
) -> Search:
    seconds = seconds or max(_MAX_SECONDS, _MAX_SPECTRA * start.seconds)
    return Search(likelihood, _MAX_ITERATIONS, seconds, ceiling)


def pursue(likelihood: Likelihood, summit: Summit) -> Summit:
    """Go on from a capped summit into ever costlier histories, for as long as that gains enough.

    Strong migration costs tens of times as much to solve, and is often only a trifle more likely.
    """
    while summit.capped:
        values = likelihood.space.values(summit.point.numbers)
        ceiling = _DEARER * likelihood.seconds(values)
        try:
            other = maximize(likelihood.around(values), values, ceiling)
        except (InputError, SolverError):
            break
        if other.point.log_likelihood < summit.point.log_likelihood + HARMLESS_GAIN / 2:
            break
        summit = other
    return summit


def maximize(likelihood: Likelihood, start: Values, ceiling: float = math.inf) -> Summit:
    """The local maximum above `start`, which must be valid."""
    problem, space, tolerance = likelihood.problem, likelihood.space, tolerance_for(likelihood)
    if not space.names:
        point = likelihood.refined(np.empty(0), tolerance)
        return Summit(_scored(likelihood, point, tolerance), None, True, 0)
    numbers = space.numbers(untied(problem.model, problem.samples, space, start))
    first = likelihood.at(numbers, 0)
    search = new_search(likelihood, first, ceiling)
    rough = search.climb(first, ROUGH_GAIN).point

    point = likelihood.refined(rough.numbers, tolerance)
    rough_error = abs(point.log_likelihood - rough.log_likelihood)
    if 0 < rough.log_likelihood - first.log_likelihood < 1 + 10 * rough_error:
        # The rough level may have led away from a start that was better.
        point = max(point, likelihood.at(numbers, point.level), key=lambda p: p.log_likelihood)
    climb = search.climb(point, FINAL_GAIN)
    for _ in range(_EXTRA_LEVELS):
        if climb.outcome != "stalled" or climb.remaining < _NOISE_GAIN:
            break
        climb = _climb_at(search, climb, climb.point.level + 1)

    scored = _scored(likelihood, climb.point, tolerance)
    if scored.level > climb.point.level + 1 and climb.outcome != "exhausted":
        # The search has moved to where the solver needs a finer level.
        climb = _climb_at(search, climb, scored.level - 1)
        scored = _scored(likelihood, climb.point, tolerance)
    converged = climb.outcome == "converged" or (
        climb.outcome == "stalled" and climb.remaining < HARMLESS_GAIN
    )
    return Summit(scored, climb.derivatives, converged, search.iterations, search.capped)


def _climb_at(search: Search, climb: Climb, level: int) -> Climb:
    with suppress(SolverError):
        return search.climb(search.likelihood.at(climb.point.numbers, level), FINAL_GAIN)
    return climb


def _scored(likelihood: Likelihood, point: Point, tolerance: float) -> Point:
    """`point` at a tenth of the tolerance if that is affordable, else at the tolerance."""
    with suppress(SolverError):
        return likelihood.refined(point.numbers, tolerance / 10, max(1.0, 20 * point.seconds))
    return likelihood.refined(point.numbers, tolerance)
