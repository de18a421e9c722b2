import copy
import json
import random
from pathlib import Path

import pytest

import afs
from afs.files.documents import read_yaml
from afs.study.analyses import nested
from afs.study.analyses.data.analysis import Data
from afs.study.layout import plan_batches
from afs.study.workflow import Workflow

ROOT = Path(__file__).parents[2]
TEXT = """\
mutation_rate: 1e-8
data:
  - name: mine
    spectrum: pair.fs
    names: [NO, 1]
    length: 1e6
fits:
  - {name: simple, model: split}
  - {name: flow, model: split_migration}
tests:
  - {name: any, simple: simple, full: flow, simulate: no}
"""


@pytest.fixture
def load(tmp_path, monkeypatch, reference):
    monkeypatch.chdir(tmp_path)
    afs.Spectrum.read(reference / "isolation_with_migration.fs").write("pair.fs")

    def load(text=TEXT, encoding="utf-8"):
        Path("config.yaml").write_bytes(text.encode(encoding))
        return Workflow([], {}, check=True)

    return load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_config_reads_the_same_however_it_was_saved(load, encoding):
    study = load(TEXT.replace("\n", "\r\n\r\n"), encoding).study
    given = study.named(Data, "mine").settings
    assert (given.mutation_rate, given.names, given.length) == (1e-8, ["NO", "1"], 1e6)
    assert study.named(nested.Nested, "any").count == 0


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "model: split}",
            "modle: split}",
            "fits[simple]: there is no key `modle`. Did you mean `model`",
        ),
        ("model: split}", "model: splat}", "fits[simple].model: there is no file at"),
        ("split}", "split, starts: 0}", "fits[simple].starts: 0 will not do. Give a whole number"),
        (
            "split}",
            "split, fixed: {Q: 1}}",
            "fits[simple]: fixed: the model split has no parameter `Q`",
        ),
        ("split}", "split, bounds: {T: [9, 1]}}", "fits[simple]: "),
        ("split}", "split, fixed: {N_1: -5}}", "fits[simple]: "),
        ("split}", "two_epoch}", "fits[simple]: two_epoch is a model of 1 population"),
        ("split}", "split, ld: true}", "ld needs genotypes"),
        ("split}", "split, conventional_bootstrap: true}", "needs loci to resample"),
        ("split}", "split, parametric_bootstrap: true}", "a description of its loci"),
        ("split}", "split, inherit: {fit: flow, parameters: T}}", "no earlier fit named `flow`"),
        ("split}", "split, data: yours}", "no data set named `yours`"),
        ("name: flow", "name: Simple", "this name is used twice"),
        ("name: flow", "name: a/b", "a name of letters"),
        (
            "full: flow",
            "full: flwo",
            "tests[any]: full: there is no fit named `flwo`. Did you mean",
        ),
        ("    length: 1e6\n", "", "Add `length` to data[mine]"),
        ("pair.fs", "a{b}.fs", "takes the braces"),
        ("pair.fs", "none.fs", "data[mine].spectrum: there is no file at data/none.fs"),
        ("pair.fs", "{url: 'http://127.0.0.1/x.fs'}", "the key `sha256` is missing"),
        ("pair.fs", f"{{path: pair.fs, sha256: '{'a' * 64}'}}", "not the expected"),
        ("    length", "    files: pair.fs\n    length", "exactly one of"),
        ("1e-8", "1.5", "mutation_rate: 1.5 will not do. Give a rate per base"),
        ("1e-8", ".nan", "mutation_rate: 'nan' will not do"),
        ("data:", "plots: {colormap: virids}\ndata:", "plots: "),
        ("data:", "format_version: 2\ndata:", "Upgrade afs"),
    ],
)
def test_a_mistake_names_its_key_and_its_fix(load, old, new, message):
    with pytest.raises(afs.InputError) as caught:
        load(TEXT.replace(old, new, 1))
    assert message in str(caught.value)


@pytest.mark.parametrize("key", ["ld", "parametric_bootstrap"])
def test_a_model_with_selection_is_not_simulated(load, key):
    document = afs.load_model("split").to_dict() | {"selection": {"gamma": -1}}
    Path("selected.json").write_text(json.dumps(document))
    with pytest.raises(afs.InputError, match=f"{key} simulates the fit, but simulations are neu"):
        load(TEXT.replace("split}", f"selected.json, {key}: true}}", 1))


def places(node):
    for key in range(len(node)) if isinstance(node, list) else node:
        yield node, key
        if isinstance(node[key], list | dict):
            yield from places(node[key])


@pytest.mark.parametrize("path", ["config.yaml", "workflow/template.yaml"])
def test_a_damaged_config_never_crashes(load, path):
    clean = json.dumps(read_yaml(ROOT / path)).replace("workflow/", f"{ROOT}/workflow/")
    clean, rng, refused = json.loads(clean), random.Random(1), 0
    load(json.dumps(clean))
    for _ in range(30):
        document = copy.deepcopy(clean)
        node, key = rng.choice(list(places(document)))
        node[key] = rng.choice([None, [], {}, "x", -1, 0, 1e300, True, [[1]], {"a": None}, ""])
        try:
            load(json.dumps(document))
        except afs.AfsError:
            refused += 1
    assert refused > 10


def test_the_paper_study_is_valid_without_its_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    workflow = Workflow([ROOT / "workflow/paper.yaml"], {}, check=True)
    names = {Path(path).name for path in workflow.targets}
    assert {"table_1.tsv", "table_2.tsv", "reproduction.tsv"} <= names
    assert {f"figure_{number}.png" for number in (1, 2, 3, 4)} <= names
    assert len(workflow.study.named(Data, "genes_new_world").settings.files) == 57
    assert "data/egp/YRI_CEU_CHB.fs" in workflow.study.finder.downloads


def test_batches_cover_every_replicate_once_and_keep_finished_ones(tmp_path):
    rng = random.Random(1)
    for _ in range(30):
        count = rng.randint(1, 40)
        batches = plan_batches(tmp_path / "*.json", count, rng.randint(1, 9))
        assert [n for batch in batches for n in batch][:count] == list(range(count))
        for batch in batches:
            (tmp_path / f"{batch[0]}-{batch[-1]}.json").touch()
        assert plan_batches(tmp_path / "*.json", count, rng.randint(1, 9)) == batches


def test_init_keeps_an_existing_config(run_afs, tmp_path):
    assert run_afs("init", tmp_path / "new")[0] == 0
    (tmp_path / "new/config.yaml").write_text("mine")
    assert run_afs("init", tmp_path / "new")[0] == 2
    assert (tmp_path / "new/config.yaml").read_text() == "mine"


def test_stored_findings_open():
    found = nested.Tested.read(ROOT / "tests/stored/findings_1.json")
    assert (found.values["gain"], found.simulated) == (83.4, [0.0, 1.5, 0.2])
