"""Classes of loci, inbreeding and low depth: beside dadi, and beside a plain fit."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import dadi
import numpy as np
from dadi.LowPass import LowPass

import afs
from afs.likelihood.history import HistoryLikelihood
from afs.spectra.sequencing import MAX_DEPTH, read_at
from benchmarks.measure import Row, errors, timed

SIZE = 1e4
HISTORY = {"N_A": SIZE, "N_1": 2 * SIZE, "N_2": SIZE / 2, "T": SIZE, "m": 1 / SIZE}
CLASSES = {"P_barrier": 0.3, "P_linked": 0.4, "B_linked": 0.25}
COPIES, GRIDS, DEPTH, F = 20, [60, 70, 80], 3.0, 0.4
SAMPLES = {"pop1": COPIES, "pop2": COPIES}
_POISSON = np.array([DEPTH**n / math.factorial(n) for n in range(MAX_DEPTH + 1)]) / math.exp(DEPTH)


def mixture_rows(data_dir: Path) -> Iterator[Row]:
    """Ours, against the weighted sum of four of dadi's spectra."""
    model = afs.load_model("split_migration").with_classes(barrier_loci=True, linked_selection=True)
    barrier, linked, factor = CLASSES.values()
    solve = dadi.Numerics.make_extrap_func(_dadi_model)

    def summed() -> Any:
        return sum(
            first * second * solve((scale, flow, 0), [COPIES] * 2, GRIDS)
            for first, flow in ((1 - barrier, 1), (barrier, 0))
            for second, scale in ((1 - linked, 1), (linked, factor))
        )

    yield from _beside("2M and 2N", model.at(HISTORY | CLASSES), {}, summed)


def correction_rows(data_dir: Path) -> Iterator[Row]:
    model, sizes = afs.load_model("split_migration").at(HISTORY), [COPIES] * 2
    solve = dadi.Numerics.make_extrap_func(_dadi_model)
    inbred = {"inbreeding": dict.fromkeys(SAMPLES, F)}
    yield from _beside("Inbreeding", model, inbred, partial(solve, (1, 1, F), sizes, GRIDS))

    def low_pass() -> Callable[..., Any]:
        depths = dict.fromkeys(SAMPLES, np.array([np.arange(len(_POISSON)), _POISSON]))
        return LowPass.make_low_pass_func_GATK_multisample(
            solve, depths, list(SAMPLES), [COPIES + 4] * 2, sizes
        )

    # The two have different rules for what is a SNP, so only their times compare.
    shallow = {"sequencing": [read_at(_POISSON[1:])] * 2}
    ours, _ = timed(partial(afs.expected_spectrum, model, SAMPLES, **shallow))
    yield {"spectrum": "Low depth", "method": "afs", "ms": 1e3 * ours}
    prepared = low_pass()
    for method in ("dadi's LowPass, first call", "dadi's LowPass, later calls"):
        seconds, _ = timed(partial(prepared, (1, 1, 0), sizes, GRIDS), 1e-9)
        yield {
            "spectrum": "Low depth",
            "method": method,
            "ms": 1e3 * seconds,
            "× afs": seconds / ours,
        }


def overhead_rows(data_dir: Path) -> Iterator[Row]:
    """The cost of one step of a fit, a spectrum and then its Jacobian, over a plain step's."""
    depths = read_at(_POISSON[1:])
    for name, copies in (("three_epoch", 32), ("split_migration", 20), ("out_of_africa", 20)):
        model = afs.load_model(name)
        plain = afs.expected_spectrum(model, dict.fromkeys(model.populations, copies))
        shallow = afs.Spectrum(plain, model.populations, sequencing=[depths] * plain.values.ndim)
        flows = len(model.populations) > 1
        steps = {
            "plain": _step(model, plain),
            "F given": _step(model, plain, inbreeding=dict.fromkeys(model.populations, F)),
            "F fitted": _step(model, plain, inbreeding=True),
            "low depth": _step(model, shallow),
            "both, F fitted": _step(model, shallow, inbreeding=True),
            "2N": _step(model, plain, linked_selection=True),
        }
        if flows:
            steps["2M"] = _step(model, plain, barrier_loci=True)
            steps["2M and 2N"] = _step(model, plain, barrier_loci=True, linked_selection=True)
        # Many short turns, each set against its own plain step, since the differences are small.
        turns = np.array([[timed(step, 0.02)[0] for step in steps.values()] for _ in range(40)])
        ratios = dict(zip(steps, np.median(turns / turns[:, :1], axis=0).tolist(), strict=True))
        yield {"model": name, **ratios, "plain": f"{1e3 * np.median(turns[:, 0]):.2g} ms"}


def _step(model: Any, data: Any, **options: Any) -> Callable[[], Any]:
    problem = afs.fit(model, data, starts=1, diagnose=False, **options).problem
    likelihood = HistoryLikelihood(problem, problem.free, problem.model.starts)
    numbers, random = likelihood.space.numbers(problem.model.starts), np.random.default_rng(1)
    # Every step is at a new point, as in a fit, so that nothing is remembered.
    moved = lambda: numbers * (1 + 1e-6 * random.random(len(numbers)))  # noqa: E731
    return lambda: likelihood.derivatives(likelihood.at(moved(), 1))


def _beside(label: str, model: Any, options: Any, peer: Callable[[], Any]) -> Iterator[Row]:
    exact = afs.expected_spectrum(model, SAMPLES, tolerance=1e-6, **options)
    ours = 0.0
    for method, work in (
        ("afs", partial(afs.expected_spectrum, model, SAMPLES, **options)),
        (f"dadi {GRIDS}", peer),
    ):
        seconds, spectrum = timed(work)
        ours = ours or seconds
        row = {"spectrum": label, "method": method, "ms": 1e3 * seconds, "× afs": seconds / ours}
        yield row | errors(spectrum, exact)


def _dadi_model(values: tuple[float, float, float], sizes: list[int], points: int) -> Any:
    scale, flow, inbreeding = values
    grid, rate = dadi.Numerics.default_grid(points), 2 * SIZE * HISTORY["m"] * flow
    density = dadi.PhiManip.phi_1D_to_2D(grid, dadi.PhiManip.phi_1D(grid, nu=scale))
    first, second = (scale * HISTORY[name] / SIZE for name in ("N_1", "N_2"))
    density = dadi.Integration.two_pops(
        density, grid, HISTORY["T"] / (2 * SIZE), first, second, rate, rate
    )
    if not inbreeding:
        return dadi.Spectrum.from_phi(density, sizes, (grid, grid))
    return dadi.Spectrum.from_phi_inbreeding(density, sizes, (grid, grid), [inbreeding] * 2, [2, 2])
