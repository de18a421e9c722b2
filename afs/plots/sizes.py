"""One population's size through time."""

from __future__ import annotations

from typing import TYPE_CHECKING

from afs.plots import style
from afs.plots.figure import Panel
from afs.plots.settings import PlotSettings

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure
    from pandas import DataFrame

_BAND = "The band holds 95% of the sizes when the data are resampled and the model chosen again. "
_LEAST_RANGE = 4  # of the axis of sizes, so that a trifle does not look like a change


def sizes_panel(sizes: DataFrame) -> Panel:
    """From the columns of `sizes.tsv`."""
    rows = sizes[sizes["time"] > 0]
    time, size, lower, upper = (
        rows[name].to_numpy(float) for name in ("time", "size", "lower", "upper")
    )
    has_band = bool(rows["lower"].notna().all())
    lower, upper = (lower, upper) if has_band else (size, size)
    seen, unit = time[(rows["seen"] == "yes").to_numpy()], str(rows["time_unit"].iloc[0])

    def draw(area: SubFigure, settings: PlotSettings) -> None:
        axes = area.subplots()
        axes.fill_between(time, lower, upper, color=style.SIMULATED, linewidth=0)
        axes.plot(time, size, color=style.MODEL)
        for start, end in (
            [(time[0], seen[0]), (seen[-1], time[-1])] if len(seen) else [time[[0, -1]]]
        ):
            axes.axvspan(start, end, color="#BBBBBB", alpha=0.45, linewidth=0)
        room = max(_LEAST_RANGE * lower.min() / upper.max(), 1.5) ** 0.5
        axes.set(xscale="log", yscale="log", xlim=time[[0, -1]])
        axes.set_ylim(lower.min() / room, upper.max() * room)
        axes.set_xlabel(style.plain(f"Time ago ({unit})"))
        axes.set_ylabel("Effective size (relative)" if "relative" in unit else "Effective size")
        style.number_ticks(axes.xaxis, 6)
        style.number_ticks(axes.yaxis, 5)

    caption = (
        f"The size through time under the best model. {_BAND if has_band else ''}The sample says "
        "little of the grey times: too few mutations are that recent, or its lineages have "
        "already met."
    )
    return Panel(draw, 5.6, 3.2, caption)
