"""Fit given models: each by itself first, and then each from the optima of the others."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from afs.errors import AfsError, InputError
from afs.inference.likelihood import Likelihood
from afs.inference.survey import ALLOWED_SECONDS, IMPROVEMENT, PATIENCE, Budget, full_budget
from afs.model_selection.carrying import Past, alignments, carried
from afs.model_selection.method import Method
from afs.model_selection.progress import Progress
from afs.model_selection.setting import Candidate, Setting
from afs.model_selection.trials import Trial, climbed, ranked, surveyed
from afs.model_selection.workers import Workers
from afs.models.expressions import Values
from afs.models.families import families
from afs.models.loading import ModelSource
from afs.seeds import derive_seed

MAX_MODELS = 500
# The opening work of so many whole global searches is shared out, and each model has this share
# of one at least. Those that have no structure cannot learn from the others, and have a whole one.
_SEARCHES, _LEAST_SHARE = 8, 0.16
_OPENING_SHARE = 0.3  # of a budget
_DONORS = 3  # the best fits, and the best among the simpler ones, from which every model starts
_POLISHED = 3
_MOST_ROUNDS = 12


class _Lesson(NamedTuple):
    own: Trial
    donors: list[Trial]
    fresh: bool  # whether to climb even from a start that is no better than `own`


class Comparison(Method):
    def __init__(self, setting: Setting, sources: Sequence[ModelSource]) -> None:
        super().__init__(setting)
        self.candidates: dict[str, Candidate] = {}
        for source in _members(sources):
            self._add(setting.loaded(source))
        if not 0 < len(self.candidates) <= MAX_MODELS:
            raise InputError(f"give from 1 to {MAX_MODELS} models, such as `divergence`.")
        self._taught: dict[tuple[str, str], float] = {}  # the donor's score when it was last used

    def candidate(self, trial: Trial) -> Candidate:
        return self.candidates[trial.name]

    def description(self, trial: Trial) -> str:
        return self.candidate(trial).problem.model.description

    def opening_tasks(self) -> list[str]:
        return list(self.candidates)

    def opening(self, name: str) -> list[Trial]:
        candidate, count = self.candidates[name], len(self.candidates)
        share = max(min(_SEARCHES / count, 1), _LEAST_SHARE) if candidate.structure else 1.0
        return [self._surveyed(candidate, [], share, "opening")]

    def go_on(self, workers: Workers["Comparison"], progress: Progress) -> None:
        self.settle(workers, progress, fresh=True)
        for trial in workers.map(Comparison._polished, ranked(self.trials.values())[:_POLISHED]):
            self.add(trial)
        self.settle(workers, progress)

    def settle(
        self, workers: Workers["Comparison"], progress: Progress, *, fresh: bool = False
    ) -> None:
        """Until no model scores below a start that another gives it."""
        for number in range(_MOST_ROUNDS):
            lessons = list(self._lessons(fresh and number < 2))
            if not lessons:
                return
            for found in workers.map(Comparison._taught_by, lessons):
                for trial in found:
                    self.add(trial)
                progress.tell("starting each model from the others", self.trials.values())

    def _add(self, candidate: Candidate) -> None:
        model = candidate.problem.model
        old = self.candidates.setdefault(model.name, candidate)
        if old.problem.model != model:
            raise InputError(f"two of the models are named {model.name}. Rename one's file.")

    def _surveyed(
        self, candidate: Candidate, starts: list[Values], share: float, label: str
    ) -> Trial:
        options, problem = self.setting.options, candidate.problem
        seconds = ALLOWED_SECONDS
        with suppress(AfsError):  # the survey will meet it again, and fail by it
            seconds = full_budget(Likelihood(problem, problem.free, problem.model.starts)).seconds
        seconds *= share * options.effort
        if options.budget:
            seconds = _OPENING_SHARE * options.budget / len(self.candidates)
        budget = Budget(max(options.effort * PATIENCE * len(problem.free), 1), seconds)
        seed = derive_seed(options.seed, label, problem.model.name)
        return surveyed(self.setting, candidate, starts, budget, seed)

    def _polished(self, trial: Trial) -> Trial:
        return self._surveyed(self.candidate(trial), [trial.values], 0.7, "polish")

    def _lessons(self, fresh: bool) -> Iterator[_Lesson]:
        best = ranked(self.trials.values(), 2)
        for own in self.trials.values():
            simpler = [each for each in best if each.parameters < own.parameters]
            # Any of these that is nested in the model must not stay above it.
            above = [e for e in simpler if own.failure or e.log_likelihood > own.log_likelihood]
            donors = {
                each.name: each
                for each in [*above, *(best[:_DONORS] + simpler[:_DONORS]) * fresh]
                if each is not own
                and each.log_likelihood
                > self._taught.get((own.name, each.name), -math.inf) + IMPROVEMENT / 10
            }
            self._taught |= {(own.name, name): each.log_likelihood for name, each in donors.items()}
            if donors:
                yield _Lesson(own, list(donors.values()), fresh)

    def _taught_by(self, lesson: _Lesson) -> list[Trial]:
        own, donors, fresh = lesson
        candidate, scored = self.candidate(own), []
        problem = candidate.problem
        with suppress(AfsError):
            likelihood = Likelihood(problem, problem.free, problem.model.starts)
            for donor in donors:
                past, options = Past(self.candidate(donor).problem, donor.values), []
                for ages in alignments(past, candidate.structure):
                    with suppress(AfsError):
                        start = carried(past, candidate, ages)
                        point = likelihood.at(likelihood.space.numbers(start), 0)
                        options.append((point.log_likelihood, start))
                scored += [max(options, key=lambda each: each[0])] if options else []
        scored.sort(key=lambda each: -each[0])
        needed = -math.inf if own.failure else own.log_likelihood
        # The rough level's error may hide a start that is as good.
        margin = 1 + 1e-4 * abs(needed)
        starts = [start for score, start in scored[: 1 + fresh] if fresh or score > needed - margin]
        return [climbed(self.setting, candidate, start, needed, finish=True) for start in starts]


def _members(sources: Sequence[ModelSource]) -> Iterator[ModelSource]:
    for source in sources:
        is_family = isinstance(source, str) and source in families()
        yield from families()[str(source)] if is_family else [source]
