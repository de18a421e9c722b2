"""Estimate the distribution of fitness effects, and α, the adaptive share of substitutions."""

import argparse
import warnings
from pathlib import Path

from afs.cli.main import respelling
from afs.cli.values import items
from afs.errors import AfsWarning


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("data", nargs="?", metavar="POLYDFE_FILE", help="polyDFE's input; or give two spectra")
    add(
        "-o",
        "--output",
        required=True,
        metavar="DIR",
        help="the folder for dfe.json and the report",
    )
    add("--neutral", metavar="N.fs", help="the spectrum or the data set of neutral sites")
    add("--selected", metavar="S.fs", help="the spectrum or the data set of selected sites")
    add(
        "--theta-ratio",
        type=float,
        metavar="R",
        help="the selected sites' μ·L over the neutral ones' (default: by their lengths)",
    )
    add(
        "--divergence",
        type=float,
        nargs=2,
        metavar=("NEUTRAL", "SELECTED"),
        help="the sites of each kind at which the whole sample differs from an outgroup",
    )
    add("--fit", metavar="FIT.json", help="the population's history (default: a constant size)")
    add("--families", metavar="A,B", help="the families of distributions to fit (default: all)")


def run(arguments: argparse.Namespace) -> None:
    from afs.adaptation.report import format_dfe
    from afs.adaptation.run import run_dfe

    arguments.families = arguments.families and items([arguments.families])
    found = run_dfe(**vars(arguments), respell=respelling("dfe"))
    print(format_dfe(found))
    print(f"The report is {Path(arguments.output, 'report.html')}.", flush=True)
    for message in found.warnings:
        warnings.warn(message, AfsWarning, stacklevel=1)
