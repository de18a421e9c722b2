"""Classes of loci: shares of the genome whose history differs from the plain one."""

import copy
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import demes

from afs.errors import InputError
from afs.models.expressions import Expression, Values, parse_expression
from afs.models.parameters import Parameter, check_keys

MAX_CLASSES = 32
_FACTORS = ("scale_sizes", "scale_migration")
_KEYS = ("share", "set", *_FACTORS)
_ROUNDING = 1e-9
_EXAMPLE = "{share: P, set: {m: 0}}"


class History(NamedTuple):
    """The demographic history of a `share` of the loci."""

    share: float
    graph: demes.Graph


class StandardClass(NamedTuple):
    """A class of loci that can be added to any model, independently of those that it has."""

    share: Parameter
    factor: str  # one of `_FACTORS`
    by: Parameter | None  # None for a factor of 0

    @property
    def parameters(self) -> list[Parameter]:
        return [self.share, *filter(None, [self.by])]


BARRIER_LOCI = StandardClass(
    Parameter("P_barrier", 0.2, 0.0, 1.0, "proportion", "Share of loci without gene flow"),
    "scale_migration",
    None,
)
LINKED_SELECTION = StandardClass(
    Parameter("P_linked", 0.3, 0.0, 1.0, "proportion", "Share of loci under linked selection"),
    "scale_sizes",
    Parameter("B_linked", 0.3, 0.01, 1.0, "other", "Their sizes, relative to those of the others"),
)


@dataclass(frozen=True)
class LocusClass:
    place: str
    share: Expression
    settings: dict[str, Expression]
    factors: dict[str, Expression]

    def to_dict(self) -> dict[str, Any]:
        settings = {name: each.text for name, each in self.settings.items()}
        factors = {key: each.text for key, each in self.factors.items()}
        return {"share": self.share.text, **({"set": settings} if settings else {}), **factors}

    def uses(self, kinds: Mapping[str, str]) -> Iterator[tuple[str, Expression]]:
        """Each expression after the kind of what it gives. `kinds` are the parameters'."""
        yield "proportion", self.share
        yield from ((kinds[name], each) for name, each in self.settings.items())
        yield from (("other", each) for each in self.factors.values())

    def change(self, values: Values) -> str:
        """How this class differs from the plain history, in words."""
        parts = [f"{name} = {each(values):.3g}" for name, each in self.settings.items()]
        for key, each in self.factors.items():
            what = "sizes" if key == "scale_sizes" else "gene flow"
            parts.append(f"{what} × {each(values):.3g}" if each(values) else f"no {what}")
        return " and ".join(parts)

    def scaled(self, graph: demes.Graph, values: Values) -> demes.Graph:
        """A copy of `graph` that shares what the factors leave alone."""
        graph = copy.copy(graph)
        for key, expression in self.factors.items():
            factor = expression(values)
            if key == "scale_sizes" and factor > 0:
                _scale_sizes(graph, factor)
            elif key == "scale_migration" and factor >= 0:
                _scale_migration(graph, factor)
            else:
                raise InputError(f"{key} is {factor:g}. Give a factor above 0.")
        return graph


def parse_classes(
    entries: Any, names: Collection[str], settable: Collection[str]
) -> list[LocusClass]:
    """The `classes` of a model file. `settable` are the parameters that the graph uses."""
    entries = [entries] if isinstance(entries, Mapping) else entries or []
    if not isinstance(entries, list) or not all(isinstance(each, Mapping) for each in entries):
        raise InputError(f"`classes` must be a list, such as [{_EXAMPLE}].")
    if len(entries) > MAX_CLASSES:
        raise InputError(
            f"there are {len(entries)} classes; the limit is {MAX_CLASSES}. Merge some."
        )
    return [_parse(each, f"classes[{n}]", names, settable) for n, each in enumerate(entries)]


def _parse(
    entry: Mapping[str, Any], place: str, names: Collection[str], settable: Collection[str]
) -> LocusClass:
    def expression(value: Any, key: str) -> Expression:
        if value is None:
            raise InputError(f"{place}.{key} is missing. A class looks like {_EXAMPLE}.")
        return parse_expression(str(value), names, f"{place}.{key}")

    check_keys(entry, _KEYS, place)
    settings = entry.get("set") or {}
    if not isinstance(settings, Mapping):
        raise InputError(f"{place}.set must give parameters their values, as in {_EXAMPLE}.")
    for name in settings:
        if name not in settable:
            raise InputError(
                f"{place}.set: the history has no parameter `{name}`. "
                f"It has: {', '.join(settable) or 'none'}."
            )
    if not (settings or entry.keys() & set(_FACTORS)):
        raise InputError(f"{place} changes nothing. Give it `set`, {' or '.join(_FACTORS)}.")
    return LocusClass(
        place,
        expression(entry.get("share"), "share"),
        {name: expression(value, f"set.{name}") for name, value in settings.items()},
        {key: expression(entry[key], key) for key in _FACTORS if key in entry},
    )


def shares_of(classes: list[LocusClass], values: Values) -> list[float]:
    """That of the plain history, and then each class's."""
    shares = [each.share(values) for each in classes]
    for each, share in zip(classes, shares, strict=True):
        if not -_ROUNDING <= share <= 1 + _ROUNDING:
            raise InputError(
                f"{each.place}.share is {share:g}. Give a share of the loci, from 0 to 1."
            )
    if sum(shares) > 1 + _ROUNDING:
        raise InputError(
            f"the classes' shares add up to {sum(shares):g}. Give shares that total 1 at most: "
            "the other loci follow the plain history."
        )
    return [1 - sum(shares), *shares]


def with_standard_class(old: list[dict[str, Any]], standard: StandardClass) -> list[dict[str, Any]]:
    """The entries of a model file's `classes` when `standard` is added to these.

    Each class, and the plain history, is split in two: its loci outside the new class, and those in
    it.
    """
    share, factor = standard.share.name, standard.by.name if standard.by else "0"
    texts = [
        each["share"] if each["share"].isidentifier() else f"({each['share']})" for each in old
    ]
    rest = f"({' - '.join(['1', *texts])}) * {share}" if old else share
    entries = [{"share": rest, standard.factor: factor}]
    for each, text in zip(old, texts, strict=True):
        both = f"({each[standard.factor]}) * {factor}" if standard.factor in each else factor
        entries.append(each | {"share": f"{text} * (1 - {share})"})
        entries.append(each | {"share": f"{text} * {share}", standard.factor: both})
    return entries


def _scale_sizes(graph: demes.Graph, factor: float) -> None:
    graph.demes = [copy.copy(deme) for deme in graph.demes]
    graph._deme_map = {deme.name: deme for deme in graph.demes}
    for deme in graph.demes:
        deme.epochs = [copy.copy(epoch) for epoch in deme.epochs]
        for epoch in deme.epochs:
            is_constant = epoch.start_size is epoch.end_size
            epoch.start_size = epoch.start_size * factor
            epoch.end_size = epoch.start_size if is_constant else epoch.end_size * factor


def _scale_migration(graph: demes.Graph, factor: float) -> None:
    graph.migrations = [copy.copy(flow) for flow in graph.migrations]
    graph.pulses = [copy.copy(pulse) for pulse in graph.pulses]
    for flow in graph.migrations:
        flow.rate = flow.rate * factor
    for pulse in graph.pulses:
        pulse.proportions = [share * factor for share in pulse.proportions]
    arriving = [*(f.rate for f in graph.migrations), *(sum(p.proportions) for p in graph.pulses)]
    if any(each > 1 for each in arriving):
        raise InputError(f"scale_migration is {factor:g}, which takes a rate past 1. Give less.")
