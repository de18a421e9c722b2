"""The keys of a data set. One that is left out has the default of the library's option."""

from typing import Annotated, Any, Literal

from pydantic import Field

from afs.data.options import CONTIG_MARK, SpectrumOptions, names_file
from afs.errors import InputError
from afs.sites.options import ReadingOptions
from afs.study.settings import (
    Count,
    Counts,
    Entry,
    Name,
    Positive,
    Rate,
    Settings,
    Share,
    Switch,
    Text,
    Texts,
    Values,
    Wanted,
    Whole,
)
from afs.study.sources import File, Files, Finder, Located, ModelFile, Source

ORIGINS = ("files", "spectrum", "simulate")

Copies = Annotated[
    Annotated[int, Field(ge=1)] | Literal["auto"],
    Wanted("a whole number of allele copies, or auto"),
]
Projection = Annotated[
    dict[str, Copies],
    Field(min_length=1),
    Wanted("allele copies for each population, such as {A: 20, B: auto}"),
]
Heterozygosity = Annotated[
    float, Field(gt=0, le=1), Wanted("a share of the individuals, such as 0.75")
]


def is_bed(loci: int | str | None) -> bool:
    return isinstance(loci, str) and bool(SpectrumOptions(loci=loci).files())


def _file_or_contig(finder: Finder, source: Source) -> str:
    """A job is told which it is, whatever files its own folder has."""
    try:
        return finder.one(source)
    except InputError:
        if not isinstance(source, str) or names_file(source):
            raise
        return CONTIG_MARK + source


Exclusion = Annotated[
    str, Located(_file_or_contig, Source, lambda given: not str(given).startswith(CONTIG_MARK))
]
Loci = Annotated[
    int | str,
    Wanted("a block size, contigs, genes, files, ids, or a BED file"),
    Located(is_file=is_bed),
]
SimulatedLoci = Annotated[
    Annotated[int, Field(ge=1)] | str,
    Wanted("a number of loci, or a BED file"),
    Located(is_file=lambda loci: isinstance(loci, str)),
]


class Diploids(Settings):
    """The keys that bear on both reading and counting."""

    by_individuals: Switch | None = None
    low_depth: Switch | None = None


class Reading(Diploids):
    """How each file of genotypes is read.

    Attributes:
        keep: The populations to read, by default those in `project`. Data sets that keep the same
            ones share their reading.
        keep_genotypes: Store each sample's calls, which LD and ancestry need. It is true by
            default, and false saves disk space.
    """

    populations: File | None = None
    population_column: Annotated[int | str, Wanted("a column's heading or number")] | None = None
    keep: Texts | None = None
    names: Texts | None = None
    outgroup: Texts | None = None
    min_depth: Whole | None = None
    keep_filtered: Switch | None = None
    keep_genotypes: Switch | None = None
    ploidy: File | None = None
    sexes: File | None = None

    def reading_options(self) -> ReadingOptions:
        return ReadingOptions(**self.keywords(Reading))


class Counting(Diploids):
    """How sites become a spectrum.

    Attributes:
        project: The populations and their allele copies, such as `{A: 20, B: auto}`.
        mask: A BED file of the callable bases, or a list of them.
        exclude: A BED file or a contig to leave out, or a list of them. A name that is no file's is
            taken as a contig.
        seed: For `one_per_locus: draw`. By default it is the top-level seed.
    """

    project: Projection | None = None
    fold: Switch | None = None
    mask: Annotated[list[File], Wanted("a BED file, or a list of them")] | None = None
    exclude: Annotated[list[Exclusion], Wanted("a BED file or a contig, or a list")] | None = None
    loci: Loci | None = None
    rate_column: Count | None = None
    length: Annotated[float | str, Wanted("a number of bases, span or contigs")] | None = None
    ancestral_fasta: Files | None = None
    outgroup_fasta: Files | None = None
    reference_fasta: Files | None = None
    reference_is_ancestral: Switch | None = None
    misidentification_table: File | None = None
    divergence: Share | None = None
    rate_matrix: File | None = None
    triplet_frequencies: File | None = None
    one_per_locus: Annotated[Literal["expected", "draw"], Wanted("expected or draw")] | None = None
    seed: Whole | None = None
    min_minor_count: Count | None = None
    max_heterozygosity: Heterozygosity | None = None
    transversions: Switch | None = None
    ts_tv: Positive | None = None

    def keywords(self, part: type[Settings]) -> dict[str, Any]:
        given = super().keywords(part)
        if "project" in given:
            given["project"] = {k: None if n == "auto" else n for k, n in given["project"].items()}
        return given

    def spectrum_options(self) -> SpectrumOptions:
        return SpectrumOptions(**self.keywords(Counting))


class SpectrumFile(Settings):
    """How a finished spectrum is read."""

    sample_sizes: Counts | None = None
    folded_input: Switch | None = None
    lines: Annotated[int | Literal["sum"], Wanted("sum, or the number of a line")] | None = None


class Conversion(SpectrumFile, Counting, Reading):
    """Every option of `afs spectrum`.

    Attributes:
        drop_flagged: Leave out the samples that the check flags. The check runs for all genotypes
            that are not simulated.
    """

    drop_flagged: Switch | None = None


class Converter(Settings):
    """A Python script that turns a file of a format that afs does not read into a spectrum.

    Attributes:
        script: The script, beside the config. It is run with the input file and the spectrum file
            to write. It is code, so read it before you run someone else's config.
        arguments: Any further arguments for it.
    """

    script: Annotated[Text, Located(Finder.script)]
    arguments: Texts = []


class DesignSettings(Settings):
    """How simulations mirror the data.

    Attributes:
        recombination_rate: Per base and generation, for loci with no rate of their own and off the
            map.
        genetic_map: A file of a genetic map, or several.
        unlinked: Give each SNP a genealogy of its own, which needs no rates.
        ploidy: The copies of each individual, if there are no genotypes to tell. By default 2.
        loci: For a finished spectrum: a BED file of its loci, or a number of equal loci.
        total_length: For a finished spectrum: the bases that the equal loci share.
        individuals: For a finished spectrum: how many were sequenced in each population, if it was
            projected.
    """

    recombination_rate: Rate | None = None
    genetic_map: Files | None = None
    unlinked: Switch | None = None
    ploidy: Count | None = None
    loci: SimulatedLoci | None = None
    total_length: Positive | None = None
    individuals: Counts | None = None


class Truth(Settings):
    """The history behind a simulated data set.

    Attributes:
        model: A built-in name or a model file.
        values: The true values of its parameters, where they differ from its starts.
    """

    model: ModelFile
    values: Values = {}


class SimulationSettings(Truth):
    """The model and the design of a simulated data set.

    Attributes:
        individuals: The diploids of each population.
        loci: The number of loci.
        total_length: The bases in all of them.
        recombination_rate: The mean rate, per base and generation.
        missing: The share of the calls that are missing.
        divergence: The outgroup's, in substitutions per site.
        files: The number of VCF files to divide the loci among.
    """

    individuals: Counts
    loci: Count
    total_length: Positive
    recombination_rate: Rate
    missing: Share = 0
    divergence: Share = 0
    files: Count = 1


class DataSettings(Conversion, Entry):
    """A data set. It has one of `files`, `spectrum` and `simulate`.

    Attributes:
        title: Says which data these are, under every table and figure.
        like: An earlier data set, whose keys serve wherever this one sets none.
        stand_in: Marks data that only stand in for those of a published study.
        files: Files of genotypes, each of which is read by a job of its own. Of PLINK's or
            EIGENSTRAT's three files, name the genotypes.
        spectrum: A finished spectrum, in place of `files`.
        converter: A Python script for a `spectrum` in a format that afs does not read.
        simulate: Simulated genotypes, in place of `files`. The truth then stands beside each
            estimate.
        mutation_rate: Replaces the top-level one.
        bootstraps: Your own bootstrap spectra, in place of resampled loci. They are named and
            projected as the `spectrum` is.
        design: Recombination rates and the like, for simulations, LD and scans.
    """

    like: Name | None = None
    stand_in: Switch = False
    files: Files = []
    spectrum: File | None = None
    converter: Annotated[Converter, Wanted("{script: FILE.py, arguments: [...]}")] | None = None
    simulate: (
        Annotated[SimulationSettings, Wanted("the model and the design to simulate")] | None
    ) = None
    mutation_rate: Rate | None = None
    bootstraps: Files = []
    design: Annotated[
        DesignSettings,
        Wanted("how simulations mirror the data, such as {recombination_rate: 1e-8}"),
    ] = Field(default_factory=DesignSettings)
