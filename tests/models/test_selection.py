"""γ as a parameter of a model file."""

import numpy as np
import pytest

import afs
from afs.inference.storage import demes_text
from afs.models import dual
from afs.solvers.compiled import CompiledModel
from afs.solvers.samples import as_samples
from afs.solvers.spectral import SpectralSolver

SAMPLES, SCALE = {"pop1": 8, "pop2": 6}, {"mutation_rate": 1e-8, "length": 2e8}


def selected(name="split_migration", start=-1.0, **more):
    document = afs.load_model(name).to_dict() | {"selection": {"gamma": "G"}} | more
    document["parameters"]["G"] = {"start": start}
    return afs.Model(document, "selected")


@pytest.mark.parametrize(("gamma", "dominance"), [(-6, 0.5), (3, 0.2)])
def test_the_spectrum_is_that_of_the_option(gamma, dominance):
    model = selected(start=gamma, selection={"gamma": "G", "dominance": dominance})
    wanted = afs.expected_spectrum("split_migration", SAMPLES, gamma=gamma, dominance=dominance)
    np.testing.assert_allclose(afs.expected_spectrum(model, SAMPLES).values, wanted.values)
    assert afs.Model(model.to_dict()) == model
    assert model.to_dict()["format_version"] == 3


def test_demes_and_classes_of_loci_may_differ_in_gamma():
    root = afs.load_model("split").graph().demes[0].name
    by_deme = {root: 0, "pop1": "G", "pop2": "G / 2"}
    classes = [{"share": 0.25, "set": {"G": 0}}]
    model = selected("split", -4, selection={"gamma": by_deme}, classes=classes)
    model = model.with_deme_names({"pop2": "B"})
    parts = [
        afs.expected_spectrum("split", SAMPLES, gamma=each).values
        for each in ({root: 0, "pop1": -4, "pop2": -2}, 0)
    ]
    found = afs.expected_spectrum(model, {"pop1": 8, "B": 6}).values
    np.testing.assert_allclose(found, 0.75 * parts[0] + 0.25 * parts[1])


@pytest.mark.parametrize("name", ["split", "split_migration"])
@pytest.mark.parametrize("gamma", [0.0, -3.0])
def test_the_derivative_by_gamma_holds_even_at_zero(name, gamma):
    model = selected(name, gamma)
    compiled = CompiledModel(model, as_samples(SAMPLES), ["G"])
    (plan,) = compiled.at(model.starts | dual.independent({"G": gamma}), 1).plans
    _, slope = SpectralSolver(None).solve(plan, 2) / (4 * model.starts["N_A"])
    low, high = (
        afs.expected_spectrum(name, SAMPLES, gamma=gamma + step, tolerance=1e-7).values
        for step in (-0.01, 0.01)
    )
    np.testing.assert_allclose(slope, (high - low) / 0.02, atol=3e-3 * abs(slope).max())


@pytest.mark.parametrize("gamma", [-5, 2])
def test_a_fit_finds_gamma_from_the_other_side_of_zero(gamma, tmp_path):
    exact = afs.expected_spectrum("split_migration", SAMPLES, gamma=gamma, **SCALE)
    data = afs.Spectrum(np.random.default_rng(1).poisson(exact.values), SAMPLES, length=2e8)
    fit = afs.fit(selected(start=-np.sign(gamma)), data, mutation_rate=1e-8, starts=1)
    interval = fit.intervals["G"]
    assert interval.lower < gamma < interval.upper < interval.lower + 1
    fit.write(tmp_path / "fit.json")
    assert afs.FitResult.read(tmp_path / "fit.json").model == fit.model
    assert "# Mutations are selected" in demes_text(fit)


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("G", "needs a `gamma`"),
        ({"gamma": {"pop1": "G"}}, "one value for each"),
        ({"gamma": "G", "h": 0.1}, "dominance"),
        ({"gamma": "H"}, "H"),
        ({"gamma": "G", "dominance": "G"}, "selection.dominance"),
    ],
)
def test_a_wrong_entry_is_refused(entry, cause):
    with pytest.raises(afs.InputError, match=cause):
        selected(selection=entry)


def test_what_is_neutral_refuses_the_model():
    model = selected()
    with pytest.raises(afs.InputError, match="its own `selection`"):
        afs.expected_spectrum(model, SAMPLES, gamma=-2)
    with pytest.raises(afs.InputError, match="selection"):
        afs.expected_ld(model, ["pop1"], rho=[1])
    design = afs.Design.from_spectrum(afs.expected_spectrum(model, SAMPLES), unlinked=True)
    with pytest.raises(afs.InputError, match="neutral"):
        afs.simulate(model, SAMPLES, design, 1e-3, 1)
