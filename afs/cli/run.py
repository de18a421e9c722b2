"""Run the study in the current folder. Any other argument goes to Snakemake, such as --cores 4."""

import argparse
import os
import sys

from afs.study.location import workflow_root


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--profile", help="`slurm` for the one that comes with afs, or any Snakemake profile"
    )
    parser.set_defaults(passed_on=[])


def run(arguments: argparse.Namespace) -> None:
    root = workflow_root()
    words = [sys.executable, "-P", "-m", "snakemake", *arguments.passed_on]
    words += ["--snakefile", str(root / "Snakefile")]
    if arguments.profile:
        packaged = root / "profiles" / arguments.profile
        words += ["--profile", str(packaged) if packaged.is_dir() else arguments.profile]
    elif not any(
        word.startswith(("-c", "--cores", "-j", "--jobs")) for word in arguments.passed_on
    ):
        words += ["--cores", "all"]
    sys.stdout.flush()
    # Snakemake takes this process over, so that signals and the exit status are its own.
    os.execv(sys.executable, words)
