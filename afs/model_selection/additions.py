"""The features that a structure could gain, each as a sum of small changes on a grid of times."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from afs.models import structure as kinds
from afs.models.structure import Change, Lineage, Period, Slot, Structure, simplified
from afs.optimize.coordinates import Array

# Where a period may be cut, as shares of its length from its end. Much happens just after a
# split, and a sample sees the recent history in the finest detail.
_CUTS, _AFTER_A_SPLIT, _RECENT = (0.5,), (0.9,), (0.15, 0.03)
# And the root's equilibrium, in units of 2N generations before the first period, or the present.
_ROOT_CUTS, _FIRST_CUTS = (1.5, 0.4, 0.05), (1.5, 0.5, 0.15, 0.04, 0.01, 0.002)
_LD_AGES = (1000.0, 250.0, 60.0, 15.0)  # in generations: LD sees these whatever the size
# A large change of a rate and of a pulse, in the units of `Model.large_changes`.
_LARGE_FLOW, _LARGE_PULSE = 2.0, 0.15


class Edit(NamedTuple):
    place: int  # on the grid
    added: Sequence[Change]
    removed: Sequence[Change] = ()


class Addition(NamedTuple):
    edits: list[Edit]
    weights: Array  # [new parameter, slot of the grid]
    only_up: list[bool]  # for each: whether it is at 0, and cannot fall
    added: int  # parameters, besides the times of the `cuts`
    cuts: list[int]  # the places where it needs a new period
    feature: object  # the same for additions that differ only in where they cut a period

    @property
    def sort(self) -> tuple[str, frozenset[str]]:
        """The kind of change that it makes, and the kinds that this replaces."""
        _, added, removed = self.edits[0]
        return added[0].kind, frozenset(each.kind for each in removed) - {kinds.STEADY, kinds.STOP}

    @property
    def subjects(self) -> set[tuple[Lineage, ...]]:
        return {tuple(sorted(filter(None, c[1:]))) for edit in self.edits for c in edit.added}


class TimeGrid:
    """`structure` lets every size and rate change at each of `ages`; `slots` are those changes."""

    def __init__(
        self,
        parent: Structure,
        ages: Sequence[float],
        root: float,
        flows: bool,
        pulses: bool,
        with_ld: bool = False,
    ) -> None:
        oldest, cuts = (ages[0], _ROOT_CUTS) if ages else (0.0, _FIRST_CUTS)
        timed = [(oldest + 2 * root * cut, Period()) for cut in cuts]
        for period, old, new in zip(parent.periods, ages, [*ages[1:], 0.0], strict=False):
            shares = [*(_AFTER_A_SPLIT if period.daughters else ()), *_CUTS]
            shares += _RECENT if new == 0 else ()
            timed.append((old, period))
            if old - new > root / 200:
                timed += [(new + share * (old - new), Period()) for share in shares]
        if with_ld:
            timed += [(age, Period()) for age in _LD_AGES if age < timed[-1][0] / 2]
        self.ages = [age for age, _ in timed]
        self._parent = parent._replace(periods=tuple(period for _, period in timed))
        self._living, self._flows = self._parent.living(), flows
        periods = []
        for place, (period, living) in enumerate(
            zip(self._parent.periods, self._living, strict=True)
        ):
            changes = [Change(kind, each) for each in living for kind in (kinds.JUMP, kinds.GROWTH)]
            for route in permutations(living, 2) if flows else ():
                changes.append(Change(kinds.FLOW, *route))
                # A pulse costs the solver much, so it is tried at every other place.
                if pulses and place % 2 == len(timed) % 2 and not {*route} & {*period.daughters}:
                    changes.append(Change(kinds.PULSE, *route))
            changes += [each for each in period.changes if each.kind == kinds.PULSE]
            periods.append(period._replace(changes=()).changed(changes))
        self.structure = parent._replace(periods=tuple(periods))
        self.slots = [
            Slot(n, change) for n, period in enumerate(periods) for change in period.changes
        ]
        self._index = {slot: index for index, slot in enumerate(self.slots)}

    def additions(self) -> Iterator[Addition]:
        for place, living in enumerate(self._living):
            jumps = []
            for lineage in living:
                found = list(self._sizes(place, lineage))
                jumps += [
                    each
                    for each in found
                    if each.edits[0].added[0].kind == kinds.JUMP and each.added == 1
                ]
                yield from found
            if len(jumps) > 1:
                edit = Edit(place, [each.edits[0].added[0] for each in jumps])
                yield self._addition([edit], [each.weights[0] for each in jumps])
            for pair in combinations(living, 2) if self._flows else ():
                yield from self._gene_flow(place, pair)

    def with_additions(self, additions: Iterable[Addition]) -> tuple[Structure, list[float]] | None:
        periods = list(self._parent.periods)
        for place, added, removed in (edit for each in additions for edit in each.edits):
            periods[place] = periods[place].changed(added, removed)
        return simplified(self._parent._replace(periods=tuple(periods)), self.ages)

    def _sizes(self, place: int, lineage: Lineage) -> Iterator[Addition]:
        jump, growth, steady = (Change(kind, lineage) for kind in kinds.SIZE_CHANGES)
        own, end = self._parent.periods[place].changes, self._parent.until(place, (lineage,))
        ages = [*self.ages, 0.0]
        level, ramp = np.zeros((2, len(self.slots)))
        for each in range(place, end):
            for change, age in ((jump, ages[each]), (growth, ages[each + 1])):
                level[self._index[Slot(each, change)]] = 1
                ramp[self._index[Slot(each, change)]] = (ages[place] - age) / (
                    ages[place] - ages[end]
                )
        if jump not in own:
            yield self._addition(
                [Edit(place, [jump], [steady])], [level - ramp if growth in own else level]
            )
        if growth not in own and (
            jump in own or lineage not in self._parent.periods[place].daughters
        ):
            yield self._addition([Edit(place, [growth], [steady])], [ramp])
        if not {jump, growth} & {*own}:
            yield self._addition([Edit(place, [jump, growth], [steady])], [level - ramp, ramp])

    def _gene_flow(self, place: int, pair: tuple[Lineage, Lineage]) -> Iterator[Addition]:
        parent, ways = self._parent, kinds.both_ways(pair)
        began, current = parent.since(place, pair)
        end = parent.until(place, pair)
        rates = [each for each in current if each.kind != kinds.STOP]
        regimes = [kinds.exchanges(pair), ways[:1], ways[1:], ways]
        replaced = current if began == place else []
        if not rates:
            for regime in regimes:
                yield self._addition(
                    [Edit(place, regime, replaced)], self._rates(regime, place, end), True
                )
                if began < place:
                    edits = [
                        Edit(began, regime, current),
                        Edit(place, kinds.exchanges(pair, kinds.STOP)),
                    ]
                    yield self._addition(edits, self._rates(regime, began, place), True)
        elif began < place:
            for regime in [rates] if rates == ways else [rates, ways]:
                yield self._addition([Edit(place, regime)], self._rates(regime, place, end))
        elif len(rates) == 1:
            other = ways[1:] if rates == ways[:1] else ways[:1]
            edit = Edit(place, ways, [each for each in rates if each not in ways])
            yield self._addition([edit], self._rates(other, place, end), rates[0] in ways)
        for pulse in (each._replace(kind=kinds.PULSE) for each in ways):
            if Slot(place, pulse) in self._index and pulse not in parent.periods[place].changes:
                weights = np.zeros(len(self.slots))
                weights[self._index[Slot(place, pulse)]] = _LARGE_PULSE
                yield self._addition([Edit(place, [pulse])], [weights], True)

    def _rates(self, regime: Sequence[Change], start: int, end: int) -> list[Array]:
        weights = np.zeros((len(regime), len(self.slots)))
        for row, change in zip(weights, regime, strict=True):
            ways = kinds.both_ways(change[1:]) if change.kind == kinds.EXCHANGE else [change]
            row[[self._index[Slot(n, way)] for n in range(start, end) for way in ways]] = (
                _LARGE_FLOW
            )
        return list(weights)

    def _addition(
        self, edits: list[Edit], weights: Sequence[Array], from_0: bool = False
    ) -> Addition:
        periods = self._parent.periods
        cuts = [edit.place for edit in edits if periods[edit.place] == Period()]
        before = [sum(each != Period() for each in periods[: edit.place + 1]) for edit in edits]
        feature = (*before, len(cuts), *(change for edit in edits for change in edit.added))
        return Addition(
            edits, np.array(weights), [from_0] * len(weights), len(weights), cuts, feature
        )
