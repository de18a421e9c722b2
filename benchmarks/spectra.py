"""One expected spectrum from a Demes graph, by afs and by both peers."""

import signal
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import dadi
import demes
import moments

import afs
from benchmarks import histories
from benchmarks.measure import Row, errors, timed

PATIENCE = 60  # seconds for one method


def rows(data_dir: Path) -> Iterator[Row]:
    out_of_africa, old_world = histories.reference("out_of_africa"), ("YRI", "CEU", "CHB")
    new_world, two = map(histories.reference, ("new_world", "isolation_with_migration"))
    # dadi has no default grid. These are the paper's, scaled to the sample or to what can run.
    yield from compare("Out of Africa, 20³", out_of_africa, old_world, 20, (40, 50, 60))
    yield from compare("New World, 20³", new_world, ("CEU", "CHB", "MXL"), 20, (40, 50, 60))
    yield from compare("One population, 1000", histories.expansion(), "A", 1000, (1020, 1030, 1040))
    yield from compare("Two populations, 100²", two, "AB", 100, (120, 130, 140))
    yield from compare("Out of Africa, 40³", out_of_africa, old_world, 40, (60, 70, 80))
    yield from compare(
        "Four populations, 10⁴", histories.serial_splits(4), "ABCD", 10, (16, 20, 24)
    )
    yield from compare("Five populations, 6⁵", histories.serial_splits(5), "ABCDE", 6, (10, 12, 14))


def compare(
    label: str, graph: demes.Graph, names: Any, copies: int, grids: tuple[int, ...]
) -> Iterator[Row]:
    samples = dict.fromkeys(names, copies)
    exact = afs.expected_spectrum(graph, samples, tolerance=1e-6)
    peer = {"sampled_demes": list(names), "sample_sizes": [copies] * len(names)}
    methods: dict[str, Callable[[], Any]] = {
        "afs": partial(afs.expected_spectrum, graph, samples),
        "moments": partial(moments.Spectrum.from_demes, graph, **peer),
        f"dadi {grids}": partial(dadi.Spectrum.from_demes, graph, **peer, pts=list(grids)),
    }
    ours = None
    signal.signal(signal.SIGALRM, _give_up)
    for method, work in methods.items():
        row = {"spectrum": label, "method": method}
        try:
            signal.alarm(PATIENCE)
            seconds, spectrum = timed(work)
        except TimeoutError:
            yield row | {"ms": f"over {1000 * PATIENCE:,}"}
            continue
        except Exception as error:  # a peer's refusal is a result too
            yield row | {"worst entry": f"failed: {type(error).__name__}"}
            continue
        finally:
            signal.alarm(0)
        ours = ours or seconds
        yield row | {"ms": 1e3 * seconds, "× afs": seconds / ours} | errors(spectrum, exact)


def _give_up(*_: object) -> None:
    raise TimeoutError
