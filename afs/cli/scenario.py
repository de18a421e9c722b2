"""What `afs expected` and `afs ms` make of MODEL, which may be a stored fit, and its options."""

import argparse
import warnings
from collections.abc import Mapping
from typing import NamedTuple

from afs.cli.values import numbers
from afs.errors import AfsWarning, InputError
from afs.files.documents import stored_format
from afs.files.text import read_start
from afs.models.loading import load_model, model_files
from afs.models.model import Model
from afs.models.populations import match_populations
from afs.solvers.samples import Sample, parse_samples
from afs.spectra.sequencing import Sequencing, has_depths


class Scenario(NamedTuple):
    model: Model  # with its parameters fixed
    samples: tuple[Sample, ...]
    mutations: float | None  # the mutation rate times the length; None stands for θ = 1
    length: float | None  # in bases
    sequencing: tuple[Sequencing, ...] | None  # a fit's, if the samples are its own


def add_scenario_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="MODEL", help="a name from `afs models`, a model or Demes file, or a fit")
    add(
        "--samples",
        metavar="A=20,B=6@4000",
        help="allele copies, in order; @ gives an ancient sample's time; a fit's own by default",
    )
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="a parameter's value")
    add(
        "--mutation-rate",
        type=float,
        metavar="MU",
        help="the rate per base and generation; without it, θ is 1 or a fit's own",
    )
    add("--length", type=float, metavar="L", help="the bases in a spectrum, or in one replicate")


def read_scenario(arguments: argparse.Namespace) -> Scenario:
    """From MODEL, --samples, --set, --mutation-rate and --length. A fit fills in the rest."""
    paths, changes = model_files(arguments.model), numbers(arguments.set, "--set")
    samples = None if arguments.samples is None else parse_samples(arguments.samples)
    rate, length, mutations = arguments.mutation_rate, arguments.length, None
    if rate is not None and (length is None or not 0 < rate < 1):
        raise InputError("--mutation-rate is per base, between 0 and 1, and needs --length.")
    if length is not None and not 0 < length < float("inf"):
        raise InputError(f"--length is {length:g}. Give a positive number of bases.")

    sequencing = None
    if paths and stored_format(read_start(paths[0])) == "afs fit":
        from afs.inference.result import FitResult

        fit = FitResult.read(paths[0])
        model, parameters = fit.model, fit.parameters | changes
        if fit.problem.panel:
            warnings.warn(
                "The fit's SNPs were ascertained. These are not.", AfsWarning, stacklevel=1
            )
        own = {sample.name: sample.deme for sample in fit.samples}
        samples = fit.samples if samples is None else from_demes(samples, own)
        if samples == fit.samples:
            sequencing = fit.problem.sequencing
        elif has_depths(fit.problem.sequencing):
            warnings.warn(
                "The fit's depths are those of its own samples. These are taken as deeply read.",
                AfsWarning,
                stacklevel=1,
            )
        is_alone = fit.problem.counts is None  # a fit to LD has no θ
        whole = None if is_alone else fit.problem.length or fit.data.length
        if length is None and not is_alone:
            mutations, length = fit.mutations, whole
        elif rate is None and whole:
            rate = fit.mutations / whole
    elif samples is None:
        raise InputError("A model needs --samples, such as --samples A=20,B=20.")
    else:
        model, samples = matched(load_model(arguments.model), samples)
        parameters, rate = model.starts | changes, rate or model.mutation_rate
    if arguments.length is not None:
        if rate is None:
            raise InputError("--length needs --mutation-rate, per base and generation.")
        mutations = rate * length
    return Scenario(model.at(parameters), samples, mutations, length, sequencing)


def matched(model: Model, samples: tuple[Sample, ...]) -> tuple[Model, tuple[Sample, ...]]:
    """A built-in model applies to the user's own population names."""
    names = list(dict.fromkeys(sample.deme for sample in samples))
    if not model.populations or all(name in model.graph() for name in names):
        return model, samples
    model, demes, notes = match_populations(model, names)
    for note in notes:
        warnings.warn(note, AfsWarning, stacklevel=1)
    return model, from_demes(samples, demes)


def from_demes(samples: tuple[Sample, ...], demes: Mapping[str, str]) -> tuple[Sample, ...]:
    return tuple(sample._replace(deme=demes.get(sample.deme, sample.deme)) for sample in samples)
