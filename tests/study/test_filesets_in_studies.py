"""A study's jobs wait for, and follow, every file that they read."""

import json
from pathlib import Path

import pytest

import afs
from afs.checking.report import FILES
from afs.study.workflow import Workflow
from tests.sites.examples import Folder
from tests.sites.filesets import MAP, dosages, markers, write_bed


@pytest.mark.parametrize("files", ["d.bed", "d.*"])
def test_companions_masks_and_exclusions_are_inputs(tmp_path, monkeypatch, files):
    monkeypatch.chdir(tmp_path)
    Path("data").mkdir()
    folder = Folder(Path("data"))
    write_bed(folder, dosages(1, 60), markers(30) + markers(30, "2"))
    for name, text in (("map", MAP), ("a.bed", "1 0 300\n2 0 300\n"), ("bad", "1 0 100\n")):
        folder.write(name, text)
    data = {"name": "d", "files": files, "populations": "map", "project": {"A": 2, "B": 2}}
    data |= {"mask": "a.bed", "exclude": ["bad", 2], "transversions": True, "ts_tv": 1}
    Path("config.yaml").write_text(json.dumps({"data": [data], "fits": [{"model": "split"}]}))

    def step(name):
        found = Workflow([], {}, check=True).steps[name]
        (subject,) = found.makers
        return found.makers[subject](), json.loads(found.text({"name": subject}))

    (read, before), (count, text) = step("read_sites"), step("gather_sites")
    assert {"data/d.bim", "data/d.fam"} <= before["prints"].keys()
    assert text["prints"].keys() == {"data/a.bed", "data/bad"}
    Path(count.sites[0]).parent.mkdir(parents=True)
    read.run(count.sites[0])
    Path(count.checked).parent.mkdir(parents=True, exist_ok=True)
    step("check_samples")[0].run(count.checked, *(f"check{n}" for n in range(len(FILES))))
    count.run("o.fs", "o.json", "o.npz")
    assert json.loads(Path("o.json").read_text())["callable_length"] == 200
    assert afs.Spectrum.read("o.fs").length <= 100
    folder.write("d.fam", Path("data/d.fam").read_text().replace("-9", "1"))
    assert step("read_sites")[1] != before
