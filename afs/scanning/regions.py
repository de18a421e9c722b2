"""From scores along the genome, and those of neutral simulations, to the regions called."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from afs.scanning.sweeps import Sweep
from afs.scanning.windows import Windows
from afs.solvers.plan import Array

SWEEP, BARRIER = "sweep", "barrier"
LEAST_CHANCE = 0.5  # of a barrier that is called
_SCALE = 0.15, 0.5, 0.85
# A composite likelihood is too sharp, and the more so around a strong sweep. Its logs are scaled by
# this over the root of the peak's, to give each window's chance of holding the selected site.
_FLATTENING = 1.1
# A region has the windows whose chance is so high for each SNP that they would have if neutral: 2%
# for the usual 25. It holds at least the first of these shares, and the wide limits the second.
_CHANCE_PER_SNP, _NARROW, _WIDE = 0.02 / 25, 0.3, 0.95
# Nothing escapes at the selected site, so a window with old SNPs hardly holds it. These are the
# bounds of that evidence, which may come from a part of the window. The wide limits ignore it.
_UNESCAPED = 0.01, 4.0


class Region(NamedTuple):
    """Positions are as in a BED file. A barrier has no population, p-value or wide limits."""

    contig: str
    start: int
    end: int
    kind: str
    population: str | None
    score: float  # a sweep's log-likelihood ratio, or a barrier's highest chance
    p_value: float | None = None
    wide_start: int | None = None
    wide_end: int | None = None


class Thresholds:
    """From the highest score of each population in the data, and in each simulation.

    They hold for all the populations together. Each is put on one scale by quantiles that treat the
    data like any simulation, so the error rate is exact, and that a sweep hardly moves.
    """

    def __init__(self, observed: Array, simulated: Array, error_rate: float) -> None:
        low, self._middles, high = np.quantile(np.vstack([observed, simulated]), _SCALE, axis=0)
        self._spreads = (high - low).clip(1e-9)
        self._highest = np.sort(((simulated - self._middles) / self._spreads).max(axis=1))
        passing = math.floor(error_rate * (len(simulated) + 1) + 1e-9)
        self.scores = (self._middles + self._spreads * self._highest[-passing]).clip(0)

    def p_value(self, score: float, population: int) -> float:
        scaled = (score - self._middles[population]) / self._spreads[population]
        return float(1 + (self._highest >= scaled).sum()) / (len(self._highest) + 1)


def sweep_region(
    windows: Windows, density: float, sweep: Sweep, population: str, p_value: float
) -> Region:
    """`density` is the data's SNPs per base."""
    score, rows = float(sweep.scores.max()), sweep.windows
    weights = np.exp((sweep.scores - score) * _FLATTENING / max(score, 1) ** 0.5)
    chances = weights * (sweep.unescaped**2).clip(*_UNESCAPED)
    least = _CHANCE_PER_SNP * density * np.median(windows.end[rows] - windows.start[rows])
    narrow = (chances >= least * chances.sum()) | _heaviest(chances, _NARROW)
    _, low, high = windows.span(rows[narrow | _heaviest(weights, _WIDE)])
    return Region(*windows.span(rows[narrow]), SWEEP, population, score, p_value, low, high)


def _heaviest(weights: Array, share: float) -> np.ndarray:
    """Whether each is among the heaviest that hold this `share` of the weight, ties included."""
    ranked = np.sort(weights)[::-1]
    return weights >= ranked[ranked.cumsum().searchsorted(share * weights.sum())]


def barrier_threshold(chances: Array, false: Sequence[Array], error_rate: float) -> float:
    """The lowest chance at which false calls are at most `error_rate` of the data's calls.

    `false` has, for each simulation, the chances of the windows that were no barrier.
    """
    called, wrong = np.sort(chances[chances >= LEAST_CHANCE]), np.sort(np.concatenate(false))
    expected = (len(wrong) - wrong.searchsorted(called)) / len(false)
    passing = called[expected <= error_rate * (len(called) - called.searchsorted(called))]
    return float(passing.min(initial=np.inf))


def barrier_regions(windows: Windows, chances: Array, threshold: float) -> Iterator[Region]:
    for rows in windows.runs(chances >= threshold):
        yield Region(*windows.span(rows), BARRIER, None, float(chances[rows].max()))
