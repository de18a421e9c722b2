"""All three at once, through every stage of a study."""

import json
import re
from pathlib import Path

import pytest

import afs
from afs.study.workflow import Workflow
from tests.samples.reads import write_calls
from tests.study.conftest import environment, shell  # noqa: F401

DATA = {"name": "d", "files": "calls.vcf", "populations": "map.txt", "low_depth": True}
FIT = {"model": "split_migration", "inbreeding": {"pop1": "free", "pop2": 0.3}, "starts": 1}
GAMMA = {"family": "gamma", "parameters": {"shape": 0.2, "scale": 100}}


@pytest.fixture
def write_config(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    graph = afs.load_model("split_migration").graph()
    sizes = {"loci": 150, "length": 5000, "depth": 3, "inbreeding": 0.3}
    write_calls(tmp_path, graph, {"pop1": 5, "pop2": 5}, seed=1, **sizes)

    def write(data=(), fits=(FIT,), **top):
        loci = {"loci": "contigs", "length": "contigs", "design": {"recombination_rate": 1e-8}}
        entry = DATA | loci | {"project": {"pop1": 8, "pop2": 8}} | dict(data)
        config = {"data": [entry], "fits": fits, "mutation_rate": 1e-8, "replicates": 5}
        Path("config.yaml").write_text(json.dumps(config | top))

    return write


def test_every_stage_honours_classes_inbreeding_and_depth(write_config, shell, tmp_path):  # noqa: F811
    stages = {"conventional_bootstrap": True, "parametric_bootstrap": True, "barrier_loci": True}
    fits = [FIT | {"name": "plain"}, FIT | stages | {"name": "barrier"}]
    write_config(fits=fits, tests=[{"name": "t", "simple": "plain", "full": "barrier"}])
    shell("afs run --cores 1", tmp_path)
    fit = afs.FitResult.read("results/fits/barrier/fit.json")
    assert fit.inbreeding == pytest.approx({"pop1": 0.3, "pop2": 0.3}, abs=0.15)
    rows = json.loads(next(Path("results/work/parametric/barrier").glob("*.json")).read_text())
    found = [row["parameters"] for row in rows["replicates"] if not row["failure"]]
    assert sum(row["F_pop1"] for row in found) / len(found) == pytest.approx(0.3, abs=0.15)
    page = Path("results/report.html").read_text()
    for words in ("corrected for low depth", "are inbred", "have no gene flow", "Blischak"):
        assert words in page
    assert "The fit allows for that" in page and "fit with" not in page


@pytest.mark.parametrize(
    ("data", "fit", "top", "message"),
    [
        ({"low_depth": False, "project": {"pop1": 7, "pop2": 8}}, {}, {}, "an even number"),
        ({}, {"inbreeding": {"pop1": 2}}, {}, "an F from 0 to 1, or free"),
        ({}, {"inbreeding": ["pop3"]}, {}, "`pop3`, which is not sampled"),
        ({}, {"inbreeding": True, "fixed": {"F_pop3": 0.1}}, {}, "no parameter `F_pop3`"),
        ({}, {"barrier_loci": True, "fixed": {"P_barrier": 2}}, {}, "from 0 to 1"),
        (
            {},
            {},
            {"selection": [{"name": "s", "fit": "split_migration", "distribution": GAMMA}]},
            "so not with inbreeding",
        ),
    ],
)
def test_mistakes_are_found_before_any_job(write_config, data, fit, top, message):
    write_config(data, [FIT | fit], **top)
    with pytest.raises(afs.InputError, match=re.escape(message)):
        Workflow([], {}, check=True)
