"""moments' options file, which names parameters by their paths into a plain Demes document."""

import json
import keyword
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from afs.errors import InputError
from afs.models.parameters import as_number, check_keys
from afs.models.template import NUMBER_FIELDS

_PARAMETER_KEYS = ("name", "description", "lower_bound", "upper_bound", "values")
_SIGNS = {"greater_than": ">", "less_than": "<"}


def apply_options(document: Mapping[str, Any], options: Any) -> dict[str, Any]:
    """The model file that says what the Demes `document` and its `options` say together."""
    if not isinstance(options, Mapping) or "parameters" not in options:
        raise InputError("an options file needs a list of `parameters`.")
    check_keys(options, ("parameters", "constraints", "uL"), "the options file")
    # Copied through JSON, since fields that share a YAML anchor must be set one by one.
    model = json.loads(json.dumps(document))
    model |= {"parameters": {}, "uL": options.get("uL")}
    for entry in _entries(options, "parameters"):
        check_keys(entry, _PARAMETER_KEYS, "a parameter")
        if "name" not in entry or not entry.get("values"):
            raise InputError("each parameter needs a `name` and a list of `values`.")
        name = str(entry["name"])
        if name in model["parameters"]:
            raise InputError(f"the parameter {name} is listed twice.")
        starts = {_substitute(model, path, name) for path in _paths(entry["values"])}
        if len(starts) != 1:
            raise InputError(
                f"the fields of {name} differ in the Demes file: {sorted(starts)}. Give one value."
            )
        model["parameters"][name] = {
            "start": starts.pop(),
            "bounds": [entry.get("lower_bound"), entry.get("upper_bound")],
            "description": entry.get("description"),
        }
    for deme in [model.get("defaults", {}).get("deme", {}), *model["demes"]]:
        _balance_ancestry(deme, model["parameters"])
    model["constraints"] = [_constraint(entry) for entry in _entries(options, "constraints")]
    return model


def _entries(options: Mapping[str, Any], key: str) -> list[Mapping[str, Any]]:
    entries = options.get(key) or []
    if not isinstance(entries, list) or not all(isinstance(each, Mapping) for each in entries):
        raise InputError(f"`{key}` must be a list of entries, each starting with a dash.")
    return entries


def _paths(node: Any) -> Iterator[tuple[Any, ...]]:
    if isinstance(node, list):
        for item in node:
            yield from _paths(item)
    elif isinstance(node, Mapping):
        for key, item in node.items():
            yield from ((key, *rest) for rest in _paths(item))
    else:
        yield (node,)


def _substitute(document: dict[str, Any], path: tuple[Any, ...], name: str) -> float:
    """Put `name` in the field at `path`, and return the number that was there."""
    place = f"{'.'.join(map(str, path))}, a value of {name},"
    node: Any = document
    try:
        for key in path:
            parent = node
            if node is document["demes"] and isinstance(key, str):
                key = [deme["name"] for deme in node].index(key)
            elif isinstance(node, list):
                key = int(key)
            node = node[key]
    except (LookupError, TypeError, ValueError):
        raise InputError(f"{place} is not written in the Demes file. Add it there.") from None
    if not NUMBER_FIELDS.keys() & set(path[-2:]):
        raise InputError(f"{place} is not a size, time, rate or proportion.")
    if isinstance(node, str) and node in document["parameters"]:
        raise InputError(f"{place} already belongs to {node}.")
    if isinstance(node, list) and len(node) == 1:  # the only proportion of a pulse
        parent, key, node = node, 0, node[0]
    parent[key] = name
    return as_number(node, place)


def _balance_ancestry(deme: dict[str, Any], parameters: Collection[str]) -> None:
    """Shares sum to 1, so the last that is no parameter follows the others, as in moments."""
    shares = deme.get("proportions", [])
    names = [share for share in shares if share in parameters]
    if not names:
        return
    if len(names) == len(shares):
        raise InputError(
            f"every ancestor's share of {deme.get('name', 'a deme')} is a parameter "
            f"({', '.join(names)}), but they must sum to 1. Leave out the last: it follows."
        )
    for name in names:
        if not name.isidentifier() or keyword.iskeyword(name):
            raise InputError(
                f"another ancestor's share is 1 - {name}, which cannot be read as arithmetic. "
                "Give the parameter a name such as f_1."
            )
    last = max(index for index, share in enumerate(shares) if share not in parameters)
    others = [s if s in parameters else f"({s})" for s in shares[:last] + shares[last + 1 :]]
    shares[last] = " - ".join(["1", *others])


def _constraint(entry: Mapping[str, Any]) -> str:
    names, sign = entry.get("params"), _SIGNS.get(str(entry.get("constraint")).lower())
    if sign is None or not isinstance(names, list) or len(names) != 2:
        raise InputError(
            "each constraint needs `params: [A, B]` and `constraint: greater_than` or `less_than`."
        )
    return f"{names[0]} {sign} {names[1]}"
