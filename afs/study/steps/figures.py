"""A function for each kind of figure. Each returns the figure's panels."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby

import numpy as np

from afs.counting.account import read_account
from afs.fitting.result import FitResult
from afs.models.loading import load_model
from afs.plots import comparison, parameters, samples, simulations, spectra
from afs.plots.figure import Panel
from afs.plots.history import history_panel
from afs.plots.message import message_panel
from afs.plots.overview import overview_panels
from afs.plots.parameters import Estimate, Profile
from afs.plots.selection import effects_panel, shares_panel
from afs.plots.simulations import Decay, Statistic
from afs.solvers.expected import expected_spectrum
from afs.spectra.spectrum import Spectrum
from afs.study.data import Entry
from afs.study.findings import read_findings
from afs.study.labels import METHODS, STATISTICS
from afs.study.models import true_values


def spectrum(spectrum: str, account: str) -> list[Panel]:
    data, trade = Spectrum.read(spectrum), read_account(account)["projection_trade"]
    panels = [spectra.spectrum_panel(data)]
    kept: dict[str, dict[int, float]] = {}
    for row in trade:
        kept.setdefault(row["population"], {})[row["copies"]] = row["segregating"]
    chosen = {row["population"]: row["copies"] for row in trade if row["chosen"]}
    return [*panels, samples.projection_panel(kept, chosen=chosen)] if kept else panels


def model(fit: str) -> list[Panel]:
    result = FitResult.read(fit)
    relative = result.problem.held is not None
    return [history_panel(result.graph, labels=_labels(result), relative=relative)]


def residuals(fit: str) -> list[Panel]:
    result = FitResult.read(fit)
    pair = result.data, result.expected
    return [comparison.comparison_panel(*pair), comparison.rare_alleles_panel(*pair)]


def intervals(
    fit: str, assessment: str, true_model: str | None = None, truth: Entry | None = None
) -> list[Panel]:
    found, free = read_findings(assessment), FitResult.read(fit).free
    if not free:
        return [message_panel("No parameter was fitted.")]
    series = {
        label: {
            row["parameter"]: _estimate(row, sides_may_be_open="profile" in method)
            for row in found["intervals"][method]
        }
        for method, label in METHODS.items()
        if method in found["intervals"]
    }
    known = {name: value for name, value in true_values(true_model, truth).items() if name in free}
    panels = [parameters.estimates_panel(series, reference=known or None)]
    if (correlations := found["correlations"]) and len(correlations["names"]) > 1:
        panels.append(parameters.correlations_panel(correlations["names"], correlations["matrix"]))
    return panels


def _estimate(row: Entry, *, sides_may_be_open: bool) -> Estimate:
    given = sides_may_be_open or row["lower"] is not None
    return Estimate(row["estimate"], (row["lower"], row["upper"]) if given else None)


def goodness(findings: str) -> list[Panel]:
    return _among_simulations(_fit_statistics(findings))


def gain(findings: str) -> list[Panel]:
    return _among_simulations(_gains({"Gain in log-likelihood": findings}))


def profile(findings: str) -> list[Panel]:
    profiles = {}
    for name, group in groupby(read_findings(findings)["rows"], lambda row: row["parameter"]):
        rows = list(group)
        profiles[name] = Profile(
            [row["value"] for row in rows], [row["log_likelihood"] for row in rows]
        )
    return [parameters.profiles_panel(profiles)]


def ld(findings: str) -> list[Panel]:
    decays = _decays(findings)
    return [
        simulations.ld_panel(decays) if decays else message_panel("There are no pairs of SNPs.")
    ]


def ancestry(findings: str) -> list[Panel]:
    found = read_findings(findings)
    shares = [[share, 1 - share] for share in found["shares"].values()]
    return [samples.ancestry_panel(list(found["shares"]), found["sources"], shares)]


def overview(fit: str, assessment: str, ld: str | None, tests: Mapping[str, str]) -> list[Panel]:
    result = FitResult.read(fit)
    return overview_panels(
        result.data,
        result.expected,
        result.graph,
        labels=_labels(result),
        relative=result.problem.held is not None,
        ld=_decays(ld) if ld else None,
        fit_statistics=_fit_statistics(assessment)[:2],
        nested_tests=_gains({f"Gain: {title}": path for title, path in tests.items()}),
    )


def selection(findings: str, neutral: str, predicted: str, data: str | None) -> list[Panel]:
    found, selected = read_findings(findings), Spectrum.read(predicted)
    if data:
        observed = Spectrum.read(data)
        observed = observed if observed.populations else observed.rename(selected.populations or ())
        effects = {"Fitted distribution of −γ": found["effects"]}
        return [comparison.comparison_panel(observed, selected), effects_panel(effects)]
    models = {"neutral": "Neutral model", "selected": "Selected model"}
    panels = [
        spectra.marginals_panel({"Neutral": Spectrum.read(neutral), "Selected": selected}),
        shares_panel({label: found["shares"][kind] for kind, label in models.items()}),
    ]
    by_samples: dict[str, dict[str, Mapping[str, float | Estimate]]] = {}
    for name, each in found["observed"].items():
        series = by_samples.setdefault(str(each["neutral"]), {models[k]: each[k] for k in models})
        series[f"Data: {name}"] = {
            k: Estimate(v, tuple(each["intervals"][k])) for k, v in each["data"].items()
        }
    return panels + [shares_panel(series) for series in by_samples.values()]


def gallery(
    model: str,
    findings: str | None,
    samples: dict[str, int],
    theta: float,
    panels: Mapping[str, Entry],
) -> list[Panel]:
    history, shown = load_model(model), {}
    for label, values in panels.items():
        per_theta = expected_spectrum(history.graph(values), samples)
        shown[label] = Spectrum(theta * per_theta.values, per_theta.populations)
    drawn = [spectra.gallery_panel(shown)]
    if findings:
        found = read_findings(findings)
        estimates = found["coalescent"]
        scores = [
            each["log_likelihood"] for each in estimates if each["log_likelihood"] is not None
        ]
        panel = simulations.coalescent_panel(
            found["spectral"]["log_likelihood"],
            scores,
            diffusion_seconds=found["spectral"]["seconds"],
            coalescent_seconds=float(np.median([each["seconds"] for each in estimates])),
        )
        more = (
            f" Each estimate uses {found['genealogies']:,} genealogies; {len(scores)} of "
            f"{len(estimates)} reach every entry of the data and are shown. The grid solver gives "
            f"{found['grid']['log_likelihood']:.2f} in {found['grid']['seconds']:.2g} s."
        )
        drawn.append(replace(panel, caption=panel.caption + more))
    return drawn


def _labels(fit: FitResult) -> dict[str, str]:
    return {sample.deme: sample.name for sample in fit.samples}


def _among_simulations(statistics: list[Statistic]) -> list[Panel]:
    if not statistics:
        return [message_panel("Every simulation failed.")]
    return [simulations.statistics_panel(statistics)]


def _fit_statistics(assessment: str) -> list[Statistic]:
    return [
        Statistic(
            STATISTICS[test["statistic"]], test["observed"], test["simulated"], test["p_value"]
        )
        for test in read_findings(assessment)["goodness"]
        if test["simulated"]
    ]


def _gains(tests: Mapping[str, str]) -> list[Statistic]:
    found = {label: read_findings(path) for label, path in tests.items()}
    return [
        Statistic(label, each["values"]["gain"], each["simulated"], each["values"]["p_value"])
        for label, each in found.items()
        if each["simulated"]
    ]


def _decays(findings: str) -> dict[str, Decay]:
    found = read_findings(findings)
    edges = np.array(found["edges"])
    return {
        name: Decay(
            (edges[:-1] + edges[1:]) / 2,
            *(np.array(each[k], float) for k in ("observed", "simulated")),
        )
        for name, each in found["populations"].items()
        if any(each["pairs"])
    }
