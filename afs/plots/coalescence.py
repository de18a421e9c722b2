"""Sizes and cross-coalescence through time, from the rows of `summary.tsv`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from afs.plots import style
from afs.plots.figure import Panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import SubFigure
    from pandas import DataFrame

_FIRST_WINDOW = 2.5  # it begins at 0, so on a log scale it is drawn over this factor


def coalescence_panel(sizes: DataFrame, crossing: DataFrame, time_unit: str) -> Panel:
    """Each has a `subject`, and the columns of `summary.tsv`. One population has no `crossing`."""

    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        left, *right = area.subplots(1, 1 + bool(len(crossing)), squeeze=False).flat
        estimates = sizes["estimate"].astype(float)
        left.set(yscale="log", ylabel=style.plain(f"Coalescent size ({sizes['unit'].iloc[0]})"))
        _draw_steps(left, sizes, (estimates.min() / 3, estimates.max() * 3), time_unit)
        style.number_ticks(left.yaxis, 5)
        for axes in right:
            axes.axhline(0.5, color=style.MUTED, linewidth=0.6, linestyle=":")
            axes.set_ylabel("Relative cross-coalescence rate")
            _draw_steps(axes, crossing, (0, 1.05), time_unit)

    caption = (
        "The size of a single population in which two lineages would coalesce as fast as they do "
        "here. Gene flow makes it larger than the population's own. "
    )
    if len(crossing):
        caption += "Two populations separate where their cross-coalescence passes a half. "
    caption += "Lines are the best model, and bands span the models that the data do not reject."
    return Panel(draw, 7.6 if len(crossing) else 4.4, 3.0, caption)


def _draw_steps(axes: Axes, rows: DataFrame, heights: tuple[float, float], unit: str) -> None:
    entries = []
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
    axes.set(xscale="log", xlim=edges[[0, -1]], ylim=heights)
    axes.set_xlabel(style.plain(f"Time ago ({unit})"))
    style.number_ticks(axes.xaxis, 5)
    style.legend(axes, entries, loc="lower left", bbox_to_anchor=(0, 1), ncols=3)
