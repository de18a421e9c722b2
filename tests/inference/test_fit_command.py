import json
import subprocess
import sys
from pathlib import Path

import demes
import pytest

from afs.errors import InputError
from afs.inference.fitting import refit
from afs.inference.result import FitResult

STORED = Path(__file__).parents[1] / "stored" / "fit_1.json"


@pytest.fixture
def data(simulate, tmp_path):
    path = tmp_path / "data.fs"
    simulate("split", {"N_1": 30000}, size=6).rename(["=north", "Côte sud"]).write(path)
    return path


def test_fit_is_stored_whole(run_afs, data, tmp_path):
    output, graph = tmp_path / "fit.json", tmp_path / "fit.yaml"
    status, text, errors = run_afs(
        *("fit", "split", data, "--mutation-rate", "1e-8", "--length", "1e8"),
        *("--generation-time", 2, "--fix", "N_2=1e4", "--profile", "T=9e3,11e3"),
        *("-o", output, "--demes-output", graph),
    )
    assert (status, errors) == (0, "")
    assert "=north is pop1, Côte sud is pop2" in text
    stored = json.loads(output.read_text(encoding="utf-8"))
    assert (stored["format_version"], stored["converged"], stored["warnings"]) == (1, True, [])
    truth = {"N_A": 1e4, "N_1": 3e4, "N_2": 1e4, "T": 1e4}
    assert stored["parameters"] == pytest.approx(truth, rel=0.01)
    assert [row["value"] for row in stored["profiles"]] == [9e3, 11e3]
    assert [entry["name"] for entry in stored["provenance"]["inputs"]] == ["split.yaml", "data.fs"]

    result = FitResult.read(output)
    demes.load(graph).assert_close(result.graph)
    result.write(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_bytes() == output.read_bytes()


def test_populations_can_be_named_and_mapped(run_afs, data, tmp_path):
    status, *_ = run_afs(
        *("fit", "split", data, "--populations", "x,y", "--deme", "x=pop2", "--starts", 1),
        *("-o", tmp_path / "fit.json"),
    )
    assert status == 0
    scaled = FitResult.read(tmp_path / "fit.json").scaled_parameters
    assert (scaled["N_1"], scaled["N_2"]) == pytest.approx((1, 3), rel=0.01)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("nothing", "built-in models are"),
        ("two_epoch", "model of 1 population"),
        ("split --fix X=1", "no parameter `X`"),
        ("split --fix T=soon", "must be a number"),
        ("split --fix T=inf", "finite"),
        ("split --fix N_1=-5", "greater than zero"),
        ("split --fix T=1 --fix T=2", "twice"),
        ("split --start T=1e12", "outside its bounds"),
        ("split --bounds T=5:1", "lower and then a higher"),
        ("split --mutation-rate 2 --length 1e6", "per base"),
        ("split --length nan", "length"),
        ("split --starts 0", "at least 1"),
        ("split --deme z=pop1", "no population `z`"),
        ("split --sample-time z=5", "no population `z`"),
        ("split --profile X", "no parameter `X`"),
    ],
)
def test_mistake_gives_one_message_and_no_output(run_afs, data, tmp_path, words, message):
    model, *options = words.split()
    status, text, errors = run_afs("fit", model, data, *options, "-o", tmp_path / "fit.json")
    assert (status, text, errors.count("\n")) == (2, "", 1)
    assert message in errors
    assert not (tmp_path / "fit.json").exists()


def test_input_is_never_overwritten(run_afs, data):
    before = data.read_bytes()
    assert run_afs("fit", "split", data, "-o", data)[0] == 2
    assert data.read_bytes() == before


def test_plain_fit_does_not_import_scipy(data):
    script = "import sys, afs.cli.main as m; sys.exit(m.main() or 'scipy' in sys.modules)"
    subprocess.run([sys.executable, "-c", script, "fit", "split", data], check=True)


def test_version_1_still_opens_and_refits(tmp_path):
    stored = FitResult.read(STORED)
    assert refit(stored).log_likelihood == pytest.approx(stored.log_likelihood, abs=0.01)
    assert stored.expected.segregating_sites() == pytest.approx(
        stored.data.segregating_sites(), rel=1e-3
    )
    for change, message in (({"format_version": 4}, "Upgrade"), ({"data": {}}, "damaged")):
        (tmp_path / "fit.json").write_text(json.dumps(json.loads(STORED.read_text()) | change))
        with pytest.raises(InputError, match=message):
            FitResult.read(tmp_path / "fit.json")
