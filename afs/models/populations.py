"""Which deme of a model each population of the data was sampled from."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from afs.errors import InputError, option
from afs.models.model import Model

_DEMES_OPTION = option("demes", {"POPULATION": "DEME"})


class Match(NamedTuple):
    model: Model  # demes that were matched by position now bear their population's name
    demes: dict[str, str]  # population to deme, in the data's order
    notes: tuple[str, ...]  # what was assumed, for the user to check


def default_populations(model: Model, count: int) -> tuple[str, ...]:
    """Names for the `count` axes of a spectrum that has none: the model's sampled demes."""
    names = model.populations or tuple(
        deme.name for deme in model.graph().demes if deme.end_time == 0
    )
    if len(names) != count:
        raise InputError(
            f"the spectrum has {count} unnamed population(s), and {model.name} has {len(names)} "
            f"({', '.join(names)}). Name the spectrum's axes with "
            f"{option('populations', ['A', 'B'])}, or choose another model."
        )
    return names


def match_populations(
    model: Model, populations: Sequence[str], demes: Mapping[str, str] | None = None
) -> Match:
    """Match by the user's `demes`, then by name, then by position in `model.populations`."""
    all_demes = [deme.name for deme in model.graph().demes]
    matched = dict(demes or {})
    for population, deme in matched.items():
        if population not in populations:
            raise InputError(
                f"the data has no population `{population}`. It has: {', '.join(populations)}."
            )
        if deme not in all_demes:
            raise InputError(f"{model.name} has no deme `{deme}`. It has: {', '.join(all_demes)}.")
    candidates = model.populations or all_demes
    for spell in (str, deme_name):
        for population in populations:
            name = spell(population)
            if name in candidates and (name == population or name not in matched.values()):
                matched.setdefault(population, name)

    left = [population for population in populations if population not in matched]
    vacant = [deme for deme in model.populations if deme not in matched.values()]
    notes: tuple[str, ...] = ()
    if left and len(left) != len(vacant):
        if model.populations:
            raise InputError(
                f"{model.name} is a model of {len(candidates)} population(s) "
                f"({', '.join(candidates)}), and the data has {len(populations)} "
                f"({', '.join(populations)}). Choose another model, or say which deme each "
                f"population is with {_DEMES_OPTION}."
            )
        raise InputError(
            f"{model.name} has no deme for the population `{left[0]}`. Its demes are: "
            f"{', '.join(all_demes)}. Rename one, or say which with {_DEMES_OPTION}."
        )
    if left:
        by_position = dict(zip(left, vacant, strict=True))
        pairs = ", ".join(f"{population} is {deme}" for population, deme in by_position.items())
        notes = (f"Populations were matched to the demes of {model.name} by position: {pairs}.",)
        names = _new_names(all_demes, by_position)
        model = model.with_deme_names(names)
        matched = {population: names[deme] for population, deme in (matched | by_position).items()}
    return Match(model, {population: matched[population] for population in populations}, notes)


def deme_name(population: str) -> str:
    """The nearest name to `population` that Demes allows, which is a Python identifier."""
    letters = unicodedata.normalize("NFC", population)
    name = re.sub("_+", "_", "".join(c if f"_{c}".isidentifier() else "_" for c in letters))
    name = population if population.isidentifier() else name.strip("_")
    return name if name.isidentifier() else f"pop_{name}"


def unused_name(wish: str, taken: Collection[str]) -> str:
    while wish in taken:
        wish += "_"
    return wish


def _new_names(demes: Sequence[str], by_position: Mapping[str, str]) -> dict[str, str]:
    """A distinct name for every deme; those named for a population choose first."""
    wishes = {deme: deme_name(population) for population, deme in by_position.items()}
    wishes |= {deme: deme for deme in demes if deme not in wishes}
    names: dict[str, str] = {}
    for deme, name in wishes.items():
        names[deme] = unused_name(name, names.values())
    return names
