"""A stored file that is damaged opens or gets one line that names it, and never a traceback."""

import io
import json
import os
import random
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pytest

import afs
from afs.report.formats import format_tsv
from afs.report.table import Table
from afs.selection.table import SelectionTable
from afs.study.analyses import nested
from afs.two_locus.observed import ObservedLd
from afs.uncertainty.replicates import read_replicates, tabulate_replicates
from afs.uncertainty.simulated import StoredSimulations

STORED = Path(__file__).parent / "stored"
TRIALS = int(os.environ.get("AFS_FUZZ_SEEDS", "1")) * 40


def use_dataset(path):
    data = afs.DataSet.read(path)
    data.spectrum(), data.resample(np.random.default_rng(1)), data.kept_share
    if data.samples:
        list(data.genotypes())


def use_fit(path):
    fit = afs.FitResult.read(path)
    str(fit), fit.warnings, fit.graph, fit.starts_at_best


USES = {
    **{path.name: use_dataset for path in sorted(STORED.glob("dataset_*"))},
    **{path.name: use_fit for path in sorted(STORED.glob("fit_*"))},
    "sites_v2.sites": afs.make_spectrum,
    "ld_v1.data": lambda path: ObservedLd.read(path).to_frame(),
    "findings_1.json": nested.Tested.read,
    "replicates_1.json": lambda path: tabulate_replicates(read_replicates([path])),
    "selection_table_1.json": SelectionTable.read,
    "simulations_v1.npz": lambda path: StoredSimulations([path]).spectrum(4),
    "table_1.json": lambda path: format_tsv(Table.read(path)),
}


def changed_document(text, rng):
    """Without one key or item, or with a value of another type."""
    holder = document = json.loads(text)
    while True:
        key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        if not (holder[key] and isinstance(holder[key], dict | list)) or rng.random() < 0.3:
            break
        holder = holder[key]
    if rng.random() < 0.5:
        del holder[key]
    else:
        others = [each for each in (None, "x", [], {}, 7) if type(each) is not type(holder[key])]
        holder[key] = rng.choice(others)
    return json.dumps(document).encode()


def changed_array(content, rng):
    array = np.load(io.BytesIO(content))
    huge = {"descr": array.dtype.str, "fortran_order": False, "shape": (10**11,)}
    if rng.random() < 0.2:
        np.lib.format.write_array_header_1_0(saved := io.BytesIO(), huge)
    else:
        np.save(saved := io.BytesIO(), rng.choice([array[:-1], array[None], array.ravel()[:1]]))
    return saved.getvalue()


def changed(content, rng):
    at, how = rng.randrange(len(content)), rng.random()
    if how < 0.1:
        return content[:at]
    if not content.startswith(b"PK"):
        return changed_document(content, rng)
    if how < 0.3:
        return content[:at] + bytes([rng.randrange(256)]) + content[at + 1 :]
    with zipfile.ZipFile(io.BytesIO(content)) as old:
        members = {name: old.read(name) for name in old.namelist()}
    name = "description.json" if how < 0.7 else rng.choice(list(members))
    change = changed_document if name.endswith("json") else changed_array
    members[name] = change(members[name], rng)
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as new:
        for name, member in members.items():
            new.writestr(name, member)
    return saved.getvalue()


@pytest.mark.parametrize("name", USES)
def test_damage_is_one_line_that_names_the_file(tmp_path, name):
    path, refused = tmp_path / name, 0
    USES[name](STORED / name)
    for seed in range(TRIALS):
        path.write_bytes(changed((STORED / name).read_bytes(), random.Random(seed)))
        try:
            with warnings.catch_warnings(action="ignore"):
                USES[name](path)
        except afs.InputError as error:
            said = str(error)
            # Simulations may have other numbers, and sites are also checked as input is.
            assert said.count(name) == 1 or name.startswith(("sim", "sites")), (seed, said)
            assert "\n" not in said and "workbook" not in said, (seed, said)
            refused += 1
    assert refused > TRIALS / 4


@pytest.mark.parametrize("command", ["fit split", "plot -o o.png", "spectrum -o o.fs"])
def test_a_data_set_that_is_cut_short_is_called_so(run_afs, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    Path("cut.npz").write_bytes((STORED / "dataset_v2.data").read_bytes()[:900])
    status, _, said = run_afs(*command.split(), "cut.npz")
    assert status == 2 and said.startswith("afs: error: cut.npz is truncated")


def test_a_data_set_in_place_of_text_is_not_called_a_workbook():
    with pytest.raises(afs.InputError, match="archive that afs stored"):
        afs.Spectrum.read(STORED / "dataset_v2.data")
