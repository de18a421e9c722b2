"""The order of events that keeps a history valid: as constraints, and valid points near others."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from afs.errors import InputError
from afs.likelihood.terms import as_duals
from afs.models import dual
from afs.models.classes import History
from afs.models.model import Model
from afs.models.quantities import Ordering
from afs.optimize.constraints import Constraints
from afs.optimize.coordinates import Array, Coordinates, Values
from afs.solvers.samples import Sample

MARGIN = 1e-5  # two events that may not coincide stay apart by this share of their times
_ROOMY_MARGIN = 0.1  # a very short epoch is a poor start: nothing in it has any effect
_NUDGE = 1e-3  # in coordinates: enough to part two events, too little to change the fit


def all_orderings(
    model: Model, samples: Sequence[Sample], values: Values, histories: Sequence[History]
) -> Iterator[Ordering]:
    """The model's own orderings, and that each deme exists when it is sampled."""
    yield from model.orderings_among(values, histories)
    for (_, graph), sample in itertools.product(histories, samples):
        if sample.time is not None:
            yield Ordering(graph[sample.deme].start_time, sample.time)
            yield Ordering(sample.time, graph[sample.deme].end_time)


def linearized(
    orderings: Iterator[Ordering], numbers: Array, slopes: Array, margin: float = MARGIN
) -> Constraints:
    """From orderings of Duals, taken at `numbers`, whose own gradients were `slopes`.

    This is exact for times that are parameters or sums of them, and a tangent otherwise.
    """
    gaps, margins = [], []
    for larger, smaller, strict in orderings:
        if larger is not smaller and larger < math.inf:
            gaps.append(larger - smaller)
            margins.append(margin * strict)
    rows = dual.gradients(gaps, len(numbers)) / slopes
    offsets = np.array(gaps, dtype=float) - rows @ numbers
    rows -= np.array(margins).reshape(-1, 1) * np.abs(rows) * np.sign(numbers)
    # A graph repeats each ordering many times; one of each is kept.
    moving = np.flatnonzero(rows.any(axis=1))
    distinct = list({(rows[i].tobytes(), f"{offsets[i]:.9g}"): i for i in moving}.values())
    return Constraints(rows[distinct], offsets[distinct])


def valid_near(
    model: Model, samples: Sequence[Sample], free: Sequence[str], wanted: Values, anchor: Values
) -> dict[str, float]:
    """`wanted`, with the `free` parameters moved as little as gives a valid history.

    Holding one event at an early time thus pushes the older ones back. `anchor` is any point with
    a graph, from which the orderings are read.
    """
    fault = _fault(model, samples, wanted)
    if fault is None:
        return dict(wanted)
    # Curved orderings are followed in stages, each of which reads them afresh.
    share = 1.0
    for _ in range(30 if free else 0):
        goal = {name: share * wanted[name] + (1 - share) * anchor[name] for name in wanted}
        reached = _project(model, samples, free, goal, anchor)
        if reached is None:
            share /= 2
        elif share == 1 or all(anchor[name] == wanted[name] for name in wanted.keys() - free):
            return reached | {name: wanted[name] for name in wanted.keys() - free}
        else:
            anchor, share = reached, 1.0
    raise InputError(
        f"{model.name} has no valid history with these fixed values, starts and sampling times, "
        f"within its bounds: {fault}"
    )


def untied(model: Model, samples: Sequence[Sample], space: Coordinates, values: Values) -> Values:
    """`values`, nudged if two events meet by coincidence: the derivative there is one-sided."""
    numbers = space.numbers(values)
    times = [
        each.value for each in model.quantities(as_duals(space, numbers)) if each.kind == "time"
    ]
    times += [sample.time for sample in samples if sample.time is not None]
    gradients = dual.gradients(times, len(numbers))
    differences = gradients[:, None] - gradients[None, :]
    tied = differences[np.equal.outer(times, times)].any(axis=0)
    if not tied.any():
        return values
    position = space.encode(numbers)
    inward = np.where(position + _NUDGE < space.upper, 1, -1)
    nudges = _NUDGE * inward * tied / np.sqrt(np.arange(len(numbers)) + 2)
    nudged = space.values(np.where(tied, space.decode(position + nudges), numbers))
    return valid_near(model, samples, space.names, nudged, values)


def _fault(model: Model, samples: Sequence[Sample], values: Values) -> str | None:
    try:
        histories = model.histories(values)
    except InputError as error:
        return str(error)
    for (_, graph), sample in itertools.product(histories, samples):
        deme = graph[sample.deme]
        if sample.time is not None and not deme.start_time > sample.time >= deme.end_time:
            return f"{deme.name} does not exist at {sample.time:g}, when {sample.name} is sampled."
    return None


def _project(
    model: Model, samples: Sequence[Sample], free: Sequence[str], goal: Values, anchor: Values
) -> dict[str, float] | None:
    duals = dual.independent(anchor)
    histories = model.histories(duals)
    here = np.array(list(anchor.values()))
    moving = [list(anchor).index(name) for name in free]
    held = np.array([0 if name in free else goal[name] for name in anchor])
    space = Coordinates(model, free, anchor)
    numbers = np.clip(space.numbers(goal), space.lowest, space.highest)
    for margin in (_ROOMY_MARGIN, _NUDGE, MARGIN):
        orderings = all_orderings(model, samples, duals, histories)
        allowed = linearized(orderings, here, np.ones_like(here), margin)
        kept = allowed.rows[:, moving].any(axis=1)
        nearest = Constraints(allowed.rows[kept][:, moving], allowed.slack(held)[kept]).nearest(
            space, numbers
        )
        values = {**goal, **dict(zip(free, nearest.tolist(), strict=True))}
        if _fault(model, samples, values) is None:
            return values
    return None
