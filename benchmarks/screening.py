"""What the screen of samples adds to `afs spectrum`, and `afs check` beside plink2."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import Row, by_turns
from benchmarks.random_vcf import random_vcf
from benchmarks.reading import write_map

# Individuals in each of three populations, records, and whether they have GATK's fields.
SIZES = ((4, 5_000, False), (12, 30_000, True), (12, 500_000, False), (100, 50_000, False))
SAMPLES, SNPS, POPULATIONS = 3_000, 1_000_000, 6
_DISTINCT_SNPS = 50_000  # which repeat along the file, since drawing them all takes minutes
_TURNS = 15
_COMMAND = "import sys; from afs.cli.main import main; {}sys.exit(main())"
_WITHOUT_SCREEN = (
    "import afs.data.making as m, afs.sites.genotype_sample as g; "
    "m.screen_warnings = lambda *_: []; "
    "g.GenotypeSample.add = g.SampleDepths.add = lambda *_: None; "
)


def overhead_rows(data_dir: Path) -> Iterator[Row]:
    """The whole command, by turns with a copy from which the screen is cut out."""
    with tempfile.TemporaryDirectory() as scratch:
        for individuals, records, gatk in SIZES:
            populations, samples = write_map(Path(scratch), individuals)
            with (vcf := Path(scratch, "calls.vcf")).open("wb") as stream:
                stream.writelines(random_vcf(samples, records, gatk=gatk))
            subprocess.run(["bgzip", "-f", vcf], check=True)
            words = [f"{vcf}.gz", "--populations", populations, "--project", "A=6,B=6,C=6"]
            label = f"{len(samples)} samples, {records:,} records{' of GATK' * gatk}"
            yield _overhead(label, words, scratch)
        vcfs = sorted((data_dir / "1000g" / "scattered").glob("*.vcf.gz"))
        panel = ["--populations", data_dir / "1000g" / "samples.panel"]
        three = [*vcfs, *panel, "--project", "YRI=20,CEU=20,CHB=20"]
        yield _overhead("1000g/scattered, 310 samples", three, scratch)
        every = [*vcfs, *panel, "--dataset", Path(scratch, "snps.npz")]
        yield _overhead("1000g/scattered, 1,126 samples", every, scratch)


def _overhead(label: str, words: list[str | Path], scratch: str) -> Row:
    words = ["spectrum", *words, *([] if "--dataset" in words else ["-o", Path(scratch, "out.fs")])]
    run = partial(subprocess.run, check=True, capture_output=True)
    commands = (
        [sys.executable, "-c", _COMMAND.format(cut), *words] for cut in ("", _WITHOUT_SCREEN)
    )
    screened, plain = by_turns([partial(run, command) for command in commands], _TURNS)
    return {"input": label, "without, s": plain, "added": f"{screened / plain - 1:.0%}"}


def plink_rows(data_dir: Path) -> Iterator[Row]:
    """The whole check of a .bed file, on a sample of its SNPs, beside plink2's kinship on all.

    plink2's PCA is left out. It takes many times as long, and depends on the system's BLAS.
    """
    ours = "-m afs check d.bed --populations d.fam -o check"
    theirs = "plink2 --bfile d --make-king-table --king-table-filter 0.0884 --threads 2"
    commands = {"afs check": [sys.executable, *ours.split()], "plink2, kinship": theirs.split()}
    with tempfile.TemporaryDirectory() as scratch:
        write_bed(Path(scratch, "d"))
        for name, command in commands.items():
            start = time.perf_counter()
            process = subprocess.Popen(command, cwd=scratch, stdout=subprocess.DEVNULL)
            _, status, used = os.wait4(process.pid, 0)
            assert status == 0, name
            yield {
                "program": name,
                "seconds": time.perf_counter() - start,
                "processor seconds": used.ru_utime + used.ru_stime,
                "peak MB": used.ru_maxrss // 1000,
            }


def write_bed(prefix: Path) -> None:
    """Populations at an F_ST of about 0.05, with 3% of the calls missing."""
    rng, home = np.random.default_rng(1), np.arange(SAMPLES) * POPULATIONS // SAMPLES
    rows = np.empty((_DISTINCT_SNPS, SAMPLES // 4), np.uint8)
    for part in np.split(rows, 100):
        mean = 200 ** -rng.uniform(0.01, 1, (len(part), 1))
        own = rng.beta(19 * mean, 19 * (1 - mean), (len(part), POPULATIONS))
        codes = np.array([3, 2, 0], np.uint8)[rng.binomial(2, own[:, home])]
        codes[rng.random(codes.shape) < 0.03] = 1
        part[:] = codes.reshape(len(part), -1, 4) @ np.array([1, 4, 16, 64], np.uint8)
    with prefix.with_suffix(".bed").open("wb") as bed:
        bed.write(b"\x6c\x1b\x01")
        bed.writelines(rng.permutation(rows).tobytes() for _ in range(SNPS // _DISTINCT_SNPS))
    with prefix.with_suffix(".bim").open("w") as bim:
        places = (divmod(n, _DISTINCT_SNPS) for n in range(SNPS))
        bim.writelines(f"{c + 1}\ts{c}_{n}\t0\t{2000 * n + 1}\tG\tA\n" for c, n in places)
    lines = (f"P{own} s{n} 0 0 0 -9\n" for n, own in enumerate(home.tolist()))
    prefix.with_suffix(".fam").write_text("".join(lines))
