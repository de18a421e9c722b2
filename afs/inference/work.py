"""The work that a fit has done, and its progress on standard error.

Work is counted in predicted seconds and never timed, so that a seed always gives the same fit.
"""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tqdm import tqdm

# The seconds that the solver's own count leaves out: for the graph, its plan and a step of the
# search, and for each derivative.
_OVERHEAD, _OVERHEAD_PER_DERIVATIVE = 3e-4, 1e-4
_SECONDS_BEFORE_A_BAR, _SECONDS_BETWEEN_LINES = 1.0, 30.0


class Work:
    def __init__(self, show: bool = False, whole: "Work | None" = None) -> None:
        self.seconds = 0.0
        self._show, self._whole = show, whole
        self._bar: tqdm | None = None
        self._stage, self._status = "", ""
        self._last_line = time.monotonic()

    def part(self) -> "Work":
        """Work that counts towards this one, and reports no progress of its own."""
        return Work(whole=self)

    def charge(self, seconds: float, derivatives: int = 0) -> None:
        """Count a spectrum that takes `seconds`, with this many derivatives."""
        self.seconds += _OVERHEAD + seconds + derivatives * (_OVERHEAD_PER_DERIVATIVE + seconds)
        if self._whole is not None:
            self._whole.charge(seconds, derivatives)
        elif self._bar is not None:
            self._bar.update(0)
        elif self._show and time.monotonic() > self._last_line + _SECONDS_BETWEEN_LINES:
            print(f"afs: {self._stage}: {self._status}", file=sys.stderr, flush=True)
            self._last_line = time.monotonic()

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """A terminal shows a bar for the stage, and a log gets a line now and then."""
        self._stage, self._status = name, "beginning"
        self._bar = _new_bar(name) if self._show and sys.stderr.isatty() else None
        try:
            yield
        finally:
            if self._bar is not None:
                self._bar.close()
            self._bar = None

    def report(self, share: float, status: str) -> None:
        """Say how much of the stage is done, and where it stands."""
        self._status = f"{share:.0%}, {status}"
        if self._bar is not None:
            self._bar.n = min(share, 1.0)
            self._bar.set_postfix_str(status, refresh=False)


def _new_bar(name: str) -> "tqdm":
    from tqdm import tqdm

    return tqdm(
        desc=name,
        total=1.0,
        leave=False,
        miniters=0,
        delay=_SECONDS_BEFORE_A_BAR,
        bar_format="{l_bar}{bar}| {elapsed}{postfix}",
    )
