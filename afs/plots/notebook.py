"""The pieces of HTML by which objects show themselves in a notebook. All text is escaped."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from html import escape

from afs.plots.figure import StandaloneFigure, render_standalone
from afs.plots.style import PlotSettings

_DPI = 150
# Shown smaller than it is drawn, a picture stays sharp on a dense screen.
_SCREEN_PIXELS_PER_INCH = 100
_PNG_WIDTH = slice(16, 20)  # the bytes that hold it, in pixels


def picture(standalone: StandaloneFigure) -> str:
    png = render_standalone(standalone, "png", PlotSettings(dpi=_DPI))
    width = int.from_bytes(png[_PNG_WIDTH]) * _SCREEN_PIXELS_PER_INCH // _DPI
    return (
        f'<div><img alt="{escape(standalone.title)}" width="{width}" style="max-width: 100%" '
        f'src="data:image/png;base64,{b64encode(png).decode()}"></div>'
    )


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Without the columns that are empty. No rows give no table."""
    columns = [column for column in zip(header, *rows, strict=True) if any(column[1:])]
    if not columns:
        return ""
    head, *body = zip(*columns, strict=True)
    lines = "".join(_row(cells, "td") for cells in body)
    return f"<table><thead>{_row(head, 'th')}</thead><tbody>{lines}</tbody></table>"


def _row(cells: Sequence[str], tag: str) -> str:
    # A notebook takes what lies between dollar signs for mathematics, unless elements part them.
    texts = (escape(cell).replace("$", "<span>$</span>") for cell in cells)
    return f"<tr>{''.join(f'<{tag}>{text}</{tag}>' for text in texts)}</tr>"
