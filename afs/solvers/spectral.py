"""The spectral solver, which evolves polynomial moments of the density."""

import math

import numpy as np
from numpy.typing import NDArray

from afs import _core
from afs.errors import SolverError
from afs.solvers.accuracy import worst_entry_error
from afs.solvers.interface import MAX_SECONDS, require_affordable
from afs.solvers.plan import Plan


class SpectralSolver:
    estimate_error = staticmethod(worst_entry_error)

    def solve(
        self, plan: Plan, level: int, *, max_seconds: float = MAX_SECONDS
    ) -> NDArray[np.float64]:
        schedule = _schedule(plan, level, max_seconds)
        require_affordable(schedule.seconds, schedule.bytes, max_seconds)
        values = schedule.solve().reshape(1 + plan.directions, *plan.shape)
        if not np.isfinite(values).all():
            raise SolverError(
                "the spectral solver became unstable on this model. Try the grid solver."
            )
        return values

    def seconds(self, plan: Plan, level: int, *, max_seconds: float = MAX_SECONDS) -> float:
        """Past `max_seconds` the count may stop, and give infinity."""
        return _schedule(plan, level, max_seconds).seconds


def _schedule(plan: Plan, level: int, max_seconds: float) -> _core.SpectralSchedule:
    # The result alone may be too large, and then the sizes need not even fit a C++ int.
    require_affordable(0, 8 * math.prod(plan.shape), max_seconds)
    return _core.SpectralSchedule(plan, level, max_seconds)
