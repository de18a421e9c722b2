"""Decide which allele of each SNP is derived, and how far to trust that."""

import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any, NamedTuple

import numpy as np

from afs.data.options import SpectrumOptions
from afs.data.unused import overruled_warnings
from afs.errors import InputError, option
from afs.sites import misidentification
from afs.sites.fasta import FastaGenome
from afs.sites.merging import MergedSites
from afs.sites.records import NO_BASE, NO_FLANKS, Fate, Records, drop, flank_codes

# Bases of another assembly differ from both alleles half of the time.
_MAX_REFERENCE_MISMATCH = 0.2
_REFERENCE = "reference allele"


class Polarizer(NamedTuple):
    """`source` names the origin of the ancestral alleles; it is None if the spectrum is folded.

    `fidelity` is the table of `sites/misidentification.py`, if misidentification is corrected.
    """

    source: str | None
    fidelity: np.ndarray | None
    warnings: Sequence[str]
    ancestor: FastaGenome | None = None
    reference: FastaGenome | None = None

    def annotate(self, records: Records) -> None:
        """Fill in the `ancestral` and `flanks` columns, which no choice of populations changes.

        Flanks are known only where the outgroup has the same, if its genome is given.
        """
        if self.source == _REFERENCE:
            records["ancestral"] = records["reference"].copy()
        if self.ancestor is not None:
            records["ancestral"] = self.ancestor.bases(records["contig"], records["position"])
        if self.reference is not None:
            # At a site where nobody has REF, another allele later takes its column.
            records["assembly"] = records["reference"].copy()
            flanks = records["flanks"] = _flanks(self.reference, records)
            if self.ancestor is not None:
                flanks[flanks != _flanks(self.ancestor, records)] = NO_FLANKS

    def apply(self, records: Records) -> None:
        """Add `flipped`, `derived` and `orientation`; drop the SNPs that cannot be polarized."""
        rows = len(records["fate"])
        flipped, records["orientation"] = np.zeros(rows, bool), np.ones(rows)
        if self.source is not None:
            reference, alternate = records["reference"], records["alternate"]
            ancestral, flanks = records["ancestral"], records["flanks"]
            flipped = ancestral == alternate
            drop(records, ancestral == NO_BASE, Fate.NO_ANCESTRAL)
            drop(records, ~flipped & (ancestral != reference), Fate.ANCESTRAL_MISMATCH)
            if self.reference is not None:
                _check_assembly(self.reference, records)
            if self.fidelity is not None:
                drop(records, flanks == NO_FLANKS, Fate.NO_CONTEXT)
                kept = records["fate"] == Fate.KEPT
                other = np.where(flipped, reference, alternate)
                records["orientation"][kept] = misidentification.orientation_weights(
                    self.fidelity, flanks[kept], ancestral[kept], other[kept]
                )
        count = records["count"]
        records["flipped"] = flipped
        records["derived"] = count + flipped[:, None] * (records["called"] - 2 * count)


def open_polarizer(sites: MergedSites, options: SpectrumOptions, cleanup: ExitStack) -> Polarizer:
    """The polarizer that the options ask for. `cleanup` closes its copies of FASTA files."""
    polarizer = _open(sites, options, cleanup)
    return polarizer._replace(warnings=[*polarizer.warnings, *overruled_warnings(options)])


def _open(sites: MergedSites, options: SpectrumOptions, cleanup: ExitStack) -> Polarizer:
    source = None if options.fold else _source(sites, options)
    if options.fold and options.correction:
        return Polarizer(None, None, ["A folded spectrum needs no correction, so none was made."])
    outgroups = f"{option('outgroup_fasta')} or {option('outgroup')}"
    if source is None:
        if options.correction:
            raise InputError(
                f"The correction needs ancestral alleles, and the data have none. Give {outgroups}."
            )
        unknown = (
            "The data have no ancestral alleles, so the spectrum is folded. To unfold it, "
            f"give {option('ancestral_fasta')}, {outgroups}."
        )
        if any(file["in_runs"] for file in sites.files):
            unknown = (
                "The counts do not say which allele is ancestral, so the spectrum is folded. If "
                f"the first always is, give {option('reference_is_ancestral', True)}."
            )
        return Polarizer(None, None, [] if options.fold else [unknown])

    def genome(paths: Any) -> FastaGenome:
        if not sites.all("has_bases"):
            raise InputError(
                f"The data have alleles that are not bases, such as 0 and 1, so {paths[0]} "
                "cannot be compared with them. Leave it out."
            )
        return FastaGenome(paths, sites, cleanup.enter_context(tempfile.TemporaryFile()))

    fidelity = _fidelity(options) if options.correction else None
    if options.correction and not (options.reference_fasta or source == "SNP table"):
        raise InputError(
            "The correction needs the bases on both sides of each SNP. "
            f"Give the reference genome ({option('reference_fasta')})."
        )
    ancestor = options.ancestral_fasta or options.outgroup_fasta
    reference = options.reference_fasta if options.correction else ()
    genomes = (genome(paths) if paths else None for paths in (ancestor, reference))
    notes = []
    unsure = [file["input"]["name"] for file in sites.files if not file["knows_reference"]]
    if source == _REFERENCE and unsure:
        notes.append(
            f"The format of {unsure[0]} does not fix which allele is the reference's, and PLINK 1 "
            f"takes the more common one. Unless you know it to be ancestral, use {option('fold')}."
        )
    return Polarizer(source, fidelity, notes, *genomes)


def _flanks(genome: FastaGenome, records: Records) -> np.ndarray:
    contig, position = records["contig"], records["position"]
    return flank_codes(genome.bases(contig, position - 1), genome.bases(contig, position + 1))


def _check_assembly(genome: FastaGenome, records: Records) -> None:
    base = genome.bases(records["contig"], records["position"])
    compared = (records["fate"] == Fate.KEPT) & (base != NO_BASE)
    wrong = compared & (base != records["assembly"]) & (base != records["alternate"])
    if wrong.sum() > 2 + _MAX_REFERENCE_MISMATCH * compared.sum():
        raise InputError(
            f"{genome.name} has neither allele at {wrong.sum():,} of {compared.sum():,} SNPs. "
            "Give the assembly that the variants were called on."
        )


def _source(sites: MergedSites, options: SpectrumOptions) -> str | None:
    own = list(dict.fromkeys(f["ancestral"] for f in sites.files if f["snps_with_ancestral"]))
    if options.replaces_ancestral and sites.by_outgroup:
        raise InputError("Outgroup samples already give the ancestral alleles. Choose one source.")
    if options.reference_is_ancestral:
        return _REFERENCE
    if options.replaces_ancestral:
        return "ancestral FASTA" if options.ancestral_fasta else "outgroup FASTA"
    return " and ".join(own) or None


def _fidelity(options: SpectrumOptions) -> np.ndarray:
    if options.misidentification_table is not None:
        return misidentification.read_table(options.misidentification_table)
    assert options.divergence is not None
    matrix, frequencies = options.rate_matrix, options.triplet_frequencies
    return misidentification.fidelity_from_rates(
        misidentification.read_rates(matrix) if matrix else misidentification.context_rates(),
        options.divergence,
        misidentification.read_frequencies(frequencies) if frequencies else None,
    )
