"""Whether a model fits better than one nested in it, by simulation and by an adjusted ratio."""

from collections.abc import Iterator
from functools import partial
from typing import Annotated

from afs.errors import InputError
from afs.inference.curvature import likelihood_ratio_test
from afs.inference.goodness import FitTest
from afs.inference.record import SAME_MAXIMUM
from afs.inference.result import FitResult
from afs.models.expressions import parse_expression
from afs.plots.figure import Panel
from afs.report.table import Table
from afs.study.analyses.assessment.findings import P_VALUE, too_few
from afs.study.analyses.assessment.report_items import among_simulations
from afs.study.analyses.comparison import GROUP
from afs.study.analyses.data.jobs import Resampling
from afs.study.analyses.fit import Fit
from afs.study.analyses.simulations import Simulations
from afs.study.job import Findings, Job, Record, Rule
from afs.study.layout import NAME, SPAN, span_numbers
from afs.study.report_items import FigureOf, Item, Method, ReportItems, TableOf, warnings
from afs.study.settings import Count, Entry, Name, Switch, Wanted
from afs.study.sources import Input
from afs.study.study import Analysis, Study, blame
from afs.uncertainty.nested import (
    NestedTest,
    compare_on_simulations,
    observed_gain,
    values_under_null,
)
from afs.uncertainty.replicates import read_replicates, write_replicates
from afs.uncertainty.simulated import StoredSimulations

_SECTION = ["Tests of nested models"]
NullValues = Annotated[
    dict[str, Annotated[float | str, Wanted("a number or arithmetic")]],
    Wanted("the fuller model's own parameters under the null, such as {m_12: m}"),
]


class NestedSettings(Entry):
    """A test of two fits to one data set.

    Attributes:
        simple: The simpler fit, which is the null.
        full: The fuller fit, in which it is nested.
        null_values: The fuller model's own parameters under the null, as numbers or as arithmetic
            on the simpler one's. The default is 0, so a size must be given: `{N_1: N_A, T: 1000}`
            makes `two_epoch` into `constant`.
        simulate: False gives the adjusted likelihood-ratio test alone.
        replicates: Replaces the top-level one.
    """

    simple: Name
    full: Name
    null_values: NullValues = {}
    simulate: Switch = True
    replicates: Count | None = None


class Nested(Analysis):
    noun = "test"
    findings: str

    def __init__(self, study: Study, entry: NestedSettings) -> None:
        super().__init__(study, entry)
        study.require_new_name(self.name)
        with blame("simple"):
            self.simple = study.named(Fit, entry.simple)
        with blame("full"):
            self.full = study.named(Fit, entry.full)
        self.data, self.null_values = self.simple.data, entry.null_values
        self.count = (entry.replicates or study.settings.replicates) if entry.simulate else 0
        self.findings = self.layout.findings("test", self.name)
        self._simulations = study.named(Simulations, self.simple.name)
        self._simulations.ask(study.reach("null", self.name, self.count))

    def check(self) -> None:
        if (
            self.data is not self.full.data
            or self.simple is self.full
            or self.simple.terms != self.full.terms
        ):
            raise InputError("`simple` and `full` must be two different fits to the same data.")
        own, fuller = self.simple.model.parameters, self.full.model.parameters
        held = self.simple.settings.fixed or self.simple.parent
        if fuller.keys() < own.keys() and not (
            held or any(own[n].fixed for n in own - fuller.keys())
        ):
            raise InputError("`simple` has more parameters than `full`. Swap them.")
        with blame("null_values"):
            self._check_null_values()
        if self.count:
            self.simple.require_simulated_spectra("`simulate`, which is true by default,")
            self.data.require_design("simulate")

    def _check_null_values(self) -> None:
        own, given = self.simple.model.parameters, self.full.settings
        self.full.model.check_names(self.null_values)
        for text in self.null_values.values():
            parse_expression(str(text), own, "the value")
        settled = [*own, *self.null_values, *given.fixed, *self.full.inherited]
        for name, parameter in self.full.model.parameters.items():
            is_free = not parameter.fixed or name in given.release
            if is_free and parameter.kind == "size" and name not in settled:
                raise InputError(
                    f"{name} is only in the fuller model, and a size cannot be 0. Give the value "
                    f"that makes it the simpler model, in terms of {', '.join(own)}. "
                    "A time that then has no effect needs some value above 0."
                )

    def rules(self) -> Iterator[Rule]:
        study, layout, stage = self.study, self.layout, "Tests"
        pair = Pair(simple=self.simple.stored, full=self.full.stored, null_values=self.null_values)

        def refit(span: str) -> Job:
            simulations = self._simulations.batches(span_numbers(span))
            return RefitNull(pair=pair, simulations=simulations, span=span)

        yield Rule("simulate_null", stage, [layout.batch("null", NAME, SPAN)], refit, 240)
        test = partial(
            ConcludeTest,
            pair=pair,
            batches=study.batches("null", self.name, self.count),
            count=self.count,
            resampling=self.simple.resampling,
            seed=study.seed("godambe", self.data.name),
        )
        yield Rule("test", stage, [layout.findings("test", NAME)], test, 60)

    def report_items(self) -> Iterator[ReportItems]:
        tests = self.study.every(Nested)
        if self is tests[0]:
            source = "; ".join(dict.fromkeys(each.data.title for each in tests))
            rows = [each.own_report_items for each in tests]
            yield AllTests(group=GROUP, section=_SECTION, name="tests", source=source, tests=rows)
        yield self.own_report_items

    @property
    def own_report_items(self) -> "OneTest":
        return OneTest(
            group=GROUP,
            section=_SECTION,
            name=self.name,
            title=self.title,
            source=self.data.title,
            findings=self.findings,
            count=self.count,
            compared=(self.simple.title, self.full.title),
        )


class Pair(Record):
    simple: Input
    full: Input
    null_values: dict[str, float | str]


class Tested(Findings):
    notes: list[str]
    simulated: list[float]  # gains

    def statistics(self, label: str) -> list[FitTest]:
        gain, chance = self.values["gain"] or 0.0, self.values["p_value"]
        return [FitTest(label, gain, self.simulated, chance)] if self.simulated else []


class RefitNull(Job):
    pair: Pair
    simulations: list[Input]
    span: str

    def run(self, batch: str) -> None:
        null, full = FitResult.read(self.pair.simple), FitResult.read(self.pair.full)
        stored, numbers = StoredSimulations(self.simulations), span_numbers(self.span)
        simulated = partial(stored.spectrum, data=null.data)
        test = compare_on_simulations(null, full, simulated, numbers, self.pair.null_values)
        write_replicates(batch, test.replicates)


class ConcludeTest(Job):
    pair: Pair
    batches: list[Input]
    count: int
    resampling: Resampling
    seed: int

    def run(self, findings: str) -> None:
        null, full = FitResult.read(self.pair.simple), FitResult.read(self.pair.full)
        gain = observed_gain(null, full, self.pair.null_values)
        test = NestedTest(gain, read_replicates(self.batches)[: self.count])
        values = {"gain": gain, "p_value": test.p_value, "p_adjusted": None}
        cautions, notes = test.warnings + too_few(self.count), []
        if not (null.converged and full.converged):
            notes.append("a fit did not converge, so the gain and its p-values cannot be trusted.")
        if gain > full.log_likelihood - null.log_likelihood + SAME_MAXIMUM:
            cautions.append(
                "The fuller model does better from the simpler one's optimum than from its own "
                "starts. The test uses the better fit; give that fit more starts."
            )
        try:
            if (
                source := self.resampling.open(null.problem.counts)
            ) is None and not null.problem.ld:
                raise InputError("the data has neither loci to resample nor bootstrap spectra.")
            at_null = values_under_null(null, full, self.pair.null_values)
            resamples = full.problem.with_resamples(source, self.seed).resamples
            ratio = likelihood_ratio_test(null, full, resamples, null_values=at_null)
            values["p_adjusted"] = ratio.p_value
        except InputError as error:
            notes.append(f"no adjusted ratio test, as {error}")
        gains = test.simulated_gains
        Tested(values=values, warnings=cautions, notes=notes, simulated=gains).write(findings)


class OneTest(ReportItems):
    findings: Input
    count: int
    compared: tuple[str, str]

    def items(self) -> Iterator[Item]:
        yield lambda: warnings(Findings.read(self.findings).warnings, self.title)
        if self.count:
            yield FigureOf(f"{self.name}_gain", self._figure)

    def methods(self) -> Iterator[Method]:
        ways = [f"{self.count} simulations under the simpler model"] if self.count else []
        if Findings.read(self.findings).values["p_adjusted"] is not None:
            ways.append("a likelihood ratio adjusted for linkage (Coffman et al. 2016)")
        if ways:
            simple, full = self.compared
            yield Method(
                before=f"We tested “{simple}” against “{full}” by {' and by '.join(ways)}."
            )

    def chance_unless_significant(self, level: float) -> float | None:
        """The p-value, if it is above `level` for another reason than too few simulations."""
        found = Tested.read(self.findings)
        chance = found.values["p_value" if found.simulated else "p_adjusted"]
        least = 1 / (len(found.simulated) + 1) if found.simulated else 0
        return chance if chance is not None and chance > max(level, least) else None

    def _figure(self) -> list[Panel]:
        return among_simulations(Tested.read(self.findings).statistics("Gain in log-likelihood"))


class AllTests(ReportItems):
    tests: list[OneTest]

    def items(self) -> Iterator[Item]:
        yield TableOf(self.name, self._table)

    def _table(self) -> Table:
        rows, notes = [], [P_VALUE]
        for test in self.tests:
            found = Tested.read(test.findings)
            values, gains = found.values, found.simulated
            figures = [values["gain"], len(gains), max(gains, default=None), values["p_value"]]
            rows.append([test.title, *figures, values["p_adjusted"], test.source])
            notes += [f"{test.title}: {note}" for note in found.notes]
        simulated = ["Simulations", "Largest simulated gain", "p, simulated"]
        columns = ["Test", "Gain", *simulated, "p, adjusted χ²", "Data"]
        caption = "Gain in log-likelihood from each fuller model"
        return Table.of(caption, self.source, columns, rows, notes=notes)
