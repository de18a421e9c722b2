"""Search for admixture graphs by least squares, which scores one in well under a millisecond."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from afs.graphs.graph import Graph
from afs.graphs.shared_drift import SharedDrift
from afs.models.structure import Tree
from afs.optimize.coordinates import Array

MAX_POPULATIONS, MOST_ADMIXTURES = 15, 5
CHAINS = 3  # searches, each from a tree of its own
# Standard deviations of a population's distance from the root, over the mean d_XY: the least, for
# errors and rates of mutation that vary; and that which leaves it all but free.
CLOCK, NO_CLOCK = 0.01, 0.3
_CLIMBED, _BEAM = 4, 2  # of the graphs with one more admixture; and those that get yet another
_KEPT, _NEAR = 60, 30.0  # graphs with each number of admixtures; χ² behind their best
BARRED = 1e300  # the χ² of a graph that may not be
_MOST_DISPERSION = 2.0  # that can end a chain
_GAIN = 0.05  # in χ²
_BEYOND_CHANCE = 6.0  # in χ², over the gain of the best of all places; set on simulations


class Scored(NamedTuple):
    graph: Graph  # with its fitted shares
    chi_square: float


class GraphScorer:
    """`tree` is a first guess, or if it `is_held`, the only tree of main descent that may be.

    The distance from the root is free in the populations that are `undated`.
    """

    def __init__(
        self, drift: SharedDrift, tree: Tree, is_held: bool, undated: Sequence[bool]
    ) -> None:
        self.drift, self._tree, self._is_held, self._undated = drift, tree, is_held, undated
        self._known: dict[int, Scored] = {}
        self._least: dict[int, float] = {}  # the best χ² so far, by the number of nodes
        self._use([NO_CLOCK] * drift.count)
        # Data that break the clock must not buy admixtures to mend it.
        best = self._climbed(self.scored(Graph.of(tree)))
        _, predicted = self.lengths(best.graph)
        depths = drift.depths(predicted, self._spreads)[~np.array(undated)]
        self.clock = max(CLOCK, float(np.std(depths))) if len(depths) else CLOCK
        self._use([NO_CLOCK if each else self.clock for each in undated])

    @cached_property
    def price(self) -> float:
        """The χ² that an admixture must gain."""
        return 4 * math.log(2 * self.drift.count - 2) + _BEYOND_CHANCE

    def freedom(self, graph: Graph) -> int:
        """The statistics, less the lengths and shares that they can tell apart."""
        count = self.drift.count
        lacking = count * (count + 1) // 2 - 1 - self.drift.statistics
        return (
            self.drift.statistics
            - (2 * count - 2 - lacking)
            - 2 * len(graph.admixed)
            - sum(self._undated)
        )

    def dispersion(self, scored: Scored) -> float:
        """The factor by which the misfit that is left exceeds chance, as in quasi-likelihood."""
        return max(scored.chi_square / max(self.freedom(scored.graph), 3), 1)

    def scored(self, graph: Graph) -> Scored:
        if (key := graph.key()) not in self._known:
            least = self._least.get(len(graph.parents), math.inf)
            found = self.fitted(graph, self.drift.values, _near(least))
            is_barred = self._is_held and {*found.graph.tree()} != {*self._tree}
            self._known[key] = found._replace(chi_square=BARRED) if is_barred else found
            self._least[len(graph.parents)] = min(least, self._known[key].chi_square)
        return self._known[key]

    def fitted(self, graph: Graph, statistics: Array, needed: float = math.inf) -> Scored:
        chi_square, shares, *_ = self._fitter.fit(*graph, statistics, needed)
        return Scored(graph._replace(shares=tuple(shares)), chi_square)

    def lengths(self, graph: Graph) -> tuple[list[float], Array]:
        """Of its edges, in units of the mean d_XY; and the statistics that it predicts."""
        return self._fitter.fit(*graph, self.drift.values, math.inf)[2:]

    def chain(self, number: int) -> list[Scored]:
        """The best graphs that are met from one tree, adding admixtures while they pay."""
        self._known, self._least = {}, {}
        tree = self._climbed(self.scored(Graph.of(self._tree)))
        # The best tree may be bent by the admixtures, so the other chains begin beside it.
        others = self._best(
            {each.graph.key(): each.graph for each in self._known.values()}.values()
        )
        distinct = [
            e for e in others if e.chi_square > tree.chi_square + 1 and e.chi_square < BARRED
        ]
        if number > len(distinct):
            return []
        level, idle = [tree, *distinct][number : number + 1], 0
        while idle < 2 and len(level[0].graph.admixed) < MOST_ADMIXTURES:
            more = self._best(new for each in level for new in each.graph.additions())
            if self.freedom(more[0].graph) < 0:
                break
            climbed = self._best(self._climbed(each).graph for each in more[:_CLIMBED])
            best = self._rebuilt(climbed[0])
            simpler = min(
                map(self._climbed, self._best(best.graph.removals())[:2]),
                key=_score,
                default=level[0],
            )
            gain = min(level[0].chi_square, simpler.chi_square) - best.chi_square
            level = self._best([best.graph, *(each.graph for each in climbed)])[:_BEAM]
            # Two admixtures may pay only together, but not if there is too little left to gain.
            # While much misfit is left, it may be that of the admixtures still to come.
            needed = self.price * min(self.dispersion(best), _MOST_DISPERSION)
            idle = 0 if gain > needed else idle + 1
            if idle and best.chi_square < 2 * self.price - gain:
                break
        return pooled(self._known.values())

    def chosen(self, pool: Sequence[Scored]) -> Scored:
        """The best with the fewest admixtures on which no more gain their price."""
        counts = sorted({len(each.graph.admixed) for each in pool})
        best = [min((e for e in pool if len(e.graph.admixed) == n), key=_score) for n in counts]

        def is_beaten(one: Scored, other: Scored) -> bool:
            more = len(other.graph.admixed) - len(one.graph.admixed)
            return one.chi_square - other.chi_square > more * self.price * self.dispersion(other)

        return next(
            e for n, e in enumerate(best) if not any(is_beaten(e, o) for o in best[n + 1 :])
        )

    def _use(self, spreads: list[float]) -> None:
        self._spreads, self._fitter = spreads, self.drift.fitter(spreads)
        self._known, self._least = {}, {}

    def _best(self, graphs: Iterable[Graph]) -> list[Scored]:
        return sorted({id(each): each for each in map(self.scored, graphs)}.values(), key=_score)

    def _climbed(self, start: Scored) -> Scored:
        while (
            best := self._best(start.graph.regraftings())[0]
        ).chi_square < start.chi_square - _GAIN:
            start = best
        return start

    def _rebuilt(self, start: Scored) -> Scored:
        """Each admixture is also taken out and put anywhere, which can turn it round."""
        while True:
            others = self._best(g for fewer in start.graph.removals() for g in fewer.additions())
            best = min(map(self._climbed, others[:_BEAM]), key=_score, default=start)
            if best.chi_square > start.chi_square - _GAIN:
                return start
            start = best


def pooled(graphs: Iterable[Scored]) -> list[Scored]:
    """The best few with each number of admixtures, each once."""
    levels: dict[int, dict[int, Scored]] = {}
    for each in sorted(graphs, key=_score):
        own = levels.setdefault(len(each.graph.admixed), {})
        first = next(iter(own.values()), each).chi_square
        if len(own) < _KEPT and each.chi_square < min(_near(first), BARRED):
            own.setdefault(each.graph.key(), each)
    return [each for _, own in sorted(levels.items()) for each in own.values()]


def _near(least: float) -> float:
    """The χ² up to which a graph is worth keeping. The margin grows with the misfit."""
    return 1.5 * least + _NEAR


def _score(scored: Scored) -> float:
    return scored.chi_square
