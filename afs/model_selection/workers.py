"""Processes that share out independent tasks. Results keep the order of the tasks."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, Generic, Self, TypeVar

from afs.errors import AfsError

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Result = TypeVar("Result")


class Workers(Generic[Shared]):
    """Each process gets `shared` once. With one core, the work is done in this process."""

    def __init__(self, shared: Shared, cores: int) -> None:
        self._shared, self._cores = shared, cores
        self._processes: dict[Connection, BaseProcess] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for connection, process in self._processes.items():
            process.kill()
            process.join()
            connection.close()
        self._processes.clear()

    def map(
        self, work: Callable[[Shared, Task], Result], tasks: Sequence[Task]
    ) -> Iterator[Result]:
        if self._cores == 1 or len(tasks) < 2:
            yield from (work(self._shared, task) for task in tasks)
            return
        while len(self._processes) < min(self._cores, len(tasks)):
            self._start()
        waiting, idle = list(enumerate(tasks))[::-1], list(self._processes)
        busy: dict[Any, int] = {}
        done: dict[int, Result] = {}
        for wanted in range(len(tasks)):
            while wanted not in done:
                while idle and waiting:
                    busy[idle[-1]], task = waiting.pop()
                    idle.pop().send((work, task))
                for ready in wait(list(busy)):
                    assert isinstance(ready, Connection)
                    done[busy.pop(ready)] = _received(ready)
                    idle.append(ready)
            yield done.pop(wanted)

    def _start(self) -> None:
        # Elsewhere than on Linux, the system's libraries may not survive a fork.
        context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        ours, theirs = context.Pipe()
        process = context.Process(
            target=_serve, args=(self._shared, theirs, os.getpid()), daemon=True
        )
        process.start()
        theirs.close()
        self._processes[ours] = process


def _serve(shared: object, connection: Connection, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which stops the others
    while os.getppid() == parent:
        if connection.poll(1):
            work, task = connection.recv()
            try:
                connection.send(work(shared, task))
            except Exception as error:
                connection.send(error)


def _received(connection: Connection) -> Any:
    try:
        result = connection.recv()
    except (EOFError, OSError):
        raise AfsError("a worker was killed, perhaps for memory. Use fewer cores.") from None
    if isinstance(result, Exception):
        raise result
    return result
