"""The whole `afs fit` command, start-up, search and intervals included, beside a peer."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path

import moments
import numpy as np

import afs
from benchmarks.fits import SAMPLES
from benchmarks.measure import Row, timed
from benchmarks.verification.truths import MUTATION_RATE, random_trial

MODELS = (
    *("split", "split_migration", "split_asymmetric_migration"),
    *("isolation_with_migration", "secondary_contact"),
)
RANDOM_HISTORIES = 30
SIMULATED = {"mutation_rate": 1e-8, "length": 5e7}


def rows(data_dir: Path) -> Iterator[Row]:
    graph = afs.load_model("out_of_africa").graph()
    unit, _ = timed(lambda: moments.Spectrum.from_demes(graph, samples=SAMPLES))
    yield {"model": "moments: one Out-of-Africa spectrum", "data": "", "seconds": unit}

    def row(model: str, label: str, *words: object) -> Row:
        command = [sys.executable, "-m", "afs", "fit", model, *map(str, words)]
        seconds, _ = timed(lambda: subprocess.run(command, check=True, capture_output=True))
        return {"model": model, "data": label, "seconds": seconds, "spectra": seconds / unit}

    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "data.fs")
        for model in MODELS:
            poisson_spectrum(afs.load_model(model).graph()).write(path)
            yield row(model, "its own history", path, "--mutation-rate", 1e-8)
            yield row(model, "YRI and CEU", data_dir / "egp/YRI_CEU.fs")
        trials = (each for each in map(random_trial, count()) if each.data.sample_sizes == (20, 20))
        drawn = []
        for model, _, data in islice(trials, RANDOM_HISTORIES):
            data.write(path)
            drawn.append(row(model, "", path, "--mutation-rate", MUTATION_RATE))
        drawn.sort(key=lambda each: each["seconds"])
        for label, each in (("median", drawn[len(drawn) // 2]), ("slowest", drawn[-1])):
            yield each | {"data": f"the {label} of {len(drawn)} random histories"}
        poisson_spectrum(afs.load_model("split").graph({"T": 1})).write(path)
        yield row("split_migration", "one population, cut in two", path, "--mutation-rate", 1e-8)
    scale = ("--mutation-rate", 2.35e-8, "--length", 4.04e6)
    for label, held in (("the paper's", ()), ("the paper's, T_B held", ("--fix", "T_B=140000"))):
        yield row("out_of_africa", label, data_dir / "egp/YRI_CEU_CHB.fs", *scale, *held)


def poisson_spectrum(graph: object) -> afs.Spectrum:
    exact = afs.expected_spectrum(graph, {"pop1": 20, "pop2": 20}, **SIMULATED)
    counts = np.random.default_rng(1).poisson(exact.values)
    return afs.Spectrum(counts, exact.populations, length=exact.length)
