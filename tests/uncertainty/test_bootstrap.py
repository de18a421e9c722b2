from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import afs
from afs.inference.goodness import p_value
from afs.uncertainty.bootstrap import Bootstrap
from afs.uncertainty.replicates import Replicate, read_replicates, write_replicates
from afs.uncertainty.simulated import varied_ancestry


def made_up(fit, name, values, at_bound=()):
    return [
        Replicate(number, fit.parameters | {name: value}, [name] * (number in at_bound))
        for number, value in enumerate(values)
    ]


def row_of(bootstrap, name):
    return next(row for row in bootstrap.intervals() if row.parameter == name)


def test_the_two_interval_formulas(study):
    fit = replace(study.fit, parameters=study.fit.parameters | {"T": np.e**9})
    replicates = made_up(fit, "T", np.exp([9.0, 9.5, 10.0]))  # in logs, mean 9.5 and sd 0.5
    conventional, parametric = (row_of(Bootstrap(fit, replicates, p), "T") for p in (False, True))
    assert np.log([conventional.lower, conventional.upper]) == pytest.approx([8.52, 10.48])
    assert np.log([parametric.lower, parametric.upper]) == pytest.approx([7.52, 9.48])
    assert conventional.percentile_lower == pytest.approx(np.e**9 * (0.95 + 0.05 * np.e**0.5))


def test_a_rate_that_reaches_zero_keeps_its_interval(study):
    replicates = made_up(study.fit, "m", [0, 1e-4, 2e-4], at_bound=[0])
    row = row_of(Bootstrap(study.fit, replicates, False), "m")
    assert (row.lower, row.upper) == (0, pytest.approx(2.96e-4))


def test_no_interval_describes_a_bound(study):
    replicates = made_up(study.fit, "T", [5e3, 6e3, 7e3, 1e6], at_bound=[3])
    bootstrap = Bootstrap(study.fit, replicates, False)
    assert row_of(bootstrap, "T")[2:] == (None, None, None, None, "not determined")
    assert "T in 1" in bootstrap.warnings[0]


def test_percentiles_are_the_replicates_of_rank_n_plus_1_times_p(study):
    row = row_of(Bootstrap(study.fit, made_up(study.fit, "m", np.arange(79) / 1e6), False), "m")
    assert (row.percentile_lower, row.percentile_upper) == pytest.approx((1e-6, 77e-6), abs=1e-12)


def test_an_undetermined_parameter_keeps_the_percentile_of_its_closed_side(study):
    open_above = {"T": study.fit.intervals["T"]._replace(upper=None)}
    fit = replace(study.fit, undetermined={"T": 1e6}, intervals=open_above)
    row = row_of(Bootstrap(fit, made_up(fit, "T", [5e3, 5e3, 7e3]), False), "T")
    assert row[2:] == (None, None, 5e3, None, "not determined")


def test_both_bootstraps_agree_with_godambe_and_exceed_fisher(study):
    rng = np.random.default_rng(1)
    godambe = afs.intervals(study.fit, [study.data.resample(rng) for _ in range(200)])
    conventional = afs.conventional_bootstrap(study.fit, study.data, 40)
    parametric = afs.parametric_bootstrap(study.fit, study.design, 40)

    def widths(rows):
        return np.array([np.log(row.upper / row.lower) for row in rows if row.parameter != "m"])

    for bootstrap in (conventional, parametric):
        assert not any(each.failure for each in bootstrap.replicates)
        np.testing.assert_allclose(
            widths(bootstrap.intervals()), widths(godambe), rtol=0.45, atol=0
        )
        assert (widths(bootstrap.intervals()) > widths(afs.intervals(study.fit))).all()
    names, correlations = conventional.correlations()
    assert correlations[names.index("N_A"), names.index("T")] < 0  # an older split, a smaller root
    assert all(test.p_value > 0.03 for test in parametric.goodness_of_fit())


def test_a_wrong_model_fails_goodness_of_fit(study):
    wrong = afs.refit(study.fit, fixed={"m": 0, "T": 200})
    tests = afs.parametric_bootstrap(wrong, study.design, 9).goodness_of_fit()
    assert [test.p_value for test in (tests[0], tests[-1])] == [0.1, 0.1]


def test_replicates_do_not_depend_on_their_batch(study):
    for bootstrap, source in (
        (afs.conventional_bootstrap, study.data),
        (afs.parametric_bootstrap, study.design),
    ):
        whole = bootstrap(study.fit, source, 3, seed=5).replicates
        assert bootstrap(study.fit, source, [2], seed=5).replicates == whole[2:]
        assert bootstrap(study.fit, source, [2], seed=6).replicates != whole[2:]


def test_refits_that_share_their_first_jacobian_end_where_fresh_ones_do(study):
    shared, values = afs.refit(study.fit, fixed={"m": 1e-5}), study.fit.data.values
    for seed in range(3):
        data = afs.Spectrum(np.random.default_rng(seed).poisson(values), shared.data.populations)
        for options in ({}, {"fixed": {"m": 0}}):
            fresh = afs.refit(replace(shared), data, **options)
            assert afs.refit(shared, data, **options).parameters == fresh.parameters
    assert len(shared._first_jacobian) == 1


def test_a_failed_replicate_is_a_row_and_a_warning(study):
    empty = afs.Spectrum(np.zeros((9, 9)), ["pop1", "pop2"])
    bootstrap = afs.conventional_bootstrap(study.fit, [study.fit.data, empty], 2)
    assert [bool(each.failure) for each in bootstrap.replicates] == [False, True]
    assert bootstrap.warnings[0].startswith("1 of 2 replicates (numbered 1) failed")
    with pytest.raises(afs.InputError, match="there are 2 bootstrap spectra"):
        afs.conventional_bootstrap(study.fit, [study.fit.data, empty], 3)


def test_each_replicate_inherits_from_another_fits(study):
    child = afs.refit(study.fit, fixed={"N_A": 9000})
    donors = [*made_up(study.fit, "N_A", [8000, 11000]), Replicate(2, failure="lost")]
    rows = afs.conventional_bootstrap(child, study.data, 3, inherited=["N_A"], donors=donors)
    assert [each.parameters.get("N_A") for each in rows.replicates] == [8000, 11000, None]


def test_a_nested_test_finds_gene_flow(study):
    graph = study.fit.model.graph(study.truth | {"T": 30_000})  # old, yet sharing many SNPs
    data = afs.expected_spectrum(graph, {"pop1": 8, "pop2": 8}, mutation_rate=5e-8, length=1e6)
    null, full = (afs.fit(name, data, mutation_rate=5e-8) for name in ("split", "split_migration"))
    test = afs.nested_test(null, full, study.design, 9)
    assert test.gain == pytest.approx(full.log_likelihood - null.log_likelihood, abs=0.01)
    assert test.p_value == 0.1
    assert min(test.simulated_gains) == 0 < max(test.simulated_gains)


def test_null_values_say_how_a_model_is_nested(study):
    fuller = afs.fit("split_asymmetric_migration", study.fit.data, mutation_rate=5e-8)
    with pytest.raises(afs.InputError, match="does not contain the null"):
        afs.nested_test(study.fit, fuller, study.design, 1)
    rates = {name: "m" for name in fuller.free if name not in study.fit.free}
    assert afs.nested_test(study.fit, fuller, study.design, 1, null_values=rates).gain >= 0


def test_ties_count_against_the_data():
    assert p_value(0, [0, 0, 1]) == 1
    assert p_value(2, [0, 0, 1]) == 0.25


@pytest.mark.parametrize("extreme", [False, True])
def test_varied_ancestry_keeps_the_fitted_mean(extreme):
    model, samples = afs.load_model("new_world"), {"CEU": 2, "CHB": 2, "MXL": 2}
    data = afs.expected_spectrum(model.graph(), samples, mutation_rate=1e-8, length=1e6)
    fit = afs.fit(model, data, fixed=model.starts)
    design = afs.Design.from_spectrum(data, recombination_rate=0, individuals=[1, 1, 10])
    shares = varied_ancestry(fit, design, "MXL", "CEU", [0.6, 0.7, 1], extreme=extreme).shares
    assert np.mean(shares) == pytest.approx(0.48)
    assert (np.std(shares) > 0.45) == extreme


def test_stored_replicates_open(tmp_path):
    stored = Path(__file__).parents[1] / "stored" / "replicates_1.json"
    replicates = read_replicates([stored])
    assert replicates == [
        Replicate(0, {"T": 8000.5}, ["T"], {"log_likelihood": -12.5}),
        Replicate(1, {}, [], {}, "the search did not converge"),
    ]
    write_replicates(tmp_path / "again.json", replicates)
    assert read_replicates([tmp_path / "again.json"]) == replicates
