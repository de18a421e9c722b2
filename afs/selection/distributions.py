"""Distributions of γ = 2 N_root s among new mutations."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from afs.errors import InputError
from afs.models.parameters import Parameter, as_number
from afs.optimize.coordinates import Array


class Family(NamedTuple):
    """Both functions take log|γ|, then the parameters by name."""

    parameters: tuple[Parameter, ...]  # with the start of a fit, and the values that are allowed
    density: Callable[..., Array]  # per unit of log|γ|
    below: Callable[..., Array]


def _gamma_density(logs: Array, shape: float, scale: float) -> Array:
    scaled = logs - math.log(scale)
    return np.exp(shape * scaled - np.exp(scaled) - math.lgamma(shape))


def _gamma_below(logs: Array, shape: float, scale: float) -> Array:
    from scipy.special import gammainc

    return gammainc(shape, np.exp(logs) / scale)


def _lognormal_density(logs: Array, mu: float, sigma: float) -> Array:
    return np.exp(-0.5 * ((logs - mu) / sigma) ** 2) / (sigma * math.sqrt(2 * math.pi))


def _lognormal_below(logs: Array, mu: float, sigma: float) -> Array:
    from scipy.special import ndtr

    return ndtr((logs - mu) / sigma)


# The bounds keep a distribution at least 0.1 wide in log|γ|, which the quadrature resolves.
FAMILIES = {
    "gamma": Family(
        (
            Parameter("shape", 0.2, 1e-3, 100, kind="other"),
            Parameter("scale", 1000, 1e-3, 1e12, kind="other"),
        ),
        _gamma_density,
        _gamma_below,
    ),
    "lognormal": Family(
        (Parameter("mu", 3, -20, 20, kind="other"), Parameter("sigma", 4, 0.1, 50, kind="other")),
        _lognormal_density,
        _lognormal_below,
    ),
}


def family_parameters(family: str | None) -> tuple[Parameter, ...]:
    if family is None:
        return ()
    if family not in FAMILIES:
        raise InputError(f"there is no distribution {family!r}. Use {' or '.join(FAMILIES)}.")
    return FAMILIES[family].parameters


@dataclass(frozen=True)
class DFE:
    """A distribution of fitness effects: point masses, and a family for the harmful rest.

    Attributes:
        family: "gamma" or "lognormal", the distribution of −γ; None for point masses alone.
        parameters: `shape` and `scale`, or the mean `mu` and deviation `sigma` of log(−γ).
        point_masses: The share of new mutations at each γ, which may be of either sign or 0.
    """

    family: str | None
    parameters: Mapping[str, float] = field(default_factory=dict)
    point_masses: Mapping[float, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "parameters", _checked_parameters(self.family, self.parameters))
        object.__setattr__(self, "point_masses", _checked_masses(self.point_masses))
        total = sum(self.point_masses.values())
        if total > 1 + 1e-9 or (self.family is None and total < 1 - 1e-9):
            raise InputError(
                f"the point masses add up to {total:g}. They are shares of the new mutations: "
                "at most 1 beside a family, and exactly 1 without one."
            )

    @property
    def continuous_share(self) -> float:
        """The share of new mutations that follow the `family`."""
        return max(1 - sum(self.point_masses.values()), 0.0) if self.family else 0.0

    def share_between(self, lowest: float, highest: float) -> float:
        """How many new mutations have effects in a range.

        Args:
            lowest: The γ = 2 N_root s just below the range; it may be −infinity.
            highest: The highest γ in it; it may be infinity.

        Returns:
            Their share, from 0 to 1.
        """
        share = sum(mass for gamma, mass in self.point_masses.items() if lowest < gamma <= highest)
        if self.family and lowest < min(highest, 0):
            with np.errstate(divide="ignore"):
                logs = np.log([max(-highest, 0), -lowest])
            weaker, stronger = FAMILIES[self.family].below(logs, **self.parameters)
            share += self.continuous_share * (stronger - weaker)
        return float(share)


def _checked_parameters(family: str | None, given: Mapping[str, Any]) -> dict[str, float]:
    parameters = family_parameters(family)
    names = [parameter.name for parameter in parameters]
    if not isinstance(given, Mapping) or set(given) != set(names):
        raise InputError(
            f"the distribution {family} takes {' and '.join(names) or 'no parameters'}, "
            f"by name, but is given {given!r}."
        )
    values = {name: as_number(given[name], name) for name in names}
    for parameter in parameters:
        if not parameter.lower <= values[parameter.name] <= parameter.upper:
            raise InputError(
                f"{parameter.name} is {values[parameter.name]:g}. Give a value from "
                f"{parameter.lower:g} to {parameter.upper:g}; the distribution is that of −γ, "
                "and a single effect is a point mass."
            )
    return values


def _checked_masses(given: Mapping[Any, Any]) -> dict[float, float]:
    if not isinstance(given, Mapping):
        raise InputError("point_masses must map each γ to its share, as in {0: 0.1, 5: 0.01}.")
    masses = {
        as_number(gamma, "the γ of a point mass"): as_number(share, "the share of a point mass")
        for gamma, share in given.items()
    }
    if not all(math.isfinite(gamma) and share >= 0 for gamma, share in masses.items()):
        raise InputError(f"point_masses is {given!r}. Give finite γ, and shares from 0 to 1.")
    return masses
