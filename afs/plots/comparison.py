"""Data beside a model's expected counts."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING

import numpy as np

from afs.plots import heatmaps, pairs, style
from afs.plots.figure import Panel
from afs.spectra.marginals import Counts
from afs.spectra.record import pair_spectra, population_names
from afs.spectra.residuals import aligned, anscombe_residuals, rare_alleles
from afs.spectra.spectrum import Spectrum

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable
    from matplotlib.figure import SubFigure

_VIEWS = ("Data", "Model", "Residuals", "Their spread")
RESIDUAL_LABEL = "Anscombe residual (data − model)"
_MAX_RARE_CLASSES = 20
_SCALED = "Each is scaled by its noise among resampled loci. "

Variances = Sequence[Sequence[float]]


def comparison_panel(data: Counts, model: Counts, variances: Variances = ()) -> Panel:
    """Data, model and residuals: of each pair of populations, or along the only one.

    `model` holds expected numbers of SNPs, on the data's scale. It is folded if the data is.
    `variances` are those of a fit's `goodness`, by which the residuals are scaled.
    """
    if isinstance(data, Spectrum) and isinstance(model, Spectrum):
        data, model = aligned(data, model)
        if len(data.sample_sizes) == 1:
            return _one_population(data, model, variances)
    observed, expected = pair_spectra(data), pair_spectra(model)
    residuals = _scaled(map(anscombe_residuals, observed, expected), variances)
    if len(observed) > pairs.MOST_APART:
        return _many_pairs(population_names(data), observed, residuals, bool(variances))
    # Up to three pairs have a row each. More would make too tall a page, so each has a column.
    columns = 5 if len(observed) > 6 else len(observed)
    bands = math.ceil(len(observed) / columns)
    in_rows = len(observed) <= 3

    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        limit = residual_limit(residuals, settings)
        counts = heatmaps.count_scale(observed + expected, settings)
        signed = residual_scale(limit)
        for band, part in enumerate(area.subfigures(bands, squeeze=False).flat):
            grid = (
                part.subplots(columns, 4, squeeze=False) if in_rows else part.subplots(4, columns).T
            )
            for index, axes in zip(range(band * columns, len(observed)), grid, strict=False):
                pair = observed[index]
                heatmaps.draw_map(axes[0], pair, pair.values, counts)
                heatmaps.draw_map(axes[1], pair, expected[index].values, counts)
                heatmaps.draw_map(axes[2], pair, residuals[index], signed)
                _draw_histogram(axes[3], residuals[index].compressed(), limit)
                if index == 0 or not in_rows:
                    for each, title in zip(axes, _VIEWS, strict=True):
                        each.set_title(title)
            side = "bottom" if in_rows else "right"
            heatmaps.colour_bar(part, counts, list(grid[:, :2].flat), "SNPs", side=side)
            heatmaps.colour_bar(part, signed, list(grid[:, 2:].flat), RESIDUAL_LABEL, side=side)

    caption = (
        f"SNPs by their copies of the {heatmaps.allele(observed[0])} allele in each pair of "
        f"populations, in the data and under the model. {heatmaps.MAP_KEY} Residuals are red where "
        f"the data has more SNPs than the model. {_SCALED if variances else ''}The curve over "
        "their histogram "
        f"is the standard normal, which {'a true model' if variances else 'unlinked SNPs'} would "
        "give in large numbers."
    )
    if in_rows:
        return Panel(draw, 7.6, 1.75 * len(observed) + 1.0, caption)
    return Panel(draw, 1.5 * columns + 0.7, 6.8 * bands, caption)


def _many_pairs(
    names: Sequence[str], observed: list[Spectrum], residuals: list[np.ma.MaskedArray], scaled: bool
) -> Panel:
    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        scale = residual_scale(residual_limit(residuals, settings))
        pairs.draw_triangle(area, names, observed, residuals, scale, RESIDUAL_LABEL)

    caption = (
        "The residuals of each pair of populations, red where the data has more SNPs than the "
        f"model. {_SCALED * scaled}{pairs.LAYOUT} Grey entries are masked."
    )
    return Panel(draw, pairs.side_for(len(names)) + 1, pairs.side_for(len(names)), caption)


def _scaled(
    residuals: Iterable[np.ma.MaskedArray], variances: Variances
) -> list[np.ma.MaskedArray]:
    pairs = zip_longest(residuals, variances)
    return [r if own is None else r / np.sqrt(own).reshape(r.shape) for r, own in pairs]


def residual_limit(residuals: list[np.ma.MaskedArray], settings: style.PlotSettings) -> float:
    """The size of residual at which a map's colours saturate."""
    sizes = np.abs(np.concatenate([[0.0], *(each.compressed() for each in residuals)]))
    return settings.residual_range or max(3, math.ceil(np.quantile(sizes, 0.99)))


def residual_scale(limit: float) -> ScalarMappable:
    from matplotlib import cm, colors

    return cm.ScalarMappable(colors.Normalize(-limit, limit), "RdBu_r")


def _draw_histogram(axes: Axes, residuals: np.ndarray, limit: float) -> None:
    extent = max(limit, np.abs(residuals).max(initial=0))
    edges = np.linspace(-extent, extent, 22 if residuals.size > 100 else 10)
    axes.stairs(np.histogram(residuals, edges)[0], edges, fill=True, color=style.SIMULATED)
    points = np.linspace(-min(extent, 5), min(extent, 5), 101)
    normal = np.exp(-(points**2) / 2) / math.sqrt(2 * math.pi)
    # Scaled to the bins; over wide bins the peak cannot hold more than every entry.
    heights = residuals.size * normal * min(edges[1] - edges[0], 1 / normal.max())
    axes.plot(points, heights, color="black", linewidth=0.8)
    axes.set_box_aspect(1)
    axes.set_xlabel("Residual", labelpad=1.5)
    axes.set_ylabel("Entries", labelpad=1.5)
    style.whole_ticks(axes.xaxis)
    style.whole_ticks(axes.yaxis)


def _one_population(data: Spectrum, model: Spectrum, variances: Variances) -> Panel:
    (residuals,) = _scaled([anscombe_residuals(data, model)], variances)
    chance = f"{_SCALED}By chance" if variances else "With unlinked SNPs"
    copies, size = np.arange(residuals.size), _marker_size(residuals.size)

    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        top, bottom = area.subplots(2, sharex=True, height_ratios=[2, 1])
        dots = top.plot(copies, heatmaps.shown(data), "o", color=style.DATA, markersize=size)
        line = top.plot(copies, heatmaps.shown(model), ".-", color=style.MODEL, markersize=size / 2)
        top.set_yscale("log", nonpositive="mask")
        top.set_ylabel("SNPs")
        style.number_ticks(top.yaxis)
        style.legend(top, [(dots[0], "Data"), (line[0], "Model")], loc="upper right")
        draw_residuals(bottom, data, residuals, settings)
        area.align_ylabels()

    caption = (
        f"SNPs by their copies of the {heatmaps.allele(data)} allele, in the data and under the "
        f"model. Residuals are positive where the data has more. {chance}, about 95% of "
        "them would lie in the grey band. Empty entries show only as residuals."
    )
    return Panel(draw, 5.0, 3.8, caption)


def draw_residuals(
    axes: Axes, data: Spectrum, residuals: np.ma.MaskedArray, settings: style.PlotSettings
) -> None:
    """Those of one population, over the band that would hold 95% of them without linkage."""
    copies, size = np.arange(residuals.size), _marker_size(residuals.size)
    limit = settings.residual_range or 1.1 * max(3, np.abs(residuals.filled(0)).max())
    axes.axhspan(-1.96, 1.96, color="#EBEBEB", linewidth=0)
    axes.axhline(0, color=style.MUTED, linewidth=0.6)
    for marker, chosen in (
        ("o", abs(residuals) <= limit),
        ("^", residuals > limit),
        ("v", residuals < -limit),
    ):
        heights = np.ma.masked_where(~chosen, residuals.clip(-limit, limit))
        axes.plot(copies, heights, marker, color=style.DATA, markersize=size)
    axes.set(ylim=(-1.1 * limit, 1.1 * limit), ylabel="Anscombe\nresidual")
    axes.set_xlabel(style.plain(f"Copies of {heatmaps.counted(data)}", 70))
    style.whole_ticks(axes.xaxis, 8)


def _marker_size(entries: int) -> float:
    return 3.5 if entries <= 100 else 1.5


def rare_alleles_panel(data: Spectrum, model: Spectrum) -> Panel:
    """How the rarest alleles are spread over the populations, in the data and the model."""
    data, model = aligned(data, model)
    names = population_names(data)
    # Whole classes of total copies: the first that is not masked, and more while they fit.
    fewest = min(np.argwhere(~data.mask).sum(axis=1), default=1)
    candidates = rare_alleles(data, max_copies=fewest + 9)
    totals = sorted({sum(entry) for entry in candidates})
    while len(totals) > 1 and sum(sum(e) <= totals[-1] for e in candidates) > _MAX_RARE_CLASSES:
        totals.pop()
    entries = [entry for entry in candidates if sum(entry) <= totals[-1]]
    places = np.array([index + 0.7 * sum(entry) for index, entry in enumerate(entries)])

    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        bars, key = area.subplots(2, sharex=True, height_ratios=[12, len(names)])
        drawn = []
        for spectrum, label, shift, colour in (
            (data, "Data", -0.2, style.DATA),
            (model, "Model", 0.2, style.MODEL),
        ):
            heights = [spectrum.values[entry] for entry in entries]
            drawn.append((bars.bar(places + shift, heights, 0.4, color=colour, log=True), label))
        bars.set(ylabel="SNPs", xticks=[])
        style.number_ticks(bars.yaxis)
        if entries:
            style.legend(bars, drawn, loc="lower right", bbox_to_anchor=(1, 1), ncols=2)
        for place, entry in zip(places, entries, strict=True):
            for row, copies in enumerate(entry):
                key.text(place, row, str(copies or "·"), ha="center", va="center", size=7)
        key.set_yticks(range(len(names)), [style.plain(name, lines=1) for name in names])
        key.set_ylim(len(names) - 0.5, -0.5)
        key.set_xlabel(f"Copies of the {heatmaps.allele(data)} allele")
        key.tick_params(length=0)
        key.spines[:].set_visible(False)

    caption = (
        f"SNPs whose {heatmaps.allele(data)} allele is rare, by its copies in each population, "
        "in the data and under the model."
    )
    return Panel(draw, max(4.0, 1.6 + 0.17 * len(entries)), 2.7 + 0.15 * len(names), caption)
