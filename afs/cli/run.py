"""Run the study in the current folder. Any other argument goes to Snakemake, such as --cores 4."""

import argparse
import os
import re
import sys
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path

from afs.cli.watching import watch
from afs.errors import InputError
from afs.files.documents import stored_format
from afs.files.text import read_start
from afs.study.layout import workflow_root

# -c and -j may follow Snakemake's other one-letter switches, as in -pc4.
_SETS_CORES = re.compile(r"-[DFSafklnptv]*[cj].*|--(cor|cores?|jobs|profile)(=.*)?")
# Snakemake's options that take every word after them as NAME=VALUE.
_TAKE_ASSIGNMENTS = (
    *("--config", "-C", "--resources", "--res", "--default-resources", "--default-res"),
    *("--set-threads", "--set-resources", "--set-resource-scopes", "--set-scatter"),
    *("--groups", "--group-components"),
)
_TAKE_CONFIGS = ("--configfile", "--configfiles")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--profile", help="`slurm` for the one that comes with afs, or any Snakemake profile"
    )
    parser.add_argument(
        "--verbose", action="store_true", help="show Snakemake's own output; twice, its debugging"
    )
    parser.set_defaults(passed_on=[])


def run(arguments: argparse.Namespace) -> int:
    _check_lists(arguments.passed_on)
    words = snakemake_arguments(arguments.passed_on, workflow_root())
    command = [sys.executable, "-P", "-m", "snakemake", *words]
    if not arguments.verbose:
        return watch(command)
    command.remove("--verbose")
    sys.stdout.flush()
    # Snakemake takes this process over, so that signals and the exit status are its own.
    return os.execv(sys.executable, command)


def _check_lists(given: Sequence[str]) -> None:
    """An option of several values also takes a target that follows them."""
    flag, count = "", 0
    for word in takewhile("--".__ne__, given):
        if word.startswith("-"):
            flag, count = word, 0
            continue
        count += 1
        remedy = f"If it is a file to make, put it before {flag}."
        if flag in _TAKE_ASSIGNMENTS and "=" not in word:
            raise InputError(f"{flag} takes NAME=VALUE, and {word} is not that. {remedy}")
        if flag in _TAKE_CONFIGS and count > 1 and not _is_config(Path(word)):
            raise InputError(f"{flag} takes configs, and {word} is not one. {remedy}")


def _is_config(path: Path) -> bool:
    if not path.is_file() or path.suffix in (".html", ".tsv", ".png", ".pdf", ".fs", ".npz"):
        return False
    return stored_format(read_start(path)) is None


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
