"""A history as the solvers take it: a root at equilibrium, then steps forward in time.

Sizes are diploid individuals, times are generations, and rates are per generation. Any number
may be a `Dual`. The compiled core reads these tuples by position: see `cpp_core/plan.hpp`.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from afs.solvers.samples import Sample

if TYPE_CHECKING:
    from afs import _core

Array = NDArray[np.float64]


class Population(NamedTuple):
    """One axis of the joint density over one epoch."""

    id: int
    frozen: bool = True  # an ancient sample, which no longer drifts, mutates or migrates
    start_size: float = 1.0
    end_size: float = 1.0
    linear: bool = False
    selection: float = 0.0  # s = gamma / (2 N_root)
    dominance: float = 0.5


class Migration(NamedTuple):
    """The share of `dest` that arrives from `source`; both index the epoch's populations."""

    dest: int
    source: int
    rate: float


class Epoch(NamedTuple):
    duration: float
    populations: tuple[Population, ...]
    migrations: tuple[Migration, ...]


class Source(NamedTuple):
    id: int
    share: float
    consumed: bool  # integrated out once the new axis is made


class AdmixtureEvent(NamedTuple):
    """A new axis whose allele frequency is a weighted mean of those of its sources.

    This covers admixture, mergers and pulses, and with one source, splits and sampling.
    """

    id: int
    sources: tuple[Source, ...]


class Removal(NamedTuple):
    id: int


Step = Epoch | AdmixtureEvent | Removal


class Plan(NamedTuple):
    """The axes left after the last step are the samples; sample `i` has the id `i`."""

    directions: int  # the length of each Dual's gradient
    root: Population
    steps: tuple[Step, ...]
    samples: tuple[Sample, ...]
    root_size: float  # N_root, the size that scales theta and gamma

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(sample.size + 1 for sample in self.samples)

    @property
    def epochs(self) -> list[Epoch]:
        return [step for step in self.steps if isinstance(step, Epoch)]

    @property
    def populations(self) -> list[Population]:
        """The root, and the living populations of every epoch."""
        later = (each for epoch in self.epochs for each in epoch.populations if not each.frozen)
        return [self.root, *later]


class ReplayedPlan(NamedTuple):
    """A plan of traced numbers, which take their values and gradients from a `replay`."""

    directions: int
    shape: tuple[int, ...]
    replay: "_core.Replay"
    traced: Plan
    in_core: "_core.Plan"
    root_size: int  # its node


AnyPlan = Plan | ReplayedPlan
