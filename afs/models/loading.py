"""Models from files and from the built-in collection."""

import os
from pathlib import Path

import demes

from afs.errors import InputError
from afs.files.documents import read_yaml
from afs.files.text import errors_in
from afs.models.drafting import Draft, Scale
from afs.models.families import generated
from afs.models.model import Model
from afs.models.options import apply_options
from afs.models.spelling import respell
from afs.models.structure import Structure

ModelSource = Model | demes.Graph | str | os.PathLike[str]

_BUILTIN_FOLDER = Path(__file__).parent / "builtin"


def builtin_models() -> dict[str, Path]:
    """The file of each built-in model, by name."""
    return {path.stem: path for path in sorted(_BUILTIN_FOLDER.glob("*.yaml"))}


def model_files(source: ModelSource) -> list[Path]:
    """The file that holds a model, unless it is an object or a family's member."""
    is_file = isinstance(source, str | os.PathLike) and not _member(source)
    return [model_path(source)] if is_file else []  # type: ignore[arg-type]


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
    """Load a built-in model by name, a model file, or a plain Demes file or graph.

    Args:
        source: The name, path or graph.
        options: moments' options file, which names the parameters of a plain Demes file.
        generation_time: Years a generation, to have a built-in model's times in years.
    """
    if isinstance(source, Model):
        model = source
    elif isinstance(source, demes.Graph):
        model = Model(source.asdict_simplified())
    elif structure := _member(source):
        names = [f"pop{place + 1}" for place in range(structure.populations)]
        model = Draft(structure, names).model(str(source), Scale(to_data=True))
    else:
        path = model_path(source)
        document = read_yaml(path)
        with errors_in(source):
            model = Model(respell(document), path.name.removesuffix(".gz").rsplit(".", 1)[0])
    if options is not None:
        entries = read_yaml(Path(options))
        with errors_in(options):
            if model.parameters:
                raise InputError(f"{model.name} has parameters already; leave out the options.")
            model = Model(apply_options(model.to_dict(), entries), model.name)
    return model if generation_time is None else model.with_generation_time(generation_time)


def _member(source: ModelSource) -> Structure | None:
    """A file of the same name comes first."""
    found = generated(source)
    return None if found and Path(str(source)).is_file() else found
