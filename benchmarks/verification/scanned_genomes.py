"""Chromosomes from msprime on stretches of a human map: neutral, swept, or with barriers."""

import math
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import msprime
import numpy as np

import afs
from afs.data.genetic_map import GeneticMap
from afs.seeds import derive_seed
from benchmarks.verification import recent_genomes
from tests.demography import msprime_demography

MUTATION_RATE = 1.25e-8
THINNED = 0.6  # the mean share of the SNPs that uneven mutation rates keep
_MAP, _ARM = "chr1", (5_000_000, 115_000_000)
KNOTS = 2000  # bases between the points that are taken from the map
_REACH = 100_000  # bases: before a sweep, only lineages as near as this coalesce, which is quicker

_ADMIXTURE = {"N_root": 5000, "N_A": 5000, "N_B": 5000, "T_split": 4000, "T": 100, "f": 0.2}
# Each is a size, and the generations before the present from which it held, going back.
SIZES = {
    "constant": [(10_000, 0)],
    "bottleneck": [(10_000, 0), (1000, 1500), (10_000, 2500)],
    "growth": [(40_000, 0), (8000, 3000)],
}
_MODELS = {"constant": "two_epoch", "bottleneck": "three_epoch", "growth": "two_epoch"}


class Chromosome(NamedTuple):
    bases: int
    morgans: np.ndarray  # at every `KNOTS` bases
    positions: np.ndarray
    haplotypes: np.ndarray  # [snp, copy]
    selected: list[tuple[int, int]]  # as in a BED file: swept sites, or barriers


class Genome(NamedTuple):
    diploids: dict[str, int]
    chromosomes: list[Chromosome]

    def write(self, folder: Path) -> tuple[Path, Path, Path]:
        """The VCF, whose REF is ancestral, the populations and the genetic map."""
        paths = folder / "calls.vcf", folder / "populations.tsv", folder / "map.tsv"
        homes = {f"{name}{n}": name for name, count in self.diploids.items() for n in range(count)}
        lines, points = ["##fileformat=VCFv4.2"], ["chromosome\tposition\tcM"]
        lines += [f"##contig=<ID={n},length={c.bases}>" for n, c in enumerate(self.chromosomes, 1)]
        lines.append("\t".join(["#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT", *homes]))
        for name, each in enumerate(self.chromosomes, 1):
            calls = np.tile(np.frombuffer(b"\t0|0", np.uint8), (len(each.positions), len(homes)))
            calls[:, 1::2] = np.where(each.haplotypes < 0, ord("."), ord("0") + each.haplotypes)
            for position, row in zip(each.positions.tolist(), calls, strict=True):
                lines.append(f"{name}\t{position}\t.\tA\tC\t.\tPASS\t.\tGT{row.tobytes().decode()}")
            points += [f"{name}\t{n * KNOTS}\t{100 * m:.8f}" for n, m in enumerate(each.morgans)]
        for path, text in zip(paths, (lines, map("\t".join, homes.items()), points), strict=True):
            path.write_text("\n".join(text) + "\n")
        return paths

    def thinned(self, number: int) -> "Genome":
        """With mutation rates that vary by 15% every 50 kb, and by 25% every 1 Mb."""
        random = np.random.default_rng(derive_seed(number, "thinned"))

        def kept(each: Chromosome) -> np.ndarray:
            factors = (
                random.gamma(spread**-2, spread**2, each.bases // run + 1)[each.positions // run]
                for spread, run in ((0.15, 50_000), (0.25, 1_000_000))
            )
            return THINNED * math.prod(factors) > random.random(len(each.positions))

        return self._with_snps(kept)

    def masked(self, number: int, bed: Path) -> "Genome":
        """Without a fifth of its kb, nor 300 kb of each chromosome. `bed` gets what is left."""
        random, lines = np.random.default_rng(derive_seed(number, "masked")), []
        names = iter(range(1, 1 + len(self.chromosomes)))

        def kept(each: Chromosome) -> np.ndarray:
            is_read, name = random.random(each.bases // 1000) > 0.2, next(names)
            is_read[(first := random.integers(len(is_read) - 300)) : first + 300] = False
            lines.extend(f"{name}\t{kb}000\t{kb + 1}000\n" for kb in np.flatnonzero(is_read))
            return is_read[(each.positions - 1) // 1000]

        masked = self._with_snps(kept)
        bed.write_text("".join(lines))
        return masked

    def miscalled(self, number: int) -> "Genome":
        """With a tenth of the calls missing, and 0.1% of the alleles at SNPs wrong."""
        random, changed = np.random.default_rng(derive_seed(number, "miscalled")), []
        for each in self.chromosomes:
            snps, copies = shape = each.haplotypes.shape
            is_missing = (random.random((snps, copies // 2)) < 0.1).repeat(2, axis=1)
            alleles = np.where(is_missing, -1, each.haplotypes ^ (random.random(shape) < 0.001))
            changed.append(each._replace(haplotypes=alleles))
        return self._replace(chromosomes=changed)

    def _with_snps(self, kept: Callable[[Chromosome], np.ndarray]) -> "Genome":
        rows = zip(self.chromosomes, map(kept, self.chromosomes), strict=True)
        own = [c._replace(positions=c.positions[r], haplotypes=c.haplotypes[r]) for c, r in rows]
        return self._replace(chromosomes=own)


def model_of(history: str) -> afs.Model:
    """One that holds the truth, to be fitted."""
    if history == "admixture":
        pulse = recent_genomes.model_of("pulse")
        starts = (replace(pulse.parameters[name], start=x) for name, x in _ADMIXTURE.items())
        return pulse.with_parameters(starts)
    return afs.load_model(_MODELS.get(history, "split_migration"))


def neutral(history: str, number: int) -> Genome:
    """Three chromosomes of 3 Mb, under the exact coalescent."""
    random = np.random.default_rng(derive_seed(number, "neutral", history))
    if history == "admixture":
        diploids, graph = {"A": 12, "B": 12}, model_of(history).graph()
        demography = msprime_demography(graph)
    else:
        diploids, demography = {"A": 25}, _demography(history)
    stretches = [_stretch(3_000_000, random) for _ in range(3)]
    return Genome(diploids, [_simulated(diploids, demography, m, random) for m in stretches])


def swept(history: str, number: int) -> Genome:
    """Eight chromosomes of 4 Mb. Four have a hard sweep, with a heterozygote's advantage of 0.5 to
    5%, which ended up to 10,000 generations ago."""
    random = np.random.default_rng(derive_seed(number, "swept", history))
    diploids, demography, chromosomes = {"A": 25}, _demography(history), []
    for place in range(8):
        morgans, site = _stretch(4_000_000, random), int(random.integers(1_000_000, 3_000_000))
        models = [] if place % 2 else _sweep(history, site, random)
        made = _simulated(diploids, demography, morgans, random, [*models, msprime.SMCK(_REACH)])
        chromosomes.append(made._replace(selected=[(site, site + 1)] if models else []))
    return Genome(diploids, chromosomes)


def with_barriers(window: int, number: int, share: float = 0.1) -> Genome:
    """A chromosome of 10 Mb in two populations, with 2Nm = 2 and τ = 1. Each `window` of bases has
    genealogies of its own, and a `share` of them no gene flow."""
    random = np.random.default_rng(derive_seed(number, "barriers", window))
    diploids, morgans, pieces = {"A": 10, "B": 10}, _stretch(10_000_000, random), []
    starts = range(0, 10_000_000, window)
    closed = random.permutation(len(starts)) < share * len(starts)
    for start, is_closed in zip(starts, closed, strict=True):
        demography = msprime.Demography()
        for name in ("A", "B", "root"):
            demography.add_population(name=name, initial_size=10_000)
        demography.set_symmetric_migration_rate(["A", "B"], 0 if is_closed else 1e-4)
        demography.add_population_split(20_000, derived=["A", "B"], ancestral="root")
        own = morgans[start // KNOTS : (start + window) // KNOTS + 1]
        made = _simulated(diploids, demography, own, random)
        pieces.append((start + made.positions, made.haplotypes))
    barriers = [(start, start + window) for start in np.array(starts)[closed].tolist()]
    positions, haplotypes = map(np.concatenate, zip(*pieces, strict=True))
    return Genome(diploids, [Chromosome(starts.stop, morgans, positions, haplotypes, barriers)])


def prepared(
    genome: Genome, history: str, folder: Path, mask: Path | None = None, **options: Any
) -> tuple[Path, afs.FitResult, Path]:
    """The data set, the fit with these `options`, and the map, as a user would make them."""
    (vcf, populations, genetic_map), data = genome.write(folder), folder / "snps.npz"
    length = {"mask": mask} if mask else {"length": "contigs"}
    afs.make_spectrum(
        vcf, populations=populations, reference_is_ancestral=True, dataset=data, **length
    )
    options = {"mutation_rate": MUTATION_RATE, "diagnose": False} | options
    return data, afs.fit(options.pop("model", model_of(history)), data, **options), genetic_map


def _demography(history: str) -> msprime.Demography:
    demography = msprime.Demography()
    demography.add_population(name="A", initial_size=SIZES[history][0][0])
    for size, time in SIZES[history][1:]:
        demography.add_population_parameters_change(time, initial_size=size)
    return demography


def _sweep(history: str, site: int, random: np.random.Generator) -> list[Any]:
    """msprime allows no change of size during one, so those that might meet one are drawn again."""
    while True:
        advantage, age = 0.005 * 10 ** random.random(), 10_000 * random.random() ** 1.5
        size = [size for size, time in SIZES[history] if time <= age][-1]
        longest = 3 * math.log(2 * size) / advantage
        if not any(age <= time <= age + longest for _, time in SIZES[history]):
            break
    sweep = msprime.SweepGenicSelection(
        position=site,
        start_frequency=0.5 / size,
        end_frequency=1 - 0.5 / size,
        s=2 * advantage,
        dt=1 / (40 * size),
    )
    return [msprime.StandardCoalescent(duration=age), sweep]


def _stretch(bases: int, random: np.random.Generator) -> np.ndarray:
    human = GeneticMap(Path(os.environ["AFS_DATA_DIR"], "maps", f"{_MAP}.b38.gmap.gz"))
    start = random.integers(_ARM[0], _ARM[1] - bases)
    morgans = human.morgans(_MAP, start + np.arange(0, bases + 1, KNOTS))
    return morgans - morgans[0]


def _simulated(
    diploids: dict[str, int],
    demography: msprime.Demography,
    morgans: np.ndarray,
    random: np.random.Generator,
    model: list[Any] | None = None,
) -> Chromosome:
    edges, (first, second) = KNOTS * np.arange(len(morgans)), random.integers(1, 2**32, 2)
    rates = msprime.RateMap(position=edges, rate=np.diff(morgans) / KNOTS)
    trees = msprime.sim_ancestry(
        diploids, demography=demography, recombination_rate=rates, model=model, random_seed=first
    )
    trees = msprime.sim_mutations(trees, MUTATION_RATE, model="binary", random_seed=second)
    positions = trees.sites_position.astype(int) + 1
    return Chromosome(int(edges[-1]), morgans, positions, trees.genotype_matrix() > 0, [])
