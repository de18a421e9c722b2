"""Goodness of fit: where the data's misfit lies among those of data that the model does fit.

Such data are refitted simulations; or more cheaply, the data's own noise, refitted to first order.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from afs.inference.curvature import Curvature
from afs.inference.record import Goodness
from afs.inference.result import FitResult
from afs.likelihood.history import HistoryLikelihood
from afs.likelihood.overlap import with_overlap
from afs.likelihood.problem import Problem
from afs.likelihood.resamples import noise
from afs.models.expressions import Values
from afs.optimize.coordinates import Array
from afs.seeds import derive_seed
from afs.spectra.marginals import Counts, by_pair

# Pearson's X² is summed over the entries expected above each of these counts.
_THRESHOLDS = {"chi_square": 0, "chi_square_above_1": 1, "chi_square_above_5": 5}
_FEW_SNPS = 5.0


class FitTest(NamedTuple):
    """`p_value` is the chance of a fit this poor, or None if no simulation could be used."""

    statistic: str
    observed: float
    simulated: list[float]
    p_value: float | None = None

    @staticmethod
    def of(statistic: str, observed: float, simulated: Sequence[float]) -> "FitTest":
        worse = -1 if statistic == "log_likelihood" else 1
        chance = p_value(worse * observed, [worse * value for value in simulated])
        return FitTest(statistic, observed, list(simulated), chance if simulated else None)

    def rejects(self, level: float) -> bool:
        return self.p_value is not None and self.p_value <= level

    @property
    def is_beyond_all(self) -> bool:
        """Whether the p-value is the least that so many simulations can give."""
        return self.rejects(1 / (len(self.simulated) + 1))


def p_value(observed: float, simulated: Sequence[float]) -> float:
    """The chance of a value this large. The data count as one more draw, so it is never 0."""
    return (1 + sum(value >= observed for value in simulated)) / (1 + len(simulated))


def fit_statistics(fit: FitResult) -> dict[str, float]:
    """What a fit and its refitted simulations are compared by."""
    observed, expected = (each.values[~fit.data.mask] for each in (fit.data, fit.expected))
    return {"log_likelihood": fit.log_likelihood} | {
        name: float(_pearson(observed - expected, expected, least))
        for name, least in _THRESHOLDS.items()
    }


def tested(fit: FitResult) -> FitResult:
    """With its test against the noise of its resamples, or if it has none, of independent SNPs.

    There is none if the model has as many parameters as the spectrum has entries.
    """
    if (~fit.data.mask).sum() <= fit.parameter_count:
        return fit
    problem = with_overlap(fit.problem, fit.parameters, fit.seed)
    goodness = goodness_at(problem, fit.parameters, fit.level, fit.seed)
    return replace(fit, problem=problem, goodness=goodness)


def goodness_at(problem: Problem, values: Values, level: int, seed: int) -> Goodness:
    likelihood, data = HistoryLikelihood(problem, problem.free, values), problem.data
    curvature = Curvature(likelihood, likelihood.at(likelihood.space.numbers(values), level))
    expected = curvature.point.weights
    # Resamples have no noise where the data have no SNPs, so the rarest entries count as one.
    rare = expected <= 1

    def misfit(residuals: Array) -> Array:
        pooled = residuals[..., rare].sum(axis=-1) ** 2 / max(expected[rare].sum(), 1)
        return _pearson(residuals, expected, 1) + pooled

    simulated: list[float] = []
    # Independent SNPs have the Poisson variance, so only resamples have any to measure.
    counts = [*_by_pair(data, data.values[~data.mask])] if problem.resamples else []
    squares = [np.zeros(each.shape) for each in counts]
    for block in noise(problem.resamples, expected, derive_seed(seed, "goodness")):
        simulated += misfit(curvature.godambe.refitted(block, expected)).tolist()
        for total, each in zip(squares, _by_pair(data, block), strict=False):
            total += (each**2).sum(axis=0)
    variances = [_per_snp(s / len(simulated), c) for s, c in zip(squares, counts, strict=True)]
    observed = float(misfit(curvature.point.residuals))
    return Goodness(
        observed,
        float(np.mean(simulated)),
        float(np.quantile(simulated, 0.95)),
        p_value(observed, simulated),
        len(simulated),
        variances,
    )


def _by_pair(data: Counts, entries: Array) -> Iterator[Array]:
    """From numbers for the unmasked entries, on a last axis, those of each pair's marginal."""
    whole = np.zeros((*entries.shape[:-1], *data.mask.shape))
    whole[..., ~data.mask] = entries
    return (each for each, _ in by_pair(data, whole))


def _per_snp(variances: Array, counts: Array) -> list[float]:
    """An entry with few SNPs tells little of its own variance, so it leans on others like it."""
    few = counts <= max(np.median(counts[counts > 0]) if counts.any() else 0, _FEW_SNPS)
    usual = variances[few].sum() / counts[few].sum() if counts[few].any() else 1.0
    return (
        ((variances + _FEW_SNPS * usual) / (counts + _FEW_SNPS))
        .round(3)
        .clip(1e-3)
        .ravel()
        .tolist()
    )


def _pearson(residuals: Array, expected: Array, above: float) -> Array:
    used = expected > above
    return (residuals[..., used] ** 2 / expected[used]).sum(axis=-1)
