"""The order of events that keeps a history valid: as constraints, and valid points near others."""

from collections.abc import Sequence

import numpy as np

from afs import _optimize
from afs.errors import InputError
from afs.likelihood.terms import as_duals
from afs.optimize.constraints import Constraints
from afs.optimize.coordinates import Array, Coordinates, Values
from afs.solvers.compiled import CompiledModel

MARGIN = 1e-5  # two events that may not coincide stay apart by this share of their times
_ROOMY_MARGIN = 0.1  # a very short epoch is a poor start: nothing in it has any effect
_NUDGE = 1e-3  # in coordinates: enough to part two events, too little to change the fit


def linearized(
    gaps: Array, rows: Array, strict: Array, numbers: Array, margin: float = MARGIN
) -> Constraints:
    """From the `gaps` at `numbers`, their gradients in `rows`, and which of them may not be 0.

    This is exact for times that are parameters or sums of them, and a tangent otherwise.
    """
    return Constraints(*_optimize.linearized(gaps, rows, margin * strict, numbers))


def valid_near(
    model: CompiledModel, free: Sequence[str], wanted: Values, anchor: Values
) -> dict[str, float]:
    """`wanted`, with the `free` parameters moved as little as gives a valid history.

    Holding one event at an early time thus pushes the older ones back. `anchor` is any point with
    a graph, from which the orderings are read.
    """
    fault = model.fault(wanted)
    if fault is None:
        return dict(wanted)
    # Curved orderings are followed in stages, each of which reads them afresh.
    share = 1.0
    for _ in range(30 if free else 0):
        goal = {name: share * wanted[name] + (1 - share) * anchor[name] for name in wanted}
        reached = _project(model, free, goal, anchor)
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


def untied(model: CompiledModel, space: Coordinates, values: Values) -> Values:
    """`values`, nudged if two events meet by coincidence: the derivative there is one-sided."""
    numbers = space.numbers(values)
    times, gradients = model.at(as_duals(space, numbers), len(numbers)).times()
    differences = gradients[:, None] - gradients[None, :]
    tied = differences[np.equal.outer(times, times)].any(axis=0)
    if not tied.any():
        return values
    position = space.encode(numbers)
    inward = np.where(position + _NUDGE < space.upper, 1, -1)
    nudges = _NUDGE * inward * tied / np.sqrt(np.arange(len(numbers)) + 2)
    nudged = space.values(np.where(tied, space.decode(position + nudges), numbers))
    return valid_near(model, space.names, nudged, values)


def _project(
    model: CompiledModel, free: Sequence[str], goal: Values, anchor: Values
) -> dict[str, float] | None:
    orderings = model.orderings_at(anchor)
    here = np.array(list(anchor.values()))
    moving = [list(anchor).index(name) for name in free]
    held = np.array([0 if name in free else goal[name] for name in anchor])
    space = Coordinates(model, free, anchor)
    numbers = np.clip(space.numbers(goal), space.lowest, space.highest)
    for margin in (_ROOMY_MARGIN, _NUDGE, MARGIN):
        allowed = linearized(*orderings, here, margin)
        kept = allowed.rows[:, moving].any(axis=1)
        nearest = Constraints(allowed.rows[kept][:, moving], allowed.slack(held)[kept]).nearest(
            space, numbers
        )
        values = {**goal, **dict(zip(free, nearest.tolist(), strict=True))}
        if model.fault(values) is None:
            return values
    return None
