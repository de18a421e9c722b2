"""The structure of a history, without its numbers: periods, and what changes as each begins."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

# A lineage is identified by the indices of the sampled populations that descend from it.
Lineage = tuple[int, ...]
Split = tuple[Lineage, ...]  # its daughters, in order
Tree = tuple[Split, ...]  # each split before those of its daughters

# Changes of a lineage's size. Growth is exponential, and lasts until its next change.
JUMP, GROWTH, STEADY = SIZE_CHANGES = ("jump", "growth", "steady")
# Changes of the gene flow between two lineages: a rate into one of them, one rate both ways, or
# none. Each replaces all earlier flow between the two.
FLOW, EXCHANGE, STOP = FLOW_CHANGES = ("flow", "exchange", "stop")
PULSE = "pulse"
# The other kinds of parameter.
ROOT, LENGTH, SHARE, ANCESTRY = "root", "length", "share", "ancestry"
MISIDENTIFIED, BARRIERS, LINKED = "misidentification", "barrier_loci", "linked_selection"
# Faults of the calls: wrong alleles at SNPs, false singletons, and too few heterozygotes.
MISCALLED, FALSE, INBRED = CALL_FAULTS = ("genotype_error", "false_heterozygotes", "inbred")


class Change(NamedTuple):
    kind: str
    lineage: Lineage
    source: Lineage = ()

    @property
    def subject(self) -> tuple[Lineage, ...]:
        """The lineage or pair that it changes, until their next change. A pulse has none."""
        kind, lineage, source = self
        if kind == PULSE:
            return ()
        if not source:
            return (lineage,) if lineage else ()
        return (lineage, source) if lineage < source else (source, lineage)


class Period(NamedTuple):
    changes: tuple[Change, ...] = ()
    daughters: tuple[Lineage, ...] = ()  # that are founded as it begins
    parents: tuple[Lineage, ...] = ()  # of a hybrid daughter; they live on
    shared: bool = False  # two daughters divide their ancestor's individuals between them

    @property
    def divided(self) -> Lineage:
        """The lineage that ends as it begins, if any."""
        return merged(self.daughters) if self.daughters and not self.parents else ()

    def changed(self, added: Iterable[Change] = (), removed: Iterable[Change] = ()) -> "Period":
        return self._replace(changes=tuple(sorted({*self.changes} - {*removed} | {*added})))


class Slot(NamedTuple):
    """The place of one parameter."""

    period: int
    change: Change


class Structure(NamedTuple):
    populations: int
    periods: tuple[Period, ...] = ()  # the oldest first; before them the root is at equilibrium
    extras: tuple[str, ...] = ()
    # A FLOW or a PULSE into a lineage from an unsampled population, which left before any split.
    ghost: Change | None = None

    @property
    def root(self) -> Lineage:
        hybrids = [each.daughters[0][0] for each in self.periods if each.parents]
        return tuple(place for place in range(self.populations) if place not in hybrids)

    @property
    def has_flow(self) -> bool:
        """Between the lineages of sampled populations."""
        return any(change.source for period in self.periods for change in period.changes)

    def living(self) -> list[list[Lineage]]:
        """The lineages of each period."""
        found, alive = [], [self.root]
        for period in self.periods:
            alive = sorted([*(each for each in alive if each != period.divided), *period.daughters])
            found.append(alive)
        return found

    def until(self, start: int, subject: Sequence[Lineage]) -> int:
        """The next period after `start` that changes or ends `subject`; else their count."""
        for place, period in enumerate(self.periods[start + 1 :], start + 1):
            if period.divided in subject or any(c.subject == subject for c in period.changes):
                return place
        return len(self.periods)

    def since(self, period: int, subject: Sequence[Lineage]) -> tuple[int, list[Change]]:
        """The latest period, up to this one, that changed or founded `subject`, and how."""
        for place in reversed(range(period + 1)):
            own = [each for each in self.periods[place].changes if each.subject == subject]
            if own or set(subject) & set(self.periods[place].daughters):
                return place, own
        return -1, []

    def slots(self) -> Iterator[Slot]:
        yield Slot(-1, Change(ROOT, self.root))
        for place, period in enumerate(self.periods):
            yield Slot(place, Change(LENGTH, ()))
            if period.shared:
                yield Slot(place, Change(SHARE, *period.daughters))
            if period.parents:
                yield Slot(place, Change(ANCESTRY, period.daughters[0], period.parents[0]))
            # A jump comes before the growth that follows it.
            for change in sorted(period.changes, key=lambda c: (c.subject, c.kind == GROWTH)):
                if change.kind not in (STEADY, STOP):
                    yield Slot(place, change)


def merged(lineages: Iterable[Lineage]) -> Lineage:
    return tuple(sorted(place for lineage in lineages for place in lineage))


def largest_first(splits: Iterable[Iterable[Lineage]]) -> Tree:
    """One order of a tree's splits, and of their daughters, whatever order they are given in."""
    ordered = (tuple(sorted(each)) for each in splits)
    return tuple(sorted(ordered, key=lambda each: (-len(merged(each)), each)))


def nested(tree: Tree, names: Sequence[str]) -> str:
    """Such as (A, (B, C))."""
    texts: dict[Lineage, str] = {(place,): name for place, name in enumerate(names)}
    for each in reversed(tree):
        ordered = sorted(each, key=lambda daughter: (len(daughter), daughter))
        texts[merged(each)] = f"({', '.join(map(texts.pop, ordered))})"
    return ", ".join(texts.values())


def split(*daughters: Lineage) -> Period:
    """A period that begins with a split, after which each daughter has a size of its own."""
    return Period(daughters=tuple(sorted(daughters))).changed(Change(JUMP, d) for d in daughters)


def exchanges(lineages: Iterable[Lineage], kind: str = EXCHANGE) -> list[Change]:
    """For every pair of `lineages`."""
    return [Change(kind, *pair) for pair in combinations(sorted(lineages), 2)]


def with_migration(structure: Structure) -> Structure:
    """With one rate for each pair of lineages, for as long as both live."""
    periods = (
        period.changed(c for c in exchanges(living) if {*c.subject} & {*period.daughters})
        for period, living in zip(structure.periods, structure.living(), strict=True)
    )
    return structure._replace(periods=tuple(periods))


def ghost_kinds(populations: int) -> tuple[str, ...]:
    """Migration from a ghost would be too costly beside more than two."""
    return (FLOW, PULSE) if populations == 2 else (PULSE,)


def both_ways(pair: Sequence[Lineage]) -> list[Change]:
    return [Change(FLOW, *pair), Change(FLOW, *pair[::-1])]


def simplified(structure: Structure, ages: Sequence[float]) -> tuple[Structure, list[float]] | None:
    """Without the changes that mean nothing, and the periods that then have none. `ages` are
    when each period begins. It is None if a lineage divides before it exists."""
    kept, times, alive = structure._replace(periods=()), [], [structure.root]
    for period, age, living in zip(structure.periods, ages, structure.living(), strict=True):
        if not {*period.parents, period.divided} <= {*alive, ()}:
            return None
        period = period._replace(changes=tuple(_meaningful(period, living, kept)))
        if period.changes or period.daughters:
            kept, alive = kept._replace(periods=(*kept.periods, period)), living
            times.append(age)
    if kept.ghost and not any(kept.ghost.lineage in each.daughters for each in kept.periods):
        kept = kept._replace(ghost=None)
    extras = (each for each in sorted(kept.extras) if each != BARRIERS or kept.has_flow)
    return kept._replace(extras=tuple(extras)), times


def _meaningful(period: Period, living: list[Lineage], before: Structure) -> Iterator[Change]:
    for change in period.changes:
        lineages = {*filter(None, change[1:])}
        is_new = bool(lineages & {*period.daughters})
        if not lineages <= {*living} or (is_new and change.kind in (PULSE, STEADY, STOP)):
            continue
        if change.kind in (STEADY, STOP):
            earlier = {
                each.kind for each in before.since(len(before.periods) - 1, change.subject)[1]
            }
            alone = sum(each.subject == change.subject for each in period.changes) == 1
            if not (alone and earlier & {GROWTH, FLOW, EXCHANGE}):
                continue
        yield change
