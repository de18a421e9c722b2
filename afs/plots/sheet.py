"""A figure that stands alone: with no report around it, it carries its own title and caption."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from afs.errors import InputError
from afs.files.atomic import atomic_path
from afs.files.text import PathLike
from afs.plots.figure import FORMATS, Panel, compose, panels_caption, render
from afs.plots.settings import PlotSettings
from afs.plots.style import house_style


@dataclass(frozen=True)
class Sheet:
    """`source` says which data the panels show. It is printed under the caption and `notes`."""

    title: str
    panels: Sequence[Panel]
    source: str
    notes: Sequence[str] = ()


def format_of(path: PathLike) -> str:
    """The format that a figure's name asks for."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in FORMATS:
        raise InputError(
            f"Cannot write {path}: its name gives no format that afs draws in. "
            "End it in .png, .pdf or .svg."
        )
    return kind


def render_sheet(sheet: Sheet, kind: str, settings: PlotSettings) -> bytes:
    notes = [panels_caption(sheet.panels), *sheet.notes]
    with house_style():
        figure = compose(sheet.panels, sheet.source, settings, title=sheet.title, notes=notes)
        return render(figure, kind, settings.dpi)


def write_sheet(path: PathLike, sheet: Sheet) -> None:
    content = render_sheet(sheet, format_of(path), PlotSettings())
    with atomic_path(path) as temporary:
        temporary.write_bytes(content)
