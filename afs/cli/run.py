"""Run the study in the current folder. Any other argument goes to Snakemake, such as --cores 4."""

import argparse
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from afs.cli.watching import watch
from afs.study.layout import workflow_root

# -c and -j may follow Snakemake's other one-letter switches, as in -pc4.
_SETS_CORES = re.compile(r"-[DFSafklnptv]*[cj].*|--(cor|cores?|jobs|profile)(=.*)?")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--profile", help="`slurm` for the one that comes with afs, or any Snakemake profile"
    )
    parser.add_argument(
        "--verbose", action="store_true", help="show Snakemake's own output; twice, its debugging"
    )
    parser.set_defaults(passed_on=[])


def run(arguments: argparse.Namespace) -> int:
    words = snakemake_arguments(arguments.passed_on, workflow_root())
    command = [sys.executable, "-P", "-m", "snakemake", *words]
    if not arguments.verbose:
        return watch(command)
    command.remove("--verbose")
    sys.stdout.flush()
    # Snakemake takes this process over, so that signals and the exit status are its own.
    return os.execv(sys.executable, command)


def snakemake_arguments(given: Sequence[str], root: Path) -> list[str]:
    """Ours come first, since all that follows a `--` is a target."""
    end = given.index("--") if "--" in given else len(given)
    packaged = {profile.name: str(profile) for profile in (root / "profiles").iterdir()}
    words = ["--snakefile", str(root / "Snakefile")]
    if not any(map(_SETS_CORES.fullmatch, given[:end])):
        words += ["--cores", "all"]
    for word in given[:end]:
        if word.startswith("--profile="):
            words.append("--profile")
            word = word.removeprefix("--profile=")
        words.append(packaged.get(word, word) if words[-1] == "--profile" else word)
    return [*words, *given[end:]]
