"""What a fitted history says, in terms that any two models share."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import demes
import numpy as np

from afs.likelihood.problem import Problem
from afs.model_selection.coalescence import Steps, exponentials
from afs.model_selection.trees import newick_text
from afs.model_selection.warm_start import FittedHistory
from afs.models.expressions import Values
from afs.models.model import MISIDENTIFICATION
from afs.models.quantities import root_size
from afs.models.structure import Lineage, Tree, merged, nested

YES, NO = "yes", "no"
ORDER = "order of splits"
GROWTH, SIZE_CHANGE = "exponential change of size", "change of size"
ANCESTRAL_CHANGE = "change of size in the ancestor"
GENE_FLOW, GHOST = "gene flow", "gene flow from an unsampled population"
ASYMMETRY, PULSE = "asymmetric gene flow", "a pulse or a hybrid origin"
TODAY, FROM_SPLIT = "gene flow today", "gene flow from the first split on"
BARRIERS, OTHER_SIZES = "barrier loci", "loci with other sizes"
MISIDENTIFIED, MISCALLED = "misidentified ancestral alleles", "miscalled genotypes"
FALSE, INBRED = "false singletons", "inbreeding or lost heterozygotes"
OF_GENE_FLOW = (ASYMMETRY, PULSE, TODAY, FROM_SPLIT, BARRIERS)
FACTOR, MIGRANTS = "factor", "2Nm"
# How the extent of each feature is measured. All but those two are shares.
MEASURES = {
    **dict.fromkeys([GROWTH, SIZE_CHANGE, ANCESTRAL_CHANGE], FACTOR),
    **dict.fromkeys([GENE_FLOW, GHOST, PULSE], "share of a population's ancestry"),
    **dict.fromkeys([TODAY, FROM_SPLIT], MIGRANTS),
    **dict.fromkeys([BARRIERS, OTHER_SIZES], "share of the loci"),
    ASYMMETRY: "share of the migrants, net",
    MISIDENTIFIED: "share of the SNPs",
    MISCALLED: "share of the genotypes",
    FALSE: "share of the heterozygotes",
    INBRED: "share of the heterozygotes",
}
_STEPS = 8  # in each span between two events


class FeatureRow(NamedTuple):
    feature: str
    answer: str
    support: float
    otherwise: str
    by_model: str
    behind: float
    limit: float | None = None
    limit_as: str = ""  # what the limit measures; with no limit, what the data leave open


def features(problem: Problem, values: Values) -> dict[str, str]:
    """One that makes no sense for this history, such as the asymmetry of no flow, is left out."""
    history, names = FittedHistory(problem, values), [sample.name for sample in problem.samples]
    order = {ORDER: nested(main_tree(history, len(names)), names)} if len(names) > 2 else {}
    found = _extents(problem, history)
    return order | {name: YES if extent > 0 else NO for name, extent in found.items()}


def extent(problem: Problem, feature: str, values: Values) -> float:
    """How much of a feature there is, as `MEASURES` says. A factor is given as its log."""
    return _extents(problem, FittedHistory(problem, values)).get(feature, 0.0)


def _extents(problem: Problem, history: FittedHistory) -> dict[str, float]:
    graph, values, model = history.graph, history.values, problem.model
    epochs = [epoch for deme in graph.demes for epoch in deme.epochs]
    (_, plain), *classes = model.histories(values)
    found = {GROWTH: max(_spread([each]) for each in epochs)}
    if len(problem.samples) == 1:
        found[SIZE_CHANGE] = _spread(epochs)
    else:
        first = max(history.splits, default=0)
        root = [each for each in graph.demes[0].epochs if each.start_time > first]
        found[ANCESTRAL_CHANGE] = _spread(root)
        found |= _gene_flow(history, first)
        if found[GENE_FLOW]:
            found[BARRIERS] = sum(share for share, each in classes if _flow(each) < _flow(plain))
    found[OTHER_SIZES] = sum(s for s, each in classes if root_size(each) != root_size(plain))
    if problem.is_polarized:
        found[MISIDENTIFIED] = values.get(MISIDENTIFICATION, 0)
    found[MISCALLED], found[FALSE] = model.call_errors(values)
    found[INBRED] = max((f(values) for f in model.inbreeding.values()), default=0)
    return found


def _spread(epochs: Sequence[demes.Epoch]) -> float:
    sizes = [size for each in epochs for size in (each.start_size, each.end_size)]
    return math.log(max(sizes) / min(sizes))


def _gene_flow(history: FittedHistory, first_split: float) -> dict[str, float]:
    graph, unsampled = history.graph, history.is_unsampled
    flows = [f for f in graph.migrations if f.rate and not unsampled(f.dest, f.start_time)]
    pulses = [
        (p.dest, s, p.time, f)
        for p in graph.pulses
        for s, f in zip(p.sources, p.proportions, strict=True)
    ]
    for deme in graph.demes:
        minor = sorted(zip(deme.proportions, deme.ancestors, strict=True))[:-1]
        pulses += ((deme.name, name, deme.start_time, share) for share, name in minor)
    pulses = [each for each in pulses if each[3] and not unsampled(each[0], each[2])]
    spans = [
        (f.dest, f.source, f.start_time, -math.expm1(-f.rate * (f.start_time - f.end_time)))
        for f in flows
    ]

    def replaced(events: Sequence[tuple[str, str, float, float]], ghostly: bool) -> float:
        """The largest share of any deme."""
        shares = defaultdict[str, float](float)
        for dest, source, time, share in events:
            if unsampled(source, time) == ghostly:
                shares[dest] += share * (1 - shares[dest])
        return max(shares.values(), default=0.0)

    found = {GENE_FLOW: replaced(pulses + spans, False), GHOST: replaced(pulses + spans, True)}
    if found[GENE_FLOW]:
        flows = [f for f in flows if not unsampled(f.source, f.start_time)]
        rates = {(f.dest, f.source, f.start_time, f.end_time): f.rate for f in flows}
        both = [(rate, rates.get((b, a, old, new), 0)) for (a, b, old, new), rate in rates.items()]
        uneven = max((abs(one - other) / (one + other) for one, other in both), default=0)
        found[ASYMMETRY] = 1.0 if replaced(pulses, False) else uneven
        per = 2 * history.root_size
        found[TODAY] = per * max((f.rate for f in flows if f.end_time == 0), default=0)
        found[FROM_SPLIT] = per * max(
            (f.rate for f in flows if f.start_time >= first_split), default=0
        )
        found[PULSE] = replaced(pulses, False)
    return found


def overturned(history: FittedHistory, count: int) -> bool:
    """Whether gene flow joins two populations, back in time, before either joins its sister.

    Two have joined once over half of their ancestors live in the same demes.
    """
    groups: list[Lineage] = [(place,) for place in range(count)]
    splits = list(_joins(history, count))
    for time, shares in _ancestries(history, count):
        for _, joined in (each for each in splits if each[0] < time):
            groups = [*(g for g in groups if not {*g} <= {*merged(joined)}), merged(joined)]
        splits = [each for each in splits if each[0] >= time]
        sisters = {frozenset(pair) for _, joined in splits for pair in combinations(joined, 2)}
        close = {
            frozenset((a, b))
            for a, b in combinations(groups, 2)
            if np.minimum(shares[list(a)].mean(axis=0), shares[list(b)].mean(axis=0)).sum() > 0.5
        }
        if close - sisters:
            return not close & sisters
        splits = [(0.0 if frozenset(joined) in close else when, joined) for when, joined in splits]
    return False


def _flow(graph: demes.Graph) -> float:
    return sum(f.rate for f in graph.migrations) + sum(sum(p.proportions) for p in graph.pulses)


def _joins(history: FittedHistory, count: int) -> Iterator[tuple[float, list[Lineage]]]:
    """The splits, the latest first, by the deme that holds most of each population's ancestors."""
    groups: list[Lineage] = [(place,) for place in range(count)]
    for time in reversed(history.splits):
        homes: dict[str, list[Lineage]] = {}
        for group in groups:
            homes.setdefault(history.deme(group, time).name, []).append(group)
        yield from ((time, joined) for joined in homes.values() if len(joined) > 1)
        groups = list(map(merged, homes.values()))


def newick(problem: Problem, values: Values) -> str:
    """The tree of main descent, with branch lengths in the model's units of time."""
    history, years = FittedHistory(problem, values), problem.model.generation_time
    names = [sample.name for sample in problem.samples]
    ages: dict[Lineage, float] = {(n,): each.time or 0.0 for n, each in enumerate(problem.samples)}
    ages |= {merged(joined): time * years for time, joined in _joins(history, len(names))}
    return newick_text(main_tree(history, len(names)), names, lambda lineage: -ages[lineage])


def main_tree(history: FittedHistory, count: int) -> Tree:
    """That of main descent."""
    return tuple(tuple(joined) for _, joined in _joins(history, count))[::-1]


def _ancestries(history: FittedHistory, count: int) -> Iterator[tuple[float, np.ndarray]]:
    """Back in time: [population, deme], the share of its ancestors that lived there."""
    spans = pairwise([0.0, *reversed(history.events)])
    times = [time for span in spans for time in np.linspace(*span, _STEPS + 1).tolist()]
    steps = Steps.of(history, count, times)
    shares, lengths = np.eye(steps.jumps.shape[1])[steps.homes[0]], np.diff(steps.edges)
    moves = exponentials(steps.migration * lengths[:, None, None])
    for time, move, jump in zip(steps.edges[1:] - lengths / 2, moves, steps.jumps, strict=True):
        yield time, (shares := shares @ move)
        shares = shares @ jump
