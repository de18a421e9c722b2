"""Tables as TSV, Markdown, HTML and LaTeX files."""

import csv
import io
import re
from pathlib import Path

from afs.errors import InputError
from afs.files.atomic import write_text
from afs.files.text import PathLike
from afs.report.latex import format_latex
from afs.report.page import Section, format_page
from afs.report.table import Cell, Table

_SOURCE_COLUMN = "data_source"


def export_table(table: Table, path: PathLike) -> None:
    """Write the table in the format that the suffix names: .tsv, .tex, .md or .html."""
    formats = {
        ".tsv": format_tsv,
        ".tex": format_latex,
        ".md": format_markdown,
        ".html": format_html,
    }
    suffix = Path(path).suffix.lower()
    if suffix not in formats:
        raise InputError(f"Cannot write a table to {path}. End it in one of {', '.join(formats)}.")
    write_text(path, formats[suffix](table))


def format_tsv(table: Table) -> str:
    """A header and rows at full precision. The source is a last column, so any reader takes it."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(map(_inert, [*table.columns, _SOURCE_COLUMN]))
    writer.writerows(map(_inert, [*row, table.source]) for row in table.rows)
    return text.getvalue()


def _inert(cell: Cell) -> Cell:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if not isinstance(cell, str):
        return cell
    text = re.sub(r"\r\n?", "\n", cell)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def format_markdown(table: Table) -> str:
    """The caption, a table in GitHub's dialect, the notes and the source."""
    rule = ["---:" if numeric else "---" for numeric in table.numeric_columns()]
    header, *rows = ([*map(_markdown, row)] for row in (table.columns, *table.shown_rows()))
    grid = "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
    notes = [
        # At the start of a paragraph, these marks would open a list or a rule.
        re.sub(r"^(\d*)([-+]|(?<=\d)[.)](?= ))", r"\1\\\2", _markdown(note))
        for note in (*table.notes, f"Data: {table.source}")
    ]
    return "\n\n".join([f"**{_markdown(table.caption)}**", grid, *notes]) + "\n"


def _markdown(text: str) -> str:
    # An underscore inside a word, as in N_A, is never emphasis.
    special = r"[\\`*\[\]<>|$&~#]|(?<![^\W_])_|_(?![^\W_])"
    return re.sub(special, r"\\\g<0>", " ".join(text.split()))


def format_html(table: Table) -> str:
    """A page that holds this table alone."""
    return format_page(table.caption, [Section("", [table])])
