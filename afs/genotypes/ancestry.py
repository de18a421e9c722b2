"""Each individual's share of ancestry from one of two sources, by maximum likelihood."""

from collections.abc import Iterable, Sequence

import numpy as np

from afs.data.dataset import LocusGenotypes
from afs.errors import InputError
from afs.genotypes.sampling import members

_HALVINGS = 30  # of the bisection, which then exceeds the six decimals returned
_MIN_FREQUENCY = 1e-6  # keeps the likelihood of every allele above 0


def individual_ancestry(
    loci: Iterable[LocusGenotypes],
    sample_populations: Sequence[str],
    population: str,
    sources: Sequence[str],
) -> dict[int, float]:
    """Estimate each individual's share of ancestry, q, from the first of two sources.

    A copy is derived with the chance q p₁ + (1 − q) p₂, and SNPs count as independent.

    Args:
        loci: The genotypes, from `DataSet.genotypes` or `Simulation.genotypes`.
        sample_populations: The population of each sample in them.
        population: The admixed population.
        sources: The two sampled populations that stand for its sources.

    Returns:
        The share from `sources[0]`, from 0 to 1, by each member's index among the samples.
        Individuals with no call at a SNP that tells the sources apart are left out.
    """
    if len(sources) != 2 or len({population, *sources}) != 3:
        raise InputError(
            f"The ancestry of {population} needs two other populations as sources, not {sources}."
        )
    admixed = members(sample_populations, population)
    panels = [members(sample_populations, name) for name in sources]
    patterns, snps, carried = _tally(loci, admixed, panels)
    first, second = _frequencies(patterns, snps, sources)
    # A row for each allele of each pattern.
    base, slope = second.reshape(-1, 1), (first - second).reshape(-1, 1)
    carried = carried.reshape(len(base), len(admixed))

    # The log-likelihood is concave, so its slope has at most one root.
    shares = np.full(len(admixed), 0.5)
    for halving in range(2, _HALVINGS):
        shares += np.sign((carried * slope / (base + slope * shares)).sum(axis=0)) / 2**halving
    known = (carried * abs(slope)).any(axis=0)
    return dict(zip(admixed[known].tolist(), shares[known].round(6).tolist(), strict=True))


def _allele_counts(genotypes: np.ndarray) -> np.ndarray:
    """[snp, allele, individual]."""
    return np.stack([(genotypes == allele).sum(axis=2, dtype=np.int8) for allele in (0, 1)], 1)


def _tally(
    loci: Iterable[LocusGenotypes], admixed: np.ndarray, panels: Sequence[np.ndarray]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each distinct [source, allele] table of counts, its SNPs, and their [allele, individual]."""
    tables, carried = [np.empty((0, 2, 2), int)], [np.empty((0, 2, len(admixed)), np.int8)]
    for locus in loci:
        counts = _allele_counts(locus.genotypes)
        table = np.stack([counts[:, :, panel].sum(axis=2) for panel in panels], axis=1)
        useful = (table.sum(axis=2) > 1).all(axis=1) & table.sum(axis=1).all(axis=1)
        tables.append(table[useful])
        carried.append(counts[useful][:, :, admixed])
    patterns, pattern, snps = np.unique(
        np.concatenate(tables), axis=0, return_inverse=True, return_counts=True
    )
    totals = np.zeros((len(patterns), 2, len(admixed)), int)
    np.add.at(totals, pattern.ravel(), np.concatenate(carried))
    return patterns, snps, totals


def _frequencies(patterns: np.ndarray, snps: np.ndarray, sources: Sequence[str]) -> np.ndarray:
    """[source, pattern, allele].

    Sampling error makes the sources look further apart than they are, which would pull every share
    towards a half. So each moves towards the other by its error's part of the squared difference.
    """
    copies = patterns.sum(axis=2, keepdims=True)
    seen = patterns / copies
    gap = seen[:, 0] - seen[:, 1]
    errors = snps @ (seen.prod(axis=2) / (copies[:, :, 0] - 1))
    distance = snps @ gap[:, 0] ** 2
    if not errors.sum() < distance:
        raise InputError(
            f"{' and '.join(sources)} differ no more than two samples of one population would, at "
            f"the {snps.sum():,} SNPs called in both. Choose sources that are further apart."
        )
    pull = errors / distance
    moved = np.stack([seen[:, 0] - pull[0] * gap, seen[:, 1] + pull[1] * gap])
    return moved.clip(_MIN_FREQUENCY, 1 - _MIN_FREQUENCY)
