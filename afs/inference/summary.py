"""A fit as a table, for the terminal or for pandas."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from afs.inference.phrases import number
from afs.inference.record import FitRecord, ProfileInterval, span
from afs.inference.sizes import loose_sizes

if TYPE_CHECKING:
    from pandas import DataFrame

_SYMBOLS = {"size": "ν", "time": "τ", "migration": "M", "growth": "2Nr"}
ESTIMATE_COLUMNS = ("Parameter", "Estimate", "95% interval", "Unit", "Note")
LD_COLUMNS = ("Parameter", "Joint fit", "LD alone", "Its 95% interval")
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
    label: str

    @property
    def cells(self) -> tuple[str, str, str, str, str]:
        """As text, under the `ESTIMATE_COLUMNS`."""
        interval = span(self.interval) if self.interval else ""
        return self.label, number(self.value), interval, self.unit, self.remark


def summarize(fit: FitRecord) -> str:
    lines = [
        f"{fit.model.name} fitted to {fit.fitted_to} in "
        + ", ".join(sample.name for sample in fit.samples),
        f"Log-likelihood {fit.log_likelihood:.2f}{reached(fit)}. AIC {fit.aic:.1f}, "
        f"BIC {fit.bic:.1f}" + (f", θ {number(fit.theta)}." if fit.theta else "."),
        *_tables(fit),
        *table_lines(LD_COLUMNS, ld_rows(fit)),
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
    values = fit.parameters | {name: each.estimate for name, each in fit.derived.items()}
    intervals = fit.intervals | fit.derived
    return [
        EstimateRow(n, value, intervals.get(n), _unit(fit, n), _remark(fit, n), fit.label(n))
        for n, value in values.items()
    ]


def tabulate(fit: FitRecord) -> DataFrame:
    from pandas import DataFrame

    rows = []
    for name, value, interval, unit, remark, _ in quantities(fit):
        lower = upper = math.nan
        if interval:
            lower = -math.inf if interval.lower is None else interval.lower
            upper = math.inf if interval.upper is None else interval.upper
        rows.append((name, value, lower, upper, unit, remark))
    columns = ["parameter", "estimate", "lower", "upper", "unit", "note"]
    return DataFrame(rows, columns=columns).set_index("parameter")


def tabulate_ld(fit: FitRecord) -> DataFrame | None:
    from pandas import DataFrame

    if (ld := fit.problem.ld) is None:
        return None
    columns = {"observed": ld.values, "error": ld.errors, "expected": fit.expected_ld}
    places = {
        "statistic": ld.names * len(ld.values),
        "cM": 100 * ld.mean_distances.repeat(len(ld.names)),
    }
    return DataFrame(places | {name: each.ravel() for name, each in columns.items()})


def ld_rows(fit: FitRecord) -> list[tuple[str, str, str, str]]:
    """What LD determines by itself, under the `LD_COLUMNS`."""
    return [
        (name, number(fit.parameters[name]), number(own), f"{number(low)} to {number(high)}")
        for name, (own, low, high) in (fit.ld_test.alone if fit.ld_test else {}).items()
    ]


def _tables(fit: FitRecord) -> list[str]:
    own, derived, scaled = [], [], fit.scaled_parameters
    for row in quantities(fit):
        name, (*cells, remark) = row.name, row.cells
        if name in fit.derived:
            derived.append((*cells, remark.removeprefix("derived").lstrip(", ")))
        else:
            symbol = _SYMBOLS.get(fit.model.parameters[name].kind)
            own.append((*cells, f"{symbol} = {number(scaled[name])}" if symbol else "", remark))
    header = "Estimate", "95% interval" if fit.intervals else "", "Unit"
    lines = table_lines(("Parameter", *header, "Scaled", ""), own)
    return lines + table_lines(("Derived", *header, ""), derived)


def _unit(fit: FitRecord, name: str) -> str:
    kind = (fit.derived.get(name) or fit.model.parameters[name]).kind
    return "(relative)" if kind in _SYMBOLS and fit.problem.held else fit.model.unit_of_kind(kind)


def _remark(fit: FitRecord, name: str) -> str:
    remarks = {
        "derived": name in fit.derived,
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
