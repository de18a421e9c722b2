"""SMC' has the exact coalescent's linkage, under histories that the solvers take."""

import demes
import msprime
import numpy as np
import pytest

import afs
from afs.simulation import smc
from afs.sites.locus import Locus
from tests.demography import msprime_demography

BASES, RATE, LOCI = 100_000, 1e-8, 400


def ours(graph, diploids, seed=1, loci=LOCI):
    layout = [Locus(f"{n}", f"{n}", 0, BASES, BASES, RATE) for n in range(loci)]
    design = afs.Design(**vars(afs.Design.complete(layout, diploids)) | {"smc": True})
    samples = {name: 2 * count for name, count in diploids.items()}
    made = afs.simulate(graph, samples, design, RATE * BASES * loci, seed, genotypes=True)
    return [(x.positions, x.genotypes.reshape(len(x.positions), -1)) for x in made.genotypes()]


def exact(graph, diploids):
    demography = msprime_demography(graph)
    options = {"sequence_length": BASES, "recombination_rate": RATE, "num_replicates": LOCI}
    runs = msprime.sim_ancestry(diploids, demography=demography, random_seed=1, **options)
    for seed, trees in enumerate(runs, 1):
        trees = msprime.sim_mutations(trees, RATE, discrete_genome=False, random_seed=seed)
        yield trees.sites_position, trees.genotype_matrix()


def summaries(loci):
    """For each locus: the sums of D² at three distances, its SNPs with their square, and the
    neighbouring SNPs that show all four gametes."""
    rows = []
    for positions, haplotypes in loci:
        apart = np.digitize(abs(positions - positions[:, None]), [1, 5000, 30_000])
        squares = np.atleast_2d(np.cov(haplotypes)) ** 2
        sums = np.bincount(apart.ravel(), squares.ravel(), 4)[1:]
        gametes = 2 * haplotypes[:-2] + haplotypes[2:]
        recombined = (gametes == np.arange(4)[:, None, None]).any(axis=2).all(axis=0).sum()
        rows.append([*sums, len(positions), len(positions) ** 2, recombined])
    return np.array(rows)


@pytest.mark.parametrize(
    ("model", "diploids"),
    [("out_of_africa", {"YRI": 2, "CEU": 4}), ("isolation_with_migration", {"A": 3, "B": 3})],
)
def test_linkage_is_that_of_msprime(reference, model, diploids):
    graph = demes.load(reference / f"{model}.yaml")
    both = summaries(ours(graph, diploids)), summaries(exact(graph, diploids))
    error = np.hypot(*(each.std(axis=0) / len(each) ** 0.5 for each in both))
    assert (abs(both[0].mean(axis=0) - both[1].mean(axis=0)) < 3.5 * error).all()
    assert (error < 0.1 * both[1].mean(axis=0)).all()


def test_roots_that_only_exchange_migrants_have_the_solvers_spectrum(assert_mean):
    builder = demes.Builder()
    for name, size in (("A", 3000), ("B", 500)):
        builder.add_deme(name, epochs=[{"start_size": size}])
    builder.add_migration(source="A", dest="B", rate=3e-4)
    builder.add_migration(source="B", dest="A", rate=4e-5)
    graph, spectra = builder.resolve(), np.zeros((1000, 5, 5))
    for spectrum, (_, haplotypes) in zip(
        spectra, ours(graph, {"A": 2, "B": 2}, loci=1000), strict=True
    ):
        np.add.at(spectrum, tuple(haplotypes.reshape(-1, 2, 4).sum(axis=2).T), 1)
    expected = afs.expected_spectrum(graph, {"A": 4, "B": 4}, mutation_rate=RATE, length=BASES)
    assert_mean(spectra, expected)


def test_batches_do_not_change_the_snps(reference, monkeypatch):
    graph = demes.load(reference / "out_of_africa.yaml")
    whole = ours(graph, {"CEU": 3}, loci=5)
    monkeypatch.setattr(smc, "_BATCH_EVENTS", 7)
    np.testing.assert_equal(ours(graph, {"CEU": 3}, loci=5), whole)
