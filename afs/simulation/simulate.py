"""A data set like the real one, from a model."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from afs.counting.dataset import MISSING, DataSet, LocusGenotypes, finish_spectrum
from afs.errors import InputError
from afs.seeds import derive_seed
from afs.simulation.admixture import Admixture, IndividualAncestry
from afs.simulation.design import Design
from afs.simulation.genealogies import Coalescent
from afs.simulation.history import make_history
from afs.simulation.loci import distinct_sites
from afs.simulation.mutations import Haplotypes, draw_haplotypes
from afs.sites.locus import Locus
from afs.solvers.samples import Sample, Samples, as_samples
from afs.spectra.projection import project_sites
from afs.spectra.spectrum import Spectrum

if TYPE_CHECKING:
    import demes

MAX_KEPT_GENOTYPES = 500_000_000


@dataclass(frozen=True, eq=False)
class Simulation:
    """One simulated study. `data` holds its SNPs by locus, to resample as real ones are."""

    design: Design
    data: DataSet
    _haplotypes: Haplotypes | None

    @cached_property
    def spectrum(self) -> Spectrum:
        """The spectrum, projected, folded and masked as the design says."""
        data, design = self.data, self.design
        values = project_sites(data.called, data.derived, data.sample_sizes)
        values = finish_spectrum(values, data.populations, folded=data.folded, length=None).values
        return Spectrum(
            values, data.populations, mask=design.mask, folded=data.folded, length=design.length
        )

    @property
    def sample_populations(self) -> tuple[str, ...]:
        """The population of each individual in `genotypes`."""
        counts = zip(self.data.populations, self.design.individuals, strict=True)
        return tuple(name for name, count in counts for _ in range(count))

    def genotypes(self) -> Iterator[LocusGenotypes]:
        """The genotypes of each locus that has SNPs, as `DataSet.genotypes` gives real ones."""
        if self._haplotypes is None:
            raise InputError("The genotypes were not kept. Simulate with genotypes=True.")
        ploidy = np.repeat(self.design.ploidy, self.design.individuals)
        present = np.arange(ploidy.max()) < ploidy[:, None]
        for index in np.flatnonzero(self.data.snps).tolist():
            locus, rows = self.design.loci[index], self.data.rows(index)
            positions = _positions(locus, self._haplotypes.place[rows])
            genotypes = np.full((len(positions), *present.shape), MISSING, np.int8)
            genotypes[:, present] = self._haplotypes.alleles[rows]
            phased = np.full(len(positions), self.design.phased)
            yield LocusGenotypes(locus, positions, genotypes, phased)


def simulate(
    graph: demes.Graph,
    samples: Samples,
    design: Design,
    mutations: float,
    seed: int,
    *,
    misidentification: float = 0.0,
    ancestry: IndividualAncestry | None = None,
    genotypes: bool = False,
) -> Simulation:
    """Simulate `design` under `graph`. The spectrum's mean is the solver's, times `mutations`.

    Args:
        graph: The model.
        samples: The deme and time of each axis of the design, with the projected sizes.
        design: The loci, individuals and missing calls.
        mutations: The mutation rate times the effective length, or θ / (4 N_root).
        seed: The same seed gives the same SNPs, whether or not genotypes are kept.
        misidentification: The share of SNPs whose ancestral and derived alleles are swapped.
        ancestry: Each individual's own share, in place of a recent pulse.
        genotypes: Keep the genotypes.
    """
    samples = as_samples(samples)
    _check(samples, design, mutations, misidentification)
    sequenced = [s._replace(size=n) for s, n in zip(samples, design.copies, strict=True)]
    admixture = None if ancestry is None else Admixture(graph, sequenced, design.ploidy, ancestry)
    if admixture:
        graph, sequenced = admixture.graph, [*sequenced, admixture.donors]
    coalescent = Coalescent(make_history(graph, sequenced))
    if genotypes and mutations * coalescent.tree_length * coalescent.copies > MAX_KEPT_GENOTYPES:
        raise InputError(
            f"The simulation would hold over {MAX_KEPT_GENOTYPES:,} genotypes. "
            "Use fewer loci or individuals, or do without genotypes."
        )

    rng = np.random.default_rng(derive_seed(seed, "simulation"))
    origins = admixture.draw_origins(len(design.loci), rng) if admixture else np.empty(0)
    batches = [_no_snps(design)]
    for locus, place, alleles in draw_haplotypes(
        coalescent, design.loci, mutations, rng, unlinked=design.unlinked
    ):
        if admixture:
            own = admixture.draw_origins(len(locus), rng) if design.unlinked else origins[locus]
            alleles = admixture.mix(alleles, own)
        alleles[rng.random(len(locus)) < misidentification] ^= 1
        called = design.draw_called(locus, rng)
        derived = _call(alleles, called, design, rng)
        varies = derived.any(axis=1) & (derived < called).any(axis=1)
        columns = locus, place, alleles if genotypes else alleles[:, :0], called, derived
        batches.append([column[varies] for column in columns])
    return _gather(batches[len(batches) > 1 :], samples, design, genotypes)


def _check(samples: Sequence[Sample], design: Design, mutations: float, swapped: float) -> None:
    names, sizes = tuple(s.name for s in samples), tuple(s.size for s in samples)
    expected = design.populations or names
    if sizes != design.sample_sizes or (names != expected and set(names) == set(expected)):
        raise InputError(
            f"The samples are {names} with {sizes} copies, but the design has {expected} with "
            f"{design.sample_sizes}. Give the same populations and sizes, in the same order."
        )
    if not 0 < mutations < math.inf:
        raise InputError(f"The mutation rate times the length must be above 0, not {mutations}.")
    if not 0 <= swapped <= 1:
        raise InputError(f"The misidentified share must be from 0 to 1, not {swapped}.")


def _call(
    alleles: np.ndarray, called: np.ndarray, design: Design, rng: np.random.Generator
) -> np.ndarray:
    """Hide random individuals in place until `called` copies are left; count the derived ones."""
    derived = np.empty(called.shape, np.int32)
    for axis, block in enumerate(np.split(alleles, np.cumsum(design.copies)[:-1], axis=1)):
        ploidy, rows = design.ploidy[axis], np.flatnonzero(called[:, axis] < block.shape[1])
        firsts = np.arange(0, block.shape[1], ploidy, dtype=np.int32)
        turns = rng.permuted(np.tile(firsts, (len(rows), 1)), axis=1).repeat(ploidy, axis=1)
        turns += np.arange(block.shape[1]) % ploidy
        block[rows] = np.where(turns < called[rows, axis, None], block[rows], MISSING)
        derived[:, axis] = (block == 1).sum(axis=1)
    return derived


def _no_snps(design: Design) -> list[np.ndarray]:
    counts = np.empty((0, len(design.copies)), np.int32)
    return [np.empty(0, int), np.empty(0), np.empty((0, 0), np.int8), counts, counts]


def _gather(
    batches: list[list[np.ndarray]], samples: Sequence[Sample], design: Design, genotypes: bool
) -> Simulation:
    columns = [np.concatenate(column) for column in zip(*batches, strict=True)]
    order = np.lexsort((columns[1], columns[0]))
    locus, place, alleles, called, derived = (column[order] for column in columns)
    data = DataSet(
        populations=design.populations or tuple(sample.name for sample in samples),
        sample_sizes=design.sample_sizes,
        folded=design.folded,
        loci=design.loci,
        length_known=design.length is not None,
        candidates=np.bincount(locus, minlength=len(design.loci)),
        locus=locus,
        called=called,
        derived=derived,
        orientation=np.ones(len(locus)),
        min_minor_count=design.min_minor_count,
    )
    return Simulation(design, data, Haplotypes(locus, place, alleles) if genotypes else None)


def _positions(locus: Locus, places: np.ndarray) -> np.ndarray:
    """Whole positions for ascending places, moved apart where they meet if the locus has room."""
    positions = locus.start + 1 + (places * (locus.end - locus.start)).astype(np.int64)
    if len(positions) > locus.end - locus.start:
        return positions
    return distinct_sites(positions, locus.end)
