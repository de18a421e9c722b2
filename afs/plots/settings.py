"""Moved to afs.plots.style."""

from afs.plots.style import PlotSettings  # noqa: F401
