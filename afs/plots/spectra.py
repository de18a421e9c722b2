"""Spectra on their own: one in full, a gallery, and several predictions side by side."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from afs.errors import InputError
from afs.plots import heatmaps, style
from afs.plots.figure import Panel, StandaloneFigure
from afs.plots.pairs import LAYOUT, MOST_APART, draw_triangle, side_for
from afs.spectra.record import (
    Counted,
    SpectrumRecord,
    pair_spectra,
    population_names,
    unmasked_marginal,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import SubFigure
    from matplotlib.lines import Line2D

# More dots than this hide each other, and swell the PDF.
_MAX_DOTS = 2500


def spectrum_figure(spectrum: Counted, file: str | None = None) -> StandaloneFigure:
    """A curve, a map, or a map of each pair of populations. `file` is where it was read."""
    title = f"{'Folded' if spectrum.folded else 'Unfolded'} spectrum"
    source = described(spectrum) + (f", from {file}." if file else ".")
    return StandaloneFigure(title, [marginals_panel({"": spectrum})], source)


def described(spectrum: Counted) -> str:
    """Such as "1,200 SNPs in A (20 copies), B (8 copies)"."""
    samples = zip(population_names(spectrum), spectrum.sample_sizes, strict=True)
    listed = ", ".join(
        f"{name} ({size} {'copies' if size > 1 else 'copy'})" for name, size in samples
    )
    return f"{style.number(spectrum.segregating_sites())} SNPs in {listed}"


def spectrum_panel(spectrum: Counted) -> Panel:
    """One spectrum as a curve, a map or a cube. Of more than three populations, the first three."""
    if isinstance(spectrum, SpectrumRecord) and len(spectrum.sample_sizes) > 2:
        return _cube(spectrum)
    return marginals_panel({"": spectrum})


def gallery_panel(spectra: Mapping[str, SpectrumRecord]) -> Panel:
    """Two-population spectra under their labels, on one colour scale."""
    if any(len(spectrum.sample_sizes) != 2 for spectrum in spectra.values()):
        raise InputError("A gallery shows spectra of two populations. Marginalize the others.")
    return _maps(list(spectra.items()), style.grid_shape(len(spectra), 4), "two populations")


def marginals_panel(spectra: Mapping[str, Counted]) -> Panel:
    """Labelled spectra of the same populations: a row of pairwise marginals, or a curve, each."""
    if len({len(spectrum.sample_sizes) for spectrum in spectra.values()}) != 1:
        raise InputError("Give one or more spectra with the same number of populations.")
    if len(next(iter(spectra.values())).sample_sizes) == 1:
        return _curves({label: pair_spectra(each)[0] for label, each in spectra.items()})
    rows = {label: pair_spectra(spectrum) for label, spectrum in spectra.items()}
    pairs = len(next(iter(rows.values())))
    if len(rows) == 1 and pairs > MOST_APART:
        return _many_pairs(population_names(*spectra.values()), *rows.values())
    bands, columns = style.grid_shape(pairs, 6)
    cells = [
        (label, pair)
        for band in range(bands)
        for label, row in rows.items()
        for pair in row[band * columns : (band + 1) * columns]
    ]
    shape = (bands * len(rows), columns) if pairs > 1 else style.grid_shape(len(cells), 4)
    return _maps(cells, shape, "each pair of populations")


def _many_pairs(names: Sequence[str], pairs: Sequence[SpectrumRecord]) -> Panel:
    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        scale = heatmaps.count_scale(pairs, settings)
        draw_triangle(area, names, pairs, [each.values for each in pairs], scale, "SNPs")

    caption = (
        f"SNPs by their copies of the {heatmaps.allele(pairs[0])} allele in each pair of "
        f"populations. {LAYOUT} {heatmaps.MAP_KEY}"
    )
    return Panel(draw, side_for(len(names)) + 1, side_for(len(names)), caption)


def _maps(
    cells: Sequence[tuple[str, SpectrumRecord]], shape: tuple[int, int], populations: str
) -> Panel:
    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        scale = heatmaps.count_scale([pair for _, pair in cells], settings)
        grid = style.axes_grid(area, len(cells), shape)
        for axes, (label, pair) in zip(grid, cells, strict=True):
            heatmaps.draw_map(axes, pair, pair.values, scale)
            axes.set_title(style.plain(label, 24))
        heatmaps.colour_bar(area, scale, grid, "SNPs", side="right")

    allele = heatmaps.allele(cells[0][1])
    caption = f"SNPs by their copies of the {allele} allele in {populations}. {heatmaps.MAP_KEY}"
    side = 2.8 if len(cells) == 1 else 1.8 if shape[1] <= 4 else 1.5
    return Panel(draw, side * shape[1] + 0.8, (side + 0.2) * shape[0] + 0.2, caption)


def _curves(spectra: Mapping[str, SpectrumRecord]) -> Panel:
    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        axes = area.subplots()
        entries = [(draw_curve(axes, spectrum), label) for label, spectrum in spectra.items()]
        if any(spectra):
            style.legend(axes, entries)

    first = next(iter(spectra.values()))
    return Panel(draw, 3.8, 2.9, f"SNPs by their copies of {heatmaps.counted(first)}.")


def draw_curve(axes: Axes, spectrum: SpectrumRecord) -> Line2D:
    """The SNPs of one population, in the colour and marker after those already on the axes."""
    index = len(axes.lines)
    marker = style.MARKERS[index % len(style.MARKERS)] if spectrum.mask.size < 100 else ""
    (line,) = axes.plot(heatmaps.shown(spectrum), marker=marker, color=style.colour(index))
    if axes.dataLim.ymax > 0:
        axes.set_yscale("log", nonpositive="mask")
    if not axes.get_xlabel():
        axes.set_xlabel(style.plain(f"Copies of {heatmaps.counted(spectrum)}", 50))
    axes.set_ylabel("SNPs")
    style.whole_ticks(axes.xaxis, 8)
    style.number_ticks(axes.yaxis)
    return line


def _cube(spectrum: SpectrumRecord) -> Panel:
    names = population_names(spectrum)
    cube = unmasked_marginal(spectrum, range(3))
    values = heatmaps.shown(cube).filled(0)
    # Projection spreads each SNP thinly over many entries, which would fill the cube with haze.
    least = max(values.max() / 1e4, np.sort(values, axis=None)[-_MAX_DOTS:][0])
    visible = (values >= least) & (values > 0)

    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        scale = heatmaps.count_scale([SpectrumRecord(values * visible)], settings)
        axes = area.add_subplot(projection="3d")
        strength = np.asarray(scale.norm(values[visible])).clip(0, 1)
        colours = scale.to_rgba(values[visible])
        colours[:, 3] = 0.3 + 0.7 * np.sqrt(strength)
        areas = (2 + 45 * strength**1.5) * min(3, 20 / max(cube.sample_sizes))
        axes.scatter(*np.nonzero(visible), s=areas, c=colours, linewidths=0, depthshade=False)
        sizes = cube.sample_sizes
        axes.set(xlim=(0, sizes[0]), ylim=(0, sizes[1]), zlim=(0, sizes[2]))
        for axis, name in zip((axes.xaxis, axes.yaxis, axes.zaxis), names, strict=False):
            axis.set_label_text(style.plain(name, 24))
            axis.labelpad = -4
            style.whole_ticks(axis)
            axis.set_pane_color((0.97, 0.97, 0.97))
        axes.tick_params(pad=-2)
        axes.zaxis.set_rotate_label(False)
        axes.zaxis.label.set_rotation(90)
        axes.view_init(elev=20, azim=-108)
        axes.set_box_aspect((1, 1, 1), zoom=0.9)
        bar = area.colorbar(scale, ax=axes, label="SNPs", shrink=0.6, aspect=18, pad=0.0)
        style.number_ticks(bar.ax.yaxis)

    others = ", summed over the other populations" if len(names) > 3 else ""
    caption = (
        f"SNPs by their copies of the {heatmaps.allele(cube)} allele in {names[0]}, {names[1]} and "
        f"{names[2]}{others}."
    )
    if (values[~visible] > 0).any():
        caption += f" Entries under {style.number(least, 2)} are not drawn."
    return Panel(draw, 3.9, 3.4, caption)
