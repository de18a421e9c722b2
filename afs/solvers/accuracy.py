"""Refine a solver's result until it is as exact as was asked."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from afs.errors import InputError, SolverError
from afs.solvers.interface import MAX_SECONDS, Solver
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
    max_seconds: float = MAX_SECONDS,
    spare_seconds: float = 0.0,
    solved: ByLevel | None = None,
) -> Solution:
    """Solve at rising levels until two in a row agree well enough.

    Two levels of very few steps can agree by chance. If the next one costs under `spare_seconds`,
    the comparison starts there. `solved` holds the plan's spectra that the caller has already,
    without derivatives, and gains those that are solved here.
    """
    lowest, highest = TOLERANCE_RANGE
    if not lowest <= tolerance <= highest:
        raise InputError(f"the tolerance is {tolerance:g}. Give one from {lowest:g} to {highest}.")
    plain = plan._replace(directions=0)
    known = {} if solved is None else solved

    def spectrum_at(level: int) -> NDArray[np.float64]:
        if level not in known:
            known[level] = solver.solve(plain, level, max_seconds=max_seconds)
        return known[level]

    first = max(1, round(math.log10(DEFAULT_TOLERANCE / tolerance)) + 1)
    if spare_seconds and solver.seconds(plain, first + 1) < spare_seconds:
        first += 1
    for level in range(first, MAX_LEVEL + 1):
        # The finer level goes first, so that what cannot be afforded is refused at once.
        fine, coarse = spectrum_at(level), spectrum_at(level - 1)
        error, floor = solver.estimate_error(coarse[0], fine[0])
        if error <= tolerance:
            if plan.directions:
                fine = solver.solve(plan, level, max_seconds=max_seconds)
            else:
                fine = fine.copy()  # `solved` keeps it as the solver gave it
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
