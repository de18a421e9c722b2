"""Warnings about the data are made before any fit, so a fit may already follow their advice."""

import re
from collections.abc import Callable, Sequence

from afs.errors import option
from afs.inference.record import FitRecord
from afs.models.inbreeding import coefficient
from afs.models.model import MISIDENTIFICATION
from afs.spectra.diagnostics import minor_counts
from afs.spectra.marginals import largest

_ALLOWED_FOR = "The fit allows for that."


def without_advice_taken(warning: str, fits: Sequence[FitRecord]) -> str:
    """The warning still says what the data show, but no longer asks for what all `fits` do."""
    for mark, is_taken in _ADVICE.items():
        if mark in warning and all(is_taken(fit, warning) for fit in fits):
            sentences = re.split(r"(?<=\.) ", warning)
            return " ".join(_ALLOWED_FOR if mark in each else each for each in sentences)
    return warning


def _has_inbreeding(fit: FitRecord, warning: str) -> bool:
    """In each population that the warning names; or if the fit renamed them, in all."""
    named = [
        name for name in fit.inbreeding if re.search(rf"\d in {re.escape(name)}[,.] ", warning)
    ]
    return all(
        fit.inbreeding[name] or coefficient(name, None).name in fit.free
        for name in named or fit.inbreeding
    )


def _has_misidentification(fit: FitRecord, _: str) -> bool:
    return (
        not fit.problem.is_polarized
        or MISIDENTIFICATION in fit.free
        or bool(fit.parameters.get(MISIDENTIFICATION))
    )


def _masks_rare(fit: FitRecord, warning: str) -> bool:
    cut_off = re.search(r"looks like (\d+) copies", warning)
    return (
        cut_off is not None
        and fit.problem.counts is not None
        and not (minor_counts(largest(fit.data))[1 : int(cut_off[1])] >= 0).any()
    )


# By the words that mark the sentence of advice.
ASCERTAINED = "how such SNPs were chosen"
_ADVICE: dict[str, Callable[[FitRecord, str], bool]] = {
    option("inbreeding", True): _has_inbreeding,
    "Correct for misidentified ancestral alleles": _has_misidentification,
    option("min_minor_count"): _masks_rare,
    ASCERTAINED: lambda fit, _: bool(fit.problem.panel),
}
