"""Moved to afs.plots.fits."""

from afs.plots.fits import overview_panels  # noqa: F401
