"""Linked simulations from a fit, which its bootstrap, its LD and the tests of it all share."""

from collections.abc import Iterator

from afs.inference.result import FitResult
from afs.study.analyses.data.jobs import DesignSource
from afs.study.analyses.fit import FitSettings, Stage
from afs.study.job import Job, Rule
from afs.study.layout import NAME, SIMULATIONS, SPAN, span_numbers
from afs.study.sources import Input
from afs.study.study import Study
from afs.uncertainty.simulated import write_simulations


class Simulations(Stage):
    """Every fit has this stage. It runs only as far as other analyses ask."""

    def __init__(self, study: Study, entry: FitSettings) -> None:
        super().__init__(study, entry)
        self._count, self._with_ld = 0, False

    def ask(self, count: int, *, ld: bool = False) -> None:
        """To be called as an analysis is made, before any asks for `batches`."""
        self._count, self._with_ld = max(self._count, count), self._with_ld or ld
        self.data.is_mirrored |= count > 0

    def batches(self, numbers: range) -> list[str]:
        return self.study.batches(SIMULATIONS, self.name, self._count, numbers)

    def rules(self) -> Iterator[Rule]:
        if self._count:
            outputs = [self.layout.batch(SIMULATIONS, NAME, SPAN)]
            yield Rule("simulate_fit", "Simulations", outputs, self._batch, 120)

    def _batch(self, span: str) -> Job:
        return SimulateFit(
            fit=self.fit.stored,
            mirror=self.data.mirror,
            span=span,
            seed=self.study.seed(SIMULATIONS, self.name),
            ld=self._with_ld,
        )


class SimulateFit(Job):
    fit: Input
    mirror: DesignSource
    span: str
    seed: int
    ld: bool

    def run(self, batch: str) -> None:
        fit, numbers = FitResult.read(self.fit), span_numbers(self.span)
        write_simulations(batch, fit, self.mirror.open(fit), numbers, self.seed, ld=self.ld)
