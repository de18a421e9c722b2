"""The depths of calls, as callers and merging write them, and what is done where they lack."""

import numpy as np
import pytest

import afs
from afs.errors import InputError
from afs.sites.options import ReadingOptions
from afs.sites.vcf_alleles import _parse
from afs.sites.vcf_lines import Lines, parse_calls
from tests.sites.examples import COLUMNS, Folder, entries, record, warned

MISSING = [-1, -1]


def read_call(keys, call, alt="G,T,C", **options):
    """Its alleles, and its depth with the reads of each."""
    text = record(1, f"{call} {call}", alt=alt, keys=keys).encode()
    lines = Lines(text, [*COLUMNS.encode().split(), b"a", b"b"], np.array([0]), 1, "line")
    alleles = parse_calls(lines, ReadingOptions(**options), np.zeros(1, bool)).alleles
    depths = lines.block.depths(lines.samples, alleles, np.array([0]))
    return alleles[0, 0].tolist(), depths[0, 0].tolist()


@pytest.mark.parametrize(
    ("keys", "call"),
    [
        ("GT:PL:AD", "0/2:99,.,.,0,.,99:9,.,16"),
        ("GT:AD", "0/2:9,.,16,."),
        ("GT:RO:AO", "0/2:9:.,16"),
        ("GT:LAA:LAD:LPL", "0/2:2:9,16:99,0,99"),
        ("GT:LAD:LAA", "0/2:9,0,16:3,2"),
        ("GT:AD:LAA:LAD", "0/2:.:2:9,16"),
        ("LGT:LAA:LAD", "0/1:2:9,16"),
        ("LGT:LA:LAD", "0/2:0,1,2:9,0,16"),
    ],
)
def test_every_form_of_a_call_has_the_same_reads(keys, call):
    assert read_call(keys, call, min_depth=25) == ([0, 2], [25, 9, 16])
    assert read_call(keys, call, min_depth=26)[0] == MISSING


def test_a_list_of_reads_may_begin_with_dots():
    assert read_call("GT:AD", "2/2:.,.,25", min_depth=25) == ([2, 2], [25, 25, 25])


@pytest.mark.parametrize(
    ("keys", "call"),
    [
        ("GT:PL", "0/0:0,0,0,.,.,."),
        ("GT:PL", "0/0:0,.,.,0,.,0"),
        ("GT:PL:AD", "0/0:0,.,.:0,."),
        ("GT:LAA:LPL", "0/0:1:0,0,0"),
        ("GT:LAA:LAD:LPL", "0/0::0:0"),
    ],
)
def test_a_call_without_reads_is_missing(keys, call):
    assert read_call(keys, call)[0] == MISSING


def test_a_local_genotype_needs_its_alleles():
    with pytest.raises(InputError, match="is not a genotype"):
        read_call("LGT:LAA", "0/2:3")


@pytest.mark.parametrize(
    ("keys", "call", "alleles"),
    [
        ("GT:AD", "0/1:1,0", [0, 0]),
        ("GT:AD", "0/1:0,2", [1, 1]),
        ("GT:AD", "0/0:0,1", [1, 1]),
        ("GT:AD", "0/0:3,1", [0, 1]),
        ("GT:AD", "1/1:1,3", [1, 0]),
        ("GT:RO:AO", "0/0:3:1", [0, 1]),
        ("GT:LAA:LAD", "0/2:2:0,1", [2, 2]),
        ("GT:AD:PL", "0/0:3,1:18,0,80", [0, 1]),
        ("GT:AD:PL", "0/0:3,1:0,4,80", [0, 0]),  # a poor base
        ("GT:AD", "0/0:30,1", [0, 0]),  # an error
        ("GT:AD:DP", "0/1:0,0:3", [0, 1]),
        ("GT:DP", "0/1:1", [0, 1]),
    ],
)
def test_at_low_depth_a_genotype_follows_its_reads(keys, call, alleles):
    assert read_call(keys, call, low_depth=True)[0] == alleles
    assert read_call(keys, call)[0] == [int(call[0]), int(call[2])]


def test_reads_of_no_named_allele_change_no_genotype():
    assert read_call("GT:AD", "0/0:3,1", alt="<NON_REF>", low_depth=True)[0] == [0, 0]


def calls_with_a_prior(folder, with_reads):
    """θ = 600 at a constant size, in 16 diploids at threefold depth."""
    rng = np.random.default_rng(1)
    counts = rng.permutation(
        np.repeat(np.arange(1, 32), np.round(600 / np.arange(1, 32)).astype(int))
    )
    share = rng.permuted(np.arange(32) < counts[:, None], axis=1).reshape(-1, 16, 2).mean(axis=2)
    depth = rng.poisson(3, share.shape)
    alt = rng.binomial(depth, share)
    p = (alt.sum(axis=1) / depth.sum(axis=1))[:, None]
    weights = [(1 - p) ** 2 * 2e-4**alt, 2 * p * (1 - p) * 0.5**depth, p**2 * 2e-4 ** (depth - alt)]
    genotypes = np.array(["0/0", "0/1", "1/1"])[np.argmax(weights, axis=0)]
    form, keys = ("{}:{}:{},{}", "GT:DP:AD") if with_reads else ("{}:{}", "GT:DP")
    rows = (map(form.format, *row) for row in zip(genotypes, depth, depth - alt, alt, strict=True))
    records = [record(9 * n + 1, " ".join(row), keys=keys) for n, row in enumerate(rows)]
    vcf = folder.vcf(records, samples=" ".join(f"s{n}" for n in range(16)))
    options = {"project": {"all": 26}, "low_depth": True, "length": 1.5e6, "loci": 1000}
    return folder.build(vcf, populations=None, **options)


def test_calls_with_a_prior_give_the_constant_size(tmp_path):
    result = calls_with_a_prior(Folder(tmp_path), with_reads=True)
    assert len(result.report["warnings"]) == 1 and warned(result, "taken from the reads")
    assert abs(result.report["inbreeding"]["all"]) < 0.05
    fit = afs.fit("constant", result.spectrum, mutation_rate=1e-8)
    assert fit.parameters["N_A"] == pytest.approx(10_000, rel=0.04)


def test_calls_with_a_prior_and_without_their_reads_get_warnings(tmp_path):
    result = calls_with_a_prior(Folder(tmp_path), with_reads=False)
    assert warned(result, "heterozygous on one read")
    assert warned(result, "more heterozygotes than these depths can show")


@pytest.mark.parametrize(
    ("keys", "calls", "words"),
    [
        ("GT", "0/1 0/0 0/1", "to any call in calls.vcf"),
        ("GT:GQ", "0/1:9 0/0:9 0/1:9", "to any call in calls.vcf"),
        ("GT:DP", "0/1:12 0/0:. 0/1:12", "to 1 of the 3 calls kept (of 'a2')"),
        ("GT:DP", "0/1:12 0/0:12 0/1", "to 1 of the 3 calls kept (of 'b1')"),
        ("GT:DP", "0/1:12 ./.:. 0/1:12", None),
    ],
)
def test_a_minimum_depth_that_had_no_depth_to_judge_is_told(keys, calls, words, tmp_path):
    folder, project = Folder(tmp_path), {"A": 2, "B": 2}
    vcf = folder.vcf([record(1, calls, keys=keys)])
    result = folder.build(vcf, min_depth=10, project=project)
    assert warned(result, words or "could not be applied") == bool(words)
    assert not warned(folder.build(vcf, project=project), "could not be applied")


def test_a_filter_passes_in_either_case(tmp_path):
    folder, calls = Folder(tmp_path), "0/1:pass 0/0:Pass 0/0:PASS"
    filters = enumerate(["pass", "Pass", "passed"], 1)
    vcf = folder.vcf([record(n, calls, keys="GT:FT", filters=word) for n, word in filters])
    assert entries(folder.build(vcf)) == {(1, 0): 2}


def test_long_alleles_are_split_into_their_snps():
    pieces = _parse(b"ACACACAC" * 20_000, b"ACACACAG" * 20_000 + b",A").pieces
    assert [piece.offset for piece in pieces[::2]] == list(range(7, 160_000, 8))
