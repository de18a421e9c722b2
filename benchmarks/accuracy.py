"""The default tolerance against a far tighter run, on the tests' seeded random histories."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import afs
from benchmarks.measure import Row
from tests.solvers.random_graphs import random_contact, random_history, random_selection

HISTORIES = 1500  # of each kind
MOST_SECONDS = 2  # predicted for the tight run; costlier histories are passed over


def rows(data_dir: Path) -> Iterator[Row]:
    warnings.simplefilter("ignore")
    # With the first seed. None of these seeds set any of the solver's constants.
    kinds: dict[str, tuple[Callable[[int], Any], int]] = {
        "M up to 10": (partial(_neutral, most_migration=10), 20_000),
        "M up to 1,000": (partial(_neutral, most_migration=1000), 22_000),
        "contact after a bottleneck": (lambda seed: (*random_contact(seed), {}), 40_000),
        "γ from −80 to 25": (random_selection, 24_000),
    }
    for kind, (draw, first) in kinds.items():
        worst = []
        for seed in range(first, first + HISTORIES):
            with suppress(afs.SolverError):
                worst.append(_worst_entry(*draw(seed)))
        points = {f"{q:.0%} point": f"{np.quantile(worst, q):.1e}" for q in (0.5, 0.99, 1)}
        missed = sum(error > 1e-3 for error in worst)
        yield {"kind": kind, "histories": len(worst), "worst entry over 1e-3": missed, **points}


def _neutral(seed: int, most_migration: float) -> tuple[Any, ...]:
    return *random_history(seed, most_copies=24, most_migration=most_migration), {}


def _worst_entry(graph: Any, samples: Any, selection: dict[str, Any]) -> float:
    solve = partial(afs.expected_spectrum, graph, samples, "spectral", **selection)
    tight, usual = solve(tolerance=1e-5, max_seconds=MOST_SECONDS).values, solve().values
    return float((np.abs(usual - tight) / np.maximum(tight, 1e-8 * tight.sum())).max())
