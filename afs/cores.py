"""The processor cores that this process may use."""

import os


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):  # a cluster job may own few of its node's cores
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
