"""Strong migration and many demes, against the lineages' own equations in plain powers."""

import itertools
import math

import demes
import numpy as np
import pytest
import scipy.integrate
import scipy.linalg

import afs
from afs.solvers.planning import make_plan
from afs.solvers.spectral import SpectralSolver

SIZE = 1e6  # of the root, large enough for any M


def island_graph(rates, sizes, duration, growth=1):
    """`rates[i, j]` is M into deme i from j. Sizes are ν at the present, and `duration` is τ."""
    builder, origin = demes.Builder(), {}
    if duration < math.inf:
        builder.add_deme("root", epochs=[{"start_size": SIZE, "end_time": 2 * SIZE * duration}])
        origin = {"ancestors": ["root"]}
    for i, size in enumerate(sizes):
        epoch = {"start_size": SIZE * size / growth ** (i % 2), "end_size": SIZE * size}
        builder.add_deme(f"D{i}", epochs=[epoch], **origin)
    for i, j in zip(*np.nonzero(rates), strict=True):
        builder.add_migration(dest=f"D{i}", source=f"D{j}", rate=rates[i, j] / 2 / SIZE)
    return builder.resolve()


def exact_spectrum(rates, sizes, duration, copies, growth=1):
    """From the chance that lineages placed in given demes all carry the derived allele."""
    count = len(sizes)
    states = [
        state
        for total in range(1, sum(copies) + 1)
        for state in itertools.combinations_with_replacement(range(count), total)
    ]
    place = {state: number for number, state in enumerate(states)}
    moving, merging = np.zeros((len(states),) * 2), np.zeros((2, len(states), len(states)))
    for row, state in enumerate(states):
        for at, i in enumerate(state):
            rest = state[:at] + state[at + 1 :]
            for j in np.flatnonzero(rates[i]):
                moving[row, [place[tuple(sorted((*rest, j)))], row]] += rates[i, j] * np.array(
                    [1, -1]
                )
            if i in rest:
                merging[i % 2, row, [place[rest], row]] += (
                    rest.count(i) / 2 / sizes[i] * np.array([1, -1])
                )
    totals = np.array([len(state) for state in states])
    steady, source, start = moving + merging.sum(axis=0), (totals == 1) / 2, 1 / totals
    if duration == math.inf:
        # Fixed differences pile up alike in every moment, which no SNP sees.
        steady[:, 0] = -1
        moments = np.linalg.solve(steady, -source)
        moments[0] = 0
    elif growth == 1:
        whole = np.block([[steady, source[:, None]], [np.zeros(len(states) + 1)]])
        moments = (scipy.linalg.expm(duration * whole) @ [*start, 1])[:-1]
    else:

        def matrix(time, _):
            return moving + merging[0] + merging[1] * growth ** (1 - time / duration)

        moments = scipy.integrate.solve_ivp(
            lambda time, values: matrix(time, values) @ values + source,
            (0, duration),
            start,
            "Radau",
            jac=matrix,
            rtol=1e-10,
            atol=1e-12,
        ).y[:, -1]
    spectrum = np.zeros([n + 1 for n in copies])
    for powers in list(np.ndindex(spectrum.shape))[1:]:
        spectrum[powers] = moments[place[tuple(np.repeat(range(len(copies)), powers))]]
    for n in copies:
        expand = [
            [math.comb(n, k) * math.comb(k, j) * (-1) ** (k - j) for j in range(n + 1)]
            for k in range(n + 1)
        ]
        spectrum = np.tensordot(spectrum, expand, axes=(0, 0))
    return spectrum


def assert_exact(rates, sizes, duration, copies, growth=1):
    graph = island_graph(rates, sizes, duration, growth)
    samples = {f"D{i}": n for i, n in enumerate(copies)}
    ours = afs.expected_spectrum(graph, samples, "spectral", mutation_rate=0.25 / SIZE, length=1)
    exact = exact_spectrum(rates, sizes, duration, copies, growth).ravel()[1:-1]
    np.testing.assert_allclose(ours.values.ravel()[1:-1], exact, rtol=1e-3, atol=1e-10)


def everywhere(count, rate):
    return rate * (1 - np.eye(count))


def in_line(*rates):
    return np.diag(rates, 1) + np.diag(rates, -1)


@pytest.mark.parametrize("rate", [1, 30, 1000])
@pytest.mark.parametrize(("duration", "growth"), [(0.03, 1), (20, 1), (2, 30), (math.inf, 1)])
@pytest.mark.parametrize("copies", [(5, 4), (3, 2, 2), (2, 1, 1, 1)])
def test_strong_migration_is_exact(rate, duration, growth, copies):
    count = len(copies)
    rates = everywhere(count, rate) * np.linspace(0.3, 1, count)
    assert_exact(rates, np.linspace(0.5, 2, count), duration, copies, growth)


@pytest.mark.parametrize(
    "rates",
    [
        in_line(1e5, 2, 3e4),  # two clusters and a barrier
        in_line(1e5, 0, 1e3),
        np.diag([1e3, 1e3, 1e3], 1),  # one way
        np.roll(np.eye(4), 1, axis=1) * 1e3,  # round a ring
        np.array([[0, 1, 0, 0], [1e4, 0, 1e4, 0], [0, 1, 0, 0], [0, 0, 5, 0]]),  # a hybrid zone
    ],
)
def test_rates_of_very_different_sizes_are_exact(rates):
    assert_exact(rates, [1, 0.1, 3, 1], 1, (2, 2, 1, 2))


@pytest.mark.parametrize("seed", range(12))
def test_a_random_history_of_many_demes_is_exact(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(6, 11)
    rates = everywhere(count, 1) * (rng.random((count, count)) < 0.3)
    rates *= 10 ** rng.uniform(-1, seed % 4, rates.shape)
    assert_exact(rates, 10 ** rng.uniform(-1, 1, count), 10 ** rng.uniform(-1.5, 1), (2, 1, 1))


def test_ten_sampled_demes_agree_with_their_pairs():
    graph = island_graph(in_line(*[2.0] * 9), np.ones(10), 0.1)
    ten = afs.expected_spectrum(graph, {f"D{i}": 1 for i in range(10)}).values
    pair = exact_spectrum(in_line(*[2.0] * 9), np.ones(10), 0.1, (1, 1))
    assert ten[0, 1].sum() == pytest.approx(pair[0, 1], rel=1e-3)


@pytest.mark.parametrize("count", [2, 3, 4])
@pytest.mark.parametrize("duration", [1, 20, math.inf])
def test_the_predicted_work_levels_off_with_migration(count, duration):
    def seconds(rate):
        graph = island_graph(everywhere(count, rate), np.ones(count), duration)
        return SpectralSolver().seconds(make_plan(graph, {f"D{i}": 8 for i in range(count)}), 1)

    assert seconds(1e5) < 1.5 * seconds(1000) < 5 * seconds(10)


def test_under_selection_the_predicted_work_grows_no_faster_than_the_migrants():
    def seconds(duration):
        graph = island_graph(everywhere(3, 300), np.ones(3), duration)
        return SpectralSolver().seconds(make_plan(graph, {"D0": 8, "D1": 8}, gamma=-1), 1)

    assert seconds(20) < 20 * seconds(1)
