"""The flags that `afs fit`, `afs compare` and `afs search` share: the data, and how it is seen."""

import argparse
import sys
from typing import Any

from afs.cli.solving import add_solver_arguments
from afs.cli.values import assignments, grids, items, numbers
from afs.data.dataset import DataSet
from afs.inference.bootstrap_files import read_bootstraps
from afs.inference.fitter import read_data
from afs.inference.resamples import Resamples
from afs.models.inbreeding import Inbreeding
from afs.spectra.spectrum import Spectrum
from afs.spectra.stairway_format import Rates, blueprint_rates


def add_fitting_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("data", metavar="DATA", help="a spectrum, or the data set of `afs spectrum --dataset`")
    add(
        "--bootstraps",
        nargs="+",
        action="extend",
        default=[],
        metavar="FILE",
        help="spectra of resampled loci, to allow for linkage",
    )
    add("--no-intervals", action="store_true", help="skip the profiles, and all that they find")
    add("--demes-output", metavar="FILE.yaml", help="where to write the fitted Demes file")
    add("--mutation-rate", type=float, metavar="MU", help="per base and generation; else θ is free")
    add("--length", type=float, metavar="L", help="in bases (default: the spectrum's own)")
    add("--generation-time", type=float, metavar="YEARS", help="gives a built-in's times in years")
    add("--misidentification", action="store_true", help="fit the share of wrong ancestral alleles")
    add(
        "--inbreeding",
        nargs="?",
        const=True,
        metavar="A,B=0.3",
        help="fit each population's F; or only those named, or give it",
    )
    add("--barrier-loci", action="store_true", help="fit a share of loci without gene flow (2M)")
    add("--linked-selection", action="store_true", help="fit a share with smaller sizes (2N)")
    add("--min-minor-count", type=int, default=1, metavar="N", help="2 masks singletons")
    add("--populations", metavar="A,B", help="name the spectrum's axes, in order")
    for flag, form, summary in (
        ("--deme", "POPULATION=DEME", "the deme that a population was sampled from"),
        ("--sample-time", "POPULATION=TIME", "the age of an ancient sample, in the model's units"),
    ):
        name, summary = flag[2:].replace("-", "_") + "s", f"{summary}; may be repeated"
        add(flag, dest=name, action="append", default=[], metavar=form, help=summary)
    add("--effort", type=float, default=1.0, metavar="X", help="search X times as hard")
    add("--seed", type=int, default=1, metavar="S", help="scatters the starts (%(default)s)")
    add_solver_arguments(parser)


def data_of(arguments: argparse.Namespace) -> tuple[Spectrum, Resamples | None]:
    data = read_data(arguments.data)
    spectrum = data.spectrum() if isinstance(data, DataSet) else data
    resamples: Resamples | None = data if isinstance(data, DataSet) else None
    if arguments.bootstraps:
        resamples = read_bootstraps(arguments.bootstraps, spectrum, None)
    if arguments.populations is not None:
        spectrum = spectrum.rename(items([arguments.populations]))
    return spectrum.mask_rare(arguments.min_minor_count), resamples


def rates_of(arguments: argparse.Namespace, *, takes_years: bool = True) -> Rates:
    """The flags' own, or else those in a blueprint of Stairway Plot."""
    given, stated = (
        Rates(arguments.mutation_rate, arguments.generation_time),
        blueprint_rates(arguments.data),
    )
    stated = stated if takes_years else Rates(stated.mutation_rate)
    for flag, own, value in zip(
        ("--mutation-rate", "--generation-time"), given, stated, strict=True
    ):
        if own is None and value is not None:
            print(f"afs: {arguments.data} gives {flag} {value:g}.", file=sys.stderr)
    return Rates(*(value if own is None else own for own, value in zip(given, stated, strict=True)))


def keywords_of(arguments: argparse.Namespace) -> dict[str, Any]:
    """For `fit`, `compare` or `search`; without the rates."""
    same = ("length", "misidentification", "barrier_loci", "linked_selection", "effort", "seed")
    return {
        **{
            name: getattr(arguments, name)
            for name in (*same, "solver", "max_seconds", "max_memory")
        },
        "inbreeding": _inbreeding(arguments.inbreeding),
        "demes": assignments(arguments.demes, "--deme"),
        "sample_times": numbers(arguments.sample_times, "--sample-time"),
        "grids": grids(arguments.grids),
        "diagnose": not arguments.no_intervals,
        "progress": True,
    }


def _inbreeding(given: str | bool | None) -> Inbreeding:
    if not isinstance(given, str):
        return bool(given)
    named = (
        numbers([item], "--inbreeding") if "=" in item else {item: None} for item in items([given])
    )
    return {name: f for each in named for name, f in each.items()}
