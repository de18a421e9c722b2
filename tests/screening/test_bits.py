"""The counts by bits agree with plain arithmetic."""

import numpy as np
import pytest

from afs import _genotypes


def random_bits(seed):
    """Genotypes as [SNP, sample] with -1 for no call, and the same as bits by SNP."""
    rng = np.random.default_rng(seed)
    snps, samples = 64 * int(rng.integers(1, 40)), int(rng.integers(2, 150))
    calls = rng.binomial(2, rng.random((snps, 1)), (snps, samples))
    calls[:, 1] = np.where(rng.random(snps) < rng.random(), calls[:, 0], calls[:, 1])
    calls[rng.random(calls.shape) < 0.3 * rng.random()] = -1
    has = np.stack([(calls == 0) | (calls == 1), calls > 0], axis=1)
    return calls, np.packbits(has, axis=2, bitorder="little")


def plain_counts(first, second):
    both = (first >= 0) & (second >= 0)
    kinds = [True, first == 1, second == 1, (first == 1) & (second == 1), abs(first - second) == 2]
    return [int((both & kind).sum()) for kind in kinds]


@pytest.mark.parametrize("seed", range(12))
def test_counts_of_pairs_are_exact(seed):
    calls, by_snp = random_bits(seed)
    rng = np.random.default_rng(seed)
    rows = rng.integers(-1, len(calls), 128 * int(rng.integers(1, 9)))
    bits = _genotypes.by_sample(by_snp, calls.shape[1], rows)
    pairs = rng.integers(calls.shape[1], size=(20, 2))
    halves = np.split(np.where(rows[:, None] < 0, -1, calls[rows]), 2)
    expected = [[plain_counts(half[:, i], half[:, j]) for half in halves] for i, j in pairs]
    assert _genotypes.count_pairs(bits, pairs, 2).transpose(1, 2, 0).tolist() == expected


@pytest.mark.parametrize("seed", range(12))
def test_stopping_early_is_exact_for_pairs_clear_of_the_limit(seed):
    calls, by_snp = random_bits(seed)
    samples = min(calls.shape[1], 12)
    bits = _genotypes.by_sample(by_snp, samples, np.arange(len(calls)))
    found = set(map(tuple, _genotypes.related_pairs(bits, 0.0884).tolist()))
    for i, j in zip(*np.triu_indices(samples, 1), strict=True):
        _, first, second, both, opposite = plain_counts(calls[:, i], calls[:, j])
        kinship = 0.5 - (4 * opposite + first + second - 2 * both) / (4 * min(first, second))
        assert ((i, j) in found) == (kinship > 0.0884)


def test_indices_out_of_range_are_refused():
    calls, by_snp = random_bits(0)
    bits = _genotypes.by_sample(by_snp, calls.shape[1], np.arange(64))
    for bad in (
        lambda: _genotypes.by_sample(by_snp, 8 * by_snp.shape[2] + 1, np.arange(64)),
        lambda: _genotypes.by_sample(by_snp, 2, np.full(64, len(calls))),
        lambda: _genotypes.by_sample(by_snp, 2, np.arange(63)),
        lambda: _genotypes.count_pairs(bits, np.array([[0, calls.shape[1]]]), 1),
        lambda: _genotypes.count_pairs(bits, np.array([[0, 1]]), 2),
    ):
        with pytest.raises(ValueError):
            bad()
