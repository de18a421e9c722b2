"""The spectral solver against exact spectra, through the command as a user runs it."""

import os
import subprocess
import sys

import demes
import numpy as np
import pytest

import afs

NEUTRAL = [
    "asymmetric",
    "isolation_with_migration",
    "isolation_with_migration_ancient",
    "new_world",
    "out_of_africa",
]


def command_of(path):
    model, *options = path.read_text().splitlines()[0].split()[1:]
    return ["expected", str(path.parent / model), *options]


def worst_error(spectrum, exact):
    assert spectrum.populations == exact.populations
    counted = ~exact.mask & (exact.values >= 1e-8 * exact.segregating_sites())
    return np.abs(spectrum.values[counted] / exact.values[counted] - 1).max()


@pytest.mark.parametrize("case", NEUTRAL)
@pytest.mark.parametrize(("options", "limit"), [([], 1e-3), (["--tolerance", "1e-5"], 1e-5)])
def test_every_entry_is_within_the_tolerance(case, options, limit, reference, run_afs, tmp_path):
    exact = reference / f"{case}.fs"
    assert run_afs(*command_of(exact), *options, "-o", tmp_path / "out.fs") == (0, "", "")
    assert worst_error(afs.Spectrum.read(tmp_path / "out.fs"), afs.Spectrum.read(exact)) < limit


def test_the_portable_instructions_agree(reference, run_afs, tmp_path):
    words = command_of(reference / "asymmetric.fs")
    run_afs(*words, "-o", tmp_path / "native.fs")
    subprocess.run(
        [sys.executable, "-m", "afs", *words, "-o", tmp_path / "portable.fs"],
        env=os.environ | {"AFS_PORTABLE": "1"},
        check=True,
    )
    native, portable = (afs.Spectrum.read(tmp_path / f) for f in ("native.fs", "portable.fs"))
    assert worst_error(portable, native) < 1e-7


@pytest.mark.parametrize("copies", [2, 7, 1000, 5000])
def test_a_constant_population_gives_theta_over_i(copies):
    builder = demes.Builder()
    builder.add_deme("A", epochs=[{"start_size": 500, "end_time": 90}, {"start_size": 500}])
    spectrum = afs.expected_spectrum(
        builder.resolve(), {"A": copies}, mutation_rate=1e-8, length=1e6
    )
    np.testing.assert_allclose(spectrum.values[1:-1], 20 / np.arange(1, copies), rtol=1e-3, atol=0)


def test_a_deme_may_be_sampled_at_several_times(reference, run_afs, tmp_path):
    model, out = reference / "isolation_with_migration.yaml", tmp_path / "out.fs"
    run_afs("expected", model, "--samples", "B=3,A=12,B=6@4000", "-o", out)
    spectrum = afs.Spectrum.read(out)
    assert spectrum.populations == ("B", "A", "B@4000")
    exact = afs.Spectrum.read(reference / "isolation_with_migration_ancient.fs")
    assert worst_error(spectrum.marginalize(["A", "B@4000"]).rename(["A", "B"]), exact) < 1e-3


def test_a_builtin_takes_the_users_names(run_afs, tmp_path):
    out = tmp_path / "out.fs"
    status, _, error = run_afs("expected", "out_of_africa", "--samples", "x=2,y=3,z=4", "-o", out)
    assert status == 0
    assert "by position" in error
    assert afs.Spectrum.read(out).populations == ("x", "y", "z")
