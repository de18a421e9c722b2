"""The choices that users have over figures."""

import math
from dataclasses import dataclass
from difflib import get_close_matches

from afs.errors import InputError

_DPI_RANGE = (50, 600)


@dataclass(frozen=True, kw_only=True)
class PlotSettings:
    """`colormap` shades numbers of SNPs; residual maps saturate at ± `residual_range`.

    Without a `residual_range`, each figure takes one that holds nearly all of its residuals.
    """

    dpi: int = 200
    colormap: str = "viridis"
    residual_range: float | None = None

    def __post_init__(self) -> None:
        from matplotlib import colormaps

        lowest, highest = _DPI_RANGE
        if not isinstance(self.dpi, int | float) or not lowest <= self.dpi <= highest:
            raise InputError(f"dpi is {self.dpi!r}. Give a number from {lowest} to {highest}.")
        if self.colormap not in list(colormaps):
            close = get_close_matches(str(self.colormap), list(colormaps), n=1) or ["viridis"]
            raise InputError(f"Matplotlib has no colormap {self.colormap!r}. Try {close[0]!r}.")
        limit = self.residual_range
        if limit is not None and not (isinstance(limit, int | float) and 0 < limit < math.inf):
            raise InputError(f"residual_range is {limit!r}. Give a positive number, or none.")
