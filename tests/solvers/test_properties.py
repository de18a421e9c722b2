"""The spectral solver on histories that have no reference spectrum."""

import demes
import msprime
import numpy as np
import pytest
from random_graphs import islands, random_contact, random_history, random_selection

import afs
from afs.models.dual import Dual
from afs.solvers.planning import make_plan
from afs.solvers.spectral import SpectralSolver
from tests.demography import msprime_demography

pytestmark = pytest.mark.filterwarnings("ignore:Multiple pulses")
MANY_DEMES = (13, 15, 18)  # seeds that give eight


def assert_close(spectrum, exact, tolerance=1e-3):
    floor = 1e-8 * exact.segregating_sites()
    errors = np.abs(spectrum.values - exact.values) / np.maximum(exact.values, floor)
    assert errors[~exact.mask].max() < tolerance


@pytest.mark.parametrize("seed", range(60))
def test_a_random_history_agrees_with_a_tighter_run(seed):
    graph, samples = random_history(seed, most_migration=10 if seed < 40 else 1000)
    tight = afs.expected_spectrum(graph, samples, tolerance=1e-5)
    assert_close(afs.expected_spectrum(graph, samples), tight)


@pytest.mark.parametrize(
    ("seed", "migration"), [(10224, 10), (10788, 10), (12065, 1000), (12266, 1000)]
)
def test_two_rough_levels_that_agree_by_chance_are_not_trusted(seed, migration):
    graph, samples = random_history(seed, most_copies=24, most_migration=migration)
    tight = afs.expected_spectrum(graph, samples, tolerance=1e-6)
    assert_close(afs.expected_spectrum(graph, samples), tight)


# 239, 612 and 1076 need implicit steps that resolve the first migrants. In 3981 the finer level
# changes its integrator, and is the worse for it. In the last two, level 1 gains little on level 0.
@pytest.mark.parametrize("seed", [*range(20), 239, 612, 1076, 3981, 26517, 26862])
def test_contact_after_a_bottleneck_agrees_with_a_tighter_run(seed):
    graph, samples = random_contact(seed)
    tight = afs.expected_spectrum(graph, samples, tolerance=1e-5)
    assert_close(afs.expected_spectrum(graph, samples), tight)


def test_a_refuge_that_meets_its_neighbour_again():
    builder = demes.Builder()
    builder.add_deme("root", epochs=[{"start_size": 200_000, "end_time": 300_000}])
    builder.add_deme("north", ancestors=["root"], epochs=[{"start_size": 350_000}])
    refuge = {"start_size": 4000, "end_time": 290_000}
    builder.add_deme("south", ancestors=["root"], epochs=[refuge, {"start_size": 120_000}])
    builder.add_migration(source="north", dest="south", rate=6e-5, start_time=30_000)
    builder.add_migration(source="south", dest="north", rate=5e-6, start_time=30_000)
    graph, samples = builder.resolve(), {"south": 14, "north": 30}
    tight = afs.expected_spectrum(graph, samples, tolerance=1e-6)
    assert_close(afs.expected_spectrum(graph, samples), tight)


@pytest.mark.parametrize("seed", [30022, 30218, 30246, 30297, 31134, 31949])
def test_a_random_history_with_selection_agrees_with_a_tighter_run(seed):
    graph, samples, selection = random_selection(seed)
    tight = afs.expected_spectrum(graph, samples, "spectral", tolerance=1e-5, **selection)
    assert_close(afs.expected_spectrum(graph, samples, "spectral", **selection), tight)


def assert_matches_msprime(graph, samples, genealogies=3000):
    sets = [
        msprime.SampleSet(copies, name, time=time, ploidy=1)
        for name, (copies, time) in samples.items()
    ]
    ends = np.cumsum([0, *(copies for copies, _ in samples.values())])
    groups = [range(ends[i], ends[i + 1]) for i in range(len(samples))]
    trees = msprime.sim_ancestry(
        sets,
        demography=msprime_demography(graph),
        num_replicates=genealogies,
        random_seed=1,
    )
    lengths = np.array(
        [t.allele_frequency_spectrum(groups, mode="branch", polarised=True) for t in trees]
    )
    exact = afs.expected_spectrum(graph, samples, mutation_rate=0.5, length=2)
    seen = ((lengths > 0).sum(axis=0) > 200) & ~exact.mask
    z = (lengths.mean(axis=0) - exact.values)[seen] / lengths.std(axis=0)[seen] * genealogies**0.5
    assert np.abs(z).max() < 4.5


@pytest.mark.parametrize("seed", [*range(12), *MANY_DEMES])
def test_a_random_history_agrees_with_msprime(seed):
    most_demes = 8 if seed in MANY_DEMES else 4
    graph, samples = random_history(seed, most_demes=most_demes, most_copies=16 // most_demes)
    for deme in graph.demes:  # msprime takes no linear epoch
        for epoch in deme.epochs:
            epoch.size_function = epoch.size_function.replace("linear", "exponential")
    assert_matches_msprime(graph, samples)


@pytest.mark.filterwarnings("ignore")
def test_events_at_one_instant_follow_msprime():
    graph = demes.loads("""
        time_units: generations
        demes:
          - {name: A, epochs: [{start_size: 500}]}
          - {name: B, ancestors: [A], start_time: 3000, epochs: [{start_size: 200}]}
          - {name: C, ancestors: [A], start_time: 300, epochs: [{start_size: 900}]}
        pulses:
          - {sources: [B], dest: A, proportions: [0.6], time: 100}
          - {sources: [A, B], dest: C, proportions: [0.3, 0.1], time: 100}
    """)
    assert_matches_msprime(graph, {"A": (2, 100), "B": (2, 0), "C": (2, 0)})


def test_roots_joined_only_by_migration():
    graph = demes.loads("""
        time_units: generations
        demes: [{name: A, epochs: [{start_size: 500}]}, {name: B, epochs: [{start_size: 2000}]}]
        migrations: [{source: A, dest: B, rate: 1.0e-3}, {source: B, dest: A, rate: 2.0e-4}]
    """)
    assert_matches_msprime(graph, {"A": (3, 0), "B": (4, 0)})


@pytest.mark.parametrize(
    ("count", "copies", "history"),
    [
        (2, 20, {"migration": 100, "duration": 5}),
        (3, 4, {"migration": 100, "duration": 0.5}),
        (2, 20, {"migration": 1, "duration": 0.5, "size": 0.1}),
        (2, 20, {"migration": 100, "duration": 5, "size": 0.1}),
        (2, 60, {"migration": 2, "duration": 1e-4}),
        (5, 2, {"migration": 0.3, "duration": 0.1}),
    ],
)
def test_extreme_histories_agree_with_a_tighter_run(count, copies, history):
    graph, samples = islands(count, **history), dict.fromkeys("ABCDE"[:count], copies)
    tight = afs.expected_spectrum(graph, samples, "spectral", tolerance=1e-5)
    assert_close(afs.expected_spectrum(graph, samples, "spectral"), tight)


@pytest.mark.parametrize("count", [2, 3])
def test_strong_migration_gives_the_island_models_diversity(count):
    # Within a deme, two lineages meet after as long as they would in the whole population.
    spectrum = afs.expected_spectrum(
        islands(count, migration=200 / count**2, duration=25), {"A": 2}
    )
    assert spectrum.values[1] == pytest.approx(count, rel=1e-3)


def perturbed(graph, seed, step):
    """Scale every number by exp(step * its own random weight); equal times move together."""
    rng, weights = np.random.default_rng(seed), {}

    def move(value):
        if value in (0, np.inf):
            return value
        weight = weights.setdefault(value, rng.normal())
        return Dual(value * np.exp(step * weight), np.array([value * weight]))

    data = graph.asdict()
    epochs = [epoch for deme in data["demes"] for epoch in deme["epochs"]]
    for item in [*data["demes"], *epochs, *data["migrations"], *data["pulses"]]:
        for key in ("start_time", "end_time", "time", "start_size", "end_size", "rate"):
            if key in item:
                item[key] = move(item[key])
        if "dest" in item and "proportions" in item:
            item["proportions"] = [move(share) for share in item["proportions"]]
        elif len(item.get("proportions", [])) > 1:
            shares = [move(share) for share in item["proportions"][1:]]
            item["proportions"] = [1 - sum(shares), *shares]
    return demes.Graph.fromdict(data)


@pytest.mark.parametrize("seed", range(40))
def test_the_jacobian_matches_finite_differences(seed):
    graph, samples = random_history(seed, most_copies=6, most_migration=10 if seed < 24 else 400)
    # A sample at a deme's end moves with it.
    samples = {n: c if t == graph[n].end_time else (c, t) for n, (c, t) in samples.items()}
    assert_jacobian_matches(graph, samples, seed, -1.5 if seed % 4 == 0 and seed < 24 else 0.0)


def assert_jacobian_matches(graph, samples, seed, gamma=0.0):
    def solve(step, directions):
        moved = perturbed(graph, seed, step)
        plan = make_plan(moved, samples, directions=directions, gamma=gamma, dominance=0.2)
        return SpectralSolver().solve(plan, 3)

    values, tangent = solve(0, 1)
    differences = (solve(1e-5, 0)[0] - solve(-1e-5, 0)[0]) / 2e-5
    assert np.abs(tangent).max() > 0
    np.testing.assert_allclose(tangent, differences, rtol=1e-4, atol=1e-5 * values.max())


@pytest.mark.parametrize("count", [2, 3, 7])
@pytest.mark.parametrize(("migration", "duration"), [(0.5, 0.2), (200, 0.1), (30, 8)])
def test_the_jacobian_of_islands_matches_finite_differences(count, migration, duration):
    graph = islands(count, migration=migration, duration=duration, size=300.0)
    assert_jacobian_matches(graph, {"A": 3, "B": 2}, 1)


def test_a_rate_of_zero_has_a_derivative():
    def solve(rate, directions):
        data = islands(2, migration=1, duration=0.3).asdict()
        data["migrations"][0]["rate"], data["migrations"][1]["rate"] = Dual(rate, np.ones(1)), 0
        plan = make_plan(demes.Graph.fromdict(data), {"A": 4, "B": 3}, directions=directions)
        return SpectralSolver().solve(plan, 3)

    values, tangent = solve(0, 1)
    np.testing.assert_allclose(tangent, (solve(1e-9, 0)[0] - values) / 1e-9, rtol=1e-3, atol=0)


@pytest.mark.parametrize(
    ("graph", "samples", "message"),
    [
        (islands(20, migration=1, duration=1), {"A": 30}, "GB of memory"),
        (islands(5, migration=1, duration=1), dict.fromkeys("ABCDE", 200), "GB of memory"),
        (islands(5, migration=400, duration=90), dict.fromkeys("ABCDE", 30), "limit is"),
        (islands(2, migration=1, duration=1), {"A": 10**12}, "GB of memory"),
        (islands(2, migration=1, duration=1), {"Z": 2}, "no deme named 'Z'"),
        (islands(2, migration=1, duration=1), {"A": (2, 2000)}, "exists only after"),
        (islands(2, migration=1, duration=1), {"A": 0}, "at least 1"),
        (islands(2, migration=1, duration=1), {"A": 2.5}, "whole number"),
    ],
)
def test_what_cannot_be_done_is_refused(graph, samples, message):
    with pytest.raises(afs.AfsError, match=message):
        afs.expected_spectrum(graph, samples)


@pytest.mark.parametrize(
    ("demes_text", "message"),
    [
        ("[{name: A, epochs: [{start_size: 9, cloning_rate: 0.1}]}]", "cloning_rate"),
        ("[{name: B, epochs: [{start_size: 9}]}]", "no deme named 'A'"),
    ],
)
def test_a_refusal_is_one_message_and_no_file(demes_text, message, run_afs, tmp_path):
    model, out = tmp_path / "model.yaml", tmp_path / "out.fs"
    model.write_text(f"time_units: generations\ndemes: {demes_text}")
    status, _, error = run_afs("expected", model, "--samples", "A=4", "-o", out)
    assert (status, error.count("\n"), out.exists()) == (2, 1, False)
    assert message in error
