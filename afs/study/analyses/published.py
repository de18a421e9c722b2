"""Tables that set published figures beside the study's own."""

from collections.abc import Iterator, Mapping
from typing import Annotated

from pydantic import Field

from afs.errors import InputError
from afs.files.documents import read_yaml
from afs.report.table import Cell, Table, format_cell
from afs.study.analyses.assessment.analysis import Assessment
from afs.study.analyses.assessment.findings import Assessed, IntervalRow
from afs.study.analyses.assessment.report_items import Estimates
from afs.study.analyses.fit import Fit
from afs.study.analyses.nested import Nested
from afs.study.analyses.selection.analysis import Selection
from afs.study.job import Findings, Record
from afs.study.report_items import Item, ReportItems, TableOf
from afs.study.settings import Entry, Name, Number, Pair, Settings, Text, Wanted, suggest, validated
from afs.study.sources import Input
from afs.study.study import Analysis, Study, blame, require_name

_BOOTSTRAPS = ("conventional", "parametric")
_NO_REASON = "No reason is given."
_SECTION = ["Beside the published results"]


class Figures(Settings):
    """The published figures for one parameter.

    Attributes:
        estimate: The published estimate.
        conventional: Its interval by the conventional bootstrap.
        parametric: Its interval by the parametric bootstrap.
        reason: Why it is not reproduced, if it is not.
    """

    estimate: Number
    conventional: Pair
    parametric: Pair
    reason: Text | None = None


class PublishedTable(Entry):
    """A published table of estimates.

    Attributes:
        fits: The study's fits to set beside it.
        parameters: The published figures, by parameter.
        reason: Why it is not reproduced, if it is not.
    """

    fits: Annotated[list[Name], Field(min_length=1), Wanted("a list of fits")]
    parameters: Annotated[dict[str, Figures], Wanted("an estimate and two intervals for each")]
    reason: Text | None = None


class Claim(Settings):
    """A single published result.

    Attributes:
        label: What is claimed.
        published: The published number or words.
        of: The fit or analysis that has the study's own number.
        finding: That number's name, among the `values` of its findings.
        minus: Another fit or analysis, whose number is subtracted.
        at_least: The claim is reproduced if the number is at least this.
        at_most: The claim is reproduced if the number is at most this.
        reason: Why it is not reproduced, if it is not.
    """

    label: Text
    published: Annotated[int | float | str, Wanted("a number or text")]
    of: Name
    finding: Text
    minus: Name | None = None
    at_least: Number | None = None
    at_most: Number | None = None
    reason: Text | None = None


class Publication(Settings):
    """The file that `published` names.

    Attributes:
        source: The publication, as it is to be cited.
        tables: Its tables of estimates.
        claims: Its other results.
    """

    source: Text
    tables: Annotated[list[PublishedTable], Wanted("a list of tables")] = []
    claims: Annotated[list[Claim], Wanted("a list of claims")] = []


class PublishedEntry(Entry):
    publication: Publication


def published_entries(study: Study, name: str | None) -> Iterator[PublishedEntry]:
    """The config names a file of its own for these."""
    if name:
        with blame(study.source, "published"):
            path = study.finder.one(name)
        publication = validated(Publication, read_yaml(path), path)
        yield PublishedEntry.model_construct(name=name, publication=publication)


class Published(Analysis):
    def __init__(self, study: Study, entry: PublishedEntry) -> None:
        super().__init__(study, entry)
        self.publication = entry.publication
        known: dict[str, Fit | Nested | Selection] = {
            **study.by_name(Fit),
            **study.by_name(Nested),
            **study.by_name(Selection),
        }
        names = [table.fits[0] for table in self.publication.tables]
        names += [name for c in self.publication.claims for name in (c.of, c.minus) if name]
        for name in names:
            require_name(name, known, "fit or analysis")
        self.subjects = {name: known[name] for name in names}

    def check(self) -> None:
        for table in self.publication.tables:
            for name in table.fits:
                self.study.named(Fit, name).model.check_names(table.parameters)

    def report_items(self) -> Iterator[ReportItems]:
        sets = {each.data.name: each.data.title for each in self.subjects.values()}
        yield Reproduction(
            group="published",
            section=_SECTION,
            name="reproduction",
            source="; ".join(f"{name} is {title}" for name, title in sets.items()),
            publication=self.publication,
            ours={
                name: Ours(
                    findings=self.study.findings_of(name),
                    data=each.data.name,
                    stand_in=each.data.settings.stand_in,
                )
                for name, each in self.subjects.items()
            },
        )
        for table in self.publication.tables:
            fits = [self.study.named(Assessment, name) for name in table.fits]
            yield SideBySide(
                group="published",
                section=_SECTION,
                name=table.name,
                title=table.title or table.name,
                source=self.publication.source,
                published=table.parameters,
                fits={each.name: each.estimates for each in fits},
                sources={each.name: each.data.title for each in fits},
            )


class SideBySide(ReportItems):
    published: dict[str, Figures]
    fits: dict[str, Estimates]
    sources: dict[str, str]

    def items(self) -> Iterator[Item]:
        yield TableOf(self.name, self._estimates)
        yield TableOf(f"{self.name}_intervals", self._intervals)

    def _estimates(self) -> Table:
        results = {name: each.result for name, each in self.fits.items()}
        columns: dict[str, list[Cell]] = {
            "Unit": list(map(next(iter(results.values())).model.unit, self.published)),
            "Published": [each.estimate for each in self.published.values()],
        }
        remarks = {}
        for name, fit in results.items():
            columns[name] = [fit.parameters[each] for each in self.published]
            held = [each for each in self.published if each not in fit.free]
            marks = {"Held": held, "At a bound": fit.at_bound, "Not determined": fit.undetermined}
            remarks[name] = f" Log-likelihood {fit.log_likelihood:.2f}." + "".join(
                f" {label}: {', '.join(names)}." for label, names in marks.items() if names
            )
            if free := {each: fit.parameters[each] for each in self.published if each not in held}:
                counts = (f"{_inside(free, self.published, k)} in the {k}" for k in _BOOTSTRAPS)
                remarks[name] += (
                    f" Of {len(free)} estimates, {' and '.join(counts)} published intervals."
                )
        return self._table("estimates", columns, remarks)

    def _intervals(self) -> Table:
        found = {name: each.found.intervals for name, each in self.fits.items()}
        columns: dict[str, list[Cell]] = {}
        for kind in _BOOTSTRAPS:
            theirs = (getattr(figures, kind) for figures in self.published.values())
            columns[f"Published, {kind}"] = [_span(*limits) for limits in theirs]
            for name in (name for name in found if kind in found[name]):
                spans = {row.parameter: _interval(row) for row in found[name][kind]}
                columns[f"{name}, {kind}"] = [spans.get(each, "held") for each in self.published]
        shown = {name: "" for name in found if found[name].keys() & _BOOTSTRAPS}
        return self._table("95% intervals", columns, shown)

    def _table(
        self, what: str, columns: Mapping[str, list[Cell]], remarks: Mapping[str, str]
    ) -> Table:
        """`remarks` has an entry for each fit that the columns show."""
        notes = [
            f"{n}: {self.fits[n].title}. {self.sources[n]}.{more}" for n, more in remarks.items()
        ]
        return Table.of(
            f"{self.title}: {what}",
            "; ".join(dict.fromkeys(self.sources[name] for name in remarks)) or self.source,
            ["Parameter", *columns],
            zip(self.published, *columns.values(), strict=True),
            notes=[f"Published: {self.source}.", *notes],
        )


class Ours(Record):
    findings: list[Input]  # a fit's assessment is the first
    data: str
    stand_in: bool


class Reproduction(ReportItems):
    publication: Publication
    ours: dict[str, Ours]

    def items(self) -> Iterator[Item]:
        yield TableOf(self.name, self._table)

    def _table(self) -> Table:
        rows = [row for table in self.publication.tables for row in self._estimates(table)]
        for claim in self.publication.claims:
            ours = self._value(claim.of, claim.finding)
            if claim.minus:
                other = self._value(claim.minus, claim.finding)
                ours = None if ours is None or other is None else ours - other
            cells = self._compared(ours, claim.of, (claim.at_least, claim.at_most), claim.reason)
            rows.append([claim.label, claim.published, *cells])
        return Table.of(
            f"{self.publication.source} beside this study",
            self.source,
            ["Result", "Published", "Ours", "Agrees if", "Data", "Reproduced", "Reason"],
            rows,
            notes=[
                "An estimate agrees if it lies in the published parametric 95% interval.",
                "Stand-in data can be consistent with a published result, but cannot reproduce it.",
            ],
        )

    def _estimates(self, table: PublishedTable) -> Iterator[list[Cell]]:
        fit, title, estimates = table.fits[0], table.title or table.name, {}
        free = [
            row.parameter for row in Assessed.read(self.ours[fit].findings[0]).intervals["fisher"]
        ]
        for name, theirs in table.parameters.items():
            ours, reason = self._value(fit, name), theirs.reason or table.reason
            cells = self._compared(ours, fit, theirs.parametric, reason)
            if name not in free:
                cells[-2:] = "held, not estimated", reason or _NO_REASON
            elif ours is not None:
                estimates[name] = ours
            yield [f"{title}: {name}", theirs.estimate, *cells]
        for kind in _BOOTSTRAPS if estimates else ():
            count, inside = len(estimates), _inside(estimates, table.parameters, kind)
            cells = self._compared(inside, fit, (count, None), table.reason)
            yield [f"{title}: estimates in their {kind} intervals", count, *cells]

    def _value(self, name: str, finding: str) -> float | None:
        found = map(Findings.read, self.ours[name].findings)
        values = {key: value for each in found for key, value in each.values.items()}
        if finding not in values:
            raise InputError(
                f"published: {name} has no finding `{finding}`. {suggest(finding, values)}"
            )
        return values[finding]

    def _compared(
        self,
        value: float | None,
        name: str,
        limits: tuple[float | None, float | None],
        reason: str | None,
    ) -> list[Cell]:
        (low, high), verdict = limits, "not judged"
        if value is not None and limits != (None, None):
            agrees = (low is None or low <= value) and (high is None or value <= high)
            verdict = "yes" if agrees else "no"
            if self.ours[name].stand_in:
                verdict = "stand-in: consistent" if agrees else "stand-in: differs"
            if agrees:
                reason = (
                    "" if verdict == "yes" else "It agrees, but on other data than the published."
                )
        why = _NO_REASON if reason is None else reason
        return [value, _span(low, high), self.ours[name].data, verdict, why]


def _inside(estimates: Mapping[str, float], published: Mapping[str, Figures], kind: str) -> int:
    """How many of `estimates` lie in the published intervals of this kind."""
    limits = {name: getattr(published[name], kind) for name in estimates}
    return sum(low <= estimates[name] <= high for name, (low, high) in limits.items())


def _interval(row: IntervalRow) -> str:
    """A parameter that is not determined still has the limits that the data do give."""
    trusted = row.trusted()
    span = _span(trusted.lower, trusted.upper)
    return f"{span} (percentiles)" if span and trusted != row else span or row.note


def _span(low: float | None, high: float | None) -> str:
    if low is None:
        return "" if high is None else f"at most {format_cell(high)}"
    return (
        f"at least {format_cell(low)}"
        if high is None
        else f"{format_cell(low)} to {format_cell(high)}"
    )
