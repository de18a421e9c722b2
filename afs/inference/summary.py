"""A fit as a table, for the terminal or for pandas."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from afs.inference.phrases import number, span
from afs.inference.record import FitRecord, ProfileInterval
from afs.inference.sizes import loose_sizes

if TYPE_CHECKING:
    from pandas import DataFrame

_SYMBOLS = {"size": "ν", "time": "τ", "migration": "M", "growth": "2Nr"}
_STOPS = {
    "settled": "The global search went on until new starts found nothing better.",
    "work": "The global search ended when its allowance of work was spent.",
}


class EstimateRow(NamedTuple):
    name: str
    value: float
    interval: ProfileInterval | None
    unit: str
    remark: str


def summarize(fit: FitRecord) -> str:
    lines = [
        f"{fit.model.name} fitted to {fit.data.segregating_sites():,.0f} SNPs in "
        + ", ".join(sample.name for sample in fit.samples),
        f"Log-likelihood {fit.log_likelihood:.2f}{reached(fit)}. AIC {fit.aic:.1f}, "
        f"BIC {fit.bic:.1f}, θ {number(fit.theta)}.",
        *_parameters(fit),
        *_derived(fit),
        "",
        *filter(None, [_STOPS.get(fit.stopped)]),
        *fit.notes,
    ]
    if fit.profiles:
        points = [
            (name, number(value), f"{score:.2f}", "" if converged else "not converged")
            for name, value, score, converged, _ in fit.profiles
        ]
        lines += table_lines(("Profile", "Value", "Log-likelihood", ""), points)
    return "\n".join(lines)


def reached(fit: FitRecord) -> str:
    """A model that was chosen has had starts that the fit does not list."""
    if fit.stopped == "choice":
        return ""
    return f", reached by {fit.starts_at_best} of {len(fit.starts)} starts"


def quantities(fit: FitRecord) -> list[EstimateRow]:
    """The parameters, then what is derived from them."""
    found = []
    for name, value in fit.parameters.items():
        unit = _unit(fit, fit.model.parameters[name].kind)
        found.append(EstimateRow(name, value, fit.intervals.get(name), unit, _remark(fit, name)))
    return found + [
        EstimateRow(
            name,
            each.estimate,
            each,
            _unit(fit, each.kind),
            ", ".join(filter(None, ["derived", _remark(fit, name)])),
        )
        for name, each in fit.derived.items()
    ]


def tabulate(fit: FitRecord) -> DataFrame:
    from pandas import DataFrame

    rows = []
    for name, value, interval, unit, remark in quantities(fit):
        lower = upper = math.nan
        if interval:
            lower = -math.inf if interval.lower is None else interval.lower
            upper = math.inf if interval.upper is None else interval.upper
        rows.append((name, value, lower, upper, unit, remark))
    columns = ["parameter", "estimate", "lower", "upper", "unit", "note"]
    return DataFrame(rows, columns=columns).set_index("parameter")


def _parameters(fit: FitRecord) -> list[str]:
    rows, scaled = [], fit.scaled_parameters
    for name, value in fit.parameters.items():
        kind = fit.model.parameters[name].kind
        interval = span(fit.intervals[name]) if name in fit.intervals else ""
        in_scale = f"{_SYMBOLS[kind]} = {number(scaled[name])}" if kind in _SYMBOLS else ""
        rows.append((name, number(value), interval, _unit(fit, kind), in_scale, _remark(fit, name)))
    interval = "95% interval" if fit.intervals else ""
    return table_lines(("Parameter", "Estimate", interval, "Unit", "Scaled", ""), rows)


def _derived(fit: FitRecord) -> list[str]:
    rows = [
        (name, number(each.estimate), span(each), _unit(fit, each.kind), _remark(fit, name))
        for name, each in fit.derived.items()
    ]
    return table_lines(("Derived", "Estimate", "95% interval", "Unit", ""), rows)


def _unit(fit: FitRecord, kind: str) -> str:
    return "(relative)" if kind in _SYMBOLS and fit.problem.held else fit.model.unit_of_kind(kind)


def _remark(fit: FitRecord, name: str) -> str:
    remarks = {
        "held": name == fit.problem.held,
        "fixed": name in fit.parameters and fit.model.parameters[name].fixed,
        "at a bound": name in fit.at_bound,
        "not determined": name in (*fit.undetermined, *loose_sizes(fit)),
    }
    return ", ".join(remark for remark, applies in remarks.items() if applies)


def table_lines(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    """After a blank line, and without the columns that are empty. No rows give no lines."""
    columns = [column for column in zip(header, *rows, strict=True) if any(column)]
    padded = ([cell.ljust(max(map(len, column))) for cell in column] for column in columns)
    return ["", *("  ".join(row).rstrip() for row in zip(*padded, strict=True))] if rows else []
