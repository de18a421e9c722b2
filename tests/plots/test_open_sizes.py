"""No picture shows a size that the data do not determine as if they did."""

from dataclasses import replace
from pathlib import Path

import pytest

import afs
from afs.inference.sizes import open_sizes
from afs.plots.fits import model_panel
from afs.study.analyses.assessment.findings import Assessed
from afs.study.analyses.assessment.report_items import Estimates

STORED = Path(__file__).parents[1] / "stored"
MU = {"mutation_rate": 1e-8}


def growing(rate, length):
    """A model whose present size is arithmetic on its parameters, and its exact spectrum."""
    document = afs.load_model("growth").to_dict() | {"scale_to_data": False}
    del document["parameters"]["N_1"]
    document["parameters"]["r"] = {"start": rate, "bounds": [0, 0.02]}
    document["parameters"]["T"]["fixed"] = True
    document["demes"][0]["epochs"][1]["end_size"] = "N_A * exp(r * T)"
    model = afs.Model(document)
    return model, afs.expected_spectrum(model, {"pop1": 10}, length=length, **MU)


def test_a_size_on_a_ridge_is_hatched_and_given_by_its_limit(draw):
    fit = afs.FitResult.read(STORED / "fit_1_intervals.json")
    assert open_sizes(fit) == {
        ("pop1", 1, at_end): (None, fit.intervals["N_1"].upper) for at_end in (False, True)
    }
    figure, text = draw(panel := model_panel(fit))
    assert "500,611 → (≤ 13," in text and "15.8" not in text and "hatched" in panel.caption
    assert [bool(each.get_hatch()) for each in figure.axes[0].collections].count(True) == 1


@pytest.mark.parametrize(("rate", "length", "is_open"), [(3e-4, 1e8, False), (5e-3, 1e6, True)])
def test_a_present_size_is_judged_by_its_own_interval(draw, rate, length, is_open):
    fit = afs.fit(*growing(rate, length), **MU)
    assert list(open_sizes(fit)) == [("pop1", 1, True)] * is_open
    assert ("Not determined" in draw(model_panel(fit))[1]) == is_open
    assert ("not determined" in fit.to_frame()["note"]["present size of pop1"]) == is_open


@pytest.mark.parametrize("diagnose", [False, True])
def test_a_size_that_rests_on_a_bound_is_not_determined(diagnose):
    fit = afs.fit(
        *growing(5e-4, 1e8), bounds={"r": (0, 1e-4)}, start={"r": 5e-5}, diagnose=diagnose, **MU
    )
    assert list(open_sizes(fit)) == [("pop1", 1, True)]


def test_a_table_that_leads_with_a_bootstrap_marks_an_open_size_too(tmp_path):
    fit, assessment = str(tmp_path / "fit.json"), str(tmp_path / "assessed.json")
    afs.fit(*growing(5e-3, 1e6), **MU).write(fit)
    empty = {"goodness": [], "correlations": None, "contrasts": []}
    Assessed(intervals={"parametric": []}, replicates=100, **empty).write(assessment)
    estimates = Estimates(
        title="", lineage=[fit], assessment=assessment, truth=None, generation_time=1
    )
    notes = estimates.table("a test").frame.set_index("Parameter")["Note"]
    assert notes["present size of pop1"] == "derived; not determined"


def test_a_deme_that_lasts_no_time_has_no_size_to_draw(draw):
    demes = [
        {"name": "A", "epochs": [{"start_size": "N"}]},
        {"name": "B", "ancestors": ["A"], "start_time": 1e-6, "epochs": [{"start_size": "N"}]},
    ]
    model = afs.Model({"time_units": "generations", "parameters": {"N": 1e4}, "demes": demes})
    fit = afs.fit(model, afs.expected_spectrum(model, {"A": 4, "B": 4}, length=1e7, **MU), **MU)
    assert open_sizes(fit) == {("B", 0, at_end): (None, None) for at_end in (False, True)}
    assert "B: (?)" in draw(model_panel(fit))[1]


def test_an_inherited_size_is_as_open_as_its_parent_left_it():
    model, data = growing(5e-3, 1e6)
    parent = afs.fit(model, data, **MU)
    child = afs.fit(model, data, fixed=parent.parameters, **MU)
    assert open_sizes(child) == {} != open_sizes(parent) == open_sizes(child, [parent])


@pytest.mark.parametrize(("upper", "is_open"), [(4900, False), (5100, True)])
def test_a_closed_interval_of_over_fivefold_leaves_a_size_open(upper, is_open):
    fit, name = afs.fit(*growing(3e-4, 1e8), **MU), "present size of pop1"
    wider = replace(fit, derived={name: fit.derived[name]._replace(lower=1000, upper=upper)})
    assert open_sizes(wider) == ({("pop1", 1, True): (1000, upper)} if is_open else {})


def test_a_size_that_runs_away_keeps_its_lower_limit():
    fit = afs.fit(*growing(5e-3, 1e6), **MU)
    runaway = replace(fit, parameters=fit.parameters | {"r": 0.02})
    assert open_sizes(runaway) == {("pop1", 1, True): open_sizes(fit)["pop1", 1, True]}
    assert runaway.graph["pop1"].epochs[1].end_size > 1e13
