"""Fit and rank families of models and your own, and say how sure the choice is."""

import argparse

from afs.cli.model_selection import add_selection_arguments, run_selection
from afs.cli.values import items
from afs.models.families import families


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--models",
        action="append",
        required=True,
        metavar="FAMILY|NAME|FILE,...",
        help=f"the families are {', '.join(families())}; see `afs models`",
    )
    add_selection_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    run_selection(arguments, [name for name in items(arguments.models) if name])
