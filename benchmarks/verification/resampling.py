"""Both bootstraps and the tests by simulation, on whole studies with linkage."""

from collections.abc import Iterator, Sequence

import numpy as np

import afs
from afs.seeds import derive_seed
from afs.simulation.simulate import Simulation
from benchmarks.measure import Row
from benchmarks.verification.coverage import Verdicts, coverage_table, verdict

TRUTH = {"N_A": 10_000, "N_1": 15_000, "N_2": 5000, "T": 8000, "m": 5e-5}
SAMPLES = {"pop1": 10, "pop2": 10}
LOCI, LENGTH, RATE = 100, 1e6, 2e-8  # RATE is of mutation; recombination is half of it
REPLICATES = 39  # so that p-values are multiples of 0.025
LEVELS = (0.025, 0.05, 0.1, 0.25, 0.5, 0.75)

Outcome = tuple[Verdicts, dict[str, float | None]]


def fitted_study(number: int, truth: dict[str, float]) -> tuple[Simulation, afs.FitResult]:
    graph = afs.load_model("split_migration").graph(truth)
    exact = afs.expected_spectrum(graph, SAMPLES, mutation_rate=RATE, length=LENGTH)
    design = afs.Design.from_spectrum(exact, loci=LOCI, recombination_rate=RATE / 2)
    seed = derive_seed(number, "study", str(truth["m"]))
    study = afs.simulate(graph, SAMPLES, design, RATE * LENGTH, seed)
    diagnose = truth["m"] > 0  # only p-values are wanted of the others
    fit = afs.fit("split_migration", study.data, mutation_rate=RATE, seed=number, diagnose=diagnose)
    return study, fit


def resamples(study: Simulation, number: int) -> list[afs.Spectrum]:
    rng = np.random.default_rng(number)
    return [study.data.resample(rng) for _ in range(100)]


def trial(number: int) -> Outcome:
    """Whether each interval covers the truth, and each null p-value."""
    study, fit = fitted_study(number, TRUTH)
    parametric = afs.parametric_bootstrap(fit, study.design, REPLICATES, seed=number)
    conventional = afs.conventional_bootstrap(fit, study.data, REPLICATES, seed=number)
    by_method = {
        "conventional": conventional.intervals(),
        "parametric": parametric.intervals(),
        "Godambe": afs.intervals(fit, resamples(study, number)),
        "Fisher": afs.intervals(fit),
    }
    covers = {
        (method, row.parameter): verdict(row.lower, row.upper, TRUTH[row.parameter])
        for method, rows in by_method.items()
        for row in rows
    }
    covers |= {
        ("profile", name): verdict(each.lower, each.upper, TRUTH[name])
        for name, each in fit.intervals.items()
    }
    chances = {f"fit, {test.statistic}": test.p_value for test in parametric.goodness_of_fit()[:2]}

    study, full = fitted_study(number, TRUTH | {"m": 0})
    null = afs.refit(full, fixed={"m": 0})
    test = afs.nested_test(null, full, study.design, REPLICATES, seed=number)
    chances["m = 0, by simulation"] = test.p_value
    adjusted = afs.likelihood_ratio_test(null, full, resamples(study, number))
    return covers, chances | {"m = 0, adjusted ratio": adjusted.p_value}


def tables(outcomes: Sequence[Outcome]) -> Iterator[list[Row]]:
    covers, chances = zip(*outcomes, strict=True)
    yield coverage_table(covers)
    yield [
        {"null": name}
        | {f"p ≤ {a}": f"{np.mean([c[name] <= a for c in chances]):.1%}" for a in LEVELS}
        for name in chances[0]
    ]
