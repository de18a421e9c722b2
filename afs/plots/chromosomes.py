"""Scores along the genome, and the chromosomes with the regions that were called."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from afs.plots import style
from afs.plots.figure import Panel

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

_MOST_CONTIGS = 30  # that are named or drawn
_GAP = 0.005  # between contigs, as a share of the genome, if they are few
_WIDTH = 9.0  # inches


class ScoreCurve(NamedTuple):
    label: str
    values: np.ndarray  # for each window
    threshold: float


class Mark(NamedTuple):
    """A region. It has the label of its curve."""

    contig: str
    start: int
    end: int
    label: str


def scores_panel(
    contigs: np.ndarray, positions: np.ndarray, curves: Sequence[ScoreCurve], marks: Sequence[Mark]
) -> Panel:
    """`contigs` and `positions` are those of the windows, in order."""
    firsts = np.flatnonzero(np.r_[True, contigs[1:] != contigs[:-1]])
    counts, names = np.diff(firsts, append=len(contigs)), contigs[firsts].tolist()
    low, high = positions[firsts], positions[firsts + counts - 1]
    are_few = len(names) <= _MOST_CONTIGS
    steps = high - low + 1 + _GAP * (high - low).sum() * are_few
    shifts = steps.cumsum() - steps - low + low[0]
    along = (positions + shifts.repeat(counts)) / 1e6
    is_odd, shift_of = (
        np.arange(len(names)).repeat(counts) % 2,
        dict(zip(names, shifts, strict=True)),
    )

    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        rows = area.subplots(len(curves), sharex=True, squeeze=False)[:, 0]
        for place, (axes, (label, values, threshold)) in enumerate(zip(rows, curves, strict=True)):
            for odd, grey in enumerate(("0.25", "0.6")):
                own = is_odd == odd
                axes.plot(along[own], values[own].clip(0), ".", color=grey, markersize=2)
            if np.isfinite(threshold):
                axes.axhline(threshold, color=style.colour(place), linestyle="--", linewidth=0.9)
            at = [
                (shift_of[m.contig] + (m.start + m.end) / 2) / 1e6
                for m in marks
                if m.label == label
            ]
            top = {"transform": axes.get_xaxis_transform(), "clip_on": False, "in_layout": False}
            axes.plot(at, [1] * len(at), "v", color=style.colour(place), markersize=5, **top)
            axes.set_ylabel(style.plain(label.capitalize()[0] + label[1:], 16))
        if len(names) == 1:
            axes.set_xlabel(style.plain(f"Mb on {names[0]}"))
        elif are_few:
            axes.set_xticks((shifts + (low + high) / 2) / 1e6, [style.plain(n, 12) for n in names])
            axes.tick_params("x", rotation=90 * (max(map(len, names)) > 3))
        else:
            axes.set_xlabel(f"Mb along the {len(names):,} contigs")

    caption = (
        "The score of each window, or 0 where it is lower. Dashed lines are the thresholds, and "
        "triangles mark the regions."
    )
    return Panel(draw, _WIDTH, 0.8 + 1.3 * len(curves), caption)


def chromosomes_panel(
    spans: Sequence[tuple[str, int, int]], marks: Sequence[Mark], labels: Sequence[str]
) -> Panel:
    """`spans` are what was scanned, and `labels` are the kinds of marks."""
    scanned, marked = defaultdict(list), {mark.contig for mark in marks}
    for contig, start, end in spans:
        scanned[contig].append((start / 1e6, (end - start) / 1e6))
    ranked = sorted(scanned, key=lambda name: (name not in marked, -sum(scanned[name][-1])))
    shown = [name for name in scanned if name in set(ranked[:_MOST_CONTIGS])]

    def draw(area: SubFigure, settings: style.PlotSettings) -> None:
        from matplotlib.patches import Patch

        axes, lane = area.subplots(), 0.7 / max(len(labels), 1)
        for row, name in enumerate(shown):
            axes.broken_barh(scanned[name], (row - 0.35, 0.7), color="0.88", linewidth=0)
            for place, label in enumerate(labels):
                own = (m for m in marks if (m.contig, m.label) == (name, label))
                bars = [(m.start / 1e6, (m.end - m.start) / 1e6) for m in own]
                extent = row - 0.35 + place * lane, lane
                axes.broken_barh(bars, extent, color=style.colour(place), linewidth=0.6)
        axes.set_yticks(range(len(shown)), [style.plain(name, 20) for name in shown])
        axes.set(xlabel="Mb", ylim=(len(shown) - 0.5, -0.5))
        entries = [(Patch(color=style.colour(n)), label) for n, label in enumerate(labels)]
        style.legend(axes, entries, loc="upper left", bbox_to_anchor=(1, 1))

    some = f" These are {len(shown)} of {len(scanned):,} contigs." * (len(shown) < len(scanned))
    caption = f"The regions on each contig. Grey was scanned, and white was not.{some}"
    return Panel(draw, _WIDTH, 1.1 + 0.25 * max(len(shown), len(labels)), caption)
