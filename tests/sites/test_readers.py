import gzip

import cyvcf2
import msprime
import numpy as np
import pytest

from afs.data.dataset import DataSet
from afs.errors import InputError
from afs.sites.options import ReadingOptions
from afs.sites.reading import read_sites
from afs.spectra.spectrum import Spectrum
from tests.sites.examples import (
    MAP,
    MS,
    SNP_TABLE,
    Folder,
    dropped,
    entries,
    random_calls,
    record,
    vcf_text,
    warned,
)

HEADER = """##contig=<ID=1>
##INFO=<ID=AA,Number=1,Type=String,Description="Ancestral">
##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">
"""
PLAIN = [record(5, "0/1 0/0 0/0"), record(9, "1/1 0/1 0/1")]
PLAIN_ENTRIES = {(1, 0): 1, (3, 1): 1}


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def convert(path, mode):
    reader = cyvcf2.VCF(str(path))
    writer = cyvcf2.Writer(f"{path}.{mode}", reader, mode)
    for variant in reader:
        writer.write_record(variant)
    writer.close()
    return path.with_name(f"{path.name}.{mode}")


def test_every_kind_of_record_is_accounted_for(folder):
    calls = "0/1 0/0 0/0"
    records = [
        record(1, calls, filters="."),
        record(2, calls, ref="a", alt="g", info="DP=3;AA=g|||;X=1"),
        record(3, calls, alt="G,<NON_REF>"),
        record(4, "0 1/1/0 0|1"),
        record(5, "9:0/1 9:|1|1 .:0/0", keys="DP:GT"),
        record(10, "0/0 0/0 0/0", alt="."),
        record(11, calls, alt="AT"),
        record(12, calls, alt="<DEL>"),
        record(13, "0/12 0/0 0/0", alt="G,T"),
        record(14, calls, filters="q10"),
        record(15, "0/2 0/0 0/0"),
        *(
            record(20 + i, calls, info=info)
            for i, info in enumerate(["AA=.", "AA=N", "EAA=A", "AA=AT"])
        ),
        record(30, calls, info="AA=C"),
        record(31, "0/1 ./0 0/0"),
        record(32, "0/1:3,4:7 0/0:0,0:0 0/0", keys="GT:AD:DP"),
        record(33, "1 2 3", keys="DP"),
    ]
    result = folder.build(folder.vcf(records))
    assert entries(result) == {(1, 0): 2, (3, 2): 1, (2, 1): 1, (3, 0): 1}
    assert dropped(result) == {
        "invariant": 1,
        "not_snp": 2,
        "multiallelic": 1,
        "filtered": 1,
        "unknown_allele": 1,
        "no_ancestral": 4,
        "ancestral_mismatch": 1,
        "too_few_calls": 3,
    }
    assert result.report["records"]["read"] == len(records)
    lenient = folder.build(folder.vcf(records), min_depth=0, keep_filtered=True)
    assert entries(lenient)[1, 0] == 4


def test_a_half_missing_call_keeps_its_allele(folder):
    result = folder.build(folder.vcf([record(1, "1/. 0/0 0/0")]), project={"A": 2})
    assert entries(result) == pytest.approx({(0,): 1 / 3, (1,): 2 / 3})


@pytest.mark.parametrize("samples", [7, 240])
@pytest.mark.parametrize("mode", [None, "wz", "wb", "wbu"])
def test_genotypes_match_htslib(folder, monkeypatch, samples, mode):
    monkeypatch.setattr("afs.files.text._BLOCK_BYTES", 3001)
    _, records = random_calls(np.random.default_rng(4), 90, samples, missing=0.02)
    vcf = folder.vcf(records, samples=" ".join(f"s{i}" for i in range(samples)), header=HEADER)
    chosen = [6, 0, 3, samples - 2]
    populations = folder.write("map", "".join(f"s{i} A\n" for i in chosen))
    options = {"populations": populations, "project": {"A": 2}, "keep_genotypes": True}
    folder.build(convert(vcf, mode) if mode else vcf, folder.path / "data", **options)
    (locus,) = DataSet.read(folder.path / "data").genotypes()
    expected = [variant.genotype.array()[chosen, :2] for variant in cyvcf2.VCF(str(vcf))]
    np.testing.assert_array_equal(locus.genotypes, expected)
    assert locus.phased.all()


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\t\n\n"),
        lambda text: text.replace("\t", "  "),
        lambda text: text.rstrip(),
        lambda text: text + text,
    ],
)
def test_a_vcf_as_people_save_it(folder, save):
    assert entries(folder.build(folder.write("file", save(vcf_text(PLAIN))))) == PLAIN_ENTRIES


@pytest.mark.parametrize("mode", [None, "wz", "wb", "wbu"])
@pytest.mark.parametrize("cut", [2, 3, 5, 28, 45])
def test_a_truncated_file_gives_one_error_and_no_output(folder, run_afs, mode, cut):
    vcf = folder.vcf(PLAIN, header=HEADER)
    path = folder.write("cut", (convert(vcf, mode) if mode else vcf).read_bytes()[:-cut])
    status, output, error = run_afs("spectrum", path, "-o", folder.path / "out.fs")
    assert (status, output, error.count("\n")) == (2, "", 1)
    assert "truncated" in error
    assert not (folder.path / "out.fs").exists()


@pytest.mark.parametrize(
    "line", [record("x", "0/1 0/0 0/0"), record(7, "0/x 0/0 0/0"), record(7, "0/1 0/0"), "\0\0\n"]
)
def test_a_corrupt_line_is_named(folder, line):
    with pytest.raises(InputError, match=r"line 5.*corrupt"):
        folder.build(folder.vcf([PLAIN[0], "\n", line, PLAIN[1]]))


@pytest.mark.parametrize(
    "content",
    [
        "Samples of 2020\nsample,population,sex\na1,A,f\n\na2,A,m\nb1,B,f\n".encode("utf-16"),
        '\ufeff"id";"pop"\r\n"a1";"A"\r\na2; A ;\r\nb1;B\r\n;;\r\n',
        "Population,Sex,Sample ID\nA,f,a1\nA,m,a2\nB,f,b1\n",
        "name sex pop\na1 f A\na2 m A\nb1 f B\n",
        "# comment\na1 A\na2\tA\nb1   B\na1 A",
    ],
)
def test_a_map_as_people_save_it(folder, content):
    result = folder.build(folder.vcf(PLAIN), populations=folder.write("map", content))
    assert (entries(result), result.report["warnings"]) == (PLAIN_ENTRIES, [])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("x A\ny B\n", "no sample in common"),
        ("A a1\nB b1\n", "column 2"),
        (MAP + "a1\tB\n", "line 4.*both"),
        ("a1,A\na2,\nb1,B\n", "line 2.*no population"),
        ("a1 A\nb1 C\n", "population 'B'"),
    ],
)
def test_a_bad_map(folder, content, cause):
    with pytest.raises(InputError, match=cause):
        folder.build(folder.vcf(PLAIN), populations=folder.write("map", content))


def test_a_map_may_list_other_samples(folder):
    result = folder.build(folder.vcf(PLAIN), populations=folder.write("map", MAP + "zz\tB\n"))
    assert entries(result) == PLAIN_ENTRIES
    assert warned(result, "'zz'")


@pytest.mark.parametrize("delimiter", ["\t", " ", ",", ";"])
def test_snp_table(folder, delimiter):
    table = folder.write("table", "A title\n" + SNP_TABLE.replace("\t", delimiter))
    result = folder.build(table, populations=None, loci="genes")
    assert entries(result) == {(1, 0): 1, (1, 1): 1, (2, 2): 1}
    assert (dropped(result), result.report["loci"]) == ({"no_ancestral": 1}, 2)


def test_ms_output(folder):
    options = {"populations": None, "names": ["A", "B"], "project": {"A": 3, "B": 2}}
    result = folder.build(folder.write("a.ms", MS), **options)
    assert entries(result) == {(2, 0): 1, (1, 1): 1, (0, 2): 1, (1, 0): 1}
    assert (result.spectrum.length, result.report["loci"]) == (3000, 3)
    other = folder.write("b.ms", MS.replace("1 2 3", "4 5 6"))
    assert folder.build([folder.path / "a.ms", other], **options).spectrum.segregating_sites() == 8
    with pytest.raises(InputError, match="truncated"):
        folder.build(folder.write("a.ms", MS[: MS.rindex("//")]), **options)


def test_a_tree_sequence_gives_the_spectrum_of_tskit(folder):
    demography = msprime.Demography.island_model([1000, 300], 1e-3)
    trees = msprime.sim_ancestry(
        {0: 3, 1: 2}, demography=demography, sequence_length=1e5, random_seed=1
    )
    trees = msprime.sim_mutations(trees, 1e-6, discrete_genome=False, random_seed=1)
    trees.dump(folder.path / "a.trees")
    spectrum = folder.build(folder.path / "a.trees", populations=None, project=None).spectrum
    expected = trees.allele_frequency_spectrum(
        [trees.samples(0), trees.samples(1)], polarised=True, span_normalise=False
    )
    np.testing.assert_allclose(spectrum.values, expected, rtol=1e-12, atol=0)
    assert (spectrum.populations, spectrum.length) == (("pop_0", "pop_1"), 1e5)
    with pytest.raises(InputError, match="truncated"):
        folder.build(folder.write("cut", (folder.path / "a.trees").read_bytes()[:-99]))


def test_a_sites_file_is_the_same_on_a_rerun(folder):
    for name in "ab":
        read_sites(folder.vcf(PLAIN), folder.path / name, ReadingOptions(keep_genotypes=True))
    assert (folder.path / "a").read_bytes() == (folder.path / "b").read_bytes()


DAMAGEABLE = {
    "vcf": vcf_text(
        [*PLAIN, record(12, "0/1:3 0|0:0 1:9", keys="GT:DP", alt="G,<*>")], header=HEADER
    ),
    "ms": MS,
    "table": SNP_TABLE,
    "fs": '# afs length: 50\n2 3 unfolded "A" "B"\n0 1 2 3 4 0\n1 0 0 0 0 1\n',
    "joint": "1 observations\n\td0_0\td0_1\nd1_0\t0\t3\nd1_1\t1\t4\nd1_2\t2\t0\n",
    "multi": "1 observations\n2 1 2\n0 1 2 3 4 0\n",
    "winsfs": "#SHAPE=<2/3>\n0 1 2 3 4 0\n",
    "populations": MAP,
    "mask": "1\t0\t7\n1\t8\t20\n2\t0\t5\n",
    "loci": "chrom\tstart\tend\tname\trate\n1\t0\t7\tx\t1e-8\n1\t8\t20\ty\t2e-8\n",
    "ancestral_fasta": ">1 x\nAAAAAA\nAAAGAA\n>2\nAC\n",
}
INSERTS = [*'\t\n ,;:/|.-#"<>=019eAé\0', "99999999999999999999", "nan", "1e400", "\r"]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("kind", DAMAGEABLE)
def test_damaged_files_give_a_spectrum_or_a_clear_error(folder, kind):
    rng = np.random.default_rng(5)
    vcf, outcomes = folder.vcf(PLAIN), set()
    for _ in range(80):
        text = DAMAGEABLE[kind]
        for _ in range(rng.integers(1, 4)):
            start = rng.integers(len(text) + 1)
            removed = rng.choice([0, 0, 1, 1, 1, 3, 10, 999])
            text = (
                text[:start]
                + INSERTS[rng.integers(len(INSERTS))] * rng.integers(2)
                + text[start + removed :]
            )
        path = folder.write("damaged", text)
        try:
            if kind in ("populations", "mask", "loci", "ancestral_fasta"):
                result = folder.build(vcf, **{kind: path})
            else:
                result = folder.build(path, populations=None, project=None)
            outcomes.add(type(result.spectrum))
        except InputError:
            outcomes.add(InputError)
    assert outcomes == {Spectrum, InputError}
