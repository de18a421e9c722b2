"""What every solver offers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from afs.solvers.cost import Cost, CostLimits
from afs.solvers.plan import Plan


class Prepared(NamedTuple):
    cost: Cost
    # The spectrum per unit mu L, then its derivative along each of the plan's directions.
    run: Callable[[], NDArray[np.float64]]


class Solver(ABC):
    """Level 0 is rough, and each level above costs more and errs less.

    The accuracy is not checked here: `accuracy.refine` does that.
    """

    def __init__(self, cost_limits: CostLimits | None = None) -> None:
        self.cost_limits = cost_limits or CostLimits()

    @abstractmethod
    def prepare(self, plan: Plan, level: int, max_seconds: float = math.inf) -> Prepared:
        """The work and its cost, which need not be counted past the limits or `max_seconds`."""

    @abstractmethod
    def estimate_error(
        self, coarse: NDArray[np.float64], fine: NDArray[np.float64]
    ) -> tuple[float, float]:
        """From spectra at two levels in a row: the finer one's relative error, by this solver's
        own measure, and the absolute error of its smallest entries."""

    def affordable(self, plan: Plan, level: int, max_seconds: float = math.inf) -> Prepared:
        """The work, or a refusal of it."""
        prepared = self.prepare(plan, level, max_seconds)
        self.cost_limits.require(prepared.cost, max_seconds)
        return prepared

    def solve(self, plan: Plan, level: int) -> NDArray[np.float64]:
        return self.affordable(plan, level).run()

    def seconds(self, plan: Plan, level: int, max_seconds: float = math.inf) -> float:
        """The predicted time, or infinity if its count stopped at a limit."""
        cost = self.prepare(plan, level, max_seconds).cost
        return cost.seconds if cost.complete else math.inf
