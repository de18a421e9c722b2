"""Results as DataFrames."""

import numpy as np
import pytest

import afs


@pytest.fixture(scope="module")
def isolation(study):
    return afs.fit("split", study.fit.data, mutation_rate=5e-8, diagnose=False)


def test_replicates(study):
    bootstrap = afs.conventional_bootstrap(study.fit, study.data, range(3, 6))
    frame = bootstrap.to_frame()
    assert frame["replicate"].tolist() == [3, 4, 5]
    assert frame["N_2"].tolist() == [each.parameters["N_2"] for each in bootstrap.replicates]


def test_a_profile(study):
    points = afs.profile(study.fit, "T", [3000, 5000])
    frame = points.to_frame()
    assert frame["at"].tolist() == frame["T"].tolist() == [each.value for each in points]
    assert frame["log_likelihood"].tolist() == [each.log_likelihood for each in points]


def test_ld(study):
    made = afs.simulate(study.fit.graph, study.fit.samples, study.design, 0.05, 1, genotypes=True)
    decay = afs.ld_decay(made.genotypes(), made.sample_populations, phased=False)
    frame = decay.to_frame()
    second = frame[frame["population"] == decay.populations[1]]
    assert second["from_bases"].tolist() == list(decay.edges[:-1])
    np.testing.assert_array_equal(second["mean_r2"].dropna(), decay.mean[1].compressed())


def test_a_ranking_is_best_first_by_the_criterion_that_applies(study, isolation):
    fits = {"isolation": isolation, "gene flow": study.fit}
    bare, linked = afs.rank_fits(fits), afs.rank_fits(fits, study.data)
    assert bare["model"].tolist() == linked["model"].tolist() == ["gene flow", "isolation"]
    gain = study.fit.log_likelihood - isolation.log_likelihood
    assert bare["behind"].tolist() == pytest.approx([0, 2 * gain - 2])
    assert bare["composite_aic"].isna().all()
    assert linked["criterion"].tolist() == linked["composite_aic"].tolist()
    assert 0 < linked["behind"][1] < linked["composite_aic"].diff()[1]
    # Linked SNPs make each parameter cost more.
    assert (linked["composite_aic"] > linked["aic"]).all()


def test_fits_to_different_spectra_are_not_ranked(study, isolation):
    folded = afs.fit("split", isolation.data.fold(), diagnose=False)
    with pytest.raises(afs.InputError, match="same spectrum"):
        afs.rank_fits({"unfolded": isolation, "folded": folded})
