"""Projection by whole diploids, which keeps what their genotypes say of inbreeding and depth."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from afs.spectra.genotyping import SIGNS
from afs.spectra.projection import log_factorials, projection_weights, sum_projections

# The last axis of `individuals[site, population, ...]` counts the heterozygotes. At low depth it
# goes on with the calls that are no witness of an allele, as they have one read of it: homozygotes
# of the ancestral allele and of the derived; then heterozygotes, for the one, the other and both.


def count_individuals(reads: np.ndarray) -> np.ndarray:
    """[site, kind], from one population's `reads[site, individual, ancestral or derived]`."""
    mixed = (reads[..., 0] > 0) & (reads[..., 1] > 0)
    ancestral, derived = reads[..., 0] == 1, reads[..., 1] == 1
    kinds = [mixed, ancestral & ~mixed, derived & ~mixed, ancestral & mixed, derived & mixed]
    return np.column_stack([np.count_nonzero(k, axis=1) for k in [*kinds, ancestral & derived]])


def project_individuals(
    called: np.ndarray,
    derived: np.ndarray,
    individuals: np.ndarray,
    sizes: Sequence[int],
    weights: np.ndarray,
) -> np.ndarray:
    """As `project_sites`, for sites that all have enough calls.

    At low depth, a subsample counts only if it holds a witness of each allele. So whether the site
    was called does not depend on the other individuals, and a model need not know of them.
    """
    mixed, *faint = np.moveaxis(individuals.astype(np.int64), 2, 0)
    pure = (called - derived - mixed) // 2, (derived - mixed) // 2
    terms = [(pure[0], mixed, pure[1])]
    if faint:
        terms += [(pure[0], faint[3], faint[1]), (faint[0], faint[2], pure[1])]
        terms += [(faint[0], faint[4], faint[1])]
    drawn, logs = np.array(sizes) // 2, log_factorials(called.max(initial=0))
    base, values = int(mixed.max(initial=0)) + 1, np.zeros([size + 1 for size in sizes])
    for sign, genotypes in zip(SIGNS, terms, strict=False):
        rows = np.flatnonzero((sum(genotypes) >= drawn).all(axis=1))
        none, one, two = (each[rows] for each in genotypes)
        among, every = none + one + two, called[rows] // 2
        # The chance that a subsample holds only the individuals that this term admits.
        chance = (logs[among] - logs[every]) - (logs[among - drawn] - logs[every - drawn])
        own = sign * weights[rows] * np.exp(chance.sum(axis=1))
        kinds = 2 * among * base + one
        values += sum_projections(kinds, one + 2 * two, sizes, own, partial(_weights, base))
    return values


def _weights(base: int, kinds: np.ndarray, derived: np.ndarray, size: int) -> np.ndarray:
    """The heterozygotes in the subsample first, and then the derived homozygotes among the rest."""
    called, heterozygous = np.divmod(kinds, base)
    homozygous, drawn = called // 2 - heterozygous, size // 2
    mixed = projection_weights(called // 2, heterozygous, drawn)
    weights = np.zeros((len(kinds), size + 1))
    for count in np.flatnonzero(mixed.any(axis=0)).tolist():
        rows = np.flatnonzero(mixed[:, count])
        rest = projection_weights(
            homozygous[rows], (derived - heterozygous)[rows] // 2, drawn - count
        )
        weights[rows, count : size + 1 - count : 2] += mixed[rows, count, None] * rest
    return weights
