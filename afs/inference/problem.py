"""Kept until the data layer imports it from its new place."""

from afs.likelihood.resamples import aligned_to

__all__ = ["aligned_to"]
