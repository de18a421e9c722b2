import numpy as np
import pytest

from afs.errors import InputError
from afs.inference.fitting import fit, refit
from afs.inference.profiles import profile
from afs.models.loading import builtin_models, load_model
from afs.models.model import Model
from afs.optimize import trust_region
from afs.spectra.spectrum import Spectrum

MU = {"mutation_rate": 1e-8}
ONCE = {"starts": 1, "diagnose": False}


@pytest.mark.parametrize("name", builtin_models())
def test_every_builtin_recovers_the_truth(simulate, name):
    model, random = load_model(name), np.random.default_rng(3)
    truth = {
        key: each.start * (1 if each.fixed else random.uniform(0.8, 1.25))
        for key, each in model.parameters.items()
    }
    if name == "new_world":
        truth["T_MX"] = 0.8 * truth["T_EU_AS"]
    size = {1: 40, 2: 14, 3: 8}[len(model.populations)]
    result = fit(name, simulate(name, truth, length=1e10, size=size), **MU, starts=1)
    assert result.parameters == pytest.approx(truth, rel=0.01, abs=0)
    assert result.converged
    assert result.warnings == []


@pytest.mark.parametrize("size", [300, 5e6])
def test_generic_models_suit_any_species(simulate, size):
    truth = {"N_A": size, "N_1": 3 * size, "N_2": size / 4, "T": size / 2, "m": 1 / size}
    data = simulate("split_migration", truth, length=1e12 / size).rename(["<b>", "São Tomé"])
    result = fit("split_migration", data, **MU, **ONCE)
    assert result.parameters == pytest.approx(truth, rel=0.01, abs=0)
    assert [deme.name for deme in result.graph.demes] == ["ancestral", "b", "São_Tomé"]


def test_free_theta_holds_the_root_size_unless_something_pins_the_scale(simulate):
    truth = {"N_A": 4000, "N_1": 12000, "T": 2000}
    data = simulate("two_epoch", truth, size=20)
    free = fit("two_epoch", data, **ONCE)
    assert (free.problem.held, free.parameter_count) == ("N_A", 3)
    assert free.scaled_parameters == pytest.approx({"N_A": 1, "N_1": 3, "T": 0.25}, rel=0.01)
    assert free.theta == pytest.approx(16000, rel=0.01)
    assert free.aic == pytest.approx(fit("two_epoch", data, **MU, **ONCE).aic, abs=0.01)
    pinned = fit("two_epoch", data, fixed={"T": 2000}, **ONCE)
    assert (pinned.problem.held, pinned.parameter_count) == (None, 3)
    assert pinned.parameters == pytest.approx(truth, rel=0.01)


def test_ancient_sample_pins_the_scale_and_pushes_the_split_back(simulate):
    truth = {"N_A": 8000, "N_1": 15000, "N_2": 6000, "T": 9000}
    data = simulate("split", truth, samples={"pop1": 10, "pop2": (6, 6000)})
    result = fit("split", data, sample_times={"pop2": 6000}, **MU, **ONCE)
    assert result.parameters == pytest.approx(truth, rel=0.01)
    assert fit("split", data, sample_times={"pop2": 6000}, **ONCE).problem.held is None


def test_folding_masks_and_misidentification(simulate):
    truth = {"N_A": 8000, "N_1": 20000, "N_2": 5000, "T": 3000, "m": 1e-4}
    exact = simulate("split_migration", truth)
    wrong = 0.93 * exact.values + 0.07 * exact.values[::-1, ::-1]
    mask = np.indices(wrong.shape).sum(axis=0) == 1
    data = Spectrum(np.where(mask, 0, wrong), exact.populations, mask=mask, length=1e8)
    result = fit("split_migration", data, misidentification=True, **MU, **ONCE)
    assert result.parameters == pytest.approx(truth | {"p_misid": 0.07}, rel=0.01, abs=0)
    folded = fit("split_migration", data.fold(), **MU, **ONCE)
    assert folded.parameters == pytest.approx(truth, rel=0.01, abs=0)
    assert folded.expected.folded
    with pytest.raises(InputError, match="folded"):
        fit("split_migration", data.fold(), misidentification=True)


def test_rates_can_be_fixed_at_start_from_and_reach_zero(simulate):
    data = simulate("split_asymmetric_migration", {"m_12": 1e-4, "m_21": 0})
    null = fit("split_asymmetric_migration", data, fixed={"m_12": 0, "m_21": 0}, **MU, **ONCE)
    assert null.log_likelihood == pytest.approx(fit("split", data, **MU).log_likelihood, abs=0.05)
    full = refit(null, release=["m_12", "m_21"], diagnose=True)
    assert full.parameters["m_12"] == pytest.approx(1e-4, rel=0.01)
    assert full.parameters["m_21"] < 1e-7
    assert not full.undetermined


@pytest.mark.parametrize("name", ["r_MX", "f_MX", "m_EU_AS"])
def test_any_rate_or_proportion_may_be_zero(simulate, name):
    data = simulate("new_world", {name: 0}, size=4)
    null = fit("new_world", data, fixed={name: 0}, **MU, **ONCE)
    full = refit(null, simulate("new_world", size=4), release=[name])
    assert null.parameters[name] == 0
    assert full.parameters[name] == pytest.approx(load_model("new_world").starts[name], rel=0.05)


def test_bound_is_named(simulate):
    data = simulate("two_epoch", {"N_1": 50000})
    result = fit("two_epoch", data, bounds={"N_1": (1000, 30000)}, **MU, starts=1)
    assert (result.parameters["N_1"], result.at_bound) == (30000, {"N_1": "upper"})
    assert "N_1 is at its upper bound" in result.warnings[0]


@pytest.mark.parametrize("constraint", ["T_1 < T_2", "T_1 + 1000 < T_2", "T_1 * T_2 < 4e6"])
def test_search_slides_along_a_constraint(simulate, constraint):
    document = load_model("three_epoch").to_dict() | {"scale_to_data": False}
    document["parameters"]["T_1"]["start"] = 500
    data = simulate("three_epoch", size=30, length=1e9)
    result = fit(Model(document | {"constraints": [constraint]}), data, **MU, **ONCE)
    assert result.at_bound == {"T_1": "ordering", "T_2": "ordering"}

    # The same maximum, with the constraint solved for T_1.
    solved = {"T_1 < T_2": "T_2", "T_1 + 1000 < T_2": "T_2 - 1000"}.get(constraint, "4e6 / T_2")
    del document["parameters"]["T_1"]
    document["demes"][0]["epochs"][0]["end_time"] = f"{solved} + T_2"
    on_edge = fit(Model(document), data, **MU, **ONCE)
    assert result.converged
    assert result.log_likelihood == pytest.approx(on_edge.log_likelihood, abs=0.02)


def test_fixed_time_pushes_older_events_back_or_is_refused(simulate):
    data = simulate("out_of_africa", size=4)
    result = fit("out_of_africa", data, fixed={"T_B": 4e5}, **MU, **ONCE)
    assert result.parameters["T_AF"] > result.parameters["T_B"] == 4e5
    with pytest.raises(InputError, match="no valid history"):
        fit("out_of_africa", data, fixed={"T_B": 4e5, "T_AF": 3e5})


def test_only_undetermined_parameters_are_named(simulate):
    result = fit("two_epoch", simulate("constant", size=20, length=1e7), **MU)
    assert "T" in result.undetermined
    assert any(sentence.startswith("T is not determined") for sentence in result.warnings)
    assert not fit("two_epoch", simulate("two_epoch", size=20, seed=1), **MU).warnings


def test_a_start_depends_only_on_the_seed_and_its_number(simulate):
    data = simulate("three_epoch", seed=4, length=1e7)
    whole, part = (fit("three_epoch", data, starts=s, seed=7, **MU) for s in (4, [2, 3]))
    assert whole.starts[2:] == part.starts
    assert fit("three_epoch", data, starts=[2, 3], seed=8, **MU).starts != part.starts


def test_running_out_of_iterations_is_a_warning(simulate, monkeypatch):
    monkeypatch.setattr(trust_region, "_MAX_ITERATIONS", 1)
    result = fit("split", simulate("split", {"N_1": 500, "T": 300}), **MU, **ONCE)
    assert not result.converged
    assert "did not converge" in result.warnings[0]


def test_profile_matches_fits_with_the_parameter_fixed(simulate):
    data = simulate("split_migration", seed=5)
    result = fit("split_migration", data, **ONCE)
    rows = profile(result, "m", [1e-4, 0])
    for row in rows:
        held = fit("split_migration", data, fixed={"m": row.value, "N_A": 1e4}, **ONCE)
        assert row.log_likelihood == pytest.approx(held.log_likelihood, abs=0.02)
    assert [row.parameters["m"] for row in rows] == [0, 1e-4]
    best = max(profile(result, "T"), key=lambda row: row.log_likelihood)
    assert best.value == pytest.approx(result.parameters["T"])


def test_refit_aligns_the_new_spectrum_and_uses_its_length(simulate):
    truth = {"N_1": 30000, "N_2": 4000}
    result = fit("split", simulate("split").fold(), **MU, **ONCE)
    other = refit(result, simulate("split", truth, length=3e8).reorder(["pop2", "pop1"]))
    assert other.parameters == pytest.approx(load_model("split").starts | truth, rel=0.01)
    with pytest.raises(InputError, match="sample sizes"):
        refit(result, simulate("split", size=6))


def test_out_of_africa_on_the_papers_spectrum(public_data):
    data, scale = (
        public_data / "egp" / "YRI_CEU_CHB.fs",
        {"mutation_rate": 2.35e-8, "length": 4.04e6},
    )
    held = fit("out_of_africa", data, fixed={"T_B": 140000}, starts=[1, 2], **scale)
    assert min(start.log_likelihood for start in held.starts) >= -6316.25
    assert held.warnings == []
    free = fit("out_of_africa", data, starts=1, **scale)
    assert free.log_likelihood >= -6315.2
    assert set(free.undetermined) == {"N_A", "T_AF", "T_B"}


def test_grid_solver_fits_through_the_same_fitter(simulate):
    truth = {"N_A": 8000, "N_1": 20000, "N_2": 5000, "T": 3000, "m": 1e-4}
    result = fit("split_migration", simulate("split_migration", truth), solver="grid", **MU, **ONCE)
    assert result.converged
    assert result.parameters == pytest.approx(truth, rel=0.02, abs=0)
