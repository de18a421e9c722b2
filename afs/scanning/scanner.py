"""Score the data and neutral simulations alike."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from afs.parallel import Workers
from afs.progress import Progress
from afs.scanning.blocks import FEWEST_COPIES, FEWEST_LINKED
from afs.scanning.locus_classes import ClassModel
from afs.scanning.null import NullModel
from afs.scanning.regions import (
    LEAST_CHANCE,
    Region,
    Thresholds,
    barrier_regions,
    barrier_threshold,
    sweep_region,
)
from afs.scanning.sweeps import SweepModel
from afs.scanning.windows import WindowSnps
from afs.seeds import derive_seed
from afs.solvers.plan import Array

# By default there are `_USUAL` simulations, or fewer if they would have more SNPs than this in all.
_USUAL, _USUAL_SNPS = 99, 30_000_000


class NeutralScores(NamedTuple):
    """One simulated genome."""

    highest: Array  # of the sweeps' scores, for each population that is scanned
    median: Array
    false: Array  # the high chances of a barrier, in windows that are none


class Track(NamedTuple):
    """The scan of one population for sweeps."""

    scores: Array  # for each window
    threshold: float
    usual_median: float  # the highest median score of a simulation


class Calls(NamedTuple):
    regions: list[Region]  # in the genome's order
    tracks: dict[str, Track]
    swept: np.ndarray  # whether each window is within the reach of a sweep
    class_chances: Array | None  # [window, class]
    barrier_chances: Array | None
    barrier_threshold: float
    simulations: int


class Scanner:
    def __init__(self, null: NullModel, data: WindowSnps, seed: int) -> None:
        self.null, self._seed = null, seed
        pilots = null.pilots(seed)
        self.classes = ClassModel(null, pilots, data, seed) if len(null.shares) > 1 else None
        mixed = [self._mixed(own, derive_seed(seed, n))[0] for n, own in enumerate(pilots)]
        are_linked = null.windows.linked_snps(data) >= FEWEST_LINKED
        scanned = np.flatnonzero((null.copies >= FEWEST_COPIES) & are_linked).tolist()
        self.sweeps = {axis: SweepModel(null, axis, mixed, seed) for axis in scanned}

    def replicates(self, count: int, cores: int) -> list[NeutralScores]:
        progress, found = Progress("Simulating"), []
        with Workers(self, cores, waiting=progress.repeat) as workers:
            for each in workers.map(Scanner.replicate, range(count)):
                found.append(each)
                progress.update(len(found) / count, f"{len(found)} of {count} neutral genomes")
        return found

    def replicate(self, number: int) -> NeutralScores:
        seed = derive_seed(self._seed, "threshold", number)
        genome, classes = self._mixed(self.null.simulate(seed), seed)
        ratios = [model.scores(genome) for model in self.sweeps.values()]
        false = np.empty(0)
        if self.classes and (is_barrier := self.classes.is_barrier).any():
            false = (self.classes.chances(genome) @ is_barrier)[~is_barrier[classes]]
        highest, median = (np.array([*map(summary, ratios)]) for summary in (np.max, np.median))
        return NeutralScores(highest, median, false[false >= LEAST_CHANCE])

    def call(
        self, data: WindowSnps, replicates: Sequence[NeutralScores], error_rate: float
    ) -> Calls:
        windows, names = self.null.windows, self.null.design.populations or ()
        highest, medians, false = zip(*replicates, strict=True)
        regions, tracks, swept = [], {}, np.zeros(len(windows), bool)
        density = len(data.window) / windows.length.sum()
        own = [model.scores(data) for model in self.sweeps.values()]
        for place, ((axis, model), scores) in enumerate(zip(self.sweeps.items(), own, strict=True)):
            thresholds = Thresholds(np.max(own, axis=1), np.array(highest), error_rate)
            name, threshold = names[axis], float(thresholds.scores[place])
            tracks[name] = Track(scores, threshold, np.max(medians, axis=0)[place])
            for sweep in model.sweeps(data, scores, threshold):
                p_value = thresholds.p_value(sweep.scores.max(), place)
                regions.append(sweep_region(windows, density, sweep, name, p_value))
                swept[sweep.reached] = True
        chances, barriers, least = None, None, math.inf
        if self.classes:
            chances = self.classes.chances(data)
            if self.classes.is_barrier.any():
                barriers = chances @ self.classes.is_barrier
                least = barrier_threshold(barriers, false, error_rate)
                regions += barrier_regions(windows, barriers, least)
        order = {name: place for place, name in enumerate(windows.contig[windows.begins_contig])}
        regions.sort(key=lambda each: (order[each.contig], each.start))
        return Calls(regions, tracks, swept, chances, barriers, least, len(replicates))

    def _mixed(self, by_class: list[WindowSnps], seed: int) -> tuple[WindowSnps, np.ndarray]:
        return self.classes.mix(by_class, seed) if self.classes else (by_class[0], np.empty(0, int))


def fewest_simulations(error_rate: float) -> int:
    """With fewer, even a score above all of theirs would not be so rare."""
    return math.ceil(1 / error_rate - 1e-9) - 1


def usual_simulations(snps: int, error_rate: float) -> int:
    """For simulations of so many SNPs each: a number at which the error rate can be met exactly."""
    step = fewest_simulations(error_rate) + 1
    return max(int(min(_USUAL + 1, _USUAL_SNPS / snps) // step), 1) * step - 1
