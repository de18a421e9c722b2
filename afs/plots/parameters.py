"""Estimates of parameters and of shares: intervals, profile likelihoods and correlations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from afs.errors import InputError
from afs.plots import style
from afs.plots.figure import Panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import SubFigure
    from matplotlib.lines import Line2D

# Half of the 95% point of χ² with one degree of freedom.
_LIKELIHOOD_RATIO_THRESHOLD = 1.92


@dataclass(frozen=True)
class PointEstimate:
    """A value, with its interval if it has one. An end of None is open."""

    value: float
    interval: tuple[float | None, float | None] | None = None


@dataclass(frozen=True)
class ProfileCurve:
    """The best log-likelihood at each value of a parameter."""

    values: ArrayLike
    log_likelihoods: ArrayLike


def estimates_panel(
    series: Mapping[str, Mapping[str, PointEstimate]],
    *,
    reference: Mapping[str, float] | None = None,
) -> Panel:
    """A small plot for each parameter. `series` maps a method's label to its estimates by name."""
    names = list(dict.fromkeys(name for estimates in series.values() for name in estimates))
    shape = style.grid_shape(len(names), 4)
    marked = {name: value for name, value in (reference or {}).items() if name in names}

    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        entries = {}
        for axes, name in zip(style.axes_grid(area, len(names), shape), names, strict=True):
            for row, (label, estimates) in enumerate(series.items()):
                if name in estimates:
                    entries[label] = draw_estimate(axes, name, estimates[name], row)
            if name in marked:
                entries["Truth"] = _draw_reference(axes, marked[name])
            scale_to_fit(axes, 3)
            axes.set(title=style.plain(name, 26), yticks=[], ylim=(len(series) - 0.3, -0.7))
            axes.spines["left"].set_visible(False)
        pairs = [(artist, label) for label, artist in entries.items()]
        style.legend(area, pairs, loc="outside lower center", ncols=max(shape[1] - 1, 1))

    caption = "Estimates (points) and their intervals (bars), each on its own scale."
    ends = (each.interval or () for estimates in series.values() for each in estimates.values())
    if any(None in each for each in ends):
        caption += " An arrow marks a side that the data leave open."
    height = (0.7 + 0.12 * len(series)) * shape[0] + 0.3 + 0.1 * len(series)
    return Panel(draw, max(3.2, 1.95 * shape[1]), height, caption)


def draw_estimate(axes: Axes, name: str, estimate: PointEstimate, row: int) -> Line2D:
    colour, marker = style.colour(row), style.MARKERS[row % len(style.MARKERS)]
    if estimate.interval is not None:
        for edge, end in enumerate(estimate.interval):
            if end is None:
                axes.annotate(
                    "",
                    (edge, row),
                    (estimate.value, row),
                    xycoords=axes.get_yaxis_transform(),
                    textcoords="data",
                    arrowprops={"arrowstyle": "->", "color": colour, "shrinkA": 0, "shrinkB": 0},
                )
            else:
                ends = style.finite([estimate.value, end], f"the interval of {name}")
                axes.plot(ends, [row, row], "|-", color=colour, markersize=4, markevery=[1])
    else:
        place = axes.get_yaxis_transform()
        axes.text(1, row, "no interval", transform=place, ha="right", va="center", size="x-small")
    value = style.finite(estimate.value, f"the estimate of {name}")
    return axes.plot(value, row, marker, color=colour, markersize=4)[0]


def _draw_reference(axes: Axes, value: float) -> Line2D:
    axes.update_datalim([(value, 0)], updatey=False)
    return axes.axvline(value, color="black", linewidth=0.8, linestyle="--")


def scale_to_fit(axes: Axes, ticks: int) -> None:
    low, high = axes.dataLim.intervalx
    if high > 10 * low > 0:
        axes.set_xscale("log")
    axes.margins(x=0.08)
    style.number_ticks(axes.xaxis, ticks)


def profiles_panel(profiles: Mapping[str, ProfileCurve]) -> Panel:
    """The profile log-likelihood of each labelled parameter, relative to its highest point."""
    shape = style.grid_shape(len(profiles), 3)

    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        entries = {}
        grid = style.axes_grid(area, len(profiles), shape)
        for axes, (name, profile) in zip(grid, profiles.items(), strict=True):
            values = style.finite(profile.values, f"the profile of {name}")
            scores = style.finite(profile.log_likelihoods, f"the profile of {name}")
            order = np.argsort(values)
            axes.plot(values[order], scores[order] - scores.max(), "o-", color=style.MODEL)
            entries["95% limit for unlinked SNPs"] = axes.axhline(
                -_LIKELIHOOD_RATIO_THRESHOLD, color=style.MUTED, linewidth=0.8, linestyle=":"
            )
            if np.ptp(scores) > 100:
                axes.set_yscale("symlog", linthresh=10)
                axes.yaxis.set_major_formatter(lambda value, _: style.number(value))
                axes.set_ylim(-1.5 * np.ptp(scores), 1)
            scale_to_fit(axes, 5)
            axes.set(xlabel=style.plain(name, 36), ylabel="Log-likelihood − best")
            axes.set_title(f"Best: {scores.max():,.2f}".replace("-", "−"))
        pairs = [(artist, label) for label, artist in entries.items()]
        style.legend(area, pairs, loc="outside lower center", ncols=2)

    caption = (
        "The best log-likelihood with one parameter held and the others refitted. Linkage makes "
        "the true interval wider than the part above the dotted line."
    )
    return Panel(draw, max(4.2, 3.0 * shape[1]), 2.3 * shape[0] + 0.4, caption)


def correlations_panel(names: Sequence[str], correlations: ArrayLike) -> Panel:
    """The lower triangle of a correlation matrix. NaN marks a parameter that did not vary."""
    matrix = np.asarray(correlations, dtype=float)
    if len(names) < 2 or matrix.shape != (len(names), len(names)):
        raise InputError(
            f"Correlations need two or more names and a square matrix of that size, not "
            f"{len(names)} names and the shape {matrix.shape}."
        )
    lower = matrix[1:, :-1]
    inside = np.tri(len(lower), dtype=bool)

    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        from matplotlib import colormaps

        axes = area.subplots()
        image = axes.imshow(
            np.ma.masked_invalid(lower),
            cmap=colormaps["RdBu_r"].with_extremes(bad=(0, 0, 0, 0)),
            vmin=-1,
            vmax=1,
            alpha=inside.astype(float),
            interpolation="none",
        )
        for row, column in np.argwhere(inside):
            value = lower[row, column]
            text = f"{value:z.2f}".replace("-", "−") if np.isfinite(value) else "n/a"
            ink = "white" if abs(value) > 0.6 else "black"
            axes.text(column, row, text, ha="center", va="center", size=6, color=ink)
        labels = [style.plain(name, 28) for name in names]
        axes.set_xticks(range(len(lower)), labels[:-1], rotation=45, ha="right")
        axes.set_yticks(range(len(lower)), labels[1:])
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
        bar = area.colorbar(image, ax=axes, label="Correlation", shrink=0.6)
        bar.set_ticks([-1, -0.5, 0, 0.5, 1])

    side = max(1.4, 0.33 * len(lower)) + 0.3 + 0.06 * min(28, max(map(len, names)))
    return Panel(draw, side + 0.9, side, "Correlations between the estimates of the parameters.")


Shares = Mapping[str, Mapping[str, float | PointEstimate]]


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
        label: {
            k: v if isinstance(v, PointEstimate) else PointEstimate(v) for k, v in shares.items()
        }
        for label, shares in series.items()
    }

    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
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
