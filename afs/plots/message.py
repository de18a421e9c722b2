"""The panel for a figure that turned out to have nothing to show."""

from __future__ import annotations

from typing import TYPE_CHECKING

from afs.plots.figure import Panel
from afs.plots.settings import PlotSettings
from afs.plots.style import plain

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure


def message_panel(text: str) -> Panel:
    def draw(area: SubFigure, settings: PlotSettings) -> None:
        axes = area.subplots()
        axes.set_axis_off()
        axes.text(0.5, 0.5, plain(text), ha="center", va="center")

    return Panel(draw, width=3.5, height=1, caption=text)
