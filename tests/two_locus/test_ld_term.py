"""The ratios that a fit takes, their noise, and their term of the likelihood."""

import numpy as np
import pytest

from afs.inference.inputs import pose
from afs.inference.options import FitOptions
from afs.likelihood.history import HistoryLikelihood
from afs.likelihood.shared_blocks import shared_blocks
from afs.models.call_errors import FALSE_HETEROZYGOTES
from afs.sites.locus import Locus
from afs.solvers.cost import CostLimits
from afs.solvers.planning import make_plan
from afs.two_locus.counting import LdCounter
from afs.two_locus.expected import TwoLocusSolver
from afs.two_locus.noise import between_blocks
from afs.two_locus.ratios import LdRatios
from tests.two_locus.test_expected_ld import model
from tests.two_locus.test_observed_ld import counted, drawn


@pytest.fixture(scope="module")
def ratios():
    return LdRatios.of(counted(drawn(4000, span=100_000_000), bins=11), ["A", "B"])


def test_some_populations_have_the_ratios_that_they_would_have_alone():
    snps, counter = drawn(600, span=60_000_000), LdCounter({"C": 5, "A": 4}, 5)
    counter.add(snps._replace(genotypes=snps.genotypes[:, [*range(13, 18), *range(4)]]))
    alone = LdRatios.of(counter.finish(has_map=False), ["C", "A"])
    assert LdRatios.of(counted(snps), ["C", "A"]).values == pytest.approx(alone.values, rel=1e-9)


def test_each_bin_has_the_mean_over_its_distances(ratios):
    problem = pose(model(), None, FitOptions(), ratios)
    values = problem.model.starts | {"map_factor": 1.5}
    found = HistoryLikelihood(problem, (), values).ld.evaluate(values, 2).ratios
    distances, shares = ratios.distances
    solver = TwoLocusSolver(1.5 * distances.ravel(), 2, CostLimits())
    (exact,) = solver.solve(make_plan(model().graph(), {"A": 1, "B": 1}), 2)
    means = np.einsum("bl,bls->bs", shares, exact.reshape(*shares.shape, -1))
    wanted = means[:, :9] / means[:, [9, 14]].mean(axis=1, keepdims=True)
    assert np.abs((found - wanted) / wanted[:, :3].max(axis=1)[:, None]).max() < 1e-4


def test_the_jacobian_has_the_maps_factor_and_false_singletons(ratios):
    given = model().with_reserved(FALSE_HETEROZYGOTES)
    problem = pose(given, None, FitOptions(), ratios)
    names = [*problem.model.parameters]
    likelihood = HistoryLikelihood(problem, names, problem.model.starts | {"map_factor": 0.8})
    space = likelihood.space
    here = space.encode(numbers := space.numbers(problem.model.starts | {"map_factor": 0.8}))
    jacobian = likelihood.derivatives(likelihood.at(numbers, 2)).jacobian
    for name, own, step in zip(names, jacobian, 1e-4 * np.eye(len(names)), strict=True):
        up, down = (likelihood.at(space.decode(here + e), 2).predicted for e in (step, -step))
        assert np.abs((up - down) / 2e-4 - own).max() < 2e-3 * np.abs(own).max(), name


def test_the_covariance_between_blocks_is_that_of_shared_segments():
    """Segments of length l, as many as 1 / 2Nl³, lie at random on a contig of 20 blocks."""
    random, size, distances = np.random.default_rng(1), 20.0, np.array([0.01, 0.06])
    lengths = 0.01 / np.sqrt(random.random(200_000))[:, None, None]  # from 1 cM up
    starts = random.uniform(-lengths, 0.5)
    edges = 0.025 * np.arange(21)
    covered = np.diff(
        np.clip(edges, np.minimum(starts + distances[:, None], starts + lengths), starts + lengths)
    )
    density = (lengths[:, 0, 0] + 0.5) / (4 * size * 0.01**2) / len(lengths) / 0.5**2
    wanted = np.einsum("s,sbk,scl,kl->bc", density, covered, covered, 1 - np.eye(20), optimize=True)
    decay, shares = 1 / (4 * size * distances), np.full((20, 2), 1 / 20)
    linked, apart = (
        between_blocks(decay, distances, shares, runs, np.arange(20))
        for runs in (np.zeros(20), np.arange(20))
    )
    assert linked - apart == pytest.approx(wanted, rel=0.1)
    assert apart[0, 0] == pytest.approx(np.exp(-0.04) / (3 * size))  # the pedigree's


def test_loci_and_blocks_are_drawn_together(ratios):
    """The ten blocks are of 10 Mb, on the contig "1"."""

    def parts(length, contig="chr1"):
        starts = range(0, 100_000_000, length)
        return shared_blocks([Locus("", contig, n, n + length, length) for n in starts], ratios)

    assert parts(1_000_000).of_loci.tolist() == np.arange(10).repeat(10).tolist()
    assert parts(1_000_000).of_blocks.tolist() == [*range(10)]
    assert parts(50_000_000).of_blocks.tolist() == [0] * 5 + [1] * 5
    assert parts(50_000_000, "other").parts == 12
