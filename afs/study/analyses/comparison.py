"""All the fits to one data set, ranked."""

from collections.abc import Iterator
from functools import cached_property

from afs.inference.ranking import ModelScore, Ranking, penalty_among, ranked_fits
from afs.report.table import Table
from afs.study.analyses.assessment.analysis import Assessment
from afs.study.analyses.assessment.report_items import Estimates
from afs.study.analyses.data.analysis import Data
from afs.study.job import Findings
from afs.study.report_items import Item, Method, ReportItems, TableOf, X
from afs.study.settings import Entry
from afs.study.sources import Input
from afs.study.study import Analysis, Study

GROUP = "models"  # the report items that set fits beside one another
_NUMBERS = {
    "log_likelihood": "Log-likelihood",
    "aic": "AIC",
    "bic": "BIC",
    "composite_aic": "Composite AIC",
    "behind": "Behind the best",
    "criterion": "Criterion",
}


class RankedFits(Analysis):
    def __init__(self, study: Study, entry: Entry) -> None:
        super().__init__(study, entry)
        self.data = study.named(Data, entry.name)
        fits = [each for each in study.every(Assessment) if each.data is self.data]
        # Only fits to the same statistics can be ranked: the joint ones, or else the first's kind.
        terms = max((each.fit.terms for each in fits), key=len, default=None)
        self.fits = [each for each in fits if each.fit.terms == terms]
        self.wanted = len(self.fits) > 1

    def report_items(self) -> Iterator[ReportItems]:
        yield self.showing(RankingReport, section=["Models compared"])

    def showing(self, kind: type[X], **inputs: object) -> X:
        fits = {each.name: each.estimates for each in self.fits}
        choices = [each.fit.findings for each in self.fits if each.fit.findings]
        place = {"group": GROUP, "name": self.name, "source": self.data.title}
        return kind.model_validate(place | {"fits": fits, "choices": choices} | inputs)


class RankingReport(ReportItems):
    fits: dict[str, Estimates]
    choices: list[Input]  # the findings of those whose model was chosen among several

    @property
    def allows_for_linkage(self) -> bool:
        return all("inflation" in each.found.values for each in self.fits.values())

    @cached_property
    def ranking(self) -> Ranking[ModelScore]:
        """A chosen model stands for all that it was chosen from, so both take one penalty."""
        tried = [int(Findings.read(path).values["ranked"] or 1) for path in self.choices]
        penalty = penalty_among(max([len(self.fits) - len(tried), len(tried), *tried]))
        linked = self.allows_for_linkage
        return Ranking((each.score(name, linked) for name, each in self.fits.items()), penalty)

    def items(self) -> Iterator[Item]:
        yield TableOf(f"{self.name}_models", self._table)

    def methods(self) -> Iterator[Method]:
        how = self.ranking.describe(linked=self.allows_for_linkage)
        yield Method("We ranked the fits to ", self.name, f". {how}")

    def _table(self) -> Table:
        results, linked = {n: e.result for n, e in self.fits.items()}, self.allows_for_linkage
        frame = ranked_fits(self.ranking, results, linked=linked)
        frame["model"] = [self.fits[name].title for name in frame["model"]]
        labels = {"rank": "Rank", "model": "Fit", "parameters": "Free parameters", **_NUMBERS}
        labels["cautions"] = "Cautions"
        return Table(
            "Models ranked",
            self.source,
            frame.loc[:, frame.columns.isin(labels)].rename(columns=labels),
            notes=[
                self.ranking.describe(linked=linked),
                "A model that is under 6 units behind fits about as well. Fixed and inherited "
                "parameters are not counted.",
            ],
            decimals=dict.fromkeys(_NUMBERS.values(), 1),
        )
