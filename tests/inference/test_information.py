import numpy as np
import pytest
from scipy.stats import chi2

from afs.errors import InputError
from afs.inference.curvature import Curvature, composite_aic, intervals, likelihood_ratio_test
from afs.inference.fitting import fit, refit
from afs.models.loading import load_model
from afs.spectra.spectrum import Spectrum

ONCE = {"starts": 1, "diagnose": False}
COPIES = 4  # perfect linkage in groups of this many SNPs multiplies every variance by it


def linked(spectrum, count, seed=1):
    random = np.random.default_rng(seed)
    return [
        Spectrum(COPIES * random.poisson(spectrum.values / COPIES), spectrum.populations)
        for _ in range(count)
    ]


@pytest.mark.parametrize(("mutation_rate", "name"), [(1e-8, "N_A"), (None, "theta")])
def test_error_of_a_constant_size_is_that_of_a_poisson_count(simulate, mutation_rate, name):
    data = simulate("constant")
    (row,) = intervals(fit("constant", data, mutation_rate=mutation_rate, **ONCE))
    relative = data.segregating_sites() ** -0.5
    assert row.parameter == name
    assert row.standard_error / row.estimate == pytest.approx(relative, rel=1e-3)
    assert np.log(row.upper / row.lower) == pytest.approx(2 * 1.96 * relative, rel=1e-3)


@pytest.mark.parametrize("mutation_rate", [1e-8, None])
def test_godambe_matches_refits_and_exceeds_fisher_by_the_linkage(simulate, mutation_rate):
    result = fit("split", simulate("split", size=6), mutation_rate=mutation_rate, **ONCE)
    bootstraps = linked(result.data, 1000)
    fisher, godambe = (
        np.array([row.standard_error for row in intervals(result, b)]) for b in (None, bootstraps)
    )
    np.testing.assert_allclose(godambe / fisher, COPIES**0.5, rtol=0.08)
    penalty = composite_aic(result, bootstraps) + 2 * result.log_likelihood
    assert penalty == pytest.approx(2 * 4 * COPIES, rel=0.08)

    # Noise shared by the singletons ties the total number of SNPs to the spectrum's shape.
    singletons = np.indices(result.data.values.shape).sum(axis=0) == 1
    tilts = np.linspace(-0.04, 0.04, 20)[:, None, None] * singletons
    tilted = [Spectrum(b.values * (1 + t)) for b, t in zip(bootstraps, tilts, strict=False)]
    refits = [refit(result, spectrum) for spectrum in tilted]
    rows = intervals(result, tilted)
    estimates = [
        [(r.parameters | {"theta": r.theta})[row.parameter] for r in refits] for row in rows
    ]
    spread = np.std(estimates, axis=1, ddof=1)
    np.testing.assert_allclose([row.standard_error for row in rows], spread, rtol=0.05)


def test_undetermined_parameter_has_no_interval(simulate):
    result = fit("two_epoch", simulate("constant"), mutation_rate=1e-8, **ONCE)
    assert intervals(result)[-1][2:] == (None, None, None, "not determined")


def test_ratio_test_on_the_boundary_and_inside(simulate):
    data = simulate("split_migration", {"m": 3e-7}, size=6)
    null, full = (
        fit(name, data, mutation_rate=1e-8, **ONCE) for name in ("split", "split_migration")
    )
    plain = likelihood_ratio_test(null, full)
    assert (plain.tested, plain.weights) == (("m",), (0.5, 0.5))
    assert plain.p_value == pytest.approx(chi2.sf(plain.statistic, 1) / 2)
    adjusted = likelihood_ratio_test(null, full, linked(data, 1000))
    assert adjusted.adjustment == pytest.approx(1 / COPIES, rel=0.15)
    assert adjusted.p_value > plain.p_value

    inside = likelihood_ratio_test(refit(full, fixed={"T": 5100}), full)
    assert inside.p_value == pytest.approx(chi2.sf(inside.statistic, 1))
    with pytest.raises(InputError, match="some parameters fixed"):
        likelihood_ratio_test(full, null)


def test_two_rates_on_the_boundary_mix_by_their_correlation(simulate):
    full = fit("split_asymmetric_migration", simulate("split", size=6), mutation_rate=1e-8, **ONCE)
    null = refit(full, fixed={"m_12": 0, "m_21": 0})
    test = likelihood_ratio_test(null, full)
    block = Curvature.of(full, None).godambe.covariance[-2:, -2:]
    neither = np.arccos(block[0, 1] / np.sqrt(block[0, 0] * block[1, 1])) / (2 * np.pi)
    assert test.weights == pytest.approx((neither, 0.5, 0.5 - neither), abs=0.03)
    assert test.p_value > 0.5


def test_too_few_bootstraps_are_refused(simulate):
    result = fit("constant", simulate("constant"), **ONCE)
    for bootstraps in (linked(result.data, 2), [result.data] * 10):
        with pytest.raises(InputError, match="different bootstrap"):
            intervals(result, bootstraps)


def test_a_fit_with_every_parameter_held_has_an_interval_for_theta(simulate):
    data = simulate("new_world", length=1e6, size=3, seed=1)
    held = fit("new_world", data, fixed=load_model("new_world").starts)
    (theta,) = intervals(held)
    assert theta.standard_error == pytest.approx(held.theta / data.segregating_sites() ** 0.5)
