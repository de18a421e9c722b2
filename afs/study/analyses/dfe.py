"""`afs dfe` on two of a study's data sets."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Annotated

from afs.adaptation import report
from afs.adaptation.families import EFFECT_FAMILIES
from afs.adaptation.run import run_dfe
from afs.errors import InputError, as_config_keys
from afs.likelihood.resamples import LinkageError
from afs.study.analyses.data.analysis import Data
from afs.study.analyses.fit import Fit
from afs.study.analyses.summary import Summary, SummaryReport
from afs.study.job import Job, Rule
from afs.study.layout import NAME
from afs.study.report_items import ReportItems
from afs.study.settings import Entry, Name, Positive, Settings, Wanted
from afs.study.sources import Input
from afs.study.study import Analysis, Study, require_name


class DfeOptions(Settings):
    theta_ratio: Positive | None = None
    divergence: Annotated[tuple[Positive, Positive], Wanted("[neutral, selected]")] | None = None
    families: Annotated[list[Name], Wanted("a list of families")] | None = None


class DfeSettings(DfeOptions, Entry):
    """An estimate of effects and α.

    Attributes:
        neutral: The data set of neutral sites, in one population.
        selected: That of selected sites.
        fit: The population's history, if its size has changed.
    """

    neutral: Name
    selected: Name
    fit: Name | None = None


class Adaptation(Analysis):
    findings: str

    def __init__(self, study: Study, entry: DfeSettings) -> None:
        super().__init__(study, entry)
        study.require_new_name(self.name)
        self.settings, self.findings = entry, self.layout.findings("dfe", self.name)
        self.data = [study.named(Data, name) for name in (entry.neutral, entry.selected)]
        self.fit = study.named(Fit, entry.fit) if entry.fit else None

    def check(self) -> None:
        for name in self.settings.families or ():
            require_name(name, EFFECT_FAMILIES, "family")
        for data in self.data:
            if len(data.seen.populations) > 1:
                raise InputError(
                    f"α belongs to one population. `project` data[{data.name}] to one."
                )
            if data.seen.lacks_length and not self.settings.theta_ratio:
                raise InputError(f"data[{data.name}] has no length. Give `theta_ratio`.")

    def rules(self) -> Iterator[Rule]:
        job = partial(
            EstimateDfe,
            spectra=[each.spectrum for each in self.data],
            datasets=[each.dataset for each in self.data if each.dataset],
            fit=self.fit.stored if self.fit else None,
            options=self.settings,
        )
        files = (f"{self.layout.dfe(NAME)}/{name}" for name in report.FILES)
        yield Rule("dfe", "Selection", [self.layout.findings("dfe", NAME), *files], job, 60)

    def report_items(self) -> Iterator[ReportItems]:
        yield SummaryReport(
            group=f"{self.name}_dfe",
            section=["Selection", self.title],
            name=self.name,
            title=self.title,
            source="; ".join(dict.fromkeys(each.title for each in self.data)),
            findings=self.findings,
        )


class EstimateDfe(Job):
    spectra: list[Input]
    datasets: list[Input]
    fit: Input | None
    options: DfeOptions

    def run(self, findings: str, stored: str, _page: str) -> None:
        options = {name: getattr(self.options, name) for name in DfeOptions.model_fields}
        estimate = partial(run_dfe, None, fit=self.fit, output=None, **options)
        try:
            found = estimate(*self.datasets if len(self.datasets) == 2 else self.spectra)
        except LinkageError:  # too few loci, so the result warns that linkage is not measured
            found = estimate(*self.spectra)
        report.write_dfe(found, folder := Path(stored).parent, as_config_keys)
        Summary(
            warnings=found.warnings,
            remark=f"dfe/{folder.name}/report.html has each family, and the figures.",
            columns=[*report.SUMMARY],
            rows=report.summary_rows(found),
            notes=report.notes(found),
            method=report.method(found),
        ).write(findings)
