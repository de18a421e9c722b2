"""Where the grid points lie, and when the time steps fall."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from afs.solvers.cost import Cost
from afs.solvers.plan import AdmixtureEvent, Array, Epoch, Plan, Population, Removal

LEVEL_FACTOR = 1.5  # each level has this many times the points on an axis, and the time steps
EXTRA_LEVELS = {1: 5, 2: 2}  # levels added for so few axes, which cost next to nothing
GRID_RATIOS = (4 / 6, 5 / 6, 1.0)  # of the three grids to the finest, as in G = 40, 50, 60
NEUTRAL_CROWDING = 0.4
# Before refinement, a step spans at most this much migration, and this change in a log size.
MIGRATION_PER_STEP = 0.5
GROWTH_PER_STEP = 1.0

# Measured on one core of an AMD EPYC with AVX2.
SECONDS_PER_SWEPT_CELL = 3e-9
SECONDS_PER_MIXED_CELL = 2e-8
LINES_PER_BATCH = 16  # a sweep costs as much for fewer lines


class StepRange(NamedTuple):
    """Equal time steps between two ages, which are shares of the epoch still to come."""

    older: float
    newer: float
    steps: int


def grid_points(size: int, crowding: float) -> Array:
    """Chebyshev points, with their odds x / (1 - x) multiplied by `crowding`.

    The gaps at both ends shrink as 1 / size², as the scheme's error does, so that the error is
    nearly a polynomial in the first point above 0.
    """
    angles = np.linspace(0, math.pi / 2, size)
    derived = crowding * np.sin(angles) ** 2
    return derived / (derived + np.sin(angles[::-1]) ** 2)


def positive_selection(plan: Plan) -> float:
    """The square root of the largest 4 N s, or 0 if no allele is favoured."""
    strengths = (4 * max(p.start_size, p.end_size) * p.selection for p in plan.populations)
    return math.sqrt(max(0.0, *strengths))


def choose_crowding(plan: Plan) -> float:
    """Draw the points towards 0 where selection keeps alleles rare, or decides their fate early."""
    strengths = [
        _purifying_strength(population, size)
        for population in plan.populations
        for size in (population.start_size, population.end_size)
    ]
    weakest, strongest = min(strengths), max(strengths)
    typical = min(math.sqrt(weakest * strongest), 20 * (1 + weakest))
    return NEUTRAL_CROWDING / (1 + typical / 8 + positive_selection(plan) / 25)


def default_grids(plan: Plan, level: int) -> tuple[int, ...]:
    """Three grid sizes that resolve the largest sample, and the sweep of a favoured allele."""
    copies = max(sample.size for sample in plan.samples)
    finest = 10 + 2.5 * math.sqrt(copies) + min(positive_selection(plan), 10)
    return tuple(round(finest * _refinement(plan, level) * ratio) for ratio in GRID_RATIOS)


def time_spans(plan: Plan, level: int, grids: tuple[int, ...] | None) -> list[list[StepRange]]:
    """The steps of each epoch, oldest first. They keep pace with a user's large grids."""
    pace = max(1.0, grids[-1] / (3 * default_grids(plan, 0)[-1])) if grids else 1.0
    copies = max(sample.size for sample in plan.samples)
    return [_epoch_spans(epoch, copies, pace * _refinement(plan, level)) for epoch in plan.epochs]


def step_ages(spans: list[StepRange], parts: int) -> Array:
    """The bounds of an epoch's steps, each cut into `parts`."""
    starts = [np.linspace(s.older, s.newer, s.steps * parts, endpoint=False) for s in spans]
    return np.concatenate([*starts, [0.0]])


def predict_cost(plan: Plan, size: int, spans: list[list[StepRange]], parts: int) -> Cost:
    """The time and peak memory of one solve on one grid."""
    axes = {plan.root.id: float(size)}
    steps = (parts * sum(span.steps for span in epoch) for epoch in spans)
    seconds, peak = 0.0, float(size)
    for step in plan.steps:
        cells = math.prod(axes.values())
        if isinstance(step, Epoch):
            sweeps = max(1, 2 * sum(not p.frozen for p in step.populations) - 2) * next(steps)
            seconds += sweeps * max(cells, LINES_PER_BATCH * size) * SECONDS_PER_SWEPT_CELL
            continue
        if isinstance(step, Removal):
            del axes[step.id]
        elif isinstance(step, AdmixtureEvent):
            for source in step.sources:
                if source.consumed:
                    del axes[source.id]
            axes[step.id] = plan.shape[step.id] if step.id < len(plan.samples) else size
            peak = max(peak, size * axes[step.id])  # a sample's table of binomial chances
        seconds += cells * SECONDS_PER_MIXED_CELL
        peak = max(peak, cells + math.prod(axes.values()))
    return Cost(seconds, 8 * peak)


def _refinement(plan: Plan, level: int) -> float:
    axes = max((len(epoch.populations) for epoch in plan.epochs), default=1)
    return LEVEL_FACTOR ** (level + EXTRA_LEVELS.get(axes, 0))


def _purifying_strength(population: Population, size: float) -> float:
    """About the inverse of the frequency that selection lets a harmful allele reach; else 0."""
    h = float(population.dominance)
    if population.selection >= 0 or h < 0:
        return 0.0
    strength = -4 * float(size) * float(population.selection)
    curvature = strength * max(1 - 2 * h, 0)
    return 2 * h * strength + min(curvature, math.sqrt(curvature))


def _epoch_spans(epoch: Epoch, copies: int, refinement: float) -> list[StepRange]:
    """Steps that double in length back from the epoch's end.

    A fast process forgets its past as quickly as it acts, so only its last moments need short
    steps. Migration is the exception: splitting it by axis errs for as long as it lasts, and most
    at the start, while a small source population settles.
    """
    living = [population for population in epoch.populations if not population.frozen]
    duration = float(epoch.duration)
    immigration = [0.0] * len(epoch.populations)
    for flow in epoch.migrations:
        immigration[flow.dest] += float(flow.rate)
    migration = duration * max(immigration)
    growth = max(abs(math.log(p.end_size / p.start_size)) for p in living)
    drift = duration * max(copies / (2 * float(p.end_size)) for p in living)
    selection = duration * max(_speed(population) for population in living)
    count = max(1, math.ceil(math.log2(1 + drift + selection + migration)))
    bounds = [(2**k - 1) / (2**count - 1) for k in range(count, -1, -1)]
    if epoch.migrations:
        settling = min(float(p.start_size) for p in living) / duration
        while settling < (1 - bounds[-count]) / 2:
            bounds.insert(-count, 1 - settling)
            settling *= 4
    steady = max(migration / MIGRATION_PER_STEP, growth / GROWTH_PER_STEP)
    return [
        StepRange(older, newer, math.ceil(refinement * max(1.0, (older - newer) * steady)))
        for older, newer in itertools.pairwise(bounds)
    ]


def _speed(population: Population) -> float:
    """The fastest relative change that selection makes in a frequency, per generation."""
    h = float(population.dominance)
    return 2 * abs(float(population.selection)) * max(abs(h), abs(1 - h))
