"""Every kind of interval that needs no simulation, on linked studies with a rate near 0."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import afs
from afs.seeds import derive_seed
from benchmarks.measure import Row
from benchmarks.verification.coverage import Verdicts, coverage_table, verdict

MODEL = "split_asymmetric_migration"
TRUTH = {"N_A": 2e4, "N_1": 1e4, "N_2": 3e4, "T": 15_000, "m_12": 6e-5, "m_21": 1e-5}
SAMPLES = {"pop1": 12, "pop2": 10}
LOCI, LENGTH, RATE = 150, 150 * 4000, 1e-8  # RATE is of mutation and of recombination
REPLICATES = 100


def trial(number: int) -> Verdicts:
    graph = afs.load_model(MODEL).graph(TRUTH)
    exact = afs.expected_spectrum(graph, SAMPLES, mutation_rate=RATE, length=LENGTH).fold()
    design = afs.Design.from_spectrum(exact, loci=LOCI, recombination_rate=RATE)
    data = afs.simulate(graph, SAMPLES, design, RATE * LENGTH, derive_seed(number, "linked")).data
    fit = afs.fit(MODEL, data, mutation_rate=RATE)
    # afs withholds the other intervals where the profile is open. Here they are taken regardless.
    bare = replace(fit, undetermined={})
    refitted = afs.conventional_bootstrap(bare, data, REPLICATES, seed=number).intervals()
    by_method = {
        "profile": {name: (each.lower, each.upper) for name, each in fit.intervals.items()},
        "bootstrap, percentiles": {
            r[0]: (r.percentile_lower, r.percentile_upper) for r in refitted
        },
        "bootstrap, the paper's formula": {r[0]: (r.lower, r.upper) for r in refitted},
        "Godambe": {r[0]: (r.lower, r.upper) for r in afs.intervals(bare, data)},
        "Fisher": {r[0]: (r.lower, r.upper) for r in afs.intervals(bare)},
    }
    return {
        (method, name): verdict(*limits[name], truth)
        for method, limits in by_method.items()
        for name, truth in TRUTH.items()
    }


def tables(outcomes: Sequence[Verdicts]) -> Iterator[list[Row]]:
    yield coverage_table(outcomes)
