"""Sequences that evolve under the context model that the correction assumes by default."""

import math

import numpy as np

from afs.sites.misidentification import context_rates, stationary_frequencies

_SWEEPS = 2
# The chance that the fastest site changes in one step, in which neighbours change independently.
_STEP_CHANCE = 0.01


class ContextModel:
    """Bases are codes 0 to 3 for ACGT. A sequence's two ends count as neighbours."""

    def __init__(self) -> None:
        rates = context_rates()
        frequencies = stationary_frequencies(rates)
        rates = rates / -(frequencies @ rates.diagonal())
        # [triplet, new middle base], in substitutions per site.
        self._rates = np.einsum("lmrlnr->lmrn", rates.reshape((4,) * 6)).reshape(64, 4).clip(0)
        self._frequencies = frequencies.reshape(4, 4, 4)

    def draw_sequence(self, length: int, rng: np.random.Generator) -> np.ndarray:
        """A sequence with each base near its equilibrium between its neighbours."""
        shares = self._frequencies.sum(axis=(1, 2))
        bases = rng.choice(4, length, p=shares / shares.sum()).astype(np.uint8)
        middles = np.tile(self._frequencies.transpose(0, 2, 1)[:, None], (1, 4, 1, 1))
        for sweep in range(2 * _SWEEPS):
            sites = np.arange(sweep % 2, length, 2)
            bases[sites] = _choose(middles.reshape(64, 4), _triplets(bases, sites), rng)
        return bases

    def evolve(self, bases: np.ndarray, distance: float, rng: np.random.Generator) -> np.ndarray:
        """A descendant, `distance` substitutions per site later."""
        bases, totals = bases.copy(), self._rates.sum(axis=1)
        steps = math.ceil(distance * totals.max() / _STEP_CHANCE)
        for _ in range(steps):
            # Sites are proposed at the highest rate, and accepted at their own.
            sites = rng.integers(
                len(bases), size=rng.poisson(len(bases) * totals.max() * distance / steps)
            )
            sites = sites[rng.random(len(sites)) * totals.max() < totals[_triplets(bases, sites)]]
            bases[sites] = self.mutants(bases, sites, rng)
        return bases

    def site_rates(self, bases: np.ndarray, sites: np.ndarray) -> np.ndarray:
        return self._rates.sum(axis=1)[_triplets(bases, sites)]

    def mutants(self, bases: np.ndarray, sites: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """What a mutation at each of these sites would make of it."""
        return _choose(self._rates, _triplets(bases, sites), rng)


def _triplets(bases: np.ndarray, sites: np.ndarray) -> np.ndarray:
    return 16 * bases[sites - 1] + 4 * bases[sites] + bases.take(sites + 1, mode="wrap")


def _choose(weights: np.ndarray, rows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A base for each of `rows`, with the chances in that row of `weights`."""
    limits = weights.cumsum(axis=1)
    limits = limits / limits[:, -1:]
    draws, bases = rng.random(len(rows)), np.zeros(len(rows), np.uint8)
    for limit in limits.T[:-1]:
        bases += draws >= limit[rows]
    return bases
