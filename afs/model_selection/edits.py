"""The structures that lose, swap or shift a feature of another."""

from collections.abc import Iterator, Sequence
from itertools import combinations, permutations
from typing import NamedTuple

from afs.models import structure as kinds
from afs.models.structure import Change, Period, Slot, Structure, merged, split

_RATES = (kinds.FLOW, kinds.EXCHANGE)
# Shares of a period's length, from its end: where its gene flow begins late, or ends early.
_LATE_START, _EARLY_END = 0.7, 0.05


class Edited(NamedTuple):
    structure: Structure
    ages: list[float]  # when each period begins
    lost: Sequence[Slot] = ()  # the parent's parameters that it no longer has


def edits(structure: Structure, ages: list[float]) -> Iterator[Edited]:
    for place, period in enumerate(structure.periods):
        for removed, added in _replacements(period):
            changed = _with(structure, {place: period.changed(added, removed)})
            yield Edited(changed, ages, [Slot(place, each) for each in removed])
        yield from (Edited(each, ages) for each in _shifts(structure, place))
    yield from _briefer_flows(structure, ages)


def other_orders(structure: Structure) -> Iterator[Structure]:
    """Of two splits in a row, each daughter of the later one leaves first."""
    for (early, first), (late, second) in combinations(enumerate(structure.periods), 2):
        if second.divided not in first.daughters or len(first.daughters) != 2:
            continue
        (other,) = (each for each in first.daughters if each != second.divided)
        for out, kept in permutations(second.daughters):
            splits = {early: split(out, merged([kept, other])), late: split(kept, other)}
            for place, new in splits.items():
                old = structure.periods[place].changes
                named = {each.subject for each in old}
                flows = kinds.exchanges(new.daughters) if structure.has_flow else []
                splits[place] = new.changed([*old, *(c for c in flows if c.subject not in named)])
            yield _with(structure, splits)


def with_growth_for_errors(structure: Structure) -> Structure:
    """Without false singletons, and with each population growing since its last change of size."""
    periods = list(structure.periods)
    for lineage in structure.living()[-1]:
        place, own = structure.since(len(periods) - 1, (lineage,))
        added = (Change(kind, lineage) for kind in (kinds.JUMP, kinds.GROWTH))
        periods[place] = periods[place].changed(added, own)
    extras = tuple(each for each in structure.extras if each != kinds.FALSE)
    return structure._replace(periods=tuple(periods), extras=extras)


def _with(structure: Structure, new: dict[int, Period]) -> Structure:
    periods = (new.get(place, old) for place, old in enumerate(structure.periods))
    return structure._replace(periods=tuple(periods))


def _replacements(period: Period) -> Iterator[tuple[list[Change], list[Change]]]:
    """The changes to remove, and those to put in their place."""
    for change in period.changes:
        fellows = [each for each in period.changes if each.subject == change.subject]
        yield [change], []
        if change.kind in (kinds.JUMP, kinds.GROWTH) and len(fellows) == 1:
            for kind in (each for each in kinds.SIZE_CHANGES if each != change.kind):
                yield [change], [change._replace(kind=kind)]
        elif change.kind in _RATES and change == fellows[0]:
            ways = kinds.both_ways if change.kind == kinds.EXCHANGE else kinds.exchanges
            yield from ((fellows, [new]) for new in ways(change.subject))
            yield fellows, kinds.exchanges(change.subject, kinds.STOP)
            yield fellows, []


def _shifts(structure: Structure, place: int) -> Iterator[Structure]:
    """All that a period changes happens with the one before or after it, or they swap."""
    periods = structure.periods
    period = periods[place]
    subjects = {each.subject for each in period.changes} - {()}
    for near in (each for each in (place - 1, place + 1) if 0 <= each < len(periods)):
        other = periods[near]
        replaced = [each for each in other.changes if each.subject in subjects]
        if not period.daughters:
            yield _with(structure, {place: Period(), near: other.changed(period.changes, replaced)})
        if near > place and not replaced and bool(period.daughters) == bool(other.daughters):
            yield _with(structure, {place: other, near: period})


def _briefer_flows(structure: Structure, ages: list[float]) -> Iterator[Edited]:
    """The gene flow of a period begins later, or all of it ends before the present."""
    periods, ends = structure.periods, [*ages[1:], 0.0]

    def inserted(place: int, kept: Period, new: Period, share: float) -> Edited:
        changed = (*periods[:place], kept, new, *periods[place + 1 :])
        age = ends[place] + share * (ages[place] - ends[place])
        return Edited(structure._replace(periods=changed), sorted([*ages, age], reverse=True))

    for place, period in enumerate(periods):
        if flows := [each for each in period.changes if each.kind in _RATES]:
            yield inserted(place, period.changed((), flows), Period().changed(flows), _LATE_START)
    if periods:
        stops = Period().changed(kinds.exchanges(structure.living()[-1], kinds.STOP))
        yield inserted(len(periods) - 1, periods[-1], stops, _EARLY_END)
