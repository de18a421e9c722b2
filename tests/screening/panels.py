"""Panels of linked SNPs with a known truth, into which relatives and strays can be put."""

from dataclasses import dataclass, replace

import msprime
import numpy as np

SIZE, MUTATION, RECOMBINATION = 10_000, 2e-8, 1e-8
BASES = ("A\tG", "T\tC", "C\tA")
SPARE = 3  # individuals of each population that are simulated, but serve only as parents or strays
SEGMENTS = 100  # that a gamete of one chromosome has, as though it were a whole genome


@dataclass(frozen=True)
class Panel:
    """`alleles` is [SNP, individual, copy], and `spare` has the same for each population."""

    contig: np.ndarray
    position: np.ndarray
    alleles: np.ndarray
    labels: list
    spare: dict

    @property
    def names(self):
        return [f"i{n}" for n in range(len(self.labels))]

    def members(self, population):
        return [n for n, label in enumerate(self.labels) if label == population]

    def segments(self):
        if self.contig[-1] == 0:
            return self.position * SEGMENTS // (self.position[-1] + 1)
        return self.contig

    def gamete(self, parent, rng):
        segment = self.segments()
        return parent[np.arange(len(segment)), rng.integers(2, size=segment[-1] + 1)[segment]]

    def child(self, mother, father, rng):
        return np.column_stack([self.gamete(mother, rng), self.gamete(father, rng)])

    def with_individuals(self, changed):
        alleles = self.alleles.copy()
        for individual, genotypes in changed.items():
            alleles[:, individual] = genotypes
        return replace(self, alleles=alleles)

    def write(self, folder, missing=0.0, seed=0, samples=slice(None), name="calls.vcf"):
        """A VCF and its map. Samples miss from half to one and a half times the share `missing`."""
        rng, count = np.random.default_rng(seed), len(self.labels)
        text = np.full((*self.alleles.shape, 2), ord("/"), np.uint8)
        text[..., 0], text[:, :, -1, 1] = self.alleles + ord("0"), ord("\t")
        lost = rng.random(self.alleles.shape[:2]) < missing * rng.uniform(0.5, 1.5, count)
        text[lost, :, 0] = ord(".")
        calls = text[:, samples].reshape(len(text), -1)
        calls[:, -1] = ord("\n")
        header = "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT " + " ".join(self.names[samples])
        with (folder / name).open("wb") as vcf:
            vcf.write(f"##fileformat=VCFv4.2\n{header}\n".replace(" ", "\t").encode())
            for row in np.flatnonzero(self.alleles.any(axis=(1, 2))).tolist():
                place = f"c{self.contig[row]}\t{self.position[row]}"
                vcf.write(f"{place}\t.\t{BASES[row % 3]}\t.\t.\t.\tGT\t".encode())
                vcf.write(calls[row].tobytes())
        lines = (f"{name}\t{label}\n" for name, label in zip(self.names, self.labels, strict=True))
        (folder / "map.txt").write_text("".join(lines))
        return folder / name, folder / "map.txt"


def history(kind, fst):
    """A and B, of equal sizes, have Hudson's `fst`. Some kinds add a population C."""
    split = 2 * SIZE * fst / (1 - fst)
    demography = msprime.Demography()
    for name in ("A", "B", "C", "root"):
        demography.add_population(name=name, initial_size=SIZE)
    parts = ["A", "B", "C"]
    if kind == "drifted":  # it loses nine tenths of its diversity
        demography.populations[2].initial_size = split / (2 * np.log(10))
    if kind == "admixed":
        demography.add_admixture(200, derived="C", ancestral=["A", "B"], proportions=[0.7, 0.3])
        parts = ["A", "B"]
    if kind == "migration":  # with a split twice as old
        split *= 2
        demography.set_symmetric_migration_rate(["A", "B"], 0.3 / split)
    demography.add_population_split(split, derived=parts, ancestral="root")
    return demography


def simulate(demography, individuals, snps, locus_length, seed, ploidy=2):
    """About `snps` SNPs, in unlinked loci, or on one chromosome if `locus_length` is None."""
    wanted = {name: count + SPARE for name, count in individuals.items()}
    sets = [msprime.SampleSet(n, population=name, ploidy=ploidy) for name, n in wanted.items()]
    per_base = 4 * SIZE * MUTATION * (np.log(ploidy * sum(individuals.values())) + 1)
    length = locus_length or int(snps / per_base)
    loci = round(snps / per_base / length)
    trees = msprime.sim_ancestry(
        sets,
        demography=demography,
        sequence_length=length,
        recombination_rate=RECOMBINATION,
        num_replicates=loci,
        random_seed=seed,
    )
    rng, contig, position, alleles = np.random.default_rng(seed), [], [], []
    for number, locus in enumerate(trees):
        mutated = msprime.sim_mutations(
            locus, MUTATION, model="binary", random_seed=rng.integers(1, 2**31)
        )
        contig.append(np.full(mutated.num_sites, number))
        position.append(mutated.sites_position.astype(int) + 1)
        alleles.append(mutated.genotype_matrix().astype(np.uint8))
    whole = np.concatenate(alleles).reshape(-1, sum(wanted.values()), ploidy)
    parts = dict(zip(wanted, np.split(whole, np.cumsum([*wanted.values()])[:-1], 1), strict=True))
    return Panel(
        np.concatenate(contig),
        np.concatenate(position),
        np.concatenate([part[:, SPARE:] for part in parts.values()], axis=1),
        [name for name, count in individuals.items() for _ in range(count)],
        {name: part[:, :SPARE] for name, part in parts.items()},
    )


def selfed(panel, population, selfing, rng):
    """With a population that selfs at this rate, so that its members' F are 0, 1/2, 3/4 ..."""
    changed = {}
    for member in panel.members(population):
        own = panel.alleles[:, member]
        for _ in range(rng.geometric(1 - selfing) - 1):
            own = panel.child(own, own, rng)
        changed[member] = own
    return panel.with_individuals(changed)


def miscalled(panel, rng):
    """With 0.2% of the alleles at SNPs flipped, and up to 30% of each one's heterozygotes lost."""
    alleles, shape = panel.alleles.copy(), panel.alleles.shape
    alleles ^= (rng.random(shape) < 0.002) & alleles.any(axis=(1, 2))[:, None, None]
    lost = rng.random(shape[:2]) < rng.uniform(0, 0.3, shape[1])
    drawn = np.where(rng.random(shape[:2]) < 0.5, alleles[..., 0], alleles[..., 1])
    return replace(panel, alleles=np.where(lost[..., None], drawn[..., None], alleles))


def with_fault(panel, fault, rng):
    """The panel with a fault in A, and the individuals that it concerns."""
    (first, second, *_), own, other = panel.members("A"), panel.spare["A"], panel.spare["B"]
    mother, father = own[:, 0], own[:, 1]
    if fault == "duplicate":  # with 0.5% of its alleles miscalled where it has a SNP
        copy = panel.alleles[:, first]
        wrong = (rng.random(copy.shape) < 0.005) & panel.alleles.any(axis=(1, 2))[:, None]
        changed = {first: copy, second: copy ^ wrong}
    elif fault == "parent and child":
        changed = {first: mother, second: panel.child(mother, father, rng)}
    elif fault == "siblings":
        changed = {n: panel.child(mother, father, rng) for n in (first, second)}
    elif fault == "half siblings":
        fathers = {first: father, second: own[:, 2]}
        changed = {n: panel.child(mother, each, rng) for n, each in fathers.items()}
    elif fault == "mislabelled":
        changed = {first: other[:, 0]}
    elif fault == "F1":
        changed = {first: panel.child(mother, other[:, 0], rng)}
    return panel.with_individuals(changed), sorted(changed)
