"""VCFs and masks as real pipelines write them."""

import numpy as np
import pytest

from afs.errors import InputError
from tests.sites.examples import COLUMNS, Folder, dropped, entries, record, vcf_text, warned
from tests.sites.test_readers import HEADER, convert

ONE, REFERENCE = "0/1 0/0 0/0", "0/0 0/0 0/0"


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def all_sites(invariant):
    """220 bases, with a SNP at every 20th, and `invariant(position)` at the others."""
    return [record(p, ONE) if p % 20 == 10 else invariant(p) for p in range(1, 221)]


def reference_call(position, **fields):
    return record(position, REFERENCE, alt=".", **fields)


def test_invariant_sites_with_a_depth_and_no_genotype_count(folder):
    records = all_sites(lambda p: record(p, f"9 9 {9 * (p > 4)}", alt=".", keys="DP"))
    result = folder.build(folder.vcf(records))
    assert (result.spectrum.length, result.report["warnings"]) == (216, [])


@pytest.mark.parametrize(
    "lost",
    [
        lambda p: reference_call(p, filters="QUAL30"),
        lambda p: record(p, "./. ./. ./.", alt="."),
    ],
)
def test_invariant_sites_lost_beside_snps_are_warned_of_but_not_a_gap(folder, lost):
    beside = all_sites(lambda p: lost(p) if p % 3 else reference_call(p))
    assert warned(folder.build(folder.vcf(beside)), "lost more often than SNPs")
    gap = folder.build(folder.vcf([*all_sites(reference_call), *map(lost, range(221, 900))]))
    assert (gap.spectrum.length, gap.report["warnings"]) == (220, [])


def test_invariant_sites_may_have_a_file_of_their_own(folder):
    records = all_sites(reference_call)
    variant = folder.vcf(records[9::20], "variant")
    invariant = [line for line in records if line not in records[9::20]]
    assert folder.build([variant, folder.vcf(invariant)]).spectrum.length == 220
    partial = folder.build([variant, folder.vcf(invariant[:90])])
    assert partial.spectrum.length is None and warned(partial, "Some files list invariant")


@pytest.mark.parametrize("states", ["CALLABLE NO_COVERAGE REF_N", "5:inf 0:5 0:5", "12 0 0.00"])
def test_a_mask_with_states(folder, states):
    mask = folder.write("mask", "1 0 100 {}\n1 100 700 {}\n1 700 1000 {}\n".format(*states.split()))
    result = folder.build(folder.vcf([record(5, ONE), record(500, ONE)]), mask=mask)
    assert (result.spectrum.length, dropped(result)) == (100, {"masked": 1})


@pytest.mark.parametrize("loci", [1000, "files"])
def test_contigs_without_a_snp_count_in_the_length(folder, loci):
    header = "".join(f"##contig=<ID=tag{n},length=100>\n" for n in range(10))
    path = folder.vcf([record(5, ONE, contig=f"tag{n}") for n in range(4)], header=header)
    assert folder.build(path, length="contigs", loci=loci).spectrum.length == 1000
    exclude = folder.write("exclude", "tag9 0 30\n")
    assert folder.build(path, length="contigs", exclude=exclude).spectrum.length == 970


def test_one_file_may_have_both_chr1_and_1(folder):
    header = "##contig=<ID=chr1,length=1000>\n##contig=<ID=1,length=1000>\n"
    path = folder.vcf([record(5, ONE, contig="chr1"), record(5, ONE)], header=header)
    result = folder.build(path, length="contigs")
    assert (entries(result), result.spectrum.length) == ({(1, 0): 2}, 2000)


@pytest.mark.parametrize("failing", [1, 20])
def test_many_filtered_snps_are_warned_of(folder, failing):
    records = [record(p, ONE, filters="PASS" if p > failing else "LowQual") for p in range(1, 26)]
    assert warned(folder.build(folder.vcf(records), length=1000), "fail FILTER") == (failing > 1)


def test_a_third_allele_shortens_the_length_by_its_share_of_the_snps(folder):
    records = [record(p, ONE) for p in (1, 2, 3)] + [record(4, REFERENCE)]
    records += [record(5, "0/1 0/2 0/0", alt="G,T"), record(6, "0/1 0/2 0/0", alt="AT,ATT")]
    assert folder.build(folder.vcf(records), length=1000).spectrum.length == 750


@pytest.mark.parametrize("mode", [None, "wb"])
@pytest.mark.parametrize(
    ("ref", "alt", "ancestral", "calls", "expected"),
    [
        ("TA", "TG", "TA", ONE, {(1, 0): 1}),
        ("CCAAT", "CCAGT", "G", ONE, {(3, 2): 1}),
        ("CAT", "GAC", "CAC", ONE, {(1, 0): 1, (3, 2): 1}),
        ("CAT", "CGT,CGA", "CAT", "0/1 0/2 2/2", {(2, 2): 1, (1, 2): 1}),
        ("CAT", "C,CGT", "CAT", "0/2 0/0 0/0", {(1, 0): 1}),
        ("0", "1", "0", ONE, {(1, 0): 1}),
        ("1", "2", "2", ONE, {(3, 2): 1}),
        ("A", "G,T", "A", "0/2 2/2 0/0", {(3, 0): 1}),
        ("A", "G,*", "A", ONE, {(1, 0): 1}),
        ("A", "G,T", "G", "1/2 1/1 1/1", {(1, 0): 1}),
    ],
)
def test_true_snps_are_kept(folder, mode, ref, alt, ancestral, calls, expected):
    path = folder.vcf([record(5, calls, ref, alt, f"AA={ancestral}")], header=HEADER)
    result = folder.build(convert(path, mode) if mode else path)
    assert (entries(result), dropped(result)) == (expected, {})


@pytest.mark.parametrize(
    "records",
    [
        [record(5, "0/1 0/0 0/2", alt="G,T")],
        [record(5, ONE), record(5, "0/0 0/0 0/1", alt="T")],
    ],
)
def test_a_third_allele_counts_only_in_the_chosen_populations(folder, records):
    result = folder.build(folder.vcf(records), keep=["A", "B"], project={"A": 4})
    assert entries(result) == {(1,): 1}
    assert result.report["records"]["read"] == len(records)


def test_neither_ref_nor_an_outgroup_polarizes_a_snp_between_other_alleles(folder):
    records = [record(5, f"{ONE} 0/0"), record(7, f"{ONE} 2/2", alt="G,T")]
    records += [record(9, "1/2 1/1 1/1 0/0", alt="G,T")]
    path = folder.vcf(records, samples="a1 a2 b1 o")
    assert dropped(folder.build(path, outgroup=["o"])) == {"ancestral_mismatch": 2}
    assert dropped(folder.build(path, reference_is_ancestral=True)) == {"ancestral_mismatch": 1}


@pytest.mark.parametrize("position", [0, 12])
def test_unplaced_markers_are_different_sites(folder, position):
    records = [
        record(position, ONE, contig="0").replace("\t.\t", f"\ttag{n}\t", 1) for n in range(11)
    ]
    result = folder.build(folder.vcf([*records, records[0]]))
    assert (entries(result), dropped(result)) == ({(1, 0): 11}, {"duplicate": 1})


@pytest.mark.parametrize(("header", "key"), [("", "MID"), ("##source=tskit 1.0\n", "X")])
def test_stacked_mutations_are_separate_snps(folder, header, key):
    calls = [ONE, "0/0 1/1 1/0"]
    records = [record(10, each, info=f"{key}={n};AA=A") for n, each in enumerate(calls)]
    result = folder.build(folder.vcf(records, header=header))
    assert (entries(result), result.report["warnings"]) == ({(1, 0): 1, (2, 1): 1}, [])


def test_pools_of_eighty_copies(folder):
    pool = "/".join("0" * 77 + "111")
    result = folder.build(folder.vcf([record(5, f"{pool} {pool} 0/0")]), project={"A": 160})
    assert entries(result) == {(6,): 1}


@pytest.mark.parametrize(
    ("keys", "reads", "none"),
    [
        ("PL:AD", "0,9,90:3,0", "0,0,0:0,0"),
        ("AD", "0,3", "0,0"),
        ("DP:AD", "3:0,0", ".:0,0"),
        ("DP:PL", "2:0,0,30", "2:0,0,0"),
        ("GL", "-0.1,-0.1,-0.12", "-0.48,-0.48,-0.48"),
        ("PL", "12,12,120", "12,12,12"),
        ("GQ", "0.5", "0"),
        ("GQ:DP", "0:4", "0:."),
        ("RO:AO", "0:2", "0:0"),
        ("NR:NV", "7:0", "0:0"),
    ],
)
def test_calls_without_reads_are_missing(folder, keys, reads, none):
    path = folder.vcf([record(5, f"0/1:{reads} 0/0:{none} 0/0:{reads}", keys=f"GT:{keys}")])
    assert entries(folder.build(path, project={"A": 2, "B": 2})) == {(1, 0): 1}
    assert entries(folder.build(path, min_depth=0)) == {(1, 0): 1}


def x_chromosome(folder, contig, *, haploid):
    """Five females and five males, who are written as homozygous unless `haploid`."""
    rng = np.random.default_rng(3)
    alleles = (rng.random((200, 15)) < rng.uniform(0.05, 0.5, (200, 1))).astype(int)
    records = []
    for position, row in enumerate(alleles, 1):
        females = [f"{a}/{b}" for a, b in row[:10].reshape(5, 2)]
        males = [f"{a}" if haploid else f"{a}/{a}" for a in row[10:]]
        records.append(record(position, " ".join(females + males), contig=contig))
    samples = " ".join(f"{sex}{n}" for sex in "fm" for n in range(5))
    return folder.vcf(records, f"{haploid}.vcf", samples=samples)


@pytest.mark.parametrize("contig", ["chrX", "scaffold7"])
@pytest.mark.parametrize("haploid", [False, True])
def test_samples_that_are_never_heterozygous_are_warned_of(folder, contig, haploid):
    path = x_chromosome(folder, contig, haploid=haploid)
    result = folder.build(path, populations=None, project={"all": 14})
    assert warned(result, f"On '{contig}', 5 samples ('m0'") != haploid


@pytest.mark.parametrize(
    ("ploidy", "sexes"),
    [
        ("sample,contig,ploidy\n" + "".join(f"m{n},chrX,1\n" for n in range(5)), None),
        ("X 1 999 M 1\nY 1 999 F 0\n* * * M 2\n* * * F 2\n", "f{n} F\nm{n} M\n"),
        ("male X 1\n", "fam f{n} 0 0 2 -9\nfam m{n} 0 f0 1 -9\n"),
    ],
)
def test_ploidy_by_sample_and_contig(folder, ploidy, sexes):
    options = {"populations": None, "project": {"all": 14}}
    expected = folder.build(x_chromosome(folder, "chrX", haploid=True), **options)
    options["ploidy"] = folder.write("ploidy", ploidy)
    options["sexes"] = sexes and folder.write("sexes", "".join(sexes.format(n=n) for n in range(5)))
    result = folder.build(x_chromosome(folder, "chrX", haploid=False), **options)
    assert (entries(result), warned(result, "heterozygous")) == (entries(expected), False)


def test_a_ploidy_holds_within_its_range_and_needs_every_sex(folder):
    path = folder.vcf([record(5, "1/1 0/1 0/0"), record(7, ONE), record(20, "1/1 0/0 0/0")])
    options = {"ploidy": folder.write("ploidy", "1 1 10 M 1\n"), "project": {"A": 3}}
    with pytest.raises(InputError, match="none of its sexes"):
        folder.build(path, **options)
    options["populations"] = folder.write("map", "sample pop sex\na1 A M\na2 A F\n")
    result = folder.build(path, **options)
    assert entries(result) == {(1,): 0.5, (2,): 1.5}
    assert warned(result, "1 heterozygous calls")


def test_a_bad_first_line_of_ploidies_is_not_taken_for_a_header(folder):
    ploidy = folder.write("ploidy", "a1 chr1 NA\na2 chr1 1\n")
    with pytest.raises(InputError, match=r"line 1.*not a ploidy"):
        folder.build(folder.vcf([record(5, ONE)]), ploidy=ploidy)


def test_merged_files_of_variants_are_warned_of(folder):
    records = [record(p, "./. ./. 0/1" if p % 3 == 0 else ONE) for p in range(1, 31)]
    assert warned(folder.build(folder.vcf(records)), "uncalled in the whole population 'A'")
    halves = [folder.vcf([record(5, "0/1 0/0")], n, samples=f"{n} b1") for n in ("a1", "a2")]
    assert entries(folder.build(halves, project={"A": 4})) == {(2,): 1}


@pytest.mark.parametrize(("old", "new"), [("a1\t", "a1\t\t"), ("\tID", ""), ("INFO", "INFO\t")])
def test_a_malformed_header_is_named(folder, old, new):
    with pytest.raises(InputError, match=f"line 2.*standard columns.*{COLUMNS}"):
        folder.build(folder.write("bad", vcf_text([record(5, ONE)]).replace(old, new)))
