"""All the fits to one data set, ranked."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from afs.inference.ranking import ranking
from afs.report.table import Table
from afs.study.analyses.assessment.analysis import Assessment
from afs.study.analyses.assessment.report_items import Estimates
from afs.study.analyses.data.analysis import Data
from afs.study.report_items import Item, Method, ReportItems, TableOf
from afs.study.settings import Entry
from afs.study.study import Analysis, Study

if TYPE_CHECKING:
    from pandas import DataFrame

GROUP = "models"  # the report items that set fits beside one another
_NUMBERS = {
    "log_likelihood": "Log-likelihood",
    "aic": "AIC",
    "bic": "BIC",
    "composite_aic": "Composite AIC",
    "behind": "Behind the best",
}


class Comparison(Analysis):
    def __init__(self, study: Study, entry: Entry) -> None:
        super().__init__(study, entry)
        self.data = study.named(Data, entry.name)
        self.fits = [each for each in study.every(Assessment) if each.data is self.data]
        self.wanted = len(self.fits) > 1

    def report_items(self) -> Iterator[ReportItems]:
        yield Ranking(
            group=GROUP,
            section=["Models compared"],
            name=self.name,
            source=self.data.title,
            fits={each.name: each.estimates for each in self.fits},
        )


class Ranking(ReportItems):
    fits: dict[str, Estimates]

    @cached_property
    def ranked(self) -> "DataFrame":
        composite = {n: each.found.values.get("composite_aic") for n, each in self.fits.items()}
        return ranking({name: each.result for name, each in self.fits.items()}, composite)

    @property
    def allows_for_linkage(self) -> bool:
        return bool(self.ranked["composite_aic"].notna().all())

    def items(self) -> Iterator[Item]:
        yield TableOf(f"{self.name}_models", self._table)

    def methods(self) -> Iterator[Method]:
        by = "composite-likelihood AIC (Coffman et al. 2016)" if self.allows_for_linkage else "AIC"
        yield Method(before="The models of ", subject=self.name, after=f" were ranked by {by}.")

    def _table(self) -> Table:
        labels = {"rank": "Rank", "model": "Fit", "parameters": "Free parameters", **_NUMBERS}
        titles = [self.fits[name].title for name in self.ranked["model"]]
        note = "Ranked by composite AIC, which allows for linkage."
        if not self.allows_for_linkage:
            note = "Ranked by AIC, which ignores linkage and so favours the larger models."
        return Table(
            "Models ranked",
            self.source,
            self.ranked.assign(model=titles).rename(columns=labels | {"cautions": "Cautions"}),
            notes=[note, "Fixed and inherited parameters are not counted."],
            decimals=dict.fromkeys(_NUMBERS.values(), 1),
        )
