"""A fit to a large data set, which allows for linkage, beside one to its bare spectrum."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import afs
from benchmarks.measure import Row, by_turns

MODEL, PEOPLE, COPIES = "isolation_with_migration", 12, 20
SIZES = ((100_000, 300_000), (3000, 3_000_000), (100_000, 3_000_000))  # loci, SNPs
_MISSING_SHARE, _BASES_APART, _BLOCK = 0.02, 10, 100_000


def rows(data_dir: Path) -> Iterator[Row]:
    for loci, snps in SIZES:
        with tempfile.TemporaryDirectory() as scratch:
            files = write_data(Path(scratch), loci, snps)
            commands = [[sys.executable, "-m", "afs", "fit", MODEL, path] for path in files]
            run = partial(subprocess.run, check=True, capture_output=True)
            works = [partial(run, [*command, "--cores", "1"]) for command in commands]
            bare, whole = by_turns(works, 5)
        sizes = {"loci": loci, "SNPs": snps}
        yield sizes | {"spectrum, s": bare, "data set, s": whole, "ratio": whole / bare}


def write_data(folder: Path, loci: int, snps: int) -> tuple[Path, Path]:
    """The spectrum and the data set of unlinked SNPs, drawn from the model's own history."""
    names = [f"{population}_{n}" for population in ("pop1", "pop2") for n in range(PEOPLE)]
    (folder / "map.txt").write_text("".join(f"{name} {name[:4]}\n" for name in names))
    with (folder / "calls.vcf").open("wb") as file:
        columns = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *names]
        file.write(("##fileformat=VCFv4.2\n" + "\t".join(columns) + "\n").encode())
        file.writelines(_records(snps))
    spectrum, dataset = folder / "data.fs", folder / "data.npz"
    afs.make_spectrum(
        folder / "calls.vcf",
        populations=folder / "map.txt",
        project={"pop1": COPIES, "pop2": COPIES},
        loci=_BASES_APART * snps // loci,
        dataset=dataset,
    ).write(spectrum)
    return spectrum, dataset


def _records(snps: int) -> Iterator[bytes]:
    random, copies = np.random.default_rng(1), 2 * PEOPLE
    expected = afs.expected_spectrum(MODEL, {"pop1": copies, "pop2": copies}).values
    for start in range(0, snps, _BLOCK):
        cells = random.choice(expected.size, _BLOCK, p=expected.ravel() / expected.sum())
        counts = np.column_stack(np.unravel_index(cells, expected.shape))
        alleles = random.permuted(np.arange(copies) < counts[..., None], axis=2)
        calls = np.tile(np.frombuffer(b"\t0/0", np.uint8), (_BLOCK, 2 * PEOPLE, 1))
        calls[..., 1::2] += alleles.reshape(_BLOCK, -1, 2)
        calls[random.random(calls.shape[:2]) < _MISSING_SHARE] = list(b"\t./.")
        for number, row in enumerate(calls, start):
            yield b"1\t%d\t.\tA\tC\t.\t.\tAA=A\tGT%b\n" % (_BASES_APART * number + 1, row.tobytes())
