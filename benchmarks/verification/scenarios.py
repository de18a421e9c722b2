"""Random histories, and linked data from them with the faults of real data.

The faults are made here, on the genotypes, and not by the product's own model of them.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import demes
import numpy as np

import afs
from afs.seeds import derive_seed

SIZE, RATE = 1e4, 1e-8  # RATE is of mutation and of recombination
LOCI, LOCUS_LENGTH = 500, 10_000
COPIES = {2: 12, 3: 8, 4: 4}  # by the number of populations
GENOME, CLUMP = 1e9, 3  # bases; SNPs that come together, which mimics linkage
_CLASSES = 8  # of loci, whose sizes vary along the genome

Random = np.random.Generator


class Faults(NamedTuple):
    miscalled: float = 0.0  # of the genotypes at SNPs
    false: float = 0.0  # heterozygous calls at invariant sites, for each true one
    lost: float = 0.0  # of the heterozygotes
    misoriented: float = 0.0  # of the SNPs
    size_variation: float = 0.0  # its coefficient, among loci


class Scenario(NamedTuple):
    graph: demes.Graph
    faults: Faults = Faults()
    is_genome: bool = False

    @property
    def populations(self) -> list[str]:
        return [d.name for d in self.graph.demes if d.end_time == 0 and d.name != "ghost"]


def between(random: Random, low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))


def _add(b: demes.Builder, name: str, ancestor: str | None, size: float, end: float = 0) -> None:
    ancestors = [ancestor] if ancestor else None
    b.add_deme(name, ancestors=ancestors, epochs=[{"start_size": size, "end_time": end}])


def two(random: Random, *, flow: bool = False, ghost: str = "", swing: float = 0) -> demes.Graph:
    """Sizes are from a third to three times the root's, and `swing` smoothly by e to that power."""
    split = 2 * SIZE * between(random, 0.3 if flow else 0.1, 1)

    def epochs(size: float, start: float, end: float) -> list[dict[str, float]]:
        if not swing:
            return [{"start_size": size, "end_time": end}]
        edges, period = np.linspace(start, end, 9), (start - end) * between(random, 0.8, 2)
        sizes = size * np.exp(swing * np.sin(2 * np.pi * (edges / period + random.random())))
        return [
            {"start_size": a, "end_size": z, "end_time": t}
            for a, z, t in zip(sizes.tolist(), sizes[1:].tolist(), edges[1:].tolist(), strict=False)
        ]

    b, oldest = demes.Builder(), split + 5 * SIZE
    b.add_deme(
        "root", epochs=[{"start_size": SIZE, "end_time": oldest}, *epochs(SIZE, oldest, split)]
    )
    for name in "AB":
        b.add_deme(
            name, ancestors=["root"], epochs=epochs(SIZE * between(random, 1 / 3, 3), split, 0)
        )
    if flow:
        rate, way = between(random, 0.5, 3) / (2 * SIZE), random.random() < 0.5
        b.add_migration(
            **({"demes": ["A", "B"]} if way else {"source": "A", "dest": "B"}), rate=rate
        )
    if ghost:
        start, size = split + 2 * SIZE * between(random, 0.5, 2), SIZE * between(random, 0.5, 2)
        b.add_deme("ghost", ancestors=["root"], start_time=start, epochs=[{"start_size": size}])
    if ghost == "pulse":
        share, time = between(random, 0.05, 0.25), split * random.uniform(0.05, 0.7)
        b.add_pulse(sources=["ghost"], dest="A", proportions=[share], time=time)
    elif ghost:
        b.add_migration(source="ghost", dest="A", rate=between(random, 0.1, 0.4) / split)
    return b.resolve()


def out_of_africa(random: Random) -> demes.Graph:
    """The paper's, with each size, time and rate up to a quarter off."""
    model = afs.load_model("out_of_africa")
    while True:
        values = {name: v * between(random, 0.8, 1.25) for name, v in model.starts.items()}
        try:
            return model.graph(values).in_generations()
        except afs.InputError:  # its events are out of order
            continue


def four(random: Random) -> demes.Graph:
    """Either shape of tree, with inner branches of τ from 0.1 to 0.4, and one small population."""
    sizes = {name: SIZE * between(random, 0.5, 2) for name in ("A", "B", "C", "D", "AB", "inner")}
    sizes[random.choice(list("ABCD"))] = SIZE * between(random, 0.03, 0.1)
    last, first, second = (2 * SIZE * between(random, 0.1, 0.4) for _ in range(3))
    b = demes.Builder()
    if random.random() < 0.5:
        _add(b, "root", None, SIZE, last + first + second)
        ancestors, ends = {"inner": "root", "AB": "inner", "D": "root"}, last + first
    else:
        _add(b, "root", None, SIZE, max(last, second) + first)
        ancestors, ends = {"inner": "root", "AB": "root", "D": "inner"}, second
    for name, ancestor in (ancestors | {"C": "inner", "A": "AB", "B": "AB"}).items():
        _add(b, name, ancestor, sizes[name], {"inner": ends, "AB": last}.get(name, 0))
    return b.resolve()


def _errors(random: Random, *, invariant: bool = False) -> Faults:
    return Faults(between(random, 0.001, 0.01), invariant * between(random, 0.01, 0.1))


def _genome(random: Random) -> Scenario:
    graph = two(random, swing=random.uniform(0.1, 0.4))
    faults = Faults(between(random, 0.0005, 0.002), misoriented=between(random, 0.005, 0.02))
    return Scenario(graph, faults, is_genome=True)


SCENARIOS: dict[str, Callable[[Random], Scenario]] = {
    "clean": lambda r: Scenario(two(r)),
    "errors": lambda r: Scenario(two(r), _errors(r)),
    "errors, at invariant sites too": lambda r: Scenario(two(r), _errors(r, invariant=True)),
    "lost heterozygotes": lambda r: Scenario(two(r), Faults(lost=between(r, 0.05, 0.2))),
    "ghost, by a pulse": lambda r: Scenario(two(r, ghost="pulse")),
    "ghost, by migration": lambda r: Scenario(two(r, ghost="migration")),
    "sizes vary along the genome": lambda r: Scenario(two(r), Faults(size_variation=0.5)),
    "smooth changes of size": lambda r: Scenario(two(r, swing=r.uniform(0.3, 0.7))),
    "gene flow": lambda r: Scenario(two(r, flow=True)),
    "gene flow and errors": lambda r: Scenario(two(r, flow=True), _errors(r)),
    "Out of Africa": lambda r: Scenario(out_of_africa(r)),
    "four, one drifted": lambda r: Scenario(four(r)),
    "genome-sized": _genome,
}


def draw(name: str, number: int) -> tuple[Scenario, dict[str, Any]]:
    """The scenario, and the data for `afs.search`. Half are folded, and the order is random."""
    random = np.random.default_rng(derive_seed(number, name))
    scenario, folded = SCENARIOS[name](random), bool(number % 2)
    names = random.permutation(scenario.populations).tolist()
    samples = dict.fromkeys(names, COPIES[len(names)])
    make = _clumped if scenario.is_genome else _linked
    return scenario, make(scenario, samples, folded, random)


def _linked(
    scenario: Scenario, samples: dict[str, int], folded: bool, random: Random
) -> dict[str, Any]:
    from scipy.stats import gamma

    faults, length = scenario.faults, LOCI * LOCUS_LENGTH
    document = scenario.graph.asdict_simplified()
    if faults.size_variation:
        shape = faults.size_variation**-2
        factors = gamma.ppf((np.arange(_CLASSES) + 0.5) / _CLASSES, shape) / shape
        document["classes"] = [{"share": 1 / _CLASSES, "scale_sizes": f} for f in factors.tolist()]
    exact = afs.expected_spectrum(scenario.graph, samples, mutation_rate=RATE, length=length)
    design = afs.Design.from_spectrum(exact, loci=LOCI, recombination_rate=RATE)
    seed = int(random.integers(2**31))
    made = afs.simulate(afs.Model(document), samples, design, RATE * length, seed, genotypes=True)
    alleles, locus = np.concatenate([each.genotypes for each in made.genotypes()]), made.data.locus

    heterozygous = alleles[..., 0] != alleles[..., 1]
    lost = heterozygous & (random.random(heterozygous.shape) < faults.lost)
    alleles[lost] = random.integers(2, size=(lost.sum(), 1))
    snp, individual = np.nonzero(random.random(heterozygous.shape) < faults.miscalled)
    alleles[snp, individual, random.integers(2, size=len(snp))] ^= 1
    false = np.zeros((random.poisson(faults.false * heterozygous.sum()), *alleles.shape[1:]), int)
    false[np.arange(len(false)), random.integers(false.shape[1], size=len(false)), 0] = 1
    locus = np.append(locus, random.integers(LOCI, size=len(false)))
    derived = np.concatenate([alleles, false]).reshape(len(locus), len(samples), -1).sum(axis=2)

    varies = derived.any(axis=1) & (derived < COPIES[len(samples)]).any(axis=1)
    rows = np.flatnonzero(varies)[np.argsort(locus[varies], kind="stable")]
    data = replace(
        made.data,
        folded=folded,
        candidates=np.bincount(locus[rows], minlength=LOCI),
        locus=locus[rows],
        called=np.full_like(derived[rows], COPIES[len(samples)]),
        derived=derived[rows],
        orientation=np.ones(len(rows)),
    )
    return {"data": data}


def _clumped(
    scenario: Scenario, samples: dict[str, int], folded: bool, random: Random
) -> dict[str, Any]:
    """Drawn around the expected spectrum, since a genome would take too long to simulate."""
    from scipy.stats import binom

    n, flip = COPIES[2], scenario.faults.miscalled / 2
    rates = {"mutation_rate": RATE, "length": GENOME, "tolerance": 1e-5}
    mean = afs.expected_spectrum(scenario.graph, samples, **rates).values
    called = np.array(
        [
            np.convolve(
                binom.pmf(range(k + 1), k, 1 - flip), binom.pmf(range(n - k + 1), n - k, flip)
            )
            for k in range(n + 1)
        ]
    )
    mean = called.T @ mean @ called
    mean += scenario.faults.misoriented * (mean[::-1, ::-1] - mean)
    clumps = random.poisson(mean / CLUMP)
    spectra = [
        afs.Spectrum(CLUMP * each, list(samples), length=GENOME)
        for each in [clumps, *random.poisson(clumps, (100, *clumps.shape))]
    ]
    data, *bootstraps = [each.fold() for each in spectra] if folded else spectra
    return {"data": data, "bootstraps": bootstraps}
