"""One run at a time makes a study's results, and its local jobs do not outlive it."""

import atexit
import fcntl
import os
import select
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from afs.errors import InputError
from afs.parallel import stop_descendants
from afs.study.announcement import LISTENER
from afs.study.layout import Layout


def lock_results(layout: Layout, *, in_storage: bool) -> None:
    """The system frees this lock however its process ends; Snakemake's own outlasts a crash."""
    path = Path(layout.lock)
    if in_storage:
        path = Path(".snakemake", "afs", *(part for part in path.parts if part != path.anchor))
    path.parent.mkdir(parents=True, exist_ok=True)
    file = path.open("a")
    atexit.register(file.close)
    # Some clusters' file systems have no locks, and a study must still run there.
    with suppress(OSError):
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"another run is working in {layout.root}. Wait for it to end or stop it, "
                "or give this one another `output`."
            ) from None


def stop_jobs_on_signals() -> None:
    """Snakemake would wait for its local jobs, unless a terminal had signalled them too."""

    def stop(then: Callable[..., Any], *received: object) -> None:
        try:
            then(*received)
        finally:
            stop_descendants()

    for number in (signal.SIGINT, signal.SIGTERM):
        if callable(handler := signal.getsignal(number)):
            signal.signal(number, partial(stop, handler))


def stop_with_listener() -> None:
    """`afs run` reads this process's standard error, so that closes if it is killed."""

    def wait() -> None:
        events = select.poll()
        events.register(2, select.POLLHUP)
        events.poll()
        os.kill(os.getpid(), signal.SIGTERM)

    if LISTENER in os.environ:
        threading.Thread(target=wait, daemon=True).start()
