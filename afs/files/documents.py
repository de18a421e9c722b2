"""YAML that users write, and the versioned JSON that afs stores."""

import json
import os
import re
from collections.abc import Mapping
from functools import partial
from typing import Any

from afs.errors import InputError
from afs.files.atomic import write_text
from afs.files.damage import StoredMapping
from afs.files.text import PathLike, read_text

# Aliases let a small document stand for an enormous or endless one.
_MAX_YAML_VALUES = 1_000_000
_FORMAT = re.compile(rb'"format"\s*:\s*"(afs [a-z ]+)"')


def read_yaml(path: PathLike) -> Any:
    """The plain data in a YAML 1.2 file."""
    return parse_yaml(read_text(path), str(path))


def parse_yaml(text: str, source: str) -> Any:
    """The plain data in YAML 1.2 text. `source` names the text in messages."""
    from ruamel.yaml import YAML, YAMLError
    from ruamel.yaml.constructor import DuplicateKeyError, SafeConstructor

    class DatesAsText(SafeConstructor):
        yaml_constructors = SafeConstructor.yaml_constructors | {
            "tag:yaml.org,2002:timestamp": SafeConstructor.construct_yaml_str
        }

    yaml = YAML(typ="safe", pure=True)
    yaml.Constructor = DatesAsText
    try:
        return _unshared(yaml.load(text), source)
    except YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{source}, line {mark.line + 1}" if mark else source
        problem = getattr(error, "problem", None) or str(error).splitlines()[0]
        if isinstance(error, DuplicateKeyError):
            problem, remedy = problem.split(" with value")[0], "Give each key once"
        elif "another document" in problem:
            raise InputError(
                f"{place}: a second YAML document begins here. Keep one document in each file."
            ) from None
        elif "'\\t'" in problem:
            remedy = "Indent with spaces, not tabs"
        else:
            remedy = "Check the indentation, brackets and quotes there and just above"
        raise InputError(f"{place}: not valid YAML: {problem}. {remedy}.") from None
    except InputError:
        raise
    except RecursionError:
        raise InputError(f"{source} is nested too deeply, or contains itself.") from None
    except (ValueError, TypeError, KeyError, AssertionError) as error:
        raise InputError(f"{source}: not valid YAML: {error}. Quote the value.") from None


def write_json(path: PathLike, kind: str, version: int, data: Mapping[str, Any]) -> None:
    """Store `data` under a format name and version. NaN and infinities are refused."""
    write_text(path, dump_json(kind, version, data, indent=2))


def dump_json(kind: str, version: int, data: Mapping[str, Any], indent: int | None = None) -> str:
    """The text of a stored document."""
    document = {"format": kind, "format_version": version, **data}
    return (
        json.dumps(document, indent=indent, ensure_ascii=False, allow_nan=False, default=_plain)
        + "\n"
    )


def stored_format(start: bytes) -> str | None:
    """The format of a stored document, such as "afs fit", from the first bytes of its file."""
    found = _FORMAT.search(start)
    return found and found[1].decode()


def read_json(path: PathLike, kind: str, version: int) -> dict[str, Any]:
    """Read what `write_json` stored, with its `format` and `format_version` keys."""
    return parse_json(read_text(path), str(path), kind, version)


def parse_json(text: str | bytes, source: str, kind: str, version: int) -> dict[str, Any]:
    """Parse a stored document of this kind, whose version is at most `version`."""

    def refuse(constant: str) -> None:
        raise ValueError(f"{constant} is not a JSON number")

    try:
        document = json.loads(
            text, parse_constant=refuse, object_hook=partial(StoredMapping.of, source)
        )
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{source} is not valid JSON, so is cut short or damaged: {error}. Make it again."
        ) from None
    found = document.get("format") if isinstance(document, dict) else None
    if found != kind:
        other = f", but {found!r}" if found else ""
        raise InputError(f"{source} is not in the format {kind!r}{other}. Check the file name.")
    check_version(document.get("format_version"), version, source)
    return document


def check_version(found: Any, version: int, source: str) -> None:
    """Refuse a stored format that is later than this release knows."""
    if type(found) is not int or found < 1:
        raise InputError(
            f"{source} has no valid format_version: {found!r:.40} is not a whole number from 1 to "
            f"{version}. Correct it, or make the file again."
        )
    if found > version:
        raise InputError(
            f"{source} has format version {found}, and this afs reads up to {version}. Upgrade afs."
        )


def _plain(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} cannot be stored as JSON")


def _unshared(document: Any, source: str) -> Any:
    """A copy in which aliases no longer share their lists and mappings."""
    remaining = _MAX_YAML_VALUES

    def copy(value: Any) -> Any:
        nonlocal remaining
        remaining -= 1
        if remaining < 0:
            raise InputError(f"{source} expands to more than {_MAX_YAML_VALUES:,} values.")
        if isinstance(value, dict):
            return {key: copy(item) for key, item in value.items()}
        return [copy(item) for item in value] if isinstance(value, list | tuple) else value

    return copy(document)
