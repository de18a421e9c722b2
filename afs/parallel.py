"""Work on several cores. Results keep the order of their tasks, so they never depend on cores."""

import logging
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar

from afs.errors import AfsError, InputError, option
from afs.progress import logger

if TYPE_CHECKING:
    from concurrent.futures import Executor
    from multiprocessing.connection import Connection

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Result = TypeVar("Result")

# Elsewhere, the system's libraries may not survive a fork.
CAN_FORK = sys.platform == "linux"
_ITEMS_AHEAD, _HEARTBEAT = 3, 0.5  # seconds
# A pool's initializer can hand something to its worker's tasks in no other way.
_worker = threading.local()


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):  # a cluster job may own few of its node's cores
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def check_cores(cores: int, name: str = "cores") -> None:
    if not isinstance(cores, Integral) or cores < 1:
        raise InputError(f"{option(name)} is given {cores!r}. Give a whole number, at least 1.")


class Workers(Generic[Shared]):
    """A pool whose workers each get `shared` once. With one core, the caller does the work.

    They are processes; or `threads`, which suit work that is all in C++. While the caller waits
    for them, `waiting` is called now and then.
    """

    def __init__(
        self,
        shared: Shared,
        cores: int,
        *,
        threads: bool = False,
        waiting: Callable[[], None] | None = None,
    ) -> None:
        check_cores(cores, "threads" if threads else "cores")
        self._waiting = waiting
        self._shared, self._cores, self._threads = shared, cores, threads
        self._pool: Executor | None = None
        self._stop: Connection | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: object, *_: object) -> None:
        if error and self._stop is not None:
            self._stop.send_bytes(b"")
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=self._threads)

    def map(
        self, work: Callable[[Shared, Task], Result], tasks: Sequence[Task]
    ) -> Iterator[Result]:
        return self.stream(work, tasks, len(tasks))

    def stream(
        self, work: Callable[[Shared, Task], Result], tasks: Iterable[Task], at_once: int
    ) -> Iterator[Result]:
        """Task n is drawn when result n - `at_once` has been used, on any number of cores.

        So a task may depend on those earlier results, if it holds its own copy of what it uses.
        """
        pending = deque[Callable[[], Result]]()
        for task in tasks:
            if self._cores == 1 or at_once < 2:
                pending.append(partial(work, self._shared, task))
            else:
                pending.append(self._submit(work, task))
            if len(pending) >= at_once:
                yield pending.popleft()()
        while pending:
            yield pending.popleft()()

    def _submit(self, work: Callable[[Shared, Task], Result], task: Task) -> Callable[[], Result]:
        from concurrent.futures import wait

        self._pool = self._pool or self._start()
        with _alive():
            future = self._pool.submit(_run, work, task)

        def result() -> Result:
            while self._waiting is not None and not wait([future], _HEARTBEAT).done:
                self._waiting()
            with _alive():
                return future.result()

        return result

    def _start(self) -> "Executor":
        import multiprocessing
        from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

        if self._threads:
            return ThreadPoolExecutor(
                self._cores, "afs", setattr, (_worker, "shared", self._shared)
            )
        context = multiprocessing.get_context("fork" if CAN_FORK else "spawn")
        stopped, self._stop = context.Pipe(duplex=False)
        return ProcessPoolExecutor(self._cores, context, _begin, (self._shared, stopped))


def ahead(items: Iterator[Result]) -> Iterator[Result]:
    """The same items and errors in the same order, made by a thread if there is a core for it.

    No item may be None.
    """
    if usable_cores() < 2:
        yield from items
        return
    from concurrent.futures import ThreadPoolExecutor

    thread = ThreadPoolExecutor(1)
    try:
        coming = deque(thread.submit(next, items, None) for _ in range(_ITEMS_AHEAD))
        while (item := coming.popleft().result()) is not None:
            coming.append(thread.submit(next, items, None))
            yield item
    finally:
        # The garbage collector may run this in that very thread, which cannot wait for itself.
        thread.shutdown(wait=False, cancel_futures=True)


def stop_descendants() -> None:
    """End the processes that this one started, and theirs."""
    import psutil

    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            process.terminate()


@contextmanager
def _alive() -> Iterator[None]:
    from concurrent.futures import BrokenExecutor

    try:
        yield
    except BrokenExecutor:
        raise AfsError("a worker was killed, perhaps for memory. Use fewer cores.") from None


def _begin(shared: object, stopped: "Connection") -> None:
    """A process ends at once when it is stopped, or when its parent ends, however that does."""
    import signal
    from multiprocessing import connection, parent_process

    def watch(parent: Any) -> None:
        connection.wait([stopped, parent.sentinel])
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which stops the others
    if signal.getsignal(signal.SIGTERM) is signal.default_int_handler:  # and so is that, then
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
    threading.Thread(target=watch, args=[parent_process()], daemon=True).start()
    logger.setLevel(logging.WARNING)  # the parent shows the progress
    _worker.shared = shared


def _run(work: Callable[[Any, Task], Result], task: Task) -> Result:
    return work(_worker.shared, task)
