"""Advice that a fit has taken is not given again."""

import numpy as np
import pytest

import afs
from afs.inference.advice import without_advice_taken
from afs.spectra import diagnostics

NEUTRAL = np.r_[0, 6000 / np.arange(1, 20), 0].round()


def fitted(values, **options):
    return afs.fit("constant", afs.Spectrum(values, ["A"]), starts=1, diagnose=False, **options)


def test_a_choice_that_fits_misidentification_does_not_ask_for_it():
    data = afs.Spectrum((0.8 * NEUTRAL + 0.2 * NEUTRAL[::-1]).round())
    plain, allowing = (
        afs.compare(data, "constant", diagnose=False, misidentification=each).data_warnings
        for each in (False, True)
    )
    assert "fit their share" in plain[0]
    assert allowing[0].endswith("wrongly polarized. The fit allows for that.")


@pytest.mark.parametrize(("counts", "advised"), [([3], False), ([2], True), ([3, 1], True)])
def test_rare_alleles_must_be_masked_up_to_the_cut_off_by_every_fit(counts, advised):
    values = NEUTRAL * ~np.isin(np.arange(21), [1, 2, 18, 19])
    (warning,) = diagnostics.unmasked_filter_warnings(afs.Spectrum(values))
    fits = [fitted(values, min_minor_count=count) for count in counts]
    assert ("min_minor_count" in without_advice_taken(warning, fits)) == advised


def test_a_known_length_is_not_asked_for():
    assert "Give the mutation rate for" in " ".join(fitted(NEUTRAL, length=1e6).notes)
    assert "Give the mutation rate and length" in " ".join(fitted(NEUTRAL).notes)
