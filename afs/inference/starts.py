"""Points from which a search can begin: valid, untied, and scattered by a seed."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from afs.errors import InputError
from afs.inference.coordinates import Coordinates
from afs.inference.limits import MARGIN, Limits, all_orderings, linear_limits
from afs.inference.quadratic import Array
from afs.models import dual
from afs.models.expressions import Values
from afs.models.model import Model
from afs.seeds import derive_seed
from afs.solvers.samples import Sample

_ROOMY_MARGIN = 0.1  # a very short epoch is a poor start: nothing in it has any effect
_NUDGE = 1e-3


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


def scattered(space: Coordinates, values: Values, seed: int, index: int, spread: float) -> Values:
    """Start number `index`: `values` for 0, and otherwise each up to `spread`-fold off."""
    if index == 0:
        return values
    random = np.random.default_rng(derive_seed(seed, "start", index))
    position = space.encode(space.numbers(values))
    lower = np.maximum(position - math.log(spread), space.lower)
    upper = np.minimum(position + math.log(spread), space.upper)
    return space.values(space.decode(random.uniform(lower, upper)))


def halton(dimensions: int, seed: int) -> Iterator[Array]:
    """Points that fill the unit cube evenly: Halton's, with each digit's values shuffled.

    SciPy has these too, but takes longer to import than a small fit does to run.
    """
    random = np.random.default_rng(seed)
    primes = (n for n in itertools.count(2) if all(n % d for d in range(2, math.isqrt(n) + 1)))
    shuffles = [
        [random.permutation(base).tolist() for _ in range(math.ceil(math.log(1e6, base)))]
        for base in itertools.islice(primes, dimensions)
    ]
    for index in itertools.count():
        yield np.array([_mirrored_digits(index, shuffle) for shuffle in shuffles])


def _mirrored_digits(index: int, shuffles: list[list[int]]) -> float:
    base = len(shuffles[0])
    return sum(
        shuffle[index // base**place % base] / base ** (place + 1)
        for place, shuffle in enumerate(shuffles)
    )


def untied(model: Model, samples: Sequence[Sample], space: Coordinates, values: Values) -> Values:
    """`values`, nudged if two events meet by coincidence: the derivative there is one-sided."""
    numbers = space.numbers(values)
    times = [each.value for each in model.quantities(space.duals(numbers)) if each.kind == "time"]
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
        limits = linear_limits(orderings, here, np.ones_like(here), margin)
        kept = limits.rows[:, moving].any(axis=1)
        nearest = Limits(limits.rows[kept][:, moving], limits.slack(held)[kept]).nearest(
            space, numbers
        )
        values = {**goal, **dict(zip(free, nearest.tolist(), strict=True))}
        if _fault(model, samples, values) is None:
            return values
    return None
