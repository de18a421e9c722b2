"""How afs alone grows with the problem, and how near its inner loop is to the processor's peak."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import demes
import numpy as np

import afs
from afs import _core
from afs.solvers.planning import make_plan
from benchmarks import histories
from benchmarks.measure import Row, apart, errors, timed

# Counted from the source, for one moment of three axes in one time step: four passes of the
# generator at 36 each, 37 to combine the stages, and 26 for the step's weights.
OPERATIONS_PER_MOMENT_STEP = 207


def solver_rows(data_dir: Path) -> Iterator[Row]:
    graph = histories.reference("out_of_africa")
    for copies in (10, 20, 40, 80, 160):
        yield _spectrum(
            f"Out of Africa, {copies}³", graph, dict.fromkeys(["YRI", "CEU", "CHB"], copies)
        )
    for count in (2, 3):
        label = f"{count} islands of 20 copies, one at ν = 1e-4, M = 1, τ = 0.5"
        yield _spectrum(
            label, histories.islands(count, 1, 0.5, 1e-4), dict.fromkeys("ABC"[:count], 20)
        )


def _spectrum(label: str, graph: demes.Graph, samples: dict[str, int]) -> Row:
    measured = apart(_solving, graph, samples)
    tighter = afs.expected_spectrum(graph, samples, "spectral", tolerance=1e-5)
    error = errors(afs.expected_spectrum(graph, samples), tighter)["worst entry"]
    return {
        "spectrum": label,
        "ms": 1e3 * measured.pop("seconds"),
        **measured,
        "worst entry": error,
    }


def _solving(graph: demes.Graph, samples: dict[str, int]) -> Callable[[], Any]:
    return partial(afs.expected_spectrum, graph, samples)


def replicate_rows(data_dir: Path) -> Iterator[Row]:
    """Out of Africa, simulation and refit together. The paper has 219 loci."""
    for loci in (22, 219, 2190):
        measured = apart(_replicates, loci, 4)
        yield {
            "loci of 23 kb": loci,
            "seconds a replicate": measured.pop("seconds") / 4,
            **measured,
        }


def _replicates(loci: int, count: int) -> Callable[[], Any]:
    graph, samples = afs.load_model("out_of_africa").graph(), {"YRI": 20, "CEU": 20, "CHB": 20}
    data = afs.expected_spectrum(graph, samples, mutation_rate=2.35e-8, length=loci / 219 * 4.04e6)
    fit = afs.fit(
        "out_of_africa", data, mutation_rate=2.35e-8, fixed={"T_B": 140e3}, starts=1, diagnose=False
    )
    design = afs.Design.from_spectrum(
        data,
        loci=loci,
        total_length=loci / 219 * 5.01e6,
        recombination_rate=1e-8,
        individuals=[12, 22, 12],
    )
    return partial(afs.parametric_bootstrap, fit, design, count)


def peak_rows(data_dir: Path) -> Iterator[Row]:
    matrix = np.random.default_rng(1).random((1500, 1500))
    peak = 2 * len(matrix) ** 3 / timed(lambda: matrix @ matrix)[0] / 1e9
    yield {"loop": "BLAS matrix product, as the peak", "GFLOP/s": peak, "of the peak": "100%"}
    plan = make_plan(histories.islands(3, 1, 0.1), dict.fromkeys("ABC", 20))
    schedule = _core.SpectralSchedule(_core.Plan(plan), None, 2, 600, 4e9)
    rate = (
        OPERATIONS_PER_MOMENT_STEP
        * schedule.moment_steps
        / timed(partial(schedule.solve, lambda: None))[0]
        / 1e9
    )
    yield {"loop": "Time steps, three axes", "GFLOP/s": rate, "of the peak": f"{rate / peak:.0%}"}
