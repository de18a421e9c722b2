"""The support for each clade and admixture: how often it is chosen when the loci are resampled."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from afs.graphs.graph import Graph, Topology
from afs.graphs.search import GraphScorer, Scored
from afs.models.structure import Lineage, Tree, merged

CLADE, ADMIXTURE, COUNT = "clade", "admixture into", "number of admixtures"
_RIVALS, _NEAR = 80, 35.0  # graphs that are fitted to each resample; behind the best, in χ²


class GraphFeature(NamedTuple):
    """A clade; a lineage that is admixed, from a `source` or from any; or how many are."""

    kind: str
    lineage: Lineage = ()
    source: Lineage = ()

    def describe(self, names: Sequence[str]) -> str:
        own, source = (",".join(names[n] for n in each) for each in self[1:])
        source = "the root" if len(self.source) == len(names) else source
        return f"{self.kind} {own}" + f" from {source}" * bool(source)


def claims(topology: Topology) -> Iterator[GraphFeature]:
    yield from (GraphFeature(CLADE, merged(split)) for split in topology.tree[1:])
    for dest, source in topology.admixtures:
        yield from (GraphFeature(ADMIXTURE, dest), GraphFeature(ADMIXTURE, dest, source))


def rivals(scorer: GraphScorer, pool: Sequence[Scored], best: Scored) -> list[Scored]:
    """Those that could win in a resample, the best first."""
    behind = {
        id(each): criterion(scorer, each, best) - criterion(scorer, best, best) for each in pool
    }
    near = sorted((each for each in pool if behind[id(each)] < _NEAR), key=lambda e: behind[id(e)])
    # More admixtures can be put in many idle places, which must not crowd out the other trees.
    fuller = [each for each in near if len(each.graph.admixed) > len(best.graph.admixed)]
    others = [each for each in near if each is not best and each not in fuller]
    return [best, *others[: _RIVALS - min(len(fuller), _RIVALS // 4)], *fuller[: _RIVALS // 4]]


def criterion(scorer: GraphScorer, scored: Scored, best: Scored) -> float:
    return scored.chi_square / scorer.dispersion(best) + scorer.price * len(scored.graph.admixed)


def resampled_fits(scorer: GraphScorer, graph: Graph, dispersion: float) -> list[Scored]:
    """The variance of their noise is raised by the `dispersion`."""
    draws = scorer.drift.draws
    draws = scorer.drift.values + (draws - draws.mean(axis=0)) * dispersion**0.5
    return [scorer.fitted(graph, each) for each in draws]


def resampled_criteria(scorer: GraphScorer, graph: Graph, best: Scored) -> list[float]:
    """A resample has the data's noise and its own, so chance gains more in it."""
    fits = resampled_fits(scorer, graph, scorer.dispersion(best))
    more = max(len(graph.admixed) - len(best.graph.admixed), 0)
    return [criterion(scorer, each, best) + more * scorer.price / 2 for each in fits]


class GraphSupport:
    """From what is chosen in each resample. Unless `rooted`, a clade is any side of a branch."""

    def __init__(self, winners: Sequence[Topology], *, rooted: bool = True) -> None:
        self._winners, self._rooted = winners, rooted
        self._claims = [{*claims(each)} for each in winners]
        everyone = merged(winners[0].tree[0])
        for own in () if rooted else self._claims:
            clades = [each.lineage for each in own if each.kind == CLADE]
            clades += ((each,) for each in everyone)
            own.update(
                GraphFeature(CLADE, tuple(n for n in everyone if n not in c)) for c in clades
            )

    def tells(self, claim: GraphFeature) -> bool:
        """Whether a resample could lack it."""
        count = len(self._winners[0].tree) + 1
        return self._rooted or claim.kind != CLADE or len(claim.lineage) < count - 1

    def of(self, claim: GraphFeature) -> float:
        return self._share([claim in each for each in self._claims])

    def of_tree(self, tree: Tree) -> float:
        clades = {*claims(Topology(tree, (), 0))}
        return self._share([clades <= each for each in self._claims])

    def of_count(self, count: int) -> float:
        return self._share([each.events == count for each in self._winners])

    def otherwise(self, claim: GraphFeature) -> GraphFeature | None:
        """The likeliest claim that contradicts it."""

        def contradicts(other: GraphFeature) -> bool:
            a, b = {*claim.lineage}, {*other.lineage}
            if claim.kind == CLADE:
                return bool(a & b and a - b and b - a)
            return bool(other.source) and (a == b or not claim.source)

        lacking = (each for each in self._claims if claim not in each)
        found = Counter(o for each in lacking for o in sorted(each) if o.kind == claim.kind)
        return next((each for each, _ in found.most_common() if contradicts(each)), None)

    @staticmethod
    def _share(holds: Sequence[bool]) -> float:
        """So few resamples cannot show certainty."""
        return (sum(holds) + 0.5) / (len(holds) + 1)
