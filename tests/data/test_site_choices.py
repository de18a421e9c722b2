"""Several masks, transversions and loci from IDs; and that no option is passed over in silence."""

import numpy as np
import pytest

from afs.data.dataset import DataSet
from afs.data.filter_report import format_filter_report
from afs.data.making import build_spectrum
from afs.errors import InputError
from afs.sites.reading import read_sites
from tests.sites.examples import MS, SNP_TABLE, Folder, dropped, entries, record, warned
from tests.sites.filesets import dosages, markers, write_bed, write_vcf

ONE = "0/1 0/0 0/0"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Folder(tmp_path)


def test_masks_intersect_and_exclusions_unite(folder, run_afs):
    path = folder.vcf([record(at, ONE, contig=c) for c in "12X" for at in range(5, 100, 10)])
    folder.write("a.bed", "1 0 60\n2 0 100\nX 0 100\n")
    folder.write("b.bed", "chr1 20 100\nchr2 0 50\nchrX 0 100\n")
    folder.write("bad", "1 20 30\n")
    words = ["--mask", "a.bed", "--mask", "b.bed", "--exclude", "bad", "--exclude", "chrX"]
    status, out, _ = run_afs("spectrum", path, *words, "-o", "o.fs")
    assert status == 0 and "8  kept" in out and "80 bases of 80 callable" in out
    assert folder.build(path, exclude="2,X", mask="a.bed").spectrum.length == 60
    with pytest.raises(InputError, match="'chrQ' is neither a file nor a contig"):
        folder.build(path, exclude="chrQ")
    with pytest.raises(InputError, match=r"typo\.bed does not exist"):
        folder.build(path, exclude="typo.bed")
    with pytest.raises(InputError, match="no base in common"):
        folder.build(path, mask=["bad", folder.write("c.bed", "2 0 9\n")])


@pytest.mark.parametrize(
    "words",
    [
        "spectrum a.vcf --populations a --populations b -o o.fs",
        "spectrum a.vcf -o a.fs --output=b.fs",
        "fit split a.fs --mutation-rate 1e-8 --mutation-rate 2e-8",
    ],
)
def test_a_flag_with_two_values_is_refused(folder, run_afs, words):
    status, _, error = run_afs(*words.split())
    assert status == 2 and "is given twice" in error


def test_a_flag_may_be_repeated_with_its_value(folder, run_afs):
    path = folder.vcf([record(5, ONE)])
    assert run_afs("spectrum", path, "--length", "99", "--length", "99", "-o", "o.fs")[0] == 0


@pytest.mark.parametrize(
    ("kind", "options", "words"),
    [
        *((kind, {"min_depth": 5}, "has no depths") for kind in ("bed", "table", "ms")),
        *((kind, {"keep_filtered": True}, "has no FILTER") for kind in ("bed", "table", "ms")),
        ("table", {"keep_genotypes": True}, "has no genotypes"),
        ("sites", {"outgroup": ["b1"]}, "`outgroup=` had no effect"),
        ("unscaled", {"length": "contigs"}, "not in bases"),
        ("vcf", {"keep_genotypes": True}, "without a `dataset=`"),
        ("vcf", {"seed": 4}, "`seed=` has no effect"),
        ("vcf", {"fold": True, "reference_is_ancestral": True}, "since the spectrum is folded"),
        ("vcf", {"reference_fasta": "genome.fa"}, "polarizes nothing"),
        ("vcf", {"ploidy": "ploidy", "sexes": "sexes"}, "no ploidy by sex"),
    ],
)
def test_an_option_without_effect_is_warned_of(folder, kind, options, words):
    for name, text in (("genome.fa", ">1\nA\n"), ("ploidy", "a2 1\n"), ("sexes", "a1 M\n")):
        folder.write(name, text)
    read_sites(vcf := folder.vcf([record(5, ONE)]), "sites")
    inputs = {
        "bed": write_bed(folder, dosages(1), markers(41)),
        "table": folder.write("table", SNP_TABLE),
        "ms": folder.write("ms", MS),
        "unscaled": folder.write("unscaled", MS.replace("-r 1 1000", "")),
    }
    path = (inputs | {"vcf": vcf, "sites": "sites"})[kind]
    assert warned(build_spectrum(path, options), words)
    assert not warned(build_spectrum(path, {}), "effect")


def test_an_option_that_cannot_apply_is_refused(folder):
    with pytest.raises(InputError, match="not bases"):
        build_spectrum(folder.write("ms", MS), {"transversions": True})
    with pytest.raises(InputError, match="`min_depth=` needs sites"):
        build_spectrum(folder.write("a.fs", "4 unfolded\n0 5 2 0\n"), {"min_depth": 0})
    with pytest.raises(InputError, match="is for `transversions=True`"):
        build_spectrum("ms", {"ts_tv": 2})


def damaged(folder, transitions, false=900):
    """300 transversions at each of two frequencies, with real transitions and false singletons."""
    rare, common = [1, 0, 0, 0, 0, 0, 0], [1, 1, 1, 1, 1, 1, 0]
    alternates = ("C" * 300 + "G" * transitions) * 2 + "G" * false
    counts = [common] * (300 + transitions) + [rare] * (300 + transitions + false)
    sites = [("1", 10 * n + 5, ".", "A", alt) for n, alt in enumerate(alternates)]
    return write_vcf(folder, counts, sites)


@pytest.mark.parametrize(
    ("transitions", "given", "ratio", "source", "warning"),
    [
        (620, None, 2, "assumed", False),
        (300, None, 1, "measured among common SNPs", False),
        (0, None, 2, "assumed", True),
        (0, 1.5, 1.5, "given", False),
        (300, 3, 3, "given", True),
    ],
)
def test_transversions_take_their_share_of_the_length(
    folder, transitions, given, ratio, source, warning
):
    options = {"transversions": True, "ts_tv": given, "length": 6e5, "loci": 5000}
    result = build_spectrum(damaged(folder, transitions), options, dataset="snps")
    assert entries(result) == {(1,): 300, (6,): 300}
    assert dropped(result) == {"transition": 2 * transitions + 900}
    assert f"Ts/Tv = {ratio} ({source})" in format_filter_report(result.report)
    assert warned(result, "`ts_tv=`") == warning
    data = DataSet.read("snps")
    for spectrum in (result.spectrum, data.spectrum(), data.project({"all": 6}).spectrum()):
        assert spectrum.length == pytest.approx(6e5 / (1 + ratio))


def test_the_sites_of_transitions_count_in_an_all_sites_length(folder):
    records = [record(at, "0/0 0/0 0/0", alt=".") for at in range(1, 89)]
    records += [record(at, ONE, alt="GGC"[at % 3]) for at in range(89, 101)]
    report = folder.build(folder.vcf(records), transversions=True).report
    assert (report["callable_length"], report["effective_length"]) == (100, pytest.approx(100 / 3))


def rad(form, contig="1", placed=True):
    """Four loci of three SNPs."""
    places = [(locus, column) for locus in range(1, 5) for column in (7, 30, 31 + locus)]
    sites = [(contig, (1000 * n + at) * placed, form.format(n, at), "A", "G") for n, at in places]
    return np.tile([1, 0, 0, 1, 0, 0, 0], (12, 1)), sites


@pytest.mark.parametrize("form", ["{}:{}:+", "{}:{}", "{}_{}", "{}", "loc{}_pos{}"])
@pytest.mark.parametrize("write", [write_vcf, write_bed])
def test_loci_come_from_the_ids(folder, write, form):
    path, options = write(folder, *rad(form)), {"one_per_locus": "draw", "length": 600}
    result = build_spectrum(path, options | {"loci": "ids"}, dataset="snps")
    assert entries(result) == {(2,): 4} and result.spectrum.length == pytest.approx(200)
    assert [locus.length for locus in DataSet.read("snps").loci] == [150] * 4
    assert warned(build_spectrum(path, options), "names 4 loci") and not warned(result, "names 4")
    assert len(DataSet.read("snps").windows(10).windows("ids").loci) == 4


def test_loci_from_ids_take_all_of_a_mask_and_need_no_positions(folder):
    mask = folder.write("mask", "".join(f"1 {n}000 {n}100\n" for n in range(1, 7)))
    result = build_spectrum(write_vcf(folder, *rad("{}_{}")), {"loci": "ids", "mask": mask})
    assert (result.report["loci"], result.spectrum.length) == (6, 600)
    unplaced = write_bed(folder, *rad("{}_{}", "0", placed=False))
    assert build_spectrum(unplaced, {"loci": "ids"}).report["loci"] == 4


@pytest.mark.parametrize("form", [".", "rs{}{}", "1:1{}0{}0", "{}{}"])
def test_other_ids_name_no_loci(folder, form):
    path = write_vcf(folder, *rad(form))
    assert not warned(build_spectrum(path, {"one_per_locus": "draw"}), "ID column")
    with pytest.raises(InputError, match="no ID that names a locus"):
        build_spectrum(path, {"loci": "ids"})
