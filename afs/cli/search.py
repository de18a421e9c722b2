"""Find the model itself: the order of splits, changes of size, growth, gene flow and pulses."""

import argparse

from afs.cli.choosing import add_choosing_arguments, run_choice
from afs.model_selection.choosing import search


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_choosing_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    run_choice(arguments, search)
