"""Wald intervals, the composite AIC and ratio tests, from the exact Jacobian with no refitting."""

import math
from collections.abc import Container, Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import NamedTuple, Self

import numpy as np

from afs.errors import InputError
from afs.inference.result import FitResult
from afs.likelihood.godambe import FLAT, Godambe
from afs.likelihood.history import HistoryLikelihood
from afs.likelihood.overlap import with_overlap
from afs.likelihood.resamples import Bootstraps, Resamples
from afs.likelihood.terms import Likelihood
from afs.models.expressions import Values
from afs.models.parameters import Parameter
from afs.optimize.constraints import maximize_quadratic
from afs.optimize.coordinates import Array
from afs.optimize.objective import Point

_WIDEST_ERROR = 5.0  # a standard error of this many e-folds is no estimate
_MIXTURE_DRAWS = 1000  # in pairs, so each weight of the mixture is good to about 0.01


class Interval(NamedTuple):
    """The limits are None where the data do not determine the parameter."""

    parameter: str
    estimate: float
    standard_error: float | None
    lower: float | None
    upper: float | None
    note: str  # "", "at a bound" or "not determined"


class RatioTest(NamedTuple):
    tested: tuple[str, ...]
    statistic: float  # twice the gain in log-likelihood
    adjustment: float  # the factor that corrects the statistic for linkage
    weights: tuple[float, ...]  # of χ² with 0, 1, 2, ... degrees of freedom under the null
    p_value: float


class Curvature:
    """A likelihood's information at one point. It costs one Jacobian for all its uses."""

    def __init__(self, likelihood: Likelihood, point: Point) -> None:
        self.point, self._space = point, likelihood.space
        self._local = likelihood.derivatives(point)
        self.godambe = Godambe(likelihood, point, self._local)

    @classmethod
    def of(cls, fit: FitResult, resamples: Resamples | None, values: Values | None = None) -> Self:
        """At the fit's estimates, or at `values`."""
        values = values or fit.parameters
        problem = with_overlap(replace(fit.problem, resamples=resamples), values, fit.seed)
        likelihood = HistoryLikelihood(problem, fit.free, values)
        return cls(likelihood, likelihood.at(likelihood.space.numbers(values), fit.level))

    def intervals(
        self,
        estimates: Sequence[tuple[Parameter, float]],
        at_bound: Container[str],
        undetermined: Container[str],
        confidence: float = 0.95,
        *,
        linked: bool = True,
    ) -> list[Interval]:
        """For the `estimates` of the free parameters, and then of the nuisance ones."""
        if not 0 < confidence < 1:
            raise InputError(f"the confidence is {confidence}. Give one under 1, such as 0.95.")
        quantile, count = NormalDist().inv_cdf(0.5 + confidence / 2), len(self._space.names)
        # A nuisance parameter is in logs, and its error includes what it takes from the others.
        gradients = np.eye(len(estimates))
        gradients[count:, :count] = self._local.nuisance_gradients
        slopes = [*self._space.slopes(self.point.numbers), *(v for _, v in estimates[count:])]
        covariances = self.godambe.inverse, self.godambe.covariance
        fisher, godambe = (np.sqrt(np.diag(gradients @ c @ gradients.T)) for c in covariances)
        errors, rows = godambe if linked else fisher, []
        for index, (parameter, value) in enumerate(estimates):
            name, error = parameter.name, float(errors[index] * slopes[index])
            if max(errors[index], fisher[index]) > _WIDEST_ERROR or name in undetermined:
                rows.append(Interval(name, value, None, None, None, "not determined"))
            else:
                lower, upper = _limits(parameter, value, quantile * error)
                note = "at a bound" if name in at_bound else ""
                rows.append(Interval(name, value, error, lower, upper, note))
        return rows


def estimates_of(fit: FitResult) -> list[tuple[Parameter, float]]:
    """The free parameters with their estimates, and last θ if that is free."""
    estimates = [(fit.model.parameters[name], fit.parameters[name]) for name in fit.free]
    if fit.theta_is_free:
        theta = fit.known_theta
        estimates.append((Parameter("theta", theta, theta / 2, kind="other"), theta))
    return estimates


def intervals(
    fit: FitResult, bootstraps: Bootstraps | None = None, *, confidence: float = 0.95
) -> list[Interval]:
    """Intervals from the curvature at the estimates: Godambe's, or for unlinked SNPs Fisher's.

    Sizes and times are taken as normal in logs, and the rest as they are.

    Args:
        fit: The fit whose estimates to give intervals for.
        bootstraps: A data set, or about 100 spectra of resampled loci, to allow for linkage.
        confidence: The chance that an interval holds the truth, between 0 and 1.

    Returns:
        A row for each free parameter, and a last one for `theta` if it is free. Each has the
        `parameter`, its `estimate`, `standard_error`, `lower` and `upper` in the model's units,
        and a `note`. The three in between are None if the data do not determine it.
    """
    curvature = Curvature.of(fit, fit.problem.with_resamples(bootstraps).resamples)
    return curvature.intervals(estimates_of(fit), fit.at_bound, fit.undetermined, confidence)


def composite_aic(fit: FitResult, bootstraps: Bootstraps) -> float:
    """AIC for linked SNPs, with the effective number of parameters in place of their count.

    Args:
        fit: The fit to score.
        bootstraps: A data set, or about 100 spectra of resampled loci.

    Returns:
        −2 log-likelihood + 2 tr(J H⁻¹), where no eigenvalue of J H⁻¹ counts as less than 1.
    """
    godambe = Curvature.of(fit, fit.problem.with_resamples(bootstraps).resamples).godambe
    return 2 * float(godambe.inflations.sum()) - 2 * fit.log_likelihood


def likelihood_ratio_test(
    null: FitResult,
    full: FitResult,
    bootstraps: Bootstraps | None = None,
    *,
    null_values: Values | None = None,
) -> RatioTest:
    """Test a model against a fuller one that contains it, without simulation.

    Args:
        null: A fit of the fuller model with some parameters fixed, or left out.
        full: A fit of the fuller model to the same data.
        bootstraps: A data set, or about 100 spectra of resampled loci, to adjust for linkage.
        null_values: In the model's units, the values of the parameters that the null model lacks.
            By default they are 0.

    Returns:
        The `tested` parameters, the `statistic` (twice the gain in log-likelihood), the
        `adjustment` that multiplies it, the `weights` of χ² with 0, 1, 2, ... degrees of freedom
        under the null, and the `p_value`.
    """
    full.model.check_names(null_values or ())
    tested = tuple(name for name in full.free if name not in null.free)
    values = {name: null.parameters.get(name, 0.0) for name in full.parameters}
    values |= null_values or {}
    not_nested = (
        f"{null.model.name} is not {full.model.name} with some parameters fixed, on the same data"
    )
    remedy = "Give the fuller model's values under the null, or test by simulation."
    if not tested or null.theta_is_free != full.theta_is_free or set(null.free) - set(full.free):
        raise InputError(f"{not_nested}. {remedy}")
    try:
        full.model.histories(values)
    except InputError as error:
        raise InputError(f"{not_nested}: {error} {remedy}") from None
    curvature = Curvature.of(full, full.problem.with_resamples(bootstraps).resamples, values)
    if not math.isclose(
        curvature.point.log_likelihood, null.log_likelihood, rel_tol=1e-4, abs_tol=0.1
    ):
        raise InputError(f"{not_nested}: their likelihoods differ at the null. {remedy}")
    if full.log_likelihood < null.log_likelihood - 0.1:
        raise InputError(
            f"{full.model.name} fits worse than the null, so its search missed the maximum. "
            "Fit it again, starting from the null's estimates."
        )

    block = np.ix_(*[[full.free.index(name) for name in tested]] * 2)
    naive = curvature.godambe.inverse[block]
    if np.diag(naive).max() > 0.1 / FLAT:
        raise InputError(
            f"not all of {', '.join(tested)} have an effect of their own under the null, so the "
            "ratio does not follow χ². Test by simulation."
        )
    adjustment = len(tested) / float(
        np.trace(np.linalg.solve(naive, curvature.godambe.covariance[block]))
    )
    sides = [_side(full.model.parameters[name], values[name]) for name in tested]
    weights = _mixture_weights(naive, np.array(sides, dtype=float))
    statistic = max(2 * (full.log_likelihood - null.log_likelihood), 0.0)
    return RatioTest(tested, statistic, adjustment, weights, _tail(adjustment * statistic, weights))


def _limits(parameter: Parameter, value: float, reach: float) -> tuple[float, float]:
    if parameter.is_positive:
        return value * math.exp(-reach / value), value * math.exp(reach / value)
    if parameter.kind in ("migration", "proportion"):
        return max(value - reach, 0.0), min(value + reach, 1.0)
    return value - reach, value + reach


def _side(parameter: Parameter, value: float) -> int:
    """The one direction in which a parameter can leave its null value, or 0 for both."""
    return (value <= parameter.lower) - (value >= parameter.upper)


def _mixture_weights(covariance: Array, sides: Array) -> tuple[float, ...]:
    """How often 0, 1, 2, ... of the tested parameters leave their null values by chance."""
    count = len(sides)
    rows = np.diag(sides)[sides != 0]
    errors = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(errors, errors)
    scores = np.random.default_rng(0).standard_normal((_MIXTURE_DRAWS, count))
    scores = scores @ np.linalg.inv(np.linalg.cholesky(correlation))
    freedoms = [
        count - (rows @ maximize_quadratic(correlation, score, rows, rows[:, 0] * 0) < 1e-7).sum()
        for score in (*scores, *-scores)  # in opposite pairs, so one bound gives exactly ½ and ½
    ]
    return tuple((np.bincount(freedoms, minlength=count + 1) / len(freedoms)).tolist())


def _tail(statistic: float, weights: tuple[float, ...]) -> float:
    from scipy.special import chdtrc

    if statistic < 1e-3:  # within the search's tolerance of no gain at all
        return 1.0
    return float(chdtrc(np.arange(1, len(weights)), statistic) @ weights[1:])
