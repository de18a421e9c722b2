"""What the commands on genotypes share: which samples and sites are used, and the genetic map."""

import argparse
from typing import Any

from afs.cli.values import items, projection, sample_sizes

# A flag that is not given is None, so that the library's default holds.
SWITCH: dict[str, Any] = {"action": "store_true", "default": None}


def add_genotype_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("samples").add_argument
    add("--populations", metavar="MAP", help="a table of samples and their populations")
    add(
        "--population-column",
        metavar="NAME",
        help="the heading or number of that table's column of populations",
    )
    add("--keep", metavar="A,B", help="the populations to read")
    add("--names", metavar="A,B", help="names for the input's own populations, in order")
    add(
        "--ploidy",
        metavar="FILE",
        help="a file of ploidies, in bcftools' form or as `sample chrX 1`",
    )
    add(
        "--sexes",
        metavar="FILE",
        help="a table of the samples' sexes, or a PED file, for the ploidies",
    )

    add = parser.add_argument_group("sites and calls").add_argument
    add(
        "--mask",
        action="append",
        metavar="BED",
        help="a BED file of the callable bases; if repeated, those in all",
    )
    add(
        "--exclude",
        action="append",
        metavar="BED|CONTIG",
        help="a BED file or a contig to leave out; may be repeated",
    )
    add(
        "--min-depth", type=int, metavar="DP", help="calls with fewer reads are missing (default 1)"
    )
    add("--keep-filtered", **SWITCH, help="use records whatever their FILTER")
    add(
        "--max-heterozygosity",
        type=float,
        metavar="SHARE",
        help="drop SNPs that are heterozygous in more of the individuals, such as 0.75",
    )
    add("--transversions", **SWITCH, help="drop transitions, as for damaged DNA")


def add_map_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--genetic-map",
        nargs="+",
        action="extend",
        metavar="FILE",
        help="a genetic map, in one file or several",
    )
    add(
        "--recombination-rate",
        type=float,
        metavar="R",
        help="the rate per base and generation, for contigs without a map",
    )


def options_of(arguments: argparse.Namespace) -> dict[str, Any]:
    """The arguments that were given, as Python takes them."""
    return {name: _parse(name, text) for name, text in vars(arguments).items() if text is not None}


def _parse(name: str, value: Any) -> Any:
    match name:
        case "project":
            return projection(value)
        case "sample_sizes":
            return sample_sizes(value)
        case "keep" | "names" | "outgroup":
            return items([value])
        case "folded_input":
            return value == "yes"
        case "lines" if value.isdecimal():
            return int(value)
    return value
