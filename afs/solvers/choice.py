"""Pick the solver for a plan."""

from collections.abc import Sequence

from afs.errors import InputError
from afs.solvers.interface import Solver
from afs.solvers.plan import Plan
from afs.solvers.spectral import SpectralSolver

SOLVERS = ("auto", "spectral", "grid")


def choose_solver(name: str, plan: Plan, *, grids: Sequence[int] | None = None) -> Solver:
    if name not in SOLVERS:
        raise InputError(f"there is no solver {name!r}. Use one of {', '.join(SOLVERS)}.")
    return SpectralSolver()
