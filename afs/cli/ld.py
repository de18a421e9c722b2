"""Measure the two-locus statistics DD, Dz and pi2 by distance on the genetic map."""

import argparse
import warnings
from pathlib import Path

from afs.cli.genotypes import SWITCH, add_genotype_arguments, add_map_arguments, options_of
from afs.errors import AfsWarning
from afs.files.atomic import write_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", nargs="+", metavar="INPUT", help="files of diploid genotypes")
    add("-o", "--output", required=True, metavar="LD.npz", help="where to store the statistics")
    add("--table", metavar="TSV", help="also write all the statistics by distance")
    add_map_arguments(parser)
    add("--bins", type=int, metavar="N", help="how many bins of distance to use (default 11)")
    add("--drop-flagged", **SWITCH, help="leave out the samples that `afs check` flags")
    add_genotype_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    from afs.inference.summary import table_lines
    from afs.report.formats import format_tsv
    from afs.report.table import Table
    from afs.two_locus.run import ld_of_files

    options = options_of(arguments)
    inputs, table = options["inputs"], options.pop("table", None)
    found = ld_of_files(options, [table] if table else [])
    frame, listed = found.to_frame(), [f"{name} ({n})" for name, n in found.individuals.items()]
    if table:
        source = f"{', '.join(Path(each).name for each in inputs)}: {', '.join(listed)}"
        write_text(table, format_tsv(Table("LD", source, frame)))
    own = [frame[f"DD_{n}_{n}"] / frame[f"pi2_{n}_{n}_{n}_{n}"] for n in range(len(listed))]
    rows = [
        (f"{cm:.3g}", f"{pairs:,}", *(f"{e:.3g}" if e == e else "" for e in values))
        for cm, pairs, *values in zip(frame["cM"], frame["pairs"], *own, strict=True)
    ]
    print(f"DD over pi2 within each population, from {len(found.contigs):,} blocks:")
    print(*table_lines(("cM", "Pairs", *listed), rows), sep="\n", flush=True)
    for message in found.warnings:
        warnings.warn(message, AfsWarning, stacklevel=1)
