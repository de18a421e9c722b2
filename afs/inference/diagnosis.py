"""From a maximum to all that the likelihood says around it: bounds, rivals, intervals, ridges."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from afs.errors import InputError, SolverError
from afs.inference.findings import Maximum, ProfileInterval, Ridge
from afs.inference.likelihood import Derivatives, Likelihood, Point, Poisson
from afs.inference.limits import MARGIN
from afs.inference.measures import Measure, derived_measure
from afs.inference.region import Extent, Region, witness_of
from afs.inference.resamples import Resamples
from afs.inference.ridges import WIDE, far_value, sliding_groups, steady_combinations
from afs.inference.rivals import find_rivals
from afs.inference.search import Summit, maximize, pursue
from afs.inference.survey import IMPROVEMENT, Ending, full_budget
from afs.models.derived import derived_quantities

_MOST_RESTARTS = 8
_DOUBT = 0.6  # the work that goes to fresh starts at the limits, as a share of a global search's
_WALKING = 0.7  # the share of the progress bar that comes before those


@dataclass
class Diagnosis:
    summit: Summit  # the one given, or a better one that a profile led to
    maxima: list[Maximum] = field(default_factory=list)
    intervals: dict[str, ProfileInterval] = field(default_factory=dict)
    derived: dict[str, ProfileInterval] = field(default_factory=dict)
    undetermined: dict[str, float] = field(default_factory=dict)
    ridges: list[Ridge] = field(default_factory=list)


class _Beaten(Exception):
    def __init__(self, summit: Summit) -> None:
        self.summit = summit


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


def examine(
    likelihood: Likelihood,
    summit: Summit,
    endings: Sequence[Ending],
    intervals: bool,
    resamples: Resamples | None,
    seed: int,
    effort: float,
) -> Diagnosis:
    """Look around `summit`, the best of `endings`. A better point begins it all again there."""
    space, summits = likelihood.space, [each.summit for each in endings if each.summit]
    if not space.names or not (intervals or len(summits) > 1):
        return Diagnosis(summit)
    witnesses = [witness_of(space, each) for each in endings]
    for restarts_left in reversed(range(1 + _MOST_RESTARTS)):
        local = likelihood.around(space.values(summit.point.numbers))
        region = Region(local, summit, witnesses, resamples, seed, effort)
        try:
            examination = _Examination(region, summit, seed, effort, bool(restarts_left))
            return examination.run(summits, intervals)
        except _Beaten as better:
            summits.append(summit := better.summit)
    raise AssertionError("the last round cannot be beaten")


class _Examination:
    def __init__(
        self, region: Region, summit: Summit, seed: int, effort: float, may_restart: bool
    ) -> None:
        self.seed, self.effort = seed, effort
        self.region, self.found, self.may_restart = region, Diagnosis(summit), may_restart
        self.estimate = region.space.values(summit.point.numbers)
        self.to_beat = summit.point.log_likelihood + IMPROVEMENT

    def run(self, summits: Sequence[Summit], intervals: bool) -> Diagnosis:
        region, found = self.region, self.found
        rivals = find_rivals(region, summits)
        self._stop_if_beaten()
        found.maxima = [
            Maximum(each.log_likelihood, region.space.values(each.point.numbers)) for each in rivals
        ]
        if not intervals:
            return found
        quantities = derived_quantities(region.likelihood.problem.model, self.estimate)
        derived = [derived_measure(region.space, each) for each in quantities]
        derived = [each for each in derived if each.gradient(region.peak.point.numbers).any()]
        extents = self._extents([*region.parameters, *derived])
        found.intervals = {
            each.name: self._interval(extents[each.name]) for each in region.parameters
        }
        found.derived = {each.name: self._interval(extents[each.name]) for each in derived}
        space = region.space
        for name, in_logs, change in zip(space.names, space.logs, space.large_changes, strict=True):
            if (far := far_value(found.intervals[name], in_logs, change)) is not None:
                found.undetermined[name] = far
        loose = {name: extents[name] for name in extents if name in found.undetermined}
        groups = sliding_groups(region, loose)
        found.ridges = [self._ridge(group, extents) for group in groups if len(group) > 1]
        return found

    def _extents(self, measures: Sequence[Measure]) -> dict[str, Extent]:
        """The widest first, since those are the profiles that lead to a better point."""
        region, extents = self.region, {}
        for done, measure in enumerate(sorted(measures, key=lambda each: -region.reach(each))):
            region.likelihood.work.report(_WALKING * done / len(measures), measure.name)
            extents[measure.name] = region.extent(measure)
            self._stop_if_beaten()
        if self.found.maxima or not all(map(region.is_quadratic, extents.values())):
            self._doubt(extents)
        extents = {name: region.completed(each) for name, each in extents.items()}
        self._stop_if_beaten()
        return extents

    def _doubt(self, extents: dict[str, Extent]) -> None:
        """Look for a way past each limit, sharing out an allowance of work."""
        region, work = self.region, self.region.likelihood.work
        allowance = _DOUBT * full_budget(region.likelihood, self.effort).seconds
        until = work.seconds + allowance
        for name in extents:
            if work.seconds < until - allowance / 2:
                extents[name] = region.challenged(extents[name])
                self._stop_if_beaten()
        names = [name for name in extents if name in region.space.names]
        for done, name in enumerate(names):
            if (left := until - work.seconds) > 0:
                work.report(1 - (1 - _WALKING) * left / allowance, f"fresh starts for {name}")
                region.refit_past(extents[name], self.seed, left / (len(names) - done))
                self._stop_if_beaten()

    def _ridge(self, names: list[str], extents: dict[str, Extent]) -> Ridge:
        region, found = self.region, self.found
        drop = min(extents[name].drop for name in names)
        peak, sliding = region.peak.point.numbers, np.isin(region.space.names, names)
        # The derived quantities that combine several of them.
        steady = [
            extent
            for extent in extents.values()
            if np.count_nonzero(extent.measure.gradient(peak)[sliding]) > 1
        ]
        for combination in steady_combinations(region, names, drop):
            extent = region.extent(derived_measure(region.space, combination))
            steady.append(region.completed(region.challenged(extent)))
            self._stop_if_beaten()
        determined = []
        for extent in steady:
            interval = self._interval(extent)
            if interval.lower and interval.upper and interval.upper <= WIDE * interval.lower:
                found.derived[extent.measure.name] = interval
                determined.append(extent.measure.name)
        return Ridge(names, sorted(determined))

    def _interval(self, extent: Extent) -> ProfileInterval:
        measure, drop, *limits = extent
        estimate = measure.value(self.region.peak.point.numbers)
        seen = [measure.decode(limit.position) for limit in limits]
        seen = [
            measure.nearly_bound(value)
            for value in (min(seen[0], estimate), max(seen[1], estimate))
        ]
        ends = [
            value if limit.closed else natural
            for value, limit, natural in zip(seen, limits, measure.natural_limits, strict=True)
        ]
        cut_short = any(
            limit.cut_short and end is None for limit, end in zip(limits, ends, strict=True)
        )
        return ProfileInterval(
            estimate, ends[0], ends[1], seen[0], seen[1], drop, measure.kind, cut_short
        )

    def _stop_if_beaten(self) -> None:
        region, summit = self.region, self.found.summit
        best = max(region.witnesses, key=lambda each: each.log_likelihood)
        if not self.may_restart or best.log_likelihood <= self.to_beat:
            return
        values = region.space.values(best.numbers)
        with suppress(InputError, SolverError):
            likelihood = region.likelihood.around(values)
            if (other := maximize(likelihood, values, region.ceiling)).beats(summit):
                raise _Beaten(pursue(likelihood, other))
        # It was the solver's error that put this witness higher.
        if best.level is None:
            region.witnesses[:] = [each for each in region.witnesses if each is not best]
        else:
            self.to_beat = best.log_likelihood + IMPROVEMENT
