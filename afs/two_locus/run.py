"""Measure the LD of a user's files, and store it."""

import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from afs.data.making import as_paths, split_options
from afs.errors import AfsWarning
from afs.files.atomic import check_outputs
from afs.files.text import PathLike
from afs.sites.filesets import companions
from afs.two_locus.counting import MapPositions, count_ld
from afs.two_locus.observed import BINS, ObservedLd

if TYPE_CHECKING:
    from pandas import DataFrame


def ld(
    inputs: PathLike | Sequence[PathLike],
    *,
    output: PathLike | None = None,
    genetic_map: PathLike | Sequence[PathLike] | None = None,
    recombination_rate: float | None = None,
    bins: int | None = None,
    drop_flagged: bool | None = None,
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
) -> "DataFrame":
    """Measure the two-locus statistics DD, Dz and pi2 by distance on the genetic map.

    The options are those of `afs ld`, and None means the default. Reasons to doubt the data are
    issued as AfsWarning.

    Args:
        inputs: One file of diploid genotypes or several, as `make_spectrum` takes them.
        output: The file to store them in, which `fit`, `compare` and `search` take.
        genetic_map: One file, or one for each contig.
        recombination_rate: Crossovers per base and generation, for contigs that have no map.
        bins: How many bins of distance, each half as far as the last. By default 11.
        drop_flagged: Leave out the samples that `check` flags.
        populations: A table of samples and their populations.
        population_column: The heading, or the number from 1, of its column of populations.
        keep: The populations to measure. By default, all.
        names: Other names for the input's own populations, in order.
        mask: BED files of the bases to use.
        exclude: BED files or contigs to leave out.
        min_depth: The fewest reads that a call needs.
        keep_filtered: Use records and calls that failed their filters.
        ploidy: A table of ploidies. A haploid call counts as missing.
        sexes: A table of the samples' sexes, for `ploidy`.
        max_heterozygosity: The largest share of heterozygotes that a SNP may have.
        transversions: Use no transitions.

    Returns:
        A row for each bin that has `pairs` of SNPs, with their distance in `cM`, and each statistic
        over `pi2_0_0_0_0`. The table's `attrs["populations"]` has the populations in order.
    """
    found = ld_of_files({name: value for name, value in locals().items() if value is not None})
    for message in found.warnings:
        warnings.warn(message, AfsWarning, stacklevel=2)
    frame = found.to_frame()
    frame.attrs["populations"] = [*found.individuals]
    return frame


def ld_of_files(given: Mapping[str, Any], later_outputs: Sequence[PathLike] = ()) -> ObservedLd:
    """From those arguments of `ld` that were `given`."""
    options = dict(given)
    paths, output = as_paths(options.pop("inputs")), options.pop("output", None)
    maps = as_paths(own) if (own := options.pop("genetic_map", None)) else []
    rate, bins = options.pop("recombination_rate", None), options.pop("bins", BINS)
    used = [*paths, *maps, *(path for part in split_options(options) for path in part.files())]
    used += [each for path in paths for each in companions(path)]
    check_outputs([*filter(None, [output]), *later_outputs], used)
    found = count_ld(paths, options, MapPositions(maps, rate), bins)
    if output:
        found.write(output)
    return found
