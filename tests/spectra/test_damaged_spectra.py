"""Spectra that are cut short, reshaped wrongly or filled with NaN, and statistics under a mask."""

import warnings

import msprime
import numpy as np
import pytest

from afs import Spectrum
from afs.errors import AfsWarning, InputError
from afs.spectra.diagnostics import polarization_warnings
from afs.spectra.folding import minor_weights
from afs.study.analyses.data.report_items import _caveats

NEUTRAL = Spectrum(np.r_[0, 600 / np.arange(1, 20), 0], ["A"])


def split(sizes, time):
    """The SNPs of 200 loci in two populations."""
    demography = msprime.Demography.isolated_model([1e4] * 3)
    demography.add_population_split(time, derived=[0, 1], ancestral=2)
    samples = {0: sizes[0] // 2, 1: sizes[1] // 2}
    loci = msprime.sim_ancestry(samples, demography=demography, num_replicates=200, random_seed=1)
    options = {"mode": "branch", "polarised": True}
    lengths = sum(
        t.allele_frequency_spectrum([t.samples(0), t.samples(1)], **options) for t in loci
    )
    return Spectrum(np.random.default_rng(1).poisson(2e-4 * lengths))


def write_flat(path, values, header=""):
    path.write_text(header + " ".join(map(str, values.ravel())) + "\n")
    return path


def test_every_cut_of_our_own_file_is_refused(tmp_path):
    path = tmp_path / "a.fs"
    Spectrum(np.arange(12.0).reshape(3, 4) + 10, ["A", "B"], length=1e4).mask_rare().write(path)
    text = path.read_text().rstrip()
    for end in range(len(text)):
        path.write_text(text[:end])
        for sizes in (None, [2, 3]):
            with pytest.raises(InputError):
                Spectrum.read(path, sample_sizes=sizes)


@pytest.mark.parametrize("counts", ["99000 500 250", "99000 500 250 100", "99000 500 250 0 0 0 0"])
def test_a_blueprint_that_begins_with_the_monomorphic_sites_is_refused(counts, tmp_path):
    path = tmp_path / "a.blueprint"
    path.write_text(f"nseq: 6\nL: 100000\nwhether_folded: true\nSFS: {counts}\n")
    with pytest.raises(InputError, match=r"99\.0% of L, and looks like the monomorphic"):
        Spectrum.read(path)


@pytest.mark.parametrize("time", [500, 5000, 50_000])
@pytest.mark.parametrize("folded", [False, True])
def test_sizes_in_the_wrong_order_get_a_warning(time, folded, tmp_path):
    spectrum = split((10, 16), time)
    path = write_flat(tmp_path / "a.sfs", (spectrum.fold() if folded else spectrum).values)
    with pytest.warns(AfsWarning, match="sample_sizes={'A': 10, 'B': 16}"):
        Spectrum.read(path, sample_sizes={"B": 16, "A": 10}, folded=folded)
    with warnings.catch_warnings(action="error"):
        Spectrum.read(path, sample_sizes=[10, 16], folded=folded)


@pytest.mark.parametrize("filler", [np.nan, np.inf, -1])
@pytest.mark.parametrize("shape", [(13,), (5, 7)])
def test_the_empty_half_of_a_folded_spectrum_may_hold_a_filler(shape, filler, tmp_path):
    values = np.full(shape, 10.0)
    values.flat[0] = 1e6
    whole = Spectrum(values).fold()
    values = np.where(minor_weights(shape) == 0, filler, whole.values)
    header = f"#SHAPE=<{'/'.join(map(str, shape))}>\n"
    with pytest.warns(AfsWarning, match="read as folded"):
        read = Spectrum.read(write_flat(tmp_path / "a.sfs", values, header))
    np.testing.assert_array_equal(read.values, whole.values)
    assert read.folded and read.length == whole.values.sum()
    values.flat[1] = filler
    with pytest.raises(InputError, match="must be finite"):
        Spectrum.read(write_flat(tmp_path / "a.sfs", values, header))


@pytest.mark.parametrize("least", [1, 2, 5])
def test_statistics_allow_for_a_mask(least):
    for spectrum in (NEUTRAL.mask_rare(least), NEUTRAL.fold().mask_rare(least)):
        assert (spectrum.pi(), spectrum.watterson_theta()) == pytest.approx((600, 600))
        assert spectrum.tajimas_d() == pytest.approx(0, abs=1e-9)
        assert any("masked" in note for note in _caveats(spectrum)) == (least > 1)
    with pytest.raises(InputError, match="not masked"):
        NEUTRAL.mask_rare(10).tajimas_d()


def test_tajimas_d_under_a_mask_has_about_unit_variance():
    loci = msprime.sim_ancestry(10, population_size=1, num_replicates=1000, random_seed=1)
    lengths = [trees.allele_frequency_spectrum(mode="branch", polarised=True) for trees in loci]
    spectra = [
        Spectrum(counts) for counts in np.random.default_rng(1).poisson(10 * np.array(lengths))
    ]
    masked = [each.mask_rare(3) for each in spectra]
    found = [each.tajimas_d() for each in masked if each.segregating_sites()]
    assert np.std(found) == pytest.approx(0.95, abs=0.1)


def test_major_alleles_taken_for_ancestral_get_a_warning():
    wide = Spectrum(np.r_[0, 2000 / np.arange(1, 40), 0])
    for true in (NEUTRAL, wide, split((10, 16), 2000)):
        major = Spectrum(true.fold().values)
        assert "no SNPs above half" in polarization_warnings(major)[0]
        assert not polarization_warnings(true)
    assert polarization_warnings(Spectrum(wide.fold().values).project([20]))
    # Old species share nothing, and a user may mask the upper half.
    assert not polarization_warnings(split((10, 10), 500_000))
    assert not polarization_warnings(Spectrum(NEUTRAL.values, mask=np.arange(21) > 10))


def test_one_populations_major_alleles_taken_for_ancestral_get_a_warning():
    true = split((20, 4), 2000).values
    major = np.where(np.arange(5) > 2, 0, true + true[::-1, ::-1] * (np.arange(5) < 2))
    assert "major allele of that population" in polarization_warnings(Spectrum(major))[0]
    assert not polarization_warnings(Spectrum(true))
