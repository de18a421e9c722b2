import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.special import stdtrit

import afs
from afs.errors import InputError
from afs.inference.confidence_region import student_limit
from afs.inference.fitting import fit, refit
from afs.inference.result import FitResult
from afs.models.derived import derived_quantities
from afs.models.loading import load_model
from afs.models.model import Model
from afs.spectra.diagnostics import unmasked_filter_warnings
from afs.spectra.spectrum import Spectrum

MU = {"mutation_rate": 1e-8}
STORED = Path(__file__).parents[1] / "stored"
COPIES = 4  # perfect linkage in groups of this many SNPs multiplies every variance by it


def linked(spectrum, count):
    random = np.random.default_rng(1)
    draws = (COPIES * random.poisson(spectrum.values / COPIES) for _ in range(count))
    return [Spectrum(each, spectrum.populations) for each in draws]


def test_interval_of_a_constant_size_is_that_of_a_poisson_count(simulate):
    data = simulate("constant", length=2e4)
    result, count = fit("constant", data, **MU), data.segregating_sites()
    for limit in result.intervals["N_A"][1:3]:
        ratio = limit / result.parameters["N_A"]
        assert count * (ratio - 1 - math.log(ratio)) == pytest.approx(1.92, abs=0.03)


@pytest.mark.parametrize("seed", range(4))
def test_a_refit_at_each_limit_has_dropped_by_the_right_amount(simulate, seed):
    name = ("two_epoch", "growth", "split_migration", "isolation_with_migration")[seed]
    data = simulate(name, seed=seed)
    result = fit(name, data.fold() if seed % 2 else data, **MU, starts=1)
    assert list(result.intervals) == list(result.free)
    for parameter, interval in result.intervals.items():
        assert interval.lower < interval.estimate < interval.upper
        for limit in filter(None, interval[1:3]):
            held = refit(result, fixed={parameter: limit})
            assert result.log_likelihood - held.log_likelihood == pytest.approx(1.92, abs=0.08)


def test_a_sum_of_times_is_shown_by_its_event_and_keeps_its_key(simulate):
    result = fit("secondary_contact", simulate("secondary_contact", seed=1), **MU, starts=1)
    (age,) = (name for name, each in result.derived.items() if each.kind == "time")
    assert "+" in age and age in result.to_frame().index
    assert "the split of pop1 and pop2" in str(result) and age not in str(result)


def test_a_derived_quantity_has_the_interval_that_it_would_as_a_parameter(simulate):
    data = simulate("secondary_contact", seed=1, length=3e7)
    derived = fit("secondary_contact", data, **MU, starts=1).derived
    document = load_model("secondary_contact").to_dict() | {"scale_to_data": False}
    parameters = document["parameters"]
    parameters["age"] = parameters.pop("T_isolation")
    parameters["M"] = {"start": 1, "bounds": [0.01, 100]}
    del parameters["m"]
    document["demes"][0]["epochs"][0]["end_time"] = "age"
    document["migrations"][0]["rate"] = "M / (2 * N_2)"
    direct = fit(Model(document), data, **MU, starts=1).intervals
    for ours, theirs in (("T_isolation + T_contact", "age"), ("2Nm into pop2 from pop1", "M")):
        assert derived[ours][:3] == pytest.approx(direct[theirs][:3], rel=0.005)


def test_present_sizes_and_migrants_follow_from_the_model():
    model = load_model("out_of_africa")
    found = {q.name: q.formula(model.starts) for q in derived_quantities(model, model.starts)}
    europe = 1000 * math.exp(0.004 * 21200 / 25)
    assert found["present size of CEU"] == pytest.approx(europe)
    assert found["2Nm into CEU from YRI"] == pytest.approx(2 * europe * 3e-5)
    assert found["2Nm into YRI from CEU"] == pytest.approx(2 * 12300 * 3e-5)
    assert "present size of YRI" not in found


def test_a_plateau_leaves_one_side_open_and_keeps_the_other(hard):
    result = fit("bottleneck_growth", hard("plateau"), mutation_rate=3e-9)
    interval = result.intervals["N_B"]
    assert interval.upper is None and 80_000 < interval.lower < 97_000
    assert "N_B" in result.undetermined
    assert any("N_B is at least" in sentence for sentence in result.warnings)
    assert {row.parameter: row.lower for row in afs.intervals(result)}["N_B"] is None


def test_a_ridge_gets_one_warning_that_says_what_is_determined(hard):
    result = fit("two_epoch", hard("crash"), mutation_rate=3e-9, length=2.65229e6)
    (sentence,) = result.warnings
    ((sliding, determined),) = result.ridges
    assert (set(sliding), determined) == ({"N_1", "T"}, ["T / N_1"])
    assert 0.18 < result.derived["T / N_1"].lower < 0.2 < result.derived["T / N_1"].upper < 0.22
    assert "T / N_1 is 0.19" in sentence
    # T reaches its own bound, and that is all that stops N_1.
    assert result.intervals["T"].lower is result.intervals["N_1"].lower is None
    assert result.intervals["N_1"].upper > 50


def test_a_rate_near_zero_reaches_zero(simulate):
    result = fit("split_migration", simulate("split", seed=1, length=1e7), **MU, starts=1)
    assert result.intervals["m"].lower == result.derived["2Nm into pop1 from pop2"].lower == 0
    assert 0 < result.intervals["m"].upper < 1e-5
    assert not result.undetermined


def test_a_bound_that_holds_the_estimate_opens_only_its_own_side(simulate):
    data = simulate("two_epoch", {"N_1": 50000})
    result = fit("two_epoch", data, bounds={"N_1": (1000, 30000)}, **MU)
    sides = {name: [end is None for end in each[1:3]] for name, each in result.intervals.items()}
    assert sides == {"N_A": [False, False], "N_1": [False, True], "T": [False, False]}


@pytest.mark.parametrize("mutation_rate", [1e-8, None])
def test_linkage_widens_every_interval_by_its_effect(simulate, mutation_rate):
    data = simulate("split", size=6)
    bare, wide = (
        fit("split", data, mutation_rate=mutation_rate, bootstraps=each, starts=1)
        for each in (None, linked(data, 1000))
    )
    for name, interval in wide.intervals.items():
        narrow = bare.intervals[name]
        ratio = (interval.upper - interval.lower) / (narrow.upper - narrow.lower)
        assert ratio == pytest.approx(COPIES**0.5, rel=0.08)
    assert [str(each).count("as independent") for each in (bare, wide)] == [1, 0]


def test_bootstraps_that_cannot_be_of_the_data_are_refused(simulate):
    data = simulate("two_epoch")
    with pytest.raises(InputError, match="at least 5 different"):
        fit("two_epoch", data, bootstraps=linked(data, 3))
    with pytest.raises(InputError, match="whole data set"):
        fit("two_epoch", data, bootstraps=linked(simulate("two_epoch", length=1e7), 10))


def test_the_command_takes_loci_or_bootstraps(run_afs, tmp_path):
    import msprime

    trees = msprime.sim_ancestry(
        6, population_size=1e4, sequence_length=2e6, recombination_rate=2e-9, random_seed=1
    )
    msprime.sim_mutations(trees, 2e-8, random_seed=1).dump(tmp_path / "a.trees")
    spectrum, dataset, output = (tmp_path / name for name in ("a.fs", "a.npz", "fit.json"))
    made = ("spectrum", tmp_path / "a.trees", "--loci", "50kb", "--dataset", dataset)
    assert run_afs(*made, "-o", spectrum)[0] == 0
    random, files = np.random.default_rng(1), [tmp_path / f"{n}.fs" for n in range(60)]
    for path in files:
        afs.DataSet.read(dataset).resample(random).write(path)

    def stored(*words):
        status, text, _ = run_afs("fit", "constant", *words, "--mutation-rate", 2e-8, "-o", output)
        assert (status, "95% interval" in text) == (0, "--no-intervals" not in words)
        return json.loads(output.read_text())

    fits = [stored(spectrum), stored(dataset), stored(spectrum, "--bootstraps", *files)]
    assert [each["linkage"] for each in fits] == ["", "loci", "bootstraps"]
    bare, by_loci, by_files = (
        np.ptp([f["intervals"]["N_A"][k] for k in ("lower", "upper")]) for f in fits
    )
    assert by_loci > 1.5 * bare and by_files == pytest.approx(by_loci, rel=0.3)
    assert fits[1]["parameters"] == pytest.approx(fits[0]["parameters"])
    assert stored(dataset, "--no-intervals")["intervals"] == {}


def test_rare_alleles_that_were_filtered_out_are_warned_of_or_masked(run_afs, simulate, tmp_path):
    values = simulate("constant", size=20).values.copy()
    values[[1, -2]] = 0
    Spectrum(values, length=1e8).write(data := tmp_path / "a.fs")
    words = ("fit", "constant", data, "--mutation-rate", 1e-8)
    assert "filtered by allele frequency" in run_afs(*words)[2]
    _, text, errors = run_afs(*words, "--min-minor-count", 2)
    assert ("10,000" in text, errors) == (True, "")
    assert "looks too short" in run_afs(*words, "--min-minor-count", 2, "--length", 1e5)[2]


def test_a_distant_pair_of_copies_is_not_taken_for_a_filter(simulate):
    data = simulate("split", {"T": 1e5}, samples={"pop1": 12, "pop2": 2})
    assert unmasked_filter_warnings(data)
    assert fit("split", data, **MU, starts=1, diagnose=False).warnings == []


def test_stored_fits_open_with_and_without_intervals():
    old, new = (FitResult.read(STORED / f"fit_1{name}.json") for name in ("", "_intervals"))
    assert (old.intervals, old.stopped) == ({}, "starts")
    assert old.to_frame()["lower"].isna().all()
    assert list(refit(old, diagnose=True).intervals) == list(old.free)
    frame = new.to_frame()
    assert frame.loc["T", "lower"] == -math.inf
    assert frame.loc["T / N_1", "upper"] == pytest.approx(0.213, abs=0.002)
    assert new.warnings == json.loads((STORED / "fit_1_intervals.json").read_text())["warnings"]


@pytest.mark.parametrize("freedom", [0.99, 1, 2.5, 4, 30, 199, 5000])
def test_students_limit_is_scipys(freedom):
    assert student_limit(freedom) == pytest.approx(stdtrit(freedom, 0.975), rel=1e-5)
