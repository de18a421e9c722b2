"""One lettered figure that sums up a fit."""

from collections.abc import Iterator
from typing import Annotated

from afs.plots.figure import Panel
from afs.plots.simulations import overview_panels
from afs.spectra.marginals import joint
from afs.study.analyses.assessment.analysis import Assessment
from afs.study.analyses.assessment.report_items import Estimates
from afs.study.analyses.fit import drawing_of
from afs.study.analyses.ld import Ld, LdFindings
from afs.study.analyses.nested import Nested, Tested
from afs.study.report_items import FigureOf, Item, ReportItems
from afs.study.settings import Entry, Name, Wanted
from afs.study.sources import Input
from afs.study.study import Analysis, Study, require_name


class OverviewSettings(Entry):
    """One lettered figure of a fit.

    Attributes:
        fit: The fit whose spectrum, model, residuals and goodness are drawn.
        ld: A fit whose decay of r² is added.
        tests: Tests to add.
    """

    fit: Name
    ld: Name | None = None
    tests: Annotated[list[Name], Wanted("a list of tests")] = []


class Overview(Analysis):
    def __init__(self, study: Study, entry: OverviewSettings) -> None:
        super().__init__(study, entry)
        self.assessment = study.named(Assessment, entry.fit)
        self.ld = study.named(Ld, entry.ld) if entry.ld else None
        simulated = [test.name for test in study.every(Nested) if test.count]
        for name in entry.tests:
            require_name(name, simulated, "simulated test")
        self.tests = [study.named(Nested, name) for name in entry.tests]

    def report_items(self) -> Iterator[ReportItems]:
        source = self.assessment.data.title
        others = [("LD", self.ld.data.title)] if self.ld else []
        for part, other in others + [("test", test.data.title) for test in self.tests]:
            source += "" if other in source else f". {part}: {other}"
        yield OverviewFigure(
            group=f"overview_{self.name}",
            section=["Overview"],
            name=self.name,
            title=self.title,
            source=source,
            estimates=self.assessment.estimates,
            ld=self.ld.findings if self.ld else None,
            tests={test.title: test.findings for test in self.tests},
        )


class OverviewFigure(ReportItems):
    estimates: Estimates
    ld: Input | None
    tests: dict[str, Input]  # by title

    def items(self) -> Iterator[Item]:
        yield FigureOf(self.name, self._figure)

    def _figure(self) -> list[Panel]:
        fit = self.estimates.result
        tests = (Tested.read(path).statistics(f"Gain: {t}") for t, path in self.tests.items())
        return overview_panels(
            joint(fit.data, "an overview"),
            joint(fit.expected, "an overview"),
            drawing_of(self.estimates.lineage),
            ld=LdFindings.read(self.ld).decays() if self.ld else None,
            fit_statistics=self.estimates.found.statistics()[:2],
            nested_tests=[statistic for test in tests for statistic in test],
        )
