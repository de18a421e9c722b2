"""The workflow under Snakemake's own features: its command line, modules and storage."""

import json
import os
import shutil
import sys

import numpy as np
import pytest

import afs
from afs.study.layout import workflow_root
from afs.study.workflow import Workflow

CONFIG = {"data": [{"name": "d", "spectrum": "d.fs"}], "fits": [{"model": "constant"}]}
MODULE = """
configfile: "config/config.yaml"

rule all:
    input: "north/results/fits/constant/fit.json", "results/data/d/spectrum.fs"

module north:
    snakefile: SNAKEFILE
    config: config["north"]
    prefix: "north"

use rule * from north as north_*

module south:
    snakefile: SNAKEFILE
    config: config["south"]

use rule * from south as south_*
"""


def simulated(name, individuals):
    design = {"loci": 5, "total_length": 1e5, "recombination_rate": 1e-8}
    return {"name": name, "simulate": {"model": "constant", "individuals": individuals, **design}}


@pytest.fixture
def folder(tmp_path):
    afs.Spectrum(np.array([0, 30, 15, 10, 0])).write(tmp_path / "d.fs")
    (tmp_path / "config.yaml").write_text(json.dumps(CONFIG))
    return tmp_path


@pytest.mark.parametrize(
    ("given", "passed"),
    [
        ("", "--cores all"),
        ("--config a=1 -- -c", "--cores all --config a=1 -- -c"),
        ("-- --profile slurm", "--cores all -- --profile slurm"),
        ("-npj4", "-npj4"),
        ("x --cores=2", "x --cores=2"),
        ("-Rconventional --jobscript x", "--cores all -Rconventional --jobscript x"),
        ("--config a=1 --profile slurm x", "--config a=1 --profile SLURM x"),
        ("--profile=slurm --profile mine slurm", "--profile SLURM --profile mine slurm"),
    ],
)
def test_arguments_reach_snakemake_in_their_order(run_afs, monkeypatch, given, passed):
    commands, root = [], workflow_root()
    monkeypatch.setattr(os, "execv", lambda _, words: commands.append(words))
    assert run_afs("run", "--verbose", *given.split())[0] == 0
    start = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(root / "Snakefile")]
    rest = [str(root / "profiles/slurm") if word == "SLURM" else word for word in passed.split()]
    assert commands == [start + rest]


def test_a_target_follows_a_double_dash(shell, folder):
    output = shell("afs run -n --config seed=2 -- results/data/d/spectrum.fs", folder)
    assert "rule convert_spectrum:" in output
    assert "rule fit:" not in output


def test_names_that_differ_by_a_dash_have_rules_of_their_own(shell, folder):
    data = [simulated("a-b", {"p": 3}), simulated("a_b", {"p": 4})]
    config = {"data": data, "fits": [{"model": "constant", "data": "a-b"}], "mutation_rate": 1e-8}
    (folder / "config.yaml").write_text(json.dumps(config))
    output = shell("afs run -n", folder)
    for rule, name in (("simulate_a_b_data", "a-b"), ("simulate_a_b_data_2", "a_b")):
        assert f"output: results/data/{name}/" in output.split(f"rule {rule}:")[1].split("jobid")[0]


@pytest.mark.parametrize(
    "change", [*({"output": name} for name in ("a</script>", "a<!--", "a<b>")), {"data_dir": "<b>"}]
)
def test_a_path_that_snakemake_would_misread_is_refused(folder, monkeypatch, change):
    monkeypatch.chdir(folder)
    afs.Spectrum.read("d.fs").write("<b>/d.fs")
    with pytest.raises(afs.InputError, match="Snakemake would misread"):
        Workflow([], change, check=True)


def test_modules_take_their_own_config_and_prefix(shell, folder):
    (folder / "config.yaml").unlink()
    (folder / "config").mkdir()
    south = CONFIG | {"data": [{"name": "d", "spectrum": "d.fs", "fold": True}]}
    (folder / "config/config.yaml").write_text(json.dumps({"north": CONFIG, "south": south}))
    snakefile = repr(str(workflow_root() / "Snakefile"))
    (folder / "Snakefile").write_text(MODULE.replace("SNAKEFILE", snakefile))
    shell("snakemake --cores 1 --scheduler greedy", folder)
    fit = afs.FitResult.read(folder / "north/results/fits/constant/fit.json")
    assert fit.theta == pytest.approx(30)
    assert not fit.data.folded
    assert afs.Spectrum.read(folder / "results/data/d/spectrum.fs").folded
    assert not (folder / "results/fits").exists()


def test_results_go_to_a_storage_provider(shell, folder):
    pytest.importorskip("snakemake_storage_plugin_fs", reason="install afs with its test extra")
    if not shutil.which("rsync"):
        pytest.skip("Snakemake's fs storage needs rsync")
    config = {
        "data": [simulated("s", {"p": 3}) | {"exclude": "gaps.bed"}],
        "fits": [{"model": "constant", "figures": False}],
        "mutation_rate": 1e-8,
    }
    (folder / "config.yaml").write_text(json.dumps(config))
    (folder / "gaps.bed").write_text("locus1\t0\t10\n")
    command = "afs run -c1 --default-storage-provider fs --default-storage-prefix store"
    shell(command, folder)
    assert "data:image/png" in (folder / "store/results/report.html").read_text()
    assert not (folder / "results").exists()
    assert "Nothing to be done" in shell(command, folder)
