"""Inbreeding and selfing, from genotypes to fits and simulations."""

import itertools
import math

import demes
import numpy as np
import pytest

import afs
from afs.data.diploids import Inbreeding
from afs.sites.records import Fate
from afs.spectra.genotyping import genotyping_matrices
from afs.spectra.individuals import project_individuals
from afs.spectra.sequencing import Sequencing
from afs.uncertainty.simulated import simulate_fit
from tests.samples.reads import write_calls

EXPANSION = {"N_A": 1e4, "N_1": 4e4, "T": 4000}
PUMA = {
    "time_units": "generations",
    "parameters": {"N_A": 1e5, "N_TX": 54393, "N_FL": 1201, "T_1": 63094, "T_2": 2002.4},
    "demes": [
        {
            "name": "Texas",
            "epochs": [{"start_size": "N_A", "end_time": "T_1 + T_2"}, {"start_size": "N_TX"}],
        },
        {
            "name": "Florida",
            "ancestors": ["Texas"],
            "start_time": "T_2",
            "epochs": [{"start_size": "N_FL"}],
        },
    ],
}


def binomial(n, x):
    return np.array([math.comb(n, j) * x**j * (1 - x) ** (n - j) for j in range(n + 1)])


def counted(individuals, x, f):
    """The distribution of the count, by adding one individual at a time."""
    one = (1 - f) * binomial(2, x) + f * np.array([1 - x, 0, x])
    return np.polynomial.polynomial.polypow(one, individuals)


def constant(selfing, size=1e4):
    builder = demes.Builder()
    builder.add_deme("A", epochs=[{"start_size": size, "selfing_rate": selfing}])
    return builder.resolve()


@pytest.fixture(scope="module")
def inbred(tmp_path_factory):
    graph, folder = afs.load_model("two_epoch").graph(EXPANSION), tmp_path_factory.mktemp("inbred")
    sizes = {"loci": 600, "length": 10_000, "depth": 30, "fields": "GT"}
    return write_calls(folder, graph, {"pop1": 12}, seed=1, inbreeding=0.5, **sizes)


@pytest.mark.parametrize("seed", range(5))
def test_the_matrix_gives_inbred_genotypes_at_any_frequency(seed):
    random = np.random.default_rng(seed)
    individuals, x, f = (
        int(random.integers(1, 60)),
        random.random(),
        [0, 1, *random.random(3)][seed],
    )
    (matrix,) = genotyping_matrices(2 * individuals, Sequencing(), f)
    assert binomial(2 * individuals, x) @ matrix == pytest.approx(counted(individuals, x, f))


def test_a_projection_by_copies_is_allowed_for_exactly():
    def projected(individuals):
        return afs.Spectrum(counted(individuals, 0.3, 0.6)).project([6]).values

    (matrix,) = genotyping_matrices(6, Sequencing(called=((6, 0.25), (14, 0.75))), 0.6)
    assert binomial(6, 0.3) @ matrix == pytest.approx(0.25 * projected(3) + 0.75 * projected(7))


def test_a_projection_by_individuals_is_the_mean_over_all_subsamples():
    genotypes = np.random.default_rng(1).integers(3, size=(20, 9))
    groups, wanted = [range(5), range(5, 9)], np.zeros((7, 5))
    for draw in itertools.product(*map(itertools.combinations, groups, (3, 2))):
        np.add.at(wanted, tuple(genotypes[:, each].sum(axis=1) for each in draw), 1 / 60)
    derived, mixed = (np.add.reduceat(g, [0, 5], axis=1) for g in (genotypes, genotypes % 2))
    called = np.tile([10, 8], (20, 1))
    found = project_individuals(called, derived, mixed[..., None], (6, 4), np.ones(20))
    assert found == pytest.approx(wanted)


def test_the_command_gives_the_known_spectrum_of_one_inbred_diploid(tmp_path, run_afs):
    words = ["--samples", "pop1=4", "--inbreeding", "pop1=1", "-o", tmp_path / "a.fs"]
    assert run_afs("expected", "constant", *words)[0] == 0
    assert afs.Spectrum.read(tmp_path / "a.fs").values == pytest.approx([0, 0, 1, 0, 0], abs=1e-9)


def test_selfing_is_inbreeding_and_a_smaller_size():
    f = 0.9 / 1.1
    rates = {"mutation_rate": 1e-8, "length": 1e6}
    selfing = afs.expected_spectrum(constant(0.9), {"A": 10}, **rates)
    wanted = afs.expected_spectrum(
        constant(0, 1e4 / (1 + f)), {"A": 10}, inbreeding={"A": f}, **rates
    )
    assert selfing.values == pytest.approx(wanted.values)
    # One copy from each line.
    lines = afs.expected_spectrum(constant(0.9), {"A": 5}, inbreeding={"A": 0}, **rates)
    assert lines.values[1:-1] == pytest.approx(400 / (1 + f) / np.arange(1, 5))


def test_complete_selfing_makes_a_recessive_allele_additive():
    recessive = afs.expected_spectrum(constant(1), {"A": 8}, gamma=-3, dominance=0)
    additive = afs.expected_spectrum(constant(0), {"A": 8}, gamma=-3, inbreeding={"A": 1})
    assert recessive.values == pytest.approx(additive.values / 2, rel=2e-3)
    table = afs.selection_table(constant(1), {"A": 8}, gammas=[-3], dominance=0)
    assert table.spectrum(-3).values == pytest.approx(recessive.values, rel=2e-3, abs=1e-9)


def test_a_selfing_rate_can_be_fitted():
    epochs = [{"start_size": "N", "selfing_rate": "s"}]
    document = {"parameters": {"N": 3e3, "s": 0.2}, "demes": [{"name": "A", "epochs": epochs}]}
    data = afs.expected_spectrum(constant(0.8), {"A": 12}, mutation_rate=1e-8, length=1e8)
    fit = afs.fit(afs.Model(document | {"time_units": "generations"}), data, mutation_rate=1e-8)
    assert fit.parameters == pytest.approx({"N": 1e4, "s": 0.8}, rel=1e-3)
    assert fit.inbreeding["A"] == pytest.approx(2 / 3, rel=1e-3)


@pytest.mark.parametrize("flags", [[], ["--by-individuals"]])
def test_genotypes_show_f_and_a_fit_finds_it_under_either_projection(
    inbred, flags, tmp_path, run_afs
):
    data, stored = tmp_path / "d.fs", tmp_path / "fit.json"
    words = ["--project", "pop1=14", "--loci", "contigs", "--length", "contigs", *flags]
    _, text, warnings = run_afs(
        "spectrum", inbred[0], "--populations", inbred[1], *words, "-o", data
    )
    assert float(text.split("genotypes: pop1 ")[1].split()[0]) == pytest.approx(0.5, abs=0.03)
    assert "--inbreeding" in warnings
    run_afs("fit", "two_epoch", data, "--mutation-rate", 1e-8, "--inbreeding", "-o", stored)
    fit = afs.FitResult.read(stored)
    assert fit.parameters["F_pop1"] == pytest.approx(0.5, abs=0.1)
    assert fit.parameters["N_A"] == pytest.approx(1e4, rel=0.1)
    # Simulations from the bare spectrum project as the data were, so that they have the fit's mean.
    design = afs.Design.from_spectrum(fit.data, unlinked=True)
    made = simulate_fit(fit, design).spectrum
    assert made.values[1:4] == pytest.approx(fit.expected.values[1:4], rel=0.07)
    assert afs.refit(fit, made).parameters["F_pop1"] == pytest.approx(0.5, abs=0.1)


def test_f_from_a_sample_of_many_snps_weighs_them_all_alike_in_any_batches():
    """The first quarter has F = 1, and the rest F = 0."""
    genotypes = np.random.default_rng(1).binomial(2, 0.5, (200_000, 10))
    genotypes[:50_000] = 2 * (genotypes[:50_000] % 2)
    zeros, count = np.zeros(len(genotypes), int), genotypes.sum(axis=1, keepdims=True)
    records = {"fate": zeros + Fate.KEPT, "locus": zeros, "called": zeros[:, None] + 20}
    records |= {"count": count, "heterozygous": (genotypes == 1).sum(axis=1, keepdims=True)}
    found = set()
    for batch in (200_000, 7001):
        inbreeding = Inbreeding(["A"], 1)
        for start in range(0, 200_001, batch):
            inbreeding.add({name: each[start : start + batch] for name, each in records.items()})
        found.add(inbreeding.estimates([Sequencing()])["A"])
    assert list(found) == pytest.approx([0.25], abs=0.01)


def test_outbred_genotypes_get_no_warning(tmp_path, run_afs):
    sizes = {"loci": 100, "length": 10_000, "depth": 30}
    vcf, names = write_calls(tmp_path, constant(0), {"A": 8}, seed=2, **sizes)
    _, text, warnings = run_afs("spectrum", vcf, "--populations", names, "-o", tmp_path / "d.fs")
    assert "Inbreeding (F)" in text and not warnings


def test_a_simulation_of_selfers_has_the_solvers_mean():
    exact = afs.expected_spectrum(constant(0.8), {"A": 8}, mutation_rate=1e-8, length=2e7)
    design = afs.Design.from_spectrum(exact, loci=5000, recombination_rate=1e-8)
    made = afs.simulate(constant(0.8), {"A": 8}, design, 0.2, 1).spectrum
    assert made.values[1:5] == pytest.approx(exact.values[1:5], rel=0.12)


def test_the_pumas_and_the_cabbage_score_as_published(public_data):
    puma, model = afs.Spectrum.read(public_data / "puma/puma.fs").fold(), afs.Model(PUMA)
    fit = afs.fit(
        model, puma, fixed=model.starts, inbreeding={"Texas": 0.43952, "Florida": 0.60654}
    )
    assert fit.log_likelihood == pytest.approx(-318_265.2, abs=0.5)
    cabbage = afs.Spectrum.read(public_data / "cabbage/cabbage.fs").fold()
    fit = afs.fit("three_epoch", cabbage, inbreeding=True, diagnose=False)
    assert fit.log_likelihood > -4281.14
    assert fit.parameters["F_pop1"] == pytest.approx(0.57787, abs=1e-3)
    assert fit.scaled_parameters["N_1"] == pytest.approx(1.81045, rel=0.01)


@pytest.mark.parametrize(
    ("samples", "given", "message"),
    [
        ("pop1=7", "pop1=0.3", "an even number"),
        ("pop1=8", "pop1=1.3", "from 0 to 1"),
        ("pop1=8", "-0.1", "from 0 to 1"),
        ("pop1=8", "B=0.3", "`B`, which is not sampled"),
        ("pop1=1002", "0.3", "the limit"),
    ],
)
def test_bad_inbreeding_is_one_message(samples, given, message, tmp_path, run_afs):
    words = ["--samples", samples, "--inbreeding", given, "-o", tmp_path / "a.fs"]
    status, _, error = run_afs("expected", "constant", *words)
    assert status == 2 and message in error and not (tmp_path / "a.fs").exists()


def test_fits_and_projections_refuse_half_an_individual(inbred):
    odd = afs.Spectrum(100 / np.arange(1.0, 9))
    with pytest.raises(afs.InputError, match="an even number"):
        afs.fit("constant", odd, inbreeding=True)
    with pytest.raises(afs.InputError, match="an even number"):
        afs.make_spectrum(inbred[0], project={"all": 7}, by_individuals=True)
    fractions = afs.Spectrum(100 / np.arange(1.0, 10))
    assert "how it was projected" in " ".join(
        afs.fit("constant", fractions, inbreeding=True).warnings
    )
