"""Moved to afs.plots.parameters."""

from afs.plots.parameters import effects_panel, shares_panel  # noqa: F401
