"""A model file's keys and keywords in any letter case, and its numbers and switches in quotes."""

from contextlib import suppress
from typing import Any

from afs.errors import InputError
from afs.models.parameters import KINDS
from afs.models.template import NUMBER_FIELDS

# The keys whose values have keys of the format. Those under any other are the user's own.
_SECTIONS = (
    *("defaults", "demes", "epochs", "migrations", "pulses"),
    *("deme", "epoch", "migration", "pulse", "classes"),
)
_SWITCH = {"true": True, "yes": True, "false": False, "no": False}
_KEYWORDS: dict[str, dict[str, str] | dict[str, bool]] = {
    "time_units": {word: word for word in ("generations", "years")},
    "size_function": {word: word for word in ("constant", "exponential", "linear")},
    "kind": {word: word for word in KINDS},
    "fixed": _SWITCH,
    "scale_to_data": _SWITCH,
}
# Other numbers are read from text where they are used, since they may be arithmetic.
_PLAIN_NUMBERS = ("format_version", "generation_time")
_KEYS = {
    key.lower(): key
    for key in (
        *_SECTIONS,
        *_KEYWORDS,
        *_PLAIN_NUMBERS,
        *NUMBER_FIELDS,
        *("parameters", "start", "bounds", "constraints", "populations", "uL"),
        *("share", "set", "scale_sizes", "scale_migration", "inbreeding"),
        *("description", "doi", "metadata", "name", "ancestors", "source", "sources", "dest"),
    )
}


def respell(node: Any) -> Any:
    """A model file's content in the format's own spelling. What is unknown stays, to be refused."""
    if isinstance(node, list):
        return [respell(item) for item in node]
    if not isinstance(node, dict):
        return node
    written: dict[Any, Any] = {}
    for key in node:
        proper = _KEYS.get(str(key).lower(), key)
        if written.setdefault(proper, key) != key:
            raise InputError(f"`{written[proper]}` and `{key}` are the same key. Give it once.")
    return {proper: _value(proper, node[key]) for proper, key in written.items()}


def _value(key: Any, value: Any) -> Any:
    if key in _SECTIONS:
        return respell(value)
    if key == "parameters" and isinstance(value, dict):
        return {name: respell(entry) for name, entry in value.items()}
    if key in _KEYWORDS and isinstance(value, str):
        return _KEYWORDS[key].get(value.strip().lower(), value)
    if key in _PLAIN_NUMBERS and (isinstance(value, str) or key == "format_version"):
        with suppress(ValueError):
            number = float(str(value))
            return int(number) if number.is_integer() else number
    return value
