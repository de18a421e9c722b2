from dataclasses import replace

import demes
import numpy as np
import pytest

from afs.errors import InputError
from afs.genotypes.ancestry import individual_ancestry
from afs.simulation.admixture import IndividualAncestry
from afs.simulation.design import Design
from afs.simulation.loci import varied_loci
from afs.simulation.simulate import simulate

SHARES = np.linspace(0, 1, 22)


@pytest.fixture(scope="module")
def simulation():
    builder = demes.Builder(defaults={"epoch": {"start_size": 8000}})
    builder.add_deme("CEU")
    builder.add_deme("CHB", ancestors=["CEU"], start_time=1000)
    builder.add_deme("MXL", ancestors=["CHB"], start_time=10)
    builder.add_pulse(sources=["CEU"], dest="MXL", proportions=[0.3], time=5)
    design = Design.complete(varied_loci(800, 8e6, 1e-8, 1), {"CEU": 22, "CHB": 12, "MXL": 22})
    return simulate(
        builder.resolve(),
        {"CEU": 44, "CHB": 24, "MXL": 44},
        replace(
            design, called=np.array([[44, 20, 40], [38, 24, 44]]), called_locus=np.full(2, 800)
        ),
        0.19,
        1,
        ancestry=IndividualAncestry("MXL", "CEU", SHARES),
        genotypes=True,
    )


def estimate(simulation, sources, loci=None):
    loci = simulation.genotypes() if loci is None else loci
    return individual_ancestry(loci, simulation.sample_populations, "MXL", sources)


def test_known_shares_come_back(simulation):
    shares = estimate(simulation, ["CEU", "CHB"])
    assert list(shares) == list(range(34, 56))
    found = np.array(list(shares.values()))
    assert np.sqrt(np.mean((found - SHARES) ** 2)) < 0.08
    # The shares spread up to a tenth too widely; from raw frequencies they spread far too little.
    assert 0.9 < np.polyfit(SHARES, found, 1)[0] < 1.15
    assert list(estimate(simulation, ["CHB", "CEU"]).values()) == pytest.approx(1 - found, abs=1e-5)


def test_an_individual_without_calls_is_left_out(simulation):
    loci = list(simulation.genotypes())[:100]
    for locus in loci:
        locus.genotypes[:, 40] = -1
    assert set(range(34, 56)) - set(estimate(simulation, ["CEU", "CHB"], loci)) == {40}


@pytest.mark.parametrize(
    ("sources", "cause"),
    [(["CEU", "MXL"], "two other"), (["CEU", "YRI"], "no population"), (["CEU", "CHB"], "0 SNPs")],
)
def test_refusals(simulation, sources, cause):
    with pytest.raises(InputError, match=cause):
        estimate(simulation, sources, [])


def test_shares_scale_to_a_given_mean():
    ancestry = IndividualAncestry("MXL", "CEU", [1, 0.9, 0.7, 0.2])
    assert ancestry.with_mean(0.85).shares == pytest.approx([1, 0.95, 0.85, 0.6])
    assert ancestry.with_mean(0.55).shares == pytest.approx([1, 0.8, 0.4, 0])
    with pytest.raises(InputError, match="cannot be scaled"):
        ancestry.with_mean(0.1)
