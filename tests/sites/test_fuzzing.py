"""The compiled parser refuses damaged VCF text, or reads it as plain Python does.

AFS_FUZZ_SEEDS asks for more seeds than the few that are run by default.
"""

import os
import random
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from afs import _vcf
from afs.errors import InputError
from afs.sites.options import ReadingOptions
from afs.sites.records import NO_CALL, SiteStream
from afs.sites.vcf import parse_vcf
from afs.sites.vcf_lines import Lines, parse_calls
from afs.sites.vcf_records import PositionReader
from tests.sites import plain_vcf
from tests.sites.examples import COLUMNS
from tests.sites.mutations import damaged, valid_records

SEEDS = range(int(os.environ.get("AFS_FUZZ_SEEDS", "4")))
TEXTS_PER_SEED = 400


def compiled_records(text, header, samples, min_depth, keep_filtered):
    lines = Lines(text, header, np.array(samples), 1, "line")
    if not len(lines):
        return []
    _, position = PositionReader(SiteStream([]), "", from_tskit=True).read(lines)
    options = ReadingOptions(min_depth=min_depth, keep_filtered=keep_filtered)
    calls = parse_calls(lines, options, invariant=np.zeros(len(lines), bool))
    depths = lines.block.depths(lines.samples, calls.alleles, np.arange(len(lines)))
    assert depths.min() >= 0 and not depths[(calls.alleles == NO_CALL).all(axis=2)].any()
    shallow = lines.block.calls(lines.samples, min(min_depth, 9), keep_filtered)
    followed = lines.block.calls(lines.samples, min(min_depth, 9), keep_filtered, from_reads=True)
    assert (followed.alleles != shallow.alleles).any(axis=2).sum() == followed.replaced
    called = (shallow.alleles != NO_CALL).any(axis=2).sum()
    assert shallow.with_depth + shallow.without_depth.sum() == called * (min_depth > 1)
    names, run = lines.contigs()
    alleles = [list(map(plain_vcf.trimmed, line)) for line in calls.alleles.tolist()]
    sites = (column.tolist() for column in (position, lines.sites.passed, lines.sites.ancestral))
    return list(zip([names[n] for n in run], *sites, alleles, calls.unphased.tolist(), strict=True))


@pytest.mark.parametrize("seed", SEEDS)
def test_damaged_records_are_refused_or_read_as_in_plain_python(seed):
    rng, read = random.Random(seed), 0
    for _ in range(TEXTS_PER_SEED):
        total = rng.choice([1, 2, 5, 40])
        header = [*COLUMNS.encode().split(), *(b"s%d" % n for n in range(total))]
        text = damaged(rng, valid_records(rng, total))
        samples = rng.sample(range(total), rng.randint(1, total))
        filters = rng.choice([0, 1, 1, 5, 10**30]), rng.random() < 0.3
        arguments = text.removesuffix(b"\n") + b"\n", header, samples, *filters
        try:
            expected = plain_vcf.read_records(*arguments)
        except plain_vcf.Corrupt:
            with pytest.raises(InputError, match=r"line \d+: .*corrupt"):
                compiled_records(*arguments)
        else:
            assert compiled_records(*arguments) == expected, arguments
            read += 1
        # The later steps too must take whatever the parser lets through.
        with suppress(InputError):
            blocks = [b"\t".join(header) + b"\n", text]
            list(parse_vcf(blocks, Path("a"), ReadingOptions(keep_genotypes=True)).records)
    assert TEXTS_PER_SEED / 4 < read < TEXTS_PER_SEED


@pytest.mark.parametrize("ploidy", [1, 2, 3, 70])
@pytest.mark.parametrize("samples", [1, 31, 32, 33, 100])
def test_the_sums_over_calls_are_those_of_numpy(samples, ploidy):
    rng = np.random.default_rng(samples)
    calls = rng.choice(np.array([NO_CALL, 0, 0, 1, 1, 2, 127], np.int8), (50, samples, ploidy))
    calls[::2, :, 2:] = NO_CALL
    groups = np.array_split(rng.permutation(samples), 4)
    zeros, ones = ((calls[:, :, :2] == allele).sum(axis=2) for allele in (0, 1))
    diploid = (zeros + ones == 2) & (calls[:, :, 2:] == NO_CALL).all(axis=2)
    mixed = diploid & (ones == 1)

    by_call = ((calls >= 0).sum(axis=2), (calls == 1).sum(axis=2), mixed)
    expected = [np.transpose([each[:, group].sum(axis=1) for group in groups]) for each in by_call]
    np.testing.assert_array_equal(_vcf.count_groups(calls, groups), expected)

    rows, balance = np.arange(1, 50, 3), rng.integers(-1, 2, 50)
    rare = diploid & (ones == 2 * (balance < 0)[:, None])
    expected = [each[rows].sum(axis=0) for each in (diploid, mixed, rare)]
    np.testing.assert_array_equal(_vcf.count_samples(calls, rows, balance), expected)
    np.testing.assert_array_equal(_vcf.highest_alleles(calls), calls.max(axis=(1, 2)))

    dosages = np.where(calls[..., 0] < 0, np.nan, (calls == 1).sum(axis=2))
    for row, found in enumerate(_vcf.correlate_neighbours(calls, [samples // 2])[:, 0]):
        pair = np.array([dosages[row], np.roll(dosages[row + 1], -(samples // 2))]).clip(max=15)
        pair = pair[:, ~np.isnan(pair).any(axis=0)]
        varies = all(len(set(each)) > 1 for each in pair.tolist())
        assert found == pytest.approx(np.corrcoef(pair)[0, 1] ** 2 if varies else 0, abs=1e-12)
