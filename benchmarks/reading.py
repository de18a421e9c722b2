"""How fast genotypes become a spectrum: beside dadi and plink2, and as the records grow.

Each measurement runs in a fresh process, whose peak is the memory. Only beside plink2 do times
include the start of that process.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import Row, apart, by_turns
from benchmarks.random_vcf import random_vcf

PROJECTION = {"YRI": 20, "CEU": 20, "CHB": 20, "MXL": 20}
SYNTHETIC_POPULATIONS = ("A", "B", "C")
# Individuals in each population, and records with GT alone and with GATK's fields.
PLINK_SIZES = ((12, 2_000_000, 500_000), (100, 500_000, 100_000))
_TURNS = 5


def reader_rows(data_dir: Path) -> list[Row]:
    """Read `1000g/genes` with a map of the paper's four populations.

    afs goes all the way to the projected spectrum; dadi only makes its dictionaries of counts,
    and the cyvcf2 loop only fetches the genotypes.
    """
    vcfs = sorted((data_dir / "1000g" / "genes").glob("*.vcf.gz"))
    panel = (data_dir / "1000g" / "samples.panel").read_text().splitlines()
    pairs = [line.split()[:2] for line in panel]
    with tempfile.TemporaryDirectory() as scratch:
        populations = Path(scratch, "map.txt")
        populations.write_text("".join(f"{s}\t{p}\n" for s, p in pairs if p in PROJECTION))
        readers = {"afs": _afs, "cyvcf2 loop": _cyvcf2, "dadi": _dadi}
        rows = [
            {"reader": name, "files": len(vcfs), **apart(reader, vcfs, populations, PROJECTION)}
            for name, reader in readers.items()
        ]
    return [row | {"times as fast as dadi": rows[-1]["seconds"] / row["seconds"]} for row in rows]


def plink_rows(data_dir: Path) -> Iterator[Row]:
    """Both whole commands, by turns, on one core and on two. Needs plink2 and bgzip."""
    for individuals, *counts in PLINK_SIZES:
        for gatk, records in zip((False, True), counts, strict=True):
            with tempfile.TemporaryDirectory() as scratch:
                folder = Path(scratch)
                populations, samples = write_map(folder, individuals)
                with (folder / "calls.vcf").open("wb") as stream:
                    stream.writelines(random_vcf(samples, records, gatk=gatk))
                for packer in ("bgzip", "gzip"):
                    subprocess.run([packer, "-kf", "calls.vcf"], cwd=folder, check=True)
                    yield {
                        "calls": "GT:AD:DP:GQ:PL" if gatk else "GT",
                        "individuals": len(samples),
                        "records": records,
                        "packed by": packer,
                        **_beside_plink(populations, cores=1),
                        **_beside_plink(populations, cores=2),
                    }


def _beside_plink(populations: Path, cores: int) -> Row:
    project = ",".join(f"{name}=20" for name in SYNTHETIC_POPULATIONS)
    ours = ["spectrum", "calls.vcf.gz", "--populations", str(populations), "--project", project]
    commands = [
        [sys.executable, "-m", "afs", *ours, "-o", "out.fs"],
        ["plink2", "--vcf", "calls.vcf.gz", "--freq", "--threads", str(cores)],
    ]
    pinned = ["taskset", "-c", ",".join(map(str, sorted(os.sched_getaffinity(0))[:cores]))]
    run = partial(subprocess.run, cwd=populations.parent, check=True, capture_output=True)
    afs, plink = by_turns([partial(run, pinned + command) for command in commands], _TURNS)
    label = "one core" if cores == 1 else "two cores"
    return {f"afs on {label}, s": afs, f"over plink2 on {label}": afs / plink}


def scaling_rows(data_dir: Path) -> list[Row]:
    """Make a 20 × 20 × 20 spectrum from synthetic VCFs of 36 individuals, 3% of calls missing."""
    rows = []
    for count in (1_000_000, 10_000_000):
        with tempfile.TemporaryDirectory() as scratch:
            populations, samples = write_map(Path(scratch), 12)
            with (vcf := Path(scratch, "calls.vcf")).open("wb") as stream:
                stream.writelines(random_vcf(samples, count, gatk=False))
            measured = apart(_afs, [vcf], populations, dict.fromkeys(SYNTHETIC_POPULATIONS, 20))
        per_record = 1e6 * measured["seconds"] / count
        rows.append({"records": count, **measured, "µs a record": per_record})
    return rows


def _afs(vcfs: list[Path], populations: Path, project: dict[str, int]) -> Callable[[], Any]:
    from afs.data.making import make_spectrum

    return lambda: make_spectrum(vcfs, populations=populations, project=project)


def _dadi(vcfs: list[Path], populations: Path, _: dict[str, int]) -> Callable[[], Any]:
    from dadi.Misc import make_data_dict_vcf

    return lambda: [len(make_data_dict_vcf(str(vcf), str(populations))) for vcf in vcfs]


def _cyvcf2(vcfs: list[Path], populations: Path, _: dict[str, int]) -> Callable[[], Any]:
    from cyvcf2 import VCF

    samples = populations.read_text().split()[::2]
    return lambda: sum(
        len(variant.genotype.array())
        for vcf in vcfs
        for variant in VCF(str(vcf), samples=samples, lazy=True)
    )


def write_map(folder: Path, individuals: int) -> tuple[Path, list[str]]:
    """A population map with this many individuals in each population, and its samples."""
    homes = np.repeat(SYNTHETIC_POPULATIONS, individuals)
    samples = [f"s{number}" for number in range(len(homes))]
    path = folder / "map.txt"
    path.write_text("".join(f"{s}\t{p}\n" for s, p in zip(samples, homes, strict=True)))
    return path, samples
