"""Fit a model to a spectrum, print the estimates with their intervals, and store the fit."""

import argparse
import warnings
from collections.abc import Sequence
from dataclasses import replace

from afs.cli.solving import add_solver_arguments
from afs.cli.values import assignments, check_outputs, grids, items, numbers
from afs.counting.dataset import DataSet
from afs.errors import AfsWarning, InputError
from afs.files.atomic import write_text
from afs.files.provenance import provenance
from afs.fitting.bootstrap_files import read_bootstraps
from afs.fitting.fitter import fit, read_data, refit
from afs.fitting.problem import elaborated, match_data
from afs.fitting.profiles import beating, profile
from afs.fitting.resamples import Resamples
from afs.fitting.storage import demes_text
from afs.models.inbreeding import Inbreeding
from afs.models.loading import load_model, model_path
from afs.models.parameters import as_number
from afs.spectra.spectrum import Spectrum


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="MODEL", help="a name from `afs models`, a model file or a Demes file")
    add("data", metavar="DATA", help="a spectrum, or the data set of `afs spectrum --dataset`")
    add("-o", "--output", metavar="FIT.json", help="where to store the fit")
    add(
        "--bootstraps",
        nargs="+",
        action="extend",
        default=[],
        metavar="FILE",
        help="spectra of resampled loci, so that the intervals allow for linkage",
    )
    add("--no-intervals", action="store_true", help="skip the profiles, and all that they find")
    add("--demes-output", metavar="FILE.yaml", help="where to write the fitted Demes file")
    add("--mutation-rate", type=float, metavar="MU", help="per base and generation; else θ is free")
    add("--length", type=float, metavar="L", help="in bases (default: the spectrum's own)")
    add("--generation-time", type=float, metavar="YEARS", help="gives a built-in's times in years")
    add("--options", metavar="FILE", help="moments' options file, naming a Demes file's parameters")
    add("--misidentification", action="store_true", help="fit the share of wrong ancestral alleles")
    add(
        "--inbreeding",
        nargs="?",
        const=True,
        metavar="A,B=0.3",
        help="fit each population's F; or only those named, or give it",
    )
    add("--barrier-loci", action="store_true", help="fit a share of loci without gene flow (2M)")
    add("--linked-selection", action="store_true", help="fit a share with smaller sizes (2N)")
    add("--min-minor-count", type=int, default=1, metavar="N", help="2 masks singletons")
    add("--populations", metavar="A,B", help="name the spectrum's axes, in order")
    for flag, form, summary in (
        ("--fix", "NAME=VALUE", "hold a parameter"),
        ("--release", "NAME", "fit a parameter that the model file fixes"),
        ("--start", "NAME=VALUE", "begin the search here"),
        ("--bounds", "NAME=LOW:HIGH", "replace a parameter's bounds"),
        ("--deme", "POPULATION=DEME", "the deme that a population was sampled from"),
        ("--sample-time", "POPULATION=TIME", "the age of an ancient sample, in the model's units"),
        ("--profile", "NAME[=V1,V2,...]", "refit with a parameter held at each of several values"),
    ):
        add(flag, action="append", default=[], metavar=form, help=f"{summary}; may be repeated")
    add("--effort", type=float, default=1.0, metavar="X", help="search X times as hard")
    add("--starts", type=int, metavar="K", help="K local searches, in place of the global one")
    add("--seed", type=int, default=1, metavar="S", help="scatters the starts (%(default)s)")
    add_solver_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    inputs = [model_path(arguments.model), *filter(None, [arguments.options]), arguments.data]
    inputs += arguments.bootstraps
    check_outputs([*filter(None, [arguments.output, arguments.demes_output])], inputs)
    model = load_model(
        arguments.model, options=arguments.options, generation_time=arguments.generation_time
    )
    data, resamples = _data(arguments)
    profiles = dict(map(_profile_request, arguments.profile))
    inbreeding, classes = (
        _inbreeding(arguments.inbreeding),
        {
            "barrier_loci": arguments.barrier_loci,
            "linked_selection": arguments.linked_selection,
        },
    )
    if profiles:
        matched, named, *_ = match_data(model, data, assignments(arguments.deme, "--deme"), {})
        whole = elaborated(
            matched, named.populations or (), arguments.misidentification, inbreeding, **classes
        )
        whole.check_names(profiles)
    result = fit(
        model,
        data,
        bootstraps=resamples,
        mutation_rate=arguments.mutation_rate,
        length=arguments.length,
        fixed=numbers(arguments.fix, "--fix"),
        release=items(arguments.release),
        start=numbers(arguments.start, "--start"),
        bounds=_bounds(arguments.bounds),
        misidentification=arguments.misidentification,
        inbreeding=inbreeding,
        **classes,
        demes=assignments(arguments.deme, "--deme"),
        sample_times=numbers(arguments.sample_time, "--sample-time"),
        starts=arguments.starts,
        effort=arguments.effort,
        seed=arguments.seed,
        solver=arguments.solver,
        grids=grids(arguments.grids),
        max_seconds=arguments.max_seconds,
        max_memory=arguments.max_memory,
        diagnose=not arguments.no_intervals,
        progress=True,
    )
    rows = [row for each in profiles.items() for row in profile(result, *each, progress=True)]
    if better := beating(result, rows):
        diagnose = not arguments.no_intervals
        again = refit(result, bootstraps=resamples, start=better.parameters, diagnose=diagnose)
        result = replace(again, starts=result.starts, stopped=result.stopped, seed=result.seed)
    result = replace(result, profiles=tuple(rows), provenance=provenance(inputs))
    if arguments.output:
        result.write(arguments.output)
    if arguments.demes_output:
        write_text(arguments.demes_output, demes_text(result))
    print(result, flush=True)
    for sentence in result.warnings:
        warnings.warn(sentence, AfsWarning, stacklevel=1)


def _data(arguments: argparse.Namespace) -> tuple[Spectrum, Resamples | None]:
    data = read_data(arguments.data)
    spectrum = data.spectrum() if isinstance(data, DataSet) else data
    resamples: Resamples | None = data if isinstance(data, DataSet) else None
    if arguments.bootstraps:
        resamples = read_bootstraps(arguments.bootstraps, spectrum, None)
    if arguments.populations is not None:
        spectrum = spectrum.rename(items([arguments.populations]))
    return spectrum.mask_rare(arguments.min_minor_count), resamples


def _inbreeding(given: str | bool | None) -> Inbreeding:
    if not isinstance(given, str):
        return bool(given)
    named = (
        numbers([item], "--inbreeding") if "=" in item else {item: None} for item in items([given])
    )
    return {name: f for each in named for name, f in each.items()}


def _bounds(texts: Sequence[str]) -> dict[str, tuple[float, float]]:
    bounds = {}
    for name, text in assignments(texts, "--bounds").items():
        lower, colon, upper = text.partition(":")
        if not colon:
            raise InputError(f"--bounds {name}={text}: give both bounds, as in {name}=100:1e5.")
        bounds[name] = as_number(lower, f"--bounds {name}"), as_number(upper, f"--bounds {name}")
    return bounds


def _profile_request(text: str) -> tuple[str, list[float] | None]:
    name, equals, values = text.partition("=")
    points = [as_number(item, f"--profile {name}") for item in items([values])] if equals else None
    return name.strip(), points
