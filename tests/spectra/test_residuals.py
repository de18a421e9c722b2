import numpy as np
import pytest

from afs.errors import InputError
from afs.spectra.record import unmasked_marginal
from afs.spectra.residuals import anscombe_residuals, rare_alleles
from afs.spectra.spectrum import Spectrum


def test_anscombe_residuals_by_hand():
    residuals = anscombe_residuals(Spectrum([9, 8, 0, 27, 0, 9]), Spectrum([0, 1, 1, 64, 0, 0]))
    assert residuals.mask.tolist() == [True, False, False, False, False, True]
    assert residuals.compressed() == pytest.approx([4.5, -1.5, -5.25, 0])


def test_residuals_of_poisson_counts_are_standard_normal():
    random = np.random.default_rng(1)
    expected = random.uniform(50, 500, (100, 100))
    residuals = anscombe_residuals(Spectrum(random.poisson(expected)), Spectrum(expected))
    assert abs(residuals.mean()) < 0.05
    assert residuals.std() == pytest.approx(1, abs=0.03)


def test_the_model_is_reordered_and_folded_like_the_data():
    model = Spectrum(np.random.default_rng(3).uniform(1, 9, (4, 6)), ["A", "B"])
    data = model.reorder(["B", "A"]).fold()
    assert abs(anscombe_residuals(data, model)).max() < 1e-12
    assert np.array_equal(anscombe_residuals(data, model).mask, data.mask)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (Spectrum([0, 1, 0, 0], ["A"]), "expects none"),
        (Spectrum([0, 1, 0], ["A"]), "sample sizes"),
        (Spectrum([0, 1, 1, 0], ["B"]), "populations"),
    ],
)
def test_spectra_that_cannot_be_compared_are_refused(model, message):
    with pytest.raises(InputError, match=message):
        anscombe_residuals(Spectrum([0, 1, 1, 0], ["A"]), model)


def test_rare_alleles_come_in_order_without_masked_entries():
    values = np.arange(16).reshape(4, 4)
    counts = rare_alleles(Spectrum(values, mask=values == 5), max_copies=2)
    assert list(counts.items()) == [((1, 0), 4), ((0, 1), 1), ((2, 0), 8), ((0, 2), 2)]


def test_rare_alleles_of_a_folded_spectrum_are_minor():
    assert rare_alleles(Spectrum([0, 5, 3, 2, 1, 0]).fold()) == {(1,): 6, (2,): 5}


@pytest.mark.parametrize("folded", [False, True])
def test_a_masked_plane_leaves_the_marginal_of_the_rest(folded):
    values = np.random.default_rng(4).uniform(1, 9, (4, 5, 6))
    mask = np.zeros(values.shape, bool)
    mask[:, :, [1, 4]] = True
    spectrum, wanted = Spectrum(values, mask=mask), Spectrum((values * ~mask).sum(2))
    if folded:
        spectrum, wanted = spectrum.fold(), wanted.fold()
    marginal = unmasked_marginal(spectrum, [0, 1])
    assert np.array_equal(marginal.mask, wanted.mask)
    assert marginal.values[~wanted.mask] == pytest.approx(wanted.values[~wanted.mask])
