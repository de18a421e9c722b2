"""A model that a study finds, and what may follow it."""

import json
import re
from pathlib import Path

import pytest

import afs
from afs.seeds import derive_seed
from afs.study.workflow import Workflow
from tests.study.conftest import environment, shell  # noqa: F401


@pytest.fixture
def write_config(drawn, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    drawn("two_epoch", copies=12).write("d.fs")

    def write(*fits, **top):
        data = {"name": "d", "spectrum": "d.fs", "design": {"loci": 50, "recombination_rate": 0}}
        config = {"data": [data], "fits": fits, "mutation_rate": 1e-8, "replicates": 3}
        Path("config.yaml").write_text(json.dumps(config | top))

    return write


def test_the_winner_is_the_commands_and_goes_on_like_any_fit(write_config, shell, tmp_path):  # noqa: F811
    found = {"search": True, "parametric_bootstrap": True, "profiles": [{"parameter": "T"}]}
    write_config(found, {"compare": ["sizes"], "figures": False, "intervals": False})
    shell("afs run --cores 1", tmp_path)
    alone = afs.search("d.fs", mutation_rate=1e-8, seed=derive_seed(1, "fit", "search"))
    assert afs.FitResult.read("results/fits/search/fit.json").parameters == alone.fit.parameters
    assert afs.load_model("results/fits/search/best.yaml").starts == pytest.approx(
        alone.fit.parameters
    )
    assert Path("results/fits/search/best.nwk").read_text().endswith(";\n")
    assert not Path("results/fits/search/unfinished.json").exists()
    assert len(list(Path("results/work/initial_fits/compare").iterdir())) > 1
    assert Path("results/tables/compare_ranking.tsv").read_text().count("\n") == 6
    assert Path("results/tables/search_goodness.tsv").exists()
    assert Path("results/figures/search_sizes.pdf").exists()
    assert "The support for each feature" in Path("results/report.html").read_text()


@pytest.mark.parametrize(
    ("fits", "top", "message"),
    [
        ([{"search": True, "model": "growth"}], {}, "only one of `model`"),
        ([{"search": True, "fixed": {"T": 1}}], {}, "`fixed` is for a given `model`"),
        ([{"model": "growth", "budget": 3}], {}, "`budget` is for"),
        ([{"compare": ["divergence"]}], {}, "is for 2 population(s)"),
        ([{"compare": ["sises"]}], {}, "there is no file"),
        (
            [{"search": True}, {"model": "constant"}],
            {"tests": [{"name": "t", "simple": "constant", "full": "search"}]},
            "not known until the study has run",
        ),
    ],
)
def test_mistakes_are_found_before_any_job(write_config, fits, top, message):
    write_config(*fits, **top)
    with pytest.raises(afs.InputError, match=re.escape(message)):
        Workflow([], {}, check=True)


def test_init_writes_a_study_that_searches_a_vcf(run_afs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    columns = "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b\n1 5 . A C . . . GT 0/1 0/0\n"
    Path("my: $calls.vcf").write_text(columns.replace(" ", "\t"))
    Path("map.txt").write_text("a A\nb B\n")
    assert run_afs("init", "study", "--vcf", "my: $calls.vcf", "--populations", "map.txt")[0] == 0
    monkeypatch.chdir("study")
    assert {"open_choice", "choose"} <= Workflow([], {}, check=True).steps.keys()
