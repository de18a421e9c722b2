"""A job's parameters change with the content of the user's files, and with nothing else."""

import hashlib
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import afs
from afs.files.provenance import file_sha256
from afs.study import contents
from afs.study.analyses.data.analysis import Data
from afs.study.workflow import Workflow

HEADER = "##fileformat=VCFv4.2\n#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a\n"
DATA = {
    "files": "calls.vcf",
    "populations": "map.tsv",
    "mask": "mask.bed",
    "loci": "loci.bed",
    "ancestral_fasta": "ancestor.fa",
    "design": {"genetic_map": "rates.txt"},
}
CONFIG = {
    "data": [{"name": "d", **DATA}, {"name": "e", "spectrum": "e.fs", "bootstraps": "boot.fs"}],
    "fits": [{"name": "f", "data": "d", "model": "m.yaml", "options": "options.yaml", "ld": True}],
}
READERS = {
    "calls.vcf": "read_sites",
    "map.tsv": "read_sites",
    "mask.bed": "gather_sites",
    "loci.bed": "gather_sites",
    "ancestor.fa": "gather_sites",
    "rates.txt": "cut_map",
    "e.fs": "convert_spectrum",
    "boot.fs": "assess",
    "m.yaml": "fit",
    "options.yaml": "fit",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "study").mkdir()
    monkeypatch.chdir(tmp_path / "study")


@pytest.fixture
def hashed(monkeypatch):
    """The files that have been read whole."""
    paths = []
    monkeypatch.setattr(contents, "file_sha256", lambda p: paths.append(p) or file_sha256(p))
    return paths


def edit_unseen(path, old, new):
    """Keep the file's size and date."""
    before = Path(path).stat()
    Path(path).write_text(Path(path).read_text().replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert Path(path).stat().st_size == before.st_size


def parameters():
    fits = [*CONFIG["fits"], {"name": "g", "data": "e", "model": "constant"}]
    study = Workflow([], {"fits": fits}, check=False)
    wildcards = {
        "read_sites": {"name": study.study.named(Data, "d").sites_key("calls.vcf")},
        "gather_sites": {"name": "d"},
        "convert_spectrum": {"name": "e"},
        "fit": {"name": "f"},
        "cut_map": {"name": "d"},
        "assess": {"name": "g"},
    }
    return {rule: study.steps[rule].text(w) for rule, w in wildcards.items()}


@pytest.mark.parametrize("path", READERS)
def test_a_replaced_file_changes_the_jobs_that_read_it(path):
    Path("config.yaml").write_text(json.dumps(CONFIG))
    for each in READERS:
        Path(each).write_text("first")
    before = parameters()
    edit_unseen(path, "first", "other")
    assert [rule for rule, text in parameters().items() if text != before[rule]] == [READERS[path]]


def large_vcf():
    rows = (f"1 {position} . A G . PASS . GT 0/1\n" for position in range(1, 50_000))
    Path("calls.vcf").write_text((HEADER + "".join(rows)).replace(" ", "\t"))


def parse(source):
    config = {"data": [{"name": "d", "files": source}], "fits": [{"model": "constant"}]}
    Path("config.yaml").write_text(json.dumps(config))
    study = Workflow([], {}, check=True)
    data = study.study.named(Data, "d")
    return study.steps["read_sites"].text({"name": data.sites_key(data.settings.files[0])})


@pytest.mark.parametrize("pinned", [False, True])
def test_only_a_job_reads_a_large_file(hashed, pinned):
    large_vcf()
    source = {"path": "calls.vcf"} | ({"sha256": file_sha256("calls.vcf")} if pinned else {})
    before = parse(source)
    assert hashed == []
    contents.examine("calls.vcf", source.get("sha256"))
    assert parse(source) == before
    assert hashed == ["calls.vcf"]


@pytest.mark.parametrize("read_by_a_job", [False, True])
def test_one_changed_call_in_a_large_file_is_seen(read_by_a_job):
    large_vcf()
    before = parse("calls.vcf")
    if read_by_a_job:
        contents.examine("calls.vcf", None)
    edit_unseen("calls.vcf", "\t23456\t.\tA", "\t23456\t.\tC")
    after = parse("calls.vcf")
    assert after != before
    contents.examine("calls.vcf", None)
    assert parse("calls.vcf") == after


def test_a_copy_of_a_large_file_is_read_once_and_is_the_same(hashed, tmp_path, monkeypatch):
    large_vcf()
    before = parse("calls.vcf")
    contents.examine("calls.vcf", None)
    monkeypatch.chdir(shutil.copytree(".", tmp_path / "copy", copy_function=shutil.copy))
    assert parse("calls.vcf") == parse("calls.vcf") == before
    assert len(hashed) == 2


def test_a_large_file_is_held_to_its_pin():
    large_vcf()
    source = {"path": "calls.vcf", "sha256": file_sha256("calls.vcf").upper()}
    before = parse(source)
    contents.examine("calls.vcf", source["sha256"])
    edit_unseen("calls.vcf", "\t23456\t.\tA", "\t23456\t.\tC")
    with pytest.raises(afs.InputError, match="not the expected"):
        parse(source)
    assert parse(source | {"sha256": file_sha256("calls.vcf")}) != before


def test_the_job_refuses_a_large_file_with_the_wrong_pin(shell):
    large_vcf()
    parse({"path": "calls.vcf", "sha256": "a" * 64})
    assert "not the expected" in shell("afs run results/data/d/spectrum.fs || true", Path.cwd())
    assert not list(Path().rglob("*.npz"))


@pytest.mark.parametrize("downloaded", [False, True])
def test_a_download_never_overwrites_the_users_work(downloaded):
    Path("calls.vcf").write_text("as served")
    if downloaded:
        contents.note_download("calls.vcf", hashlib.sha256(b"as served").hexdigest())
        Path("calls.vcf").write_text("as edited by hand")
    with pytest.raises(afs.InputError, match="Remove it, or correct the sha256"):
        parse({"url": "http://127.0.0.1/calls.vcf", "sha256": "a" * 64})


def test_an_older_file_with_its_own_pin_replaces_the_results(shell):
    for counts in ([0, 100, 50, 30, 0], [0, 900, 80, 10, 0]):
        afs.Spectrum(np.array(counts)).write("d.fs")
        os.utime("d.fs", (1e9, 1e9))
        data = {"name": "d", "spectrum": {"path": "d.fs", "sha256": file_sha256("d.fs")}}
        Path("config.yaml").write_text(json.dumps({"data": data, "fits": {"model": "constant"}}))
        shell("afs run results/data/d/spectrum.fs", Path.cwd())
        assert afs.Spectrum.read("results/data/d/spectrum.fs").values.tolist() == counts
