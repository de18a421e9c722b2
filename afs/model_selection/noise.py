"""How much the data vary, from resampled loci or else as independent SNPs, and what follows."""

from typing import NamedTuple

import numpy as np

from afs.inference.linkage import LENT, with_shares
from afs.inference.problem import Problem
from afs.inference.quadratic import Array
from afs.inference.resamples import RESAMPLES_WITHOUT_REFIT, Resamples, bootstrap_spectra
from afs.seeds import derive_seed

_FEWEST_EXPECTED = 1.0  # SNPs; the entries with fewer are pooled


class Goodness(NamedTuple):
    """Pearson's X², and how it varies by chance in a model that is true."""

    statistic: float
    by_chance: float  # its mean
    p_value: float
    draws: int


class Noise:
    def __init__(self, problem: Problem, resamples: Resamples | None, seed: int) -> None:
        self._seed, self._deviations = seed, None
        if resamples is not None:
            used = ~problem.data.mask
            observed = problem.data.values[used]
            draws = np.array(
                [
                    problem.aligned(each).values[used] - share * observed
                    for share, each in with_shares(problem, bootstrap_spectra(resamples, seed))
                ]
            )
            self._deviations = (draws - draws.mean(axis=0)) * (1 - 1 / len(draws)) ** -0.5

    def inflations(self, sensitivities: Array, expected: Array) -> Array:
        """The eigenvalues of J H⁻¹, but at least 1: what each direction counts as."""
        if self._deviations is None or not len(sensitivities):
            return np.ones(len(sensitivities))
        scores, lent = self._deviations @ sensitivities.T, LENT * np.eye(len(sensitivities))
        information = (sensitivities * expected) @ sensitivities.T
        variability = scores.T @ scores / len(scores)
        curvatures, axes = np.linalg.eigh(information + lent)
        root = axes / np.sqrt(np.maximum(curvatures, LENT))
        # A direction that is flat takes the mean of the others.
        mean = np.trace(root.T @ variability @ root) / max(np.trace(root.T @ information @ root), 1)
        return np.linalg.eigvalsh(root.T @ (variability + mean * lent) @ root).clip(1).astype(float)

    def goodness(self, sensitivities: Array, expected: Array, observed: Array) -> Goodness:
        """Each draw of the noise is refitted by the Jacobian, which is exact for small noise."""
        draws = self._deviations
        if draws is None:
            random = np.random.default_rng(derive_seed(self._seed, "goodness"))
            draws = random.poisson(expected, (RESAMPLES_WITHOUT_REFIT, len(expected))) - expected
        information = (sensitivities * expected) @ sensitivities.T
        steps = np.linalg.solve(
            information + LENT * np.eye(len(information)), sensitivities @ draws.T
        )
        left = np.vstack([observed - expected, draws - steps.T @ (sensitivities * expected)])
        large = expected >= _FEWEST_EXPECTED
        pooled = left[:, ~large].sum(axis=1) ** 2 / max(expected[~large].sum(), _FEWEST_EXPECTED)
        own, *others = ((left[:, large] ** 2 / expected[large]).sum(axis=1) + pooled).tolist()
        chance = (1 + sum(each >= own for each in others)) / (1 + len(others))
        return Goodness(own, float(np.mean(others)), chance, len(others))
