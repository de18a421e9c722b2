from types import SimpleNamespace

import pytest

import afs

TRUTH = {"N_A": 10_000, "N_1": 15_000, "N_2": 5000, "T": 4000, "m": 1e-4}


@pytest.fixture(scope="module")
def study():
    """A small linked data set with gene flow, and its fit."""
    graph, samples = afs.load_model("split_migration").graph(TRUTH), {"pop1": 8, "pop2": 8}
    exact = afs.expected_spectrum(graph, samples, mutation_rate=5e-8, length=1e6)
    design = afs.Design.from_spectrum(exact, loci=600, recombination_rate=1e-9)
    simulation = afs.simulate(graph, samples, design, 0.05, seed=1)
    fit = afs.fit("split_migration", simulation.spectrum, mutation_rate=5e-8)
    return SimpleNamespace(truth=TRUTH, design=design, data=simulation.data, fit=fit)
