"""A simulated study on disk, read back as a user's would be."""

import gzip

import demes
import numpy as np
import pytest

from afs.data.dataset import DataSet
from afs.data.making import build_spectrum
from afs.errors import InputError
from afs.genotypes.ld import ld_decay
from afs.simulation.design import Design
from afs.simulation.simulate import simulate
from afs.simulation.study_files import study_files, write_study

PROJECT = {"C": 8, "A": 6}
SMALL = {"loci": 6, "total_length": 60_000, "mutation_rate": 5e-8, "recombination_rate": 1e-8}


@pytest.fixture(scope="module")
def graph(reference):
    return demes.load(reference / "asymmetric.yaml")


def read_back(files, dataset=None, **options):
    options |= {"populations": files.populations, "loci": files.loci}
    return build_spectrum(files.vcfs, options | {"outgroup_fasta": files.outgroup}, dataset=dataset)


@pytest.fixture(scope="module")
def study(graph, tmp_path_factory):
    folder = tmp_path_factory.mktemp("a study")
    options = {"loci": 60, "total_length": 4e6, "mutation_rate": 6e-8, "recombination_rate": 5e-9}
    truth = write_study(
        folder, graph, {"C": 5, "A": 4}, **options, divergence=0.04, missing=0.1, files=3, seed=1
    )
    return study_files(folder, 3), truth.spectrum.project(PROJECT)


def test_the_correction_recovers_the_true_spectrum(study):
    files, truth = study
    raw = read_back(files, project=PROJECT).spectrum
    corrected = read_back(
        files, project=PROJECT, divergence=0.04, reference_fasta=files.reference
    ).spectrum

    def ratio(spectrum, entries):
        counted = entries & ~truth.mask
        return spectrum.values[counted].sum() / truth.values[counted].sum() * 4e6 / spectrum.length

    derived = np.indices(truth.values.shape).sum(axis=0)
    assert corrected.length < 0.9 * 4e6
    # Sites with enough calls show more of their rare SNPs, so their share of the length is a
    # little overstated. Over twelve seeds this ratio is 0.9906, with a spread of 0.0013.
    assert ratio(corrected, derived > 0) == pytest.approx(0.99, abs=0.005)
    assert ratio(raw, derived >= 12) > 1.25
    assert ratio(corrected, derived >= 12) == pytest.approx(1, abs=0.08)


def test_the_outgroup_has_the_given_divergence(study):
    reference, outgroup = (
        np.frombuffer(gzip.decompress(path.read_bytes()), np.uint8) for path in study[0][3:]
    )
    # A few sites are hit twice, and the reference has mutations of its own.
    assert (reference != outgroup).sum() / 4e6 == pytest.approx(0.04, rel=0.1)


def test_a_design_mirrors_the_data(graph, study, tmp_path):
    read_back(study[0], tmp_path / "data", project=PROJECT, keep_genotypes=True, fold=True)
    data = DataSet.read(tmp_path / "data")
    design = Design.from_data(data)
    assert (design.individuals, design.ploidy, design.phased) == ((5, 4), (2, 2), False)
    assert design.length == pytest.approx(data.spectrum().length)
    assert [x.recombination_rate for x in design.loci] == [x.recombination_rate for x in data.loci]

    copy = simulate(graph, PROJECT, design, 6e-8 * design.length, 2, genotypes=True)
    assert copy.spectrum.folded
    assert copy.data.spectrum().length == pytest.approx(design.length)
    assert copy.data.called.mean(axis=0) == pytest.approx(data.called.mean(axis=0), rel=0.005)
    assert copy.data.snps.sum() == pytest.approx(data.snps.sum(), rel=0.06)
    real, simulated = (
        ld_decay(each.genotypes(), each.sample_populations, phased=False, edges=(0, 2000, 20_000))
        for each in (data, copy)
    )
    assert np.allclose(real.mean, simulated.mean, rtol=0.15, atol=0)


@pytest.mark.parametrize("ploidy", [1, 2, 4])
def test_without_errors_the_files_hold_the_truth(graph, tmp_path, ploidy):
    truth = write_study(
        tmp_path, graph, {"C": 3, "B": (2, 500)}, **SMALL, divergence=0, seed=3, ploidy=ploidy
    ).spectrum
    found = read_back(study_files(tmp_path), project={"C": 3 * ploidy, "B": 2 * ploidy}).spectrum
    assert np.array_equal(found, truth)
    assert found.length == 60_000


def test_a_rerun_writes_the_same_bytes(graph, tmp_path):
    def contents(name, seed):
        options = SMALL | {"divergence": 0.01, "missing": 0.1, "files": 2, "seed": seed}
        write_study(tmp_path / name, graph, {"A": 3}, **options)
        return {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()}

    assert contents("first", 1) == contents("second", 1) != contents("third", 2)


@pytest.mark.parametrize(
    "wrong", [{"files": 7}, {"missing": 5}, {"divergence": 1.13}, {"mutation_rate": 1e-4}]
)
def test_a_refused_study_leaves_nothing(graph, tmp_path, wrong):
    with pytest.raises(InputError):
        write_study(tmp_path, graph, {"A": 3}, **(SMALL | {"divergence": 0, "seed": 1} | wrong))
    assert not list(tmp_path.iterdir())


def test_a_study_in_fewer_files_leaves_none_of_the_earlier_calls(graph, tmp_path):
    for files in (3, 1):
        write_study(tmp_path, graph, {"A": 2}, **SMALL, divergence=0.01, files=files, seed=1)
    assert [path.name for path in tmp_path.glob("calls_*")] == ["calls_1.vcf.gz"]
