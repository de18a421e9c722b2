"""Search for a structure: from several plain ones apart, and then from the best of them all."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from afs.errors import AfsError, InputError, option
from afs.inference.ranking import penalty_among
from afs.model_selection.candidate_fits import CandidateFit, global_fit, local_fit
from afs.model_selection.candidates import Candidate, ModelFactory
from afs.model_selection.edits import with_growth_for_errors
from afs.model_selection.features import GENE_FLOW, ORDER, overturned
from afs.model_selection.moves import ANY_MOVE, Move, Moves, Scope
from afs.model_selection.starts import INITIAL, InitialModel, Starts
from afs.model_selection.strategy import Strategy
from afs.model_selection.trees import tree_of
from afs.model_selection.warm_start import FittedHistory, ages_of, warm_start
from afs.models.builder import ModelBuilder
from afs.models.structure import (
    FALSE,
    Structure,
)
from afs.optimize.multistart import Budget
from afs.parallel import Workers
from afs.seeds import derive_seed

# Shares of the allowance of work: kept for the end, and for each fresh global search.
_RESERVE, _RESTARTS = 0.2, 0.02
_RIVALS = 0.08  # for a search of its own from the best model's rival
_HOPELESS = 300.0  # a rival that is still so far behind gets no second search
_GHOST_SHARE = 0.5  # of the best model's gain on isolation, that earns a ghost a search of its own
_FOR_MOVES = 0.15  # for scoring the moves from one model, or for fitting its other trees
_FIRST_FIT = 0.25  # of the work for each initial model
_BEAM, _BATCH = 6, 4  # the models whose moves are scored; the moves that are fitted in a round
# A move is fitted if it promises to come within so many units of the best, by either penalty.
_NEAR = 4.0
_MOST_PARAMETERS, _MOST_FEATURE_TESTS = 30, 18
_FEWEST_ENTRIES = 3
_MOST_TURNS = 3  # that the best model may change while its features are tested
OVERTURNED = "its gene flow overturns its own order of splits"


class StructureSearch(Strategy):
    def __init__(
        self, factory: ModelFactory, scope: Scope = ANY_MOVE, starts: Starts | None = None
    ) -> None:
        if factory.options.demes:
            raise InputError(f"a search names its own demes. Leave out {option('demes')}.")
        if (entries := factory.base.statistics) < _FEWEST_ENTRIES:
            raise InputError(
                f"the spectrum has too few entries to show a history: {entries}, where a single "
                f"change of size needs {_FEWEST_ENTRIES}. Use more individuals, or fit `constant`."
            )
        super().__init__(factory)
        self._starts = starts or Starts(factory)
        self._most_parameters = min(_MOST_PARAMETERS, entries)
        self._scope, self._spent = scope, 0.0
        self._expanded: dict[Structure | None, float] = {}  # the score that it had then
        self._moves: list[Move] = []
        self._challenged: set[object] = set()

    @property
    def allowance(self) -> float:
        return self._starts.allowance

    @property
    def _affordable(self) -> Scope:
        return self._scope._replace(seconds=_FOR_MOVES * self.allowance)

    @property
    def _is_spent(self) -> bool:
        return self._spent > self._starts.budget

    def announce(self) -> None:
        self._starts.announce()

    def untried(self, feature: str, fit: CandidateFit) -> int:
        tried = [_structure(each) for each in self.fits.values()]
        if feature == ORDER:
            trees = {frozenset(tree_of(each)) for each in tried}
            return sum(
                frozenset(t) not in trees for t in self._starts.neighbours(tree_of(_structure(fit)))
            )
        return int(
            feature == GENE_FLOW and _structure(fit).has_flow and not any(e.ghost for e in tried)
        )

    def confounded(self, fit: CandidateFit) -> list[CandidateFit]:
        """Growth of every population, in place of false singletons."""
        if FALSE not in (structure := _structure(fit)).extras:
            return []
        own, growing = self.candidate(fit), self.factory.built(with_growth_for_errors(structure))
        start = warm_start(
            FittedHistory(own.problem, fit.values), growing, ages_of(own, fit.values)
        )
        budget, seed = (
            Budget(4, _RESTARTS * self.allowance),
            derive_seed(self.options.seed, "growth"),
        )
        return [each for each in [global_fit(growing, [start], budget, seed)] if not each.failure]

    def candidate(self, fit: CandidateFit) -> Candidate:
        assert fit.structure is not None
        return self.factory.built(fit.structure, fit.name)

    def description(self, fit: CandidateFit) -> str:
        assert fit.structure is not None
        return ModelBuilder(fit.structure, self.factory.demes).describe()

    def initial_tasks(self) -> list[InitialModel]:
        return self._starts.initial

    def initial_fits(self, initial: InitialModel) -> list[CandidateFit]:
        """A short search of its own, so that no other start can crowd this one out."""
        seconds = INITIAL * initial.share * self.allowance
        budget = Budget(8, _FIRST_FIT * seconds, 2)
        seed = derive_seed(self.options.seed, "opening")
        first = global_fit(self.factory.built(initial.start), [], budget, seed)
        return self._searched_apart(first, Scope(flow=False, classes=False), seconds)

    def _searched_apart(
        self, fit: CandidateFit, scope: Scope, seconds: float
    ) -> list[CandidateFit]:
        """All that a search from this finds. The first is charged with the work."""
        own = StructureSearch(self.factory, scope, self._starts)
        own.add(fit)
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
            tasks = [(each, _RESTARTS * allowance) for each in best]
            self._run(
                workers, StructureSearch._restarted, tasks, "fresh starts for the best models"
            )
            before = self.ranked()[:1]
            self._challenge(workers)
            if (not best and self.ranked()[:1] == before) or self._spent > allowance:
                break
        for _ in range(_MOST_TURNS):
            for leader in self.ranked()[:1]:
                if self._is_first(("tests", leader.key)) and not self._is_spent:
                    self.report(status := "testing each feature of the best")
                    tests = [*self._feature_tests(leader)]
                    self._run(workers, StructureSearch._tested, tests, status)
                    self._challenge(workers)
        for winner in self.ranked()[:1]:
            at = penalty_among(len(self.fits))
            promised = (m.criterion(at) for m in self._moves if self._is_new(m))
            self.is_unfinished = (
                self._is_spent
                or winner in self._unexpanded(1)
                or min(promised, default=math.inf) < winner.criterion(at)
            )

    def _challenge(self, workers: Workers["StructureSearch"]) -> None:
        """Give a fair trial to the explanations that no small move from the best would find."""
        if len(self.factory.populations) == 1 or not self.ranked():
            return
        trees = self._other_trees(self.ranked()[0])
        self._run(workers, StructureSearch.initial_fits, trees, "fitting neighbouring trees")
        ranked, own = self.ranked(), _structure(self.ranked()[0])
        # The best with neither, if the leader has gene flow; or with gene flow, if it has a ghost.
        others = [
            e for e in ranked if not _structure(e).ghost and _structure(e).has_flow != own.has_flow
        ]
        rivals = [e for e in others[:1] if (own.has_flow or own.ghost) and self._is_first(e.key)]
        for rival in rivals[:1]:
            gap = 2 * (ranked[0].log_likelihood - rival.log_likelihood) / ranked[0].inflation
            rivals = rivals if self._is_first("a rival") or gap < _HOPELESS else []
        status = "trying what else could pass for gene flow"
        self._run(workers, StructureSearch._as_rival, rivals, status)
        self._run(workers, StructureSearch._with_ghost, self._ghosts(ranked[0]), status)

    def _run(
        self,
        workers: Workers["StructureSearch"],
        work: Callable[["StructureSearch", Any], list[CandidateFit]],
        tasks: Sequence[Any],
        status: str,
    ) -> None:
        for start in range(0, len(tasks), _BATCH):
            for found in workers.map(work, [] if self._is_spent else tasks[start : start + _BATCH]):
                for fit in found:
                    self.add(fit)
                self.report(status)

    def _is_first(self, trial: object) -> bool:
        is_first = trial not in self._challenged
        self._challenged.add(trial)
        return is_first

    def _other_trees(self, leader: CandidateFit) -> list[InitialModel]:
        """The leader's neighbours that have not had a start of their own like it."""
        structure, tasks = _structure(leader), self.initial_tasks()
        had = {(frozenset(tree_of(start)), start.has_flow) for start, _ in tasks}
        return [
            InitialModel([*self._starts.plain_histories(tree)][structure.has_flow], tasks[0].share)
            for tree in self._starts.neighbours(tree_of(structure))
            if (trial := (frozenset(tree), structure.has_flow)) not in had and self._is_first(trial)
        ]

    def _as_rival(self, fit: CandidateFit) -> list[CandidateFit]:
        scope, seconds = Scope(flow=_structure(fit).has_flow), _RIVALS * self.allowance
        return self._searched_apart(replace(fit, seconds=0.0), scope, seconds)

    def _ghosts(self, leader: CandidateFit) -> list[tuple[Structure, CandidateFit]]:
        ghosts = self._starts.with_ghosts(_structure(leader))
        return [(each, leader) for each in ghosts if self._is_first((each.ghost, tree_of(each)))]

    def _with_ghost(self, task: tuple[Structure, CandidateFit]) -> list[CandidateFit]:
        """One that gains on isolation may lack only some other feature."""
        structure, leader = task
        apart, seed = self.factory.built(structure._replace(ghost=None)), self.options.seed
        parent = local_fit(apart, apart.problem.model.starts, -math.inf, finish=False)
        if parent.failure:
            return [parent]
        candidate, share = self.factory.built(structure), _RIVALS * self.allowance / 2
        start = candidate.problem.model.starts | parent.values
        fit = global_fit(candidate, [start], Budget(2, share / 4), derive_seed(seed, "ghost"))
        lead = 2 * (leader.log_likelihood - parent.log_likelihood)
        gain = 2 * (fit.log_likelihood - parent.log_likelihood)
        if fit.failure or gain < max(_GHOST_SHARE * lead, _NEAR * parent.inflation):
            return [parent, fit]
        return [parent, *self._searched_apart(fit, Scope(flow=False), fit.seconds + share)]

    def _feature_tests(self, leader: CandidateFit) -> Iterator[tuple[Move, float]]:
        needed = leader.log_likelihood - 5 * _NEAR * leader.inflation
        with suppress(AfsError):
            moves = filter(
                self._is_new, Moves(self.factory, leader, self._affordable).feature_tests()
            )
            for move in sorted(moves, key=lambda each: each.criterion(2))[:_MOST_FEATURE_TESTS]:
                yield move, needed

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
        if move.parent.parameters + move.added > self._most_parameters:
            return False
        # A ghost beside gene flow is one more deme for the solver, in every later fit.
        if move.structure.ghost and move.structure.has_flow and self._starts.is_costly:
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
            moves = Moves(self.factory, fit, self._affordable)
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

    def _tested(self, task: tuple[Move, float]) -> list[CandidateFit]:
        return [self._fitted(task)]

    def _restarted(self, task: tuple[CandidateFit, float]) -> list[CandidateFit]:
        fit, seconds = task
        seed = derive_seed(self.options.seed, "polish")
        budget = Budget(2 * fit.parameters, seconds)
        found = [global_fit(self.candidate(fit), [fit.values], budget, seed)]
        needed = fit.log_likelihood - 20 * fit.inflation
        if self.options.tree is None and len(self.factory.populations) > 2:
            with suppress(AfsError):
                for move in Moves(self.factory, fit).reorderings():
                    if sum(each.seconds for each in found) < _FOR_MOVES * self.allowance:
                        found.append(self._fitted((move, needed)))
        return found


def _structure(fit: CandidateFit) -> Structure:
    assert fit.structure is not None
    return fit.structure
