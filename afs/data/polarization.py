"""Decide which allele of each SNP is derived, and how far to trust that."""

import tempfile
from contextlib import ExitStack
from typing import Any

import numpy as np

from afs.data.options import SpectrumOptions
from afs.errors import InputError
from afs.sites import misidentification
from afs.sites.fasta import FastaGenome
from afs.sites.merging import MergedSites
from afs.sites.records import NO_BASE, NO_FLANKS, Fate, Records, drop, flank_codes

# Bases of another assembly differ from both alleles half of the time.
_MAX_REFERENCE_MISMATCH = 0.2


class Polarizer:
    """`source` names the origin of the ancestral alleles; it is None if the spectrum is folded."""

    def __init__(self, sites: MergedSites, options: SpectrumOptions, cleanup: ExitStack) -> None:
        self._options = options
        self.warnings: list[str] = []
        self.source = None if options.fold else _source(sites, options)
        if self.source is None and not options.fold:
            if options.corrects:
                raise InputError(
                    "The correction needs ancestral alleles, and the data have none. "
                    "Give an outgroup FASTA or outgroup samples."
                )
            self.warnings.append(
                "The data have no ancestral alleles, so the spectrum is folded. To unfold it, "
                "give an ancestral FASTA, an outgroup FASTA or outgroup samples."
            )
        if options.fold and options.corrects:
            self.warnings.append("A folded spectrum needs no correction, so none was made.")

        def genome(paths: Any) -> FastaGenome | None:
            if not paths or self.source is None:
                return None
            if not sites.all("has_bases"):
                raise InputError(
                    f"The data have alleles that are not bases, such as 0 and 1, so {paths[0]} "
                    "cannot be compared with them. Leave it out."
                )
            return FastaGenome(paths, sites, cleanup.enter_context(tempfile.TemporaryFile()))

        self._fidelity = _fidelity(options) if self.source and options.corrects else None
        has_contexts = options.reference_fasta or self.source == "SNP table"
        if self._fidelity is not None and not has_contexts:
            raise InputError(
                "The correction needs the bases on both sides of each SNP. "
                "Give the reference genome (--reference-fasta)."
            )
        self._ancestor = genome(options.ancestral_fasta or options.outgroup_fasta)
        self._reference = genome(options.reference_fasta if options.corrects else ())

    @property
    def correction(self) -> str | None:
        if self._fidelity is None:
            return None
        if self._options.misidentification_table is not None:
            return "table"
        return "rate matrix" if self._options.rate_matrix else "context model"

    def apply(self, records: Records) -> None:
        """Add `flipped`, `derived` and `orientation`; drop the SNPs that cannot be polarized."""
        rows = len(records["fate"])
        flipped, records["orientation"] = np.zeros(rows, bool), np.ones(rows)
        if self.source is not None:
            reference, alternate = records["reference"], records["alternate"]
            ancestral = records["assembly" if self._options.reference_is_ancestral else "ancestral"]
            if self._ancestor is not None:
                ancestral = self._ancestor.bases(records["contig"], records["position"])
            flipped = ancestral == alternate
            drop(records, ancestral == NO_BASE, Fate.NO_ANCESTRAL)
            drop(records, ~flipped & (ancestral != reference), Fate.ANCESTRAL_MISMATCH)
            if self._fidelity is not None:
                flanks = self._flanks(records)
                drop(records, flanks == NO_FLANKS, Fate.NO_CONTEXT)
                kept = records["fate"] == Fate.KEPT
                other = np.where(flipped, reference, alternate)
                records["orientation"][kept] = misidentification.orientation_weights(
                    self._fidelity, flanks[kept], ancestral[kept], other[kept]
                )
        count = records["count"]
        records["flipped"] = flipped
        records["derived"] = count + flipped[:, None] * (records["called"] - 2 * count)

    def _flanks(self, records: Records) -> np.ndarray:
        """The flanks that are known, and the same in the outgroup if its genome is known."""
        if self._reference is None:
            return records["flanks"]
        contig, position = records["contig"], records["position"]
        base = self._reference.bases(contig, position)
        compared = (records["fate"] == Fate.KEPT) & (base != NO_BASE)
        wrong = compared & (base != records["assembly"]) & (base != records["alternate"])
        if wrong.sum() > 2 + _MAX_REFERENCE_MISMATCH * compared.sum():
            raise InputError(
                f"{self._reference.name} has neither allele at {wrong.sum():,} of "
                f"{compared.sum():,} SNPs. Give the assembly that the variants were called on."
            )

        def around(genome: FastaGenome) -> np.ndarray:
            return flank_codes(
                genome.bases(contig, position - 1), genome.bases(contig, position + 1)
            )

        flanks = around(self._reference)
        if self._ancestor is None:
            return flanks
        return np.where(flanks == around(self._ancestor), flanks, NO_FLANKS)


def _source(sites: MergedSites, options: SpectrumOptions) -> str | None:
    own = list(dict.fromkeys(f["ancestral"] for f in sites.files if f["snps_with_ancestral"]))
    if options.replaces_ancestral and any(
        f["ancestral"] == "outgroup samples" for f in sites.files
    ):
        raise InputError("Outgroup samples already give the ancestral alleles. Choose one source.")
    if options.reference_is_ancestral:
        return "reference allele"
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
