"""Simulations that analyses share, the genetic map that they use, and a converter's spectrum."""

import html
import json
from pathlib import Path

import numpy as np
import pytest

import afs
from afs.study.workflow import Workflow
from afs.uncertainty.simulated import StoredSimulations

STORED = Path(__file__).parents[1] / "stored"
CONVERTER = """
import sys, afs
source, target, factor = sys.argv[1:]
if factor == "none":
    sys.exit("that is no factor.")
afs.Spectrum([float(factor) * int(n) for n in open(source).read().split("|")]).write(target)
"""
CONFIG = {
    "replicates": 3,
    "batch_size": 2,
    "starts": 1,
    "data": {
        "name": "d",
        "spectrum": "counts.txt",
        "converter": {"script": "convert.py", "arguments": [10]},
        "names": ["A"],
        "design": {"loci": "loci.bed", "genetic_map": "map.txt", "recombination_rate": 1e-8},
    },
    "fits": [
        {"model": "constant", "parametric_bootstrap": True, "figures": False},
        {"model": "two_epoch", "figures": False, "intervals": False},
    ],
    "tests": {"name": "change", "simple": "constant", "full": "two_epoch", "replicates": 5}
    | {"null_values": {"N_1": "N_A", "T": 1000}},
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("counts.txt").write_text("0|60|30|20|15|12|0")
    Path("convert.py").write_text(CONVERTER)
    Path("loci.bed").write_text("".join(f"1 {n}000 {n}900 gene{n}\n" for n in range(1, 21)))
    Path("map.txt").write_text("chr pos cM\n1 1 0\n1 9500 0.01\n1 18950 0.05\n")
    Path("config.yaml").write_text(json.dumps(CONFIG))
    return tmp_path


def test_a_bootstrap_and_a_test_refit_the_same_simulations(folder, shell):
    shell("afs run --cores 2", folder)
    assert afs.Spectrum.read("results/data/d/spectrum.fs").values[1] == 600
    batches = sorted(Path("results/work/simulations").glob("*/*"))
    assert ["/".join(path.parts[-2:]) for path in batches] == [
        f"constant/{span}.npz" for span in ("0-1", "2-3", "4-4")
    ]
    stored, fit = StoredSimulations(batches), afs.FitResult.read("results/fits/constant/fit.json")
    (refitted,) = json.loads(Path("results/work/parametric/constant/2-2.json").read_text())[
        "replicates"
    ]
    simple = afs.refit(fit, stored.spectrum(2))
    assert refitted["statistics"]["log_likelihood"] == pytest.approx(simple.log_likelihood)
    gains = json.loads(Path("results/findings/test/change.json").read_text())["simulated"]
    fuller = afs.fit("two_epoch", stored.spectrum(2), diagnose=False)
    assert len(gains) == 5 and gains[2] <= fuller.log_likelihood - simple.log_likelihood + 0.02

    page = html.unescape(Path("results/report.html").read_text(encoding="utf-8"))
    assert "2 of the 20 loci ('gene19', 'gene20') lie outside the genetic map" in page
    assert "its own stretch of the genetic map" in page and "  counts.txt" in page

    # Fewer replicates than a finished batch holds need no simulation, and no refit.
    plan = shell("afs run -n --config replicates=1 batch_size=7", folder)
    assert "rule assess" in plan and "rule simulate_" not in plan and "rule parametric" not in plan


@pytest.mark.parametrize(
    ("script", "cause"),
    [(CONVERTER, "convert.py failed on counts.txt: that is no factor"), ("", "wrote nothing")],
)
def test_a_converter_that_fails_leaves_no_spectrum(folder, shell, script, cause):
    Path("convert.py").write_text(script)
    Path("config.yaml").write_text(json.dumps(CONFIG).replace("[10]", '["none"]'))
    assert cause in shell("afs run results/data/d/spectrum.fs || true", folder)
    assert not list(folder.glob("results/**/*.fs"))


def test_a_converter_is_never_taken_from_among_the_data(folder):
    Path("data").mkdir()
    Path("convert.py").rename("data/convert.py")
    with pytest.raises(afs.InputError, match=r"data\[d\].converter.script: there is no script"):
        Workflow([], {}, check=True)


def test_stored_simulations_go_on_opening():
    stored = StoredSimulations([STORED / "simulations_v1.npz"])
    spectrum = stored.spectrum(4)
    assert (spectrum.populations, spectrum.folded, spectrum.length) == (("A",), True, 1e5)
    np.testing.assert_array_equal(spectrum.values, [0, 29, 24, 26, 0, 0, 0])
    assert stored.ld(4).pairs.sum() == 648


def test_the_answer_says_when_its_winner_gains_no_more_than_linkage_gives(folder, shell):
    data = CONFIG["data"] | {"design": {"loci": 3, "total_length": 3000, "recombination_rate": 0}}
    fits = [{"model": name, "figures": False} for name in ("constant", "two_epoch")]
    Path("counts.txt").write_text("0|70|28|18|14|11|0")
    Path("config.yaml").write_text(json.dumps(CONFIG | {"data": data, "fits": fits}))
    shell("afs run --cores 2", folder)
    page = html.unescape(Path("results/report.html").read_text(encoding="utf-8"))
    assert "“two_epoch” is the best" in page
    assert "“two_epoch” gains no more over “constant” than chance may give" in page
