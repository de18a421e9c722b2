"""Trace one side of a profile likelihood outward, to where it crosses the threshold.

Each point of the trace maximizes the likelihood plus a penalty that draws the estimand towards a
target. No history with the value that results fits better nearby, so the point is on the profile.
Unlike holding the value, this serves a derived quantity as it does a parameter, and it stops at a
cliff or at the order of events, and not beyond.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from afs.errors import SolverError
from afs.inference.estimands import Estimand
from afs.likelihood.terms import Likelihood, Penalty
from afs.optimize.constraints import Constraints
from afs.optimize.coordinates import Array
from afs.optimize.objective import Derivatives, Point, discrepancy
from afs.optimize.trust_region import LEAST_DAMPING, TrustRegion, quadratic

_FINE_ENOUGH = 0.05  # the X² between a level's prediction and the next one's
_EXTRA_LEVELS = 3
_GAIN = 0.005  # in log-likelihood units: a point is found when less is in sight
# Steps are in the estimand's own scale, mostly e-folds.
_SHORTEST_STEP, _FIRST_STEP, _LONGEST_STEP = 1e-7, 0.7, 3.0
_CLOSE = 0.04  # a depth within this share of the threshold's is taken on to it by a line
_WARY_DAMPING = 0.1  # keeps a step along a flat direction to a few e-folds
# The penalty's curvature, over that of a profile that falls to the threshold in one step.
_STIFFNESS = 16
# A step that moves less than this share is tried again, ten times as stiff, at most so often.
_STUCK_SHARE, _MOST_STUCK = 0.02, 3


class TracePoint(NamedTuple):
    point: Point
    local: Derivatives  # at `point`, or one short step before it
    log_likelihood: float  # at a finer level than `point`'s


class Endpoint(NamedTuple):
    """One end of an interval."""

    position: float  # if the side is open, the furthest that was seen to fit
    closed: bool
    numbers: Array  # the parameters at the last point of its trace
    cut_short: bool = False  # open because the solver's cost ended the trace


class _Place(NamedTuple):
    distance: float  # the position, with the sign that makes outward positive
    depth: float


def trace_point(likelihood: Likelihood, exact: Point) -> TracePoint:
    """`exact` at the lowest level whose error is far below the data's noise."""
    lower = (likelihood.at(exact.numbers, n) for n in range(likelihood.rough_level, exact.level))
    point = next((rough for rough in lower if discrepancy(exact, rough) < _FINE_ENOUGH), exact)
    return TracePoint(point, likelihood.derivatives(point), exact.log_likelihood)


class ProfileTracer:
    """Traces profiles of `likelihood`, whose maximum is `peak`. `seen` is told of every point.

    A trace may cost `allowance` predicted seconds, and a rough spectrum on it `ceiling`.
    """

    def __init__(
        self,
        likelihood: Likelihood,
        peak: TracePoint,
        ceiling: float,
        allowance: float,
        seen: Callable[[TracePoint], None],
    ) -> None:
        self.likelihood, self.peak, self._seen = likelihood, peak, seen
        self._ceiling, self._allowance = ceiling, allowance
        self._held_back_at_peak = self._held_back(peak)

    def trace(self, estimand: Estimand, side: int, threshold: float, start: TracePoint) -> Endpoint:
        """From `start`, which is within the `threshold`, upward for `side` 1 or down for -1."""
        goal, work = math.sqrt(2 * threshold), self.likelihood.work
        inside, until = start, work.seconds + self._allowance
        outside: _Place | None = None  # the nearest place seen that is beyond the threshold
        here = self._place(estimand, side, start)
        point, local, score = start
        reach = self.reach(estimand, point.numbers, score, local.information, 1.02 * threshold)
        step, stuck = min(_FIRST_STEP, max(reach, _SHORTEST_STEP)), 0
        while work.seconds < until:
            at_bound = estimand.value(inside.point.numbers) == estimand.bounds[side > 0]
            if at_bound or stuck > _MOST_STUCK:
                return Endpoint(side * here.distance, False, inside.point.numbers)
            # On a quadratic profile, the penalized maximum falls short of its target by this share.
            target = side * (here.distance + step * (1 + 1 / _STIFFNESS))
            try:
                new, hindered = self.step(estimand, inside, target, step, threshold)
            except SolverError:
                break
            there = self._place(estimand, side, new)
            moved, rise = there.distance - here.distance, there.depth - here.depth
            if hindered:  # so the point may be far below the profile
                inside = new if moved > 0 and there.depth < goal else inside
                break
            if abs(there.depth - goal) < _CLOSE * goal and rise > 0 and moved > 0:
                distance = here.distance + moved * min((goal - here.depth) / rise, 1.5)
                return self._endpoint(estimand, side, distance, new, threshold)
            if there.depth > goal:
                outside, stuck = there, 0
            elif moved < _STUCK_SHARE * step and rise < 0.1 * goal:
                inside, here = (new, there) if moved > 0 else (inside, here)
                step, stuck = step / 10, stuck + 1
                continue
            else:
                inside, here, ahead = new, there, (goal - there.depth) * moved / max(rise, 1e-9)
                step = min(max(ahead, moved / 20, _SHORTEST_STEP), 2 * step, _LONGEST_STEP)
            if outside is not None and outside.distance > here.distance + _SHORTEST_STEP:
                share = (goal - here.depth) / (outside.depth - here.depth)
                step = (outside.distance - here.distance) * min(max(share, 0.2), 0.9)
            elif outside is not None:  # that was a poorer branch, or the same place
                outside, step, stuck = None, step / 2, stuck + 1
        last = inside.point.numbers
        return Endpoint(estimand.position(last), False, last, cut_short=True)

    def step(
        self, estimand: Estimand, start: TracePoint, target: float, length: float, fall: float
    ) -> tuple[TracePoint, bool]:
        """A point of the profile near `target`, and whether a limit on the cost hindered it.

        The penalty is stiff enough to cover most of `length` against a `fall` in log-likelihood.
        """
        likelihood, error = self.likelihood, length / math.sqrt(2 * fall * _STIFFNESS)
        penalized = likelihood.plus(Penalty(estimand.position_of, target, error))
        optimizer = TrustRegion(penalized, start.point, self._ceiling, self._allowance)
        begin = penalized.adopt(start.point, start.local)
        for levels_left in reversed(range(1 + _EXTRA_LEVELS)):
            outcome = optimizer.run(begin[0], _GAIN, begin[1])
            point, local = likelihood.adopt(outcome.point, outcome.derivatives)
            finer = point
            with suppress(SolverError):
                finer = likelihood.at(point.numbers, point.level + 1)
            if discrepancy(finer, point) < _FINE_ENOUGH or not levels_left:
                break
            begin = penalized.adopt(finer, None)
        assert local is not None
        self._seen(found := TracePoint(point, local, finer.log_likelihood))
        status = outcome.status
        return found, status == "exhausted" or (optimizer.capped and status == "stalled")

    def reach(
        self, estimand: Estimand, numbers: Array, score: float, information: Array, threshold: float
    ) -> float:
        """How far the curvature at a point would let `estimand` move within the `threshold`."""
        gradient = estimand.gradient(numbers)
        curvature = information + LEAST_DAMPING * np.eye(len(gradient))
        error = math.sqrt(abs(gradient @ np.linalg.solve(curvature, gradient)))
        return error * max(math.sqrt(2 * threshold) - self._depth(score), 0)

    def _place(self, estimand: Estimand, side: int, at: TracePoint) -> _Place:
        return _Place(side * estimand.position(at.point.numbers), self._depth(at.log_likelihood))

    def _depth(self, score: float) -> float:
        """The root of the likelihood-ratio statistic. It is linear where a profile is quadratic."""
        return math.sqrt(2 * max(self.peak.log_likelihood - score, 0))

    def _endpoint(
        self, estimand: Estimand, side: int, distance: float, last: TracePoint, threshold: float
    ) -> Endpoint:
        """A side is open if it was another parameter's bound, and not the data, that closed it."""
        low, high = estimand.bounds
        position = estimand.encode(min(max(estimand.decode(side * distance), low), high))
        if self._held_back_at_peak > threshold:  # the estimate itself rests on it, and says so
            return Endpoint(position, True, last.point.numbers)
        outward = side * estimand.gradient(last.point.numbers)
        gain = self._held_back(last, outward) - self._held_back_at_peak
        return Endpoint(position, gain < threshold / 2, last.point.numbers)

    def _held_back(self, at: TracePoint, outward: Array | None = None) -> float:
        """What a point would gain if the bounds that it touches were an e-fold wider.

        It may take no step back against the direction `outward`.
        """
        space, (point, local, _) = self.likelihood.space, at
        position = space.encode(point.numbers)
        # A rate of 0, or a share of 1, is no choice of anyone's.
        at_lower = (position < space.lower + 1e-3) & (space.lowest != 0)
        at_upper = (position > space.upper - 1e-3) & (space.highest != 1)
        if not (at_lower | at_upper).any():
            return 0.0
        wider = space.within(space.lower - at_lower, space.upper + at_upper)
        if outward is not None and outward.any():
            row, (rows, offsets) = outward / space.slopes(point.numbers), local.constraints
            more = Constraints(np.vstack([rows, row]), np.append(offsets, -row @ point.numbers))
            local = local._replace(constraints=more)
        models = (quadratic(each, point, local) for each in (wider, space))
        loose, bound = (model.gain(model.step(_WARY_DAMPING)) for model in models)
        return loose - bound
