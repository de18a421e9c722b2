"""Whether an interval holds the truth, and how often."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from benchmarks.measure import Row


class Verdict(NamedTuple):
    covers: bool
    closed_sides: int


# By method and by parameter.
Verdicts = dict[tuple[str, str], Verdict]


def verdict(lower: float | None, upper: float | None, truth: float) -> Verdict:
    """An open side holds anything."""
    covers = (lower is None or lower <= truth) and (upper is None or truth <= upper)
    return Verdict(covers, (lower is not None) + (upper is not None))


def coverage_table(trials: Sequence[Mapping[tuple[str, str], Verdict]]) -> list[Row]:
    """A row for each method. An interval with no limit at all is withheld, and is a miss."""
    rows: dict[str, Row] = {}
    for method, name in trials[0]:
        hits = sum(each[method, name].covers and each[method, name][1] > 0 for each in trials)
        rows.setdefault(method, {"interval": method})[name] = f"{hits / len(trials):.1%}"
    for method, row in rows.items():
        sides = [v.closed_sides for each in trials for key, v in each.items() if key[0] == method]
        row |= {"one side open": sides.count(1), "withheld": sides.count(0), "of": len(sides)}
    return list(rows.values())
