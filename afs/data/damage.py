"""Damaged bases, which read as transitions that only one individual has."""

from collections.abc import Iterator, Sequence

import numpy as np

from afs.data.diploids import SnpSample
from afs.errors import option
from afs.sites.ascertainment import in_one_individual
from afs.sites.records import Records, take_rows, totals

_TRANSITION = 2  # the exclusive or of the codes of A and G, and of C and T
# The share of a population's rarest SNPs that must be in excess. Mutation differs between
# populations, and gene conversion between frequencies, by a few percent.
_LEAST_EXCESS = 0.15
_STANDARD_ERRORS = 4


class Damage:
    def __init__(self, populations: Sequence[str]) -> None:
        self._populations, self._sample = populations, SnpSample()
        # Transversions and transitions: in one individual of each population, and then in several.
        self._snps = np.zeros((len(populations) + 1, 2), np.int64)

    def add(self, records: Records) -> None:
        rows, _ = self._sample.take(records)
        called, count, mixed, reference, alternate = (
            take_rows(records[name], rows)
            for name in ("called", "count", "heterozygous", "reference", "alternate")
        )
        flipped = 2 * totals(count) > totals(called)
        own = np.where(flipped[:, None], called - count, count)
        minor = totals(own)
        rare = in_one_individual(minor, totals(mixed))
        group = np.where(rare, own.argmax(axis=1), len(self._populations))
        kinds = 2 * group + ((reference ^ alternate) == _TRANSITION)
        self._snps += np.bincount(kinds[minor > 0], minlength=self._snps.size).reshape(-1, 2)

    def warnings(self) -> Iterator[str]:
        *rare, common = self._snps
        shares = []
        for name, own in zip(self._populations, rare, strict=True):
            if not (own.any() and common[0]):
                continue
            share, usual, both = (each[1] / each.sum() for each in (own, common, own + common))
            error = np.sqrt(both * (1 - both) * (1 / own.sum() + 1 / common.sum()))
            if share - usual > max(_LEAST_EXCESS * (1 - usual), _STANDARD_ERRORS * error):
                shares.append(f"{share:.0%} in {name}")
        if shares:
            yield (
                f"Of the alleles that one individual has, too many are transitions: "
                f"{', '.join(shares)}, against {common[1] / common.sum():.0%} of the commoner "
                "ones. Damaged bases do that, as in ancient or museum DNA, and a fit would mistake "
                f"them for growth. Keep the transversions alone ({option('transversions', True)})."
            )
