"""Genealogies from msprime: the copies below each branch, and the mean spectrum of branches."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from afs import _core
from afs.errors import InputError
from afs.models.quantities import root_size
from afs.seeds import derive_seed
from afs.simulation.history import (
    DemographicEvents,
    MassMigration,
    MigrationChange,
    SizeChange,
    demographic_events,
)
from afs.solvers.mixture import mixture_of
from afs.solvers.samples import Samples, as_samples
from afs.spectra.record import check_sample_sizes
from afs.spectra.spectrum import Spectrum

if TYPE_CHECKING:
    import demes
    import tskit

_PILOT_GENEALOGIES = 20  # enough for a rough mean, which only predicts costs
_BATCH_COPIES = 20_000  # sampled copies in a batch of trees, which bounds its memory


class GenealogySampler:
    """Draws genealogies of a history's sampled copies, along a sequence from 0 to 1."""

    def __init__(self, history: DemographicEvents) -> None:
        import msprime

        self.history = history
        self.copies = sum(draw.copies for draw in history.draws)
        if self.copies < 2:
            raise InputError("A simulation needs at least 2 allele copies. Sample more.")
        self._demography = demography = msprime.Demography.isolated_model([1] * history.demes)
        for event in history.events:
            match event:
                case SizeChange(time, deme, size, growth):
                    demography.add_population_parameters_change(
                        time, population=deme, initial_size=size, growth_rate=growth
                    )
                case MigrationChange(time, deme, ancestor, rate):
                    demography.add_migration_rate_change(
                        time, source=deme, dest=ancestor, rate=rate
                    )
                case MassMigration(time, deme, ancestor, share):
                    demography.add_mass_migration(
                        time, source=deme, dest=ancestor, proportion=share
                    )
        # An ancient sample comes an instant late, after any event at its own time.
        self._samples = [
            msprime.SampleSet(copies, deme, time and math.nextafter(time, math.inf), ploidy=1)
            for time, deme, copies in history.draws
        ]

    def draw(self, count: int, morgans: float, seed: int) -> Iterator[tskit.TreeSequence]:
        """Independent genealogies of a sequence with this genetic length."""
        import msprime

        return msprime.sim_ancestry(
            self._samples,
            demography=self._demography,
            ploidy=2,  # Demes sizes count diploids, whatever the samples' ploidy
            sequence_length=1,
            discrete_genome=False,
            recombination_rate=morgans,
            num_replicates=count,
            random_seed=seed,
            record_provenance=False,
        )

    @cached_property
    def tree_length(self) -> float:
        """Roughly, the generations in all the branches of a tree. It only predicts costs."""
        trees = self.draw(_PILOT_GENEALOGIES, 0.0, seed=1)
        return float(np.mean([tree.first().total_branch_length for tree in trees]))


@lru_cache(maxsize=4)
def sampler_of(history: DemographicEvents) -> GenealogySampler:
    """Replicates of one history share its pilot genealogies."""
    return GenealogySampler(history)


class Forest(NamedTuple):
    """The edges of many genealogies in one table, so that NumPy can treat them all at once."""

    copies: int
    genealogy: np.ndarray
    left: np.ndarray
    right: np.ndarray
    generations: np.ndarray
    child: np.ndarray  # below `copies`, a sampled copy
    first_below: np.ndarray  # the edges down from the child are this one and those that follow
    count_below: np.ndarray

    @staticmethod
    def of(genealogies: Sequence[tskit.TreeSequence]) -> Forest:
        def column(name: str) -> np.ndarray:
            return np.concatenate([getattr(genealogy, name) for genealogy in genealogies])

        numbers = np.arange(len(genealogies))
        genealogy = np.repeat(numbers, [each.num_edges for each in genealogies])
        offset = np.cumsum([0, *(each.num_nodes for each in genealogies)])[genealogy]
        times, local_child = column("nodes_time"), column("edges_child")
        parent, child = column("edges_parent") + offset, local_child + offset
        # tskit keeps each parent's edges together.
        starts = np.flatnonzero(np.diff(parent, prepend=-1))
        first = np.zeros(len(times), np.intp)
        first[parent[starts]] = starts
        return Forest(
            copies=genealogies[0].num_samples,
            genealogy=genealogy,
            left=column("edges_left"),
            right=column("edges_right"),
            generations=times[parent] - times[child],
            child=local_child,
            first_below=first[child],
            count_below=np.bincount(parent, minlength=len(times))[child],
        )

    def carriers(self, edges: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """[mutation, copy]: 1 where the copy descends from the edge at the position."""
        return _core.carriers(self, edges, positions)

    def sums_below(self, weights: np.ndarray) -> np.ndarray:
        """For each edge of genealogies without recombination, the sum over the copies below."""
        sums = np.zeros(len(self.child), weights.dtype)
        done = self.count_below == 0
        sums[done] = weights[self.child[done]]
        waiting = np.flatnonzero(~done)
        while len(waiting):
            left = self.first_below[waiting]  # the trees are binary
            ready = done[left] & done[left + 1]
            sums[waiting[ready]] = sums[left[ready]] + sums[left[ready] + 1]
            done[waiting[ready]] = True
            waiting = waiting[~ready]
        return sums


def coalescent_spectrum(
    graph: demes.Graph,
    samples: Samples,
    genealogies: int,
    seed: int,
    *,
    mutations: float | None = None,
) -> Spectrum:
    """The mean over independent genealogies. An entry that no branch reaches is 0.

    `mutations` is the mutation rate times the length; without it, the result is per θ = 1.
    """
    samples = as_samples(samples)
    sizes = [sample.size for sample in samples]
    check_sample_sizes(sizes, "Samples")
    if genealogies < 1:
        raise InputError(f"Ask for at least 1 genealogy, not {genealogies}.")
    if any(mixture_of(graph, samples).inbreeding):
        raise InputError(
            "Branch lengths give the spectrum of independent copies. Remove the selfing."
        )
    sampler = GenealogySampler(demographic_events(graph, samples))
    shape = [size + 1 for size in sizes]
    # A branch's flat index in the spectrum is the sum of these over the copies below it.
    strides = np.repeat([math.prod(shape[axis + 1 :]) for axis in range(len(shape))], sizes)
    lengths = np.zeros(math.prod(shape))
    trees = sampler.draw(genealogies, 0.0, derive_seed(seed, "genealogies"))
    while batch := list(islice(trees, 1 + _BATCH_COPIES // sampler.copies)):
        forest = Forest.of(batch)
        lengths += np.bincount(forest.sums_below(strides), forest.generations, len(lengths))
    if mutations is None:
        mutations = 1 / (4 * root_size(graph))
    return Spectrum(lengths.reshape(shape) * mutations / genealogies, [s.name for s in samples])
