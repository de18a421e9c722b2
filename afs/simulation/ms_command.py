"""A model as a command for Hudson's ms, or for mspms."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from afs.errors import InputError
from afs.models.quantities import root_size
from afs.simulation.history import (
    DemographicEvents,
    MassMigration,
    MigrationChange,
    SizeChange,
    demographic_events,
)
from afs.simulation.loci import check_recombination_rate
from afs.solvers.samples import Samples, as_samples

if TYPE_CHECKING:
    import demes


def ms_command(
    graph: demes.Graph,
    samples: Samples,
    *,
    mutations: float | None = None,
    recombination_rate: float = 0.0,
    length: float | None = None,
    replicates: int = 1,
) -> str:
    """Write a model as a command for Hudson's ms, or for mspms.

    Args:
        graph: The model, as a Demes graph.
        samples: The allele copies to sample from each deme, at the present.
        mutations: Per generation: the mutation rate times the length of one replicate. Without
            it, θ is 1.
        recombination_rate: Crossovers per base and generation.
        length: The bases of one replicate, which recombination needs.
        replicates: The number of independent loci.

    Returns:
        The command, with N₀ the root's size and the sampled populations first, in their order.
    """
    samples = as_samples(samples)
    if any(epoch.selfing_rate for deme in graph.demes for epoch in deme.epochs):
        refuse_complications(["selfing"])
    history, size = demographic_events(graph, samples), root_size(graph)
    for sample, draw in zip(samples, history.draws, strict=True):
        if draw.time:
            raise InputError(
                f"{sample.name} is sampled before the present, which mspms and the original ms "
                "cannot do. Leave it out, or simulate with afs.simulate or msprime."
            )
    if len({draw.deme for draw in history.draws}) < len(samples):
        raise InputError("ms takes one sample from each deme. Join the samples that share one.")
    copies = [sample.size for sample in samples]
    if sum(copies) < 2 or replicates < 1:
        raise InputError("ms needs at least 2 allele copies and 1 replicate. Ask for more.")
    if mutations is not None and not 0 < mutations < math.inf:
        raise InputError(f"The mutation rate times the length must be above 0, not {mutations}.")
    check_recombination_rate(recombination_rate)

    theta = 1 if mutations is None else 4 * size * mutations
    words: list[str | float] = ["ms", sum(copies), replicates, "-t", theta]
    if recombination_rate:
        if length is None or not 2 <= length < math.inf:
            raise InputError("Recombination needs the length of a locus, 2 bases or more. Give it.")
        words += ["-r", 4 * size * recombination_rate * (round(length) - 1), round(length)]
    if history.demes > 1:
        words += ["-I", history.demes, *copies, *[0] * (history.demes - len(copies))]
    for option in _options(history, size):
        words += option
    return " ".join(word if isinstance(word, str) else _number(word) for word in words)


def refuse_complications(complications: Sequence[str]) -> None:
    if complications:
        raise InputError(
            f"one ms command cannot say what this model has: {', '.join(complications)}. "
            "Simulate it with afs.simulate, if it is neutral."
        )


def _options(history: DemographicEvents, root: float) -> Iterator[tuple[str | float, ...]]:
    order = dict.fromkeys([*(draw.deme for draw in history.draws), *range(history.demes)])
    label = {deme: number for number, deme in enumerate(order, 1)}
    # The last thing that happens to a deme other than a root is that its lineages leave for good.
    last = {event.deme: event for event in history.events}
    joins = {
        d: e
        for d, e in last.items()
        if isinstance(e, MassMigration) and e.time == history.starts[d]
    }
    populations, unit = history.demes, 4 * root
    for event in history.events:
        time, deme = event.time / unit, label[event.deme]
        gone = event.time == history.starts[event.deme]
        match event:
            case SizeChange(size=size, growth=growth) if not gone:
                yield "-en", time, deme, size / root  # which also stops any growth
                if growth:
                    yield "-eg", time, deme, growth * unit
            # -ej stops migration by itself.
            case MigrationChange(ancestor=other) if not gone and event.time < history.starts[other]:
                yield "-em", time, deme, label[other], event.rate * unit
            case MassMigration(ancestor=other) if event is joins.get(event.deme):
                yield "-ej", time, deme, label[other]
            case MassMigration(ancestor=other, share=share):
                populations += 1
                yield "-es", time, deme, 1 - share, "-ej", time, populations, label[other]


def _number(value: float) -> str:
    # mspms would take -1e-05 for an option.
    return np.format_float_positional(float(value), precision=10, fractional=False, trim="-")
