"""Which estimates a limit decided, and which the data leave open."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from afs.errors import InputError, SolverError
from afs.fitting.likelihood import Derivatives, Likelihood, Point, Poisson
from afs.fitting.limits import MARGIN
from afs.fitting.profiles import holding
from afs.fitting.quadratic import Array
from afs.fitting.scoring import LEAST_DAMPING
from afs.fitting.search import new_search
from afs.fitting.starts import untied
from afs.models.parameters import Parameter

DROP = 1.92  # half of χ²'s 95% point with one degree of freedom
FAR = math.sqrt(10)  # an interval that reaches this factor each way spans an order of magnitude
_FAR_PROPORTION = 0.4
_SAFE_DISTANCE = 5  # standard errors; a value further off than this is not tried
_PROBE_GAIN = 0.03


class Rival(NamedTuple):
    """A distant point that fits about as well as the estimate, or better by `gain`."""

    values: dict[str, float]
    gain: float


def find_bounds(likelihood: Poisson, point: Point, local: Derivatives) -> dict[str, str]:
    """The parameters at their "lower" or "upper" bound, or against an "ordering"."""
    space, numbers = likelihood.space, point.numbers
    rows, least = local.limits.on_step(space, numbers)
    ordered = (np.abs(rows[least > -10 * MARGIN]) > 1e-3).any(axis=0)
    position = space.encode(numbers)
    sides = np.select(
        [position < space.lower + 1e-4, position > space.upper - 1e-4, ordered],
        ["lower", "upper", "ordering"],
        "",
    )
    return {name: str(side) for name, side in zip(space.names, sides, strict=True) if side}


def find_rivals(likelihood: Likelihood, point: Point, local: Derivatives) -> dict[str, Rival]:
    """For each parameter whose 95% profile interval reaches a far value, a fit with that value.

    The Fisher information only picks the values worth trying; a refit decides.
    """
    space, model = likelihood.space, likelihood.problem.model
    identity = np.eye(len(space.names))
    errors = np.sqrt(np.diag(np.linalg.inv(local.information + LEAST_DAMPING * identity)))
    # With each coordinate's prior spread at 1, the other parameters follow only moderately far.
    followers = np.linalg.inv(local.information + identity)
    position = space.encode(point.numbers)
    base: Point | None = None
    rivals = {}
    for index, name in enumerate(space.names):
        value, change = point.numbers[index], space.large_changes[index]
        for far in _far_values(model.parameters[name], value, change):
            shift = space.encode(np.where(identity[index], far, point.numbers)) - position
            if not 0.01 < abs(shift[index]) < _SAFE_DISTANCE * errors[index]:
                continue
            base = base or _cheapest_faithful(likelihood, point)
            guess = position + followers[index] * shift[index] / followers[index, index]
            if rival := _try_value(likelihood, base, name, far, space.decode(guess)):
                rivals[name] = rival
                break
    return rivals


def _far_values(parameter: Parameter, value: float, change: float) -> Iterator[float]:
    """Values far from `value`, or the bound that comes first.

    A rate that may be 0 is determined if it is known to be small, so its natural limit is no test.
    """
    if parameter.is_positive:
        candidates = [value / FAR, value * FAR]
    elif parameter.kind == "proportion":
        candidates = [value - _FAR_PROPORTION, value + _FAR_PROPORTION]
    else:
        inward, outward = (max(abs(value) * share, change) for share in (1 - 1 / FAR, FAR - 1))
        sign = math.copysign(1, value)
        candidates = [value - sign * inward, value + sign * outward]
    is_share = parameter.kind in ("migration", "proportion")
    for candidate in candidates:
        below = candidate < parameter.lower and abs(parameter.lower) < 0.01 * change
        above = candidate > parameter.upper > 0.99 and is_share
        if not (below or above) or parameter.is_positive:
            yield parameter.clipped(candidate)


def _cheapest_faithful(likelihood: Likelihood, point: Point) -> Point:
    """`point` at the lowest level whose error is far below the data's noise."""
    for level in range(point.level):
        rough = likelihood.at(point.numbers, level)
        if ((rough.expected - point.expected) ** 2 / point.expected).sum() < 0.05:
            return rough
    return point


def _try_value(
    likelihood: Likelihood, base: Point, name: str, value: float, guess: Array
) -> Rival | None:
    problem, space = likelihood.problem, likelihood.space
    estimate = space.values(base.numbers)
    enough = base.log_likelihood - DROP
    try:
        starts = []
        for near in (space.values(guess), estimate):
            held, start = holding(problem, estimate, name, value, near)
            start = untied(problem.model, problem.samples, held.space, start)
            starts.append((held.at(held.space.numbers(start), base.level), held))
        point, held = max(starts, key=lambda pair: pair[0].log_likelihood)
        if held.space.names and point.log_likelihood < enough:
            point = new_search(held, base).climb(point, _PROBE_GAIN, enough).point
    except (InputError, SolverError):  # no valid or affordable history has this value
        return None
    if point.log_likelihood < enough:
        return None
    return Rival(held.space.values(point.numbers), point.log_likelihood - base.log_likelihood)
