"""Find the model itself: the order of splits, changes of size, growth, gene flow and pulses."""

import argparse

from afs.cli.model_selection import add_selection_arguments, run_selection


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_selection_arguments(parser)
    parser.add_argument("--tree", metavar="'((A,B),C)'", help="hold this order of splits")


def run(arguments: argparse.Namespace) -> None:
    run_selection(arguments, None)
