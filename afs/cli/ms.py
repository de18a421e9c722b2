"""Print the ms command of a model or a fit. The sampled populations come first, in order."""

import argparse
import re

from afs.cli import values
from afs.cli.samples import from_demes, matched
from afs.errors import InputError
from afs.files.text import read_start
from afs.fitting.result import FitResult
from afs.fitting.storage import FORMAT
from afs.models.loading import load_model, model_path
from afs.simulation.ms_command import ms_command
from afs.solvers.samples import parse_samples


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="MODEL", help="a built-in name, a model or Demes file, or a FIT.json")
    add("--samples", metavar="A=20,B=6", help="allele copies, in order; a fit's own by default")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="a parameter's value")
    add("--length", type=float, metavar="L", help="the bases in one replicate")
    add("--mutation-rate", type=float, metavar="MU", help="per base and generation")
    add("--recombination-rate", type=float, default=0.0, metavar="R", help="likewise")
    add("--replicates", type=int, default=1, metavar="N")


def run(arguments: argparse.Namespace) -> None:
    path, changes = model_path(arguments.model), values.numbers(arguments.set, "--set")
    samples = None if arguments.samples is None else parse_samples(arguments.samples)
    rate, length, mutations = arguments.mutation_rate, arguments.length, None
    if rate is not None and (length is None or not 0 < rate < 1):
        raise InputError("--mutation-rate is per base, between 0 and 1, and needs --length.")

    if re.search(rb'"format"\s*:\s*"%b"' % FORMAT.encode(), read_start(path)):
        fit = FitResult.read(path)
        graph = fit.model.graph(fit.parameters | changes)
        own = {sample.name: sample.deme for sample in fit.samples}
        samples = fit.samples if samples is None else from_demes(samples, own)
        if length is None:
            mutations = fit.mutations
        elif rate is None and (whole := fit.problem.length or fit.data.length):
            rate = fit.mutations / whole
    elif samples is None:
        raise InputError("A model needs --samples, such as --samples A=20,B=20.")
    else:
        model, samples = matched(load_model(arguments.model), samples)
        graph = model.graph(changes)
    if length is not None:
        if rate is None:
            raise InputError("--length needs --mutation-rate, per base and generation.")
        mutations = rate * length
    print(
        ms_command(
            graph,
            samples,
            mutations=mutations,
            recombination_rate=arguments.recombination_rate,
            length=length,
            replicates=arguments.replicates,
        )
    )
