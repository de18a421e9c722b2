"""Individuals that do not belong in their population: mislabelled ones, and recent hybrids."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from afs.screening.diversity import Frequencies
from afs.screening.genotypes import BLOCKS, Genotypes, block_products
from afs.screening.significance import (
    median,
    ratio,
    robust_variance,
    usual_variance,
    variance,
    z_limit,
)

# A first backcross has a quarter of its ancestry from the other population, an F1 a half.
LEAST_SHARE, MISLABELLED = 0.2, 0.75
# Between closer populations, a trace of ancestry from a third can pass for a large share.
_LEAST_FST = 0.01
_SEGMENT_SHARE = 0.25
_FEWEST_FOR_SPREAD = 5  # members, from which to tell how much they differ


class Shares(NamedTuple):
    """For each sample, the other population that best explains how it differs from its own.

    `source` is -1 where there is none to compare with. `share` is the ancestry from it beyond
    what is usual in the sample's population, and `sure` says that it is large and beyond chance.
    """

    source: np.ndarray
    share: np.ndarray
    error: np.ndarray
    sure: np.ndarray


def foreign_ancestry(
    genotypes: Genotypes, groups: Sequence[np.ndarray], frequencies: Frequencies
) -> Shares:
    """Place each sample between its own population, at 0, and each other, at 1.

    That is an f4 ratio. The sample is left out of its population's frequencies, and the two ends
    are the populations' median members.
    """
    count = len(genotypes.samples)
    shares = Shares(np.full(count, -1), np.zeros(count), np.zeros(count), np.zeros(count, bool))
    apart = frequencies.fst[0] >= _LEAST_FST
    if not apart.any():
        return shares
    contrasts = [_Contrast(genotypes, members, frequencies, n) for n, members in enumerate(groups)]
    centres = np.array([each.centre for each in contrasts])
    distances = -(centres + centres.T)
    sizes = np.array([len(members) for members in frequencies.members])
    # The tests against several close populations are nearly one test.
    limit = z_limit(count * np.sqrt(apart.sum(axis=1).max()))
    for home, (members, contrast) in enumerate(zip(groups, contrasts, strict=True)):
        usable = apart[home] & (distances[home] > 0)
        if sizes[home] < 2 or not usable.any():
            continue
        distance = np.where(usable, distances[home], np.inf)
        share, error = contrast.shift / distance, np.sqrt(contrast.variance) / distance
        # In little of the genome, one foreign haplotype makes a large share.
        sure = share - _SEGMENT_SHARE / genotypes.segments > np.maximum(LEAST_SHARE, limit * error)
        # How much nearer to the sample a mixture of the two is than its own population.
        mixed = share.clip(0, 1)
        gain = np.where(usable, mixed * (2 * share - mixed) * distances[home], -1)
        best = np.arange(len(members)), gain.argmax(axis=1)
        shares.source[members], shares.share[members] = best[1], share[best]
        shares.error[members] = error[best]
        shares.sure[members] = sure.any(axis=1) & (share[best] > LEAST_SHARE)
    return shares


class _Contrast:
    """How much more each member of a population resembles each other population than its own.

    `centre` is that of the median member. `shift` is [member, population], from the median of the
    other members, and `variance` is its noise.
    """

    def __init__(
        self, genotypes: Genotypes, members: np.ndarray, frequencies: Frequencies, home: int
    ) -> None:
        counted = np.isin(members, frequencies.members[home])
        similarity, errors, snps = _similarities(genotypes, members, counted, frequencies, home)
        contrast, errors = similarity - similarity[:, [home]], errors - errors[:, [home]]
        if not counted.any():
            counted = ~counted
        reference, size = contrast[counted], int(counted.sum())
        self.centre = median(reference)
        self.shift = contrast - np.where(
            counted[:, None], _others(reference, contrast), self.centre
        )
        if size > 1:  # what all members have in common, block by block, is no noise in a shift
            errors = (errors - errors[counted].mean(axis=0)) * np.sqrt(size / (size - 1))
        usual = usual_variance(errors[counted], snps[counted])
        noise = usual / snps
        noise = (noise + np.maximum(noise, variance(errors))) / 2
        if size >= _FEWEST_FOR_SPREAD:
            # In an admixed population, members truly differ.
            noise += (robust_variance(reference) - 2 * median(noise[counted])).clip(0)
        self.variance = noise * (1 + 1 / max(size - 1, 1))


def _others(reference: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each of `values` that is in `reference`, the median of the rest of that."""
    if len(reference) < 2:
        return values
    ordered = np.sort(reference, axis=0)
    return np.where(values > median(reference), median(ordered[:-1]), median(ordered[1:]))


def _similarities(
    genotypes: Genotypes,
    members: np.ndarray,
    counted: np.ndarray,
    frequencies: Frequencies,
    home: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """[member, population]: its mean covariance with the others there, errors, and SNPs."""
    products, pairs = np.zeros((2, len(members), len(frequencies.members), BLOCKS))
    for rows in genotypes.batches(np.arange(len(members))):
        dosage, called = genotypes.calls(members[rows])
        scaled = genotypes.scaling.apply(dosage, called)
        products[rows] = block_products(scaled, frequencies.scaled)
        pairs[rows] = block_products(called, frequencies.called)
        blocks, own = scaled.reshape(len(rows), BLOCKS, -1), counted[rows, None]
        products[rows, home] -= own * np.einsum("sbk,sbk->sb", blocks, blocks)
        pairs[rows, home] -= own * genotypes.pair_counts(members[rows].repeat(2).reshape(-1, 2))[0]
    return *ratio(products, pairs), genotypes.called[members, None].clip(1)
