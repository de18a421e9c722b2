"""The spectrum beside a hard sweep of any age, at a constant size.

This is the model of Nielsen et al. (2005), applied to the ancestors that the sample had when the
sweep ended. Each of them escapes by recombination or joins the others, and mutations since then
are added.
"""

from typing import NamedTuple

import numpy as np

from afs.solvers.plan import Array
from afs.spectra.projection import log_factorials, project_values

_ANCESTORS = (0.9, 0.5, 0.25, 0.14, 0.08)  # at each age, as shares of the copies
_LEVELS = 9  # the most numbers of escaping ancestors that are told apart


class Footprint(NamedTuple):
    """Of a sweep of one age."""

    ancestors: int
    escaped: np.ndarray  # numbers of the ancestors, from none to all
    spectra: Array  # [escaped, derived copies]: the SNPs, per θ

    def chances(self, escape: Array) -> Array:
        """[each chance of escape, escaped]."""
        numbers, k = np.arange(self.ancestors + 1), self.ancestors
        powers = escape[:, None] ** numbers * (1 - escape[:, None]) ** (k - numbers)
        nearest = abs(np.log1p(numbers)[:, None] - np.log1p(self.escaped)).argmin(axis=1)
        return powers * _choose(k, numbers) @ np.eye(len(self.escaped))[nearest]


def footprints(copies: int) -> list[Footprint]:
    """From the youngest to the oldest."""
    ancestors = sorted({max(round(share * copies), 2) for share in _ANCESTORS}, reverse=True)
    return [footprint(copies, each) for each in ancestors]


def footprint(copies: int, ancestors: int) -> Footprint:
    k = ancestors
    escaped = np.unique(np.geomspace(1, k + 1, min(_LEVELS, k + 1)).round().astype(int)) - 1
    before, swept = _spectrum(k, range(2, k + 1)), np.zeros((len(escaped), k + 1))
    for row, free in zip(swept, escaped.tolist(), strict=True):
        # The ancestors that did not escape are one lineage more, which any mutation may be on.
        lineages = min(free + 1, k)
        carriers, own = np.arange(lineages + 1), project_values(before, (lineages,))
        row[: lineages + 1] += own * (1 - carriers / lineages)
        row[k - lineages :] += own * carriers / lineages
    descendants = np.array([_descendants(j, k, copies) for j in range(1, k)])
    recent = _spectrum(copies, range(k + 1, copies + 1))
    return Footprint(k, escaped, recent + swept[:, 1:-1] @ descendants)


def _spectrum(copies: int, lineages: range) -> Array:
    """Per θ, the mutations of the times with so many `lineages`, by their copies."""
    return sum((_descendants(1, n, copies) / (n - 1) for n in lineages), np.zeros(copies + 1))


def _descendants(some: int, ancestors: int, copies: int) -> Array:
    """The chance that `some` of the ancestors leave 0, 1, 2, ... of the copies (Pólya's urn)."""
    found = np.zeros(copies + 1)
    left = np.arange(some, copies - ancestors + some + 1)
    ways = _choose(left - 1, some - 1) * _choose(copies - left - 1, ancestors - some - 1)
    found[left] = ways / ways.sum()
    return found


def _choose(total: np.ndarray | int, some: np.ndarray | int) -> Array:
    logs = log_factorials(int(np.max(total)))
    return np.exp(logs[total] - logs[some] - logs[total - some])
