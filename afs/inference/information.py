"""Intervals, tests and model choice from the exact Jacobian, with no refitting.

The Fisher information H treats SNPs as independent. Linkage makes the score vary more than H
says, so with bootstrap spectra its covariance J is measured, and H⁻¹ J H⁻¹ (Godambe) replaces H⁻¹.
"""

import math
from collections.abc import Container, Iterable, Sequence
from copy import copy
from statistics import NormalDist
from typing import NamedTuple, Self

import numpy as np

from afs.errors import InputError
from afs.inference.likelihood import Likelihood, Point, Poisson
from afs.inference.linkage import score_covariance, with_shares
from afs.inference.quadratic import Array, maximize_quadratic
from afs.inference.result import FitResult
from afs.models.expressions import Values
from afs.models.parameters import Parameter
from afs.spectra.spectrum import Spectrum

_FLAT = 1e-6  # information below this, in search coordinates, is none
_WIDEST_ERROR = 5.0  # a standard error of this many e-folds is no estimate
_MIXTURE_DRAWS = 1000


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


class Information(NamedTuple):
    """In search coordinates, followed by log θ if that is free."""

    log_likelihood: float
    slopes: Array  # of each parameter by its coordinate
    inverse: Array  # H⁻¹
    variability: Array  # J
    sensitivities: Array  # of the log of each entry

    @property
    def covariance(self) -> Array:
        return self.inverse @ self.variability @ self.inverse


class Curvature:
    """A fit's information, at its estimates or at `values`. It costs one Jacobian for all uses."""

    def __init__(self, fit: FitResult, values: Values | None = None) -> None:
        values = values or fit.parameters
        self._fit, self._likelihood = fit, Likelihood(fit.problem, fit.free, values)
        self._point = self._likelihood.at(self._likelihood.space.numbers(values), fit.level)
        self.information = measure_information(
            self._likelihood, self._point, fit.theta_is_free, None
        )

    def with_linkage(self, bootstraps: Iterable[Spectrum] | None) -> Self:
        if bootstraps is None:
            return self
        linked, replicates = copy(self), with_shares(self._fit.problem, bootstraps)
        sensitivities = self.information.sensitivities
        variability = score_covariance(self._likelihood, self._point, sensitivities, replicates)
        linked.information = self.information._replace(variability=variability)
        return linked

    def intervals(self, confidence: float = 0.95) -> list[Interval]:
        fit = self._fit
        estimates = [(fit.model.parameters[name], fit.parameters[name]) for name in fit.free]
        if fit.theta_is_free:
            theta = Parameter("theta", fit.theta, fit.theta / 2, kind="other")
            estimates.append((theta, fit.theta))
        return interval_rows(
            self.information, estimates, fit.at_bound, fit.undetermined, confidence
        )

    def composite_aic(self) -> float:
        effective = float(np.trace(self.information.variability @ self.information.inverse))
        return 2 * effective - 2 * self._fit.log_likelihood


def intervals(
    fit: FitResult, bootstraps: Iterable[Spectrum] | None = None, *, confidence: float = 0.95
) -> list[Interval]:
    """Godambe intervals given `bootstraps` (spectra of resampled loci), else Fisher's.

    There is a row for each free parameter, and a last one for `theta` if it is free. Sizes and
    times are taken as normal in logs, and the rest as they are.
    """
    return Curvature(fit).with_linkage(bootstraps).intervals(confidence)


def interval_rows(
    information: Information,
    estimates: Sequence[tuple[Parameter, float]],
    at_bound: Container[str],
    undetermined: Container[str],
    confidence: float,
) -> list[Interval]:
    if not 0 < confidence < 1:
        raise InputError(f"the confidence must be between 0 and 1, such as 0.95, not {confidence}.")
    quantile = NormalDist().inv_cdf(0.5 + confidence / 2)
    errors = np.sqrt(np.diag(information.covariance))
    flat = np.maximum(errors, np.sqrt(np.diag(information.inverse))) > _WIDEST_ERROR
    rows = []
    for index, (parameter, value) in enumerate(estimates):
        name, error = parameter.name, float(errors[index] * information.slopes[index])
        if flat[index] or name in undetermined:
            rows.append(Interval(name, value, None, None, None, "not determined"))
        else:
            lower, upper = _limits(parameter, value, quantile * error)
            note = "at a bound" if name in at_bound else ""
            rows.append(Interval(name, value, error, lower, upper, note))
    return rows


def composite_aic(fit: FitResult, bootstraps: Iterable[Spectrum]) -> float:
    """AIC with tr(J H⁻¹), the effective number of parameters, in place of their count."""
    return Curvature(fit).with_linkage(bootstraps).composite_aic()


def likelihood_ratio_test(
    null: FitResult,
    full: FitResult,
    bootstraps: Iterable[Spectrum] | None = None,
    *,
    null_values: Values | None = None,
) -> RatioTest:
    """Test `null`, which is `full` with some parameters fixed, adjusting for linkage if it can.

    A parameter that the null model lacks is taken as 0 there, unless `null_values` says otherwise.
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
    information = Curvature(full, values).with_linkage(bootstraps).information
    if not math.isclose(information.log_likelihood, null.log_likelihood, rel_tol=1e-4, abs_tol=0.1):
        raise InputError(f"{not_nested}: their likelihoods differ at the null. {remedy}")
    if full.log_likelihood < null.log_likelihood - 0.1:
        raise InputError(
            f"{full.model.name} fits worse than the null, so its search missed the maximum. "
            "Fit it again, starting from the null's estimates."
        )

    block = np.ix_(*[[full.free.index(name) for name in tested]] * 2)
    naive = information.inverse[block]
    if np.diag(naive).max() > 0.1 / _FLAT:
        raise InputError(
            f"not all of {', '.join(tested)} have an effect of their own under the null, so the "
            "ratio does not follow χ². Test by simulation."
        )
    adjustment = len(tested) / float(
        np.trace(np.linalg.solve(naive, information.covariance[block]))
    )
    sides = [_side(full.model.parameters[name], values[name]) for name in tested]
    weights = _mixture_weights(naive, np.array(sides, dtype=float))
    statistic = max(2 * (full.log_likelihood - null.log_likelihood), 0.0)
    return RatioTest(tested, statistic, adjustment, weights, _tail(adjustment * statistic, weights))


def measure_information(
    likelihood: Poisson,
    point: Point,
    theta_is_free: bool,
    bootstraps: Iterable[tuple[float, Spectrum]] | None,
) -> Information:
    """Each bootstrap spectrum comes after its mutational input, as a share of the data's."""
    local = likelihood.derivatives(point)
    sensitivities, slopes = local.sensitivities, likelihood.space.slopes(point.numbers)
    if theta_is_free:  # θ becomes a parameter like the others, no longer following them
        sensitivities = sensitivities - local.theta_gradient[:, None]
        sensitivities = np.vstack([sensitivities, np.ones_like(point.expected)])
        slopes = np.append(slopes, point.theta)
    curvatures, axes = np.linalg.eigh((sensitivities * point.expected) @ sensitivities.T)
    curvatures = np.maximum(curvatures, _FLAT)
    inverse, variability = (axes / curvatures) @ axes.T, (axes * curvatures) @ axes.T
    if bootstraps is not None:
        variability = score_covariance(likelihood, point, sensitivities, bootstraps)
    return Information(point.log_likelihood, slopes, inverse, variability, sensitivities)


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
