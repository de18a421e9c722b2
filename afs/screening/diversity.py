"""Allele frequencies by population, and what follows from them: F_ST, inbreeding and outliers."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from afs.screening.genotypes import BLOCKS, Genotypes, block_products, by_block
from afs.screening.significance import (
    median,
    ratio,
    robust_variance,
    usual_variance,
    variance,
)

_FEWEST_MEMBERS = 4  # among fewer, none can be called unlike the rest
# As far from the others as an individual from across an F_ST of 0.04.
_DISTANT = 0.04
# Heterozygosity beyond that of random mating. A tenth of foreign reads can give this much.
_EXCESS_HETEROZYGOSITY = 0.2


class Frequencies:
    """[population, SNP]: the totals of `Genotypes.calls` over the `members` of each."""

    def __init__(self, genotypes: Genotypes, members: Sequence[np.ndarray]) -> None:
        self._genotypes, self.members = genotypes, members
        self.dosage, self.called, self._homozygous = np.zeros(
            (3, len(members), len(genotypes.frequency)), np.float32
        )
        for number, samples in enumerate(members):
            for batch in genotypes.batches(samples):
                dosage, called = genotypes.calls(batch)
                self.dosage[number] += dosage.sum(axis=0, dtype=np.int16)
                self.called[number] += called.sum(axis=0, dtype=np.int16)
                self._homozygous[number] += (dosage & 1).sum(axis=0, dtype=np.int16)

    @cached_property
    def scaled(self) -> np.ndarray:
        return self._genotypes.scaling.apply(self.dosage, self.called)

    @cached_property
    def diversity(self) -> tuple[np.ndarray, np.ndarray]:
        """The chance that alleles of two individuals differ, and whether that is known.

        Inbreeding leaves it alone. For a population of one individual it is its heterozygosity.
        """
        called, alone = self.called, np.array([[len(each) == 1] for each in self.members])
        alike = (self.dosage**2 - self._homozygous) / (called * (called - 1)).clip(1)
        known = np.where(alone, called > 0, called > 1)
        return np.where(alone, called - self._homozygous, (1 - alike) / 2) * known, known

    @cached_property
    def fst(self) -> tuple[np.ndarray, np.ndarray]:
        """Hudson's F_ST between all populations, as a ratio of sums, and its standard error.

        Both are NaN for a pair that has no SNP called in enough members of each.
        """
        diversity, known = self.diversity
        mean = self.dosage / self.called.clip(1) * known
        between = (block_products(known, known) - block_products(mean, mean)) / 2
        within = block_products(diversity, known)
        fst, errors = ratio(between - (within + within.transpose(1, 0, 2)) / 2, between)
        unknown = np.where(between.any(axis=2), 0, np.nan)
        np.fill_diagonal(fst, 0)
        return fst + unknown, np.sqrt(variance(errors)) + unknown


class Individuals(NamedTuple):
    """Each sample beside the others of its population.

    Attributes:
        inbreeding: 1 less its heterozygosity over theirs under random mating. NaN if unknown.
        inbreeding_error: Its standard error.
        expected: The heterozygous calls that random mating would give it.
        distance: How much more it differs from them than the median member does, as a share.
        distant, too_heterozygous: That it stands out by the one or the other, beyond chance.
    """

    inbreeding: np.ndarray
    inbreeding_error: np.ndarray
    expected: np.ndarray
    distance: np.ndarray
    distant: np.ndarray
    too_heterozygous: np.ndarray


def compare_with_own(
    genotypes: Genotypes, groups: Sequence[np.ndarray], frequencies: Frequencies
) -> Individuals:
    count = len(genotypes.samples)
    found = Individuals(np.full(count, np.nan), *np.zeros((3, count)), *np.zeros((2, count), bool))
    limit = genotypes.z_limit(2 * count)
    for home, members in enumerate(groups):
        counted = np.isin(members, frequencies.members[home])
        if counted.sum() < 2:
            continue
        seen, expected, differing, usual = _sums(genotypes, members, counted, frequencies, home)
        found.expected[members] = expected.sum(axis=1)
        relative, errors = ratio(seen, expected)
        found.inbreeding[members] = np.where(expected.any(axis=1), 1 - relative, np.nan)
        found.inbreeding_error[members] = np.sqrt(variance(errors))
        if counted.sum() < _FEWEST_MEMBERS:
            continue
        weights = genotypes.called[members].clip(1)
        excess = relative - max(median(relative[counted]), 1)
        noise = _noise(relative, errors, weights, counted)
        found.too_heterozygous[members] = excess > np.maximum(_EXCESS_HETEROZYGOSITY, limit * noise)
        distance, errors = ratio(differing, usual)
        excess = found.distance[members] = distance - median(distance[counted])
        noise = _noise(distance, errors, weights, counted)
        found.distant[members] = excess > np.maximum(_DISTANT, limit * noise)
    return found


def _noise(
    values: np.ndarray, errors: np.ndarray, weights: np.ndarray, counted: np.ndarray
) -> np.ndarray:
    """The largest of a sample's own standard error, the usual one, and the members' spread."""
    usual = usual_variance(errors[counted], weights[counted]) / weights
    spread = robust_variance(values[counted])
    return np.sqrt(
        np.maximum(np.maximum(usual, spread), variance(errors)) * (1 + 1 / counted.sum())
    )


def _sums(
    genotypes: Genotypes,
    members: np.ndarray,
    counted: np.ndarray,
    frequencies: Frequencies,
    home: int,
) -> np.ndarray:
    """[sum, member, block], over the SNPs that it has called.

    The sums are its heterozygous calls and those expected, then the alleles of the other members
    that differ from one of its own, and those expected.
    """
    diversity, known = (each[home] for each in frequencies.diversity)
    dosages, calls = frequencies.dosage[home] * known, frequencies.called[home] * known
    by_called = np.stack([known, diversity, calls, calls * diversity])
    sums = np.zeros((4, len(members), BLOCKS))
    for rows in genotypes.batches(np.arange(len(members))):
        dosage, called = genotypes.calls(members[rows])
        snps, expected, others, usual = block_products(called, by_called).transpose(1, 0, 2)
        seen = snps - by_block(dosage & known).sum(axis=2, dtype=np.int32)
        alike, own = block_products(dosage, dosages[None])[:, 0], counted[rows, None]
        sums[:, rows] = seen, expected, (others - alike - own * seen) / 2, usual - own * expected
    return sums
