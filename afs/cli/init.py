"""Write a commented study to edit, then run with `afs run`."""

import argparse
import json
import os
from pathlib import Path
from string import Template

from afs.errors import InputError
from afs.files.atomic import write_text
from afs.files.text import check_readable, read_text
from afs.study.layout import DEFAULT_CONFIG, workflow_root


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        nargs="?",
        default=".",
        metavar="DIR",
        help="the study's folder, which is made if it is new",
    )
    parser.add_argument(
        "--vcf",
        nargs="+",
        metavar="FILE",
        help="write a study that finds a model for these genotypes",
    )
    parser.add_argument(
        "--populations", metavar="MAP", help="the table of their samples and populations"
    )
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
    if arguments.populations and not arguments.vcf:
        raise InputError("--populations describes the samples of a VCF. Give that too, with --vcf.")
    text = read_text(
        workflow_root() / "workflow" / ("search.yaml" if arguments.vcf else "template.yaml")
    )
    if arguments.vcf:
        populations = "# populations: populations.tsv # two columns: sample, population"
        if arguments.populations:
            populations = f"populations: {_from(config, arguments.populations)}"
        files = ", ".join(_from(config, path) for path in arguments.vcf)
        text = Template(text).substitute(files=f"[{files}]", populations=populations)
    write_text(config, text)
    print(f"Wrote {config}. Edit it, then run `afs run` in its folder.")
    if not arguments.vcf:
        print(
            "If you have genotypes and no model, `afs init --vcf FILE --populations MAP` finds one."
        )


def _from(config: Path, path: str) -> str:
    """The path as the config must give it, in quotes."""
    place = check_readable(path)
    if not place.is_absolute():
        place = Path(os.path.relpath(place.parent.resolve(), config.parent.resolve()), place.name)
    return json.dumps(str(place), ensure_ascii=False)
