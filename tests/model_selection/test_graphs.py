"""The search among many populations, and the f-statistics that it starts from."""

import json
from dataclasses import replace
from pathlib import Path

import demes
import numpy as np
import pandas
import pytest

import afs
from afs.graphs.graph import Graph
from afs.models.structure import largest_first
from tests import many
from tests.many import RATE, TREE
from tests.study.conftest import environment, shell  # noqa: F401


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return afs.DataSet.read(many.stored(tmp_path_factory.mktemp("data"), many.snps(loci=4000)))


@pytest.fixture(scope="module")
def found(data):
    return afs.search(data, mutation_rate=RATE)


def answers(choice):
    return choice.support.set_index("feature")


def test_the_tree_the_admixture_and_the_dates_are_found(found):
    support = answers(found)
    assert support["answer"]["order of splits"] == TREE
    assert support["answer"]["number of admixtures"] == "1"
    assert min(support["support"][["clade A,B", "admixture into D from B"]]) > 0.9
    summary = found.summary.set_index("quantity")
    for quantity, truth in {"split A,B": 2000, "split A,C": 8000}.items():
        assert summary["lower"][quantity] < truth < summary["upper"][quantity] < 1.5 * truth


def test_f_statistics_are_their_definitions(found, data):
    table = found.f_statistics.set_index(["statistic", "populations"])
    a, b, c, d, _ = (data.derived / data.called).T
    f4, f3 = (a - b) * (c - d), (d - a) * (d - b) - d * (1 - d) / 5
    informative = (a + b - 2 * a * b) * (c + d - 2 * c * d)
    assert table["estimate"]["f4", "A, B; C, D"] == pytest.approx(f4.mean())
    assert table["estimate"]["f3", "D; A, B"] == pytest.approx(f3.mean())
    assert table["estimate"]["D", "A, B; C, D"] == pytest.approx(f4.sum() / informative.sum())
    by_locus = np.bincount(data.locus, f4, len(data.loci))
    error = by_locus.std() * len(by_locus) ** 0.5 / len(f4)
    assert table["standard_error"]["f4", "A, B; C, D"] == pytest.approx(error, rel=0.2)
    assert table["z"]["f4", "A, B; C, D"] > 3 > table["model_z"]["f4"].abs().max()


def test_the_command_gives_the_same_on_two_cores(found, data, run_afs, tmp_path):
    words = "--mutation-rate", RATE, "--cores", 2, "-o", tmp_path / "found"
    assert run_afs("search", data.path, *words)[0] == 0
    assert afs.FitResult.read(tmp_path / "found/best.json").parameters == found.fit.parameters
    starts = afs.load_model(tmp_path / "found/best.yaml").starts
    assert starts == pytest.approx(found.fit.parameters, rel=1e-5)
    assert len(pandas.read_csv(tmp_path / "found/f_statistics.tsv", sep="\t")) == 30 + 2 * 15
    assert "f-statistics" in (tmp_path / "found/report.html").read_text()


def test_a_given_tree_is_held(data):
    tree = "((A, C), (B, (D, E)))"
    choice = afs.search(data, tree=tree, budget=0.5, diagnose=False)
    assert answers(choice)["answer"]["order of splits"] == tree


def test_migration_is_found_where_it_is_needed():
    flows = {"pulses": [], "migrations": [{"demes": ["B", "C"], "rate": 1.5e-4}]}
    graph = demes.Graph.fromdict(many.graph().asdict() | flows)
    exact = afs.expected_spectrum(graph, dict.fromkeys("ABCDE", 4), mutation_rate=RATE, length=1e7)
    data = afs.Spectrum(np.random.default_rng(1).poisson(exact.values), list("ABCDE"), length=1e7)
    found = afs.search(data, mutation_rate=RATE, marginals=2, diagnose=False).fit.graph
    assert not found.pulses and {each.dest for each in found.migrations} == {"B", "C"}
    assert found.migrations[0].rate == pytest.approx(1.5e-4, rel=0.2)


def test_an_ancient_pseudo_haploid_sample_takes_its_place():
    graph = many.graph().asdict()
    next(each for each in graph["demes"] if each["name"] == "C")["epochs"][-1]["end_time"] = 2000
    samples = dict.fromkeys("ABCDE", 4) | {"C": 1}
    model = afs.load_model(demes.Graph.fromdict(graph))
    exact = afs.expected_spectrum(model, samples, mutation_rate=RATE, length=2e7)
    counts = np.random.default_rng(1).poisson(exact.values)
    data = afs.Spectrum(counts, exact.populations, length=2e7)
    choice = afs.search(data, mutation_rate=RATE, sample_times={"C": 2000}, diagnose=False)
    assert answers(choice)["answer"]["order of splits"] == TREE
    split = choice.summary.set_index("quantity")["estimate"]["split C,E"]
    assert split == pytest.approx(5000, rel=0.1)


@pytest.mark.filterwarnings("ignore:.*are singletons")
def test_snps_of_unknown_ascertainment_give_a_graph_without_dates(data, run_afs, tmp_path):
    common = np.abs(data.derived.sum(axis=1) - 15) < 11
    stored = many.stored(tmp_path, data, common)
    assert run_afs("search", stored, "--ascertained-in", "unknown", "-o", tmp_path)[0] == 0
    summary = pandas.read_csv(tmp_path / "summary.tsv", sep="\t")
    assert len(summary) == 1 and "D" in summary["quantity"][0]
    assert summary["estimate"][0] == pytest.approx(0.3, abs=0.15)
    assert not (tmp_path / "best.json").exists() and (tmp_path / "edges.tsv").exists()


def test_sixteen_populations_are_refused_at_once(data):
    wide = {name: np.tile(getattr(data, name), 4)[:, :16] for name in ("called", "derived")}
    names = {"populations": tuple(f"P{n}" for n in range(16)), "sample_sizes": (6,) * 16}
    with pytest.raises(afs.InputError, match="15"):
        afs.search(replace(data, individuals=None, sequencing=None, **names, **wide))


def test_every_move_leaves_a_sound_graph():
    random = np.random.default_rng(1)
    graph = Graph.of(largest_first([[(0,), (1,)], [(2,), (3,)], [(0, 1), (2, 3)]]))
    for step in range(60):
        grows = len(graph.admixed) < 2
        moves = [*(graph.additions() if grows else graph.regraftings())]
        moves = [*graph.removals()] or moves if step % 10 == 9 else moves
        graph = moves[random.integers(len(moves))]
        assert graph.parents.count(()) == 1 and len(graph.tree()) == 3
        assert len(graph.edges) == 6 + 3 * len(graph.admixed)


def test_a_study_spreads_the_search_over_its_jobs(data, shell, tmp_path):  # noqa: F811
    many.write_snps(tmp_path / "snps.txt", data.derived, data.called, data.locus)
    entry = {"name": "d", "files": ["snps.txt"], "length": many.LENGTH}
    entry["project"] = dict.fromkeys("ABCDE", 6)
    fits = [{"search": True, "marginals": 2, "figures": False, "intervals": False}]
    config = {"data": [entry], "fits": fits, "mutation_rate": RATE, "replicates": 3}
    (tmp_path / "config.yaml").write_text(json.dumps(config))
    shell("afs run --cores 2", tmp_path)
    results = Path(tmp_path, "results")
    assert TREE in (results / "tables/search_support.tsv").read_text()
    assert len(list((results / "work/search_rounds/search").iterdir())) > 6
    assert (results / "tables/search_f_statistics.tsv").exists()
