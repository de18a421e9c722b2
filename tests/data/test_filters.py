"""Thinning, masks of rare alleles and paralogs; and what the account says of a spectrum."""

import numpy as np
import pytest

from afs.data.dataset import DataSet
from afs.data.filter_report import format_filter_report
from afs.data.making import build_spectrum, count_sites
from afs.errors import InputError
from afs.simulation.design import Design
from afs.spectra.diagnostics import paralog_warnings, unmasked_filter_warnings
from afs.spectra.spectrum import Spectrum
from tests.sites.examples import MAP, Folder, dropped, entries, random_calls, record, warned

TAGS = [
    record(1, "0/1 0/0 0/0", contig="x"),
    record(2, "0/1 0/1 0/0", contig="x"),
    record(3, "0/0 0/0 0/0", contig="x"),
    record(1, "0/1 0/1 0/1", contig="y"),
    record(2, "0/1 ./. 0/1", contig="y"),
]
NEUTRAL = np.r_[0, 2000 / np.arange(1, 20), 0]


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def test_the_expectation_weighs_the_snps_that_vary_and_the_length_follows(folder):
    result = folder.build(folder.vcf(TAGS), one_per_locus="expected", length=600)
    assert entries(result) == {(1, 0): 0.5, (2, 0): 0.5, (2, 1): 1}
    assert result.spectrum.length == pytest.approx(600 * 4 / 5 * 2 / 3)


def test_a_draw_depends_on_its_seed_and_not_on_the_files(folder):
    whole, parts = folder.vcf(TAGS), [folder.vcf(TAGS[1:][::-1], "a"), folder.vcf(TAGS[:1], "b")]
    found = set()
    for seed in range(8):
        options = {"one_per_locus": "draw", "seed": seed, "length": 600}
        result = folder.build(whole, **options)
        assert entries(result) == entries(folder.build(parts, **options))
        assert result.spectrum.length == pytest.approx(320)
        found.add(tuple(entries(result).items()))
    assert found == {(((first, 0), 1), ((2, 1), 1)) for first in (1, 2)}


@pytest.mark.parametrize("method", ["expected", "draw"])
def test_a_stored_data_set_gives_the_spectrum_that_was_written(folder, run_afs, method):
    records = random_calls(np.random.default_rng(2), 400, 3)[1]
    vcf = folder.vcf([*records, record(7, "0/1 0/2 0/0", alt="G,T")])
    out, stored = folder.path / "out.fs", folder.path / "snps.npz"
    flags = f"--project all=4 --loci 400 --length 1e5 --min-minor-count 2 --one-per-locus {method}"
    assert run_afs("spectrum", vcf, *flags.split(), "--dataset", stored, "-o", out)[0] == 0
    written, data = Spectrum.read(out), DataSet.read(stored)
    assert written.values.sum() == pytest.approx(10)
    np.testing.assert_allclose(data.spectrum().values, written.values, rtol=1e-12, atol=0)
    assert data.spectrum().length == pytest.approx(written.length, rel=1e-12)
    resampled = data.resample(np.random.default_rng(1))
    assert resampled.values.sum() == pytest.approx(10)
    assert resampled.mask.tolist() == written.mask.tolist() == [True, True, False, True, True]
    if method == "expected":
        with pytest.raises(InputError, match="Resample the loci"):
            Design.from_data(data, recombination_rate=1e-8)
    else:
        design = Design.from_data(data)
        assert design.unlinked and (design.mask == written.mask).all()
        assert design.length == pytest.approx(written.length)


def test_a_mask_after_projection_undoes_a_filter_before_it(folder):
    filtered = NEUTRAL * (np.minimum(np.arange(21), np.arange(21)[::-1]) >= 3)
    Spectrum(filtered, ["A"]).write(path := folder.path / "a.fs")
    assert "looks like 3 copies" in unmasked_filter_warnings(Spectrum(filtered).mask_rare())[0]
    result = build_spectrum(path, {"project": {"A": 12}, "min_minor_count": 3})
    assert np.flatnonzero(~result.spectrum.mask).tolist() == list(range(3, 10))
    np.testing.assert_allclose(result.spectrum.values[3:10], NEUTRAL[3:10], rtol=1e-12, atol=0)
    assert result.report["warnings"] == []
    with pytest.raises(InputError, match="leaves nothing"):
        result.spectrum.mask_rare(7)


def test_a_format_without_a_mask_is_warned_of(folder, run_afs):
    Spectrum(NEUTRAL).write(path := folder.path / "a.fs")
    error = run_afs("spectrum", path, "--min-minor-count", "2", "-o", folder.path / "a.obs")[2]
    assert "cannot store the mask" in error


def test_collapsed_paralogs_are_warned_of_and_dropped(folder):
    records = random_calls(np.random.default_rng(3), 600, 16, missing=0)[1]
    paralogs = [record(9000 + p, "0/1 " * 16) for p in range(40)]
    samples = " ".join(f"s{n}" for n in range(16))
    clean = build_spectrum(folder.vcf(records, samples=samples), {})
    path = folder.vcf(records + paralogs, samples=samples)
    suspect, filtered = (build_spectrum(path, {"max_heterozygosity": h}) for h in (None, 0.85))
    assert [warned(each, "paralogs") for each in (clean, suspect, filtered)] == [False, True, False]
    assert entries(filtered) == entries(clean)
    assert dropped(filtered) == dropped(clean) | {"too_heterozygous": 40}


@pytest.mark.parametrize("paralogs", [0, 900])
def test_a_spike_at_one_half_is_warned_of(paralogs):
    spectrum = Spectrum(NEUTRAL + paralogs * (np.arange(21) == 10))
    for each in (spectrum, spectrum.fold()):
        assert bool(paralog_warnings(each)) == bool(paralogs)


@pytest.mark.parametrize("length", [8000, 1e6])
def test_an_impossible_diversity_is_warned_of(folder, length):
    Spectrum(NEUTRAL, ["A"]).write(path := folder.path / "a.fs")
    assert warned(build_spectrum(path, {"length": length}), "0.25 per base") == (length == 8000)
    assert warned(folder.build(folder.vcf(TAGS), length=length / 1000), "per base") == (
        length < 1e6
    )


@pytest.mark.parametrize(("lowest_call_rate", "biased"), [(0.05, True), (0.75, False)])
def test_theta_is_right_however_many_calls_are_missing(folder, lowest_call_rate, biased):
    rng, people, sites = np.random.default_rng(1), 10, 30_000
    neutral = 1 / np.arange(1, 2 * people)
    derived = 1 + rng.choice(len(neutral), (sites, 1), p=neutral / neutral.sum())
    alleles = rng.permuted(np.arange(2 * people) < derived, axis=1).reshape(sites, people, 2)
    calls = np.array(["0/0", "0/1", "1/1", "./."])
    called = rng.random((sites, people)) < rng.uniform(lowest_call_rate, 1, (sites, 1))
    dosages = np.where(called, alleles.sum(axis=2), 3)
    carried = (alleles.sum(axis=2) * called).sum(axis=1)
    seen = (carried > 0) & (carried < 2 * called.sum(axis=1))
    records = [record(site, " ".join(calls[row])) for site, row in enumerate(dosages[seen], 1)]
    vcf = folder.vcf(records, samples=" ".join(f"s{n}" for n in range(people)))
    stored, surveyed = folder.path / "snps.npz", 1e7 * called.any(axis=1).mean()
    result = folder.build(
        vcf, stored, populations=None, project={"all": 14}, length=surveyed, loci=1000
    )
    assert warned(result, "hide their rare SNPs") == biased
    data = DataSet.read(stored)
    assert data.spectrum().length == pytest.approx(result.spectrum.length)
    for spectrum in (result.spectrum, data.resample(rng)):
        theta = spectrum.watterson_theta() / spectrum.length
        assert theta == pytest.approx(sites / neutral.sum() / 1e7, rel=0.03)


def test_the_account_shows_where_each_population_comes_from(folder):
    result = folder.build(folder.vcf(TAGS), populations=folder.write("map", MAP))
    assert "A  2 samples: a1, a2\nB  1 sample: b1\n" in format_filter_report(result.report)
    result.spectrum.write(path := folder.path / "a.fs")
    renamed = build_spectrum(path, {"names": ["X", "Y"], "project": {"Y": 2}})
    assert "Y  axis 2 of the file, B\n" in format_filter_report(renamed.report)


def test_stored_formats_of_version_2_go_on_opening(reference):
    stored = reference.parent / "stored"
    spectrum = count_sites([stored / "sites_v2.sites"]).spectrum
    assert spectrum.segregating_sites() == 3
    thinned = DataSet.read(stored / "dataset_v2.data").spectrum()
    assert (thinned.segregating_sites(), thinned.length) == (1.5, pytest.approx(240))
