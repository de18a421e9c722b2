"""What `afs compare` and `afs search` share."""

import argparse
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from afs.cli.fitting import add_fitting_arguments, data_of, keywords_of, rates_of
from afs.cli.values import check_outputs
from afs.cores import usable_cores
from afs.errors import AfsWarning
from afs.files.atomic import write_text
from afs.files.provenance import provenance
from afs.inference.storage import demes_text
from afs.model_selection.choice import FILES, SIZE_FILES, Choice


def add_choosing_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "-o",
        "--output",
        required=True,
        metavar="DIR",
        help="for the ranking, best model and report",
    )
    add("--cores", type=int, default=usable_cores(), metavar="N", help="to use (%(default)s)")
    add(
        "--budget",
        type=float,
        metavar="SECONDS",
        help="of processor time for finding the model, before its intervals",
    )
    add_fitting_arguments(parser)


def run_choice(
    arguments: argparse.Namespace, choose: Callable[..., Choice], files: Sequence[Path] = ()
) -> None:
    inputs = [arguments.data, *files, *arguments.bootstraps]
    outputs = [str(Path(arguments.output, name)) for name in (*FILES, *SIZE_FILES)]
    check_outputs([*outputs, *filter(None, [arguments.demes_output])], inputs)
    data, resamples = data_of(arguments)
    options = keywords_of(arguments) | rates_of(arguments)._asdict()
    choice = choose(
        data, bootstraps=resamples, cores=arguments.cores, budget=arguments.budget, **options
    )
    choice = replace(choice, fit=replace(choice.fit, provenance=provenance(inputs)))
    choice.write(arguments.output)
    if arguments.demes_output:
        write_text(arguments.demes_output, demes_text(choice.fit))
    print(f"{choice}\nThe report is {Path(arguments.output, 'report.html')}.", flush=True)
    for sentence in (*choice.warnings, *choice.fit.warnings):
        warnings.warn(sentence, AfsWarning, stacklevel=1)
    if choice.interrupted:
        raise KeyboardInterrupt
