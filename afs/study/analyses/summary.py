"""What a study's page shows of an analysis that writes a report of its own."""

from collections.abc import Iterator

from afs.report.table import Table
from afs.study.job import Findings
from afs.study.report_items import Item, Method, ReportItems, TableOf, paragraph, warnings
from afs.study.sources import Input


class Summary(Findings):
    columns: list[str]
    rows: list[tuple[str, ...]]
    notes: list[str]
    method: Method
    remark: str  # says where the rest is


class SummaryReport(ReportItems):
    """Its table has the name of its `group`."""

    findings: Input

    def items(self) -> Iterator[Item]:
        yield TableOf(self.group, self._table)
        yield lambda: warnings(Summary.read(self.findings).warnings)
        yield lambda: [paragraph(Summary.read(self.findings).remark)]

    def methods(self) -> Iterator[Method]:
        yield Summary.read(self.findings).method

    def _table(self) -> Table:
        found = Summary.read(self.findings)
        return Table.of(self.title, self.source, found.columns, found.rows, notes=found.notes)
