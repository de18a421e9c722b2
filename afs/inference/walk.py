"""Follow one side of a profile likelihood outward, to where it has dropped far enough."""

import copy
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from afs.errors import SolverError
from afs.inference.likelihood import Likelihood
from afs.inference.limits import Limits
from afs.inference.measures import Measure
from afs.inference.quadratic import Array
from afs.inference.scoring import LEAST_DAMPING, Quadratic
from afs.inference.tether import Node, pull

# Steps are in the measure's own scale, mostly e-folds.
_SHORTEST_STEP, _FIRST_STEP, _LONGEST_STEP = 1e-7, 0.7, 3.0
_CLOSE = 0.04  # a drop whose root is within this share of the limit's is taken on by a line
_WARY_DAMPING = 0.1  # keeps a step along a flat direction to a few e-folds
_STIFFNESS = 16  # the spring's curvature over that of a profile that drops all the way in one step
_STUCK_SHARE, _MOST_STUCK = 0.02, 3  # of a step; pulls, each ten times as hard, that move no more


class _Place(NamedTuple):
    distance: float  # the position, with the sign that makes outward positive
    depth: float


class Limit(NamedTuple):
    """One end of an interval."""

    position: float  # if the side is open, the furthest that was seen to fit
    closed: bool
    node: Node  # the last of the walk
    cut_short: bool = False  # open because the solver's cost ended the walk


class Walker:
    """Walks on `likelihood`, whose maximum is `peak`. `seen` is told of every node.

    A walk may cost `allowance` predicted seconds, and a rough spectrum on it `ceiling`.
    """

    def __init__(
        self,
        likelihood: Likelihood,
        peak: Node,
        ceiling: float,
        allowance: float,
        seen: Callable[[Node], None],
    ) -> None:
        self.likelihood, self.peak, self._seen = likelihood, peak, seen
        self._ceiling, self._allowance = ceiling, allowance
        self._held_back_at_peak = self._held_back(peak)

    def walk(self, measure: Measure, side: int, drop: float, start: Node) -> Limit:
        """From `start`, which is within `drop` of the peak, upward for `side` 1 or down for -1."""
        goal, work = math.sqrt(2 * drop), self.likelihood.work
        inside, until = start, work.seconds + self._allowance
        outside: _Place | None = None  # the nearest place seen that is beyond the limit
        here = self._place(measure, side, start)
        point, local, score = start
        reach = self.reach(measure, point.numbers, score, local.information, 1.02 * drop)
        step, stuck = min(_FIRST_STEP, max(reach, _SHORTEST_STEP)), 0
        while work.seconds < until:
            if (
                measure.value(inside.point.numbers) == measure.bounds[side > 0]
                or stuck > _MOST_STUCK
            ):
                return Limit(side * here.distance, False, inside)
            # Against a quadratic profile the spring falls short by this share.
            target = side * (here.distance + step * (1 + 1 / _STIFFNESS))
            try:
                node, hindered = self.pull(measure, inside, target, step, drop)
            except SolverError:
                break
            there = self._place(measure, side, node)
            moved, rise = there.distance - here.distance, there.depth - here.depth
            if hindered:  # so the node may be far below the profile
                inside = node if moved > 0 and there.depth < goal else inside
                break
            if abs(there.depth - goal) < _CLOSE * goal and rise > 0 and moved > 0:
                distance = here.distance + moved * min((goal - here.depth) / rise, 1.5)
                return self._limit(measure, side, distance, node, drop)
            if there.depth > goal:
                outside, stuck = there, 0
            elif moved < _STUCK_SHARE * step and rise < 0.1 * goal:
                inside, here = (node, there) if moved > 0 else (inside, here)
                step, stuck = step / 10, stuck + 1
                continue
            else:
                inside, here, ahead = node, there, (goal - there.depth) * moved / max(rise, 1e-9)
                step = min(max(ahead, moved / 20, _SHORTEST_STEP), 2 * step, _LONGEST_STEP)
            if outside is not None and outside.distance > here.distance + _SHORTEST_STEP:
                share = (goal - here.depth) / (outside.depth - here.depth)
                step = (outside.distance - here.distance) * min(max(share, 0.2), 0.9)
            elif outside is not None:  # that was a poorer branch, or the same place
                outside, step, stuck = None, step / 2, stuck + 1
        return Limit(measure.position(inside.point.numbers), False, inside, cut_short=True)

    def pull(
        self, measure: Measure, start: Node, target: float, step: float, drop: float
    ) -> tuple[Node, bool]:
        """As `tether.pull`, hard enough to make most of `step` against a loss of `drop`."""
        slack = step / math.sqrt(2 * drop * _STIFFNESS)
        limits = self._ceiling, self._allowance
        node, hindered = pull(self.likelihood, measure, *start[:2], target, slack, *limits)
        self._seen(node)
        return node, hindered

    def _place(self, measure: Measure, side: int, node: Node) -> _Place:
        return _Place(side * measure.position(node.point.numbers), self._depth(node.log_likelihood))

    def reach(
        self, measure: Measure, numbers: Array, score: float, information: Array, drop: float
    ) -> float:
        """How far the curvature at a point would let `measure` move, within `drop` of the peak."""
        gradient = measure.gradient(numbers)
        curvature = information + LEAST_DAMPING * np.eye(len(gradient))
        error = math.sqrt(abs(gradient @ np.linalg.solve(curvature, gradient)))
        return error * max(math.sqrt(2 * drop) - self._depth(score), 0)

    def _depth(self, score: float) -> float:
        """The root of twice the drop, which is linear where the profile is quadratic."""
        return math.sqrt(2 * max(self.peak.log_likelihood - score, 0))

    def _limit(
        self, measure: Measure, side: int, distance: float, node: Node, drop: float
    ) -> Limit:
        """A side is open if it was another parameter's bound, and not the data, that closed it."""
        low, high = measure.bounds
        position = measure.encode(min(max(measure.decode(side * distance), low), high))
        if self._held_back_at_peak > drop:  # the estimate itself rests on that bound, and says so
            return Limit(position, True, node)
        outward = side * measure.gradient(node.point.numbers)
        gain = self._held_back(node, outward) - self._held_back_at_peak
        return Limit(position, gain < drop / 2, node)

    def _held_back(self, node: Node, outward: Array | None = None) -> float:
        """What `node` would gain if the bounds that it touches were an e-fold wider.

        It may take no step back against the direction `outward`.
        """
        space, (point, local, _) = self.likelihood.space, node
        position, wider = space.encode(point.numbers), copy.copy(space)
        # A rate of 0, or a share of 1, is no choice of anyone's.
        wider.lower = space.lower - ((position < space.lower + 1e-3) & (space.lowest != 0))
        wider.upper = space.upper + ((position > space.upper - 1e-3) & (space.highest != 1))
        if (wider.lower == space.lower).all() and (wider.upper == space.upper).all():
            return 0.0
        if outward is not None and outward.any():
            row, (rows, offsets) = outward / space.slopes(point.numbers), local.limits
            limits = Limits(np.vstack([rows, row]), np.append(offsets, -row @ point.numbers))
            local = local._replace(limits=limits)
        models = (Quadratic(each, point, local) for each in (wider, space))
        loose, bound = (model.gain(model.step(_WARY_DAMPING)) for model in models)
        return loose - bound
