"""Build a model, with named parameters and their starts and bounds, from a structure."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from afs.models import structure as kinds
from afs.models.call_errors import FALSE_HETEROZYGOTES, GENOTYPE_ERROR
from afs.models.classes import BARRIER_LOCI, LINKED_SELECTION, with_standard_class
from afs.models.model import MISIDENTIFICATION, Model
from afs.models.parameters import Parameter
from afs.models.populations import unused_name
from afs.models.structure import Change, Lineage, Slot, Structure

# The lower bound of a period's length, in generations. So short a period has no effect, so that a
# model without the period is nested in the one with it.
SHORTEST_PERIOD = 1e-3
_RECENT, _FEW = 3.0, 10.0  # the least generations and individuals that a search on LD tries
_CLASSES = {kinds.BARRIERS: BARRIER_LOCI, kinds.LINKED: LINKED_SELECTION}
_ERRORS = {kinds.MISCALLED: GENOTYPE_ERROR, kinds.FALSE: FALSE_HETEROZYGOTES}
SHARED_INBREEDING = Parameter(
    "F", 0.05, 0.0, 1.0, "proportion", "Share of heterozygotes lost, to inbreeding or in calling"
)
EXTRA_PARAMETERS = {
    **{extra: parameter.name for extra, parameter in _ERRORS.items()},
    **{kinds.INBRED: SHARED_INBREEDING.name, kinds.MISIDENTIFIED: MISIDENTIFICATION},
}


class ParameterScale(NamedTuple):
    """The typical population size from which the parameters' starts and bounds follow."""

    size: float = 1e4
    smallest: float = 1.0  # the lowest bound of any size
    generation_time: float | None = None  # in years
    to_data: bool = False  # whether a fit should rescale them to its data
    # Narrow bounds are for the search for a structure. With wide ones, extreme values imitate
    # another structure: a pulse that replaces a population, or migration that undoes a split, in
    # effect changes the order of the splits.
    narrow: bool = False
    sees_recent: bool = False  # as LD does, in a population of any size

    def parameter(self, name: str, kind: str, periods: int, meaning: str) -> Parameter:
        size, wide, years = self.size, max(self.size, 1e4), self.generation_time or 1
        if kind == kinds.LENGTH:
            lower, upper = (
                (size / 1000, 20 * size) if self.narrow else (SHORTEST_PERIOD, 100 * wide)
            )
            lower, start = min(lower, _RECENT) if self.sees_recent else lower, size / 2 / periods
            return Parameter(name, years * start, years * lower, years * upper, "time", meaning)
        if kind in kinds.FLOW_CHANGES:
            upper = min(100 / size if self.narrow else 200 / min(size, 1e4), 0.25)
            return Parameter(name, min(0.5 / size, 0.1), 0.0, upper, "migration", meaning)
        if kind in (kinds.ROOT, *kinds.SIZE_CHANGES):
            lower, upper = (size / 1000, 100 * size) if self.narrow else (0.0, 1000 * wide)
            lower = min(lower, _FEW) if self.sees_recent else lower
            return Parameter(
                name, size, min(max(lower, self.smallest), size), upper, "size", meaning
            )
        if kind == kinds.PULSE:
            return Parameter(name, 0.1, 0.0, 0.5 if self.narrow else 1.0, "proportion", meaning)
        margin = 1e-4 if kind == kinds.SHARE else 0.0
        return Parameter(name, 0.5, margin, 1 - margin, "proportion", meaning)


class ModelBuilder:
    """Builds the model of a structure, and describes it in words.

    `demes` are the sampled populations' names. `names` has the name of the parameter in each slot.
    """

    def __init__(self, structure: Structure, demes: Sequence[str]) -> None:
        self.structure, self._sampled, self._root = structure, demes, structure.root
        self._demes: dict[Lineage, str] = {(place,): name for place, name in enumerate(demes)}
        born = (each for period in structure.periods for each in period.daughters)
        for lineage in (each for each in (self._root, *born) if len(each) > 1):
            wish = "ancestral" if lineage == self._root else self._joined(lineage, "_")
            self._demes[lineage] = unused_name(wish, list(self._demes.values()))
        stems = {slot: self._stem(slot.change) for slot in structure.slots()}
        counts, turns = Counter(stems.values()), Counter[str]()
        self.names: dict[Slot, str] = {}
        for slot, stem in stems.items():
            turns[stem] += 1
            wish = stem if counts[stem] == 1 else f"{stem}_{turns[stem]}"
            self.names[slot] = unused_name(wish, list(self.names.values()))
        self._lengths = [name for slot, name in self.names.items() if not slot.change.lineage]
        self._root_size = next(iter(self.names.values()))
        self._ghost = unused_name("ghost", list(self._demes.values()))

    def model(self, name: str, scale: ParameterScale) -> Model:
        periods = len(self.structure.periods)
        parameters = [
            scale.parameter(own, slot.change.kind, periods, self._meaning(slot))
            for slot, own in self.names.items()
        ]
        years = scale.generation_time
        units = {"time_units": "years", "generation_time": years} if years else {}
        document: dict[str, Any] = {
            "description": self.describe(),
            **(units or {"time_units": "generations"}),
            "populations": list(self._sampled),
            "scale_to_data": scale.to_data,
            "demes": self._all_demes(),
        }
        flows = {"migrations": list(self._migrations()), "pulses": list(self._pulses())}
        if self.structure.ghost:
            parameters += self._add_ghost(self.structure.ghost, document["demes"], flows, scale)
        document |= {key: each for key, each in flows.items() if each}
        return with_extras(document, parameters, self.structure.extras, name, narrow=scale.narrow)

    def describe(self) -> str:
        """What happens, from the past to the present."""
        told = ["; ".join(self._events(period)) for period in self.structure.periods]
        text = ". Then ".join(told) or "One size throughout"
        text = f"T{text[1:]}" if text.startswith("the ") else text
        if ghost := self.structure.ghost:
            event = _EVENTS[ghost.kind].format(self._label(ghost.lineage), _UNSAMPLED)
            text += f". Also, {event}"
        return text + "".join(f". {EXTRAS[each]}" for each in self.structure.extras) + "."

    def _events(self, period: kinds.Period) -> Iterator[str]:
        if period.parents:
            parents = " and ".join(map(self._label, period.parents))
            yield f"{self._label(period.daughters[0])} arises as a hybrid of {parents}"
        elif period.daughters:
            parts = " and ".join(map(self._label, period.daughters))
            verb = "is divided" if period.shared else "splits"
            yield f"{self._label(period.divided)} {verb} into {parts}"
        for change in sorted(
            period.changes, key=lambda c: (len(c.subject) != 1, c.kind != kinds.JUMP)
        ):
            if change.kind != kinds.JUMP or change.lineage not in period.daughters:
                yield _EVENTS[change.kind].format(*map(self._label, change[1:]))
        if period.daughters and not period.shared:
            for each in period.daughters:
                if Change(kinds.JUMP, each) not in period.changes:
                    yield f"{self._label(each)} begins at its ancestor's size"

    def _label(self, lineage: Lineage) -> str:
        is_root = lineage == self._root and len(lineage) > 1
        return "the ancestor" if is_root else self._joined(lineage, "+")

    def _joined(self, lineage: Lineage, mark: str) -> str:
        return mark.join(self._sampled[place] for place in lineage)

    def _stem(self, change: Change) -> str:
        if change.kind in (kinds.ROOT, kinds.LENGTH, kinds.SHARE):
            return {kinds.ROOT: "N_root", kinds.LENGTH: "T", kinds.SHARE: "s"}[change.kind]
        letter = (
            "m"
            if change.kind in kinds.FLOW_CHANGES
            else "N"
            if change.kind in kinds.SIZE_CHANGES
            else "f"
        )
        return "_".join([letter, *(self._demes[each] for each in change[1:] if each)])

    def _meaning(self, slot: Slot) -> str:
        (place, change), several = slot, len(self.structure.periods) > 1
        subject, number = change.subject, place + 1
        last = self.structure.until(place, subject) if subject else number
        span = f"period {number}" if last == number else f"periods {number} to {last}"
        grows = Slot(place, Change(kinds.GROWTH, change.lineage)) in self.names
        when = f" in {span}"
        if change.kind == kinds.GROWTH:
            when = f" at the end of period {last}"
        elif change.kind == kinds.PULSE or (change.kind == kinds.JUMP and grows):
            when = f" as period {number} begins"
        text = _MEANINGS[change.kind].format(*map(self._label, change[1:]), number=number)
        return text + when if several and change.kind in _EVENTS else text

    def _age(self, period: int) -> str | int:
        return " + ".join(self._lengths[period:]) or 0

    def _all_demes(self) -> list[dict[str, Any]]:
        root = self._root
        demes: dict[Lineage, dict[str, Any]] = {
            root: {"name": self._demes[root], "epochs": [{"start_size": self._root_size}]}
        }
        for place, period in enumerate(self.structure.periods):
            self._begin(place, period, demes)
        return list(demes.values())

    def _begin(
        self, place: int, period: kinds.Period, demes: dict[Lineage, dict[str, Any]]
    ) -> None:
        """Add the demes and epochs that begin with this period."""

        def name(kind: str, *lineages: Lineage) -> str:
            return self.names.get(Slot(place, Change(kind, *lineages)), "")

        def close(lineage: Lineage) -> str:
            epoch = demes[lineage]["epochs"][-1]
            epoch["end_time"] = self._age(place)
            return epoch.get("end_size", epoch["start_size"])

        sizes = dict.fromkeys(period.daughters, close(period.divided) if period.divided else "")
        for daughter in period.daughters:
            ancestors = [self._demes[each] for each in period.parents or [period.divided]]
            demes[daughter] = {"name": self._demes[daughter], "ancestors": ancestors}
            if period.parents:
                share = name(kinds.ANCESTRY, daughter, period.parents[0])
                demes[daughter] |= {"proportions": [share, f"1 - {share}"]}
                demes[daughter] |= {"start_time": self._age(place)}
            demes[daughter]["epochs"] = []
        if period.shared:
            share = name(kinds.SHARE, *period.daughters)
            for daughter, part in zip(period.daughters, (share, f"(1 - {share})"), strict=True):
                sizes[daughter] = f"{part} * {sizes[daughter]}"
        for change in period.changes:
            if change.kind in kinds.SIZE_CHANGES and change.lineage not in sizes:
                sizes[change.lineage] = close(change.lineage)
        for lineage, size in sizes.items():
            epoch = {"start_size": name(kinds.JUMP, lineage) or size}
            growth = name(kinds.GROWTH, lineage)
            demes[lineage]["epochs"].append(epoch | ({"end_size": growth} if growth else {}))

    def _add_ghost(
        self,
        ghost: Change,
        demes: list[dict[str, Any]],
        flows: dict[str, list[dict[str, Any]]],
        scale: ParameterScale,
    ) -> Iterator[Parameter]:
        """Add its deme and its gene flow, and give their parameters. It has the root's size, since
        the data tell little but the product of its age and what it gave."""
        periods, source, dest = self.structure.periods, self._ghost, self._demes[ghost.lineage]
        first = next(place for place, period in enumerate(periods) if period.daughters)
        age = scale.parameter(
            f"T_{source}", kinds.LENGTH, 1, f"From the origin of {_UNSAMPLED} to the first split"
        )
        yield replace(age, start=4 * age.start)
        demes.append(
            {
                "name": source,
                "ancestors": [self._demes[self._root]],
                "start_time": f"{age.name} + {self._age(first)}",
                "epochs": [{"start_size": self._root_size}],
            }
        )
        # Migration is measured by its total too. Past a half, the ghost would be the main line of
        # descent, and its origin would stand in for the split.
        meaning = _MEANINGS[kinds.PULSE].format(self._label(ghost.lineage), _UNSAMPLED)
        amount = scale.parameter(f"f_{dest}_{source}", kinds.PULSE, 1, meaning)
        yield replace(amount, start=amount.start / (1 if ghost.kind == kinds.FLOW else 4))
        born = next(n for n, period in enumerate(periods) if ghost.lineage in period.daughters)
        ends = (n for n, period in enumerate(periods) if period.divided == ghost.lineage)
        old, new = self._age(born), next(map(self._age, ends), 0)
        if ghost.kind == kinds.FLOW:  # which only a sampled population takes
            years = scale.generation_time
            rate = f"-log(1 - {amount.name}) / ({old})" + (f" * {years}" if years else "")
            flows["migrations"].append({"source": source, "dest": dest, "rate": rate})
            return
        meaning = f"When that was, from the end of {dest} (0) back to its origin (1)"
        yield (when := Parameter(f"s_{source}", 0.3, 0.001, 0.999, "proportion", meaning))
        time = f"{when.name} * ({old})" + (f" + (1 - {when.name}) * ({new})" if new else "")
        pulse = {"sources": [source], "dest": dest, "time": time, "proportions": [amount.name]}
        flows["pulses"].append(pulse)

    def _migrations(self) -> Iterator[dict[str, Any]]:
        periods = self.structure.periods
        for (place, change), name in self.names.items():
            if change.kind in kinds.FLOW_CHANGES:
                dest, source = (self._demes[each] for each in change[1:])
                flow: dict[str, Any] = {"source": source, "dest": dest}
                flow = {"demes": [dest, source]} if change.kind == kinds.EXCHANGE else flow
                flow["rate"], end = name, self.structure.until(place, change.subject)
                if not {*change.subject} & {*periods[place].daughters}:
                    flow["start_time"] = self._age(place)
                if end < len(periods) and periods[end].divided not in change.subject:
                    flow["end_time"] = self._age(end)
                yield flow

    def _pulses(self) -> Iterator[dict[str, Any]]:
        for (place, change), name in self.names.items():
            if change.kind == kinds.PULSE:
                dest, source = (self._demes[each] for each in change[1:])
                time = self._age(place)
                yield {"sources": [source], "dest": dest, "time": time, "proportions": [name]}


def with_extras(
    document: dict[str, Any],
    own: list[Parameter],
    extras: Sequence[str],
    name: str,
    *,
    narrow: bool,
) -> Model:
    """The model of a history, with these classes of loci and faults of the data."""
    parameters = [*own, *(each for extra, each in _ERRORS.items() if extra in extras)]
    if kinds.INBRED in extras:
        document["inbreeding"] = dict.fromkeys(document["populations"], SHARED_INBREEDING.name)
        parameters.append(SHARED_INBREEDING)
    for standard in (each for extra, each in _CLASSES.items() if extra in extras):
        document["classes"] = with_standard_class(document.get("classes", []), standard)
        parameters += map(_narrowed if narrow else replace, standard.parameters)
    model = Model.generated(document, parameters, name)
    return model.with_misidentification() if kinds.MISIDENTIFIED in extras else model


def _narrowed(of_class: Parameter) -> Parameter:
    """A class of nearly all the loci, or with tiny sizes, would be another history altogether."""
    is_share = of_class.kind == "proportion"
    return replace(of_class, upper=0.8) if is_share else replace(of_class, lower=0.1)


_UNSAMPLED = "an unsampled population"
_EVENTS = {
    kinds.JUMP: "{0} changes size",
    kinds.GROWTH: "{0} changes exponentially",
    kinds.STEADY: "{0} keeps its size",
    kinds.FLOW: "genes flow from {1} into {0}",
    kinds.EXCHANGE: "genes flow equally between {0} and {1}",
    kinds.STOP: "gene flow stops between {0} and {1}",
    kinds.PULSE: "{0} takes a pulse from {1}",
}
_MEANINGS = {
    kinds.ROOT: "Size before any change",
    kinds.LENGTH: "Length of period {number}, counted from the oldest",
    kinds.SHARE: "Share of the ancestor that founds {0}",
    kinds.ANCESTRY: "Share of {0} that comes from {1}",
    kinds.JUMP: "Size of {0}",
    kinds.GROWTH: "Size that {0} reaches",
    kinds.FLOW: "Migration into {0} from {1}",
    kinds.EXCHANGE: "Migration each way between {0} and {1}",
    kinds.PULSE: "Share of {0} that is replaced from {1}",
}
EXTRAS = {
    kinds.BARRIERS: "Some loci have no gene flow",
    kinds.LINKED: "Some loci have smaller sizes",
    kinds.MISIDENTIFIED: "Some ancestral alleles are wrong",
    kinds.MISCALLED: "Some genotypes are miscalled",
    kinds.FALSE: "Some singletons are errors",
    kinds.INBRED: "Heterozygotes are lacking",
}
