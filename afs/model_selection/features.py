"""What a fitted history says, in terms that any two models share."""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

import demes
import numpy as np

from afs.likelihood.problem import Problem
from afs.model_selection.warm_start import FittedHistory
from afs.models.expressions import Values
from afs.models.model import MISIDENTIFICATION
from afs.models.quantities import root_size
from afs.models.structure import Lineage, merged

YES, NO = "yes", "no"
_STEPS = 8  # in each span between two events


def features(problem: Problem, values: Values) -> dict[str, str]:
    """One that makes no sense for this history, such as the asymmetry of no flow, is left out."""
    history = FittedHistory(problem, values)
    graph, names = history.graph, [sample.name for sample in problem.samples]
    epochs = [epoch for deme in graph.demes for epoch in deme.epochs]
    (_, plain), *others = problem.model.histories(values)
    root, classes = graph.demes[0], [each.graph for each in others if each.share > 0]
    found = {"exponential change of size": any(e.start_size != e.end_size for e in epochs)}
    if len(names) == 1:
        found["change of size"] = (
            len({size for e in epochs for size in (e.start_size, e.end_size)}) > 1
        )
    else:
        flows = [flow for flow in graph.migrations if flow.rate > 0]
        pulses = [pulse for pulse in graph.pulses if any(pulse.proportions)]
        mixed = bool(pulses) or any(len(deme.ancestors) > 1 for deme in graph.demes)
        first = max(history.splits, default=0)
        found["change of size in the ancestor"] = any(
            epoch.end_time > first for epoch in root.epochs
        )
        found["gene flow"] = bool(flows) or mixed
        if found["gene flow"]:
            rates = {(f.dest, f.source, f.start_time, f.end_time): f.rate for f in flows}
            uneven = any(
                rates.get((b, a, old, new)) != rate for (a, b, old, new), rate in rates.items()
            )
            found["asymmetric gene flow"] = uneven or bool(pulses)
            found["gene flow today"] = any(flow.end_time == 0 for flow in flows)
            found["gene flow from the first split on"] = any(f.start_time >= first for f in flows)
            found["a pulse or a hybrid origin"] = mixed
            found["barrier loci"] = any(_flow(each) < _flow(plain) for each in classes)
    found["loci with other sizes"] = any(root_size(each) != root_size(plain) for each in classes)
    if not problem.data.folded:
        found["misidentified ancestral alleles"] = values.get(MISIDENTIFICATION, 0) > 0
    order = {"order of splits": _order(history, names)} if len(names) > 2 else {}
    return order | {name: YES if present else NO for name, present in found.items()}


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


def _order(history: FittedHistory, names: Sequence[str]) -> str:
    """Such as (A, (B, C))."""
    texts: dict[Lineage, str] = {(place,): name for place, name in enumerate(names)}
    for _, joined in _joins(history, len(names)):
        ordered = sorted(joined, key=lambda each: (len(each), each))
        texts[merged(joined)] = f"({', '.join(texts.pop(each) for each in ordered)})"
    return ", ".join(texts.values())


def _ancestries(history: FittedHistory, count: int) -> Iterator[tuple[float, np.ndarray]]:
    """Back in time: [population, deme], the share of its ancestors that lived there."""
    from scipy.linalg import expm

    graph = history.graph
    place = {deme.name: number for number, deme in enumerate(graph.demes)}
    shares = np.eye(len(place))[[place[history.deme((n,), 0).name] for n in range(count)]]
    for new, old in pairwise([0.0, *reversed(history.events)]):
        rates = np.zeros((len(place), len(place)))
        for flow in (f for f in graph.migrations if f.start_time > new >= f.end_time):
            rates[place[flow.dest], place[flow.source]] += flow.rate
        step = expm((rates - np.diag(rates.sum(axis=1))) * (old - new) / _STEPS)
        for number in range(_STEPS):
            yield new + (old - new) * (number + 0.5) / _STEPS, (shares := shares @ step)
        moves = [(p.dest, p.sources, p.proportions) for p in graph.pulses[::-1] if p.time == old]
        moves += [(d.name, d.ancestors, d.proportions) for d in graph.demes if d.start_time == old]
        for dest, sources, proportions in moves:
            moved = np.outer(shares[:, place[dest]], proportions)
            shares[:, [place[each] for each in sources]] += moved
            shares[:, place[dest]] -= moved.sum(axis=1)
