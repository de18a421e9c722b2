"""A data set's first stage: the check of its samples, and what the report shows of that."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from pydantic import Field

from afs.checking import report
from afs.checking.run import check_sites
from afs.data.screened import Dropping, require_snps, warnings_of
from afs.errors import InputError, as_config_keys
from afs.files.atomic import write_text
from afs.plots.figure import Panel, message_panel
from afs.plots.screen import PlottedSamples, pca_panel
from afs.report.page import Section, write_page
from afs.report.table import Table
from afs.sites.merging import MergedSites
from afs.study.analyses.data.settings import Counting
from afs.study.job import Findings, Job
from afs.study.report_items import FigureOf, Item, Method, ReportItems, TableOf, paragraph
from afs.study.sources import Input

_DRAWN_COMPONENTS = 4


class CheckFindings(Findings):
    """`warnings` go with the data set. The lists are empty if the samples could not be checked."""

    summary: str
    dropped: list[str] = Field(default_factory=list)
    samples: list[tuple[str, str, str]] = Field(default_factory=list)  # name, population and flag
    scores: list[list[float]] = Field(default_factory=list)
    shares: list[float] = Field(default_factory=list)


class CheckSamples(Job):
    sites: list[Input]
    options: Counting
    drop_flagged: bool

    def run(self, findings: str, *files: str) -> None:
        sites = MergedSites(self.sites)
        try:
            # The study's own populations are checked, even if it has only one.
            check = check_sites(sites, self.options.spectrum_options(), labelled=True)
        except InputError as error:
            if self.drop_flagged:
                raise
            self._leave_unchecked(str(error), findings, files)
            return
        screen, (scores, shares) = check.screen, check.components
        dropped, cautions = list[str](), warnings_of(screen, sites)
        if self.drop_flagged:
            require_snps(screen.genotypes)
            dropped, cautions = Dropping.of(screen, sites)
        report.write_files(check, list(map(Path, files)), as_config_keys)
        CheckFindings(
            warnings=cautions,
            summary=" ".join(report.summary(check)),
            dropped=dropped,
            samples=check.samples[["sample", "population", "flag"]].to_numpy().tolist(),
            scores=scores[:, :_DRAWN_COMPONENTS].round(6).tolist(),
            shares=shares[:_DRAWN_COMPONENTS].round(6).tolist(),
        ).write(findings)

    @staticmethod
    def _leave_unchecked(cause: str, findings: str, files: tuple[str, ...]) -> None:
        """The data may still give a spectrum. If they cannot, the next stage says why."""
        summary = f"The samples were not checked. {as_config_keys(cause)}"
        *tables, page = files
        for path in tables:
            write_text(path, "")
        write_page(page, "The samples", [Section("Not checked", [summary])])
        CheckFindings(summary=summary).write(findings)


class CheckReport(ReportItems):
    findings: Input
    folder: str  # of the check's own report, beside the study's

    def items(self) -> Iterator[Item]:
        yield lambda: [paragraph(self._summary())]
        yield FigureOf(f"{self.name}_samples", self._figure)
        yield TableOf(f"{self.name}_samples", self._table, folded=True)

    def methods(self) -> Iterator[Method]:
        found = CheckFindings.read(self.findings)
        if found.samples:
            yield report.method(f"The samples of “{self.name}”", len(found.dropped))

    def _summary(self) -> str:
        found = CheckFindings.read(self.findings)
        more = f" {self.folder}/report.html has the whole check." if found.samples else ""
        return found.summary + more

    def _table(self) -> Table:
        rows = CheckFindings.read(self.findings).samples
        return Table.of("The samples", self.source, ["Sample", "Population", "Flag"], rows)

    def _figure(self) -> list[Panel]:
        found = CheckFindings.read(self.findings)
        if not found.samples:
            return [message_panel("The samples were not checked.")]
        names, labels, flags = zip(*found.samples, strict=True)
        populations = list(dict.fromkeys(labels))
        home = np.array([populations.index(label) for label in labels])
        samples = PlottedSamples(names, populations, home, np.array(flags) != "")
        return [pca_panel(samples, np.array(found.scores), np.array(found.shares))]
