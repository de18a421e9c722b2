"""Panels, and the figure that holds one or several of them."""

from __future__ import annotations

import io
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from string import ascii_uppercase
from typing import TYPE_CHECKING

from afs.errors import InputError
from afs.files.atomic import check_writable, write_bytes
from afs.files.text import PathLike
from afs.plots.style import MUTED, PlotSettings, house_style, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure
    from matplotlib.transforms import Bbox

# Lengths are in inches.
_ROW_WIDTH = 9.6
_SOURCE_LINE_HEIGHT = 0.12
_SOURCE_LETTERS_PER_INCH = 17
_TITLE_LINE_HEIGHT = 0.2
_TITLE_LETTERS_PER_INCH = 10
_MAX_STRETCH = 1.35
# Without dates and versions, a rerun writes the same bytes.
_METADATA: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    "svg": {"Date": None, "Creator": None},
}


@dataclass(frozen=True)
class Panel:
    """A drawing, the size in inches at which it reads well, and the sentence that explains it."""

    draw: Callable[[SubFigure, PlotSettings], None]
    width: float
    height: float
    caption: str


@dataclass(frozen=True)
class SavedFigure:
    """The files of a figure, and its caption with the panels' letters and the data source."""

    png: Path
    pdf: Path
    caption: str


def save_figure(
    path: PathLike,
    panels: Panel | Sequence[Panel | None],
    *,
    source: str,
    settings: PlotSettings | None = None,
) -> SavedFigure:
    """Write a PNG and a PDF at `path`, which may end in either suffix or in none.

    Several panels flow into rows and are lettered in order; those that are None are left out.
    `source` says which data the figure shows, and is printed at its foot.
    """
    settings = settings or PlotSettings()
    shown = [panels] if isinstance(panels, Panel) else [panel for panel in panels if panel]
    stem = Path(path).with_suffix("") if Path(path).suffix in (".png", ".pdf") else Path(path)
    files = {kind: stem.with_name(f"{stem.name}.{kind}") for kind in ("png", "pdf")}
    for file in files.values():
        check_writable(file)
    with house_style():
        figure = compose(shown, source, settings)
        contents = {kind: render(figure, kind, settings.dpi) for kind in files}
    for kind, file in files.items():
        write_bytes(file, contents[kind])
    caption = f"{_lettered_captions(shown)} Data: {source.rstrip('.')}."
    return SavedFigure(files["png"], files["pdf"], caption)


def _lettered_captions(panels: Sequence[Panel]) -> str:
    return " ".join(
        f"({letter}) {panel.caption}" if len(panels) > 1 else panel.caption
        for letter, panel in zip(ascii_uppercase, panels, strict=False)
    )


def compose(
    panels: Sequence[Panel],
    source: str,
    settings: PlotSettings,
    *,
    title: str = "",
    notes: Sequence[str] = (),
) -> Figure:
    """Draw the title, the panels, the notes and the source line, and fix the layout."""
    from matplotlib.figure import Figure
    from matplotlib.patheffects import Normal

    if not 1 <= len(panels) <= len(ascii_uppercase):
        raise InputError(f"A figure holds 1 to {len(ascii_uppercase)} panels, not {len(panels)}.")
    if not source.strip():
        raise InputError("A figure must name the source of its data.")
    rows = _into_rows(panels)
    width = max(sum(panel.width for panel in row) for row in rows)
    header = _wrapped([title], width * _TITLE_LETTERS_PER_INCH)
    footer = _wrapped([*notes, f"Data: {source}"], width * _SOURCE_LETTERS_PER_INCH)
    heights = [_TITLE_LINE_HEIGHT * (len(header) + 0.5)] if header else []
    heights += [max(panel.height for panel in row) for row in rows]
    heights.append(_SOURCE_LINE_HEIGHT * (len(footer) + 1))
    figure = Figure(figsize=(width, sum(heights)), dpi=settings.dpi, layout="constrained")
    *bands, foot = figure.subfigures(len(heights), height_ratios=heights, squeeze=False).flat
    if header:
        bands.pop(0).text(0.06 / width, 0.5, "\n".join(header), size=10, va="center")
    letters = iter(ascii_uppercase)
    for band, row in zip(bands, rows, strict=True):
        for panel, area in zip(row, _areas(band, row, width), strict=False):
            panel.draw(area, settings)
            if len(panels) > 1:
                letter = area.suptitle(next(letters), x=0.01, ha="left", size=12, weight="bold")
                # As an outline: to embed the bold font in a PDF takes a fifth of the figure's time.
                letter.set_path_effects([Normal()])
    foot.text(0.06 / width, 0.5, "\n".join(footer), size=6.5, color=MUTED, va="center")
    _freeze_layout(figure)
    for axes in figure.axes:
        if axes.name != "3d":
            _thin_numbers(axes)
    return figure


def _wrapped(paragraphs: Sequence[str], letters: float) -> list[str]:
    lines = (line for text in paragraphs for line in textwrap.wrap(text, int(letters)))
    return [plain(line, len(line)) for line in lines]


def _into_rows(panels: Sequence[Panel]) -> list[list[Panel]]:
    """Fill rows in order, as words fill lines. A short panel is not put beside a tall one."""
    rows: list[list[Panel]] = [[panels[0]]]
    for panel in panels[1:]:
        together = [*rows[-1], panel]
        heights = [each.height for each in together]
        if sum(each.width for each in together) <= _ROW_WIDTH and max(heights) < 1.6 * min(heights):
            rows[-1].append(panel)
        else:
            rows.append([panel])
    return rows


def _areas(band: SubFigure, row: Sequence[Panel], width: float) -> list[SubFigure]:
    """An area for each panel, and an empty one where filling the row would distort them."""
    widths = [panel.width for panel in row]
    if (spare := width / _MAX_STRETCH - sum(widths)) > 0:
        widths.append(spare)
    return list(band.subfigures(1, len(widths), width_ratios=widths, squeeze=False).flat)


def _freeze_layout(figure: Figure) -> None:
    """Solve the layout once for both formats. Its last digits vary between runs, so round them."""
    from matplotlib import rc_context
    from matplotlib.transforms import Bbox

    def round_areas(parent: Figure | SubFigure) -> None:
        for area in parent.subfigs:
            area.bbox_relative.set_points(area.bbox_relative.get_points().round(6))
            round_areas(area)

    engine = figure.get_layout_engine()
    assert engine is not None
    engine.execute(figure)
    # "none" would leave a placeholder, for whose sake each format is drawn twice.
    with rc_context({"figure.autolayout": False, "figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)
    round_areas(figure)
    for axes in figure.axes:
        axes.set_position(Bbox(axes.get_position(original=True).get_points().round(6)))


def _thin_numbers(axes: Axes) -> None:
    """Hide numbers on the horizontal axis that would run into the next. Ticks set by hand stay."""
    from matplotlib.ticker import FixedLocator

    if isinstance(axes.xaxis.get_major_locator(), FixedLocator):
        return
    low, high = sorted(axes.get_xlim())
    kept: list[Bbox] = []
    for label in reversed(axes.get_xticklabels()):
        if low <= label.get_position()[0] <= high:
            box = label.get_window_extent().padded(axes.figure.dpi / 72)
            if box.count_overlaps(kept):
                label.set_visible(False)
            else:
                kept.append(box)


def render(figure: Figure, kind: str, dpi: int) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=dpi, metadata=_METADATA[kind])
    return buffer.getvalue()


@dataclass(frozen=True)
class StandaloneFigure:
    """A figure with no report around it, which therefore carries its own title and caption.

    `source` says which data the panels show. It is printed under the caption and `notes`.
    """

    title: str
    panels: Sequence[Panel]
    source: str
    notes: Sequence[str] = ()


def format_of(path: PathLike) -> str:
    """The format that a figure's name asks for."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _METADATA:
        raise InputError(
            f"Cannot write {path}: its name gives no format that afs draws in. "
            "End it in .png, .pdf or .svg."
        )
    return kind


def render_standalone(standalone: StandaloneFigure, kind: str, settings: PlotSettings) -> bytes:
    notes = [_lettered_captions(standalone.panels), *standalone.notes]
    with house_style():
        figure = compose(
            standalone.panels, standalone.source, settings, title=standalone.title, notes=notes
        )
        return render(figure, kind, settings.dpi)


def write_standalone(path: PathLike, standalone: StandaloneFigure) -> None:
    write_bytes(path, render_standalone(standalone, format_of(path), PlotSettings()))


def message_panel(text: str) -> Panel:
    """A panel that holds only a sentence, in place of a figure that has nothing to show."""

    def draw(area: SubFigure, settings: PlotSettings) -> None:
        axes = area.subplots()
        axes.set_axis_off()
        axes.text(0.5, 0.5, plain(text), ha="center", va="center")

    return Panel(draw, width=3.5, height=1, caption=text)
