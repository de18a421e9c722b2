"""An admixture graph in units of drift, and f-statistics beside a model's."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from afs.plots import style
from afs.plots.figure import Panel

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure
    from pandas import DataFrame

FAR = 3.0  # standard errors
Place = tuple[float, float]  # the drift since the root, and the row


class Branch(NamedTuple):
    top: Place
    end: Place
    label: str  # a population's name, or a clade's support


class Arrow(NamedTuple):
    source: Place
    dest: Place
    share: float


def drift_panel(branches: Sequence[Branch], arrows: Sequence[Arrow], populations: int) -> Panel:
    """The first `populations` branches are theirs."""

    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        axes = area.subplots()
        for place, ((x, y), end, label) in enumerate(branches):
            axes.plot([x, x, end[0]], [y, end[1], end[1]], color="black", linewidth=1)
            looks = {"size": 8} if place < populations else {"size": 6, "color": style.MUTED}
            text = style.plain(label, 24, lines=1)
            axes.annotate(text, end, (3, 0), textcoords="offset points", va="center", **looks)
        for index, (source, dest, share) in enumerate(arrows):
            colour = style.colour(index)
            line = {
                "arrowstyle": "-|>",
                "color": colour,
                "connectionstyle": "arc3,rad=0.2",
                "shrinkA": 0,
                "shrinkB": 0,
            }
            axes.annotate("", dest, source, arrowprops=line)
            axes.plot(*source, "o", color=colour, markersize=3, label=f"{share:.0%}")
        if arrows:
            axes.legend(
                title="Admixture", loc="center left", bbox_to_anchor=(1, 0.5), frameon=False
            )
        axes.set(yticks=[], xlabel="Drift since the root (f2, a mean over the SNPs)")
        axes.set_xlim(right=1.2 * max(each.end[0] for each in branches))
        axes.invert_yaxis()
        axes.spines["left"].set_visible(False)

    caption = (
        "The best graph. Grey numbers are the support for each clade, in percent. A population's "
        "own branch includes its errors, and is unknown if it has a single copy."
    )
    return Panel(draw, 6.5, 1.4 + 0.27 * populations, caption)


def f_statistics_panel(table: DataFrame) -> Panel:
    """From the columns of `f_statistics.tsv`."""
    kinds = dict(list(table.groupby("statistic", sort=False)))

    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        grid = area.subplots(1, len(kinds), squeeze=False).flat
        for axes, (kind, rows) in zip(grid, kinds.items(), strict=True):
            axes.axline((0, 0), slope=1, color=style.MUTED, linewidth=0.6)
            is_far = rows["model_z"].abs() > FAR
            for own, colour in ((rows[~is_far], style.DATA), (rows[is_far], style.MODEL)):
                points = own["model"], own["estimate"], 2 * own["standard_error"]
                axes.errorbar(
                    *points, fmt="o", color=colour, markersize=1.8, elinewidth=0.4, rasterized=True
                )
            axes.set(xlabel=f"{kind} of the model", ylabel=f"{kind} of the data")
            axes.locator_params(nbins=4)

    caption = (
        "Every f-statistic of the data, with two standard errors each way, against the model's. "
        f"The blue ones miss by over {FAR:g} standard errors."
    )
    return Panel(draw, 2.6 * len(kinds), 2.6, caption)
