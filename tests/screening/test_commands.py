"""`afs check`, the screen in `afs spectrum`, and where their warnings go."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest

import afs
from tests.screening.panels import with_fault

FLAGGED = "i0: in the wrong population: it belongs with B, not A"


@pytest.fixture
def files(panel, tmp_path):
    return with_fault(panel, "mislabelled", np.random.default_rng(1))[0].write(tmp_path, 0.05)


def table(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def test_check_writes_its_tables_and_a_map_that_leaves_nothing_to_warn_of(run_afs, files, tmp_path):
    (vcf, populations), out = files, tmp_path / "out"
    status, printed, _ = run_afs("check", vcf, "--populations", populations, "-o", out)
    assert status == 0 and FLAGGED in printed
    samples = table(out / "samples.tsv")
    assert {"sample", "population", "missing", "heterozygosity", "flag"} <= samples[0].keys()
    assert [row["sample"] for row in samples if row["flag"]] == ["i0"] and not samples[0]["depth"]
    assert (out / "pairs.tsv").read_text().startswith("first\tsecond\tkinship\t")
    assert len(table(out / "pca.tsv")) == 20 and len(table(out / "fst.tsv")) == 1
    page = (out / "report.html").read_text()
    assert page.count("<img") == 5 and "belongs with B" in page
    words = ["spectrum", vcf, "--fold", "--project", "A=12,B=12", "-o", tmp_path / "o.fs"]
    status, printed, warned = run_afs(*words, "--populations", out / "populations.tsv")
    assert (status, warned) == (0, "") and "A  9 samples: i1," in printed

    cleaned = afs.Spectrum.read(tmp_path / "o.fs")
    status, _, warned = run_afs(*words, "--populations", populations, "--drop-flagged")
    assert status == 0 and f"1 flagged sample was left out. {FLAGGED}." in warned
    assert np.array_equal(afs.Spectrum.read(tmp_path / "o.fs").values, cleaned.values)


def test_the_warning_reaches_every_fit_search_and_report(run_afs, files, tmp_path):
    (vcf, populations), data = files, [tmp_path / "o.fs", tmp_path / "snps.npz"]
    words = ["--populations", populations, "--fold", "--project", "A=6,B=6", "--seed", "5"]
    status, printed, warned = run_afs("spectrum", vcf, *words, "-o", data[0], "--dataset", data[1])
    assert status == 0 and "A  10 samples" in printed  # nothing is dropped unasked
    assert FLAGGED in warned and "`--drop-flagged`" in warned and "no effect" in warned
    for path in data:
        fit = tmp_path / "fit.json"
        status, _, warned = run_afs("fit", "split", path, "--no-intervals", "-o", fit)
        assert status == 0 and warned.count(FLAGGED) == 1 and "no effect" not in warned
        assert "`afs spectrum --drop-flagged`" in warned
        assert FLAGGED in json.loads(fit.read_text())["warnings"][0]
        assert FLAGGED in afs.refit(afs.FitResult.read(fit)).warnings[0]
    words = ["--models", "split", "--no-intervals", "--cores", "1", "-o", tmp_path / "out"]
    assert run_afs("compare", data[1], *words)[2].count(FLAGGED) == 1
    assert (tmp_path / "out" / "report.html").read_text().count(FLAGGED) == 1
    assert FLAGGED in afs.Spectrum.read(data[0]).project([4, 4]).warnings[0]
    assert FLAGGED in afs.DataSet.read(data[1]).project({"A": 4}).warnings[0]


def test_names_stay_text_and_the_map_reads_back(panel, tmp_path):
    odd = replace(panel, labels=["=1+1"] * 10 + ["<b>$x_$"] * 10)
    vcf, populations = odd.write(tmp_path)
    for path in (vcf, populations):
        path.write_text(path.read_text().replace("i3\t", "-i3\t"))
    afs.check(vcf, populations=populations, output=tmp_path / "out")
    assert "<b>" not in (tmp_path / "out" / "report.html").read_text()
    assert "'-i3\t'=1+1\n" in (tmp_path / "out" / "populations.tsv").read_text()
    again = afs.check(vcf, populations=tmp_path / "out" / "populations.tsv").samples
    assert list(again["population"]) == odd.labels and again["sample"][3] == "-i3"


@pytest.mark.parametrize(
    ("header", "row", "column"),
    [
        ("tube,Site name,lat,bird", "t{n},{label},5{n}.1,{name}", "Site name"),
        ("#bird\tpop\tsite", "{name}\tsame\t{label}", "SITE"),
        ('"sex" "site"', '"{name}" "F" "{label}"', "site"),  # as R writes row names
        ("notes,id,site", '"wing 3"",\nringed",{name},{label}', "site"),
        (None, "x\t{name}\ty\t{label}", 4),
    ],
)
def test_a_column_of_metadata_may_be_named(panel, tmp_path, header, row, column):
    vcf, populations = panel.write(tmp_path)
    samples = enumerate(zip(panel.names, panel.labels, strict=True))
    rows = [row.format(n=n, name=name, label=label) for n, (name, label) in samples]
    populations.write_text("\n".join([*filter(None, [header]), *rows]))
    check = afs.check(vcf, populations=populations, population_column=column)
    assert check.populations.to_numpy().T.tolist() == [panel.names, panel.labels]
    with pytest.raises(afs.InputError, match="has no column 'place'"):
        afs.check(vcf, populations=populations, population_column="place")


def test_na_in_a_map_is_no_population_in_plinks_clusters_and_is_warned_of_elsewhere(
    panel, tmp_path
):
    vcf, populations = replace(panel, labels=["A"] * 10 + ["NA"] * 10).write(tmp_path)
    with pytest.warns(afs.AfsWarning, match="'NA' is taken for a population"):
        assert afs.make_spectrum(vcf, populations=populations, fold=True).populations == ("A", "NA")
    lines = populations.read_text().splitlines()
    populations.write_text("".join(f"{line.split()[0]}\t{line}\n" for line in lines))
    with pytest.warns(afs.AfsWarning, match="10 samples have no population in the map"):
        assert afs.make_spectrum(vcf, populations=populations, fold=True).populations == ("A",)


def test_what_cannot_be_checked_is_refused(run_afs, panel, files, tmp_path):
    def error(*words):
        status, _, message = run_afs(*words, "-o", tmp_path / "out")
        assert status == 2 and message.count("\n") == 1 and not (tmp_path / "out").exists()
        return message

    # The header alone decides: the record is never reached.
    names = "\t".join(f"s{n}" for n in range(10_001))
    header = "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT ".replace(" ", "\t")
    (many := tmp_path / "many.vcf").write_text(f"{header}{names}\nnot a record\n")
    assert "at most 10,000" in error("check", many)
    (counts := tmp_path / "counts.txt").write_text("A B\n" + "3,4 5,1\n" * 200)
    assert "no samples to check" in error("check", counts)
    assert "`--drop-flagged` needs the genotypes" in error("spectrum", counts, "--drop-flagged")
    assert "needs a map" in error("check", files[0], "--population-column", "site")
    left, right = (
        panel.write(tmp_path, 0, 0, *each)[0] for each in [(slice(9), "l"), (slice(9, None), "r")]
    )
    right.write_text("".join(right.read_text().splitlines(keepends=True)[:-1]))
    assert "must have the same sites" in error("check", left, right)
    (spectrum := tmp_path / "data.fs").write_text('5 unfolded "A"\n0 9 4 3 0\n')
    assert "is not a VCF" in error("check", spectrum)


def test_a_study_checks_first_and_one_key_drops_the_flagged(run_afs, files, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "config.yaml").write_text(
        "data:\n"
        "  - {name: all, files: [calls.vcf], populations: map.txt, project: {A: 6, B: 6}}\n"
        "  - {name: clean, like: all, drop_flagged: true}\n"
        "fits: [{model: split, data: all, starts: 1}]\n"
        "plots: {dpi: 50}\n"
    )
    status, printed, said = run_afs("run", "--cores", "1")
    assert status == 0, said
    assert (printed + said).count(FLAGGED) == 1 and "`drop_flagged: true`" in printed + said
    results = tmp_path / "results"
    for name, first in (("all", "i0"), ("clean", "i1")):
        account = json.loads((results / "data" / name / "account.json").read_text())
        assert account["samples"]["A"][0] == first and FLAGGED in account["warnings"][0]
        assert table(results / "data" / name / "check" / "samples.tsv")[0]["flag"]
    assert FLAGGED in afs.FitResult.read(results / "fits" / "split" / "fit.json").warnings[0]
    assert "We left out the 1 sample that this flagged" in (results / "report.html").read_text()


@pytest.mark.filterwarnings("ignore::afs.AfsWarning")
def test_the_sparrows_and_the_known_relatives_of_1000_genomes(public_data):
    """The kinships are those of plink2's --make-king-table."""
    birds = afs.check(sorted((public_data / "sparrows").glob("*.vcf.gz")))
    assert birds.samples["population"].value_counts().tolist() == [25, 19]
    ((*pair, kinship),) = birds.pairs[["first", "second", "kinship"]].to_numpy()
    assert sorted(pair) == ["8M31651", "8N73248"] and kinship == pytest.approx(0.13117, abs=1e-5)
    folder = public_data / "1000g"
    people = afs.check(
        sorted((folder / "scattered").glob("*.vcf.gz")),
        populations=folder / "samples.panel",
        keep=["LWK", "YRI", "CEU"],
    )
    assert people.pairs.iloc[0, :3].tolist() == [
        "NA19331",
        "NA19334",
        pytest.approx(0.234, abs=0.002),
    ]
