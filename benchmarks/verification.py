"""Do the intervals cover the truth, and are p-values honest? Simulates whole studies with linkage.

python -m benchmarks.verification --studies 200 --workers 2
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

import afs
from afs.seeds import derive_seed
from afs.simulation.simulate import Simulation
from benchmarks.measure import Row, print_table

TRUTH = {"N_A": 10_000, "N_1": 15_000, "N_2": 5000, "T": 8000, "m": 5e-5}
SAMPLES = {"pop1": 10, "pop2": 10}
LOCI, LENGTH, RATE = 100, 1e6, 2e-8  # RATE is of mutation; recombination is half of it
REPLICATES = 39  # so that p-values are multiples of 0.025
LEVELS = (0.025, 0.05, 0.1, 0.25, 0.5, 0.75)


def fitted_study(number: int, truth: dict[str, float]) -> tuple[Simulation, afs.FitResult]:
    graph = afs.load_model("split_migration").graph(truth)
    exact = afs.expected_spectrum(graph, SAMPLES, mutation_rate=RATE, length=LENGTH)
    design = afs.Design.from_spectrum(exact, loci=LOCI, recombination_rate=RATE / 2)
    seed = derive_seed(number, "study", str(truth["m"]))
    study = afs.simulate(graph, SAMPLES, design, RATE * LENGTH, seed)
    return study, afs.fit("split_migration", study.spectrum, mutation_rate=RATE, seed=number)


def resamples(study: Simulation, number: int) -> list[afs.Spectrum]:
    rng = np.random.default_rng(number)
    return [study.data.resample(rng) for _ in range(100)]


def one_study(number: int) -> tuple[dict[tuple[str, str], bool | None], dict[str, float | None]]:
    """Whether each interval covers the truth (None if there is none), and each null p-value."""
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
        (method, row.parameter): row.upper and row.lower <= TRUTH[row.parameter] <= row.upper
        for method, rows in by_method.items()
        for row in rows
    }
    chances = {f"fit, {test.statistic}": test.p_value for test in parametric.goodness_of_fit()[:2]}

    study, full = fitted_study(number, TRUTH | {"m": 0})
    null = afs.refit(full, fixed={"m": 0})
    test = afs.nested_test(null, full, study.design, REPLICATES, seed=number)
    chances["m = 0, by simulation"] = test.p_value
    adjusted = afs.likelihood_ratio_test(null, full, resamples(study, number))
    return covers, chances | {"m = 0, adjusted ratio": adjusted.p_value}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=200)
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.workers, get_context("fork")) as pool:
        covers, chances = zip(*pool.map(one_study, range(arguments.studies)), strict=True)

    coverage: dict[str, Row] = {}
    for method, name in covers[0]:
        outcomes = [each[method, name] for each in covers]
        row = coverage.setdefault(method, {"interval": method, "none given": 0})
        row[name] = f"{np.mean([bool(outcome) for outcome in outcomes]):.1%}"
        row["none given"] += outcomes.count(None)
    print_table(list(coverage.values()))
    print_table(
        [
            {"null": name}
            | {f"p ≤ {a}": f"{np.mean([c[name] <= a for c in chances]):.1%}" for a in LEVELS}
            for name in chances[0]
        ]
    )


if __name__ == "__main__":
    main()
