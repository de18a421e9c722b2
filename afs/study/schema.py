"""Check a document against workflow/schema.yaml, and say what to change where it fails."""

import copy
import difflib
import math
from collections.abc import Iterable, Mapping
from typing import Any

from afs.errors import InputError
from afs.files.documents import read_yaml
from afs.study.location import workflow_root

_SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class Schema:
    def __init__(self) -> None:
        self._root = read_yaml(workflow_root() / "workflow" / "schema.yaml")

    def loosen(self, document: Any, part: str | None = None) -> Any:
        """The document as its author meant it, with the defaults filled in.

        A number may come as text and a name as a number, one item stands for a list of one, and
        a key with nothing after it is left out.
        """
        return self._loosen(document, self._part(part))

    def check(self, document: Any, source: str, part: str | None = None) -> None:
        from jsonschema import Draft202012Validator

        errors = list(Draft202012Validator(self._part(part)).iter_errors(document))
        if errors:
            # A misspelt key also shows as a missing one; the first explains the second.
            error = min(errors, key=lambda error: error.validator != "additionalProperties")
            place = describe_place(document, error.absolute_path)
            raise InputError(f"{source}: {place and f'{place}: '}{self._explain(error)}")

    def _part(self, part: str | None) -> dict[str, Any]:
        definitions = self._root["$defs"]
        return self._root if part is None else definitions[part] | {"$defs": definitions}

    def _resolved(self, node: Mapping[str, Any]) -> Mapping[str, Any]:
        if "$ref" not in node:
            return node
        return {**self._root["$defs"][node["$ref"].rpartition("/")[2]], **node}

    def _loosen(self, value: Any, node: Mapping[str, Any]) -> Any:
        node = self._resolved(node)
        kinds = node.get("type", [])
        kinds = [kinds] if isinstance(kinds, str) else kinds
        if "array" in kinds:
            items = value if isinstance(value, list) else [value]
            return [self._loosen(item, node["items"]) for item in items]
        if not ("object" in kinds and isinstance(value, Mapping)):
            return _scalar(value, kinds)
        known, others = node.get("properties", {}), node["additionalProperties"] or {}
        defaults = {
            key: copy.deepcopy(known[key]["default"]) for key in known if "default" in known[key]
        }
        given = {str(k): item for k, item in value.items() if item is not None or k not in known}
        return {
            key: self._loosen(item, known.get(key, others))
            for key, item in (defaults | given).items()
        }

    def _explain(self, error: Any) -> str:
        allowed = list(error.schema.get("properties", ()))
        if error.validator == "additionalProperties":
            key = next(key for key in error.instance if key not in allowed)
            return f"there is no key `{key}`. {suggest(key, allowed)}"
        if error.validator in ("required", "dependentRequired"):
            needed = error.validator_value
            needed = needed if isinstance(needed, list) else sum(needed.values(), [])  # noqa: RUF017
            key = next(key for key in needed if key not in error.instance)
            wanted = self._resolved(error.schema["properties"][key])["description"]
            return f"the key `{key}` is missing. Add it, with {wanted}."
        given = "nothing" if error.instance is None else repr(error.instance)[:80]
        return f"{given} will not do. Give {error.schema['description']}."


def suggest(word: str, choices: Iterable[str]) -> str:
    choices = list(choices)
    near = difflib.get_close_matches(word, choices, n=1)
    listed = f"The choices are: {', '.join(choices) or 'none'}."
    return f"Did you mean `{near[0]}`? {listed}" if near else listed


def describe_place(document: Any, path: Iterable[str | int]) -> str:
    """A path such as `fits[split].starts`: a list's item goes by its name, or counts from 1."""
    place = ""
    for key in path:
        document = document[key]
        if isinstance(key, int):
            place += f"[{document.get('name', key + 1) if isinstance(document, dict) else key + 1}]"
        else:
            place += f".{key}"
    return place.lstrip(".")


def _scalar(value: Any, kinds: list[str]) -> Any:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return value
    if "boolean" in kinds:
        return _SWITCHES.get(str(value).lower(), value)
    if "number" not in kinds and "integer" not in kinds:
        return str(value) if "string" in kinds else value
    try:
        number = value if isinstance(value, int) else float(value)
        if not math.isfinite(number):
            return str(value)
    except (ValueError, OverflowError):
        return str(value)
    return int(number) if "integer" in kinds and number == int(number) else number
