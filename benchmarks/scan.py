"""`afs scan` beside SweeD, on a whole chromosome, and on GHIST's practice round."""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from unittest import mock

import moments
import numpy as np

import afs
from afs.scanning.scanner import NeutralScores, Scanner
from afs.sites.locus import Locus
from benchmarks.fits import SAMPLES
from benchmarks.measure import Row, timed
from benchmarks.verification import scanned_genomes as genomes

_GENOMES, _STEP = 3, 10_000  # of each history; the bases between SweeD's points, and in a window
_SHARES = (0.01, 0.02, 0.05)  # of the genome, that are called


def sweed_rows(data_dir: Path) -> Iterator[Row]:
    """Each program's best windows are called, up to a share of each genome."""
    os.environ["AFS_DATA_DIR"] = str(data_dir)
    warnings.simplefilter("ignore")
    for history in genomes.SIZES:
        seconds, found = np.zeros(2), np.zeros((2, len(_SHARES)), int)
        for number in range(_GENOMES):
            genome = genomes.swept(history, number)
            with tempfile.TemporaryDirectory() as folder:
                for place, method in enumerate((_ours, _sweed)):
                    spent, scores = method(genome, history, Path(folder))
                    seconds[place] += spent
                    found[place] += _found(genome, scores)
        for name, spent, own in zip(("afs", "SweeD"), seconds, found.tolist(), strict=True):
            row: Row = {"history": history, "program": name, "sweeps": 4 * _GENOMES}
            yield row | {f"in {s:.0%}": n for s, n in zip(_SHARES, own, strict=True)} | {"s": spent}


def _ours(genome: genomes.Genome, history: str, folder: Path) -> tuple[float, np.ndarray]:
    """From the stored data set and fit. The simulations for the thresholds are left out."""
    data, fit, genetic_map = genomes.prepared(genome, history, folder)
    nothing = [NeutralScores(np.array([20.0]), np.zeros(1), np.empty(0))] * 19
    start = time.perf_counter()
    with mock.patch.object(Scanner, "replicates", return_value=nothing):
        windows = afs.scan(data, fit, genetic_map=genetic_map, window=_STEP).windows
    scores = np.full((len(genome.chromosomes), genome.chromosomes[0].bases // _STEP), -np.inf)
    scores[windows.contig.astype(int) - 1, windows.start // _STEP] = windows.sweep_A
    return time.perf_counter() - start, scores


def _sweed(genome: genomes.Genome, _: str, folder: Path) -> tuple[float, np.ndarray]:
    """With the whole genome's spectrum as its background, and each chromosome by itself."""

    def run(name: str, own: Sequence[genomes.Chromosome], *words: object) -> None:
        rows = (
            f"{place * each.bases + position}\t{count}\t{each.haplotypes.shape[1]}\t0\n"
            for place, each in enumerate(own)
            for position, count in zip(each.positions, each.haplotypes.sum(axis=1), strict=True)
        )
        (folder / name).write_text("position\tx\tn\tfolded\n" + "".join(rows))
        command = ["SweeD", "-name", name, "-input", name, *map(str, words)]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)

    run("all", genome.chromosomes, "-osfs", "background")
    start, scores = time.perf_counter(), []
    for name, each in enumerate(genome.chromosomes):
        middles = np.arange(_STEP // 2, each.bases, _STEP)
        run(str(name), [each], "-isfs", "background", "-grid", len(middles))
        table = np.loadtxt(folder / f"SweeD_Report.{name}", comments=("/", "Position"))
        scores.append(np.interp(middles, table[:, 0], table[:, 1]))
    return time.perf_counter() - start, np.array(scores)


def _found(genome: genomes.Genome, scores: np.ndarray) -> list[int]:
    ranks = (-scores).argsort(axis=None, kind="stable").argsort().reshape(scores.shape)
    own = [ranks[n, x // _STEP] for n, c in enumerate(genome.chromosomes) for x, _ in c.selected]
    return [sum(rank < share * ranks.size for rank in own) for share in _SHARES]


def chromosome_rows(_: Path) -> Iterator[Row]:
    """The whole command with its defaults, on 100 Mb of 25 diploids from afs's own simulation."""
    graph = afs.load_model("out_of_africa").graph()
    unit, _ = timed(lambda: moments.Spectrum.from_demes(graph, samples=SAMPLES))
    yield {"work": "moments: one Out-of-Africa spectrum", "seconds": unit}
    bases, rate = 100_000_000, 1e-8
    design = afs.Design.complete([Locus("1", "1", 0, bases, bases, rate)], {"pop1": 25})
    mutations = genomes.MUTATION_RATE * bases
    (snps,) = afs.simulate(
        "constant", {"pop1": 50}, design, mutations, 1, genotypes=True
    ).genotypes()
    morgans, haplotypes = (
        rate * np.arange(0, bases + 1, genomes.KNOTS),
        snps.genotypes.reshape(-1, 50),
    )
    genome = genomes.Genome(
        {"A": 25}, [genomes.Chromosome(bases, morgans, snps.positions, haplotypes, [])]
    )
    with tempfile.TemporaryDirectory() as folder:
        data, fit, genetic_map = genomes.prepared(genome, "constant", Path(folder))
        fit.write(path := Path(folder, "fit.json"))
        words = "scan", data, "--fit", path, "--genetic-map", genetic_map, "-o", folder
        command = [sys.executable, "-m", "afs", *map(str, words)]
        seconds, _ = timed(lambda: subprocess.run(command, check=True, capture_output=True))
    yield {
        "work": f"afs scan: {len(haplotypes):,} SNPs",
        "seconds": seconds,
        "spectra": seconds / unit,
    }


def ghist_rows(data_dir: Path) -> Iterator[Row]:
    """GHIST's score, after several ways of fitting the history. The scan has its defaults."""
    warnings.simplefilter("ignore")
    genetic_map = data_dir / "maps/chr21.b38.gmap.gz"
    for name in ("plain", "background"):
        truth = np.loadtxt(data_dir / f"sweeps/{name}.truth.bed", usecols=1)
        with tempfile.TemporaryDirectory() as folder:
            vcf, data = data_dir / f"sweeps/{name}.vcf.gz", Path(folder, "snps.npz")
            afs.make_spectrum(vcf, reference_is_ancestral=True, length="span", dataset=data)
            for rate in (1.29e-8, None):  # stdpopsim's for humans
                fits: dict[str, Any] = {
                    model: afs.fit(model, data, mutation_rate=rate)
                    for model in ("two_epoch", "three_epoch")
                }
                fits["search"] = afs.search(data, mutation_rate=rate).fit
                for model, fit in fits.items():
                    regions = afs.scan(data, fit, genetic_map=genetic_map, cores=1).regions
                    hits = sum(((regions.start <= x) & (x < regions.end)).any() for x in truth)
                    called = (regions.end - regions.start).sum()
                    yield {
                        **{"data": name, "history": model, "mutation rate": rate or "none"},
                        **{"regions": len(regions), "hits": f"{hits} of {len(truth)}"},
                        "kb": int(called) // 1000,
                        "score": hits / (hits + (len(truth) - hits + called / 1e5) / 2),
                    }
