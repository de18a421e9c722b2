"""Linear inequalities on the parameters, and the maximum of a quadratic within them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from afs.optimize.coordinates import Array, Coordinates

_SLACK = 1e-10  # a constraint broken by less than this holds; rows are of order 1
_RIDGE = 1e-12  # lets constraints repeat one another


class Constraints(NamedTuple):
    """`rows @ numbers + offsets >= 0`, in the parameters' own units."""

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
        """The point nearest to `numbers` within these constraints and the bounds."""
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


def maximize_quadratic(inverse: Array, gradient: Array, rows: Array, least: Array) -> Array:
    """The d that maximizes gradient·d − ½ dᵀ H d with rows·d ≥ least. `inverse` is H⁻¹.

    This is Lawson and Hanson's active-set method on the multipliers, so d = 0 need not be feasible.
    """
    unconstrained = inverse @ gradient
    shortfall = least - rows @ unconstrained
    if shortfall.max(initial=0) <= _SLACK:
        return unconstrained
    pushes = rows @ inverse
    gram = pushes @ rows.T
    gram[np.diag_indices_from(gram)] *= 1 + _RIDGE
    multipliers = np.zeros(len(rows))
    active = np.zeros(len(rows), dtype=bool)
    for _ in range(3 * len(rows)):
        broken = np.where(active, 0, shortfall - gram @ multipliers)
        if broken.max() <= _SLACK:
            break
        active[broken.argmax()] = True
        multipliers = _solve_active(gram, shortfall, multipliers, active)
    return unconstrained + multipliers @ pushes


def _solve_active(
    gram: Array, shortfall: Array, multipliers: Array, active: NDArray[np.bool_]
) -> Array:
    """Meet the `active` constraints exactly, releasing those whose multiplier falls to 0."""
    while True:
        wanted = np.zeros_like(multipliers)
        wanted[active] = np.linalg.solve(gram[np.ix_(active, active)], shortfall[active])
        falling = np.flatnonzero(wanted < 0)
        if not falling.size:
            return wanted
        shares = multipliers[falling] / (multipliers[falling] - wanted[falling])
        multipliers = np.maximum(multipliers + shares.min() * (wanted - multipliers), 0)
        active[falling[shares.argmin()]] = False
