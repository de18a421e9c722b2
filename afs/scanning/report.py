"""The text, the tables and the page of `afs scan`."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from afs.files.atomic import write_text
from afs.files.text import PathLike
from afs.inference.phrases import counted, listed, number
from afs.inference.summary import table_lines
from afs.plots.chromosomes import Mark, ScoreCurve, chromosomes_panel, scores_panel
from afs.plots.figure import Panel
from afs.report.assembly import ANSWER, Part, panel_image, write_report
from afs.report.formats import format_rows
from afs.report.methods import Method
from afs.report.page import Block, Caution
from afs.report.table import Table
from afs.scanning.options import ScanOptions
from afs.scanning.record import ScanRecord
from afs.scanning.regions import BARRIER, SWEEP, Region

_FILES = ("windows.tsv", "regions.tsv", "regions.bed", "swept.bed", "report.html")
_REFIT = "refit.json"
COLUMNS = ("Region", "kb", "Kind", "Score", "p", "Wide limits")
_MOST_SHOWN = 20  # regions of each kind


def files_of(options: ScanOptions) -> list[str]:
    return [*_FILES, *[_REFIT] * options.refit]


def format_scan(found: ScanRecord) -> str:
    table = table_lines(COLUMNS, region_rows(found)) if found.calls.regions else []
    return "\n".join([headline(found), *table, "", *notes(found)])


def write_scan(found: ScanRecord, folder: PathLike, respell: Callable[[str], str]) -> None:
    source = listed([each["name"] for each in found.provenance["inputs"]][:2] or ["the data given"])
    parts = [*_parts(found, source, respell)]
    windows, regions, bed, swept, page = (Path(folder, name) for name in _FILES)
    write_text(windows, format_rows([[*found.windows], *found.windows.to_numpy(object).tolist()]))
    write_text(regions, format_rows([Region._fields, *found.calls.regions]))
    lines = ((*each[:3], "_".join(_label(each).split())) for each in found.calls.regions)
    write_text(bed, "".join("{}\t{}\t{}\t{}\n".format(*line) for line in lines))
    write_text(
        swept, "".join("{}\t{}\t{}\n".format(*s) for s in found.layout.spans(found.calls.swept))
    )
    if found.refit:
        found.refit.write(Path(folder, _REFIT))
    seed = found.options.seed
    write_report(
        page, "Selection along the genome", f"From {source}.", parts, [method(found)], seed
    )


def _label(region: Region) -> str:
    return f"{region.kind} in {region.population}" if region.population else region.kind


def headline(found: ScanRecord) -> str:
    kinds, layout = [each.kind for each in found.calls.regions], found.layout
    sought = [SWEEP] * bool(found.calls.tracks) + [BARRIER] * (
        found.calls.barrier_chances is not None
    )
    regions = listed([counted(kinds.count(kind), kind) for kind in sought] or ["no region"])
    return (
        f"The scan found {regions} in {len(found.snps.window):,} SNPs, in {len(layout):,} windows "
        f"of {found.window:,} bases on {counted(int(layout.begins_contig.sum()), 'contig')}."
    )


def region_rows(found: ScanRecord) -> list[tuple[str, ...]]:
    """The strongest of each kind, with positions from 1 as a genome browser takes them."""
    ranked = sorted(
        found.calls.regions, key=lambda e: -e.score if e.kind == SWEEP else e.start - e.end
    )
    by_kind = ([e for e in ranked if e.kind == kind][:_MOST_SHOWN] for kind in (SWEEP, BARRIER))
    return [
        (
            f"{each.contig}:{each.start + 1:,}-{each.end:,}",
            number((each.end - each.start) / 1000),
            _label(each),
            number(each.score),
            "" if each.p_value is None else f"{each.p_value:.2g}",
            "" if each.wide_start is None else f"{each.wide_start + 1:,}-{each.wide_end:,}",
        )
        for own in by_kind
        for each in own
    ]


def notes(found: ScanRecord) -> list[str]:
    rate, sentences = f"{100 * found.options.error_rate:g}%", []
    if len(region_rows(found)) < len(found.calls.regions):
        sentences.append(f"Up to {_MOST_SHOWN} of each kind are shown. regions.tsv has them all.")
    if found.calls.tracks:
        each = [
            f"{number(track.threshold)} in {name}" for name, track in found.calls.tracks.items()
        ]
        sentences.append(
            f"A sweep's score is a log-likelihood ratio, and the threshold is {listed(each)}. Of "
            f"neutral genomes under {found.fit.model.name}, {rate} pass it anywhere, by "
            f"{found.calls.simulations} simulations."
        )
    if found.calls.swept.any():
        sentences.append(
            "A region holds the selected site about two times in three, and its wide limits about "
            f"nine in ten. The sweeps reach {found.calls.swept.mean():.0%} of the windows."
        )
    if found.calls.barrier_chances is not None:
        sentences.append(
            "A barrier's score is its chance of being in a class with less gene flow. If the fit "
            f"is right, at most {rate} of the windows called are false."
        )
    elif found.calls.class_chances is not None:
        sentences.append(
            "The fitted classes of loci do not differ in gene flow, so no barrier was sought. "
            "windows.tsv has each window's chance of being in each class."
        )
    if (factor := found.map_factor) is not None:
        layout = found.layout
        rate_per_base = factor * layout.steps[:, 1:].sum() / (layout.end - layout.start).sum()
        size = found.null.mixture.root_size
        lack = "The fit has no mutation rate" if found.options.has_distances else "There is no map"
        sentences.append(
            f"{lack}, so the amount of recombination was estimated from neighbouring SNPs: "
            f"4Nr is {4 * size * rate_per_base:.2g} per base, with the root's N."
        )
    return sentences


def panels(found: ScanRecord) -> list[Panel]:
    layout = found.layout
    spans = layout.spans(np.ones(len(layout), bool))
    marks = [Mark(*each[:3], _label(each)) for each in found.calls.regions]
    curves = [
        ScoreCurve(f"{SWEEP} in {name}", track.scores, track.threshold)
        for name, track in found.calls.tracks.items()
    ]
    if found.calls.barrier_chances is not None:
        curves.append(
            ScoreCurve(BARRIER, found.calls.barrier_chances, found.calls.barrier_threshold)
        )
    middles = (layout.start + layout.end) / 2
    drawn = [scores_panel(layout.contig, middles, curves, marks)] if curves else []
    return [*drawn, chromosomes_panel(spans, marks, [each.label for each in curves])]


def refit_table(found: ScanRecord, source: str) -> Table | None:
    if (again := found.refit) is None:
        return None
    rows = [(name, found.fit.parameters[name], again.parameters[name]) for name in again.free]
    columns = "Parameter", "With the sweeps", "Without them"
    note = f"{_REFIT} has the new fit, to {again.fitted_to}, with its intervals."
    return Table.of("The history, fitted again", source, columns, rows, notes=[note])


def _parts(found: ScanRecord, source: str, respell: Callable[[str], str]) -> Iterator[Part]:
    answer: list[Block] = [headline(found), *notes(found)]
    if found.calls.regions:
        answer[1:] = [
            Table.of("The regions", source, COLUMNS, region_rows(found), notes=notes(found))
        ]
    yield Part([ANSWER], [*answer, *(Caution(respell(each)) for each in found.warnings)])
    yield Part(["Along the genome"], [panel_image(each, source) for each in panels(found)])
    if found.refit and (table := refit_table(found, source)):
        cautions = (Caution(respell(each)) for each in found.refit.warnings)
        yield Part(["Without the sweeps"], [table, *cautions])


def method(found: ScanRecord) -> Method:
    sought = [
        "for hard sweeps of any age, by a composite likelihood ratio (Nielsen et al. 2005) with "
        "invariant sites and a local factor on diversity (Huber et al. 2016)"
    ] * bool(found.calls.tracks)
    if found.calls.barrier_chances is not None:
        sought.append("for barriers to gene flow, by a hidden Markov model of the classes of loci")
    rates = "genetic map" if found.options.genetic_map else "one rate of recombination"
    return Method(
        f"We scanned windows of {found.window:,} bases "
        f"{', and '.join(sought) or 'for classes of loci'}. Thresholds for an error rate of "
        f"{100 * found.options.error_rate:g}% came from {found.calls.simulations} genomes with the "
        f"data's callable bases, missing calls and {rates}, simulated under the fitted model "
        f"{found.fit.model.name} by the sequentially Markov coalescent (Marjoram and Wall 2006)."
    )
