"""The spectral solver, which evolves polynomial moments of the density."""

import math
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from afs import _core
from afs.errors import SolverError
from afs.memory import keep_freed_memory
from afs.solvers.accuracy import worst_entry_error
from afs.solvers.cost import Cost
from afs.solvers.interface import Prepared, Solver
from afs.solvers.plan import Plan


class SpectralSolver(Solver):
    def prepare(self, plan: Plan, level: int, max_seconds: float = math.inf) -> Prepared:
        limits = self.cost_limits
        # The result alone may be too large, and then the sizes need not even fit a C++ int.
        limits.require(Cost(0, 8 * math.prod(map(float, plan.shape))))
        seconds = min(limits.seconds, max_seconds)
        schedule = _core.SpectralSchedule(plan, level, seconds, limits.bytes)

        def run() -> NDArray[np.float64]:
            keep_freed_memory()
            with suppress(_core.NotConverged):
                values = schedule.solve(limits.check)
                if np.isfinite(values).all():
                    return values.reshape(1 + plan.directions, *plan.shape)
            raise SolverError(
                "the spectral solver became unstable on this model. Try the grid solver."
            )

        return Prepared(Cost(schedule.seconds, schedule.bytes, schedule.complete), run)

    def estimate_error(
        self, coarse: NDArray[np.float64], fine: NDArray[np.float64]
    ) -> tuple[float, float]:
        return worst_entry_error(coarse, fine)
