"""Refine a solver's result until it is as exact as was asked."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from afs.errors import InputError, SolverError
from afs.solvers.cost import Cost, forecast
from afs.solvers.interface import Solver
from afs.solvers.plan import Plan

DEFAULT_TOLERANCE = 1e-3
TOLERANCE_RANGE = (1e-8, 0.1)
SMALLEST_SHARE = 1e-8  # the tolerance is relative for entries that hold this share of the SNPs
ROUNDING = 1e-14  # the share of the SNPs that rounding alone may move into any entry
MAX_LEVEL = 12
# A level is about ten times as exact as the one below, but only five where stiffness lowers the
# order. The error left is taken as the difference between the two, divided by this.
SAFE_GAIN = 3.0

ByLevel = dict[int, NDArray[np.float64]]


class Solution(NamedTuple):
    values: NDArray[np.float64]  # as from `Solver.solve`, with the spectrum raised to `floor`
    level: int
    error: float  # the estimated relative error, by the solver's own measure
    floor: float  # the absolute error of the smallest entries


def refine(
    solver: Solver,
    plan: Plan,
    tolerance: float = DEFAULT_TOLERANCE,
    *,
    max_seconds: float = math.inf,
    solved: ByLevel | None = None,
    progress: bool = False,
) -> Solution:
    """Solve at rising levels until two in a row agree well enough.

    `solved` holds the plan's spectra that the caller has already, and gains those solved here.
    """
    lowest, highest = TOLERANCE_RANGE
    if not lowest <= tolerance <= highest:
        raise InputError(f"the tolerance is {tolerance:g}. Give one from {lowest:g} to {highest}.")
    plain = plan._replace(directions=0)
    known = {} if solved is None else solved
    first = max(1, round(math.log10(DEFAULT_TOLERANCE / tolerance)) + 1)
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
        if error <= tolerance:
            fine = known[level] if solved is None else known[level].copy()
            polymorphic = fine[0].reshape(-1)[1:-1]
            np.maximum(polymorphic, floor, out=polymorphic)
            return Solution(fine, level, error, floor)
    raise SolverError(
        f"the solver reached an error of {error:.1g}, not the {tolerance:g} asked for. "
        "Use a looser tolerance, or the other solver."
    )


def worst_entry_error(
    coarse: NDArray[np.float64], fine: NDArray[np.float64]
) -> tuple[float, float]:
    """The worst relative error of `fine`, and the absolute error of its smallest entries."""
    total = fine.sum()
    if total <= 0:
        # A single copy cannot be polymorphic; otherwise the solution has broken down.
        return (0.0 if fine.size == 2 else math.inf), 0.0
    smallest = SMALLEST_SHARE * total
    errors = np.maximum(np.abs(fine - coarse) / SAFE_GAIN, -fine)
    relative = (errors - ROUNDING * total) / np.maximum(fine, smallest)
    floor = errors.max(where=fine < smallest, initial=np.finfo(float).eps * total)
    return max(float(relative.max()), 0.0), float(floor)
