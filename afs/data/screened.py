"""The screen of samples as a step in making a spectrum: its warnings, and whom to drop."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from afs.data.layout import LocusLayout, Regions
from afs.data.options import SpectrumOptions
from afs.errors import InputError, option
from afs.files.text import PathLike
from afs.screening.findings import dropped_warnings, flag_warnings, population_warnings
from afs.screening.genotypes import Genotypes, read_genotypes
from afs.screening.screen import (
    FEWEST_SNPS,
    Screen,
    TooManySamplesError,
    check_size,
    screen_samples,
)
from afs.sites.merging import MergedSites


class Dropping(NamedTuple):
    """The samples to leave out, and what is then to be said of the data."""

    flagged: list[str]
    warnings: list[str]

    @staticmethod
    def of(screen: Screen, sites: MergedSites) -> "Dropping":
        flagged = [screen.genotypes.samples[n] for n in screen.flags]
        return Dropping(flagged, [*dropped_warnings(screen), *population_warnings(screen, sites)])


def sampled_genotypes(
    sites: MergedSites,
    samples: Sequence[str],
    options: SpectrumOptions,
    layout: LocusLayout | None = None,
) -> Genotypes | None:
    """Under the masks and filters of `options`. Too many samples are refused."""
    check_size(len(samples), len({sites.samples[name] for name in samples}), "The input")
    layout = layout or LocusLayout(sites, replace(options, length=None), Regions())
    filters = options.max_heterozygosity, options.transversions
    return read_genotypes(sites, samples, layout.unmasked, *filters)


def screen_warnings(
    sites: MergedSites, samples: Sequence[str], layout: LocusLayout, options: SpectrumOptions
) -> list[str]:
    try:
        genotypes = sampled_genotypes(sites, samples, options, layout)
    except TooManySamplesError as error:
        return [f"The samples were not screened for relatives or strays. {error}"]
    if genotypes is None or genotypes.snps < FEWEST_SNPS:
        return []
    return warnings_of(screen_samples(genotypes, [sites.samples[n] for n in samples]), sites)


def warnings_of(screen: Screen, sites: MergedSites) -> list[str]:
    if screen.genotypes.snps < FEWEST_SNPS:
        return []
    return [*flag_warnings(screen), *population_warnings(screen, sites)]


def screen_for_dropping(sites_files: Sequence[PathLike], options: SpectrumOptions) -> Dropping:
    sites = MergedSites(sites_files)
    genotypes = require_snps(sampled_genotypes(sites, list(sites.samples), options))
    return Dropping.of(screen_samples(genotypes, list(sites.samples.values())), sites)


def require_snps(genotypes: Genotypes | None) -> Genotypes:
    if genotypes is None or genotypes.snps < FEWEST_SNPS:
        raise InputError(
            f"{option('drop_flagged')} needs the genotypes of individuals at {FEWEST_SNPS} or more "
            "SNPs, outside the masks and the sex chromosomes. Leave it out."
        )
    return genotypes
