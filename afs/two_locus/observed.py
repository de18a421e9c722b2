"""The two-locus statistics of a data set, by block and by distance, and their file."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

import numpy as np

from afs.files.archive import read_chunks, read_description, write_archive
from afs.files.damage import check_types, damage_in
from afs.files.text import PathLike
from afs.solvers.plan import Array
from afs.spectra.diagnostics import frequency_filter_warnings
from afs.two_locus.estimators import LAGS
from afs.two_locus.names import divisor, names

if TYPE_CHECKING:
    from pandas import DataFrame

FORMAT, FORMAT_VERSION = "afs ld", 1
# In Morgans: a block, and a cell of the last bin. Pairs are up to four cells apart.
WIDEST = 0.025
BINS = 11  # so the shortest distance is about 0.002 cM
ARRAYS = ("places", "bounds", "sums", "lags")


@dataclass(frozen=True, eq=False)
class ObservedLd:
    """A pair of SNPs belongs to the block of its right one."""

    individuals: dict[str, int]  # of each population
    contigs: list[str]  # of each block
    places: np.ndarray  # of each block along the map of its contig, counted in blocks
    bounds: np.ndarray  # [block, 2]: the positions of its first and last SNP
    sums: Array  # [block, bin, statistic], over its pairs of SNPs
    lags: Array  # [block, bin, lag]: those pairs by their distance, in eighths of the bin's cells
    has_map: bool  # and not only a constant rate
    warnings: list[str]
    minor_counts: list[int]  # the SNPs, by the copies of their minor allele in all the samples

    @property
    def is_filtered(self) -> bool:
        """Whether rare alleles seem to have been left out."""
        copies = 2 * sum(self.individuals.values())
        return bool(frequency_filter_warnings(np.array(self.minor_counts), copies))

    @property
    def distances(self) -> Array:
        """[bin, lag], in Morgans."""
        return lag_distances(self.sums.shape[1])

    def to_frame(self) -> "DataFrame":
        """Each bin that has pairs, with their mean distance and the statistics over pi2_0_0_0_0."""
        from pandas import DataFrame

        count, lags, sums = len(self.individuals), self.lags.sum(axis=0), self.sums.sum(axis=0)
        used = sums[:, divisor(count)] > 0
        table = DataFrame(sums[used] / sums[used, divisor(count), None], columns=names(count))
        table.insert(0, "pairs", pairs := lags[used].sum(axis=1).round().astype(np.int64))
        table.insert(0, "cM", 100 * (lags * self.distances)[used].sum(axis=1) / pairs)
        return table

    def write(self, path: PathLike) -> None:
        with write_archive(path, FORMAT, FORMAT_VERSION) as archive:
            archive.append({name: getattr(self, name) for name in ARRAYS})
            archive.description |= {n: e for n, e in vars(self).items() if n not in ARRAYS}

    @staticmethod
    def read(path: PathLike) -> "ObservedLd":
        stored = read_description(path, FORMAT, FORMAT_VERSION)
        stored.update(*read_chunks(path, [0], ARRAYS))
        with damage_in(path):
            found = ObservedLd(**{each.name: stored[each.name] for each in fields(ObservedLd)})
            kinds = {"individuals": dict[str, int], "contigs": list[str], "warnings": list[str]}
            for name, kind in (kinds | {"minor_counts": list[int]}).items():
                check_types(stored[name], kind, name)
            (blocks, bins, _), count = found.sums.shape, len(names(len(found.individuals)))
            shapes = (len(found.contigs),), (blocks, 2), (blocks, bins, count), (blocks, bins, LAGS)
            if shapes != tuple(stored[name].shape for name in ARRAYS) or blocks != shapes[0][0]:
                raise ValueError("its parts differ in size")
        return found


def lag_distances(bins: int) -> Array:
    """[bin, lag], in Morgans."""
    return np.outer(cell_widths(bins), 4 * np.arange(LAGS) / LAGS)


def cell_widths(bins: int) -> Array:
    """In Morgans."""
    return WIDEST / 2.0 ** np.arange(bins)[::-1]
