"""Times, errors and tables for the benchmarks."""

import multiprocessing
import time
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

Result = TypeVar("Result")
Row = dict[str, Any]
_ENOUGH_SECONDS, _TURN_SECONDS, _MOST_RUNS = 2.0, 0.2, 200


def timed(work: Callable[[], Result], enough: float = _ENOUGH_SECONDS) -> tuple[float, Result]:
    """The median seconds of as many runs as fit in `enough` seconds, and the result."""
    seconds: list[float] = []
    while sum(seconds) < enough and len(seconds) < _MOST_RUNS:
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds)), result


def by_turns(works: Sequence[Callable[[], Any]], turns: int) -> list[float]:
    """Each work's median seconds. Taking turns spreads the machine's slow spells over all."""
    rounds = [[timed(work, _TURN_SECONDS)[0] for work in works] for _ in range(turns)]
    return np.median(rounds, axis=0).tolist()


def apart(prepare: Callable[..., Callable[[], Any]], *arguments: Any) -> Row:
    """The time and peak memory of `prepare(*arguments)()`, in a fresh process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, prepare, *arguments).result()


def _measure(prepare: Callable[..., Callable[[], Any]], *arguments: Any) -> Row:
    warnings.simplefilter("ignore")
    seconds, _ = timed(prepare(*arguments))
    # Unlike getrusage, this does not count the memory of the process that started this one.
    status = Path("/proc/self/status").read_text()
    return {"seconds": seconds, "peak MB": int(status.split("VmHWM:")[1].split()[0]) // 1000}


def errors(spectrum: Any, exact: Any) -> Row:
    """The worst relative error among entries with 1e-8 of the SNPs, and the summed error."""
    values, truth = (np.asarray(each).ravel()[1:-1] for each in (spectrum, exact))
    counted = truth >= 1e-8 * truth.sum()
    return {
        "worst entry": f"{np.abs(values[counted] / truth[counted] - 1).max():.1e}",
        "summed error": f"{np.abs(values - truth).sum() / truth.sum():.1e}",
    }


def print_table(rows: Sequence[Row]) -> None:
    """As Markdown."""
    columns = list(dict.fromkeys(column for row in rows for column in row))
    lines = [columns, ["---"] * len(columns)]
    lines += [[_cell(row.get(column, "")) for column in columns] for row in rows]
    print(*(f"| {' | '.join(line)} |" for line in lines), "", sep="\n", flush=True)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return str(value)
