"""The numbers in a Demes graph, and the orderings among them that keep it valid."""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import demes
import numpy as np

from afs.models import dual

# How each kind of number changes when a whole history is stretched by a factor s: as s to this.
STRETCH_POWER = {"size": 1, "time": 1, "migration": -1, "growth": -1}


class Quantity(NamedTuple):
    kind: str
    value: float
    unit: float  # a change of this much is a large one


class Ordering(NamedTuple):
    """`larger` must not fall below `smaller`; nor meet it, if `strict`."""

    larger: float
    smaller: float
    strict: bool = True


class SizePlace(NamedTuple):
    deme: str
    epoch: int
    at_end: bool


Limits = tuple[float | None, float | None]
# The sizes that are not determined, each with the limits that are known.
OpenSizes = Mapping[SizePlace, Limits]


def sizes_of(graph: demes.Graph) -> dict[SizePlace, float]:
    return {
        SizePlace(deme.name, number, at_end): epoch.end_size if at_end else epoch.start_size
        for deme in graph.demes
        for number, epoch in enumerate(deme.epochs)
        for at_end in (False, True)
    }


def root_size(graph: demes.Graph) -> float:
    return graph.demes[0].epochs[0].start_size


def coalescent_time(graph: demes.Graph) -> float:
    """2·N_root generations, in the graph's time units."""
    return 2 * float(root_size(graph)) * (graph.generation_time or 1)


def quantities(graph: demes.Graph) -> Iterator[Quantity]:
    """Every finite size, time, migration rate and proportion in `graph`."""
    times, shares, sizes = [], [], []
    for deme in graph.demes:
        times.append(deme.start_time)
        shares += deme.proportions
        for epoch in deme.epochs:
            times.append(epoch.end_time)
            sizes += [epoch.start_size, epoch.end_size]
            if dual.may_move(epoch.selfing_rate):
                shares.append(epoch.selfing_rate)
    for size in sizes:
        yield Quantity("size", size, size)
    # Not the root's size, which may be anything once the root is old enough to be forgotten.
    generations = 2 * dual.exp(sum(map(dual.log, sizes)) / len(sizes))
    for migration in graph.migrations:
        times += [migration.start_time, migration.end_time]
        yield Quantity("migration", migration.rate, 1 / generations)
    for pulse in graph.pulses:
        times.append(pulse.time)
        shares += pulse.proportions
    instant = 1e-4 * generations * (graph.generation_time or 1)
    for time in filter(math.isfinite, times):
        yield Quantity("time", time, dual.maximum(time, instant))
    for share in shares:
        yield Quantity("proportion", share, 1.0)


def large_changes(values: Mapping[str, float], effects: np.ndarray) -> dict[str, float]:
    """For each parameter, the least change that moves some quantity by its unit.

    `effects` has the gradient of each quantity in a row, over that unit.
    """
    return {
        name: 1 / effect if effect else abs(values[name]) or 1.0
        for name, effect in zip(values, np.abs(effects).max(axis=0).tolist(), strict=True)
    }


def orderings(graph: demes.Graph) -> Iterator[Ordering]:
    """The inequalities that Demes demands of the numbers in `graph`."""
    for deme in graph.demes:
        for epoch in deme.epochs:
            yield Ordering(epoch.start_time, epoch.end_time)
        yield Ordering(deme.end_time, 0.0, strict=False)
        for ancestor, share in zip(deme.ancestors, deme.proportions, strict=True):
            yield from within_lifetime(graph[ancestor], deme.start_time)
            yield Ordering(share, 0.0, strict=False)
    for migration in graph.migrations:
        yield Ordering(migration.start_time, migration.end_time)
        for name in (migration.source, migration.dest):
            yield Ordering(graph[name].start_time, migration.start_time)
            yield Ordering(migration.end_time, graph[name].end_time)
    for first, second in itertools.permutations(graph.migrations, 2):
        same_route = (first.source, first.dest) == (second.source, second.dest)
        if same_route and first.end_time >= second.start_time:
            yield Ordering(first.end_time, second.start_time)
    for pulse in graph.pulses:
        for name in (*pulse.sources, pulse.dest):
            yield from within_lifetime(graph[name], pulse.time)
        yield Ordering(1.0, sum(pulse.proportions), strict=len(pulse.proportions) > 1)
        for share in pulse.proportions:
            yield Ordering(share, 0.0, strict=False)


def within_lifetime(deme: demes.Deme, time: float) -> Iterator[Ordering]:
    yield Ordering(deme.start_time, time)
    yield Ordering(time, deme.end_time)
