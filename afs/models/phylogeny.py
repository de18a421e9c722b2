"""A model of many populations: a tree with a date for each split, and what else happens on it.

A `Structure` puts all events in one order. Here each has a time of its own, so that those on
separate branches can pass each other in a fit.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from afs.errors import InputError
from afs.models import structure as kinds
from afs.models.builder import EXTRAS, ParameterScale, with_extras
from afs.models.model import Model
from afs.models.parameters import Parameter
from afs.models.populations import unused_name
from afs.models.structure import Change, Lineage, Tree, merged, nested

# A pulse from an unsampled population, which had branched off its source's lineage earlier.
GHOST_PULSE = "ghost pulse"
PULSES, MIGRATIONS = (kinds.PULSE, GHOST_PULSE), (kinds.FLOW, kinds.EXCHANGE)
# A parameter is known by a `Change` of one of these kinds, or of those of a structure.
SIZE, SPLIT, SHARE, WHEN, ORIGIN, RATE = "size", "split", "share", "when", "origin", "rate"
_ROOM = 1.1  # an event starts at least this many times as old as one that must follow it


class Phylogeny(NamedTuple):
    tree: Tree
    # Pulses and migration; the GROWTH of sampled populations; and a JUMP in the root's size.
    changes: tuple[Change, ...] = ()
    extras: tuple[str, ...] = ()

    @property
    def flows(self) -> list[Change]:
        return [each for each in self.changes if each.source]

    def changed(self, added: Sequence[Change], removed: Sequence[Change] = ()) -> "Phylogeny":
        return self._replace(changes=tuple(sorted({*self.changes} - {*removed} | {*added})))


class PhylogenyBuilder:
    """For the sampled `demes`, with these numbers of `copies`, at these `times` in the model's
    units. `names` has the name of each parameter."""

    def __init__(
        self,
        phylogeny: Phylogeny,
        demes: Sequence[str],
        copies: Sequence[int],
        times: Sequence[float],
    ) -> None:
        self._phylogeny, self._sampled, self._copies, self._times = phylogeny, demes, copies, times
        self._root = merged(phylogeny.tree[0])
        self._daughters = {merged(split): split for split in phylogeny.tree}
        self._parent = {each: merged(split) for split in phylogeny.tree for each in split}
        self._demes: dict[Lineage, str] = {(n,): name for n, name in enumerate(demes)}
        for lineage in self._daughters:
            wish = "ancestral" if lineage == self._root else f"anc_{self._pair(lineage)}"
            self._demes[lineage] = unused_name(wish, [*self._demes.values()])
        self._meanings = dict(self._parameters())
        self.names: dict[Change, str] = {}
        for slot, (wish, _) in self._meanings.items():
            self.names[slot] = unused_name(wish, [*self.names.values()])

    def model(self, name: str, scale: ParameterScale, wishes: Mapping[Change, float]) -> Model:
        """It starts as near to the `wishes` as its events allow. They need hold only the splits."""
        starts, parameters = self._starts(wishes, scale), list[Parameter]()
        for slot, own in self.names.items():
            kind = _BOUNDED_AS.get(slot.kind, slot.kind)
            usual = scale.parameter(own, kind, 1, self._meanings[slot][1])
            start = starts.get(slot, wishes.get(slot, usual.start))
            if kind == kinds.LENGTH:
                usual = replace(
                    usual, lower=usual.lower / 10, upper=max(10 * usual.upper, 2 * start)
                )
            parameters.append(replace(usual, start=usual.clipped(start)))
        years = scale.generation_time
        units = {"time_units": "years", "generation_time": years} if years else {}
        document: dict[str, Any] = {
            "description": self.describe(),
            **(units or {"time_units": "generations"}),
            "populations": list(self._sampled),
            "demes": [self._deme(each) for each in (self._root, *self._parent)],
        }
        for flow in self._phylogeny.flows:
            for section, entry in self._flow(flow):
                document.setdefault(section, []).append(entry)
        return with_extras(document, parameters, self._phylogeny.extras, name, narrow=scale.narrow)

    def describe(self) -> str:
        events = [
            _EVENTS[each.kind].format(*map(self._label, each[1:]))
            for each in self._phylogeny.changes
        ]
        sentences = [
            f"The tree is {nested(self._phylogeny.tree, self._sampled)}",
            *(f"On it, {'; '.join(events)}",) * bool(events),
        ]
        return ". ".join([*sentences, *(EXTRAS[each] for each in self._phylogeny.extras)]) + "."

    def _pair(self, lineage: Lineage) -> str:
        """One population from each side of its split, which no other lineage has."""
        return "_".join(self._sampled[each[0]] for each in self._daughters[lineage])

    def _label(self, lineage: Lineage) -> str:
        return "the root" if lineage == self._root else "+".join(self._sampled[n] for n in lineage)

    def _parameters(self) -> Iterator[tuple[Change, tuple[str, str]]]:
        """Each with a name and a meaning. The first is the root's size."""
        label, changes = self._label, self._phylogeny.changes
        yield Change(SIZE, self._root), ("N_root", "Size before any change")
        for lineage, (a, b) in self._daughters.items():
            meaning = f"The split of {label(a)} and {label(b)}"
            yield Change(SPLIT, lineage), (f"T_{self._pair(lineage)}", meaning)
        for lineage in (
            each for each in self._parent if len(each) > 1 or self._copies[each[0]] > 1
        ):
            grows = Change(kinds.GROWTH, lineage) in changes
            meaning = f"Size of {label(lineage)}" + " at its origin" * grows
            yield Change(SIZE, lineage), (f"N_{self._demes[lineage]}", meaning)
        for change in changes:
            kind, dest, source = change
            name = "_".join(self._demes[each] for each in change[1:] if each)
            into = f"into {label(dest)} from {label(source)}"
            if kind == kinds.GROWTH:
                yield change, (f"N_{name}_end", f"Size that {label(dest)} reaches")
            elif kind == kinds.JUMP:
                yield change, (f"N_{name}", "Size of the root after its change")
                yield Change(WHEN, dest), (f"T_{name}", "When the root changed size")
            elif kind in MIGRATIONS:
                meaning = f"Migration {into}" + ", and back" * (kind == kinds.EXCHANGE)
                yield Change(RATE, dest, source), (f"m_{name}", meaning)
            else:
                yield Change(SHARE, dest, source), (f"f_{name}", f"Share of the pulse {into}")
                yield Change(WHEN, dest, source), (f"T_pulse_{name}", f"The pulse {into}")
            if kind == GHOST_PULSE:
                meaning = f"When its unsampled source left {label(source)}"
                yield Change(ORIGIN, dest, source), (f"T_ghost_{name}", meaning)

    def _size(self, lineage: Lineage) -> str:
        """The latest. One copy tells nothing of its population's, which keeps its ancestor's."""
        for kind in (kinds.GROWTH, kinds.JUMP, SIZE):
            if name := self.names.get(Change(kind, lineage)):
                return name
        return self._size(self._parent[lineage])

    def _deme(self, lineage: Lineage) -> dict[str, Any]:
        first = self.names.get(Change(SIZE, lineage)) or self._size(lineage)
        epoch: dict[str, Any] = {"start_size": first}
        end = self.names.get(Change(SPLIT, lineage)) or self._times[lineage[0]]
        if when := self.names.get(Change(WHEN, lineage)):
            epochs = [epoch | {"end_time": when}, {"start_size": self._size(lineage)}]
        else:
            epochs = [
                epoch | ({"end_size": last} if (last := self._size(lineage)) != first else {})
            ]
        epochs[-1] |= {"end_time": end} if end else {}
        ancestors = (
            {"ancestors": [self._demes[self._parent[lineage]]]} if lineage in self._parent else {}
        )
        return {"name": self._demes[lineage], **ancestors, "epochs": epochs}

    def _flow(self, flow: Change) -> Iterator[tuple[str, dict[str, Any]]]:
        dest, source = (self._demes[each] for each in flow[1:])
        rate, share, when, origin = (
            self.names.get(flow._replace(kind=k)) for k in (RATE, SHARE, WHEN, ORIGIN)
        )
        if flow.kind in MIGRATIONS:
            route = {"source": source, "dest": dest}
            yield (
                "migrations",
                ({"demes": [dest, source]} if flow.kind == kinds.EXCHANGE else route)
                | {"rate": rate},
            )
            return
        if origin:
            # It has its source's size, since little of its drift reaches the samples.
            size = self.names.get(Change(SIZE, flow.source)) or self._size(flow.source)
            ghost = unused_name(f"ghost_{dest}_{source}", [*self._demes.values()])
            epochs = [{"start_size": size, "end_time": when}]
            yield (
                "demes",
                {"name": ghost, "ancestors": [source], "start_time": origin, "epochs": epochs},
            )
            source = ghost
        yield "pulses", {"sources": [source], "dest": dest, "time": when, "proportions": [share]}

    def _starts(self, wishes: Mapping[Change, float], scale: ParameterScale) -> dict[Change, float]:
        """The times, each pushed back past those that must follow it; and the sizes."""
        younger: dict[Change, list[Change]] = {Change(SPLIT, each): [] for each in self._demes}
        times = {Change(SPLIT, (n,)): time for n, time in enumerate(self._times)}
        times |= {Change(SPLIT, each): wishes[Change(SPLIT, each)] for each in self._daughters}

        def during(event: Change, *lineages: Lineage) -> None:
            ends = [Change(SPLIT, each) for each in lineages]
            origins = [
                Change(SPLIT, self._parent[each]) for each in lineages if each in self._parent
            ]
            younger.setdefault(event, []).extend(ends)
            for origin in origins:
                younger[origin].append(event)
            low = max(times[each] for each in younger[event])
            high = min((times[each] for each in origins), default=2 * low + scale.size * years)
            times[event] = wishes.get(event, (low + high) / 2)

        years = scale.generation_time or 1
        for lineage, parent in self._parent.items():
            younger[Change(SPLIT, parent)].append(Change(SPLIT, lineage))
        for change in (each for each in self._phylogeny.changes if each.kind != kinds.GROWTH):
            when, origin = change._replace(kind=WHEN), change._replace(kind=ORIGIN)
            during(
                when, change.lineage, *[change.source] * (change.kind in (kinds.PULSE, *MIGRATIONS))
            )
            if change.kind == GHOST_PULSE:
                latest = times.get(Change(SPLIT, self._parent.get(change.source, ())), times[when])
                times[when] = wishes.get(when, min(times[when], latest / 2))
                younger[origin] = [when]
                during(origin, change.source)
        try:
            for event in TopologicalSorter(younger).static_order():
                for other in younger[event]:
                    least = times[other] * (1.001 if event in wishes else _ROOM)
                    times[event] = max(times[event], least, scale.size * years / 1000)
        except CycleError:
            raise InputError("its lineages cannot live at the times that it needs.") from None
        sizes = {Change(SIZE, self._root): wishes.get(Change(SIZE, self._root), scale.size)}
        for lineage, parent in self._parent.items():
            sizes[Change(SIZE, lineage)] = wishes.get(
                Change(SIZE, lineage), sizes[Change(SIZE, parent)]
            )
        for change in (each for each in self._phylogeny.changes if not each.source):
            sizes[change] = wishes.get(change, sizes[Change(SIZE, change.lineage)])
        return times | sizes


_BOUNDED_AS = {
    **dict.fromkeys([SPLIT, WHEN, ORIGIN], kinds.LENGTH),
    **{SIZE: kinds.JUMP, SHARE: kinds.PULSE, RATE: kinds.FLOW},
}
_EVENTS = {
    kinds.JUMP: "{0} changes size",
    kinds.GROWTH: "{0} changes exponentially",
    kinds.FLOW: "genes flow from {1} into {0}",
    kinds.EXCHANGE: "genes flow equally between {0} and {1}",
    kinds.PULSE: "{0} takes a pulse from {1}",
    GHOST_PULSE: "{0} takes a pulse from an unsampled relative of {1}",
}
