"""What a search says of data that its plain models cannot explain."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import demes
import numpy as np
import pandas
import pytest

import afs
from afs.inference.options import FitOptions
from afs.model_selection.candidates import ModelFactory
from afs.model_selection.graph_search import GraphSearch
from afs.model_selection.run import choose_for
from afs.model_selection.structure_search import StructureSearch
from afs.models.structure import FLOW, Change, Structure, split

QUICK = {"mutation_rate": 1e-8, "diagnose": False, "budget": 5}
RATES = {"mutation_rate": 1e-8, "length": 5e6}
SAMPLES = {"A": 10, "B": 10}


def isolation():
    builder = demes.Builder()
    builder.add_deme("root", epochs=[{"start_size": 1e4, "end_time": 8000}])
    builder.add_deme("A", ancestors=["root"], epochs=[{"start_size": 15_000}])
    builder.add_deme("B", ancestors=["root"], epochs=[{"start_size": 6000}])
    return builder


def searched(data, **options):
    choice = afs.search(data, **QUICK | options)
    return choice, choice.support.set_index("feature"), choice.summary.set_index("quantity")


@pytest.mark.parametrize(
    ("fault", "feature"),
    [
        ({"parameters": {"p_error": 0.005}}, "miscalled genotypes"),
        ({"parameters": {"p_false": 0.1}}, "false singletons"),
        ({"inbreeding": {"A": 0.2, "B": 0.2}}, "inbreeding or lost heterozygotes"),
    ],
)
def test_a_fault_of_the_calls_is_not_taken_for_history(fault, feature):
    model = afs.Model(isolation().resolve().asdict_simplified() | fault)
    choice, support, summary = searched(afs.expected_spectrum(model, SAMPLES, **RATES))
    assert list(support.index[support["answer"] == "yes"]) == [feature]
    assert choice.fit.parameter_count == 5 and 0 < support.loc["gene flow", "limit"] < 0.1
    assert support["support"][support["answer"] == "no"].max() < 0.93
    assert not summary.filter(like="ancestry", axis=0)["upper"].le(1e-4).any()
    separation = summary.loc["separation A,B"]
    assert separation["estimate"] == pytest.approx(8000, rel=0.01)
    assert 6000 < separation["lower"] < 7900 and 8100 < separation["upper"] < 11_000


def test_a_ghost_is_not_taken_for_sure_gene_flow():
    builder = isolation()
    builder.add_deme("ghost", ancestors=["root"], start_time=3e4, epochs=[{"start_size": 1e4}])
    builder.add_migration(source="ghost", dest="A", rate=2e-5)
    many, few = (
        afs.expected_spectrum(builder.resolve(), SAMPLES, mutation_rate=1e-8, length=length)
        for length in (5e6, 1e6)
    )
    assert any("cannot tell gene flow" in each for each in searched(few)[0].warnings)
    _, support, summary = searched(many)
    assert support.loc["gene flow", "answer"] == "no" or support.loc["gene flow", "support"] < 0.95
    assert summary.loc["split A,B", "lower"] < 8000 < summary.loc["split A,B", "upper"]
    assert summary.loc["ancestry A from unsampled", "upper"] > 0.148


def test_growth_that_passes_for_false_singletons_is_within_the_limits():
    builder = demes.Builder()
    builder.add_deme("root", epochs=[{"start_size": 2100, "end_time": 900}])
    for name, start, end in (("A", 1000, 30_000), ("B", 500, 50_000)):
        builder.add_deme(name, ancestors=["root"], epochs=[{"start_size": start, "end_size": end}])
    data = afs.expected_spectrum(builder.resolve(), {"A": 6, "B": 6}, **RATES)
    _, support, summary = searched(data)
    assert support.loc["false singletons", "answer"] == "yes"
    assert support.loc["false singletons", "support"] < 0.95
    assert (
        summary.loc["separation A,B", "estimate"]
        < 700
        < 900
        < summary.loc["separation A,B", "upper"]
    )


def test_a_ghost_gives_a_half_at_most_and_its_rate_follows_in_any_unit():
    data = afs.expected_spectrum(isolation().resolve(), SAMPLES, **RATES)
    factory = ModelFactory(data, None, FitOptions(generation_time=25))
    structure = Structure(2, (split((0,), (1,)),), ghost=Change(FLOW, (0,)))
    model = factory.built(structure).problem.model
    graph = model.graph({"f_A_ghost": 0.3, "T": 25_000})
    assert -np.expm1(-1000 * graph.migrations[0].rate) == pytest.approx(0.3)
    assert model.parameters["f_A_ghost"].upper == 0.5


def test_a_winner_at_its_limits_is_no_history_to_publish(public_data):
    choice = afs.search(public_data / "whitefish/indian_lake.fs", min_minor_count=2, diagnose=False)
    assert "no history to publish" in choice.cautions[0] and "only a gross misfit" in str(choice)


def test_strong_migration_is_within_the_bounds():
    builder = isolation()
    builder.add_migration(demes=["A", "B"], rate=3e-3)
    data = afs.expected_spectrum(builder.resolve(), SAMPLES, mutation_rate=1e-8, length=2e8)
    graph = searched(data)[0].fit.graph
    assert max(flow.rate for flow in graph.migrations) > 2e-3


def test_millions_of_snps_do_not_make_a_small_misfit_certain():
    builder = isolation()
    builder.add_migration(demes=["A", "B"], rate=7e-7)
    data = afs.expected_spectrum(builder.resolve(), SAMPLES, mutation_rate=1e-8, length=1e9)
    choice, support, _ = searched(data)
    assert support.loc["gene flow", "answer"] == "yes" and support.loc["gene flow", "behind"] > 15
    assert support.loc["gene flow", "support"] < 0.95 and "No model is exact" in str(choice)


def test_a_given_tree_is_held_and_written(drawn, run_afs, tmp_path):
    drawn("first2_no_flow", copies=2).rename(["root", "B", "C"]).write(tmp_path / "d.fs")
    words = "--tree", "((root,B),C)", "--budget", 3, "--no-intervals", "--mutation-rate", 1e-8
    assert run_afs("search", tmp_path / "d.fs", *words, "-o", tmp_path)[0] == 0
    summary = pandas.read_csv(tmp_path / "summary.tsv", sep="\t", index_col="quantity")["estimate"]
    assert summary["split root,B"] < summary["split root,C"] == summary["split B,C"]
    assert (tmp_path / "best.nwk").read_text().startswith("((root:")
    page = (tmp_path / "report.html").read_text()
    assert page.index("The separation of root and B") < page.index("N_root")


def test_one_individual_is_refused_and_has_no_test_of_fit():
    data = afs.expected_spectrum("two_epoch", {"pop1": 2}, **RATES)
    with pytest.raises(afs.InputError, match="too few entries"):
        afs.search(data)
    assert afs.fit("constant", data, mutation_rate=1e-8).goodness is None


@pytest.mark.parametrize("shape", [[25] * 4, [7] * 5])
def test_a_budget_that_cannot_be_kept_is_said_at_once(shape, monkeypatch, caplog):
    def stop(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(StructureSearch, "initial_fits", stop)
    monkeypatch.setattr(GraphSearch, "improve", stop)
    with pytest.raises(KeyboardInterrupt):
        afs.search(afs.Spectrum(np.ones(shape)), budget=0.01, marginals=0)
    assert "the budget cannot be kept" in caplog.text


def test_a_resumed_search_ends_as_an_unbroken_one_does(drawn, monkeypatch, tmp_path):
    data, path, options = drawn("split_migration"), tmp_path / "kept.json", FitOptions(**QUICK)
    whole = choose_for(data, None, options, None)

    def stop(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(StructureSearch, "_challenge", stop)
        assert choose_for(data, None, options, None, path).interrupted
    with monkeypatch.context() as patch:
        patch.setattr("afs.model_selection.structure_search._FIRST_FIT", None)  # not to be done
        resumed = choose_for(data, None, options, None, path)
    assert resumed.ranking.equals(whole.ranking) and resumed.summary.equals(whole.summary)
    other = drawn("split_migration", seed=2)
    fresh, beside = (choose_for(other, None, options, None, each) for each in (None, path))
    assert fresh.ranking.equals(beside.ranking)


def test_sigterm_keeps_the_results_and_the_command_resumes(drawn, run_afs, tmp_path):
    drawn("split_migration").write(data := tmp_path / "d.fs")
    words = ["search", str(data), "--no-intervals", "--budget", "5", "-o", str(tmp_path / "out")]
    script = "import afs.progress as p; p._SECONDS_BETWEEN_LINES = 0.02; import afs.__main__"
    with subprocess.Popen(
        [sys.executable, "-c", script, *words, "--cores", "2"],
        env=os.environ | {"PYTHONPATH": str(Path(afs.__file__).parent.parent)},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        next(line for line in process.stderr if "Best of" in line)
        os.killpg(process.pid, signal.SIGTERM)
        rest = process.stderr.read()
    assert process.returncode == 130 and "was interrupted" in rest and "Traceback" not in rest
    assert (tmp_path / "out/best.json").exists()
    status, _, log = run_afs(*words, "--cores", 1)
    assert (
        status == 0 and "resuming from" in log and not (tmp_path / "out/unfinished.json").exists()
    )
