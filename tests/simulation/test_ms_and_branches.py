import subprocess
import sys

import demes
import numpy as np
import pytest

from afs.inference.result import FitResult
from afs.simulation.genealogies import coalescent_spectrum
from afs.solvers.expected import expected_spectrum
from afs.solvers.samples import parse_samples


def run_mspms(command, sizes):
    """The spectrum of each replicate."""
    program = [sys.executable, "-c", "from msprime.cli import mspms_main; mspms_main()"]
    words = [*program, *command.split()[1:], "-seeds", "1", "2", "3"]
    output = subprocess.run(words, capture_output=True, text=True, check=True).stdout
    for replicate in output.split("//")[1:]:
        rows = np.array([list(row) for row in replicate.strip().splitlines()[2:]], int)
        counts = np.add.reduceat(rows, np.cumsum([0, *sizes[:-1]]))
        spectrum = np.zeros([size + 1 for size in sizes])
        np.add.at(spectrum, tuple(counts), 1)
        yield spectrum


@pytest.mark.filterwarnings("ignore:Multiple pulses")
@pytest.mark.parametrize(
    ("model", "text"),
    [
        ("reference/new_world.yaml", "MXL=4,CEU=3,CHB=2"),
        ("reference/asymmetric.yaml", "C=3,A=4,B=2"),
        ("simulation/awkward.yaml", "C=4,A=4"),
    ],
)
def test_mspms_gives_the_solvers_spectrum(run_afs, reference, assert_mean, model, text):
    path, samples = reference.parent / model, parse_samples(text)
    scale = "--mutation-rate", 1e-8, "--length", 100_000, "--recombination-rate", 1e-8
    status, command, _ = run_afs("ms", path, "--samples", text, *scale, "--replicates", 400)
    assert status == 0
    expected = expected_spectrum(demes.load(path), samples, mutation_rate=1e-8, length=1e5)
    assert_mean(list(run_mspms(command, expected.sample_sizes)), expected)


def test_the_units_of_ms(run_afs, tmp_path):
    model = tmp_path / "model.yaml"
    model.write_text(
        "{time_units: years, generation_time: 10, demes: [{name: A, epochs: "
        "[{start_size: 1000, end_time: 20000}, {start_size: 3000}]}]}"
    )
    rates = "--mutation-rate", 1e-8, "--recombination-rate", 2e-8, "--length", 10001
    assert run_afs("ms", model, "--samples", "A=6", *rates)[1] == (
        "ms 6 1 -t 0.40004 -r 0.8 10001 -en 0 1 3 -en 0.5 1 1\n"
    )


def test_a_fit_brings_its_samples_and_theta(run_afs, reference):
    path = reference.parent / "stored" / "fit_1.json"
    fit, words = FitResult.read(path), run_afs("ms", path)[1].split()
    assert int(words[1]) == sum(fit.data.sample_sizes)
    assert float(words[4]) == pytest.approx(fit.theta, rel=1e-9)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "needs --samples"),
        (["--samples", "YRI=4@1000,CEU=2"], "before the present"),
        (["--samples", "YRI=1"], "at least 2"),
        (["--samples", "YRI=4", "--recombination-rate", "1e-8"], "length"),
        (["--samples", "YRI=4", "--mutation-rate", "1e-8"], "needs --length"),
    ],
)
def test_ms_refuses(run_afs, reference, words, cause):
    status, output, error = run_afs("ms", reference / "out_of_africa.yaml", *words)
    assert (status, output) == (2, "")
    assert cause in error


def test_branch_lengths_estimate_the_spectrum(reference, assert_mean):
    graph, samples = (
        demes.load(reference / "isolation_with_migration.yaml"),
        {"A": 5, "B": (3, 4000)},
    )
    spectra = [coalescent_spectrum(graph, samples, 50, seed) for seed in range(40)]
    assert_mean(spectra, expected_spectrum(graph, samples))
    assert np.array_equal(spectra[0], coalescent_spectrum(graph, samples, 50, 0))
