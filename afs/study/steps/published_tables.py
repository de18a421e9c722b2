"""Tables that set published figures beside the study's own."""

import math
from collections.abc import Mapping
from typing import Any

from afs.errors import InputError
from afs.fitting.result import FitResult
from afs.report.table import Cell, Table, format_cell
from afs.study.data import Entry
from afs.study.findings import read_findings
from afs.study.schema import suggest

_BOOTSTRAPS = ("conventional", "parametric")


def published_estimates(fits: Mapping[str, Entry], table: Entry, **about: Any) -> Table:
    published = table["parameters"]
    results = {name: FitResult.read(files["fit"]) for name, files in fits.items()}
    columns: dict[str, list[Cell]] = {
        "Unit": list(map(results[table["fits"][0]].model.unit, published)),
        "Published": [each["estimate"] for each in published.values()],
    }
    remarks = {}
    for name, fit in results.items():
        columns[name] = [fit.parameters[each] for each in published]
        held = [each for each in published if each not in fit.free]
        cautions = {"Held": held, "At a bound": fit.at_bound, "Not determined": fit.undetermined}
        remarks[name] = f" Log-likelihood {fit.log_likelihood:.2f}." + "".join(
            f" {label}: {', '.join(names)}." for label, names in cautions.items() if names
        )
    return _side_by_side(table, "estimates", columns, remarks, **about)


def published_intervals(fits: Mapping[str, Entry], table: Entry, **about: Any) -> Table:
    published = table["parameters"]
    found = {name: read_findings(files["assessment"])["intervals"] for name, files in fits.items()}
    columns: dict[str, list[Cell]] = {}
    for kind in _BOOTSTRAPS:
        columns[f"Published, {kind}"] = [_span(*each[kind]) for each in published.values()]
        for name in (name for name in fits if kind in found[name]):
            spans = {row["parameter"]: _limits(row) for row in found[name][kind]}
            columns[f"{name}, {kind}"] = [spans.get(each, "held") for each in published]
    shown = {name: "" for name in fits if found[name].keys() & _BOOTSTRAPS}
    return _side_by_side(table, "95% intervals", columns, shown, **about)


def _side_by_side(
    table: Entry,
    what: str,
    columns: Mapping[str, list[Cell]],
    remarks: Mapping[str, str],
    citation: str,
    titles: Mapping[str, str],
    sources: Mapping[str, str],
) -> Table:
    """`remarks` has an entry for each fit that the columns show."""
    notes = [f"{name}: {titles[name]}. {sources[name]}.{more}" for name, more in remarks.items()]
    return Table(
        f"{table.get('title', table['name'])}: {what}",
        "; ".join(dict.fromkeys(sources[name] for name in remarks)) or citation,
        ["Parameter", *columns],
        list(zip(table["parameters"], *columns.values(), strict=True)),
        notes=[f"Published: {citation}.", *notes],
    )


def _limits(row: Entry) -> str:
    return row["note"] if row["lower"] is None else _span(row["lower"], row["upper"])


def reproduction(
    findings: Mapping[str, list[str]], published: Entry, data: Mapping[str, Entry]
) -> Table:
    found = {name: [read_findings(path) for path in paths] for name, paths in findings.items()}

    def value_of(name: str, finding: str) -> float | None:
        values = {key: value for each in found[name] for key, value in each["values"].items()}
        if finding not in values:
            raise InputError(
                f"published: {name} has no finding `{finding}`. {suggest(finding, values)}"
            )
        return values[finding]

    def row(
        label: str, theirs: Cell, ours: float | None, name: str, low: float, high: float
    ) -> list[Cell]:
        return [
            label,
            theirs,
            ours,
            _span(low, high),
            data[name]["name"],
            _verdict(ours, low, high, data[name]),
        ]

    rows = []
    for table in published["tables"]:
        name = table["fits"][0]
        fitted = [each["parameter"] for each in found[name][0]["intervals"]["fisher"]]
        for parameter, figures in table["parameters"].items():
            label = f"{table.get('title', table['name'])}: {parameter}"
            rows.append(
                row(
                    label,
                    figures["estimate"],
                    value_of(name, parameter),
                    name,
                    *figures["parametric"],
                )
            )
            if parameter not in fitted:
                rows[-1][-1] = "held, not estimated"
    for claim in published["claims"]:
        ours = value_of(claim["of"], claim["finding"])
        if "minus" in claim:
            other = value_of(claim["minus"], claim["finding"])
            ours = None if ours is None or other is None else ours - other
        limits = claim.get("at_least", -math.inf), claim.get("at_most", math.inf)
        rows.append(row(claim["label"], claim["published"], ours, claim["of"], *limits))
    return Table(
        f"{published['source']} beside this study",
        "; ".join(dict.fromkeys(f"{each['name']} is {each['title']}" for each in data.values())),
        ["Result", "Published", "Ours", "Agrees if", "Data", "Reproduced"],
        rows,
        notes=[
            "An estimate agrees if it lies in the published parametric 95% interval.",
            "Stand-in data can be consistent with a published result, but cannot reproduce it.",
        ],
    )


def _verdict(ours: float | None, low: float, high: float, data: Entry) -> str:
    if ours is None or (low, high) == (-math.inf, math.inf):
        return "not judged"
    if data["stand_in"]:
        return "stand-in: consistent" if low <= ours <= high else "stand-in: differs"
    return "yes" if low <= ours <= high else "no"


def _span(low: float, high: float) -> str:
    if math.isinf(low):
        return "" if math.isinf(high) else f"at most {format_cell(high)}"
    return (
        f"at least {format_cell(low)}"
        if math.isinf(high)
        else f"{format_cell(low)} to {format_cell(high)}"
    )
