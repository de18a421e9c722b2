"""Goodness of fit: where the data's misfit lies among those of data that the model does fit.

Such data are refitted simulations; or more cheaply, the data's own noise, refitted to first order.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from afs.inference.curvature import Curvature
from afs.inference.result import FitResult
from afs.likelihood.resamples import RESAMPLES_WITHOUT_REFIT
from afs.optimize.coordinates import Array
from afs.seeds import derive_seed

# Pearson's X² is summed over the entries expected above each of these counts.
_THRESHOLDS = {"chi_square": 0, "chi_square_above_1": 1, "chi_square_above_5": 5}


class FitTest(NamedTuple):
    """`p_value` is the chance of a fit this poor, or None if no simulation could be used."""

    statistic: str
    observed: float
    simulated: list[float]
    p_value: float | None = None

    @staticmethod
    def of(statistic: str, observed: float, simulated: Sequence[float]) -> "FitTest":
        worse = -1 if statistic == "log_likelihood" else 1
        chance = p_value(worse * observed, [worse * value for value in simulated])
        return FitTest(statistic, observed, list(simulated), chance if simulated else None)

    def rejects(self, level: float) -> bool:
        return self.p_value is not None and self.p_value <= level

    @property
    def is_beyond_all(self) -> bool:
        """Whether the p-value is the least that so many simulations can give."""
        return self.rejects(1 / (len(self.simulated) + 1))


def p_value(observed: float, simulated: Sequence[float]) -> float:
    """The chance of a value this large. The data count as one more draw, so it is never 0."""
    return (1 + sum(value >= observed for value in simulated)) / (1 + len(simulated))


def fit_statistics(fit: FitResult) -> dict[str, float]:
    """What a fit and its refitted simulations are compared by."""
    observed, expected = (each.values[~fit.data.mask] for each in (fit.data, fit.expected))
    return {"log_likelihood": fit.log_likelihood} | {
        name: float(_pearson(observed - expected, expected, least))
        for name, least in _THRESHOLDS.items()
    }


def linearized_fit_test(fit: FitResult, seed: int) -> FitTest:
    """Against the noise of the fit's resamples, or if it has none, of independent SNPs."""
    curvature = Curvature.of(fit, fit.problem.resamples)
    expected = curvature.point.weights
    if fit.problem.resamples is None:
        random = np.random.default_rng(derive_seed(seed, "goodness"))
        noise = random.poisson(expected, (RESAMPLES_WITHOUT_REFIT, len(expected))) - expected
    else:
        noise = np.vstack([*fit.problem.resamples.deviations()])
        noise = (noise - noise.mean(axis=0)) * (1 - 1 / len(noise)) ** -0.5
    residuals = np.vstack([curvature.point.residuals, curvature.godambe.refitted(noise, expected)])
    # Resamples have no noise where the data have no SNPs, so the rarest entries count as one.
    rare = expected <= 1
    pooled = residuals[:, rare].sum(axis=1) ** 2 / max(expected[rare].sum(), 1)
    observed, *simulated = (_pearson(residuals, expected, 1) + pooled).tolist()
    return FitTest.of("chi_square_pooled", observed, simulated)


def _pearson(residuals: Array, expected: Array, above: float) -> Array:
    used = expected > above
    return (residuals[..., used] ** 2 / expected[used]).sum(axis=-1)
