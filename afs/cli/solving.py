"""The flags that choose a solver and limit its cost."""

import argparse

from afs.solvers.choice import SOLVERS
from afs.solvers.cost import MAX_MEMORY, MAX_SECONDS


def add_solver_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--solver", choices=SOLVERS, default="auto", help="the numerical method (default: auto)")
    add("--grids", metavar="G1,G2,G3", help="the grid solver's three grid sizes")
    for flag, limit, unit in (
        ("--max-seconds", MAX_SECONDS, "S"),
        ("--max-memory", MAX_MEMORY, "GB"),
    ):
        summary = "refuse a spectrum that is predicted to need more than this (default %(default)g)"
        add(flag, type=float, default=limit, metavar=unit, help=summary)
