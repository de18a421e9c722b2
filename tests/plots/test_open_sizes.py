"""No picture shows a size that the data do not determine as if they did."""

from pathlib import Path

import pytest

import afs
from afs.fitting.sizes import open_sizes
from afs.plots.fits import model_panel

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
