"""The coordinates in which an optimizer moves. A step of 1 is a large change in any of them."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Values = Mapping[str, float]

_LINEAR_SHARE = 0.25  # of a large change: the range about 0 in which asinh is nearly linear
_AT_BOUND = 1e-7  # a step that ends this near a bound was stopped by it, but for rounding


class ParametricModel(Protocol):
    """Anything with named parameters, each of which has `lower`, `upper` and `is_positive`."""

    parameters: dict[str, Any]

    @property
    def starts(self) -> dict[str, float]: ...

    def large_changes(self, values: Values) -> dict[str, float]: ...


class Coordinates:
    """Logs of the positive parameters, and asinh of the rest, which can reach and cross 0.

    `values` has every parameter; those not in `names` keep their value. Throughout the optimizer,
    `numbers` are the free parameters in their own units, and a `position` is in these coordinates.
    """

    def __init__(self, model: ParametricModel, names: Sequence[str], values: Values) -> None:
        self.names = tuple(names)
        self._values = dict(values)
        parameters = [model.parameters[name] for name in names]
        changes = model.large_changes(values) if names else {}
        self.large_changes = np.array([changes[name] for name in names])
        self.scales = _LINEAR_SHARE * self.large_changes
        self.logs = np.array([parameter.is_positive for parameter in parameters], dtype=bool)
        self.lowest = np.array([parameter.lower for parameter in parameters])
        self.highest = np.array([parameter.upper for parameter in parameters])
        self.lower, self.upper = self.encode(self.lowest), self.encode(self.highest)

    def numbers(self, values: Values) -> Array:
        """The parameters that move, in their own units."""
        return np.array([values[name] for name in self.names])

    def values(self, numbers: Array) -> dict[str, float]:
        """Every parameter by name."""
        return self._values | dict(zip(self.names, numbers.tolist(), strict=True))

    def encode(self, numbers: Array) -> Array:
        return np.log(numbers, where=self.logs, out=np.arcsinh(numbers / self.scales))

    def decode(self, position: Array) -> Array:
        """The numbers at `position`; at or past a bound, exactly that bound."""
        inside = np.clip(position, self.lower, self.upper)
        numbers = np.where(self.logs, np.exp(inside), self.scales * np.sinh(inside))
        numbers = np.where(position < self.lower + _AT_BOUND, self.lowest, numbers)
        return np.where(position > self.upper - _AT_BOUND, self.highest, numbers)

    def slopes(self, numbers: Array) -> Array:
        """The derivative of each number by its coordinate."""
        return np.where(self.logs, numbers, np.hypot(numbers, self.scales))
