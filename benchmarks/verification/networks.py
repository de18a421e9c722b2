"""Random trees of many populations with pulses of admixture, and linked data from them."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations
from string import ascii_uppercase
from typing import NamedTuple

import demes
import numpy as np

import afs
from afs.models.structure import Lineage, merged
from afs.seeds import derive_seed
from afs.simulation.loci import equal_loci
from benchmarks.verification.scenarios import RATE, SIZE, Random, between

LOCI, LOCUS_LENGTH, INDIVIDUALS = 1000, 10_000, 5
_OVERLAP = 0.05 * 2 * SIZE  # the generations for which two lineages must both live, to admix


class Network(NamedTuple):
    graph: demes.Graph
    clades: set[frozenset[str]]
    admixtures: set[tuple[frozenset[str], frozenset[str]]]  # into, and from


def network(random: Random, count: int, admixtures: int) -> Network:
    """Splits are τ of 0.03 to 0.15 apart, and sizes a third to three times the root's. A pulse is
    of 15% to 40%, between any two lineages that are not sisters."""
    living: list[Lineage] = [(n,) for n in range(count)]
    ends, parents, time = dict.fromkeys(living, 0.0), dict[Lineage, Lineage](), 0.05 * 2 * SIZE
    while len(living) > 1:
        time += 2 * SIZE * between(random, 0.03, 0.15)
        pair = [living.pop(random.integers(len(living))) for _ in range(2)]
        living.append(parent := merged(pair))
        ends[parent], parents = time, parents | dict.fromkeys(pair, parent)

    def name(lineage: Lineage) -> str:
        return "".join(ascii_uppercase[n] for n in lineage)

    builder = demes.Builder()
    for lineage, end in reversed(ends.items()):
        size = SIZE * between(random, 1 / 3, 3) if lineage in parents else SIZE
        ancestors = [name(parents[lineage])] if lineage in parents else None
        builder.add_deme(
            name(lineage), ancestors=ancestors, epochs=[{"start_size": size, "end_time": end}]
        )

    def routes() -> Iterator[tuple[Lineage, Lineage, float, float]]:
        for a, b in permutations(parents, 2):
            new, old = max(ends[a], ends[b]), min(ends[parents[a]], ends[parents[b]])
            if parents[a] != parents[b] and old - new > _OVERLAP:
                yield a, b, new, old

    pulses: dict[Lineage, Lineage] = {}
    for _ in range(admixtures):
        free = [r for r in routes() if r[0] not in pulses and pulses.get(r[1]) != r[0]]
        dest, source, new, old = free[random.integers(len(free))]
        pulses[dest], when = source, new + (old - new) * random.uniform(0.2, 0.8)
        builder.add_pulse(
            sources=[name(source)],
            dest=name(dest),
            time=when,
            proportions=[random.uniform(0.15, 0.4)],
        )
    clades = {frozenset(name(each)) for each in parents if len(each) > 1}
    return Network(
        builder.resolve(),
        clades,
        {(frozenset(name(a)), frozenset(name(b))) for a, b in pulses.items()},
    )


def linked_snps(graph: demes.Graph, random: Random, *, folded: bool = False) -> afs.DataSet:
    names = sorted(deme.name for deme in graph.demes if deme.end_time == 0)
    loci = [replace(e, recombination_rate=RATE) for e in equal_loci(LOCI, LOCI * LOCUS_LENGTH)]
    design = replace(afs.Design.complete(loci, dict.fromkeys(names, INDIVIDUALS)), folded=folded)
    samples, seed = dict.fromkeys(names, 2 * INDIVIDUALS), int(random.integers(2**31))
    return afs.simulate(graph, samples, design, RATE * LOCI * LOCUS_LENGTH, seed).data


def draw(number: int) -> tuple[Network, afs.DataSet]:
    """Of 6 to 10 populations, with 0 to 2 admixtures. Half are folded."""
    random = np.random.default_rng(derive_seed(number, "network"))
    truth = network(random, 6 + number % 5, number % 3)
    return truth, linked_snps(truth.graph, random, folded=bool(number % 2))
