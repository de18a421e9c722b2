"""A model's named parameters: what a model file says of each, and the defaults for the rest."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from afs.errors import InputError

KINDS = ("size", "time", "migration", "growth", "proportion", "selection", "other")
SIGNED_KINDS = ("growth", "selection")
_KEYS = ("start", "bounds", "description", "kind", "fixed")
_DEFAULT_RANGE = 1000  # an undeclared bound is at least this factor from the start
_WHOLE_UNIT = {"size": 1.0, "time": 1.0}  # and admits one individual, or one unit of time


@dataclass(frozen=True)
class Parameter:
    """A named number of a model, to fit or to hold fixed. It is immutable.

    Its unit follows from its kind: diploid individuals for a size, the model's `time_units` for a
    time, and per generation for migration and growth.

    Attributes:
        name: The name that the model's expressions use.
        start: The value from which a fit begins, or at which it is held.
        lower: The lowest value that a fit may reach.
        upper: The highest value that a fit may reach.
        kind: "size", "time", "migration", "growth", "proportion", "selection" or "other". A model
            infers it if it is empty.
        description: Its meaning, for tables.
        fixed: Whether a fit holds it at `start`.
    """

    name: str
    start: float
    lower: float = -math.inf
    upper: float = math.inf
    kind: str = ""
    description: str = ""
    fixed: bool = False

    def __post_init__(self) -> None:
        if not math.isfinite(self.start):
            raise InputError(f"the value of {self.name} must be finite, not {self.start}.")
        if not self.lower < self.upper:
            raise InputError(
                f"the bounds of {self.name} must be a lower and then a higher number, not "
                f"{self.lower:g} and {self.upper:g}. To hold it at one value, fix it."
            )
        if not self.fixed and not self.lower <= self.start <= self.upper:
            raise InputError(
                f"{self.name} starts at {self.start:g}, outside its bounds of {self.lower:g} to "
                f"{self.upper:g}. Change the start or the bounds."
            )

    @property
    def is_positive(self) -> bool:
        """Whether only ratios matter: such a parameter is searched and summarized in logs."""
        return self.lower > 0 and self.kind in ("size", "time", "other")

    def with_default_bounds(self, unit: float) -> "Parameter":
        """Replace absent and impossible bounds by the defaults for its kind.

        Args:
            unit: A change that would alter the history by a large amount, in the parameter's own
                unit, as from `Model.large_changes`.

        Returns:
            The parameter with finite bounds.
        """
        scale = max(abs(self.start), unit)
        if self.kind == "proportion":
            return replace(self, lower=max(self.lower, 0.0), upper=min(self.upper, 1.0))
        lower, upper = self.lower, self.upper
        if self.kind == "migration":
            lower, upper = max(lower, 0.0), min(upper if upper < math.inf else 100 * scale, 1.0)
        elif self.kind not in SIGNED_KINDS and self.start > 0:
            if lower == -math.inf or (lower == 0 and self.kind != "other"):
                lower = min(self.start, upper) / _DEFAULT_RANGE
                lower = min(lower, _WHOLE_UNIT.get(self.kind, lower))
            if upper == math.inf:
                upper = max(self.start, lower) * _DEFAULT_RANGE
        elif self.kind == "time":
            lower = lower if lower > -math.inf else min(self.start, 0.0)
            upper = upper if upper < math.inf else _DEFAULT_RANGE * scale
        lower = lower if lower > -math.inf else -20 * scale
        return replace(self, lower=lower, upper=upper if upper < math.inf else 20 * scale)

    def clipped(self, value: float) -> float:
        """Bring a value within the bounds.

        Args:
            value: A value in the parameter's unit.

        Returns:
            `value`, or the bound that it passes.
        """
        return float(min(max(value, self.lower), self.upper))

    def scaled(self, factor: float) -> "Parameter":
        """Multiply the start and the bounds by a factor.

        Args:
            factor: A positive number.

        Returns:
            The scaled parameter. A migration rate starts at 0.1 at most, and stays within 0.25.
        """
        start, lower, upper = (factor * number for number in (self.start, self.lower, self.upper))
        if self.kind == "migration":  # a share of a population, which may have several sources
            start, lower, upper = min(start, 0.1), min(lower, 0.1), min(upper, 0.25)
        return replace(self, start=start, lower=lower, upper=upper)

    def stretched(self, factor: float) -> "Parameter":
        """The start multiplied by `factor`, within bounds that admit both scales."""
        new = self.scaled(factor)
        return replace(new, lower=min(self.lower, new.lower), upper=max(self.upper, new.upper))

    def to_dict(self) -> dict[str, Any]:
        """Convert the parameter to plain data.

        Returns:
            Its entry in a model file: `start`, `bounds`, `kind`, `description` and `fixed`.
        """
        return {
            "start": self.start,
            "bounds": [self.lower, self.upper],
            "kind": self.kind,
            "description": self.description,
            "fixed": self.fixed,
        }


def parse_parameter(name: str, entry: Any) -> Parameter:
    """One entry under `parameters`: a mapping, or just the starting value."""
    place = f"parameters.{name}"
    if not isinstance(entry, Mapping):
        entry = {"start": entry}
    check_keys(entry, _KEYS, place)
    if "start" not in entry:
        raise InputError(f"{place} needs a `start`, the value from which a fit begins.")
    bounds = entry.get("bounds", [None, None])
    if not isinstance(bounds, list | tuple) or len(bounds) != 2:
        raise InputError(f"{place}.bounds must be two numbers, such as [100, 1e5].")
    if entry.get("kind", KINDS[0]) not in KINDS:
        raise InputError(f"{place}.kind must be one of: {', '.join(KINDS)}.")
    if not isinstance(entry.get("fixed", False), bool):
        raise InputError(f"{place}.fixed must be true or false; the value goes in `start`.")
    return Parameter(
        name,
        start=as_number(entry["start"], f"{place}.start"),
        lower=-math.inf if bounds[0] is None else as_number(bounds[0], f"{place}.bounds"),
        upper=math.inf if bounds[1] is None else as_number(bounds[1], f"{place}.bounds"),
        kind=entry.get("kind", ""),
        description=str(entry.get("description") or ""),
        fixed=entry.get("fixed", False),
    )


def as_number(value: Any, place: str) -> float:
    try:
        if not isinstance(value, bool) and not math.isnan(number := float(value)):
            return number
    except (OverflowError, TypeError, ValueError):
        pass
    raise InputError(f"{place} must be a number, such as 7300 or 2.5e-4, not `{value}`.")


def check_keys(entry: Mapping[Any, Any], allowed: Collection[str], place: str) -> None:
    for key in entry:
        if key not in allowed:
            raise InputError(f"{place} has an unknown key `{key}`. Use: {', '.join(allowed)}.")


def as_positive(value: float, name: str) -> float:
    if not 0 < (number := as_number(value, name)) < math.inf:
        raise InputError(f"{name} is {value}. Give a positive number.")
    return number
