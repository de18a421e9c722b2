"""What one spectrum may cost, and the forecast of work that will be slow."""

import math
from dataclasses import dataclass
from numbers import Real
from threading import Event
from typing import NamedTuple

from afs.errors import InputError, SolverError, option
from afs.progress import duration, logger

MAX_SECONDS = 600.0
MAX_MEMORY = 4.0  # GB
_WORTH_A_FORECAST = 3.0  # seconds
_CHEAPER = "use smaller samples, fewer populations, weaker selection or a looser tolerance."


class Cost(NamedTuple):
    """Predicted from a count of operations, so the same on every machine."""

    seconds: float
    bytes: float
    complete: bool = True  # otherwise the count stopped at a limit, and the cost is higher


@dataclass(frozen=True)
class CostLimits:
    seconds: float = MAX_SECONDS
    memory: float = MAX_MEMORY  # GB
    # Ctrl-C reaches only the main thread, which sets this to stop the others.
    withdrawn: Event | None = None

    def __post_init__(self) -> None:
        for name, limit in (("max_seconds", self.seconds), ("max_memory", self.memory)):
            if not (isinstance(limit, Real) and 0 < limit < math.inf):
                raise InputError(f"{option(name)} is {limit!r}. Give a number above 0.")

    @property
    def bytes(self) -> float:
        return 1e9 * self.memory

    def require(self, cost: Cost, max_seconds: float = math.inf) -> None:
        """Refuse a cost that passes the limits, or `max_seconds` if that is less."""
        about, limit = "about" if cost.complete else "over", min(self.seconds, max_seconds)
        if cost.bytes > self.bytes:
            raise SolverError(
                f"this spectrum would need {about} {_rounded(cost.bytes / 1e9)} GB of memory; "
                f"the limit is {self.memory:g} GB. Raise {option('max_memory')}, or {_CHEAPER}"
            )
        if cost.seconds > limit:
            raise SolverError(
                f"this spectrum would take {about} {duration(cost.seconds)} to compute; "
                f"the limit is {limit:g} s. Raise {option('max_seconds')}, or {_CHEAPER}"
            )
        if not cost.complete:
            raise SolverError(
                f"this spectrum needs more moments or steps than the solver can hold: {_CHEAPER}"
            )

    def check(self) -> None:
        if self.withdrawn is not None and self.withdrawn.is_set():
            raise KeyboardInterrupt


def forecast(work: str, seconds: float) -> None:
    """Log how long `work` will take, if that is worth knowing."""
    if _WORTH_A_FORECAST < seconds < math.inf:  # what is past the limits is about to be refused
        logger.info("%s will take about %s.", work, duration(seconds))


def _rounded(number: float) -> str:
    return f"{float(f'{number:.2g}'):g}"
