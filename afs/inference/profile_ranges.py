"""Trace the profiles of all the estimands, several at once, each learning from those before."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import product, takewhile
from typing import NamedTuple

from afs.inference.confidence_region import SIDES, ConfidenceRegion, EvaluatedPoint, ProfileRange
from afs.inference.delta_method import OPEN, DeltaMethod
from afs.inference.estimands import Estimand
from afs.inference.options import FitOptions
from afs.inference.profile_trace import Endpoint
from afs.optimize.multistart import full_budget
from afs.optimize.objective import Sharing

_RECHECKING = 0.6  # the work that goes to fresh starts at the limits, as a share of a search's
_TRACING = 0.7  # the share of the progress bar that comes before those


class _Task(NamedTuple):
    """For one limit: its first trace if there is no `end`; else fresh starts, if it has `seconds`
    for them; else fresh traces."""

    name: str
    side: int
    end: Endpoint | None = None
    seconds: float | None = None


class _Traced(NamedTuple):
    end: Endpoint
    added: list[EvaluatedPoint]
    dropped: list[int]  # of the points that it was given
    seconds: float


class _Setting(NamedTuple):
    region: ConfidenceRegion
    estimands: dict[str, Estimand]
    seed: int


def profile_ranges(
    region: ConfidenceRegion,
    estimands: Sequence[Estimand],
    options: FitOptions,
    sharing: Sharing,
    check: Callable[[], None],
    *,
    has_rivals: bool,
) -> dict[str, ProfileRange]:
    """`check` is called whenever the region has gained points. It `has_rivals` if it holds other
    maxima."""
    # The widest first, since those are the profiles that lead to a better point.
    ordered = {each.name: each for each in sorted(estimands, key=lambda e: -region.reach(e))}
    limits = list(product(ordered, SIDES))
    work, ends = region.likelihood.work, dict[tuple[str, int], Endpoint]()

    def run(tasks: Iterable[_Task], at_once: int) -> None:
        given = deque[tuple[_Task, list[EvaluatedPoint]]]()

        def with_points() -> Iterator[tuple[_Task, list[EvaluatedPoint]]]:
            for task in tasks:
                given.append((task, region.evaluated.copy()))
                yield given[-1]

        for traced in workers.stream(_trace, with_points(), at_once):
            task, points = given.popleft()
            ends[task.name, task.side] = traced.end
            dropped = {id(points[place]) for place in traced.dropped}
            kept = [each for each in region.evaluated if id(each) not in dropped]
            region.evaluated[:] = kept + traced.added
            work.add(traced.seconds)
            check()

    def first_traces() -> Iterator[_Task]:
        for name, side in limits:
            work.report(_TRACING * len(ends) / len(limits), name)
            yield _Task(name, side)

    def fresh_starts(allowance: float, until: float) -> Iterator[_Task]:
        held = [each for each in limits if each[0] in region.space.names]
        for done, (name, side) in enumerate(held):
            if (left := until - work.seconds) > 0:
                work.report(1 - (1 - _TRACING) * left / allowance, f"fresh starts for {name}")
                yield _Task(name, side, ends[name, side], left / (len(held) - done))

    with sharing.workers(_Setting(region, ordered, options.seed), work) as workers:
        run(first_traces(), sharing.profiles)
        plain = (region.is_quadratic(ordered[n], side, end) for (n, side), end in ends.items())
        if has_rivals or not all(plain):
            # Look for a way past each limit, sharing out an allowance of work.
            allowance = _RECHECKING * full_budget(region.likelihood, options.effort).seconds
            until = work.seconds + allowance
            afforded = takewhile(lambda _: work.seconds < until - allowance / 2, limits)
            run((_Task(*each, ends[each]) for each in afforded), sharing.starts)
            run(fresh_starts(allowance, until), sharing.starts)
    ranges = {n: region.completed(e, [ends[n, side] for side in SIDES]) for n, e in ordered.items()}
    check()
    return ranges


def curvature_ranges(
    region: ConfidenceRegion, estimands: Sequence[Estimand]
) -> dict[str, ProfileRange]:
    """The ranges if the likelihood were quadratic within the bounds. Each also takes in any other
    maximum that the search has met inside its threshold."""
    peak, space = region.peak.point.numbers, region.space
    method = DeltaMethod(region.likelihood.problem, space.values(peak), 1.0)

    def end(estimand: Estimand, side: int, threshold: float) -> Endpoint:
        numbers, reach = method.furthest(side * estimand.gradient(peak), 2 * threshold)
        met = (side * estimand.position(each.numbers) for each in region.within(threshold))
        far = side * max(side * estimand.position(peak) + min(reach, OPEN), *met)
        value = estimand.nearly_bound(estimand.decode(far))
        is_inside = estimand.bounds[0] < value < estimand.bounds[1]
        far = far if is_inside else estimand.encode(estimand.bounds[side > 0])
        return Endpoint(far, is_inside and reach < OPEN, numbers)

    region.evaluated.append(EvaluatedPoint(peak, region.peak.log_likelihood, None))
    thresholds = zip(estimands, map(region.threshold, estimands), strict=True)
    return {e.name: ProfileRange(e, t, *(end(e, side, t) for side in SIDES)) for e, t in thresholds}


def _trace(setting: _Setting, given: tuple[_Task, list[EvaluatedPoint]]) -> _Traced:
    (name, side, end, seconds), points = given
    region, estimand = setting.region.apart(points), setting.estimands[name]
    if end is None:
        end = region.traced(estimand, side)
    elif seconds is None:
        end = region.retraced(estimand, side, end)
    else:
        region.refit_past(estimand, side, end, setting.seed, seconds)
    before, after = ({*map(id, each)} for each in (points, region.evaluated))
    return _Traced(
        end,
        [each for each in region.evaluated if id(each) not in before],
        [place for place, each in enumerate(points) if id(each) not in after],
        region.likelihood.work.seconds,
    )
