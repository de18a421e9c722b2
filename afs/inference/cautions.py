"""A fit's warnings: one sentence or two for each cause, however many parameters it touches."""

from collections.abc import Iterator, Sequence

import numpy as np

from afs.inference.advice import without_advice_taken
from afs.inference.ld_cautions import ld_cautions
from afs.inference.phrases import listed, number
from afs.inference.record import FitRecord, Maximum, statement
from afs.likelihood.poisson import FLOOR
from afs.spectra.diagnostics import (
    diversity_warnings,
    minor_counts,
    unmasked_filter_warnings,
    without_filter_warnings,
)
from afs.spectra.marginals import Marginals, largest

_FEWER = 0.9  # of the rarest alleles that the model expects
_DIFFERENT = 0.2  # another maximum is described by the parameters that differ by this share


def cautions(fit: FitRecord) -> list[str]:
    return [*data_cautions(fit), *own_cautions(fit)]


def data_cautions(fit: FitRecord) -> list[str]:
    """The warnings that came with the data."""
    counts, ld = fit.problem.counts, fit.problem.ld
    kept: Sequence[str] = () if counts is None else counts.warnings
    if kept and (fit.problem.panel or _filtered(fit)):
        kept = without_filter_warnings(kept)
    of_ld = (each for each in (ld.warnings if ld else ()) if each not in kept)
    return [*(without_advice_taken(each, [fit]) for each in kept), *of_ld]


def own_cautions(fit: FitRecord) -> list[str]:
    sentences = [] if fit.problem.counts is None else _of_the_spectrum(fit)
    sentences += ld_cautions(fit)
    if not fit.converged:
        more = "starts" if fit.stopped == "starts" else "effort"
        sentences.append(
            "The search did not converge, so these may not be the best values. Try more "
            f"{more}, narrower bounds or a simpler model."
        )
    # On a ridge the estimate is as good at a bound as anywhere, and the ridge's warning says so.
    bounded = (name for name in fit.at_bound if name not in fit.undetermined)
    sentences += [_bound(fit, name) for name in bounded]
    sliding = {name for ridge in fit.ridges for name in ridge.parameters}
    sentences += [_ridge(fit, *ridge) for ridge in fit.ridges]
    sentences += [_open(fit, name) for name in fit.undetermined if name not in sliding]
    if fit.maxima:
        sentences.append(_other_maxima(fit))
    if fit.floored:
        sentences.append(
            f"The data has SNPs in {fit.floored} entries that the model all but forbids. They "
            f"are scored as holding {FLOOR:g} of the SNPs each; the true likelihood is lower."
        )
    return [*sentences, *misfit(fit), *_starts(fit)]


def misfit(fit: FitRecord) -> list[str]:
    if not (fit.goodness and fit.goodness.is_bad):
        return []
    is_measured = fit.goodness.variances or fit.goodness.of_blocks
    is_linked = fit.linkage if isinstance(fit.problem.counts, Marginals) else is_measured
    cause = "" if is_linked else ", unless linkage explains that"
    return [
        f"The model fits badly{cause}: it {fit.goodness.describe()}. Its residuals show what it "
        "lacks, and its intervals take it as true."
    ]


def _of_the_spectrum(fit: FitRecord) -> list[str]:
    sentences = _filtered(fit)
    if fit.problem.mutation_rate is not None:
        sentences += diversity_warnings(largest(fit.data), fit.problem.length)
    return sentences + _projected(fit)


def _filtered(fit: FitRecord) -> list[str]:
    """A small, distant sample also makes the rarest alleles few, and then the model expects it."""
    if not (sentences := unmasked_filter_warnings(largest(fit.data))):
        return []
    observed, expected = (minor_counts(largest(each))[1:] for each in (fit.data, fit.expected))
    rarest = int(np.isnan(observed).argmin())
    return sentences if observed[rarest] < _FEWER * expected[rarest] else []


def _projected(fit: FitRecord) -> list[str]:
    """Folding halves some counts, but only a projection leaves other fractions."""
    if fit.data.sequencing or not (fit.model.inbreeding or any(fit.inbreeding.values())):
        return []
    if not (2 * fit.data.values[~fit.data.mask] % 1).any():
        return []
    return [
        "The counts are not whole numbers, and the spectrum does not say how it was projected. A "
        "projection by copies hides inbreeding, and makes F too low. If that was done, make the "
        "spectrum with afs."
    ]


def _bound(fit: FitRecord, name: str) -> str:
    value, side = fit.parameters[name], fit.at_bound[name]
    if side == "ordering":
        return f"{name} is at a bound: the order of events or a constraint stops it at {value:g}."
    if value == 0 or (value == 1 and fit.model.parameters[name].kind == "proportion"):
        return f"{name} is at its {side} bound of {value:g}; the model may not need it."
    return f"{name} is at its {side} bound of {value:g}; the best value may lie beyond."


def _open(fit: FitRecord, name: str) -> str:
    if name in fit.intervals:
        known = f"they say only that {statement(name, fit.intervals[name])}"
        if "any value" in known:
            known = "any value within its bounds fits about as well"
    else:
        far, value = fit.undetermined[name], fit.parameters[name]
        known = f"{far:.3g} fits about as well as {value:.3g} (within 1.92 log-likelihood units)"
    return f"{name} is not determined by the data{_scale(fit)}: {known}.{_limits(fit, [name])}"


def _ridge(fit: FitRecord, names: Sequence[str], determined: Sequence[str]) -> str:
    known = [statement(fit.label(name), fit.derived[name]) for name in determined]
    known += [statement(name, fit.intervals[name]) for name in names]
    known = [each for each in known if "any value" not in each]
    return (
        f"{names[0]} is not determined by the data{_scale(fit)}: it slides along a ridge with "
        f"{listed(names[1:])}. "
        + (f"The data say that {'; '.join(known)}." if known else "The data limit none of them.")
        + _limits(fit, names)
    )


def _scale(fit: FitRecord) -> str:
    return f", relative to {fit.problem.held}" if fit.problem.held else ""


def _limits(fit: FitRecord, names: Sequence[str]) -> str:
    """What other than the data has stopped these parameters."""
    text = ""
    if bounded := [name for name in names if name in fit.at_bound]:
        text += f" The estimate lies at a bound of {listed(bounded)}."
    if short := [name for name in names if name in fit.intervals and fit.intervals[name].cut_short]:
        text += f" For {listed(short)}, a limit may lie where the solver is too slow to look."
    return text


def _other_maxima(fit: FitRecord) -> str:
    def described(maximum: Maximum) -> str:
        def difference(name: str) -> float:
            ours, theirs = fit.parameters[name], maximum.parameters[name]
            return abs(ours - theirs) / (max(abs(ours), abs(theirs)) or 1)

        least = min(_DIFFERENT, max(map(difference, fit.free)))
        names = (name for name in fit.free if difference(name) >= least)
        values = ", ".join(f"{name} = {number(maximum.parameters[name])}" for name in names)
        return f"{values} ({max(fit.log_likelihood - maximum.log_likelihood, 0):.2f} units lower)"

    count = len(fit.maxima)
    opening = "Another history fits" if count == 1 else f"{count} other histories fit"
    closing = " The intervals span them all." if fit.intervals else ""
    return f"{opening} about as well: {'; '.join(map(described, fit.maxima))}.{closing}"


def _starts(fit: FitRecord) -> Iterator[str]:
    starts, at_best = fit.starts, fit.starts_at_best
    if errors := [start.error for start in starts if start.error]:
        yield f"{len(errors)} of {len(starts)} starts failed: {errors[0]}"
    if len(starts) > 1 and at_best <= 1 and fit.stopped != "settled":
        remedy = "more starts, or the global search" if fit.stopped == "starts" else "more effort"
        finder = "1" if at_best else "a profile and by none"
        yield (
            f"The best likelihood was reached by {finder} of {len(starts)} starts, so a better "
            f"one may exist. Use {remedy}."
        )
