"""How fast genotypes become a spectrum: beside dadi, and as the number of records grows.

Each measurement runs in a fresh process. Times leave out imports; memory is the process's peak.
"""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import Row, apart

PROJECTION = {"YRI": 20, "CEU": 20, "CHB": 20, "MXL": 20}
SYNTHETIC_POPULATIONS = ("A", "B", "C")
SYNTHETIC_INDIVIDUALS = 12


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


def scaling_rows(data_dir: Path) -> list[Row]:
    """Make a 20 × 20 × 20 spectrum from synthetic VCFs of 36 individuals, 3% of calls missing."""
    rows = []
    for count in (1_000_000, 10_000_000):
        with tempfile.TemporaryDirectory() as scratch:
            vcf, populations = Path(scratch, "calls.vcf"), Path(scratch, "map.txt")
            _write_synthetic(vcf, populations, count)
            measured = apart(_afs, [vcf], populations, dict.fromkeys(SYNTHETIC_POPULATIONS, 20))
        per_record = 1e6 * measured["seconds"] / count
        rows.append({"records": count, **measured, "µs a record": per_record})
    return rows


def _afs(vcfs: list[Path], populations: Path, project: dict[str, int]) -> Callable[[], Any]:
    from afs.counting.making import make_spectrum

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


def _write_synthetic(vcf: Path, populations: Path, records: int) -> None:
    """Repeat one block of random genotypes at ascending positions."""
    homes = np.repeat(SYNTHETIC_POPULATIONS, SYNTHETIC_INDIVIDUALS)
    samples = [f"s{number}" for number in range(len(homes))]
    populations.write_text("".join(f"{s}\t{p}\n" for s, p in zip(samples, homes, strict=True)))
    rng = np.random.default_rng(1)
    block = 20_000
    alleles = rng.binomial(2, 0.005 ** rng.random((block, 1)), (block, len(samples)))
    alleles[rng.random(alleles.shape) < 0.03] = 3
    calls = ("0/0", "0/1", "1/1", "./.")
    tails = [
        "\t.\tA\tG\t.\tPASS\tAA=A\tGT\t" + "\t".join(calls[count] for count in row) + "\n"
        for row in alleles.tolist()
    ]
    with vcf.open("w") as stream:
        columns = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"]
        stream.write("##fileformat=VCFv4.2\n" + "\t".join(columns + samples) + "\n")
        stream.writelines(f"1\t{20 * n + 1}{tails[n % block]}" for n in range(records))
