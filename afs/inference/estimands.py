"""A parameter or a derived quantity, on the scale along which its profile is followed."""

import math
from operator import itemgetter
from typing import NamedTuple

from afs.likelihood.terms import as_duals
from afs.models import dual
from afs.models.derived import Derived
from afs.models.expressions import Formula
from afs.optimize.coordinates import Array, Coordinates, Values

_LINEAR_MIGRANTS = 0.25  # 2Nm is followed in logs above this, and can reach 0 below


class Estimand(NamedTuple):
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

    def position_of(self, values: Values) -> float:
        """The same from every parameter by name. Duals give a Dual."""
        value = self.formula(values)
        position = self.encode(float(value))
        if not isinstance(value, dual.Dual):
            return position
        slope = float(value) if self.scale is None else math.hypot(value, self.scale)
        return dual.Dual(position, value.gradient / slope)

    def gradient(self, numbers: Array) -> Array:
        """Of the position, by the coordinates."""
        return dual.gradients([self.position_of(as_duals(self.space, numbers))], len(numbers))[0]


def parameter_estimand(space: Coordinates, name: str, kind: str) -> Estimand:
    index = space.names.index(name)
    scale = None if space.logs[index] else float(space.scales[index])
    bounds = float(space.lowest[index]), float(space.highest[index])
    return Estimand(name, kind, itemgetter(name), space, scale, bounds)


def derived_estimand(space: Coordinates, quantity: Derived) -> Estimand:
    if quantity.kind == "migrants":
        return Estimand(*quantity, space, _LINEAR_MIGRANTS, (0.0, math.inf))
    # An age may be 0, and whatever is far below one unit of time is as good as that.
    return Estimand(*quantity, space, 1e-3 if quantity.kind == "time" else None)
