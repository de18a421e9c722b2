"""Warm starts: the parameters of one structure that come nearest to another's fitted history.

Where the structure contains that history, the numbers give it exactly.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, product
from statistics import fmean, harmonic_mean
from typing import Any

import demes

from afs.likelihood.problem import Problem
from afs.model_selection.candidates import Candidate
from afs.models import structure as kinds
from afs.models.builder import SHARED_INBREEDING, SHORTEST_PERIOD
from afs.models.call_errors import ERROR_PARAMETERS
from afs.models.classes import BARRIER_LOCI, LINKED_SELECTION
from afs.models.expressions import Values
from afs.models.model import MISIDENTIFICATION
from afs.models.quantities import root_size
from afs.models.structure import Change, Lineage, Slot, Structure

_POINTS = 6  # at which a span is read
_INSIDE = 1e-5  # of a span: how far within it its ends are read
_ABSENT_AT_0 = (
    MISIDENTIFICATION,
    BARRIER_LOCI.share.name,
    LINKED_SELECTION.share.name,
    SHARED_INBREEDING.name,
    *ERROR_PARAMETERS,
)
_MOST_ALIGNMENTS = 12


class FittedHistory:
    """A fitted history, by the lineages of its samples. Its times are in generations."""

    def __init__(self, problem: Problem, values: Values) -> None:
        graph = problem.model.graph(values)
        self.values, self.graph = (
            values,
            graph if graph.time_units == "generations" else graph.in_generations(),
        )
        self._sampled = [self.graph[sample.deme] for sample in problem.samples]
        self.root_size = float(root_size(graph))
        # The demes that the samples descend from without gene flow, and until when they do.
        self._ancestral = {deme.name: 0.0 for deme in self._sampled}
        for deme in reversed(self.graph.demes):
            for name in deme.ancestors if deme.name in self._ancestral else ():
                self._ancestral[name] = min(self._ancestral.get(name, math.inf), deme.start_time)

    def is_unsampled(self, deme: str, time: Any) -> Any:
        """Whether the deme, just after a time or each of an array, is on no sample's line."""
        return time <= self._ancestral.get(deme, math.inf)

    def deme(self, lineage: Lineage, time: float) -> demes.Deme:
        """That which holds most of the ancestors of the lineage's first population."""
        deme = self._sampled[lineage[0]]
        while deme.start_time <= time:
            deme = self.graph[max(zip(deme.proportions, deme.ancestors, strict=True))[1]]
        return deme

    def size(self, lineage: Lineage, time: float) -> float:
        deme = self.deme(lineage, time)
        return float(deme.size_at(max(time, deme.end_time)))

    def rate(self, dest: Lineage, source: Lineage, time: float) -> float:
        route = self.deme(dest, time).name, self.deme(source, time).name
        flows = (f for f in self.graph.migrations if f.start_time > time >= f.end_time)
        return sum(flow.rate for flow in flows if (flow.dest, flow.source) == route)

    def share(self, dest: Lineage, source: Lineage, time: float) -> float:
        """Of `dest`, that comes from `source` just then: in a pulse, or as it is founded."""
        own, origin = (
            self.deme(dest, time * (1 - 1e-12)),
            self.deme(source, time * (1 + 1e-12)).name,
        )
        if math.isclose(own.start_time, time, rel_tol=1e-12):
            return dict(zip(own.ancestors, own.proportions, strict=True)).get(origin, 0.0)
        pulses = (p for p in self.graph.pulses if math.isclose(p.time, time, rel_tol=1e-12))
        shares = (
            dict(zip(p.sources, p.proportions, strict=True)) for p in pulses if p.dest == own.name
        )
        return sum(each.get(origin, 0.0) for each in shares)

    @property
    def splits(self) -> list[float]:
        """The times at which the samples' lineages begin, the oldest first."""
        times = {self.graph[name].start_time for name in self._ancestral}
        return sorted(times - {math.inf}, reverse=True)

    @property
    def events(self) -> list[float]:
        """Every time at which something happens, the oldest first."""
        graph = self.graph
        times = {epoch.end_time for deme in graph.demes for epoch in deme.epochs}
        times |= {time for flow in graph.migrations for time in (flow.start_time, flow.end_time)}
        times |= {
            *(deme.start_time for deme in graph.demes),
            *(pulse.time for pulse in graph.pulses),
        }
        return sorted(times - {0, math.inf}, reverse=True)


def ages_of(candidate: Candidate, values: Values) -> list[float]:
    """When each period begins, in generations."""
    years = candidate.problem.model.generation_time
    lengths = [
        values[n] / years for slot, n in candidate.names.items() if slot.change.kind == kinds.LENGTH
    ]
    return [sum(lengths[place:]) for place in range(len(lengths))]


def warm_start(
    history: FittedHistory, candidate: Candidate, ages: Sequence[float] = ()
) -> dict[str, float]:
    """The candidate's parameters, with its periods beginning at these `ages` of `history`."""
    problem, model = candidate.problem, candidate.problem.model
    values = {
        name: history.values.get(name, 0.0 if name in _ABSENT_AT_0 else start)
        for name, start in model.starts.items()
    }
    if candidate.structure is None:
        values |= {
            n: 0.0 for n, p in model.parameters.items() if n not in history.values and p.lower == 0
        }
    else:
        # With θ free, two models may hold the root at different sizes.
        stretch = model.starts[problem.held] / history.root_size if problem.held else 1.0
        factors = {
            "size": stretch,
            "time": stretch * model.generation_time,
            "migration": 1 / stretch,
        }
        for slot, name in candidate.names.items():
            number = _read(history, candidate.structure, [*ages, 0.0], slot)
            values[name] = number * factors.get(model.parameters[name].kind, 1)
    return model.starts | {
        name: model.parameters[name].clipped(values[name]) for name in problem.free
    }


def _read(history: FittedHistory, structure: Structure, ages: Sequence[float], slot: Slot) -> float:
    place, (kind, lineage, source) = slot
    if kind == kinds.ROOT:
        return history.root_size
    if kind == kinds.LENGTH:
        return ages[place] - ages[place + 1]
    if kind in (kinds.PULSE, kinds.ANCESTRY):
        return history.share(lineage, source, ages[place])
    old, new = ages[place], ages[structure.until(place, slot.change.subject)]
    first, last = old - _INSIDE * (old - new), new + _INSIDE * (old - new)
    times = [new + (old - new) * (point + 0.5) / _POINTS for point in range(_POINTS)]
    if kind == kinds.SHARE:
        return 1 / (1 + history.size(source, first) / history.size(lineage, first))
    if kind == kinds.GROWTH:
        return history.size(lineage, last)
    if kind == kinds.JUMP:
        grows = Change(kinds.GROWTH, lineage) in structure.periods[place].changes
        return harmonic_mean(
            [history.size(lineage, time) for time in ([first] if grows else times)]
        )
    routes = [(lineage, source)]
    if kind == kinds.EXCHANGE:
        routes.append((source, lineage))
    return fmean(history.rate(*route, time) for route in routes for time in times)


def alignments(history: FittedHistory, structure: Structure | None) -> Iterator[list[float]]:
    """Ages for the structure's periods that meet the history's events, or leave a period empty."""
    if structure is None:
        yield []
        return
    wanted = [0]  # the other periods before the first split, and after each
    for period in structure.periods:
        wanted = [*wanted, 0] if period.daughters else [*wanted[:-1], wanted[-1] + 1]
    splits, events = history.splits[: len(wanted) - 1], history.events
    while len(splits) < len(wanted) - 1:
        last = splits[-1] if splits else history.root_size
        splits.append(last - min(4 * SHORTEST_PERIOD, last / 2))
    oldest = 2 * max([*events, *splits], default=0.0) + history.root_size
    spans = zip([oldest, *splits], [*splits, 0.0], wanted, strict=True)
    options = [_within(old, new, count, events, old == oldest) for old, new, count in spans]
    for _, chosen in zip(range(_MOST_ALIGNMENTS), product(*options), strict=False):
        after = ([split, *times] for split, times in zip(splits, chosen[1:], strict=True))
        yield [*chosen[0], *(age for ages in after for age in ages)]


def _within(
    old: float, new: float, count: int, events: Sequence[float], is_root: bool
) -> list[list[float]]:
    own = [time for time in events if new < time < old]
    if len(own) >= count:
        return [list(each) for each in combinations(own, count)]
    margin, missing = min(SHORTEST_PERIOD, (old - new) / 8), count - len(own)
    spare = [new + (old - new) * 0.3**power for power in range(1, missing + 1 + is_root)]
    spare += [] if is_root else [old - margin, new + margin]
    spare = [time for time in spare if time not in own]
    return [sorted([*own, *more], reverse=True) for more in combinations(spare, missing)]
