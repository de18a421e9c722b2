"""Check the samples of a user's files."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from afs.checking.report import FILES, format_check, write_check
from afs.checking.result import CheckRecord
from afs.data.layout import LocusLayout, Regions
from afs.data.making import as_paths, read_inputs, split_options, unused_warnings
from afs.data.options import SpectrumOptions
from afs.data.screened import sampled_genotypes
from afs.errors import AfsWarning, InputError, option
from afs.files.atomic import check_outputs
from afs.files.text import PathLike
from afs.inference.phrases import counted
from afs.screening.findings import flag_warnings, population_warnings
from afs.screening.screen import FEWEST_SNPS, check_size, propose, screen_samples
from afs.screening.structure import principal_components
from afs.sites.contig_warnings import file_warnings
from afs.sites.filesets import companions
from afs.sites.genotype_sample import THOROUGH, is_sex_contig
from afs.sites.merging import MergedSites
from afs.sites.populations import few
from afs.sites.records import SiteStream

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class SampleCheck:
    """What `check` found. Each table is a DataFrame, with the columns of the file of its name.

    Attributes:
        samples: A row for each sample, with a `flag` that says why it should go, or is empty.
        pairs: The related pairs, with their kinship.
        pca: The samples' principal components.
        fst: Hudson's F_ST between all populations, without the flagged samples.
        populations: A map of the samples that are not flagged.
        warnings: Reasons to doubt the data, besides the flags, as sentences.
    """

    samples: "DataFrame"
    pairs: "DataFrame"
    pca: "DataFrame"
    fst: "DataFrame"
    populations: "DataFrame"
    warnings: Sequence[str]
    _record: CheckRecord

    def __str__(self) -> str:
        return format_check(self._record)

    def write(self, folder: PathLike) -> None:
        """Write the tables, the maps and the report, as the command does.

        Args:
            folder: Where to put them. It is made if it is new.

        Returns:
            None.
        """
        write_check(self._record, folder)


def check(
    inputs: PathLike | Sequence[PathLike],
    *,
    output: PathLike | None = None,
    populations: PathLike | None = None,
    population_column: str | int | None = None,
    keep: Sequence[str] | None = None,
    names: Sequence[str] | None = None,
    mask: PathLike | Sequence[PathLike] | None = None,
    exclude: PathLike | Sequence[PathLike] | None = None,
    min_depth: int | None = None,
    keep_filtered: bool | None = None,
    ploidy: PathLike | None = None,
    sexes: PathLike | None = None,
    max_heterozygosity: float | None = None,
    transversions: bool | None = None,
) -> SampleCheck:
    """Look for relatives, mislabelled samples, hybrids and structure, before making a spectrum.

    The options are those of `afs check`, and None means the default. What is found is also issued
    as AfsWarning.

    Args:
        inputs: One file of genotypes or several, as `make_spectrum` takes them.
        output: A folder to write the tables, the maps and the report to.
        populations: A table of samples and their populations. Without one, they are proposed.
        population_column: The column of that table that has the populations: its heading, or its
            number from 1.
        keep: The populations to check. By default, all.
        names: New names for the populations of an input without a map, in the input's order.
        mask: BED files of the callable bases. Records outside any of them are left out.
        exclude: BED files of bases to leave out, or the names of contigs.
        min_depth: Calls with fewer reads are missing. By default 1.
        keep_filtered: Use records whatever their FILTER, and calls whatever their FT.
        ploidy: A table of ploidies by contig, and by sample or sex.
        sexes: A table of the samples' sexes, or a PED file, for `ploidy`.
        max_heterozygosity: Leave out the SNPs at which a larger share of the called individuals,
            from 0 to 1, is heterozygous.
        transversions: Leave out transitions, as for damaged DNA.

    Returns:
        The tables of samples, related pairs, principal components and F_ST, and a cleaned map.
    """
    options = {name: value for name, value in locals().items() if name not in ("inputs", "output")}
    found = check_files(inputs, options, output)
    if output is not None:
        write_check(found, output)
    for message in [*flag_warnings(found.screen), *found.warnings]:
        warnings.warn(message, AfsWarning, stacklevel=2)
    tables = found.samples, found.pairs, found.pca, found.fst, found.cleaned("population")
    return SampleCheck(*tables, found.warnings, found)


def check_files(
    inputs: PathLike | Sequence[PathLike], options: Mapping[str, Any], output: PathLike | None
) -> CheckRecord:
    """`output` is only made sure of, before the work."""
    paths = as_paths(inputs)
    given = {name: value for name, value in options.items() if value is not None}
    reading, counting = split_options(given)
    if output is not None:
        outputs = [Path(output, name) for name in FILES]
        beside = (each for path in paths for each in companions(path))
        check_outputs(outputs, [*paths, *beside, *reading.files(), *counting.files()])
    counting.check_files()
    with read_inputs(paths, reading, checksums=False, sampling=THOROUGH, accept=_accept) as files:
        sites, notes = MergedSites(files), unused_warnings(paths, given)
        own = len(set(sites.samples.values()))  # populations, as EIGENSTRAT and tskit name them
        labelled = reading.populations is not None or 1 < own < len(sites.samples)
        return check_sites(sites, counting, labelled=labelled, notes=notes)


def check_sites(
    sites: MergedSites, options: SpectrumOptions, *, labelled: bool, notes: Iterable[str] = ()
) -> CheckRecord:
    """Unless the samples are `labelled`, they are checked within proposed populations."""
    inputs = [file["input"]["name"] for file in sites.files]
    source = inputs[0] + (f" and {counted(len(inputs) - 1, 'more file')}" if inputs[1:] else "")
    names, labels = list(sites.samples), list(sites.samples.values())
    layout = LocusLayout(sites, replace(options, length=None), Regions())
    # A site that some files lack would pass for missing calls.
    for records in sites.windows(list(sites.copies)) if sites.divide_samples else ():
        layout.assign(records := sites.resolve(records))
        sites.check_joined(records)
    genotypes = sampled_genotypes(sites, names, options, layout)
    if genotypes is None or len(names) < 2:
        raise InputError(
            f"{source} has no SNP that varies among two or more samples, outside the masks and the "
            "sex chromosomes. Check the map, the masks and the depths. If the sites were stored by "
            "an earlier release, give the genotypes themselves."
        )
    proposed = propose(genotypes)
    screen = screen_samples(genotypes, labels if labelled else proposed)
    cautions = [*population_warnings(screen, sites), *notes]
    for file in sites.files:
        cautions += file_warnings(file, lambda contig: not is_sex_contig(contig))
    cautions += layout.regions.warnings
    if genotypes.snps < FEWEST_SNPS:
        cautions.append(
            f"Only {genotypes.snps} SNPs vary, which is too few to show relatives or strays. "
            f"Check the filters, such as {option('mask')} and {option('min_depth')}."
        )
    components = principal_components(genotypes)
    return CheckRecord(screen, components, proposed, labelled, source, [*dict.fromkeys(cautions)])


def _accept(source: SiteStream, path: Path) -> None:
    """Refuse a file on its header, before its records are read."""
    if not source.samples:
        raise InputError(
            f"{path} has counts of alleles in {few(source.populations)}, but no samples to check. "
            "Give the genotypes that it was made from."
        )
    check_size(len(source.samples), len(source.populations), str(path))
