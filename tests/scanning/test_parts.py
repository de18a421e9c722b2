"""Each part of a scan beside a slow way of getting the same."""

from itertools import product

import numpy as np
import pytest

from afs.scanning.blocks import frequency_classes
from afs.scanning.footprints import footprint
from afs.scanning.locus_classes import _smoothed
from afs.scanning.regions import Thresholds, barrier_threshold
from afs.scanning.scanner import fewest_simulations, usual_simulations

COPIES = 10


@pytest.mark.parametrize("ancestors", [9, 4, 2])
def test_where_all_escape_the_spectrum_is_the_neutral_one(ancestors):
    spectrum = footprint(COPIES, ancestors).spectra[-1]
    np.testing.assert_allclose(spectrum, [0, *1 / np.arange(1, COPIES), 0])


def branches(random, ancestors, escaped):
    """One genealogy with a sweep in it, as the SNPs per θ in each number of copies."""
    lineages, found = [1] * COPIES, np.zeros(COPIES + 1)
    while len(lineages) > 1:
        random.shuffle(lineages)
        if len(lineages) == ancestors:
            lineages, ancestors = [*lineages[:escaped], sum(lineages[escaped:])], 0
        else:
            np.add.at(found, lineages, 1 / (len(lineages) * (len(lineages) - 1)))
            lineages.append(lineages.pop() + lineages.pop())
    return found


@pytest.mark.parametrize("escaped", [0, 1, 3])
def test_the_spectrum_beside_a_sweep_is_that_of_its_genealogies(escaped):
    random, own = np.random.default_rng(1), footprint(COPIES, 6)
    drawn = np.array([branches(random, 6, escaped) for _ in range(3000)])
    miss = own.spectra[own.escaped.tolist().index(escaped)] - drawn.mean(axis=0)
    assert (abs(miss) <= 4 * drawn.std(axis=0) / 3000**0.5 + 1e-9).all()
    chances = own.chances(np.array([0, 0.3, 1]))
    assert chances.sum(axis=1) == pytest.approx(1) and chances[1, 0] == pytest.approx(0.7**6)


@pytest.mark.parametrize(
    ("copies", "least", "folded"), [*product([6, 7, 50], [1, 3], [False, True])]
)
def test_frequency_classes_are_runs_that_leave_out_only_the_rare(copies, least, folded):
    classes = frequency_classes(copies, least, folded=folded)
    minor = np.minimum(np.arange(copies + 1), np.arange(copies + 1)[::-1])
    assert ((classes < 0) == (minor < least)).all()
    assert {*classes} == {*range(-1, classes.max() + 1)}
    assert (classes == classes[::-1]).all() == (folded or copies == 2 * least)


def test_the_hidden_classes_are_those_of_summing_over_all_paths():
    random, shares = np.random.default_rng(1), np.array([0.6, 0.3, 0.1])
    likelihoods, stay = random.random((6, 3)), np.array([0, 0.8, 0.8, 0, 0.5, 0.9])
    wanted = np.zeros((6, 3))
    for path in map(np.array, product(range(3), repeat=6)):
        steps = (1 - stay) * shares[path] + stay * (path == np.roll(path, 1))
        wanted[range(6), path] += (steps * likelihoods[range(6), path]).prod()
    np.testing.assert_allclose(_smoothed(likelihoods, stay, shares), wanted / wanted[0].sum())


def test_thresholds_hold_for_all_populations_together():
    random, passed = np.random.default_rng(1), 0
    for _ in range(2000):
        real, *simulated = random.gumbel([5, 20, 8], [1, 6, 2], (20, 3))
        thresholds = Thresholds(real, np.array(simulated), 0.05)
        p_values = np.array([thresholds.p_value(score, n) for n, score in enumerate(real)])
        assert ((real > thresholds.scores) == (p_values <= 0.05)).all()
        passed += (real > thresholds.scores).any()
    assert 0.035 < passed / 2000 < 0.07


def test_barriers_are_called_while_few_would_be_false():
    chances, false = np.r_[np.full(40, 0.99), 0.7, 0.6, 0.2], [np.array([0.6, 0.65, 0.8])]
    assert barrier_threshold(chances, false, 0.05) == 0.7
    assert barrier_threshold(chances[-3:], false, 0.05) == np.inf


def test_there_are_always_simulations_enough_for_the_error_rate():
    assert [usual_simulations(snps, 0.05) for snps in (1e4, 7e5, 1e7)] == [99, 39, 19]
    assert usual_simulations(1e7, 0.01) == fewest_simulations(0.01) == 99
