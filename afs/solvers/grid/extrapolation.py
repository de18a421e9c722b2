"""Extrapolate spectra from finite grids and time steps to infinitely fine ones."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# An entry's correction to its log counts in full while the doubt about it is below this, and
# not at all from twice this. Fading in between keeps the result continuous for an optimizer.
TRUSTED_DOUBT = 0.5
MAX_RISE = math.log(2)


class Extrapolation(NamedTuple):
    values: NDArray[np.float64]  # finite and not negative
    doubt: float  # the share of the SNPs on which a quadratic and a straight line disagree


def extrapolate(
    spectra: Sequence[NDArray[np.float64]],
    first_points: Sequence[float],
    with_halved_steps: NDArray[np.float64],
) -> Extrapolation:
    """Fit log M = log M∞ + a Δ + b Δ² through three spectra, the coarsest first.

    Δ is a grid's first point above 0. All three share their time steps, and so their error in
    time; `with_halved_steps` repeats the coarsest to measure it. An entry that the grids do not
    resolve, which shows as a curve far from straight, keeps its value on the finest grid.
    """
    tiny = np.finfo(float).tiny
    logs = np.log(np.maximum(spectra, tiny))
    rises = logs - logs[-1]
    quadratic = _weights_at_zero(first_points) @ rises
    linear = _weights_at_zero(first_points[1:]) @ rises[1:]
    in_time = 4 / 3 * (np.log(np.maximum(with_halved_steps, tiny)) - logs[0])
    doubt = np.abs(quadratic - linear)
    correction = _trust(doubt) * (quadratic + _trust(np.abs(in_time)) * in_time)
    finest = np.maximum(spectra[-1], 0)
    values = finest * np.exp(np.minimum(correction, MAX_RISE))
    disputed = np.maximum(values, finest) @ np.minimum(doubt, 1)
    return Extrapolation(values, float(disputed / max(values.sum(), tiny)))


def _weights_at_zero(points: Sequence[float]) -> NDArray[np.float64]:
    return np.array([math.prod(q / (q - p) for q in points if q != p) for p in points])


def _trust(doubt: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.clip(2 - doubt / TRUSTED_DOUBT, 0, 1)
