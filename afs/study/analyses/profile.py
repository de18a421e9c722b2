"""Profile likelihoods: the best fit with a parameter held at each of several values."""

from collections.abc import Iterator
from functools import partial
from itertools import groupby
from typing import Annotated

from pydantic import Field

from afs.inference import profiles
from afs.inference.record import ProfilePoint
from afs.inference.result import FitResult
from afs.plots import parameters
from afs.plots.figure import Panel
from afs.report.table import Table
from afs.study.analyses.fit import FitSettings, Stage
from afs.study.job import WITH_NAMES, Findings, Job, Rule
from afs.study.layout import NAME
from afs.study.report_items import FigureOf, Item, ReportItems, TableOf, warnings
from afs.study.settings import Number, Settings, Text, Wanted
from afs.study.sources import Input
from afs.study.study import Study, blame


class Request(Settings):
    """One profile.

    Attributes:
        parameter: The parameter to hold.
        values: Where to hold it. By default, from a quarter to four times its estimate.
    """

    parameter: Text
    values: Annotated[list[Number], Field(min_length=1), Wanted("a list of numbers")] | None = None


class ProfileKeys(FitSettings):
    """A fit's key for profiles.

    Attributes:
        profiles: Profile likelihoods to tabulate and draw.
    """

    profiles: Annotated[list[Request], Wanted("a list, such as [{parameter: T}]")] = []


class Profiling(Stage):
    findings: str

    def __init__(self, study: Study, entry: ProfileKeys) -> None:
        super().__init__(study, entry)
        self.requests, self.wanted = entry.profiles, bool(entry.profiles)
        self.findings = self.layout.findings("profile", self.name)

    def check(self) -> None:
        if self.fit.is_given:
            with blame("profiles"):
                self.fit.model.check_names(each.parameter for each in self.requests)

    def rules(self) -> Iterator[Rule]:
        job = partial(FollowProfiles, fit=self.fit.stored, requests=self.requests)
        yield Rule("profile", "Profiles", [self.layout.findings("profile", NAME)], job, 240)

    def report_items(self) -> Iterator[ReportItems]:
        yield self.fit.showing(ProfileReport, findings=self.findings)


class ProfileFindings(Findings):
    rows: list[Annotated[ProfilePoint, WITH_NAMES]]


class FollowProfiles(Job):
    fit: Input
    requests: list[Request]

    def run(self, findings: str) -> None:
        fit = FitResult.read(self.fit)
        rows = [row for r in self.requests for row in profiles.profile(fit, r.parameter, r.values)]
        cautions = [
            f"The profile's search at {row.parameter} = {row.value:g} did not converge."
            for row in rows
            if not row.converged
        ]
        if better := profiles.beating(fit, rows):
            cautions.append(
                f"The profile fits better at {better.parameter} = {better.value:g} than the "
                "estimate does. Fit again with more `effort` and no `starts`, or `start` from "
                "that point."
            )
        ProfileFindings(warnings=cautions, rows=rows).write(findings)


class ProfileReport(ReportItems):
    findings: Input

    def items(self) -> Iterator[Item]:
        yield lambda: warnings(Findings.read(self.findings).warnings)
        yield TableOf(f"{self.name}_profile", self._table)
        yield FigureOf(f"{self.name}_profile", self._figure)

    def _table(self) -> Table:
        frame = profiles.Profile(ProfileFindings.read(self.findings).rows).to_frame()
        labels = {"held": "Held", "at": "At", "log_likelihood": "Log-likelihood"}
        return Table(
            f"Profile likelihood: {self.title}",
            self.source,
            frame.drop(columns="converged").rename(columns=labels),
            decimals={"Log-likelihood": 2},
        )

    def _figure(self) -> list[Panel]:
        curves = {}
        for name, rows in groupby(ProfileFindings.read(self.findings).rows, lambda r: r.parameter):
            values, scores = zip(*((row.value, row.log_likelihood) for row in rows), strict=True)
            curves[name] = parameters.ProfileCurve(values, scores)
        return [parameters.profiles_panel(curves)]
