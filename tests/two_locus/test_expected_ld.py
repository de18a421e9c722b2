"""The expected two-locus statistics, against theory, moments.LD and msprime."""

import demes
import msprime
import numpy as np
import pytest

import afs
from afs.models import dual
from afs.solvers.cost import CostLimits
from afs.solvers.planning import make_plan
from afs.two_locus.counting import LdCounter, Snps
from afs.two_locus.expected import TwoLocusSolver
from afs.two_locus.names import divisor, names
from tests.demography import msprime_demography
from tests.spectra.peers import import_peer

RHO = np.array([0, 0.5, 5, 50, 500])
MODEL = {
    "time_units": "generations",
    "parameters": {"N": 1000.0, "N_B": 300.0, "N_end": 4000.0, "T": 600.0, "m": 1e-3, "f": 0.25},
    "demes": [
        {"name": "A", "epochs": [{"start_size": "N"}]},
        {
            "name": "B",
            "ancestors": ["A"],
            "start_time": "T",
            "epochs": [
                {"start_size": "N_B", "end_size": "N", "end_time": 200, "size_function": "linear"},
                {"start_size": "N_B", "end_size": "N_end"},
            ],
        },
    ],
    "migrations": [{"source": "B", "dest": "A", "rate": "m"}],
    "pulses": [{"sources": ["A"], "dest": "B", "time": 40, "proportions": ["f"]}],
}


def model():
    starts = {name: {"start": value} for name, value in MODEL["parameters"].items()}
    return afs.Model(MODEL | {"parameters": starts})


def test_a_constant_size_gives_ohta_and_kimuras_result_by_any_route():
    """After 40 N generations nothing is left of the size before."""
    epochs = [{"start_size": 3000, "end_time": 40_000}, {"start_size": 1000}]
    graph = demes.Builder.fromdict(
        {"time_units": "generations", "demes": [{"name": "A", "epochs": epochs}]}
    ).resolve()
    found = afs.expected_ld(graph, ["A"], 3 * RHO, tolerance=1e-6)
    assert found["DD_0_0"].values == pytest.approx((10 + RHO) / (22 + 13 * RHO + RHO**2), rel=1e-5)
    assert found["Dz_0_0_0"].values == pytest.approx(8 / (22 + 13 * RHO + RHO**2), rel=1e-4)


def test_out_of_africa_agrees_with_moments():
    moments, graph = import_peer("moments"), afs.load_model("out_of_africa").graph()
    populations = ["YRI", "CEU", "CHB"]
    theirs = np.array(moments.Demes.LD(graph, populations, rho=[0.5, 5, 50], theta=1e-3).LD())
    ours = afs.expected_ld(graph, populations, [0.5, 5, 50])
    assert list(ours) == moments.LD.Util.ld_names(3)
    assert ours.values == pytest.approx(theirs / theirs[:, [divisor(3)]], rel=0.02, abs=2e-4)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-3, 1e-5])
def test_the_error_is_within_the_tolerance(tolerance):
    rough, exact = (
        afs.expected_ld(model(), ["A", "B"], [*RHO, 1e4], tolerance=each).filter(like="DD")
        for each in (tolerance, 1e-8)
    )
    scales = np.maximum(exact.abs().values, 0.01 * exact.values.max(axis=1, keepdims=True))
    assert (np.abs(rough - exact).values / scales).max() < tolerance


def test_the_derivatives_are_those_of_the_values():
    values, solver = MODEL["parameters"], TwoLocusSolver(RHO / 4000, 2, CostLimits())

    def solved(at, directions=0):
        samples = {"A": (1, 25), "B": 1}
        found = solver.solve(make_plan(model().graph(at), samples, directions=directions), 4)
        scales = found[..., [divisor(2)]]  # θ is the root's own, so only ratios can be compared
        return np.vstack([found[:1], found[1:] - found[0] * scales[1:] / scales[0]]) / scales[0]

    for name, own in zip(values, solved(dual.independent(values), 6)[1:], strict=True):
        up, down = (solved(values | {name: values[name] * (1 + e)})[0] for e in (1e-4, -1e-4))
        assert own * values[name] == pytest.approx((up - down) / 2e-4, rel=1e-3, abs=1e-7), name


def test_the_statistics_of_linked_simulations_have_this_expectation():
    """With an ancient sample, and a sixth of the calls missing, more in some individuals."""
    graph, random, counter = (
        model().graph(),
        np.random.default_rng(1),
        LdCounter({"A": 8, "B": 8}, 9),
    )
    samples = [msprime.SampleSet(8, "A", 25), msprime.SampleSet(8, "B", 0)]
    steps = graph.asdict()  # msprime has no linear growth
    steps["demes"][1]["epochs"][0]["size_function"] = "exponential"
    graph = demes.Graph.fromdict(steps)
    runs = msprime.sim_ancestry(
        samples,
        demography=msprime_demography(graph),
        sequence_length=1e6,
        recombination_rate=1e-8,
        num_replicates=400,
        random_seed=1,
    )
    for number, run in enumerate(runs):
        trees = msprime.sim_mutations(run, 1e-7, discrete_genome=False, random_seed=number + 1)
        calls = (trees.genotype_matrix() > 0).astype(np.int8).reshape(-1, 16, 2)
        calls[random.random(calls.shape[:2]) < np.linspace(0, 1 / 3, 16)] = -1
        counter.add(Snps(str(number), trees.sites_position, 1e-8 * trees.sites_position, calls))
    found, used = counter.finish(has_map=False), [0, 2, 4]
    sums, lags = found.sums[:, used], found.lags.sum(axis=0)[used]
    ratios = sums.sum(axis=0) / (total := sums.sum(axis=0)[:, [divisor(2)]])
    errors = (sums - ratios * sums[..., [divisor(2)]]).std(axis=0) * len(sums) ** 0.5 / total
    rho = 4000 * found.distances[used].ravel()
    curves = afs.expected_ld(graph, ["A", "B"], rho, sample_times={"A": 25}).values
    expected = np.einsum("bl,bls->bs", lags / lags.sum(axis=1)[:, None], curves.reshape(3, 32, -1))
    assert np.abs((ratios - expected) / errors.clip(1e-9)).max() < 3.5
    assert (errors / expected)[:, names(2).index("DD_1_1")].max() < 0.1


@pytest.mark.parametrize(
    ("changes", "arguments", "message"),
    [
        ({"inbreeding": {"A": 0.2}}, {}, "with inbreeding"),
        ({}, {"rho": [-1]}, "none negative"),
        ({}, {"rho": "near"}, "rho must list"),
        ({}, {"populations": ["C"]}, "no deme named"),
        ({}, {"sample_times": {"B": 5}}, "not among the populations"),
        ({}, {"tolerance": 1}, "the tolerance"),
    ],
)
def test_mistakes_are_named(changes, arguments, message):
    with pytest.raises(afs.InputError, match=message):
        given = afs.Model(model().to_dict() | changes)
        afs.expected_ld(given, **{"populations": ["A"], "rho": [1]} | arguments)


def test_seven_demes_at_once_are_refused():
    builder = demes.Builder(defaults={"epoch": {"start_size": 1000}})
    builder.add_deme("root")
    for name in "ABCDEF":
        builder.add_deme(name, ancestors=["root"], start_time=100)
    assert afs.expected_ld(builder.resolve(), ["root", *"ABCDE"], [1]).shape == (1, 378)
    with pytest.raises(afs.InputError, match="7 demes"):
        afs.expected_ld(builder.resolve(), ["root", *"ABCDEF"], [1])
