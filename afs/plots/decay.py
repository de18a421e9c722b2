"""The decay of the two-locus statistics with distance, in the data and under a fitted model."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from afs.inference.record import FitRecord
from afs.plots import style
from afs.plots.figure import Panel

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

_CAPTION = (
    "The decay of LD within each population. Points are the data with their standard errors, and "
    "lines the model. The residuals are in standard errors: solid for DD, dotted for Dz, and grey "
    "between populations. Neighbouring distances err together."
)


def decay_panel(fit: FitRecord) -> Panel:
    ld = fit.problem.ld
    assert ld is not None
    distances, expected = 100 * ld.mean_distances, fit.expected_ld
    residuals = (ld.values - expected) / ld.errors
    kinds = [("DD", 2), ("Dz", 3)][: 1 + ("Dz_0_0_0" in ld.names)]

    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        *curves, misses = grid = area.subplots(1, 1 + len(kinds))
        misses.axhline(0, color=style.MUTED, linewidth=0.6)
        entries, own = [], []
        for axes, (kind, indices), line in zip(curves, kinds, "-:", strict=False):
            for place, name in enumerate(ld.populations):
                own.append(column := ld.names.index(kind + f"_{place}" * indices))
                colour, data = style.colour(place), (ld.values[:, column], ld.errors[:, column])
                axes.errorbar(distances, *data, fmt="o", color=colour, linewidth=0.7)
                (drawn,) = axes.plot(distances, expected[:, column], color=colour)
                misses.plot(distances, residuals[:, column], line, color=colour)
                entries += [(drawn, name)] * (kind == "DD")
            shown = own[-len(ld.populations) :]
            if np.minimum(ld.values - ld.errors, expected)[:, shown].min() > 0:
                axes.set_yscale("log")
                style.number_ticks(axes.yaxis, 4)
            else:  # far apart, the data fall below 0
                least = 10 ** np.ceil(np.log10(2 * ld.errors[:, shown].min()))
                axes.set_yscale("symlog", linthresh=least, linscale=0.5)
            axes.set_ylabel(f"{kind} / π₂")
        between = np.delete(residuals, own, axis=1)
        if between.size:
            misses.plot(distances, between, color="#CCCCCC", linewidth=0.5, zorder=0)
        misses.set_ylabel("Residual")
        style.legend(curves[0], entries)
        for axes in grid:
            axes.set(xscale="log", xlabel="Distance (cM)")
            style.number_ticks(axes.xaxis, 4)

    return Panel(draw, 2.8 * (1 + len(kinds)), 2.7, _CAPTION)
