"""Two-population spectra as heat maps, and their colour scales."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from afs.plots.style import PlotSettings, number_ticks, plain, whole_ticks
from afs.spectra.record import SpectrumRecord, population_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable
    from matplotlib.figure import Figure, SubFigure

MASKED_COLOUR = "#D0D0D0"
MAP_KEY = "Grey entries are masked, and white ones are empty."
_DECADES = 5


def allele(spectrum: SpectrumRecord) -> str:
    return "minor" if spectrum.folded else "derived"


def counted(spectrum: SpectrumRecord) -> str:
    """What the only axis counts."""
    return f"the {allele(spectrum)} allele in {population_names(spectrum)[0]}"


def shown(spectrum: SpectrumRecord) -> np.ma.MaskedArray:
    return np.ma.MaskedArray(spectrum.values, spectrum.mask)


def count_scale(spectra: Iterable[SpectrumRecord], settings: PlotSettings) -> ScalarMappable:
    """One logarithmic scale for all the spectra, over at most five decades."""
    from matplotlib import cm, colormaps, colors

    counts = np.concatenate([shown(spectrum).compressed() for spectrum in spectra])
    positive = counts[counts > 0] if counts.any() else np.ones(1)
    top = positive.max()
    bottom = np.clip(positive.min(), top / 10**_DECADES, top / 10)
    colours = colormaps[settings.colormap].with_extremes(bad=(0, 0, 0, 0))
    return cm.ScalarMappable(colors.LogNorm(bottom, top), colours)


def coloured(pair: SpectrumRecord, values: np.ndarray, scale: ScalarMappable) -> np.ndarray:
    colours = scale.to_rgba(np.ma.MaskedArray(values, pair.mask), bytes=True)
    colours[colours[..., 3] == 0] = 255
    colours[pair.mask] = (*bytes.fromhex(MASKED_COLOUR[1:]), 255)
    return np.asarray(colours)


def draw_map(axes: Axes, pair: SpectrumRecord, values: np.ndarray, scale: ScalarMappable) -> None:
    """Shade `values` on the entries of `pair`, whose first population runs upwards."""
    axes.imshow(coloured(pair, values, scale), origin="lower", aspect="auto", interpolation="none")
    axes.set_box_aspect(1)
    axes.spines[:].set_visible(True)
    for axis, name in zip((axes.yaxis, axes.xaxis), population_names(pair), strict=True):
        whole_ticks(axis)
        axis.set_label_text(plain(name, 20))
        axis.labelpad = 1.5


def colour_bar(
    area: Figure | SubFigure,
    scale: ScalarMappable,
    beside: Sequence[Axes],
    label: str,
    *,
    side: str,
) -> None:
    """A bar that is about as thick whether it runs along one map or several."""
    from matplotlib.colors import LogNorm

    cells = [axes.get_subplotspec() for axes in beside]
    span = len({(cell.colspan if side == "bottom" else cell.rowspan)[0] for cell in cells if cell})
    bar = area.colorbar(
        scale,
        ax=beside,
        location=side,
        label=label,
        aspect=max(22, 14 * span),
        shrink=0.8,
        pad=0.03,
        # Pointed ends say that values beyond the scale share its last colour.
        extend="min" if isinstance(scale.norm, LogNorm) else "both",
        extendfrac=0.03,
    )
    number_ticks(bar.ax.xaxis if side == "bottom" else bar.ax.yaxis, 6)
