"""Whole runs of a small study, whose folder, files and names are as awkward as they can be."""

import csv
import functools
import hashlib
import html
import http.server
import json
import os
import re
import shutil
import signal
import subprocess
import threading
import time

import numpy as np
import pytest

import afs
from tests.demography import msprime_demography

NAMES = ["=Río <b>Grande</b>", "$(touch hacked) 'x' {y}"]
TABLES = "results/tables/flow_replicates.tsv results/tables/flow_intervals.tsv"
CONFIG = {
    "title": "<script>alert(1)</script>",
    "mutation_rate": 2e-8,
    "replicates": 3,
    "batch_size": 2,
    "starts": 1,
    "data": [
        {
            "name": "mine",
            "files": ["my calls $(x).vcf"],
            "populations": "my map.tsv",
            "project": dict.fromkeys(NAMES, 6),
            "reference_is_ancestral": True,
            "loci": 50_000,
            "length": 1e6,
            "design": {"recombination_rate": 1e-9},
        }
    ],
    "fits": [{"name": "flow", "model": "split", "parametric_bootstrap": True, "ld": True}],
}


def write_study(folder, **changes):
    import msprime

    folder.mkdir()
    demography = msprime_demography(afs.load_model("split").graph())
    trees = msprime.sim_ancestry(
        {"pop1": 4, "pop2": 4},
        demography=demography,
        sequence_length=1e6,
        recombination_rate=1e-8,
        random_seed=1,
    )
    samples = [f"=é{number}" for number in range(8)]
    with (folder / CONFIG["data"][0]["files"][0]).open("w") as vcf:
        mutated = msprime.sim_mutations(trees, 2e-8, random_seed=1)
        mutated.write_vcf(vcf, individual_names=samples, allow_position_zero=True)
    rows = (f"{sample}\t{NAMES[number // 4]}\n" for number, sample in enumerate(samples))
    (folder / "my map.tsv").write_text("".join(rows))
    (folder / "config.yaml").write_text(json.dumps(CONFIG | changes))
    return folder


@pytest.fixture(scope="module")
def finished(tmp_path_factory, shell):
    folder = write_study(tmp_path_factory.mktemp("runs") / "a study of mine")
    (folder.parent / "printed.txt").write_text(shell("afs run --cores 2", folder))
    return folder


def planned(shell, folder, options=""):
    output = shell(f"afs run --dry-run {options}", folder)
    return set(re.findall(r"^(?:local)?rule (\w+):", output, re.MULTILINE)) - {"all"}


def test_a_run_says_little_and_ends_with_the_report(finished, shell):
    lines = (finished.parent / "printed.txt").read_text().splitlines()
    jobs = len(list(finished.glob("results/logs/*/*.log")))
    assert len(lines) < 30
    assert any(line.startswith("afs: Fitting: ") for line in lines)
    assert any(line.startswith(f"Finished {jobs} jobs in ") for line in lines)
    assert any(line.startswith("afs: warning: ") and "3 " in line for line in lines)
    assert lines[-1] == "The report is results/report.html"
    assert shell("afs run", finished).splitlines()[-1] == lines[-1]


def test_the_report_opens_with_the_answer_and_ends_with_its_methods(finished):
    page = html.unescape((finished / "results/report.html").read_text())
    headings = re.findall(r"<h2[^>]*>(.*?)</h2>", page)
    assert (headings[0], headings[-1]) == ("The answer", "Methods")
    answer, *_, methods = page.split("<h2")[1:]
    fit = afs.FitResult.read(finished / "results/fits/flow/fit.json")
    for number in fit.intervals["N_2"][:3]:
        assert f"{number:,.0f}" in answer
    assert "data:image/png" in answer
    assert "3 simulations" in answer
    for fact in ("mutation rate of 2e-08", "refitted 3 data sets", f"afs {afs.__version__}"):
        assert fact in methods
    assert "Genetics 220: iyab229" in methods
    assert "Hernandez" not in methods  # nothing was corrected for misidentification


def test_names_stay_text(finished):
    page = (finished / "results/report.html").read_text()
    assert all(name in html.unescape(page) for name in NAMES)
    assert "<b>Grande" not in page
    assert "<script>" not in page
    assert not list(finished.rglob("hacked"))
    for path in (finished / "results/tables").glob("*.tsv"):
        with path.open() as table:
            assert not any(
                cell.startswith("=") for row in csv.reader(table, delimiter="\t") for cell in row
            )
    assert list(afs.Spectrum.read(finished / "results/data/mine/spectrum.fs").populations) == NAMES


def test_names_stay_text_in_snakemakes_report(finished, shell, tmp_path):
    shell(f"afs run --report {tmp_path / 'report.html'}", finished)
    page = (tmp_path / "report.html").read_text()
    results = re.search(r'<script id="results">\s*var results = (.*?);\s*</script>', page)[1]
    assert "alert(1)" in json.dumps(json.loads(results))
    assert "<script>alert" not in page
    assert "<b>Grande" not in page


def test_a_copied_study_is_finished_until_a_file_is_replaced(finished, shell, tmp_path):
    folder = shutil.copytree(finished, tmp_path / "copy")
    assert "Nothing to be done" in shell("afs run --dry-run", folder)
    (folder / "my map.tsv").write_text((finished / "my map.tsv").read_text().partition("\n")[2])
    shutil.copystat(finished / "my map.tsv", folder / "my map.tsv")
    assert {"read_sites", "fit", "page"} <= planned(shell, folder)


def test_only_what_changed_runs_again(finished, shell):
    assert planned(shell, finished) == set()
    assert planned(shell, finished, "--config batch_size=1") == set()
    redrawn = {"show_data_mine", "show_fit_flow", "show_models", "page"}
    assert planned(shell, finished, "--config 'plots={dpi: 90}'") == redrawn
    after_seed = planned(shell, finished, "--config seed=2")
    assert "fit" in after_seed
    assert not after_seed & {"read_sites", "gather_sites"}


def test_a_killed_run_resumes_to_the_same_tables(finished, shell, environment, tmp_path):
    folder = write_study(tmp_path / "again", batch_size=1)
    run = subprocess.Popen(
        ["afs", "run", *TABLES.split(), "--cores", "1"],
        cwd=folder,
        env=environment,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    while run.poll() is None and len(list(folder.glob("results/logs/parametric/*"))) < 2:
        time.sleep(0.02)
    os.killpg(run.pid, signal.SIGKILL)
    assert run.wait() == -signal.SIGKILL
    shell(f"afs run {TABLES} --cores 1", folder)
    for table in TABLES.split():
        assert (folder / table).read_text() == (finished / table).read_text()


def test_a_source_is_downloaded_and_checked(shell, tmp_path):
    served, folder = tmp_path / "served", tmp_path / "study"
    folder.mkdir()
    fit = "results/fits/constant/fit.json"
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=served)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        source = {"url": f"http://127.0.0.1:{server.server_port}/remote.fs"}
        config = {"data": [{"name": "far", "spectrum": source}], "fits": [{"model": "constant"}]}
        # The second time, the file at that address has changed, and its checksum with it.
        for theta in (30, 60):
            afs.Spectrum(theta * np.array([0, 1, 1 / 2, 1 / 3, 0])).write(served / "remote.fs")
            source["sha256"] = hashlib.sha256((served / "remote.fs").read_bytes()).hexdigest()
            (folder / "config.yaml").write_text(json.dumps(config))
            shell(f"no_proxy=127.0.0.1 afs run {fit}", folder)
            assert afs.FitResult.read(folder / fit).theta == pytest.approx(theta)
        assert "Nothing to be done" in shell(f"afs run --dry-run {fit}", folder)
        shutil.rmtree(folder / "data")
        (served / "remote.fs").unlink()
        gone = shell("no_proxy=127.0.0.1 afs run data/remote.fs || true", folder)
        assert "save it as data/remote.fs" in gone
        server.shutdown()


def test_a_mistake_stops_the_run_before_any_job(shell, tmp_path):
    folder = write_study(tmp_path / "mistaken", replicats=3)
    output = shell("afs run || echo status $?", folder)
    assert "config.yaml: there is no key `replicats`. Did you mean `replicates`?" in output
    assert "status 2" in output
    assert "Traceback" not in output
    assert not (folder / "results").exists()
