"""Search for a structure: from several plain ones apart, and then from the best of them all."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from afs.errors import AfsError, InputError, option
from afs.inference.ranking import penalty_among
from afs.likelihood.history import HistoryLikelihood
from afs.model_selection.candidate_fits import CandidateFit, global_fit, local_fit
from afs.model_selection.candidates import Candidate, ModelFactory
from afs.model_selection.features import overturned
from afs.model_selection.moves import Move, Moves
from afs.model_selection.strategy import Strategy
from afs.model_selection.warm_start import FittedHistory, warm_start
from afs.models.builder import ModelBuilder
from afs.models.structure import (
    GROWTH,
    JUMP,
    Change,
    Lineage,
    Period,
    Structure,
    exchanges,
    merged,
    split,
)
from afs.optimize.multistart import Budget
from afs.parallel import Workers
from afs.seeds import derive_seed
from afs.spectra.record import unmasked_marginal

# The search may cost this many predicted seconds, or rough spectra of a plain history if more.
_SECONDS, _SPECTRA, _MOST_SECONDS = 5.5, 100_000, 1800.0
# Or this share of a budget, whose rest goes on the fits that overrun, and on testing the best.
_OF_A_BUDGET = 0.5
# Shares of that: for the initial models, kept for the end, and for each fresh global search.
_INITIAL, _RESERVE, _RESTARTS = 0.4, 0.2, 0.02
_FIRST_FIT = 0.25  # of the work for each initial model
_BEAM, _BATCH = 6, 4  # the models whose moves are scored; the moves that are fitted in a round
# A move is fitted if it promises to come within so many units of the best, by either penalty.
_NEAR = 4.0
_MOST_PARAMETERS, _MOST_FEATURE_TESTS = 30, 14
OVERTURNED = "its gene flow overturns its own order of splits"


class InitialModel(NamedTuple):
    start: Structure
    share: float  # of the work for them all


class StructureSearch(Strategy):
    def __init__(self, factory: ModelFactory, *, simple: bool = False) -> None:
        if factory.options.demes:
            raise InputError(f"a search names its own demes. Leave out {option('demes')}.")
        super().__init__(factory)
        self._simple, self._spent = simple, 0.0
        self._expanded: dict[Structure | None, float] = {}  # the score that it had then
        self._moves: list[Move] = []

    @property
    def allowance(self) -> float:
        options, with_flow = self.options, self.initial_tasks()[:2][-1].start
        if options.budget:
            return _OF_A_BUDGET * options.budget
        problem = self.factory.built(with_flow).problem
        usual = HistoryLikelihood(problem, (), problem.model.starts).seconds(problem.model.starts)
        return options.effort * min(max(_SECONDS, _SPECTRA * usual), _MOST_SECONDS)

    def candidate(self, fit: CandidateFit) -> Candidate:
        assert fit.structure is not None
        return self.factory.built(fit.structure, fit.name)

    def description(self, fit: CandidateFit) -> str:
        assert fit.structure is not None
        return ModelBuilder(fit.structure, self.factory.demes).describe()

    def initial_tasks(self) -> list[InitialModel]:
        """Each order of three splits, or else the likeliest, in several plain histories."""
        count = len(self.factory.populations)
        trees = [self._by_distance()]
        if count == 3:
            trees = [
                [[(a,), (b, c)], [(b,), (c,)]] for a, b, c in ((0, 1, 2), (1, 0, 2), (2, 0, 1))
            ]
        starts = [each for tree in trees for each in _plain_histories(count, tree)]
        total = sum(1 + each.has_flow for each in starts)
        return [InitialModel(start, (1 + start.has_flow) / total) for start in starts]

    def initial_fits(self, initial: InitialModel) -> list[CandidateFit]:
        """A short search of its own, so that no other start can crowd this one out."""
        seconds, own = (
            _INITIAL * initial.share * self.allowance,
            StructureSearch(self.factory, simple=True),
        )
        budget = Budget(8, _FIRST_FIT * seconds, 2)
        seed = derive_seed(self.options.seed, "opening")
        own.add(global_fit(self.factory.built(initial.start), [], budget, seed))
        own._explore(Workers(own, 1), seconds, beam=1)
        first, *others = own.fits.values()
        return [
            replace(first, seconds=own._spent),
            *(replace(each, seconds=0.0) for each in others),
        ]

    def add(self, fit: CandidateFit) -> None:
        self._spent += fit.seconds
        if len(self.factory.populations) > 2 and not fit.failure:
            history = FittedHistory(self.candidate(fit).problem, fit.values)
            if overturned(history, len(self.factory.populations)):
                fit = replace(fit, failure=OVERTURNED)
        super().add(fit)

    def improve(self, workers: Workers["StructureSearch"]) -> None:
        allowance, restarted = self.allowance, set()
        while True:
            self._explore(workers, (1 - _RESERVE) * allowance, _BEAM)
            best = [each for each in self._leaders(2) if each.structure not in restarted]
            restarted |= {each.structure for each in best}
            for found in workers.map(
                StructureSearch._restarted, [(each, _RESTARTS * allowance) for each in best]
            ):
                for fit in found:
                    self.add(fit)
                self.report("fresh starts for the best models")
            if not best or self._spent > allowance:
                break
        leader = self.ranked()[:1]
        for fit in workers.map(
            StructureSearch._fitted, [*(self._feature_tests(*leader) if leader else ())]
        ):
            self.add(fit)
            self.report("testing each feature of the best")
        for winner in self.ranked()[:1]:
            at = penalty_among(len(self.fits))
            promised = (m.criterion(at) for m in self._moves if self._is_new(m))
            self.is_unfinished = winner in self._unexpanded(1) or min(
                promised, default=math.inf
            ) < winner.criterion(at)

    def _feature_tests(self, leader: CandidateFit) -> Iterator[tuple[Move, float]]:
        needed = leader.log_likelihood - 5 * _NEAR * leader.inflation
        with suppress(AfsError):
            moves = filter(self._is_new, Moves(self.factory, leader).feature_tests())
            for move in sorted(moves, key=lambda each: each.criterion(2))[:_MOST_FEATURE_TESTS]:
                yield move, needed

    def _by_distance(self) -> list[list[Lineage]]:
        """The splits, oldest first, that join the least differentiated populations last."""
        data = self.factory.data
        splits: list[list[Lineage]] = []
        groups: list[Lineage] = [(place,) for place in range(len(self.factory.populations))]
        apart = dict.fromkeys(combinations(range(len(groups)), 2), 0.0)
        for pair in apart if len(groups) > 2 else ():
            with suppress(AfsError):
                apart[pair] = unmasked_marginal(data, pair).fst()

        def distance(two: tuple[Lineage, Lineage]) -> float:
            return (
                sum(apart[min(a, b), max(a, b)] for a in two[0] for b in two[1])
                / len(two[0])
                / len(two[1])
            )

        while len(groups) > 1:
            nearest = min(combinations(groups, 2), key=distance)
            groups = [*(each for each in groups if each not in nearest), merged(nearest)]
            splits.insert(0, list(nearest))
        return splits

    def _penalties(self) -> tuple[float, ...]:
        """The choice's own. At AIC's, a feature is found that pays only with another; and a high
        one keeps plain models in the beam, from which there are other ways to grow."""
        own = penalty_among(len(self.fits))
        return own, 2.0, 3 * own

    def _leaders(self, count: int) -> list[CandidateFit]:
        best = (each for at in self._penalties() for each in self.ranked(at)[:count])
        return list({each.structure: each for each in best}.values())

    def _explore(self, workers: Workers["StructureSearch"], until: float, beam: int) -> None:
        while self._spent < until:
            # The best by each penalty first: the others wait until those have nothing to offer.
            fresh = self._unexpanded(1) or (
                [] if self._promising(0) else self._unexpanded(beam)[:2]
            )
            self._expanded |= {each.structure: each.log_likelihood for each in fresh}
            for moves, seconds in workers.map(StructureSearch._moves_from, fresh):
                self._moves += moves
                self._spent += seconds
            batch = self._promising(_NEAR)
            if not (fresh or batch):
                return
            taken = set(map(id, batch))
            self._moves = [move for move in self._moves if id(move) not in taken]
            for fit in workers.map(
                StructureSearch._fitted, [(move, self._needed(move)) for move in batch]
            ):
                self.add(fit)
                self.report("trying moves", self._spent / until)

    def _unexpanded(self, count: int) -> list[CandidateFit]:
        return [
            each
            for each in self._leaders(count)
            if each.log_likelihood > self._expanded.get(each.structure, -math.inf) + each.inflation
        ]

    def _promising(self, near: float) -> list[Move]:
        """The best few moves by each penalty that promise to come `near` the best model."""
        chosen: dict[Structure, Move] = {}
        for at in self._penalties():
            for best in self.ranked(at)[:1]:
                limit, count = best.criterion(at) + near * best.inflation, len(chosen) + _BATCH // 2
                hopeful = [move for move in self._moves if move.criterion(at) < limit]
                for move in sorted(hopeful, key=lambda m: m.criterion(at)):
                    if len(chosen) < count and self._is_new(move):
                        chosen.setdefault(move.structure, move)
        return list(chosen.values())

    def _is_new(self, move: Move) -> bool:
        """A structure is fitted again only from a better parent than its fit."""
        if move.parent.parameters + move.added > _MOST_PARAMETERS:
            return False
        old = self.fits.get(move.structure)
        reached = min(move.log_likelihood, move.parent.log_likelihood)
        return old is None or (not old.failure and reached > old.log_likelihood + old.inflation)

    def _needed(self, move: Move) -> float:
        """The log-likelihood at which the move would be near the best, by either penalty."""
        best = ((at, self.ranked(at)[0]) for at in self._penalties())
        gap = min(
            move.criterion(at) - each.criterion(at) - 2 * _NEAR * each.inflation
            for at, each in best
        )
        return move.log_likelihood + gap / 2

    def _moves_from(self, fit: CandidateFit) -> tuple[list[Move], float]:
        try:
            moves = Moves(self.factory, fit, simple=self._simple)
            return moves.all(), moves.work.seconds
        except AfsError:  # the solver cannot afford its neighbours
            return [], 0.0

    def _fitted(self, task: tuple[Move, float]) -> CandidateFit:
        (parent, structure, ages, *_), needed = task
        candidate = self.factory.built(structure)
        start = warm_start(
            FittedHistory(self.candidate(parent).problem, parent.values), candidate, ages
        )
        return local_fit(candidate, start, needed, finish=False)

    def _restarted(self, task: tuple[CandidateFit, float]) -> list[CandidateFit]:
        fit, seconds = task
        seed = derive_seed(self.options.seed, "polish")
        budget = Budget(2 * fit.parameters, seconds)
        found = [global_fit(self.candidate(fit), [fit.values], budget, seed)]
        needed = fit.log_likelihood - 20 * fit.inflation
        with suppress(AfsError):
            found += (
                self._fitted((move, needed)) for move in Moves(self.factory, fit).reorderings()
            )
        return found


def _plain_histories(count: int, splits: Sequence[Sequence[Lineage]]) -> Iterator[Structure]:
    """Isolation; migration; that with growth and a change in the ancestor; secondary contact."""
    apart = Structure(count, tuple(split(*pair) for pair in splits))
    yield apart
    if count > 1:
        flowing = tuple(
            period.changed(c for c in exchanges(living) if {*c.subject} & {*period.daughters})
            for period, living in zip(apart.periods, apart.living(), strict=True)
        )
        yield Structure(count, flowing)
        growing = (
            p.changed(Change(GROWTH, d) for d in p.daughters if len(d) == 1) for p in flowing
        )
        yield Structure(count, (Period((Change(JUMP, apart.root),)), *growing))
    if count == 2:
        yield Structure(count, (*apart.periods, Period().changed(exchanges(splits[0]))))
