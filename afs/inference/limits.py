"""The orderings that keep a model valid, as linear constraints on its parameters."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from afs.inference.coordinates import Coordinates
from afs.inference.quadratic import Array, maximize_quadratic
from afs.models import dual
from afs.models.classes import History
from afs.models.expressions import Values
from afs.models.model import Model
from afs.models.quantities import Ordering
from afs.solvers.samples import Sample

MARGIN = 1e-5  # two events that may not coincide stay apart by this share of their times


class Limits(NamedTuple):
    """`rows @ numbers + offsets >= 0`, in the parameters' own units.

    Times that are parameters, or sums of them, make this exact; it is a tangent otherwise.
    """

    rows: Array
    offsets: Array

    def slack(self, numbers: Array) -> Array:
        return self.rows @ numbers + self.offsets

    def on_step(self, space: Coordinates, numbers: Array) -> tuple[Array, Array]:
        """The same as `rows @ step >= least`, with rows of length 1, for a step from `numbers`."""
        rows = self.rows * space.slopes(numbers)
        lengths = np.linalg.norm(rows, axis=1)
        return rows / lengths[:, None], -self.slack(numbers) / lengths

    def nearest(self, space: Coordinates, numbers: Array) -> Array:
        """The point nearest to `numbers` within these limits and the bounds."""
        if self.slack(numbers).min(initial=0) >= 0:
            return numbers
        rows, least = self.on_step(space, numbers)
        slopes, identity = space.slopes(numbers), np.eye(len(numbers))
        room = [(space.lowest - numbers) / slopes, (numbers - space.highest) / slopes]
        step = maximize_quadratic(
            identity,
            np.zeros(len(numbers)),
            np.vstack([rows, identity, -identity]),
            np.concatenate([least + 1e-14, *room]),
        )
        return np.clip(numbers + slopes * step, space.lowest, space.highest)


def all_orderings(
    model: Model, samples: Sequence[Sample], values: Values, histories: Sequence[History]
) -> Iterator[Ordering]:
    """The model's own orderings, and that each deme exists when it is sampled."""
    yield from model.orderings_among(values, histories)
    for (_, graph), sample in itertools.product(histories, samples):
        if sample.time is not None:
            yield Ordering(graph[sample.deme].start_time, sample.time)
            yield Ordering(sample.time, graph[sample.deme].end_time)


def linear_limits(
    orderings: Iterator[Ordering], numbers: Array, slopes: Array, margin: float = MARGIN
) -> Limits:
    """Limits from orderings of Duals, taken at `numbers`, whose own gradients were `slopes`."""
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
    return Limits(rows[distinct], offsets[distinct])
