"""The histories that fit about as well as the best, and how far each quantity ranges among them.

For independent SNPs, those are within 1.92 of the best log-likelihood. Linkage raises that
threshold for each quantity by the factor by which it inflates that quantity's variance.
"""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import copy
from functools import lru_cache, partial
from itertools import compress, takewhile
from typing import NamedTuple, Self

import numpy as np

from afs.errors import InputError, SolverError
from afs.inference.estimands import Estimand, parameter_estimand
from afs.inference.profile_trace import Endpoint, ProfileTracer, TracePoint, trace_point
from afs.likelihood.godambe import Godambe
from afs.likelihood.history import HistoryLikelihood
from afs.likelihood.resamples import Resamples
from afs.optimize.coordinates import Array, Coordinates
from afs.optimize.local import Optimum, usual_seconds
from afs.optimize.multistart import Budget, global_search, holding
from afs.optimize.rough_run import LocalResult

THRESHOLD = 1.92  # half of χ²'s 95% point with one degree of freedom
SIDES = (-1, 1)  # towards the lower limit, and the upper
# A trace keeps to spectra that cost this many seconds, or times as much as usual or as the peak's,
_CHEAP_SECONDS, _USUAL_RATIO, _PEAK_RATIO = 3e-3, 10, 3
# and takes this many seconds, or Jacobians as usual or as at the peak.
_TRACE_SECONDS, _USUAL_JACOBIANS, _PEAK_JACOBIANS = 0.12, 100, 6
_BEYOND = 0.03  # of the way from the estimate to a limit: a point this much further out extends it
_FRESH_TRACES, _FRESH_DISTANCE = 2, 1.0  # for each limit; from those before, in e-folds
_FRESH_STARTS = 8  # in a row that find nothing better, with a parameter held past its limit


class EvaluatedPoint(NamedTuple):
    numbers: Array
    log_likelihood: float
    information: Array | None
    level: int | None = None  # at which a trace can start there; None if it was scored roughly


def as_evaluated(space: Coordinates, result: LocalResult) -> EvaluatedPoint:
    local = result.optimum.derivatives if result.optimum else None
    # The curvature with a parameter held says nothing of where that one can go.
    information = local.information if local and len(local.score) == len(space.names) else None
    return EvaluatedPoint(space.numbers(result.values), result.log_likelihood, information)


class ProfileRange(NamedTuple):
    estimand: Estimand
    threshold: float
    lower: Endpoint
    upper: Endpoint


class ConfidenceRegion:
    """The 95% region around `optimum`. `evaluated` gains every point that is visited.

    Without resamples, the `known_thresholds` of an earlier fit stand in for them, by name.
    """

    def __init__(
        self,
        likelihood: HistoryLikelihood,
        optimum: Optimum,
        evaluated: list[EvaluatedPoint],
        effort: float,
        known_thresholds: Mapping[str, float],
    ) -> None:
        self.likelihood, self.space, self.evaluated = likelihood, likelihood.space, evaluated
        self.peak = trace_point(likelihood, optimum.point)
        self._godambe = Godambe(likelihood, self.peak.point, self.peak.local)
        self._known = known_thresholds
        usual, best = usual_seconds(likelihood), self.peak.point.seconds
        rough = likelihood.seconds(self.space.values(optimum.point.numbers))
        self.ceiling = effort * max(_CHEAP_SECONDS, _USUAL_RATIO * usual, _PEAK_RATIO * rough)
        spectra = max(_USUAL_JACOBIANS * usual, _PEAK_JACOBIANS * best)
        self._allowance = effort * max(_TRACE_SECONDS, spectra * (1 + len(self.space.names)))
        self.tracer = self._tracer()
        kinds = {name: likelihood.model.parameters[name].kind for name in self.space.names}
        self.parameters = [parameter_estimand(self.space, *each) for each in kinds.items()]

    def apart(self, evaluated: Sequence[EvaluatedPoint]) -> Self:
        """A copy that knows these points, and keeps what it finds and spends to itself."""
        other = copy(self)
        other.likelihood, other.evaluated = self.likelihood.apart(), list(evaluated)
        other.tracer = other._tracer()
        return other

    def _tracer(self) -> ProfileTracer:
        return ProfileTracer(self.likelihood, self.peak, self.ceiling, self._allowance, self._note)

    def threshold(self, estimand: Estimand) -> float:
        """The fall in log-likelihood at its limits: never less than for independent SNPs."""
        if (resamples := self.likelihood.problem.resamples) is None:
            return self._known.get(estimand.name, max(self._known.values(), default=THRESHOLD))
        inflation = self._godambe.inflation(estimand.gradient(self.peak.point.numbers))
        return max(_student_threshold(resamples) * inflation, THRESHOLD)

    def reach(self, estimand: Estimand) -> float:
        """The half-width of the interval that the curvature at the peak suggests."""
        (point, local, score), threshold = self.peak, self.threshold(estimand)
        return self.tracer.reach(estimand, point.numbers, score, local.information, threshold)

    def within(self, threshold: float) -> list[EvaluatedPoint]:
        least = self.peak.log_likelihood - threshold
        return [each for each in self.evaluated if each.log_likelihood >= least]

    def traced(self, estimand: Estimand, side: int) -> Endpoint:
        """The upper limit of `estimand` for `side` 1, or the lower for -1, by one trace."""
        threshold = self.threshold(estimand)
        edge = estimand.position(self.peak.point.numbers) + side * self._foreseen(estimand)
        start = self._furthest(estimand, side, threshold, edge) or self.peak
        return self.tracer.trace(estimand, side, threshold, start)

    def is_quadratic(self, estimand: Estimand, side: int, end: Endpoint) -> bool:
        """Whether the limit is not much further out than the curvature at the peak foresaw."""
        here = estimand.position(self.peak.point.numbers)
        return side * (end.position - here) < self._foreseen(estimand)

    def retraced(self, estimand: Estimand, side: int, end: Endpoint) -> Endpoint:
        """`end`, after fresh traces from other histories whose curvature promises more.

        A cliff may end one trace where another can go on: an epoch that has shrunk to nothing,
        say, leaves its size free.
        """
        threshold, tried = self.threshold(estimand), [self.peak.point.numbers, end.numbers]
        for _ in range(_FRESH_TRACES):
            edge = self._just_past(estimand, side, end)
            if (other := self._most_promising(estimand, side, threshold, edge, tried)) is None:
                break
            tried.append(other.numbers)
            if start := self._start_at(other, threshold):
                fresh = self.tracer.trace(estimand, side, threshold, start)
                tried.append(fresh.numbers)
                end = _further(side, end, fresh)
        return end

    def refit_past(
        self, estimand: Estimand, side: int, end: Endpoint, seed: int, seconds: float
    ) -> None:
        """Hold a parameter just past its limit and fit afresh, adding to `evaluated`."""
        if not end.closed:
            return
        value = estimand.decode(2 * self._just_past(estimand, side, end) - end.position)
        if not estimand.bounds[0] < value < estimand.bounds[1]:
            return
        with suppress(InputError, SolverError):
            guesses = [self.likelihood.model.starts]
            held, starts = holding(self.likelihood, estimand.name, value, guesses)
            searched = global_search(held, starts, seed, Budget(_FRESH_STARTS, seconds))
            self.evaluated += map(partial(as_evaluated, self.space), searched.results)

    def completed(self, estimand: Estimand, ends: Sequence[Endpoint]) -> ProfileRange:
        """The two `ends`, traced on from any history beyond them that another trace has met."""
        threshold, found = self.threshold(estimand), []
        for side, end in zip(SIDES, ends, strict=True):
            edge = self._just_past(estimand, side, end)
            if start := self._furthest(estimand, side, threshold, edge):
                end = _further(side, end, self.tracer.trace(estimand, side, threshold, start))
            found.append(end)
        return ProfileRange(estimand, threshold, *found)

    def _foreseen(self, estimand: Estimand) -> float:
        """The furthest that a limit would lie if the profile were at all like a parabola."""
        return min(2 * self.reach(estimand), 1)

    def _just_past(self, estimand: Estimand, side: int, end: Endpoint) -> float:
        if not end.closed:
            return side * math.inf
        span = abs(end.position - estimand.position(self.peak.point.numbers))
        return end.position + side * _BEYOND * min(span, 1)

    def _furthest(
        self, estimand: Estimand, side: int, threshold: float, edge: float
    ) -> TracePoint | None:
        """The evaluated point that lies furthest past `edge` within `threshold`, if any does."""
        inside = sorted(self.within(threshold), key=lambda e: -side * estimand.value(e.numbers))
        past = takewhile(lambda each: side * (estimand.position(each.numbers) - edge) > 0, inside)
        return next(filter(None, (self._start_at(each, threshold) for each in past)), None)

    def _most_promising(
        self, estimand: Estimand, side: int, threshold: float, edge: float, tried: Sequence[Array]
    ) -> EvaluatedPoint | None:
        """Of the points far from those `tried`, the one likely to lead furthest past `edge`."""
        known = [each for each in self.within(threshold) if each.information is not None]
        if math.isinf(edge) or not known:
            return None
        positions = self.space.encode(np.array([each.numbers for each in known]))
        distances = np.abs(positions[:, None] - self.space.encode(np.array(tried))).max(axis=2)

        def promise(point: EvaluatedPoint) -> float:
            numbers, score, information, _ = point
            assert information is not None
            reach = self.tracer.reach(estimand, numbers, score, information, threshold)
            return side * (estimand.position(numbers) - edge) + reach

        fresh = compress(known, distances.min(axis=1) > _FRESH_DISTANCE)
        best = max(fresh, key=promise, default=None)
        return best if best and promise(best) > 0 else None

    def _start_at(self, known: EvaluatedPoint, threshold: float) -> TracePoint | None:
        """A start for a trace, unless a closer look shows that the point does not fit."""
        likelihood, numbers = self.likelihood, known.numbers
        try:
            if known.level is not None:
                point = likelihood.at(numbers, known.level)
                return TracePoint(point, likelihood.derivatives(point), known.log_likelihood)
            self.evaluated[:] = [each for each in self.evaluated if each is not known]
            start = trace_point(likelihood, likelihood.refined(numbers, likelihood.tolerance))
        except SolverError:
            return None
        self._note(start)
        return start if start.log_likelihood >= self.peak.log_likelihood - threshold else None

    def _note(self, seen: TracePoint) -> None:
        point, local, score = seen
        self.evaluated.append(EvaluatedPoint(point.numbers, score, local.information, point.level))


def _student_threshold(resamples: Resamples) -> float:
    """J is an estimate, so Student's t replaces the normal. A few large loci count as few."""
    if (loci := resamples.effective_loci) is None:
        return student_limit(resamples.count - 1) ** 2 / 2
    freedom = 1 / (1 / (loci - 1) + 1 / (resamples.count - 1))
    return student_limit(freedom) ** 2 / 2 * loci / (loci - 1)


@lru_cache(maxsize=1)
def student_limit(freedom: float) -> float:
    """The 97.5% point of Student's t. SciPy has it too, but its import takes as long as a fit."""
    # With t = √ν tan(angle), the density of the angle is a power of its cosine.
    edges, width = np.linspace(0, np.pi / 2, 50_000, retstep=True)
    scale = 2 * math.exp(math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2)) / np.pi**0.5
    within = scale * width * (np.cos(edges[1:] - width / 2) ** (freedom - 1)).cumsum()
    return math.sqrt(freedom) * math.tan(np.interp(0.95, within, edges[1:]))


def _further(side: int, end: Endpoint, other: Endpoint) -> Endpoint:
    return max(end, other, key=lambda each: (not each.closed, side * each.position))
