"""Pictures of a history: the demographic model, and one population's size through time."""

from __future__ import annotations

import copy
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from statistics import fmean
from typing import TYPE_CHECKING, Protocol

import numpy as np

from afs.models.parameters import Parameter
from afs.models.quantities import OpenSizes, SizePlace, sizes_of
from afs.plots import style
from afs.plots.figure import Panel, StandaloneFigure

if TYPE_CHECKING:
    import demes
    from matplotlib.axes import Axes
    from matplotlib.figure import SubFigure
    from pandas import DataFrame

# The largest ratio of sizes that is drawn to scale.
_MAX_WIDTH_RATIO = 20
# Shares of the time axis.
_SHORT_PERIOD = 0.15
_MIN_PERIOD = 0.06
_MIN_TICK_GAP = 0.045
_BEFORE_EVENTS = 0.15
_MANY_DEMES = 8  # past so many, they are set out as a tree, and have no legend
_SPACING = 1.25e4  # between two of them, whose greatest width is 1e4
_HATCH = "/////"
_UNBOUNDED_RATIO = 1e4  # limits that differ by this factor are shown as a lower limit alone
_BAND = "The band holds 95% of the sizes when the data are resampled and the model chosen again. "
_LEAST_RANGE = 4  # of the axis of sizes, so that a tiny change does not look large


class Drawable(Protocol):
    """A `Model`, which cannot be imported here because it imports this module to draw itself."""

    name: str
    parameters: dict[str, Parameter]

    def graph(self) -> demes.Graph: ...

    def describe_classes(self) -> str: ...


@dataclass(frozen=True)
class Drawing:
    """A history, and what its picture must say of it."""

    graph: demes.Graph
    labels: Mapping[str, str] = field(default_factory=dict)  # other names for demes
    relative: bool = False  # the scale was assumed, so only ratios mean anything
    classes: str = ""  # describes the classes of loci
    open_sizes: OpenSizes = field(default_factory=dict)


def model_figure(model: Drawable, origin: str) -> StandaloneFigure:
    """A model that is not fitted. `origin` says where it is written."""
    shown = "the starting values of" if model.parameters else "the history in"
    panel = history_panel(Drawing(model.graph(), classes=model.describe_classes()))
    return StandaloneFigure(model.name, [panel], f"none. This shows {shown} {origin}, not a fit.")


def history_panel(drawing: Drawing) -> Panel:
    """The demes as tubes, with their sizes in the legend."""

    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        draw_history(area.subplots(), drawing, area)

    graph = drawing.graph
    power, (*_, stretched) = _width_power(_drawn_sizes(drawing)), _time_scale(_event_times(graph))
    caption = "The model. " + (
        "Widths are proportional to population sizes."
        if power == 1
        else f"Widths follow population sizes to the power {power:.2g}, to keep small ones visible."
    )
    if drawing.open_sizes:
        caption += " Where the data do not determine a size, the tube is hatched."
    if drawing.classes:
        caption += " Of the classes of loci, only the plain history is drawn."
    if stretched:
        caption += " Time is not to scale: short periods are stretched."
    if any(flow.rate > 0 for flow in graph.migrations):
        caption += " Grey arrows show which way migrants move."
    if graph.pulses:
        caption += " Dashed arrows are pulses of admixture."
    if len(graph.demes) > _MANY_DEMES:
        caption += " The number in each tube is its latest size."
        return Panel(draw, min(1.5 + 0.27 * len(graph.demes), 9.6), 5.2, caption)
    return Panel(draw, 4.6, 3.3 + 0.15 * math.ceil(len(graph.demes) / 2), caption)


def draw_history(axes: Axes, drawing: Drawing, area: SubFigure | None = None) -> None:
    """The legend goes at the foot of `area`, or else under the axes."""
    import demesdraw
    from demesdraw.tubes import find_positions
    from matplotlib.patches import Patch

    graph, relative, classes = drawing.graph, drawing.relative, drawing.classes
    names = {deme.name: drawing.labels.get(deme.name, deme.name) for deme in graph.demes}
    colours = {name: style.colour(index) for index, name in enumerate(names)}
    drawn, events = _compress_sizes(drawing), _event_times(graph)
    times, heights, _ = _time_scale(events)
    oldest = float(times[-1])
    is_many = len(names) > _MANY_DEMES
    positions = _tree_positions(graph) if is_many else find_positions(drawn)
    colours = dict.fromkeys(names, style.colour(0)) if is_many else colours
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
    _curve_arrows_upwards(axes)
    axes.set_yscale(
        "function",
        functions=(
            partial(np.interp, xp=times, fp=heights),
            partial(np.interp, xp=heights, fp=times),
        ),
    )
    axes.set_ylim(0, oldest)
    unit = f"{graph.time_units}, relative" if relative else graph.time_units
    axes.set_ylabel(style.plain(f"Time ago ({unit})"))
    if classes:
        axes.set_title(
            style.plain(classes.replace("follow the plain history", "are as drawn"), 60, lines=4),
            size="x-small",
        )
    _mark_times(axes, events)
    _draw_migrations(axes, drawn, positions, oldest)
    for name, number in dict.fromkeys(place[:2] for place in drawing.open_sizes):
        _hatch(axes, drawn[name], number, positions[name], colours[name], oldest)
    if is_many:
        _label_tubes(axes, drawing, positions, oldest)
        return
    living = [deme.name for deme in graph.demes if deme.end_time == 0]
    ticks = [style.plain(names[name], max(7, 44 // len(living)), lines=2) for name in living]
    axes.set_xticks([positions[name] for name in living], ticks)
    axes.margins(x=0.6 if len(names) == 1 else 0.05)
    entries = [
        (
            Patch(color=colours[deme.name], alpha=0.7),
            f"{names[deme.name]}: {_sizes(deme, drawing.open_sizes)}",
        )
        for deme in graph.demes
    ]
    if drawing.open_sizes:
        hatched = Patch(facecolor="white", edgecolor=style.MUTED, hatch=_HATCH, linewidth=0)
        entries.append((hatched, "Not determined (limits)"))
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


def _tree_positions(graph: demes.Graph) -> dict[str, float]:
    """A deme that ends in a split lies midway above its daughters. Each other has a column."""
    children: dict[str | None, list[demes.Deme]] = defaultdict(list)
    for deme in graph.demes:
        children[
            max(zip(deme.proportions, deme.ancestors, strict=True), default=(0, None))[1]
        ].append(deme)
    positions, columns = dict[str, float](), count()

    def place(deme: demes.Deme) -> float:
        own = sorted(children[deme.name], key=lambda each: each.start_time)
        daughters = [place(each) for each in own if each.start_time == deme.end_time]
        positions[deme.name] = fmean(daughters) if daughters else _SPACING * next(columns)
        for branch in (each for each in own if each.start_time != deme.end_time):
            place(branch)
        return positions[deme.name]

    for root in children[None]:
        place(root)
    return positions


def _label_tubes(
    axes: Axes, drawing: Drawing, positions: Mapping[str, float], oldest: float
) -> None:
    graph, scale = drawing.graph, axes.yaxis.get_transform()
    named = drawing.labels or {deme.name: deme.name for deme in graph.demes if deme.end_time == 0}
    ticks = [style.plain(name, 16, lines=1) for name in named.values()]
    axes.set_xticks(
        [*map(positions.__getitem__, named)], ticks, rotation=45, ha="right", rotation_mode="anchor"
    )
    for deme in graph.demes:
        span = scale.transform(np.array([deme.end_time, min(deme.start_time, oldest)]))
        middle = scale.inverted().transform(span.mean(keepdims=True))[0]
        is_open = SizePlace(deme.name, len(deme.epochs) - 1, True) in drawing.open_sizes
        size = "?" if is_open else style.number(deme.epochs[-1].end_size, 2)
        axes.text(positions[deme.name], middle, size, size=6, ha="center", va="center")
        if deme.name in named and deme.end_time:
            axes.plot(
                [positions[deme.name]] * 2,
                [0, deme.end_time],
                ":",
                color=style.MUTED,
                linewidth=0.6,
            )
    for pulse in graph.pulses:
        middle = (positions[pulse.dest] + positions[pulse.sources[0]]) / 2
        text, box = f"{sum(pulse.proportions):.0%}", {"color": "white", "alpha": 0.8, "pad": 1}
        axes.text(
            middle, pulse.time, text, size=7, color=style.MODEL, ha="center", va="bottom", bbox=box
        )


def _drawn_sizes(drawing: Drawing) -> dict[SizePlace, float]:
    """A size that is not determined is kept within those that are, so that it sets no scale."""
    sizes = sizes_of(drawing.graph)
    known = [size for place, size in sizes.items() if place not in drawing.open_sizes] or [1]
    lowest, highest = min(known) / 2, max(known) * 2
    return sizes | {place: min(max(sizes[place], lowest), highest) for place in drawing.open_sizes}


def _width_power(sizes: Mapping[SizePlace, float]) -> float:
    """The power of the sizes that keeps the thinnest deme visible."""
    ratio = max(sizes.values()) / min(sizes.values())
    return math.log(_MAX_WIDTH_RATIO) / math.log(max(ratio, _MAX_WIDTH_RATIO))


def _compress_sizes(drawing: Drawing) -> demes.Graph:
    """A copy to draw, whose sizes are the widths."""
    drawn, sizes = copy.deepcopy(drawing.graph), _drawn_sizes(drawing)
    power, largest = _width_power(sizes), max(sizes.values())
    for (name, number, at_end), size in sizes.items():
        # demesdraw places the demes best when their widths are in the thousands.
        width = 1e4 * (size / largest) ** power
        setattr(drawn[name].epochs[number], "end_size" if at_end else "start_size", width)
    return drawn


def _curve_arrows_upwards(axes: Axes) -> None:
    """demesdraw bends arrows that would overlap. Bent down, a recent one leaves the axes."""
    from matplotlib.patches import FancyArrowPatch

    for arrow in (each for each in axes.patches if isinstance(each, FancyArrowPatch)):
        if bend := getattr(arrow.get_connectionstyle(), "rad", 0):
            along = np.asarray(arrow.get_path().vertices)[:, 0]
            arrow.set_connectionstyle("arc3", rad=math.copysign(bend, along[0] - along[1]))


def _hatch(
    axes: Axes, deme: demes.Deme, number: int, middle: float, colour: str, oldest: float
) -> None:
    epoch = deme.epochs[number]
    times = np.linspace(epoch.end_time, min(epoch.start_time, oldest), 50)
    # An epoch's own start belongs to the one before it.
    halves = np.array([deme.size_at(t) for t in np.minimum(times, np.nextafter(times[-1], 0))]) / 2
    looks = {"facecolor": "white", "edgecolor": colour, "hatch": _HATCH, "linewidth": 0}
    axes.fill_betweenx(times, middle - halves, middle + halves, zorder=1.5, **looks)  # type: ignore[arg-type]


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


def _sizes(deme: demes.Deme, open_sizes: OpenSizes) -> str:
    labels: list[str] = []
    for number, epoch in enumerate(deme.epochs):
        for at_end, size in ((False, epoch.start_size), (True, epoch.end_size)):
            limits = open_sizes.get(SizePlace(deme.name, number, at_end))
            if (label := _limits(*limits) if limits else style.number(size)) not in labels[-1:]:
                labels.append(label)
    return " → ".join(labels if len(labels) <= 4 else [labels[0], "…", labels[-1]])


def _limits(low: float | None, high: float | None) -> str:
    if low is None:
        return "(?)" if high is None else f"(≤ {style.number(high)})"
    if high is None or high > _UNBOUNDED_RATIO * low:
        return f"(≥ {style.number(low)})"
    return f"({style.number(low)}–{style.number(high)})"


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
            heads = ("<|-" if left in receivers else "-") + ("|>" if right in receivers else "")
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


def sizes_panel(sizes: DataFrame) -> Panel:
    """From the columns of `sizes.tsv`."""
    rows = sizes[sizes["time"] > 0]
    time, size, lower, upper = (
        rows[name].to_numpy(float) for name in ("time", "size", "lower", "upper")
    )
    has_band = bool(rows["lower"].notna().all())
    lower, upper = (lower, upper) if has_band else (size, size)
    seen, unit = time[(rows["seen"] == "yes").to_numpy()], str(rows["time_unit"].iloc[0])

    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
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
