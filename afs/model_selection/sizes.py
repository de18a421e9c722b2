"""One population's size through time, with a band that allows for the choice of model."""

import math
from typing import TYPE_CHECKING

import numpy as np

from afs.errors import InputError
from afs.inference.ranking import penalty_among
from afs.likelihood.problem import Problem
from afs.model_selection.candidate_fits import CandidateFit, local_fit
from afs.model_selection.strategy import Strategy
from afs.model_selection.warm_start import FittedHistory
from afs.models.map_factor import MAP_FACTOR
from afs.parallel import Workers
from afs.seeds import derive_seed

if TYPE_CHECKING:
    from pandas import DataFrame

REPLICATES = 100
_TIMES, _BEST_MODELS = 120, 3
# Drift, in units of 2N generations, by which 95% of large samples have found their one ancestor.
_COALESCED = 4.1


def sizes_through_time(
    strategy: Strategy, workers: Workers[Strategy], *, band: bool
) -> "DataFrame":
    """Under the best model. Without a `band`, there are no limits."""
    from pandas import DataFrame

    ranking = strategy.ranked()
    best, problem = ranking[0], strategy.candidate(ranking[0]).problem
    history = FittedHistory(problem, best.values)
    recent, old = _seen(history, best.inflation, problem)
    times = np.geomspace(
        min([recent / 5, *(t / 2 for t in history.events)]),
        max([2 * old, *(1.5 * t for t in history.events)]),
        _TIMES,
    )
    times = np.sort(
        [0, *times, *(time * side for time in history.events for side in (1 - 1e-6, 1 + 1e-6))]
    )
    size = _curve(history, times)
    # The best few, and the best of each complexity up to a feature more than the best has.
    by_count = {
        each.parameters: each for each in ranking[::-1] if each.parameters <= best.parameters + 2
    }
    rivals = list(
        {each.key: each for each in [*ranking[:_BEST_MODELS], *by_count.values()]}.values()
    )
    tasks = [
        (rivals, penalty_among(len(ranking)), times, n) for n in range(REPLICATES if band else 0)
    ]
    curves: list[np.ndarray] = []
    for found in workers.map(_replicate, tasks):
        curves += found
        strategy.report("resampling for the band of sizes", len(curves) / REPLICATES)
    unit = problem.model.time_units
    lower, upper = np.percentile(curves or [size], [2.5, 97.5], axis=0)
    return DataFrame(
        {
            "time": times * problem.model.generation_time,
            "size": size,
            "lower": np.minimum(lower, size) if curves else np.nan,
            "upper": np.maximum(upper, size) if curves else np.nan,
            "seen": np.where((recent <= times) & (times <= old), "yes", "no"),
            "time_unit": f"{unit}, relative" if problem.held else unit,
        }
    )


def _curve(history: FittedHistory, times: np.ndarray) -> np.ndarray:
    return np.array([history.size((0,), time) for time in times.tolist()])


def _seen(history: FittedHistory, inflation: float, problem: Problem) -> tuple[float, float]:
    """The generations between which the sample tells of the size.

    Halving a drift of x changes the singletons by nθx/4, which must pass twice their noise. LD at
    a distance r is mostly from the last 1/2r generations.
    """
    times = np.geomspace(1e-6, 1e4, 600) * history.root_size
    drift = np.cumsum(np.diff(times, prepend=0) / (2 * _curve(history, times)))
    recent, old = math.inf, float(np.interp(_COALESCED, drift, times))
    if (data := problem.counts) is not None:
        copies = data.sample_sizes[0]
        theta = data.segregating_sites() / (1 / np.arange(1, max(copies, 2))).sum()
        recent = float(np.interp(8 * (inflation / theta) ** 0.5 / copies, drift, times))
    if problem.ld:
        distances, shares = problem.ld.distances
        ages = 0.5 / distances[shares > 0] / history.values[MAP_FACTOR.name]
        recent, old = min(recent, ages.min()), min(old, ages.max()) if data is None else old
    return recent, old


def _replicate(
    strategy: Strategy, task: tuple[list[CandidateFit], float, np.ndarray, int]
) -> list[np.ndarray]:
    """The sizes under the model that this resample chooses, unless all fail."""
    rivals, at, times, number = task
    factory, seed = strategy.factory, derive_seed(strategy.options.seed, "band")
    resamples = factory.base.resamples_from(factory.bootstraps, seed)
    scored: list[tuple[float, Problem, dict[str, float]]] = []
    try:
        drawn = factory.base.resampled(resamples, number % resamples.count)
    except InputError:  # it has no SNPs
        return []
    for rival in rivals:
        candidate = strategy.candidate(rival)
        names = [sample.name for sample in candidate.problem.samples]
        own = candidate.problem.with_data(
            None if drawn.counts is None else drawn.counts.rename(names), drawn.ld
        )
        needed = (at * rival.effective - min((each[0] for each in scored), default=math.inf)) / 2
        found = local_fit(candidate._replace(problem=own), rival.values, needed, finish=False)
        if not found.failure:
            scored.append((at * rival.effective - 2 * found.log_likelihood, own, found.values))
    return (
        [_curve(FittedHistory(*min(scored, key=lambda each: each[0])[1:]), times)] if scored else []
    )
