"""Which parameters the data leave open, which of them slide together, and what stays put."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from afs.inference.confidence_region import ConfidenceRegion, ProfileRange
from afs.inference.record import ProfileInterval
from afs.models.derived import Derived
from afs.models.expressions import Values

WIDE = 5  # a quantity is determined if its interval spans no more than this factor
_WIDE_PROPORTION = 0.6
_FOLLOWS = 0.25  # a parameter that moves this share as far as another slides with it
_STEADIER = 0.5  # a combination is worth a profile if it varies this share as much as its parts
_NEARLY_ZERO = 1e-50  # stands for a rate of 0, which has no log


def far_value(interval: ProfileInterval, in_logs: bool, large_change: float) -> float | None:
    """If the interval is open or very wide, the value in it that is furthest from the estimate.

    A rate is determined if it is known to be small, however little is known of its log.
    """
    value, lower, upper, low, high, *_ = interval
    if in_logs:
        wide = high > WIDE * low
    elif interval.kind == "proportion":
        wide = high - low > _WIDE_PROPORTION
    else:
        wide = max(high, -low) > WIDE * max(low, -high, large_change)
    # An estimate that a bound has stopped is open there, but has a warning of its own.
    is_open = (lower is None and low < value) or (upper is None and high > value)
    if not (wide or is_open or interval.cut_short):
        return None
    return max(low, high, key=lambda end: abs(math.log(end / value) if in_logs else end - value))


def sliding_groups(region: ConfidenceRegion, ranges: Mapping[str, ProfileRange]) -> list[list[str]]:
    """The parameters of `ranges`, joined where one must move for another to reach its limit."""
    space, groups = region.space, {name: {name} for name in ranges}
    peak = space.encode(region.peak.point.numbers)
    for name, traced in ranges.items():
        for limit in (traced.lower, traced.upper):
            moves = np.abs(space.encode(limit.numbers) - peak)
            moved = dict(zip(space.names, moves.tolist(), strict=True))
            enough = min(max(_FOLLOWS * moved[name], _FOLLOWS), 1.0)
            joined = groups[name].union(*(groups[n] for n in ranges if moved[n] > enough))
            groups |= dict.fromkeys(joined, joined)
    ordered = (tuple(name for name in ranges if name in group) for group in groups.values())
    return [list(group) for group in dict.fromkeys(ordered)]


def steady_combinations(
    region: ConfidenceRegion, names: Sequence[str], threshold: float
) -> Iterator[Derived]:
    """Ratios and products of two of `names` that vary little among the histories that fit."""
    numbers = np.array([each.numbers for each in region.within(threshold)])
    columns = {
        each.name: column
        for each, column in zip(region.parameters, numbers.T, strict=True)
        if each.name in names and each.bounds[0] >= 0
    }
    logs = {name: np.log(column) for name, column in columns.items() if column.min() > 0}
    kinds = {each.name: each.kind for each in region.parameters}
    found = []
    # A time comes first, as in T / N, the drift in an epoch.
    for pair in itertools.combinations(sorted(logs, key=lambda name: kinds[name] != "time"), 2):
        first, second = (logs[name] for name in pair)
        for power in (-1, 1):
            spread = np.ptp(first + power * second)
            if spread < _STEADIER * min(np.ptp(first), np.ptp(second)):
                found.append((spread, pair, power))
    # One for each parameter that it ties to the others: more would follow from these.
    tied = {name: {name} for name in names}
    for _, (left, right), power in sorted(found):
        if right not in tied[left]:
            tied |= dict.fromkeys(joined := tied[left] | tied[right], joined)
            yield _combination(left, right, power)


def _combination(left: str, right: str, power: int) -> Derived:
    def formula(values: Values) -> float:
        first, second = values[left] + _NEARLY_ZERO, values[right] + _NEARLY_ZERO
        return first / second if power < 0 else first * second

    return Derived(f"{left} {'/' if power < 0 else '*'} {right}", "other", formula)
