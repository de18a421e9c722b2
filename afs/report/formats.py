"""Tables as TSV and LaTeX files."""

import re

from afs.files.atomic import write_text
from afs.files.text import PathLike
from afs.report.latex import format_latex
from afs.report.table import Cell, Table

_SOURCE_COLUMN = "data_source"


def export_table(table: Table, tsv: PathLike, latex: PathLike) -> None:
    write_text(tsv, format_tsv(table))
    write_text(latex, format_latex(table))


def format_tsv(table: Table) -> str:
    """A header and rows at full precision. The source is a last column, so any reader takes it."""
    from pandas import DataFrame

    lines: list[list[Cell]] = [[*table.columns, _SOURCE_COLUMN]]
    lines += [[*row, table.source] for row in table.rows]
    frame = DataFrame([list(map(_inert, line)) for line in lines], dtype=object)
    return frame.to_csv(sep="\t", header=False, index=False, lineterminator="\n")


def _inert(cell: Cell) -> Cell:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if not isinstance(cell, str):
        return cell
    text = re.sub(r"\r\n?", "\n", cell)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
