"""The histories that fit about as well as the best, and how far each quantity ranges among them."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import compress, takewhile
from typing import NamedTuple

import numpy as np

from afs.errors import InputError, SolverError
from afs.inference.coordinates import Coordinates
from afs.inference.likelihood import Likelihood
from afs.inference.linkage import measure_drops
from afs.inference.measures import Measure, parameter_measure
from afs.inference.quadratic import Array
from afs.inference.resamples import Resamples
from afs.inference.search import Summit, tolerance_for, usual_seconds
from afs.inference.survey import Budget, Ending, holding, survey
from afs.inference.tether import Node, rough_node
from afs.inference.walk import Limit, Walker

# A walk keeps to spectra that cost this many seconds, or times as much as usual or as the peak's,
_CHEAP_SECONDS, _USUAL_RATIO, _PEAK_RATIO = 4e-3, 10, 3
# and takes this many seconds, or Jacobians as usual or as at the peak.
_WALK_SECONDS, _USUAL_JACOBIANS, _PEAK_JACOBIANS = 0.2, 100, 6
_BEYOND = 0.03  # of the way from the estimate to a limit: a point this much further out extends it
_FRESH_WALKS, _FRESH_DISTANCE = 2, 1.0  # for each limit; from those before, in e-folds
_FRESH_STARTS = 8  # in a row that find nothing better, with a parameter held past its limit


class Witness(NamedTuple):
    """A history whose likelihood is known."""

    numbers: Array
    log_likelihood: float
    information: Array | None
    level: int | None = None  # at which it can be climbed from; None if it was scored roughly


def witness_of(space: Coordinates, ending: Ending) -> Witness:
    local = ending.summit.derivatives if ending.summit else None
    # The curvature with a parameter held says nothing of where that one can go.
    information = local.information if local and len(local.score) == len(space.names) else None
    return Witness(space.numbers(ending.values), ending.log_likelihood, information)


class Extent(NamedTuple):
    measure: Measure
    drop: float
    lower: Limit
    upper: Limit


class Region:
    """What lies within a 95% drop of `summit`. `witnesses` gains every point that is visited."""

    def __init__(
        self,
        likelihood: Likelihood,
        summit: Summit,
        witnesses: list[Witness],
        resamples: Resamples | None,
        seed: int,
        effort: float,
    ) -> None:
        self.likelihood, self.space, self.witnesses = likelihood, likelihood.space, witnesses
        self.peak = rough_node(likelihood, summit.point)
        self._drops = measure_drops(likelihood, self.peak, resamples, seed)
        usual, best = usual_seconds(likelihood), self.peak.point.seconds
        rough = likelihood.seconds(self.space.values(summit.point.numbers))
        self.ceiling = effort * max(_CHEAP_SECONDS, _USUAL_RATIO * usual, _PEAK_RATIO * rough)
        spectra = max(_USUAL_JACOBIANS * usual, _PEAK_JACOBIANS * best)
        allowance = effort * max(_WALK_SECONDS, spectra * (1 + len(self.space.names)))
        self.walker = Walker(likelihood, self.peak, self.ceiling, allowance, self._note)
        parameters = likelihood.problem.model.parameters
        self.parameters = [
            parameter_measure(self.space, name, parameters[name].kind) for name in self.space.names
        ]

    def drop(self, measure: Measure) -> float:
        return self._drops.of(measure.gradient(self.peak.point.numbers))

    def reach(self, measure: Measure) -> float:
        """The half-width of the interval that the curvature at the peak suggests."""
        point, local, score = self.peak
        return self.walker.reach(
            measure, point.numbers, score, local.information, self.drop(measure)
        )

    def within(self, drop: float) -> list[Witness]:
        least = self.peak.log_likelihood - drop
        return [witness for witness in self.witnesses if witness.log_likelihood >= least]

    def extent(self, measure: Measure) -> Extent:
        """The interval of `measure` by a walk to each side."""
        drop, limits = self.drop(measure), []
        for side in (-1, 1):
            edge = measure.position(self.peak.point.numbers) + side * self._foretold(measure)
            start = self._furthest(measure, side, drop, edge) or self.peak
            limits.append(self.walker.walk(measure, side, drop, start))
        return Extent(measure, drop, *limits)

    def is_quadratic(self, extent: Extent) -> bool:
        """Whether no limit is much further out than the curvature at the peak foretold."""
        measure, _, lower, upper = extent
        here, most = measure.position(self.peak.point.numbers), self._foretold(measure)
        return max(here - lower.position, upper.position - here) < most

    def challenged(self, extent: Extent) -> Extent:
        """`extent`, after fresh walks from other histories whose curvature promises more.

        A cliff ends one way out, and another may go on: an epoch that has shrunk to nothing, say,
        leaves its size free.
        """
        measure, drop, *limits = extent
        for place, side in enumerate((-1, 1)):
            tried = [self.peak.point.numbers, limits[place].node.point.numbers]
            for _ in range(_FRESH_WALKS):
                edge = self._just_past(measure, side, limits[place])
                if (witness := self._most_promising(measure, side, drop, edge, tried)) is None:
                    break
                tried.append(witness.numbers)
                if start := self._node(witness, drop):
                    limit = self.walker.walk(measure, side, drop, start)
                    tried.append(limit.node.point.numbers)
                    limits[place] = _further(side, limits[place], limit)
        return Extent(measure, drop, *limits)

    def refit_past(self, extent: Extent, seed: int, seconds: float) -> None:
        """Hold a parameter just past each limit and fit afresh. What is found becomes a witness."""
        measure, _, *limits = extent
        for side, limit in zip((-1, 1), limits, strict=True):
            if not limit.closed:
                continue
            value = measure.decode(2 * self._just_past(measure, side, limit) - limit.position)
            if not measure.bounds[0] < value < measure.bounds[1]:
                continue
            with suppress(InputError, SolverError):
                guesses = [self.likelihood.problem.model.starts]
                held, starts = holding(self.likelihood, measure.name, value, guesses)
                endings = survey(held, starts, seed, Budget(_FRESH_STARTS, seconds / 2)).endings
                self.witnesses += map(partial(witness_of, self.space), endings)

    def completed(self, extent: Extent) -> Extent:
        """`extent`, followed on from any history beyond it that another walk has met."""
        measure, drop, *limits = extent
        for place, side in enumerate((-1, 1)):
            edge = self._just_past(measure, side, limits[place])
            if start := self._furthest(measure, side, drop, edge):
                limit = self.walker.walk(measure, side, drop, start)
                limits[place] = _further(side, limits[place], limit)
        return Extent(measure, drop, *limits)

    def _foretold(self, measure: Measure) -> float:
        """The furthest that a limit would lie if the profile were at all like a parabola."""
        return min(2 * self.reach(measure), 1)

    def _just_past(self, measure: Measure, side: int, limit: Limit) -> float:
        if not limit.closed:
            return side * math.inf
        span = abs(limit.position - measure.position(self.peak.point.numbers))
        return limit.position + side * _BEYOND * min(span, 1)

    def _furthest(self, measure: Measure, side: int, drop: float, edge: float) -> Node | None:
        """The witness that lies furthest past `edge` and fits within `drop`, if any does."""
        inside = sorted(self.within(drop), key=lambda each: -side * measure.value(each.numbers))
        past = takewhile(lambda each: side * (measure.position(each.numbers) - edge) > 0, inside)
        return next(filter(None, (self._node(witness, drop) for witness in past)), None)

    def _most_promising(
        self, measure: Measure, side: int, drop: float, edge: float, tried: Sequence[Array]
    ) -> Witness | None:
        """Of the witnesses far from those `tried`, the one likely to lead furthest past `edge`."""
        known = [each for each in self.within(drop) if each.information is not None]
        if math.isinf(edge) or not known:
            return None
        positions = self.space.encode(np.array([each.numbers for each in known]))
        distances = np.abs(positions[:, None] - self.space.encode(np.array(tried))).max(axis=2)

        def promise(witness: Witness) -> float:
            numbers, score, information, _ = witness
            assert information is not None
            reach = self.walker.reach(measure, numbers, score, information, drop)
            return side * (measure.position(numbers) - edge) + reach

        fresh = compress(known, distances.min(axis=1) > _FRESH_DISTANCE)
        best = max(fresh, key=promise, default=None)
        return best if best and promise(best) > 0 else None

    def _node(self, witness: Witness, drop: float) -> Node | None:
        """A start for a walk, unless a closer look shows that `witness` does not fit."""
        likelihood, numbers = self.likelihood, witness.numbers
        try:
            if witness.level is not None:
                point = likelihood.at(numbers, witness.level)
                return Node(point, likelihood.derivatives(point), witness.log_likelihood)
            self.witnesses[:] = [each for each in self.witnesses if each is not witness]
            node = rough_node(likelihood, likelihood.refined(numbers, tolerance_for(likelihood)))
        except SolverError:
            return None
        self._note(node)
        return node if node.log_likelihood >= self.peak.log_likelihood - drop else None

    def _note(self, node: Node) -> None:
        point, information = node.point, node.local.information
        self.witnesses.append(Witness(point.numbers, node.log_likelihood, information, point.level))


def _further(side: int, limit: Limit, other: Limit) -> Limit:
    return max(limit, other, key=lambda each: (not each.closed, side * each.position))
