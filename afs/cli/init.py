"""Write a commented study to edit, then run with `afs run`."""

import argparse
from pathlib import Path

from afs.errors import InputError
from afs.files.atomic import write_text
from afs.files.text import read_text
from afs.study.location import DEFAULT_CONFIG, workflow_root


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", default=".", metavar="DIR", help="made if it is new")


def run(arguments: argparse.Namespace) -> None:
    config = Path(arguments.folder, DEFAULT_CONFIG)
    if config.exists():
        raise InputError(f"{config} exists already. Edit it, or choose another folder.")
    write_text(config, read_text(workflow_root() / "workflow" / "template.yaml"))
    print(f"Wrote {config}. Edit it, then run `afs run` in its folder.")
