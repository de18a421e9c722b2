"""The spectral solver, which evolves polynomial moments of the density."""

import math
import sys
from collections.abc import Sequence

import numpy as np

from afs import _core
from afs.errors import SolverError
from afs.memory import keep_freed_memory
from afs.solvers.accuracy import SMALLEST_SHARE, Prepared, Solver
from afs.solvers.cost import Cost
from afs.solvers.plan import AnyPlan, Array, Plan

ROUNDING = 1e-14  # the share of the SNPs that rounding alone may move into any entry
# A level is about ten times as exact as the one below, but only five where stiffness lowers the
# order. The error left is taken as the difference between the two, divided by this.
SAFE_GAIN = 3.0
# Level 0 of a small spectrum has so few steps that level 1 may gain only half as much. Another
# level is cheap there.
_FEW_ENTRIES, _DOUBT = 4000, 2.0


class SpectralSolver(Solver):
    lowest_level = -1

    def _schedule(
        self, given: AnyPlan, level: int, max_seconds: float = math.inf
    ) -> _core.SpectralSchedule:
        limits = self.cost_limits
        most = limits.bytes
        # The result alone may be too large, and then the sizes need not even fit a C++ int.
        if 8 * math.prod(given.shape) > most:
            limits.require(Cost(0, 8 * math.prod(map(float, given.shape))))
        seconds = min(limits.seconds, max_seconds)
        if isinstance(given, Plan):
            return _core.SpectralSchedule(_core.Plan(given), None, level, seconds, most)
        return _core.SpectralSchedule(given.in_core, given.replay, level, seconds, most)

    def prepare(self, given: AnyPlan, level: int, max_seconds: float = math.inf) -> Prepared:
        schedule = self._schedule(given, level, max_seconds)

        def run() -> Array:
            keep_freed_memory()
            try:
                return schedule.solve(self.cost_limits.check)
            except _core.NotConverged:
                raise SolverError(
                    "the spectral solver became unstable on this model. Try the grid solver."
                ) from None

        return Prepared(Cost(*schedule.cost), run)

    def estimate_error(self, coarse: Array, fine: Array) -> tuple[float, float]:
        """The worst relative error of `fine`, and the absolute error of its smallest entries."""
        total = fine.sum()
        if total <= 0:
            # A single copy cannot be polymorphic; otherwise the solution has broken down.
            return (0.0 if fine.size == 2 else math.inf), 0.0
        smallest = SMALLEST_SHARE * total
        errors = np.maximum(np.abs(fine - coarse) * (1 / SAFE_GAIN), -fine)
        relative = (errors - ROUNDING * total) / np.maximum(fine, smallest)
        floor = errors[fine < smallest].max(initial=sys.float_info.epsilon * total)
        return max(float(relative.max()), 0.0), float(floor)

    def accepts(self, errors: Sequence[float], tolerance: float, plan: AnyPlan, level: int) -> bool:
        """A level may be no better than the one below if it changes an epoch's integrator, or if
        the differences between levels have not been falling."""
        *_, before, error = math.inf, *errors
        if level == 1 and math.prod(plan.shape) < _FEW_ENTRIES and _DOUBT * error > tolerance:
            return False
        if not error <= tolerance < SAFE_GAIN * error:
            return error <= tolerance
        if SAFE_GAIN * error > before:
            return False
        return self._schedule(plan, level).implicit == self._schedule(plan, level - 1).implicit
