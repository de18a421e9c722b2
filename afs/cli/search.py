"""Find the model itself: the order of splits, changes of size, growth, gene flow and pulses."""

import argparse

from afs.cli.model_selection import add_selection_arguments, run_selection

add_arguments = add_selection_arguments


def run(arguments: argparse.Namespace) -> None:
    run_selection(arguments, None)
