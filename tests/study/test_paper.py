"""The paper's study: its converter, its Table 2, and the snapshot of its results."""

import csv
import gzip
import subprocess
import sys
from pathlib import Path

import pytest

import afs
from afs.files.documents import read_yaml
from afs.study.workflow import Workflow

ROOT = Path(__file__).parents[2]


def convert(source, target, *sizes):
    script = ROOT / "workflow/scripts/convert_mexico.py"
    return subprocess.run(
        [sys.executable, script, source, target, *sizes], capture_output=True, text=True
    )


def test_table_2_on_the_stand_in(public_data, tmp_path):
    path = tmp_path / "a.fs"
    convert(public_data / "mexico/synonymous.pkl.gz", path, "IBS=20", "CHB=20", "MXL=20")
    options = {"demes": {"IBS": "CEU"}, "misidentification": True, "starts": 1, "diagnose": False}
    fit = afs.fit("new_world", path, **options)
    assert fit.log_likelihood == pytest.approx(-5930.7, abs=0.1)
    published = read_yaml(ROOT / "workflow/published.yaml")["tables"][1]["parameters"]
    inside = [
        sum(
            each[kind][0] <= fit.parameters[name] <= each[kind][1]
            for name, each in published.items()
        )
        for kind in ("conventional", "parametric")
    ]
    assert inside == [10, 7]


@pytest.mark.parametrize(("size", "cause"), [("IBS=20", "too short"), ("CEU=20", "some of CHB")])
def test_the_converter_refuses_another_file_or_population(tmp_path, size, cause):
    (tmp_path / "a.pkl.gz").write_bytes(gzip.compress(bytes(1000)))
    assert cause in convert(tmp_path / "a.pkl.gz", tmp_path / "a.fs", size).stderr
    assert not (tmp_path / "a.fs").exists()


def test_the_second_study_is_valid_without_its_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    workflow = Workflow([ROOT / "workflow/beyond.yaml"], {}, check=True)
    assert "data/mexico/synonymous.pkl.gz" in workflow.study.finder.downloads
    # A history that is only carried to the gene regions is no answer for them.
    names = {Path(path).name for path in workflow.targets}
    assert "mexico.best.png" in names and "genes.best.png" not in names


def test_every_published_result_is_reproduced_or_has_a_reason():
    with (ROOT / "results/snapshot/reproduction.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert len(rows) > 50
    for row in rows:
        assert (row["Reproduced"] == "yes") == (row["Reason"] == ""), row["Result"]
        assert row["Reason"] != "No reason is given.", row["Result"]
