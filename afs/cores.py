"""Kept until the readers import it from its new place."""

from afs.parallel import usable_cores

__all__ = ["usable_cores"]
