"""A Demes graph as the events that lineages meet on their way back in time.

msprime and ms both read these events, so the two cannot disagree. Neither library's own converter
takes a linear epoch, and `demes.to_ms` takes no ancient sample or pulse from several sources.
Times are in generations, and demes are numbered as in the graph.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from afs.models.inbreeding import selfing_inbreeding
from afs.solvers.planning import make_plan
from afs.solvers.samples import Sample

if TYPE_CHECKING:
    import demes

# The most that a linear epoch's size changes within one exponential piece.
_PIECE_RATIO = 1.1


class SizeChange(NamedTuple):
    time: float
    deme: int
    size: float
    growth: float  # per generation, forward in time


class MigrationChange(NamedTuple):
    """From now on, lineages in `deme` go to `ancestor` at this rate."""

    time: float
    deme: int
    ancestor: int
    rate: float


class MassMigration(NamedTuple):
    """Each lineage now in `deme` goes to `ancestor` with this chance."""

    time: float
    deme: int
    ancestor: int
    share: float


class SamplingEvent(NamedTuple):
    """Sampled lineages. They meet no MassMigration at their own time, as in the solvers."""

    time: float
    deme: int
    copies: int


Event = SizeChange | MigrationChange | MassMigration


class DemographicEvents(NamedTuple):
    starts: tuple[float, ...]  # when each deme was founded
    draws: tuple[SamplingEvent, ...]
    events: tuple[Event, ...]  # in the order in which they act

    @property
    def demes(self) -> int:
        return len(self.starts)


def demographic_events(graph: demes.Graph, samples: Sequence[Sample]) -> DemographicEvents:
    """The history of `samples`, which come in their own order."""
    make_plan(graph, samples)  # refuses what the solvers do, such as lineages that never meet
    number = {deme.name: index for index, deme in enumerate(graph.demes)}
    scale = graph.generation_time or 1
    events: list[Event] = []
    for index, deme in enumerate(graph.demes):
        for epoch in reversed(deme.epochs):
            events += _resizes(index, epoch, scale)
        # An empty deme must not go on shrinking or growing without limit.
        events.append(SizeChange(deme.start_time, index, deme.epochs[0].start_size, 0.0))
    # One flow may stop just as the next one between the same demes begins.
    flows = [flow for flow in graph.migrations if flow.rate > 0]
    events += [MigrationChange(f.start_time, number[f.dest], number[f.source], 0.0) for f in flows]
    events += [MigrationChange(f.end_time, number[f.dest], number[f.source], f.rate) for f in flows]
    for pulse in reversed(graph.pulses):
        sources = [number[name] for name in pulse.sources]
        events += _moves(pulse.time, number[pulse.dest], sources, pulse.proportions)
    for index, deme in enumerate(graph.demes):
        parents = [number[name] for name in deme.ancestors]
        if moves := list(_moves(deme.start_time, index, parents, deme.proportions)):
            events += [*moves[:-1], moves[-1]._replace(share=1.0)]

    events = [e._replace(time=e.time / scale) for e in events if e.time < math.inf]
    draws = (
        SamplingEvent(sampling_time(graph, s) / scale, number[s.deme], s.size) for s in samples
    )
    starts = tuple(deme.start_time / scale for deme in graph.demes)
    return DemographicEvents(starts, tuple(draws), tuple(sorted(events, key=lambda e: e.time)))


def sampling_time(graph: demes.Graph, sample: Sample) -> float:
    """In the model's units."""
    return graph[sample.deme].end_time if sample.time is None else sample.time


def _resizes(deme: int, epoch: demes.Epoch, generation_time: float) -> Iterator[SizeChange]:
    effective = 1 / (1 + selfing_inbreeding(epoch))
    recent, old = float(epoch.end_size * effective), float(epoch.start_size * effective)
    if recent == old:
        yield SizeChange(epoch.end_time, deme, recent, 0.0)
    elif epoch.size_function != "linear":
        growth = math.log(recent / old) / epoch.time_span * generation_time
        yield SizeChange(epoch.end_time, deme, recent, growth)
    else:
        pieces = math.ceil(abs(math.log(old / recent)) / math.log(_PIECE_RATIO))
        for near, far in pairwise(np.geomspace(recent, old, pieces + 1).tolist()):
            time = epoch.end_time + epoch.time_span * (near - recent) / (old - recent)
            span = epoch.time_span * (far - near) / (old - recent) / generation_time
            change = math.log1p((near - far) / far)
            # Scaled so that the piece holds exactly the drift, ∫ dt / N, of the line.
            scale = (near - far) ** 2 / (near * far * change**2)
            yield SizeChange(time, deme, near * scale, change / span)


def _moves(
    time: float, deme: int, ancestors: Sequence[int], shares: Sequence[float]
) -> Iterator[MassMigration]:
    """Moves that act in turn, each on the lineages that the ones before it left."""
    left = 1.0
    for ancestor, share in zip(ancestors, shares, strict=True):
        if share > 0:
            yield MassMigration(time, deme, ancestor, float(share / max(left, share)))
            left -= share
