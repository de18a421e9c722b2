"""The quantities that any model gives, against their known values; and trees as text."""

import math

import demes
import msprime
import numpy as np
import pytest

import afs
from afs.inference.inputs import pose
from afs.inference.options import FitOptions
from afs.model_selection.features import features, newick
from afs.model_selection.summary import Quantities
from afs.model_selection.trees import Divergences, read_newick


def problem_of(graph, names):
    data = afs.expected_spectrum(graph, dict.fromkeys(names, 2))
    return pose(afs.load_model(graph), data, FitOptions())


def summarized(graph, names):
    problem = problem_of(graph, names)
    quantities = Quantities(problem, {}, 1e4)
    return {q.name: v for q, v in zip(quantities.all, quantities.at(problem, {}), strict=True)}


def isolation():
    builder = demes.Builder()
    builder.add_deme("root", epochs=[{"start_size": 1e4, "end_time": 8000}])
    builder.add_deme("A", ancestors=["root"], epochs=[{"start_size": 2e4}])
    builder.add_deme("B", ancestors=["root"], epochs=[{"start_size": 5e3}])
    return builder


def test_under_isolation_the_separation_is_the_split():
    found = summarized(isolation().resolve(), "BA")
    assert [found["separation B,A"], found["split B,A"]] == pytest.approx([8000, 8000])
    assert [found["size A 1000-2000"], found["size B 10000-20000"]] == pytest.approx([2e4, 1e4])
    assert found["ancestry A from B"] == found["cross-coalescence B,A 2000-5000"] == 0


def test_ancestry_has_its_source_and_a_ghost_is_no_gene_flow():
    builder = isolation()
    builder.add_deme("ghost", ancestors=["root"], start_time=3e4, epochs=[{"start_size": 1e4}])
    builder.add_migration(source="ghost", dest="A", rate=2e-5)
    answers = features(problem_of(builder.resolve(), "AB"), {})
    assert [answers["gene flow"], answers["gene flow from an unsampled population"]] == [
        "no",
        "yes",
    ]
    builder.add_pulse(sources=["A"], dest="B", proportions=[0.15], time=1000)
    found = summarized(builder.resolve(), "AB")
    assert found["split A,B"] == pytest.approx(8000) and found["ancestry A from B"] == 0
    assert found["ancestry B from A"] == pytest.approx(0.15)
    assert found["ancestry A from unsampled"] == pytest.approx(1 - math.exp(-0.16))


def test_a_sampled_population_that_died_out_is_no_ghost():
    builder = isolation()
    builder.data["demes"][2]["epochs"][0]["end_time"] = 1000
    found = summarized(builder.resolve(), "AB")
    assert found["ancestry B from unsampled"] == 0 and math.isnan(found["size B 200-500"])


def test_the_rates_of_coalescence_are_those_of_msprime():
    graph = afs.load_model("out_of_africa").graph().in_generations()
    found, times = summarized(graph, ["YRI", "CEU", "CHB"]), np.r_[0:1000:2.0, 1000:6001:50]
    debugger = msprime.Demography.from_demes(graph).debug()
    rates, left = {}, {}
    for name, lineages in (("Y", {"YRI": 2}), ("C", {"CEU": 2}), ("X", {"YRI": 1, "CEU": 1})):
        rates[name], left[name] = debugger.coalescence_rate_trajectory(
            times, lineages, double_step_validation=False
        )
    size = 500 / 2 / math.log(left["C"][250] / left["C"][500])
    assert found["size CEU 500-1000"] == pytest.approx(size, rel=0.01)
    crossed = times[(2 * rates["X"] / (rates["Y"] + rates["C"]) >= 0.5).argmax()]
    assert found["separation YRI,CEU"] == pytest.approx(crossed, abs=60) and crossed < 5000


def test_divergence_gives_the_tree_although_one_population_has_drifted():
    builder = isolation()
    for name, size in (("A1", 200), ("A2", 2e4)):
        builder.add_deme(name, ancestors=["A"], start_time=6000, epochs=[{"start_size": size}])
    data = afs.expected_spectrum(builder.resolve(), {"A1": 4, "B": 4, "A2": 4})
    assert data.marginalize(["A1", "A2"]).fst() > data.marginalize(["B", "A2"]).fst()
    for divergences in map(Divergences, (data, data.fold())):
        assert (tree := divergences.tree()) == (((0, 2), (1,)), ((0,), (2,)))
        assert len({tree, *divergences.neighbours(tree)}) == 3


def test_a_written_tree_is_read_back():
    names = ["Han (north)", "it's"]
    data = afs.expected_spectrum("split", {"pop1": 2, "pop2": 2}).rename(names)
    problem = pose(afs.load_model("split"), data, FitOptions())
    text = newick(problem, problem.model.starts)
    assert text == "('Han (north)':5000,'it''s':5000);"
    assert read_newick(text, names) == [((0,), (1,))]
    assert read_newick(" ( (C, A)95:0.1 ,B )", "ABC") == [((2,), (0,)), ((0, 2), (1,))]


@pytest.mark.parametrize(
    "text", ["", "(A,B,C)", "((A,B),C", "((A,B),C))", "(A,B)", "((A,B),A)", "((A,B),D)", "(A,B),C"]
)
def test_a_bad_tree_is_refused(text):
    with pytest.raises(afs.InputError, match="a rooted tree of A, B, C"):
        read_newick(text, list("ABC"))
