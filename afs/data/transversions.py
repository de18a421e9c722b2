"""Keep transversions alone, which the deamination of old DNA cannot make.

The user's mutation rate counts transitions too, so the length is shortened to the transversions'
share of all mutations. Their share of all SNPs would not do, since false transitions swell it.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from afs.errors import option
from afs.sites.records import Fate, Records, drop, holds_snp, totals

USUAL_RATIO = 2.0  # transitions for each transversion, as in most vertebrates
GIVEN, ASSUMED, MEASURED = "given", "assumed", "measured among common SNPs"
# A damaged base is seldom in several samples, so SNPs with a minor allele this common are real.
_COMMON_COPIES, _COMMON_FREQUENCY = 5, 0.2
# Equal rates of all changes give 0.5, and exomes about 3. Beyond these, the data were altered.
_PLAUSIBLE = (0.4, 3.5)
_STANDARD_ERRORS = 3
_FEWEST_SNPS = 100  # among fewer, a ratio of 1 would often pass for 2
_TOLERATED = 0.1  # a relative error in the length


def is_transition(records: Records) -> np.ndarray:
    """A with G, or C with T: their codes differ by 2."""
    return holds_snp(records) & ((records["reference"] ^ records["alternate"]) == 2)


def drop_transitions(records: Records) -> None:
    drop(records, is_transition(records), Fate.TRANSITION)


class TransitionRatio:
    """Transitions for each transversion among new mutations."""

    def __init__(self, given: float | None) -> None:
        self._given = given
        self._transitions = self._transversions = 0

    def add(self, records: Records, transversions: np.ndarray) -> None:
        """`transversions` marks those that passed the filters which the transitions passed."""
        called, count = totals(records["called"]), totals(records["count"])
        minor = np.minimum(count, called - count)
        common = minor >= np.maximum(_COMMON_COPIES, _COMMON_FREQUENCY * called)
        self._transitions += int((common & (records["fate"] == Fate.TRANSITION)).sum())
        self._transversions += int((common & transversions).sum())

    def describe(self) -> dict[str, Any]:
        """The `ratio`, its `source`, and the `share` of mutations that are transversions."""
        ratio, source = USUAL_RATIO, ASSUMED
        if self._given is not None:
            ratio, source = self._given, GIVEN
        elif self._is_plausible and self._contradicts(USUAL_RATIO):
            ratio, source = self._seen, MEASURED
        return {"ratio": ratio, "source": source, "share": 1 / (1 + ratio)}

    def warnings(self) -> Iterator[str]:
        """For data that have a length."""
        used = self.describe()
        if used["source"] == ASSUMED and not self._is_plausible:
            yield (
                f"The length is a third of the callable one, for {USUAL_RATIO:g} transitions to "
                "each transversion. The common SNPs cannot confirm that: they have "
                f"{self._transitions:,} and {self._transversions:,}. Sizes and times depend on "
                f"it, so give your species' ratio ({option('ts_tv')})."
            )
        off = abs(used["share"] * (1 + self._seen) - 1) > _TOLERATED
        if off and self._is_plausible and self._contradicts(used["ratio"]):
            yield (
                f"The common SNPs have {self._seen:.2f} transitions to each transversion, and the "
                f"length is for {used['ratio']:g}. Check {option('ts_tv')}."
            )

    @property
    def _seen(self) -> float:
        return self._transitions / max(self._transversions, 1)

    @property
    def _is_plausible(self) -> bool:
        enough = self._transitions + self._transversions >= _FEWEST_SNPS
        return enough and _PLAUSIBLE[0] <= self._seen <= _PLAUSIBLE[1]

    def _contradicts(self, ratio: float) -> bool:
        snps, share = self._transitions + self._transversions, 1 / (1 + ratio)
        noise = math.sqrt(snps * share * (1 - share))
        return abs(self._transversions - snps * share) > _STANDARD_ERRORS * noise
