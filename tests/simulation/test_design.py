from dataclasses import replace

import demes
import numpy as np
import pytest

from afs.errors import AfsWarning, InputError
from afs.simulation.admixture import IndividualAncestry
from afs.simulation.design import Design
from afs.simulation.genealogies import Forest, GenealogySampler
from afs.simulation.history import demographic_events
from afs.simulation.simulate import simulate
from afs.sites.locus import Locus
from afs.solvers.samples import as_samples
from afs.spectra.projection import project_sites
from afs.spectra.spectrum import Spectrum

SAMPLES = {"A": 5, "B": 4}
DATA = Spectrum(np.ones((6, 5)), SAMPLES, length=80_000)
MAPS = {
    "hapmap.txt": "Chromosome\tPosition(bp)\tRate(cM/Mb)\tMap(cM)\n"
    "chr2\t1000\t1\t0\nchr2\t2000\t3\t0.001\nchr2\t3000\t0\t0.004\n",
    "plink.map": "2 . 0 1000\n2 . 0.001 2000\n2 . 0.004 3000\n",
    "shapeit.gmap": "pos\tchr\tcM\n1000\t2\t0\n2000\t2\t0.001\n3000\t2\t0.004\n",
    "map_chr2_b37.txt": "position COMBINED_rate(cM/Mb) Genetic_Map(cM)\n"
    "1000 1 0\n2000 3 0.001\n3000 0 0.004\n",
}


@pytest.fixture(scope="module")
def graph(reference):
    return demes.load(reference / "asymmetric.yaml")


def design_of(spectrum=DATA, **options):
    return Design.from_spectrum(spectrum, **{"loci": 8, "recombination_rate": 1e-8} | options)


def test_genotypes_loci_and_spectrum_agree(graph):
    design = design_of(individuals={"A": 4, "B": 3}, total_length=1e5)
    design = replace(design, called=np.array([[6, 5], [8, 4]]), called_locus=np.array([0, 1]))
    simulation = simulate(graph, SAMPLES, design, 0.01, 1, genotypes=True)
    loci = list(simulation.genotypes())
    blocks = np.split(np.concatenate([each.genotypes for each in loci]), [4], axis=1)
    called, derived = (
        np.transpose([(b >= low).sum(axis=(1, 2)) for b in blocks]) for low in (0, 1)
    )
    spectrum = simulation.spectrum.values
    assert np.allclose(project_sites(called, derived, (5, 4)), spectrum, rtol=1e-12, atol=0)
    assert np.allclose(simulation.data.spectrum(), spectrum, rtol=1e-12, atol=0)
    assert (called[simulation.data.rows(0)] == [6, 5]).all()
    for each in loci:
        assert (np.diff([0, *each.positions, each.locus.end + 1]) > 0).all()
    assert np.array_equal(simulate(graph, SAMPLES, design, 0.01, 1).spectrum, spectrum)
    assert not np.array_equal(simulate(graph, SAMPLES, design, 0.01, 2).spectrum, spectrum)


def test_folding_mask_and_length_carry_over(graph):
    data = Spectrum(DATA.values, SAMPLES, mask=np.eye(6, 5, 1), length=80_000).fold()
    spectrum = simulate(graph, SAMPLES, design_of(data), 0.01, 1).spectrum
    assert (spectrum.folded, spectrum.length) == (True, 80_000)
    assert np.array_equal(spectrum.mask, data.mask)


@pytest.mark.parametrize("unlinked", [False, True])
def test_no_snps(graph, unlinked):
    simulation = simulate(graph, SAMPLES, design_of(unlinked=unlinked), 1e-15, 1, genotypes=True)
    assert simulation.spectrum.segregating_sites() == 0
    assert not list(simulation.genotypes())


def test_carriers_are_those_of_tskit(graph):
    genealogies = list(
        GenealogySampler(demographic_events(graph, as_samples(SAMPLES))).draw(3, 3e-4, 1)
    )
    forest = Forest.of(genealogies)
    middles = (forest.left + forest.right) / 2
    for edge, carried in enumerate(forest.carriers(np.arange(len(middles)), middles)):
        tree = genealogies[forest.genealogy[edge]].at(middles[edge])
        assert np.flatnonzero(carried).tolist() == sorted(tree.samples(forest.child[edge]))


def test_each_locus_recombines_at_its_own_rate(graph):
    """The slower loci are simulated as parts of the faster ones, and must not show it."""
    loci = [Locus(f"{n}", f"{n}", 0, 10_000, 1, (1e-15, 1e-9)[n % 2]) for n in range(400)]
    design = Design.complete(loci, {"A": 6})
    recombinant = []
    for each in simulate(graph, {"A": 12}, design, 0.3, 1, genotypes=True).genotypes():
        derived = each.genotypes.reshape(-1, 12).astype(int)
        both = derived @ derived.T
        if ((both > 0) & (both < np.minimum.outer(both.diagonal(), both.diagonal()))).any():
            recombinant.append(each.locus.recombination_rate)
    assert set(recombinant) == {1e-9}
    assert len(recombinant) > 10


def test_a_whole_chromosome_has_mutations_all_along(graph):
    design = Design.complete([Locus("1", "1", 100, 200_000_100, 2e8, 2e-8)], {"A": 2})
    (locus,) = simulate(graph, {"A": 4}, design, 0.2, 1, genotypes=True).genotypes()
    counts = np.histogram(locus.positions, 10, (100, 200_000_100))[0]
    assert np.allclose(counts, counts.mean(), rtol=0.15, atol=0)


def test_a_sequence_past_the_limit_is_refused(graph):
    with pytest.raises(InputError, match="unlinked"):
        simulate(graph, SAMPLES, design_of(loci=22, total_length=3e13), 0.01, 1)


@pytest.mark.parametrize("name", MAPS)
def test_rates_come_from_the_column_the_map_or_the_constant(tmp_path, name):
    (tmp_path / name).write_text(MAPS[name])
    bed = tmp_path / "loci.bed"
    bed.write_text(
        "chrom\tstart\tend\tname\trate\n2\t0\t500\town\t7e-8\n2\t1500\t1600\tgene\t.\n"
        "2\t2400\t2500\tgene\t.\n2\t1550\t1700\tinner\t.\n3\t0\t100\tunmapped\t.\n"
    )
    with pytest.warns(AfsWarning, match="unmapped"):
        loci = design_of(loci=bed, genetic_map=tmp_path / name, recombination_rate=5e-9).loci
    assert [x.recombination_rate for x in loci] == pytest.approx(
        [7e-8, 2e-8, 5e-9], rel=1e-9, abs=0
    )
    assert [x.length for x in loci] == pytest.approx(np.array([500, 300, 100]) * 80_000 / 900)
    with pytest.raises(InputError, match=r"unmapped .* outside the genetic map"):
        design_of(loci=bed, genetic_map=tmp_path / name, recombination_rate=None)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"recombination_rate": None}, "no recombination rate"),
        ({"recombination_rate": 1.2}, "cM/Mb"),
        ({"individuals": [2, 2]}, "at least 3"),
        ({"individuals": {"A": 4}}, "for each"),
        ({"loci": 0}, "number of loci"),
        ({"spectrum": Spectrum(DATA.values)}, "not known"),
    ],
)
def test_a_wrong_design_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        design_of(**options)


def test_a_wrong_request_is_refused(graph):
    with pytest.raises(InputError, match="same order"):
        simulate(graph, {"B": 5, "A": 4}, design_of(), 0.01, 1)
    with pytest.raises(InputError, match="no recent pulse"):
        simulate(
            graph, SAMPLES, design_of(), 0.01, 1, ancestry=IndividualAncestry("B", "A", [1, 0])
        )
    with pytest.raises(InputError, match="each of the 3 individuals"):
        simulate(graph, SAMPLES, design_of(), 0.01, 1, ancestry=IndividualAncestry("A", "C", [1]))
