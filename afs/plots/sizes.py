"""Moved to afs.plots.history."""

from afs.plots.history import sizes_panel  # noqa: F401
