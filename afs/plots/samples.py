"""The sample itself: what projection keeps, and the ancestry of individuals."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from afs.errors import InputError
from afs.plots import style
from afs.plots.figure import Panel

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

_MAX_NAMED_INDIVIDUALS = 70


def projection_panel(
    snps_kept: Mapping[str, Mapping[int, float]], *, chosen: Mapping[str, int] | None = None
) -> Panel:
    """For each population, the SNPs kept at each number of copies, and the number chosen."""
    shape = style.grid_shape(len(snps_kept), 3)

    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        grid = style.axes_grid(area, len(snps_kept), shape)
        for axes, (name, kept) in zip(grid, snps_kept.items(), strict=True):
            copies = sorted(kept)
            snps = style.finite([kept[size] for size in copies], f"the SNPs kept in {name}")
            axes.plot(copies, snps, marker="o" if len(copies) <= 30 else "", color=style.MODEL)
            if chosen and name in chosen:
                line = axes.axvline(chosen[name], color=style.DATA, linestyle="--")
                style.legend(axes, [(line, f"Chosen: {chosen[name]}")], loc="lower left")
            axes.set(title=style.plain(name, 30), xlabel="Allele copies", ylabel="SNPs kept")
            axes.set_ylim(0, 1.08 * max(snps.max(), 1))
            style.whole_ticks(axes.xaxis)
            style.number_ticks(axes.yaxis)

    caption = (
        "SNPs kept by projection. More copies reveal rarer alleles, but lose the sites that were "
        "called in too few individuals."
    )
    return Panel(draw, max(3.2, 2.6 * shape[1]), 2.2 * shape[0], caption)


def ancestry_panel(individuals: Sequence[str], sources: Sequence[str], shares: ArrayLike) -> Panel:
    """Stacked bars of `shares`: a row for each individual and a column for each source."""
    matrix = style.finite(shares, "the shares of ancestry")
    if matrix.shape != (len(individuals), len(sources)):
        raise InputError(
            f"The shares of ancestry have the shape {matrix.shape}, but there are "
            f"{len(individuals)} individuals and {len(sources)} sources."
        )
    order = np.argsort(matrix[:, 0], kind="stable")
    named = len(order) <= _MAX_NAMED_INDIVIDUALS

    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        axes = area.subplots()
        edges = np.arange(len(order) + 1) - 0.5
        below, entries = np.zeros(len(order)), []
        for index, (source, share) in enumerate(zip(sources, matrix[order].T, strict=True)):
            above = below + share
            bars = axes.stairs(above, edges, baseline=below, fill=True, color=style.colour(index))
            entries.append((bars, f"{source} (mean {share.mean():.0%})"))
            below = above
        if named:
            axes.vlines(edges[1:-1], 0, 1, color="white", linewidth=0.6)
            labels = [style.plain(individuals[index], 80) for index in order]
            axes.set_xticks(range(len(order)), labels, rotation=90, size=6)
        else:
            axes.set(xticks=[], xlabel=f"{len(order):,} individuals")
        axes.set(xlim=edges[[0, -1]], ylim=(0, 1), ylabel="Share of ancestry")
        style.legend(axes, entries, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)

    caption = f"Each individual's ancestry, in order of the share from {sources[0]}."
    names_height = 0.055 * min(80, max(map(len, individuals))) if named else 0.2
    return Panel(draw, float(np.clip(1 + 0.11 * len(order), 4.6, 8.7)), 2.2 + names_height, caption)
