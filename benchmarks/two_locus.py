"""The two-locus statistics and their expectation, beside moments.LD."""

import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import moments
import msprime
import numpy as np

import afs
from afs.two_locus.counting import LdCounter, Snps
from afs.two_locus.names import divisor
from benchmarks.measure import Row, by_turns, timed
from benchmarks.random_vcf import random_vcf
from tests.demography import msprime_demography

POPULATIONS = ["YRI", "CEU", "CHB"]
_RATE, _LENGTH = 1e-8, 200_000
# With a SNP every 100 bases, so many lie in a Morgan as five million do in the human genome.
_RECORDS, _DENSE_RATE = 1_000_000, 7e-8


def rows(data_dir: Path) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        yield _expectation()
        yield _statistics(Path(scratch))
        yield _genome(Path(scratch))


def _expectation() -> Row:
    """The 15 bins take 31 distances, by Simpson's rule."""
    graph, rho = afs.load_model("out_of_africa").graph(), np.geomspace(0.1, 500, 31)
    works = [
        lambda: afs.expected_ld(graph, POPULATIONS, rho).to_numpy(),
        lambda: np.array(moments.Demes.LD(graph, POPULATIONS, rho=[*rho], theta=1e-3).LD()),
    ]
    exact = afs.expected_ld(graph, POPULATIONS, rho, tolerance=1e-8).to_numpy()
    # Some cross 0, so each is taken against the largest of its kind at that distance.
    kinds = np.split(np.abs(exact), [6, divisor(3)], axis=1)
    sizes = np.hstack([np.broadcast_to(e.max(axis=1, keepdims=True), e.shape) for e in kinds])
    errors = [(np.abs(e / e[:, [divisor(3)]] - exact) / sizes).max() for e in (w() for w in works)]
    note = "worst error {:.1e}; moments' {:.1e}".format(*errors)
    return _row("Out of Africa, 15 bins", *by_turns(works, 3), note)


def _statistics(scratch: Path) -> Row:
    """Ours from genotypes in memory; moments' also reads the VCF, which is little of its time."""
    demography = msprime_demography(afs.load_model("out_of_africa").graph())
    individuals = dict.fromkeys(POPULATIONS, 10)
    trees = msprime.sim_ancestry(
        individuals,
        demography=demography,
        sequence_length=_LENGTH,
        recombination_rate=_RATE,
        random_seed=1,
    )
    trees = msprime.sim_mutations(trees, 2 * _RATE, model="binary", random_seed=1)
    (vcf := scratch / "calls.vcf").write_text(trees.as_vcf())
    lines = (f"tsk_{n}\t{name}\n" for n, name in enumerate(np.repeat(POPULATIONS, 10)))
    (homes := scratch / "populations.txt").write_text("".join(["sample\tpop\n", *lines]))
    calls, positions = trees.genotype_matrix().astype(np.int8), trees.sites_position

    def ours(bins: int = 11) -> np.ndarray:
        counter = LdCounter(individuals, bins)
        counter.add(Snps("1", positions, _RATE * positions, calls.reshape(len(calls), -1, 2)))
        return counter.finish(has_map=False).sums.sum(axis=(0, 1))

    given = {"pop_file": str(homes), "pops": POPULATIONS, "bp_bins": [0, _LENGTH], "report": False}
    seconds, theirs = timed(lambda: moments.LD.Parsing.compute_ld_statistics(str(vcf), **given))
    # With cells of under half a base, every pair is in one of our bins.
    note = f"all pairs differ by {np.abs(ours(25) / theirs['sums'][0] - 1).max():.1e}"
    return _row(f"{len(calls):,} SNPs of 30 diploids", timed(ours)[0], seconds, note)


def _genome(scratch: Path) -> Row:
    samples = [f"s{n}" for n in range(40)]
    with (vcf := scratch / "genome.vcf").open("wb") as file:
        file.writelines(random_vcf(samples, _RECORDS, gatk=False))
    (homes := scratch / "map.txt").write_text("".join(f"s{n} P{n % 2}\n" for n in range(40)))

    def seconds(command: str, *words: object) -> float:
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        given = map(
            str, [sys.executable, "-m", "afs", command, vcf, "--populations", homes, *words]
        )
        subprocess.run([*given], check=True, capture_output=True)
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before

    ld = seconds("ld", "--recombination-rate", _DENSE_RATE, "-o", scratch / "ld.npz")
    spectrum = seconds("spectrum", "-o", scratch / "data.fs")
    return _row(f"`afs ld`, {_RECORDS:,} records of 40", ld, spectrum, "against `afs spectrum`")


def _row(work: str, ours: float, other: float, note: str) -> Row:
    return {
        "work": work,
        "seconds": ours,
        "the other's": other,
        "ratio": other / ours,
        "note": note,
    }
