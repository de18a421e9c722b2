"""From the file of `afs ld` to what a fit takes: alone, or matched to a spectrum."""

import os
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path

from afs.errors import InputError, option
from afs.files.archive import archive_format
from afs.files.text import PathLike, is_archive
from afs.inference.options import FitOptions
from afs.likelihood.resamples import Bootstraps, Resamples
from afs.sites.populations import few
from afs.spectra.marginals import Counts, axes_of
from afs.spectra.record import checked_names
from afs.two_locus.observed import FORMAT, ObservedLd
from afs.two_locus.ratios import LdRatios

LdSource = ObservedLd | PathLike
_FOR_A_SPECTRUM = (
    *("min_minor_count", "mutation_rate", "length", "misidentification", "marginals"),
    *("solver", "grids"),
)


def as_ld(data: object) -> LdSource | None:
    """What was given as the data, if that is LD."""
    data = data[0] if isinstance(data, Sequence) and len(data) == 1 else data
    if isinstance(data, str | os.PathLike):
        is_ld = Path(data).is_file() and is_archive(data) and archive_format(data) == FORMAT
        return data if is_ld else None
    return data if isinstance(data, ObservedLd) else None


def ld_alone(source: LdSource, options: FitOptions, others: dict[str, object]) -> LdRatios:
    """`others` has the other data that were given, by their options' names."""
    given = [name for name, each in others.items() if each is not None]
    given += (
        each.name
        for each in fields(options)
        if each.name in _FOR_A_SPECTRUM and getattr(options, each.name) != each.default
    )
    for name in given:
        raise InputError(
            f"{option(name)} is for a spectrum, and the data are LD alone. Leave it out; or give "
            f"the SNPs as the data, and the LD as {option('ld')}."
        )
    observed = _read(source)
    ld = LdRatios.of(observed, [*observed.individuals])
    return ld.rename(checked_names(options.populations, len(ld.populations)) or ld.populations)


def ld_beside(
    source: LdSource, counts: Counts, former: Sequence[str] | None, bootstraps: Bootstraps | None
) -> LdRatios:
    """Of the populations that the two share, by their names or by the spectrum's `former` ones."""
    observed, names = _read(source), counts.populations
    if names is None:
        raise InputError(
            f"the spectrum names no populations, and the LD has {few(observed.individuals)}. Name "
            f"its axes with {option('populations')}."
        )
    theirs = former if former and observed.individuals.keys() & {*former} else names
    shared = {
        old: new for old, new in zip(theirs, names, strict=True) if old in observed.individuals
    }
    if not shared:
        raise InputError(
            f"the LD is of {few(observed.individuals)}, and the spectrum of {few(names)}. Make "
            "both with the same population map."
        )
    # The seed is fixed, since fits with any seeds must have the same likelihood.
    dispersion = 1.0 if bootstraps is None else Resamples(bootstraps, counts).checked().dispersion()
    axes = axes_of(counts)
    overlap = len(axes) * len(axes[0]) / len(names)  # the spectra that each population is in
    ld = LdRatios.of(observed, [*shared]).rename([*shared.values()])
    return replace(ld, weight=dispersion * overlap)


def _read(source: LdSource) -> ObservedLd:
    return source if isinstance(source, ObservedLd) else ObservedLd.read(source)
