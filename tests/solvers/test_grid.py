"""The grid solver against exact spectra, and against the spectral solver."""

import os
import subprocess
import sys

import demes
import numpy as np
import pytest
from random_graphs import random_history
from test_properties import islands, perturbed
from test_references import NEUTRAL, command_of

import afs
from afs.inference.fitting import fit
from afs.models.dual import Dual
from afs.models.loading import load_model
from afs.solvers.grid import GridSolver, extrapolate
from afs.solvers.planning import make_plan
from afs.solvers.spectral import SpectralSolver

pytestmark = pytest.mark.filterwarnings("ignore:Multiple pulses")
AFRICA = {"YRI": 20, "CEU": 20, "CHB": 20}


def summed_error(spectrum, exact):
    assert spectrum.populations == exact.populations
    return np.abs(spectrum.values - exact.values)[~exact.mask].sum() / exact.segregating_sites()


def disagreement(graph, samples, **selection):
    grid = afs.expected_spectrum(graph, samples, "grid", **selection)
    return summed_error(grid, afs.expected_spectrum(graph, samples, "spectral", **selection))


@pytest.mark.parametrize("case", [*NEUTRAL, "out_of_africa_gamma-5", "out_of_africa_gamma-50"])
@pytest.mark.parametrize(("options", "limit"), [([], 1e-3), (["--grids", "40,50,60"], 3e-4)])
def test_every_reference_is_met(case, options, limit, reference, run_afs, tmp_path):
    exact, out = reference / f"{case}.fs", tmp_path / "out.fs"
    assert run_afs(*command_of(exact), "--solver", "grid", *options, "-o", out) == (0, "", "")
    assert summed_error(afs.Spectrum.read(out), afs.Spectrum.read(exact)) < limit


@pytest.mark.parametrize("case", ["out_of_africa", "isolation_with_migration"])
def test_the_error_falls_as_the_grids_grow(case, reference):
    graph, exact = (
        demes.load(reference / f"{case}.yaml"),
        afs.Spectrum.read(reference / f"{case}.fs"),
    )
    samples = dict.fromkeys(exact.populations, 20)
    errors = [
        summed_error(afs.expected_spectrum(graph, samples, grids=(4 * k, 5 * k, 6 * k)), exact)
        for k in (3, 5, 10, 20)
    ]
    assert (np.array(errors[:-1]) > 2 * np.array(errors[1:])).all()


def test_a_tighter_tolerance_is_met(reference):
    graph = demes.load(reference / "isolation_with_migration.yaml")
    spectrum = afs.expected_spectrum(graph, {"A": 20, "B": 20}, "grid", tolerance=1e-5)
    exact = afs.Spectrum.read(reference / "isolation_with_migration.fs")
    assert summed_error(spectrum, exact) < 1e-5


@pytest.mark.parametrize("seed", range(30))
def test_the_solvers_agree_on_a_random_history(seed):
    graph, samples = random_history(seed, most_demes=3)
    rng = np.random.default_rng(seed)
    gamma = {deme.name: rng.uniform(-8, 4) * (seed % 3 > 0) for deme in graph.demes}
    dominance = {deme.name: rng.uniform(0, 1) for deme in graph.demes}
    assert disagreement(graph, samples, gamma=gamma, dominance=dominance) < 1e-3


@pytest.mark.parametrize(
    ("count", "copies", "history", "gamma"),
    [
        (2, 20, {"migration": 100, "duration": 5}, 0),
        (2, 20, {"migration": 2, "duration": 0.5, "size": 0.1}, 0),
        (2, 60, {"migration": 2, "duration": 1e-4}, 0),
        (2, 20, {"migration": 2, "duration": 0.5}, 100),
        (4, 3, {"migration": 0.5, "duration": 0.1}, 0),
    ],
)
def test_the_solvers_agree_on_an_extreme_history(count, copies, history, gamma):
    samples = dict.fromkeys("ABCD"[:count], copies)
    assert disagreement(islands(count, **history), samples, gamma=gamma) < 1e-3


@pytest.mark.parametrize("seed", range(8))
def test_the_jacobian_matches_the_spectral_solvers(seed):
    graph, samples = random_history(seed, most_demes=3, most_copies=6)
    samples = {n: c if t == graph[n].end_time else (c, t) for n, (c, t) in samples.items()}
    plan = make_plan(perturbed(graph, seed, 0), samples, directions=1, gamma=-2.0 * (seed % 2))
    exact = SpectralSolver().solve(plan, 3)[1]
    assert np.abs(GridSolver().solve(plan, 2)[1] - exact).sum() < 2e-3 * np.abs(exact).sum()


def test_a_rate_of_zero_has_a_derivative_and_an_idle_direction_has_none():
    data = islands(2, migration=1, duration=0.3).asdict()
    data["migrations"][0]["rate"] = Dual(0, np.array([1.0, 0.0]))
    plan = make_plan(demes.Graph.fromdict(data), {"A": 4, "B": 3}, directions=2)
    _, moved, idle = GridSolver().solve(plan, 1)
    exact = SpectralSolver().solve(plan, 3)[1]
    assert np.abs(moved - exact).sum() < 2e-3 * np.abs(exact).sum()
    assert not idle.any()


@pytest.mark.parametrize("grids", [None, (40, 50, 60)])
def test_the_fitter_recovers_a_history_with_the_grid(grids):
    model = load_model("split_migration")
    truth = {name: 1.3 * value for name, value in model.starts.items()}
    scale = {"mutation_rate": 1e-8, "length": 1e7}
    data = afs.expected_spectrum(model.graph(truth), dict.fromkeys(model.populations, 8), **scale)
    result = fit(model, data, solver="grid", grids=grids, starts=1, diagnose=False, **scale)
    assert result.converged
    assert result.parameters == pytest.approx(truth, rel=0.01, abs=0)


def test_an_entry_that_does_not_extrapolate_keeps_its_finest_value():
    first_points = np.array([0.004, 0.003, 0.002])
    smooth = 7 * np.exp(30 * first_points - 900 * first_points**2)
    spectra = np.array([smooth, [1e-9, 1e-14, 1e-9], [1e-9, -1e-9, 2e-9], [1e-9, 1e-9, -1e-9]]).T
    values, doubt = extrapolate(list(spectra), first_points.tolist(), spectra[0])
    np.testing.assert_allclose(values, [7, 1e-9, 2e-9, 0], rtol=1e-12, atol=0)
    assert doubt < 0.01


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"grids": (8, 9, 10)}, "too coarse"),
        ({"grids": (20, 25, 30), "gamma": 300}, "too coarse"),
        ({"gamma": 1e9}, "smaller gamma"),
        ({"grids": (40, 50)}, "three different"),
        ({"grids": (40, 40, 60)}, "three different"),
        ({"grids": (2, 3, 4)}, "three different"),
        ({"grids": 40}, "three different"),
        ({"grids": (40.5, 50, 60)}, "three different"),
        ({"grids": (4000, 5000, 6000)}, "GB of memory"),
        ({"grids": (40, 50, 60), "solver": "spectral"}, "has no grids"),
    ],
)
def test_unusable_grids_are_refused(options, message, reference):
    with pytest.raises(afs.AfsError, match=message):
        afs.expected_spectrum(demes.load(reference / "out_of_africa.yaml"), AFRICA, **options)


def test_what_the_grid_cannot_afford_is_refused():
    graph = islands(5, migration=50, duration=9)
    with pytest.raises(afs.SolverError, match="fewer populations"):
        afs.expected_spectrum(graph, dict.fromkeys("ABCDE", 20), "grid")


def test_the_portable_instructions_agree(reference, run_afs, tmp_path):
    words = [*command_of(reference / "asymmetric.fs"), "--solver", "grid", "-o"]
    run_afs(*words, tmp_path / "native.fs")
    command = [sys.executable, "-m", "afs", *words, tmp_path / "portable.fs"]
    subprocess.run(command, env=os.environ | {"AFS_PORTABLE": "1"}, check=True)
    native, portable = (afs.Spectrum.read(tmp_path / f) for f in ("native.fs", "portable.fs"))
    assert summed_error(portable, native) < 1e-10
