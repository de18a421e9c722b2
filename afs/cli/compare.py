"""Fit and rank families of models and your own, and say how sure the choice is."""

import argparse
from functools import partial

from afs.cli.choosing import add_choosing_arguments, run_choice
from afs.cli.values import items
from afs.model_selection.choosing import compare
from afs.models.families import families
from afs.models.loading import model_files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--models",
        action="append",
        required=True,
        metavar="FAMILY|NAME|FILE,...",
        help=f"the families are {', '.join(families())}; see `afs models`",
    )
    add_choosing_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    models = [name for name in items(arguments.models) if name]
    files = [path for name in models if name not in families() for path in model_files(name)]
    run_choice(arguments, partial(compare, models=models), files)
