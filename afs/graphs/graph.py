"""An admixture graph without lengths, and the graphs that are one move from it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from afs.models.structure import Lineage, Tree, largest_first, merged

# The node below it, and which of that node's parents it leads to. The root has one above it too.
Edge = tuple[int, int]
_Parents = list[tuple[int, ...]]
_NEW_SHARE = 0.25  # of a new admixture, until it is fitted


class Admixture(NamedTuple):
    """Between two branches of the tree of main descent."""

    dest: Lineage
    source: Lineage
    share: float


class Topology(NamedTuple):
    """What any two graphs, or dated histories, can be compared by."""

    tree: Tree
    admixtures: tuple[tuple[Lineage, Lineage], ...]  # into, and from
    events: int  # migration both ways is one


class Graph(NamedTuple):
    """The populations are its first nodes. Any other node is a split, or has two parents."""

    parents: tuple[tuple[int, ...], ...]
    shares: tuple[float, ...]  # of each node's first parent

    @staticmethod
    def of(tree: Tree, admixtures: Sequence[tuple[Lineage, Lineage, float]] = ()) -> "Graph":
        """Each admixture is as an `Admixture`, and is more recent than those before it."""
        count = len(tree) + 1
        nodes = {(n,): n for n in range(count)} | {merged(s): n for n, s in enumerate(tree, count)}
        above = {daughter: (nodes[merged(split)],) for split in tree for daughter in split}
        parents: _Parents = [above.get(each, ()) for each in nodes]
        shares = [1.0] * len(nodes)
        for dest, source, share in admixtures:
            parents = _admixed(parents, (nodes[source], 0), (nodes[dest], 0))
            shares += 1.0, 1 - share
        return Graph(tuple(parents), tuple(shares))

    @property
    def admixed(self) -> list[int]:
        return [node for node, own in enumerate(self.parents) if len(own) == 2]

    @property
    def edges(self) -> list[Edge]:
        return [(node, slot) for node, own in enumerate(self.parents) for slot in range(len(own))]

    def key(self) -> int:
        """The same for any numbering of the inner nodes."""
        children, known = _children(self.parents), dict[int, int]()

        def of(node: int) -> int:
            if node not in known:
                below = sorted(of(child) for child, _ in children[node])
                known[node] = hash((len(below), *below)) if below else node
            return known[node]

        return of(self.parents.index(()))

    def main_parent(self, node: int) -> int:
        """Its slot."""
        return int(len(self.parents[node]) == 2 and self.shares[node] < 0.5)

    def lineages(self) -> list[Lineage]:
        """For each node, the populations whose main line of descent passes through it."""
        found: list[Lineage] = [()] * len(self.parents)
        for leaf in (n for n, below in enumerate(_children(self.parents)) if not below):
            for node in self._main_line(leaf):
                found[node] += (leaf,)
        return found

    def tree(self) -> Tree:
        """That of main descent, with the largest clades first."""
        lineages, splits = self.lineages(), []
        for below in _children(self.parents):
            main = [lineages[n] for n, slot in below if slot == self.main_parent(n) and lineages[n]]
            splits += [main] if len(main) == 2 else []
        return largest_first(splits)

    def topology(self) -> Topology:
        routes = tuple(dict.fromkeys(each[:2] for each in self.admixtures()))
        return Topology(self.tree(), routes, len(routes))

    def admixtures(self) -> list[Admixture]:
        return sorted(self.by_node().values())

    def by_node(self) -> dict[int, Admixture]:
        """One whose node is on no main line is left out, since it only alters another's source."""
        lineages, found = self.lineages(), {}
        for node in (each for each in self.admixed if lineages[each]):
            origin = self.parents[node][1 - self.main_parent(node)]
            source = next(filter(None, (lineages[each] for each in self._main_line(origin))))
            share = min(self.shares[node], 1 - self.shares[node])
            found[node] = Admixture(lineages[node], source, share)
        return found

    def _main_line(self, node: int) -> Iterator[int]:
        yield node
        while self.parents[node]:
            yield (node := self.parents[node][self.main_parent(node)])

    def additions(self) -> Iterator["Graph"]:
        """With one more admixture, anywhere."""
        below, shares = _descendants(self.parents), (*self.shares, 1.0, 1 - _NEW_SHARE)
        for dest in self.edges:
            for source in _places(self.parents, below[dest[0]]):
                if source != dest:
                    yield Graph(tuple(_admixed(self.parents, source, dest)), shares)

    def regraftings(self) -> Iterator["Graph"]:
        """With the top of one edge moved to another. That moves a subtree, a source or the root."""
        below, children = _descendants(self.parents), _children(self.parents)
        for node, slot in self.edges:
            top = self.parents[node][slot]
            if (rest := _bypassed(self.parents, children[top], (node, slot))) is None:
                continue
            for place in _places(rest, below[node]):
                if place[0] not in (node, top):
                    _insert(parents := rest.copy(), top, place)
                    yield Graph(tuple(parents), self.shares)

    def removals(self) -> Iterator["Graph"]:
        """Without one parent of one admixture."""
        children = _children(self.parents)
        for node, slot in (each for each in self.edges if len(self.parents[each[0]]) == 2):
            top = self.parents[node][slot]
            if (parents := _bypassed(self.parents, children[top], (node, slot))) is None:
                continue
            _lead_to(parents, children[node][0], parents[node][1 - slot])
            kept = [each for each in range(len(parents)) if each not in (node, top)]
            if all(len({*parents[each]}) == len(parents[each]) for each in kept):
                renumbered = (tuple(map(kept.index, parents[each])) for each in kept)
                yield Graph(tuple(renumbered), tuple(self.shares[each] for each in kept))

    def flipped(self, node: int) -> "Graph":
        """With the other parent as the main one."""
        shares = (1 - share if n == node else share for n, share in enumerate(self.shares))
        return self._replace(shares=tuple(shares))


def _children(parents: Sequence[tuple[int, ...]]) -> list[list[Edge]]:
    found: list[list[Edge]] = [[] for _ in parents]
    for node, own in enumerate(parents):
        for slot, parent in enumerate(own):
            found[parent].append((node, slot))
    return found


def _descendants(parents: Sequence[tuple[int, ...]]) -> list[set[int]]:
    """Each node is among its own."""
    found: list[set[int]] = [set() for _ in parents]
    for node in range(len(parents)):
        waiting = [node]
        while waiting:
            found[above := waiting.pop()].add(node)
            waiting += parents[above]
    return found


def _places(parents: Sequence[tuple[int, ...]], below: set[int]) -> Iterator[Edge]:
    """The edges whose tops are not `below`, so that a new edge from them makes no cycle."""
    for node, own in enumerate(parents):
        yield from ((node, slot) for slot, top in enumerate(own or [-1]) if top not in below)


def _lead_to(parents: _Parents, edge: Edge, top: int) -> None:
    node, slot = edge
    parents[node] = (*parents[node][:slot], top, *parents[node][slot + 1 :])


def _insert(parents: _Parents, new: int, edge: Edge) -> None:
    parents[new] = parents[edge[0]][edge[1] : edge[1] + 1]
    _lead_to(parents, edge, new)


def _admixed(parents: Sequence[tuple[int, ...]], source: Edge, dest: Edge) -> _Parents:
    """With two more nodes, and an edge between them."""
    found, top = [*parents, (), ()], len(parents)
    _insert(found, top, source)
    _insert(found, top + 1, dest)
    found[top + 1] += (top,)
    return found


def _bypassed(parents: Sequence[tuple[int, ...]], pair: list[Edge], cut: Edge) -> _Parents | None:
    """The other edge of the split `pair` leads past it. None if that leaves no sound graph."""
    if len(pair) != 2:
        return None
    found, (node, slot) = list(parents), pair[pair[0] == cut]
    if above := parents[parents[node][slot]]:
        _lead_to(found, (node, slot), above[0])
        return None if above[0] in parents[node] else found
    found[node] = ()
    return found if len(parents[node]) == 1 else None
