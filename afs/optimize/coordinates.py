"""The coordinates in which an optimizer moves. A step of 1 is a large change in any of them."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from afs import _optimize

Array = NDArray[np.float64]
Values = Mapping[str, float]

_LINEAR_SHARE = 0.25  # of a large change: the range about 0 in which asinh is nearly linear


class ParametricModel(Protocol):
    """Anything with named parameters, each of which has `lower`, `upper` and `is_positive`."""

    parameters: dict[str, Any]

    @property
    def starts(self) -> dict[str, float]: ...

    def large_changes(self, values: Values) -> dict[str, float]: ...


class Coordinates(_optimize.Coordinates):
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
        self.lowest = np.array([parameter.lower for parameter in parameters], dtype=float)
        self.highest = np.array([parameter.upper for parameter in parameters], dtype=float)
        super().__init__(self.logs, self.scales, self.lowest, self.highest)
        self.lower, self.upper = self.encode(self.lowest), self.encode(self.highest)

    def numbers(self, values: Values) -> Array:
        """The parameters that move, in their own units."""
        return np.array([values[name] for name in self.names])

    def values(self, numbers: Array) -> dict[str, float]:
        """Every parameter by name."""
        return self._values | dict(zip(self.names, numbers.tolist(), strict=True))

    def within(self, lower: Array, upper: Array) -> _optimize.Coordinates:
        """The same coordinates between other positions."""
        ends = (np.where(self.logs, np.exp(e), self.scales * np.sinh(e)) for e in (lower, upper))
        return _optimize.Coordinates(self.logs, self.scales, *ends)
