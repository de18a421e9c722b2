"""Moved to afs.plots.figure."""

from afs.plots.figure import message_panel  # noqa: F401
