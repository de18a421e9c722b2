"""Linear inequalities on the parameters, and the maximum of a quadratic within them."""

from typing import NamedTuple

from afs import _optimize
from afs.optimize.coordinates import Array, Coordinates

maximize_quadratic = _optimize.maximize_quadratic


class Constraints(NamedTuple):
    """`rows @ numbers + offsets >= 0`, in the parameters' own units."""

    rows: Array
    offsets: Array

    def slack(self, numbers: Array) -> Array:
        return self.rows @ numbers + self.offsets

    def on_step(self, space: Coordinates, numbers: Array) -> tuple[Array, Array]:
        """The same as `rows @ step >= least`, with rows of length 1, for a step from `numbers`."""
        return _optimize.on_step(space, numbers, *self)

    def nearest(self, space: Coordinates, numbers: Array) -> Array:
        """The point nearest to `numbers` within these constraints and the bounds."""
        return _optimize.nearest(space, numbers, *self)
