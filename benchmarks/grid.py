"""The grid solver beside dadi on the same grids, and the spectra of the Figure 4 prediction."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import dadi

import afs
from benchmarks import histories
from benchmarks.measure import Row, errors, timed

SAMPLES = {"YRI": 20, "CEU": 20, "CHB": 20}
GRIDS = (40, 50, 60)


def rows(data_dir: Path) -> Iterator[Row]:
    graph = histories.reference("out_of_africa")
    exact = afs.Spectrum.read(histories.REFERENCE / "out_of_africa.fs")
    ours = partial(afs.expected_spectrum, graph, SAMPLES, "grid")
    peer = partial(dadi.Spectrum.from_demes, graph, list(SAMPLES), [20] * 3, pts=list(GRIDS))
    methods = {
        f"dadi {GRIDS}": peer,
        f"afs {GRIDS}": partial(ours, grids=GRIDS),
        "afs, default grids": ours,
    }
    theirs = None
    for method, work in methods.items():
        seconds, spectrum = timed(work)
        theirs = theirs or seconds
        row = {"method": method, "ms": 1e3 * seconds, "times as fast as dadi": theirs / seconds}
        yield row | errors(spectrum, exact)
    for threads in (1, 2):
        seconds, table = timed(partial(afs.selection_table, graph, SAMPLES, threads=threads))
        method = f"{len(table.spectra)} spectra over γ, {threads} thread(s)"
        yield {"method": method, "ms": 1e3 * seconds}
