"""Filter, project and count sites a window at a time: from input files or a stored data set."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from afs.data.diploids import Inbreeding, Reads
from afs.data.filter_report import FilterReport, describe_records, new_report
from afs.data.genotype_checks import GenotypeChecks, drop_paralogs
from afs.data.layout import GIVEN, SPAN, LocusLayout
from afs.data.length import DRAW, SNPS, LocusCounts, Thinning, kept_share, varies
from afs.data.options import SpectrumOptions
from afs.data.polarization import Polarizer
from afs.data.projection import ProjectionPreview, SiteSample, finish_spectrum, project_oriented
from afs.data.transversions import TransitionRatio, drop_transitions
from afs.data.unused import check_positions, position_warnings
from afs.data.variants import Recipe, StoredVariants, pack_variants
from afs.errors import InputError, option
from afs.files.provenance import describe_inputs
from afs.files.text import PathLike
from afs.parallel import ahead
from afs.screening.significance import median
from afs.sites.contig_warnings import file_warnings
from afs.sites.locus import Locus
from afs.sites.merging import MergedSites
from afs.sites.populations import few
from afs.sites.records import Fate, Records, compact, drop, take, take_rows
from afs.spectra import diagnostics
from afs.spectra.record import MAX_ENTRIES, check_sample_sizes
from afs.spectra.sequencing import Sequencing, drawn_from, stored_sequencing
from afs.spectra.spectrum import Spectrum

# For each filter, the share of the SNPs that it may drop before a warning, and that warning. The
# shares are well above what sound data lose.
_SUSPECT_LOSSES = {
    Fate.UNKNOWN_ALLELE: (0, "have a genotype with an allele number beyond ALT. Check the caller"),
    Fate.MULTIALLELIC: (0.3, "have more than two alleles. Check the caller, and that POS is real"),
    Fate.NO_ANCESTRAL: (0.5, "have no ancestral allele. A folded spectrum would keep them"),
    Fate.ANCESTRAL_MISMATCH: (
        0.1,
        "have an ancestral base that is neither allele, so the data look wrongly polarized. "
        "Check that its source is on the same assembly and strand",
    ),
    Fate.TOO_FEW_CALLS: (0.5, "have too few calls. A smaller projection would keep more"),
}


class SpectrumResult(NamedTuple):
    """`spectrum` is None if it is too large for memory, and was not required."""

    spectrum: Spectrum | None
    report: FilterReport


def count_variants(
    path: Path,
    stored: dict[str, Any],
    recipe: Recipe | None,
    project: dict[str, int | None],
    loci: int | PathLike | None,
    every_snp: bool = False,
) -> tuple[dict[str, Any], list[Records], Recipe]:
    """Count a stored data set again, by `recipe` or its own, and with new `loci` if given.

    Returns the view's description, its SNPs in chunks, and its recipe. With `every_snp` it keeps
    those with too few calls too.
    """
    sites = StoredVariants(path, stored)
    options, regions, polarizer = recipe or Recipe.read(path, stored)
    options = replace(options, project=project, loci=options.loci if loci is None else loci)
    check_input(sites, options)
    if options.has_loci_file and stored["length_source"] == GIVEN:
        raise InputError(
            f"The length of {path} was given as one number, so that of the regions in {loci} is "
            f"unknown. Make the data set with {option('mask')} in place of {option('length')}."
        )
    if options.has_loci_file and regions.inside is None and stored["length_source"] in (None, SPAN):
        assumed = (
            f"The data set does not say which bases were callable, so all those of {loci} count "
            f"in the length. If some were not, make it with {option('mask')}."
        )
        regions = regions._replace(warnings=[*regions.warnings, assumed])
    layout = LocusLayout(sites, options, regions)
    counter, chunks = SiteCounter(sites, options, layout, polarizer), list[Records]()
    counter.run(chunks.append, joint=False, every_snp=every_snp)
    options = replace(options, loci=None) if options.has_loci_file else options
    return counter.description, chunks, Recipe(options, layout.regions, polarizer)


def _check_any_kept(fates: np.ndarray) -> None:
    if not fates[Fate.KEPT]:
        dropped = describe_records(fates)["dropped"]
        reasons = "; ".join(f"{row['description']} ({row['records']:,})" for row in dropped)
        raise InputError(
            f"No SNP is left of {fates.sum():,} records: {reasons}. "
            "Check the input, and the options behind those reasons."
        )


def _loss_warnings(fates: np.ndarray) -> Iterator[str]:
    snps = fates[[*SNPS, Fate.THINNED]].sum()
    for fate, (share, problem) in _SUSPECT_LOSSES.items():
        lost = fates[fate]
        if lost > share * (snps if fate in SNPS else snps + lost):
            yield f"{lost:,} records were dropped because they {problem}."


class SiteCounter:
    """One pass from sites to a spectrum. After `run`, `description` is that of their data set."""

    def __init__(
        self,
        sites: MergedSites,
        options: SpectrumOptions,
        layout: LocusLayout,
        polarizer: Polarizer,
    ) -> None:
        self._sites, self._options = sites, options
        self._layout, self._polarizer = layout, polarizer
        self._project = options.project or dict.fromkeys(sites.copies)
        self._populations = list(self._project)
        self._ratio = TransitionRatio(options.ts_tv) if options.transversions else None
        self._counts = LocusCounts(
            len(layout),
            counts_sites=layout.counts_sites,
            low_depth=options.low_depth,
            ratio=self._ratio,
        )
        copies = {name: sites.copies[name] for name in self._populations}
        self._checks = GenotypeChecks(copies, options.max_heterozygosity)
        self._inbreeding = Inbreeding(self._populations, len(layout))
        self._sites_by_called = np.zeros((len(copies), max(copies.values()) + 1), np.int64)
        self._read = sites.members(*self._populations) if options.low_depth else []
        homes = [self._populations.index(sites.samples[name]) for name in self._read]
        self._reads = Reads(homes, self._populations)
        self.description: dict[str, Any] = {}

    def run(
        self, store: Callable[[Records], None] | None, *, joint: bool, every_snp: bool = False
    ) -> SpectrumResult:
        """`store` takes each window's kept SNPs, and the variants of input files.

        If `joint`, a joint spectrum that is too large for memory is an error. With `every_snp`,
        none is dropped for its calls, and there is no spectrum.
        """
        sizes, options, sites = self._sizes(joint=joint), self._options, self._sites
        samples = sites.members(*self._populations) if store and sites.all("has_genotypes") else []
        thinning, least = None, [0] * len(sizes) if every_snp else sizes
        if options.one_per_locus:
            windows = (each[0] for each in ahead(self._windows(least, SiteSample(len(sizes)))))
            thinning = Thinning(windows, self._layout.starts(), options.one_per_locus, options.seed)
        sample, fates = SiteSample(len(sizes)), np.zeros(len(Fate), np.int64)
        fixed = 0  # kept records that do not vary, and fill only the spectrum's masked corners
        shape = [size + 1 for size in sizes]
        values = np.zeros(shape) if math.prod(shape) <= MAX_ENTRIES and not every_snp else None
        pack = store is not None and not isinstance(sites, StoredVariants)
        for records, enough_calls, variants in ahead(self._windows(least, sample, samples, pack)):
            self._counts.add(records, enough_calls)
            self._checks.add(records)
            self._inbreeding.add(records)
            weights = thinning.apply(records) if thinning else 1.0
            fates += np.bincount(records["fate"], minlength=len(Fate))
            snps = np.flatnonzero(kept := records["fate"] == Fate.KEPT)
            fixed += int(np.count_nonzero(kept & ~varies(records)))
            called, derived = (take_rows(records[name], snps) for name in ("called", "derived"))
            individuals = self._individuals(records, snps, called)
            if values is not None:
                orientation = records["orientation"][snps]
                values += project_oriented(
                    called, derived, individuals, sizes, orientation, weights
                )
            if store and "row" in records:  # which a window lacks if all of it is masked
                names = [
                    "locus",
                    "position",
                    "orientation",
                    *(["row", "flipped"] if samples else []),
                ]
                columns = take({name: records[name] for name in names}, snps)
                columns |= {} if individuals is None else {"individuals": individuals}
                store(compact(columns | {"called": called, "derived": derived}) | variants)
        # With many populations no SNP may be called in all of them, and their pairs still serve.
        if values is not None or not fates[Fate.TOO_FEW_CALLS]:
            _check_any_kept(fates)
        if options.max_heterozygosity is not None and not self._checks.any_heterozygous:
            raise InputError(
                "A highest heterozygosity needs diploid genotypes from a VCF, BCF, PLINK or "
                "EIGENSTRAT file, and the input has no such heterozygous call. Leave it out."
            )

        used, loci = self._layout.finish(self._counts.records, self._counts.called)
        source, folded = self._layout.length_source, self._polarizer.source is None
        callable_length = sum(locus.length for locus in loci) if source else None
        bias = self._counts.missing_call_bias(sample, least)
        steps = [*self._counts.steps(bias), *([thinning.step] if thinning else [])]
        length = callable_length and callable_length * kept_share(steps)
        sequencing, spectrum = self._sequencing(sizes), None
        if values is not None:
            spectrum = finish_spectrum(values, self._populations, sequencing, folded, length)
            spectrum = spectrum.mask_rare(options.min_minor_count)
            _check_plausible(spectrum, round(values.sum()))
        warnings = list(dict.fromkeys(self._warnings(spectrum, sequencing, fates, sample, bias)))
        if spectrum is not None:
            spectrum = diagnostics.with_warnings(spectrum, warnings)
        shared = {
            "folded": folded,
            "length_source": source,
            "one_per_locus": options.one_per_locus,
            "min_minor_count": options.min_minor_count,
            "by_individuals": options.keeps_individuals,
            "warnings": warnings,
        }
        if store:
            self.description = shared | {
                "populations": self._populations,
                "sample_sizes": sizes,
                "loci": {f.name: [getattr(each, f.name) for each in loci] for f in fields(Locus)},
                "locus_numbers": used,
                "length_known": source is not None,
                "candidates": self._counts.candidates[used],
                "steps": [[counts[used] for counts in step] for step in steps],
                "sequencing": stored_sequencing(sequencing),
                "samples": samples,
                "sample_populations": [sites.samples[name] for name in samples],
            }
        inputs = [each for file in sites.files for each in (file["input"], *file["companions"])]
        inputs += describe_inputs(options.files())
        report = new_report(self._populations, sizes, sequencing) | shared
        report |= {
            "segregating_sites": None if spectrum is None else spectrum.segregating_sites(),
            "effective_length": length,
            "callable_length": callable_length,
            "polarization": self._polarizer.source,
            "correction": None if folded else options.correction,
            "loci": len(loci),
            "transversions": self._ratio and self._ratio.describe(),
            "records": describe_records(fates, fixed),
            "samples": {name: sites.members(name) for name in self._populations},
            "origins": {name: sites.origins(name) for name in self._populations},
            "inbreeding": self._inbreeding.estimates(sequencing),
            "projection_proposed": None in self._project.values(),
            "projection_trade": ProjectionPreview(sample).table(self._populations, sizes),
            "provenance": {"inputs": inputs},
        }
        return SpectrumResult(spectrum, report)

    def _windows(
        self, sizes: ArrayLike, sample: SiteSample, samples: Sequence[str] = (), pack: bool = False
    ) -> Iterator[tuple[Records, np.ndarray, Records]]:
        """Records with their fates before thinning, and whether each has calls enough for `sizes`.

        If `pack`, their variants follow, to be stored. `sample` sees the SNPs whatever their calls.
        """
        least = np.array(sizes, np.int32)
        for merged in self._sites.windows(self._populations, samples, self._read):
            self._polarizer.annotate(merged)
            variants = pack_variants(merged, self._layout) if pack else {}
            records = self._sites.resolve(merged)
            apply_filters(records, self._sites, self._layout, self._options)
            self._polarizer.apply(records)
            sample.add(records)
            enough_calls = np.logical_and.reduce(records["called"] >= least, axis=1)
            drop(records, ~enough_calls, Fate.TOO_FEW_CALLS)
            yield records, enough_calls, variants

    def _sizes(self, *, joint: bool) -> list[int]:
        sizes = list(map(int, self._options.given_sizes))
        if len(sizes) < len(self._project):
            sample = SiteSample(len(self._project))
            for _ in self._windows(0, sample):
                pass
            sizes = ProjectionPreview(sample).propose(self._project, joint=joint)
            if self._options.keeps_individuals:
                sizes = [max(size - size % 2, 2) for size in sizes]
        if joint:
            check_sample_sizes(sizes, "Projection")
        return sizes

    def _individuals(
        self, records: Records, snps: np.ndarray, called: np.ndarray
    ) -> np.ndarray | None:
        """The SNPs' heterozygotes, for a projection by whole diploids.

        For one by copies, tally how many were called, which a fit of inbreeding needs.
        """
        if self._options.low_depth:
            return self._reads.count(take(records, snps))
        if self._options.by_individuals:
            return records["heterozygous"][snps, :, None]
        for total, column in zip(self._sites_by_called, called.T, strict=True):
            total += np.bincount(column, minlength=len(total))
        return None

    def _sequencing(self, sizes: Sequence[int]) -> tuple[Sequencing, ...]:
        if self._options.low_depth:
            return self._reads.sequencing()
        return tuple(map(drawn_from, self._sites_by_called, sizes))

    def _warnings(
        self,
        spectrum: Spectrum | None,
        sequencing: Sequence[Sequencing],
        fates: np.ndarray,
        sample: SiteSample,
        missing_call_bias: float,
    ) -> Iterator[str]:
        yield from self._layout.regions.warnings
        used = self._layout.contigs_of(self._counts.candidates > 0)
        for file in self._sites.files:
            yield from file_warnings(
                file, lambda c: not used.isdisjoint(self._sites.find_contigs(c))
            )
        if self._sites.conflicts:
            yield (
                f"{self._sites.conflicts:,} sites come twice with different genotypes. "
                "The first of each was kept."
            )
        yield from self._layout.warnings
        yield from position_warnings(self._sites, self._options)
        if self._options.seed != SpectrumOptions.seed and self._options.one_per_locus != DRAW:
            yield f"{option('seed')} has no effect without {option('one_per_locus', DRAW)}."
        yield from self._polarizer.warnings
        yield from _loss_warnings(fates)
        has_length = self._layout.length_source is not None
        yield from self._counts.warnings(missing_call_bias, has_length=has_length)
        yield from self._checks.warnings()
        shallow = any(file["shallow"] for file in self._sites.files)
        yield from self._inbreeding.warnings(sequencing, shallow=shallow)
        if spectrum is not None and not self._checks.any_heterozygous:
            yield from diagnostics.paralog_warnings(spectrum)
        # Projection blurs a cut-off in frequency, so look at the counts before it.
        called, derived = sample.called.sum(axis=1), sample.derived.sum(axis=1)
        minor = np.bincount(np.minimum(derived, called - derived), minlength=3).astype(float)
        minor[: self._options.min_minor_count] = np.nan
        if not (shallow or self._options.low_depth):  # which explains a lack of rare alleles
            yield from diagnostics.frequency_filter_warnings(minor, int(median(called)))
        if spectrum is not None:
            yield from diagnostics.polarization_warnings(spectrum)
            yield from diagnostics.diversity_warnings(spectrum)


def apply_filters(
    records: Records, sites: MergedSites, layout: LocusLayout, options: SpectrumOptions
) -> None:
    """The masks, and the filters that need neither ancestral alleles nor a projection."""
    layout.assign(records)
    sites.check_joined(records)
    if options.transversions:
        drop_transitions(records)
    if options.max_heterozygosity is not None:
        drop_paralogs(records, options.max_heterozygosity)


def check_input(sites: MergedSites, options: SpectrumOptions) -> None:
    """Refuse sites that cannot give the spectrum that the options ask for."""
    if not sites.total("records"):
        names = few(file["input"]["name"] for file in sites.files)
        raise InputError(f"There are no records in {names}. Check the step that made the input.")
    check_positions(sites, options)
    if options.transversions and not sites.all("has_bases"):
        raise InputError(
            "The data have alleles that are not bases, such as 0 and 1, so transitions cannot be "
            f"told from transversions. Leave out {option('transversions')}."
        )
    lacking = options.keeps_individuals and not sites.all("diploids_only")
    if lacking or (options.low_depth and not sites.all("has_reads")):
        raise InputError(
            "The sites were stored without their individuals or depths. Give the VCF itself."
        )
    for name, size in (options.project or dict.fromkeys(sites.copies)).items():
        _check_population(sites, name, size)


def _check_population(sites: MergedSites, name: str, size: int | None) -> None:
    if name not in sites.copies:
        raise InputError(
            f"The data have no population {name!r}, only {few(sites.copies, 30)}. "
            "Check the spelling, and the population map."
        )
    copies = sites.copies[name]
    if sites.total("snps") and not copies:
        raise InputError(
            f"No genotype is called in {name!r}. Check that the input has GT fields and depths "
            "above the minimum, or leave this population out."
        )
    if copies and size is not None and size > copies:
        raise InputError(
            f"Cannot project {name} to {size} copies: its sample size is at most {copies} called "
            f"copies at any site. Choose {copies} or fewer."
        )


def _check_plausible(spectrum: Spectrum, sites: int) -> None:
    if spectrum.segregating_sites() == 0:
        raise InputError(
            f"None of the {sites:,} SNPs kept varies in these populations at these sizes. "
            "Check the population map, the projection and the lowest minor count."
        )
    if spectrum.length is not None and spectrum.length < sites / 2:
        raise InputError(
            f"The effective length, {spectrum.length:,.6g}, is less than the {sites:,} SNPs in it. "
            "Give the length in bases."
        )
