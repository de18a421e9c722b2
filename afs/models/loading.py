"""Models from files and from the built-in collection."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import demes

from afs.errors import InputError
from afs.files.documents import read_yaml
from afs.models.model import Model
from afs.models.options import apply_options
from afs.models.spelling import respell

ModelSource = Model | demes.Graph | str | os.PathLike[str]

_BUILTIN_FOLDER = Path(__file__).parent / "builtin"


def builtin_models() -> dict[str, Path]:
    """The file of each built-in model, by name."""
    return {path.stem: path for path in sorted(_BUILTIN_FOLDER.glob("*.yaml"))}


def model_path(name_or_path: str | os.PathLike[str]) -> Path:
    """The file that holds a model. Write `./constant` for a file with a built-in's name."""
    builtins = builtin_models()
    if isinstance(name_or_path, str) and name_or_path in builtins:
        return builtins[name_or_path]
    if not Path(name_or_path).exists():
        raise InputError(
            f"{name_or_path}: no such model file, and no built-in model of that name. "
            f"The built-in models are: {', '.join(builtins)}."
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
    else:
        path = model_path(source)
        document = read_yaml(path)
        with _blame(source):
            model = Model(respell(document), path.name.removesuffix(".gz").rsplit(".", 1)[0])
    if options is not None:
        entries = read_yaml(Path(options))
        with _blame(options):
            if model.parameters:
                raise InputError(f"{model.name} has parameters already; leave out the options.")
            model = Model(apply_options(model.to_dict(), entries), model.name)
    return model if generation_time is None else model.with_generation_time(generation_time)


@contextmanager
def _blame(file: object) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
