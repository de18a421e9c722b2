"""Dispatch to a subcommand, and turn a user's mistake into one message and exit status 2."""

import argparse
import atexit
import gc
import importlib
import io
import os
import re
import sys
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NoReturn

from afs.errors import AfsError, InputError, as_flags
from afs.progress import logger, shown
from afs.version import __version__

# Each name is a module here with `add_arguments(parser)` and `run(arguments)`.
COMMANDS = {
    "check": "look for relatives, wrong labels and structure among the samples",
    "spectrum": "make a spectrum from genotypes, or convert one",
    "ld": "measure linkage disequilibrium by distance on the genetic map",
    "expected": "compute a model's expected spectrum",
    "fit": "fit a model to a spectrum",
    "compare": "fit and rank families of models",
    "search": "find the model itself",
    "scan": "find sweeps and barriers to gene flow, against a fitted history",
    "dfe": "estimate the effects of mutations, and the adaptive share of substitutions",
    "plot": "draw a fit, a spectrum or a model",
    "ms": "print the ms command of a model or a fit",
    "models": "list the built-in models, or print one to edit",
    "init": "write a commented study to edit",
    "run": "run the study in the current folder; other arguments go to Snakemake",
}
USER_MISTAKE = 2
INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    class StoreOnce(argparse.Action):
        """argparse's own action would keep the last of two values, and drop the first."""

        def __call__(
            self, parser: Any, namespace: Any, values: Any, flag: str | None = None
        ) -> None:
            first = parser.given.setdefault(self.dest, values)
            # Words that are passed on are all seen by Snakemake, which judges them.
            if first != values and parser.get_default("passed_on") is None:
                parser.error(f"{flag} is given twice, as {first} and as {values}. Give it once")
            setattr(namespace, self.dest, values)

    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a later release adds a flag.
        super().__init__(**options, allow_abbrev=False)
        # argparse would take -1e-3 for a flag.
        self._negative_number_matcher = re.compile(r"-\.?\d")
        for name in (None, "store"):
            self.register("action", name, self.StoreOnce)

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        self.given: dict[str, Any] = {}
        return super().parse_known_args(args, namespace)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def _dispatch(words: Sequence[str]) -> int:
    parser = _Parser(
        prog="afs", description="Population history from the joint allele frequency spectrum."
    )
    parser.add_argument("--version", action="version", version=f"afs {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=summary)
    if not words or words[0] not in COMMANDS:
        parser.parse_args(words)

    parser = _parser_of(words[0])
    if parser.get_default("passed_on") is None:
        arguments = parser.parse_args(words[1:])
    else:
        # Every word keeps its place. With `--profile NAME` taken out, a target after it would
        # join an option of several values before it.
        arguments, _ = parser.parse_known_args(words[1:])
        arguments.passed_on = words[1:]
    return importlib.import_module(f"afs.cli.{words[0]}").run(arguments) or 0


def _parser_of(name: str) -> _Parser:
    command = importlib.import_module(f"afs.cli.{name}")
    parser = _Parser(prog=f"afs {name}", description=command.__doc__)
    command.add_arguments(parser)
    return parser


def respelling(command: str) -> Callable[[str], str]:
    """Gives a message's options as flags. One that `command` lacks is another command's."""

    def flag_of(option: str) -> str:
        for name in (command, "spectrum", "fit"):
            for action in _parser_of(name)._actions:
                if action.dest == option and action.option_strings:
                    flag = action.option_strings[-1]
                    return flag if name == command else f"afs {name} {flag}"
        return option

    return partial(as_flags, flag_of=flag_of)


def main(words: Sequence[str] | None = None) -> int:
    """Run the command line `words` and return the exit status."""
    words = sys.argv[1:] if words is None else words
    command = words[0] if words and words[0] in COMMANDS else "fit"
    return guarded(partial(_dispatch, words), respelling(command))


def _message(error: Exception) -> str:
    if isinstance(error, OSError) and error.errno and not error.filename:
        from afs.files.atomic import NO_ROOM, no_room

        if error.errno in NO_ROOM:
            return no_room(error)
    return str(error)


def guarded(work: Callable[[], int], respell: Callable[[str], str]) -> int:
    """Run `work` as a command does: a warning is one line, and a mistake one message.

    `respell` turns the options that a message names into those that this user can give.
    """

    def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
        logger.warning("warning: %s", respell(str(message)))

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # θ, where the locale lacks it
    # The matrices are small: BLAS threads only add start-up time and change the rounding.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports, models and figures make many objects and little garbage, so look for it less often.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)  # and not at all when the process ends
    try:
        with warnings.catch_warnings(), shown():
            warnings.showwarning = show_warning
            return work()
    except (AfsError, OSError) as error:
        print(f"afs: error: {respell(_message(error))}", file=sys.stderr)
        return USER_MISTAKE
    except KeyboardInterrupt:
        print("afs: interrupted", file=sys.stderr)
        return INTERRUPTED
