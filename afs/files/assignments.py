"""Moved to afs.files.tables."""

from afs.files.tables import parse_assignments  # noqa: F401
