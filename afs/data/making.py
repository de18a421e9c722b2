"""From a user's files to a spectrum in one call: genotypes are counted, and spectra converted."""

import os
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence, Sized
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any

from afs.data.counting import SiteCounter, SpectrumResult, check_input
from afs.data.dataset import FORMAT, FORMAT_VERSION
from afs.data.filter_report import FilterReport, new_report, write_filter_report
from afs.data.layout import LocusLayout, Regions
from afs.data.options import SpectrumOptions
from afs.data.polarization import open_polarizer
from afs.data.screened import screen_for_dropping, screen_warnings
from afs.data.variants import Recipe
from afs.errors import AfsWarning, InputError, option
from afs.files.archive import Scratch, write_archive
from afs.files.atomic import check_writable
from afs.files.damage import damage_in
from afs.files.provenance import describe_inputs
from afs.files.text import PathLike, check_readable
from afs.memory import keep_freed_memory
from afs.sites.filesets import refuse_prefix, without_companions
from afs.sites.genotype_sample import QUICK, SPARE, THOROUGH, SampleSize
from afs.sites.merging import MergedSites
from afs.sites.options import ReadingOptions
from afs.sites.reading import WITHOUT_SAMPLES, find_reader, is_sites_file, read_sites
from afs.sites.records import SiteStream
from afs.spectra import diagnostics
from afs.spectra.record import check_sample_sizes, like
from afs.spectra.spectrum import Spectrum

# Options of `Spectrum.read`, and the others that mean something for a finished spectrum.
_READ_OPTIONS = {"sample_sizes": "sample_sizes", "folded_input": "folded", "lines": "lines"}
_CONVERSION_OPTIONS = ("project", "fold", "length", "names", "min_minor_count")
_READING = {field.name for field in fields(ReadingOptions)}
_COUNTING = {field.name for field in fields(SpectrumOptions)}
_OPTIONS = {*_READING, *_COUNTING, *_READ_OPTIONS, "drop_flagged"}

_PLAIN_BYTES = 500e6  # temporary files beyond this are compressed: slower, but kind to the disk


def make_spectrum(
    inputs: PathLike | Sequence[PathLike],
    *,
    account: PathLike | None = None,
    dataset: PathLike | None = None,
    populations: PathLike | None = None,
    population_column: str | int | None = None,
    drop_flagged: bool | None = None,
    keep: Sequence[str] | None = None,
    names: Sequence[str] | None = None,
    project: Mapping[str, int | None] | None = None,
    fold: bool | None = None,
    keep_genotypes: bool | None = None,
    mask: PathLike | Sequence[PathLike] | None = None,
    exclude: PathLike | Sequence[PathLike] | None = None,
    loci: PathLike | int | None = None,
    rate_column: int | None = None,
    length: float | str | None = None,
    min_depth: int | None = None,
    keep_filtered: bool | None = None,
    ploidy: PathLike | None = None,
    sexes: PathLike | None = None,
    by_individuals: bool | None = None,
    low_depth: bool | None = None,
    one_per_locus: str | None = None,
    seed: int | None = None,
    min_minor_count: int | None = None,
    max_heterozygosity: float | None = None,
    transversions: bool | None = None,
    ts_tv: float | None = None,
    outgroup: Sequence[str] | None = None,
    ancestral_fasta: PathLike | Sequence[PathLike] | None = None,
    outgroup_fasta: PathLike | Sequence[PathLike] | None = None,
    reference_is_ancestral: bool | None = None,
    divergence: float | None = None,
    rate_matrix: PathLike | None = None,
    triplet_frequencies: PathLike | None = None,
    misidentification_table: PathLike | None = None,
    reference_fasta: PathLike | Sequence[PathLike] | None = None,
    sample_sizes: Mapping[str, int] | Sequence[int] | None = None,
    folded_input: bool | None = None,
    lines: int | str | None = None,
) -> Spectrum | None:
    """The spectrum of genotypes or allele counts, such as VCF, PLINK or EIGENSTRAT files.

        make_spectrum("calls.vcf.gz", populations="map.txt", project={"A": 20, "B": 20})

    The options are those of `afs spectrum`, and None means the default. Caveats are issued as
    AfsWarning.

    Args:
        inputs: One file of sites or several, or one finished spectrum to convert. Of PLINK's or
            EIGENSTRAT's three files, give the genotypes.
        account: A JSON file to write, which reports what each filter did.
        dataset: A file to write the variants to, for `DataSet.read`.
        populations: A table of samples and their populations. Without one, a VCF or a PLINK
            file is one population, and other inputs give their own.
        population_column: The column of that table that has the populations: its heading, or its
            number from 1.
        drop_flagged: Leave out the samples that `check` flags, such as relatives and hybrids.
        keep: The populations to read. By default, those of `project`, or else all.
        names: New names for the populations of an input without a map, in the input's order.
        project: Populations, in order, and their allele copies. A size of None, or no mapping
            at all, is proposed.
        fold: Count minor alleles, even if the ancestral ones are known.
        keep_genotypes: Store each sample's calls in `dataset`, for LD and ancestry.
        mask: A BED file of the callable bases, or several, for the bases that are in all. Records
            elsewhere are dropped.
        exclude: A BED file of bases to drop or a contig's name, or a list of those.
        loci: What is resampled: a block size in bases (by default 1 Mb), "contigs" (or "genes"),
            "files", "ids" (Stacks' or ipyrad's loci in the ID column), or a BED file.
        rate_column: The column of that BED file, from 1, that has recombination rates per base
            and generation, if no header names it.
        length: The callable bases, after masks: a number, "span" (of each locus's records) or
            "contigs" (their lengths in the header).
        min_depth: Calls with fewer reads are missing. By default 1.
        keep_filtered: Use records whatever their FILTER, and calls whatever their FT.
        ploidy: A table of ploidies by contig, and by sample or sex.
        sexes: A table of the samples' sexes, or a PED file, for `ploidy`.
        by_individuals: Project by whole diploids, which keeps the trace of inbreeding.
        low_depth: The same, and measure the depths for fits to correct for.
        one_per_locus: "draw" keeps one SNP of each locus; "expected" weighs each of its k SNPs 1/k.
        seed: For that draw. By default 1.
        min_minor_count: Mask the entries whose minor allele has fewer copies after projection.
        max_heterozygosity: Drop the SNPs at which a larger share of the called individuals, from
            0 to 1, is heterozygous.
        transversions: Drop transitions, as for damaged DNA. The length is shortened so that the
            rate of all mutations still applies.
        ts_tv: Transitions for each transversion among mutations, for that length. By default 2,
            unless the common SNPs show another ratio.
        outgroup: Samples, or populations, whose allele is taken for the ancestral one.
        ancestral_fasta: The ancestor's sequence, in one file or several.
        outgroup_fasta: An outgroup's sequence, in the reference's coordinates.
        reference_is_ancestral: Take REF for the ancestral allele, as in simulated data.
        divergence: Substitutions per site between the species and its outgroup. It turns on the
            correction for misidentified ancestral alleles.
        rate_matrix: A file of trinucleotide rates for that correction, in place of the built-in.
        triplet_frequencies: A file of trinucleotide frequencies, in place of their equilibrium.
        misidentification_table: A file of chances of misidentification, in place of `divergence`.
        reference_fasta: The reference genome, from which the correction takes flanking bases.
        sample_sizes: The allele copies of each population in realSFS output.
        folded_input: Whether an input spectrum is folded, where its file does not say.
        lines: For a file of several spectra, "sum", or the number of one, from 1.

    Returns:
        The spectrum, with its effective length if that is known. None only if `dataset` is given
        and the joint spectrum is too large for memory: take views of it with `DataSet.project`.
    """
    options = {name: value for name, value in locals().items() if name in _OPTIONS}
    for path in filter(None, [account, dataset]):
        check_writable(path)
    spectrum, report = build_spectrum(
        inputs, options, dataset=dataset, checksums=account is not None, joint=dataset is None
    )
    if account is not None:
        write_filter_report(account, report)
    for message in report["warnings"]:
        warnings.warn(message, AfsWarning, stacklevel=2)
    return spectrum


def build_spectrum(
    inputs: PathLike | Sequence[PathLike],
    options: Mapping[str, Any],
    *,
    dataset: PathLike | None = None,
    checksums: bool = True,
    joint: bool = True,
) -> SpectrumResult:
    """Read and count `inputs`, or convert the one spectrum among them.

    Only a report that is stored needs the inputs' `checksums`. Without `joint`, a spectrum that is
    too large for memory is left out, and is no error.
    """
    paths = as_paths(inputs)
    given = {name: value for name, value in options.items() if value is not None}
    reading, counting = split_options(given)
    if joint:
        check_sample_sizes(counting.given_sizes, "Projection")
    if len(paths) == 1 and not is_sites_file(paths[0]) and find_reader(paths[0]) is None:
        return SpectrumResult(*convert_spectrum(paths[0], given | {"dataset": dataset}))
    if unused := [name for name in _READ_OPTIONS if name in given]:
        raise InputError(f"{option(unused[0])} is for one spectrum as input. Leave it out.")

    counting.check_files()
    notes = list(unused_warnings(paths, given))
    if reading.keep_genotypes and dataset is None:
        notes.append(f"{option('keep_genotypes')} has no effect without a {option('dataset')}.")
    if counting.project and not reading.keep:
        reading = replace(reading, keep=tuple(counting.project))
    dropping = bool(given.get("drop_flagged"))
    with read_screened(paths, reading, counting, dropping=dropping, checksums=checksums) as read:
        sites, screened = read
        return count_sites(
            sites, counting, dataset=dataset, joint=joint, notes=notes, screened=screened
        )


@contextmanager
def read_screened(
    paths: Sequence[Path],
    reading: ReadingOptions,
    counting: SpectrumOptions,
    *,
    dropping: bool,
    checksums: bool,
    accept: Callable[[SiteStream, Path], None] | None = None,
) -> Iterator[tuple[list[PathLike], list[str] | None]]:
    """As `read_inputs`. If `dropping`, it is without the flagged samples, and has the warnings of
    their screen. Otherwise they are yet to be screened."""
    read = partial(read_inputs, paths, checksums=checksums, accept=accept)
    if not dropping:
        # A mask may leave few of the SNPs that the quick screen would have.
        with read(
            reading, sampling=SPARE if counting.mask or counting.has_loci_file else QUICK
        ) as sites:
            yield sites, None
        return
    if stored := [path for path in paths if is_sites_file(path)]:
        raise InputError(
            f"{stored[0]} holds counts, from which {option('drop_flagged')} cannot take a sample. "
            "Give the genotypes."
        )
    with read(reading, sampling=THOROUGH) as sites:
        if not (found := screen_for_dropping(sites, counting)).flagged:
            yield sites, found.warnings
            return
    with read(replace(reading, without=found.flagged), sampling=QUICK) as sites:
        yield sites, found.warnings


def as_paths(inputs: PathLike | Sequence[PathLike]) -> list[Path]:
    """The files to read, which must exist, without those that go with another."""
    paths = [Path(p) for p in ([inputs] if isinstance(inputs, str | os.PathLike) else inputs)]
    paths = without_companions(paths)
    for path in paths:
        refuse_prefix(path)
        check_readable(path)
    return paths


@contextmanager
def read_inputs(
    paths: Sequence[Path],
    reading: ReadingOptions,
    *,
    checksums: bool,
    sampling: SampleSize,
    accept: Callable[[SiteStream, Path], None] | None = None,
) -> Iterator[list[PathLike]]:
    """A sites file for each input, for as long as the context lasts. See `read_sites`."""
    reading = replace(reading, among_others=len(paths) > 1)
    keep_freed_memory()
    with tempfile.TemporaryDirectory(prefix="afs-") as scratch:
        sites: list[PathLike] = []
        for number, path in enumerate(paths):
            if is_sites_file(path):
                sites.append(path)
            else:
                sites.append(made := Scratch(Path(scratch, str(number)), _PLAIN_BYTES / len(paths)))
                read_sites(
                    path, made, reading, checksum=checksums, sampling=sampling, accept=accept
                )
        stored = " or ".join(str(path) for path in sites if not isinstance(path, Scratch))
        with damage_in(stored, with_options=True) if stored else nullcontext():
            yield sites


def unused_warnings(paths: Sequence[Path], given: Mapping[str, Any]) -> Iterator[str]:
    """Of the options for reading, those that these inputs are past or without."""
    names = [name for name in sorted(_READING - _COUNTING) if _is_set(given.get(name))]
    for path in paths if names else ():
        if is_sites_file(path):
            options = ", ".join(map(option, names))
            yield f"{path.name} holds sites that were read before, so {options} had no effect."
        elif "keep_genotypes" in names and find_reader(path) in WITHOUT_SAMPLES:
            yield f"{path.name} has no genotypes, so {option('keep_genotypes')} has no effect."


def _is_set(value: object) -> bool:
    """A switch that is off, or an empty list, asks for nothing. The number 0 does."""
    return not (value is None or value is False or (isinstance(value, Sized) and not len(value)))


def count_sites(
    sites_files: Sequence[PathLike],
    options: SpectrumOptions | None = None,
    *,
    dataset: PathLike | None = None,
    joint: bool = True,
    notes: Sequence[str] = (),
    screened: Sequence[str] | None = None,
) -> SpectrumResult:
    """Merge, mask, polarize, correct and project. Warnings go in the report, with any `notes`.

    The variants are stored at `dataset`, if given, with genotypes if every sites file has them.
    The samples are screened, unless that was done before and gave the warnings `screened`.
    """
    options = options or SpectrumOptions()
    options.check_files()
    sites = MergedSites(sites_files)
    check_input(sites, options)
    layout = LocusLayout(sites, options, Regions(warnings=notes))
    if screened is None:
        chosen = [
            n for n, home in sites.samples.items() if home in (options.project or sites.copies)
        ]
        screened = screen_warnings(sites, chosen, layout, options)
    layout.put_first(screened)
    with ExitStack() as cleanup:
        polarizer = open_polarizer(sites, options, cleanup)
        counter = SiteCounter(sites, options, layout, polarizer)
        if dataset is None:
            return counter.run(None, joint=joint)
        archive = cleanup.enter_context(write_archive(dataset, FORMAT, FORMAT_VERSION))
        result = counter.run(archive.append, joint=joint)
        archive.description |= counter.description
        Recipe(options, layout.regions, polarizer).write(archive, sites)
        return result


def split_options(options: Mapping[str, Any]) -> tuple[ReadingOptions, SpectrumOptions]:
    """Divide one flat mapping of options between reading and counting."""
    return (
        ReadingOptions(**{name: options[name] for name in _READING & set(options)}),
        SpectrumOptions(**{name: options[name] for name in _COUNTING & set(options)}),
    )


def convert_spectrum(path: PathLike, options: Mapping[str, Any]) -> tuple[Spectrum, FilterReport]:
    """Read a finished spectrum, then name, project, fold and mask it, and set its length."""
    reading, counting = split_options(options)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AfsWarning)
        spectrum = Spectrum.read(
            path, **{to: options.get(name) for name, to in _READ_OPTIONS.items()}
        )
    usable = (*_READ_OPTIONS, *_CONVERSION_OPTIONS)
    unused = [name for name, value in options.items() if _is_set(value) and name not in usable]
    if unused or isinstance(counting.length, str):
        raise InputError(
            f"{path} is already a spectrum, and {option([*unused, 'length'][0])} needs sites. "
            "Leave it out, or give the genotypes."
        )
    if not spectrum.segregating_sites():
        raise InputError(f"{path} has no SNPs outside its masked entries. Check how it was made.")
    notes = [*spectrum.warnings, *(str(warning.message) for warning in caught)]
    # Projection blurs a cut-off in frequency and a spike, so look before it.
    filtered = diagnostics.unmasked_filter_warnings(spectrum.mask_rare(counting.min_minor_count))
    if filtered or counting.min_minor_count > 1:
        notes = [*diagnostics.without_filter_warnings(notes), *filtered]
    notes += diagnostics.paralog_warnings(spectrum)
    axes = [f"axis {n + 1} of the file" for n in range(len(spectrum.sample_sizes))]
    if spectrum.populations:
        axes = [f"{axis}, {name}" for axis, name in zip(axes, spectrum.populations, strict=True)]

    if reading.names:
        spectrum = spectrum.rename(reading.names)
    if project := counting.project:
        if spectrum.populations is None and len(project) == len(spectrum.sample_sizes):
            spectrum = spectrum.rename(list(project))
            notes.append(
                f"{Path(path).name} names no populations: they are taken in the order given."
            )
        held, spectrum = spectrum.populations or (), spectrum.marginalize(list(project))
        axes = [axes[held.index(name) if name in held else int(name)] for name in project]
        sizes = zip(project.values(), spectrum.sample_sizes, strict=True)
        spectrum = spectrum.project([size or whole for size, whole in sizes])
    if any(each.altered for each in spectrum.sequencing or ()):
        raise InputError(
            f"{path} has depths, which hold only for its own populations and sizes. To choose "
            "others, make the spectrum from the genotypes again."
        )
    spectrum = like(spectrum, spectrum.values, length=counting.length or spectrum.length)
    spectrum = spectrum.fold() if counting.fold else spectrum
    notes += diagnostics.diversity_warnings(spectrum)
    spectrum = spectrum.mask_rare(counting.min_minor_count)
    if not spectrum.segregating_sites():
        raise InputError(f"No SNP of {path} is left. Check the projection and the minor count.")
    notes += diagnostics.polarization_warnings(spectrum)
    report = new_report(spectrum.populations, spectrum.sample_sizes, spectrum.sequencing) | {
        "folded": spectrum.folded,
        "segregating_sites": spectrum.segregating_sites(),
        "effective_length": spectrum.length,
        "origins": {n: [axis] for n, axis in zip(spectrum.populations or (), axes, strict=False)},
        "min_minor_count": counting.min_minor_count,
        "warnings": list(dict.fromkeys(notes)),
        "provenance": {"inputs": describe_inputs([path])},
    }
    if spectrum.length:
        report["length_source"] = "given" if counting.length else "from the file"
    return diagnostics.with_warnings(spectrum, notes), report
