"""Long sequences, under the sequentially Markov coalescent of the compiled core."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from afs import _core
from afs.data.genetic_map import knots_of
from afs.simulation.history import DemographicEvents, MassMigration, MigrationChange, SizeChange
from afs.sites.locus import Locus
from afs.solvers.plan import Array

# The most that a size changes within one constant piece, which holds the same drift.
_PIECE_RATIO = 1.05
_BATCH_GENOTYPES = 4_000_000
_BATCH_EVENTS = 500_000  # about half a second's, so that Ctrl-C is soon heard


class EpochRates(NamedTuple):
    """A history as epochs of constant rates per generation, the most recent first."""

    times: Array  # at which they begin, in generations
    coalescence: Array  # [epoch, deme], of a pair of lineages
    migration: Array  # [epoch, deme, ancestor]
    jumps: Array  # [epoch, deme, ancestor]: where a lineage goes as the epoch begins


@lru_cache(maxsize=4)
def rates_of(history: DemographicEvents) -> EpochRates:
    demes, epochs = history.demes, []
    sizes, growth, migration = np.ones(demes), np.zeros(demes), np.zeros((demes, demes))
    events = {time: [*own] for time, own in groupby(history.events, lambda event: event.time)}
    for start, end in pairwise([*sorted({0.0, *events}), math.inf]):
        jumps, migration = np.eye(demes), migration.copy()
        for event in events.get(start, ()):
            match event:
                case SizeChange(_, deme, size, rate):
                    sizes[deme], growth[deme] = size, rate
                case MigrationChange(_, deme, ancestor, rate):
                    migration[deme, ancestor] = rate
                case MassMigration(_, deme, ancestor, share):
                    jumps[:, ancestor] += (moved := share * jumps[:, deme])
                    jumps[:, deme] -= moved
        span = end - start if growth.any() else 0.0
        pieces = max(1, math.ceil(np.abs(growth).max() * span / math.log(_PIECE_RATIO)))
        change = growth * span / pieces
        mean = np.divide(np.expm1(change), change, out=np.ones(demes), where=change != 0)
        for piece in range(pieces):
            epochs.append((start + span * piece / pieces, mean / (2 * sizes), migration, jumps))
            sizes, jumps = sizes * np.exp(-change), np.eye(demes)
    return EpochRates(*map(np.array, zip(*epochs, strict=True)))


def smc_haplotypes(
    history: DemographicEvents, loci: Sequence[Locus], mutations: Array, seed: int
) -> Iterator[tuple[np.ndarray, Array, np.ndarray]]:
    """Batches of SNPs: their loci, their offsets there from 0 to 1, and [snp, copy] alleles.

    `mutations` are each locus's per generation.
    """
    knots = [knots_of(each) for each in loci]
    locus = np.repeat(np.arange(len(loci)), [each.shape[1] - 1 for each in knots])
    starts = np.concatenate([each[0, :-1] for each in knots])
    bases, genetic = np.hstack([each[:, 1:] - each[:, :-1] for each in knots]).clip(0)
    morgans = np.array([each.morgans for each in loci])
    is_linked = np.diff(locus, prepend=-1) == 0
    stretches = np.column_stack([genetic * morgans[locus], bases * mutations[locus], is_linked])
    leaves = [(time, deme) for time, deme, copies in history.draws for _ in range(copies)]
    smc = _core.Smc(rates_of(history), leaves, stretches, seed)
    while not smc.has_ended:
        stretch, offset, alleles = smc.advance(1 + _BATCH_GENOTYPES // len(leaves), _BATCH_EVENTS)
        if len(stretch):
            yield locus[stretch], starts[stretch] + offset * bases[stretch], alleles
