"""Figures of a fit: its history, its estimates, and the data against the model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from afs.inference.cautions import cautions
from afs.inference.phrases import number
from afs.inference.record import FitRecord, span
from afs.inference.sizes import open_sizes
from afs.inference.summary import EstimateRow, quantities
from afs.plots import style
from afs.plots.comparison import comparison_panel
from afs.plots.decay import decay_panel
from afs.plots.figure import Panel, StandaloneFigure
from afs.plots.history import Drawing, history_panel
from afs.plots.parameters import PointEstimate, draw_estimate, scale_to_fit
from afs.plots.spectra import described

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import SubFigure

ROW_HEIGHT = 0.42  # inches, for one estimate
_MOST_ROWS = 24  # more are listed, and not drawn
_FEWEST_ROWS = 8  # as tall as the history, so that the two stand side by side


def fit_figure(fit: FitRecord, file: str | None = None) -> StandaloneFigure:
    """`file` is where the fit was stored."""
    source = fitted_data(fit) + (f", as stored in {file}." if file else ".")
    if inputs := [each["name"] for each in fit.provenance.get("inputs", ())]:
        source += f" The fit was made from {', '.join(inputs)}."
    history = model_panel(fit)
    estimates = [_estimates_panel(fit)] if fit.parameters else []
    # Only panels of a like height stand side by side.
    history = replace(history, height=max(each.height for each in (history, *estimates)))
    return StandaloneFigure(
        f"{fit.model.name}: log-likelihood {fit.log_likelihood:,.2f}".replace(" -", " −"),
        [history, *estimates, *misfit_panels(fit)],
        source,
        [" ".join(fit.notes), *(f"Warning: {sentence}" for sentence in cautions(fit))],
    )


def fitted_data(fit: FitRecord) -> str:
    counts, ld = fit.problem.counts, fit.problem.ld
    parts = [] if counts is None else [described(counts)]
    if ld:
        diploids = ", ".join(f"{name} ({count} diploids)" for name, count in ld.individuals.items())
        parts.append(f"the LD of {diploids}")
    return ", and ".join(parts)


def misfit_panels(fit: FitRecord) -> list[Panel]:
    """The data against the model: the spectrum, and the LD."""
    spectrum = [] if fit.problem.counts is None else [residuals_panel(fit)]
    return [*spectrum, decay_panel(fit)] if fit.problem.ld else spectrum


def residuals_panel(fit: FitRecord) -> Panel:
    return comparison_panel(fit.data, fit.expected, fit.goodness.variances if fit.goodness else ())


def model_panel(fit: FitRecord) -> Panel:
    return history_panel(fitted_drawing(fit))


def fitted_drawing(fit: FitRecord, parents: Sequence[FitRecord] = ()) -> Drawing:
    """`parents` are the fits that it inherits from."""
    return Drawing(
        fit.graph,
        labels={sample.deme: sample.name for sample in fit.samples},
        relative=bool(fit.problem.held),
        classes=fit.model.describe_classes(fit.parameters),
        open_sizes=open_sizes(fit, parents),
    )


def draw_interval(axes: Axes, quantity: EstimateRow) -> None:
    """One estimate and its interval on a scale of their own, with the numbers at the left."""
    interval = quantity.interval
    details = ", ".join(filter(None, [interval and span(interval), quantity.remark]))
    lines = [style.plain(line, 44) for line in (_stated(quantity), details) if line]
    axes.set_ylabel("\n".join(lines), rotation=0, ha="right", va="center", size="small")
    axes.set(yticks=[], ylim=(-1, 1))
    axes.spines[["left", "top", "right"]].set_visible(False)
    if interval is None:
        axes.set_xticks([])
        axes.spines["bottom"].set_visible(False)
        return
    estimate = PointEstimate(quantity.value, (interval.lower, interval.upper))
    draw_estimate(axes, quantity.name, estimate, 0)
    # The arrow of an open side runs over the values that were seen to fit.
    axes.update_datalim([(interval.lowest_seen, 0), (interval.highest_seen, 0)])
    scale_to_fit(axes, 3)


def _stated(quantity: EstimateRow) -> str:
    return f"{quantity.name} = {number(quantity.value)} {quantity.unit}".rstrip()


def _estimates_panel(fit: FitRecord) -> Panel:
    shown = [each for each in quantities(fit) if each.name in fit.parameters]
    if not fit.intervals:
        lines = [", ".join(filter(None, [_stated(each), each.remark])) for each in shown]
        return _list_panel("Estimates", lines, "The estimates. This fit has no intervals.")
    if len(shown) > _MOST_ROWS:
        lines = [_stated(e) + (f" ({span(e.interval)})" if e.interval else "") for e in shown]
        return _list_panel("Estimates", lines, "The estimates and their 95% intervals.")
    spare = max(_FEWEST_ROWS - len(shown), 0)

    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        heights = [1] * len(shown) + ([spare] if spare else [])
        grid = area.add_gridspec(len(heights), height_ratios=heights)
        for row, quantity in enumerate(shown):
            draw_interval(area.add_subplot(grid[row]), quantity)

    caption = "Estimates and their 95% intervals, each on its own scale."
    if any(None in (each.lower, each.upper) for each in fit.intervals.values()):
        caption += " An arrow marks a side that the data leave open."
    return Panel(draw, 4.4, ROW_HEIGHT * (len(shown) + spare), caption)


def _list_panel(heading: str, lines: Sequence[str], caption: str) -> Panel:
    """Lines of text, in a panel that is tall enough to stand beside a history."""
    text = "\n".join([heading, "", *(style.plain(line, 52) for line in lines)])

    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        axes = area.subplots()
        axes.set_axis_off()
        axes.text(0.04, 1, text, va="top", linespacing=1.6)

    return Panel(draw, 3.6, max(3.0, 0.2 * text.count("\n") + 0.7), caption)
