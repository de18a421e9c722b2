"""Panels of text: a list, and the message of a figure that has nothing to show."""

from __future__ import annotations

from collections.abc import Sequence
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


def list_panel(heading: str, lines: Sequence[str], caption: str) -> Panel:
    """Lines of text, in a panel that is tall enough to stand beside a history."""
    text = "\n".join([heading, "", *(plain(line, 52) for line in lines)])

    def draw(area: SubFigure, settings: PlotSettings) -> None:
        axes = area.subplots()
        axes.set_axis_off()
        axes.text(0.04, 1, text, va="top", linespacing=1.6)

    return Panel(draw, 3.6, max(3.0, 0.2 * text.count("\n") + 0.7), caption)
