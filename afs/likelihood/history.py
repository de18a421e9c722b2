"""The likelihood of a demographic history, with its exact score and Fisher information."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import copy
from typing import Self

import numpy as np

from afs.errors import InputError, SolverError
from afs.likelihood.orderings import all_orderings, linearized, untied, valid_near
from afs.likelihood.poisson import PoissonSpectrum
from afs.likelihood.problem import Problem
from afs.likelihood.terms import Evaluation, Jacobian, Likelihood
from afs.models import dual
from afs.models.quantities import STRETCH_POWER, root_size
from afs.optimize.constraints import Constraints
from afs.optimize.coordinates import Array, Values
from afs.optimize.objective import Point, Work
from afs.solvers.accuracy import ByLevel, Solver, refine
from afs.solvers.choice import choose_solver
from afs.solvers.cost import Cost
from afs.solvers.mixture import Mixture, mixture_at
from afs.solvers.planning import make_plan

# Each class's spectrum with its derivatives, by the values and the level of one point.
FirstJacobian = dict[tuple[tuple[float, ...], int], list[Array]]


class Histories:
    """Gives a model's histories at some values. The terms share one, as graphs are slow to make."""

    def __init__(self, problem: Problem) -> None:
        self._model, self._samples = problem.model, problem.samples
        self._latest: tuple[Values, Mixture] | None = None

    def __call__(self, values: Values) -> Mixture:
        if self._latest is None or self._latest[0] is not values:
            self._latest = values, mixture_at(self._model, values, self._samples)
        return self._latest[1]


class NeutralSpectrum(PoissonSpectrum):
    """The joint spectrum of a problem's samples, from the diffusion solver.

    Terms that differ only in their data may share `first`, and so their first Jacobian.
    """

    solver: Solver
    _latest: tuple[tuple[float, ...], defaultdict[int, ByLevel]]

    def __init__(self, problem: Problem, histories: Histories, first: FirstJacobian | None) -> None:
        super().__init__(problem.data, problem.mutations, problem.resamples)
        self._problem, self._histories, self._first = problem, histories, first

    def near(self, values: Values) -> Self:
        problem, term = self._problem, copy(self)
        plan = make_plan(problem.model.graph(values), problem.samples)
        term.solver = choose_solver(
            problem.solver, plan, grids=problem.grids, cost_limits=problem.cost_limits
        )
        if hasattr(self, "solver"):  # the shared Jacobian is in the first term's coordinates
            term._first = None
        # An optimizer refines the point where it ended, whose spectra it has just solved.
        term._latest = (), defaultdict(dict)
        return term

    def evaluate(self, values: Values, level: int, max_seconds: float = math.inf) -> Evaluation:
        solved, plans = self._solved_at(values), self._histories(values).plans()
        work = [self.solver.affordable(plan, level, max_seconds) for plan in plans]
        costs = [cost.seconds for cost, _ in work]
        if len(work) > 1:
            self.solver.cost_limits.require(Cost(sum(costs), 0), max_seconds)
        for place, (_, run) in enumerate(work):
            solved[place][level] = run()
        return self._from_classes(
            values, [solved[n][level] for n in range(len(work))], level, costs
        )

    def refined(self, values: Values, tolerance: float, max_seconds: float) -> Evaluation:
        solved, plans = self._solved_at(values), self._histories(values).plans()
        solutions = [
            refine(self.solver, plan, tolerance, max_seconds=max_seconds, solved=solved[place])
            for place, plan in enumerate(plans)
        ]
        level = max(solution.level for solution in solutions)
        spectra = [
            solution.values if solution.level == level else self.solver.solve(plan, level)
            for plan, solution in zip(plans, solutions, strict=True)
        ]
        costs = [self.solver.seconds(plan, level) for plan in plans]
        return self._from_classes(values, spectra, level, costs)

    def jacobian(self, duals: Values, directions: int, here: Evaluation) -> Jacobian:
        mixture, place = self._histories(duals), (tuple(duals.values()), here.level)
        spectra = (self._first or {}).get(place) or [
            self.solver.solve(plan, here.level) for plan in mixture.plans(directions)
        ]
        if self._first == {}:
            self._first[place] = spectra
        size = root_size(mixture.histories[0].graph)
        size_gradient = dual.gradients([size], directions)[0] / float(size)
        return self._jacobian(self._mixed(duals, spectra), here, len(spectra), size_gradient)

    def seconds(self, values: Values) -> float:
        return sum(self.solver.seconds(plan, 0) for plan in self._histories(values).plans())

    def step_seconds(self, values: Values, directions: int) -> float:
        """The predicted cost of one step of an optimizer. Too high a one is refused."""
        step = Work()
        for plan in self._histories(values).plans(directions):
            step.charge(self.solver.affordable(plan, 1).cost.seconds / (1 + directions), directions)
        return step.seconds

    def counts(self, values: Values, level: int, theta: float) -> Array:
        """The expected counts in the data's shape, masked entries included."""
        mixture = self._histories(values)
        spectra = [self.solver.solve(plan, level) for plan in mixture.plans()]
        return self._counts(self._mixed(values, spectra), theta / (4 * mixture.root_size))

    def _solved_at(self, values: Values) -> defaultdict[int, ByLevel]:
        """Each class's spectra that are known at `values`. Those of other points are forgotten."""
        if self._latest[0] != (point := tuple(values.values())):
            self._latest = point, defaultdict(dict)
        return self._latest[1]

    def _mixed(self, values: Values, spectra: Sequence[Array]) -> Array:
        mixture = self._histories(values)
        return self._as_observed(mixture.mixed(spectra), values, mixture.inbreeding)

    def _from_classes(
        self, values: Values, spectra: Sequence[Array], level: int, costs: Sequence[float]
    ) -> Evaluation:
        unit_theta = 4 * self._histories(values).root_size
        return self._evaluation(self._mixed(values, spectra), unit_theta, level, costs)


class HistoryLikelihood(Likelihood):
    """The terms of `problem`, over the values at which its events keep their order."""

    def __init__(
        self,
        problem: Problem,
        names: Sequence[str],
        values: Values,
        work: Work | None = None,
        first: FirstJacobian | None = None,
    ) -> None:
        self.problem, self._histories = problem, Histories(problem)
        terms = [NeutralSpectrum(problem, self._histories, first)]
        super().__init__(problem.model, terms, names, values, work)

    @property
    def spectrum(self) -> NeutralSpectrum:
        term = self.terms[0]
        assert isinstance(term, NeutralSpectrum)
        return term

    def constraints(self, duals: Values, numbers: Array) -> Constraints:
        model, samples = self.problem.model, self.problem.samples
        orderings = all_orderings(model, samples, duals, self._histories(duals).histories)
        return linearized(orderings, numbers, self.space.slopes(numbers))

    def feasible(self, names: Sequence[str], wanted: Values, anchor: Values) -> dict[str, float]:
        return valid_near(self.problem.model, self.problem.samples, names, wanted, anchor)

    def differentiable(self, values: Values) -> Values:
        return untied(self.problem.model, self.problem.samples, self.space, values)

    def best_start(self, points: Sequence[Point], evaluate: Callable[[Array], Point]) -> Point:
        """The best by the shape of its spectrum, with its history stretched to the data's SNPs."""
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
