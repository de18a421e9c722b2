"""Terms add up, and the optimizer maximizes any sum of them."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import afs
from afs.inference.goodness import fit_statistics
from afs.likelihood.godambe import Godambe
from afs.likelihood.history import HistoryLikelihood
from afs.likelihood.terms import Evaluation, Jacobian, Likelihood, Penalty, Term
from afs.models import dual
from afs.models.parameters import Parameter
from afs.optimize.local import maximize
from afs.optimize.multistart import Budget, global_search
from afs.optimize.trust_region import Outcome

X = np.linspace(0, 3, 12)
LINE = SimpleNamespace(
    parameters={name: Parameter(name, 0.0, -50, 50, "other") for name in "ab"},
    starts={"a": 0.0, "b": 0.0},
    large_changes=lambda values: dict.fromkeys(values, 4.0),
)


class Normal(Term):
    """The example of docs/development.md."""

    def __init__(self, predict, observed, errors, resampled=None):
        self.predict, self.observed, self.resampled = predict, observed, resampled
        self.weights = errors**-2.0

    def evaluate(self, values, level, max_seconds=math.inf):
        predicted = np.array(self.predict(values))
        miss = self.observed - predicted
        score = -(self.weights * miss**2).sum() / 2
        return Evaluation(score, predicted, self.weights * miss, self.weights, level)

    def jacobian(self, duals, directions, here):
        return Jacobian(dual.gradients(self.predict(duals), directions).T)

    def deviations(self):
        return None if self.resampled is None else [self.weights * (self.resampled - self.observed)]


def line(values):
    return [values["a"] + values["b"] * x for x in X.tolist()]


def test_a_sum_of_normal_terms_and_a_penalty_is_weighted_least_squares():
    random = np.random.default_rng(1)
    errors = [np.full(12, 0.1), random.uniform(0.2, 1, 12)]
    observed = [random.normal(2 - 3 * X, each) for each in errors]
    terms = [Normal(line, *each) for each in zip(observed, errors, strict=True)]
    terms.append(Penalty(lambda values: values["a"] - values["b"], 4.0, 0.05))
    likelihood = Likelihood(LINE, terms, ["a", "b"], LINE.starts)
    best = global_search(likelihood, [LINE.starts], 1, Budget(3, 10)).best

    scales = np.concatenate([*errors, [0.05]])
    design = np.array([*([1, x] for x in [*X, *X]), [1, -1]]) / scales[:, None]
    exact, (misfit,), *_ = np.linalg.lstsq(design, np.concatenate([*observed, [4]]) / scales)
    assert best.converged and best.point.numbers == pytest.approx(exact, abs=1e-3)
    assert best.point.log_likelihood == pytest.approx(-misfit / 2, abs=1e-3)


@pytest.mark.parametrize(("share_data", "inflation"), [(True, 2), (False, 1)])
def test_j_holds_the_covariance_between_terms(share_data, inflation):
    """Data that are counted twice double H, and quadruple J."""
    noise = np.random.default_rng(2).normal(size=(2, 4000, 12))
    noise = noise[[0, 0]] if share_data else noise
    terms = [Normal(line, X, np.ones(12), X + each) for each in noise]
    likelihood = Likelihood(LINE, terms, ["a", "b"], LINE.starts)
    best = maximize(likelihood, LINE.starts)
    godambe = Godambe(likelihood, best.point, best.derivatives)
    assert godambe.inflations == pytest.approx([inflation] * 2, rel=0.06)
    assert godambe.inflation(np.array([1.0, -2.0])) == pytest.approx(inflation, rel=0.06)


def test_a_term_joins_the_spectrum(simulate):
    """A size that is measured as precisely as the spectrum gives it moves the estimate halfway."""
    fit = afs.fit("constant", simulate("constant"), mutation_rate=1e-8, diagnose=False)
    error = fit.data.segregating_sites() ** -0.5
    measured = np.array([math.log(fit.parameters["N_A"]) + 4 * error])
    term = Normal(lambda values: [dual.log(values["N_A"])], measured, np.array([error]))
    best = maximize(
        HistoryLikelihood(fit.problem, fit.free, fit.parameters).plus(term), fit.parameters
    )
    assert math.log(best.point.numbers[0] / fit.parameters["N_A"]) / error == pytest.approx(2, 0.01)


@pytest.mark.parametrize(
    ("status", "remaining", "converged"),
    [
        ("converged", 0, True),
        ("stalled", 0.05, True),
        ("stalled", 1, False),
        ("exhausted", 0, False),
    ],
)
def test_a_run_that_was_cut_short_has_not_converged(status, remaining, converged):
    assert Outcome(None, None, status, remaining).converged == converged


def test_pearsons_statistic_is_scipys(simulate):
    fit = afs.fit("split", simulate("split", size=8, seed=3, length=2e5), diagnose=False)
    found = fit_statistics(fit)
    for name, above in (("chi_square", 0), ("chi_square_above_1", 1), ("chi_square_above_5", 5)):
        used = ~fit.data.mask & (fit.expected.values > above)
        pair = fit.data.values[used], fit.expected.values[used]
        assert found[name] == pytest.approx(stats.chisquare(*pair, sum_check=False).statistic)
    assert len({*found.values()}) == 4
