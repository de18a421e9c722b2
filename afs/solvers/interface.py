"""What every solver offers, and the limits on what it may spend."""

import math
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from afs.errors import SolverError
from afs.solvers.plan import Plan

MAX_SECONDS = 600.0
MAX_BYTES = 4e9
CHEAPER = (
    "Use smaller samples or fewer populations, weaker migration or selection, "
    "or a looser tolerance."
)


class Solver(Protocol):
    def solve(
        self, plan: Plan, level: int, *, max_seconds: float = MAX_SECONDS
    ) -> NDArray[np.float64]:
        """The spectrum per unit mu L, then its derivative along each of the plan's directions.

        Level 0 is rough, and each level above costs more and errs less. The accuracy is not
        checked here: `accuracy.refine` does that.
        """

    def seconds(self, plan: Plan, level: int) -> float:
        """The time that `solve` would take, predicted from a count of its operations."""

    def estimate_error(
        self, coarse: NDArray[np.float64], fine: NDArray[np.float64]
    ) -> tuple[float, float]:
        """From spectra at two levels in a row: the finer one's relative error, by this solver's
        own measure, and the absolute error of its smallest entries."""


def require_affordable(seconds: float, memory: float, max_seconds: float) -> None:
    """Refuse work whose predicted time or memory, in bytes, passes the limits."""
    if memory > MAX_BYTES:
        raise SolverError(
            f"this spectrum would need about {memory / 1e9:.2g} GB of memory; "
            f"the limit is {MAX_BYTES / 1e9:g} GB. {CHEAPER}"
        )
    if seconds > max_seconds:
        need = f"about {seconds:.0f} s" if math.isfinite(seconds) else "too long"
        raise SolverError(
            f"this spectrum would take {need} to compute; the limit is {max_seconds:g} s. {CHEAPER}"
        )
