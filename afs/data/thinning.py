"""One SNP for each locus: a seeded draw, or the mean over all such draws."""

from collections.abc import Iterable, Sequence

import numpy as np

from afs.data.length import Retention, varies
from afs.seeds import derive_seed
from afs.sites.records import Fate, Records, drop

EXPECTED, DRAW = METHODS = ("expected", "draw")


class Thinning:
    """A locus's SNP is one of those that are kept and vary in the chosen samples."""

    def __init__(
        self, windows: Iterable[Records], starts: Sequence[tuple[str, int]], method: str, seed: int
    ) -> None:
        """`starts` has each locus's contig and start, which no order of the files changes."""
        self._method = method
        self._snps, self._passed, self._drawn = np.zeros((3, len(starts)), np.int64)
        for records in windows:
            np.add.at(self._snps, records["locus"][_usable(records)], 1)
        for locus in np.flatnonzero(self._snps > 1).tolist() if method == DRAW else ():
            self._drawn[locus] = derive_seed(seed, "thinning", *starts[locus]) % self._snps[locus]

    @property
    def step(self) -> Retention:
        return Retention(np.minimum(self._snps, 1), self._snps)

    def apply(self, records: Records) -> np.ndarray:
        """Drop the SNPs that do not count, and weigh the others. Give the same windows again."""
        drop(records, ~varies(records), Fate.INVARIANT)
        rows = np.flatnonzero(records["fate"] == Fate.KEPT)
        locus = records["locus"][rows]
        if self._method == EXPECTED:
            return 1 / self._snps[locus]
        rank = self._passed[locus] + np.arange(len(locus)) - locus.searchsorted(locus)
        np.add.at(self._passed, locus, 1)
        passed_over = rank != self._drawn[locus]
        records["fate"][rows[passed_over]] = Fate.THINNED
        return np.ones(len(rows) - passed_over.sum())


def _usable(records: Records) -> np.ndarray:
    return (records["fate"] == Fate.KEPT) & varies(records)
