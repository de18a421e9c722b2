"""From the user's files and options to the estimates."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from afs.adaptation.counts import SiteCounts, Sites, from_spectra
from afs.adaptation.estimates import ALPHA, Range, estimate
from afs.adaptation.families import EFFECT_FAMILIES
from afs.adaptation.polydfe import read_polydfe
from afs.adaptation.record import DfeRecord
from afs.adaptation.report import FILES, format_dfe, write_dfe
from afs.adaptation.response import Response
from afs.errors import AfsWarning, InputError, option
from afs.files.atomic import check_outputs
from afs.files.provenance import provenance
from afs.files.text import PathLike
from afs.inference.phrases import listed
from afs.inference.result import FitResult
from afs.models.loading import load_model
from afs.solvers.samples import Sample

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class DfeEstimates:
    """What `dfe` found.

    Attributes:
        alpha: The share of substitutions that are adaptive: its `estimate`, and its `lower` and
            `upper` 95% limits across families. It is None if the data cannot give it.
        summary: A DataFrame with those three for each `quantity`.
        families: A DataFrame with a row for each `family`, the best first: its log-likelihood, how
            far it is `behind`, its own α, and its parameters.
        warnings: Reasons to read the estimates with care, as sentences.
    """

    alpha: Range | None
    summary: "DataFrame"
    families: "DataFrame"
    warnings: Sequence[str]
    _record: DfeRecord

    def __str__(self) -> str:
        return format_dfe(self._record)


def dfe(
    data: PathLike | None = None,
    *,
    neutral: Sites | None = None,
    selected: Sites | None = None,
    theta_ratio: float | None = None,
    divergence: Sequence[float] | None = None,
    fit: FitResult | PathLike | None = None,
    families: Sequence[str] | None = None,
    output: PathLike | None = None,
) -> DfeEstimates:
    """Estimate the distribution of fitness effects in one population, and α and ω_a.

    The options are those of `afs dfe`. The warnings are also issued as AfsWarning.

    Args:
        data: A file in polyDFE's format. Give it, or else `neutral` and `selected`.
        neutral: The spectrum or the data set of neutral sites, or the file of either.
        selected: The same of selected sites. Two data sets give intervals that allow for linkage.
        theta_ratio: The selected sites' μ·L over the neutral ones'. By default it is the ratio of
            their lengths.
        divergence: The numbers of those neutral sites, and of those selected ones, at which the
            whole sample differs from an outgroup.
        fit: A fitted history of the population, or its file. Without one, selection acts as it
            does at a constant size.
        families: The names of the families of distributions to fit. By default, all that the
            data allow.
        output: A folder to write `dfe.json` and the report to.

    Returns:
        The estimates, with intervals across the families that fit.
    """
    found = run_dfe(**locals())
    for message in found.warnings:
        warnings.warn(message, AfsWarning, stacklevel=2)
    alpha = found.estimates.ranges.get(ALPHA)
    return DfeEstimates(alpha, found.summary, found.families, found.warnings, found)


def run_dfe(
    data: PathLike | None,
    neutral: Sites | None,
    selected: Sites | None,
    theta_ratio: float | None,
    divergence: Sequence[float] | None,
    fit: FitResult | PathLike | None,
    families: Sequence[str] | None,
    output: PathLike | None,
    respell: Callable[[str], str] = str,
) -> DfeRecord:
    if data is None and neutral is not None and selected is not None:
        counts = from_spectra(neutral, selected, theta_ratio, divergence)
    elif data is not None and all(e is None for e in (neutral, selected, theta_ratio, divergence)):
        counts = read_polydfe(data)
    else:
        raise InputError(
            f"give either polyDFE's file, or {option('neutral')} and {option('selected')}. Only "
            f"the spectra take {option('theta_ratio')} and {option('divergence')}."
        )
    files, names = [*counts.files], _families(families, counts)
    if not (fit is None or isinstance(fit, FitResult)):
        files.append(fit)
        fit = FitResult.read(fit)
    if output is not None:
        check_outputs([Path(output, name) for name in FILES], files)
    if fit is None:
        constant = load_model("constant")
        graph, sample = constant.graph(), Sample("sample", counts.copies, constant.populations[0])
    else:
        graph, sample = fit.graph, _sample(fit, counts)
    estimates = estimate(counts, Response(graph, sample, counts.pooling), names)
    found = DfeRecord(counts, estimates, fit.model.name if fit else None, provenance(files))
    if output is not None:
        write_dfe(found, output, respell)
    return found


def _families(given: Sequence[str] | None, counts: SiteCounts) -> list[str]:
    sees_beneficial = counts.divergence or not counts.folded
    allowed = [n for n, each in EFFECT_FAMILIES.items() if sees_beneficial or not each.beneficial]
    names = [*dict.fromkeys([given] if isinstance(given, str) else given or allowed)]
    for name in (each for each in names if each not in allowed):
        cause = "needs unfolded spectra or divergence" if name in EFFECT_FAMILIES else "is unknown"
        raise InputError(
            f"the family {name!r} {cause}. Give {option('families')} some of {listed(allowed)}."
        )
    return names


def _sample(fit: FitResult, counts: SiteCounts) -> Sample:
    if fit.complications:
        raise InputError(
            f"selection is solved for one history and exact calls, and {fit.model.name} was fitted "
            f"with {listed(fit.complications)}. Give a fit without, or leave out {option('fit')}."
        )
    named = counts.neutral.populations or counts.selected.populations
    own = [each for each in fit.samples if not named or each.name in named]
    if len(own) != 1:
        raise InputError(
            f"the history was fitted to {listed([each.name for each in fit.samples])}, and the "
            f"sites are of {listed(named) if named else 'an unnamed population'}. Give a fit of "
            "their population, or name it in the spectra."
        )
    return own[0]._replace(size=counts.copies)
