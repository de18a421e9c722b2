"""Pictures of the samples: principal components, calls, kinship, ancestry and F_ST."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from afs.plots import style
from afs.plots.figure import Panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import SubFigure

_LARGEST_POINT = 16  # square points
_MOST_LABELS = 12
_MOST_IN_LEGEND = len(style.PALETTE) * len(style.MARKERS)
_MOST_NUMBERED = 12  # populations whose F_ST are written in their cells
_MOST_NAMED = 60


class PlottedSamples(NamedTuple):
    """`home` is each sample's index among the `populations`."""

    names: Sequence[str]
    populations: Sequence[str]
    home: np.ndarray
    flagged: np.ndarray


def pca_panel(samples: PlottedSamples, scores: np.ndarray, shares: np.ndarray) -> Panel:
    """`scores` is [sample, component], and `shares` are those of the variance."""
    planes = [(0, 1), (2, 3)][: max(scores.shape[1] // 2, 1)]
    scores, shares = np.pad(scores, [(0, 0), (0, 1)]), np.append(shares, 0)
    shown = samples.populations if len(samples.populations) <= _MOST_IN_LEGEND else []
    columns = -(-len(shown) // 16)

    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        for axes, plane in zip(style.axes_grid(area, len(planes), (1, 2)), planes, strict=True):
            points = _scatter(axes, samples, *scores[:, plane].T)
            x, y = (f"PC{n + 1} ({shares[n]:.1%})" for n in plane)
            axes.set(xlabel=x, ylabel=y)
        if shown:
            names = (style.plain(name, 24, lines=1) for name in shown)
            scale = (_LARGEST_POINT / _point_size(samples)) ** 0.5
            entries = list(zip(points, names, strict=True))
            style.legend(
                area, entries, loc="outside right center", ncols=columns, markerscale=scale
            )

    caption = (
        "Principal components of the genotypes. Flagged samples are ringed. A population should be "
        "one cloud: a hybrid lies between two, and relatives stand apart together."
    )
    return Panel(draw, 6.2 + 0.9 * columns, 3.1, caption)


def measures_panel(
    samples: PlottedSamples, measures: Mapping[str, np.ndarray], caption: str
) -> Panel:
    """Each measure of the samples, by population. NaN is not drawn."""
    count = len(samples.populations)
    shape = style.grid_shape(len(measures), 1 if count > 12 else 2 if count > 5 else 4)
    place = samples.home + 0.6 * (np.arange(len(samples.home)) * 0.618 % 1 - 0.5)
    names = [style.plain(name, 16, lines=1) for name in samples.populations]
    upright = count * max(map(len, names)) > 20 * 4 // shape[1]

    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        grid = style.axes_grid(area, len(measures), shape)
        for axes, (label, values) in zip(grid, measures.items(), strict=True):
            _scatter(axes, samples, place, values)
            ticks = (range(count), names) if count <= _MOST_NAMED else ([], [])
            axes.set_xticks(*ticks, rotation=90 * upright)
            axes.set(ylabel=label, xlim=(-0.6, count - 0.4))

    width = (
        min(8.4, (2.1 + 0.2 * count) * shape[1]) if shape[1] > 1 else min(8.4, 2.5 + 0.3 * count)
    )
    return Panel(draw, width, (2.0 + 0.5 * upright) * shape[0], caption)


def kinship_panel(
    unrelated: np.ndarray, related: np.ndarray, labels: Sequence[str], limits: Mapping[str, float]
) -> Panel:
    """Pairs as rows of their share of opposite homozygotes and their kinship."""

    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        axes = area.subplots()
        axes.scatter(
            unrelated[:, 0],
            unrelated[:, 1],
            s=5,
            color=style.SIMULATED,
            linewidths=0,
            rasterized=True,
        )
        axes.scatter(related[:, 0], related[:, 1], s=14, color=style.DATA, linewidths=0)
        _label(axes, labels, *related.T)
        for name, limit in limits.items():
            axes.axhline(limit, color=style.MUTED, linewidth=0.5, linestyle=":")
            across = axes.get_yaxis_transform()
            axes.text(1, limit, name, transform=across, size=6.5, ha="right", va="bottom")
        axes.set(xlabel="Share of SNPs with opposite homozygotes", ylabel="Kinship")
        axes.set_ylim(max(axes.get_ylim()[0], -0.5), 0.55)

    caption = (
        "Kinship of pairs within a population, with the related pairs in orange. A parent and its "
        "child are never opposite homozygotes, and siblings sometimes are."
    )
    return Panel(draw, 4.4, 3.1, caption)


def fst_panel(populations: Sequence[str], fst: np.ndarray) -> Panel:
    count = len(populations)
    names = [style.plain(name, 16, lines=1) for name in populations]

    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        axes = area.subplots()
        image = axes.imshow(np.where(np.eye(count), np.nan, fst), cmap="Blues", vmin=0)
        area.colorbar(image, ax=axes, shrink=0.7, label="$F_{ST}$")
        ticks = (range(count), names) if count <= _MOST_NAMED else ([], [])
        axes.set_xticks(*ticks, rotation=90)
        axes.set_yticks(*ticks)
        for (row, column), value in np.ndenumerate(fst) if count <= _MOST_NUMBERED else ():
            if row != column and np.isfinite(value):
                colour = "white" if value > 0.6 * np.nanmax(fst) else "black"
                text = f"{value:z.3f}".replace("-", "−")
                axes.text(column, row, text, size=6.5, ha="center", va="center", color=colour)

    side = float(np.clip(1.6 + 0.38 * count, 2.4, 6.5))
    return Panel(draw, side + 0.8, side, "Hudson's F_ST, without the flagged samples.")


def _point_size(samples: PlottedSamples) -> float:
    return float(np.clip(1500 / len(samples.names), 4, _LARGEST_POINT))


def _scatter(axes: Axes, samples: PlottedSamples, x: np.ndarray, y: np.ndarray) -> list[Any]:
    """The points of each population, with rings and names for the flagged."""
    points = [
        axes.scatter(
            x[samples.home == number],
            y[samples.home == number],
            s=_point_size(samples),
            color=style.colour(number),
            marker=style.MARKERS[number // len(style.PALETTE) % len(style.MARKERS)],
            linewidths=0,
        )
        for number in range(len(samples.populations))
    ]
    ringed = np.flatnonzero(samples.flagged & np.isfinite(y))
    axes.scatter(x[ringed], y[ringed], s=45, facecolors="none", edgecolors="black", linewidths=0.6)
    _label(axes, [samples.names[n] for n in ringed.tolist()], x[ringed], y[ringed])
    return points


def _label(axes: Axes, names: Sequence[str], x: np.ndarray, y: np.ndarray) -> None:
    """Names beside their points, but for those that would lie on an earlier one."""
    (left, right), (low, high) = axes.get_xlim(), axes.get_ylim()
    taken: list[tuple[float, float]] = []
    for name, point in zip(names, zip(x, y, strict=True), strict=True):
        across, up = (point[0] - left) / (right - left), (point[1] - low) / (high - low)
        if len(names) > _MOST_LABELS or any(
            abs(across - a) < 0.3 and abs(up - u) < 0.06 for a, u in taken
        ):
            continue
        taken.append((across, up))
        side = -1 if across > 0.6 else 1
        text = axes.annotate(
            style.plain(name, 30, lines=1),
            point,
            (5 * side, 2),
            textcoords="offset points",
            size=6,
            ha="left" if side > 0 else "right",
        )
        text.set_in_layout(False)
