"""Kept until the data layer imports it from its new place."""

from afs.likelihood.resamples import Bootstraps as Resamples

__all__ = ["Resamples"]
