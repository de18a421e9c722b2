"""A data set like the real one, from a model."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from afs.data.dataset import MISSING, DataSet, LocusGenotypes
from afs.errors import InputError
from afs.models.loading import ModelSource
from afs.seeds import derive_seed
from afs.simulation.admixture import IndividualAncestry, RecentAdmixture
from afs.simulation.calling import Autozygosity, call_genotypes, diversity, miscalled
from afs.simulation.design import Design
from afs.simulation.genealogies import sampler_of
from afs.simulation.history import demographic_events
from afs.simulation.loci import distinct_sites
from afs.simulation.mutations import Haplotypes, draw_haplotypes
from afs.sites.locus import Locus
from afs.solvers.mixture import Mixture, mixture_of, selfing_of
from afs.solvers.observation import check_observable
from afs.solvers.samples import Sample, Samples
from afs.spectra.record import like
from afs.spectra.sequencing import has_depths
from afs.spectra.spectrum import Spectrum

if TYPE_CHECKING:
    import demes

MAX_KEPT_GENOTYPES = 500_000_000  # a byte each, so 500 MB
NEUTRAL_ONLY = "simulations are neutral, and the model has `selection`. Use one without it."


@dataclass(frozen=True, eq=False)
class Simulation:
    """One simulated study.

    Attributes:
        design: What was simulated.
        data: Its SNPs by locus, to resample as real ones are.
    """

    design: Design
    data: DataSet
    _haplotypes: Haplotypes  # with no columns of alleles, unless genotypes are kept
    _has_genotypes: bool

    @cached_property
    def spectrum(self) -> Spectrum:
        """The spectrum, projected, folded and masked as the design says."""
        return self._spectrum(slice(None), self.design.length)

    def locus_spectra(self) -> Iterator[Spectrum]:
        """Divide `spectrum` among the loci.

        Returns:
            Each locus's spectrum, in order, with its own length if the design has one.
        """
        for index, locus in enumerate(self.design.loci):
            length = locus.length if self.design.length and locus.length else None
            yield self._spectrum(self.data.rows(index), length)

    @property
    def sample_populations(self) -> tuple[str, ...]:
        """The population of each individual in `genotypes`."""
        counts = zip(self.data.populations, self.design.individuals, strict=True)
        return tuple(name for name, count in counts for _ in range(count))

    def genotypes(self) -> Iterator[LocusGenotypes]:
        """The genotypes, as `DataSet.genotypes` gives real ones, if `simulate` kept them.

        Returns:
            Those of each locus that has SNPs, in order.
        """
        if not self._has_genotypes:
            raise InputError("The genotypes were not kept. Simulate with genotypes=True.")
        ploidy = np.repeat(self.design.ploidy, self.design.individuals)
        present = np.arange(ploidy.max()) < ploidy[:, None]
        columns = present.cumsum().reshape(present.shape) - 1
        for index in np.flatnonzero(self.data.snps).tolist():
            locus, rows = self.design.loci[index], self.data.rows(index)
            positions = _positions(locus, self._haplotypes.offset[rows])
            genotypes = self._haplotypes.alleles[rows].take(columns, axis=1)
            genotypes[:, ~present] = MISSING
            phased = np.full(len(positions), self.design.phased)
            yield LocusGenotypes(locus, positions, genotypes, phased)

    @property
    def offsets(self) -> np.ndarray:
        """Where each SNP of `data` lies along its locus, from 0 to 1."""
        return self._haplotypes.offset

    def _spectrum(self, rows: slice, length: float | None) -> Spectrum:
        whole = self.data.as_spectrum(self.data.project_rows(rows), None)
        return like(whole, whole.values, mask=self.design.mask, length=length)


def simulate(
    graph: ModelSource,
    samples: Samples,
    design: Design,
    mutations: float,
    seed: int,
    *,
    misidentification: float = 0.0,
    inbreeding: Mapping[str, float] | None = None,
    ancestry: IndividualAncestry | None = None,
    genotypes: bool = False,
) -> Simulation:
    """Simulate `design` under `graph`. The spectrum's mean is the solver's, times `mutations`.

    Args:
        graph: A graph, or a model at its starts, with its classes of loci and genotype errors.
        samples: The deme and time of each axis of the design, with the projected sizes in copies.
        design: The loci, individuals and missing calls.
        mutations: Per generation: the mutation rate times the effective length, or θ / (4 N_root).
        seed: The same seed gives the same SNPs, whether or not genotypes are kept.
        misidentification: The share of SNPs whose ancestral and derived alleles are swapped.
        inbreeding: Populations' F, in place of the model's own.
        ancestry: Each individual's own share, in place of a recent pulse.
        genotypes: Keep the genotypes.

    Returns:
        The simulation, with its spectrum and its SNPs by locus.
    """
    mixture = mixture_of(graph, samples, inbreeding)
    return simulate_mixture(
        mixture, design, mutations, seed, misidentification, ancestry=ancestry, genotypes=genotypes
    )


def simulate_mixture(
    mixture: Mixture,
    design: Design,
    mutations: float,
    seed: int,
    misidentification: float,
    *,
    ancestry: IndividualAncestry | None = None,
    genotypes: bool = False,
) -> Simulation:
    _check(mixture, design, mutations, misidentification)
    design = design.for_inbred() if any(mixture.inbreeding) else design
    rng = np.random.default_rng(derive_seed(seed, "simulation"))
    batches = []
    for part in classes_of(mixture, design, mutations, rng):
        for locus, offset, alleles in _haplotypes(part, mixture, design, ancestry, genotypes, rng):
            alleles[rng.random(len(locus)) < misidentification] ^= 1
            calls = call_genotypes(alleles, locus, design, rng)
            varies = calls.derived.any(axis=1) & (calls.derived < calls.called).any(axis=1)
            columns = locus, offset, alleles if genotypes else alleles[:, :0], *calls
            batches.append([column[varies] for column in columns])
    return _assemble(batches or [_no_snps(design)], mixture.samples, design, genotypes)


def _haplotypes(
    part: ClassLoci,
    mixture: Mixture,
    design: Design,
    ancestry: IndividualAncestry | None,
    kept: bool,
    rng: np.random.Generator,
) -> Iterator[Haplotypes]:
    """The alleles of the sequenced copies, with any errors, at one class's loci."""
    graph, numbers, loci, mutations = part
    sequenced = [s._replace(size=n) for s, n in zip(mixture.samples, design.copies, strict=True)]
    if ancestry and len(mixture.histories) > 1:
        raise InputError(
            "Each individual's own ancestry cannot be simulated with classes of loci, since a "
            "share of the genome is not that of each class. Leave out one of the two."
        )
    admixture = RecentAdmixture(graph, sequenced, design.ploidy, ancestry) if ancestry else None
    if admixture:
        graph, sequenced = admixture.graph, [*sequenced, admixture.donors]
    sampler = sampler_of(demographic_events(graph, sequenced))
    if kept and mutations * sampler.tree_length * sampler.copies > MAX_KEPT_GENOTYPES:
        raise InputError(
            f"The simulation would hold over {MAX_KEPT_GENOTYPES:,} genotypes. "
            "Use fewer loci or individuals, or do without genotypes."
        )
    origins = admixture.draw_origins(len(loci), rng) if admixture else np.empty(0)
    autozygosity = Autozygosity(mixture.inbreeding, design, len(loci), rng)
    for locus, offset, alleles in draw_haplotypes(
        sampler, loci, mutations, rng, unlinked=design.unlinked, smc=design.smc
    ):
        if admixture:
            own = admixture.draw_origins(len(locus), rng) if design.unlinked else origins[locus]
            alleles = admixture.mix(alleles, own)
        batch, errors = Haplotypes(locus, offset, alleles), mixture.errors
        heterozygous = diversity(alleles, design) if errors.false else 0.0
        # In the order of `observe`.
        if (is_shallow := has_depths(design.sequencing)) and any(errors):
            batch = miscalled(batch, errors, heterozygous, loci, rng)
        autozygosity.apply(batch.alleles, batch.locus)
        if any(errors) and not is_shallow:
            batch = miscalled(batch, errors, heterozygous, loci, rng)
        yield batch._replace(locus=numbers[batch.locus])


def _check(mixture: Mixture, design: Design, mutations: float, swapped: float) -> None:
    if mixture.gammas:
        raise InputError(f"This model cannot be simulated: {NEUTRAL_ONLY}")
    samples = mixture.samples
    names, sizes = tuple(s.name for s in samples), tuple(s.size for s in samples)
    expected = design.populations or names
    if sizes != design.sample_sizes or (names != expected and set(names) == set(expected)):
        raise InputError(
            f"The samples are {names} with {sizes} copies, but the design has {expected} with "
            f"{design.sample_sizes}. Give the same populations and sizes, in the same order."
        )
    check_observable(samples, mixture.inbreeding, design.sequencing)
    for sample, f, ploidy in zip(samples, mixture.inbreeding, design.ploidy, strict=True):
        if ploidy != 2 and (f or design.by_individuals):
            raise InputError(
                f"Inbreeding and low depth are modelled for diploids, and the design gives "
                f"{sample.name} a ploidy of {ploidy}. Give it 2."
            )
    if not 0 < mutations < math.inf:
        raise InputError(f"The mutation rate times the length must be above 0, not {mutations}.")
    if not 0 <= swapped <= 1:
        raise InputError(f"The misidentified share must be from 0 to 1, not {swapped}.")


def _no_snps(design: Design) -> list[np.ndarray]:
    """The columns of a batch without rows."""
    counts, alleles = np.empty((0, len(design.copies)), np.int32), np.empty((0, 0), np.int8)
    return [np.empty(0, int), np.empty(0), alleles, counts, counts, counts[:, :, None]]


def _assemble(
    batches: list[list[np.ndarray]], samples: Sequence[Sample], design: Design, genotypes: bool
) -> Simulation:
    columns = [np.concatenate(column) for column in zip(*batches, strict=True)]
    order = np.lexsort((columns[1], columns[0]))
    locus, offset, alleles, called, derived, individuals = (column[order] for column in columns)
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
        individuals=individuals if design.by_individuals else None,
        sequencing=design.sequencing if has_depths(design.sequencing) else None,
    )
    return Simulation(design, data, Haplotypes(locus, offset, alleles), genotypes)


def _positions(locus: Locus, offsets: np.ndarray) -> np.ndarray:
    """Whole positions for ascending offsets, moved apart where they meet if the locus has room."""
    positions = locus.start + 1 + (offsets * (locus.end - locus.start)).astype(np.int64)
    if len(positions) > locus.end - locus.start:
        return positions
    return distinct_sites(positions, locus.end)


class ClassLoci(NamedTuple):
    graph: demes.Graph
    numbers: np.ndarray  # of its loci, in the design
    loci: list[Locus]
    mutations: float  # per generation


def classes_of(
    mixture: Mixture, design: Design, mutations: float, rng: np.random.Generator
) -> Iterator[ClassLoci]:
    """Each locus falls in a class by chance. So does each SNP, if they are unlinked."""
    histories, lengths = mixture.counted, np.array([locus.length for locus in design.loci])
    shares, drawn = np.array([each.share for each in histories]), None
    if len(histories) > 1 and not design.unlinked:
        drawn = rng.choice(len(shares), len(lengths), p=shares / shares.sum())
        shares = np.bincount(drawn, lengths, len(shares)) / lengths.sum()
    for index, ((_, graph), share) in enumerate(zip(histories, shares.tolist(), strict=True)):
        numbers = np.arange(len(lengths)) if drawn is None else np.flatnonzero(drawn == index)
        loci = [design.loci[number] for number in numbers.tolist()]
        # A crossover between two copies of one haplotype changes nothing.
        if selfed := fmean(selfing_of(graph, sample) for sample in mixture.samples):
            loci = [
                replace(x, recombination_rate=(x.recombination_rate or 0) * (1 - selfed))
                for x in loci
            ]
        if share > 0:
            yield ClassLoci(graph, numbers, loci, mutations * share)
