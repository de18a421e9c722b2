"""Pick the solver for a plan, and turn to the other if it fails."""

import math
import warnings
from collections.abc import Sequence
from typing import NamedTuple

from afs.errors import AfsWarning, InputError, SolverError
from afs.solvers.accuracy import Solution, Solver, refine
from afs.solvers.cost import CostLimits
from afs.solvers.equilibrium import EquilibriumSolver, is_equilibrium
from afs.solvers.grid import GridSolver
from afs.solvers.plan import Plan
from afs.solvers.spectral import SpectralSolver

SOLVERS = ("auto", "spectral", "grid")
# Under selection the cost of the spectral solver grows about as the square of N s. It bounds the
# error of each entry, so it is still preferred while a level is predicted to take at most this many
# seconds, or this many times as long as on the grid.
SPECTRAL_SECONDS = 1.0
SPECTRAL_COST_RATIO = 10
# The level at which that cost is predicted. Negative selection needs a higher one, because it
# leaves the smallest entries far below the rest.
HARMFUL_LEVEL, FAVOURED_LEVEL = 4, 1


class Attempt(NamedTuple):
    solver: Solver
    max_seconds: float = math.inf


def neutral_solver(
    name: str, grids: Sequence[int] | None, cost_limits: CostLimits | None
) -> Solver:
    """The solver of that name, or for "auto" the one that suits a history without selection."""
    if name not in SOLVERS:
        raise InputError(f"there is no solver {name!r}. Use one of {', '.join(SOLVERS)}.")
    if name == "spectral" and grids is not None:
        raise InputError(
            "the spectral solver has no grids. Leave them out, or use the grid solver."
        )
    is_grid = name == "grid" or grids is not None
    return GridSolver(grids, cost_limits) if is_grid else SpectralSolver(cost_limits)


def least_seconds(name: str, plan: Plan, spectral_seconds: float, cost_limits: CostLimits) -> float:
    """The predicted time of the first two levels, which `solve_to_tolerance` always needs."""
    solver = _attempts(name, plan, None, spectral_seconds, cost_limits)[0].solver
    return solver.seconds(plan, 0) + solver.seconds(plan, 1)


def solve_to_tolerance(
    name: str,
    plan: Plan,
    tolerance: float,
    *,
    grids: Sequence[int] | None = None,
    spectral_seconds: float = SPECTRAL_SECONDS,
    cost_limits: CostLimits | None = None,
    progress: bool = False,
) -> Solution:
    """Refine the chosen solver's result. With "auto", one that fails hands over to the other."""
    failures: list[SolverError] = []
    for solver, max_seconds in _attempts(name, plan, grids, spectral_seconds, cost_limits):
        try:
            solution = refine(solver, plan, tolerance, max_seconds=max_seconds, progress=progress)
        except SolverError as error:
            if max_seconds == math.inf:
                failures.append(error)
            continue
        if failures and isinstance(solver, GridSolver):
            warnings.warn(
                "The grid solver was used, so the tolerance holds for all entries together and "
                f"not for each. The spectral solver said: {failures[0]}",
                AfsWarning,
                stacklevel=3,
            )
        return solution
    if name == "spectral" and any(population.selection for population in plan.populations):
        raise SolverError(f"{failures[0]} Strong selection is cheaper with the grid solver.")
    raise failures[0]


def _attempts(
    name: str,
    plan: Plan,
    grids: Sequence[int] | None,
    spectral_seconds: float,
    cost_limits: CostLimits | None,
) -> list[Attempt]:
    if name != "auto" or grids is not None:
        return [Attempt(neutral_solver(name, grids, cost_limits))]
    spectral, grid = SpectralSolver(cost_limits), GridSolver(None, cost_limits)
    selection = [population.selection for population in plan.populations]
    if not any(selection):
        return [Attempt(spectral), Attempt(grid)]
    if is_equilibrium(plan):
        return [Attempt(EquilibriumSolver(cost_limits))]
    plain = plan._replace(directions=0)
    worth = max(spectral_seconds, SPECTRAL_COST_RATIO * grid.seconds(plain, 1))
    level = HARMFUL_LEVEL if min(selection) < 0 else FAVOURED_LEVEL
    if worth >= spectral.cost_limits.seconds:
        return [Attempt(spectral), Attempt(grid)]
    if spectral.seconds(plain, level, worth) <= worth:
        return [Attempt(spectral, worth), Attempt(grid), Attempt(spectral)]
    return [Attempt(grid), Attempt(spectral)]
