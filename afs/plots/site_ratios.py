"""Selected SNPs over neutral ones by frequency, in the data and under distributions of effects."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from afs.plots import style
from afs.plots.figure import Panel

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

_CAPTION = (
    "Selected SNPs over neutral ones, for equal lengths. Harmful mutations raise the left end, and "
    "beneficial ones the right. Points are the data, with the standard errors of independent SNPs."
)


def ratios_panel(
    copies: np.ndarray,
    observed: np.ndarray,
    expected: Mapping[str, np.ndarray],
    theta_ratio: float,
    *,
    folded: bool,
) -> Panel:
    """The counts are [neutral or selected, class], and each class is drawn at its `copies`."""
    seen = observed.all(axis=0)
    ratios = observed[1, seen] / observed[0, seen] / theta_ratio
    errors = ratios * np.sqrt((1 / observed[:, seen]).sum(axis=0))

    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        axes, entries = area.subplots(), []
        axes.errorbar(copies[seen], ratios, errors, fmt="o", color="black", linewidth=0.7)
        for place, (name, (neutral, selected)) in enumerate(expected.items()):
            (line,) = axes.plot(copies, selected / neutral / theta_ratio, color=style.colour(place))
            entries.append((line, name))
        allele = "minor" if folded else "derived"
        axes.set(xlabel=f"Copies of the {allele} allele", ylabel="Selected over neutral")
        axes.set_ylim(bottom=0)
        style.whole_ticks(axes.xaxis)
        style.legend(axes, entries)

    return Panel(draw, 4.6, 3.0, _CAPTION)
