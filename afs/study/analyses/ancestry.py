"""Each individual's share from two sources, and bootstraps that simulate their spread."""

from collections.abc import Iterator
from functools import partial
from statistics import fmean
from typing import Annotated

from pydantic import Field

from afs.data.dataset import DataSet
from afs.genotypes.ancestry import individual_ancestry
from afs.inference.result import FitResult
from afs.plots.figure import Panel
from afs.plots.samples import ancestry_panel
from afs.report.table import Table
from afs.study.analyses.bootstrap import Refits
from afs.study.analyses.data.jobs import DesignSource
from afs.study.analyses.fit import FitSettings, Stage
from afs.study.job import Findings, Job, Rule
from afs.study.layout import NAME, span_numbers
from afs.study.report_items import FigureOf, Item, Method, ReportItems, TableOf, warnings
from afs.study.settings import Settings, Switch, Text, Wanted
from afs.study.sources import Input
from afs.study.study import Study, blame, require_name
from afs.uncertainty.bootstrap import parametric_bootstrap
from afs.uncertainty.replicates import write_replicates
from afs.uncertainty.simulated import varied_ancestry

_BIAS = (
    "Where a source is only a relative of the true one, the shares lean towards the other. "
    "Trust the fitted pulse for their mean, and these for their spread."
)


class AdmixedPopulation(Settings):
    """Whose ancestry is estimated.

    Attributes:
        population: The admixed population.
        sources: Its two sources. The shares are those from the first.
    """

    population: Text
    sources: Annotated[list[Text], Field(min_length=2, max_length=2), Wanted("two populations")]


class AncestrySettings(AdmixedPopulation):
    """The same, and what follows from it.

    Attributes:
        bootstrap: Repeat the parametric bootstrap with that spread of ancestry, and with the widest
            spread.
    """

    bootstrap: Switch = False


class AncestryKeys(FitSettings):
    """A fit's key for ancestry.

    Attributes:
        ancestry: Estimate each individual's ancestry in an admixed population.
    """

    ancestry: Annotated[AncestrySettings, Wanted("{population: C, sources: [A, B]}")] | None = None


class Ancestry(Stage):
    findings: str

    def __init__(self, study: Study, entry: AncestryKeys) -> None:
        super().__init__(study, entry)
        self.wanted = entry.ancestry is not None
        self.findings = self.layout.findings("ancestry", self.name)
        if entry.ancestry:
            self.settings = entry.ancestry

    def check(self) -> None:
        self.data.require_genotypes("ancestry")
        if known := self.data.seen.populations:
            with blame("ancestry"):
                for name in (self.settings.population, *self.settings.sources):
                    require_name(name, known, "population")
        if self.settings.bootstrap:
            self.fit.require_simulated_spectra("ancestry.bootstrap")
            self.data.require_design("ancestry.bootstrap")

    def rules(self) -> Iterator[Rule]:
        dataset = self.layout.dataset(self.data.name)
        job = partial(MeasureAncestry, dataset=dataset, admixture=self.settings)
        yield Rule("ancestry", "Ancestry", [self.layout.findings("ancestry", NAME)], job, 60, 4000)

    def report_items(self) -> Iterator[ReportItems]:
        yield self.fit.showing(AncestryReport, findings=self.findings)


class EstimatedSpread(Refits):
    kind, extreme = "estimated_ancestry", False

    def __init__(self, study: Study, entry: AncestryKeys) -> None:
        super().__init__(study, entry)
        self.wanted = bool(entry.ancestry and entry.ancestry.bootstrap)
        self.data.is_mirrored |= self.wanted

    def batch(self, span: str) -> Job:
        return ResimulateSpread(
            fit=self.fit.stored,
            mirror=self.data.mirror,
            span=span,
            seed=self.seed,
            ancestry=self.study.named(Ancestry, self.name).findings,
            extreme=self.extreme,
        )


class WidestSpread(EstimatedSpread):
    kind, extreme = "extreme_ancestry", True


class AncestryFindings(Findings):
    population: str
    sources: list[str]
    shares: dict[str, float]  # from the first source, by individual


class MeasureAncestry(Job):
    dataset: Input
    admixture: AdmixedPopulation

    def run(self, findings: str) -> None:
        data = DataSet.read(self.dataset)
        population, sources = self.admixture.population, self.admixture.sources
        found = individual_ancestry(data.genotypes(), data.sample_populations, population, sources)
        missing = data.sample_populations.count(population) - len(found)
        silent = f"{missing} individuals have no calls that tell their ancestry."
        AncestryFindings(
            values={"mean_ancestry": fmean(found.values())},
            warnings=[silent] if missing else [],
            population=population,
            sources=sources,
            shares={data.samples[index]: share for index, share in found.items()},
        ).write(findings)


class ResimulateSpread(Job):
    fit: Input
    mirror: DesignSource
    span: str
    seed: int
    ancestry: Input
    extreme: bool

    def run(self, batch: str) -> None:
        fit, found = FitResult.read(self.fit), AncestryFindings.read(self.ancestry)
        design, spread = self.mirror.open(fit), list(found.shares.values())
        shares = varied_ancestry(
            fit, design, found.population, found.sources[0], spread, extreme=self.extreme
        )
        numbers = span_numbers(self.span)
        bootstrap = parametric_bootstrap(fit, design, numbers, seed=self.seed, ancestry=shares)
        write_replicates(batch, bootstrap.replicates)


class AncestryReport(ReportItems):
    findings: Input

    def items(self) -> Iterator[Item]:
        yield lambda: warnings(Findings.read(self.findings).warnings)
        yield TableOf(f"{self.name}_ancestry", self._table, folded=True)
        yield FigureOf(f"{self.name}_ancestry", self._figure)

    def methods(self) -> Iterator[Method]:
        found = AncestryFindings.read(self.findings)
        yield Method(
            before=f"The ancestry of each individual of {found.population} from "
            f"{' and '.join(found.sources)} was estimated by maximum likelihood."
        )

    def _table(self) -> Table:
        found = AncestryFindings.read(self.findings)
        return Table.of(
            f"Individual ancestry in {found.population}",
            self.source,
            ["Individual", *(f"Share from {name}" for name in found.sources)],
            [(name, share, 1 - share) for name, share in found.shares.items()],
            notes=[_BIAS],
        )

    def _figure(self) -> list[Panel]:
        found = AncestryFindings.read(self.findings)
        shares = [[share, 1 - share] for share in found.shares.values()]
        return [ancestry_panel(list(found.shares), found.sources, shares)]
