"""The grid solver beside dadi on the same grids, and the time of the Figure 4 prediction.

Run from the checkout: `python benchmarks/grid.py`. dadi comes with the `benchmark` extra.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import dadi
import demes
import numpy as np

from afs.selection.classes import class_shares
from afs.selection.distributions import DFE
from afs.selection.prediction import RULES, selected_spectrum
from afs.selection.table import selection_table
from afs.solvers.expected import expected_spectrum
from afs.spectra.spectrum import Spectrum

REFERENCE = Path(__file__).resolve().parent.parent / "tests" / "reference"
GRAPH = demes.load(REFERENCE / "out_of_africa.yaml")
SAMPLES = {"YRI": 20, "CEU": 20, "CHB": 20}
GRIDS = (40, 50, 60)


def timed(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The shortest of several times, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def compare_with_dadi() -> None:
    exact = Spectrum.read(REFERENCE / "out_of_africa.fs")
    wanted = exact.values[~exact.mask]
    peer = partial(dadi.Spectrum.from_demes, GRAPH, list(SAMPLES), [20] * 3, pts=list(GRIDS))
    ours = partial(expected_spectrum, GRAPH, SAMPLES, "grid")
    runs = {
        f"dadi, G = {GRIDS}": timed(peer, 2),
        f"afs, G = {GRIDS}": timed(partial(ours, grids=GRIDS), 5),
        "afs, default grids": timed(ours, 5),
    }
    peer_seconds = next(iter(runs.values()))[0]
    print("| Method | Seconds | Speed | Summed error | Worst entry |\n" + "| --- " * 5 + "|")
    for name, (seconds, spectrum) in runs.items():
        errors = np.abs(np.asarray(spectrum)[~exact.mask] - wanted)
        worst = (errors / wanted)[wanted >= 1e-8 * wanted.sum()].max()
        print(
            f"| {name} | {seconds:.3f} | {peer_seconds / seconds:.0f}× "
            f"| {errors.sum() / wanted.sum():.1e} | {worst:.1%} |"
        )


def time_figure_4() -> None:
    dfe = DFE("gamma", {"shape": 0.184, "scale": 8200})
    for threads in (1, 2):
        seconds, table = timed(partial(selection_table, GRAPH, SAMPLES, threads=threads), 1)
        print(f"{len(table.spectra)} spectra over γ on {threads} thread(s): {seconds:.2f} s")
    print(f"Shared when neutral: {class_shares(table.spectrum(0))['shared']:.1%} (paper: 43%)")
    for rule in RULES:
        seconds, spectrum = timed(partial(selected_spectrum, table, dfe, rule=rule), 1)
        shared = class_shares(spectrum)["shared"]
        print(f"Shared by the {rule} rule: {shared:.1%} (paper: 35%), in {seconds:.2f} s")


if __name__ == "__main__":
    compare_with_dadi()
    print()
    time_figure_4()
