"""Goodness of fit: how the data score among simulations that were fitted in the same way."""

from collections.abc import Sequence
from typing import NamedTuple

from afs.inference.result import FitResult
from afs.spectra.residuals import pearson_x2
from afs.uncertainty.replicates import Replicate, p_value

# Pearson's X² is summed over the entries expected above each of these counts.
_THRESHOLDS = {"chi_square": 0, "chi_square_above_1": 1, "chi_square_above_5": 5}


class FitTest(NamedTuple):
    """`p_value` is the chance of a fit this poor, or None if no simulation could be used."""

    statistic: str
    observed: float
    simulated: list[float]
    p_value: float | None


def fit_statistics(fit: FitResult) -> dict[str, float]:
    return {"log_likelihood": fit.log_likelihood} | {
        name: pearson_x2(fit.data, fit.expected, above=least) for name, least in _THRESHOLDS.items()
    }


def fit_tests(fit: FitResult, replicates: Sequence[Replicate]) -> list[FitTest]:
    tests = []
    for name, observed in fit_statistics(fit).items():
        simulated = [replicate.statistics[name] for replicate in replicates]
        worse = -1 if name == "log_likelihood" else 1
        chance = p_value(worse * observed, [worse * value for value in simulated])
        tests.append(FitTest(name, observed, simulated, chance if simulated else None))
    return tests
