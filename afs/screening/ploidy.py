"""How many copies each sample seems to have, whatever its calls are written with."""

import numpy as np

from afs.screening.genotypes import Genotypes

# Errors make a haploid heterozygous at up to this share of the SNPs at which a diploid would be.
_STRAY_SHARE = 0.02
# With no others to compare with, the share of the SNPs at which it has the rarer allele. An
# individual of another species has many of those, so this is smaller.
_STRAY_SHARE_ALONE = 0.005
_FEWEST_EXPECTED = 50
_FEWEST_BALANCED = 50  # heterozygous calls with enough reads


def apparent_ploidy(genotypes: Genotypes, expected: np.ndarray) -> np.ndarray:
    """`expected` are the heterozygous calls that random mating would give each sample, or 0."""
    ploidy, seen = genotypes.ploidy.copy(), genotypes.heterozygous
    lacking = (expected >= _FEWEST_EXPECTED) & (seen <= _STRAY_SHARE * expected)
    rarer = np.where(genotypes.frequency < 0.5, 1, -1).astype(np.int8)
    doubtful = ~lacking & (ploidy > 1) & (seen <= _STRAY_SHARE_ALONE * genotypes.called)
    for batch in genotypes.batches(np.flatnonzero(doubtful)):
        carried = np.count_nonzero(genotypes.calls(batch)[0] == rarer, axis=1)
        lacking[batch] = (carried >= _FEWEST_EXPECTED) & (
            seen[batch] <= _STRAY_SHARE_ALONE * carried
        )
    # Reads that are merely uneven still peak at a half, but a polyploid's peak to the sides. Each
    # side is counted from both alleles.
    quarter, third, half = genotypes.balance.T
    side = np.maximum(quarter, third) / 2
    uneven = (ploidy == 2) & (genotypes.balance.sum(axis=1) >= _FEWEST_BALANCED)
    uneven &= side - 0.8 * half > 2 * np.sqrt(side / 2 + half)
    ploidy[uneven] = np.where(quarter > third, 4, 3)[uneven]
    ploidy[lacking] = 1
    return ploidy
