"""Search for a structure: from several plain ones apart, and then from the best of them all."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

from afs.errors import AfsError, InputError
from afs.inference.likelihood import Likelihood
from afs.inference.survey import Budget
from afs.model_selection.carrying import Past, carried
from afs.model_selection.features import overturned
from afs.model_selection.method import Method
from afs.model_selection.moves import Move, Moves
from afs.model_selection.progress import Progress
from afs.model_selection.setting import Candidate, Setting
from afs.model_selection.trials import Trial, climbed, price, ranked, surveyed
from afs.model_selection.workers import Workers
from afs.models.drafting import Draft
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
from afs.seeds import derive_seed
from afs.spectra.marginals import unmasked_marginal

# The search may cost this many predicted seconds, or rough spectra of a plain history if more.
_SECONDS, _SPECTRA, _MOST_SECONDS = 11.0, 120_000, 1800.0
# Or this share of a budget, whose rest goes on the fits that overrun, and on testing the best.
_OF_A_BUDGET = 0.5
# Shares of that.
_OPENING, _RESERVE, _POLISH = 0.4, 0.2, 0.02
_FIRST_SURVEY = 0.25  # of each opening
_ALIVE, _BATCH = 6, 4  # the models whose moves are scored; the moves that are fitted in a round
# A move is fitted if it promises to come within so many units of the best, by either price.
_NEAR = 4.0
_MOST_PARAMETERS, _MOST_CHALLENGES = 30, 14
OVERTURNED = "its gene flow overturns its own order of splits"


class Track(NamedTuple):
    start: Structure
    share: float  # of the opening's work


class Search(Method):
    def __init__(self, setting: Setting, *, opening: bool = False) -> None:
        if setting.options.demes:
            raise InputError("a search names its own demes after the populations. Leave those out.")
        super().__init__(setting)
        self._opening, self._spent = opening, 0.0
        self._expanded: dict[Structure | None, float] = {}  # the score that it had then
        self._moves: list[Move] = []

    @property
    def allowance(self) -> float:
        options, with_flow = self.setting.options, self.opening_tasks()[:2][-1].start
        if options.budget:
            return _OF_A_BUDGET * options.budget
        problem = self.setting.drafted(with_flow).problem
        usual = Likelihood(problem, (), problem.model.starts).seconds(problem.model.starts)
        return options.effort * min(max(_SECONDS, _SPECTRA * usual), _MOST_SECONDS)

    def candidate(self, trial: Trial) -> Candidate:
        assert trial.structure is not None
        return self.setting.drafted(trial.structure, trial.name)

    def description(self, trial: Trial) -> str:
        assert trial.structure is not None
        return Draft(trial.structure, self.setting.demes).describe()

    def opening_tasks(self) -> list[Track]:
        """Each order of three splits, or else the likeliest, in several plain histories."""
        count = len(self.setting.populations)
        trees = [self._by_distance()]
        if count == 3:
            trees = [
                [[(a,), (b, c)], [(b,), (c,)]] for a, b, c in ((0, 1, 2), (1, 0, 2), (2, 0, 1))
            ]
        starts = [each for tree in trees for each in _plain_histories(count, tree)]
        total = sum(1 + each.has_flow for each in starts)
        return [Track(start, (1 + start.has_flow) / total) for start in starts]

    def opening(self, track: Track) -> list[Trial]:
        """A short search of its own, so that no other start can crowd this one out."""
        seconds, own = _OPENING * track.share * self.allowance, Search(self.setting, opening=True)
        budget = Budget(8, _FIRST_SURVEY * seconds, 2)
        seed = derive_seed(self.setting.options.seed, "opening")
        own.add(surveyed(self.setting, self.setting.drafted(track.start), [], budget, seed))
        own._explore(Workers(own, 1), Progress(False), seconds, alive=1)
        first, *others = own.trials.values()
        return [
            first._replace(seconds=own._spent),
            *(each._replace(seconds=0.0) for each in others),
        ]

    def add(self, trial: Trial) -> None:
        self._spent += trial.seconds
        if len(self.setting.populations) > 2 and not trial.failure:
            past = Past(self.candidate(trial).problem, trial.values)
            if overturned(past, len(self.setting.populations)):
                trial = trial._replace(failure=OVERTURNED)
        super().add(trial)

    def go_on(self, workers: Workers["Search"], progress: Progress) -> None:
        allowance, polished = self.allowance, set()
        while True:
            self._explore(workers, progress, (1 - _RESERVE) * allowance, _ALIVE)
            best = [each for each in self._leaders(2) if each.structure not in polished]
            polished |= {each.structure for each in best}
            for found in workers.map(
                Search._polished, [(each, _POLISH * allowance) for each in best]
            ):
                for trial in found:
                    self.add(trial)
                progress.tell("fresh starts for the best models", self.trials.values())
            if not best or self._spent > allowance:
                break
        leader = ranked(self.trials.values())[:1]
        for trial in workers.map(Search._fitted, [*(self._challenges(*leader) if leader else ())]):
            self.add(trial)
            progress.tell("testing each feature of the best", self.trials.values())
        for winner in ranked(self.trials.values())[:1]:
            at = price(len(self.trials))
            promised = (m.criterion(at) for m in self._moves if self._is_new(m))
            self.is_unfinished = winner in self._unexpanded(1) or min(
                promised, default=math.inf
            ) < winner.criterion(at)

    def _challenges(self, leader: Trial) -> Iterator[tuple[Move, float]]:
        needed = leader.log_likelihood - 5 * _NEAR * leader.inflation
        with suppress(AfsError):
            moves = filter(self._is_new, Moves(self.setting, leader).challenges())
            for move in sorted(moves, key=lambda each: each.criterion(2))[:_MOST_CHALLENGES]:
                yield move, needed

    def _by_distance(self) -> list[list[Lineage]]:
        """The splits, oldest first, that join the least differentiated populations last."""
        data = self.setting.data
        splits: list[list[Lineage]] = []
        groups: list[Lineage] = [(place,) for place in range(len(self.setting.populations))]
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

    def _prices(self) -> tuple[float, ...]:
        """The choice's own. At AIC's, a feature is found that pays only with another; and a high
        one keeps plain models alive, from which there are other ways to grow."""
        own = price(len(self.trials))
        return own, 2.0, 3 * own

    def _leaders(self, count: int) -> list[Trial]:
        best = (each for at in self._prices() for each in ranked(self.trials.values(), at)[:count])
        return list({each.structure: each for each in best}.values())

    def _explore(
        self, workers: Workers["Search"], progress: Progress, until: float, alive: int
    ) -> None:
        while self._spent < until:
            # The best by each price first: the others wait until those have nothing to offer.
            fresh = self._unexpanded(1) or (
                [] if self._promising(0) else self._unexpanded(alive)[:2]
            )
            self._expanded |= {each.structure: each.log_likelihood for each in fresh}
            for moves, seconds in workers.map(Search._moves_from, fresh):
                self._moves += moves
                self._spent += seconds
            batch = self._promising(_NEAR)
            if not (fresh or batch):
                return
            self._moves = [move for move in self._moves if not any(move is each for each in batch)]
            for trial in workers.map(
                Search._fitted, [(move, self._needed(move)) for move in batch]
            ):
                self.add(trial)
                progress.tell(
                    f"{min(self._spent / until, 1):.0%} of the work", self.trials.values()
                )

    def _unexpanded(self, count: int) -> list[Trial]:
        return [
            each
            for each in self._leaders(count)
            if each.log_likelihood > self._expanded.get(each.structure, -math.inf) + each.inflation
        ]

    def _promising(self, near: float) -> list[Move]:
        """The best few moves by each price that promise to come `near` the best model."""
        chosen: dict[Structure, Move] = {}
        for at in self._prices():
            for best in ranked(self.trials.values(), at)[:1]:
                limit, count = best.criterion(at) + near * best.inflation, len(chosen) + _BATCH // 2
                for move in sorted(
                    filter(self._is_new, self._moves), key=lambda m: m.criterion(at)
                ):
                    if move.criterion(at) < limit and len(chosen) < count:
                        chosen.setdefault(move.structure, move)
        return list(chosen.values())

    def _is_new(self, move: Move) -> bool:
        """A structure is fitted again only from a better parent than its fit."""
        if move.parent.parameters + move.added > _MOST_PARAMETERS:
            return False
        old = self.trials.get(move.structure)
        reached = min(move.log_likelihood, move.parent.log_likelihood)
        return old is None or (not old.failure and reached > old.log_likelihood + old.inflation)

    def _needed(self, move: Move) -> float:
        """The log-likelihood at which the move would be near the best, by either price."""
        best = ((at, ranked(self.trials.values(), at)[0]) for at in self._prices())
        gap = min(
            move.criterion(at) - each.criterion(at) - 2 * _NEAR * each.inflation
            for at, each in best
        )
        return move.log_likelihood + gap / 2

    def _moves_from(self, trial: Trial) -> tuple[list[Move], float]:
        try:
            moves = Moves(self.setting, trial, opening=self._opening)
            return moves.all(), moves.work.seconds
        except AfsError:  # the solver cannot afford its neighbours
            return [], 0.0

    def _fitted(self, task: tuple[Move, float]) -> Trial:
        (parent, structure, ages, *_), needed = task
        candidate = self.setting.drafted(structure)
        start = carried(Past(self.candidate(parent).problem, parent.values), candidate, ages)
        return climbed(self.setting, candidate, start, needed, finish=False)

    def _polished(self, task: tuple[Trial, float]) -> list[Trial]:
        trial, seconds = task
        seed = derive_seed(self.setting.options.seed, "polish")
        budget = Budget(2 * trial.parameters, seconds)
        found = [surveyed(self.setting, self.candidate(trial), [trial.values], budget, seed)]
        needed = trial.log_likelihood - 20 * trial.inflation
        with suppress(AfsError):
            found += (
                self._fitted((move, needed)) for move in Moves(self.setting, trial).reorderings()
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
