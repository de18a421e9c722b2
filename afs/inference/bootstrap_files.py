"""Kept until the data layer imports it from its new place."""

from afs.inference.inputs import Axes, read_bootstraps

__all__ = ["Axes", "read_bootstraps"]
