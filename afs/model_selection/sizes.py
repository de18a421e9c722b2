"""One population's size through time, with a band that allows for the choice of model."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from afs.inference.problem import Problem
from afs.inference.resamples import resampled
from afs.model_selection.carrying import Past
from afs.model_selection.method import Method
from afs.model_selection.progress import Progress
from afs.model_selection.trials import Trial, climbed, price
from afs.model_selection.workers import Workers
from afs.seeds import derive_seed
from afs.spectra.record import like

if TYPE_CHECKING:
    from pandas import DataFrame

REPLICATES = 100
_TIMES, _BEST_MODELS = 120, 3
# Drift, in units of 2N generations, by which 95% of large samples have found their one ancestor.
_COALESCED = 4.1


def sizes_through_time(
    method: Method,
    ranking: Sequence[Trial],
    workers: Workers[Method],
    progress: Progress,
    band: bool,
) -> "DataFrame":
    """`ranking` is best first. Without a `band`, there are no limits."""
    from pandas import DataFrame

    best, problem = ranking[0], method.candidate(ranking[0]).problem
    past = Past(problem, best.values)
    recent, old = _seen(
        past, best.inflation, problem.data.sample_sizes[0], problem.data.segregating_sites()
    )
    times = np.geomspace(
        min([recent / 5, *(t / 2 for t in past.events)]),
        max([2 * old, *(1.5 * t for t in past.events)]),
        _TIMES,
    )
    times = np.sort(
        [0, *times, *(time * side for time in past.events for side in (1 - 1e-6, 1 + 1e-6))]
    )
    size = _curve(past, times)
    # The best few, and the best of each complexity up to a feature more than the best has.
    by_count = {
        each.parameters: each for each in ranking[::-1] if each.parameters <= best.parameters + 2
    }
    rivals = list(
        {each.key: each for each in [*ranking[:_BEST_MODELS], *by_count.values()]}.values()
    )
    tasks = [(rivals, price(len(ranking)), times, n) for n in range(REPLICATES * band)]
    curves: list[np.ndarray] = []
    for found in workers.map(_replicate, tasks):
        curves += found
        progress.tell(f"{len(curves)} of {REPLICATES} resamples for the band of sizes", ())
    lower, upper = np.percentile(curves or [size], [2.5, 97.5], axis=0)
    return DataFrame(
        {
            "time": times * problem.model.generation_time,
            "size": size,
            "lower": np.minimum(lower, size) if curves else np.nan,
            "upper": np.maximum(upper, size) if curves else np.nan,
            "seen": np.where((recent <= times) & (times <= old), "yes", "no"),
            "time_unit": problem.model.time_units + ", relative" * bool(problem.held),
        }
    )


def _curve(past: Past, times: np.ndarray) -> np.ndarray:
    return np.array([past.size((0,), time) for time in times.tolist()])


def _seen(past: Past, inflation: float, copies: int, snps: float) -> tuple[float, float]:
    """The generations between which the sample tells of the size.

    Halving a drift of x changes the singletons by nθx/4, which must pass twice their noise.
    """
    theta = snps / (1 / np.arange(1, max(copies, 2))).sum()
    times = np.geomspace(1e-6, 1e4, 600) * past.root_size
    drift = np.cumsum(np.diff(times, prepend=0) / (2 * _curve(past, times)))
    recent, old = np.interp([8 * (inflation / theta) ** 0.5 / copies, _COALESCED], drift, times)
    return float(recent), float(old)


def _replicate(
    method: Method, task: tuple[list[Trial], float, np.ndarray, int]
) -> list[np.ndarray]:
    """The sizes under the model that this resample chooses, unless all fail."""
    rivals, at, times, number = task
    setting, seed = method.setting, derive_seed(method.setting.options.seed, "band")
    source = setting.resamples
    if source is None:
        random = np.random.default_rng(derive_seed(seed, number))
        data = like(setting.data, random.poisson(setting.data.values * ~setting.data.mask))
    else:
        data = resampled(
            source, seed, number % len(source) if isinstance(source, Sequence) else number
        )
    scored: list[tuple[float, Problem, dict[str, float]]] = []
    for rival in rivals if data.segregating_sites() else ():
        candidate = method.candidate(rival)
        own = candidate.problem
        own = replace(
            own,
            data=own.aligned(data.rename(own.data.populations or ())),
            length=own.length_of(data),
        )
        needed = (at * rival.effective - min((each[0] for each in scored), default=math.inf)) / 2
        found = climbed(
            setting, candidate._replace(problem=own), rival.values, needed, finish=False
        )
        if not found.failure:
            scored.append((at * rival.effective - 2 * found.log_likelihood, own, found.values))
    return [_curve(Past(*min(scored, key=lambda each: each[0])[1:]), times)] if scored else []
