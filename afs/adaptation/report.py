"""The text, the document and the page of `afs dfe`."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from afs.adaptation.counts import KINDS
from afs.adaptation.estimates import ALPHA, Range
from afs.adaptation.families import EFFECT_FAMILIES
from afs.adaptation.record import DfeRecord
from afs.adaptation.response import STRENGTHS
from afs.files.documents import write_json
from afs.files.text import PathLike
from afs.inference.phrases import listed, number
from afs.inference.ranking import CLOSE
from afs.inference.summary import table_lines
from afs.plots.figure import Panel
from afs.plots.parameters import PointEstimate, effects_panel
from afs.plots.site_ratios import ratios_panel
from afs.report.assembly import ANSWER, Part, panel_image, write_report
from afs.report.methods import Method
from afs.report.page import Caution
from afs.report.table import Table

FILES = ("dfe.json", "report.html")
FORMAT, FORMAT_VERSION = "afs dfe", 1
_LABELS = {
    ALPHA: "α, the adaptive share of substitutions",
    "alpha_strong": "α, counting only γ above 1",
    "omega_a": "ω_a, the adaptive rate over the neutral one",
    **{name: f"New mutations with γ {name}" for name in STRENGTHS},
}
SUMMARY = ("Across the families that fit", "Estimate", "95% interval")
_FAMILIES = ("Family", "Log-likelihood", "Behind", "α", "95% interval", "Parameters")


def format_dfe(found: DfeRecord) -> str:
    tables = table_lines(SUMMARY, summary_rows(found)), table_lines(_FAMILIES, _families(found))
    return "\n".join([_data(found), *tables[0], *tables[1], "", *notes(found)])


def write_dfe(found: DfeRecord, folder: PathLike, respell: Callable[[str], str]) -> None:
    source = listed([each["name"] for each in found.provenance["inputs"]] or ["the spectra given"])
    parts, (stored, page) = [*_parts(found, source, respell)], (Path(folder, n) for n in FILES)
    families = {
        each.name: {
            **{key: getattr(each, key) for key in ("log_likelihood", "behind", "converged")},
            **{"parameters": each.parameters, **_stored(each.ranges)},
        }
        for each in found.estimates.families
    }
    document = _stored(found.estimates.ranges) | {"families": families, "history": found.history}
    document |= {"warnings": [*map(respell, found.warnings)], "provenance": found.provenance}
    write_json(stored, FORMAT, FORMAT_VERSION, document)
    write_report(page, "The effects of mutations", f"From {source}.", parts, [method(found)], None)


def _stored(ranges: dict[str, Range]) -> dict[str, object]:
    own = {name: each._asdict() for name, each in ranges.items()}
    rates = {name: own.get(name) for name in _LABELS if name not in STRENGTHS}
    return {**rates, "shares": {n.replace("−", "-"): own[n] for n in STRENGTHS if n in own}}


def _data(found: DfeRecord) -> str:
    counts = found.counts
    snps = listed([f"{e.sum():,.0f} {kind}" for kind, e in zip(KINDS, counts.snps, strict=True)])
    diverged = [f"{each:,.0f}" for each in counts.divergence.counts] if counts.divergence else []
    more = f", and {listed(diverged)} differences from the outgroup" if diverged else ""
    return f"The data are {snps} SNPs in {counts.copies} allele copies{more}."


def _cells(value: Range | None) -> tuple[str, str]:
    if value is None:
        return "", ""
    estimate, lower, upper = ("open" if each is None else f"{each:z.3f}" for each in value)
    return estimate, f"{lower} to {upper}"


def summary_rows(found: DfeRecord) -> list[tuple[str, ...]]:
    return [(_LABELS[name], *_cells(each)) for name, each in found.estimates.ranges.items()]


def _families(found: DfeRecord) -> list[tuple[str, ...]]:
    return [
        (
            *(each.name, f"{each.log_likelihood:.2f}", f"{each.behind:.1f}"),
            *_cells(each.ranges.get(ALPHA)),
            ", ".join(f"{name} {number(value)}" for name, value in each.parameters.items()),
        )
        for each in found.estimates.families
    ]


def notes(found: DfeRecord) -> list[str]:
    observed, usual, _ = found.estimates.misses
    has_alpha = ALPHA in found.estimates.families[0].ranges
    central = "the one with the median α" if has_alpha else "the best, which has no adaptation"
    size = f"the root's size in {found.history}" if found.history else "a constant size"
    return [
        f"γ is 2Ns, where N is {size} and a heterozygote's fitness is 1 + s. polyDFE's S is 2γ.",
        f"A family fits if it is under {CLOSE:g} behind the best, in AIC over the overdispersion. "
        f"The intervals span all of those, and the estimates are from {central}.",
        f"The best family misses the data by a Pearson's X² of {observed:,.0f}, where chance alone "
        f"gives {usual:,.0f} (p = {found.p_value:.2g}).",
    ]


def _parts(found: DfeRecord, source: str, respell: Callable[[str], str]) -> Iterator[Part]:
    fits, (units, across, goodness) = found.estimates.families, notes(found)
    summary = Table.of("The estimates", source, SUMMARY, summary_rows(found), notes=[units, across])
    cautions = (Caution(respell(each)) for each in found.warnings)
    yield Part([ANSWER], [_data(found), summary, *cautions])
    shares = {
        fit.name: {name: _drawn(fit.ranges[name]) for name in STRENGTHS}
        for fit in fits
        if fit.is_close
    }
    meanings = [f"{each.name}: {EFFECT_FAMILIES[each.name].description}." for each in fits]
    families = Table.of("The families", source, _FAMILIES, _families(found), notes=meanings)
    yield Part(["Models compared"], [families, panel_image(effects_panel(shares), source)])
    yield Part(["Does it fit?"], [goodness, panel_image(_ratios(found), source)])


def _drawn(share: Range) -> PointEstimate:
    return PointEstimate(
        share.estimate, (share.lower or 0, 1 if share.upper is None else share.upper)
    )


def _ratios(found: DfeRecord) -> Panel:
    counts = found.counts
    pooling, shape = counts.pooling, counts.snps.shape
    derived = np.arange(counts.copies + 1)
    copies = np.minimum(derived, derived[::-1]) if counts.folded else derived
    expected = {
        each.name: each.expected[: counts.snps.size].reshape(shape)
        for each in found.estimates.families
    }
    middles = copies @ pooling / pooling.sum(axis=0)
    return ratios_panel(middles, counts.snps, expected, counts.theta_ratio, folded=counts.folded)


def method(found: DfeRecord) -> Method:
    history = f"under the history {found.history}" if found.history else "at a constant size"
    return Method(
        f"We fitted {listed([each.name for each in found.estimates.families])} distributions of "
        "additive fitness effects to the neutral and the selected sites together (Tataru et al. "
        f"2017), {history}, with a free factor for each class of frequency (Eyre-Walker et al. "
        "2006). Intervals are from profile likelihoods, and span the families that fit."
    )
