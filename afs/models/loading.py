"""Models from files and from the built-in collection."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import demes

from afs.errors import InputError
from afs.files.documents import read_yaml
from afs.files.text import errors_in
from afs.models.builder import ModelBuilder, ParameterScale
from afs.models.families import generated
from afs.models.fastsimcoal import companion, is_fastsimcoal, read_fastsimcoal
from afs.models.model import Model
from afs.models.moments_options import apply_options
from afs.models.parameters import KINDS
from afs.models.structure import Structure
from afs.models.template import NUMBER_FIELDS

ModelSource = Model | demes.Graph | str | os.PathLike[str]

_BUILTIN_FOLDER = Path(__file__).parent / "builtin"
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
        *("parameters", "start", "bounds", "constraints", "populations", "uL", "mutation_rate"),
        *("share", "set", "scale_sizes", "scale_migration", "inbreeding"),
        *("description", "doi", "metadata", "name", "ancestors", "source", "sources", "dest"),
    )
}


def builtin_models() -> dict[str, Path]:
    """The file of each built-in model, by name."""
    return {path.stem: path for path in sorted(_BUILTIN_FOLDER.glob("*.yaml"))}


def model_files(source: ModelSource) -> list[Path]:
    """The files that hold a model, unless it is an object or a family's member."""
    if not isinstance(source, str | os.PathLike) or _family_member(source):
        return []
    return [model_path(source), *companion(model_path(source))]


def model_path(name_or_path: str | os.PathLike[str]) -> Path:
    """Write `./constant` for a file with a built-in's name."""
    builtins = builtin_models()
    if isinstance(name_or_path, str) and name_or_path in builtins:
        return builtins[name_or_path]
    if not Path(name_or_path).exists():
        raise InputError(
            f"{name_or_path}: no such model file, and no built-in model of that name. "
            f"The built-in models are: {', '.join(builtins)}, and the families in `afs models`."
        )
    return Path(name_or_path)


def load_model(
    source: ModelSource,
    *,
    options: str | os.PathLike[str] | None = None,
    generation_time: float | None = None,
) -> Model:
    """Load a demographic model: a built-in one, a model file, or a plain Demes file or graph.

    Args:
        source: A name that `afs models` lists, the path of a file, a `demes.Graph` or a `Model`.
            The file may be fastsimcoal2's `.par`, or its `.tpl` with the `.est` beside it.
        options: The path of moments' options file, which names the parameters of a plain Demes
            file.
        generation_time: Years per generation, to have a built-in model's times in years instead of
            generations.

    Returns:
        The model. A plain Demes file or graph gives one without parameters.
    """
    if isinstance(source, Model):
        model = source
    elif isinstance(source, demes.Graph):
        model = Model(source.asdict_simplified())
    elif structure := _family_member(source):
        names = [f"pop{place + 1}" for place in range(structure.populations)]
        model = ModelBuilder(structure, names).model(str(source), ParameterScale(to_data=True))
    else:
        path = model_path(source)
        name = path.name.removesuffix(".gz").rsplit(".", 1)[0]
        if is_fastsimcoal(path):
            model = read_fastsimcoal(path, name)
        else:
            document = read_yaml(path)
            with errors_in(source):
                model = Model(_normalized(document), name)
    if options is not None:
        entries = read_yaml(Path(options))
        with errors_in(options):
            if model.parameters:
                raise InputError(f"{model.name} has parameters already; leave out the options.")
            model = Model(apply_options(model.to_dict(), entries), model.name)
    return model if generation_time is None else model.with_generation_time(generation_time)


def _family_member(source: ModelSource) -> Structure | None:
    """The structure of a family's member of this name, unless a file has the name too."""
    found = generated(source)
    return None if found and Path(str(source)).is_file() else found


def _normalized(node: Any) -> Any:
    """A model file's content with its keys and keywords in the format's own letter case, and its
    quoted numbers and switches read. What is unknown stays, for `Model` to refuse.
    """
    if isinstance(node, list):
        return [_normalized(item) for item in node]
    if not isinstance(node, dict):
        return node
    written: dict[Any, Any] = {}
    for key in node:
        proper = _KEYS.get(str(key).lower(), key)
        if written.setdefault(proper, key) != key:
            raise InputError(f"`{written[proper]}` and `{key}` are the same key. Give it once.")
    return {proper: _normalized_value(proper, node[key]) for proper, key in written.items()}


def _normalized_value(key: Any, value: Any) -> Any:
    if key in _SECTIONS:
        return _normalized(value)
    if key == "parameters" and isinstance(value, dict):
        return {name: _normalized(entry) for name, entry in value.items()}
    if key in _KEYWORDS and isinstance(value, str):
        return _KEYWORDS[key].get(value.strip().lower(), value)
    if key in _PLAIN_NUMBERS and (isinstance(value, str) or key == "format_version"):
        with suppress(ValueError):
            number = float(str(value))
            return int(number) if number.is_integer() else number
    return value
