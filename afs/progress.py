"""The progress of long work, which goes to the logger "afs".

A line is logged now and then at the level INFO, and every step at DEBUG. `shown` puts them on
standard error: as a bar on a terminal, and otherwise as those lines.
"""

import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tqdm import tqdm

logger = logging.getLogger("afs")

_SECONDS_BETWEEN_LINES = 10.0
_DELAY = 1.0  # seconds before a bar, so that quick work shows none


class Progress:
    """How far one piece of work has come. It passes through named stages."""

    def __init__(self, stage: str) -> None:
        self._share: float | None
        self.begin(stage)
        self._last_line = time.monotonic()

    def begin(self, stage: str) -> None:
        self._stage, self._status, self._share = stage, "beginning", None

    def update(self, share: float | None, status: str, *, now: bool = False) -> None:
        """`share` is the part of the stage that is done, if known. `now` asks for a line."""
        self._share, self._status = share and min(share, 1.0), status
        self.repeat(now=now)

    def repeat(self, *, now: bool = False) -> None:
        """Log where the work stands, to show that it goes on."""
        if not logger.isEnabledFor(logging.INFO):
            return
        level = logging.DEBUG
        if now or time.monotonic() > self._last_line + _SECONDS_BETWEEN_LINES:
            level, self._last_line = logging.INFO, time.monotonic()
        done = "" if self._share is None else f"{self._share:.0%}, "
        state = {"progress": (self._stage, self._share, self._status)}
        logger.log(level, "%s: %s%s", self._stage, done, self._status, extra=state)

    @contextmanager
    def repeated(self) -> Iterator[None]:
        """Meanwhile a thread logs where the work stands, however long one step of it takes."""
        ended = threading.Event()

        def repeat() -> None:
            while not ended.wait(_SECONDS_BETWEEN_LINES / 2):
                self.repeat()

        (thread := threading.Thread(target=repeat, daemon=True)).start()
        try:
            yield
        finally:
            ended.set()
            thread.join()


class _Display(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.DEBUG if sys.stderr.isatty() else logging.INFO)
        self._bar: tqdm | None = None

    def emit(self, record: logging.LogRecord) -> None:
        if self.level == logging.DEBUG and hasattr(record, "progress"):
            self._draw(*record.progress, now=record.levelno >= logging.INFO)
        else:
            self.flush()
            print(f"afs: {record.getMessage()}", file=sys.stderr, flush=True)

    def flush(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar = None

    def _draw(self, stage: str, share: float | None, status: str, *, now: bool) -> None:
        from tqdm import tqdm

        if self._bar is None:
            self._bar = tqdm(total=1.0, leave=False, miniters=0, delay=_DELAY, dynamic_ncols=True)
        bar = "" if share is None else "{percentage:3.0f}%|{bar}| "
        self._bar.bar_format = "{desc}: " + bar + "{elapsed}{postfix}"
        self._bar.n, self._bar.desc, self._bar.postfix = share or 0.0, stage, status
        self._bar.mininterval, self._bar.delay = (0, 0) if now else (0.1, self._bar.delay)
        self._bar.update(0)


@contextmanager
def shown(wanted: bool = True) -> Iterator[None]:
    """Show on standard error what is logged meanwhile, if that is `wanted`."""
    if not wanted:
        yield
        return
    before, display = (logger.handlers, logger.level, logger.propagate), _Display()
    logger.handlers, logger.propagate = [display], False
    logger.setLevel(display.level)
    try:
        yield
    finally:
        display.flush()
        logger.handlers, level, logger.propagate = before
        logger.setLevel(level)


def duration(seconds: float) -> str:
    """To two digits, in a unit that suits it."""
    units = (("days", 86_400), ("hours", 3600), ("minutes", 60))
    unit, length = next((each for each in units if seconds >= 2 * each[1]), ("s", 1))
    return f"{float(f'{seconds / length:.2g}'):g} {unit}"
