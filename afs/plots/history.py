"""The drawing of a demographic model."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Protocol

import numpy as np

from afs.models.parameters import Parameter
from afs.plots import style
from afs.plots.figure import Panel
from afs.plots.settings import PlotSettings
from afs.plots.sheet import Sheet

if TYPE_CHECKING:
    import demes
    from matplotlib.axes import Axes
    from matplotlib.figure import SubFigure

# The largest ratio of sizes that is drawn to scale.
_MAX_WIDTH_RATIO = 20
# Shares of the time axis.
_SHORT_PERIOD = 0.15
_MIN_PERIOD = 0.06
_MIN_TICK_GAP = 0.045
_BEFORE_EVENTS = 0.15


class Drawable(Protocol):
    """A `Model`, which itself draws by this module."""

    name: str
    parameters: dict[str, Parameter]

    def graph(self) -> demes.Graph: ...

    def describe_classes(self) -> str: ...


def model_sheet(model: Drawable, origin: str) -> Sheet:
    """A model that is not fitted. `origin` says where it is written."""
    shown = "the starting values of" if model.parameters else "the history in"
    panel = history_panel(model.graph(), classes=model.describe_classes())
    return Sheet(model.name, [panel], f"none. This shows {shown} {origin}, not a fit.")


def history_panel(
    graph: demes.Graph,
    *,
    labels: Mapping[str, str] | None = None,
    relative: bool = False,
    classes: str = "",
) -> Panel:
    """The demes as tubes, with their sizes in the legend. `labels` renames demes for display.

    `relative` says that the graph's scale was assumed, so only ratios mean anything. `classes`
    describes the model's classes of loci.
    """

    def draw(area: SubFigure, settings: PlotSettings) -> None:
        draw_history(
            area.subplots(), graph, labels=labels, relative=relative, classes=classes, area=area
        )

    power, (*_, stretched) = _width_power(graph), _time_scale(_event_times(graph))
    caption = "The model. " + (
        "Widths are proportional to population sizes."
        if power == 1
        else f"Widths follow population sizes to the power {power:.2g}, to keep small ones visible."
    )
    if classes:
        caption += " Of the classes of loci, only the plain history is drawn."
    if stretched:
        caption += " Time is not to scale: short periods are stretched."
    if any(flow.rate > 0 for flow in graph.migrations):
        caption += " Grey arrows show which way migrants move."
    if graph.pulses:
        caption += " Dashed arrows are pulses of admixture."
    return Panel(draw, 4.6, 3.3 + 0.15 * math.ceil(len(graph.demes) / 2), caption)


def draw_history(
    axes: Axes,
    graph: demes.Graph,
    *,
    labels: Mapping[str, str] | None,
    relative: bool,
    classes: str,
    area: SubFigure | None = None,
) -> None:
    """The legend goes at the foot of `area`, or else under the axes."""
    import demesdraw
    from demesdraw.tubes import find_positions
    from matplotlib.patches import Patch

    names = {deme.name: (labels or {}).get(deme.name, deme.name) for deme in graph.demes}
    colours = {name: style.colour(index) for index, name in enumerate(names)}
    drawn, events = _compress_sizes(graph), _event_times(graph)
    times, heights, _ = _time_scale(events)
    oldest = float(times[-1])
    positions = find_positions(drawn)
    demesdraw.tubes(
        drawn,
        ax=axes,
        colours=colours,
        positions=positions,
        max_time=oldest,
        num_lines_per_migration=0,
        labels=None,  # type: ignore[arg-type]
    )
    for artist in (*axes.patches, *axes.lines):
        artist.set_sketch_params(None)
    axes.set_yscale(
        "function",
        functions=(
            partial(np.interp, xp=times, fp=heights),
            partial(np.interp, xp=heights, fp=times),
        ),
    )
    axes.set_ylim(0, oldest)
    axes.set_ylabel(style.plain(f"Time ago ({graph.time_units}{', relative' * relative})"))
    if classes:
        axes.set_title(
            style.plain(classes.replace("follow the plain history", "are as drawn"), 60, lines=4),
            size="x-small",
        )
    _mark_times(axes, events)
    _draw_migrations(axes, drawn, positions, oldest)
    living = [deme.name for deme in graph.demes if deme.end_time == 0]
    ticks = [style.plain(names[name], max(7, 44 // len(living)), lines=2) for name in living]
    axes.set_xticks([positions[name] for name in living], ticks)
    axes.margins(x=0.6 if len(names) == 1 else 0.05)
    entries = [
        (Patch(color=colours[deme.name], alpha=0.7), f"{names[deme.name]}: {_sizes(deme)}")
        for deme in graph.demes
    ]
    below = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.1)}
    style.legend(
        area or axes,
        entries,
        title=f"{'Relative size' if relative else 'Size'}, from past to present",
        ncols=2,
        handlelength=1,
        columnspacing=1,
        fontsize=7,
        **({"loc": "outside lower center"} if area else below),
    )


def _all_sizes(graph: demes.Graph) -> list[float]:
    epochs = (epoch for deme in graph.demes for epoch in deme.epochs)
    return [size for epoch in epochs for size in (epoch.start_size, epoch.end_size)]


def _width_power(graph: demes.Graph) -> float:
    """The power of the sizes that keeps the thinnest deme visible."""
    sizes = _all_sizes(graph)
    return math.log(_MAX_WIDTH_RATIO) / math.log(max(max(sizes) / min(sizes), _MAX_WIDTH_RATIO))


def _compress_sizes(graph: demes.Graph) -> demes.Graph:
    """A copy to draw, whose sizes are the widths."""
    drawn, power, largest = copy.deepcopy(graph), _width_power(graph), max(_all_sizes(graph))
    for epoch in (epoch for deme in drawn.demes for epoch in deme.epochs):
        # demesdraw places the demes best when their widths are in the thousands.
        epoch.start_size = 1e4 * (epoch.start_size / largest) ** power
        epoch.end_size = 1e4 * (epoch.end_size / largest) ** power
    return drawn


def _event_times(graph: demes.Graph) -> list[float]:
    spans = [*graph.migrations, *(epoch for deme in graph.demes for epoch in deme.epochs)]
    times = {time for span in spans for time in (span.start_time, span.end_time)}  # type: ignore[attr-defined]
    times.update(pulse.time for pulse in graph.pulses)
    return sorted(time for time in times if 0 < time < math.inf)


def _time_scale(events: list[float]) -> tuple[np.ndarray, np.ndarray, bool]:
    """Times, their heights on the axis, and whether short periods had to be stretched."""
    times = np.array([0.0, *(events or [1.0])])
    shares = np.diff(times) / times[-1]
    stretched = bool(shares.min() < _SHORT_PERIOD)
    if stretched:
        shares = np.maximum(shares**0.25 / np.sum(shares**0.25), _MIN_PERIOD)
    heights = np.cumsum([0.0, *shares])
    margin = 1 / (1 - _BEFORE_EVENTS)
    return np.append(times, margin * times[-1]), np.append(heights, margin * heights[-1]), stretched


def _sizes(deme: demes.Deme) -> str:
    labels: list[str] = []
    for epoch in deme.epochs:
        for size in (epoch.start_size, epoch.end_size):
            if (label := style.number(size)) not in labels[-1:]:
                labels.append(label)
    return " → ".join(labels if len(labels) <= 4 else [labels[0], "…", labels[-1]])


def _share_of_axis(axes: Axes, time: float) -> float:
    return float((axes.transScale + axes.transLimits).transform((0, time))[1])


def _mark_times(axes: Axes, events: list[float]) -> None:
    """Label the times of events, except those that would print over a more recent one."""
    ticks = [0.0]
    for time in events:
        if _share_of_axis(axes, time) - _share_of_axis(axes, ticks[-1]) > _MIN_TICK_GAP:
            ticks.append(time)
            axes.axhline(time, color="#DDDDDD", linewidth=0.5, zorder=-2)
    # Demes allows no pulse at time 0, so models put "the present" a token time before it.
    labels = ["≈ 0" if 0 < time < 1e-7 * events[-1] else style.number(time) for time in ticks]
    axes.set_yticks(ticks, labels)


def _draw_migrations(
    axes: Axes, graph: demes.Graph, positions: Mapping[str, float], oldest: float
) -> None:
    """One arrow for each pair and period, spread evenly over the period that they share."""
    periods: dict[tuple[float, float], dict[tuple[str, ...], set[str]]] = {}
    for flow in graph.migrations:
        if flow.rate > 0:
            pairs = periods.setdefault((flow.end_time, min(flow.start_time, oldest)), {})
            pair = tuple(sorted((flow.source, flow.dest), key=positions.__getitem__))
            pairs.setdefault(pair, set()).add(flow.dest)
    scale = axes.yaxis.get_transform()
    for period, pairs in periods.items():
        low, high = scale.transform(np.array(period))
        times = scale.inverted().transform(np.linspace(low, high, len(pairs) + 2)[1:-1])
        for time, ((left, right), receivers) in zip(times, pairs.items(), strict=True):
            heads = "<|" * (left in receivers) + "-" + "|>" * (right in receivers)
            axes.annotate(
                "",
                (positions[right] - graph[right].size_at(time) / 2, time),
                (positions[left] + graph[left].size_at(time) / 2, time),
                arrowprops={
                    "arrowstyle": heads,
                    "color": style.MUTED,
                    "linewidth": 0.6,
                    "mutation_scale": 6,
                },
            )
