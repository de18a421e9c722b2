"""The structures that are one move from a fitted one, each with the score that it promises.

One Jacobian, of a structure in which everything changes all the time, scores all the moves that add
a feature. Each other move costs a spectrum.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from afs.errors import AfsError
from afs.likelihood.history import HistoryLikelihood
from afs.model_selection.additions import Addition, TimeGrid
from afs.model_selection.candidate_fits import CandidateFit
from afs.model_selection.candidates import Candidate, ModelFactory
from afs.model_selection.edits import Edited, edits, other_orders
from afs.model_selection.warm_start import FittedHistory, ages_of, warm_start
from afs.models import structure as kinds
from afs.models.structure import Change, Period, Structure, simplified, with_migration
from afs.optimize.constraints import maximize_quadratic
from afs.optimize.coordinates import Array
from afs.optimize.objective import Work

# Curvature that keeps a step to a few large changes, over which a Jacobian can be believed.
_DAMPING = 0.25
_KEPT, _MOST_AT_ONCE = 12, 5  # additions; parameters
_CLEAR = 5.0  # log-likelihood units for each parameter: a gain that no penalty outweighs
_OWN_DAMPING = 0.1  # as `_DAMPING`, for the parameters that the model already has
_SECONDS_TO_BUILD = 1.5e-4  # for each parameter


class Move(NamedTuple):
    parent: CandidateFit
    structure: Structure
    ages: list[float]
    log_likelihood: float  # as promised
    added: int  # parameters

    def criterion(self, penalty: float) -> float:
        parent = self.parent
        return (
            penalty * (parent.effective + self.added * parent.inflation) - 2 * self.log_likelihood
        )


class Scope(NamedTuple):
    """What a move may bring, and what the moves from one model may cost."""

    flow: bool = True  # a pulse, or gene flow where there is none
    classes: bool = True  # of loci
    seconds: float = math.inf  # as predicted, for the additions and again for the other moves


ANY_MOVE = Scope()


class Moves:
    """From `fit`."""

    def __init__(self, factory: ModelFactory, fit: CandidateFit, scope: Scope = ANY_MOVE) -> None:
        assert fit.structure is not None
        self._factory, self._fit, self._scope = factory, fit, scope
        self._structure, self.work = fit.structure, Work()
        self._candidate = self._built(fit.structure)
        problem = self._candidate.problem
        self._history, self._ages = (
            FittedHistory(problem, fit.values),
            ages_of(self._candidate, fit.values),
        )
        likelihood = HistoryLikelihood(problem, problem.free, fit.values, self.work)
        self._point = likelihood.rough(likelihood.space.numbers(fit.values))
        self._weights = np.sqrt(self._point.weights)
        self._residuals = self._point.residuals / self._weights
        local = likelihood.derivatives(self._point) if problem.free else None
        rows = likelihood.full_jacobian(self._point, local) * self._weights
        space, numbers = likelihood.space, self._point.numbers
        stopped = [*((numbers == space.lowest) | (numbers == space.highest)), False]  # θ is last
        moving = [place for place in range(len(rows)) if not stopped[place]]
        self._moving, self._rows = [[*space.names, ""][place] for place in moving], rows[moving]
        self._curvature = self._rows @ self._rows.T + _OWN_DAMPING * np.eye(len(moving))

    def all(self) -> list[Move]:
        moves, names = list(self._additions()), self._candidate.names
        others = [Edited(each, self._ages) for each in self._other_extras()]
        until = self.work.seconds + self._scope.seconds
        for structure, ages, lost in [*others, *edits(self._structure, self._ages)]:
            with suppress(AfsError):
                if self.work.seconds < until:
                    moves += self._scored(structure, ages, [names[s] for s in lost if s in names])
        best = {move.structure: move for move in sorted(moves, key=lambda m: m.log_likelihood)}
        return [move for move in best.values() if move.structure != self._structure]

    def feature_tests(self) -> list[Move]:
        """The best move of each kind, however little it promises, to weigh the features by."""

        def kinds_in(structure: Structure) -> Counter[object]:
            periods = structure.periods
            found = Counter[object]((c.kind, bool(p.daughters)) for p in periods for c in p.changes)
            return found + Counter([*structure.extras, *filter(None, [structure.ghost])])

        own, best = kinds_in(self._structure), {}
        for move in sorted(self.all(), key=lambda each: -each.criterion(2)):
            theirs = kinds_in(move.structure)
            best[frozenset(theirs.keys() ^ own.keys()), move.added > 0] = move
        tests = [move for (difference, _), move in best.items() if 0 < len(difference) < 3]
        if not self._structure.has_flow and self._ages:  # to set a limit on all gene flow at once
            constant = with_migration(self._structure)
            added = sum(1 for _ in constant.slots()) - len(self._candidate.names)
            tests.append(Move(self._fit, constant, self._ages, self._fit.log_likelihood, added))
        if self._structure.populations > 1 and not self._structure.ghost:
            kind = kinds.ghost_kinds(self._structure.populations)[0]
            added = 2 + (kind == kinds.PULSE)
            for place in range(self._structure.populations):
                fuller = self._structure._replace(ghost=Change(kind, (place,)))
                tests.append(Move(self._fit, fuller, self._ages, self._fit.log_likelihood, added))
        return tests

    def reorderings(self) -> Iterator[Move]:
        """Other orders of the splits. No Jacobian can tell their worth."""
        for structure in other_orders(self._structure):
            if found := simplified(structure, self._ages):
                yield Move(self._fit, *found, self._fit.log_likelihood, 0)

    def _built(self, structure: Structure, *, narrow: bool = True) -> Candidate:
        candidate = self._factory.built(structure, narrow=narrow)
        self.work.charge(_SECONDS_TO_BUILD * len(candidate.names))
        return candidate

    def _unexplained(self, vectors: Array, lost: Iterable[str] = ()) -> Array:
        """What is left of each vector once the parameters, but those `lost`, have followed it."""
        kept = [place for place, name in enumerate(self._moving) if name not in lost]
        if not kept:
            return vectors
        rows, curvature = self._rows[kept], self._curvature[kept][:, kept]
        return vectors - np.linalg.solve(curvature, rows @ vectors.T).T @ rows

    def _additions(self) -> Iterator[Move]:
        flows, root = self._structure.has_flow or self._scope.flow, self._history.root_size
        # Pulses, and then gene flow, are left out where they cost too much.
        for brought in dict.fromkeys(
            [(flows, self._scope.flow), (flows, False), (self._structure.has_flow, False)]
        ):
            grid = TimeGrid(self._structure, self._ages, root, *brought, bool(self._factory.ld))
            fine = self._built(grid.structure, narrow=False)
            values = warm_start(self._history, fine, grid.ages)
            names = [fine.names[slot] for slot in grid.slots]
            likelihood = HistoryLikelihood(fine.problem, names, values, self.work)
            if likelihood.seconds(values) * len(names) < self._scope.seconds:
                break
        else:
            return
        space = likelihood.space
        numbers = space.numbers(values)
        point = self._point._replace(numbers=numbers, seconds=likelihood.seconds(values))
        rows = likelihood.derivatives(point).jacobian
        units = np.where(space.logs, 1, space.large_changes / space.slopes(numbers))
        rows = rows * units[:, None] * self._weights
        unexplained = self._unexplained(rows)
        gains = _Gains(unexplained @ self._residuals, unexplained @ rows.T, self._fit.inflation)
        for group in gains.groups(grid.additions()):
            if (found := grid.with_additions(group)) and all(map(_is_natural, found[0].periods)):
                added = sum(1 for _ in found[0].slots()) - len(self._candidate.names)
                yield Move(self._fit, *found, self._fit.log_likelihood + gains.of(group), added)

    def _other_extras(self) -> Iterator[Structure]:
        """With or without each class of loci and each fault of the data; and without a ghost."""
        structure, possible = self._structure, []
        # For one population, a class of smaller sizes is much the same as another history.
        if structure.populations > 1 and self._scope.classes:
            possible += [kinds.LINKED, kinds.BARRIERS] if structure.has_flow else [kinds.LINKED]
        # So is a fault of the calls.
        if structure.populations > 1:
            possible += [kinds.MISCALLED, kinds.FALSE]
            possible += [] if self._factory.options.inbreeding else [kinds.INBRED]
        if self._factory.ld:  # which can allow for no others
            has_spectrum = self._factory.base.counts is not None
            possible = [each for each in possible if each == kinds.FALSE and has_spectrum]
        if self._factory.base.is_polarized:
            possible.append(kinds.MISIDENTIFIED)
        for extra in (each for each in possible if each not in self._factory.forced_extras):
            yield structure._replace(extras=tuple(sorted({*structure.extras} ^ {extra})))
        if structure.ghost:
            yield structure._replace(ghost=None)

    def _scored(
        self, structure: Structure, ages: list[float], lost: Sequence[str]
    ) -> Iterator[Move]:
        """The move's change to the spectrum, less what the other parameters can undo."""
        found = simplified(structure, ages)
        if not found or found[0] == self._structure or not all(map(_is_natural, found[0].periods)):
            return
        candidate = self._built(found[0])
        problem, values = candidate.problem, warm_start(self._history, candidate, found[1])
        extras, had = _extra_names(candidate), _extra_names(self._candidate)
        new = [name for name in extras if name not in had]
        likelihood = HistoryLikelihood(problem, new, values, self.work)
        point = likelihood.rough(likelihood.space.numbers(values), 10 * self._point.seconds + 1e-3)
        added = len(problem.free) - len(self._candidate.problem.free)
        # A feature that takes the place of another does much of its work.
        gone = [*lost, *(name for name in had if name not in extras)] if added < 0 else []
        parts = zip(point.parts, self._point.parts, strict=True)
        change = np.concatenate([new.standardized - old.standardized for new, old in parts])
        left = self._unexplained(change, gone)
        gain = float(left @ self._residuals - left @ left / 2)
        if new:  # a share, at 0
            row = self._unexplained(likelihood.derivatives(point).jacobian[0] * self._weights)
            gain += max(float(row @ self._residuals), 0) ** 2 / float(row @ row + _DAMPING) / 2
        yield Move(self._fit, *found, self._fit.log_likelihood + gain, added)


def _is_natural(period: Period) -> bool:
    """One daughter may go on at its ancestor's size. For two to do so would be a coincidence,
    and growth from just that size would cost no more than a constant size does."""
    kept = [each for each in period.daughters if Change(kinds.JUMP, each) not in period.changes]
    return len(kept) < 2 and not any(Change(kinds.GROWTH, each) in period.changes for each in kept)


def _extra_names(candidate: Candidate) -> list[str]:
    """The free parameters that are no part of the history."""
    return [name for name in candidate.problem.free if name not in candidate.names.values()]


class _Gains(NamedTuple):
    """What additions would gain, as a score test has it. These are of the slots of a grid."""

    score: Array
    information: Array
    inflation: float

    def of(self, group: Sequence[Addition]) -> float:
        weights = np.concatenate([each.weights for each in group])
        rising = [only_up for each in group for only_up in each.only_up]
        curvature, slope = weights @ self.information @ weights.T, weights @ self.score
        if len(weights) == 1:  # as most are
            gradient = max(slope.item(), 0) if rising[0] else slope.item()
            return gradient**2 / (curvature.item() + _DAMPING) / 2
        identity = np.eye(len(weights))
        curvature, bounds = curvature + _DAMPING * identity, identity[rising]
        covariance: Array = np.linalg.inv(curvature)
        step = maximize_quadratic(covariance, slope, bounds, np.zeros(len(bounds)))
        return float(slope @ step - step @ curvature @ step / 2)

    def groups(self, additions: Iterable[Addition]) -> Iterator[list[Addition]]:
        """The best features, the best of every other sort, and some that go together."""
        options = sorted(additions, key=lambda each: -self._worth([each]))
        features, sorts = set[object](), set[object]()
        for each in options:
            if each.feature not in features and (len(features) < _KEPT or each.sort not in sorts):
                yield [each]
            features.add(each.feature)
            sorts.add(each.sort)
        if options:
            yield from self._together(options)

    def _together(self, options: Sequence[Addition]) -> Iterator[list[Addition]]:
        """Where much is lacking, several features that each add to the others are tried at once."""
        group = [options[0]]
        least = max(self._worth(group) / 2, _CLEAR * self.inflation)
        while True:
            taken = {subject for each in group for subject in each.subjects}
            larger = [[*group, each] for each in options if not taken & each.subjects]
            larger = [each for each in larger if _parameters(each) <= _MOST_AT_ONCE]
            if not larger or self._worth(group := max(larger, key=self._worth)) < least:
                return
            yield group

    def _worth(self, group: Sequence[Addition]) -> float:
        """For each parameter, so that a history gains its plainest features first."""
        return self.of(group) / _parameters(group)


def _parameters(group: Sequence[Addition]) -> int:
    cuts = {place for each in group for place in each.cuts}
    return len(cuts) + sum(each.added for each in group)
