"""Jacobians and whole fits on the paper's spectra."""

import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import dadi
import moments
import numpy as np

import afs
from afs.models import dual
from afs.solvers.accuracy import refine
from afs.solvers.planning import make_plan
from afs.solvers.spectral import SpectralSolver
from benchmarks import histories
from benchmarks.measure import Row, by_turns, timed

SAMPLES = {"YRI": 20, "CEU": 20, "CHB": 20}
# N_AF, N_EU0, N_EU, m, T_before and T_split, from the diffusion's units to the model file's.
UNITS = np.array([1e4, 1e4, 1e4, 1 / 2e4, 2e4, 2e4])
PEER_STARTS = 2


def rows(data_dir: Path) -> Iterator[Row]:
    yield from out_of_africa(data_dir)
    yield from two_populations(data_dir)


def jacobian_rows(data_dir: Path) -> Iterator[Row]:
    model = afs.load_model("out_of_africa")
    graph, moving = model.graph(), model.graph(dual.independent(model.starts))
    count, solver = len(model.starts), SpectralSolver()
    level = refine(solver, make_plan(graph, SAMPLES)).level
    works = {
        "spectrum, checked": lambda: afs.expected_spectrum(graph, SAMPLES),
        f"with {count} derivatives, checked": lambda: refine(
            solver, make_plan(moving, SAMPLES, directions=count)
        ),
        "spectrum, one level": lambda: solver.solve(make_plan(graph, SAMPLES), level),
        f"with {count} derivatives, one level": lambda: solver.solve(
            make_plan(moving, SAMPLES, directions=count), level
        ),
        "spectrum by moments": lambda: moments.Spectrum.from_demes(graph, samples=SAMPLES),
    }
    seconds = by_turns(list(works.values()), 21)
    for label, each in zip(works, seconds, strict=True):
        yield {"Out of Africa": label, "ms": 1e3 * each, "in checked spectra": each / seconds[0]}


def out_of_africa(data_dir: Path) -> Iterator[Row]:
    model, data = (
        afs.load_model("out_of_africa"),
        afs.Spectrum.read(data_dir / "egp/YRI_CEU_CHB.fs"),
    )
    seconds, _ = timed(lambda: moments.Spectrum.from_demes(model.graph(), samples=SAMPLES))
    yield {"work": "Out of Africa: one spectrum", "method": "moments", "ms": 1e3 * seconds}
    rng = np.random.default_rng(1)
    for number in range(5):
        # Every parameter is exactly twofold off, up or down; T_B is held as in the paper's table.
        start = {name: value * rng.choice([0.5, 2]) for name, value in model.starts.items()}
        settings = {"mutation_rate": 2.35e-8, "length": 4.04e6, "fixed": {"T_B": 140_000}}
        yield _our_fit(f"Out of Africa: fit {number + 1}", model, data, start=start, **settings)


def two_populations(data_dir: Path) -> Iterator[Row]:
    path = data_dir / "egp/YRI_CEU.fs"
    model = afs.load_model(histories.ROOT / "workflow/models/yri_ceu.yaml")
    data, free = afs.Spectrum.read(path), [name for name in model.starts if name != "N_A"]
    bounds = {
        "lower_bound": [model.parameters[name].lower for name in free] / UNITS,
        "upper_bound": [model.parameters[name].upper for name in free] / UNITS,
    }
    extrapolated = dadi.Numerics.make_extrap_log_func(_dadi_model)
    peers: dict[str, Callable[[Any], Any]] = {
        "moments": lambda start: moments.Inference.optimize_log(
            start, moments.Spectrum.from_file(str(path)), _moments_model, **bounds
        ),
        "dadi (40, 50, 60)": lambda start: dadi.Inference.optimize_log(
            start, dadi.Spectrum.from_file(str(path)), extrapolated, [40, 50, 60], **bounds
        ),
    }
    rng = np.random.default_rng(1)
    for number in range(PEER_STARTS):
        label = f"YRI-CEU: fit {number + 1}"
        start = {name: model.starts[name] * 2 ** rng.uniform(-1, 1) for name in free}
        yield (ours := _our_fit(label, model, data, start=start))
        for method, search in peers.items():
            began = time.perf_counter()
            best = search(list(start.values()) / UNITS)
            milliseconds = 1e3 * (time.perf_counter() - began)
            # Every optimum is scored by the same solver, so that the likelihoods compare.
            score = afs.fit(
                model, data, fixed=model.starts | dict(zip(free, best * UNITS, strict=True))
            )
            yield {
                "work": label,
                "method": method,
                "ms": milliseconds,
                "× afs": milliseconds / ours["ms"],
                "log-likelihood": f"{score.log_likelihood:.2f}",
            }


def _our_fit(label: str, model: Any, data: Any, **settings: Any) -> Row:
    seconds, fit = timed(lambda: afs.fit(model, data, starts=1, diagnose=False, **settings))
    score = f"{fit.log_likelihood:.2f}"
    return {"work": label, "method": "afs", "ms": 1e3 * seconds, "log-likelihood": score}


def _dadi_model(values: Sequence[float], sizes: Sequence[int], points: int) -> Any:
    africa, founding, europe, migration, before, split = values
    grid = dadi.Numerics.default_grid(points)
    density = dadi.Integration.one_pop(dadi.PhiManip.phi_1D(grid), grid, before, africa)
    density = dadi.Integration.two_pops(
        dadi.PhiManip.phi_1D_to_2D(grid, density),
        grid,
        split,
        nu1=africa,
        nu2=lambda t: founding * (europe / founding) ** (t / split),
        m12=migration,
        m21=migration,
    )
    return dadi.Spectrum.from_phi(density, sizes, (grid, grid))


def _moments_model(values: Sequence[float], sizes: Sequence[int]) -> Any:
    africa, founding, europe, migration, before, split = values
    spectrum = moments.Spectrum(moments.LinearSystem_1D.steady_state_1D(sum(sizes)))
    spectrum.integrate([africa], before)
    spectrum = spectrum.split(0, *sizes)
    spectrum.integrate(
        lambda t: [africa, founding * (europe / founding) ** (t / split)],
        split,
        m=np.array([[0, migration], [migration, 0]]),
    )
    return spectrum
