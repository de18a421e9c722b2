"""Demes files as the specification allows and forbids them, and a fit in a model's place."""

import demes
import numpy as np
import pytest

import afs
from afs.errors import InputError
from afs.solvers.samples import as_samples

SPLIT = """time_units: generations
defaults: {epoch: {start_size: 100}}
demes:
- {name: A, start_time: Infinity}
- {name: B, ancestors: [A], start_time: 200}
"""
ADMIXED = SPLIT + "- {name: C, start_time: 50, ancestors: [A, %s], proportions: [1, %s]}\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"---\n{SPLIT}---\n{SPLIT}", "line 7: a second YAML document"),
        (SPLIT + "metadata:\n", "metadata must map"),
        (SPLIT.replace("name: B", "name: true"), "demes[1].name: `True` is not a name"),
        (SPLIT.replace("100", ".nan"), "start_size is not a number"),
        (ADMIXED % ("B", 0), "proportions"),
        (ADMIXED % ("Q", "f") + "parameters: {f: 0}", "'Q'"),
    ],
)
def test_an_invalid_file_gets_one_message(run_afs, tmp_path, text, cause):
    (model := tmp_path / "model.yaml").write_text(text)
    status, _, error = run_afs("expected", model, "--samples", "A=4", "-o", tmp_path / "out.fs")
    assert (status, error.count("\n")) == (2, 1) and cause in error
    assert not (tmp_path / "out.fs").exists()


@pytest.mark.parametrize("dest", ["B", "C"])
def test_a_pulse_at_a_founding_acts_just_after_it(dest):
    def spectrum(time):
        graph = demes.loads(
            SPLIT + "- {name: C, ancestors: [B], start_time: 50}\n"
            f"pulses: [{{sources: [A], dest: {dest}, time: {time}, proportions: [0.5]}}]"
        )
        return np.asarray(afs.expected_spectrum(graph, {"A": 3, "C": 3}))

    np.testing.assert_allclose(spectrum(50), spectrum(49.999), rtol=2e-3, atol=0)


def test_the_library_takes_a_model_in_any_form(tmp_path):
    (path := tmp_path / "model.yaml").write_text(SPLIT)
    expected = afs.expected_spectrum(demes.load(path), {"B": 4}).values
    for model in (path, str(path), afs.load_model(path)):
        assert (afs.expected_spectrum(model, {"B": np.int64(4)}).values == expected).all()


def test_samples_are_plain_numbers():
    (sample,) = as_samples({"A": (np.int32(4), np.float32(5))})
    assert (type(sample.size), type(sample.time)) == (int, float)
    for samples in (4, {"A": True}):
        with pytest.raises(InputError):
            as_samples(samples)


def test_a_fit_stands_for_its_model(run_afs, tmp_path):
    data, stored, out = (tmp_path / name for name in ("data.fs", "fit.json", "out.fs"))
    afs.Spectrum([0, 900, 380, 230, 170, 150, 190, 0], ["my pop"], length=1e6).write(data)
    options = ("--starts", 1, "--misidentification", "--mutation-rate", 1e-8, "-o", stored)
    assert run_afs("fit", "two_epoch", data, *options)[0] == 0
    fit = afs.FitResult.read(stored)
    assert fit.parameters["p_misid"] > 0.01

    assert run_afs("expected", stored, "-o", out)[0] == 0
    fitted = afs.Spectrum.read(out)
    assert (fitted.populations, fitted.length) == (("my pop",), 1e6)
    np.testing.assert_allclose(fitted.values[1:-1], fit.expected.values[1:-1], rtol=2e-3, atol=0)

    assert run_afs("expected", stored, "--samples", "my pop=4", "--length", 2e6, "-o", out)[0] == 0
    smaller = 2 * fitted.project([4]).values[1:-1]
    np.testing.assert_allclose(afs.Spectrum.read(out).values[1:-1], smaller, rtol=2e-3, atol=0)

    status, _, error = run_afs("fit", stored, data)
    assert status == 2 and "this is a stored fit" in error


def test_an_output_that_the_system_refuses_is_named(tmp_path):
    with pytest.raises(InputError, match="Cannot write"):
        afs.Spectrum([0, 1, 0]).write(tmp_path / "new" / ("x" * 300) / "out.fs")
