"""A function for each kind of table."""

from collections.abc import Mapping
from itertools import combinations, pairwise
from typing import Any

from afs.counting.account import read_account
from afs.fitting.result import FitResult
from afs.report.table import Cell, Table
from afs.spectra.spectrum import Spectrum
from afs.study.data import Entry
from afs.study.findings import read_findings
from afs.study.labels import METHODS, STATISTICS
from afs.study.models import true_values
from afs.uncertainty.replicates import read_replicates
from afs.uncertainty.spread import REACHES_ZERO, TOO_FEW

_P_VALUE = (
    "A p-value counts the data as one more simulation, so n simulations give 1/(n+1) at least."
)
_ANCESTRY_BIAS = (
    "Where a source is only a relative of the true one, the shares lean towards the other. "
    "Trust the fitted pulse for their mean, and these for their spread."
)


def records(account: str, source: str) -> Table:
    counts = read_account(account)["records"]
    rows: list[list[Cell]] = [["read", counts["read"], ""]]
    rows += [
        [
            f"dropped: {each['description']}",
            each["records"],
            "yes" if each["shortens_length"] else "no",
        ]
        for each in counts["dropped"]
    ]
    rows.append(["kept", counts["kept"], ""])
    return Table(
        "What became of each record", source, ["Records", "Count", "Shortens the length"], rows
    )


def summary(account: str, spectrum: str, source: str) -> Table:
    made, whole = read_account(account), Spectrum.read(spectrum)
    rows: list[list[Cell]] = [
        ["SNPs in the spectrum", "all", whole.segregating_sites()],
        ["Loci", "all", made["loci"]],
        ["Callable bases", "all", made["callable_length"]],
        ["Effective length, bases", "all", made["effective_length"]],
    ]
    names = whole.populations or [f"axis {axis + 1}" for axis in range(whole.values.ndim)]
    notes = [
        "Folded: it counts minor alleles."
        if whole.folded
        else "Unfolded: it counts derived alleles."
    ]
    notes += [f"Ancestral alleles: {made['polarization']}."] if made["polarization"] else []
    notes += [f"Corrected by the {made['correction']}."] if made["correction"] else []
    notes += ["The projection was proposed, not given."] if made["projection_proposed"] else []
    rows += [
        ["Allele copies", name, size] for name, size in zip(names, whole.sample_sizes, strict=True)
    ]
    try:
        rows += _diversity(whole.rename(names))
        notes.append("π and θ are for the whole sequence, not per base.")
    except ValueError as error:
        notes.append(f"No summary statistics: {error}")
    kept = [row for row in rows if row[-1] is not None]
    return Table("The spectrum", source, ["Quantity", "Population", "Value"], kept, notes=notes)


def _diversity(spectrum: Spectrum) -> list[list[Cell]]:
    names = spectrum.populations or ()
    singles = {name: spectrum.marginalize([name]) for name in names}
    statistics = {
        "π": Spectrum.pi,
        "Watterson's θ": Spectrum.watterson_theta,
        "Tajima's D": Spectrum.tajimas_d,
    }
    rows: list[list[Cell]] = [
        [label, name, statistic(single)]
        for label, statistic in statistics.items()
        for name, single in singles.items()
    ]
    pairs = combinations(names, 2)
    return rows + [["F_ST", " and ".join(pair), spectrum.marginalize(pair).fst()] for pair in pairs]


def models(fits: Mapping[str, Entry], titles: Mapping[str, str], source: str) -> Table:
    results = {name: FitResult.read(files["fit"]) for name, files in fits.items()}
    composite = {
        n: read_findings(f["assessment"])["values"].get("composite_aic") for n, f in fits.items()
    }
    adjusted = None not in composite.values()
    scores = composite if adjusted else {name: fit.aic for name, fit in results.items()}
    rows = []
    for rank, name in enumerate(sorted(fits, key=scores.__getitem__), 1):
        fit, behind = results[name], scores[name] - min(scores.values())
        cautions = ["not converged"] * (not fit.converged)
        cautions += [f"{each} at a bound" for each in fit.at_bound]
        cautions += [f"{each} not determined" for each in fit.undetermined]
        figures = [fit.log_likelihood, fit.aic, fit.bic, composite[name], behind]
        rows.append([rank, titles[name], fit.parameter_count, *figures, "; ".join(cautions)])
    numbers = ["Log-likelihood", "AIC", "BIC", "Composite AIC", "Behind the best"]
    note = "Ranked by composite AIC, which allows for linkage."
    if not adjusted:
        note = "Ranked by AIC, which ignores linkage and so favours the larger models."
    return Table(
        "Models ranked",
        source,
        ["Rank", "Fit", "Free parameters", *numbers, "Cautions"],
        rows,
        notes=[note, "Fixed and inherited parameters are not counted."],
        decimals=dict.fromkeys(numbers, 1),
    )


def estimates(
    fit: str,
    assessment: str,
    title: str,
    source: str,
    true_model: str | None = None,
    truth: Entry | None = None,
) -> Table:
    result, found = FitResult.read(fit), read_findings(assessment)
    known, held = true_values(true_model, truth), result.problem.held
    method = next(
        method
        for method in METHODS
        if method in found["intervals"]
        and all(row["note"] != TOO_FEW for row in found["intervals"][method])
    )
    limits = {row["parameter"]: _trusted(row) for row in found["intervals"][method]}
    rows = []
    for name, value in result.parameters.items():
        row = limits.get(name, {"note": "held"})
        unit = result.model.unit(name)
        unit = f"{unit} (relative)" if unit and held else unit
        bound = "at a bound" if name in result.at_bound else ""
        note = "; ".join(filter(None, dict.fromkeys([bound, row["note"]])))
        if not result.converged and name in result.free:
            note = "; ".join(filter(None, ["not converged", note]))
        figures = [value, row.get("lower"), row.get("upper"), result.scaled_parameters[name]]
        rows.append([name, *[known.get(name)] * bool(known), *figures, unit, note])
    for name, each in result.derived.items():
        row, unit = limits.get(name, {}), result.model.unit_of_kind(each.kind)
        figures = [each.estimate, row.get("lower"), row.get("upper"), None]
        unit = f"{unit} (relative)" if unit and held else unit
        note = "; ".join(filter(None, ["derived", row.get("note")]))
        rows.append([name, *[None] * bool(known), *figures, unit, note])
    columns = [
        "Parameter",
        *["Truth"] * bool(known),
        "Estimate",
        "95% from",
        "95% to",
        "Scaled",
        "Unit",
        "Note",
    ]
    takes_held = 0 < len(result.free) < len(result.parameters) - bool(held)
    notes = [
        f"Intervals: {METHODS[method]}." if result.free else "No parameter was fitted.",
        *["They take the held parameters as known."] * (takes_held and method != "conventional"),
        f"Log-likelihood {result.log_likelihood:.2f}; θ = {result.theta:.5g}.",
        "Scaled values are N/N_root, t/2N_root and 2N_root times a rate.",
        *[f"θ is free, so {held} is assumed and the other estimates are relative to it."]
        * bool(held),
        *(
            f"{text} in {holds} of {total} replicates ({METHODS[kind].lower()})."
            for text, kind, holds, total in found["contrasts"]
        ),
    ]
    return Table(f"Estimates: {title}", source, columns, rows, notes=notes)


def _trusted(row: Entry) -> Entry:
    """A bootstrap's percentiles, where its formula fails or is withheld."""
    ends = row.get("percentile_lower"), row.get("percentile_upper")
    if ends == (None, None) or (row["note"] != REACHES_ZERO and row["lower"] is not None):
        return row
    cause = "reaches 0" if row["note"] == REACHES_ZERO else row["note"]
    return row | {"lower": ends[0], "upper": ends[1], "note": f"{cause}; percentiles"}


def intervals(fit: str, assessment: str, title: str, source: str) -> Table:
    result, found = FitResult.read(fit), read_findings(assessment)["intervals"]
    keys = ("estimate", "lower", "upper", "percentile_lower", "percentile_upper", "note")
    rows = [
        [name, label, *(row.get(key) for key in keys)]
        for name in [*result.free, "theta", *result.derived]
        for method, label in METHODS.items()
        for row in found.get(method, ())
        if row["parameter"] == name
    ]
    return Table(
        f"95% intervals: {title}",
        source,
        [
            "Parameter",
            "Method",
            "Estimate",
            "From",
            "To",
            "2.5th percentile",
            "97.5th percentile",
            "Note",
        ],
        rows,
        notes=[
            "Conventional: mean ± 1.96 sd of the replicates. Parametric: estimate − (mean − "
            "estimate) ± 1.96 sd. Both are in logs, except for growth rates and rates of 0. Near 0 "
            "that formula fails, and the percentiles serve. An empty limit beside a given one is "
            "a side that the data leave open."
        ],
    )


def replicates(
    fit: str, batches: Mapping[str, list[str]], count: int, title: str, source: str
) -> Table:
    names = list(FitResult.read(fit).parameters)
    rows: list[list[Any]] = [
        [kind, each.number, each.failure, " ".join(each.at_bound)]
        + [each.statistics.get(key) for key in STATISTICS]
        + [each.parameters.get(name) for name in names]
        for kind, paths in batches.items()
        for each in read_replicates(paths)[:count]
    ]
    columns = ["Bootstrap", "Replicate", "Failure", "At a bound", *STATISTICS.values(), *names]
    return Table(f"Every replicate: {title}", source, columns, rows)


def goodness(findings: str, title: str, source: str) -> Table:
    rows = [
        [STATISTICS[test["statistic"]], test["observed"], len(test["simulated"]), test["p_value"]]
        for test in read_findings(findings)["goodness"]
    ]
    notes = ["p is the chance that a refitted simulation fits as poorly as the data.", _P_VALUE]
    columns = ["Statistic", "Data", "Simulations", "p"]
    return Table(f"Goodness of fit: {title}", source, columns, rows, notes=notes)


def profile(findings: str, title: str, source: str) -> Table:
    points = read_findings(findings)["rows"]
    names = list(points[0]["parameters"]) if points else []
    rows = [
        [p["parameter"], p["value"], p["log_likelihood"], *p["parameters"].values()] for p in points
    ]
    columns = ["Held", "At", "Log-likelihood", *names]
    return Table(
        f"Profile likelihood: {title}", source, columns, rows, decimals={"Log-likelihood": 2}
    )


def ld(findings: str, title: str, source: str) -> Table:
    found = read_findings(findings)
    keys = ("pairs", "observed", "low", "median", "high")
    rows = [
        [name, *map(int, span), *(each[key][place] for key in keys)]
        for name, each in found["populations"].items()
        for place, span in enumerate(pairwise(found["edges"]))
        if each["pairs"][place]
    ]
    simulated = ["Simulated 2.5%", "Simulated median", "Simulated 97.5%"]
    of = "haplotypes" if found["phased"] else "unphased genotypes"
    return Table(
        f"Decay of LD: {title}",
        source,
        ["Population", "From, bases", "To, bases", "Pairs", "Mean r²", *simulated],
        rows,
        notes=[f"r² between {of}, for SNPs whose minor allele has a frequency of 10% or more."],
    )


def ancestry(findings: str, title: str, source: str) -> Table:
    found = read_findings(findings)
    columns = ["Individual", *(f"Share from {name}" for name in found["sources"])]
    rows = [[name, share, 1 - share] for name, share in found["shares"].items()]
    return Table(
        f"Individual ancestry in {found['population']}",
        source,
        columns,
        rows,
        notes=[_ANCESTRY_BIAS],
    )


def tests(
    findings: Mapping[str, str], titles: Mapping[str, str], sources: Mapping[str, str]
) -> Table:
    rows, notes = [], [_P_VALUE]
    for name, path in findings.items():
        found = read_findings(path)
        values, gains = found["values"], found["simulated"]
        figures = [values["gain"], len(gains), max(gains, default=None), values["p_value"]]
        rows.append([titles[name], *figures, values["p_adjusted"], sources[name]])
        notes += [f"{titles[name]}: {note}" for note in found["notes"]]
    columns = [
        "Test",
        "Gain",
        "Simulations",
        "Largest simulated gain",
        "p, simulated",
        "p, adjusted χ²",
        "Data",
    ]
    caption = "Gain in log-likelihood from each fuller model"
    return Table(caption, "; ".join(dict.fromkeys(sources.values())), columns, rows, notes=notes)


def shares(findings: str, title: str, source: str) -> Table:
    found = read_findings(findings)
    neutral, selected = found["shares"]["neutral"], found["shares"]["selected"]
    rows = [["all sampled", key, neutral[key], selected[key], None, None, None] for key in neutral]
    notes = []
    for name, each in found["observed"].items():
        label = f"{name} ({', '.join(each['populations'])})"
        rows += [
            [
                label,
                key,
                each["neutral"][key],
                each["selected"][key],
                value,
                *each["intervals"][key],
            ]
            for key, value in each["data"].items()
        ]
        notes.append(f"The intervals for {name} resample {each['resampled']}.")
    columns = ["Samples", "Class", "Neutral model", "Selected model", "Data", "95% from", "95% to"]
    return Table(f"Shares of SNPs: {title}", source, columns, rows, notes=notes)


def effects(findings: str, title: str, source: str) -> Table:
    found = read_findings(findings)["estimate"]
    keys = ("parameter", "estimate", "lower", "upper", "note")
    notes = [
        f"Intervals: {METHODS[found['method']]}. They take the history as known.",
        f"Log-likelihood {found['log_likelihood']:.2f}.",
    ]
    rows = [[row[key] for key in keys] for row in found["intervals"]]
    columns = ["Parameter", "Estimate", "95% from", "95% to", "Note"]
    return Table(f"Distribution of fitness effects: {title}", source, columns, rows, notes=notes)
