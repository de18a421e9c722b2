"""Fit a model to a spectrum or LD, print the estimates with their intervals, and store the fit."""

import argparse

from afs.cli.fitting import add_fitting_arguments, add_repeatable, concluding, options_of
from afs.files.atomic import check_outputs
from afs.inference.fitting import fit_with
from afs.models.loading import load_model, model_files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="MODEL", help="a name from `afs models`, a model file or a Demes file")
    add("-o", "--output", metavar="FIT.json", help="where to store the fit")
    add("--options", metavar="FILE", help="moments' options file, naming a Demes file's parameters")
    for each in (
        ("--fix", "fixed", "NAME=VALUE", "hold a parameter"),
        ("--release", "release", "NAME", "fit a parameter that the model file fixes"),
        ("--start", "start", "NAME=VALUE", "begin the search here"),
        ("--bounds", "bounds", "NAME=LOW:HIGH", "replace a parameter's bounds"),
        ("--profile", "profiles", "NAME[=V1,V2,...]", "refit with it held at each of these values"),
    ):
        add_repeatable(parser, *each)
    add("--starts", type=int, metavar="K", help="K local searches, in place of the global one")
    add_fitting_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    inputs = [*model_files(arguments.model), *filter(None, [arguments.options]), *arguments.data]
    outputs = [*filter(None, [arguments.output, arguments.demes_output])]
    check_outputs(outputs, [*inputs, *(arguments.bootstraps or ()), *filter(None, [arguments.ld])])
    model = load_model(arguments.model)
    is_generic = model.scale_to_data and model.time_units == "generations"
    options = options_of(arguments, takes_years=is_generic)
    result = fit_with(arguments.model, arguments.data, arguments.bootstraps, options, arguments.ld)
    with concluding(arguments, result, str(result), result.warnings):
        if arguments.output:
            result.write(arguments.output)
