"""A parameter or a derived quantity, on the scale along which its profile is followed."""

import math
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from afs.inference.coordinates import Coordinates
from afs.inference.quadratic import Array
from afs.models import dual
from afs.models.derived import Derived
from afs.models.expressions import Formula

_LINEAR_MIGRANTS = 0.25  # 2Nm is followed in logs above this, and can reach 0 below


class Measure(NamedTuple):
    name: str
    kind: str
    formula: Formula
    space: Coordinates
    scale: float | None  # of asinh, as in `Coordinates`; None for logs
    bounds: tuple[float, float] = (-math.inf, math.inf)

    @property
    def natural_limits(self) -> tuple[float | None, float | None]:
        """Those of the bounds that the quantity itself has, and that no user chose."""
        low, high = self.bounds
        is_share = self.kind in ("migration", "migrants", "proportion")
        return 0.0 if is_share and low == 0 else None, 1.0 if is_share and high == 1 else None

    def nearly_bound(self, value: float) -> float:
        """`value`, or the bound that it is but for rounding."""
        return next((each for each in self.bounds if math.isclose(each, value)), value)

    def value(self, numbers: Array) -> float:
        return float(self.formula(self.space.values(numbers)))

    def encode(self, value: float) -> float:
        return math.log(value) if self.scale is None else math.asinh(value / self.scale)

    def decode(self, position: float) -> float:
        return math.exp(position) if self.scale is None else self.scale * math.sinh(position)

    def position(self, numbers: Array) -> float:
        return self.encode(self.value(numbers))

    def gradient(self, numbers: Array) -> Array:
        """Of the position, by the search coordinates."""
        value = self.formula(self.space.duals(numbers))
        slope = float(value) if self.scale is None else np.hypot(value, self.scale)
        return dual.gradients([value], len(numbers))[0] / slope


def parameter_measure(space: Coordinates, name: str, kind: str) -> Measure:
    index = space.names.index(name)
    scale = None if space.logs[index] else float(space.scales[index])
    bounds = float(space.lowest[index]), float(space.highest[index])
    return Measure(name, kind, itemgetter(name), space, scale, bounds)


def derived_measure(space: Coordinates, quantity: Derived) -> Measure:
    if quantity.kind == "migrants":
        return Measure(*quantity, space, _LINEAR_MIGRANTS, (0.0, math.inf))
    # An age may be 0, and whatever is far below one unit of time is as good as that.
    return Measure(*quantity, space, 1e-3 if quantity.kind == "time" else None)
