"""Miscalled genotypes and false singletons, from the spectrum to fits and simulations."""

import json

import numpy as np
import pytest
from scipy.stats import binom

import afs
from afs.inference.inputs import pose
from afs.inference.options import FitOptions
from afs.likelihood.history import HistoryLikelihood
from afs.spectra.miscalling import flip_matrix
from afs.spectra.sequencing import Sequencing
from afs.uncertainty.simulated import simulate_fit

SAMPLES = {"pop1": 6, "pop2": 4}
RATES = {"mutation_rate": 1e-8, "length": 1e7}
SHALLOW = [Sequencing(depths=(0.3, 0.3, 0.2, 0.2))] * 2


def faulty(f=None, **errors):
    document = afs.load_model("split").with_inbreeding({"pop1": f} if f else {}).to_dict()
    document["parameters"] |= {name: {"start": value} for name, value in errors.items()}
    return afs.Model(document, "faulty")


@pytest.mark.parametrize(("copies", "rate"), [(1, 0.01), (7, 0.3), (200, 0.004)])
def test_each_copy_is_flipped_with_half_the_chance(copies, rate):
    def chances(j):
        kept, gained = binom(j, 1 - rate / 2), binom(copies - j, rate / 2)
        return np.convolve(kept.pmf(range(j + 1)), gained.pmf(range(copies - j + 1)))

    wanted = np.array([chances(j) for j in range(copies + 1)])
    assert flip_matrix(copies, rate) == pytest.approx(wanted, abs=1e-13)


def test_false_heterozygotes_are_singletons_that_add_their_share_to_diversity():
    clean = afs.expected_spectrum("constant", {"pop1": 10})
    document = afs.load_model("constant").to_dict()
    document["parameters"]["p_false"] = 0.1
    added = afs.expected_spectrum(afs.Model(document), {"pop1": 10}).values - clean.values
    assert added == pytest.approx([0, 0.1 * 10 / 2, *[0] * 9], abs=1e-9)  # θ is 1


@pytest.mark.parametrize("sequencing", [None, SHALLOW])
@pytest.mark.parametrize("folded", [False, True])
def test_the_derivatives_are_exact(sequencing, folded):
    model = faulty(f=0.2, p_error=0.01, p_false=0.05)
    data = afs.expected_spectrum(model, SAMPLES, sequencing=sequencing, **RATES)
    options = FitOptions(mutation_rate=1e-8, release=["F_pop1"], misidentification=not folded)
    problem = pose(model, data.fold() if folded else data, options)
    likelihood = HistoryLikelihood(problem, problem.free, problem.model.starts)
    space = likelihood.space
    numbers = space.numbers(problem.model.starts)
    exact = likelihood.derivatives(likelihood.at(numbers, 3)).jacobian
    for row, step in zip(exact, 1e-5 * np.eye(len(numbers)), strict=True):
        up, down = (
            likelihood.at(space.decode(space.encode(numbers) + s), 3) for s in (step, -step)
        )
        assert row == pytest.approx((up.predicted - down.predicted) / 2e-5, abs=1e-5)


@pytest.mark.parametrize("sequencing", [None, SHALLOW])
def test_simulations_have_the_mean_of_the_model(sequencing):
    model, rates = faulty(f=0.3, p_error=0.05, p_false=0.2), RATES | {"length": 2e7}
    exact = afs.expected_spectrum(model, SAMPLES, sequencing=sequencing, **rates)
    clean = afs.expected_spectrum(faulty(f=0.3), SAMPLES, sequencing=sequencing, **rates)
    design = afs.Design.from_spectrum(exact, unlinked=True)
    drawn = afs.simulate(model, SAMPLES, design, 0.2, seed=1).spectrum
    own, other = ((afs.anscombe_residuals(drawn, each) ** 2).mean() for each in (exact, clean))
    assert own < 1.7 and other > 20


def test_the_command_fits_the_rate_and_later_stages_keep_it(run_afs, tmp_path):
    data = afs.expected_spectrum(faulty(p_error=0.006), SAMPLES, **RATES)
    data.write(path := tmp_path / "data.fs")
    words = "fit", "split", path, "--mutation-rate", 1e-8, "-o", tmp_path / "fit.json"
    status, text, _ = run_afs(*words, "--genotype-error")
    fit = afs.FitResult.read(tmp_path / "fit.json")
    assert status == 0 and "0.6% of the genotypes are miscalled" in text
    assert fit.intervals["p_error"].lower < 0.006 < fit.intervals["p_error"].upper
    assert json.loads((tmp_path / "fit.json").read_text())["format_version"] == 3
    assert run_afs("expected", tmp_path / "fit.json", "-o", tmp_path / "again.fs")[0] == 0
    assert afs.Spectrum.read(tmp_path / "again.fs").values == pytest.approx(data.values, rel=0.01)
    assert "genotype errors" in run_afs("ms", tmp_path / "fit.json")[2]
    drawn = simulate_fit(fit, afs.Design.from_spectrum(data, unlinked=True)).spectrum
    again = afs.refit(fit, drawn)
    assert again.parameters["p_error"] == pytest.approx(0.006, abs=0.003)


def test_a_history_may_use_the_name_for_itself():
    text = json.dumps(afs.load_model("split_migration").to_dict()).replace('"m"', '"p_error"')
    model = afs.Model(json.loads(text))
    own, plain = (afs.expected_spectrum(each, SAMPLES) for each in (model, "split_migration"))
    assert np.array_equal(own.values, plain.values) and model.to_dict()["format_version"] == 1
    with pytest.raises(afs.InputError, match="Rename that parameter"):
        afs.fit(model, plain, genotype_error=True)


def test_an_impossible_rate_is_refused():
    with pytest.raises(afs.InputError, match=r"p_error"):
        afs.expected_spectrum(faulty(p_error=0.01).at({"p_error": 0.9}), SAMPLES)
