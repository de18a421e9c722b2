"""Families of models, each generated from the choices that tell its members apart."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import compress, product

from afs.models.structure import (
    BARRIERS,
    EXCHANGE,
    GROWTH,
    JUMP,
    LINKED,
    PULSE,
    STOP,
    Change,
    Period,
    Structure,
    both_ways,
    exchanges,
    merged,
    split,
)

ONE, TWO, THREE = (0,), (1,), (2,)
_PAIR = ONE, TWO
# Whether genes flow in each period after the split.
_FLOWS = {
    "no": (False,),
    "constant": (True,),
    "ancient": (True, False),
    "secondary": (False, True),
    "changing": (True, True),
    "periodic": (False, True, False),
}
_SPECIATION = {"SI": "no", "IM": "constant", "AM": "ancient", "SC": "secondary"}
SIZES = ("constant", "two_epoch", "three_epoch", "growth", "bottleneck_growth")

Members = Iterator[tuple[str, Structure]]


@cache
def families() -> dict[str, dict[str, Structure]]:
    """Each family's members by name. Those of `sizes` are built-in files."""
    return {
        "sizes": {name: builtin_structures()[name][0] for name in SIZES},
        "divergence": dict(_divergence()),
        "speciation": dict(_speciation()),
        "three_populations": dict(_three_populations()),
    }


def generated(name: object) -> Structure | None:
    """The family's member of that name, unless it is a file."""
    if not isinstance(name, str) or name in SIZES or not name.isidentifier():
        return None
    return next((members[name] for members in families().values() if name in members), None)


@cache
def builtin_structures() -> dict[str, tuple[Structure, str]]:
    """Those of the generic built-in files, each with its parameters in the order of its slots."""
    jump, growth = Change(JUMP, ONE), Change(GROWTH, ONE)

    def alone(*periods: Sequence[Change]) -> Structure:
        return Structure(1, tuple(Period().changed(changes) for changes in periods))

    return {
        "constant": (alone(), "N_A"),
        "two_epoch": (alone([jump]), "N_A T N_1"),
        "three_epoch": (alone([jump], [jump]), "N_A T_1 N_1 T_2 N_2"),
        "growth": (alone([growth]), "N_A T N_1"),
        "bottleneck_growth": (alone([jump, growth]), "N_A T N_B N_1"),
        "split": (_pair("no"), "N_A T N_1 N_2"),
        "split_migration": (_pair("constant"), "N_A T N_1 m N_2"),
        "split_asymmetric_migration": (_pair("constant", True), "N_A T N_1 m_12 m_21 N_2"),
        "isolation_with_migration": (
            _pair("constant", True, "vicariance", _PAIR),
            "N_A T s N_1 m_12 m_21 N_2",
        ),
        "secondary_contact": (_pair("secondary"), "N_A T_isolation N_1 N_2 T_contact m"),
    }


def _pair(
    flow: str, asymmetric: bool = False, sizes: str = "", growing: Sequence[tuple[int]] = ()
) -> Structure:
    """`sizes` is "jump" for a change in the second period, or "vicariance" for shares."""
    first = Period(daughters=_PAIR, shared=True) if sizes == "vicariance" else split(*_PAIR)
    periods = [first.changed(Change(GROWTH, each) for each in growing)]
    periods += [Period()] * max(len(_FLOWS[flow]) - 1, 1 if sizes == "jump" else 0)
    for place, flows in enumerate(_FLOWS[flow]):
        if flows:
            periods[place] = periods[place].changed(
                both_ways(_PAIR) if asymmetric else exchanges(_PAIR)
            )
        elif place:
            periods[place] = periods[place].changed(exchanges(_PAIR, STOP))
    if sizes == "jump":
        periods[1] = periods[1].changed(Change(JUMP, each) for each in _PAIR)
    return Structure(2, tuple(periods))


def _divergence() -> Members:
    flows = {"no_flow": ("no", False)}
    for kind in [*_FLOWS][1:]:
        flows |= {f"{kind}_flow": (kind, False), f"{kind}_flow_asym": (kind, True)}
    for name, flow in flows.items():
        yield name, _pair(*flow)
        yield f"{name}_jump", _pair(*flow, "jump")
        yield f"{name}_growth", _pair(*flow, growing=_PAIR)
    for name, flow in flows.items():
        if flow[0] in ("no", "ancient", "secondary"):
            yield f"vicariance_{name}", _pair(*flow, "vicariance")
    for number, (own, other) in enumerate((_PAIR, _PAIR[::-1]), 1):
        for name, flow in flows.items():
            if flow[0] in ("no", "constant"):
                yield f"founder{number}_{name}", _pair(*flow, "vicariance", [own])
        origins = {
            "": _pair("no"),
            "vicariance_": _pair("no", False, "vicariance"),
            f"founder{number}_": _pair("no", False, "vicariance", [own]),
        }
        for name, origin in origins.items():
            pulse = Period((Change(PULSE, own, other),))
            yield f"{name}pulse_into{number}", Structure(2, (*origin.periods, pulse))


def _speciation() -> Members:
    for name, flow in _SPECIATION.items():
        for features in product((False, True), repeat=4):
            barriers, linked, growth, ancestor = features
            if not (barriers and flow == "no"):
                before = [Period((Change(JUMP, merged(_PAIR)),))] if ancestor else []
                periods = (*before, *_pair(flow, True, growing=_PAIR if growth else ()).periods)
                suffixes = compress(("_2M", "_2N", "_growth", "_anc"), features)
                extras = tuple(compress((BARRIERS, LINKED), (barriers, linked)))
                yield name + "".join(suffixes), Structure(2, periods, extras)


def _three_populations() -> Members:
    everyone = ONE, TWO, THREE
    origins: dict[str, list[Period]] = {"simultaneous": [split(*everyone)]}
    for number, own in enumerate(everyone, 1):
        others = tuple(each for each in everyone if each != own)
        origins[f"first{number}"] = [split(own, merged(others)), split(*others)]
        origins[f"hybrid{number}"] = [split(*others), split(own)._replace(parents=others)]
    every, adjacent = (
        exchanges(everyone),
        [Change(EXCHANGE, ONE, TWO), Change(EXCHANGE, TWO, THREE)],
    )
    for name, periods in sorted(origins.items()):
        *early, last = periods
        early = [period.changed(exchanges(period.daughters)) for period in early]
        # The parents of a hybrid live on, and so would the flow between them.
        ended, going_on = exchanges(last.parents, STOP), exchanges(last.parents)
        apart = [each for each in ended if each.subject == (ONE, THREE)]
        kinds = {
            "no": periods,
            "adjacent": [*early, last.changed(({*adjacent} - {*going_on}) | {*apart})],
            "full": [*early, last.changed({*every} - {*going_on})],
            "ancient": [*early, last.changed(ended)],
            "secondary": [*periods, Period().changed(every)],
        }
        if not early:
            kinds["ancient"] = [last.changed(every), Period().changed(exchanges(everyone, STOP))]
        yield from ((f"{name}_{flow}_flow", Structure(3, tuple(p))) for flow, p in kinds.items())
