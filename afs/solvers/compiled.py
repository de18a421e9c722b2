"""A model compiled for its samples, so that a fit builds no Demes graph for each evaluation.

The graphs and their plans are made once, from traced numbers. While the order of events stands,
replaying that tape gives the numbers for other values. Another order gets a tape of its own.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import combinations, product
from typing import Any, NamedTuple

import demes
import numpy as np
from numpy.typing import NDArray

from afs import _core
from afs.errors import InputError
from afs.models import dual
from afs.models.classes import History
from afs.models.expressions import Values
from afs.models.model import Model
from afs.models.quantities import Ordering, large_changes, root_size
from afs.models.tape import Tape, pinned
from afs.solvers.mixture import mixture_at
from afs.solvers.plan import Array, Plan, ReplayedPlan
from afs.solvers.samples import Sample

_MOST_TAPES = 32  # that are kept for one model
_SUM_ROUNDING = 1e-10  # well within what Demes allows a sum of proportions

Nodes = NDArray[np.intp]
Groups = Sequence[tuple[int, ...]]  # of samples, by their places
# The gaps that keep a history valid, their gradients, and 1 for each that may not be 0.
Orderings = tuple[Array, Array, Array]


class _Class(NamedTuple):
    """One class of loci on a tape."""

    share: int
    root_size: int
    plans: list[tuple[Plan, _core.Plan]]  # for each group of samples


class _Surroundings(NamedTuple):
    """What only an optimizer needs, with the longer tape that holds it."""

    tape: _core.Tape
    gaps: Nodes
    strict: Array
    quantities: Nodes
    units: Nodes
    times: Nodes


class _Recording:
    """A tape, and the nodes on it of all that a fit needs."""

    def __init__(
        self,
        model: Model,
        samples: Sequence[Sample],
        groups: Groups,
        values: Values,
        absent: Collection[str],
    ) -> None:
        self._model, self._samples = model, samples
        self._tape = tape = Tape()
        self._values: dict[str, float] = {
            name: tape.input(place, values[name]) for place, name in enumerate(model.parameters)
        }
        self._values |= {name: 0.0 for name in absent if self._values[name] == 0}
        mixture = mixture_at(model, self._values, samples)
        self._histories = histories = mixture.histories
        self.shapes = [tuple(samples[n].size + 1 for n in group) for group in groups]
        self.classes: list[_Class] = []  # none, if the graphs cannot give the samples
        for _, graph in histories:
            _guard_unseen_rules(graph)

        def plans_of(history: int) -> Iterator[tuple[Plan, _core.Plan]]:
            for group in groups:
                yield (plan := mixture.plan(history, [samples[n] for n in group])), _core.Plan(plan)

        with suppress(InputError):
            self.classes = [
                _Class(tape.node(share), tape.node(root_size(graph)), list(plans_of(place)))
                for place, (share, graph) in enumerate(histories)
            ]
        is_inbred = model.inbreeding or model.has_selfing
        self.inbreeding = list(map(tape.node, mixture.inbreeding)) if is_inbred else []
        self.tape = tape.compiled()

    @cached_property
    def surroundings(self) -> _Surroundings:
        """Most models of a search are only scored, and never need these."""
        model, samples, tape = self._model, self._samples, self._tape

        def nodes(numbers: Iterable[float]) -> Nodes:
            return np.fromiter(map(tape.node, numbers), np.intp)

        # A graph repeats each ordering many times; one of each is kept.
        orderings = _orderings(model, samples, self._values, self._histories)
        gaps = dict.fromkeys(
            (tape.node(larger - smaller), strict)
            for larger, smaller, strict in orderings
            if larger is not smaller and math.isfinite(larger)
        )
        quantities = list(model.quantities(self._values, self._histories))
        times = [each.value for each in quantities if each.kind == "time"]
        times += [sample.time for sample in samples if sample.time is not None]
        found = (
            np.array([node for node, _ in gaps], np.intp),
            np.array([strict for _, strict in gaps], float),
            nodes(each.value for each in quantities),
            nodes(each.unit for each in quantities),
            np.array(sorted({*map(tape.node, times)}), np.intp),
        )
        return _Surroundings(tape.compiled(), *found)

    def orderings(self, replay: _core.Replay) -> Orderings:
        return *replay.numbers(self.surroundings.gaps), self.surroundings.strict


class Replayed:
    """A model at some values. Its numbers are Duals where they move with those values."""

    def __init__(self, recording: _Recording, replay: _core.Replay) -> None:
        self._recording, self._replay = recording, replay
        classes, shapes, number = recording.classes, recording.shapes, self._number
        self.has_classes = len(classes) > 1
        self.root_size = number(classes[0].root_size)  # the plain history's
        self.inbreeding = list(map(number, recording.inbreeding))
        self.shares: list[float] = []
        self.plans: list[ReplayedPlan] = []  # class by class, those of all the groups
        for share_node, size, plans in classes:
            # A share of 0 counts only if a Jacobian moves it.
            if (share := number(share_node)) > 0 or isinstance(share, dual.Dual):
                self.shares.append(share)
                self.plans += (
                    ReplayedPlan(replay.directions, shape, replay, *plan, size)
                    for shape, plan in zip(shapes, plans, strict=True)
                )

    def orderings(self) -> Orderings:
        """This and `times` need a replay with directions."""
        return self._recording.orderings(self._replay)

    def times(self) -> tuple[Array, Array]:
        """Those of all events and samples, and their gradients."""
        return self._replay.numbers(self._recording.surroundings.times)

    def _number(self, node: int) -> float:
        value, gradient = self._replay.number(node)
        return value if gradient is None else dual.Dual(value, gradient)


class CompiledModel:
    """`model` for `samples`. It stands in for the model wherever an optimizer takes one.

    Each of the `groups` of samples has a plan of its own. By default they are all one group.
    """

    def __init__(
        self, model: Model, samples: Sequence[Sample], free: Collection[str], groups: Groups = ()
    ) -> None:
        self._model, self._samples, self._free = model, tuple(samples), tuple(free)
        self._groups = tuple(groups) or (tuple(range(len(samples))),)
        self.name, self.parameters, self.starts = model.name, model.parameters, model.starts
        # A gene flow that is fixed at 0 is left out of the plans, with any deme that only it needs.
        fixed = (name for name, each in model.parameters.items() if each.fixed and not each.start)
        self._absent = tuple(name for name in fixed if name not in free)
        key = tuple(samples), self._groups, tuple(model.parameters), self._absent
        self._recordings: list[_Recording] = model.recordings.setdefault(key, [])

    def __reduce__(self) -> tuple[Any, ...]:
        return CompiledModel, (self._model, self._samples, self._free, self._groups)

    def at(self, values: Values, directions: int = 0) -> Replayed:
        """`values` has every parameter, as Duals if there are `directions`. An InputError says why
        they give no valid history."""
        recording, replay = self._replay(values, directions)
        if not recording.classes:
            mixture_at(self._model, values, self._samples).plans()  # raises the reason
        return Replayed(recording, replay)

    def fault(self, values: Values) -> str | None:
        """Why these values give no history in which every sample's deme exists, if they do not."""
        try:
            if self._replay(values, 0)[0].classes:
                return None
        except InputError as error:
            return str(error)
        for (_, graph), sample in product(self._model.histories(values), self._samples):
            deme, time = graph[sample.deme], sample.time
            if time is not None and not deme.start_time > time >= deme.end_time:
                return f"{deme.name} does not exist at {time:g}, when {sample.name} is sampled."
        return None

    def orderings_at(self, values: Values) -> Orderings:
        """With gradients by all the parameters. There need only be a graph at `values`."""
        recording, replay = self._replay(dual.independent(values), len(values))
        return recording.orderings(replay)

    def large_changes(self, values: Values) -> dict[str, float]:
        """As `Model.large_changes`."""
        recording, replay = self._replay(dual.independent(values), len(values))
        units, _ = replay.numbers(recording.surroundings.units)
        _, gradients = replay.numbers(recording.surroundings.quantities)
        return large_changes(values, gradients / units[:, None])

    def _replay(self, values: Values, directions: int) -> tuple[_Recording, _core.Replay]:
        inputs = [values[name] for name in self.parameters]
        recording = next((each for each in self._recordings if each.tape.holds_for(inputs)), None)
        if recording is None:
            recording = _Recording(self._model, self._samples, self._groups, values, self._absent)
            self._recordings[:] = [recording, *self._recordings[: _MOST_TAPES - 1]]
        if not directions:
            return recording, recording.tape.replay(inputs, 0)
        replay = recording.surroundings.tape.replay(inputs, directions)
        if not replay.is_differentiable:
            raise InputError(f"{self.name} has no derivative at these values. Narrow its bounds.")
        return recording, replay


def _orderings(
    model: Model, samples: Sequence[Sample], values: Values, histories: Sequence[History]
) -> Iterator[Ordering]:
    """The model's own orderings, and that each deme exists when it is sampled."""
    yield from model.orderings_among(values, histories)
    for (_, graph), sample in product(histories, samples):
        if sample.time is not None:
            yield Ordering(graph[sample.deme].start_time, sample.time)
            yield Ordering(sample.time, graph[sample.deme].end_time)


def _guard_unseen_rules(graph: demes.Graph) -> None:
    """Demes checks three rules on plain floats, unseen by the tape. Where a plain comparison does
    not show that one holds, the tape is pinned to the numbers that Demes has accepted."""
    doubtful: list[float] = []
    for deme in graph.demes:
        if deme.proportions and not -_SUM_ROUNDING < sum(deme.proportions) - 1 < _SUM_ROUNDING:
            doubtful += deme.proportions
    arriving = defaultdict(list)
    for flow in graph.migrations:
        arriving[flow.dest].append(flow)
    for flows in arriving.values():
        overlap = any(
            a.source == b.source and a.start_time > b.end_time and b.start_time > a.end_time
            for a, b in combinations(flows, 2)
        )
        if overlap or sum(flow.rate for flow in flows) > 1:
            doubtful += (flow.rate for flow in flows)
    for number in doubtful:
        pinned(number)
