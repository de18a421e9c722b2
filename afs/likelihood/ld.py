"""The term of the two-locus statistics, whose ratios in each bin are taken as normal."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.polynomial import chebyshev

from afs.likelihood.problem import Problem
from afs.likelihood.terms import Evaluation, Jacobian, Term
from afs.models.dual import gradients
from afs.models.map_factor import MAP_FACTOR
from afs.optimize.coordinates import Array, Values
from afs.solvers.accuracy import refine
from afs.solvers.compiled import Replayed
from afs.two_locus.expected import TwoLocusSolver
from afs.two_locus.noise import as_ratios
from afs.two_locus.ratios import LdRatios, fitted

_NODES_PER_DOUBLING = 2  # of the distance


@dataclass(kw_only=True)
class LdEvaluation(Evaluation):
    """It predicts the whitened `ratios`, which are [bin, ratio]."""

    ratios: Array


class LdTerm(Term):
    """The history is solved at a few distances, from which each bin's mean is interpolated."""

    def __init__(self, problem: Problem, histories: Callable[[Values, int], Replayed]) -> None:
        assert problem.ld is not None
        self._ld, self._model, self._histories = problem.ld, problem.model, histories
        self._resamples, count = problem.resamples, len(problem.ld.populations)
        self._fitted = partial(fitted, populations=count, ratios=problem.ld.values.shape[1])
        nodes, self._means, self._slopes = _interpolation(problem.ld)
        self._solver = TwoLocusSolver(nodes, count, problem.cost_limits)
        self._observed = self._ld.whitened(problem.ld.values)
        self._weights = np.full(len(self._observed), problem.ld.weight)
        # It has no level under 0, but must not keep a spectrum from its own.
        self.rough_level = 0 if problem.counts is None else -1

    def evaluate(self, values: Values, level: int, max_seconds: float = math.inf) -> LdEvaluation:
        plan, solver = self._histories(values, 0).plans[-1], self._solver_at(values)
        cost, run = solver.affordable(plan, level, max_seconds)
        return self._evaluation(values, run(), level, cost.seconds)

    def refined(self, values: Values, tolerance: float, max_seconds: float) -> LdEvaluation:
        plan, solver = self._histories(values, 0).plans[-1], self._solver_at(values)
        solved, level, *_ = refine(solver, plan, tolerance, max_seconds=max_seconds)
        return self._evaluation(values, solved, level, solver.seconds(plan, level))

    def jacobian(self, duals: Values, directions: int, here: Evaluation) -> Jacobian:
        plan, factor = self._histories(duals, directions).plans[-1], duals[MAP_FACTOR.name]
        solved = self._fitted(self._solver_at(duals).solve(plan, here.level))
        sums, false = self._means @ solved, self._model.call_errors(duals).false
        by_factor, by_false = gradients([factor, false], directions)[..., None, None]
        sums[1:] += by_factor / float(factor) * (self._slopes @ solved[0])
        ratios = as_ratios(sums[0])
        rows = (sums[1:, :, :-1] - ratios * sums[1:, :, -1:]) / sums[0, :, -1:]
        rows = (rows - 2 * by_false / (1 + float(false)) * ratios) / (1 + float(false)) ** 2
        return Jacobian(self._ld.whitened(rows), 1)

    def deviations(self) -> list[Array] | None:
        return [self._resamples.ld_deviations] if self._resamples else None

    def seconds(self, values: Values) -> float:
        return self._solver.seconds(self._histories(values, 0).plans[-1], 0)

    def _solver_at(self, values: Values) -> TwoLocusSolver:
        return self._solver.stretched(float(values[MAP_FACTOR.name]))

    def _evaluation(self, values: Values, solved: Array, level: int, cost: float) -> LdEvaluation:
        # A false singleton is in LD with nothing, but adds to the heterozygosity at either site.
        ratios = as_ratios(self._means @ self._fitted(solved[0]))
        ratios /= (1 + self._model.call_errors(values).false) ** 2
        misses = self._observed - (predicted := self._ld.whitened(ratios))
        residuals = self._weights * misses
        score = -float(residuals @ misses) / 2
        return LdEvaluation(
            score, predicted, residuals, self._weights, level, [cost], ratios=ratios
        )


def _interpolation(ld: LdRatios) -> tuple[Array, Array, Array]:
    """Distances in Morgans; and [bin, distance], the weights that give a statistic's mean in each
    bin from its values there, and the slope of that mean by the log of all distances.

    The statistic times the root of the distance, which varies least, is a polynomial in its log.
    """
    distances, shares = ld.distances
    low, high = np.log([distances[shares > 0].min(), distances[shares > 0].max()])
    middle, half = (low + high) / 2, (high - low) / 2 + 0.01
    count = 4 * math.ceil(_NODES_PER_DOUBLING * half / math.log(4) + 0.5)  # the solver takes fours
    nodes, distances = chebyshev.chebpts1(count), distances.clip(math.exp(low), math.exp(high))
    rates = np.exp(middle + half * nodes)
    coefficients = np.linalg.inv(chebyshev.chebvander(nodes, count - 1)) * np.sqrt(rates)
    basis = chebyshev.chebvander((np.log(distances) - middle) / half, count - 1)
    basis = np.einsum("bl,bln->bn", shares / np.sqrt(distances), basis)
    means = basis @ coefficients
    return rates, means, basis[:, :-1] @ chebyshev.chebder(coefficients) / half - means / 2
