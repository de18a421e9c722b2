"""Write a commented study to edit, then run with `afs run`."""

import argparse
import json
from pathlib import Path

from afs.errors import InputError
from afs.files.atomic import write_text
from afs.files.text import read_text
from afs.study.location import DEFAULT_CONFIG, workflow_root


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", default=".", metavar="DIR", help="made if it is new")
    parser.add_argument(
        "--schema", action="store_true", help="only print the config's JSON Schema, for an editor"
    )


def run(arguments: argparse.Namespace) -> None:
    if arguments.schema:
        from afs.study.config import Config

        print(json.dumps(Config.model_json_schema(), indent=2))
        return
    config = Path(arguments.folder, DEFAULT_CONFIG)
    if config.exists():
        raise InputError(f"{config} exists already. Edit it, or choose another folder.")
    write_text(config, read_text(workflow_root() / "workflow" / "template.yaml"))
    print(f"Wrote {config}. Edit it, then run `afs run` in its folder.")
