"""The maximum of a small concave quadratic under linear inequalities."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_SLACK = 1e-10  # a constraint broken by less than this holds; rows are of order 1
_RIDGE = 1e-12  # lets constraints repeat one another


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
        multipliers = _settle(gram, shortfall, multipliers, active)
    return unconstrained + multipliers @ pushes


def _settle(gram: Array, shortfall: Array, multipliers: Array, active: NDArray[np.bool_]) -> Array:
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
