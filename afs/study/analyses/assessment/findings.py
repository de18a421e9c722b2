"""What an assessment stores, and which of its intervals to publish."""

from typing import Annotated

from afs.inference.goodness import FitTest
from afs.study.job import WITH_NAMES, Findings, Record
from afs.uncertainty.bootstrap import REACHES_ZERO, TOO_FEW

# From the most trusted kind of interval to the least.
METHODS = {
    "profile": "Profile likelihood, widened for linkage",
    "conventional": "Conventional bootstrap",
    "parametric": "Parametric bootstrap",
    "godambe": "Godambe",
    "independent_profile": "Profile likelihood (ignores linkage)",
    "fisher": "Fisher (ignores linkage)",
    "estimated_ancestry": "Parametric, ancestry spread as estimated",
    "extreme_ancestry": "Parametric, widest spread of ancestry",
}
STATISTICS = {
    "log_likelihood": "Log-likelihood",
    "chi_square": "X², all entries",
    "chi_square_above_1": "X², expected above 1",
    "chi_square_above_5": "X², expected above 5",
}
P_VALUE = (
    "A p-value counts the data as one more simulation, so n simulations give 1/(n+1) at least."
)
_FEW_REPLICATES = 40  # below this, even the most extreme p-value is not under 0.025


class IntervalRow(Record):
    """A 95% interval by any method."""

    parameter: str
    estimate: float
    standard_error: float | None = None
    lower: float | None = None
    upper: float | None = None
    percentile_lower: float | None = None
    percentile_upper: float | None = None
    note: str = ""

    def trusted(self) -> "IntervalRow":
        """A bootstrap's percentiles, where its formula fails or is withheld."""
        low, high = self.percentile_lower, self.percentile_upper
        if (low, high) == (None, None) or (self.note != REACHES_ZERO and self.lower is not None):
            return self
        cause = "reaches 0" if self.note == REACHES_ZERO else self.note
        return self.model_copy(
            update={"lower": low, "upper": high, "note": f"{cause}; percentiles"}
        )


class Correlations(Record):
    method: str
    names: list[str]
    matrix: list[list[float]]


class Assessed(Findings):
    intervals: dict[str, list[IntervalRow]]  # by method
    replicates: int
    goodness: list[Annotated[FitTest, WITH_NAMES]]
    correlations: Correlations | None
    contrasts: list[tuple[str, str, int, int]]  # inequality, method, where it holds, of how many

    @property
    def recommended(self) -> str:
        return next(
            method
            for method in METHODS
            if method in self.intervals and all(r.note != TOO_FEW for r in self.intervals[method])
        )

    @property
    def main_tests(self) -> list[FitTest]:
        """By the likelihood and by X² over all entries, if any simulation could be used."""
        return [test for test in self.goodness[:2] if test.simulated]

    def statistics(self) -> list[FitTest]:
        return [t._replace(statistic=STATISTICS[t.statistic]) for t in self.goodness if t.simulated]


def too_few(count: int) -> list[str]:
    if not 0 < count < _FEW_REPLICATES:
        return []
    return [
        f"With {count} replicates, intervals are rough and no p-value can be under "
        f"{1 / (count + 1):.2g}. Use 100 or more for results to publish."
    ]
