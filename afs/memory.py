"""Spare the time that goes to fetching fresh pages for arrays that come and go."""

from functools import cache


@cache
def keep_freed_memory() -> None:
    """Save a tenth of the time of reading genotypes, or of a Jacobian.

    glibc gives freed memory back to the system, until it has seen a larger piece freed, of up to
    32 MB. This one is never touched, so it costs nothing.
    """
    bytes(30_000_000)
