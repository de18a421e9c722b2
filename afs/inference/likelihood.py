"""The Poisson likelihood of a spectrum, with its exact score and Fisher information."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from afs.errors import SolverError
from afs.inference.coordinates import Coordinates
from afs.inference.limits import Limits, all_orderings, linear_limits
from afs.inference.problem import Problem
from afs.inference.quadratic import Array
from afs.inference.work import Work
from afs.models import dual
from afs.models.expressions import Values
from afs.models.model import MISIDENTIFICATION
from afs.models.quantities import root_size
from afs.solvers.accuracy import ByLevel, refine
from afs.solvers.choice import choose_solver
from afs.solvers.cost import Cost
from afs.solvers.mixture import Mixture, mixture_at
from afs.solvers.observation import observe
from afs.solvers.planning import make_plan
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
        spectrum = self._unmasked(spectra)[0]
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
        """From the spectrum as observed at `point`, and its derivative along each coordinate."""
        spectra = self._unmasked(spectra)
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

    def _counts(self, spectra: Array, mutations: float) -> Array:
        counts = spectra[0] * mutations
        counts = np.maximum(counts, FLOOR * counts.ravel()[self._entries].sum())
        counts.flat[0] = counts.flat[-1] = 0
        return counts

    def _unmasked(self, spectra: Array) -> Array:
        return spectra.reshape(len(spectra), -1)[:, self._entries]

    def _as_observed(
        self, spectra: Array, values: Values, inbreeding: Sequence[float] = ()
    ) -> Array:
        """A spectrum and its derivatives, as the data's samples were called and polarized."""
        return observe(
            spectra,
            inbreeding=inbreeding,
            sequencing=self.data.sequencing,
            misidentified=values.get(MISIDENTIFICATION),
            folded=self.data.folded,
        )


# Each class's spectrum with its derivatives, by the numbers and the level of one point.
FirstJacobian = dict[tuple[bytes, int], list[Array]]


class Likelihood(Poisson):
    """The likelihood of `problem` as a function of `names`, the others staying at `values`.

    Likelihoods that differ only in their data may share `first`, and so their first Jacobian.
    """

    def __init__(
        self,
        problem: Problem,
        names: Sequence[str],
        values: Values,
        work: Work | None = None,
        first: FirstJacobian | None = None,
    ) -> None:
        super().__init__(problem.data, Coordinates(problem.model, names, values), problem.mutations)
        self.problem, self.work, self._first = problem, work or Work(), first
        plan = make_plan(problem.model.graph(values), problem.samples)
        self.solver = choose_solver(
            problem.solver, plan, grids=problem.grids, cost_limits=problem.cost_limits
        )
        # A search refines the point where its climb ended, whose spectra it has just solved.
        self._latest: tuple[bytes, defaultdict[int, ByLevel]] = (b"", defaultdict(dict))

    def around(self, values: Values) -> "Likelihood":
        """The same, in coordinates that suit the history at `values`."""
        return Likelihood(self.problem, self.space.names, values, self.work)

    def at(self, numbers: Array, level: int, max_seconds: float = math.inf) -> Point:
        mixture, solved = self._mixture(self.space.values(numbers)), self._solved_at(numbers)
        work = [self.solver.affordable(plan, level, max_seconds) for plan in mixture.plans()]
        seconds = [cost.seconds for cost, _ in work]
        if len(work) > 1:
            self.solver.cost_limits.require(Cost(sum(seconds), 0), max_seconds)
        for place, (_, run) in enumerate(work):
            solved[place][level] = run()
        spectra = [solved[place][level] for place in range(len(work))]
        return self._point(numbers, level, mixture, spectra, seconds)

    def seconds(self, values: Values) -> float:
        """The predicted cost of a rough spectrum."""
        return sum(self.solver.seconds(plan, 0) for plan in self._mixture(values).plans())

    def step_seconds(self) -> float:
        """The predicted cost of one step from the model's starts. Too high a one is refused."""
        step, count = Work(), len(self.space.names)
        for plan in self._mixture(self.problem.model.starts).plans(count):
            cost = self.solver.affordable(plan, 1).cost
            step.charge(cost.seconds / (1 + count), count)
        return step.seconds

    def refined(self, numbers: Array, tolerance: float, max_seconds: float = math.inf) -> Point:
        """The likelihood at the first level that meets `tolerance`."""
        mixture, solved = self._mixture(self.space.values(numbers)), self._solved_at(numbers)
        plans = mixture.plans()
        solutions = [
            refine(self.solver, plan, tolerance, max_seconds=max_seconds, solved=solved[place])
            for place, plan in enumerate(plans)
        ]
        # A search compares this with other points at its level, so all classes take the same.
        level = max(solution.level for solution in solutions)
        spectra = [
            solution.values if solution.level == level else self.solver.solve(plan, level)
            for plan, solution in zip(plans, solutions, strict=True)
        ]
        seconds = [self.solver.seconds(plan, level) for plan in plans]
        return self._point(numbers, level, mixture, spectra, seconds)

    def derivatives(self, point: Point) -> Derivatives:
        problem, duals, count = self.problem, self.space.duals(point.numbers), len(point.numbers)
        mixture = self._mixture(duals)
        place = point.numbers.tobytes(), point.level
        spectra = (self._first or {}).get(place) or [
            self.solver.solve(plan, point.level) for plan in mixture.plans(count)
        ]
        if self._first == {}:
            self._first[place] = spectra
        for _ in spectra:
            self.work.charge(point.seconds / len(spectra), count)
        size = root_size(mixture.histories[0].graph)
        theta_gradient = dual.gradients([size], count)[0] / float(size)
        orderings = all_orderings(problem.model, problem.samples, duals, mixture.histories)
        limits = linear_limits(orderings, point.numbers, self.space.slopes(point.numbers))
        observed = self._as_observed(mixture.mixed(spectra), duals, mixture.inbreeding)
        return self._linearized(point, observed, theta_gradient, limits)

    def spectrum(self, numbers: Array, level: int, theta: float) -> Array:
        """The expected counts in the data's shape, masked entries included."""
        mixture = self._mixture(values := self.space.values(numbers))
        mixed = mixture.mixed([self.solver.solve(plan, level) for plan in mixture.plans()])
        observed = self._as_observed(mixed, values, mixture.inbreeding)
        return self._counts(observed, theta / (4 * mixture.root_size))

    def _solved_at(self, numbers: Array) -> defaultdict[int, ByLevel]:
        """Each class's spectra that are known at `numbers`. Those of other points are forgotten."""
        if self._latest[0] != numbers.tobytes():
            self._latest = numbers.tobytes(), defaultdict(dict)
        return self._latest[1]

    def _mixture(self, values: Values) -> Mixture:
        return mixture_at(self.problem.model, values, self.problem.samples)

    def _point(
        self,
        numbers: Array,
        level: int,
        mixture: Mixture,
        spectra: list[Array],
        seconds: list[float],
    ) -> Point:
        for each in seconds:
            self.work.charge(each)
        values = self.space.values(numbers)
        observed = self._as_observed(mixture.mixed(spectra), values, mixture.inbreeding)
        return self._scored(numbers, level, observed, 4 * mixture.root_size, sum(seconds))
