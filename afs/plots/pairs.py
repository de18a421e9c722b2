"""The maps of many pairs of populations, set edge to edge in a triangle."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from afs.plots import heatmaps, style
from afs.spectra.record import SpectrumRecord

if TYPE_CHECKING:
    from matplotlib.cm import ScalarMappable
    from matplotlib.figure import SubFigure

MOST_APART = 10  # pairs that are drawn each on axes of its own
LAYOUT = (
    "In each map, the copies rise upwards in its row's population and rightwards in its column's."
)
_PIXELS, _GAP = 60, 4  # of a map's side, and between two maps


def side_for(populations: int) -> float:
    """In inches."""
    return min(2.0 + 0.5 * populations, 9.0)


def draw_triangle(
    area: SubFigure,
    names: Sequence[str],
    pairs: Sequence[SpectrumRecord],
    values: Sequence[np.ndarray],
    scale: ScalarMappable,
    label: str,
) -> None:
    """`pairs` and their `values` are in the order of `itertools.combinations`."""
    step, count = _PIXELS + _GAP, len(names) - 1
    image = np.full((count * step, count * step, 4), 255, np.uint8)
    for (column, row), pair, own in zip(
        combinations(range(len(names)), 2), pairs, values, strict=True
    ):
        colours = heatmaps.coloured(pair, own, scale).swapaxes(0, 1)[::-1]
        nearest = np.ix_(*(np.arange(_PIXELS) * size // _PIXELS for size in colours.shape[:2]))
        top, left = (row - 1) * step, column * step
        image[top : top + _PIXELS + 2, left : left + _PIXELS + 2, :3] = 150
        image[top + 1 : top + _PIXELS + 1, left + 1 : left + _PIXELS + 1] = colours[nearest]
    axes, middles = area.subplots(), (np.arange(count) + 0.5) * step
    axes.imshow(image, interpolation="none")
    labels = [style.plain(name, 16, lines=1) for name in names]
    axes.set_xticks(middles, labels[:-1], rotation=45, ha="right", rotation_mode="anchor")
    axes.set_yticks(middles, labels[1:])
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    heatmaps.colour_bar(area, scale, [axes], label, side="right")
