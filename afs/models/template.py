"""A Demes document whose numbers may be expressions, and the graph it gives for any values."""

import math
import warnings
from collections.abc import Collection, Mapping
from typing import Any

import demes
import numpy as np

from afs.errors import InputError
from afs.models.dual import Dual, gradient_of, may_move
from afs.models.expressions import Expression, Values, parse_expression

# The fields of Demes that hold numbers, with the kind of a parameter that stands in one.
NUMBER_FIELDS = {
    "start_size": "size",
    "end_size": "size",
    "start_time": "time",
    "end_time": "time",
    "time": "time",
    "rate": "migration",
    "proportions": "proportion",
    "selfing_rate": "proportion",
    "cloning_rate": "proportion",
}
_NAME_FIELDS = {"name", "ancestors", "demes", "source", "sources", "dest"}
_ROUNDING = 1e-12


class _Uncopied(dict[str, Any]):
    """A document that nothing else refers to, which spares `demes` its slow defensive copy."""

    def __deepcopy__(self, memo: object) -> "_Uncopied":
        return self


class Template:
    """`document` with its expressions parsed. They may use `names` and `generation_time`."""

    def __init__(self, document: Mapping[str, Any], names: Collection[str]) -> None:
        self.fields: list[tuple[str, Expression]] = []  # each with the kind of its field
        self._known = [*names, "generation_time"]
        self._metadata = document.get("metadata", {})
        if not isinstance(self._metadata, Mapping):
            raise InputError("metadata must map keys to values. Give it some, or remove it.")
        self._generation_time = document.get("generation_time", 1)
        if isinstance(self._generation_time, bool) or not isinstance(
            self._generation_time, int | float
        ):
            raise InputError(f"generation_time must be a number, not `{self._generation_time}`.")
        self._tree = {
            key: self._parse(value, key, key)
            for key, value in document.items()
            if key != "metadata"
        }
        self._has_proportions = any(kind == "proportion" for kind, _ in self.fields)

    def _parse(self, node: Any, key: str, place: str) -> Any:
        if isinstance(node, dict):
            return {name: self._parse(item, name, f"{place}.{name}") for name, item in node.items()}
        if isinstance(node, list):
            return [self._parse(item, key, f"{place}[{index}]") for index, item in enumerate(node)]
        if node is None:
            raise InputError(f"{place} is empty. Give it a value, or remove it.")
        if key in _NAME_FIELDS and not isinstance(node, str):
            raise InputError(
                f"{place}: `{node}` is not a name. Begin a name with a letter, and put quotes "
                "round true, false or null."
            )
        if key in NUMBER_FIELDS and node == "NaN":
            raise InputError(f"{place} is not a number (NaN). Give it a value.")
        if key in NUMBER_FIELDS and isinstance(node, str | bool):
            expression = parse_expression(str(node), self._known, place)
            self.fields.append((NUMBER_FIELDS[key], expression))
            return expression
        return node

    def graph(self, values: Values) -> demes.Graph:
        """The validated graph at `values`, or an `InputError` with the rule that they break."""
        document = _Uncopied(
            _fill(self._tree, {**values, "generation_time": self._generation_time})
        )
        document["metadata"] = self._metadata
        try:
            if self._has_proportions:
                for index, deme in enumerate(document["demes"]):
                    _admit_zero_ancestry(deme, document["demes"][:index])
            with warnings.catch_warnings():
                # Simultaneous pulses are legal, and apply in the order written.
                warnings.filterwarnings("ignore", "Multiple pulses")
                graph = demes.Graph.fromdict(document)
        except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
            raise InputError(_explain(error)) from None
        _keep_growth(graph)
        return graph


def rename_demes(node: Any, names: Mapping[str, str], key: str = "") -> Any:
    """A copy of a Demes document in which each deme in `names` has its new name."""
    if isinstance(node, Mapping) and key != "metadata":
        return {field: rename_demes(item, names, field) for field, item in node.items()}
    if isinstance(node, list):
        return [rename_demes(item, names, key) for item in node]
    return names.get(node, node) if key in _NAME_FIELDS else node


def _fill(node: Any, values: Values) -> Any:
    if type(node) is dict:
        return {key: _fill(item, values) for key, item in node.items()}
    if type(node) is list:
        return [_fill(item, values) for item in node]
    return node(values) if type(node) is Expression else node


def _admit_zero_ancestry(deme: Any, earlier: list[Any]) -> None:
    """Demes refuses an ancestor that gives nothing, which is the null model of an admixture."""
    if not isinstance(deme, dict):
        return
    ancestors, shares = deme.get("ancestors", ()), deme.get("proportions", ())
    if not isinstance(shares, list) or len(shares) < 2 or len(shares) != len(ancestors):
        return
    kept = {}
    for ancestor, share in zip(ancestors, shares, strict=True):
        if not isinstance(share, int | float) or not -_ROUNDING <= share <= _ROUNDING:
            kept[ancestor] = share
        elif may_move(share):  # a share that may grow again keeps its derivative
            kept[ancestor] = share + 2 * _ROUNDING
    # Ancestors that are repeated or unknown are left for Demes to refuse.
    if len(set(ancestors) & {other.get("name") for other in earlier}) == len(ancestors):
        deme["ancestors"], deme["proportions"] = list(kept), list(kept.values())


def _keep_growth(graph: demes.Graph) -> None:
    """Demes calls an epoch with equal sizes constant, which would lose a growth rate at 0."""
    for deme in graph.demes:
        for epoch in deme.epochs:
            sizes = epoch.start_size, epoch.end_size
            if epoch.size_function != "constant" or Dual not in map(type, sizes):
                continue
            if np.any(gradient_of(epoch.start_size) != gradient_of(epoch.end_size)):
                if math.isinf(epoch.start_time):
                    raise InputError(
                        f"deme {deme.name}: its first epoch must be of constant size, but its "
                        "start_size and end_size can differ. Remove one of them."
                    )
                epoch.size_function = "exponential"


def _explain(error: BaseException | None) -> str:
    """The place and the rule, which `demes` spreads over a chain of exceptions."""
    parts = []
    while error is not None:
        parts.append(str(error.args[0]) if error.args else type(error).__name__)
        error = error.__cause__
    return ": ".join(parts).lstrip(": ").rstrip(".") + "."
