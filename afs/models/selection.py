"""One strength of selection on all the mutations, as part of a model file."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from afs.errors import InputError
from afs.models.expressions import Expression, Values, parse_expression
from afs.models.parameters import as_number, check_keys

ADDITIVE = 0.5
_EXAMPLE = "{gamma: G, dominance: 0.5}"


@dataclass(frozen=True)
class ModelSelection:
    gammas: dict[str, Expression]  # 2·N_root·s, for each deme
    dominance: float

    def at(self, values: Values) -> dict[str, float]:
        return {deme: gamma(values) for deme, gamma in self.gammas.items()}

    def to_dict(self, renamed: Mapping[str, str] | None = None) -> dict[str, Any]:
        texts = {(renamed or {}).get(deme, deme): each.text for deme, each in self.gammas.items()}
        first, *others = set(texts.values())
        return {"gamma": texts if others else first, "dominance": self.dominance}

    def describe(self, values: Values) -> str:
        gammas = {deme: f"{gamma:.3g}" for deme, gamma in self.at(values).items()}
        first, *others = set(gammas.values())
        own = ", ".join(f"{g} in {deme}" for deme, g in gammas.items()) if others else first
        return f"Mutations are selected, with γ = 2·N_root·s of {own} and h = {self.dominance:g}."


def parse_selection(entry: Any, names: Collection[str], demes: list[str]) -> ModelSelection | None:
    """The `selection` of a model file."""
    if entry is None:
        return None
    if not isinstance(entry, Mapping) or entry.get("gamma") is None:
        raise InputError(f"`selection` needs a `gamma`, as in {_EXAMPLE}.")
    check_keys(entry, ("gamma", "dominance"), "selection")
    given = entry["gamma"]
    given = given if isinstance(given, Mapping) else dict.fromkeys(demes, given)
    if {*given} != {*demes}:
        raise InputError(
            f"selection.gamma is given for {', '.join(given) or 'no deme'}, but the demes are "
            f"{', '.join(demes)}. Give one value for each, or a single value for all."
        )
    gammas = {d: parse_expression(str(given[d]), names, "selection.gamma") for d in demes}
    return ModelSelection(
        gammas, as_number(entry.get("dominance", ADDITIVE), "selection.dominance")
    )
