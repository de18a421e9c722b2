import gzip
import json

import cyvcf2
import numpy as np
import pytest

from afs.data.dataset import DataSet
from afs.data.filter_report import read_filter_report
from afs.data.making import build_spectrum, count_sites, make_spectrum
from afs.data.projection import ProjectionPreview, SiteSample
from afs.errors import AfsWarning, InputError
from afs.files.archive import write_archive
from afs.sites.locus import Intervals, Locus
from afs.spectra.projection import project_sites
from afs.spectra.spectrum import Spectrum
from tests.sites.examples import MAP, Folder, dropped, entries, random_calls, record, warned

ONE = "0/1 0/0 0/0"
TWENTY = {"YRI": 20, "CEU": 20}
NEW_WORLD = {"CEU": 20, "CHB": 20, "MXL": 20}


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def with_one_alternate(path, copy):
    """A reference leaves out every record of several ALT alleles, whoever carries them."""
    with gzip.open(path) as lines:
        kept = (line for line in lines if line[:1] == b"#" or b"," not in line.split(b"\t", 5)[4])
        copy.write_bytes(b"".join(kept))
    return copy


@pytest.mark.parametrize(
    ("name", "inputs", "project", "files"),
    [
        ("egp_excerpt", "egp/snps_excerpt.txt", NEW_WORLD, {}),
        (
            "egp_excerpt_corrected",
            "egp/snps_excerpt.txt",
            TWENTY,
            {"misidentification_table": "egp/misidentification_table.dat"},
        ),
        (
            "scattered_folded",
            "1000g/scattered/*",
            NEW_WORLD,
            {"populations": "1000g/samples.panel"},
        ),
        (
            "synonymous_vcf",
            "coding/*.vcf.gz",
            TWENTY,
            {"populations": "coding/YRI_CEU.popfile.txt"},
        ),
    ],
)
def test_observed_references(public_data, tmp_path, name, inputs, project, files):
    path = public_data.parent / "reference" / f"observed_{name}.fs"
    if not path.exists():
        pytest.skip(f"{path} is absent")
    options = {option: public_data / file for option, file in files.items()}
    paths = sorted(public_data.glob(inputs))
    if name == "scattered_folded":
        paths = [with_one_alternate(each, tmp_path / each.stem) for each in paths]
    found = build_spectrum(paths, options | {"project": project}).spectrum
    expected = Spectrum.read(path)
    np.testing.assert_allclose(found.values, expected.values, rtol=0, atol=1e-9)
    np.testing.assert_array_equal(found.mask, expected.mask)


def test_overlapping_gene_files_count_once(public_data):
    options = {
        "populations": public_data / "1000g/samples.panel",
        "project": TWENTY,
        "loci": "files",
    }
    paths = [public_data / f"1000g/genes/{gene}.vcf.gz" for gene in ("UGT1A1", "UGT1A4")]
    panel = map(str.split, options["populations"].read_text().splitlines())
    samples = {row[0] for row in panel if row[1] in TWENTY}
    carried = {}
    for path in paths:
        chosen = [name for name in cyvcf2.VCF(str(path)).samples if name in samples]
        for variant in cyvcf2.VCF(str(path), samples=chosen):
            if copies := int(variant.genotype.array()[:, :2].sum()):
                carried.setdefault(variant.POS, {})[variant.REF + variant.ALT[0]] = copies
    snps = sum(
        len(found) == 1 and len(min(found)) == 2 and min(found.values()) < 2 * len(chosen)
        for found in carried.values()
    )
    both = build_spectrum(paths, options | {"project": dict.fromkeys(TWENTY)})
    assert sum(both.spectrum.sample_sizes) == 2 * len(chosen)
    assert both.spectrum.segregating_sites() == pytest.approx(snps)
    assert dropped(both)["duplicate"] > 100
    assert both.report["loci"] == 1


@pytest.mark.parametrize("other", ["T", "AT", "*"])
def test_a_split_site_is_treated_like_a_whole_one(folder, other):
    whole = folder.vcf([record(1, ONE), record(5, "0/1 0/2 0/0", alt=f"G,{other}")])
    first = folder.vcf([record(5, ONE), record(1, ONE)], "first")
    second = folder.vcf([record(5, "0/0 0/1 0/0", alt=other, contig="chr1")], "second")
    split = folder.build([first, second, first])
    assert entries(split) == entries(folder.build(whole)) == {(1, 0): 1}
    assert dropped(split) == {"duplicate": 2, "multiallelic": 2}


def test_files_that_share_only_some_samples_are_refused(folder):
    first = folder.vcf([record(5, "0/1 0/0")], "first", samples="a1 b1")
    second = folder.vcf([record(5, "0/1 0/0")], "second", samples="a2 b1")
    with pytest.raises(InputError, match="Both have 'b1'"):
        folder.build([first, second], project={"A": 2, "B": 2})


def test_order_overlap_and_windows_do_not_matter(folder, monkeypatch):
    monkeypatch.setattr("afs.sites.reading.chunk_rows", lambda *_: 37)
    monkeypatch.setattr("afs.sites.merging.chunk_rows", lambda *_: 64)
    rng = np.random.default_rng(6)
    alleles, records = random_calls(rng, 500, 3)
    inputs = [folder.vcf(rng.permutation(records[200:]), "x"), folder.vcf(records[:300], "y")]
    options = {"project": {"B": 1, "A": 3}, "loci": 1000, "length": 9000, "keep_genotypes": True}
    result = folder.build(inputs, folder.path / "data", **options)

    called, derived = (
        np.c_[counted[:, 2], counted[:, :2].sum(axis=1)]
        for counted in ((alleles >= 0).sum(axis=2), (alleles == 1).sum(axis=2))
    )
    kept = (called >= [1, 3]).all(axis=1)
    expected = project_sites(called, derived, [1, 3])
    np.testing.assert_allclose(result.spectrum.values, expected, rtol=1e-12, atol=0)
    assert result.spectrum.length == pytest.approx(9000 * kept.mean())

    data = DataSet.read(folder.path / "data")
    np.testing.assert_array_equal(data.called, called[kept])
    loci = list(data.genotypes())
    assert (data.samples, len(loci)) == (("b1", "a1", "a2"), 5)
    found = np.concatenate([locus.genotypes for locus in loci])
    np.testing.assert_array_equal(found, alleles[kept][:, [2, 0, 1]])

    weights = np.array([2, 0, 0, 1, 3])
    lengths = np.array([locus.length for locus in data.loci])
    per_site = weights.repeat(100)
    for most in (0, 10**9):
        monkeypatch.setattr("afs.data.dataset._MOST_KEPT_LOCI", most)
        resampled = DataSet.read(folder.path / "data").spectrum(weights)
        expected = project_sites(called, derived, [1, 3], per_site)
        np.testing.assert_allclose(resampled.values, expected, rtol=1e-12, atol=0)
        assert resampled.length == pytest.approx(
            weights @ lengths * np.average(kept, weights=per_site)
        )


def test_intervals_behave_as_sets():
    rng = np.random.default_rng(7)
    for _ in range(50):
        starts = rng.integers(0, 40, (2, rng.integers(6)))
        ends = starts + rng.integers(0, 12, starts.shape)
        a, b = (
            {p for s, e in zip(*pair, strict=True) for p in range(s, e)}
            for pair in zip(starts, ends, strict=True)
        )
        left = Intervals(starts[0], ends[0]).without(Intervals(starts[1], ends[1]))
        assert set(np.flatnonzero(left.find(np.arange(60)) >= 0)) == a - b
        assert left.covered(np.array([9]), np.array([30])) == len((a - b) & set(range(9, 30)))


def test_masks_are_half_open_and_set_the_length(folder):
    records = [record(position, ONE) for position in (10, 11, 50, 55, 100, 101)]
    records += [record(60, ONE, info="."), record(61, "./. 0/1 0/0"), record(62, ONE, alt="AT")]
    result = folder.build(
        folder.vcf(records),
        mask=folder.write("mask", "track name=x\nchr1\t10\t80\nchr1\t70\t1e+02\nchr2\t0\t20\n"),
        exclude=folder.write("exclude", "contig,start,end\n1,50,55\n"),
    )
    assert (entries(result), dropped(result)["masked"]) == ({(1, 0): 3}, 3)
    assert result.spectrum.length == pytest.approx((90 - 5 + 20) * 3 / 5)


def test_a_genome_wide_mask_counts_only_the_contigs_that_were_read(folder):
    mask = folder.write("mask", "1\t0\t100\n2\t0\t9000000\n3\t0\t20\n")
    result = folder.build(folder.vcf([record(5, ONE)]), mask=mask)
    assert result.spectrum.length == 100
    assert warned(result, "not counted")


def test_loci_from_a_bed_file(folder):
    bed = "#chrom start end name rate\n1 0 10 x 1e-8\n1 20 50 x 3e-8\n1 60 70 y .\n1 80 90 z 1e-9\n"
    vcf = folder.vcf([record(position, ONE) for position in (5, 15, 85)])
    result = folder.build(vcf, folder.path / "data", loci=folder.write("loci", bed))
    assert (dropped(result), result.spectrum.length) == ({"outside_loci": 1}, 60)
    assert DataSet.read(folder.path / "data").loci == (
        Locus("x", "1", 0, 50, 40, pytest.approx(2.5e-8, abs=0)),
        Locus("y", "1", 60, 70, 10),
        Locus("z", "1", 80, 90, 10, 1e-9),
    )
    with pytest.raises(InputError, match="cM/Mb"):
        folder.build(vcf, loci=folder.write("loci", "1 0 10 x 1.2\n"), rate_column=5)


def test_loci_from_files_cover_the_masked_regions_that_they_touch(folder):
    inputs = [folder.vcf([record(p, ONE), record(p + 9, ONE)], f"g{p}.vcf") for p in (20, 60, 220)]
    assert folder.build(inputs, loci="files").spectrum.length is None
    assert folder.build(inputs, loci="files", length="span").spectrum.length == 30
    mask = folder.write("mask", "1 0 100\n1 200 300\n1 900 999\n")
    folder.build(inputs, folder.path / "data", loci="files", mask=mask)
    loci = DataSet.read(folder.path / "data").loci
    assert [(x.name, x.length) for x in loci] == [("g20", 59), ("g60", 41), ("g220", 100)]


def test_an_all_sites_vcf_gives_its_own_length(folder):
    records = [record(p, "0/0 0/0 " + ("0/0" if p > 30 else "./."), alt=".") for p in range(1, 97)]
    records += [record(97, ONE), record(98, ONE), record(99, ONE, info="."), record(100, "0/1 . .")]
    assert folder.build(folder.vcf(records)).spectrum.length == pytest.approx(69 * 2 / 3)


def test_sources_of_ancestral_alleles(folder):
    calls = [f"{ONE} 0/0", f"{ONE} 1/1", f"{ONE} 0/1", f"{ONE} ./.", "0/0 0/0 0/0 1/1"]
    vcf = folder.vcf([record(p, c, info=".") for p, c in enumerate(calls, 1)], samples="a1 a2 b1 o")
    unknown = folder.build(vcf)
    assert unknown.spectrum.folded
    assert warned(unknown, "folded")
    by_samples = folder.build(vcf, outgroup=["o"], length=100)
    assert (entries(by_samples), by_samples.spectrum.length) == ({(1, 0): 1, (3, 2): 1}, 50)
    for name in ("chr1 x", "ANCESTOR_for_chromosome:GRCh38:1:1:5:1"):
        fasta = folder.write("fasta", f">2\nGGGGG\n>{name}\r\naG\r\nN.-\r\n")
        assert entries(folder.build(vcf, ancestral_fasta=fasta)) == {(1, 0): 1, (3, 2): 1}
    assert entries(folder.build(vcf, reference_is_ancestral=True))[1, 0] == 4


def test_sizes_are_proposed(folder):
    records = [record(p, "0/1 0/1 0/1" if p < 3 else "0/1 ./. 0/1") for p in range(1, 11)]
    result = folder.build(folder.vcf(records), project=None)
    assert result.spectrum.sample_sizes == (2, 2)
    rows = [(r["copies"], r["sites"], r["segregating"]) for r in result.report["projection_trade"]]
    assert rows == [(2, 10, 9.3), (4, 2, 2), (2, 10, 10)]
    assert folder.build(folder.vcf(records[:2]), project=None).spectrum.sample_sizes == (4, 2)


@pytest.mark.parametrize(
    ("fewest", "wrong", "words"),
    [(1, 0, None), (2, 0, "filtered"), (1, 0.2, "wrongly"), (1, 1, "swapped")],
)
def test_warnings_of_filters_and_polarization(folder, fewest, wrong, words):
    rng = np.random.default_rng(8)
    counts = np.repeat(np.arange(fewest, 21 - fewest), 400 // np.arange(fewest, 21 - fewest))
    rows = [
        f"- {'C' if rng.random() < wrong else 'A'} A {20 - count} C {count}\n" for count in counts
    ]
    table = folder.write("table", "In Out Allele1 A Allele2 A\n" + "".join(rows))
    result = build_spectrum(table, {})
    result.spectrum.write(folder.path / "a.fs")
    for found in (result, build_spectrum(folder.path / "a.fs", {})):
        assert [words in w for w in found.report["warnings"]] == ([True] if words else [])


def test_the_command_and_the_call_agree(folder, run_afs):
    vcf, populations = folder.vcf([record(5, ONE, info=".")]), folder.write("map", MAP)
    out, account = folder.path / "out.fs", folder.path / "account.json"
    status, output, error = run_afs(
        "spectrum",
        vcf,
        "--populations",
        populations,
        "--length",
        "2kb",
        "--account",
        account,
        "-o",
        out,
    )
    assert (status, "--project A=4,B=2" in output, "folded" in error) == (0, True, True)
    assert json.loads(account.read_text())["effective_length"] == 2000
    with pytest.warns(AfsWarning, match="folded"):
        spectrum = make_spectrum(vcf, populations=populations)
    np.testing.assert_array_equal(Spectrum.read(out), spectrum)
    assert run_afs("spectrum", out, "--project", "A=2", "-o", folder.path / "a.obs")[0] == 0
    assert Spectrum.read(folder.path / "a.obs").values.tolist() == [1999.5, 0.5, 0]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--project", "A=5"], "at most 4"),
        (["--project", "A=9000,B=9000"], "too large"),
        (["--project", "A=two"], "whole number"),
        (["--mask", "other.bed"], "no contig in common"),
        (["--ancestral-fasta", "other.fa"], "no contig in common"),
        (["--divergence", "1.13"], "0.0113"),
        (["--divergence", "0.01"], "reference genome"),
        (["--length", "-5"], "positive"),
        (["--account", "calls.vcf"], "is an input"),
    ],
)
def test_a_mistake_gives_one_error_and_no_output(folder, run_afs, monkeypatch, words, cause):
    monkeypatch.chdir(folder.path)
    folder.write("other.bed", "X\t0\t10\n")
    folder.write("other.fa", ">X\nACGT\n")
    vcf, populations = folder.vcf([record(5, ONE)]), folder.write("map", MAP)
    status, output, error = run_afs(
        "spectrum", vcf, "--populations", populations, *words, "-o", "out.fs"
    )
    assert (status, output, error.count("\n"), cause in error) == (2, "", 1, True)
    assert not (folder.path / "out.fs").exists()


def test_stored_formats_go_on_opening(reference, tmp_path):
    stored = reference.parent / "stored"
    spectrum = Spectrum.read(stored / "spectrum_v1.fs")
    assert (spectrum.values[1, 0], spectrum.length) == (1, 100)
    np.testing.assert_array_equal(count_sites([stored / "sites_v1.sites"]).spectrum, spectrum)
    data = DataSet.read(stored / "dataset_v1.data")
    np.testing.assert_array_equal(data.spectrum(), spectrum)
    assert next(data.genotypes()).genotypes[1].tolist() == [[0, 0], [1, 0], [1, 0]]
    assert read_filter_report(stored / "account_v1.json")["records"]["kept"] == 2
    with write_archive(tmp_path / "later", "afs data set", 4):
        pass
    with pytest.raises(InputError, match="Upgrade"):
        DataSet.read(tmp_path / "later")


def test_temporary_files_read_the_same_once_they_are_compressed(folder, monkeypatch):
    vcf = folder.vcf(random_calls(np.random.default_rng(1), 300, 3)[1])
    plain = folder.build(vcf).spectrum.values
    monkeypatch.setattr("afs.data.making._PLAIN_BYTES", 1000)
    assert plain.sum() > 0
    np.testing.assert_array_equal(folder.build(vcf).spectrum.values, plain)


def test_few_snps_in_many_populations_get_a_small_proposal():
    sample = SiteSample(6)
    sample.called = np.full((400, 6), 20, np.int32)
    sample.derived = np.random.default_rng(1).integers(0, 10, (400, 6), np.int32)
    assert ProjectionPreview(sample).propose(dict.fromkeys("ABCDEF"), joint=True) == [4] * 6
