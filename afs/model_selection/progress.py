"""The best model so far, on standard error: in place on a terminal, and now and then in a log."""

import sys
import time
from collections.abc import Collection

from afs.model_selection.trials import Trial, ranked

_SECONDS_ON_A_TERMINAL, _SECONDS_IN_A_LOG = 0.2, 5.0


class Progress:
    def __init__(self, show: bool) -> None:
        self._show, self._terminal = show, sys.stderr.isatty()
        self._began = self._last = time.monotonic()
        self._width = 0

    def tell(self, stage: str, trials: Collection[Trial], *, now: bool = False) -> None:
        pause = _SECONDS_ON_A_TERMINAL if self._terminal else _SECONDS_IN_A_LOG
        if not self._show or not (now or time.monotonic() > self._last + pause):
            return
        self._last = time.monotonic()
        line = f"afs: {self._last - self._began:.0f} s, {stage}"
        for best in ranked(trials)[:1]:
            name = f"{best.name}, " * bool(best.name)
            line += (
                f". Best of {len(trials)}: {name}{best.parameters} parameters, "
                f"log-likelihood {best.log_likelihood:.2f}"
            )
        if self._terminal:
            line, self._width = "\r" + line.ljust(self._width), len(line)
        print(line, end="" if self._terminal else "\n", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._width:
            print(file=sys.stderr)
        self._width = 0
