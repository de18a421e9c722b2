"""The clock's time on one core and on two. The results must be the same."""

import hashlib
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median

import afs
from benchmarks.measure import Row
from benchmarks.speedup import SCALE

ROUNDS = 3


def rows(data_dir: Path) -> Iterator[Row]:
    three, two = (data_dir.absolute() / f"egp/{name}.fs" for name in ("YRI_CEU_CHB", "YRI_CEU"))
    settings = {"mutation_rate": 2.35e-8, "length": 4.04e6, "fixed": {"T_B": 140_000}}
    fit = afs.fit("out_of_africa", three, starts=1, diagnose=False, **settings)
    design = afs.Design.from_spectrum(
        fit.data, loci=219, total_length=5.01e6, recombination_rate=1e-8
    )
    works: dict[str, Callable[[int], tuple[float, object]]] = {
        "afs fit out_of_africa": partial(_fit, three),
        "20 replicates of its parametric bootstrap": partial(_bootstrap, fit, design),
        "the end of a study's search, two populations": partial(_search, two, None),
        "the same, three populations, with a budget of 20 s": partial(_search, three, 20),
    }
    for label, work in works.items():
        runs = [[work(cores) for cores in (1, 2)] for _ in range(ROUNDS)]
        one, both = (median(seconds for seconds, _ in each) for each in zip(*runs, strict=True))
        same = all(result == runs[0][0][1] for pair in runs for _, result in pair)
        yield {"work": label, "one, s": one, "two, s": both, "gain": one / both, "same": same}


def _afs(*words: object, folder: str) -> None:
    command = [sys.executable, "-m", "afs", *map(str, words)]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


def _digest(*path: str) -> bytes:
    return hashlib.sha256(Path(*path).read_bytes()).digest()


def _fit(data: Path, cores: int) -> tuple[float, object]:
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        _afs("fit", "out_of_africa", data, *SCALE, "--cores", cores, "-o", "f.json", folder=folder)
        return time.perf_counter() - began, _digest(folder, "f.json")


def _bootstrap(fit: afs.FitResult, design: afs.Design, cores: int) -> tuple[float, object]:
    began = time.perf_counter()
    result = afs.parametric_bootstrap(fit, design, 20, cores=cores)
    return time.perf_counter() - began, result.replicates


def _search(data: Path, budget: float | None, cores: int) -> tuple[float, object]:
    """The last job of the search, by its own log."""
    entry = {"name": "found", "search": True} | ({"budget": budget} if budget else {})
    config = {"data": [{"name": "data", "spectrum": str(data)}], "fits": [entry]}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "config.yaml").write_text(json.dumps(config))
        _afs("run", "results/fits/found/fit.json", "--cores", cores, folder=folder)
        log = Path(folder, "results/logs/choose/found.log").read_text()
        seconds = float(log.split("Finished in ")[1].split()[0])
        return seconds, _digest(folder, "results/fits/found/fit.json")
