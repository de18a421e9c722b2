"""Unbiased DD, Dz and pi2 from unphased genotypes (Ragsdale and Gravel 2020).

Let d(a, b) be the chance that alleles of two individuals differ at the left SNP, and d′ that at the
right. The statistics are sums of the means of d(a, b) d′(a, b), of d(a, b) d′(a, c) and of
d(a, b) d′(c, e), over different individuals. Each mean is over those who are called.
"""

import numpy as np

from afs.solvers.plan import Array
from afs.two_locus.names import indices

FEWEST_DIPLOIDS = 4
LAGS = 32  # the first columns of `_genotypes.PairSums`


def statistics(sums: Array, populations: int) -> tuple[Array, Array]:
    """From [bin, column] of `PairSums`: the sum of each statistic over a bin's pairs of SNPs, and
    those pairs by their lag. A bin with too few calls for any statistic is left empty."""
    layers = sums[:, LAGS:].reshape(len(sums), 2, -1)
    totals = _distinct(layers, populations)
    is_whole = np.all([e[:, 1].reshape(len(sums), -1).min(axis=1) > 0 for e in totals], axis=0)
    # The bin goes last, so that the populations index first. The sums are of 2d.
    two, three, four = (
        np.moveaxis(each[:, 0] / np.maximum(each[:, 1], 1), 0, -1) / 4 for each in totals
    )
    own = {kind: np.transpose(each) for kind, each in indices(populations).items()}
    i, j = own["DD"]
    dd = two[i, j] - three[i, j, j] - three[j, i, i] + four[i, j, i, j]
    i, j, k = own["Dz"]
    means = np.vstack([dd, 2 * (three[i, j, k] - four[i, j, i, k]), four[tuple(own["pi2"])] / 4])
    lags = sums[:, :LAGS] * is_whole[:, None]
    return (means * lags.sum(axis=1)).T, lags


def _distinct(layers: Array, count: int) -> tuple[Array, Array, Array]:
    """The sums over two, three and four different individuals, with either SNP on the left."""
    parts = np.split(layers, np.cumsum([count**2, count**3]), axis=-1)
    two, three, four = (e.reshape(*layers.shape[:2], *[count] * n) for n, e in enumerate(parts, 2))
    same = np.eye(count)
    two = two + two.swapaxes(-1, -2) * (1 - same)
    three = three - two[..., None] * same
    # Those in which the left pair's first is the right pair's first; then for each of the others.
    shared = (three[..., None, :] + (two[..., None] * same)[..., None, :] / 2) * same[
        :, None, :, None
    ]
    shared = shared + shared.swapaxes(-1, -2)
    four = four - shared - shared.swapaxes(-3, -4)
    return two, three + three.swapaxes(-1, -2), four + four.transpose(0, 1, 4, 5, 2, 3)
