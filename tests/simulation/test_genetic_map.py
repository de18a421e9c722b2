"""Loci that recombine along their own stretch of a genetic map."""

from dataclasses import replace

import msprime
import numpy as np
import pytest

import afs
from afs.data.genetic_map import GeneticMap
from afs.sites.locus import Locus

SIZE, COPIES, MUTATION_RATE, LOCI = 10_000, 12, 5e-8, 400
# A cold stretch, a hot spot and a warm stretch, which hold 0%, 80% and 20% of the recombination.
POSITIONS, RATES = np.array([0, 8000, 9000, 20_000]), np.array([0, 4e-7, 1e-4 / 11_000])
GRAPH, SAMPLES = afs.load_model("constant").graph({"N_A": SIZE}), {"pop1": COPIES}


def write_map(path, positions, rates):
    centimorgans = 100 * np.r_[0, np.cumsum(np.diff(positions) * rates)]
    rows = (f"{p}\t1\t{c!r}\n" for p, c in zip(positions, centimorgans.tolist(), strict=True))
    path.write_text("pos\tchr\tcM\n" + "".join(rows))
    return path


@pytest.fixture(params=[False, True], ids=["exact", "smc"])
def simulated(tmp_path, request):
    """Each locus's positions and haplotypes. All lie on one stretch, far from the map's start."""
    path = write_map(tmp_path / "map", np.r_[1, POSITIONS + 10**6], np.r_[3e-8, RATES])
    loci = [Locus(str(n), "chr1", 10**6, 10**6 + 20_000, 20_000) for n in range(LOCI)]
    exact = afs.expected_spectrum(GRAPH, SAMPLES)
    design = afs.Design.from_spectrum(exact, loci=loci, genetic_map=path, ploidy=1)
    design = replace(design, smc=request.param)
    made = afs.simulate(GRAPH, SAMPLES, design, MUTATION_RATE * 20_000 * LOCI, 1, genotypes=True)
    return made, [(x.positions - 10**6, x.genotypes[:, :, 0]) for x in made.genotypes()]


def by_msprime():
    rate_map = msprime.RateMap(position=POSITIONS, rate=RATES)
    samples = [msprime.SampleSet(COPIES, ploidy=1)]
    replicates = msprime.sim_ancestry(
        samples,
        population_size=SIZE,
        recombination_rate=rate_map,
        num_replicates=LOCI,
        random_seed=1,
    )
    for seed, trees in enumerate(replicates, 1):
        mutated = msprime.sim_mutations(
            trees, MUTATION_RATE, discrete_genome=False, random_seed=seed
        )
        yield mutated.sites_position, mutated.genotype_matrix()


def linkage(loci):
    """[locus, pair of stretches]: mean r² within the cold one, across the hot spot, and beyond."""
    rows = []
    for positions, haplotypes in loci:
        parts = [np.flatnonzero(np.digitize(positions, POSITIONS) == n) for n in (1, 3)]
        if min(map(len, parts)) > 1:
            r2 = np.corrcoef(haplotypes) ** 2
            pairs = [(0, 0), (0, 1), (1, 1)]
            rows.append([r2[np.ix_(parts[a], parts[b])].mean() for a, b in pairs])
    return np.array(rows)


def test_linkage_follows_the_map_as_in_msprime(simulated):
    ours, theirs = linkage(simulated[1]), linkage(by_msprime())
    error = np.hypot(*(each.std(axis=0) / len(each) ** 0.5 for each in (ours, theirs)))
    assert (np.abs(ours.mean(axis=0) - theirs.mean(axis=0)) < 3.5 * error).all()
    assert (error < 0.05 * theirs.mean(axis=0)).all()


def test_mutations_stay_even_along_the_bases(simulated):
    made, loci = simulated
    counts = np.histogram(np.concatenate([positions for positions, _ in loci]), POSITIONS)[0]
    per_base = 4 * SIZE * MUTATION_RATE * LOCI * (1 / np.arange(1, COPIES)).sum()
    assert counts / np.diff(POSITIONS) == pytest.approx([per_base] * 3, rel=0.08)
    assert made.spectrum.values[1] == pytest.approx(
        4 * SIZE * MUTATION_RATE * LOCI * 20_000, rel=0.06
    )


def test_where_nothing_recombines_no_pair_has_all_four_gametes(simulated):
    for positions, haplotypes in simulated[1]:
        cold = haplotypes[positions < 7900].astype(int)
        both = cold @ cold.T
        assert not ((both > 0) & (both < cold.sum(1)) & (both < cold.sum(1)[:, None])).any()


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.filterwarnings("ignore:The mean rate")
def test_a_map_cut_to_the_loci_lays_them_as_the_whole_does(tmp_path, seed):
    rng = np.random.default_rng(seed)
    positions = np.unique(rng.integers(100, 900, 60))
    rates = rng.exponential(1e-6, len(positions) - 1) * (rng.random(len(positions) - 1) < 0.7)
    whole = GeneticMap(write_map(tmp_path / "map", positions, rates))
    starts = [0, positions[3], positions[-1] - 5, *rng.integers(0, 1000, 4)]
    loci = [Locus("x", "1", start, start + rng.integers(1, 130), 1) for start in starts]
    whole.write_around(loci, tmp_path / "cut")
    for one, other in zip(
        *(map(each.lay, loci) for each in (whole, GeneticMap(tmp_path / "cut"))), strict=True
    ):
        assert type(one) is type(other)
        if type(one) is not Locus:
            assert one.recombination_rate == pytest.approx(other.recombination_rate, abs=1e-18)
            np.testing.assert_allclose(one.knots, other.knots, rtol=0, atol=1e-9)
            assert (np.diff(one.knots) >= 0).all() and one.knots[:, -1].tolist() == [1, 1]


def test_loci_of_unlike_rates_share_genealogies_and_keep_their_own_mutations():
    rates = [0, 1e-12, 4e-12]  # so low that the last two are one group
    loci = [Locus(str(n), "1", 0, 20_000, 20_000, rates[n % 3]) for n in range(3 * LOCI)]
    design = afs.Design.from_spectrum(afs.expected_spectrum(GRAPH, SAMPLES), loci=loci, ploidy=1)
    made = afs.simulate(GRAPH, SAMPLES, design, MUTATION_RATE * 20_000 * len(loci), 1)
    each = 4 * SIZE * MUTATION_RATE * 20_000 * (1 / np.arange(1, COPIES)).sum()
    assert made.data.snps.reshape(-1, 3).mean(axis=0) == pytest.approx([each] * 3, rel=0.08)
