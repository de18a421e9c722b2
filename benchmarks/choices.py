"""Whole `afs compare` and `afs search` commands, in moments' spectra and beside GADMA."""

import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import moments
import pandas

import afs
from benchmarks.fits import SAMPLES
from benchmarks.measure import Row, timed

GADMA_FACTOR = 20  # it is given so many times our processor time
FROGS = {
    "north_south": {"North": 16, "South": 32},
    "cvln_cvls": {"CVLN": 10, "CVLS": 10},
    "three": {"CVLS": 14, "CVLN": 30, "Cross": 18},
}
WHITEFISH = ("--min-minor-count", "2", "--misidentification")
RUNS = (
    ("north_south", "compare", "--models", "divergence"),
    ("cvln_cvls", "search"),
    ("egp/YRI_CEU.fs", "search"),
    ("egp/YRI_CEU_CHB.fs", "search"),
    ("sizes/two_epoch.blueprint", "search"),
    ("three", "compare", "--models", "three_populations"),
    ("whitefish/indian_lake.fs", "compare", "--models", "speciation", *WHITEFISH),
)


def rows(data_dir: Path) -> Iterator[Row]:
    graph = afs.load_model("out_of_africa").graph()
    with tempfile.TemporaryDirectory() as scratch:
        for name, *words in RUNS:
            unit, _ = timed(lambda: moments.Spectrum.from_demes(graph, samples=SAMPLES))
            seconds, folder = _run(
                spectrum_file(data_dir, name, Path(scratch)), words, Path(scratch)
            )
            ranking = pandas.read_csv(folder / "ranking.tsv", sep="\t")
            best = json.loads((folder / "best.json").read_text())
            yield {
                "data": name,
                "command": " ".join(words[:3:2]),
                "models": len(ranking),
                "best": f"{best['model_name']}, {best['parameter_count']} parameters",
                "its log-likelihood": f"{best['log_likelihood']:.2f}",
                "least AIC": f"{ranking['aic'].min():.1f}",
                "seconds": seconds,
                "moments' spectra": seconds / unit,
                "history": best["model"]["description"],
            }


def gadma_rows(data_dir: Path) -> Iterator[Row]:
    """GADMA needs an environment of its own. Put its `gadma` command on the path."""
    if not (gadma := shutil.which("gadma")):
        yield {"program": "GADMA is not on the path"}
        return
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        data = spectrum_file(data_dir, "cvln_cvls", scratch)
        seconds, folder = _run(data, ["search"], scratch)
        ranking = pandas.read_csv(folder / "ranking.tsv", sep="\t")
        least = ranking.loc[ranking["aic"].idxmin(), "log_likelihood"]
        yield {
            "program": "afs, at its least AIC",
            "seconds": seconds,
            "log-likelihood": f"{least:.2f}",
        }
        settings = {"Output directory": scratch / "gadma", "Input data": data, "Outgroup": False}
        settings |= {"Engine": "moments", "Initial structure": "[1,1]", "Final structure": "[2,1]"}
        (scratch / "settings").write_text("".join(f"{k}: {v}\n" for k, v in settings.items()))
        process = subprocess.Popen(
            [gadma, "-p", scratch / "settings"], stdout=subprocess.DEVNULL, start_new_session=True
        )
        with suppress(subprocess.TimeoutExpired):
            process.wait(GADMA_FACTOR * seconds)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        lines = [
            line.split("\t") for line in (scratch / "gadma/1/eval_file").read_text().splitlines()
        ]
        scores = [float(fields[1]) for fields in lines if len(fields) == 4 and fields[1][:1] == "-"]
        label = f"GADMA, the best of its {len(scores):,} spectra"
        yield {
            "program": label,
            "seconds": GADMA_FACTOR * seconds,
            "log-likelihood": f"{max(scores):.2f}",
        }


def spectrum_file(data_dir: Path, name: str, scratch: Path) -> Path:
    if name not in FROGS:
        return data_dir / name
    path = scratch / f"{name}.fs"
    afs.make_spectrum(data_dir / f"frogs/{name}.txt", project=FROGS[name], fold=True).write(path)
    return path


def _run(data: Path, words: Sequence[str], scratch: Path) -> tuple[float, Path]:
    """The processor time of the command, on one core, and its results."""
    folder, before = scratch / "results", sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    command = [sys.executable, "-m", "afs", *words, str(data), "--cores", "1", "-o", str(folder)]
    subprocess.run(command, check=True, capture_output=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, folder
