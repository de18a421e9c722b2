"""Inbreeding: Wright's F of each sample, from a model file, an option or a rate of selfing."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import demes

from afs.errors import InputError
from afs.models.expressions import Expression, parse_expression
from afs.models.parameters import Parameter, as_number

# True fits every population's F. Otherwise the populations to fit, or each one's F, or None to fit.
Inbreeding = bool | Sequence[str] | Mapping[str, float | None]
_START = 0.2


def selfing_inbreeding(epoch: demes.Epoch) -> float:
    """F at equilibrium. Selfing also divides the effective size by 1 + F."""
    return epoch.selfing_rate / (2 - epoch.selfing_rate)


def parse_inbreeding(entries: Any, names: Collection[str]) -> dict[str, Expression]:
    """The `inbreeding` of a model file."""
    if not isinstance(entries or {}, Mapping):
        raise InputError("`inbreeding` must give populations their F, such as {A: F, B: 0.3}.")
    return {
        population: parse_expression(str(value), names, f"inbreeding.{population}")
        for population, value in (entries or {}).items()
    }


def checked_inbreeding(value: float, population: str) -> float:
    if not 0 <= value <= 1:
        raise InputError(f"the F of {population} is {value:g}. Give a value from 0 to 1.")
    return value


def requested(inbreeding: Inbreeding, populations: Sequence[str]) -> dict[str, float | None]:
    """Each population that has an F, with its value unless that is to be fitted."""
    if isinstance(inbreeding, bool):
        return dict.fromkeys(populations if inbreeding else ())
    names = [inbreeding] if isinstance(inbreeding, str) else inbreeding
    if not isinstance(names, Mapping | Sequence):
        raise InputError(
            f"inbreeding is {inbreeding!r}. Give true to fit it, or each population's F by name."
        )
    given = names if isinstance(names, Mapping) else dict.fromkeys(names)
    for name in given:
        if name not in populations:
            raise InputError(
                f"inbreeding is given for `{name}`, which is not sampled. The populations are: "
                f"{', '.join(populations)}."
            )
    return {
        name: f if f is None else checked_inbreeding(as_number(f, f"the F of {name}"), name)
        for name, f in given.items()
    }


def coefficient(population: str, value: float | None) -> Parameter:
    """The parameter for a population's F. It is fixed if there is a `value`."""
    name = "F_" + "".join(letter if f"_{letter}".isidentifier() else "_" for letter in population)
    start, meaning = _START if value is None else value, f"Inbreeding in {population}"
    return Parameter(name, start, 0.0, 1.0, "proportion", meaning, fixed=value is not None)
