"""`afs scan` against one of a study's fits. Its simulations are shared among several jobs."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

from afs.errors import InputError, as_config_keys
from afs.scanning import report
from afs.scanning.options import ScanOptions
from afs.scanning.run import PreparedScan, prepare_scan
from afs.scanning.scanner import NeutralScores
from afs.study.analyses.fit import Fit
from afs.study.analyses.summary import Summary, SummaryReport
from afs.study.job import Findings, Job, Record, Rule
from afs.study.layout import NAME, SPAN, span_numbers
from afs.study.report_items import ReportItems
from afs.study.settings import Count, Entry, Name, Positive, Settings, Switch, Wanted
from afs.study.sources import Input
from afs.study.study import Analysis, Study

_STAGE, _MEGABYTES = "Scans", 8000


class ScanKeys(Settings):
    window: Annotated[int | str, Wanted("a number of bases, such as 20kb")] | None = None
    error_rate: Positive | None = None
    simulations: Count | None = None
    refit: Switch | None = None


class ScanSettings(ScanKeys, Entry):
    """A scan.

    Attributes:
        fit: The fit whose data are scanned. Their `design` gives the map or the recombination rate.
        jobs: How many jobs share the simulations. It changes no result.
    """

    fit: Name
    jobs: Count = 4


class Scanned(Record):
    """What every job of a scan begins from."""

    dataset: Input
    fit: Input
    maps: list[Input]
    rate: float | None
    seed: int
    keys: ScanKeys

    @property
    def options(self) -> ScanOptions:
        given = {"genetic_map": self.maps, "recombination_rate": self.rate, "seed": self.seed}
        return ScanOptions.among(given | self.keys.keywords(ScanKeys))

    def prepare(self) -> PreparedScan:
        return prepare_scan(self.dataset, self.fit, self.options)


class Scan(Analysis):
    findings: str

    def __init__(self, study: Study, entry: ScanSettings) -> None:
        super().__init__(study, entry)
        study.require_new_name(self.name)
        self.settings, self.findings = entry, self.layout.findings("scan", self.name)
        self.fit = study.named(Fit, entry.fit)
        data = self.fit.data
        if data.dataset is None or data.settings.one_per_locus:
            raise InputError(
                f"a scan needs all the SNPs with their positions. Give data[{data.name}] `files` "
                "of genotypes, without `one_per_locus`."
            )
        self._scanned = Scanned(
            dataset=data.dataset,
            fit=self.fit.stored,
            maps=data.settings.design.genetic_map or [],
            rate=data.settings.design.recombination_rate,
            seed=study.seed("scan", self.name),
            keys=entry,
        )
        self._files = report.files_of(self._scanned.options)

    def check(self) -> None:
        self.fit.refuse_selection("a scan")
        if self.settings.refit and self.fit.ld:
            raise InputError("`refit` cannot take the sweeps out of LD. Remove it.")

    def rules(self) -> Iterator[Rule]:
        layout, jobs = self.layout, self.settings.jobs

        def simulate(span: str) -> Job:
            return SimulateScan(scanned=self._scanned, first=span_numbers(span)[0], step=jobs)

        def call() -> Job:
            parts = [layout.batch("scan", self.name, f"{n}-{n}") for n in range(jobs)]
            return CallRegions(scanned=self._scanned, parts=parts)

        outputs = [layout.batch("scan", NAME, SPAN)]
        yield Rule("simulate_scan", _STAGE, outputs, simulate, 240, _MEGABYTES)
        # The outputs depend on `refit`, so each scan has a rule of its own.
        outputs = [self.findings, *(f"{layout.scan(self.name)}/{name}" for name in self._files)]
        yield Rule(f"scan_{self.name}", _STAGE, outputs, call, 240, _MEGABYTES)

    def report_items(self) -> Iterator[ReportItems]:
        yield SummaryReport(
            group=f"{self.name}_scan",
            section=["Selection", self.title],
            name=self.name,
            title=self.title,
            source=self.fit.data.title,
            findings=self.findings,
        )


class ScanReplicates(Findings):
    replicates: dict[int, list[list[float]]] = Field(default_factory=dict)


class SimulateScan(Job):
    scanned: Scanned
    first: int
    step: int

    def run(self, part: str) -> None:
        scan = self.scanned.prepare()
        numbers = range(self.first, scan.simulations, self.step)
        found = ([each.tolist() for each in scan.scanner.replicate(n)] for n in numbers)
        ScanReplicates(replicates=dict(zip(numbers, found, strict=True))).write(part)


class CallRegions(Job):
    scanned: Scanned
    parts: list[Input]

    def run(self, findings: str, *files: str) -> None:
        stored = (each for p in self.parts for each in ScanReplicates.read(p).replicates.items())
        replicates = [NeutralScores(*map(np.array, own)) for _, own in sorted(stored)]
        found = self.scanned.prepare().finish(replicates)
        report.write_scan(found, folder := Path(files[0]).parent, as_config_keys)
        Summary(
            warnings=found.warnings,
            remark=f"{report.headline(found)} scans/{folder.name}/report.html draws them.",
            columns=[*report.COLUMNS],
            rows=report.region_rows(found),
            notes=report.notes(found),
            method=report.method(found),
        ).write(findings)
