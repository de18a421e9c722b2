"""Classes of loci: in model files, in spectra and their derivatives, in fits and simulations."""

import copy

import numpy as np
import pytest

import afs
from afs.likelihood.history import HistoryLikelihood
from afs.likelihood.problem import Problem
from afs.solvers.samples import as_samples
from afs.spectra.sequencing import Sequencing
from tests.spectra.peers import import_peer

SAMPLES = {"pop1": 8, "pop2": 6}
VALUES = {"N_A": 1e4, "N_1": 2e4, "N_2": 5e3, "T": 2e4, "m": 1e-4}
BARRIER = [{"share": "P", "set": {"m": 0}}]


def model_with(classes, **parameters):
    document = afs.load_model("split_migration").at(VALUES).to_dict()
    for entry in document["parameters"].values():
        entry["fixed"] = False
    document["parameters"] |= parameters
    return afs.Model(document | {"classes": copy.deepcopy(classes)})


def plain(solver="auto", **changes):
    graph = afs.load_model("split_migration").graph(VALUES | changes)
    return afs.expected_spectrum(graph, SAMPLES, solver, mutation_rate=1e-8, length=1e7).values


@pytest.mark.parametrize("solver", ["spectral", "grid"])
def test_a_mixture_is_the_weighted_sum_and_small_loci_hold_fewer_snps(solver):
    classes = [*BARRIER, {"share": 0.2, "scale_sizes": 0.25, "scale_migration": "1 / 2"}]
    mixed = afs.expected_spectrum(
        model_with(classes, P=0.3), SAMPLES, solver, mutation_rate=1e-8, length=1e7
    )
    small = plain(solver, N_A=2500, N_1=5000, N_2=1250, m=5e-5)
    assert mixed.values == pytest.approx(
        0.5 * plain(solver) + 0.3 * plain(solver, m=0) + 0.2 * small
    )
    assert small.sum() < 0.5 * plain().sum()


def test_barriers_and_linked_selection_are_independent():
    model = afs.load_model("split_migration").with_classes(barrier_loci=True, linked_selection=True)
    model = model.at(VALUES | {"P_barrier": 0.3, "P_linked": 0.4, "B_linked": 0.5})
    half = {"N_A": 5e3, "N_1": 1e4, "N_2": 2500}
    wanted = 0.42 * plain() + 0.18 * plain(m=0) + 0.28 * plain(**half) + 0.12 * plain(**half, m=0)
    found = afs.expected_spectrum(model, SAMPLES, mutation_rate=1e-8, length=1e7)
    assert found.values == pytest.approx(wanted)
    assert afs.Model(model.to_dict()) == model


def test_a_mixture_agrees_with_a_sum_of_dadis_spectra():
    dadi = import_peer("dadi")

    def spectrum(rate, sizes, points):
        grid = dadi.Numerics.default_grid(points)
        density = dadi.PhiManip.phi_1D_to_2D(grid, dadi.PhiManip.phi_1D(grid))
        density = dadi.Integration.two_pops(density, grid, 1, 2, 0.5, rate, rate)
        return dadi.Spectrum.from_phi(density, sizes, (grid, grid))

    theirs = [dadi.Numerics.make_extrap_func(spectrum)(m, [8, 6], [100, 110, 120]) for m in (2, 0)]
    ours = afs.expected_spectrum(model_with(BARRIER, P=0.3), SAMPLES)
    wanted = (0.7 * theirs[0] + 0.3 * theirs[1]).compressed()
    assert ours.values[~ours.mask] == pytest.approx(wanted, rel=3e-3)


def test_all_classes_have_the_same_selection_coefficient():
    model = model_with([{"share": 1, "scale_sizes": 0.5}])
    halved = afs.load_model("split_migration").graph(VALUES | {"N_A": 5e3, "N_1": 1e4, "N_2": 2500})
    found = afs.expected_spectrum(model, SAMPLES, gamma=-4).values
    assert found == pytest.approx(afs.expected_spectrum(halved, SAMPLES, gamma=-2).values / 2)


@pytest.mark.parametrize("solver", ["spectral", "grid"])
@pytest.mark.parametrize("folded", [False, True])
def test_the_derivatives_are_exact_with_everything_at_once(solver, folded):
    classes = [{"share": "P", "set": {"m": "m_low"}}, {"share": "Q * (1 - P)", "scale_sizes": "B"}]
    model = model_with(classes, P=0.3, Q=0.4, B=0.3, m_low=1e-5)
    model = model.with_inbreeding({"pop1": None, "pop2": None})
    model = model if folded else model.with_misidentification()
    depths = [Sequencing(depths=(0.3, 0.4, 0.3)), Sequencing(depths=(0.1, 0.2, 0.3, 0.4))]
    data = afs.Spectrum(plain(), list(SAMPLES), sequencing=depths)
    problem = Problem(
        model, data.fold() if folded else data, as_samples(SAMPLES), 1e-8, 1e7, solver
    )
    likelihood = HistoryLikelihood(problem, problem.free, model.starts)
    space, level = likelihood.space, 3 if solver == "spectral" else 1
    here = space.encode(space.numbers(model.starts))
    found = likelihood.derivatives(likelihood.at(space.decode(here), level)).jacobian
    for row, step in zip(found, 1e-3 * np.eye(len(here)), strict=True):
        up, down = (likelihood.at(space.decode(here + s), level).weights for s in (step, -step))
        assert np.abs(row).max() > 1e-3
        assert row == pytest.approx(np.log(up / down) / 2e-3, abs=2e-4 if level == 3 else 2e-2)


def test_a_fit_recovers_the_share_and_stores_it(tmp_path, run_afs):
    model = model_with(BARRIER, P=0.3)
    afs.expected_spectrum(model, SAMPLES, mutation_rate=1e-8, length=1e8).write(tmp_path / "d.fs")
    fit, demes, again = (tmp_path / name for name in ("fit.json", "demes.yaml", "again.fs"))
    words = ["--mutation-rate", 1e-8, "--barrier-loci", "-o", fit, "--demes-output", demes]
    status, text, _ = run_afs("fit", "split_migration", tmp_path / "d.fs", *words)
    assert status == 0 and "70% of loci follow the plain history; 30% have no gene flow" in text
    stored = afs.FitResult.read(fit)
    assert stored.parameters == pytest.approx(VALUES | {"P_barrier": 0.3}, rel=2e-3)
    assert stored.intervals["P_barrier"].lower < 0.3 < stored.intervals["P_barrier"].upper < 0.32
    assert "plain history alone" in demes.read_text() and afs.load_model(demes)
    assert run_afs("expected", fit, "-o", again)[0] == 0
    assert afs.Spectrum.read(again).values == pytest.approx(stored.data.values, rel=2e-3)
    assert run_afs("plot", fit, "-o", tmp_path / "fit.png")[0] == 0
    status, _, error = run_afs("ms", fit)
    assert status == 2 and "classes of loci" in error


def test_shares_that_are_fitted_never_pass_1_together():
    classes = [*BARRIER, {"share": "Q", "scale_sizes": 0.2}]
    data = afs.expected_spectrum(model_with(classes, P=0.6, Q=0.4), SAMPLES)
    data = afs.Spectrum(1e5 * data.values, data.populations)
    fit = afs.fit(model_with(classes, P=0.1, Q=0.1), data, fixed=VALUES, starts=1)
    assert fit.converged and fit.parameters["P"] + fit.parameters["Q"] <= 1 + 1e-9
    assert [fit.parameters[name] for name in "PQ"] == pytest.approx([0.6, 0.4], abs=2e-3)


def test_a_class_that_the_data_lack_gets_no_share():
    fit = afs.fit("split_migration", afs.Spectrum(10 * plain(), list(SAMPLES)), barrier_loci=True)
    assert fit.parameters["P_barrier"] < 1e-3 and fit.intervals["P_barrier"].lower == 0


@pytest.mark.parametrize("unlinked", [False, True])
def test_a_simulation_draws_its_loci_from_the_classes(unlinked):
    model = model_with([{"share": 0.5, "scale_sizes": 0.1, "scale_migration": 0}])
    exact = afs.expected_spectrum(model, SAMPLES, mutation_rate=1e-8, length=4e6)
    design = afs.Design.from_spectrum(exact, loci=4000, recombination_rate=0, unlinked=unlinked)
    found = afs.simulate(model, SAMPLES, design, 0.04, 1).spectrum
    assert found.segregating_sites() == pytest.approx(exact.segregating_sites(), rel=0.05)
    assert found.fst() == pytest.approx(exact.fst(), abs=0.02)
    assert exact.fst() > afs.Spectrum(plain()).fst() + 0.1


@pytest.mark.parametrize(
    ("classes", "parameters", "message"),
    [
        (BARRIER, {"P": 1.5}, r"classes\[0\].share is 1.5. Give a share"),
        ([{"share": -0.1, "set": {"m": 0}}], {}, "from 0 to 1"),
        (BARRIER * 2, {"P": 0.6}, "add up to 1.2"),
        (BARRIER, {"P": {"start": 0.5, "bounds": [0, 2]}}, "bounds within 0 and 1"),
        ([{"share": 0.1, "set": {"M": 0}}], {}, "no parameter `M`"),
        ([{"share": 0.1, "set": {"N_1": -1}}], {}, r"in classes\[0\], "),
        ([{"share": 0.1}], {}, "changes nothing"),
        ([{"set": {"m": 0}}], {}, "share is missing"),
        ([{"share": 0.1, "scale_sizes": 0}], {}, "factor above 0"),
        ([{"share": 0.1, "scale_size": 2}], {}, "unknown key `scale_size`"),
        ("2M", {}, "must be a list"),
    ],
)
def test_mistakes_in_classes_are_named(classes, parameters, message):
    with pytest.raises(afs.InputError, match=message):
        model_with(classes, **parameters)


def test_a_share_is_checked_wherever_it_is_given():
    data = afs.Spectrum(plain(), list(SAMPLES))
    with pytest.raises(afs.InputError, match="from 0 to 1"):
        afs.fit("split_migration", data, barrier_loci=True, fixed={"P_barrier": 1.2})
    with pytest.raises(afs.InputError, match="no gene flow"):
        afs.fit("split", data, barrier_loci=True)
