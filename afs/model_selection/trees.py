"""Rooted trees of the sampled populations, each given by its splits, the oldest first."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations, permutations, product
from statistics import fmean

import numpy as np

from afs.errors import InputError, option
from afs.graphs.f_statistics import Diversity
from afs.models.structure import Lineage, Split, Structure, Tree, merged
from afs.spectra.marginals import Counts
from afs.two_locus.ratios import LdRatios

_TOKEN = re.compile(r"\s*('(?:[^']|'')*'|[(),;]|:[^(),;]*|[^(),;:]+)")
_PLAIN_NAME = re.compile(r"[^\s(),;:'\[\]]+")


class Divergences:
    """d_XY of each pair. Drift within a population leaves it alone, as it does not leave F_ST."""

    def __init__(self, data: Counts | LdRatios) -> None:
        self._count = len(data.sample_sizes)
        self._pairs = np.zeros((2, 2))
        if isinstance(data, LdRatios):
            self._pairs = data.divergences
        elif self._count > 2:
            self._pairs = Diversity.of(data, data.values * ~data.mask).divergences

    def of(self, split: Split) -> float:
        return fmean(self._pairs[pair] for pair in product(*split))

    def tree(self) -> Tree:
        """By UPGMA."""
        splits: list[Split] = []
        groups: list[Lineage] = [(place,) for place in range(self._count)]
        while len(groups) > 1:
            nearest = min(combinations(sorted(groups), 2), key=self.of)
            groups = [*(each for each in groups if each not in nearest), merged(nearest)]
            splits.insert(0, nearest)
        return tuple(splits)

    def in_order(self, splits: Iterable[Split]) -> Tree:
        """Of the splits that can come next, the one with the most divergent daughters does."""
        waiting, tree = {tuple(sorted(each)) for each in splits}, []
        while waiting:
            unborn = {daughter for each in waiting for daughter in each}
            ready = sorted(each for each in waiting if merged(each) not in unborn)
            tree.append(max(ready, key=self.of))
            waiting.remove(tree[-1])
        return tuple(tree)

    def neighbours(self, tree: Tree) -> Iterator[Tree]:
        return map(self.in_order, interchanges(tree))


def interchanges(tree: Tree) -> Iterator[list[Split]]:
    """The splits of each tree that is one nearest-neighbour interchange away."""
    for early, late in combinations(tree, 2):
        if merged(late) in early:
            (other,) = (each for each in early if each != merged(late))
            rest = [each for each in tree if each not in (early, late)]
            for out, kept in permutations(late):
                yield [*rest, (out, merged([kept, other])), (kept, other)]


def tree_of(structure: Structure) -> Tree:
    return tuple(period.daughters for period in structure.periods if period.daughters)


def read_newick(text: str, populations: Sequence[str]) -> list[Split]:
    """Its splits, in no order. Branch lengths and the labels of inner nodes are passed over."""

    def refuse(cause: str) -> InputError:
        return InputError(
            f"the tree `{text}` {cause}. Give {option('tree')} a rooted tree of "
            f"{', '.join(populations)}, with two daughters at each split, such as ((A,B),C)."
        )

    splits: list[Split] = []
    open_nodes: list[list[Lineage]] = [[]]
    last = "("
    for token in filter(None, (each.strip() for each in _TOKEN.findall(text))):
        if token == "(":
            open_nodes.append([])
        elif token == ")":
            if len(daughters := open_nodes.pop()) != 2 or not open_nodes:
                raise refuse("has a bracket that does not join two lineages")
            splits.append(tuple(daughters))
            open_nodes[-1].append(merged(daughters))
        elif token[0] not in ",;:" and last != ")":
            name = token[1:-1].replace("''", "'") if token[0] == "'" else token
            if name not in populations:
                raise refuse(f"names `{name}`, which is not sampled")
            open_nodes[-1].append((populations.index(name),))
        last = token
    if open_nodes != [[tuple(range(len(populations)))]]:
        raise refuse("does not join every population once")
    return splits


def newick_text(tree: Tree, names: Sequence[str], depth: Callable[[Lineage], float]) -> str:
    """`depth` gives how far from the root each lineage ends. Several roots share one bracket."""
    texts: dict[Lineage, str] = {
        (place,): name if _PLAIN_NAME.fullmatch(name) else "'" + name.replace("'", "''") + "'"
        for place, name in enumerate(names)
    }
    for split in reversed(tree):
        branches = (f"{texts.pop(d)}:{depth(d) - depth(merged(split)):.6g}" for d in sorted(split))
        texts[merged(split)] = f"({','.join(branches)})"
    roots = ",".join(texts.values())
    return f"{roots};" if len(texts) == 1 else f"({roots});"
