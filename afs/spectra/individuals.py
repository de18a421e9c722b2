"""Projection by whole diploids, which keeps what their genotypes say of inbreeding and depth."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from afs.spectra.genotyping import SIGNS
from afs.spectra.projection import log_factorials, projection_weights, sum_projections

# The last axis of `individuals[site, population, ...]` begins with the number of heterozygotes. At
# low depth five more counts follow, of the calls that have only one read of an allele and so do not
# support it: ancestral homozygotes, derived homozygotes, and then heterozygotes with one read of
# the ancestral allele, of the derived, and of both.


def count_individuals(reads: np.ndarray) -> np.ndarray:
    """[site, kind], from one population's `reads[site, individual, ancestral or derived]`."""
    het = (reads[..., 0] > 0) & (reads[..., 1] > 0)
    ancestral, derived = reads[..., 0] == 1, reads[..., 1] == 1
    kinds = [het, ancestral & ~het, derived & ~het, ancestral & het, derived & het]
    return np.column_stack([np.count_nonzero(k, axis=1) for k in [*kinds, ancestral & derived]])


def project_individuals(
    called: np.ndarray,
    derived: np.ndarray,
    individuals: np.ndarray,
    sizes: Sequence[int],
    weights: np.ndarray,
) -> np.ndarray:
    """As `project_sites`, for sites that all have enough calls.

    At low depth, a subsample counts only if each allele has two reads in one of its individuals.
    Whether the site was called then does not depend on the other individuals, so a model need not
    know of them.
    """
    het, *single_read = np.moveaxis(individuals.astype(np.int64), 2, 0)
    hom_ancestral, hom_derived = (called - derived - het) // 2, (derived - het) // 2
    terms = [(hom_ancestral, het, hom_derived)]
    if single_read:
        lone_ancestral, lone_derived, het_ancestral, het_derived, het_both = single_read
        terms.append((hom_ancestral, het_derived, lone_derived))
        terms.append((lone_ancestral, het_ancestral, hom_derived))
        terms.append((lone_ancestral, het_both, lone_derived))
    drawn, logs = np.array(sizes) // 2, log_factorials(called.max(initial=0))
    base, values = (
        int(het.max(initial=0)) + 1,
        np.zeros([*weights.shape[:-1], *(size + 1 for size in sizes)]),
    )
    for sign, genotypes in zip(SIGNS, terms, strict=False):
        rows = np.flatnonzero((sum(genotypes) >= drawn).all(axis=1))
        none, one, two = (each[rows] for each in genotypes)
        among, every = none + one + two, called[rows] // 2
        # The chance that a subsample holds only the individuals that this term admits.
        chance = (logs[among] - logs[every]) - (logs[among - drawn] - logs[every - drawn])
        own = sign * weights[..., rows] * np.exp(chance.sum(axis=1))
        kinds = 2 * among * base + one
        values += sum_projections(kinds, one + 2 * two, sizes, own, partial(_weights, base))
    return values


def _weights(base: int, kinds: np.ndarray, derived: np.ndarray, size: int) -> np.ndarray:
    """The heterozygotes in the subsample first, and then the derived homozygotes among the rest."""
    called, heterozygous = np.divmod(kinds, base)
    homozygous, drawn = called // 2 - heterozygous, size // 2
    by_hets = projection_weights(called // 2, heterozygous, drawn)
    weights = np.zeros((len(kinds), size + 1))
    for count in np.flatnonzero(by_hets.any(axis=0)).tolist():
        rows = np.flatnonzero(by_hets[:, count])
        rest = projection_weights(
            homozygous[rows], (derived - heterozygous)[rows] // 2, drawn - count
        )
        weights[rows, count : size + 1 - count : 2] += by_hets[rows, count, None] * rest
    return weights
