"""The choices that users have over figures."""

import math
from dataclasses import dataclass
from difflib import get_close_matches

from afs.errors import InputError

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
