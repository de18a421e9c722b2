"""The manual's references are current, its links exist, and its tutorials do what they say."""

import csv
import json
import re
from pathlib import Path

import pandas as pd
import pytest

import afs
from scripts import references, tutorials
from tests.test_interface import interface, public_classes

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]


def test_the_references_are_those_that_the_code_gives():
    for name, text in references.pages().items():
        stored = (ROOT / "docs/reference" / name).read_text(encoding="utf-8")
        assert stored == text, "run scripts/references.py"


def test_they_describe_every_public_name_flag_and_key():
    python, commands, config = references.pages().values()
    names = {*afs.__all__, *(kind.__name__ for kind in public_classes())} - {"__version__"}
    assert [name for name in names if f"### `{name}`" not in python] == []
    keys = {key.rpartition(".")[2] for key in interface()["config"]}
    assert [key for key in keys if f"| `{key}` |" not in config] == []
    assert re.findall(r".*\|  \|\n", commands + config) == []


def test_the_pages_use_only_public_names_and_links_that_exist():
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        assert set(re.findall(r"\bafs\.(\w+)", text)) <= set(afs.__all__), page
        for link, anchor in re.findall(r"\]\((?!http)([^)# ]*)#?([^) ]*)", text):
            target = page.parent / link if link else page
            assert target.exists(), (page, link)
            if anchor:
                headings = re.findall("^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
                anchors = [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
                assert anchor in anchors, (page, link, anchor)


def test_every_command_on_a_line_of_its_own_is_set_as_code():
    for page in PAGES:
        prose = re.sub(r"(?s)```.*?```", "", page.read_text(encoding="utf-8"))
        assert re.findall(r"(?m)^afs [a-z]+ [^`\n]* --?[a-z].*", prose) == [], page


def test_the_first_tutorial_finds_gene_flow_and_makes_a_study(tmp_path):
    tutorials.run("first", tmp_path, None)
    fit = json.loads((tmp_path / "fit.json").read_text())
    assert fit["parameters"]["N_2"] == pytest.approx(5000, rel=0.3)
    assert "\ngene flow\tyes\t" in (tmp_path / "found/support.tsv").read_text()
    report = (tmp_path / "found/report.html").read_text(encoding="utf-8")
    assert "The data set is an unfolded allele frequency spectrum of" in report
    results = tmp_path / "results"
    with (results / "tables" / "pair_models.tsv").open() as table:
        ranked = [row["Fit"] for row in csv.DictReader(table, delimiter="\t")]
    assert ranked == ["gene_flow", "isolation"]
    batches = sorted(path.name for path in (results / "work/conventional/gene_flow").iterdir())
    assert batches == ["0-4.json", "5-7.json"]
    page = (results / "report.html").read_text(encoding="utf-8")
    assert "North and south" in page
    assert "Of the 2 models fitted, “gene_flow” is the best." in page
    assert (results / "figures" / "gene_flow_residuals.pdf").stat().st_size > 10_000


def test_the_tutorial_on_many_populations_finds_the_european_ancestry_of_asw(tmp_path, public_data):
    *_, said = tutorials.run("many", tmp_path, public_data)
    (share,) = re.findall(r"^(\S+)% .*  admixture into ASW from GBR,CEU$", said, re.MULTILINE)
    assert 15 < float(share) < 25 and "fits badly" in said


def test_the_tutorial_on_ld_dates_what_the_spectrum_cannot(tmp_path):
    *_, alone, _, _ = tutorials.run("ld", tmp_path, None)
    assert "T is not determined" in alone
    fit = afs.FitResult.read(tmp_path / "fit.json")
    assert not fit.undetermined and 30 < fit.parameters["T"] < 120


def test_the_tutorial_on_scans_has_a_peak_over_each_sweep(tmp_path, public_data):
    tutorials.run("scan", tmp_path, public_data)
    sites = pd.read_table(public_data / "sweeps/plain.truth.bed", header=None)[1]
    windows = pd.read_table(tmp_path / "scan/windows.tsv")
    at_sites = windows.sweep_all[windows.start.searchsorted(sites) - 1]
    assert (at_sites > windows.sweep_all.quantile(0.85)).all()
    regions = pd.read_table(tmp_path / "scan/regions.tsv")
    assert all(abs(sites - start).min() < 1e6 for start in regions.start)
    assert (tmp_path / "scan/refit.json").exists()
