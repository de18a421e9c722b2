"""Selection in each solver, and the choice between them."""

import math
from functools import cache

import demes
import numpy as np
import pytest
from scipy.integrate import quad
from test_grid import AFRICA, summed_error
from test_references import command_of, worst_error

import afs
from afs.solvers.choice import SPECTRAL_SECONDS, _attempts
from afs.solvers.planning import make_plan
from afs.solvers.spectral import SpectralSolver

COPIES = 12
GAMMAS = [-1000, -100, -3, 1e-6, 3, 100]


def one_population(*epochs):
    builder = demes.Builder()
    builder.add_deme("A", epochs=[*epochs, {"start_size": 5000}])
    return builder.resolve()


def wright(gamma, h):
    """The equilibrium spectrum per theta, by adaptive quadrature of Wright's double integral."""

    def potential(x):
        return 2 * gamma * (2 * h * x + (1 - 2 * h) * x * x)

    def integral(function, start):
        cuts = [start + (1 - start) * share for share in (1e-3, 0.01, 0.05, 0.2, 0.8, 0.99)]
        return quad(function, start, 1, points=cuts, epsabs=0, epsrel=1e-9)[0]

    lowest = min(potential(x) for x in np.linspace(0, 1, 101))

    @cache
    def density(x):  # times x (1 - x), and up to a constant
        return integral(lambda y: math.exp(potential(x) - potential(y) + lowest), x)

    def entry(k):
        sites = integral(lambda x: x ** (k - 1) * (1 - x) ** (COPIES - k - 1) * density(x), 0)
        return math.comb(COPIES, k) * sites / density(0)

    return afs.Spectrum([0, *map(entry, range(1, COPIES)), 0], ["A"])


@pytest.mark.parametrize("gamma", GAMMAS)
@pytest.mark.parametrize("h", [0, 0.2, 0.5, 1])
def test_an_equilibrium_matches_the_closed_form(gamma, h):
    exact, samples = wright(gamma, h), {"A": COPIES}
    selection = {"gamma": gamma, "dominance": h}
    spectrum = afs.expected_spectrum(one_population(), samples, **selection)
    np.testing.assert_allclose(spectrum.values, exact.values, rtol=1e-7, atol=0)
    forced = afs.expected_spectrum(one_population(), samples, "spectral", **selection)
    assert worst_error(forced, exact) < 1e-3
    # An epoch of the same size must leave the equilibrium as it was.
    stepped = one_population({"start_size": 5000, "end_time": 3000})
    assert worst_error(afs.expected_spectrum(stepped, samples, "grid", **selection), exact) < 1e-3


@pytest.mark.parametrize(("gamma", "h"), [(20, 2), (-20, -1), (20, -1)])
def test_heterozygotes_may_be_fitter_or_less_fit_than_both_homozygotes(gamma, h):
    closed, grid = (
        afs.expected_spectrum(one_population(), {"A": COPIES}, solver, gamma=gamma, dominance=h)
        for solver in ("auto", "grid")
    )
    assert summed_error(grid, closed) < 1e-3


@pytest.mark.parametrize("solver", ["auto", "grid"])
def test_a_balance_that_overflows_is_refused(solver):
    with pytest.raises(afs.SolverError, match="overflows"):
        afs.expected_spectrum(one_population(), {"A": 5}, solver, gamma=1000, dominance=3)


@pytest.mark.parametrize(
    ("gamma", "error", "limit"), [(-5, worst_error, 1e-3), (-50, summed_error, 3e-3)]
)
def test_the_default_solver_meets_the_references(gamma, error, limit, reference, run_afs, tmp_path):
    exact, out = reference / f"out_of_africa_gamma{gamma}.fs", tmp_path / "out.fs"
    assert run_afs(*command_of(exact), "-o", out) == (0, "", "")
    assert error(afs.Spectrum.read(out), afs.Spectrum.read(exact)) < limit


@pytest.mark.parametrize("gamma", [-300, -1e4, -1e6])
@pytest.mark.parametrize("grids", [None, (40, 50, 60)])
def test_strong_selection_gives_the_mutation_selection_balance(gamma, grids, reference):
    graph = demes.load(reference / "out_of_africa.yaml")
    spectrum = afs.expected_spectrum(graph, AFRICA, gamma=gamma, grids=grids)
    assert (spectrum.values[~spectrum.mask] > 0).all()
    # Each copy carries theta / 2|gamma| derived alleles, whatever the population's size.
    assert spectrum.segregating_sites() == pytest.approx(60 / (2 * -gamma), rel=0.01)


@pytest.mark.parametrize(
    ("gamma", "name"),
    [(0, "SpectralSolver"), (-5, "SpectralSolver"), (20, "SpectralSolver"), (-300, "GridSolver")],
)
def test_the_choice_follows_gamma(gamma, name, reference):
    plan = make_plan(demes.load(reference / "out_of_africa.yaml"), AFRICA, gamma=gamma)
    assert type(_attempts("auto", plan, None, SPECTRAL_SECONDS, None)[0].solver).__name__ == name


def test_the_grid_takes_over_when_the_spectral_solver_fails(reference, monkeypatch):
    def fail(*_, **__):
        raise afs.SolverError("it became unstable.")

    monkeypatch.setattr(SpectralSolver, "prepare", fail)
    graph = demes.load(reference / "out_of_africa.yaml")
    with pytest.warns(afs.AfsWarning, match="grid solver was used.*unstable"):
        spectrum = afs.expected_spectrum(graph, AFRICA)
    assert summed_error(spectrum, afs.Spectrum.read(reference / "out_of_africa.fs")) < 1e-3
    with pytest.raises(afs.SolverError, match="unstable"):
        afs.expected_spectrum(graph, AFRICA, "spectral")


def test_the_spectral_solver_refuses_selection_that_it_cannot_afford(reference):
    graph = demes.load(reference / "out_of_africa.yaml")
    with pytest.raises(afs.SolverError, match="grid"):
        afs.expected_spectrum(graph, AFRICA, "spectral", gamma=-3000)
