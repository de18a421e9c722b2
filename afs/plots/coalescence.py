"""Sizes and cross-coalescence through time, from the rows of `summary.tsv`."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from afs.plots import style
from afs.plots.figure import Panel

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import SubFigure
    from pandas import DataFrame

_TOGETHER, _ACROSS = 4, 5  # populations whose bands can share axes; and past that, axes in a row
_FIRST_WINDOW = 2.5  # it begins at 0, so on a log scale it is drawn over this factor


def coalescence_panel(sizes: DataFrame, crossing: DataFrame, time_unit: str) -> Panel:
    """Each has a `subject`, and the columns of `summary.tsv`. One population has no `crossing`."""

    estimates, is_apart = sizes["estimate"].astype(float), sizes["subject"].nunique() > _TOGETHER
    kinds = [
        (
            sizes,
            f"Coalescent size ({sizes['unit'].iloc[0]})",
            (estimates.min() / 3, estimates.max() * 3),
        ),
        *[(crossing, "Relative cross-coalescence rate", (0.0, 1.05))] * bool(len(crossing)),
    ]
    heights = [math.ceil(rows["subject"].nunique() / _ACROSS) for rows, *_ in kinds]

    def draw_together(area: SubFigure, settings: style.PlotSettings) -> None:
        grid = area.subplots(1, len(kinds), squeeze=False).flat
        for axes, (rows, label, limits) in zip(grid, kinds, strict=True):
            entries = _draw_steps(axes, rows, limits, 5)
            axes.set(xlabel=style.plain(f"Time ago ({time_unit})"), ylabel=style.plain(label))
            style.legend(axes, entries, loc="lower left", bbox_to_anchor=(0, 1), ncols=3)

    def draw_apart(area: SubFigure, settings: style.PlotSettings) -> None:
        parts = area.subfigures(len(kinds), squeeze=False, height_ratios=heights).flat
        for part, height, (rows, label, limits) in zip(parts, heights, kinds, strict=True):
            grid = [*part.subplots(height, _ACROSS, sharey=True, squeeze=False).flat]
            for subject, own in rows.groupby("subject", sort=False):
                _draw_steps(axes := grid.pop(0), own, limits, 3)
                axes.set_title(style.plain(str(subject)), fontsize="small")
            for axes in grid:
                axes.remove()
            part.supylabel(style.plain(label), fontsize="small")
        area.supxlabel(style.plain(f"Time ago ({time_unit})"), fontsize="small")

    caption = (
        "The size of a single population in which two lineages would coalesce as fast as they do "
        "here. Gene flow makes it larger than the population's own. "
    )
    if len(crossing):
        caption += "Two populations separate where their cross-coalescence passes a half. "
    caption += "Lines are the best model, and bands span the models that the data do not reject."
    if is_apart:
        return Panel(draw_apart, 8.4, 1.5 * sum(heights), caption)
    return Panel(draw_together, 7.6 if len(crossing) else 4.4, 3.0, caption)


def _draw_steps(
    axes: Axes, rows: DataFrame, heights: tuple[float, float], ticks: int
) -> list[tuple[Artist, str]]:
    """Sizes are drawn in logs, and rates from 0. Returns the entries of a legend."""
    entries: list[tuple[Artist, str]] = []
    for index, (subject, own) in enumerate(rows.groupby("subject", sort=False)):
        ends, colour = own["to"].to_numpy(float), style.colour(index)
        edges = np.array([ends[0] / _FIRST_WINDOW, *ends])
        lower, upper = (
            own[side].astype(float).fillna(open_end).to_numpy()
            for side, open_end in zip(("lower", "upper"), heights, strict=True)
        )
        axes.stairs(upper, edges, baseline=lower, fill=True, color=colour, alpha=0.2, linewidth=0)
        line = axes.stairs(own["estimate"].to_numpy(float), edges, baseline=None, color=colour)
        entries.append((line, str(subject)))
    if heights[0]:
        axes.set_yscale("log")
    else:
        axes.axhline(0.5, color=style.MUTED, linewidth=0.6, linestyle=":")
    axes.set(xscale="log", xlim=edges[[0, -1]], ylim=heights)
    for axis in (axes.xaxis, axes.yaxis)[: 1 + bool(heights[0])]:
        style.number_ticks(axis, ticks)
    return entries
