"""The tables of a choice, as readers see them in a terminal or a report."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from afs.model_selection.features import FACTOR, MIGRANTS, NO
from afs.model_selection.summary import ANCESTRY, CROSS, SIZE
from afs.plots.coalescence import coalescence_panel
from afs.plots.figure import Panel
from afs.report.table import Table, format_cell

if TYPE_CHECKING:
    from pandas import DataFrame

ANSWER_COLUMNS = ("Across the models that fit", "Estimate", "95% interval", "Unit")
_SHOWN = 12  # rows
_BEHIND = "Behind the best"
_LABELS = {
    **{"rank": "Rank", "model": "Model", "parameters": "Parameters"},
    **{"log_likelihood": "Log-likelihood", "behind": _BEHIND, "weight": "Weight"},
    **{"note": "Note", "description": "History"},
}


def answer_rows(summary: "DataFrame") -> Iterator[tuple[str, str, str, str]]:
    """Those that belong to no window of time; or for a single population, its sizes."""
    rows = summary.astype(dict.fromkeys(["estimate", "lower", "upper", "from", "to"], float))
    is_long = (
        rows["to"].isna().sum() > _SHOWN
    )  # then ancestry that the best model lacks is left out
    for row in (rows[rows["to"].isna()] if rows["to"].hasnans else rows).to_dict("records"):
        is_share, meaning = row["quantity"].startswith(ANCESTRY), row["meaning"]
        if is_share and is_long and not row["estimate"] > 1e-6:
            continue
        estimate, lower, upper, new, old = (
            "" if math.isnan(each) else _percent(each) if is_share else _rounded(each)
            for each in map(row.get, ("estimate", "lower", "upper", "from", "to"))
        )
        meaning += old and f", {new} to {old} {row['time_unit'].partition(',')[0]} ago"
        span = (
            f"at least {lower}"
            if lower and row["lower"] > 1e-6
            else f"at most {upper}"
            if upper
            else "not determined"
        )
        yield (
            meaning,
            estimate,
            f"{lower} to {upper}" if lower and upper else span,
            row["unit"] or "",
        )


def answer_table(summary: "DataFrame", source: str) -> Table:
    notes = [
        "The estimates are the best model's. The intervals span all the models that the data do "
        "not reject.",
        "The separation is the time at which two lineages, one from each population, coalesced "
        "half as fast as two from the same. Without gene flow it is the split. With gene flow the "
        "split is older, and far less certain.",
    ]
    notes = notes if summary["to"].hasnans else notes[:1]
    return Table.of("The history", source, ANSWER_COLUMNS, answer_rows(summary), notes=notes)


def summary_panel(summary: "DataFrame") -> Panel:
    parts = summary["quantity"].str.extract(r"(?s)(?P<kind>\S+) (?P<subject>.*) \S+")
    rows = summary.join(parts)[summary["to"].notna()]
    sizes, crossing = (rows[rows["kind"] == kind] for kind in (SIZE, CROSS))
    return coalescence_panel(sizes, crossing, rows["time_unit"].iloc[0])


def verdict(row: Any) -> tuple[str, str, str]:
    """From a row of `support.tsv`: the feature, the answer, and how sure that is."""
    if row.answer != NO:
        return row.feature, row.answer, "over 99%" if row.support > 0.99 else f"{row.support:.0%}"
    if not row.limit_as:
        return row.feature, "not needed", ""
    if row.limit is None or math.isnan(row.limit):
        return row.feature, "the data cannot tell", ""
    amounts = {FACTOR: f"{row.limit:.2g}-fold", MIGRANTS: f"2Nm = {row.limit:.2g}"}
    amount = amounts.get(row.limit_as, _percent(row.limit) + row.limit_as.removeprefix("share"))
    return row.feature, "not needed", f"at most {amount}"


def choice_tables(ranking: "DataFrame", support: "DataFrame", source: str) -> list[Table]:
    """The support for each feature, and the top of the ranking with all that failed."""
    rows = [(*verdict(e), f"{e.otherwise} ({e.by_model})", e.behind) for e in support.itertuples()]
    columns = ["Feature", "In the best model", "Support", "The best other answer", _BEHIND]
    weighing = (
        "Each answer is weighed by the best model that gives it. A feature that is not needed has "
        "a 95% limit instead, from the simplest model that has it and fits as well."
    )
    caption = "The support for each feature"
    features = Table.of(caption, source, columns, rows, notes=[weighing], decimals={_BEHIND: 1})
    top = ranking[(ranking.index < _SHOWN) | ranking["rank"].isna()][list(_LABELS)]
    models = Table(
        f"The best of the {len(ranking)} models tried",
        source,
        top.rename(columns=_LABELS),
        notes=["A model that is under 6 units behind fits about as well. `ranking.tsv` lists all."],
        decimals={"Log-likelihood": 2, _BEHIND: 1, "Weight": 2},
    )
    return [features, models]


def _rounded(number: float) -> str:
    return format_cell(float(f"{number:.3g}"))


def _percent(share: float) -> str:
    return f"{float(f'{100 * round(share, 6):.2g}'):g}%"
