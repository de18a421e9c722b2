"""What `afs dfe` found, as tables and warnings."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from afs.adaptation.counts import SiteCounts
from afs.adaptation.estimates import ALPHA, FamilyFits, Range
from afs.errors import option
from afs.inference.phrases import listed
from afs.inference.record import REJECTED

if TYPE_CHECKING:
    from pandas import DataFrame

_WIDE = 0.5  # an interval of α that says little


@dataclass(frozen=True, eq=False)
class DfeRecord:
    counts: SiteCounts
    estimates: FamilyFits
    history: str | None  # the name of its model
    provenance: Mapping[str, Any]

    @property
    def summary(self) -> DataFrame:
        from pandas import DataFrame

        rows = [(name, *each) for name, each in self.estimates.ranges.items()]
        return DataFrame(rows, columns=["quantity", *Range._fields])

    @property
    def families(self) -> DataFrame:
        from pandas import DataFrame

        return DataFrame(
            {"family": each.name, "log_likelihood": each.log_likelihood, "behind": each.behind}
            | dict(zip((ALPHA, "lower", "upper"), each.ranges.get(ALPHA, [None] * 3), strict=True))
            | each.parameters
            for each in self.estimates.families
        )

    @property
    def p_value(self) -> float:
        """Of the best family's X²."""
        from scipy.special import chdtrc

        observed, usual, freedom = self.estimates.misses
        return float(chdtrc(freedom, observed / usual * freedom))

    @cached_property
    def warnings(self) -> list[str]:
        of_data = [*self.counts.neutral.warnings, *self.counts.selected.warnings]
        return [*dict.fromkeys(of_data), *self._of_the_fit(), *self._of_alpha()]

    def _of_the_fit(self) -> Iterator[str]:
        families, misses = self.estimates.families, self.estimates.misses
        if names := [each.name for each in families if not each.converged]:
            yield f"The fit of {listed(names)} did not converge, so it may not be at its best."
        if any(None in each for fit in families for each in fit.ranges.values()):
            yield "Some profiles could not be followed to their end. Those limits are left open."
        if self.p_value <= REJECTED:
            yield (
                f"Even the best family fits badly: X² is {misses.observed:,.0f}, where chance "
                f"gives {misses.usual:,.0f}. The intervals were widened for that."
            )
        if self.counts.noise is None:
            yield (
                "The intervals allow for linkage only as far as it shows in the misfit. To measure "
                "it, give two data sets of SNPs by locus, or polyDFE's file in many fragments."
            )

    def _of_alpha(self) -> Iterator[str]:
        if (alpha := self.estimates.ranges.get(ALPHA)) is None:
            yield f"These data and families give no α. It needs {option('divergence')}."
            return
        if self.counts.divergence is None:
            yield (
                "Without divergence, α rests on derived alleles at high frequency. Strongly "
                "beneficial mutations hardly show there, and wrong ancestral alleles mimic others."
            )
        if None not in alpha and (alpha.upper or 0) - (alpha.lower or 0) > _WIDE:
            yield (
                "The data leave α wide open. It counts mutations that are barely beneficial, which "
                "look like neutral ones. Those with γ above 1 are often better known."
            )
        if (alpha.upper or 0) < 0:
            yield (
                "α is below 0: fewer mutations were fixed than the SNPs predict. The population "
                "was probably larger in the past."
            )
        if self.history is None and self.counts.divergence:
            yield (
                "α takes the size as constant since the outgroup parted. After growth it is too "
                f"high, and after a decline too low. Give the history as {option('fit')}."
            )
