"""Fit given models: each by itself first, and then each from the optima of the others."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from afs.errors import AfsError, InputError, option
from afs.likelihood.history import HistoryLikelihood
from afs.model_selection.candidate_fits import CandidateFit, global_fit, local_fit
from afs.model_selection.candidates import Candidate, ModelFactory
from afs.model_selection.strategy import Strategy
from afs.model_selection.warm_start import FittedHistory, alignments, warm_start
from afs.models.expressions import Values
from afs.models.families import families
from afs.models.loading import ModelSource
from afs.optimize.multistart import ALLOWED_SECONDS, PATIENCE, Budget, full_budget
from afs.optimize.rough_run import IMPROVEMENT
from afs.parallel import Workers
from afs.seeds import derive_seed

MAX_MODELS = 500
# The initial fits share the work of so many whole global searches, and each has this share of one
# at least. A model without a structure gains little from warm starts, and has a whole one.
_SEARCHES, _LEAST_SHARE = 8, 0.16
_INITIAL_SHARE = 0.3  # of a budget
_DONORS = 3  # the best fits, and the best among the simpler ones, from which every model starts
_RESTARTED = 3  # the best models, which have a second global search
_MOST_ROUNDS = 12


class _WarmStarts(NamedTuple):
    own: CandidateFit
    donors: list[CandidateFit]
    fresh: bool  # whether to optimize even from a start that is no better than `own`


class Comparison(Strategy):
    def __init__(self, factory: ModelFactory, sources: Sequence[ModelSource]) -> None:
        if factory.options.tree is not None:
            raise InputError(
                f"{option('tree')} is for a search. These models have their own trees."
            )
        super().__init__(factory)
        self.candidates: dict[str, Candidate] = {}
        for source in _members(sources):
            self._add(factory.loaded(source))
        if not 0 < len(self.candidates) <= MAX_MODELS:
            raise InputError(f"give from 1 to {MAX_MODELS} models, such as `divergence`.")
        self._used: dict[tuple[str, str], float] = {}  # the donor's score when it was last used

    @property
    def given(self) -> object:
        return [(name, each.problem.model.to_dict()) for name, each in self.candidates.items()]

    def candidate(self, fit: CandidateFit) -> Candidate:
        return self.candidates[fit.name]

    def description(self, fit: CandidateFit) -> str:
        return self.candidate(fit).problem.model.description

    def initial_tasks(self) -> list[str]:
        return list(self.candidates)

    def initial_fits(self, name: str) -> list[CandidateFit]:
        candidate, count = self.candidates[name], len(self.candidates)
        share = max(min(_SEARCHES / count, 1), _LEAST_SHARE) if candidate.structure else 1.0
        return [self._global_fit(candidate, [], share, "opening")]

    def improve(self, workers: Workers["Comparison"]) -> None:
        self.propagate(workers, fresh=True)
        for fit in workers.map(Comparison._restarted, self.ranked()[:_RESTARTED]):
            self.add(fit)
        self.propagate(workers)

    def propagate(self, workers: Workers["Comparison"], *, fresh: bool = False) -> None:
        """Until no model scores below a start that another gives it."""
        for number in range(_MOST_ROUNDS):
            tasks = list(self._warm_starts(fresh and number < 2))
            if not tasks:
                return
            for found in workers.map(Comparison._warm_started, tasks):
                for fit in found:
                    self.add(fit)
                self.report("starting each model from the others")

    def _add(self, candidate: Candidate) -> None:
        model = candidate.problem.model
        old = self.candidates.setdefault(model.name, candidate)
        if old.problem.model != model:
            raise InputError(f"two of the models are named {model.name}. Rename one's file.")

    def _global_fit(
        self, candidate: Candidate, starts: list[Values], share: float, label: str
    ) -> CandidateFit:
        options, problem = self.options, candidate.problem
        seconds = ALLOWED_SECONDS
        with suppress(AfsError):  # the search will meet it again, and fail by it
            seconds = full_budget(
                HistoryLikelihood(problem, problem.free, problem.model.starts)
            ).seconds
        seconds *= share * options.effort
        if options.budget:
            seconds = _INITIAL_SHARE * options.budget / len(self.candidates)
        budget = Budget(max(options.effort * PATIENCE * len(problem.free), 1), seconds)
        seed = derive_seed(options.seed, label, problem.model.name)
        return global_fit(candidate, starts, budget, seed)

    def _restarted(self, fit: CandidateFit) -> CandidateFit:
        return self._global_fit(self.candidate(fit), [fit.values], 0.7, "polish")

    def _warm_starts(self, fresh: bool) -> Iterator[_WarmStarts]:
        best = self.ranked(2)
        for own in self.fits.values():
            simpler = [each for each in best if each.parameters < own.parameters]
            # Any of these that is nested in the model must not stay above it.
            above = [e for e in simpler if own.failure or e.log_likelihood > own.log_likelihood]
            donors = {
                each.name: each
                for each in ([*above, *best[:_DONORS], *simpler[:_DONORS]] if fresh else above)
                if each is not own
                and each.log_likelihood
                > self._used.get((own.name, each.name), -math.inf) + IMPROVEMENT / 10
            }
            self._used |= {(own.name, name): each.log_likelihood for name, each in donors.items()}
            if donors:
                yield _WarmStarts(own, list(donors.values()), fresh)

    def _warm_started(self, task: _WarmStarts) -> list[CandidateFit]:
        own, donors, fresh = task
        candidate, scored = self.candidate(own), []
        problem = candidate.problem
        with suppress(AfsError):
            likelihood = HistoryLikelihood(problem, problem.free, problem.model.starts)
            for donor in donors:
                history, options = FittedHistory(self.candidate(donor).problem, donor.values), []
                for ages in alignments(history, candidate.structure):
                    with suppress(AfsError):
                        start = warm_start(history, candidate, ages)
                        point = likelihood.rough(likelihood.space.numbers(start))
                        options.append((point.log_likelihood, start))
                scored += [max(options, key=lambda each: each[0])] if options else []
        scored.sort(key=lambda each: -each[0])
        needed = -math.inf if own.failure else own.log_likelihood
        # The rough level's error may hide a start that is as good.
        margin = 1 + 1e-4 * abs(needed)
        starts = [start for score, start in scored[: 1 + fresh] if fresh or score > needed - margin]
        return [local_fit(candidate, start, needed, finish=True) for start in starts]


def _members(sources: Sequence[ModelSource]) -> Iterator[ModelSource]:
    for source in sources:
        is_family = isinstance(source, str) and source in families()
        yield from families()[str(source)] if is_family else [source]
