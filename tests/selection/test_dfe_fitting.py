import numpy as np
import pytest
from scipy import stats

import afs
from afs.inference.fitting import fit
from afs.selection.distributions import DFE
from afs.selection.fitting import fit_dfe
from afs.selection.prediction import selected_spectrum
from afs.selection.table import selection_table

GAMMA = DFE("gamma", {"shape": 0.3, "scale": 80})
THETAS = {"neutral_theta": 2e4, "theta_ratio": 2.5}


def drawn(table, rng, *, clump=1, theta=5e4):
    """SNPs come in clumps that share an entry, as linked ones do."""
    mean = selected_spectrum(table, GAMMA, theta=theta).values
    return afs.Spectrum(clump * rng.poisson(mean / clump), table.populations)


@pytest.mark.parametrize(
    "truth",
    [GAMMA, DFE("gamma", {"shape": 0.15, "scale": 3e4}), DFE("lognormal", {"mu": -1, "sigma": 2})],
)
@pytest.mark.parametrize("folded", [False, True])
def test_the_truth_is_recovered(truth, folded, table):
    data = selected_spectrum(table, truth, theta=5e4).reorder(["B", "A"])
    result = fit_dfe(table, data.fold() if folded else data, truth.family, **THETAS)
    assert result.converged
    assert result.dfe.parameters == pytest.approx(truth.parameters, rel=5e-3)
    assert result.expected.folded == folded
    assert result.expected.segregating_sites() == pytest.approx(data.segregating_sites(), rel=1e-3)


def test_point_masses_and_misidentification_are_recovered(table):
    right = selected_spectrum(table, DFE("gamma", GAMMA.parameters, {0: 0.1, 5: 0.03}), theta=5e4)
    data = afs.Spectrum(0.96 * right.values + 0.04 * right.values[::-1, ::-1])
    start = DFE("gamma", {"shape": 1, "scale": 10}, {0: 0.5, 5: 0.4})
    result = fit_dfe(table, data, start, fixed={"share_0": 0.1}, misidentification=True, **THETAS)
    truth = {**GAMMA.parameters, "share_0": 0.1, "share_5": 0.03, "p_misid": 0.04}
    assert result.parameters == pytest.approx(truth, rel=0.01)
    assert [row.parameter for row in result.intervals] == ["shape", "scale", "share_5", "p_misid"]


def test_point_masses_never_pass_the_whole(table):
    data = selected_spectrum(table, DFE(None, point_masses={0: 0.6, 5: 0.4}), theta=9e4)
    result = fit_dfe(table, data, DFE("gamma", GAMMA.parameters, {0: 0.3, 5: 0.3}), **THETAS)
    assert sum(result.dfe.point_masses.values()) == pytest.approx(1)
    assert any("not determined" in sentence for sentence in result.warnings)


def test_the_likelihood_is_poissons(table):
    data = drawn(table, np.random.default_rng(1))
    result = fit_dfe(table, data, **THETAS)
    terms = stats.poisson.logpmf(
        data.values, selected_spectrum(table, result.dfe, theta=5e4).values
    )
    assert result.log_likelihood == pytest.approx(terms[~data.mask].sum(), rel=1e-10)
    assert result.interval_method == "fisher"
    assert "Fisher's, not Godambe's" in result.warnings[-1]


def test_godambe_errors_match_the_spread_of_refits_under_linkage(table):
    rng = np.random.default_rng(2)
    data, *bootstraps = (drawn(table, rng, clump=9) for _ in range(101))
    godambe = fit_dfe(table, data, bootstraps=bootstraps, **THETAS)
    fisher = fit_dfe(table, data, **THETAS)
    refits = [fit_dfe(table, spectrum, **THETAS).parameters for spectrum in bootstraps]
    assert (godambe.interval_method, godambe.warnings) == ("godambe", [])
    for row, naive in zip(godambe.intervals, fisher.intervals, strict=True):
        spread = np.std([np.log(refit[row.parameter]) for refit in refits], ddof=1)
        assert row.standard_error / row.estimate == pytest.approx(spread, rel=0.15)
        assert row.standard_error == pytest.approx(3 * naive.standard_error, rel=0.25)


def test_a_bootstraps_own_theta_explains_its_number_of_snps(table):
    rng = np.random.default_rng(3)
    data, thetas = drawn(table, rng), rng.uniform(1.6e4, 2.4e4, 100)
    bootstraps = [drawn(table, rng, theta=2.5 * theta) for theta in thetas]
    fisher, told, untold = (
        fit_dfe(table, data, **THETAS, **options).intervals[1].standard_error
        for options in (
            {},
            {"bootstraps": bootstraps, "bootstrap_thetas": thetas},
            {"bootstraps": bootstraps},
        )
    )
    assert told == pytest.approx(fisher, rel=0.25)
    assert untold > 3 * fisher


def test_an_impossible_theta_is_pointed_out(table):
    data = drawn(table, np.random.default_rng(4))
    result = fit_dfe(table, data, neutral_theta=100, theta_ratio=2.5)
    assert any("Check neutral_theta" in sentence for sentence in result.warnings)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda s: s.rename(["A", "C"]), {}, "Rename"),
        (lambda s: s.project([4, 4]), {}, "Project both alike"),
        (lambda s: s.fold(), {"misidentification": True}, "folded"),
        (lambda s: afs.Spectrum(0 * s.values), {}, "no SNPs"),
        (lambda s: s, {"theta_ratio": 0}, "positive"),
        (lambda s: s, {"fixed": {"mu": 1}}, "no parameter `mu`"),
        (lambda s: s, {"fixed": {"shape": -1}}, "shape"),
        (lambda s: s, {"fixed": GAMMA.parameters}, "every parameter is fixed"),
        (lambda s: s, {"bootstraps": []}, "at least 5"),
        (lambda s: s, {"bootstrap_thetas": [1, 2]}, "one θ for each"),
    ],
)
def test_a_fit_that_cannot_be_made_is_refused(change, options, message, table):
    with pytest.raises(afs.InputError, match=message):
        fit_dfe(table, change(table.spectrum(-1)), **(THETAS | options))


def test_human_nonsynonymous_snps_are_mostly_harmful(public_data):
    neutral, selected = (
        afs.Spectrum.read(public_data / "coding" / f"YRI_CEU_{kind}.fs")
        for kind in ("synonymous", "nonsynonymous")
    )
    history = fit("split_migration", neutral, misidentification=True, starts=1, diagnose=False)
    table = selection_table(history.graph, history.samples, solver="grid")
    result = fit_dfe(
        table, selected, neutral_theta=history.theta, theta_ratio=2.31, misidentification=True
    )
    assert result.converged
    assert result.expected.segregating_sites() == pytest.approx(selected.segregating_sites(), 0.01)
    assert 0.5 < result.dfe.share_between(-np.inf, -1) < 0.8
