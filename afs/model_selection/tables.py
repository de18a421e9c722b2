"""The tables of a choice, as readers see them in a terminal or a report."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, starmap
from typing import TYPE_CHECKING, Any

from afs.graphs.bootstrap import ADMIXTURE
from afs.graphs.f_statistics import COLUMNS
from afs.inference.summary import table_lines
from afs.model_selection.features import FACTOR, MIGRANTS, NO, FeatureRow
from afs.model_selection.summary import ANCESTRY, CROSS, DATE, MANY, SIZE, SPLIT
from afs.plots.coalescence import coalescence_panel
from afs.plots.figure import Panel
from afs.plots.graphs import FAR, f_statistics_panel
from afs.report.assembly import panel_image
from afs.report.page import Block
from afs.report.table import Table, format_cell

if TYPE_CHECKING:
    from pandas import DataFrame

ANSWER_COLUMNS = ("Across the models that fit", "Estimate", "95% interval", "Unit")
_SHOWN, _WIDE = 12, 80  # rows; letters
_BEHIND = "Behind the best"
_F_LABELS = dict(
    zip(
        COLUMNS,
        ("Statistic", "Populations", "Data", "Standard error", "Z", "Model", "Z of the miss"),
        strict=True,
    )
)
_LABELS = {
    **{"rank": "Rank", "model": "Model", "parameters": "Parameters"},
    **{"log_likelihood": "Log-likelihood", "behind": _BEHIND, "weight": "Weight"},
    **{"note": "Note", "description": "History"},
}


def answer_rows(summary: "DataFrame") -> Iterator[tuple[str, str, str, str]]:
    """Those that belong to no window of time; or for a single population, its sizes."""
    rows = summary.astype(dict.fromkeys(["estimate", "lower", "upper", "from", "to"], float))
    # In a long table, ancestry that the best model lacks is left out.
    is_long = rows["to"].isna().sum() > _SHOWN
    if len(_populations(rows)) > MANY:
        from pandas import concat

        rows = concat([_by_split(rows), rows[rows["quantity"].str.startswith((ADMIXTURE, DATE))]])
    for row in (rows[rows["to"].isna()] if rows["to"].hasnans else rows).to_dict("records"):
        is_share, meaning = row["quantity"].startswith((ANCESTRY, ADMIXTURE)), row["meaning"]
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


def _populations(summary: "DataFrame") -> list[str]:
    sizes = summary["quantity"].str.extract(rf"(?s)^{SIZE} (.*) \S+")[0]
    return list(sizes.dropna().unique())


def _by_split(summary: "DataFrame") -> "DataFrame":
    """One row for all the pairs that a split parts, with the widest of their limits."""
    from pandas import DataFrame

    names, rows, found = _populations(summary), summary.set_index("quantity"), []
    splits = defaultdict[float, dict[str, tuple[str, str]]](dict)
    for a, b in combinations(names, 2):
        splits[rows["estimate"][f"{SPLIT} {a},{b}"]][f"{SPLIT} {a},{b}"] = a, b
    for _, pairs in sorted(splits.items(), reverse=True):
        part, (first, _) = rows.loc[list(pairs)], next(iter(pairs.values()))
        far = [b for a, b in pairs.values() if a == first]
        near = [n for n in names if n not in far and any(n in each for each in pairs.values())]
        meaning = f"The split of {'+'.join(near)} and {'+'.join(far)}"
        limits = {
            "lower": part["lower"].min(skipna=False),
            "upper": part["upper"].max(skipna=False),
        }
        found.append({**part.iloc[0], "quantity": part.index[0], "meaning": meaning, **limits})
    return DataFrame(found)


def answer_table(summary: "DataFrame", source: str) -> Table:
    notes = [
        "The estimates are the best model's. The intervals span all the models that the data do "
        "not reject.",
        "The separation is the time at which two lineages, one from each population, coalesced "
        "half as fast as two from the same. Without gene flow it is the split. With gene flow the "
        "split is older, and far less certain.",
    ]
    if len(_populations(summary)) > MANY:
        notes[1] = "`summary.tsv` has each pair of populations apart, and their separations too."
    notes = notes if summary["to"].hasnans else notes[:1]
    return Table.of("The history", source, ANSWER_COLUMNS, answer_rows(summary), notes=notes)


def summary_panel(summary: "DataFrame") -> Panel:
    parts = summary["quantity"].str.extract(r"(?s)(?P<kind>\S+) (?P<subject>.*) \S+")
    rows = summary.join(parts)[summary["to"].notna()]
    sizes, crossing = (rows[rows["kind"] == kind] for kind in (SIZE, CROSS))
    if len(_populations(summary)) > MANY:
        splits = _by_split(summary.astype(dict.fromkeys(["estimate", "lower", "upper"], float)))
        crossing = crossing[(f"{SPLIT} " + crossing["subject"]).isin(splits["quantity"])]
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


def support_lines(support: "DataFrame") -> list[str]:
    """For a terminal. Where clades make the features long, the support comes first."""
    rows = [*map(verdict, support.itertuples())]
    if max((len(feature + answer) for feature, answer, _ in rows), default=0) < _WIDE:
        return table_lines(("Feature", "Answer", "Support"), rows)
    return table_lines(
        ("Support", "Feature"), [(sure, f"{f}: {answer}") for f, answer, sure in rows]
    )


def unsettled(features: Sequence[str]) -> str:
    named = list(features)
    while len(named) > 1 and len("; ".join(named)) > 3 * _WIDE:
        named.pop()
    more = f"; and {len(features) - len(named)} more" * (len(named) < len(features))
    return f"The data do not settle: {'; '.join(named)}{more}."


def support_table(support: "DataFrame", source: str) -> Table:
    rows = [
        (*verdict(e), (e.otherwise or "") + f" ({e.by_model})" * bool(e.by_model), e.behind)
        for e in starmap(FeatureRow, support.astype(object).where(support.notna(), None).values)
    ]
    columns = ["Feature", "In the best model", "Support", "The best other answer", _BEHIND]
    weighing = (
        "An answer with a model beside it is weighed by that model. A feature that is not needed "
        "has a 95% limit instead, from the simplest model that has it and fits as well."
    )
    caption = "The support for each feature"
    return Table.of(caption, source, columns, rows, notes=[weighing], decimals={_BEHIND: 1})


def choice_tables(ranking: "DataFrame", support: "DataFrame", source: str) -> list[Table]:
    """The support for each feature, and the top of the ranking with all that failed."""
    top = ranking[(ranking.index < _SHOWN) | ranking["rank"].isna()][list(_LABELS)]
    models = Table(
        f"The best of the {len(ranking)} models tried",
        source,
        top.rename(columns=_LABELS),
        notes=["A model that is under 6 units behind fits about as well. `ranking.tsv` lists all."],
        decimals={"Log-likelihood": 2, _BEHIND: 1, "Weight": 2},
    )
    return [support_table(support, source), models]


def _rounded(number: float) -> str:
    return format_cell(float(f"{number:.3g}"))


def _percent(share: float) -> str:
    return f"{float(f'{100 * round(share, 6):.2g}'):g}%"


def worst(table: "DataFrame") -> str:
    """The sentence on how well the f-statistics are fitted."""
    f4 = table[table["statistic"] == "f4"].dropna(subset="model_z")
    if f4.empty:
        return "No f4 statistic has a standard error."
    row = f4.loc[f4["model_z"].abs().idxmax()]
    far, miss = (f4["model_z"].abs() > FAR).sum(), abs(row["model_z"])
    return (
        f"Of {len(f4):,} f4 statistics, the model misses {far:,} by over {FAR:g} standard errors. "
        f"The worst is f4({row['populations']}), by {miss:.1f}."
    )


def f_blocks(table: "DataFrame", source: str) -> list[Block]:
    """The f-statistics that most need a look."""
    order = table["model_z"].abs().fillna(0).sort_values(ascending=False, kind="stable").index
    missed = table.loc[order].groupby("statistic", sort=False).head(_SHOWN // 3)
    admixed = table[(table["statistic"] == "f3") & (table["z"] < -FAR)].nsmallest(_SHOWN // 3, "z")
    rows = table.loc[sorted({*missed.index, *admixed.index})].rename(columns=_F_LABELS)
    notes = [
        "These are the worst fitted, and the most negative f3, which show admixture into their "
        "first population. f3 and f4 are means over the SNPs. `f_statistics.tsv` lists all."
    ]
    decimals = dict.fromkeys([_F_LABELS["z"], _F_LABELS["model_z"]], 1)
    shown = Table("Some f-statistics", source, rows, notes=notes, decimals=decimals)
    return [worst(table), panel_image(f_statistics_panel(table), source=source), shown]
