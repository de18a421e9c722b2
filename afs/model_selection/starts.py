"""The plain histories from which a search starts, and the work that it may spend."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import islice, product
from typing import NamedTuple

from afs.errors import AfsError
from afs.inference.inputs import either
from afs.likelihood.history import HistoryLikelihood
from afs.model_selection.candidates import ModelFactory
from afs.model_selection.trees import Divergences, read_newick, tree_of
from afs.models import structure as kinds
from afs.models.structure import Change, Period, Structure, Tree, exchanges, split, with_migration
from afs.progress import duration, logger
from afs.solvers.cost import forecast

# The search may cost this many predicted seconds, or rough spectra of a plain history if more.
_SECONDS, _SPECTRA, _MOST_SECONDS = 5.5, 100_000, 1800.0
_USUAL_MOST, _FEWEST_SPECTRA = 30.0, 5000  # but beyond so many seconds, only so many spectra
# Or this share of a budget, whose rest goes on the fits that overrun, and on testing the best.
_OF_A_BUDGET = 0.5
INITIAL = 0.4  # the share of that which goes on the initial models
_MANY_ENTRIES = 2000
_LEAST_STEPS = 20  # of an optimizer, for the first fit of a model


class InitialModel(NamedTuple):
    start: Structure
    share: float  # of the work for them all


class Starts:
    def __init__(self, factory: ModelFactory) -> None:
        self._factory, self._count = factory, len(factory.populations)
        sampled, given = either(factory.base.counts, factory.ld), factory.options.tree
        self._divergences = Divergences(sampled)
        self._tree = self._divergences.tree()
        if given is not None:
            self._tree = self._divergences.in_order(read_newick(given, factory.populations))

    @cached_property
    def allowance(self) -> float:
        """In predicted seconds, for exploring."""
        options = self._factory.options
        if options.budget:
            return _OF_A_BUDGET * options.budget
        *_, with_flow = islice(self.plain_histories(self._tree), 2)
        problem = self._factory.built(with_flow).problem
        usual = HistoryLikelihood(problem, (), problem.model.starts).seconds(problem.model.starts)
        most = min(max(_USUAL_MOST, _FEWEST_SPECTRA * usual), _MOST_SECONDS)
        return options.effort * min(max(_SECONDS, _SPECTRA * usual), most)

    @property
    def budget(self) -> float:
        """With what is kept for overruns and for the last tests."""
        return self.allowance / _OF_A_BUDGET

    @property
    def is_costly(self) -> bool:
        counts = self._factory.base.counts
        return self._count > 2 and (counts is None or counts.values.size > _MANY_ENTRIES)

    @cached_property
    def initial(self) -> list[InitialModel]:
        """The likeliest tree in several plain histories. Its neighbours have them all if there are
        three populations, and otherwise isolation."""
        starts = list(self.plain_histories(self._tree))
        for other in self.neighbours(self._tree):
            starts += islice(self.plain_histories(other), None if self._count == 3 else 1)
        # Gene flow among many populations may cost more than all the work there is.
        most = 2 * INITIAL * self.budget / len(starts)
        starts[1:] = (e for e in starts[1:] if self._least_seconds(e) < (1 + e.has_flow) * most)
        total = sum(1 + each.has_flow for each in starts)
        return [InitialModel(start, (1 + start.has_flow) / total) for start in starts]

    def announce(self) -> None:
        least = sum(self._least_seconds(each.start) for each in self.initial)
        if self._factory.options.budget and self.budget < least < math.inf:
            logger.warning(
                "warning: the budget cannot be kept. The first fits alone will take about %s. "
                "Fewer populations or copies would be quicker.",
                duration(least),
            )
        else:
            forecast("on one core, this search", max(least, self.budget))

    def neighbours(self, tree: Tree) -> Iterator[Tree]:
        """None, if the user holds the tree."""
        return self._divergences.neighbours(tree if self._factory.options.tree is None else ())

    def plain_histories(self, tree: Tree) -> Iterator[Structure]:
        """Isolation; migration; that with growth and an ancestral change; secondary contact."""
        yield (apart := Structure(self._count, tuple(split(*pair) for pair in tree)))
        if self._count > 1:
            yield (flowing := with_migration(apart))
            growing = (
                p.changed(Change(kinds.GROWTH, d) for d in p.daughters if len(d) == 1)
                for p in flowing.periods
            )
            yield Structure(self._count, (Period((Change(kinds.JUMP, apart.root),)), *growing))
        if self._count == 2:
            yield Structure(2, (*apart.periods, Period().changed(exchanges(tree[0]))))

    def with_ghosts(self, best: Structure) -> Iterator[Structure]:
        """Isolation on its tree, with a ghost for each population. Its other features may be doing
        a ghost's work, so only its faults of the data are kept."""
        faults = tuple(e for e in best.extras if e in (*kinds.CALL_FAULTS, kinds.MISIDENTIFIED))
        apart = next(self.plain_histories(tree_of(best)))._replace(extras=faults)
        for kind, place in product(kinds.ghost_kinds(self._count), range(self._count)):
            yield apart._replace(ghost=Change(kind, (place,)))

    def _least_seconds(self, structure: Structure) -> float:
        """Of its first fit."""
        problem = self._factory.built(structure).problem
        try:
            starts = problem.model.starts
            return _LEAST_STEPS * HistoryLikelihood(problem, problem.free, starts).step_seconds(
                starts
            )
        except AfsError:
            return math.inf
