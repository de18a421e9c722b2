"""A view of a stored data set is what the input files give with that projection and those loci."""

import argparse
import inspect
import json
import warnings
from pathlib import Path

import numpy as np
import pytest

import afs
from afs.cli.spectrum import add_arguments
from afs.data.making import build_spectrum
from afs.errors import AfsWarning, InputError
from tests.sites.examples import MS, SNP_TABLE, Folder, random_calls, record

STORED = Path(__file__).parent.parent / "stored"
HOMES = "AAAABBBCCCO"
SAMPLES = " ".join(f"s{number}" for number in range(len(HOMES)))
BASES = 900
WHOLE = {"A": 6, "B": 4, "C": 6}
CASES = {
    "plain": {},
    "length": {"length": 1e5},
    "span": {"length": "span"},
    "contigs": {"length": "contigs"},
    "masks": {"mask": "mask.bed", "exclude": "exclude.bed"},
    "loci": {"loci": "genes.bed", "exclude": "exclude.bed"},
    "all sites": {"inputs": "all.vcf"},
    "all sites, masked": {"inputs": "all.vcf", "mask": "mask.bed", "fold": True},
    "overlapping files": {"inputs": ["calls.vcf", "part.vcf"], "mask": "mask.bed"},
    "weighted": {"one_per_locus": "expected", "mask": "mask.bed", "min_minor_count": 2},
    "drawn": {"one_per_locus": "draw", "seed": 5, "inputs": "all.vcf"},
    "diploids": {"by_individuals": True, "mask": "mask.bed"},
    "low depth": {"low_depth": True, "mask": "mask.bed"},
    "paralogs": {"max_heterozygosity": 0.5, "mask": "mask.bed"},
    "outgroup": {"outgroup": ["O"], "mask": "mask.bed"},
    "reference": {"reference_is_ancestral": True, "length": "span"},
    "corrected": {"divergence": 0.02, "reference_fasta": "ref.fa", "outgroup_fasta": "out.fa"},
}

pytestmark = pytest.mark.filterwarnings("ignore::afs.errors.AfsWarning")


def random_site(rng, contig, position, base):
    """A record with missing calls, and at times a third allele, an indel or a failed FILTER."""
    others = [str(each) for each in rng.permutation([b for b in "ACGT" if b != base])]
    alternates = [others[:1], others[:2], [others[0], base + "T"]][
        rng.choice(3, p=[0.8, 0.15, 0.05])
    ]
    alleles = (rng.random((len(HOMES), 2)) < 0.8 * 0.05 ** rng.random()).astype(int)
    if len(alternates) > 1:
        alleles[rng.integers(len(HOMES)), 0] = 2
    alleles[rng.random(len(HOMES)) < rng.choice([0.05, 0.6], p=[0.8, 0.2])] = -1
    calls = []
    for pair in alleles.tolist():
        reads = [1 + rng.poisson(2) if n in pair else 0 for n in range(1 + len(alternates))]
        calls.append("{}|{}:".format(*pair).replace("-1", ".") + ",".join(map(str, reads)))
    ancestral = rng.choice([base, others[0], others[1], "."], p=[0.75, 0.1, 0.05, 0.1])
    passed = "PASS" if rng.random() < 0.95 else "low"
    fields = base, ",".join(alternates), f"AA={ancestral}", "GT:AD", contig, passed
    return record(position, " ".join(calls), *fields)


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder, rng = Folder(tmp_path_factory.mktemp("views")), np.random.default_rng(4)
    genome = {contig: rng.choice(list("ACGT"), BASES) for contig in ("1", "2")}
    variants, everything = [], []
    for contig, bases in genome.items():
        for position, base in enumerate(bases.tolist(), 1):
            if rng.random() < 0.3:
                variants.append(random_site(rng, contig, position, base))
                everything.append(variants[-1])
            elif rng.random() < 0.95:
                calls = " ".join(rng.choice(["0|0", ".|."], len(HOMES), p=[0.85, 0.15]))
                everything.append(record(position, calls, base, ".", contig=contig))
    header = "".join(f"##contig=<ID={contig},length={BASES}>\n" for contig in "123")
    for name, records in (("calls", variants), ("part", variants[50:200]), ("all", everything)):
        folder.vcf(records, f"{name}.vcf", samples=SAMPLES, header=header)
    for name, changed in (("ref.fa", 0), ("out.fa", 0.1)):
        mutated = {c: np.where(rng.random(BASES) < changed, "T", b) for c, b in genome.items()}
        folder.write(name, "".join(f">{c}\n{''.join(b)}\n" for c, b in mutated.items()))
    folder.write("map", "".join(f"s{number} {home}\n" for number, home in enumerate(HOMES)))
    folder.write("mask.bed", "1 20 300\n1 340 880\n2 100 700\n4 0 30\n")
    folder.write("exclude.bed", "1 0 60\n2 250 410\n")
    folder.write("genes.bed", "1 10 200 x\n1 260 330 x\n1 500 890 y\n2 30 800 z\n")
    folder.write("windows.bed", "1 150 400 p\n1 600 700 q\n2 0 500 r\n")
    return folder.path


@pytest.fixture
def make(inputs, tmp_path, monkeypatch):
    """Makes a spectrum and its data set from the files, in many small chunks."""
    monkeypatch.chdir(inputs)
    monkeypatch.setattr("afs.sites.merging.chunk_rows", lambda *_: 192)

    def make(name, **options):
        defaults = {"populations": "map", "project": WHOLE, "loci": 250, "keep_genotypes": True}
        options = defaults | options
        made = build_spectrum(options.pop("inputs", "calls.vcf"), options, dataset=tmp_path / name)
        return made.spectrum, afs.DataSet.read(tmp_path / name)

    return make


def assert_same_spectrum(found, expected):
    np.testing.assert_allclose(found.values, expected.values, rtol=1e-11, atol=1e-12)
    np.testing.assert_array_equal(found.mask, expected.mask)
    assert (found.length or 0) == pytest.approx(expected.length or 0, rel=1e-12)
    for name in ("populations", "folded", "sequencing"):
        assert getattr(found, name) == getattr(expected, name)


def assert_same(view, spectrum, direct):
    assert_same_spectrum(view.spectrum(), spectrum)
    assert_same_spectrum(*(each.resample(np.random.default_rng(1)) for each in (view, direct)))
    assert (view.loci, view.samples) == (direct.loci, direct.samples)
    for name in ("locus", "positions", "called", "derived", "candidates"):
        np.testing.assert_array_equal(getattr(view, name), getattr(direct, name))
    for found, expected in zip(view.genotypes(), direct.genotypes(), strict=True):
        np.testing.assert_array_equal(found.genotypes, expected.genotypes)


@pytest.mark.parametrize("project", [{"C": 2, "A": 8}, {"B": 4}, {"B": None, "A": 2}], ids=str)
@pytest.mark.parametrize("case", CASES)
def test_a_projection_is_that_of_the_files(make, case, project):
    stored = make("whole", **CASES[case])[1]
    assert_same(stored.project(project), *make("direct", **CASES[case], project=project))


@pytest.mark.parametrize("loci", [110, "contigs", "files", "windows.bed"])
@pytest.mark.parametrize("case", [name for name in CASES if name not in ("loci", "length")])
def test_windows_are_those_of_the_files(make, case, loci):
    stored, project = make("whole", **CASES[case])[1], {"C": 4, "B": 2}
    direct = make("direct", **CASES[case], loci=loci, project=project)
    assert_same(stored.project(project).windows(loci), *direct)
    assert_same(stored.windows(loci).project(project), *direct)


@pytest.mark.parametrize(
    ("text", "options", "project"),
    [(MS, {}, {"pop2": 2}), (SNP_TABLE, {"divergence": 0.01, "length": 500}, {"B": 2})],
    ids=["ms", "SNP table"],
)
def test_other_inputs_have_views_too(tmp_path, text, options, project):
    path = Folder(tmp_path).write("input", text)
    afs.make_spectrum(path, dataset=tmp_path / "data", **options)
    view = afs.DataSet.read(tmp_path / "data").project(project).windows(200)
    direct = afs.make_spectrum(path, project=project, loci=200, **options)
    assert_same_spectrum(view.spectrum(), direct)


def test_windows_stay_within_the_loci_of_a_bed_file(make):
    stored = make("whole", loci="genes.bed")[1]
    assert_same(stored.windows(110), *make("direct", mask="genes.bed", loci=110))
    assert [(x.name, x.length) for x in stored.windows("windows.bed").loci] == [
        ("p", 50 + 70),
        ("q", 100),
        ("r", 470),
    ]


def test_a_length_that_regions_cannot_know_is_refused_or_warned_of(make):
    given = make("given", length=1e5)[1]
    assert_same(given.windows("0.1kb"), *make("direct", length=1e5, loci=100))
    with pytest.raises(InputError, match="given as one number"):
        given.windows("windows.bed")
    with pytest.warns(AfsWarning, match="does not say which bases were callable"):
        make("unknown")[1].windows("windows.bed")


def test_a_view_takes_back_the_snps_that_another_population_lost(tmp_path):
    folder = Folder(tmp_path)
    records = [record(1, "0/1 0/0 0/1"), record(4, "0/1 1/1 ./."), record(8, "./. 0/1 0/0")]
    vcf = folder.vcf([*records, record(9, "0/1 0/1 0/2", alt="G,T")])
    folder.build(vcf, tmp_path / "data", length=1200)
    data = afs.DataSet.read(tmp_path / "data")
    assert (data.positions.tolist(), data.spectrum().length) == ([1], pytest.approx(300))
    view = data.project({"A": 4})
    assert (view.positions.tolist(), view.derived.ravel().tolist()) == ([1, 4, 9], [1, 3, 2])
    assert view.spectrum().length == pytest.approx(900)


def test_renamed_populations_keep_their_snps(make):
    data = make("whole")[1]
    swapped = data.rename({"A": "B", "B": "A"})
    assert swapped.sample_populations[:5] == ("B", "B", "B", "B", "A")
    assert_same_spectrum(swapped.spectrum(), data.spectrum().rename(["B", "A", "C"]))
    expected = data.project({"A": 8}).spectrum().rename(["B"])
    assert_same_spectrum(swapped.project({"B": 8}).spectrum(), expected)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda data: data.project({"D": 2}), "no population 'D'"),
        (lambda data: data.project({"B": 7}), "at most 6"),
        (lambda data: data.project({"B": 0}), "at least 1"),
        (lambda data: data.project([2, 2, 2]), "maps populations"),
        (lambda data: data.windows(0), "whole number of bases"),
        (lambda data: data.windows("absent.bed"), "absent.bed"),
        (lambda data: data.rename(["X", "X", "Y"]), "different name"),
    ],
)
def test_a_mistaken_view_is_refused(make, call, cause):
    with pytest.raises(InputError, match=cause):
        call(make("whole")[1])


def test_a_file_that_was_replaced_is_not_read_as_the_old_one(make):
    data = make("whole")[1]
    make("whole", mask="mask.bed")
    with pytest.raises(InputError, match="has changed"):
        next(data.genotypes())


@pytest.mark.parametrize("sizes", [20, "auto", None])
def test_twelve_populations_are_stored_without_their_joint_spectrum(tmp_path, run_afs, sizes):
    folder, names = Folder(tmp_path), [f"P{number}" for number in range(12)]
    records = random_calls(np.random.default_rng(5), 200, 120, missing=0.08)[1]
    vcf = folder.vcf(records, samples=" ".join(f"s{n}" for n in range(120)))
    populations = folder.write("map", "".join(f"s{n} {names[n // 10]}\n" for n in range(120)))
    words = ["spectrum", vcf, "--populations", populations, "--length", "1e6", "--keep-genotypes"]
    words += ["--project", ",".join(f"{name}={sizes}" for name in names)] if sizes else []
    words += ["--dataset", tmp_path / "snps.npz"]
    status, _, error = run_afs(*words, "-o", tmp_path / "joint.fs")
    assert (status, "too large" in error, (tmp_path / "snps.npz").exists()) == (2, True, False)
    assert run_afs(*words)[0] == 0
    data, pair = afs.DataSet.read(tmp_path / "snps.npz"), {"P7": 18, "P2": 20}
    assert (data.populations, len(data.samples)) == (tuple(names), 120)
    with pytest.raises(InputError, match="keep fewer populations"):
        data.spectrum()
    direct = afs.make_spectrum(vcf, populations=populations, length=1e6, project=pair)
    assert_same_spectrum(data.project(pair).spectrum(), direct)
    assert afs.make_spectrum(vcf, populations=populations, dataset=tmp_path / "again") is None


@pytest.mark.parametrize(
    ("words", "cause"),
    [([], "Give `--output`, `--dataset`"), (["-o", "a.fs", "--keep-genotypes"], "needs a `--data")],
)
def test_the_command_needs_somewhere_to_write(make, run_afs, words, cause):
    status, _, error = run_afs("spectrum", "calls.vcf", *words)
    assert (status, cause in error) == (2, True)


def test_warnings_travel_with_the_data_set_and_the_report_names_flags(tmp_path, run_afs):
    vcf = Folder(tmp_path).vcf([record(5, "0/1 0/0 0/0", info=".")])
    stored, report = tmp_path / "snps.npz", tmp_path / "report.json"
    output = run_afs("spectrum", vcf, "--dataset", stored, "--account", report)[1]
    assert "give `--length` or `--mask`" in output
    assert "`--ancestral-fasta`" in json.loads(report.read_text())["warnings"][0]
    data = afs.DataSet.read(stored)
    with warnings.catch_warnings(action="error"):  # the user has already seen this one
        (message,) = data.project({"all": 4}).warnings
    assert data.warnings == (message,) and "`ancestral_fasta=`" in message


def test_the_command_and_the_function_take_the_same_options():
    add_arguments(parser := argparse.ArgumentParser())
    flags = {action.dest for action in parser._actions} - {"help", "output"}
    assert flags == set(inspect.signature(afs.make_spectrum).parameters)


@pytest.mark.parametrize("name", ["dataset_v1", "dataset_v2", "dataset_v2_low_depth"])
def test_an_earlier_data_set_opens_but_has_no_views(name):
    data = afs.DataSet.read(STORED / f"{name}.data")
    assert (data.warnings, len(data.positions)) == ((), data.snps.sum())
    with pytest.raises(InputError, match="Make it again"):
        data.windows(100)


def test_a_stored_data_set_of_version_3_goes_on_opening():
    """Its calls of A, A and B are: 0|1 0|0 0|1 at 5; 0|1 1|1 .|. at 25, where ALT is ancestral;
    0|1 0|1 0|2 at 45; and 0|1 0|0 0|0 at 95, which is masked. The mask is 0 to 60."""
    data = afs.DataSet.read(STORED / "dataset_v3.data")
    assert (data.positions.tolist(), data.spectrum().length) == ([5], pytest.approx(20))
    view = data.project({"A": 4}).windows(40)
    assert (view.spectrum().values.tolist(), view.spectrum().length) == ([0, 2, 1, 0, 0], 60)
    assert ([locus.length for locus in view.loci], view.snps.tolist()) == ([40, 20], [2, 1])
    assert next(view.genotypes()).genotypes[1].tolist() == [[1, 0], [0, 0]]


def test_a_stored_data_set_of_all_sites_goes_on_opening():
    """Of 30 sites, B lacks calls at the first 10. Only the 15th and the 25th are SNPs."""
    data = afs.DataSet.read(STORED / "dataset_v3_all_sites.data")
    assert [locus.length for locus in data.windows(20).loci] == [10, 10]
    assert [locus.length for locus in data.project({"A": 4}).windows(20).loci] == [20, 10]


@pytest.mark.parametrize("outgroup", [None, ["LWK"]])
def test_a_view_of_real_genes_is_that_of_the_files(public_data, tmp_path, outgroup):
    """These files overlap, and split the sites that have several alleles."""
    files = [public_data / f"1000g/genes/{gene}.vcf.gz" for gene in ("UGT1A1", "UGT1A4", "COMT")]
    options = {"populations": public_data / "1000g/samples.panel", "outgroup": outgroup}
    options |= {"length": "span", "keep_genotypes": True}
    pair, many = {"CHB": 10, "CEU": 30}, dict.fromkeys(["YRI", "CEU", "CHB", "MXL"], 4)
    build_spectrum(files, options | {"project": many}, dataset=tmp_path / "whole")
    made = build_spectrum(
        files, options | {"project": pair, "loci": 9000}, dataset=tmp_path / "two"
    )
    view = afs.DataSet.read(tmp_path / "whole").project(pair).windows(9000)
    assert_same(view, made.spectrum, afs.DataSet.read(tmp_path / "two"))
