"""The likelihood of a demographic history, with its exact score and Fisher information."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from copy import copy
from typing import Self

import numpy as np

from afs.errors import InputError, SolverError
from afs.likelihood.ld import LdTerm
from afs.likelihood.orderings import linearized, untied, valid_near
from afs.likelihood.poisson import PoissonSpectrum
from afs.likelihood.problem import Problem
from afs.likelihood.resamples import spectrum_noise
from afs.likelihood.terms import Evaluation, Jacobian, Likelihood
from afs.models import dual
from afs.models.quantities import STRETCH_POWER
from afs.optimize.constraints import Constraints
from afs.optimize.coordinates import Array, Values
from afs.optimize.objective import Point, Work
from afs.solvers.accuracy import ByLevel, refine
from afs.solvers.choice import neutral_solver
from afs.solvers.compiled import CompiledModel, Replayed
from afs.solvers.cost import Cost
from afs.solvers.mixture import mixed
from afs.solvers.observation import ascertained
from afs.spectra.marginals import Marginals, axes_of

# With fewer, the error of a solver's lowest level is far below the sampling error.
_FEW_SNPS = 100_000

# Each class's spectrum with its derivatives, by the values and the level of one point.
FirstJacobian = dict[tuple[tuple[float, ...], int], list[Array]]


class Histories:
    """Gives a model's histories at some values. The terms share one, and so its latest answer."""

    def __init__(self, model: CompiledModel) -> None:
        self._model = model
        self._latest: tuple[Values, Replayed] | None = None

    def __call__(self, values: Values, directions: int = 0) -> Replayed:
        if self._latest is None or self._latest[0] is not values:
            self._latest = values, self._model.at(values, directions)
        return self._latest[1]


class NeutralSpectrum(PoissonSpectrum):
    """The joint spectrum of a problem's samples, or its marginals, from the diffusion solver.

    Terms that differ only in their data may share `first`, and so their first Jacobian.
    """

    def __init__(self, problem: Problem, histories: Histories, first: FirstJacobian | None) -> None:
        super().__init__(problem.data, problem.mutations, problem.resamples)
        self._model, self._histories, self._first = problem.model, histories, first
        self._axes, self._panel = axes_of(problem.data), len(problem.panel)
        self._own = slice(len(self._axes) if problem.ld else None)  # of the plans
        self.solver = neutral_solver(problem.solver, problem.grids, problem.cost_limits)
        if problem.data.segregating_sites() < _FEW_SNPS:
            self.rough_level = self.solver.lowest_level
        # An optimizer refines the point where it ended, whose spectra it has just solved.
        self._latest: tuple[tuple[float, ...], defaultdict[int, ByLevel]] = (), defaultdict(dict)

    def in_other_coordinates(self) -> Self:
        term = copy(self)
        term._first = None  # that Jacobian is by the first coordinates
        return term

    def evaluate(self, values: Values, level: int, max_seconds: float = math.inf) -> Evaluation:
        solved, history = self._solved_at(values), self._histories(values)
        work = [
            self.solver.affordable(plan, level, max_seconds) for plan in history.plans[self._own]
        ]
        costs = [cost.seconds for cost, _ in work]
        if len(work) > 1:
            self.solver.cost_limits.require(Cost(sum(costs), 0), max_seconds)
        for place, (_, run) in enumerate(work):
            if level not in solved[place]:
                solved[place][level] = run()
        spectra = self._mixed(history, values, [solved[n][level] for n in range(len(work))])
        return self._evaluation(spectra, 4 * history.root_size, level, costs)

    def refined(self, values: Values, tolerance: float, max_seconds: float) -> Evaluation:
        solved, history = self._solved_at(values), self._histories(values)
        solutions = [
            refine(self.solver, plan, tolerance, max_seconds=max_seconds, solved=solved[place])
            for place, plan in enumerate(history.plans[self._own])
        ]
        level = max(solution.level for solution in solutions)
        spectra = [
            solution.values if solution.level == level else self.solver.solve(plan, level)
            for plan, solution in zip(history.plans[self._own], solutions, strict=True)
        ]
        costs = [self.solver.seconds(plan, level) for plan in history.plans[self._own]]
        observed = self._mixed(history, values, spectra)
        return self._evaluation(observed, 4 * history.root_size, level, costs)

    def jacobian(self, duals: Values, directions: int, here: Evaluation) -> Jacobian:
        history, place = self._histories(duals, directions), (tuple(duals.values()), here.level)
        spectra = (self._first or {}).get(place) or [
            self.solver.solve(plan, here.level) for plan in history.plans[self._own]
        ]
        if self._first == {}:
            self._first[place] = spectra
        size_gradient = dual.gradient_of(history.root_size) / float(history.root_size)
        observed = self._mixed(history, duals, spectra)
        found = self._jacobian(observed, here, len(spectra), size_gradient)
        if len(self._axes) == 1:
            return found
        # A marginal depends on few of the parameters, and the solver skips the others.
        moved = [each.reshape(len(each), -1)[1:].any(axis=1).sum() for each in spectra]
        return found._replace(directions=math.ceil(np.mean(moved)))

    def seconds(self, values: Values) -> float:
        plans = self._histories(values).plans[self._own]
        return sum(self.solver.seconds(plan, self.rough_level) for plan in plans)

    def step_seconds(self, values: Values, directions: int) -> float:
        """The predicted cost of one step of an optimizer. Too high a one is refused."""
        step = Work()
        for plan in self._histories(dict(values), directions).plans[self._own]:
            seconds = self.solver.affordable(plan, 1).cost.seconds / (1 + directions)
            step.charge(seconds, directions, 1, len(self.observed) // len(self._axes))
        return step.seconds

    def counts(self, values: Values, level: int, theta: float) -> Array:
        """The expected counts in the data's shape, masked entries included."""
        history = self._histories(values)
        spectra = [self.solver.solve(plan, level) for plan in history.plans[self._own]]
        return self._counts(self._mixed(history, values, spectra), theta / (4 * history.root_size))

    def _solved_at(self, values: Values) -> defaultdict[int, ByLevel]:
        """Each class's spectra that are known at `values`. Those of other points are forgotten."""
        if self._latest[0] != (point := tuple(values.values())):
            self._latest = point, defaultdict(dict)
        return self._latest[1]

    def _mixed(self, history: Replayed, values: Values, spectra: Sequence[Array]) -> Array:
        errors, found = self._model.call_errors(values), []
        for place, axes in enumerate(self._axes):
            own = spectra[place :: len(self._axes)]
            whole = mixed(history.shares, own) if history.has_classes else own[0]
            whole = ascertained(whole, self._panel) if self._panel else whole
            found.append(self._as_observed(whole, values, history.inbreeding, errors, axes))
        if not isinstance(self.data, Marginals):
            return found[0]
        scaled = zip(self.data.shares, found, strict=True)
        return np.hstack([share * each.reshape(len(each), -1) for share, each in scaled])


class HistoryLikelihood(Likelihood):
    """The terms of `problem`, over the values at which its events keep their order."""

    model: CompiledModel

    def __init__(
        self,
        problem: Problem,
        names: Sequence[str],
        values: Values,
        work: Work | None = None,
        first: FirstJacobian | None = None,
    ) -> None:
        model = problem.compiled_for(names)
        self.problem, self._histories = problem, Histories(model)
        self.ld = LdTerm(problem, self._histories) if problem.ld else None
        spectra = (
            [] if problem.counts is None else [NeutralSpectrum(problem, self._histories, first)]
        )
        super().__init__(model, [*spectra, *filter(None, [self.ld])], names, values, work)

    @property
    def spectrum(self) -> NeutralSpectrum:
        term = self.terms[0]
        assert isinstance(term, NeutralSpectrum)
        return term

    def step_seconds(self, values: Values) -> float:
        """The predicted cost of one step of an optimizer. Too high a one is refused."""
        step, directions = Work(), len(self.space.names)
        if self.problem.counts is not None:
            step.add(self.spectrum.step_seconds(values, directions))
        if self.ld:
            step.charge(self.ld.seconds(values), directions)
        return step.seconds

    def constraints(self, duals: Values, numbers: Array) -> Constraints:
        if not len(numbers):
            return super().constraints(duals, numbers)
        gaps, gradients, strict = self._histories(duals, len(numbers)).orderings()
        return linearized(gaps, gradients / self.space.slopes(numbers), strict, numbers)

    def feasible(self, names: Sequence[str], wanted: Values, anchor: Values) -> dict[str, float]:
        return valid_near(self.model, names, wanted, anchor)

    def differentiable(self, values: Values) -> Values:
        return untied(self.model, self.space, values)

    def best_start(self, points: Sequence[Point], evaluate: Callable[[Array], Point]) -> Point:
        """The best by the shape of its spectrum, with its history stretched to the data's SNPs."""
        if self.problem.counts is None:
            return super().best_start(points, evaluate)
        space, total = self.space, self.spectrum.observed.sum()

        def with_theta_free(point: Point) -> float:
            expected = point.parts[0].weights.sum()
            return point.log_likelihood + total * math.log(total / expected) + expected

        point = max(points, key=with_theta_free)
        powers = [STRETCH_POWER.get(self.model.parameters[name].kind, 0) for name in space.names]
        numbers = point.numbers * (total / point.parts[0].weights.sum()) ** np.array(powers)
        with suppress(InputError, SolverError):
            stretched = evaluate(np.clip(numbers, space.lowest, space.highest))
            return super().best_start([point, stretched], evaluate)
        return point


def noise(problem: Problem, expected: Array, seed: int) -> Iterator[Array]:
    """[draw, statistic], in blocks of rows: how the residuals of all the terms vary by chance.

    Without resamples, the SNPs are independent, with these `expected` counts.
    """
    resamples, done = problem.resamples, 0
    ld = resamples.ld_deviations if resamples and problem.ld else None
    ld = None if ld is None else (ld - ld.mean(axis=0)) * (1 - 1 / len(ld)) ** -0.5
    if problem.counts is None:
        yield from [] if ld is None else [ld]
        return
    for block in spectrum_noise(resamples, expected, seed):
        yield block if ld is None else np.hstack([block, ld[done : done + len(block)]])
        done += len(block)
