"""Linked genomes whose history changed in the last 200 generations, and the ways to sample them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import msprime
import numpy as np

import afs
from tests.demography import msprime_demography

MUTATION_RATE, RECOMBINATION_RATE = 1.25e-8, 1e-8
CHROMOSOME, CHROMOSOMES = 50_000_000, 8
RAD_SPACING, RAD_LOCUS = 10_000, 250  # bases
DIPLOIDS = 20  # in all
# Before so many generations, only lineages within so many bases coalesce, which is far quicker.
# That leaves LD as it is. With no such reach, as in the SMC', Dz would be 3% too low.
_EXACT_GENERATIONS, _REACH = 500, 200_000
_PEDIGREE = 30  # generations

_PULSE: dict[str, Any] = {
    "time_units": "generations",
    "populations": ["A", "B"],
    "parameters": {
        **{name: {"start": 10_000, "bounds": [10, 1e6]} for name in ("N_root", "N_A", "N_B")},
        "T_split": {"start": 5000, "bounds": [10, 1e6]},
        "T": {"start": 500, "bounds": [1, 1e5]},
        "f": {"start": 0.1, "bounds": [0, 0.5]},
    },
    "demes": [
        {"name": "root", "epochs": [{"start_size": "N_root", "end_time": "T_split"}]},
        {"name": "A", "ancestors": ["root"], "epochs": [{"start_size": "N_A"}]},
        {"name": "B", "ancestors": ["root"], "epochs": [{"start_size": "N_B"}]},
    ],
    "pulses": [{"sources": ["A"], "dest": "B", "time": "T", "proportions": ["f"]}],
}
HISTORIES = {
    "crash": {"N_A": 10_000.0, "N_1": 1000.0},
    "growth": {"N_A": 2000.0, "N_1": 20_000.0},
    "pulse": {"N_root": 4000.0, "N_A": 4000.0, "N_B": 4000.0, "T_split": 2000.0, "f": 0.2},
    "constant": {"N_A": 5000.0, "N_1": 5000.0},
}


class Chromosome(NamedTuple):
    positions: np.ndarray
    haplotypes: np.ndarray  # [snp, copy]


def model_of(history: str) -> afs.Model:
    if history == "pulse":
        return afs.Model(_PULSE, "pulse")
    return afs.load_model("two_epoch").with_deme_names({"pop1": "A"})


def truth(history: str, number: int) -> dict[str, float]:
    """The date is even in logs, from 20 to 200 generations."""
    return HISTORIES[history] | {"T": 20 * 10 ** np.random.default_rng([1, number]).random()}


def chromosomes(history: str, number: int) -> Iterator[Chromosome]:
    """Two whole ones, and then the RAD loci of the others. Each has its own ancestors."""
    runs = _simulated(history, number, sequence_length=CHROMOSOME, num_replicates=CHROMOSOMES)
    for place, run in enumerate(runs):
        rate = MUTATION_RATE if place < 2 else _at_loci()
        yield _mutated(run, rate, 100 * _seed(history, number) + place)


def in_one_pedigree(history: str, number: int) -> Iterator[Chromosome]:
    """The RAD loci of chromosomes that share their recent ancestors, by Wright and Fisher."""
    ends = CHROMOSOME * np.arange(1, CHROMOSOMES + 1)
    edges = np.append(0, (ends[:, None] + [-1, 0]).ravel())
    rates = msprime.RateMap(position=edges, rate=[RECOMBINATION_RATE, np.log(2)] * CHROMOSOMES)
    recent = _simulated(history, number, recombination_rate=rates, model="dtwf", end_time=_PEDIGREE)
    for place, end in enumerate(ends):
        seed = 100 * _seed(history, number) + place
        own = recent.keep_intervals([(end - CHROMOSOME, end)], simplify=False).trim()
        run = _simulated(history, number, samples=None, initial_state=own, random_seed=seed)
        yield _mutated(run, _at_loci(), seed)


def _seed(history: str, number: int) -> int:
    return 1001 + len(HISTORIES) * number + [*HISTORIES].index(history)


def _simulated(history: str, number: int, **options: Any) -> Any:
    model = model_of(history)
    usual = {
        "samples": dict.fromkeys(model.populations, DIPLOIDS // len(model.populations)),
        "demography": msprime_demography(model.graph(truth(history, number))),
        "recombination_rate": RECOMBINATION_RATE,
        "model": [msprime.StandardCoalescent(duration=_EXACT_GENERATIONS), msprime.SMCK(_REACH)],
        "random_seed": _seed(history, number),
    }
    return msprime.sim_ancestry(**usual | options)


def _at_loci() -> msprime.RateMap:
    edges = np.arange(0, CHROMOSOME, RAD_SPACING)[:, None] + [0, RAD_LOCUS]
    rates = [MUTATION_RATE, 0] * len(edges)
    return msprime.RateMap(position=[*edges.ravel(), CHROMOSOME], rate=rates)


def _mutated(run: Any, rate: float | msprime.RateMap, seed: int) -> Chromosome:
    trees = msprime.sim_mutations(run, rate, model="binary", random_seed=seed)
    return Chromosome(trees.sites_position.astype(int) + 1, trees.genotype_matrix() > 0)
