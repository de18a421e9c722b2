"""Selection: shares of SNPs by class, and distributions of fitness effects."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from afs.errors import InputError
from afs.plots import style
from afs.plots.figure import Panel
from afs.plots.parameters import Estimate
from afs.plots.settings import PlotSettings

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

Shares = Mapping[str, Mapping[str, float | Estimate]]


def shares_panel(series: Shares) -> Panel:
    """Shares of SNPs. `series` maps a label, such as "Neutral model", to its share by class."""
    caption = "The share of SNPs in each class."
    return _bars(series, "", "Share of SNPs", caption)


def effects_panel(series: Shares) -> Panel:
    """Distributions of fitness effects, each as its share of new mutations by range of γ."""
    caption = "The distribution of fitness effects: the share of new mutations in each range of γ."
    return _bars(series, "Scaled selection coefficient, γ = 2Ns", "Share of new mutations", caption)


def _bars(series: Shares, x_label: str, y_label: str, caption: str) -> Panel:
    classes = list(dict.fromkeys(name for shares in series.values() for name in shares))
    if not classes:
        raise InputError("There are no shares to plot. Leave this panel out.")
    width_inches = max(4.6, 1.2 + 0.8 * len(classes))
    estimates = {
        label: {k: v if isinstance(v, Estimate) else Estimate(v) for k, v in shares.items()}
        for label, shares in series.items()
    }

    def draw(area: SubFigure, settings: PlotSettings) -> None:
        from matplotlib.ticker import PercentFormatter

        axes = area.subplots()
        width, entries = 0.8 / len(series), []
        for index, (label, shares) in enumerate(estimates.items()):
            places = np.array([classes.index(name) for name in shares]) + (index + 0.5) * width
            heights = style.finite([share.value for share in shares.values()], label)
            entries.append((axes.bar(places, heights, width, color=style.colour(index)), label))
            for place, share in zip(places, shares.values(), strict=True):
                if share.interval is not None:
                    ends = style.finite(np.array(share.interval, float), f"an interval of {label}")
                    axes.plot([place, place], ends, "_-", color="black", linewidth=0.8)
        axes.set_xticks(np.arange(len(classes)) + 0.4, [style.plain(c, 12) for c in classes])
        axes.tick_params(axis="x", length=0)
        axes.set(xlabel=x_label, ylabel=y_label)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        style.legend(
            axes,
            entries,
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            ncols=min(3, int(width_inches / 2)),
        )

    if any(share.interval for shares in estimates.values() for share in shares.values()):
        caption += " Black bars are intervals."
    return Panel(draw, width_inches, 2.8, caption)
