"""Compute the expected joint spectrum of a model."""

import argparse
from collections.abc import Mapping

from afs.cli import values
from afs.cli.scenario import add_scenario_arguments, read_scenario
from afs.cli.solving import add_solver_arguments
from afs.errors import InputError
from afs.files.atomic import check_outputs
from afs.models.loading import model_files
from afs.models.model import MISIDENTIFICATION
from afs.models.parameters import as_number
from afs.models.quantities import root_size
from afs.solvers.accuracy import DEFAULT_TOLERANCE
from afs.solvers.expected import expected_spectrum
from afs.solvers.observation import observe
from afs.solvers.planning import PerDeme
from afs.spectra.record import like


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_arguments(parser)
    add = parser.add_argument
    add("-o", "--output", required=True, metavar="OUT.fs", help="where to write the spectrum")
    add("--gamma", default="0", metavar="G", help="2·N_root·s: one value, or DEME=G for every deme")
    add(
        "--dominance",
        default="0.5",
        metavar="H",
        help="the dominance h: one value, or DEME=H for every deme",
    )
    add("--inbreeding", metavar="A=0.4,B=0.6", help="Wright's F: by population, or one for all")
    add("--fold", action="store_true", help="count minor alleles")
    add_solver_arguments(parser)
    add(
        "--tolerance",
        type=float,
        default=DEFAULT_TOLERANCE,
        metavar="T",
        help="the relative error allowed (default %(default)s)",
    )


def run(arguments: argparse.Namespace) -> None:
    check_outputs([arguments.output], model_files(arguments.model))
    model, samples, mutations, length, sequencing = read_scenario(arguments)
    wrong = model.starts.get(MISIDENTIFICATION, 0.0)
    if not 0 <= wrong <= 1:
        raise InputError(f"{MISIDENTIFICATION} is {wrong:g}. Give a share between 0 and 1.")
    inbreeding = _per_deme(arguments.inbreeding or "0", "--inbreeding")
    if not isinstance(inbreeding, Mapping):
        inbreeding = {sample.name: inbreeding for sample in samples if arguments.inbreeding}
    per_theta = expected_spectrum(
        model,
        samples,
        arguments.solver,
        tolerance=arguments.tolerance,
        gamma=_per_deme(arguments.gamma, "--gamma"),
        dominance=_per_deme(arguments.dominance, "--dominance"),
        inbreeding=inbreeding,
        sequencing=sequencing,
        grids=values.grids(arguments.grids),
        max_seconds=arguments.max_seconds,
        max_memory=arguments.max_memory,
        progress=True,
    )
    counts = per_theta.values * (
        1 if mutations is None else 4 * root_size(model.graph()) * mutations
    )
    spectrum = like(per_theta, observe(counts[None], misidentified=wrong)[0], length=length)
    (spectrum.fold() if arguments.fold else spectrum).write(arguments.output)


def _per_deme(text: str, option: str) -> PerDeme:
    return values.numbers([text], option) if "=" in text else as_number(text, option)
