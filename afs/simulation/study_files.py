"""A simulated study, as the files that a geneticist would bring."""

from __future__ import annotations

import math
import struct
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from numbers import Integral
from pathlib import Path
from typing import NamedTuple

import numpy as np

from afs.data.dataset import MISSING, LocusGenotypes
from afs.errors import InputError
from afs.files.atomic import atomic_path, check_writable
from afs.files.text import PathLike
from afs.models.loading import ModelSource
from afs.seeds import derive_seed
from afs.simulation.admixture import IndividualAncestry
from afs.simulation.design import Design
from afs.simulation.loci import distinct_sites, varied_loci
from afs.simulation.simulate import Simulation, simulate
from afs.sites.locus import Locus
from afs.sites.misidentification import context_rates, stationary_frequencies
from afs.sites.records import BASES
from afs.solvers.samples import Samples, as_samples

MAX_LENGTH = 50_000_000  # bases; several copies of the sequence are held in memory
_LETTERS = np.frombuffer("".join(BASES).encode(), np.uint8)
_CALLS = np.frombuffer(b"01.", np.uint8)  # MISSING is the last
_FASTA_WIDTH = 80
_BGZF_BLOCK = 0xFF00
_BGZF_HEADER = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0"
_SWEEPS = 2  # of Gibbs sampling, to bring in the dependence on neighbours
# The chance that the fastest site changes in one step, in which neighbours change independently.
_STEP_CHANCE = 0.01


class StudyFiles(NamedTuple):
    vcfs: tuple[Path, ...]
    populations: Path
    loci: Path
    reference: Path
    outgroup: Path


def study_files(folder: PathLike, files: int = 1) -> StudyFiles:
    """Where `write_study` puts each file."""
    vcfs = tuple(Path(folder, f"calls_{number}.vcf.gz") for number in range(1, files + 1))
    names = "populations.tsv", "loci.bed", "reference.fa.gz", "outgroup.fa.gz"
    return StudyFiles(vcfs, *(Path(folder, name) for name in names))


def write_study(
    folder: PathLike,
    graph: ModelSource,
    individuals: Samples,
    *,
    loci: int,
    total_length: float,
    mutation_rate: float,
    recombination_rate: float,
    divergence: float,
    seed: int,
    missing: float = 0.0,
    files: int = 1,
    ploidy: int = 2,
    phased: bool = False,
    ancestry: IndividualAncestry | None = None,
) -> Simulation:
    """Write the files of `study_files`, and return the truth: every call, rightly polarized.

    `individuals` maps each deme to their number, or to (number, time). Loci vary in length and
    around the mean `recombination_rate`, and each is a contig. Each call is lost with the chance
    `missing`. The outgroup differs by `divergence` substitutions per site.
    """
    layout = varied_loci(loci, total_length, recombination_rate, derive_seed(seed, "loci"))
    _check(loci, total_length, mutation_rate, divergence, missing, files)
    paths = study_files(folder, files)
    for path in (*paths.vcfs, *paths[1:]):
        check_writable(path)
    people = as_samples(individuals)
    design = Design.complete(layout, {s.name: s.size for s in people}, ploidy=ploidy, phased=phased)
    samples = [each._replace(size=each.size * ploidy) for each in people]
    mutations = mutation_rate * sum(locus.length for locus in layout)
    truth = simulate(graph, samples, design, mutations, seed, ancestry=ancestry, genotypes=True)

    rng = np.random.default_rng(derive_seed(seed, "sequences"))
    genomes = _Genomes(layout, divergence, rng)
    records = {
        each.locus.name: "".join(_records(each, genomes, missing, rng))
        for each in truth.genotypes()
    }
    names = [f"{each.name}_{number + 1}" for each in people for number in range(each.size)]
    contents = {
        paths.populations: _table(
            ("sample", "population"), zip(names, truth.sample_populations, strict=True)
        ),
        paths.loci: _table(
            ("#chrom", "start", "end", "name", "recombination_rate"),
            ((x.contig, x.start, x.end, x.name, x.recombination_rate) for x in layout),
        ),
        paths.reference: _bgzip(genomes.fasta(genomes.reference)),
        paths.outgroup: _bgzip(genomes.fasta(genomes.outgroup)),
    }
    for path, numbers in zip(paths.vcfs, np.array_split(range(loci), files), strict=True):
        part = [layout[number] for number in numbers]
        lines = [*_vcf_header(part, names), *(records.get(locus.name, "") for locus in part)]
        contents[path] = _bgzip("".join(lines).encode())
    with ExitStack() as renamed_together:
        for path, content in contents.items():
            renamed_together.enter_context(atomic_path(path)).write_bytes(content)
    # An earlier study in more files would add its calls to this one's under `calls_*`.
    while (earlier := study_files(folder, files := files + 1).vcfs[-1]).is_file():
        earlier.unlink()
    return truth


def _check(
    loci: int, length: float, mutation_rate: float, divergence: float, missing: float, files: int
) -> None:
    limits = {
        f"from 1 to {loci} files": (files, isinstance(files, Integral) and 1 <= files <= loci),
        f"a total length of at most {MAX_LENGTH:,} bases": (length, length <= MAX_LENGTH),
        "a mutation rate per base, between 0 and 1": (mutation_rate, 0 < mutation_rate < 1),
        "a divergence per site from 0 to 0.5": (divergence, 0 <= divergence < 0.5),
        "a missing share of at least 0 and below 1": (missing, 0 <= missing < 1),
    }
    for rule, (value, holds) in limits.items():
        if not holds:
            raise InputError(f"A simulated study needs {rule}, not {value}.")


class _Genomes:
    """The loci end to end, in the samples' ancestor, the reference and the outgroup."""

    def __init__(self, loci: Sequence[Locus], divergence: float, rng: np.random.Generator) -> None:
        ends = np.cumsum([locus.end for locus in loci]).tolist()
        self._parts = {x.contig: slice(end - x.end, end) for x, end in zip(loci, ends, strict=True)}
        self._model = model = ContextModel()
        root = model.draw_sequence(ends[-1], rng)
        self._ancestor, self.outgroup = (model.evolve(root, divergence / 2, rng) for _ in range(2))
        self.reference = self._ancestor.copy()

    def add_snps(
        self, snps: LocusGenotypes, in_reference: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Move SNPs, in order, to sites drawn by mutation rate: their positions, REF and ALT."""
        part, count = self._parts[snps.locus.contig], len(snps.positions)
        if count > snps.locus.end:
            raise InputError(
                f"{snps.locus.name} has {count:,} SNPs in {snps.locus.end:,} bases. "
                "Lower the mutation rate or the population sizes."
            )
        rates = self._model.site_rates(self._ancestor, np.arange(part.start, part.stop)).cumsum()
        offsets = np.sort(snps.positions - rng.random(count)) / snps.locus.end
        positions = distinct_sites(1 + rates.searchsorted(offsets * rates[-1]), snps.locus.end)
        sites = part.start + positions - 1
        alleles = np.stack([self._ancestor[sites], self._model.mutants(self._ancestor, sites, rng)])
        reference, alternate = np.where(in_reference, alleles[::-1], alleles)
        self.reference[sites] = reference
        return positions, reference, alternate

    def fasta(self, bases: np.ndarray) -> bytes:
        lines = []
        for contig, part in self._parts.items():
            text = _LETTERS[bases[part]].tobytes()
            lines.append(f">{contig}".encode())
            lines += [text[at : at + _FASTA_WIDTH] for at in range(0, len(text), _FASTA_WIDTH)]
        return b"\n".join([*lines, b""])


def _records(
    snps: LocusGenotypes, genomes: _Genomes, missing: float, rng: np.random.Generator
) -> Iterator[str]:
    # The reference genome is the first sampled copy, so REF is sometimes derived.
    in_reference = snps.genotypes[:, 0, 0] == 1
    positions, reference, alternate = genomes.add_snps(snps, in_reference, rng)
    calls = snps.genotypes ^ in_reference[:, None, None]
    if not snps.phased.all():
        calls.sort(axis=2)
    calls[rng.random(calls.shape[:2]) < missing] = MISSING
    text = np.full((*calls.shape, 2), ord("|" if snps.phased.all() else "/"), np.uint8)
    text[..., 1], text[:, :, 0, 0] = _CALLS[calls], ord("\t")
    for row in np.flatnonzero((calls == 1).any(axis=(1, 2))):
        site = f"{positions[row]}\t.\t{BASES[reference[row]]}\t{BASES[alternate[row]]}"
        yield f"{snps.locus.contig}\t{site}\t.\tPASS\t.\tGT{text[row].tobytes().decode()}\n"


def _vcf_header(loci: Sequence[Locus], names: Sequence[str]) -> Iterator[str]:
    yield "##fileformat=VCFv4.2\n##source=afs (simulated)\n"
    yield from (f"##contig=<ID={locus.contig},length={locus.end}>\n" for locus in loci)
    yield '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">\n'
    yield "\t".join(["#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT", *names]) + "\n"


def _table(header: Sequence[str], rows: Iterator[Sequence[object]]) -> bytes:
    return "".join("\t".join(map(str, row)) + "\n" for row in [header, *rows]).encode()


def _bgzip(content: bytes) -> bytes:
    """Blocked gzip, which htslib can index. An empty block marks the end."""
    blocks = []
    for start in [*range(0, len(content), _BGZF_BLOCK), len(content)]:
        block = content[start : start + _BGZF_BLOCK]
        packed = zlib.compress(block, 1, wbits=-15) + struct.pack(
            "<II", zlib.crc32(block), len(block)
        )
        blocks += [_BGZF_HEADER, struct.pack("<H", len(_BGZF_HEADER) + len(packed) + 1), packed]
    return b"".join(blocks)


class ContextModel:
    """Bases are codes 0 to 3 for ACGT. A sequence's two ends count as neighbours."""

    def __init__(self) -> None:
        rates = context_rates()
        frequencies = stationary_frequencies(rates)
        rates = rates / -(frequencies @ rates.diagonal())
        # [triplet, new middle base], in substitutions per site.
        self._rates = np.einsum("lmrlnr->lmrn", rates.reshape((4,) * 6)).reshape(64, 4).clip(0)
        self._frequencies = frequencies.reshape(4, 4, 4)

    def draw_sequence(self, length: int, rng: np.random.Generator) -> np.ndarray:
        """A sequence with each base near its equilibrium between its neighbours."""
        shares = self._frequencies.sum(axis=(1, 2))
        bases = rng.choice(4, length, p=shares / shares.sum()).astype(np.uint8)
        middles = np.tile(self._frequencies.transpose(0, 2, 1)[:, None], (1, 4, 1, 1))
        for sweep in range(2 * _SWEEPS):
            sites = np.arange(sweep % 2, length, 2)
            bases[sites] = _choose(middles.reshape(64, 4), _triplets(bases, sites), rng)
        return bases

    def evolve(self, bases: np.ndarray, distance: float, rng: np.random.Generator) -> np.ndarray:
        """A descendant, `distance` substitutions per site later."""
        bases, totals = bases.copy(), self._rates.sum(axis=1)
        steps = math.ceil(distance * totals.max() / _STEP_CHANCE)
        for _ in range(steps):
            # Sites are proposed at the highest rate, and accepted at their own.
            sites = rng.integers(
                len(bases), size=rng.poisson(len(bases) * totals.max() * distance / steps)
            )
            sites = sites[rng.random(len(sites)) * totals.max() < totals[_triplets(bases, sites)]]
            bases[sites] = self.mutants(bases, sites, rng)
        return bases

    def site_rates(self, bases: np.ndarray, sites: np.ndarray) -> np.ndarray:
        return self._rates.sum(axis=1)[_triplets(bases, sites)]

    def mutants(self, bases: np.ndarray, sites: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """What a mutation at each of these sites would make of it."""
        return _choose(self._rates, _triplets(bases, sites), rng)


def _triplets(bases: np.ndarray, sites: np.ndarray) -> np.ndarray:
    return 16 * bases[sites - 1] + 4 * bases[sites] + bases.take(sites + 1, mode="wrap")


def _choose(weights: np.ndarray, rows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A base for each of `rows`, with the chances in that row of `weights`."""
    limits = weights.cumsum(axis=1)
    limits = limits / limits[:, -1:]
    draws, bases = rng.random(len(rows)), np.zeros(len(rows), np.uint8)
    for limit in limits.T[:-1]:
        bases += draws >= limit[rows]
    return bases
