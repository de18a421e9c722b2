"""Make a spectrum from VCF, BCF, PLINK, EIGENSTRAT, TreeMix, dadi, ms or tskit files.

A finished spectrum is converted.
"""

import argparse
import warnings
from pathlib import Path
from typing import Any

from afs.cli.genotypes import SWITCH, add_genotype_arguments, options_of
from afs.cli.main import respelling
from afs.errors import AfsWarning, InputError, option
from afs.files.atomic import check_outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    fasta: dict[str, Any] = {"action": "append", "metavar": "FASTA"}
    add("inputs", nargs="+", metavar="INPUT", help="files of sites, or one spectrum")
    add("-o", "--output", help="a .fs file, or .obs for fastsimcoal; optional with --dataset")
    add(
        "--project",
        metavar="A=20,B=20",
        help="populations and their allele copies; sizes are proposed if left out, or auto",
    )
    add("--fold", **SWITCH, help="count minor alleles, even if ancestral ones are known")
    add("--account", metavar="JSON", help="store the report of what each filter did")
    add(
        "--dataset",
        metavar="SNPS.npz",
        help="store the variants, for resampling and other projections",
    )
    add("--keep-genotypes", **SWITCH, help="store each sample's calls in the data set too")
    add("--drop-flagged", **SWITCH, help="leave out the samples that `afs check` flags")
    add_genotype_arguments(parser)

    add = parser.add_argument_group("loci and length").add_argument
    add(
        "--loci",
        help="the loci: a block size (default 1Mb), contigs, genes, files, ids, or a BED file",
    )
    add(
        "--rate-column",
        type=int,
        metavar="N",
        help="the column of recombination rates in the loci's BED file",
    )
    add("--length", help="the callable bases: a number, span (of the records) or contigs")
    add(
        "--ts-tv",
        type=float,
        metavar="RATIO",
        help="transitions over transversions among mutations (default 2, or the data's)",
    )

    add = parser.add_argument_group("inbred or shallow samples").add_argument
    add("--by-individuals", **SWITCH, help="project by whole diploids, which keeps inbreeding")
    add(
        "--low-depth",
        **SWITCH,
        help="project by whole diploids, and store the depths for fits to correct for",
    )
    add = parser.add_argument_group("linked SNPs and rare alleles").add_argument
    add(
        "--one-per-locus",
        choices=["expected", "draw"],
        help="weigh each of a locus's k SNPs 1/k (expected), or keep one (draw)",
    )
    add("--seed", type=int, help="the seed of that draw (default 1)")
    add(
        "--min-minor-count",
        type=int,
        metavar="N",
        help="mask entries whose minor allele has fewer copies; 2 masks singletons",
    )

    add = parser.add_argument_group("ancestral alleles (by default from AA)").add_argument
    add("--outgroup", metavar="NAME,...", help="the samples or populations that are the outgroup")
    add("--ancestral-fasta", **fasta, help="the ancestor's sequence; repeat for several files")
    add("--outgroup-fasta", **fasta, help="an outgroup's genome, in the reference's coordinates")
    add("--reference-is-ancestral", **SWITCH, help="take REF as ancestral, as in simulated data")

    add = parser.add_argument_group("correction of misidentified ancestral alleles").add_argument
    add(
        "--divergence",
        type=float,
        help="the substitutions per site between the species and its outgroup",
    )
    add(
        "--rate-matrix",
        metavar="FILE",
        help="a file of trinucleotide rates, in place of the built-in ones",
    )
    add(
        "--triplet-frequencies",
        metavar="FILE",
        help="a file of the triplets' frequencies, in place of the rates' equilibrium",
    )
    add(
        "--misidentification-table",
        metavar="FILE",
        help="a table of the chances of misidentification, in place of a divergence",
    )
    add(
        "--reference-fasta",
        **fasta,
        help="the reference genome, which gives a VCF's flanking bases",
    )

    add = parser.add_argument_group("a spectrum as input").add_argument
    add(
        "--sizes",
        dest="sample_sizes",
        metavar="A=20,B=24",
        help="each population's allele copies, for realSFS output",
    )
    add(
        "--folded-input",
        choices=["yes", "no"],
        help="whether the input spectrum is folded, if its file does not say",
    )
    add("--lines", metavar="sum|N", help="add the file's several spectra, or take the N-th")


def run(arguments: argparse.Namespace) -> None:
    from afs.data.filter_report import format_filter_report, write_filter_report
    from afs.data.making import build_spectrum, split_options
    from afs.sites.filesets import companions

    options = options_of(arguments)
    inputs, output = options.pop("inputs"), options.pop("output", None)
    account, dataset = options.pop("account", None), options.pop("dataset", None)
    if not dataset and not output:
        raise InputError(f"Give {option('output')}, {option('dataset')} or both.")
    if not dataset and arguments.keep_genotypes:
        raise InputError(f"{option('keep_genotypes')} needs a {option('dataset')} to keep them in.")
    used = [*inputs, *(path for part in split_options(options) for path in part.files())]
    used += [each for path in inputs for each in companions(Path(path))]
    check_outputs([*filter(None, [output, account, dataset])], used)

    spectrum, report = build_spectrum(
        inputs, options, dataset=dataset, checksums=bool(account), joint=bool(output)
    )
    if output and spectrum is not None:
        spectrum.write(output)
        if report["min_minor_count"] > 1 and output.lower().endswith(".obs"):
            report["warnings"].append(
                f"{output} cannot store the mask of rare alleles. To keep it, write a .fs file."
            )
    respell = respelling("spectrum")
    if account:
        respelled = [respell(message) for message in report["warnings"]]
        write_filter_report(account, report | {"warnings": respelled})
    print(respell(format_filter_report(report)), flush=True)
    if not output and len(report["samples"]) > 4:
        print("Fitted by pairs, each keeps every SNP that has calls enough in its two populations.")
    for message in report["warnings"]:
        warnings.warn(message, AfsWarning, stacklevel=1)
