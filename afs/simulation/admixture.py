"""Recent admixture whose share differs between individuals."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from afs.errors import InputError
from afs.simulation.history import sampling_time
from afs.solvers.planning import make_plan
from afs.solvers.samples import Sample

if TYPE_CHECKING:
    import demes

# Copies from the source miss the drift since the pulse, t / 2N, so it may be at most 1%.
_MAX_DRIFT = 0.01


class IndividualAncestry(NamedTuple):
    """Recent admixture whose share differs between individuals, for `simulate`.

    Args:
        population: The admixed population that is sampled.
        source: The deme that its latest pulse came from.
        shares: For each individual, the share of its genome from `source`, from 0 to 1.
    """

    population: str
    source: str
    shares: Sequence[float]

    def with_mean(self, mean: float) -> IndividualAncestry:
        """The shares, with what is not from the source scaled until they average `mean`.

        Estimates lean towards the source if the other source's sample is only a relative of the
        true one. Scaled to the fitted pulse, they change its spread and nothing else.

        Args:
            mean: The mean share from the source, from 0 to 1.

        Returns:
            The same ancestry with the scaled shares.
        """
        rest = 1 - np.asarray(self.shares, dtype=float)
        if not (len(rest) and 0 <= 1 - mean <= np.mean(rest > 0)):
            raise InputError(f"The shares of {self.population} cannot be scaled to average {mean}.")
        # The mean is linear in the factor between the factors at which a share reaches 0.
        factors = np.unique([0, *(1 / rest[rest > 0])])
        factor = np.interp(1 - mean, np.outer(factors, rest).clip(max=1).mean(axis=1), factors)
        return self._replace(shares=(1 - factor * rest).clip(0).tolist())


class RecentAdmixture:
    """Stands in for the latest pulse from the source.

    `graph` lacks that pulse, and `donors` are spare copies from the source. At each locus, each
    admixed copy is swapped for its own donor with its individual's share as the chance.
    """

    def __init__(
        self,
        graph: demes.Graph,
        samples: Sequence[Sample],
        ploidy: Sequence[int],
        ancestry: IndividualAncestry,
    ) -> None:
        names = [sample.name for sample in samples]
        if ancestry.population not in names:
            raise InputError(
                f"Ancestry is given for {ancestry.population}, which is not sampled. "
                f"Choose one of {', '.join(names)}."
            )
        axis = names.index(ancestry.population)
        sample, shares = samples[axis], np.asarray(ancestry.shares, dtype=float)
        individuals = sample.size // ploidy[axis]
        if shares.ndim != 1 or len(shares) < individuals or not (abs(shares - 0.5) <= 0.5).all():
            raise InputError(
                f"Give a share from 0 to 1 for each of the {individuals} individuals of "
                f"{sample.name}, not {shares.tolist()}."
            )
        self.graph = copy.deepcopy(graph)
        pulse = _recent_pulse(self.graph, sample, ancestry.source)
        taken = pulse.proportions[pulse.sources.index(ancestry.source)]
        # Other sources keep their part of what does not come from this one.
        pulse.proportions = [
            0.0 if name == ancestry.source or not share else share / (1 - taken)
            for name, share in zip(pulse.sources, pulse.proportions, strict=True)
        ]
        self.donors = Sample(f"donors to {sample.name}", sample.size, ancestry.source, pulse.time)
        first = sum(each.size for each in samples[:axis])
        self._columns = slice(first, first + sample.size)
        self._shares = shares[:individuals].repeat(ploidy[axis])

    def draw_origins(self, loci: int, rng: np.random.Generator) -> np.ndarray:
        """[locus, admixed copy]: true where it comes from the source."""
        return rng.random((loci, len(self._shares))) < self._shares

    def mix(self, alleles: np.ndarray, origins: np.ndarray) -> np.ndarray:
        """The sampled copies, from alleles whose last columns are the donors'."""
        sampled, donors = np.split(alleles, [-self.donors.size], axis=1)
        np.copyto(sampled[:, self._columns], donors, where=origins)
        return sampled


def _recent_pulse(graph: demes.Graph, sample: Sample, source: str) -> demes.Pulse:
    make_plan(graph, [sample])  # refuses an unknown deme or time
    time = sampling_time(graph, sample)
    for pulse in reversed(graph.pulses):
        if pulse.dest == sample.deme and source in pulse.sources and pulse.time > time:
            generations = (pulse.time - time) / (graph.generation_time or 1)
            if generations <= _MAX_DRIFT * 2 * graph[sample.deme].size_at(time):
                return pulse
    raise InputError(
        f"The model has no recent pulse from {source} into {sample.deme} for individual ancestry "
        f"to replace. Add one, at most {2 * _MAX_DRIFT:g} N generations before the sample."
    )
