"""Find sweeps and barriers to gene flow, with thresholds from simulations of a fitted history."""

import argparse
import warnings
from pathlib import Path

from afs.cli.genotypes import add_map_arguments
from afs.cli.main import respelling
from afs.errors import AfsWarning


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("data", metavar="SNPS.npz", help="a data set, from `afs spectrum --dataset`")
    add("--fit", required=True, metavar="FIT.json", help="the history of its populations")
    add(
        "-o",
        "--output",
        required=True,
        metavar="DIR",
        help="the folder for the tables and the report",
    )
    add_map_arguments(parser)
    add(
        "--window", metavar="BASES", help="the windows' size, such as 20kb (default: about 25 SNPs)"
    )
    add(
        "--error-rate",
        type=float,
        metavar="P",
        help="the chance of any false sweep, and the share of false barriers (default 0.05)",
    )
    add(
        "--simulations",
        type=int,
        metavar="N",
        help="how many neutral genomes to simulate (default: 19 to 99)",
    )
    add("--refit", action="store_true", help="also fit the history without the sweeps")
    add("--seed", type=int, help="the seed of the simulations (default 1)")
    add("--cores", type=int, metavar="N", help="how many cores to simulate on (default 1)")


def run(arguments: argparse.Namespace) -> None:
    from afs.scanning.options import ScanOptions
    from afs.scanning.report import format_scan
    from afs.scanning.run import run_scan

    options = ScanOptions.among(vars(arguments))
    found = run_scan(arguments.data, arguments.fit, options, arguments.output, respelling("scan"))
    print(format_scan(found))
    print(f"The report is {Path(arguments.output, 'report.html')}.", flush=True)
    for message in found.warnings:
        warnings.warn(message, AfsWarning, stacklevel=1)
