"""The decay of LD in the data, beside that in simulations from the fitted model."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from afs.data.dataset import DataSet
from afs.errors import InputError
from afs.genotypes.ld import ld_decay, ld_envelope
from afs.genotypes.sampling import describe_sampling
from afs.plots.figure import Panel, message_panel
from afs.plots.simulations import Decay, ld_panel
from afs.report.table import Table
from afs.study.analyses.fit import FitSettings, Stage
from afs.study.analyses.simulations import Simulations
from afs.study.job import Findings, Job, Record, Rule
from afs.study.layout import NAME
from afs.study.report_items import FigureOf, Item, Method, ReportItems, TableOf, warnings
from afs.study.settings import Switch
from afs.study.sources import Input
from afs.study.study import Study
from afs.uncertainty.simulated import StoredSimulations

Means = list[float | None]  # of r², by distance; None where there is no pair


class LdKeys(FitSettings):
    """A fit's key for the decay of r².

    Attributes:
        ld: Set the decay of r² in the data beside that in simulations of the fit.
    """

    ld: Switch = False


class Ld(Stage):
    noun = "fit with `ld: true`"
    findings: str

    def __init__(self, study: Study, entry: LdKeys) -> None:
        super().__init__(study, entry)
        self.wanted, self.findings = entry.ld, self.layout.findings("ld", self.name)
        self._simulations = study.named(Simulations, self.name)
        if self.wanted:
            self._simulations.ask(self.fit.replicates, ld=True)

    def check(self) -> None:
        self.fit.refuse_selection("ld")
        self.data.require_genotypes("ld")
        if not self.fit.spectrum:
            raise InputError("ld simulates the fit, which needs its θ. Add `spectrum` to `fit_to`.")
        if self.data.settings.one_per_locus:
            raise InputError(
                f"ld needs the linked SNPs of each locus, and data[{self.data.name}] has "
                "`one_per_locus`. Remove one of them."
            )
        self.data.require_design("ld")

    def rules(self) -> Iterator[Rule]:
        layout, count = self.layout, self.fit.replicates
        batches = self._simulations.batches(range(count))
        measure = partial(
            MeasureLd, dataset=layout.dataset(self.data.name), batches=batches, count=count
        )
        yield Rule("ld", "LD", [layout.findings("ld", NAME)], measure, 120, 4000)

    def report_items(self) -> Iterator[ReportItems]:
        yield self.fit.showing(LdReport, findings=self.findings, count=self.fit.replicates)


class Curve(Record):
    pairs: list[int]
    observed: Means
    simulated: list[Means]
    low: Means
    median: Means
    high: Means


class LdFindings(Findings):
    edges: list[int]
    phased: bool
    populations: dict[str, Curve]

    def decays(self) -> dict[str, Decay]:
        middles = [(low + high) / 2 for low, high in pairwise(self.edges)]
        return {
            name: Decay(middles, np.array(each.observed, float), np.array(each.simulated, float))
            for name, each in self.populations.items()
            if any(each.pairs)
        }


class MeasureLd(Job):
    dataset: Input
    batches: list[Input]
    count: int

    def run(self, findings: str) -> None:
        data = DataSet.read(self.dataset)
        phased = describe_sampling(data).phased
        observed = ld_decay(data.genotypes(), data.sample_populations, phased=phased)
        simulated = list(map(StoredSimulations(self.batches).ld, range(self.count)))
        envelope, curves = ld_envelope(simulated), {}
        for name in data.populations:
            row, own = simulated[0].populations.index(name), observed.populations.index(name)
            curves[name] = Curve(
                pairs=observed.pairs[own].tolist(),
                observed=observed.mean[own].tolist(),
                simulated=[decay.mean[row].tolist() for decay in simulated],
                **{end: values[row].tolist() for end, values in envelope._asdict().items()},
            )
        inside = [
            low <= value <= high
            for each in curves.values()
            for low, value, high in zip(each.low, each.observed, each.high, strict=True)
            if low is not None and value is not None and high is not None
        ]
        LdFindings(
            values={"ld_inside_envelope": float(np.mean(inside)) if inside else None},
            warnings=[] if inside else ["No locus holds a pair of common SNPs, so LD is unknown."],
            edges=list(map(int, observed.edges)),
            phased=phased,
            populations=curves,
        ).write(findings)


class LdReport(ReportItems):
    findings: Input
    count: int

    def items(self) -> Iterator[Item]:
        yield lambda: warnings(Findings.read(self.findings).warnings)
        yield TableOf(f"{self.name}_ld", self._table, folded=True)
        yield FigureOf(f"{self.name}_ld", self._figure)

    def methods(self) -> Iterator[Method]:
        of = (
            "haplotypes"
            if LdFindings.read(self.findings).phased
            else "genotypes (Rogers and Huff 2009)"
        )
        before = f"The decay of r² between {of} was compared with {self.count} simulations under "
        yield Method(before=before, subject=self.title, after=".")

    def _table(self) -> Table:
        found = LdFindings.read(self.findings)
        rows = [
            (name, *span, *figures)
            for name, c in found.populations.items()
            for span, *figures in zip(
                pairwise(found.edges), c.pairs, c.observed, c.low, c.median, c.high, strict=True
            )
            if figures[0]
        ]
        simulated = ["Simulated 2.5%", "Simulated median", "Simulated 97.5%"]
        of = "haplotypes" if found.phased else "unphased genotypes"
        return Table.of(
            f"Decay of LD: {self.title}",
            self.source,
            ["Population", "From, bases", "To, bases", "Pairs", "Mean r²", *simulated],
            rows,
            notes=[f"r² between {of}, for SNPs whose minor allele has a frequency of 10% or more."],
        )

    def _figure(self) -> list[Panel]:
        decays = LdFindings.read(self.findings).decays()
        return [ld_panel(decays) if decays else message_panel("There are no pairs of SNPs.")]
