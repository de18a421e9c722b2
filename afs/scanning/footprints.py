"""The spectrum beside a hard sweep of any age, in a population's own history.

This is the model of Nielsen et al. (2005), applied to the ancestors that the sample had when the
sweep ended. Each of them escapes by recombination or joins the others, and mutations since then
are added.
"""

from typing import NamedTuple

import numpy as np

from afs.simulation.genealogies import GenealogySampler
from afs.solvers.plan import Array
from afs.spectra.projection import log_factorials, project_values

_TREES = 300
_ANCESTORS = (0.9, 0.5, 0.25, 0.14, 0.08)  # at each age, as shares of the copies
_LEVELS = 9  # the most numbers of escaping ancestors that are told apart


class Footprint(NamedTuple):
    """Of a sweep of one age."""

    ancestors: int
    escaped: np.ndarray  # numbers of the ancestors, from none to all
    spectra: Array  # [escaped, derived copies]: the generations in the branches above so many

    def chances(self, escape: Array) -> Array:
        """[each chance of escape, escaped]."""
        numbers, k = np.arange(self.ancestors + 1), self.ancestors
        powers = escape[:, None] ** numbers * (1 - escape[:, None]) ** (k - numbers)
        nearest = abs(np.log1p(numbers)[:, None] - np.log1p(self.escaped)).argmin(axis=1)
        return powers * _choose(k, numbers) @ np.eye(len(self.escaped))[nearest]


def coalescence_times(sampler: GenealogySampler) -> Array:
    """The mean generations for which there are 0, 1, 2, ... lineages, up to all the copies."""
    copies = sampler.copies
    times = np.mean([tree.nodes_time[copies - 1 :] for tree in sampler.draw(_TREES, 0.0, 1)], 0)
    return np.r_[0, 0, np.diff(times)[::-1]]


def pair_time(times: Array) -> float:
    """The mean generations until two copies meet, which is 2N at a constant size."""
    copies, lineages = len(times) - 1, np.arange(len(times))
    return float(times @ (1 - 2 * (copies - lineages) / ((copies - 1) * (lineages + 1))))


def footprints(times: Array) -> list[Footprint]:
    """From the youngest to the oldest, for these `coalescence_times`."""
    copies = len(times) - 1
    ancestors = sorted({max(round(share * copies), 2) for share in _ANCESTORS}, reverse=True)
    return [footprint(times, each) for each in ancestors]


def footprint(times: Array, ancestors: int) -> Footprint:
    copies, k = len(times) - 1, ancestors
    escaped = np.unique(np.geomspace(1, k + 1, min(_LEVELS, k + 1)).round().astype(int)) - 1
    before, swept = _spectrum(times, k, range(2, k + 1)), np.zeros((len(escaped), k + 1))
    for row, free in zip(swept, escaped.tolist(), strict=True):
        # The ancestors that did not escape are one lineage more, which any mutation may be on.
        lineages = min(free + 1, k)
        carriers, own = np.arange(lineages + 1), project_values(before, (lineages,))
        row[: lineages + 1] += own * (1 - carriers / lineages)
        row[k - lineages :] += own * carriers / lineages
    descendants = np.array([_descendants(j, k, copies) for j in range(1, k)])
    recent = _spectrum(times, copies, range(k + 1, copies + 1))
    return Footprint(k, escaped, recent + swept[:, 1:-1] @ descendants)


def _spectrum(times: Array, copies: int, lineages: range) -> Array:
    """The branches of the times with so many `lineages`, by their descendants among the copies."""
    return sum((n * times[n] * _descendants(1, n, copies) for n in lineages), np.zeros(copies + 1))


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
