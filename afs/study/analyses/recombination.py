"""The stretches of the genetic map that a data set's loci lie on. A whole map is slow to read."""

from collections.abc import Iterator
from functools import partial

from afs.data.dataset import DataSet
from afs.data.genetic_map import GeneticMap, MappedLocus
from afs.report.table import Table
from afs.simulation.loci import read_loci
from afs.sites.populations import few
from afs.study.analyses.data.analysis import Data
from afs.study.job import Findings, Job, Record, Rule
from afs.study.layout import NAME
from afs.study.report_items import Item, Method, ReportItems, TableOf, warnings
from afs.study.settings import Entry
from afs.study.sources import Input
from afs.study.study import Analysis, Study


class Recombination(Analysis):
    def __init__(self, study: Study, entry: Entry) -> None:
        super().__init__(study, entry)
        self.data = study.named(Data, entry.name)
        self.wanted = self.data.is_mapped

    def rules(self) -> Iterator[Rule]:
        design, layout = self.data.settings.design, self.layout
        cut = partial(
            CutMap,
            maps=design.genetic_map or [],
            dataset=self.data.dataset,
            bed=design.loci if isinstance(design.loci, str) else None,
            constant=design.recombination_rate,
        )
        outputs = [layout.genetic_map(NAME), layout.findings("recombination", NAME)]
        yield Rule("cut_map", "Reading the data", outputs, cut, 60, 4000)

    def report_items(self) -> Iterator[ReportItems]:
        if self.data.is_mirrored:
            findings = self.layout.findings("recombination", self.name)
            yield self.data.showing(RecombinationReport, findings=findings)


class LocusRate(Record):
    name: str
    place: str
    rate: float | None  # the mean, per base and generation
    origin: str


class LocusRates(Findings):
    loci: list[LocusRate]


class CutMap(Job):
    maps: list[Input]
    dataset: Input | None
    bed: Input | None
    constant: float | None

    def run(self, smaller: str, findings: str) -> None:
        whole = GeneticMap(self.maps)
        loci = DataSet.read(self.dataset).loci if self.dataset else read_loci(self.bed or "")
        whole.write_around(loci, smaller)
        rows = []
        for locus in map(whole.lay, loci):
            rate, origin = locus.recombination_rate, "its BED file"
            if rate is None:
                rate, origin = self.constant, "off the map"
            place = f"{locus.contig}:{locus.start + 1}-{locus.end}"
            origin = "the map" if isinstance(locus, MappedLocus) else origin
            rows.append(LocusRate(name=locus.name, place=place, rate=rate, origin=origin))
        off = [row.name for row in rows if row.origin == "off the map"]
        caution = (
            f"{len(off):,} of the {len(rows):,} loci ({few(off)}) lie outside the genetic map, and "
            "are simulated at one rate. Check that the map is of the data's assembly."
        )
        cautions = [*whole.warnings, *([caution] if off else [])]
        LocusRates(warnings=cautions, loci=rows).write(findings)


class RecombinationReport(ReportItems):
    findings: Input

    def items(self) -> Iterator[Item]:
        yield lambda: warnings(Findings.read(self.findings).warnings)
        yield TableOf(f"{self.name}.recombination", self._table, folded=True)

    def methods(self) -> Iterator[Method]:
        if any(each.origin == "the map" for each in LocusRates.read(self.findings).loci):
            after = ", each locus recombined along its own stretch of the genetic map."
            yield Method(before="In simulations of ", subject=self.name, after=after)

    def _table(self) -> Table:
        rows = [
            (each.name, each.place, each.rate and 1e8 * each.rate, each.origin)
            for each in LocusRates.read(self.findings).loci
        ]
        columns = ["Locus", "Place", "Mean cM/Mb", "Rate from"]
        return Table.of("Recombination in simulations", self.source, columns, rows)
