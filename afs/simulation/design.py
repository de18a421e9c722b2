"""What was sequenced, in whom, and how it became a spectrum."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np

from afs.data.dataset import DataSet
from afs.data.length import DRAW, EXPECTED
from afs.errors import InputError, option
from afs.files.text import PathLike
from afs.genotypes.sampling import describe_sampling
from afs.simulation.loci import MapFiles, equal_loci, read_loci, with_rates
from afs.sites.locus import Locus
from afs.spectra.record import MAX_ENTRIES
from afs.spectra.sequencing import Sequencing, has_depths
from afs.spectra.spectrum import Spectrum

_ROWS = 200  # quantiles that stand for a distribution of called copies, to 0.5%
WEIGHTED_SNPS = (
    "each SNP weighs a share of its locus, and no simulation has both that noise and the model's "
    f"mean. Resample the loci, or draw one SNP from each ({option('one_per_locus', 'draw')})."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Design:
    """The layout of a study, with no model in it.

    Attributes:
        loci: Each recombines over its span, and gets mutations in proportion to its `length`.
        populations: Their names, in the order of the axes, if they have any.
        sample_sizes: The projection, in allele copies.
        individuals: The number sequenced in each population.
        ploidy: The copies of each individual, for each population.
        called: [row, population]. A simulated SNP has as many called copies as a random row of
            its own locus, or of any locus if its own has none.
        called_locus: The locus of each row, ascending.
        phased: Whether simulated genotypes count as phased.
        folded: Whether spectra are folded.
        mask: True for the entries of a spectrum to ignore, if any are.
        length: The effective length in bases, if known.
        unlinked: Whether each SNP has a genealogy of its own.
        min_minor_count: The data set's fewest copies of a minor allele, which `mask` includes.
        by_individuals: Whether the projection takes whole diploids.
        sequencing: The spectrum's. At low depth, each call is made from reads at its depths.
        smc: Whether to simulate under SMC' even where the exact coalescent is affordable.
    """

    loci: tuple[Locus, ...]
    populations: tuple[str, ...] | None
    sample_sizes: tuple[int, ...]
    individuals: tuple[int, ...]
    ploidy: tuple[int, ...]
    called: np.ndarray
    called_locus: np.ndarray
    phased: bool = True
    folded: bool = False
    mask: np.ndarray | None = None
    length: float | None = None
    unlinked: bool = False
    min_minor_count: int = 1
    by_individuals: bool = False
    sequencing: tuple[Sequencing, ...] | None = None
    smc: bool = False

    @staticmethod
    def from_data(
        data: DataSet,
        *,
        recombination_rate: float | None = None,
        genetic_map: MapFiles = None,
        unlinked: bool = False,
        ploidy: int = 2,
        mask: np.ndarray | None = None,
    ) -> "Design":
        """The design that mirrors a data set.

        Args:
            data: The data set. SNPs that were drawn one from each locus are simulated as unlinked.
            recombination_rate: The rate per base and generation of loci with none, and off the map.
            genetic_map: A file of a genetic map, or several, for loci with no rate of their own.
            unlinked: Give each SNP a genealogy of its own, which needs no rates.
            ploidy: The copies of each individual, if the data set holds no genotypes.
            mask: The mask of the spectrum that was fitted.

        Returns:
            A design with the data's loci, individuals, missing calls, projection and folding.
        """
        if data.one_per_locus == EXPECTED:
            raise InputError(f"The data cannot be simulated: {WEIGHTED_SNPS}")
        unlinked = unlinked or data.one_per_locus == DRAW
        if data.min_minor_count > 1 and math.prod(n + 1 for n in data.sample_sizes) <= MAX_ENTRIES:
            mask = data.spectrum().mask | (False if mask is None else mask)
        if data.length_known:
            length = float(data.kept_share * sum(locus.length for locus in data.loci))
            weights = effective_lengths(data)
        else:
            # The span of a locus's records says less about what was sequenced than their number.
            length, weights = None, data.snps
        if data.one_per_locus:
            weights = data.snps * weights.sum() / data.snps.sum()
        loci = [replace(each, length=float(w)) for each, w in zip(data.loci, weights, strict=True)]
        ploidies, phased = (_checked_ploidy(ploidy),) * len(data.populations), True
        if data.samples:
            ploidies, phased = describe_sampling(data)
        return Design(
            loci=with_rates(loci, recombination_rate, genetic_map, unlinked),
            populations=data.populations,
            sample_sizes=data.sample_sizes,
            individuals=_individuals(data.called.max(axis=0).tolist(), ploidies),
            ploidy=ploidies,
            called=data.called,
            called_locus=data.locus,
            phased=phased,
            folded=data.folded,
            mask=mask,
            length=length,
            unlinked=unlinked,
            min_minor_count=data.min_minor_count,
            by_individuals=data.individuals is not None,
            sequencing=data.sequencing,
        )

    @staticmethod
    def from_spectrum(
        spectrum: Spectrum,
        *,
        loci: int | PathLike | Sequence[Locus] = 1,
        total_length: float | None = None,
        recombination_rate: float | None = None,
        genetic_map: MapFiles = None,
        unlinked: bool = False,
        individuals: Mapping[str, int] | Sequence[int] | None = None,
        ploidy: int = 2,
    ) -> "Design":
        """The design behind a bare spectrum.

        Args:
            spectrum: The spectrum.
            loci: A BED file, the loci themselves, or a number of equal loci.
            total_length: The bases that equal loci share. By default the effective length.
            recombination_rate: The rate per base and generation of loci with none, and off the map.
            genetic_map: A file of a genetic map, or several, for loci with no rate of their own.
            unlinked: Give each SNP a genealogy of its own, which needs no rates.
            individuals: The number sequenced in each population, if the spectrum was projected.
            ploidy: The copies of each individual.

        Returns:
            A design with the spectrum's sizes, folding, mask and effective length.
        """
        if isinstance(loci, Integral):
            bases = spectrum.length if total_length is None else total_length
            layout = equal_loci(int(loci), int(loci) if unlinked and bases is None else bases)
        else:
            layout = read_loci(loci) if isinstance(loci, str | os.PathLike) else list(loci)  # type: ignore[arg-type]
        if spectrum.length is not None:
            share = spectrum.length / sum(locus.length for locus in layout)
            layout = [replace(locus, length=locus.length * share) for locus in layout]
        ploidies = (_checked_ploidy(ploidy),) * len(spectrum.sample_sizes)
        copies = spectrum.sample_sizes
        if individuals is not None:
            copies = _copies(spectrum, individuals, ploidy)
        return Design(
            loci=with_rates(layout, recombination_rate, genetic_map, unlinked),
            populations=spectrum.populations,
            sample_sizes=spectrum.sample_sizes,
            individuals=_individuals(copies, ploidies),
            ploidy=ploidies,
            called=np.array([copies]),
            called_locus=np.zeros(1, int),
            folded=spectrum.folded,
            mask=spectrum.mask,
            length=spectrum.length,
            unlinked=unlinked,
            by_individuals=has_depths(spectrum.sequencing),
            sequencing=spectrum.sequencing,
        )

    @staticmethod
    def complete(
        loci: Sequence[Locus],
        individuals: Mapping[str, int],
        *,
        ploidy: int = 2,
        phased: bool = True,
    ) -> "Design":
        """A design with every call made and no projection.

        Args:
            loci: The loci, each with its own recombination rate.
            individuals: The number in each population, by its name.
            ploidy: The copies of each individual.
            phased: Whether simulated genotypes count as phased.

        Returns:
            An unfolded design whose length is that of the loci.
        """
        copies = tuple(count * _checked_ploidy(ploidy) for count in individuals.values())
        return Design(
            loci=with_rates(loci, None, None, False),
            populations=tuple(individuals),
            sample_sizes=copies,
            individuals=tuple(individuals.values()),
            ploidy=(ploidy,) * len(copies),
            called=np.array([copies]),
            called_locus=np.zeros(1, int),
            phased=phased,
            length=sum(locus.length for locus in loci),
        )

    @property
    def copies(self) -> tuple[int, ...]:
        """The allele copies sequenced in each population."""
        return tuple(n * ploidy for n, ploidy in zip(self.individuals, self.ploidy, strict=True))

    def for_inbred(self) -> "Design":
        """This design, with the projection that a fit of inbreeding assumes for a bare spectrum.

        That is by whole individuals, unless the spectrum says what its copies were drawn from.
        """
        if len(self.called) > 1:
            return self
        if not any(each.called for each in self.sequencing or ()):
            return replace(self, by_individuals=True)
        middles, columns = (np.arange(_ROWS) + 0.5) / _ROWS, []
        for each, size in zip(self.sequencing or (), self.sample_sizes, strict=True):
            copies, shares = np.array(each.called or [(size, 1)]).T
            columns.append(np.quantile(copies, middles, weights=shares, method="inverted_cdf"))
        called = np.column_stack(columns).astype(int)
        individuals = _individuals(called.max(axis=0).tolist(), self.ploidy)
        return replace(
            self, called=called, called_locus=np.zeros(_ROWS, int), individuals=individuals
        )

    def draw_called(self, locus: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Draw how many copies are called at new SNPs.

        Args:
            locus: Each SNP's index into `loci`.
            rng: The source of the draw.

        Returns:
            [snp, population]: the copies to call.
        """
        low, high = (self.called_locus.searchsorted(locus + step) for step in (0, 1))
        own = high > low
        return self.called[rng.integers(low * own, np.where(own, high, len(self.called)))]


def effective_lengths(data: DataSet) -> np.ndarray:
    """Each locus's part of the effective length, by the share of its own SNPs that was kept."""
    kept = np.full(len(data.loci), data.kept_share)
    np.divide(data.snps, data.candidates, out=kept, where=data.candidates > 0)
    bases = np.array([locus.length for locus in data.loci])
    return kept * bases * float(data.kept_share * bases.sum()) / (kept @ bases)


def _individuals(copies: Sequence[int], ploidies: Sequence[int]) -> tuple[int, ...]:
    return tuple(math.ceil(n / ploidy) for n, ploidy in zip(copies, ploidies, strict=True))


def _checked_ploidy(ploidy: int) -> int:
    if not isinstance(ploidy, Integral) or ploidy < 1:
        raise InputError(f"The ploidy must be a whole number of at least 1, not {ploidy!r}.")
    return ploidy


def _copies(
    spectrum: Spectrum, individuals: Mapping[str, int] | Sequence[int], ploidy: int
) -> tuple[int, ...]:
    names = spectrum.populations or [f"axis {axis}" for axis in range(spectrum.values.ndim)]
    if isinstance(individuals, Mapping):
        counts = [individuals[name] for name in names if name in individuals]
    else:
        counts = list(individuals)
    if len(counts) != len(names):
        raise InputError(
            f"The individuals are {individuals}, but the spectrum has {', '.join(names)}. "
            "Give a number for each."
        )
    for name, count, size in zip(names, counts, spectrum.sample_sizes, strict=True):
        if not isinstance(count, Integral) or count * ploidy < size:
            raise InputError(
                f"{count!r} individuals of {name} cannot give the spectrum's {size} copies. "
                f"Give a whole number of at least {math.ceil(size / ploidy)}."
            )
    return tuple(count * ploidy for count in counts)
