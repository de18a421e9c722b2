"""Moved to afs.spectra.record."""

from afs.spectra.record import unmasked_marginal  # noqa: F401
