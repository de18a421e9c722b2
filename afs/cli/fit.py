"""Fit a model to a spectrum, print the estimates with their intervals, and store the fit."""

import argparse
import warnings
from collections.abc import Sequence
from dataclasses import replace

from afs.cli.fitting import add_fitting_arguments, data_of, keywords_of, rates_of
from afs.cli.values import assignments, check_outputs, items, numbers
from afs.errors import AfsWarning, InputError
from afs.files.atomic import write_text
from afs.files.provenance import provenance
from afs.inference.fitter import fit, refit
from afs.inference.problem import elaborated, match_data
from afs.inference.profiles import beating, profile
from afs.inference.storage import demes_text
from afs.models.loading import load_model, model_files
from afs.models.parameters import as_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="MODEL", help="a name from `afs models`, a model file or a Demes file")
    add("-o", "--output", metavar="FIT.json", help="where to store the fit")
    add("--options", metavar="FILE", help="moments' options file, naming a Demes file's parameters")
    for flag, form, summary in (
        ("--fix", "NAME=VALUE", "hold a parameter"),
        ("--release", "NAME", "fit a parameter that the model file fixes"),
        ("--start", "NAME=VALUE", "begin the search here"),
        ("--bounds", "NAME=LOW:HIGH", "replace a parameter's bounds"),
        ("--profile", "NAME[=V1,V2,...]", "refit with a parameter held at each of several values"),
    ):
        add(flag, action="append", default=[], metavar=form, help=f"{summary}; may be repeated")
    add("--starts", type=int, metavar="K", help="K local searches, in place of the global one")
    add_fitting_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    inputs = [*model_files(arguments.model), *filter(None, [arguments.options]), arguments.data]
    inputs += arguments.bootstraps
    check_outputs([*filter(None, [arguments.output, arguments.demes_output])], inputs)
    model = load_model(arguments.model, options=arguments.options)
    (data, resamples), keywords = data_of(arguments), keywords_of(arguments)
    is_generic = model.scale_to_data and model.time_units == "generations"
    mutation_rate, years = rates_of(arguments, takes_years=is_generic)
    model = load_model(model, generation_time=years)
    if profiles := dict(map(_profile_request, arguments.profile)):
        matched, named, *_ = match_data(model, data, keywords["demes"], {})
        added = ("misidentification", "inbreeding", "barrier_loci", "linked_selection")
        elaborated(matched, named.populations or (), *(keywords[n] for n in added)).check_names(
            profiles
        )
    result = fit(
        model,
        data,
        bootstraps=resamples,
        mutation_rate=mutation_rate,
        fixed=numbers(arguments.fix, "--fix"),
        release=items(arguments.release),
        start=numbers(arguments.start, "--start"),
        bounds=_bounds(arguments.bounds),
        starts=arguments.starts,
        **keywords,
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
