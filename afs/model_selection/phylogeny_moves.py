"""The histories of many populations that are one move from another."""

from collections.abc import Iterator, Mapping
from itertools import combinations, permutations

from afs.graphs.graph import Graph, Topology
from afs.model_selection.trees import interchanges
from afs.models import structure as kinds
from afs.models.phylogeny import GHOST_PULSE, MIGRATIONS, SHARE, SPLIT, WHEN, Phylogeny
from afs.models.structure import Change, Lineage, largest_first, merged

Wishes = Mapping[Change, float]  # the values of a history's parameters
_EVEN = 0.25  # from this share up, an admixture's source may as well be the main line
_OVERLAP = 0.03  # of their age: two lineages that live together for less exchange no pulse


def routes(flow: Change) -> list[tuple[Lineage, Lineage]]:
    """Into, and from."""
    ways = [(flow.lineage, flow.source), (flow.source, flow.lineage)]
    return ways if flow.kind == kinds.EXCHANGE else ways[:1]


def topology_of(phylogeny: Phylogeny) -> Topology:
    own = sorted(route for flow in phylogeny.flows for route in routes(flow))
    return Topology(phylogeny.tree, tuple(own), len(phylogeny.flows))


def graph_of(phylogeny: Phylogeny, wishes: Wishes) -> Graph:
    """Migration counts as an admixture."""
    flows = sorted(phylogeny.flows, key=lambda each: -wishes.get(each._replace(kind=WHEN), 0))
    shares = [min(wishes.get(each._replace(kind=SHARE), 0.1), 0.49) for each in flows]
    found = zip(flows, shares, strict=True)
    return Graph.of(
        phylogeny.tree, [(*way, share) for flow, share in found for way in routes(flow)]
    )


def phylogeny_of(graph: Graph, like: Phylogeny | None = None) -> Phylogeny:
    """Each source is an unsampled relative, which any order of the splits allows. It has the
    changes of size and the faults of any history that it is `like`."""
    flows = [Change(GHOST_PULSE, dest, source) for dest, source, _ in graph.admixtures()]
    sizes = [each for each in like.changes if not each.source] if like else []
    return Phylogeny(graph.tree(), extras=like.extras if like else ()).changed(flows + sizes)


def other_trees(phylogeny: Phylogeny) -> Iterator[Phylogeny]:
    """Those that are one interchange away."""
    clades = {merged(split) for split in phylogeny.tree}
    for tree in map(largest_first, interchanges(phylogeny.tree)):
        (old,), (new,) = clades - {*map(merged, tree)}, {*map(merged, tree)} - clades
        moved = [
            Change(c.kind, *(new if e == old else e for e in c[1:])) for c in phylogeny.changes
        ]
        yield phylogeny._replace(tree=tree, changes=()).changed(moved)


def other_main_lines(graph: Graph) -> Iterator[Graph]:
    """With the source of one large admixture as the main line of descent."""
    return (graph.flipped(node) for node, each in graph.by_node().items() if each.share > _EVEN)


def other_flows(phylogeny: Phylogeny) -> Iterator[Phylogeny]:
    """Each flow is left out, turned round, or has one end moved to a neighbouring branch."""
    for flow in phylogeny.flows:
        kind, dest, source = flow
        yield phylogeny.changed([], [flow])
        ways = [(source, dest), *((each, source) for each in _beside(phylogeny, dest))]
        ways += ((dest, each) for each in _beside(phylogeny, source))
        taken = {route for each in phylogeny.flows for route in routes(each)}
        for way in (each for each in ways if each not in taken and not {*each[1]} <= {*each[0]}):
            # An ancestor can give only through a ghost.
            own = GHOST_PULSE if {*way[0]} < {*way[1]} else kind
            yield phylogeny.changed([_flow(own, *way)], [flow])


def other_kinds(phylogeny: Phylogeny, wanted: tuple[str, ...]) -> Iterator[Phylogeny]:
    """With one flow of another of the `wanted` kinds, between the same lineages."""
    for flow in phylogeny.flows:
        for kind in (each for each in wanted if each != flow.kind):
            yield from (phylogeny.changed([_flow(kind, *way)], [flow]) for way in routes(flow))


def as_migration(phylogeny: Phylogeny) -> Iterator[Phylogeny]:
    """With migration in place of one flow. It may also replace a second that comes back."""
    yield from other_kinds(phylogeny, MIGRATIONS)
    for flow, back in permutations(phylogeny.flows, 2):
        if {*flow.lineage} & {*back.source} and {*flow.source} & {*back.lineage}:
            yield phylogeny.changed([_flow(kinds.EXCHANGE, *flow[1:])], [flow, back])


def with_pulses(phylogeny: Phylogeny, wishes: Wishes, ages: list[float]) -> Iterator[Phylogeny]:
    """With a pulse each way between two lineages that live at once. The samples have `ages`."""
    spans = {
        each: (
            wishes[Change(SPLIT, each)] if len(each) > 1 else ages[each[0]],
            wishes[Change(SPLIT, merged(split))],
        )
        for split in phylogeny.tree
        for each in split
    }
    taken = {route for flow in phylogeny.flows for route in routes(flow)}
    for a, b in combinations(spans, 2):
        new, old = max(spans[a][0], spans[b][0]), min(spans[a][1], spans[b][1])
        ways = [Change(kinds.PULSE, *way) for way in permutations((a, b)) if way not in taken]
        if ways and old - new > _OVERLAP * old:
            yield phylogeny.changed(ways)


def _flow(kind: str, dest: Lineage, source: Lineage) -> Change:
    return Change(kind, *(sorted((dest, source)) if kind == kinds.EXCHANGE else (dest, source)))


def _beside(phylogeny: Phylogeny, lineage: Lineage) -> Iterator[Lineage]:
    """Its parent, its sister and its daughters."""
    for split in phylogeny.tree:
        if lineage in (branches := (merged(split), *split)):
            yield from (each for each in branches if each != lineage)
