from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import poisson

from afs.inference.fitting import fit
from afs.likelihood.history import HistoryLikelihood
from afs.likelihood.problem import Problem, match_data
from afs.models.loading import load_model
from afs.optimize.constraints import maximize_quadratic
from afs.spectra.spectrum import Spectrum


@pytest.mark.parametrize(
    ("name", "variant", "changes"),
    [
        ("out_of_africa", "plain", {}),
        ("out_of_africa", "theta free", {"r_EU": 0.0, "r_AS": -0.0005}),
        ("new_world", "folded", {}),
        ("isolation_with_migration", "misidentified", {}),
        ("secondary_contact", "ancient", {}),
    ],
)
def test_jacobian_and_score_match_finite_differences(simulate, name, variant, changes):
    data = simulate(name, size=4, seed=1)
    times = {"pop2": 700} if variant == "ancient" else {}
    model, data, samples, _ = match_data(load_model(name), data, {}, times)
    problem = Problem(model, data, samples, None if variant == "theta free" else 1e-8, 1e8)
    if variant == "folded":
        problem = replace(problem, counts=data.fold())
    if variant == "misidentified":
        problem = replace(problem, model=model.with_misidentification())
    values = problem.model.starts | changes
    likelihood = HistoryLikelihood(problem, list(values), values)
    space, level, step = likelihood.space, 4, 1e-3
    local = likelihood.derivatives(likelihood.at(space.numbers(values), level))
    position = space.encode(space.numbers(values))
    for index, shift in enumerate(step * np.eye(len(values))):
        up, down = (likelihood.at(space.decode(position + s), level) for s in (shift, -shift))
        slope = np.log(up.weights / down.weights) / (2 * step)
        np.testing.assert_allclose(local.jacobian[index], slope, rtol=1e-3, atol=1e-3)
        score = (up.log_likelihood - down.log_likelihood) / (2 * step)
        assert local.score[index] == pytest.approx(score, rel=1e-3, abs=0.5)
        if variant == "theta free":
            theta_slope = np.log(up.parts[0].theta / down.parts[0].theta) / (2 * step)
            assert local.nuisance_gradients[0, index] == pytest.approx(theta_slope, abs=1e-3)


def test_likelihood_is_poisson_over_the_unmasked_entries(reference):
    exact = Spectrum.read(reference / "asymmetric.fs")
    mean = exact.values * 4 * 5000 * 0.1
    random = np.random.default_rng(2)
    mask = exact.mask | (random.random(mean.shape) < 0.2)
    counts = np.where(mask, 999, random.poisson(mean))
    data = Spectrum(counts, exact.populations, mask=mask)
    result = fit(reference / "asymmetric.yaml", data, mutation_rate=1e-8, length=1e7)
    expected = poisson.logpmf(counts, mean)[~mask].sum()
    assert result.log_likelihood == pytest.approx(expected, abs=0.02)
    np.testing.assert_allclose(result.expected.values[~mask], mean[~mask], rtol=1e-3, atol=1e-6)
    assert (result.parameter_count, result.aic) == (0, -2 * result.log_likelihood)


def test_entries_that_the_model_forbids_count_against_it(simulate):
    history = load_model("split").graph({"T": 1e6})
    clean = simulate("split", {"T": 1e6}, size=4, length=1e5)
    clean = Spectrum(clean.values.round(), clean.populations, length=1e5)
    counts = clean.values.copy()
    counts[2, 2] = 1
    scores = [
        fit(history, spectrum, mutation_rate=1e-8)
        for spectrum in (clean, Spectrum(counts, clean.populations, length=1e5))
    ]
    assert scores[1].log_likelihood < scores[0].log_likelihood - 15
    assert [score.floored for score in scores] == [0, 1]
    assert "forbids" in scores[1].warnings[0]


@pytest.mark.parametrize("seed", range(20))
def test_constrained_quadratic_agrees_with_scipy(seed):
    random = np.random.default_rng(seed)
    root, gradient, rows = (random.normal(size=shape) for shape in ((6, 4), 4, (7, 4)))
    rows = np.vstack([rows, rows[:2]])
    curvature, least = root.T @ root, rows @ random.normal(size=4) - 0.3
    best = minimize(
        lambda step: step @ curvature @ step / 2 - gradient @ step,
        np.zeros(4),
        constraints={"type": "ineq", "fun": lambda step: rows @ step - least},
        tol=1e-12,
    )
    step = maximize_quadratic(np.linalg.inv(curvature), gradient, rows, least)
    np.testing.assert_allclose(step, best.x, rtol=0, atol=1e-4)


def test_refining_a_point_solves_no_level_twice(simulate, monkeypatch):
    data = simulate("split_migration", size=6, seed=1)
    model, data, samples, _ = match_data(load_model("split_migration"), data, {}, {})
    problem, values = Problem(model, data, samples, 1e-8, 1e8), model.starts
    likelihood = HistoryLikelihood(problem, list(values), values)
    numbers, prepare, levels = (
        likelihood.space.numbers(values),
        likelihood.spectrum.solver.prepare,
        [],
    )

    def counted(plan, level, *limits):
        prepared = prepare(plan, level, *limits)
        return prepared._replace(run=lambda: levels.append(level) or prepared.run())

    monkeypatch.setattr(likelihood.spectrum.solver, "prepare", counted)
    likelihood.at(numbers, 0)
    likelihood.refined(numbers, 1e-3)
    for place in (numbers, 1.1 * numbers):
        point = likelihood.refined(place, 1e-4)
        afresh = HistoryLikelihood(problem, list(values), values).refined(place, 1e-4)
        assert np.array_equal(point.weights, afresh.weights)
        assert len(levels) == len(set(levels)) > 1
        levels.clear()
