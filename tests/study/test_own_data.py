"""Studies of a user's own files: what is found before any job, and what is done with bootstraps."""

import json
from pathlib import Path

import numpy as np
import pytest

import afs
from afs.inference.inputs import read_bootstraps
from afs.study.analyses.data.jobs import ConvertSpectrum, Resampling
from afs.study.analyses.selection.jobs import SelectedData
from afs.study.workflow import Workflow

COUNTS = np.arange(1.0, 21).reshape(5, 4)[::-1, ::-1]
VCF = {"files": "calls.vcf", "populations": "map.tsv"}
BARE = {"spectrum": "bare.fs"}


def write_vcf(positions, invariant=()):
    lines = ["##fileformat=VCFv4.2", "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b"]
    for position in sorted([*positions, *invariant]):
        alternate, calls = (".", "0/0 0/0") if position in invariant else ("G", "0/1 0/0")
        lines.append(f"1 {position} . A {alternate} . PASS . GT {calls}")
    Path("calls.vcf").write_text("\n".join(lines).replace(" ", "\t") + "\n")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_vcf(range(100, 1100, 100))
    Path("map.tsv").write_text("a\tA\nb\tB\n")
    Path("real.sfs").write_text(" ".join(map(str, COUNTS.ravel())))
    afs.Spectrum(COUNTS).write("bare.fs")
    afs.Spectrum(COUNTS[:3]).write("small.fs")


def check(data, fit=(), **top):
    config = {"data": [{"name": "d", **data}], "fits": [{"model": "split", **dict(fit)}]}
    Path("config.yaml").write_text(json.dumps(config | top))
    return Workflow([], {}, check=True)


@pytest.mark.parametrize(
    ("data", "fit", "top", "message"),
    [
        (VCF, {}, {"mutation_rate": 1e-8}, "Add `length` or `mask` to data[d]"),
        (VCF, {}, {"mutation_rate": 0}, "mutation_rate is 0"),
        (VCF, {"conventional_bootstrap": True}, {}, "such as `loci: 20kb`"),
        (VCF, {"misidentification": True}, {}, "whose spectrum is folded"),
        (VCF, {"model": "two_epoch"}, {}, "`demes: {POPULATION: DEME}`"),
        (
            VCF | {"loci": 200, "one_per_locus": "expected"},
            {"parametric_bootstrap": True},
            {},
            "`one_per_locus: draw`",
        ),
        (VCF | {"loci": 200, "one_per_locus": "draw"}, {"ld": True}, {}, "linked SNPs"),
        ({"files": "calls.vcf", "project": {"A": 2}}, {}, {}, "population map (`populations`)"),
        (VCF | {"lines": "sum"}, {}, {}, "`lines` is for a finished `spectrum`"),
        (VCF | {"project": {"A": 4, "B": 2}}, {}, {}, "project: A has 2 allele copies"),
        (BARE, {"start": {"T": 1e9}}, {}, "start: T is 1e+09, outside its bounds"),
        (BARE | {"design": {"individuals": {"A": 1}}}, {}, {}, "Give a number for each"),
        (
            BARE,
            {},
            {
                "fits": [{"model": "split"}, {"model": "split_migration"}],
                "tests": [{"name": "t", "simple": "split_migration", "full": "split"}],
            },
            "Swap them",
        ),
        ({"files": "bare.fs"}, {}, {}, "give it as `spectrum`"),
        ({"spectrum": "calls.vcf"}, {}, {}, "list it under `files`"),
        ({"spectrum": "real.sfs"}, {}, {}, "`sample_sizes: {A: 20, B: 24}`"),
        (BARE, {"model": "two_epoch"}, {}, "axes with `names: [A, B]`"),
        (BARE, {"solver": "spectral", "grids": [20, 30, 40]}, {}, "Set `solver: grid`"),
        (BARE | {"bootstraps": "small.fs"}, {}, {}, "bootstraps: a spectrum with sample sizes"),
        (BARE | {"bootstraps": "bare.fs"}, {"conventional_bootstrap": True}, {}, "has 1 `boot"),
        (BARE | {"design": {"loci": 9}}, {"parametric_bootstrap": True}, {}, "`total_length`"),
        (
            BARE | {"project": {"A": 4}, "names": ["A", "B"]},
            {},
            {
                "fits": [{"model": "constant"}, {"model": "two_epoch"}],
                "tests": [{"name": "t", "simple": "constant", "full": "two_epoch"}],
            },
            "null_values: N_1 is only in the fuller model",
        ),
    ],
)
def test_a_mistake_is_found_before_any_job(data, fit, top, message):
    with pytest.raises(afs.InputError) as caught:
        check(data, fit, **top)
    assert message in str(caught.value)
    assert "--" not in str(caught.value)


def test_the_early_look_refuses_nothing_that_would_run():
    check(VCF | {"loci": 200}, {"conventional_bootstrap": True})
    check(VCF | {"reference_is_ancestral": True}, {"misidentification": True})
    check(VCF | {"length": "span"}, mutation_rate=1e-8)
    write_vcf([5], invariant=range(6, 50))
    check(VCF, mutation_rate=1e-8)


@pytest.mark.parametrize("path", ["bare.fs", "real.sfs"])
def test_bootstraps_are_named_and_projected_as_the_data_are(path):
    options = {"names": ["A", "B"], "project": {"B": 2, "A": 3}}
    data = afs.Spectrum(COUNTS, ["A", "B"]).reorder(["B", "A"]).project([2, 3])
    axes = ConvertSpectrum(path="bare.fs", options=options).original_axes()
    (replicate,) = read_bootstraps([path], data, axes)
    assert replicate.populations == ("B", "A")
    np.testing.assert_allclose(replicate.values[~data.mask], data.values[~data.mask])


def test_named_bootstraps_take_the_new_names_that_the_data_take():
    afs.Spectrum(COUNTS[:4], ["A", "B"]).write("named.fs")
    data = afs.Spectrum(COUNTS[:4], ["B", "A"])
    axes = ConvertSpectrum(path="named.fs", options={"names": ["B", "A"]}).original_axes()
    (replicate,) = read_bootstraps(["named.fs"], data, axes)
    assert replicate.populations == ("B", "A")
    np.testing.assert_array_equal(replicate.values[~data.mask], data.values[~data.mask])


def test_observed_sites_may_hold_more_populations_than_the_prediction():
    history = afs.Spectrum(COUNTS, ["A", "B"])
    models = dict.fromkeys(("neutral", "selected"), history.marginalize(["B"]))
    found = SelectedData(spectrum="bare.fs", resampling=Resampling()).beside(history, models, 1)
    assert found.populations == ["B"]
    assert list(found.data) == ["singleton", "above 10%"]
    assert found.data == pytest.approx(found.neutral)
