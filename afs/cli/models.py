"""List the built-in models or a family, or print one as a model file to edit."""

import argparse
from pathlib import Path

from afs.errors import InputError
from afs.models.families import families, generated
from afs.models.fastsimcoal import is_fastsimcoal
from afs.models.loading import builtin_models, load_model
from afs.models.writing import model_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name",
        nargs="?",
        metavar="NAME",
        help="the model or the file of fastsimcoal2 to print, or the family to list",
    )


def run(arguments: argparse.Namespace) -> None:
    files = builtin_models()
    if arguments.name is None:
        models = sorted(map(load_model, files), key=lambda m: (len(m.populations), m.name))
        for model in models:
            print(f"{model.name} ({', '.join(model.populations)})")
            print(f"    {model.description}\n    Parameters: {', '.join(model.parameters)}")
        print("\nFamilies, for `afs compare`. `afs models FAMILY` lists one:")
        for family, members in families().items():
            print(f"    {family}: {len(members)} models")
    elif arguments.name in families():
        for name in families()[arguments.name]:
            print(f"{name}\n    {load_model(files.get(name, name)).description}")
    elif generated(arguments.name) or is_fastsimcoal(Path(arguments.name)):
        print(model_text(load_model(arguments.name)), end="")
    elif arguments.name in files:
        print(files[arguments.name].read_text(encoding="utf-8"), end="")
    else:
        known = ", ".join([*files, *families()])
        raise InputError(f"no built-in model or family is named `{arguments.name}`: {known}.")
