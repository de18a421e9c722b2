"""A VCF made read by read from msprime's genotypes, with none of afs's own sampling code."""

from collections.abc import Mapping
from pathlib import Path

import demes
import msprime
import numpy as np

from tests.demography import msprime_demography

RATE = 1e-8  # of mutation and of recombination


def write_calls(
    folder: Path,
    graph: demes.Graph,
    individuals: Mapping[str, int],
    *,
    loci: int,
    length: int,
    seed: int,
    depth: float | np.ndarray,
    inbreeding: float = 0.0,
    fields: str = "GT:AD:DP",
    pooled: bool = True,
) -> tuple[Path, Path]:
    """The VCF and its population map. Each locus is a contig, and REF is ancestral.

    `depth` is the mean of Poisson reads, for all or for each individual. A call is homozygous if
    its reads agree, and a site is listed if two reads show ALT: `pooled` over all the samples, or
    else in one of them, as GATK demands.
    """
    random, count = np.random.default_rng(seed), sum(individuals.values())
    names = [f"{name}_{number}" for name, n in individuals.items() for number in range(n)]
    lines = ["##fileformat=VCFv4.2", *(f"##contig=<ID=c{n},length={length}>" for n in range(loci))]
    lines.append("\t".join(["#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT", *names]))
    genealogies = msprime.sim_ancestry(
        dict(individuals),
        demography=msprime_demography(graph),
        sequence_length=length,
        recombination_rate=RATE,
        num_replicates=loci,
        random_seed=seed + 1,
    )
    for number, trees in enumerate(genealogies):
        own_seed = int(random.integers(1, 2**31))
        trees = msprime.sim_mutations(trees, RATE, discrete_genome=False, random_seed=own_seed)
        copies = (trees.genotype_matrix() > 0).reshape(-1, count, 2)
        derived = np.where(random.random(count) < inbreeding, copies[..., 0], copies.mean(axis=2))
        reads = random.poisson(depth, derived.shape)
        alternate = random.binomial(reads, derived)
        sites = np.flatnonzero((alternate.sum(axis=1) if pooled else alternate.max(axis=1)) >= 2)
        positions = 1 + np.sort(random.choice(length, len(sites), replace=False))
        for site, position in zip(sites.tolist(), positions.tolist(), strict=True):
            pairs = zip(reads[site].tolist(), alternate[site].tolist(), strict=True)
            calls = "\t".join(_call(*pair, fields) for pair in pairs)
            lines.append(f"c{number}\t{position}\t.\tA\tC\t.\tPASS\tAA=A\t{fields}\t{calls}")
    vcf, populations = folder / "calls.vcf", folder / "map.txt"
    vcf.write_text("\n".join(lines) + "\n")
    populations.write_text("".join(f"{name}\t{name.rpartition('_')[0]}\n" for name in names))
    return vcf, populations


def _call(reads: int, alternate: int, fields: str) -> str:
    genotype = f"{int(alternate == reads)}/{int(alternate > 0)}" if reads else "./."
    values = {"GT": genotype, "AD": f"{reads - alternate},{alternate}", "DP": reads}
    values |= {"RO": reads - alternate, "AO": alternate}
    return ":".join(str(values[key]) for key in fields.split(":"))
