"""From sites files to a spectrum, its account and its data set, a window of records at a time."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np

from afs.data import dataset as stored
from afs.data.diploids import Inbreeding, Reads
from afs.data.filter_report import FilterReport, describe_records, describe_spectrum
from afs.data.genotype_checks import GenotypeChecks, drop_paralogs
from afs.data.layout import LocusLayout
from afs.data.length import SNPS, LocusCounts, kept_share
from afs.data.options import SpectrumOptions
from afs.data.polarization import Polarizer
from afs.data.projection_preview import ProjectionPreview, SiteSample
from afs.data.thinning import Thinning
from afs.errors import InputError
from afs.files.ahead import ahead
from afs.files.archive import ArchiveWriter, write_archive
from afs.files.provenance import describe_inputs
from afs.files.text import PathLike
from afs.sites.merging import MergedSites
from afs.sites.populations import few
from afs.sites.records import Fate, Records, drop, take, take_rows
from afs.spectra import diagnostics
from afs.spectra.record import check_sample_sizes
from afs.spectra.sequencing import Sequencing, drawn_from, stored_sequencing
from afs.spectra.spectrum import Spectrum

# A warning for each reason that drops more than this share of the SNPs and its own records.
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
    spectrum: Spectrum
    account: FilterReport


def gather(
    sites_files: Sequence[PathLike],
    options: SpectrumOptions | None = None,
    *,
    dataset: PathLike | None = None,
) -> SpectrumResult:
    """Merge, mask, polarize, correct and project. Warnings go in the account.

    The kept SNPs are stored at `dataset`, if given, with genotypes if every sites file has them.
    """
    options = options or SpectrumOptions()
    options.check_files()
    with ExitStack() as cleanup:
        gathering = _Gathering(MergedSites(sites_files), options, cleanup)
        writer = None
        if dataset is not None:
            writer = cleanup.enter_context(
                write_archive(dataset, stored.FORMAT, stored.FORMAT_VERSION)
            )
        return gathering.run(writer)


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


class _Gathering:
    def __init__(self, sites: MergedSites, options: SpectrumOptions, cleanup: ExitStack) -> None:
        if not sites.total("records"):
            names = few(file["input"]["name"] for file in sites.files)
            raise InputError(
                f"There are no records in {names}. Check the step that made the input."
            )
        _check_reading(sites, options)
        self._sites, self._options = sites, options
        self._project = options.project or dict.fromkeys(sites.copies)
        self._populations = list(self._project)
        for name, size in self._project.items():
            _check_population(sites, name, size)
        self._layout = LocusLayout(
            sites,
            loci=options.loci,
            mask=options.mask,
            exclude=options.exclude,
            length=options.length,
            rate_column=options.rate_column,
        )
        self._polarizer = Polarizer(sites, options, cleanup)
        self._survey = LocusCounts(
            len(self._layout), counts_sites=self._layout.counts_sites, low_depth=options.low_depth
        )
        copies = {name: sites.copies[name] for name in self._populations}
        self._checks = GenotypeChecks(copies, options.max_heterozygosity)
        self._inbreeding = Inbreeding(self._populations, len(self._layout))
        self._sites_by_called = np.zeros((len(copies), max(copies.values()) + 1), np.int64)
        self._read = self._members() if options.low_depth else []
        homes = [self._populations.index(sites.samples[name]) for name in self._read]
        self._reads = Reads(homes, self._populations)

    def run(self, writer: ArchiveWriter | None) -> SpectrumResult:
        sizes, options = self._sizes(), self._options
        samples = self._members() if writer and self._sites.all("has_genotypes") else []
        thinning = None
        if options.one_per_locus:
            windows = (records for records, _ in self._tested(sizes, SiteSample(len(sizes))))
            thinning = Thinning(windows, self._layout.places(), options.one_per_locus, options.seed)
        sample, fates = SiteSample(len(sizes)), np.zeros(len(Fate), np.int64)
        values = np.zeros([size + 1 for size in sizes])
        for records, enough_calls in self._tested(sizes, sample, samples):
            self._survey.add(records, enough_calls)
            self._checks.add(records)
            self._inbreeding.add(records)
            weights = thinning.apply(records) if thinning else 1.0
            fates += np.bincount(records["fate"], minlength=len(Fate))
            snps = np.flatnonzero(records["fate"] == Fate.KEPT)
            called, derived = (take_rows(records[name], snps) for name in ("called", "derived"))
            orientation = records["orientation"][snps]
            individuals = self._individuals(records, snps, called)
            values += stored.project_oriented(
                called, derived, individuals, sizes, orientation, weights
            )
            if writer:
                writer.append(_stored_columns(take(records, snps), individuals))
        _check_any_kept(fates)
        if options.max_heterozygosity is not None and not self._checks.any_heterozygous:
            raise InputError(
                "A highest heterozygosity needs diploid genotypes from a VCF or BCF file, and the "
                "input has no such heterozygous call. Leave it out."
            )

        used, loci = self._layout.finish(self._survey.records, self._survey.called)
        source = self._layout.length_source
        callable_length = sum(locus.length for locus in loci) if source else None
        bias = self._survey.missing_call_bias(sample, sizes)
        steps = [*self._survey.steps(bias), *([thinning.step] if thinning else [])]
        sequencing = self._sequencing(sizes)
        spectrum = stored.finish_spectrum(
            values,
            self._populations,
            sequencing,
            folded=self._polarizer.source is None,
            length=callable_length and callable_length * kept_share(steps),
        )
        spectrum = spectrum.mask_rare(options.min_minor_count)
        _check_plausible(spectrum, round(values.sum()))
        if writer:
            writer.description |= {
                "populations": self._populations,
                "sample_sizes": sizes,
                "folded": spectrum.folded,
                "loci": stored.locus_columns(loci),
                "locus_numbers": used,
                "length_known": source is not None,
                "candidates": self._survey.candidates[used],
                "steps": [[counts[used] for counts in step] for step in steps],
                "one_per_locus": options.one_per_locus,
                "min_minor_count": options.min_minor_count,
                "by_individuals": options.keeps_individuals,
                "sequencing": stored_sequencing(sequencing),
                "samples": samples,
                "sample_populations": [self._sites.samples[name] for name in samples],
            }
        inputs = [file["input"] for file in self._sites.files] + describe_inputs(options.files())
        account = describe_spectrum(spectrum) | {
            "callable_length": callable_length,
            "length_source": source,
            "polarization": self._polarizer.source,
            "correction": self._polarizer.correction,
            "loci": len(loci),
            "records": describe_records(fates),
            "samples": {name: self._sites.members(name) for name in self._populations},
            "origins": {name: self._sites.origins(name) for name in self._populations},
            "one_per_locus": options.one_per_locus,
            "min_minor_count": options.min_minor_count,
            "by_individuals": options.keeps_individuals,
            "inbreeding": self._inbreeding.estimates(sequencing),
            "projection_proposed": None in self._project.values(),
            "projection_trade": ProjectionPreview(sample).table(self._populations, sizes),
            "warnings": list(dict.fromkeys(self._warnings(spectrum, fates, sample, bias))),
            "provenance": {"inputs": inputs},
        }
        return SpectrumResult(spectrum, account)

    def _tested(
        self, sizes: Sequence[int], sample: SiteSample, samples: Sequence[str] = ()
    ) -> Iterator[tuple[Records, np.ndarray]]:
        """Records with their fates before thinning, and whether each has enough calls."""
        for records in ahead(self._windows(sample, samples)):
            enough_calls = np.logical_and.reduce(
                records["called"] >= np.array(sizes, np.int32), axis=1
            )
            drop(records, ~enough_calls, Fate.TOO_FEW_CALLS)
            yield records, enough_calls

    def _windows(self, sample: SiteSample, samples: Sequence[str] = ()) -> Iterator[Records]:
        """Records that lack only the test of their calls. Those still kept feed `sample`."""
        for records in self._sites.windows(self._populations, samples, self._read):
            self._layout.assign(records)
            if self._options.max_heterozygosity is not None:
                drop_paralogs(records, self._options.max_heterozygosity)
            self._polarizer.apply(records)
            sample.add(records)
            yield records

    def _sizes(self) -> list[int]:
        sizes = [int(size) for size in self._project.values() if size is not None]
        if len(sizes) < len(self._project):
            sample = SiteSample(len(self._project))
            for _ in self._windows(sample):
                pass
            sizes = ProjectionPreview(sample).propose(self._project)
            if self._options.keeps_individuals:
                sizes = [max(size - size % 2, 2) for size in sizes]
        check_sample_sizes(sizes, "Projection")
        return sizes

    def _individuals(
        self, records: Records, snps: np.ndarray, called: np.ndarray
    ) -> np.ndarray | None:
        """What a projection by whole diploids needs. One by copies notes what it draws from."""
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

    def _members(self) -> list[str]:
        homes = self._sites.samples.items()
        return [sample for name in self._populations for sample, home in homes if home == name]

    def _warnings(
        self, spectrum: Spectrum, fates: np.ndarray, sample: SiteSample, missing_call_bias: float
    ) -> Iterator[str]:
        for file in self._sites.files:
            yield from file["warnings"]
        if self._sites.conflicts:
            yield (
                f"{self._sites.conflicts:,} sites come twice with different genotypes. "
                "The first of each was kept."
            )
        yield from self._layout.warnings
        yield from self._polarizer.warnings
        yield from _loss_warnings(fates)
        yield from self._survey.warnings(missing_call_bias, has_length=spectrum.length is not None)
        yield from self._checks.warnings()
        shallow = any(file["shallow"] for file in self._sites.files)
        yield from self._inbreeding.warnings(spectrum.sequencing or (), shallow=shallow)
        if not self._checks.any_heterozygous:
            yield from diagnostics.paralog_warnings(spectrum)
        # Projection blurs a cut-off in frequency, so look at the counts before it.
        called, derived = sample.called.sum(axis=1), sample.derived.sum(axis=1)
        minor = np.bincount(np.minimum(derived, called - derived), minlength=3).astype(float)
        minor[: self._options.min_minor_count] = np.nan
        if not (shallow or self._options.low_depth):  # which explains a lack of rare alleles
            yield from diagnostics.frequency_filter_warnings(minor, _median(called))
        yield from diagnostics.polarization_warnings(spectrum)
        yield from diagnostics.diversity_warnings(spectrum)


def _median(counts: np.ndarray) -> int:
    """Rounded down. NumPy's own median would import its masked arrays, which is slow."""
    middle = [(len(counts) - 1) // 2, len(counts) // 2]
    return int(np.sort(counts)[middle].sum()) // 2


def _check_reading(sites: MergedSites, options: SpectrumOptions) -> None:
    lacking = options.keeps_individuals and not sites.all("diploids_only")
    if lacking or (options.low_depth and not sites.all("has_reads")):
        raise InputError(
            "The sites were stored without their individuals or depths. Give the VCF itself."
        )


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


def _stored_columns(snps: Records, individuals: np.ndarray | None) -> Records:
    names = ("locus", "called", "derived", "orientation")
    columns = {name: np.ascontiguousarray(snps[name]) for name in names}
    if individuals is not None:
        columns["individuals"] = np.ascontiguousarray(individuals, np.int32)
    if "genotypes" in snps:
        calls = snps["genotypes"]
        swapped = snps["flipped"][:, None, None] & (calls >= 0)
        columns |= {"genotypes": calls ^ swapped, "phased": snps["phased"]}
    return columns | {"position": snps["position"]}
