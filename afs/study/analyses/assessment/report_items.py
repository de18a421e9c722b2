"""A fit's estimates and intervals, its residuals, its replicates and its goodness of fit."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from operator import attrgetter

from afs.inference.goodness import FitTest
from afs.inference.ranking import ModelScore
from afs.inference.result import FitResult
from afs.inference.sizes import loose_sizes
from afs.plots.comparison import rare_alleles_panel
from afs.plots.figure import Panel, message_panel
from afs.plots.fits import residuals_panel
from afs.plots.parameters import PointEstimate, correlations_panel, estimates_panel
from afs.plots.simulations import statistics_panel
from afs.report.methods import interval_method
from afs.report.table import Table
from afs.spectra.spectrum import Spectrum
from afs.study.analyses.assessment.findings import (
    METHODS,
    P_VALUE,
    STATISTICS,
    Assessed,
    IntervalRow,
)
from afs.study.analyses.data.settings import Truth
from afs.study.job import Record
from afs.study.report_items import FigureOf, Item, Method, ReportItems, TableOf, warnings
from afs.study.sources import Input
from afs.study.study import study_model
from afs.uncertainty.replicates import read_replicates, tabulate_replicates

_INTERVAL_FIELDS = ("estimate", "lower", "upper", "percentile_lower", "percentile_upper", "note")
_METHODS_TEXT = {
    "conventional": " we refitted {} bootstrap samples of the loci.",
    "parametric": " we refitted {} data sets simulated from the estimates with msprime (Baumdicker "
    "et al. 2022), for intervals and to test the goodness of fit.",
    "estimated_ancestry": " we refitted {} simulations with the estimated spread of individual "
    "ancestry, and as many with the widest.",
}


class Estimates(Record):
    """A fit with its assessment, and for simulated data the truth."""

    title: str
    lineage: list[Input]  # the fit, and those that it inherits from
    assessment: Input
    truth: Truth | None
    generation_time: float | None

    @cached_property
    def result(self) -> FitResult:
        return FitResult.read(self.lineage[0])

    @cached_property
    def found(self) -> Assessed:
        return Assessed.read(self.assessment)

    @cached_property
    def known(self) -> dict[str, float]:
        if self.truth is None:
            return {}
        return study_model(self.truth.model, None, self.generation_time).starts | self.truth.values

    def score(self, name: str, linked: bool) -> ModelScore:
        count, values = self.result.parameter_count, self.found.values if linked else {}
        weights = values.get("effective_parameters") or count, values.get("inflation") or 1
        return ModelScore(name, self.result.log_likelihood, count, *weights)

    def table(self, source: str) -> Table:
        """The estimates with the intervals to publish."""
        fit, method, held = self.result, self.found.recommended, self.result.problem.held
        limits = {row.parameter: row.trusted() for row in self.found.intervals[method]}
        derived, rows = {name: each.estimate for name, each in fit.derived.items()}, []
        for name, value in (fit.parameters | derived).items():
            row = limits.get(name, IntervalRow(parameter=name, estimate=value))
            marks = {
                "derived": name in derived,
                "not converged": name in fit.free and not fit.converged,
                "at a bound": name in fit.at_bound,
                "held": name not in limits and name not in derived,
                "not determined": name not in limits and name in loose_sizes(fit),
            }
            event = fit.label(name) if fit.label(name) != name else ""
            notes = dict.fromkeys([*filter(marks.get, marks), event, row.note])
            unit = fit.model.unit_of_kind(
                (fit.derived.get(name) or fit.model.parameters[name]).kind
            )
            figures = [value, row.lower, row.upper, fit.scaled_parameters.get(name)]
            words = [
                f"{unit} (relative)" if unit and held else unit,
                "; ".join(filter(None, notes)),
            ]
            rows.append([name, *([self.known.get(name)] if self.known else []), *figures, *words])
        columns = ["Parameter", "Truth"] if self.known else ["Parameter"]
        takes_held = 0 < len(fit.free) < len(fit.parameters) - bool(held)
        takes_held = takes_held and method != "conventional"
        remarks = [
            f"Intervals: {METHODS[method]}." if fit.free else "No parameter was fitted.",
            "They take the held parameters as known." if takes_held else "",
            f"Log-likelihood {fit.log_likelihood:.2f}"
            + (f"; θ = {fit.theta:.5g}." if fit.theta else "."),
            "Scaled values are N/N_root, t/2N_root and 2N_root times a rate.",
            held and f"θ is free, so {held} is assumed and the other estimates are relative to it.",
            *(
                f"{text} in {holds} of {total} replicates ({METHODS[kind].lower()})."
                for text, kind, holds, total in self.found.contrasts
            ),
        ]
        columns += ["Estimate", "95% from", "95% to", "Scaled", "Unit", "Note"]
        return Table.of(
            f"Estimates: {self.title}", source, columns, rows, notes=[*filter(None, remarks)]
        )


class AssessmentReport(ReportItems):
    estimates: Estimates
    batches: dict[str, list[Input]]
    drawn: bool
    profiled: bool
    has_spectrum: bool = True

    def items(self) -> Iterator[Item]:
        name, refitted = self.name, bool(self.batches)
        yield lambda: warnings(self.estimates.found.warnings)
        yield TableOf(f"{name}_estimates", lambda: self.estimates.table(self.source))
        yield TableOf(f"{name}_intervals", self._intervals, folded=True)
        if refitted:
            yield TableOf(f"{name}_replicates", self._replicates, shown=False)
        if self.drawn and (refitted or self.estimates.truth or self.profiled):
            yield FigureOf(f"{name}_intervals", self._intervals_figure)
        if self.drawn and self.has_spectrum:
            yield FigureOf(f"{name}_residuals", self._residuals)
        if "parametric" in self.batches:
            yield TableOf(f"{name}_goodness", self._goodness)
            yield FigureOf(
                f"{name}_goodness", lambda: among_simulations(self.estimates.found.statistics())
            )

    def methods(self) -> Iterator[Method]:
        found = self.estimates.found
        if {"profile", "independent_profile"} & found.intervals.keys():
            yield interval_method(
                self.title,
                linked="profile" in found.intervals,
                by_curvature=self.estimates.result.by_curvature,
            )
        for method in filter(found.intervals.__contains__, _METHODS_TEXT):
            after = _METHODS_TEXT[method].format(found.replicates)
            yield Method(before="For ", subject=self.title, after=after)

    def _intervals(self) -> Table:
        fit, found = self.estimates.result, self.estimates.found.intervals
        rows = [
            (name, label, *attrgetter(*_INTERVAL_FIELDS)(r))
            for name in [*fit.free, "theta", *fit.derived]
            for method, label in METHODS.items()
            for r in found.get(method, ())
            if r.parameter == name
        ]
        percentiles = ["2.5th percentile", "97.5th percentile"]
        return Table.of(
            f"95% intervals by every method: {self.title}",
            self.source,
            ["Parameter", "Method", "Estimate", "From", "To", *percentiles, "Note"],
            rows,
            notes=[
                "Conventional: mean ± 1.96 sd of the replicates. Parametric: estimate − (mean − "
                "estimate) ± 1.96 sd. Both are in logs, except for growth rates and rates of 0. "
                "Near 0 that formula fails, and the percentiles serve. An empty limit beside a "
                "given one is a side that the data leave open."
            ],
        )

    def _replicates(self) -> Table:
        import pandas

        count = self.estimates.found.replicates
        frames = [
            tabulate_replicates(read_replicates(paths)[:count]).assign(bootstrap=kind)
            for kind, paths in self.batches.items()
        ]
        labels = {"bootstrap": "Bootstrap", "replicate": "Replicate", "failure": "Failure"}
        labels |= {"at_bound": "At a bound", **STATISTICS}
        frame = pandas.concat(frames).reindex(columns=[*labels, *self.estimates.result.parameters])
        return Table(f"Every replicate: {self.title}", self.source, frame.rename(columns=labels))

    def _goodness(self) -> Table:
        rows = [
            (STATISTICS[test.statistic], test.observed, len(test.simulated), test.p_value)
            for test in self.estimates.found.goodness
        ]
        notes = ["p is the chance that a refitted simulation fits as poorly as the data.", P_VALUE]
        columns = ["Statistic", "Data", "Simulations", "p"]
        return Table.of(f"Goodness of fit: {self.title}", self.source, columns, rows, notes=notes)

    def _residuals(self) -> list[Panel]:
        fit = self.estimates.result
        if isinstance(fit.data, Spectrum) and isinstance(fit.expected, Spectrum):
            return [residuals_panel(fit), rare_alleles_panel(fit.data, fit.expected)]
        return [residuals_panel(fit)]

    def _intervals_figure(self) -> list[Panel]:
        found, free = self.estimates.found, self.estimates.result.free
        if not free:
            return [message_panel("No parameter was fitted.")]
        series = {
            label: {row.parameter: _drawn(row, method) for row in found.intervals[method]}
            for method, label in METHODS.items()
            if method in found.intervals
        }
        known = {name: value for name, value in self.estimates.known.items() if name in free}
        panels = [estimates_panel(series, reference=known or None)]
        if found.correlations and len(found.correlations.names) > 1:
            panels.append(correlations_panel(found.correlations.names, found.correlations.matrix))
        return panels


def _drawn(row: IntervalRow, method: str) -> PointEstimate:
    """Only a profile can leave a side open. In any other method, no limit means no interval."""
    given = "profile" in method or row.lower is not None
    return PointEstimate(row.estimate, (row.lower, row.upper) if given else None)


def among_simulations(statistics: Sequence[FitTest]) -> list[Panel]:
    return [
        statistics_panel(statistics) if statistics else message_panel("Every simulation failed.")
    ]
