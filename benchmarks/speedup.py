"""Whole fits and searches, by this afs and by another that is installed, such as a release.

Install the other as `benchmarks.overhead` says, and then:
python -m benchmarks.speedup ../released/.venv/bin/python data [name ...]
"""

import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median

import numpy as np

import afs
from benchmarks.choices import spectrum_file
from benchmarks.commands import MODELS, poisson_spectrum
from benchmarks.measure import Row, print_table
from benchmarks.overhead import installations

ROUNDS, LONG_SECONDS = 3, 60  # longer work is run once
SCALE = ("--mutation-rate", "2.35e-8", "--length", "4.04e6")
COMMANDS = {
    "compare": ("north_south", "compare", "--models", "divergence"),
    "frogs": ("cvln_cvls", "search"),
    "two": ("egp/YRI_CEU.fs", "search"),
    "out_of_africa": ("egp/YRI_CEU_CHB.fs", "fit", "out_of_africa", *SCALE),
    "three": ("egp/YRI_CEU_CHB.fs", "search"),
}
Run = tuple[float, list[afs.FitResult]]


def command(
    python: str, environment: dict[str, str], data: Path, words: Sequence[str], folder: Path
) -> Run:
    """On one core, start-up and report included."""
    output = folder / "best.json" if words[0] == "fit" else folder
    core, before = min(os.sched_getaffinity(0)), resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(
        [python, "-m", "afs", *words, data, "-o", output],
        cwd=folder,
        env=environment,
        check=True,
        capture_output=True,
        preexec_fn=lambda: os.sched_setaffinity(0, [core]),
    )
    seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - sum(before[:2])
    return seconds, [afs.FitResult.read(folder / "best.json")]


def python_fits(python: str, environment: dict[str, str], pairs: list[str], folder: Path) -> Run:
    script = Path(__file__).with_name("timed_fits.py")
    printed = subprocess.check_output([python, script, folder, *pairs], env=environment)
    return float(printed), [afs.FitResult.read(path) for path in sorted(folder.iterdir())]


def limit_shifts(theirs: afs.FitResult, ours: afs.FitResult) -> Iterator[float]:
    """How far each limit moved, as a share of its interval in logs. 1 if it opened or closed."""
    for name in theirs.intervals.keys() & ours.intervals.keys():
        old, new = theirs.intervals[name], ours.intervals[name]
        for before, after in ((old.lower, new.lower), (old.upper, new.upper)):
            if not before or not after:
                yield float(before != after)
            else:
                width = np.log(old.upper / old.lower) if old.lower and old.upper else 1
                yield abs(np.log(after / before)) / width


def compared(name: str, other: str, data_dir: Path, scratch: Path) -> Row:
    if name == "fits":
        for model in MODELS:
            poisson_spectrum(afs.load_model(model).graph()).write(scratch / f"{model}.fs")
        pairs = [f"{scratch / model}.fs:{model}" for model in MODELS]
        run, given = python_fits, [pairs + [f"{data_dir}/egp/YRI_CEU.fs:{m}" for m in MODELS]]
    else:
        data, *words = COMMANDS[name]
        run, given = command, [spectrum_file(data_dir, data, scratch), words]
    rounds: list[list[Run]] = []
    while len(rounds) < ROUNDS and not (rounds and rounds[0][0][0] > LONG_SECONDS):
        rounds.append(  # by turns, so that both meet the same load
            [
                run(python, environment, *given, Path(tempfile.mkdtemp(dir=scratch)))
                for python, environment in installations(other).values()
            ]
        )
    before, after = (median(seconds for seconds, _ in runs) for runs in zip(*rounds, strict=True))
    fits = list(zip(*(results for _, results in rounds[0]), strict=True))
    shifts = [shift for pair in fits for shift in limit_shifts(*pair)]
    return {
        "work": name,
        "the other, s": before,
        "this, s": after,
        "ratio": after / before,
        "least gain in log-likelihood": min(b.log_likelihood - a.log_likelihood for a, b in fits),
        "limits": len(shifts),
        "moved by over 2%": sum(shift > 0.02 for shift in shifts),
    }


def main(other: str, data_dir: str, *names: str) -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    rows = []
    for name in names or ("fits", *COMMANDS):
        with tempfile.TemporaryDirectory() as scratch:
            rows.append(compared(name, other, Path(data_dir).absolute(), Path(scratch)))
        print(*rows[-1].values(), sep="\t", file=sys.stderr)
    print_table(rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
