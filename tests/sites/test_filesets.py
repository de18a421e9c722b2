"""PLINK, EIGENSTRAT and TreeMix files give what a VCF of the same calls does."""

import gzip
from functools import partial

import numpy as np
import pytest

from afs.data.dataset import DataSet
from afs.data.making import build_spectrum, count_sites
from afs.errors import InputError
from tests.sites.examples import Folder, dropped, entries, record, warned
from tests.sites.filesets import MAP, dosages, markers, write_bed, write_geno, write_vcf

WRITERS = [write_bed, *(partial(write_geno, form=form) for form in ("text", "GENO", "TGENO"))]
REF = {"reference_is_ancestral": True}


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def genotypes(path):
    (locus,) = DataSet.read(path).genotypes()
    return locus.genotypes.tolist(), locus.phased.tolist()


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize("sites", [41, 230])
def test_a_file_set_is_read_as_its_vcf_is(folder, monkeypatch, write, sites):
    monkeypatch.setattr("afs.sites.markers._MOST_ROWS", 7)
    monkeypatch.setattr("afs.sites.eigenstrat._STRIPE_BYTES", 30)
    calls = dosages(sites, sites), markers(sites)
    options = {"populations": folder.write("map", MAP), "project": {"A": 4, "B": 4}}
    options |= {"keep_genotypes": True, **REF}
    ours = build_spectrum(write(folder, *calls), options, dataset=folder.path / "ours")
    vcf = build_spectrum(write_vcf(folder, *calls), options, dataset=folder.path / "vcf")
    assert entries(ours) == entries(vcf) and ours.report["records"] == vcf.report["records"]
    assert genotypes(folder.path / "ours")[0] == genotypes(folder.path / "vcf")[0]
    assert warned(ours, "does not fix which allele") and not warned(vcf, "does not fix")
    assert len(ours.report["provenance"]["inputs"]) == 3


def test_populations_come_from_the_ind_or_from_a_fam_given_as_the_map(folder):
    calls = dosages(1), markers(41)
    geno, bed = write_geno(folder, *calls), write_bed(folder, *calls)
    groups = {"A": ["s0", "s2", "s4"], "B": ["s1", "s3", "s5"]}
    for options in ({}, {"populations": folder.path / "d.ind"}):
        assert build_spectrum(geno, options).report["samples"] == groups
    assert build_spectrum(bed, {}).spectrum.populations == ("all",)
    inputs = [bed, folder.path / "d.bim", folder.path / "d.fam"]
    assert build_spectrum(inputs, {"populations": inputs[2]}).spectrum.populations == ("F0", "F1")
    joined = {"populations": folder.write("map", "F0_s0 X\nF1_s1 X\n")}
    assert build_spectrum(bed, joined).report["samples"] == {"X": ["F0_s0", "F1_s1"]}


def test_a_pgen_has_several_alleles_phases_filters_and_ancestral_alleles(folder):
    import pgenlib

    sites = [("G", "PASS", "AA=G"), ("G,T", ".", "AA=A"), ("G,T", ".", "AA=A"), ("C", "q", "AA=A")]
    alleles = [[1, 0, 0, 0, 0, 0], [0, 2, 2, 2, -9, -9], [0, 1, 2, 0, 0, 0], [0, 1, 0, 1, 0, 0]]
    path = folder.path / "d.pgen"
    options = {"nonref_flags": False, "allele_ct_limit": 3, "hardcall_phase_present": True}
    with pgenlib.PgenWriter(bytes(path), 3, 4, **options) as writer:
        for row, (alt, *_) in zip(alleles, sites, strict=True):
            writer.append_alleles(np.array(row, np.int32), True, 2 + alt.count(","))
    lines = [f"1\t{n + 1}\t.\tA\t" + "\t".join(site) + "\n" for n, site in enumerate(sites)]
    header = "##contig=<ID=1,length=900>\n#CHROM\tPOS\tID\tREF\tALT\tFILTER\tINFO\n"
    folder.write("d.pvar.gz", gzip.compress("".join([header, *lines]).encode()))
    folder.write("d.psam", "#IID\tSEX\na\tNA\nb\tNA\nc\tNA\n")
    options = {"project": {"all": 4}, "length": "contigs", "keep_genotypes": True}
    result = build_spectrum(path, options, dataset=folder.path / "snps")
    assert entries(result) == pytest.approx({(3,): 1 + 2 / 3, (4,): 1 / 3})
    assert dropped(result) == {"multiallelic": 1, "filtered": 1}
    assert result.report["callable_length"] == 900
    expected = [[[0, 1], [1, 1], [1, 1]], [[0, 1], [1, 1], [-1, -1]]]
    assert genotypes(folder.path / "snps") == (expected, [True, True])
    with pytest.raises(InputError, match=r"Give .*d\.pgen"):
        build_spectrum(folder.path / "d.pvar.gz", {})
    folder.write("d.pgen", path.read_bytes()[:-3])
    with pytest.raises(InputError, match="cannot be read"):
        build_spectrum(path, {})


def test_an_allele_of_0_is_a_marker_that_does_not_vary(folder):
    sites = [("1", 1, ".", "A", "G"), ("1", 5, ".", "A", "0"), ("1", 9, ".", "0", "C")]
    sites += [("1", 13, ".", "1", "2"), ("1", -17, ".", "A", "G"), ("1", 21, ".", "0", "0")]
    counts = np.array([[1, 0], [0, 0], [2, 2], [1, 1], [1, 0], [-1, -1]])
    result = build_spectrum(write_bed(folder, counts, sites, names="ab"), {"fold": True})
    assert entries(result) == {(1,): 1, (2,): 1}
    assert dropped(result) == {"invariant": 2, "filtered": 1, "not_snp": 1}


@pytest.mark.parametrize(
    ("contig", "males", "copies"),
    [("X", [0, 2], 4), ("23", [0, 2], 4), ("23", [1, 1], 6), ("chrX", [1, 1], 6), ("Y", [0, 2], 2)],
)
def test_males_are_haploid_on_sex_chromosomes_unless_their_calls_deny_it(
    folder, contig, males, copies
):
    counts = np.array([[*males, 1]] * 9 + [[1, 0, 0]])
    path = write_bed(folder, counts, markers(9, contig) + markers(1), names="abc", sexes="112")
    result = build_spectrum(path, {"exclude": "1", **REF})
    assert entries(result) == {(copies // 2,): 9} and result.spectrum.sample_sizes == (copies,)
    assert warned(result, "count as one copy") == (copies < 6)
    assert not warned(build_spectrum(path, {"exclude": contig}), "count as one copy")


def test_a_ploidy_takes_the_sexes_from_the_fam(folder):
    path = write_bed(folder, np.array([[0, 2, 1]]), markers(1, "Z"), names="abc", sexes="221")
    result = build_spectrum(path, {"ploidy": folder.write("ploidy", "F Z 1\n"), **REF})
    assert result.spectrum.sample_sizes == (4,) and entries(result) == {(2,): 1}


@pytest.mark.parametrize(
    ("write", "name", "change", "message"),
    [
        (WRITERS[0], "d.bed", lambda old: old[:-1], "has 84 bytes"),
        (WRITERS[0], "d.bed", lambda old: old[:2] + b"\0" + old[3:], "early PLINK"),
        (WRITERS[0], "d.bed", gzip.compress, "Unpack it"),
        (WRITERS[0], "d.bim", lambda old: old.replace(b"\t25\t", b"\tx\t"), "line 3: 'x' is not"),
        (WRITERS[0], "d.bim", lambda old: old.replace(b"\t25\t", b"\t"), "line 3: it does not"),
        (WRITERS[0], "d.fam", None, r"d\.fam, which lists their samples"),
        (WRITERS[1], "d.geno", lambda old: old[:-8], "does not have 41 lines"),
        (WRITERS[1], "d.geno", lambda old: old + old[-8:], "does not have 41 lines"),
        (WRITERS[1], "d.geno", lambda old: old[:9] + b"3" + old[10:], "digits .* in line 2"),
        (WRITERS[2], "d.geno", lambda old: old[:-48], "bytes, not"),
        (WRITERS[3], "d.ind", lambda old: old + b"x U A\n", "has 7 samples"),
    ],
)
def test_a_damaged_file_set_is_refused(folder, write, name, change, message):
    path, part = write(folder, dosages(1), markers(41)), folder.path / name
    part.write_bytes(change(part.read_bytes())) if change else part.unlink()
    with pytest.raises(InputError, match=message):
        build_spectrum(path, {})


@pytest.mark.parametrize(("given", "right"), [("d.bim", "bed"), ("d", "bed"), ("d.ind", "geno")])
def test_markers_or_samples_as_the_input_name_the_genotypes(folder, given, right):
    for write in WRITERS[:2]:
        write(folder, dosages(1), markers(41))
    with pytest.raises(InputError, match=rf"Give .*d\.{right} as the input"):
        build_spectrum(folder.path / given, {})


def test_treemix_counts_are_folded_and_cut_into_runs(folder):
    text = "A B C\r\n" + "3,1 2,0 0,0 \r\n1,3 0,2 1,1\r\n2,2 0,0 1,1\r\n" * 100 + "\r\n"
    path = folder.write("counts.gz", gzip.compress(text.encode()))
    options = {"project": {"B": 2, "A": 4}, "length": 3e4}
    result = build_spectrum(path, options)
    assert entries(result) == {(0, 1): 200} and result.report["callable_length"] == 3e4
    assert result.report["loci"] == 100 and warned(result, "runs of 3 SNPs")
    result = build_spectrum(path, options | REF | {"loci": 60})
    assert entries(result) == {(0, 1): 100, (2, 3): 100} and result.report["loci"] == 5
    with pytest.raises(InputError, match="no positions"):
        build_spectrum(path, {"mask": folder.write("mask", "SNPs 0 9\n")})
    with pytest.raises(InputError, match="line 3: it does not have two counts"):
        build_spectrum(folder.write("cut", "A B\n1,1 2,0\n1,1 2"), {})


def test_the_arctic_counts_are_those_of_a_plain_sum(public_data):
    path = public_data / "arctic" / "counts.treemix.gz"
    if not path.exists():
        pytest.skip("the arctic counts are not among the public data")
    han = [line.split()[4] for line in gzip.decompress(path.read_bytes()).splitlines()]
    result = build_spectrum(path, {"project": {"Han": 2}})
    assert result.spectrum.segregating_sites() == han.count(b"1,1")


def test_no_warning_is_about_a_contig_that_adds_no_snp(folder):
    rng = np.random.default_rng(1)
    calls = {name: 2 * rng.integers(2, size=(60, 7)) for name in ("chrZ", "chrW")}
    calls["1"] = dosages(2, 60)
    sites = [site for name in calls for site in markers(60, name)]
    path = write_vcf(folder, np.vstack([*calls.values()]), sites)
    assert warned(build_spectrum(path, {}), "On 'chrZ', 'chrW', 7 samples")
    assert warned(build_spectrum(path, {"exclude": "Z"}), "On 'chrW', 7 samples")
    assert not warned(
        build_spectrum(path, {"mask": folder.write("m", "1 0 999\n")}), "heterozygous"
    )


def test_records_that_do_not_vary_are_not_counted_as_kept(folder):
    calls = ["0/1 0/0 0/0", "0/0 0/0 0/0", "1/1 1/1 1/1"]
    result = folder.build(folder.vcf(map(record, (1, 5, 9), calls)))
    assert result.report["records"]["kept"] == 1 and dropped(result) == {"invariant": 2}


def test_a_sites_file_of_version_3_goes_on_opening(reference):
    from afs.data.options import SpectrumOptions

    options = SpectrumOptions(loci="ids", fold=True)
    result = count_sites([reference.parent / "stored" / "sites_v3.sites"], options)
    assert entries(result) == {(1,): 2, (2,): 1} and result.report["loci"] == 2


def test_an_edited_ind_is_a_map_for_any_input(folder):
    table = folder.write("mine.ind", "s0 M X\ns1 F X\ns2 M Y\ns3 F Ignore\n")
    for write in (write_geno, write_vcf):
        result = build_spectrum(write(folder, dosages(1), markers(41)), {"populations": table})
        assert result.report["samples"] == {"X": ["s0", "s1"], "Y": ["s2"]}
