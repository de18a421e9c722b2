"""What was observed, set among the same thing from simulations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from afs.inference.goodness import FitTest
from afs.plots import style
from afs.plots.comparison import comparison_panel
from afs.plots.figure import Panel
from afs.plots.history import Drawing, history_panel
from afs.plots.spectra import spectrum_panel
from afs.spectra.spectrum import Spectrum

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import SubFigure

# An observed value this many ranges beyond the simulated ones would squeeze them into one bar.
_MAX_RANGES_AWAY = 2.0


@dataclass(frozen=True)
class Decay:
    """Mean r² at each distance, and a row of it for each simulated set. NaN marks an empty bin."""

    distances: ArrayLike
    observed: ArrayLike
    simulated: ArrayLike | None = None


def statistics_panel(statistics: Sequence[FitTest], *, caption: str | None = None) -> Panel:
    """A histogram of each statistic over the simulations, with the data's value and p-value."""
    shape = style.grid_shape(len(statistics), 4)

    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        grid = style.axes_grid(area, len(statistics), shape)
        for axes, test in zip(grid, statistics, strict=True):
            _draw_null_distribution(axes, test)
            title = f"Data: {style.number(test.observed, 4)}"
            if test.p_value is not None:
                title += f", p = {style.number(test.p_value, 2)}"
            axes.set(title=title, ylabel="Simulated sets")

    caption = caption or "The data's statistic (line) among those of simulated sets (bars)."
    return Panel(draw, 2.35 * shape[1] + 0.05, 2.2 * shape[0], caption)


def coalescent_panel(
    diffusion: float, estimates: list[float], *, diffusion_seconds: float, coalescent_seconds: float
) -> Panel:
    """One log-likelihood by diffusion, among coalescent estimates that each took that long."""

    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        axes = area.subplots()
        bars, line = _draw_null_distribution(axes, FitTest("Log-likelihood", diffusion, estimates))
        axes.set_ylabel("Coalescent estimates")
        entries = [
            (line, f"Diffusion: {style.number(diffusion_seconds, 2)} s"),
            (bars, f"Coalescent: {style.number(coalescent_seconds, 2)} s each"),
        ]
        style.legend(axes, entries, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)

    caption = (
        "The log-likelihood of one data set by diffusion (line), and repeated estimates of it from "
        "simulated genealogies (bars), with the time that each takes."
    )
    return Panel(draw, 4.0, 2.6, caption)


def _draw_null_distribution(axes: Axes, test: FitTest) -> tuple[object, object]:
    simulated = style.finite(test.simulated, f"the simulated {test.statistic}")
    observed = float(style.finite(test.observed, f"the observed {test.statistic}"))
    low, high = simulated.min(), simulated.max()
    span = (high - low) or abs(observed - low) / 2 or 1.0
    bins = int(np.clip(2 * np.sqrt(simulated.size), 5, 30))
    counts, edges = np.histogram(simulated, bins, (low, max(high, low + span)))
    bars = axes.stairs(counts, edges, fill=True, color=style.SIMULATED)
    place = float(np.clip(observed, low - _MAX_RANGES_AWAY * span, high + _MAX_RANGES_AWAY * span))
    if place != observed:
        place = high + 0.5 * span if observed > high else low - 0.5 * span
    line = axes.axvline(place, color=style.DATA, linewidth=1.5)
    axes.set_xlabel(style.plain(test.statistic, 34))
    style.whole_ticks(axes.yaxis)
    style.number_ticks(axes.xaxis, 3)
    if place != observed:
        _break_axis(axes, low, high, place, observed)
    return bars, line


def _break_axis(axes: Axes, low: float, high: float, place: float, observed: float) -> None:
    """Show the observed value at `place`, beyond a break in the axis."""
    from matplotlib.ticker import MaxNLocator

    ticks = [t for t in MaxNLocator(3).tick_values(low, high) if low <= t <= high]
    # The ticks farthest from the observed value: two, or one if their labels are long.
    room = 1 if max(abs(low), abs(high)) >= 1e4 else 2
    ticks = sorted(ticks, key=lambda tick: -abs(tick - place))[:room]
    labels = [axes.xaxis.get_major_formatter()(tick) for tick in ticks]
    axes.set_xticks([*ticks, place], [*labels, style.number(observed)])
    axes.get_xticklabels()[-1].set_color(style.DATA)
    axes.text(
        (place + np.clip(place, low, high)) / 2,
        0,
        "//",
        transform=axes.get_xaxis_transform(),
        ha="center",
        va="center",
        bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.5},
    )


def ld_panel(decays: Mapping[str, Decay]) -> Panel:
    """The decay of r² with distance in bases, for each population."""
    shape = style.grid_shape(len(decays), 5)

    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        grid = style.axes_grid(area, len(decays), shape)
        entries = {}
        for axes, (name, decay) in zip(grid, decays.items(), strict=True):
            entries.update(_draw_decay(axes, decay))
            axes.set(title=style.plain(name, 24), xlabel="Distance (kb)")
        top = max(axes.get_ylim()[1] for axes in grid)
        for axes in grid:
            axes.set_ylim(0, top)
        grid[0].set_ylabel("Mean r²")
        pairs = [(artist, label) for label, artist in entries.items()]
        style.legend(grid[0], pairs, loc="upper right", fontsize=7, handlelength=1.2)

    caption = "Linkage disequilibrium by the distance between SNPs."
    if any(decay.simulated is not None for decay in decays.values()):
        caption += " The line is the simulations' median, and the band holds 95% of them."
    return Panel(draw, max(3.2, min(2.4 * shape[1], 9.5)), 2.3 * shape[0], caption)


def _draw_decay(axes: Axes, decay: Decay) -> dict[str, object]:
    distances = style.finite(decay.distances, "the distances between SNPs") / 1000
    observed = np.asarray(decay.observed, dtype=float)
    drawn: dict[str, object] = {}
    (drawn["Data"],) = axes.plot(distances, observed, "o", color=style.DATA, zorder=3)
    if decay.simulated is not None and np.size(decay.simulated):
        simulated = np.atleast_2d(np.asarray(decay.simulated, dtype=float))
        filled = np.isfinite(simulated).any(axis=0)
        if filled.any():
            low, middle, high = np.nanquantile(simulated[:, filled], [0.025, 0.5, 0.975], axis=0)
            band = axes.fill_between(distances[filled], low, high, color=style.SIMULATED, lw=0)
            (line,) = axes.plot(distances[filled], middle, color=style.MODEL)
            drawn["Simulations"] = (band, line)
    if distances.max() > 50 * distances.min() > 0:
        axes.set_xscale("log")
    style.number_ticks(axes.xaxis)
    return drawn


def overview_panels(
    data: Spectrum,
    model: Spectrum,
    drawing: Drawing,
    *,
    ld: Mapping[str, Decay] | None = None,
    fit_statistics: Sequence[FitTest] = (),
    nested_tests: Sequence[FitTest] = (),
) -> list[Panel]:
    """The panels of Figures 2 and 3 of Gutenkunst et al. (2009): the spectrum, the model,
    residuals, LD, goodness of fit and nested tests, as far as they are given.
    """
    panels = [spectrum_panel(data), history_panel(drawing), comparison_panel(data, model)]
    if ld:
        panels.append(ld_panel(ld))
    if fit_statistics:
        caption = "Goodness of fit of the data (line), and of sets simulated from the model (bars)."
        panels.append(statistics_panel(fit_statistics, caption=caption))
    if nested_tests:
        caption = (
            "The fuller model's gain in log-likelihood on the data (line), and on sets simulated "
            "from the simpler model (bars)."
        )
        panels.append(statistics_panel(nested_tests, caption=caption))
    return panels
