"""Intervals from the spread of bootstrap estimates."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from afs.inference.curvature import estimates_of
from afs.inference.record import ProfileInterval
from afs.inference.result import FitResult
from afs.models.parameters import Parameter
from afs.uncertainty.replicates import Replicate

NORMAL_95 = 1.96
MIN_REPLICATES = 3
TOO_FEW = "too few replicates"
REACHES_ZERO = "reaches 0, so not in logs"
# Of n replicates, those of rank (n + 1) p enclose 95%. With fewer than this there is no such rank.
_FEWEST_FOR_RANKS = 39
# With this share of the replicates stopped by a bound, an interval would describe the bound.
MOST_AT_A_BOUND = 0.1


class BootstrapInterval(NamedTuple):
    """The limits are None where `note` says that there is no interval, or a side is open."""

    parameter: str
    estimate: float
    lower: float | None = None  # by the formula of Gutenkunst et al. (2009)
    upper: float | None = None
    percentile_lower: float | None = None
    percentile_upper: float | None = None
    note: str = ""


def bootstrap_intervals(
    fit: FitResult, replicates: Sequence[Replicate], bias_corrected: bool
) -> list[BootstrapInterval]:
    """mean* ± 1.96 sd*, or if `bias_corrected`, estimate - (mean* - estimate) ± 1.96 sd*."""
    rows = []
    for parameter, estimate in estimates_of(fit):
        name = parameter.name
        values = np.array([each.parameters[name] for each in replicates])
        stopped = [each.parameters[name] for each in replicates if name in each.at_bound]
        stopped = [value for value in stopped if value not in _natural_limits(parameter)]
        if len(replicates) < MIN_REPLICATES:
            rows.append(BootstrapInterval(name, estimate, note=TOO_FEW))
        elif name in fit.undetermined:
            row = _interval(parameter, estimate, values, bias_corrected)
            rows.append(_undetermined(row, stopped, fit.intervals.get(name)))
        elif len(stopped) > MOST_AT_A_BOUND * len(replicates):
            rows.append(BootstrapInterval(name, estimate, note="not determined"))
        else:
            rows.append(_interval(parameter, estimate, values, bias_corrected))
    return rows


def _undetermined(
    row: BootstrapInterval, stopped: Sequence[float], profile: ProfileInterval | None
) -> BootstrapInterval:
    """No formula, and a percentile only on a side that the data close.

    On a plateau every refit stays where it began, so the replicates cannot show an open side.
    """
    low, high = row.percentile_lower, row.percentile_upper
    assert low is not None and high is not None
    if profile is None or profile.lower is None or any(math.isclose(low, at) for at in stopped):
        low = None
    if profile is None or profile.upper is None or any(math.isclose(high, at) for at in stopped):
        high = None
    return BootstrapInterval(row.parameter, row.estimate, None, None, low, high, "not determined")


def _natural_limits(parameter: Parameter) -> tuple[float, ...]:
    """The limits that the quantity itself has, which no user chose."""
    return (0.0, 1.0) if parameter.kind in ("migration", "proportion") else ()


def _interval(
    parameter: Parameter, estimate: float, values: np.ndarray, bias_corrected: bool
) -> BootstrapInterval:
    limits = _natural_limits(parameter)
    in_logs = parameter.kind != "growth" and min(estimate, values.min()) > 0
    scaled, middle = (np.log(values), np.log(estimate)) if in_logs else (values, estimate)
    centre = 2 * middle - scaled.mean() if bias_corrected else scaled.mean()
    ends = centre + NORMAL_95 * scaled.std(ddof=1) * np.array([-1, 1])
    ends = np.exp(ends) if in_logs else ends
    lower, upper = (np.clip(ends, min(limits), max(limits)) if limits else ends).tolist()
    rule: Literal["weibull", "linear"] = "weibull" if len(values) >= _FEWEST_FOR_RANKS else "linear"
    low, high = np.percentile(values, [2.5, 97.5], method=rule).tolist()
    note = REACHES_ZERO if limits and not in_logs else ""
    return BootstrapInterval(parameter.name, estimate, lower, upper, low, high, note)
