"""Every fit is tested, and its residuals are scaled by the noise that the test uses."""

import numpy as np
import pytest

import afs
from afs.report.gravity import with_gravest
from afs.report.page import Caution

QUICK = {"mutation_rate": 1e-8, "starts": 1, "diagnose": False}


def clumped(model, samples, clump):
    """Each SNP is there `clump` times, as if in perfect linkage."""
    exact = afs.expected_spectrum(model, samples, mutation_rate=1e-8, length=2e7 / clump)
    random = np.random.default_rng(1)
    counts = random.poisson(exact.values)
    drawn = [counts, *random.poisson(counts, (100, *counts.shape))]
    return [afs.Spectrum(clump * each, list(samples), length=2e7) for each in drawn]


def test_a_wrong_model_fits_badly_and_linkage_alone_does_not(run_afs, tmp_path):
    data, *bootstraps = clumped(
        afs.load_model("split_migration").at({"T": 3e4}), {"pop1": 8, "pop2": 8}, 4
    )
    true, wrong = (
        afs.fit(m, data, bootstraps=bootstraps, **QUICK) for m in ("split_migration", "split")
    )
    assert not true.warnings and wrong.warnings[-1].startswith("The model fits badly: ")
    data.write(tmp_path / "d.fs")
    log = run_afs("fit", "split_migration", tmp_path / "d.fs", "--no-intervals")[2]
    assert "fits badly, unless linkage explains that" in log


@pytest.mark.parametrize("folded", [False, True])
def test_each_pairs_variances_are_those_of_the_resamples(folded, tmp_path):
    spectra = clumped("first1_no_flow", {"pop1": 4, "pop2": 3, "pop3": 2}, 5)
    data, *bootstraps = [each.fold() for each in spectra] if folded else spectra
    afs.fit("first1_no_flow", data, bootstraps=bootstraps, **QUICK).write(tmp_path / "fit.json")
    variances = afs.FitResult.read(tmp_path / "fit.json").goodness.variances
    assert list(map(len, variances)) == [20, 15, 12]
    assert [np.median(each) for each in variances] == pytest.approx([5, 5, 5], rel=0.2)


def test_a_report_leads_with_three_warnings_the_gravest_first():
    texts = [
        "T is at its upper bound.",
        "Other.",
        "The model fits badly.",
        "A is a duplicate of B.",
    ]
    *shown, folded, last = with_gravest([*map(Caution, texts), "A paragraph."])
    assert [each.text for each in shown] == texts[:0:-1] and last == "A paragraph."
    assert list(folded.blocks) == [Caution(texts[0])]
