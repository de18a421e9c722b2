"""What the report opens with: a data set's best model, its estimates, and how far to trust it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from afs.data.filter_report import read_filter_report
from afs.inference.advice import without_advice_taken
from afs.plots.figure import Panel
from afs.plots.history import history_panel
from afs.report.assembly import ANSWER
from afs.report.table import Table, format_cell
from afs.spectra.marginals import spectra_in
from afs.spectra.residuals import anscombe_residuals
from afs.study.analyses.assessment.findings import METHODS, STATISTICS
from afs.study.analyses.assessment.report_items import Estimates
from afs.study.analyses.choice import summary_items
from afs.study.analyses.comparison import RankedFits, RankingReport
from afs.study.analyses.fit import drawing_of
from afs.study.analyses.nested import Nested, OneTest
from afs.study.job import Findings
from afs.study.report_items import (
    FigureOf,
    Item,
    Method,
    ReportItems,
    Shown,
    TableOf,
    paragraph,
    warnings,
)
from afs.study.settings import Entry
from afs.study.sources import Input
from afs.study.study import Study

_REJECTED = 0.05
_FAR = 3.0  # standard deviations


class Answer(RankedFits):
    def __init__(self, study: Study, entry: Entry) -> None:
        super().__init__(study, entry)
        self.fits = [each for each in self.fits if not each.fit.is_carried]
        self.wanted = bool(self.fits)

    def report_items(self) -> Iterator[ReportItems]:
        alone = len(self.study.every(Answer)) == 1
        tests = [each for each in self.study.every(Nested) if each.data is self.data]
        yield self.showing(
            BestModel,
            section=[ANSWER] if alone else [ANSWER, self.name],
            account=self.data.account,
            findings={each.name: self.study.findings_of(each.name) for each in self.fits},
            tests=[(each.full.name, each.own_report_items) for each in tests],
        )


class BestModel(RankingReport):
    account: Input
    findings: dict[str, list[Input]]  # of each fit's stages
    tests: list[tuple[str, OneTest]]  # each with the name of its fuller fit

    @property
    def best(self) -> Estimates:
        return self.fits[self.ranking.best.name]

    def items(self) -> Iterator[Item]:
        # No entry's name can hold a dot, so these are never another result's.
        yield self._cautions
        for findings in self.choices[:1]:
            yield from summary_items(f"{self.name}.history", findings, self.source)
        yield lambda: [paragraph(self._choice())]
        yield FigureOf(f"{self.name}.best", self._figure)
        yield TableOf(f"{self.name}.best", self._table)
        yield lambda: [paragraph(" ".join([*self.best.result.corrections, self._goodness()]))]

    def methods(self) -> Iterator[Method]:
        return iter(())

    def _choice(self) -> str:
        title, about = self.best.title, self.best.result.model.description
        if len(self.fits) == 1 and self.best.result.stopped == "choice":
            return f"This is the best of the models that “{title}” tried. {about}".strip()
        if len(self.fits) == 1:
            return f"One model was fitted, “{title}”. {about}".strip()
        second = self.ranking.order[1]
        return (
            f"Of the {len(self.fits)} models fitted, “{title}” is the best. It is "
            f"{self.ranking.behind(second):,.1f} units ahead of the next, "
            f"“{self.fits[second.name].title}”. {about}"
        ).strip()

    def _figure(self) -> list[Panel]:
        return [history_panel(drawing_of(self.best.lineage))]

    def _table(self) -> Table:
        table = self.best.table(self.source)
        frame = table.frame.drop(columns="Scaled")
        numbers = frame.columns.intersection(["Truth", "Estimate", "95% from", "95% to"])
        notes = [note for note in table.notes if not note.startswith(("Scaled", "Log-likelihood"))]
        times = frame["Unit"].str.startswith("generations")
        if (years := self.best.generation_time) and times.any():
            frame.loc[times, numbers] = years * frame.loc[times, numbers].astype(float)
            frame["Unit"] = frame["Unit"].str.replace("generations", "years")
            notes.append(f"A generation is taken as {years:g} years.")
        elif times.any():
            notes.append("For times in years, give the config a `generation_time`.")
        return replace(table, frame=frame, notes=notes)

    def _goodness(self) -> str:
        fit, tests = self.best.result, self.best.found.main_tests
        if fit.problem.ld:
            return f"It {fit.goodness.describe()}." if fit.goodness else ""
        if not tests:
            both = zip(spectra_in(fit.data), spectra_in(fit.expected), strict=True)
            residuals = [anscombe_residuals(d, e)[e.values >= 1].compressed() for d, e in both]
            far = np.abs(np.concatenate(residuals)) > _FAR
            why = "; `parametric_bootstrap: true` does that"
            if "parametric" in self.best.found.intervals:
                why = ", since none could be used"
            quick = f"It {fit.goodness.describe()}. " if fit.goodness else ""
            return (
                f"{quick}Its fit was not tested by simulation{why}. It "
                f"expects a SNP or more in {far.size:,} of the spectrum's entries, and misses "
                f"{far.sum():,} of those by more than {_FAR:g} standard deviations."
            )
        count = len(tests[0].simulated)
        chances = "; ".join(
            f"{STATISTICS[t.statistic]}: p = {format_cell(t.p_value)}" for t in tests
        )
        if any(test.rejects(_REJECTED) for test in tests):
            verdict = "It does not fit: the data are further from it than its own simulations are"
        elif any(test.is_beyond_all for test in tests):
            verdict = "It may not fit: by one test or both, the data lie beyond all its simulations"
        else:
            verdict = "It fits: the data are no further from it than its own simulations are"
        return f"{verdict} ({count} simulations. {chances})."

    def _cautions(self) -> Iterator[Shown]:
        best, name = self.best, self.ranking.best.name
        fits = [each.result for each in self.fits.values()]
        for made in (of_data := dict.fromkeys(read_filter_report(self.account)["warnings"])):
            before, now = warnings([made, without_advice_taken(made, fits)])
            yield now.model_copy(update={"name": self.name, "replaces": before.text})
        sentences = []
        if any(test.rejects(_REJECTED) for test in best.found.main_tests):
            sentences.append(
                f"Simulations reject “{best.title}”, and its intervals assume that it is true. "
                "Its residuals show what it lacks."
            )
        for test in (test for fuller, test in self.tests if fuller == name):
            if (chance := test.chance_unless_significant(_REJECTED)) is not None:
                sentences.append(
                    f"“{best.title}” gains no more over “{test.compared[0]}” than chance may give "
                    f"(p = {format_cell(chance)}), so the simpler model is not ruled out."
                )
        for rival in (self.fits[each.name] for each in self.ranking.rivals):
            sentences.append(f"“{rival.title}” fits about as well as “{best.title}”.")
        for rival in (self.fits[each.name] for each in self.ranking.order[1:]):
            if not rival.result.converged:
                sentences.append(f"“{rival.title}” did not converge, so it may rank too low.")
        if len(self.fits) > 1 and not self.allows_for_linkage:
            sentences.append("The ranking ignores linkage, and so favours the larger models.")
        if best.result.free and "ignores linkage" in METHODS[best.found.recommended]:
            sentences.append(
                "The intervals ignore linkage, so they are too narrow if SNPs are linked."
            )
        found = (w for path in self.findings[name] for w in Findings.read(path).warnings)
        sentences += (each for each in found if each not in of_data)
        yield from warnings(dict.fromkeys(sentences))
