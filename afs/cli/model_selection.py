"""What `afs compare` and `afs search` share."""

import argparse
import signal
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from afs.cli.fitting import add_fitting_arguments, concluding, options_of
from afs.cli.main import respelling
from afs.errors import InputError
from afs.files.atomic import check_outputs
from afs.files.provenance import provenance
from afs.inference.options import UNKNOWN
from afs.model_selection.choice import CHECKPOINT, F_FILE, FILES, SIZE_FILES, write_choice
from afs.model_selection.drift_graph import DriftGraph, write_graph
from afs.model_selection.run import choose_for
from afs.models.families import families
from afs.models.loading import model_files
from afs.spectra.pairwise_files import in_folder


def add_selection_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "-o",
        "--output",
        required=True,
        metavar="DIR",
        help="the folder for the ranking, best model and report",
    )
    add(
        "--budget",
        type=float,
        metavar="SECONDS",
        help="the processor time for finding the model, before its intervals",
    )
    add_fitting_arguments(parser)


def run_selection(arguments: argparse.Namespace, models: Sequence[str] | None) -> None:
    """Compare the `models`, or without any, search."""
    files = [path for name in models or () if name not in families() for path in model_files(name)]
    inputs = [*arguments.data, *filter(None, [arguments.ld]), *files, *(arguments.bootstraps or ())]
    inputs = [e for path in inputs for e in (in_folder(path) if Path(path).is_dir() else [path])]
    outputs = [str(Path(arguments.output, name)) for name in (*FILES, F_FILE, *SIZE_FILES)]
    check_outputs([*outputs, *filter(None, [arguments.demes_output])], inputs)
    options, checkpoint = options_of(arguments), Path(arguments.output, CHECKPOINT)
    if arguments.demes_output and options.ascertained_in == UNKNOWN:
        raise InputError("a graph in units of drift has no Demes file. Leave out --demes-output.")
    # A scheduler ends a job by SIGTERM, which is to keep as much as Ctrl-C does.
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        choice = choose_for(
            arguments.data, arguments.bootstraps, options, models, checkpoint, arguments.ld
        )
    finally:
        signal.signal(signal.SIGTERM, before)
    if isinstance(choice, DriftGraph):
        with concluding(arguments, None, str(choice), choice.warnings):
            write_graph(choice, arguments.output, respelling("search"))
        print(f"The report is {Path(arguments.output, 'report.html')}.")
        return
    choice = replace(choice, fit=replace(choice.fit, provenance=provenance(inputs)))
    with concluding(arguments, choice.fit, str(choice), choice.cautions):
        respell = respelling("search" if models is None else "compare")
        write_choice(choice, arguments.output, respell)
    print(f"The report is {Path(arguments.output, 'report.html')}.")
    if choice.interrupted:
        print("Run the same command again to resume.")
        raise KeyboardInterrupt
    checkpoint.unlink(missing_ok=True)
