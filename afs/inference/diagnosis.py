"""From a maximum to all that the likelihood says around it: other maxima, intervals, ridges."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from afs.errors import InputError, SolverError
from afs.inference.confidence_region import (
    SIDES,
    THRESHOLD,
    ConfidenceRegion,
    ProfileRange,
    as_evaluated,
)
from afs.inference.estimands import derived_estimand
from afs.inference.options import FitOptions
from afs.inference.profile_ranges import curvature_ranges, profile_ranges
from afs.inference.profile_trace import TracePoint, trace_point
from afs.inference.record import Maximum, ProfileInterval, Ridge
from afs.inference.ridges import WIDE, far_value, sliding_groups, steady_combinations
from afs.likelihood.history import HistoryLikelihood
from afs.likelihood.orderings import MARGIN
from afs.models.derived import derived_quantities
from afs.optimize.coordinates import Coordinates
from afs.optimize.local import Optimum, maximize, past_ceiling
from afs.optimize.multistart import MultistartResult
from afs.optimize.objective import Sharing, discrepancy
from afs.optimize.rough_run import IMPROVEMENT

_MOST_RESTARTS = 8
_MOST_MAXIMA = 4  # besides the best
_NEAR = 0.3  # in coordinates: two maxima this near may be one
_VALLEY, _VALLEY_STEPS = 0.1, 5  # between two maxima: its least depth, in log-likelihood units


@dataclass
class Diagnosis:
    optimum: Optimum  # the one given, or a better one that a profile led to
    maxima: list[Maximum] = field(default_factory=list)
    intervals: dict[str, ProfileInterval] = field(default_factory=dict)
    derived: dict[str, ProfileInterval] = field(default_factory=dict)
    undetermined: dict[str, float] = field(default_factory=dict)
    ridges: list[Ridge] = field(default_factory=list)


class _BetterOptimum(Exception):
    def __init__(self, optimum: Optimum) -> None:
        self.optimum = optimum


def find_bounds(space: Coordinates, optimum: Optimum) -> dict[str, str]:
    """The parameters at their "lower" or "upper" bound, or against an "ordering"."""
    if optimum.derivatives is None:
        return {}
    rows, least = optimum.derivatives.constraints.on_step(space, optimum.point.numbers)
    ordered = (np.abs(rows[least > -10 * MARGIN]) > 1e-3).any(axis=0)
    position = space.encode(optimum.point.numbers)
    sides = np.select(
        [position < space.lower + 1e-4, position > space.upper - 1e-4, ordered],
        ["lower", "upper", "ordering"],
        "",
    )
    return {name: str(side) for name, side in zip(space.names, sides, strict=True) if side}


def examine(
    likelihood: HistoryLikelihood,
    searched: MultistartResult,
    options: FitOptions,
    known_thresholds: Mapping[str, float],
    sharing: Sharing,
    by_curvature: bool = False,
) -> Diagnosis:
    """Look around the best optimum. A better point begins it all again there.

    Intervals that are found `by_curvature` need no profiles.
    """
    space, best = likelihood.space, searched.best
    optima = [each.optimum for each in searched.results if each.optimum]
    if not space.names or not (options.diagnose or len(optima) > 1):
        return Diagnosis(best)
    evaluated = [as_evaluated(space, each) for each in searched.results]
    for restarts_left in reversed(range(1 + _MOST_RESTARTS)):
        local = likelihood.over(space.names, space.values(best.point.numbers))
        region = ConfidenceRegion(local, best, evaluated, options.effort, known_thresholds)
        try:
            examination = _Examination(region, best, options, bool(restarts_left))
            return examination.run(optima, None if by_curvature else sharing)
        except _BetterOptimum as better:
            optima.append(best := better.optimum)
    raise AssertionError("the last round may not restart")


class _Examination:
    def __init__(
        self, region: ConfidenceRegion, optimum: Optimum, options: FitOptions, may_restart: bool
    ) -> None:
        self.region, self.options, self.may_restart = region, options, may_restart
        self.found, self.estimate = Diagnosis(optimum), region.space.values(optimum.point.numbers)
        self.to_beat = optimum.point.log_likelihood + IMPROVEMENT

    def run(self, optima: Sequence[Optimum], sharing: Sharing | None) -> Diagnosis:
        """Without `sharing`, nothing is traced."""
        region, space, found = self.region, self.region.space, self.found
        others = _other_maxima(region, optima) if sharing else []
        self._restart_if_beaten()
        found.maxima = [Maximum(e.log_likelihood, space.values(e.point.numbers)) for e in others]
        if not self.options.diagnose:
            return found
        quantities = derived_quantities(region.likelihood.problem.model, self.estimate)
        derived = [derived_estimand(space, each) for each in quantities]
        derived = [each for each in derived if each.gradient(region.peak.point.numbers).any()]
        estimands, check = [*region.parameters, *derived], self._restart_if_beaten
        if sharing:
            rivals = bool(found.maxima)
            ranges = profile_ranges(
                region, estimands, self.options, sharing, check, has_rivals=rivals
            )
        else:
            ranges = curvature_ranges(region, estimands)
        found.intervals = {name: self._interval(ranges[name]) for name in space.names}
        found.derived = {each.name: self._interval(ranges[each.name]) for each in derived}
        for name, in_logs, change in zip(space.names, space.logs, space.large_changes, strict=True):
            if (far := far_value(found.intervals[name], in_logs, change)) is not None:
                found.undetermined[name] = far
        loose = {name: ranges[name] for name in ranges if name in found.undetermined}
        groups = sliding_groups(region, loose)
        found.ridges = [
            self._ridge(group, ranges) if sharing else Ridge(group, [])
            for group in groups
            if len(group) > 1
        ]
        return found

    def _ridge(self, names: list[str], ranges: dict[str, ProfileRange]) -> Ridge:
        region, found = self.region, self.found
        threshold = min(ranges[name].threshold for name in names)
        peak, sliding = region.peak.point.numbers, np.isin(region.space.names, names)
        # The derived quantities that combine several of them.
        steady = [
            each
            for each in ranges.values()
            if np.count_nonzero(each.estimand.gradient(peak)[sliding]) > 1
        ]
        for combination in steady_combinations(region, names, threshold):
            estimand = derived_estimand(region.space, combination)
            first = {side: region.traced(estimand, side) for side in SIDES}
            ends = [region.retraced(estimand, side, end) for side, end in first.items()]
            steady.append(region.completed(estimand, ends))
            self._restart_if_beaten()
        determined = []
        for each in steady:
            interval = self._interval(each)
            if interval.lower and interval.upper and interval.upper <= WIDE * interval.lower:
                found.derived[each.estimand.name] = interval
                determined.append(each.estimand.name)
        return Ridge(names, sorted(determined))

    def _interval(self, traced: ProfileRange) -> ProfileInterval:
        estimand, threshold, *ends = traced
        estimate = estimand.value(self.region.peak.point.numbers)
        low, high = (estimand.decode(end.position) for end in ends)
        seen = estimand.nearly_bound(min(low, estimate)), estimand.nearly_bound(max(high, estimate))
        lower, upper = limits = [
            value if end.closed else natural
            for value, end, natural in zip(seen, ends, estimand.natural_limits, strict=True)
        ]
        cut_short = any(e.cut_short and at is None for e, at in zip(ends, limits, strict=True))
        return ProfileInterval(estimate, lower, upper, *seen, threshold, estimand.kind, cut_short)

    def _restart_if_beaten(self) -> None:
        region = self.region
        best = max(region.evaluated, key=lambda each: each.log_likelihood)
        if not self.may_restart or best.log_likelihood <= self.to_beat:
            return
        values = region.space.values(best.numbers)
        with suppress(InputError, SolverError):
            likelihood = region.likelihood.over(region.space.names, values)
            if (other := maximize(likelihood, values, region.ceiling)).beats(self.found.optimum):
                raise _BetterOptimum(past_ceiling(likelihood, other))
        # It was the solver's error that put this point higher.
        if best.level is None:
            region.evaluated[:] = [each for each in region.evaluated if each is not best]
        else:
            self.to_beat = best.log_likelihood + IMPROVEMENT


def _other_maxima(region: ConfidenceRegion, optima: Sequence[Optimum]) -> list[TracePoint]:
    """Those of `optima` that are in the region, and across a valley from any better one."""
    least = region.peak.log_likelihood - max(map(region.threshold, region.parameters))
    examined, distinct = [region.peak], [region.peak]
    for optimum in sorted(optima, key=lambda each: -each.point.log_likelihood):
        if optimum.point.log_likelihood < least or len(examined) > 2 * _MOST_MAXIMA:
            break
        if not optimum.converged or any(_alike(region.space, optimum, e) for e in examined):
            continue
        with suppress(InputError, SolverError):
            examined.append(new := trace_point(region.likelihood, optimum.point))
            if all(_across_a_valley(region, new, better) for better in distinct):
                distinct.append(new)
    return distinct[1 : 1 + _MOST_MAXIMA]


def _alike(space: Coordinates, optimum: Optimum, other: TracePoint) -> bool:
    """Whether two maxima are one, or are two points on a plateau."""
    shift = space.encode(optimum.point.numbers) - space.encode(other.point.numbers)
    if np.abs(shift).max() < _NEAR and shift @ other.local.information @ shift < 1:
        return True
    is_flat = np.linalg.eigvalsh(other.local.information)[0] < 1
    return bool(is_flat) and discrepancy(other.point, optimum.point) < 2 * _VALLEY


def _across_a_valley(region: ConfidenceRegion, start: TracePoint, goal: TracePoint) -> bool:
    """Whether the profile from `start` to `goal`, along their greatest difference, leads down."""
    here, there = (region.space.encode(each.point.numbers) for each in (start, goal))
    index = int(np.abs(there - here).argmax())
    step = (there[index] - here[index]) / _VALLEY_STEPS
    estimand, least = region.parameters[index], start.log_likelihood - _VALLEY
    for target in here[index] + step * np.arange(1, _VALLEY_STEPS):
        start, hindered = region.tracer.step(estimand, start, target, abs(step), THRESHOLD)
        if hindered or start.log_likelihood < least:
            return not hindered
    return False
