"""From independent copies to calls: inbreeding, errors, missing individuals and too few reads."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from afs.data.dataset import MISSING
from afs.models.call_errors import CallErrors
from afs.simulation.design import Design
from afs.simulation.mutations import Haplotypes
from afs.sites.locus import Locus
from afs.spectra.individuals import count_individuals
from afs.spectra.miscalling import heterozygosity


class SimulatedCalls(NamedTuple):
    """The columns of a `DataSet`."""

    called: np.ndarray
    derived: np.ndarray
    individuals: np.ndarray


class Autozygosity:
    """An individual has one haplotype twice with the chance F, along the whole of a locus."""

    def __init__(
        self, inbreeding: Sequence[float], design: Design, loci: int, rng: np.random.Generator
    ) -> None:
        chances = np.repeat(inbreeding, design.copies)
        starts = np.cumsum([0, *design.copies[:-1]])
        within = np.arange(len(chances)) - np.repeat(starts, design.copies)
        self._firsts = np.flatnonzero((chances > 0) & (within % 2 == 0))
        self._chances, self._rng = chances[self._firsts], rng
        self._by_locus = None if design.unlinked else self._draw(loci)

    def apply(self, alleles: np.ndarray, locus: np.ndarray) -> None:
        twice = self._draw(len(locus)) if self._by_locus is None else self._by_locus[locus]
        firsts, seconds = self._firsts, self._firsts + 1
        alleles[:, seconds] = np.where(twice, alleles[:, firsts], alleles[:, seconds])

    def _draw(self, count: int) -> np.ndarray:
        return self._rng.random((count, len(self._chances))) < self._chances


def diversity(alleles: np.ndarray, design: Design) -> float:
    """The sites at which two copies differ, in the mean population."""
    blocks = np.split(alleles, np.cumsum(design.copies)[:-1], axis=1)
    each = [heterozygosity(b.sum(axis=1), b.shape[1]).sum() for b in blocks if b.shape[1] > 1]
    return sum(each) / max(len(each), 1)


def miscalled(
    true: Haplotypes,
    errors: CallErrors,
    heterozygous: float,
    loci: Sequence[Locus],
    rng: np.random.Generator,
) -> Haplotypes:
    """With flipped alleles and false singletons. Each diploid has so many `heterozygous` sites."""
    alleles, copies = true.alleles, true.alleles.shape[1]
    flips = rng.binomial(alleles.size, errors.miscalled / 2)
    alleles[np.divmod(rng.choice(alleles.size, flips, replace=False), copies)] ^= 1
    count = rng.poisson(errors.false * heterozygous * copies / 2)
    lengths = np.array([locus.length or 1 for locus in loci], float)
    false = (
        rng.choice(len(loci), count, p=lengths / lengths.sum()),
        rng.random(count),
        np.eye(copies, dtype=alleles.dtype)[rng.integers(copies, size=count)],
    )
    return Haplotypes(*map(np.concatenate, zip(true, false, strict=True)))


def call_genotypes(
    alleles: np.ndarray, locus: np.ndarray, design: Design, rng: np.random.Generator
) -> SimulatedCalls:
    """Turn `alleles[snp, copy]` into calls, in place, and count them."""
    called, individuals = design.draw_called(locus, rng), []
    blocks = np.split(alleles, np.cumsum(design.copies)[:-1], axis=1)
    for axis, block in enumerate(blocks):
        _hide(block, called[:, axis], design.ploidy[axis], rng)
        if design.sequencing and (depths := design.sequencing[axis].depths):
            individuals.append(count_individuals(_read(block, depths, rng)))
        else:
            pairs = block[:, : block.shape[1] * design.by_individuals]
            individuals.append((pairs[:, ::2] != pairs[:, 1::2]).sum(axis=1, keepdims=True))
    derived = np.column_stack([(block == 1).sum(axis=1, dtype=np.int32) for block in blocks])
    return SimulatedCalls(called, derived, np.stack(individuals, axis=1, dtype=np.int32))


def _hide(block: np.ndarray, called: np.ndarray, ploidy: int, rng: np.random.Generator) -> None:
    """Hide random individuals until `called` copies are left."""
    rows = np.flatnonzero(called < block.shape[1])
    firsts = np.arange(0, block.shape[1], ploidy, dtype=np.int32)
    turns = rng.permuted(np.tile(firsts, (len(rows), 1)), axis=1).repeat(ploidy, axis=1)
    turns += np.arange(block.shape[1]) % ploidy
    block[rows] = np.where(turns < called[rows, None], block[rows], MISSING)


def _read(block: np.ndarray, depths: Sequence[float], rng: np.random.Generator) -> np.ndarray:
    """[snp, individual, allele]: reads. An individual whose reads agree becomes homozygous."""
    first, second = block[:, ::2], block[:, 1::2]
    known = first != MISSING
    depth = known * (1 + rng.choice(len(depths), first.shape, p=np.divide(depths, sum(depths))))
    derived = rng.binomial(depth, known * (first + second) / 2)
    for copy in (first, second):
        copy[known & (derived == 0)] = 0
        copy[known & (derived == depth)] = 1
    return np.stack([depth - derived, derived], axis=2)
