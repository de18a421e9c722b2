"""What `afs run` shows in place of Snakemake's output, and how its jobs start and stop."""

import json
import os
import pty
import signal
import subprocess
import termios
import time
from contextlib import suppress

import numpy as np
import psutil
import pytest

import afs
from afs.cli.watching import Transcript
from afs.study.layout import workflow_root
from afs.study.workflow import Workflow

FIT = "results/fits/constant/fit.json"


@pytest.fixture
def folder(tmp_path):
    afs.Spectrum(np.array([0, 30, 15, 10, 0])).write(tmp_path / "d.fs")
    config = {"data": [{"name": "d", "spectrum": "d.fs"}], "fits": [{"model": "constant"}]}
    (tmp_path / "config.yaml").write_text(json.dumps(config))
    return tmp_path


def test_a_terminal_gets_a_bar_with_the_stage_and_the_time_left(folder, environment):
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 100))
    run = subprocess.Popen(["afs", "run", FIT], cwd=folder, env=environment, stderr=theirs)
    os.close(theirs)
    shown = b""
    with suppress(OSError):  # how Linux says that the other end has closed
        while chunk := os.read(ours, 4096):
            shown += chunk
    os.close(ours)
    assert run.wait() == 0
    bars = [each for each in shown.decode().split("\r") if each.startswith("Fitting")]
    assert any("1 of 2 jobs" in each and "left" in each for each in bars)
    assert shown.count(b"\n") == 1


def test_a_failure_ends_with_its_cause_and_its_log(folder, shell):
    rows = [f"1 {position} . A G . PASS . GT 0/1" for position in range(1, 90_000)]
    header = ["##fileformat=VCFv4.2", "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a"]
    (folder / "cut.vcf").write_text("\n".join([*header, *rows, "1 90000 ."]).replace(" ", "\t"))
    config = {"data": [{"name": "d", "files": "cut.vcf"}], "fits": [{"model": "constant"}]}
    (folder / "config.yaml").write_text(json.dumps(config))
    *before, cause, log, status = shell("afs run || echo $?", folder).splitlines()
    assert (status, len(before)) == ("1", 3)
    assert cause.startswith("afs: error: cut.vcf")
    assert cause in (folder / log.removeprefix("The job's log: ")).read_text()


def test_verbose_gives_snakemakes_own_output(folder, shell):
    assert "rule convert_spectrum:" in shell(f"afs run --verbose {FIT}", folder)


def test_a_job_starts_by_itself_if_its_server_is_gone(folder, shell):
    snakefile = "import os\nos.environ['AFS_JOB_SERVER'] = 'gone'\nmodule m:\n    snakefile: '{}'\n"
    snakefile = snakefile.format(workflow_root() / "Snakefile")
    (folder / "Snakefile").write_text(snakefile + "use rule * from m\n")
    shell(f"snakemake --cores 1 --scheduler greedy {FIT}", folder)
    assert afs.FitResult.read(folder / FIT).theta == pytest.approx(30)


@pytest.mark.parametrize(
    ("send", "how"),
    [
        (os.killpg, signal.SIGINT),
        (os.killpg, signal.SIGKILL),
        (os.kill, signal.SIGKILL),
        (os.kill, signal.SIGTERM),
    ],
)
def test_a_stopped_run_leaves_no_process_behind(folder, shell, environment, send, how):
    config = json.loads((folder / "config.yaml").read_text())
    config["fits"] = [{"model": "two_epoch", "starts": 100_000}]
    (folder / "config.yaml").write_text(json.dumps(config))
    shell("afs run results/data/d/spectrum.fs", folder)
    with (folder / "said.txt").open("w") as said:
        run = subprocess.Popen(
            ["afs", "run"],
            cwd=folder,
            env=environment,
            stderr=said,
            start_new_session=True,
            # Tests that run in the background would otherwise pass on their deafness to Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
    try:
        while run.poll() is None and not forks(family := psutil.Process(run.pid).children(True)):
            time.sleep(0.1)
        if how == signal.SIGTERM:
            second = shell("afs run || true", folder)
            assert second.startswith("afs: error: another run is working in results.")
    finally:
        send(run.pid, how)
    assert run.wait(60) != 0
    for _ in range(300):
        if not (left := [each for each in family if is_alive(each)]):
            break
        time.sleep(0.1)
    assert left == []
    assert "error" not in (folder / "said.txt").read_text()
    assert not list(folder.glob("results/fits/*/fit.json"))


def test_a_job_has_its_own_environment(folder, shell):
    (folder / "c.py").write_text(
        "import shutil, sys, tempfile; print(tempfile.gettempdir()); shutil.copy(*sys.argv[1:])"
    )
    data = [{"name": "d", "spectrum": "d.fs", "converter": {"script": "c.py"}}]
    (folder / "config.yaml").write_text(json.dumps({"data": data, "fits": [{"model": "constant"}]}))
    (folder / "scratch").mkdir()
    resources = f"--default-resources \"tmpdir='{folder}/scratch'\""
    shell(f"afs run results/work/converted/d.fs {resources}", folder)
    assert f"{folder}/scratch" in (folder / "results/logs/run_converter/d.log").read_text()


@pytest.mark.parametrize("given", ["--config seed=2", "--groups a=b", "--configfile config.yaml"])
def test_a_target_after_a_list_is_one_line(run_afs, given):
    status, _, said = run_afs("run", *given.split(), FIT)
    assert (status, said.count("\n")) == (2, 1) and f"put it before {given.split()[0]}" in said


GROUP = """afs stages: {"a": "Reading", "b": "Reading"}
a 1
b 1
[Mon] Group job g (jobs in lexicogr. order):
    rule a:
        jobid: 0
    rule b:
        jobid: 1
"""


def transcribed(text, status, capsys):
    transcript = Transcript()
    for line in text.splitlines():
        transcript.read(line)
    transcript.end(status, interrupted=False)
    return capsys.readouterr().err.splitlines()


def test_grouped_jobs_are_followed_and_only_the_one_that_failed_is_blamed(folder, capsys):
    (said,) = transcribed(GROUP + "Finished jobid: 1\nFinished jobid: 0", 0, capsys)
    assert said.startswith("Finished 2 jobs")
    (folder / "a.log").write_text("Finished in 1 s")
    (folder / "b.log").write_text("afs: error: bad")
    errors = "".join(f"    Error in rule {n}:\n        log: {folder}/{n}.log (see)\n" for n in "ab")
    said = transcribed(GROUP + errors, 1, capsys)
    assert said[1:] == ["afs: error: bad", f"The job's log: {folder}/b.log"]


def test_snakemakes_usage_and_tracebacks_are_one_line(capsys):
    for text in ("usage:\n [-h]\nx.py: error: bad", "Traceback (most recent):\nValueError: bad"):
        (said,) = transcribed(text, 1, capsys)
        assert said.startswith("afs: error: bad.")


def test_results_that_the_config_no_longer_makes_are_found(folder, monkeypatch):
    monkeypatch.chdir(folder)
    for name in ("constant", "earlier"):
        (folder / "results/fits" / name).mkdir(parents=True)
        (folder / "results/fits" / name / "fit.json").touch()
    assert Workflow([], {}, check=False).leftovers == ["results/fits/earlier/fit.json"]


def forks(processes):
    """Whether the job server has begun a job."""
    with suppress(psutil.Error):
        return sum("--serve" in each.cmdline() for each in processes) > 1
    return False


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False
