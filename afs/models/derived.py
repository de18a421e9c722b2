"""Quantities that follow from several parameters: present sizes, total ages and 2Nm."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import demes

from afs.models import dual
from afs.models.expressions import Expression, Formula, Values
from afs.models.model import Model


class Derived(NamedTuple):
    name: str
    kind: str  # "size", "time", "migrants", or "other" for a ratio or a product
    formula: Formula  # of every parameter by name; Duals give a Dual


def derived_quantities(model: Model, values: Values) -> list[Derived]:
    """Those that the history at `values` has, each once. None is a parameter itself."""
    duals = dual.independent(values)
    graph = model.graph(duals)
    constants = {"generation_time": graph.generation_time or 1}
    # A number of the graph is known by its value and gradient, which tell the field behind it.
    fields = {dual.identity(field(duals | constants)): field for _, field in model.fields}

    def formula_of(number: float) -> Formula:
        field = fields[dual.identity(number)] if isinstance(number, dual.Dual) else None
        return lambda given: field({**given, **constants}) if field else number

    def is_compound(number: float) -> bool:
        field: Expression | None = fields.get(dual.identity(number))
        return field is not None and bool(field.names) and field.text not in values

    found = [Derived(n, "size", formula_of(size)) for n, size in _sizes(graph) if is_compound(size)]
    for kind, field in model.fields:
        if kind == "time" and is_compound(time := field(duals | constants)):
            found.append(Derived(field.text, "time", formula_of(time)))
    found += _migrants(graph, formula_of)
    return list({each.name: each for each in found}.values())


def named_ages(model: Model, values: Values) -> dict[str, str]:
    """What happened at each derived time, such as "the split of A and B" for "T_1 + T_2"."""
    events: dict[float, str] = {}
    for time, event in _events(model.graph(values)):
        events.setdefault(time, event)
    given = {**values, "generation_time": model.generation_time}
    times = (field for kind, field in model.fields if kind == "time" and field.text not in values)
    return {field.text: events[field(given)] for field in times if field(given) in events}


def _events(graph: demes.Graph) -> Iterator[tuple[float, str]]:
    """Of several at one time, the most telling comes first."""
    for deme in graph.demes:
        if len(deme.ancestors) > 1:
            yield deme.start_time, f"the origin of {deme.name} by admixture"
        elif deme.ancestors:
            birth = deme.ancestors, deme.start_time
            parts = [d.name for d in graph.demes if (d.ancestors, d.start_time) == birth]
            parts += deme.ancestors if graph[deme.ancestors[0]].end_time < deme.start_time else []
            kind = "split" if len(parts) > 1 else "origin"
            yield deme.start_time, f"the {kind} of {' and '.join(parts)}"
    for pulse in graph.pulses:
        yield pulse.time, f"the pulse from {' and '.join(pulse.sources)} into {pulse.dest}"
    for deme in graph.demes:
        for turn, epoch in enumerate(deme.epochs[1:], 1):
            which = f" ({turn})" if len(deme.epochs) > 2 else ""
            yield epoch.start_time, f"the change of size in {deme.name}{which}"
    for flow in graph.migrations:
        yield flow.start_time, f"the start of gene flow from {flow.source} into {flow.dest}"
    for flow in graph.migrations:
        yield flow.end_time, f"the end of gene flow from {flow.source} into {flow.dest}"


def _sizes(graph: demes.Graph) -> Iterator[tuple[str, float]]:
    for deme in graph.demes:
        first, last = deme.epochs[0].start_size, deme.epochs[-1].end_size
        if dual.identity(first) != dual.identity(last):
            yield f"first size of {deme.name}", first
        yield f"{'last' if deme.end_time else 'present'} size of {deme.name}", last


def _migrants(graph: demes.Graph, formula_of: Callable[[float], Formula]) -> Iterator[Derived]:
    """2Nm, with the size that the receiving deme has when the migration ends."""
    routes = [(flow.dest, flow.source) for flow in graph.migrations]
    for place, flow in enumerate(graph.migrations):
        epoch = next(each for each in graph[flow.dest].epochs if each.end_time <= flow.end_time)
        if epoch.end_time == flow.end_time or epoch.size_function == "constant":
            route = routes[place]
            turn = f" ({routes[:place].count(route) + 1})" if routes.count(route) > 1 else ""
            formula = _twice_the_product(formula_of(epoch.end_size), formula_of(flow.rate))
            yield Derived(f"2Nm into {flow.dest} from {flow.source}{turn}", "migrants", formula)


def _twice_the_product(size: Formula, rate: Formula) -> Formula:
    return lambda values: 2 * size(values) * rate(values)
