"""Moved to afs.plots.figure."""

from afs.plots.figure import Sheet, format_of, write_sheet  # noqa: F401
