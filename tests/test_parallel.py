"""The pool of workers, and progress through logging."""

import logging
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import msprime
import psutil
import pytest

import afs
from afs import progress
from afs.parallel import Workers


def slow_sum(shared, task):
    time.sleep(0.05 / task)
    return shared + task


def die(shared, task):
    os.kill(os.getpid(), signal.SIGKILL)


def refuse_or_sleep(shared, task):
    if task == 0:
        raise afs.InputError("refused")
    time.sleep(600)


@pytest.mark.parametrize("threads", [False, True])
def test_results_keep_the_order_of_their_tasks(threads):
    with Workers(10, 2, threads=threads) as workers:
        assert list(workers.map(slow_sum, range(1, 6))) == [11, 12, 13, 14, 15]


@pytest.mark.parametrize("cores", [1, 2, 3])
def test_a_task_of_a_stream_sees_the_same_results_on_any_cores(cores):
    results = []
    tasks = (1 + sum(results) for _ in range(6))
    with Workers(10, cores) as workers:
        for result in workers.stream(slow_sum, tasks, 2):
            results.append(result)
    assert results == [11, 11, 22, 33, 55, 88]


def test_the_caller_shows_progress_while_it_waits(monkeypatch):
    monkeypatch.setattr("afs.parallel._HEARTBEAT", 0.001)
    beats = []
    with Workers(10, 2, waiting=lambda: beats.append(1)) as workers:
        list(workers.map(slow_sum, [0.2, 0.2]))
    assert beats


def test_a_killed_worker_is_one_error():
    with pytest.raises(afs.AfsError, match="worker was killed"), Workers(None, 2) as workers:
        list(workers.map(die, range(4)))


def test_an_error_stops_the_other_workers():
    with pytest.raises(afs.InputError, match="refused"), Workers(None, 2) as workers:
        list(workers.map(refuse_or_sleep, range(6)))


def test_workers_end_with_a_parent_that_is_killed():
    script = (
        "import os, time; from afs.parallel import Workers\n"
        "def work(*_): os.write(1, b'%d\\n' % os.getpid()); time.sleep(600)\n"
        "list(Workers(None, 2).map(work, [1, 2]))"
    )
    command, root = [sys.executable, "-c", script], Path(__file__).parent.parent
    with subprocess.Popen(command, cwd=root, stdout=subprocess.PIPE) as parent:
        workers = [psutil.Process(int(parent.stdout.readline())) for _ in range(2)]
        parent.kill()
        # The pipe closes when the last process that holds it has ended.
        assert parent.communicate(timeout=60)[0] == b"" and len({*workers}) == 2


SPAWNED = """
import afs, afs.parallel, sys
from afs.optimize import objective

def results(cores):
    data = afs.expected_spectrum("two_epoch", {"pop1": 8}, mutation_rate=1e-8, length=2e6)
    fit = afs.fit("two_epoch", data, mutation_rate=1e-8, cores=cores)
    design = afs.Design.from_spectrum(data, loci=20, recombination_rate=1e-8)
    yield afs.parametric_bootstrap(fit, design, 4, cores=cores).to_frame().to_csv()
    yield afs.compare(data, ["constant", "two_epoch"], cores=cores).fit.parameters
    yield afs.scan(sys.argv[1], fit, simulations=19, cores=cores).thresholds

if __name__ == "__main__":
    afs.parallel.CAN_FORK = objective.CAN_FORK = False
    assert [*results(2)] == [*results(1)]
"""


def test_workers_that_are_spawned_as_on_macos_give_the_same_results(tmp_path):
    options = {"sequence_length": 1e6, "recombination_rate": 1e-8, "population_size": 1e4}
    trees = msprime.sim_ancestry(4, random_seed=1, **options)
    msprime.sim_mutations(trees, 1e-8, random_seed=1).dump(tmp_path / "one.trees")
    afs.make_spectrum(tmp_path / "one.trees", names=["pop1"], dataset=tmp_path / "snps.npz")
    (tmp_path / "script.py").write_text(SPAWNED)
    command = [sys.executable, tmp_path / "script.py", tmp_path / "snps.npz"]
    paths = [str(Path(__file__).parent.parent), os.environ.get("PYTHONPATH", "")]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_progress_goes_to_the_users_own_logging(caplog, capsys, monkeypatch):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    data = afs.expected_spectrum("two_epoch", {"pop1": 8}, mutation_rate=1e-8, length=1e6)
    with caplog.at_level(logging.INFO, logger="afs"):
        afs.compare(data, ["constant", "two_epoch"])
    assert {"Finding the model", "Profiling"} <= {each.split(":")[0] for each in caplog.messages}
    assert not capsys.readouterr().err and not logging.getLogger("afs").handlers
