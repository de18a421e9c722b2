"""A small study's processor time, beside that of another installed afs, such as a release.

git worktree add ../released 0612fde && python -m venv ../released/.venv
../released/.venv/bin/pip install -c envs/constraints.txt ../released
python -m benchmarks.overhead ../released/.venv/bin/python
"""

import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import afs
from afs.simulation.study_files import write_study
from benchmarks.measure import Row, print_table

ROUNDS = 3
RATES = {"mutation_rate": 1e-8, "recombination_rate": 1e-8}
STAGES = {"conventional_bootstrap": True, "parametric_bootstrap": True, "ld": True}
EFFECTS = {"family": "gamma", "parameters": {"shape": 0.2, "scale": 500}}
CONFIG = {
    "mutation_rate": 1e-8,
    "replicates": 4,
    "data": [
        {
            "name": "pair",
            "files": "calls_1.vcf.gz",
            "populations": "populations.tsv",
            "loci": "loci.bed",
            "outgroup_fasta": "outgroup.fa.gz",
            "project": {"pop1": 12, "pop2": 12},
        }
    ],
    "fits": [{"model": "split"}, {"model": "split_migration", **STAGES}],
    "tests": [{"name": "gene_flow", "simple": "split", "full": "split_migration"}],
    "selection": [{"name": "coding", "fit": "split_migration", "distribution": EFFECTS}],
}


def write_inputs(folder: Path) -> None:
    truth = {"N_1": 20_000, "N_2": 5000, "T": 8000, "m": 5e-5}
    graph, people = afs.load_model("split_migration").graph(truth), {"pop1": 8, "pop2": 8}
    write_study(folder, graph, people, loci=100, total_length=2e6, divergence=0, seed=1, **RATES)
    (folder / "config.yaml").write_text(json.dumps(CONFIG))


def measure(python: str, inputs: Path, environment: dict[str, str]) -> Row:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(inputs, Path(scratch, "study")))
        command = [python, "-m", "afs", "run", "--cores", "2"]
        before, began = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
        run = subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
        after, seconds = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter() - began
        return {
            "processor, s": sum(after[:2]) - sum(before[:2]),
            "clock, s": seconds,
            "jobs": len(list(folder.glob("results/logs/*/*.log"))),
            "lines printed": len((run.stdout + run.stderr).splitlines()),
        }


def installations(other: str) -> dict[str, tuple[str, dict[str, str]]]:
    """The Python and the environment of each."""
    plain = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    ours = plain | {"PYTHONPATH": str(Path(afs.__file__).parent.parent)}
    return {"the other": (str(Path(other).absolute()), plain), "this": (sys.executable, ours)}


def main(other: str) -> None:
    programs = installations(other)
    runs: dict[str, list[Row]] = {name: [] for name in programs}
    with tempfile.TemporaryDirectory() as inputs:
        write_inputs(Path(inputs))
        for _ in range(ROUNDS):  # by turns, so that both meet the same load
            for name, (python, environment) in programs.items():
                runs[name].append(measure(python, Path(inputs), environment))
    print_table(
        [
            {"afs": name} | {key: median(row[key] for row in rows) for key in rows[0]}
            for name, rows in runs.items()
        ]
    )


if __name__ == "__main__":
    main(sys.argv[1])
