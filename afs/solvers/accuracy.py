"""What every solver offers: levels of accuracy, and refinement until a tolerance is met."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from afs.errors import InputError, SolverError
from afs.solvers.cost import Cost, CostLimits, forecast
from afs.solvers.differences import written_out
from afs.solvers.plan import AnyPlan, Array

DEFAULT_TOLERANCE = 1e-3
TOLERANCE_RANGE = (1e-8, 0.1)
SMALLEST_SHARE = 1e-8  # the tolerance is relative for entries that hold this share of the SNPs
MAX_LEVEL = 12

ByLevel = dict[int, Array]


class Prepared(NamedTuple):
    cost: Cost
    # The spectrum per unit mu L, then its derivative along each of the plan's directions.
    run: Callable[[], Array]


class Solver(ABC):
    """Level 0 is rough, and each level above costs more and errs less.

    The accuracy is not checked here: `accuracy.refine` does that.
    """

    lowest_level = 0  # one below 0 serves only to lead an optimizer near a maximum

    def __init__(self, cost_limits: CostLimits | None = None) -> None:
        self.cost_limits = cost_limits or CostLimits()

    @abstractmethod
    def prepare(self, given: AnyPlan, level: int, max_seconds: float = math.inf) -> Prepared:
        """The work and its cost, which need not be counted past the limits or `max_seconds`."""

    @abstractmethod
    def estimate_error(self, coarse: Array, fine: Array) -> tuple[float, float]:
        """From spectra at two levels in a row: the finer one's relative error, by this solver's
        own measure, and the absolute error of its smallest entries."""

    def accepts(self, errors: Sequence[float], tolerance: float, plan: AnyPlan, level: int) -> bool:
        """Whether the estimated `errors`, this level's last, show that it meets `tolerance`."""
        return errors[-1] <= tolerance

    def affordable(self, plan: AnyPlan, level: int, max_seconds: float = math.inf) -> Prepared:
        """The work, or a refusal of it."""
        prepared = self.prepare(plan, level, max_seconds)
        self.cost_limits.require(prepared.cost, max_seconds)
        return prepared

    def solve(self, plan: AnyPlan, level: int) -> Array:
        return self.affordable(plan, level).run()

    def seconds(self, plan: AnyPlan, level: int, max_seconds: float = math.inf) -> float:
        """The predicted time, or infinity if its count stopped at a limit."""
        cost = self.prepare(plan, level, max_seconds).cost
        return cost.seconds if cost.complete else math.inf


class Solution(NamedTuple):
    values: Array  # as from `Solver.solve`, with the spectrum raised to `floor`
    level: int
    error: float  # the estimated relative error, by the solver's own measure
    floor: float  # the absolute error of the smallest entries


def check_tolerance(tolerance: float) -> None:
    lowest, highest = TOLERANCE_RANGE
    if not lowest <= tolerance <= highest:
        raise InputError(f"the tolerance is {tolerance:g}. Give one from {lowest:g} to {highest}.")


def refine(
    solver: Solver,
    plan: AnyPlan,
    tolerance: float = DEFAULT_TOLERANCE,
    *,
    max_seconds: float = math.inf,
    solved: ByLevel | None = None,
    progress: bool = False,
) -> Solution:
    """Solve at rising levels until two in a row agree well enough.

    `solved` holds the plan's spectra that the caller has already, and gains those solved here.
    """
    check_tolerance(tolerance)
    plain = written_out(plan)._replace(directions=0) if plan.directions else plan
    known = {} if solved is None else solved
    first = max(1, round(math.log10(DEFAULT_TOLERANCE / tolerance)) + 1)
    errors: list[float] = []
    for level in range(first, MAX_LEVEL + 1):
        wanted = {level: plan, level - 1: plain}
        work = {
            each: solver.prepare(wanted[each], each, max_seconds)
            for each in wanted
            if each not in known
        }
        if work:
            seconds, memory, complete = zip(*(each.cost for each in work.values()), strict=True)
            solver.cost_limits.require(Cost(sum(seconds), max(memory), all(complete)), max_seconds)
            if progress:
                forecast("this spectrum" if level == first else "refining it", sum(seconds))
            known |= {each: work[each].run() for each in work}
        error, floor = solver.estimate_error(known[level - 1][0], known[level][0])
        errors.append(error)
        if solver.accepts(errors, tolerance, plain, level):
            fine = known[level] if solved is None else known[level].copy()
            polymorphic = fine[0].reshape(-1)[1:-1]
            np.maximum(polymorphic, floor, out=polymorphic)
            return Solution(fine, level, error, floor)
    raise SolverError(
        f"the solver reached an error of {error:.1g}, not the {tolerance:g} asked for. "
        "Use a looser tolerance, or the other solver."
    )
