"""Goodness of fit: where the data's misfit lies among those of data that the model does fit.

Such data are refitted simulations; or more cheaply, the data's own noise, refitted to first order.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from afs.inference.agreement import disagreements, estimates_from_ld
from afs.inference.curvature import Curvature
from afs.inference.record import Goodness, LdTest
from afs.inference.result import FitResult
from afs.likelihood.history import HistoryLikelihood, noise
from afs.likelihood.overlap import with_overlap
from afs.likelihood.problem import Problem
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

    There is none if the model has as many parameters as the data have statistics.
    """
    if fit.problem.statistics <= fit.parameter_count:
        return fit
    fit = replace(fit, problem=with_overlap(fit.problem, fit.parameters, fit.seed))
    misfit = Misfit(fit.problem, fit.parameters, fit.level, fit.seed)
    if fit.problem.ld and fit.problem.counts is not None:
        agreement = disagreements(fit, misfit.curvature, np.concatenate(misfit.scores))
        fit = replace(fit, ld_test=LdTest(misfit.of_ld(), agreement, estimates_from_ld(fit)))
    return replace(fit, goodness=misfit.whole())


class Misfit:
    """Each term's X², in the data and in draws of their noise that are refitted to first order."""

    def __init__(self, problem: Problem, values: Values, level: int, seed: int) -> None:
        likelihood, self._problem = HistoryLikelihood(problem, problem.free, values), problem
        point = likelihood.at(likelihood.space.numbers(values), level)
        self.curvature = Curvature(likelihood, point)
        godambe, data = self.curvature.godambe, problem.counts
        self._entries = 0 if data is None else len(point.parts[0].weights)
        self._observed, simulated = self._chi_squares(point.residuals[None])[0], []
        self.scores: list[Array] = []  # [draw, term, parameter], in blocks of draws
        # Independent SNPs have the Poisson variance, so only resamples have any to measure.
        self._counts = (
            []
            if data is None or not problem.resamples
            else [*_by_pair(data, data.values[~data.mask])]
        )
        self._squares = [np.zeros(each.shape) for each in self._counts]
        for block in noise(problem, point.weights, derive_seed(seed, "goodness")):
            simulated.append(self._chi_squares(left := godambe.refitted(block, point.weights)))
            self.scores += [godambe.by_term(left)] if problem.ld else []
            pairs = _by_pair(problem.data, block[:, : self._entries]) if self._counts else ()
            for total, each in zip(self._squares, pairs, strict=True):
                total += (each**2).sum(axis=0)
        self._simulated = np.vstack(simulated)

    def whole(self) -> Goodness:
        if not self._entries:
            return self.of_ld()
        sums = zip(self._squares, self._counts, strict=True)
        variances = [_per_snp(squares / len(self._simulated), counts) for squares, counts in sums]
        return _goodness(self._observed.sum(), self._simulated.sum(axis=1), variances)

    def of_ld(self) -> Goodness:
        assert self._problem.ld is not None
        weight = self._problem.ld.weight
        found = _goodness(self._observed[1] / weight, self._simulated[:, 1] / weight, [])
        return found._replace(of_blocks=True)

    def _chi_squares(self, residuals: Array) -> Array:
        """[row, 2]: of the spectrum, and of LD."""
        (own, ld), (expected, weights) = (
            np.hsplit(each, [self._entries]) for each in (residuals, self.curvature.point.weights)
        )
        # Resamples have no noise where the data have no SNPs, so the rarest entries count as one.
        rare = expected <= 1
        pooled = own[:, rare].sum(axis=1) ** 2 / max(expected[rare].sum(), 1)
        return np.column_stack([_pearson(own, expected, 1) + pooled, _pearson(ld, weights, 0)])


def _goodness(observed: float, simulated: Array, variances: list[list[float]]) -> Goodness:
    usual, most = float(simulated.mean()), float(np.quantile(simulated, 0.95))
    chance = p_value(observed := float(observed), simulated.tolist())
    return Goodness(observed, usual, most, chance, len(simulated), variances)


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
