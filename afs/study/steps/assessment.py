"""Gather a fit's replicates into intervals and p-values."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from afs.errors import InputError
from afs.fitting.information import composite_aic, intervals, likelihood_ratio_test
from afs.fitting.linkage import check_linkage
from afs.fitting.phrases import span
from afs.fitting.resamples import bootstrap_spectra
from afs.fitting.result import FitResult
from afs.models.model import parse_inequality
from afs.study.data import Entry
from afs.study.findings import write_findings
from afs.study.labels import METHODS
from afs.study.steps.inputs import first_replicates, open_resamples
from afs.uncertainty.bootstrap import Bootstrap
from afs.uncertainty.nested import NestedTest, observed_gain, values_under_null
from afs.uncertainty.replicates import usable

_FEW_REPLICATES = 40  # below this, even the most extreme p-value is not under 0.025


def assess(
    fit: str,
    batches: Mapping[str, list[str]],
    resamples: Entry,
    count: int,
    contrasts: list[str],
    seed: int,
    findings: str,
) -> None:
    result = FitResult.read(fit)
    warnings, by_method = list(result.warnings), {"fisher": intervals(result)}
    values: dict[str, float | None] = {
        **result.parameters,
        "log_likelihood": result.log_likelihood,
        "snps": result.data.segregating_sites(),
    }
    if any(resamples.values()):
        source = open_resamples(result.data, **resamples)
        try:
            check_linkage(result.problem, source)
            by_method["godambe"] = intervals(result, bootstrap_spectra(source, seed))
            values["composite_aic"] = composite_aic(result, bootstrap_spectra(source, seed))
        except InputError as error:
            warnings.append(
                f"There are no Godambe intervals, and the profiles ignore linkage: {error}"
            )

    bootstraps = {
        kind: Bootstrap(result, first_replicates(paths, count), kind != "conventional")
        for kind, paths in batches.items()
    }
    rows: dict[str, list[Any]] = {**by_method, **{k: b.intervals() for k, b in bootstraps.items()}}
    warnings += [f"{METHODS[k]}: {each}" for k, b in bootstraps.items() for each in b.warnings]
    warnings += _too_few(count)
    details: dict[str, Any] = {"goodness": [], "correlations": None, "contrasts": []}
    if "parametric" in bootstraps:
        tests = bootstraps["parametric"].goodness_of_fit()
        details["goodness"] = [test._asdict() for test in tests]
        values |= {f"p_{test.statistic}": test.p_value for test in tests}
        values |= _ancestry_shift(result, bootstraps)
    if bootstraps:
        kind, first = next(iter(bootstraps.items()))
        names, matrix = first.correlations()
        details["correlations"] = {"method": kind, "names": names, "matrix": matrix}
        for text in contrasts:
            holds = _holds(text, first)
            values[text] = sum(holds) / len(holds) if holds else None
            details["contrasts"].append([text, kind, sum(holds), len(holds)])
    write_findings(
        findings,
        values=values,
        warnings=warnings,
        intervals=_profile_rows(result)
        | {method: [row._asdict() for row in each] for method, each in rows.items()},
        replicates=count,
        **details,
    )


def test(
    simple: str,
    full: str,
    batches: list[str],
    resamples: Entry,
    count: int,
    null_values: Entry,
    seed: int,
    findings: str,
) -> None:
    null, fuller = FitResult.read(simple), FitResult.read(full)
    result = NestedTest(observed_gain(null, fuller, null_values), first_replicates(batches, count))
    values = {"gain": result.gain, "p_value": result.p_value, "p_adjusted": None}
    warnings, notes = result.warnings + _too_few(count), []
    if not (null.converged and fuller.converged):
        notes.append("a fit did not converge, so the gain and its p-values cannot be trusted.")
    if result.gain > fuller.log_likelihood - null.log_likelihood + 0.1:
        warnings.append(
            "The fuller model does better from the simpler one's optimum than from its own "
            "starts. The test uses the better fit; give that fit more starts."
        )
    try:
        if not any(resamples.values()):
            raise InputError("the data has neither loci to resample nor bootstrap spectra.")
        spectra = bootstrap_spectra(open_resamples(null.data, **resamples), seed)
        at_null = values_under_null(null, fuller, null_values)
        adjusted = likelihood_ratio_test(null, fuller, spectra, null_values=at_null)
        values["p_adjusted"] = adjusted.p_value
    except InputError as error:
        notes.append(f"no adjusted ratio test, as {error}")
    write_findings(
        findings, values=values, warnings=warnings, notes=notes, simulated=result.simulated_gains
    )


def _profile_rows(fit: FitResult) -> dict[str, list[Entry]]:
    """The fit's own intervals, of derived quantities too, as the other methods' are listed."""
    rows = []
    for name, each in (fit.intervals | fit.derived).items():
        notes = ["not determined"] * (name in fit.undetermined)
        notes += [span(each)] * (each.lower is None or each.upper is None)
        limits = {"estimate": each.estimate, "lower": each.lower, "upper": each.upper}
        rows.append({"parameter": name, **limits, "note": ": ".join(notes)})
    return {"profile" if fit.linkage else "independent_profile": rows} if rows else {}


def _ancestry_shift(fit: FitResult, bootstraps: Mapping[str, Bootstrap]) -> dict[str, float]:
    """How far varied ancestry moves any parameter's median, in plain parametric deviations."""
    draws = {
        kind: np.array([[r.parameters[name] for name in fit.free] for r in usable(each.replicates)])
        for kind, each in bootstraps.items()
    }
    plain, varied = draws["parametric"], [draws[k] for k in draws if k.endswith("_ancestry")]
    if not varied or min(map(len, [plain, *varied])) < 2 or not plain.std(axis=0).any():
        return {}
    moved = np.abs([np.median(each, axis=0) - np.median(plain, axis=0) for each in varied])
    spread = plain.std(axis=0, ddof=1)
    return {"ancestry_shift": float((moved[:, spread > 0] / spread[spread > 0]).max())}


def _holds(contrast: str, bootstrap: Bootstrap) -> list[bool]:
    larger, smaller = parse_inequality(contrast, bootstrap.fit.model.parameters)
    return [larger(r.parameters) > smaller(r.parameters) for r in usable(bootstrap.replicates)]


def _too_few(count: int) -> list[str]:
    if not 0 < count < _FEW_REPLICATES:
        return []
    return [
        f"With {count} replicates, intervals are rough and no p-value can be under "
        f"{1 / (count + 1):.2g}. Use 100 or more for results to publish."
    ]
