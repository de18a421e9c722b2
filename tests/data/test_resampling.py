"""Resamples of many loci are summed by patterns of counts, and many at once."""

import numpy as np
import pytest

from afs._genotypes import sum_by_pattern
from afs.data.dataset import DataSet
from afs.data.projection import project_oriented
from afs.sites.locus import Locus
from afs.spectra.projection import distinct_rows


def random_data(seed, loci=300):
    rng = np.random.default_rng(seed)
    axes, snps = 1 + seed % 3, rng.poisson(3, loci)
    shape = snps.sum(), axes
    people = rng.integers(3, 6, shape)
    heterozygous = rng.binomial(people, 0.3)
    by_individuals = seed % 2 == 0
    return DataSet(
        populations=tuple("ABC"[:axes]),
        sample_sizes=(4, 6, 2)[:axes],
        folded=False,
        loci=tuple(Locus(str(n), "1", 100 * n, 100 * n + 90, 50.0 + n) for n in range(loci)),
        length_known=True,
        candidates=snps,
        locus=np.arange(loci).repeat(snps),
        called=2 * people,
        derived=heterozygous + 2 * rng.binomial(people - heterozygous, 0.2),
        orientation=rng.choice([1, 0.9, 0.7][: 1 + seed // 3 % 3], snps.sum()),
        one_per_locus="expected" if seed % 5 == 0 else None,
        individuals=heterozygous[..., None] if by_individuals else None,
    )


@pytest.mark.parametrize("seed", range(12))
def test_resamples_by_patterns_are_sums_over_their_snps(seed, monkeypatch):
    monkeypatch.setattr("afs.data.dataset._BATCH_ENTRIES", 5000)
    data = random_data(seed)
    found = list(data.resamples(map(np.random.default_rng, range(20))))
    assert len(found) == 20
    for number, spectrum in enumerate(found):
        times = np.bincount(np.random.default_rng(number).integers(300, size=300), minlength=300)
        weights = (times / data.snps.clip(1) if data.one_per_locus else times)[data.locus]
        counts = data.called, data.derived, data.individuals
        expected = project_oriented(*counts, data.sample_sizes, data.orientation, weights)
        assert spectrum.values == pytest.approx(expected, rel=1e-10)
        assert spectrum.length == pytest.approx(times @ (50 + np.arange(300)))
    assert data.resample(np.random.default_rng(19)).values == pytest.approx(found[-1].values)


@pytest.mark.parametrize(
    ("rows", "columns", "most"), [(0, 2, 3), (900, 2, 9), (900, 30, 2), (90, 9, 10**6)]
)
def test_distinct_patterns_are_numpys(rows, columns, most):
    rng = np.random.default_rng(rows)
    table = rng.integers(most, size=(rows, columns))[rng.integers(max(rows // 3, 1), size=rows)]
    examples, pattern = distinct_rows([*table.T])
    distinct, inverse = np.unique(table, axis=0, return_inverse=True)
    assert (table[examples].tolist(), pattern.tolist()) == (
        distinct.tolist(),
        inverse.ravel().tolist(),
    )


@pytest.mark.parametrize(
    ("pattern", "starts"), [([0, 2], [0, 2]), ([0, 1], [0, 3]), ([0], [0, 1, 1])]
)
def test_patterns_out_of_range_are_refused(pattern, starts):
    with pytest.raises(ValueError, match=r"range|row"):
        sum_by_pattern(np.array(pattern), 2, np.array(starts), np.ones((1, 5)))
