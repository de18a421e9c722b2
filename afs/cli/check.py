"""Look for relatives, mislabelled samples, hybrids and structure, and write a cleaned map."""

import argparse
import warnings
from pathlib import Path

from afs.cli.genotypes import add_genotype_arguments, options_of
from afs.cli.main import respelling
from afs.errors import AfsWarning


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", nargs="+", metavar="INPUT", help="files of genotypes")
    add(
        "-o",
        "--output",
        required=True,
        metavar="DIR",
        help="the folder for the tables, maps and report",
    )
    add_genotype_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    from afs.checking.report import format_check, write_check
    from afs.checking.run import check_files

    options = options_of(arguments)
    inputs, output = options.pop("inputs"), options.pop("output")
    found, respell = check_files(inputs, options, output), respelling("check")
    write_check(found, output, respell)
    print(format_check(found))
    print(f"The report is {Path(output, 'report.html')}.")
    print(f"The map to go on with is {Path(output, 'populations.tsv')}.", flush=True)
    for message in found.warnings:
        warnings.warn(message, AfsWarning, stacklevel=1)
