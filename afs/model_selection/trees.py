"""Rooted trees of the sampled populations, each given by its splits, the oldest first."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, permutations, product
from statistics import fmean

import numpy as np

from afs.errors import InputError, option
from afs.models.structure import Lineage, Structure, merged
from afs.spectra.record import unmasked_marginal
from afs.spectra.spectrum import Spectrum

Split = tuple[Lineage, ...]  # its daughters, in order
Tree = tuple[Split, ...]

_TOKEN = re.compile(r"\s*('(?:[^']|'')*'|[(),;]|:[^(),;]*|[^(),;:]+)")
_PLAIN_NAME = re.compile(r"[^\s(),;:'\[\]]+")


class Divergences:
    """d_XY of each pair. Drift within a population leaves it alone, as it does not leave F_ST."""

    def __init__(self, data: Spectrum) -> None:
        self._count = data.values.ndim
        self._pairs = dict.fromkeys(combinations(range(self._count), 2), 0.0)
        for pair in self._pairs if self._count > 2 else ():
            counts = unmasked_marginal(data, pair).values
            a, b = np.meshgrid(*(np.linspace(0, 1, n) for n in counts.shape), indexing="ij")
            self._pairs[pair] = float((counts * (a + b - 2 * a * b)).sum())

    def of(self, split: Split) -> float:
        return fmean(self._pairs[min(pair), max(pair)] for pair in product(*split))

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
        """Those that are one nearest-neighbour interchange away."""
        for early, late in combinations(tree, 2):
            if merged(late) in early:
                (other,) = (each for each in early if each != merged(late))
                rest = [each for each in tree if each not in (early, late)]
                for out, kept in permutations(late):
                    yield self.in_order([*rest, (out, merged([kept, other])), (kept, other)])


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


def newick_name(name: str) -> str:
    return name if _PLAIN_NAME.fullmatch(name) else "'" + name.replace("'", "''") + "'"
