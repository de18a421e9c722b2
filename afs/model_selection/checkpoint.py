"""Keep the results of a search's tasks in a file, so that the same search can resume from them."""

import hashlib
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, get_type_hints

from afs.files.damage import damage_in
from afs.files.documents import read_json, write_json
from afs.model_selection.strategy import Strategy
from afs.parallel import Result, Task, Workers
from afs.progress import logger
from afs.version import __version__

FORMAT, FORMAT_VERSION = "afs checkpoint", 1
_SECONDS_BETWEEN = 30.0
_REMEDY = "Delete it, to begin again"


class Checkpoint(Workers[Any]):
    """Stands in for `workers`. A search always asks for the same tasks in the same order, so a
    stored result is known by its place."""

    def __init__(self, workers: Workers[Any], strategy: Strategy, path: Path) -> None:
        self._workers, self._path, self._key = workers, path, _key(strategy)
        self._stored: list[Any] = []
        self._unsaved: list[tuple[Callable[..., Any], Any]] = []
        self._done, self._saved_at = 0, time.monotonic()
        if path.exists():
            document = read_json(path, FORMAT, FORMAT_VERSION)
            with damage_in(path, _REMEDY):
                self._stored = list(document["results"]) if document["key"] == self._key else []
            if self._stored:
                logger.info("resuming from %s.", path)
            else:
                logger.info("%s is of other data or options, so the work begins again.", path)

    def map(self, work: Callable[[Any, Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
        known = self._stored[self._done : self._done + len(tasks)]
        self._done += len(tasks)
        for each in known:
            with damage_in(self._path, _REMEDY):
                result = _adapter(work).validate_python(each)
            yield result
        for result in self._workers.map(work, tasks[len(known) :]):
            self._unsaved.append((work, result))
            if time.monotonic() > self._saved_at + _SECONDS_BETWEEN:
                self.save()
            yield result

    def save(self) -> None:
        new = [_adapter(w).dump_python(result, mode="json") for w, result in self._unsaved]
        self._stored, self._unsaved = self._stored + new, []
        if self._stored:
            document = {"key": self._key, "results": self._stored}
            write_json(self._path, FORMAT, FORMAT_VERSION, document)
        self._saved_at = time.monotonic()


class Divided(Workers[Any]):
    """Stands in for `workers` where jobs share a search. Each set of its tasks is a round, whose
    results are stored by their places. The first new round ends in `RoundDone`, with every
    `parts`-th result from number `part` on; or without `parts`, the workers do all that is left."""

    def __init__(
        self,
        workers: Workers[Any],
        rounds: Sequence[Mapping[int, Any]],
        part: int = 0,
        parts: int = 0,
    ) -> None:
        self._workers, self._rounds, self._part, self._parts = workers, iter(rounds), part, parts

    def map(self, work: Callable[[Any, Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
        if len(tasks) > 1 and (stored := next(self._rounds, None)):
            return (_adapter(work).validate_python(stored[n]) for n in range(len(tasks)))
        if len(tasks) < 2 or not self._parts:
            return self._workers.map(work, tasks)
        places = range(self._part, len(tasks), self._parts)
        results = self._workers.map(work, [tasks[n] for n in places])
        dumped = (_adapter(work).dump_python(each, mode="json") for each in results)
        raise RoundDone(dict(zip(places, dumped, strict=True)))


class RoundDone(Exception):
    def __init__(self, results: dict[int, Any]) -> None:
        self.results = results


@cache
def _adapter(work: Callable[..., Any]) -> Any:
    from pydantic import TypeAdapter

    return TypeAdapter(get_type_hints(work)["return"])


def _key(strategy: Strategy) -> str:
    """Of all that the results depend on."""
    problem, options = strategy.factory.base, replace(strategy.options, cores=1, diagnose=True)
    given = __version__, options, strategy.given, problem.samples, problem.sequencing
    digest = hashlib.sha256(repr((*given, problem.ld and problem.ld.to_dict())).encode())
    if (data := problem.counts) is not None:
        digest.update(repr((data.length, data.folded)).encode())
        resampled = problem.resamples.deviations() if problem.resamples else ()
        for array in (data.values, data.mask, *resampled):
            digest.update(array.tobytes())
    return digest.hexdigest()
