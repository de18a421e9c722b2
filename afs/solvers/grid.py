"""The finite-difference solver of Gutenkunst et al. (2009), with Richardson extrapolation."""

import math
from collections.abc import Sequence
from numbers import Integral
from typing import NamedTuple

import numpy as np

from afs import _core
from afs.errors import InputError, SolverError
from afs.solvers import grid_schedule as schedule
from afs.solvers.accuracy import SMALLEST_SHARE, Prepared, Solver
from afs.solvers.cost import Cost, CostLimits
from afs.solvers.differences import with_derivatives, written_out
from afs.solvers.equilibrium import refuse_overflow
from afs.solvers.plan import AnyPlan, Array, Plan

GRID_RANGE = (8, 100_000)
MAX_POSITIVE_SELECTION = 1e6
# The share of the SNPs on which the two extrapolations may disagree, with the user's own grids.
MAX_DISCREPANCY = 0.02
# The quadratic and the linear extrapolation of an entry's log should agree. Its correction counts
# in full while they differ by less than this, and not at all from twice this. Fading in between
# keeps the result continuous for an optimizer.
FADE_DISCREPANCY = 0.5
MAX_LOG_CORRECTION = math.log(2)


class GridSolver(Solver):
    """Finite differences on three grids, extrapolated.

    A level refines the grids and the time steps; with `grids` given, the time steps alone.
    """

    def __init__(
        self, grids: Sequence[int] | None = None, cost_limits: CostLimits | None = None
    ) -> None:
        super().__init__(cost_limits)
        self.grids = None if grids is None else _checked_grids(grids)

    def prepare(self, given: AnyPlan, level: int, max_seconds: float = math.inf) -> Prepared:
        plan = written_out(given)
        return Prepared(self._cost(plan, level), lambda: self._run(plan, level))

    def _run(self, plan: Plan, level: int) -> Array:
        if (strength := schedule.positive_selection(plan) ** 2) > MAX_POSITIVE_SELECTION:
            raise SolverError(
                f"4 N s reaches {strength:.2g} for a favoured allele, and no affordable grid "
                f"resolves more than {MAX_POSITIVE_SELECTION:g}. Use a smaller gamma."
            )
        crowding = schedule.choose_crowding(plan)
        grids = [schedule.grid_points(size, crowding) for size in self._sizes(plan, level)]
        spans = schedule.time_spans(plan, level, self.grids)
        ages, halved = ([schedule.step_ages(epoch, parts) for epoch in spans] for parts in (1, 2))

        def spectrum(moved: Plan) -> Array:
            check = self.cost_limits.check
            spectra = [_core.solve_on_grid(moved, points, ages, check) for points in grids]
            repeated = _core.solve_on_grid(moved, grids[0], halved, check)
            refuse_overflow(*spectra, repeated)
            values, discrepancy = extrapolate(spectra, [points[1] for points in grids], repeated)
            if self.grids and discrepancy > MAX_DISCREPANCY:
                raise SolverError(
                    f"the grids {', '.join(map(str, self.grids))} are too coarse for this model: "
                    f"their extrapolation is in doubt for {min(discrepancy, 1):.0%} of the SNPs. "
                    "Give larger grids, or none so that they are chosen for you."
                )
            return values.reshape(plan.shape)

        return with_derivatives(spectrum, plan)

    def estimate_error(self, coarse: Array, fine: Array) -> tuple[float, float]:
        """The errors of all entries together, as a share of the SNPs."""
        total = fine.sum()
        if total <= 0:
            return (0.0 if fine.size == 2 else math.inf), 0.0
        errors = np.abs(fine - coarse)
        small = fine < SMALLEST_SHARE * total  # never empty: it holds the corners
        floor = max(float(np.median(errors[small])), np.finfo(float).eps * total)
        return float(errors.sum() / total), floor

    def _sizes(self, plan: Plan, level: int) -> tuple[int, ...]:
        return self.grids or schedule.default_grids(plan, level)

    def _cost(self, plan: Plan, level: int) -> Cost:
        sizes, spans = self._sizes(plan, level), schedule.time_spans(plan, level, self.grids)
        runs = [schedule.predict_cost(plan, size, spans, 1) for size in sizes]
        runs.append(schedule.predict_cost(plan, sizes[0], spans, 2))
        solves = 1 + plan.directions
        arrays = 2 * solves + 16  # with the extrapolation's
        results = 8.0 * arrays * math.prod(map(float, plan.shape))
        return Cost(
            solves * sum(run.seconds for run in runs), results + max(run.bytes for run in runs)
        )


def _checked_grids(grids: Sequence[int]) -> tuple[int, ...]:
    lowest, highest = GRID_RANGE
    sizes = list(grids) if isinstance(grids, Sequence | np.ndarray) else [grids]
    whole = all(isinstance(size, Integral) and lowest <= int(size) <= highest for size in sizes)
    if not whole or not len(sizes) == len(set(sizes)) == 3:
        raise InputError(
            f"the grids are {grids!r}. Give three different numbers of points, each from "
            f"{lowest} to {highest:,}, such as 40, 50, 60."
        )
    return tuple(sorted(int(size) for size in sizes))


class Extrapolation(NamedTuple):
    values: Array  # finite and not negative
    discrepancy: float  # the share of the SNPs on which a quadratic and a straight line disagree


def extrapolate(
    spectra: Sequence[Array],
    first_points: Sequence[float],
    with_halved_steps: Array,
) -> Extrapolation:
    """Fit log M = log M∞ + a Δ + b Δ² through three spectra, the coarsest first.

    Δ is a grid's first point above 0. All three share their time steps, and so their error in
    time; `with_halved_steps` repeats the coarsest to measure it. An entry that the grids do not
    resolve, which shows as a curve far from straight, keeps its value on the finest grid.
    """
    tiny = np.finfo(float).tiny
    logs = np.log(np.maximum(spectra, tiny))
    rises = logs - logs[-1]
    quadratic = _weights_at_zero(first_points) @ rises
    linear = _weights_at_zero(first_points[1:]) @ rises[1:]
    in_time = 4 / 3 * (np.log(np.maximum(with_halved_steps, tiny)) - logs[0])
    discrepancy = np.abs(quadratic - linear)
    correction = _damping(discrepancy) * (quadratic + _damping(np.abs(in_time)) * in_time)
    finest = np.maximum(spectra[-1], 0)
    values = finest * np.exp(np.minimum(correction, MAX_LOG_CORRECTION))
    disagreeing = np.maximum(values, finest) @ np.minimum(discrepancy, 1)
    return Extrapolation(values, float(disagreeing / max(values.sum(), tiny)))


def _weights_at_zero(points: Sequence[float]) -> Array:
    return np.array([math.prod(q / (q - p) for q in points if q != p) for p in points])


def _damping(discrepancy: Array) -> Array:
    return np.clip(2 - discrepancy / FADE_DISCREPANCY, 0, 1)
