"""The shares of SNPs by class with and without selection, and a fitted distribution of effects."""

from collections.abc import Iterator, Mapping
from functools import cached_property

from afs.plots.comparison import comparison_panel
from afs.plots.figure import Panel
from afs.plots.parameters import PointEstimate, effects_panel, shares_panel
from afs.plots.spectra import marginals_panel
from afs.report.table import Cell, Table
from afs.spectra.spectrum import Spectrum
from afs.study.analyses.assessment.findings import METHODS
from afs.study.analyses.selection.jobs import SelectionFindings, named_like
from afs.study.report_items import FigureOf, Item, Method, ReportItems, TableOf, warnings
from afs.study.sources import Input

_NEUTRAL, _SELECTED = "Neutral model", "Selected model"


class SelectionReport(ReportItems):
    findings: Input
    neutral: Input
    predicted: Input
    observed: dict[str, Input]
    target: Input | None
    sentence: str

    @cached_property
    def found(self) -> SelectionFindings:
        return SelectionFindings.read(self.findings)

    def items(self) -> Iterator[Item]:
        yield lambda: warnings(self.found.warnings)
        yield FigureOf(self.name, self._figure)
        yield TableOf(f"{self.name}_shares", self._shares)
        if self.target:
            yield TableOf(f"{self.name}_effects", self._effects)

    def methods(self) -> Iterator[Method]:
        yield Method(before=self.sentence)

    def _figure(self) -> list[Panel]:
        found, selected = self.found, Spectrum.read(self.predicted)
        if self.target:
            observed = named_like(Spectrum.read(self.target), selected)
            effects = {"Fitted distribution of −γ": found.effects}
            return [comparison_panel(observed, selected), effects_panel(effects)]
        # Data sets of the same samples share a panel, with the models' shares for those samples.
        by_samples: dict[str, dict[str, Mapping[str, float | PointEstimate]]] = {}
        for name, each in found.observed.items():
            models = {_NEUTRAL: each.neutral, _SELECTED: each.selected}
            by_samples.setdefault(str(each.neutral), {**models})[f"Data: {name}"] = {
                key: PointEstimate(share, each.intervals[key]) for key, share in each.data.items()
            }
        neutral = Spectrum.read(self.neutral)
        whole = {_NEUTRAL: found.shares["neutral"], _SELECTED: found.shares["selected"]}
        shares = list(map(shares_panel, by_samples.values()))
        if not any(
            each.neutral.keys() == whole[_NEUTRAL].keys() for each in found.observed.values()
        ):
            shares.insert(0, shares_panel(whole))
        spectra = {_NEUTRAL: neutral, _SELECTED: selected} | self._alike(neutral)
        return [marginals_panel(spectra), *shares]

    def _alike(self, model: Spectrum) -> dict[str, Spectrum]:
        """The observed spectra that are of the model's own samples."""
        spectra = {
            name: named_like(Spectrum.read(path), model) for name, path in self.observed.items()
        }
        return {
            f"Data: {name}": each
            for name, each in spectra.items()
            if (each.populations, each.sample_sizes, each.folded)
            == (model.populations, model.sample_sizes, model.folded)
        }

    def _shares(self) -> Table:
        neutral, selected = self.found.shares["neutral"], self.found.shares["selected"]
        rows: list[list[Cell]] = [
            ["all sampled", key, neutral[key], selected[key], None, None, None] for key in neutral
        ]
        notes = []
        for name, each in self.found.observed.items():
            label = f"{name} ({', '.join(each.populations)})"
            rows += [
                [label, key, each.neutral[key], each.selected[key], share, *each.intervals[key]]
                for key, share in each.data.items()
            ]
            notes.append(f"The intervals for {name} resample {each.resampled}.")
        columns = ["Samples", "Class", _NEUTRAL, _SELECTED, "Data", "95% from", "95% to"]
        return Table.of(f"Shares of SNPs: {self.title}", self.source, columns, rows, notes=notes)

    def _effects(self) -> Table:
        fitted = self.found.estimate
        assert fitted is not None
        return Table.of(
            f"Distribution of fitness effects: {self.title}",
            self.source,
            ["Parameter", "Estimate", "95% from", "95% to", "Note"],
            [(r.parameter, r.estimate, r.lower, r.upper, r.note) for r in fitted.intervals],
            notes=[
                f"Intervals: {METHODS[fitted.method]}. They take the history as known.",
                f"Log-likelihood {fitted.log_likelihood:.2f}.",
            ],
        )
