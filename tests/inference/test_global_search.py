from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from afs import progress
from afs.errors import InputError
from afs.inference.fitting import fit
from afs.inference.profiles import beating, profile
from afs.models.loading import load_model
from afs.models.model import Model
from afs.optimize.multistart import halton

MU = {"mutation_rate": 3e-9}


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_higher_peak_is_found_where_nearby_starts_agree_on_the_lower(hard, seed):
    result = fit("bottleneck_growth", hard("two_peaks"), **MU, seed=seed, diagnose=False)
    assert result.log_likelihood == pytest.approx(-288.07, abs=0.02)
    assert result.parameters["N_B"] == pytest.approx(6120, rel=0.02)
    assert (result.stopped, result.warnings) == ("settled", [])


def test_given_starts_replace_the_global_search(hard):
    result = fit("bottleneck_growth", hard("two_peaks"), **MU, starts=1, diagnose=False)
    assert (len(result.starts), result.stopped) == (1, "starts")
    assert result.log_likelihood < -300
    with pytest.raises(InputError, match="Give one"):
        fit("bottleneck_growth", hard("two_peaks"), starts=2, effort=2)


def test_a_seed_gives_one_fit_and_effort_buys_starts(hard):
    first, again, harder = (
        fit("two_epoch", hard("two_peaks"), **MU, effort=effort) for effort in (1, 1, 3)
    )
    assert (first.starts, first.intervals) == (again.starts, again.intervals)
    assert len(harder.starts) > 2 * len(first.starts)


@pytest.mark.parametrize("scale", [{}, {"mutation_rate": 1e-8}])
def test_default_bounds_admit_a_crash_from_500000_to_50(simulate, scale):
    data = simulate("two_epoch", {"N_A": 5e5, "N_1": 50, "T": 10}, size=20, length=1e6)
    result = fit("two_epoch", data, **scale, diagnose=False)
    relative = result.parameters["N_A"] / 5e5
    assert result.model.parameters["N_1"].lower < 50 * relative
    assert result.model.parameters["T"].lower < 10 * relative
    assert result.parameters["T"] / result.parameters["N_1"] == pytest.approx(0.2, rel=0.02)


def test_undeclared_bounds_admit_a_few_individuals():
    document = load_model("two_epoch").to_dict()
    document["parameters"] = {"N_A": 5e5, "N_1": 5e5, "T": 1e5}
    assert [each.lower for each in Model(document).parameters.values()] == [1, 1, 1]


def test_mirror_image_histories_are_both_reported(simulate):
    # The size is the same function of x and of 1 / x, so the likelihood has two equal peaks.
    document = load_model("two_epoch").to_dict() | {"scale_to_data": False}
    document["parameters"]["x"] = {"start": 2, "bounds": [0.02, 50]}
    del document["parameters"]["N_1"]
    document["demes"][0]["epochs"][1]["start_size"] = "N_A * (x + 1 / x)"
    result = fit(Model(document), simulate(Model(document), {"x": 4}, size=20), mutation_rate=1e-8)
    (other,) = result.maxima
    found = sorted([result.parameters["x"], other.parameters["x"]])
    assert found == pytest.approx([0.25, 4], rel=0.01)
    assert result.intervals["x"].lower < 0.25 and result.intervals["x"].upper > 4
    assert any(each.startswith("Another history fits about as well") for each in result.warnings)


def test_a_fuller_model_scores_no_lower_than_one_nested_in_it(simulate):
    data = simulate("split", {"T": 30000}, size=8, seed=2, length=1e7)
    nested, fuller = (fit(name, data, diagnose=False) for name in ("split", "secondary_contact"))
    assert fuller.log_likelihood > nested.log_likelihood - 0.01


def test_a_profile_shows_no_point_that_a_fresh_fit_beats(hard):
    result = fit("three_epoch", hard("false_peak"), **MU)
    assert result.log_likelihood > -1215.5
    assert result.intervals["N_A"].upper is None
    rows = profile(result, "N_A", [80289, 160577])
    assert min(row.log_likelihood for row in rows) > -1215.6
    assert beating(result, rows) is None
    assert beating(replace(result, log_likelihood=-1217), rows) in rows


def test_a_profile_that_beats_the_estimate_replaces_it(run_afs, hard, tmp_path):
    hard("two_peaks").write(data := tmp_path / "data.fs")
    words = ("fit", "bottleneck_growth", data, "--starts", 1, "--no-intervals")
    words += ("--mutation-rate", 3e-9)
    assert "-308.8" in run_afs(*words)[1]
    assert "Log-likelihood -288.07" in run_afs(*words, "--profile", "N_B=8000")[1]


def test_starts_fill_the_cube_evenly():
    points = np.array(list(islice(halton(5, seed=3), 330)))
    for column in points.T:
        assert np.ptp(np.histogram(column, bins=5, range=(0, 1))[0]) <= 6
    assert not np.allclose(points[0], next(halton(5, seed=4)), rtol=0, atol=1e-3)


def test_a_long_fit_says_where_it_stands(simulate, monkeypatch, capsys):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    fit("two_epoch", simulate("two_epoch"))
    assert not capsys.readouterr().err
    fit("two_epoch", simulate("two_epoch"), progress=True)
    lines = capsys.readouterr().err
    assert "afs: Searching: " in lines and "afs: Profiling: " in lines
