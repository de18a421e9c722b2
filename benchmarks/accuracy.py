"""The default tolerance against a far tighter run, on the tests' seeded random histories."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import afs
from afs.solvers.planning import make_plan
from afs.solvers.spectral import SpectralSolver
from benchmarks.measure import Row
from tests.solvers.random_graphs import random_history

# The solver's constants were chosen on seeds below these.
SEEDS = range(20_000, 21_500)
MOST_SECONDS = 0.2  # predicted for the tight run; costlier histories are passed over


def rows(data_dir: Path) -> Iterator[Row]:
    warnings.simplefilter("ignore")
    worst = []
    for seed in SEEDS:
        graph, samples = random_history(seed, most_copies=24)
        if (
            len(samples) > 1
            and SpectralSolver().seconds(make_plan(graph, samples), 4) < MOST_SECONDS
        ):
            usual, tight = (
                afs.expected_spectrum(graph, samples, tolerance=t).values for t in (1e-3, 1e-6)
            )
            worst.append((np.abs(usual - tight) / np.maximum(tight, 1e-8 * tight.sum())).max())
    quantiles = {
        f"worst entry, {q:.0%} point": f"{np.quantile(worst, q):.1e}" for q in (0.5, 0.99, 1)
    }
    yield {"histories": len(worst), "over 1e-3": sum(error > 1e-3 for error in worst)} | quantiles
