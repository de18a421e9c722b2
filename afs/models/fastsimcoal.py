"""A model of fastsimcoal2 as a model file's content.

fastsimcoal sorts its events anew for each set of values, and Demes names them in one order. So
the events are followed back in time at the starting values, and those whose order matters keep it.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import reduce
from graphlib import TopologicalSorter
from itertools import combinations, groupby, pairwise, product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from afs.errors import InputError
from afs.files.text import errors_in
from afs.models.expressions import Values, parse_expression
from afs.models.fastsimcoal_format import (
    ABSOLUTE,
    BOTTLENECK,
    KEEP,
    NO_MIGRATION,
    Event,
    EventList,
    Parameters,
    read_template,
    tidy,
)
from afs.models.model import Model

# In generations. An instantaneous bottleneck lasts so long, and so does the gap between events of
# one generation that must follow each other.
_INSTANT = 0.1
_DRAWS = 200  # of starting values
_PAST_THE_RANGE = 100  # how many times its upper limit an estimate may reach, unless `bounded`


def is_fastsimcoal(path: Path) -> bool:
    return _suffix(path) in (".tpl", ".par")


def companion(path: Path) -> list[Path]:
    """The `.est` file of a template, if it has one."""
    if _suffix(path) != ".tpl":
        return []
    stem = Path(path.name.removesuffix(".gz")).stem
    names = (path.with_name(stem + suffix) for suffix in (".est", ".EST", ".est.gz"))
    return [each for each in names if each.exists()][:1]


def read_fastsimcoal(path: Path, name: str) -> Model:
    parameters = Parameters(*companion(path))
    try:
        template = read_template(path, parameters)
    except InputError as error:
        lacking = _suffix(path) == ".tpl" and not companion(path) and "parameter" in str(error)
        raise InputError(f"{error}" + f" There is no {name}.est beside it." * lacking) from None
    with errors_in(path):
        return _model(_likeliest_history(template, parameters), parameters, name)


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def _value(text: str, values: Values) -> float:
    return parse_expression(text, values, "a number")(values)


def _names(texts: Iterable[str], known: Values) -> set[str]:
    return {name for text in texts for name in parse_expression(text, known, "").names}


class _Span(NamedTuple):
    """Of one migration matrix, back in time from the first of its `events`."""

    matrix: int | str
    events: list[Event]

    @property
    def since(self) -> str:
        times = dict.fromkeys(each.time for each in self.events) or {"0": None}
        return tidy(reduce("min({}, {})".format, times))


class _History:
    """The events in their order at `values`, and when each deme last holds a lineage."""

    def __init__(self, template: EventList, values: Values) -> None:
        self.template, self.values = template, values
        self._times = {each.time: _value(each.time, values) for each in template.events}
        self.events = sorted(template.events, key=lambda each: self._times[each.time])
        self.spans = [_Span(0 if template.matrices else NO_MIGRATION, [])]
        self.ends: dict[int, int] = {}  # the place among `events` of each deme's last emptying
        self._killed: set[int] = set()  # by a size of 0, after which no migrant enters
        self.revivals = 0
        holding = {n for n, deme in enumerate(template.demes) if deme.is_sampled}
        self.used = set(holding)
        for place, event in enumerate([*self.events, None]):
            if not (place and event and event.time == self.events[place - 1].time):
                for _ in template.demes:
                    reached = {j for i, j, _ in self.flows(self.spans[-1]) if i in holding}
                    self._enter(holding, reached - self._killed)
            if event:
                self._follow(place, event, holding)
        self.roots = holding

    def flows(self, span: _Span) -> Iterator[tuple[int, int, str]]:
        rows = self.template.matrices[span.matrix] if isinstance(span.matrix, int) else []
        for (i, row), j in product(enumerate(rows), range(len(rows))):
            if i != j and row[j] != "0":
                yield i, j, row[j]

    def _enter(self, holding: set[int], demes: Iterable[int]) -> None:
        for deme in {*demes} - holding:
            self.revivals += self.ends.pop(deme, None) is not None
            holding.add(deme)
            self.used.add(deme)

    def _follow(self, place: int, event: Event, holding: set[int]) -> None:
        if event.source != event.sink and event.migrants != "0" and event.source in holding:
            self._enter(holding, [event.sink])
            if event.migrants == "1":
                holding.remove(event.source)
                self.ends[event.source] = place
        if event.size == "0" and event.resize != BOTTLENECK:
            self._killed.add(event.sink)
        last = self.spans[-1]
        if event.matrix == KEEP or last.matrix == NO_MIGRATION:
            return
        if event.matrix != last.matrix:
            self.spans.append(_Span(event.matrix, [event]))
        elif len(self.spans) > 1:
            last.events.append(event)

    def faults(self) -> tuple[int, ...]:
        """By which the starts are chosen: lineages that never meet, demes that fill again, and
        events whose order matters and is not that of the file."""
        pairs = combinations(self.template.events, 2)
        swapped = sum(
            self._times[a.time] > self._times[b.time]
            for a, b in pairs
            if KEEP != a.matrix != b.matrix != KEEP
            or (a.sink == b.sink and "1" not in (a.size, b.size))
        )
        return len(self.roots), self.revivals, swapped


def _likeliest_history(template: EventList, parameters: Parameters) -> _History:
    """From values near the middle of their ranges, or as far from it as a sound order needs."""
    random, found = np.random.default_rng(0), list[_History]()
    for spread in np.linspace(0.1, 1, _DRAWS if parameters.ranges else 1):
        values: dict[str, float] = {}
        for name, (*limits, in_logs, _) in parameters.ranges.items():
            low, high = (_value(each, values) for each in limits)
            share = 0.5 + spread * random.uniform(-0.49, 0.49)
            is_wide = low > 0 and (in_logs or high > 100 * low)
            value = low * (abs(high) / low) ** share if is_wide else low + share * (high - low)
            values[name] = float(f"{value:.5g}")
        with suppress(InputError):
            if all(_value(a, values) > _value(b, values) for a, b in _rules(parameters)):
                found.append(_History(template, values))
                if found[-1].faults() == (1, 0, 0):
                    break
    if not found:
        raise InputError("no values meet the ranges and rules of its .est file. Check them.")
    return min(found, key=_History.faults)


def _rules(parameters: Parameters) -> Iterator[tuple[str, str]]:
    """The larger and the smaller."""
    yield from parameters.rules
    for name, each in parameters.ranges.items():
        yield from ((name, each.lower), (each.upper, name))


def _model(history: _History, parameters: Parameters, name: str) -> Model:
    template, values = history.template, history.values
    graph = _Graph(history)
    document: dict[str, Any] = {
        "time_units": "generations",
        "populations": list(graph.sampled.values()),
        "demes": graph.demes(),
        "migrations": list(graph.migrations()),
        "pulses": list(graph.pulses()),
        "inbreeding": {
            own: f for n, own in graph.sampled.items() if (f := template.demes[n].inbreeding) != "0"
        },
    }
    used = _names([*graph.numbers, *document["inbreeding"].values()], values)
    rules = [*parameters.rules, *graph.orderings()]
    document["parameters"] = {}
    for own, each in parameters.ranges.items():
        bounds: list[float | None] = [None, None]
        for side, limit in enumerate((each.lower, each.upper)):
            if _names([limit], values):
                rules.append((limit, own) if side else (own, limit))
            else:
                bounds[side] = float(limit)
        if bounds[1] is not None and not each.bounded:
            bounds[1] += (_PAST_THE_RANGE - 1) * max(bounds[1], 0)
        if own in used:
            meaning = "In gene copies" * (own in graph.in_copies)
            entry = {"start": values[own], "bounds": bounds, "description": meaning}
            document["parameters"][own] = entry
    document["constraints"] = [
        f"{a} > {b}"
        for a, b in dict.fromkeys(rules)
        if a != b and set() < _names([a, b], values) <= used
    ]
    if not _names([template.mutation_rate], values):
        document["mutation_rate"] = float(template.mutation_rate)
    idle = ", ".join(each for each in values if each not in used)
    document["description"] = f"fastsimcoal2's model {name}." + bool(idle) * (
        f" These parameters are left out, as the spectrum's shape does not depend on them: {idle}."
    )
    return Model({key: value for key, value in document.items() if value}, name)


class _Graph:
    """The parts of a Demes document. `numbers` gains each expression that they hold."""

    def __init__(self, history: _History) -> None:
        self._history, self._demes = history, history.template.demes
        self.numbers: list[str] = []
        self._events = list(_separated(history.events))
        self._ends = {deme: self._events[place] for deme, place in history.ends.items()}
        sizes = [each.size for each in self._events if each.resize == ABSOLUTE]
        self.in_copies = {*sizes, *(deme.size for deme in self._demes)}
        self.sampled = {
            n: f"sample{n}" if deme.age != "0" and not self._ends_when_sampled(n) else f"deme{n}"
            for n, deme in enumerate(self._demes)
            if deme.is_sampled
        }

    def demes(self) -> list[dict[str, Any]]:
        parents = {
            n: [e.sink] if (e := self._ends.get(n)) else [] for n in sorted(self._history.used)
        }
        found = []
        for n in TopologicalSorter(parents).static_order():
            deme: dict[str, Any] = {"name": f"deme{n}"}
            if end := self._ends.get(n):
                deme |= {"ancestors": [f"deme{end.sink}"], "start_time": self._number(end.time)}
            found.append(deme | {"epochs": list(self._epochs(n))[::-1]})
        for n, name in self.sampled.items():
            if name != f"deme{n}":  # lineages may be in the deme after its sample is taken
                age = self._demes[n].age
                epoch = {"start_size": 1e9, "end_time": self._number(age)}
                start = self._number(f"{age} + {_INSTANT / 2}")
                found.append(
                    {
                        "name": name,
                        "ancestors": [f"deme{n}"],
                        "start_time": start,
                        "epochs": [epoch],
                    }
                )
        return found

    def pulses(self) -> Iterator[dict[str, Any]]:
        for place, event in reversed([*enumerate(self._events)]):
            moves = event.source != event.sink and event.migrants != "0"
            is_before_end = place < self._history.ends.get(event.source, math.inf)
            if moves and is_before_end and {event.source, event.sink} <= self._history.used:
                yield {
                    "sources": [f"deme{event.sink}"],
                    "dest": f"deme{event.source}",
                    "time": self._number(event.time),
                    "proportions": [self._number(event.migrants)],
                }

    def migrations(self) -> Iterator[dict[str, Any]]:
        history = self._history
        flows = defaultdict[tuple[int, int], list[tuple[str, str, str | None]]](list)
        for span, older in zip(history.spans, [*history.spans[1:], None], strict=True):
            for i, j, rate in history.flows(span):
                flows[i, j].append((rate, span.since, older.since if older else None))
        for (i, j), spans in flows.items():
            ends = [self._ends[n].time for n in (i, j) if n in self._ends]
            for rate, new, old in spans if {i, j} <= history.used else ():
                if all(
                    self._at(each) > self._at(new) + 2 * _INSTANT for each in [*ends, old] if each
                ):
                    flow = {"source": f"deme{j}", "dest": f"deme{i}", "rate": self._number(rate)}
                    flow |= {"end_time": self._number(new)} if new != "0" else {}
                    if old:
                        first = reduce("min({}, {})".format, dict.fromkeys([old, *ends]))
                        flow["start_time"] = self._number(first)
                    yield flow

    def orderings(self) -> Iterator[tuple[str, str]]:
        """An event that names one matrix must not come after one that names the next."""
        for newer, older in pairwise(self._history.spans):
            listed = self._history.template.events
            events = newer.events or [e for e in listed if e.matrix == 0 and e not in older.events]
            for a, b in product(events, older.events):
                if self._at(b.time) > self._at(a.time):
                    yield b.time, a.time

    def _epochs(self, n: int) -> Iterator[dict[str, Any]]:
        """Back in time."""
        size, growth = self._demes[n].size, self._demes[n].growth
        since = self._demes[n].age if self._ends_when_sampled(n) else "0"

        def reached(time: str) -> str:
            if growth == "0" or time == since:
                return size
            span = time if since == "0" else f"{time} - ({since})"
            return tidy(f"({size}) * exp(({growth}) * ({span}))")

        def epoch(older: str, newer: str, time: str) -> dict[str, Any]:
            sizes = {"start_size": older} | ({"end_size": newer} if newer != older else {})
            halved = {key: self._number(f"({each}) / 2") for key, each in sizes.items()}
            return halved | {"end_time": self._number(time)}

        for event in (e for e in self._events[: self._history.ends.get(n)] if e.sink == n):
            now, rate = reached(event.time), growth if event.growth == KEEP else event.growth
            new = {ABSOLUTE: event.size, BOTTLENECK: now}.get(event.resize) or (
                now if event.size == "1" else tidy(f"({now}) * ({event.size})")
            )
            if (new, rate) == (now, growth) and event.resize != BOTTLENECK:
                continue
            if event.time != since:
                yield epoch(now, size, since)
            size, growth, since = new, rate, event.time
            if event.resize == BOTTLENECK and event.size != "0":
                few = tidy(f"{_INSTANT} / ({event.size})")
                yield epoch(few, few, since)
                since = tidy(f"{since} + {_INSTANT}")
        end = self._ends.get(n)
        if not end and growth != "0":
            raise InputError(
                f"deme {n} grows or shrinks for ever, back in time. Add an event that sets its "
                "growth rate to 0."
            )
        if not (end and math.isclose(self._at(end.time), self._at(since), abs_tol=1e-6)):
            yield epoch(reached(end.time) if end else size, size, since)

    def _ends_when_sampled(self, n: int) -> bool:
        deme, history = self._demes[n], self._history
        has_flow = any(n in flow[:2] for span in history.spans for flow in history.flows(span))
        times = (self._at(e.time) for e in self._events if n in (e.source, e.sink))
        is_idle = all(time > self._at(deme.age) for time in times)
        return deme.is_sampled and deme.growth == "0" and is_idle and not has_flow

    def _at(self, text: str) -> float:
        return _value(text, self._history.values)

    def _number(self, text: str) -> str | float:
        self.numbers.append(text := tidy(text))
        return text if _names([text], self._history.values) else float(text)


def _separated(events: list[Event]) -> Iterator[Event]:
    """Demes cannot have a lineage make two moves at one instant, nor any at time 0."""
    for time, group in groupby(events, key=lambda each: each.time):
        busy, entered = defaultdict[int, int](int), defaultdict[int, int](int)
        for event in group:
            turn = busy[event.sink]
            if event.source != event.sink and event.migrants != "0":
                turn = max(turn, busy[event.source], entered[event.source], time == "0")
                entered[event.sink] = max(entered[event.sink], turn + 1)
            busy[event.sink] = turn + (event.resize == BOTTLENECK)
            yield event._replace(time=tidy(f"{time} + {turn * _INSTANT:.3g}") if turn else time)
