"""List the built-in models, or print one as a model file to edit."""

import argparse

from afs.errors import InputError
from afs.models.loading import builtin_models, load_model


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="the built-in model to print")


def run(arguments: argparse.Namespace) -> None:
    files = builtin_models()
    if arguments.name is None:
        models = sorted(map(load_model, files), key=lambda m: (len(m.populations), m.name))
        for model in models:
            print(f"{model.name} ({', '.join(model.populations)})")
            print(f"    {model.description}\n    Parameters: {', '.join(model.parameters)}")
    elif arguments.name in files:
        print(files[arguments.name].read_text(encoding="utf-8"), end="")
    else:
        raise InputError(f"no built-in model is named `{arguments.name}`: {', '.join(files)}.")
