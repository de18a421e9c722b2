"""The flags that `afs fit`, `afs compare` and `afs search` share, and their options."""

import argparse
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from afs.cli.solving import add_solver_arguments
from afs.cli.values import assignments, grids, items, numbers
from afs.errors import AfsWarning, InputError
from afs.files.atomic import write_text
from afs.inference.options import UNKNOWN, FitOptions
from afs.inference.result import FitResult
from afs.inference.storage import demes_text
from afs.models.inbreeding import Inbreeding
from afs.models.parameters import as_number
from afs.parallel import usable_cores
from afs.progress import logger
from afs.spectra.stairway_format import blueprint_rates


def add_fitting_arguments(parser: argparse.ArgumentParser) -> None:
    """Each flag's `dest` is the name of its option. One that is not given is None."""
    add = parser.add_argument
    switch = partial(add, action="store_true", default=None)
    add(
        "data",
        nargs="+",
        metavar="DATA",
        help="a spectrum, the data set of `afs spectrum --dataset`, the file of `afs ld`, or the "
        ".obs files of all pairs",
    )
    add("--ld", metavar="LD.npz", help="the file of `afs ld`, to fit together with the spectrum")
    add(
        "--bootstraps",
        nargs="+",
        action="extend",
        metavar="FILE",
        help="spectra of resampled loci, to allow for linkage",
    )
    switch(
        "--no-intervals",
        dest="diagnose",
        action="store_false",
        help="skip the profiles, and all that they find",
    )
    add("--demes-output", metavar="FILE.yaml", help="where to write the fitted Demes file")
    add(
        "--mutation-rate",
        type=float,
        metavar="MU",
        help="the rate per base and generation; without it, θ is fitted",
    )
    add(
        "--length",
        type=float,
        metavar="L",
        help="the effective length in bases (default: the spectrum's own)",
    )
    add(
        "--generation-time",
        type=float,
        metavar="YEARS",
        help="the years in a generation, to have a built-in model's times in years",
    )
    switch("--misidentification", help="fit the share of wrong ancestral alleles")
    switch("--genotype-error", help="fit the share of miscalled genotypes")
    add(
        "--inbreeding",
        nargs="?",
        const=True,
        metavar="A,B=0.3",
        help="fit each population's F; or only those named, or give it",
    )
    switch("--barrier-loci", help="fit a share of loci without gene flow (2M)")
    switch("--linked-selection", help="fit a share of loci with smaller sizes (2N)")
    add(
        "--min-minor-count",
        type=int,
        metavar="N",
        help="mask entries whose minor allele has fewer copies; 2 masks singletons",
    )
    add("--populations", metavar="A,B", help="name the spectrum's axes, in order")
    repeatable = partial(add_repeatable, parser)
    repeatable("--deme", "demes", "POPULATION=DEME", "the deme that a population was sampled from")
    repeatable(
        "--sample-time",
        "sample_times",
        "POPULATION=TIME",
        "the age of an ancient sample, in the model's units",
    )
    add(
        "--marginals",
        type=int,
        metavar="2|3",
        help="fit the spectra of all pairs (2) or triples (3), or the joint spectrum (0)",
    )
    repeatable(
        "--ascertained-in",
        "ascertained_in",
        "POPULATION=COPIES",
        "the panel in which the SNPs were found; for a search it may be `unknown`",
    )
    add("--effort", type=float, metavar="X", help="search X times as hard")
    add(
        "--seed",
        type=int,
        metavar="S",
        help=f"the seed of the random starts (default {FitOptions.seed})",
    )
    add(
        "--cores",
        type=int,
        default=usable_cores(),
        metavar="N",
        help="how many cores to use (default: all)",
    )
    add_solver_arguments(parser)


def add_repeatable(
    parser: argparse.ArgumentParser, flag: str, name: str, form: str, summary: str
) -> None:
    summary += "; may be repeated"
    parser.add_argument(flag, dest=name, action="append", metavar=form, help=summary)


def options_of(arguments: argparse.Namespace, *, takes_years: bool = True) -> FitOptions:
    """Where the flags give no rates, a blueprint of Stairway Plot gives its own."""
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    given |= {name: parse(given[name]) for name, parse in _PARSERS.items() if name in given}
    first = arguments.data[0]
    for name, value in blueprint_rates(first)._asdict().items():
        if value is not None and name not in given and (takes_years or name != "generation_time"):
            logger.info("%s gives --%s %g.", first, name.replace("_", "-"), value)
            given[name] = value
    return FitOptions.among(given)


@contextmanager
def concluding(
    arguments: argparse.Namespace, fit: FitResult | None, text: str, cautions: Iterable[str]
) -> Iterator[None]:
    """Put around the writing of outputs. The estimates are printed even if that fails."""
    try:
        yield
        if arguments.demes_output and fit:
            write_text(arguments.demes_output, demes_text(fit))
    finally:
        print(text, flush=True)
        for sentence in cautions:
            warnings.warn(sentence, AfsWarning, stacklevel=1)


def _inbreeding(given: str | bool) -> Inbreeding:
    if not isinstance(given, str):
        return given
    named = (
        numbers([item], "--inbreeding") if "=" in item else {item: None} for item in items([given])
    )
    return {name: f for each in named for name, f in each.items()}


def _panel(texts: Sequence[str]) -> dict[str, float] | str:
    if [text.lower() for text in texts] == [UNKNOWN]:
        return UNKNOWN
    return {
        name: int(n) if n % 1 == 0 else n for name, n in numbers(texts, "--ascertained-in").items()
    }


def _bounds(texts: Sequence[str]) -> dict[str, tuple[float, float]]:
    bounds = {}
    for name, text in assignments(texts, "--bounds").items():
        lower, colon, upper = text.partition(":")
        if not colon:
            raise InputError(f"--bounds {name}={text}: give both bounds, as in {name}=100:1e5.")
        bounds[name] = as_number(lower, f"--bounds {name}"), as_number(upper, f"--bounds {name}")
    return bounds


def _profile(text: str) -> tuple[str, list[float] | None]:
    name, equals, values = text.partition("=")
    points = [as_number(item, f"--profile {name}") for item in items([values])] if equals else None
    return name.strip(), points


_PARSERS: dict[str, Callable[[Any], object]] = {
    "populations": lambda text: items([text]),
    "inbreeding": _inbreeding,
    "demes": partial(assignments, option="--deme"),
    "sample_times": partial(numbers, option="--sample-time"),
    "ascertained_in": _panel,
    "grids": grids,
    "fixed": partial(numbers, option="--fix"),
    "release": items,
    "start": partial(numbers, option="--start"),
    "bounds": _bounds,
    "profiles": lambda texts: dict(map(_profile, texts)),
}
