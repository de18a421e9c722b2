"""The mean of simulated spectra is the solver's."""

from dataclasses import replace

import demes
import numpy as np
import pytest

from afs.simulation.admixture import IndividualAncestry
from afs.simulation.design import Design
from afs.simulation.simulate import simulate
from afs.sites.locus import Locus
from afs.solvers.expected import expected_spectrum
from afs.solvers.samples import parse_samples
from afs.spectra.folding import mirror
from afs.spectra.spectrum import Spectrum

RATE, LENGTH = 2e-8, 2e7
CASES = [
    ("out_of_africa", "YRI=6,CEU=4,CHB=5"),
    ("new_world", "CEU=4,CHB=5,MXL=6"),
    ("new_world", "MXL=4,YRI=4"),
    ("asymmetric", "C=3,A=5,B=4"),
    ("asymmetric", "A=5@200,C=4"),
    ("isolation_with_migration", "A=6,B=4@4000"),
]


def expect(graph, samples):
    return expected_spectrum(graph, samples, mutation_rate=RATE, length=LENGTH)


def scaled_parts(simulation):
    """Each locus's spectrum, as an estimate of the whole."""
    return [part.values * LENGTH / part.length for part in simulation.locus_spectra()]


@pytest.mark.parametrize("smc", [False, True])
@pytest.mark.parametrize(("model", "text"), CASES)
def test_linked_loci(reference, assert_mean, model, text, smc):
    graph, samples = demes.load(reference / f"{model}.yaml"), parse_samples(text)
    expected = expect(graph, samples)
    spans = np.random.default_rng(1).integers(5000, 30000, 1200).tolist()
    loci = [Locus(f"{n}", f"{n}", 7, 7 + span, span) for n, span in enumerate(spans)]
    design = Design.from_spectrum(expected, loci=loci, recombination_rate=1e-7 if smc else 1e-8)
    design = replace(design, smc=smc)
    assert_mean(scaled_parts(simulate(graph, samples, design, RATE * LENGTH, 1)), expected)


def test_missing_calls_projection_and_misidentification(reference, assert_mean):
    graph, samples = demes.load(reference / "asymmetric.yaml"), {"B": 4, "A": 3}
    true = expect(graph, samples)
    design = Design.from_spectrum(true, loci=1500, recombination_rate=1e-8, individuals=[4, 3])
    design = replace(design, called=np.array([[8, 3], [5, 6], [4, 4]]), called_locus=np.arange(3))
    simulation = simulate(graph, samples, design, RATE * LENGTH, 2, misidentification=0.1)
    expected = Spectrum(0.9 * true.values + 0.1 * mirror(true.values, 2))
    assert_mean(scaled_parts(simulation), expected)


@pytest.mark.filterwarnings("ignore:Multiple pulses")
@pytest.mark.parametrize("smc", [False, True])
def test_sawtooth_sizes_and_a_pulse_from_two_sources(reference, assert_mean, smc):
    graph, samples = demes.load(reference.parent / "simulation" / "awkward.yaml"), {"A": 5, "C": 4}
    expected = expect(graph, samples)
    design = replace(Design.from_spectrum(expected, loci=2000, recombination_rate=1e-8), smc=smc)
    assert_mean(scaled_parts(simulate(graph, samples, design, RATE * LENGTH, 3)), expected)


def test_unlinked_snps_are_nearly_poisson(reference, assert_mean):
    graph, samples = demes.load(reference / "asymmetric.yaml"), {"C": 3, "B": 2}
    expected = expected_spectrum(graph, samples, mutation_rate=RATE, length=LENGTH / 100)
    design = Design.from_spectrum(expected, unlinked=True)
    spectra = [simulate(graph, samples, design, 0.004, seed).spectrum for seed in range(60)]
    assert_mean(spectra, expected)
    assert 0.8 < np.var(spectra, axis=0, ddof=1).sum() / expected.segregating_sites() < 1.3


def test_equal_individual_shares_are_the_pulse(reference, assert_mean):
    graph, samples = demes.load(reference / "new_world.yaml"), {"CEU": 3, "MXL": 6, "CHB": 3}
    other = demes.load(reference / "new_world.yaml")
    other.pulses[0].proportions = [0.8]
    expected = expect(other, samples)
    design = Design.from_spectrum(expected, loci=1500, recombination_rate=1e-8)
    ancestry = IndividualAncestry("MXL", "CEU", [0.8] * 3)
    simulation = simulate(graph, samples, design, RATE * LENGTH, 4, ancestry=ancestry)
    assert_mean(scaled_parts(simulation), expected)
    assert graph.pulses[0].proportions == [0.48]
