"""The Poisson likelihood of a spectrum, with its exact score and Fisher information."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import demes
import numpy as np

from afs.errors import SolverError
from afs.fitting.coordinates import Coordinates
from afs.fitting.limits import Limits, all_orderings, linear_limits
from afs.fitting.problem import Problem
from afs.fitting.quadratic import Array
from afs.fitting.work import Work
from afs.models import dual
from afs.models.expressions import Values
from afs.models.model import MISIDENTIFICATION
from afs.models.quantities import root_size
from afs.solvers.accuracy import ByLevel, refine
from afs.solvers.choice import choose_solver
from afs.solvers.plan import Plan
from afs.solvers.planning import make_plan
from afs.spectra.folding import fold_values, mirror
from afs.spectra.spectrum import Spectrum

# No entry is expected to hold less than this share of the SNPs. Below it the solvers' errors
# would decide the likelihood; one floor for all models keeps their likelihoods comparable.
FLOOR = 1e-10
_DUST = 0.01  # SNPs; projection scatters this much over entries where the floor then does no harm


class Point(NamedTuple):
    numbers: Array  # the free parameters
    level: int  # of the solver
    log_likelihood: float
    expected: Array  # over the unmasked entries
    theta: float
    floored: int  # entries that hold SNPs although the model is at its floor
    seconds: float  # the solver's predicted cost


def misfit(point: Point, other: Point) -> float:
    """Pearson's X² between two expected spectra: below 1, no data could tell them apart."""
    return float(((other.expected - point.expected) ** 2 / point.expected).sum())


class Derivatives(NamedTuple):
    """By the search coordinates. Where θ is free, it follows at its best value."""

    sensitivities: Array  # of log(expected), a row for each parameter
    score: Array
    information: Array
    theta_gradient: Array  # of log θ
    limits: Limits


class Objective(Protocol):
    """What a search climbs."""

    space: Coordinates
    observed: Array

    def at(self, numbers: Array, level: int, max_seconds: float = math.inf) -> Point: ...

    def derivatives(self, point: Point) -> Derivatives: ...


class Poisson(ABC):
    """The likelihood of `data` over `space`. A subclass says what is expected there.

    Its spectra are per unit of `mutations`, which is None where their scale is free.
    """

    def __init__(self, data: Spectrum, space: Coordinates, mutations: float | None) -> None:
        self.data, self.space, self._mutations = data, space, mutations
        self._entries = np.flatnonzero(~data.mask)
        self.observed = data.values.ravel()[self._entries]
        self._constant = sum(map(math.lgamma, (self.observed[self.observed > 0] + 1).tolist()))

    @abstractmethod
    def at(self, numbers: Array, level: int, max_seconds: float = math.inf) -> Point: ...

    @abstractmethod
    def derivatives(self, point: Point) -> Derivatives: ...

    def _scored(
        self, numbers: Array, level: int, spectra: Array, unit_theta: float, seconds: float
    ) -> Point:
        spectrum = self._as_observed(spectra, self.space.values(numbers))[0]
        floor = FLOOR * spectrum.sum()
        if not floor > 0:
            raise SolverError("the model gives no SNPs in the entries that the data has unmasked.")
        unexplained = self.observed[spectrum <= floor]
        floored = np.count_nonzero(unexplained) * (unexplained.sum() > _DUST)
        spectrum = np.maximum(spectrum, floor)
        mutations = self._mutations or self.observed.sum() / spectrum.sum()
        expected = mutations * spectrum
        log_likelihood = self.observed @ np.log(expected) - expected.sum() - self._constant
        theta = float(unit_theta * mutations)
        return Point(numbers, level, float(log_likelihood), expected, theta, int(floored), seconds)

    def _linearized(
        self, point: Point, spectra: Array, theta_gradient: Array, limits: Limits
    ) -> Derivatives:
        """From the spectrum at `point`, followed by its derivative along each coordinate."""
        spectra = self._as_observed(spectra, self.space.duals(point.numbers))
        spectrum, jacobian = spectra[0], spectra[1:]
        above_floor = spectrum > FLOOR * spectrum.sum()
        sensitivities = jacobian * (above_floor / np.where(above_floor, spectrum, 1))
        if self._mutations is None:
            total_gradient = sensitivities @ point.expected / point.expected.sum()
            sensitivities -= total_gradient[:, None]
            theta_gradient -= total_gradient
        weighted = sensitivities * np.sqrt(point.expected)
        score = sensitivities @ (self.observed - point.expected)
        return Derivatives(sensitivities, score, weighted @ weighted.T, theta_gradient, limits)

    def _counts(self, spectra: Array, values: Values, mutations: float) -> Array:
        counts = self._misread(spectra, values)[0] * mutations
        counts = np.maximum(counts, FLOOR * counts.ravel()[self._entries].sum())
        counts.flat[0] = counts.flat[-1] = 0
        return counts

    def _as_observed(self, spectra: Array, values: Values) -> Array:
        return self._misread(spectra, values).reshape(len(spectra), -1)[:, self._entries]

    def _misread(self, spectra: Array, values: Values) -> Array:
        """A spectrum and its derivatives with ancestral alleles unknown, or sometimes wrong."""
        axes = spectra.ndim - 1
        if self.data.folded:
            return fold_values(spectra, axes)
        if MISIDENTIFICATION not in values:
            return spectra
        share, change = values[MISIDENTIFICATION], mirror(spectra, axes) - spectra
        spectra = spectra + float(share) * change
        if isinstance(share, dual.Dual):
            spectra[1:] += np.multiply.outer(share.gradient, change[0])
        return spectra


class Likelihood(Poisson):
    """The likelihood of `problem` as a function of `names`, the others staying at `values`."""

    def __init__(
        self, problem: Problem, names: Sequence[str], values: Values, work: Work | None = None
    ) -> None:
        super().__init__(problem.data, Coordinates(problem.model, names, values), problem.mutations)
        self.problem, self.work = problem, work or Work()
        self.solver = choose_solver(
            problem.solver, self._plan(values), grids=problem.grids, allowance=problem.allowance
        )
        # A search refines the point where its climb ended, whose spectrum it has just solved.
        self._latest: tuple[bytes, ByLevel] = (b"", {})

    def around(self, values: Values) -> "Likelihood":
        """The same, in coordinates that suit the history at `values`."""
        return Likelihood(self.problem, self.space.names, values, self.work)

    def at(self, numbers: Array, level: int, max_seconds: float = math.inf) -> Point:
        plan = self._plan(self.space.values(numbers))
        cost, run = self.solver.affordable(plan, level, max_seconds)
        spectrum = self._solved_at(numbers)[level] = run()
        return self._point(numbers, level, plan, spectrum, cost.seconds)

    def seconds(self, values: Values) -> float:
        """The predicted cost of a rough spectrum."""
        return self.solver.seconds(self._plan(values), 0)

    def step_seconds(self) -> float:
        """The predicted cost of one step from the model's starts. Too high a one is refused."""
        plan, count = self._plan(self.problem.model.starts), len(self.space.names)
        cost = self.solver.affordable(plan._replace(directions=count), 1).cost
        step = Work()
        step.charge(cost.seconds / (1 + count), count)
        return step.seconds

    def refined(self, numbers: Array, tolerance: float, max_seconds: float = math.inf) -> Point:
        """The likelihood at the first level that meets `tolerance`."""
        plan = self._plan(self.space.values(numbers))
        solved = self._solved_at(numbers)
        solution = refine(self.solver, plan, tolerance, max_seconds=max_seconds, solved=solved)
        seconds = self.solver.seconds(plan, solution.level)
        return self._point(numbers, solution.level, plan, solution.values, seconds)

    def derivatives(self, point: Point) -> Derivatives:
        problem, duals = self.problem, self.space.duals(point.numbers)
        graph = problem.model.graph(duals)
        plan = self._plan(duals, graph, len(point.numbers))
        spectra = self.solver.solve(plan, point.level)
        self.work.charge(point.seconds, len(point.numbers))
        size = root_size(graph)
        theta_gradient = dual.gradients([size], len(point.numbers))[0] / float(size)
        orderings = all_orderings(problem.model, problem.samples, duals, graph)
        limits = linear_limits(orderings, point.numbers, self.space.slopes(point.numbers))
        return self._linearized(point, spectra, theta_gradient, limits)

    def spectrum(self, numbers: Array, level: int, theta: float) -> Array:
        """The expected counts in the data's shape, masked entries included."""
        values = self.space.values(numbers)
        plan = self._plan(values)
        return self._counts(self.solver.solve(plan, level), values, theta / (4 * plan.root_size))

    def _solved_at(self, numbers: Array) -> ByLevel:
        """The spectra known at `numbers`. Those of any other point are forgotten."""
        if self._latest[0] != numbers.tobytes():
            self._latest = numbers.tobytes(), {}
        return self._latest[1]

    def _plan(self, values: Values, graph: demes.Graph | None = None, directions: int = 0) -> Plan:
        graph = graph or self.problem.model.graph(values)
        return make_plan(graph, self.problem.samples, directions=directions)

    def _point(
        self, numbers: Array, level: int, plan: Plan, spectra: Array, seconds: float
    ) -> Point:
        self.work.charge(seconds)
        return self._scored(numbers, level, spectra, 4 * plan.root_size, seconds)
