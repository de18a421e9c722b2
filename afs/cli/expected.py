"""Compute the expected joint spectrum of a model."""

import argparse

from afs.cli import values
from afs.cli.samples import matched
from afs.models.loading import load_model, model_path
from afs.models.parameters import as_number
from afs.solvers.accuracy import DEFAULT_TOLERANCE
from afs.solvers.choice import SOLVERS
from afs.solvers.expected import expected_spectrum
from afs.solvers.planning import PerDeme
from afs.solvers.samples import parse_samples


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="MODEL", help="a name from `afs models`, a model file or a Demes file")
    add(
        "--samples",
        required=True,
        metavar="A=20,B=6@4000",
        help="allele copies for each axis, in order; @ gives an ancient sample's time",
    )
    add("-o", "--output", required=True, metavar="OUT.fs")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="a parameter's value")
    add("--mutation-rate", type=float, metavar="MU", help="per base and generation; else θ = 1")
    add("--length", type=float, metavar="L", help="in bases")
    add("--gamma", default="0", metavar="G", help="2·N_root·s: one value, or DEME=G for every deme")
    add("--dominance", default="0.5", metavar="H", help="one value, or DEME=H for every deme")
    add("--fold", action="store_true", help="count minor alleles")
    add("--solver", choices=SOLVERS, default="auto")
    add("--grids", metavar="G1,G2,G3", help="the grid solver's three grid sizes")
    add(
        "--tolerance",
        type=float,
        default=DEFAULT_TOLERANCE,
        metavar="T",
        help="the relative error allowed (%(default)s)",
    )


def run(arguments: argparse.Namespace) -> None:
    values.check_outputs([arguments.output], [model_path(arguments.model)])
    model, samples = matched(load_model(arguments.model), parse_samples(arguments.samples))
    spectrum = expected_spectrum(
        model.graph(values.numbers(arguments.set, "--set")),
        samples,
        arguments.solver,
        tolerance=arguments.tolerance,
        gamma=_per_deme(arguments.gamma, "--gamma"),
        dominance=_per_deme(arguments.dominance, "--dominance"),
        grids=values.grids(arguments.grids),
        mutation_rate=arguments.mutation_rate,
        length=arguments.length,
    )
    (spectrum.fold() if arguments.fold else spectrum).write(arguments.output)


def _per_deme(text: str, option: str) -> PerDeme:
    return values.numbers([text], option) if "=" in text else as_number(text, option)
