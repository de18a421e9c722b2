"""What is slow is forecast, refused past a limit that can be raised, and stopped by Ctrl-C."""

import re
import signal
import subprocess
import sys
import threading
import time

import demes
import pytest
from random_graphs import islands

import afs
from afs.solvers import cost
from afs.solvers.planning import make_plan
from afs.solvers.spectral import SpectralSolver


@pytest.fixture
def model(tmp_path):
    demes.dump(islands(3, migration=1, duration=0.5), tmp_path / "model.yaml")
    return tmp_path / "model.yaml"


@pytest.mark.parametrize(
    ("flag", "message"),
    [
        ("--max-seconds", r"would take (about|over) [\d.e-]+ s .* limit is 1e-05 s"),
        ("--max-memory", r"would need (about|over) [\d.e-]+ GB .* limit is 1e-05 GB"),
    ],
)
def test_a_limit_refuses_and_names_its_flag(flag, message, model, run_afs, tmp_path):
    words = ["expected", model, "--samples", "A=9,B=9,C=9", "-o", tmp_path / "out.fs"]
    status, _, error = run_afs(*words, flag, "1e-5")
    assert (status, error.count("\n"), (tmp_path / "out.fs").exists()) == (2, 1, False)
    assert re.search(f"{message}.*{flag}", error)
    assert run_afs(*words, flag, "1e5") == (0, "", "")


@pytest.mark.parametrize("limit", [0, -1, float("nan"), float("inf"), "9"])
def test_a_limit_must_be_a_positive_number(limit, model):
    with pytest.raises(afs.InputError, match=r"`max_seconds=` .* above 0"):
        afs.expected_spectrum(model, {"A": 2}, max_seconds=limit)


def test_a_fit_keeps_its_limits_for_refits(tmp_path):
    data = afs.expected_spectrum("two_epoch", {"pop1": 8}, mutation_rate=1e-8, length=1e6)
    afs.fit("two_epoch", data, starts=1, diagnose=False, max_memory=9).write(tmp_path / "fit.json")
    assert afs.FitResult.read(tmp_path / "fit.json").problem.cost_limits.memory == 9
    with pytest.raises(afs.SolverError, match="`max_seconds=`"):
        afs.fit("two_epoch", data, max_seconds=1e-9)


def test_slow_work_is_forecast(model, run_afs, tmp_path, monkeypatch):
    monkeypatch.setattr(cost, "_WORTH_A_FORECAST", 0)
    out = tmp_path / "out.fs"
    _, _, said = run_afs(
        "expected",
        model,
        "--samples",
        "A=8",
        "-o",
        out,
        "--mutation-rate",
        "1e-8",
        "--length",
        "1e7",
    )
    assert re.match(r"afs: this spectrum will take about [\d.e-]+ s\.\n", said)
    _, _, said = run_afs("fit", "two_epoch", out, "--starts", "1", "--no-intervals")
    assert said.startswith("afs: this fit, if the data determine it well, will take")


@pytest.mark.parametrize(
    "work",
    [
        "expected_spectrum(graph, samples, 'spectral', gamma=-1, **options)",
        "expected_spectrum(graph, samples, 'grid', grids=(60, 70, 80), **options)",
        "selection_table(graph, samples, solver='spectral', gammas=[-1, -2], **options)",
    ],
)
def test_ctrl_c_stops_a_solve_of_minutes(work, tmp_path):
    demes.dump(islands(4, migration=300, duration=20), tmp_path / "model.yaml")
    script = f"""import afs, demes
graph, samples = demes.load('model.yaml'), dict.fromkeys('ABCD', 9)
options = dict(max_seconds=1e6, progress=True)
afs.{work}"""
    with subprocess.Popen(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert re.search("will take about .* (minutes|hours|days)", process.stderr.readline())
            time.sleep(0.5)
            process.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in process.communicate(timeout=30)[1]
        finally:
            process.kill()


def test_an_interrupt_stops_a_solve():
    withdrawn = threading.Event()
    withdrawn.set()
    plan = make_plan(islands(4, migration=100, duration=0.05), dict.fromkeys("ABCD", 12))
    with pytest.raises(KeyboardInterrupt):
        SpectralSolver(cost.CostLimits(withdrawn=withdrawn)).solve(plan, 3)
