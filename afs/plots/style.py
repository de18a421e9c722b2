"""The look that all panels share, the user's settings, and the handling of users' text."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from afs.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import SubFigure

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#555555")
DATA, MODEL, SIMULATED, MUTED = "#D55E00", "#0072B2", "#9CC7E4", "#555555"
MARKERS = "osD^vP"
_FALLBACK_FONTS = ("Noto Sans CJK JP", "WenQuanYi Zen Hei", "Arial Unicode MS", "Microsoft YaHei")

STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "figure.constrained_layout.w_pad": 0.06,
    "figure.constrained_layout.h_pad": 0.05,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,  # TrueType, as journals ask
    "svg.hashsalt": "afs",  # else the ids differ in every run
}
_DPI_RANGE = (50, 600)
# Every Matplotlib has these, so a study's start need not import it to check them.
_USUAL_COLORMAPS = ("viridis", "cividis", "inferno", "magma", "plasma")


@dataclass(frozen=True, kw_only=True)
class PlotSettings:
    """`colormap` shades numbers of SNPs; residual maps saturate at ± `residual_range`.

    Without a `residual_range`, each figure takes one that holds nearly all of its residuals.
    """

    dpi: int = 200
    colormap: str = "viridis"
    residual_range: float | None = None

    def __post_init__(self) -> None:
        lowest, highest = _DPI_RANGE
        if not isinstance(self.dpi, int | float) or not lowest <= self.dpi <= highest:
            raise InputError(f"dpi is {self.dpi!r}. Give a number from {lowest} to {highest}.")
        if self.colormap not in _USUAL_COLORMAPS:
            _check_colormap(self.colormap)
        limit = self.residual_range
        if limit is not None and not (isinstance(limit, int | float) and 0 < limit < math.inf):
            raise InputError(f"residual_range is {limit!r}. Give a positive number, or none.")


def _check_colormap(name: str) -> None:
    from matplotlib import colormaps

    if name not in list(colormaps):
        close = get_close_matches(str(name), list(colormaps), n=1) or ["viridis"]
        raise InputError(f"Matplotlib has no colormap {name!r}. Try {close[0]!r}.")


def house_style() -> AbstractContextManager[None]:
    """Within it the user's matplotlibrc is set aside. It is put back afterwards."""
    import matplotlib.style

    return matplotlib.style.context(["default", STYLE, {"font.family": _font_families()}])


def _font_families() -> list[str]:
    """Matplotlib's own font, then any that are installed for the scripts which it lacks."""
    from matplotlib.font_manager import fontManager

    installed = set(fontManager.get_font_names())
    return ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)]


def plain(text: str, width: int = 40, *, lines: int | None = None) -> str:
    """Text that Matplotlib shows as it stands, not as mathematics, in lines of `width`."""
    printable = "".join(letter if letter.isprintable() else " " for letter in str(text))
    return textwrap.fill(printable, width, max_lines=lines, placeholder="…").replace("$", r"\$")


def colour(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


def number(value: float, digits: int = 3) -> str:
    """A short label: `digits` significant digits, and all those before the point."""
    if 10**digits <= abs(value) < 1e9:
        text = f"{value:,.0f}"
    else:
        text = f"{float(f'{value:.{digits}g}'):,g}".replace("e-0", "e-").replace("e+0", "e")
    return text.replace("-", "−")


def finite(values: ArrayLike, what: str) -> np.ndarray:
    """The values as floats. A plot would drop the ones that are not finite without a word."""
    array = np.asarray(values, dtype=float)
    if array.size == 0 or not np.isfinite(array).all():
        raise InputError(f"Cannot plot {what}: there must be values, and all must be finite.")
    return array


def legend(owner: Axes | SubFigure, entries: Sequence[tuple[Any, str]], **options: Any) -> None:
    """A legend of (artist, label) pairs. Matplotlib alone may hide labels that start with "_"."""
    box = owner.legend([artist for artist, _ in entries], ["."] * len(entries), **options)
    for text, (_, label) in zip(box.get_texts(), entries, strict=True):
        text.set_text(plain(label))


def grid_shape(count: int, max_columns: int) -> tuple[int, int]:
    """The rows and columns of the most even grid that holds `count` plots."""
    if count < 1:
        raise InputError("There is nothing to plot in this panel. Leave it out.")
    rows = math.ceil(count / max_columns)
    return rows, math.ceil(count / rows)


def axes_grid(area: SubFigure, count: int, shape: tuple[int, int]) -> list[Axes]:
    grid = area.add_gridspec(*shape)
    return [area.add_subplot(grid[index]) for index in range(count)]


def number_ticks(axis: Axis, most: int = 4) -> None:
    """Few ticks, each with its whole value, on a linear or logarithmic axis that is drawn."""
    from matplotlib import ticker

    low, high = sorted(axis.get_view_interval())
    if axis.get_scale() == "log" and high > 8 * low:
        decades = math.log10(high / low)
        steps = next((s for s in ((1, 2, 5), (1, 3)) if len(s) * decades <= most + 0.5), (1,))
        crowd = most + 1 if steps == (1,) else 20
        axis.set_major_locator(ticker.LogLocator(subs=steps, numticks=crowd))
    else:
        axis.set_major_locator(ticker.MaxNLocator(most, steps=[1, 2, 2.5, 5, 10]))
    axis.set_minor_locator(ticker.NullLocator())
    axis.set_major_formatter(lambda value, _: _tick_label(value, high - low, axis.get_scale()))


def whole_ticks(axis: Axis, most: int = 5) -> None:
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator(most, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def _tick_label(value: float, span: float, scale: str) -> str:
    if scale != "log" and abs(value) < 1e-9 * span:
        return "0"
    if abs(value) < 1e-3 or abs(value) >= 1e7:
        mantissa, exponent = f"{value:.5e}".split("e")
        return f"{float(mantissa):g}e{int(exponent)}".replace("-", "−")
    return f"{value:,.10g}".replace("-", "−")
