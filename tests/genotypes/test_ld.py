import json
import warnings
from itertools import combinations

import numpy as np
import pytest

from afs.data.dataset import DataSet, LocusGenotypes
from afs.data.making import build_spectrum
from afs.errors import InputError
from afs.genotypes import ld
from afs.genotypes.ld import LDDecay, ld_decay, ld_envelope
from afs.genotypes.sampling import describe_sampling, members
from afs.sites.locus import Locus

EDGES = (5, 50, 200, 400)
HOMES = ["A"] * 6 + ["B"] * 9


def random_locus(seed, missing=0.2, ploidy=2, snps=40):
    rng = np.random.default_rng(seed)
    genotypes = (rng.random((snps, 15, ploidy)) < rng.random((snps, 1, 1))).astype(np.int8)
    genotypes[rng.random((snps, 15)) < missing] = -1
    positions = np.sort(rng.integers(1, 900, snps))
    return LocusGenotypes(
        Locus("x", "1", 0, 900, 900), positions, genotypes, rng.random(snps) < 0.9
    )


@pytest.mark.parametrize("phased", [True, False])
@pytest.mark.parametrize(("missing", "ploidy"), [(0, 2), (0.3, 1), (0.3, 2), (0.3, 3)])
def test_against_one_pair_at_a_time(monkeypatch, phased, missing, ploidy):
    monkeypatch.setattr(ld, "_BLOCK", 7)
    monkeypatch.setattr(ld, "_WIDTH", 11)
    locus = random_locus(1, missing, ploidy)
    found = ld_decay([locus], HOMES, phased=phased, edges=EDGES)
    calls = locus.genotypes[:, 6:]
    rows = calls.reshape(40, -1) if phased else calls.sum(axis=2)
    used = [
        snp
        for snp, row in enumerate(calls)
        if 10 * np.bincount(row[row >= 0], minlength=2).min() >= (row >= 0).sum()
        and (locus.phased[snp] or not phased)
    ]
    distances, r2 = [], []
    for i, j in combinations(used, 2):
        x, y = rows[[i, j]][:, (rows[[i, j]] >= 0).all(axis=0)]
        if len(set(x)) > 1 and len(set(y)) > 1:
            distances.append(locus.positions[j] - locus.positions[i] + 0.5)
            r2.append(np.corrcoef(x, y)[0, 1] ** 2)
    assert found.pairs[1].tolist() == np.histogram(distances, EDGES)[0].tolist()
    assert found.sums[1] == pytest.approx(np.histogram(distances, EDGES, weights=r2)[0])


def test_parts_add_up_and_are_plain_data():
    loci = [random_locus(seed) for seed in range(2)]
    whole = ld_decay(loci, HOMES, phased=False)
    first, second = (ld_decay([locus], HOMES, phased=False) for locus in loci)
    total = LDDecay.from_dict(json.loads(json.dumps(first.to_dict()))) + second
    assert np.array_equal(total.pairs, whole.pairs)
    assert total.sums == pytest.approx(whole.sums)
    with pytest.raises(InputError, match="phasing"):
        first + ld_decay(loci, HOMES, phased=True)


def test_the_envelope_leaves_out_empty_bins():
    decays = [
        LDDecay(("A",), EDGES, True, np.array([[n, n, 0.0]]), np.array([[100, 100 * (n > 50), 0]]))
        for n in range(101)
    ]
    low, median, high = ld_envelope(decays, coverage=0.9)
    assert [low[0, 0], median[0, 0], high[0, 0]] == pytest.approx([0.05, 0.5, 0.95])
    assert median[0, 1] == pytest.approx(0.755)
    assert median.mask.tolist() == [[False, False, True]]


@pytest.mark.parametrize("phased", [True, False])
def test_against_scikit_allel(public_data, tmp_path, phased):
    allel = pytest.importorskip("allel")
    folder = public_data / "1000g"
    vcfs = [folder / "genes" / f"{gene}.vcf.gz" for gene in ("COMT", "CYP1B1", "CYP2B6")]
    options = {"populations": folder / "samples.panel", "project": {"YRI": 20, "CEU": 20}}
    build_spectrum(
        vcfs, options | {"loci": "files", "keep_genotypes": True}, dataset=tmp_path / "d"
    )
    data = DataSet.read(tmp_path / "d")
    assert describe_sampling(data) == ((2, 2), True)
    found = ld_decay(data.genotypes(), data.sample_populations, phased=phased)

    for row, name in enumerate(data.populations):
        distances, r2 = [], []
        for locus in data.genotypes():
            calls = allel.GenotypeArray(locus.genotypes[:, members(data.sample_populations, name)])
            common = calls.count_alleles(max_allele=1).to_frequencies().min(axis=1) >= 0.1
            rows = np.asarray(calls.to_haplotypes() if phased else calls.to_n_alt())[common]
            with warnings.catch_warnings(action="ignore"):
                r2 += list(allel.rogers_huff_r(rows).astype(float) ** 2)
            distances += [b - a + 0.5 for a, b in combinations(locus.positions[common], 2)]
        assert found.pairs[row].tolist() == np.histogram(distances, found.edges)[0].tolist()
        sums = np.histogram(distances, found.edges, weights=r2)[0]
        assert found.sums[row] == pytest.approx(sums, rel=1e-5)
