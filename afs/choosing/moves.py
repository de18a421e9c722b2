"""The structures that are one move from a fitted one, each with the score that it promises.

One Jacobian, of a structure in which everything changes all the time, scores all the moves that add
a feature. Each other move costs a spectrum.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from afs.choosing.additions import Addition, Grid
from afs.choosing.carrying import Past, ages_of, carried
from afs.choosing.setting import Candidate, Setting
from afs.choosing.trials import Trial, all_sensitivities
from afs.errors import AfsError
from afs.fitting.likelihood import Likelihood
from afs.fitting.quadratic import Array, maximize_quadratic
from afs.fitting.work import Work
from afs.models import structure as kinds
from afs.models.structure import Change, Period, Structure, merged, split, tidied

# Curvature that keeps a step to a few large changes, over which a Jacobian can be believed.
_DAMPING, _OWN_DAMPING = 0.25, 0.1
_KEPT_ADDITIONS, _MOST_AT_ONCE = 12, 5  # moves; parameters
_CLEAR = 5.0  # log-likelihood units for each parameter: a gain that no price outweighs
_SECONDS_TO_DRAFT = 2.5e-4  # for each parameter

# A structure, the ages of its periods, and the parameters that it has lost.
Edited = tuple[Structure, list[float], list[str]]


class Move(NamedTuple):
    parent: Trial
    structure: Structure
    ages: list[float]
    log_likelihood: float  # as promised
    added: int  # parameters

    def criterion(self, price: float) -> float:
        parent = self.parent
        return price * (parent.effective + self.added * parent.inflation) - 2 * self.log_likelihood


class Moves:
    """From `trial`. In an `opening`, none of them brings gene flow where there is none, a pulse
    or a class of loci."""

    def __init__(self, setting: Setting, trial: Trial, *, opening: bool = False) -> None:
        assert trial.structure is not None
        self._setting, self._trial, self._opening = setting, trial, opening
        self._structure, self.work = trial.structure, Work()
        self._candidate = self._drafted(trial.structure)
        problem = self._candidate.problem
        self._past, self._ages = Past(problem, trial.values), ages_of(self._candidate, trial.values)
        likelihood = Likelihood(problem, problem.free, trial.values, self.work)
        self._point = likelihood.at(likelihood.space.numbers(trial.values), 0)
        self._weights = np.sqrt(self._point.expected)
        self._residuals = (likelihood.observed - self._point.expected) / self._weights
        local = likelihood.derivatives(self._point) if problem.free else None
        rows = all_sensitivities(likelihood, local) * self._weights
        space, numbers = likelihood.space, self._point.numbers
        stopped = {
            n
            for n, v, a, b in zip(space.names, numbers, space.lowest, space.highest, strict=True)
            if v in (a, b)
        }
        self._rows = {
            n: row for n, row in zip([*space.names, ""], rows, strict=False) if n not in stopped
        }

    def all(self) -> list[Move]:
        moves = list(self._additions())
        for structure, ages, lost in self._others():
            with suppress(AfsError):
                moves += self._scored(structure, ages, lost)
        best = {move.structure: move for move in sorted(moves, key=lambda m: m.log_likelihood)}
        return [move for move in best.values() if move.structure != self._structure]

    def challenges(self) -> list[Move]:
        """The best move of each kind, however little it promises, to weigh the features by."""

        def kinds_in(structure: Structure) -> Counter[object]:
            periods = structure.periods
            found = Counter[object]((c.kind, bool(p.daughters)) for p in periods for c in p.changes)
            return found + Counter(structure.extras)

        own, best = kinds_in(self._structure), {}
        for move in sorted(self.all(), key=lambda each: -each.criterion(2)):
            theirs = kinds_in(move.structure)
            best[frozenset(theirs.keys() ^ own.keys()), move.added > 0] = move
        return [move for (difference, _), move in best.items() if 0 < len(difference) < 3]

    def reorderings(self) -> Iterator[Move]:
        """Other orders of the splits. No Jacobian can tell their worth."""
        periods = self._structure.periods
        for (early, first), (late, second) in combinations(enumerate(periods), 2):
            if second.divided in first.daughters and len(first.daughters) == 2:
                (other,) = (each for each in first.daughters if each != second.divided)
                for out, kept in permutations(second.daughters):
                    changed = list(periods)
                    for place, new in (
                        (early, split(out, merged([kept, other]))),
                        (late, split(kept, other)),
                    ):
                        changed[place] = new.changed(periods[place].changes)
                        flows = kinds.exchanges(new.daughters) * self._structure.has_flow
                        named = {each.subject for each in periods[place].changes}
                        changed[place] = changed[place].changed(
                            c for c in flows if c.subject not in named
                        )
                    if found := tidied(
                        self._structure._replace(periods=tuple(changed)), self._ages
                    ):
                        yield Move(self._trial, *found, self._trial.log_likelihood, 0)

    def _drafted(self, structure: Structure, *, narrow: bool = True) -> Candidate:
        candidate = self._setting.drafted(structure, narrow=narrow)
        self.work.charge(_SECONDS_TO_DRAFT * len(candidate.names))
        return candidate

    def _unexplained(self, vectors: Array, lost: Iterable[str] = ()) -> Array:
        """What is left of each vector once the parameters, but those `lost`, have followed it."""
        rows = np.array([row for name, row in self._rows.items() if name not in lost])
        if not len(rows):
            return vectors
        curvature = rows @ rows.T + _OWN_DAMPING * np.eye(len(rows))
        return vectors - np.linalg.solve(curvature, rows @ vectors.T).T @ rows

    def _additions(self) -> Iterator[Move]:
        flows = self._structure.has_flow or not self._opening
        grid = Grid(self._structure, self._ages, self._past.root_size, flows, not self._opening)
        fine = self._drafted(grid.structure, narrow=False)
        values, names = (
            carried(self._past, fine, grid.ages),
            [fine.names[slot] for slot in grid.slots],
        )
        likelihood = Likelihood(fine.problem, names, values, self.work)
        space = likelihood.space
        numbers = space.numbers(values)
        rows = likelihood.derivatives(
            self._point._replace(numbers=numbers, seconds=likelihood.seconds(values) / 2)
        ).sensitivities
        units = np.where(space.logs, 1, space.large_changes / space.slopes(numbers))
        rows = rows * units[:, None] * self._weights
        unexplained = self._unexplained(rows)
        score, information = unexplained @ self._residuals, unexplained @ rows.T

        def gain(additions: Sequence[Addition]) -> float:
            weights = np.vstack([each.weights for each in additions])
            rising = np.concatenate([each.only_up for each in additions])
            curvature = weights @ information @ weights.T + _DAMPING * np.eye(len(weights))
            slope, bounds = weights @ score, np.eye(len(weights))[rising]
            step = maximize_quadratic(
                np.linalg.inv(curvature).astype(float), slope, bounds, np.zeros(len(bounds))
            )
            return float(slope @ step - step @ curvature @ step / 2)

        def count(additions: Sequence[Addition]) -> int:
            cuts = {place for each in additions for place in each.cuts}
            return len(cuts) + sum(each.added for each in additions)

        def worth(additions: Sequence[Addition]) -> float:
            """For each parameter, so that a history gains its plainest features first."""
            return gain(additions) / count(additions)

        options = sorted(grid.additions(), key=lambda each: -worth([each]))
        groups = [[each] for each in {each.feature: each for each in options[::-1]}.values()]
        groups.sort(key=lambda each: -worth(each))
        by_kind = {
            each[0].edits[0].added[0].kind: place for place, each in [*enumerate(groups)][::-1]
        }
        groups = [
            g
            for place, g in enumerate(groups)
            if place < _KEPT_ADDITIONS or place in by_kind.values()
        ]
        # Where much is lacking, several features that each add to the others are tried at once.
        group = options[:1]
        while group:
            taken = {subject for each in group for subject in each.subjects}
            larger = ([*group, each] for each in options if not taken & each.subjects)
            larger = (each for each in larger if count(each) <= _MOST_AT_ONCE)
            best = max(larger, key=worth, default=group)
            if best is group or worth(best) < max(
                worth(options[:1]) / 2, _CLEAR * self._trial.inflation
            ):
                break
            groups.append(group := best)
        for group in groups:
            if found := grid.with_additions(group):
                added = sum(1 for _ in found[0].slots()) - len(self._candidate.names)
                yield Move(self._trial, *found, self._trial.log_likelihood + gain(group), added)

    def _others(self) -> Iterator[Edited]:
        structure, names = self._structure, self._candidate.names

        def edited(
            place: int, removed: Sequence[Change], added: Sequence[Change] = ()
        ) -> Iterator[Edited]:
            periods = list(structure.periods)
            periods[place] = periods[place].changed(added, removed)
            lost = [names.get(kinds.Slot(place, each), "-") for each in removed]
            yield structure._replace(periods=tuple(periods)), self._ages, lost

        for place, period in enumerate(structure.periods):
            for change in period.changes:
                fellows = [each for each in period.changes if each.subject == change.subject]
                yield from edited(place, [change])
                if change.kind in (kinds.JUMP, kinds.GROWTH) and len(fellows) == 1:
                    other = kinds.GROWTH if change.kind == kinds.JUMP else kinds.JUMP
                    yield from edited(place, [change], [change._replace(kind=other)])
                    yield from edited(place, [change], [change._replace(kind=kinds.STEADY)])
                elif change.kind in (kinds.FLOW, kinds.EXCHANGE) and change == fellows[0]:
                    one = kinds.FLOW if change.kind == kinds.EXCHANGE else kinds.EXCHANGE
                    for new in (
                        kinds.both_ways(change.subject)
                        if one == kinds.FLOW
                        else kinds.exchanges(change.subject)
                    ):
                        yield from edited(place, fellows, [new])
                    yield from edited(place, fellows, kinds.exchanges(change.subject, kinds.STOP))
                    yield from edited(place, fellows)
            yield from self._shifts(place, period)
        yield from self._briefer_flows()
        possible = [kinds.LINKED, *[kinds.BARRIERS] * structure.has_flow] * (not self._opening)
        # For one population, a class of smaller sizes is much the same as another history.
        possible *= structure.populations > 1
        possible += [kinds.MISIDENTIFIED] * (not self._setting.data.folded)
        for extra in (each for each in possible if each not in self._setting.forced_extras):
            extras = tuple(sorted({*structure.extras} ^ {extra}))
            yield structure._replace(extras=extras), self._ages, list(_EXTRA_NAMES[extra])

    def _briefer_flows(self) -> Iterator[Edited]:
        """All the gene flow ends before the present, or that of a period begins later."""
        periods, ages = self._structure.periods, [*self._ages, 0.0]

        def inserted(place: int, kept: Period, new: Period, share: float) -> Edited:
            changed = (*periods[:place], kept, new, *periods[place + 1 :])
            age = ages[place + 1] + share * (ages[place] - ages[place + 1])
            return (
                self._structure._replace(periods=changed),
                sorted([*self._ages, age], reverse=True),
                [],
            )

        for place, period in enumerate(periods):
            if flows := [
                each for each in period.changes if each.kind in (kinds.FLOW, kinds.EXCHANGE)
            ]:
                yield inserted(place, period.changed((), flows), Period().changed(flows), 0.7)
        if periods:
            stops = Period().changed(kinds.exchanges(self._structure.living()[-1], kinds.STOP))
            yield inserted(len(periods) - 1, periods[-1], stops, 0.05)

    def _shifts(self, place: int, period: Period) -> Iterator[Edited]:
        """All that a period changes happens with the one before or after it, or they swap."""
        periods = self._structure.periods
        for other in (each for each in (place - 1, place + 1) if 0 <= each < len(periods)):
            changed, subjects = list(periods), {each.subject for each in period.changes} - {()}
            replaced = [each for each in periods[other].changes if each.subject in subjects]
            if not period.daughters:
                changed[place], changed[other] = (
                    Period(),
                    periods[other].changed(period.changes, replaced),
                )
                yield self._structure._replace(periods=tuple(changed)), self._ages, []
            if (
                other > place
                and not replaced
                and bool(period.daughters) == bool(periods[other].daughters)
            ):
                changed[place], changed[other] = periods[other], period
                yield self._structure._replace(periods=tuple(changed)), self._ages, []

    def _scored(
        self, structure: Structure, ages: list[float], lost: Sequence[str]
    ) -> Iterator[Move]:
        """The move's change to the spectrum, less what the other parameters can undo."""
        found = tidied(structure, ages)
        if not found or found[0] == self._structure or not all(map(_is_natural, found[0].periods)):
            return
        candidate = self._drafted(found[0])
        problem, values = candidate.problem, carried(self._past, candidate, found[1])
        new = [
            n
            for n in problem.free
            if n not in self._trial.values and n not in candidate.names.values()
        ]
        likelihood = Likelihood(problem, new, values, self.work)
        point = likelihood.at(likelihood.space.numbers(values), 0, 10 * self._point.seconds + 1e-3)
        added = len(problem.free) - len(self._candidate.problem.free)
        # A feature that takes the place of another does much of its work.
        left = self._unexplained(
            2 * (np.sqrt(point.expected) - self._weights), lost if added < 0 else ()
        )
        gain = float(left @ self._residuals - left @ left / 2)
        if new:  # a share, at 0
            row = self._unexplained(likelihood.derivatives(point).sensitivities[0] * self._weights)
            gain += max(float(row @ self._residuals), 0) ** 2 / float(row @ row + _DAMPING) / 2
        yield Move(self._trial, *found, self._trial.log_likelihood + gain, added)


def _is_natural(period: Period) -> bool:
    """One daughter may go on at its ancestor's size. For two to do so would be a coincidence."""
    return sum(Change(kinds.JUMP, each) not in period.changes for each in period.daughters) < 2


_EXTRA_NAMES = {
    kinds.BARRIERS: ("P_barrier",),
    kinds.LINKED: ("P_linked", "B_linked"),
    kinds.MISIDENTIFIED: ("p_misid",),
}
