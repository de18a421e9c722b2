"""Refits to resampled loci, and to simulations from the fitted model. A job runs one batch."""

from collections.abc import Iterator
from functools import partial
from typing import ClassVar

from afs.errors import InputError
from afs.inference.result import FitResult
from afs.likelihood.resamples import MIN_LOCI
from afs.study.analyses.data.jobs import Resampling
from afs.study.analyses.fit import FitSettings, Stage
from afs.study.analyses.simulations import Simulations
from afs.study.job import Job, Rule
from afs.study.layout import NAME, SPAN, span_numbers
from afs.study.settings import Switch
from afs.study.sources import Input
from afs.study.study import Study
from afs.uncertainty.bootstrap import conventional_bootstrap, refit_simulations
from afs.uncertainty.replicates import read_replicates, write_replicates
from afs.uncertainty.simulated import StoredSimulations


class BootstrapKeys(FitSettings):
    """A fit's bootstraps.

    Attributes:
        conventional_bootstrap: Refit resampled loci.
        parametric_bootstrap: Refit linked simulations of the fit, which also tests its goodness.
    """

    conventional_bootstrap: Switch = False
    parametric_bootstrap: Switch = False


class Refits(Stage):
    """Any kind of bootstrap. The fit's assessment gathers them all."""

    kind: ClassVar[str]

    def batch(self, span: str) -> Job:
        raise NotImplementedError

    def batches(self, within: range | None = None) -> list[str]:
        return self.study.batches(self.kind, self.name, self.fit.replicates, within)

    def rules(self) -> Iterator[Rule]:
        yield Rule(
            self.kind, "Bootstraps", [self.layout.batch(self.kind, NAME, SPAN)], self.batch, 120
        )

    @property
    def seed(self) -> int:
        return self.study.seed(self.kind, self.name)


class Conventional(Refits):
    kind = "conventional"

    def __init__(self, study: Study, entry: BootstrapKeys) -> None:
        super().__init__(study, entry)
        self.wanted = entry.conventional_bootstrap

    def batch(self, span: str) -> Job:
        parent = self.fit.parent
        donor = self.study.by_name(Conventional).get(parent.name) if parent else None
        return Resample(
            fit=self.fit.stored,
            resampling=self.fit.resampling,
            donors=donor.batches(span_numbers(span)) if donor else [],
            inherited=self.fit.inherited if donor else [],
            span=span,
            seed=self.seed,
        )

    def check(self) -> None:
        data, wanted, given = self.data, self.fit.replicates, self.data.bootstrap_count
        if not (data.dataset or data.settings.bootstraps):
            raise InputError(
                f"conventional_bootstrap needs loci to resample. Give data[{data.name}] `files` "
                "of genotypes or `bootstraps`, or use parametric_bootstrap."
            )
        if given is not None and given < wanted:
            raise InputError(
                f"conventional_bootstrap needs {wanted} spectra, and data[{data.name}] has {given} "
                f"`bootstraps`. Set `replicates: {given}` in this fit."
            )
        loci = data.seen.most_loci
        if not data.settings.bootstraps and loci is not None and loci < MIN_LOCI:
            raise InputError(
                f"conventional_bootstrap needs SNPs in at least {MIN_LOCI} loci, and "
                f"data[{data.name}] has them in {loci}. Give it smaller blocks, such as "
                "`loci: 20kb` (the default is 1Mb), or use parametric_bootstrap."
            )


class Parametric(Refits):
    kind = "parametric"

    def __init__(self, study: Study, entry: BootstrapKeys) -> None:
        super().__init__(study, entry)
        self.wanted, self._simulations = (
            entry.parametric_bootstrap,
            study.named(Simulations, self.name),
        )
        if self.wanted:
            self._simulations.ask(study.reach(self.kind, self.name, self.fit.replicates))

    def batch(self, span: str) -> Job:
        simulations = self._simulations.batches(span_numbers(span))
        return RefitSimulations(fit=self.fit.stored, simulations=simulations, span=span)

    def check(self) -> None:
        self.fit.require_simulated_spectra("parametric_bootstrap")
        self.data.require_design("parametric_bootstrap")


class Resample(Job):
    fit: Input
    resampling: Resampling
    donors: list[Input]
    inherited: list[str]
    span: str
    seed: int

    def run(self, batch: str) -> None:
        fit = FitResult.read(self.fit)
        bootstrap = conventional_bootstrap(
            fit,
            self.resampling.open(fit.problem.counts) or [],
            span_numbers(self.span),
            seed=self.seed,
            inherited=self.inherited,
            donors=read_replicates(self.donors),
        )
        write_replicates(batch, bootstrap.replicates)


class RefitSimulations(Job):
    fit: Input
    simulations: list[Input]
    span: str

    def run(self, batch: str) -> None:
        fit, stored = FitResult.read(self.fit), StoredSimulations(self.simulations)
        simulated = partial(stored.spectrum, data=fit.data)
        write_replicates(batch, refit_simulations(fit, simulated, span_numbers(self.span)))
