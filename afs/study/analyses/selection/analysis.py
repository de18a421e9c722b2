"""An analysis of selected sites under a fitted history: its checks and its rules."""

from collections.abc import Iterator
from functools import partial

from afs.errors import InputError
from afs.selection.table import table_gammas
from afs.solvers.mixture import complications
from afs.study.analyses.data.analysis import Data
from afs.study.analyses.fit import Fit
from afs.study.analyses.selection.jobs import Predict, SelectedData, SelectionSettings, SolveGammas
from afs.study.analyses.selection.report_items import SelectionReport
from afs.study.job import Job, Rule
from afs.study.layout import NAME, SPAN, span_name, span_numbers
from afs.study.report_items import ReportItems
from afs.study.study import Analysis, Study, blame

_GAMMAS_IN_A_BATCH = 7


class Selection(Analysis):
    findings: str

    def __init__(self, study: Study, entry: SelectionSettings) -> None:
        super().__init__(study, entry)
        study.require_new_name(self.name)
        self.settings, self.fit = entry, study.named(Fit, entry.fit)
        self.data = self.fit.data
        self.observed = [study.named(Data, name) for name in entry.observed]
        self.target = study.named(Data, entry.estimate_from) if entry.estimate_from else None
        self.gammas = table_gammas(g for g, _ in entry.distribution.point_masses if g > 0)
        self.findings = self.layout.findings("selection", self.name)

    def check(self) -> None:
        for data in filter(None, [*self.observed, self.target]):
            self._check_populations(data)
        unlike = complications(self.fit.model)
        if any(data.has_depths for data in filter(None, [*self.observed, self.target])):
            unlike.append("low depth")
        if self.fit.settings.ascertained_in:
            unlike.append("ascertainment")
        if unlike:
            raise InputError(
                f"selection is solved for one history, random mating and exact calls, so not with "
                f"{' or '.join(unlike)}. Name a fit and data without."
            )
        given = self.settings.distribution
        if given.point_masses and not given.parameters and self.target:
            raise InputError(
                "distribution: to fit `point_masses`, add `parameters` to start from, such as "
                "{shape: 0.2, scale: 100} for gamma."
            )
        if given.parameters or not self.target:
            with blame("distribution"):
                given.given()

    def _check_populations(self, data: Data) -> None:
        own, fitted = data.seen, self.data.seen.populations
        if fitted and not set(own.populations) <= set(fitted):
            raise InputError(
                f"data[{data.name}] is of {', '.join(own.populations)}, and the history was fitted "
                f"to {', '.join(fitted)}. Give it those `names`, or choose with `project`."
            )
        if (
            own.spectrum
            and not own.populations
            and len(fitted) not in (0, own.spectrum.values.ndim)
        ):
            raise InputError(
                f"say which of {', '.join(fitted)} data[{data.name}] holds, with `names`."
            )

    def rules(self) -> Iterator[Rule]:
        layout, numbers, size = self.layout, range(len(self.gammas)), _GAMMAS_IN_A_BATCH
        yield Rule(
            "solve_gammas", "Selection", [layout.batch("gammas", NAME, SPAN)], self._batch, 120
        )
        spans = (span_name(numbers[first : first + size]) for first in numbers[::size])
        predict = partial(
            Predict,
            fit=self.fit.stored,
            batches=[layout.batch("gammas", self.name, span) for span in spans],
            observed={data.name: _observed(data) for data in self.observed},
            target=_observed(self.target) if self.target else None,
            effects=self.settings,
            seed=self.study.seed("selection", self.name),
        )
        spectra = [layout.predicted(NAME, kind) for kind in ("neutral", "predicted")]
        outputs = [layout.findings("selection", NAME), *spectra]
        yield Rule("selection", "Selection", outputs, predict, 60, 4000)

    def _batch(self, span: str) -> Job:
        return SolveGammas(
            fit=self.fit.stored,
            target=self.target.spectrum if self.target else None,
            gammas=[self.gammas[number] for number in span_numbers(span)],
            dominance=self.settings.dominance,
        )

    def report_items(self) -> Iterator[ReportItems]:
        history = f"Model spectra under the history {self.fit.title} ({self.data.title})"
        used = [data.title for data in filter(None, [*self.observed, self.target])]
        yield SelectionReport(
            group=f"selection_{self.name}",
            section=["Selection", self.title],
            name=self.name,
            title=self.title,
            source="; ".join([history, *dict.fromkeys(used)]),
            findings=self.findings,
            neutral=self.layout.predicted(self.name, "neutral"),
            predicted=self.layout.predicted(self.name, "predicted"),
            observed={data.name: data.spectrum for data in self.observed},
            target=self.target.spectrum if self.target else None,
            sentence=self._sentence(),
        )

    def _sentence(self) -> str:
        given = self.settings
        effects = f"a {given.distribution.family} distribution of fitness effects"
        numbers = [f"{name} {value:g}" for name, value in given.distribution.parameters.items()]
        if self.target:
            deed, numbers = f"fitted {effects} to “{self.target.name}”", []
        else:
            deed = f"predicted the spectrum for {effects}"
        numbers += [
            f"dominance {given.dominance:g}",
            f"θ {given.theta_ratio:g} times the neutral one",
        ]
        return f"Under the history “{self.fit.title}” we {deed} ({', '.join(numbers)})."


def _observed(data: Data) -> SelectedData:
    return SelectedData(spectrum=data.spectrum, resampling=data.resampling)
