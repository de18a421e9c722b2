"""`afs compare` and `afs search`, on spectra of known histories."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas
import pytest

import afs
from afs.inference.options import FitOptions
from afs.model_selection.candidate_fits import local_fit
from afs.model_selection.candidates import ModelFactory
from afs.model_selection.moves import Moves
from afs.model_selection.warm_start import FittedHistory, warm_start
from afs.models.families import families

QUICK = {"mutation_rate": 1e-8, "diagnose": False}
CONTACT = {"N_1": 2e4, "N_2": 5e3, "T_isolation": 2e4, "T_contact": 1500, "m": 2e-4}
BLUEPRINT = (
    "popid: my pop # a name\nnseq: 6\nL: 1e6\nwhether_folded: {}\nSFS: {}\n"
    "mu: 2e-8\nyear_per_generation: 5\n"
)


def answers(choice):
    return dict(zip(choice.support["feature"], choice.support["answer"], strict=True))


def test_a_comparison_finds_the_truth_and_no_fuller_model_scores_lower(drawn):
    names = [name for name in families()["divergence"] if name.endswith(("flow", "flow_asym"))][:11]
    choice = afs.compare(drawn("secondary_contact", CONTACT), names, effort=0.1, **QUICK)
    assert choice.fit.model.name == "secondary_flow" and choice.p_value > 0.01
    score = choice.ranking.set_index("model")["log_likelihood"]
    for chain in (
        ["no_flow", "constant_flow", "ancient_flow", "changing_flow", "changing_flow_asym"],
        ["constant_flow", "secondary_flow", "periodic_flow", "periodic_flow_asym"],
        ["constant_flow_asym", "ancient_flow_asym", "periodic_flow_asym"],
    ):
        assert np.diff(score[chain]).min() > -0.02, score[chain]
    assert any("change of size in the ancestor" in each for each in choice.warnings)


def test_the_command_writes_a_model_that_refits_and_lists_a_failure(drawn, run_afs, tmp_path):
    drawn("split_migration").rename(["=A b", "<i>"]).write(data := tmp_path / "d.fs")
    text = run_afs("models", "split")[1].replace("size: N_1", "size: N_1, cloning_rate: 0.5")
    (clonal := tmp_path / "clonal.yaml").write_text(text)
    models, out = f"split,constant_flow,{clonal}", tmp_path / "out"
    status, text, _ = run_afs(
        "compare", data, "--models", models, "--mutation-rate", 1e-8, "-o", out
    )
    assert status == 0 and "The SNPs were taken as independent" in text
    ranking = pandas.read_csv(out / "ranking.tsv", sep="\t")
    assert list(ranking["model"]) == ["constant_flow", "split", "clonal"]
    assert list(ranking["parameters"][:2]) == [5, 4] and ranking["note"][2].startswith("failed: ")
    assert ranking.loc[2, ["rank", "log_likelihood"]].isna().all()
    best = afs.FitResult.read(out / "best.json")
    again = afs.fit(out / "best.yaml", data, mutation_rate=1e-8, starts=1, diagnose=False)
    assert again.log_likelihood == pytest.approx(best.log_likelihood, abs=0.01)
    assert best.intervals["T"].lower < best.parameters["T"] < best.intervals["T"].upper
    page = (out / "report.html").read_text()
    assert "<i>" not in page and page.count("data:image/png") == 3 and "failed: " in page


def test_a_search_finds_secondary_contact_alike_on_any_cores(drawn):
    data = drawn("secondary_contact", CONTACT, length=2e7)
    one, two = (afs.search(data, budget=6, cores=cores, **QUICK) for cores in (1, 2))
    assert one.ranking.equals(two.ranking) and one.fit.parameters == two.fit.parameters
    found = answers(one)
    assert [found["gene flow today"], found["gene flow from the first split on"]] == ["yes", "no"]
    truth = afs.fit("secondary_contact", data, **QUICK)
    assert one.fit.aic < truth.aic + 0.1 and one.fit.parameter_count <= 7


def test_a_search_finds_the_order_of_three_splits(drawn):
    choice = afs.search(drawn("first2_no_flow", copies=4), budget=4, **QUICK)
    assert answers(choice)["order of splits"] == "(pop2, (pop1, pop3))"
    assert choice.support["support"][0] > 0.99


def test_a_search_takes_four_populations(drawn):
    demes = [
        {"name": "root", "epochs": [{"start_size": 1e4, "end_time": 2e4}]},
        *(
            {"name": n, "ancestors": ["root"], "epochs": [{"start_size": 1e4, "end_time": t}]}
            for n, t in (("AC", 3e3), ("BD", 6e3))
        ),
        *(
            {"name": n, "ancestors": ["AC" if n in "AC" else "BD"], "epochs": [{"start_size": 1e4}]}
            for n in "ABCD"
        ),
    ]
    model = afs.Model({"time_units": "generations", "demes": demes, "populations": list("ABCD")})
    choice = afs.search(drawn(model, copies=2), budget=2, **QUICK)
    assert choice.fit.graph["A"].ancestors == choice.fit.graph["C"].ancestors == ["A_C"]


def test_a_move_promises_about_what_its_fit_gains(drawn):
    factory = ModelFactory(
        drawn("split_migration", {"m": 3e-5}, length=2e7), None, FitOptions(mutation_rate=1e-8)
    )
    plain = factory.built(families()["divergence"]["no_flow"])
    parent = local_fit(plain, plain.problem.model.starts, -1e9, finish=True)
    (move,) = (
        m
        for m in Moves(factory, parent).all()
        if m.structure == families()["divergence"]["constant_flow"]
    )
    child = factory.built(move.structure)
    start = warm_start(FittedHistory(plain.problem, parent.values), child, move.ages)
    gain = local_fit(child, start, -1e9, finish=True).log_likelihood - parent.log_likelihood
    assert gain > 3 and move.log_likelihood - parent.log_likelihood == pytest.approx(gain, rel=0.5)


def test_linkage_is_not_taken_for_history():
    """Each SNP is there twenty times, as if in perfect linkage."""
    exact = afs.expected_spectrum("constant", {"pop1": 20}, mutation_rate=1e-8, length=1e6)
    random = np.random.default_rng(1)
    counts = random.poisson(exact.values)
    data, *bootstraps = (afs.Spectrum(20 * c) for c in [counts, *random.poisson(counts, (100, 21))])
    bare, linked = (afs.search(data, bootstraps=b, diagnose=False) for b in (None, bootstraps))
    assert bare.fit.parameter_count == 1 and "a fair part of the misfit" in str(bare)
    given = afs.compare(data, "sizes", diagnose=False)
    assert given.fit.parameter_count > 1 and any("would be the best" in w for w in given.warnings)
    assert linked.fit.parameter_count == 1 and linked.p_value > 0.01 > bare.p_value
    assert linked.ranking["effective_parameters"][0] == pytest.approx(20, rel=0.3)


def test_sizes_through_time_have_a_band_that_holds_the_truth(drawn, tmp_path):
    truth = {"N_A": 1e4, "N_1": 4e4, "T": 4000}
    data = drawn("two_epoch", truth, copies=20, length=2e7)
    choice = afs.search(data, mutation_rate=1e-8, generation_time=2)
    assert choice.fit.parameter_count == 3
    choice.write(tmp_path)
    sizes = pandas.read_csv(tmp_path / "sizes.tsv", sep="\t")
    true = np.where(sizes["time"] < 8000, 4e4, 1e4)
    assert ((sizes["lower"] <= true) & (true <= sizes["upper"])).mean() > 0.9
    assert (sizes["upper"] / sizes["lower"]).median() < 1.5
    assert list(sizes["seen"].iloc[[0, 60, -1]]) == ["no", "yes", "no"]
    assert (tmp_path / "sizes.png").stat().st_size > 10_000


def test_a_choice_honours_inbreeding_and_sampling_times():
    model = afs.load_model("split").at({"T": 8000})
    samples = {"pop1": 8, "pop2": (6, 2000)}
    rates = {"mutation_rate": 1e-8, "length": 1e7}
    data = afs.expected_spectrum(model, samples, inbreeding={"pop1": 0.5}, **rates)
    options = {"inbreeding": ["pop1"], "sample_times": {"pop2": 2000}, **QUICK}
    for choice in (
        afs.search(data, budget=4, **options),
        afs.compare(data, ["split", "no_flow_jump"], **options),
    ):
        assert choice.fit.parameters["F_pop1"] == pytest.approx(0.5, abs=0.01)
        assert choice.fit.graph["pop2"].start_time == pytest.approx(8000, rel=0.02)


def test_ctrl_c_keeps_the_best_so_far(drawn, tmp_path):
    drawn("secondary_contact", CONTACT).write(tmp_path / "d.fs")
    words = ["compare", "d.fs", "--models", "divergence,speciation", "--cores", "2", "-o", "out"]
    environment = os.environ | {"PYTHONPATH": str(Path(afs.__file__).parent.parent)}
    with subprocess.Popen(
        [sys.executable, "-m", "afs", *words],
        cwd=tmp_path,
        env=environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stderr if "Best of" in line)
        os.killpg(process.pid, signal.SIGINT)
        rest = process.stderr.read()
    assert process.returncode == 130 and "was interrupted" in rest and "Traceback" not in rest
    assert json.loads((tmp_path / "out/best.json").read_text())["log_likelihood"] < 0
    assert "was interrupted" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["compare", "--models", "three_populations"], "the data has 2"),
        (["compare", "--models", "sizes"], "the data has 2"),
        (["compare", "--models", "divergense"], "no such model file"),
        (["compare", "--models", ","], "give from 1"),
        (["search", "--budget", "0"], "above 0"),
        (["search", "--budget", "5", "--effort", "2"], "Give one"),
        (["search", "--cores", "0"], "at least 1"),
        (["search", "--sample-time", "C=4"], "no population `C`"),
        (["search", "--deme", "pop1=x"], "names its own demes"),
        (["search", "--max-seconds", "1e-9"], "no model could be fitted"),
    ],
)
def test_mistakes_are_one_message_and_no_files(words, message, drawn, run_afs, tmp_path):
    drawn("split").write(tmp_path / "d.fs")
    status, _, error = run_afs(*words, tmp_path / "d.fs", "-o", tmp_path / "out")
    assert status == 2 and message in error and not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("folded", "counts", "more", "wanted"),
    [
        ("false", "600 300\t200 150 120", "", [600, 300, 200, 150, 120]),
        ("TRUE", "720 450 200", "", [720, 450, 200]),
        ("true", "720 450 200", "smallest_size_of_SFS_bin_used_for_estimation: 2", [450, 200]),
    ],
)
def test_a_blueprint_gives_its_spectrum_and_rates(folded, counts, more, wanted, run_afs, tmp_path):
    (path := tmp_path / "a.blueprint").write_text(BLUEPRINT.format(folded, counts) + more)
    data = afs.Spectrum.read(path)
    assert list(data.values[~data.mask]) == wanted and data.populations == ("my pop",)
    assert run_afs("fit", "constant", path, "-o", tmp_path / "fit.json")[0] == 0
    fit = afs.FitResult.read(tmp_path / "fit.json")
    assert fit.parameters["N_A"] == pytest.approx(600 / 4 / 0.02, rel=1e-3)
    assert fit.graph.generation_time == 5


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("nseq: 6", "nseq: 8", "line 5 .SFS.: there are 5 counts"),
        ("L: 1e6\n", "", "without `L:`"),
        ("L: 1e6", "L: 100", "less than the SNPs"),
        ("false", "maybe", "true or false"),
        ("600", "-600", "negative"),
    ],
)
def test_a_bad_blueprint_names_its_line(old, new, message, tmp_path):
    text = BLUEPRINT.format("false", "600 300 200 150 120").replace(old, new)
    (tmp_path / "a.blueprint").write_text(text)
    with pytest.raises(afs.InputError, match=message):
        afs.Spectrum.read(tmp_path / "a.blueprint")


@pytest.mark.parametrize("name", ["two_epoch", "two_epoch_folded"])
def test_stairway_plots_example_has_one_change(name, public_data):
    data = public_data / f"sizes/{name}.blueprint"
    found = afs.search(data, mutation_rate=1.2e-8, diagnose=False).fit
    assert list(found.parameters.values()) == pytest.approx([7688, 6821, 25_560], rel=0.01)


def test_the_search_finds_the_published_model_of_yri_and_ceu(public_data):
    choice = afs.search(public_data / "egp/YRI_CEU.fs", diagnose=False)
    assert choice.ranking["aic"].min() <= 2146.8
    assert np.isclose(
        choice.ranking["log_likelihood"][choice.ranking["parameters"] == 7], -1066.37, atol=0.02
    ).any()


def test_support_for_an_absent_feature_is_no_more_than_its_price():
    """Neither an estimate of 0 nor the weight of linkage on its parameter is more evidence."""
    model = afs.load_model("split_migration").at({"N_1": 3e4, "N_2": 4e3, "T": 2e4, "m": 1e-4})
    samples = {"pop1": 8, "pop2": 8}
    exact = afs.expected_spectrum(model, samples, mutation_rate=1e-8, length=2e7)
    random, lean = np.random.default_rng(1), np.subtract.outer(*[np.arange(9) / 8] * 2)
    bootstraps = [
        afs.Spectrum(random.poisson(exact.values * np.exp(random.normal(0, 0.3) * lean)))
        for _ in range(100)
    ]
    bootstraps = [each.rename(list(samples)) for each in bootstraps]
    choice = afs.search(exact, bootstraps=bootstraps, budget=6, **QUICK)
    rows = choice.support.set_index("feature").loc[
        ["asymmetric gene flow", "barrier loci", "misidentified ancestral alleles"]
    ]
    assert set(rows["answer"]) == {"no"}
    assert list(rows["support"]) == pytest.approx([1 / (1 + np.exp(-5 / 2))] * 3, abs=0.02)
