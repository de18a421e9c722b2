"""One model's best fit so far, the ways to get one, and the criterion that ranks them."""

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from afs.errors import AfsError
from afs.inference.likelihood import Derivatives, Likelihood, Point, misfit
from afs.inference.quadratic import Array
from afs.inference.search import Summit, maximize, new_search, tolerance_for, usual_seconds
from afs.inference.starts import valid_near
from afs.inference.survey import Budget, rough_ceiling, survey
from afs.inference.work import Work
from afs.model_selection.setting import UNNAMED, Candidate, Setting
from afs.models.expressions import Values
from afs.models.structure import Structure

_ROUGH_GAIN = 0.02  # log-likelihood units
_FAITHFUL = 0.5  # the X² between two levels of the solver, below which the rougher will do
_DOUBLING = 40  # parameters, at which a model's graphs take as long again as its spectra
# Many models are variants of one another, so they give a feature no more chances than about this.
_MOST_CHANCES = 20
_MOST_STEPS = 80  # a rough climb costs at most so many Jacobians like its first


class Trial(NamedTuple):
    """If there is a `failure`, nothing else but the name and the count means anything."""

    name: str
    structure: Structure | None
    values: dict[str, float]
    log_likelihood: float
    parameters: int  # that are free, with θ
    effective: float  # their count, as linkage makes them weigh
    inflation: float  # how many times linkage overstates the evidence, in the median direction
    converged: bool
    seconds: float  # what it took, as predicted
    failure: str = ""

    @property
    def key(self) -> Hashable:
        return self.structure if self.name == UNNAMED else self.name

    def criterion(self, price: float) -> float:
        return price * self.effective - 2 * self.log_likelihood


def price(models: int) -> float:
    """Of a parameter. For two models it is AIC's, and it rises with the chances of a lucky one."""
    return 2 + math.log(min(max(models - 1, 1), _MOST_CHANCES))


def ranked(trials: Iterable[Trial], at: float | None = None) -> list[Trial]:
    """Those that did not fail, best first `at` a price; by default that for so many models."""
    fitted = [each for each in trials if not each.failure]
    return sorted(fitted, key=lambda each: each.criterion(at or price(len(fitted))))


def surveyed(
    setting: Setting, candidate: Candidate, starts: Sequence[Values], budget: Budget, seed: int
) -> Trial:
    """By the global search, from these `starts` first."""
    problem, work = candidate.problem, Work()
    try:
        valid = [_valid(candidate, start) for start in starts or [problem.model.starts]]
        likelihood = Likelihood(problem, problem.free, valid[0], work)
        return _of_summit(
            setting, candidate, likelihood, survey(likelihood, valid, seed, budget).best
        )
    except AfsError as error:
        return _failed(candidate, work, error)


def climbed(
    setting: Setting, candidate: Candidate, start: Values, needed: float, *, finish: bool
) -> Trial:
    """By one rough climb, which gives up if it will not reach the log-likelihood `needed`.

    With `finish`, one that does goes on to the exact maximum.
    """
    problem, work = candidate.problem, Work()

    def hopeless(history: Sequence[Point], left: float) -> bool:
        gap = needed - (score := history[-1].log_likelihood)
        return left < 0.02 * gap or (
            len(history) > 4 and score - history[-5].log_likelihood < 0.1 * gap
        )

    try:
        likelihood = Likelihood(problem, problem.free, start := _valid(candidate, start), work)
        if not problem.free:
            return _of_summit(setting, candidate, likelihood, maximize(likelihood, start))
        first = likelihood.at(likelihood.space.numbers(start), 0)
        ceiling = rough_ceiling(max(usual_seconds(likelihood), first.seconds / 3))
        search = new_search(
            likelihood, first, ceiling, _MOST_STEPS * first.seconds * (2 + len(start))
        )
        climb = search.climb(first, _ROUGH_GAIN, hopeless=hopeless)
        point = likelihood.refined(climb.point.numbers, tolerance_for(likelihood))
        if misfit(point, climb.point) > _FAITHFUL and climb.outcome != "abandoned":
            climb = search.climb(point, _ROUGH_GAIN, hopeless=hopeless)
            point = climb.point
        if finish and max(point.log_likelihood, first.log_likelihood) > needed:
            values = likelihood.space.values(point.numbers)
            return _of_summit(
                setting, candidate, likelihood, maximize(likelihood.around(values), values, ceiling)
            )
        converged = climb.outcome == "converged" or (
            climb.outcome == "stalled" and climb.remaining < 0.1
        )
        return _of_summit(
            setting, candidate, likelihood, Summit(point, climb.derivatives, converged, 0)
        )
    except AfsError as error:
        return _failed(candidate, work, error)


def all_sensitivities(likelihood: Likelihood, local: Derivatives | None) -> Array:
    """Those of the parameters, and of θ if it is free."""
    rows = local.sensitivities if local else np.empty((0, len(likelihood.observed)))
    return (
        np.vstack([rows, np.ones(rows.shape[1])]) if likelihood.problem.mutations is None else rows
    )


def _valid(candidate: Candidate, start: Values) -> dict[str, float]:
    problem = candidate.problem
    return valid_near(problem.model, problem.samples, problem.free, start, problem.model.starts)


def _count(candidate: Candidate) -> int:
    return len(candidate.problem.free) + (candidate.problem.mutations is None)


def _of_summit(
    setting: Setting, candidate: Candidate, likelihood: Likelihood, summit: Summit
) -> Trial:
    point = summit.point
    rows = all_sensitivities(likelihood, summit.derivatives)
    inflations = setting.noise.inflations(rows, point.expected)
    return Trial(
        candidate.problem.model.name,
        candidate.structure,
        likelihood.space.values(point.numbers),
        point.log_likelihood,
        _count(candidate),
        float(inflations.sum()),
        float(np.median(inflations)) if len(inflations) else 1.0,
        summit.converged,
        likelihood.work.seconds * (1 + len(likelihood.space.names) / _DOUBLING),
    )


def _failed(candidate: Candidate, work: Work, error: AfsError) -> Trial:
    name, count = candidate.problem.model.name, _count(candidate)
    return Trial(
        name, candidate.structure, {}, 0.0, count, count, 1.0, False, work.seconds, str(error)
    )
