"""Corners of the VCF specification and of tree sequences, and tables as people save them."""

import msprime
import numpy as np
import pytest

from afs.errors import InputError
from afs.simulation.loci import read_loci
from afs.sites.misidentification import read_frequencies, read_rates
from tests.sites.examples import Folder, dropped, entries, record, warned

CALLS, REFERENCE = "0/1 0/0 1/1", "0/0 0/0 0/0"


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


@pytest.mark.parametrize(("end", "length"), [(21, 21), (500, None)])
def test_gvcf_blocks_are_not_taken_for_single_bases(folder, end, length):
    records = [record(i, REFERENCE, alt="<*>", info=f"END={i};CIEND=900") for i in range(1, 20)]
    records += [record(20, CALLS, alt="G,<*>"), record(21, REFERENCE, alt=".", info=f"END={end}")]
    result = folder.build([folder.vcf(records)])
    assert entries(result) == {(1, 2): 1}
    assert result.spectrum.length == length
    assert warned(result, "gVCF blocks") == (length is None)


def test_a_block_may_be_given_by_its_length(folder):
    block = record(21, "0/0:80 0/0:. 0/0", alt="<*>", keys="GT:LEN")
    assert warned(folder.build([folder.vcf([record(20, CALLS), block])]), "gVCF blocks")


def test_a_call_that_fails_its_own_filter_is_missing(folder):
    passing = record(5, "0/1:PASS:3 0/0:. 1/1", keys="GT:FT:DP")
    path = folder.vcf([passing, record(9, "1/1:PASS 0/1:PASSED;q10 0/0:PASS", keys="GT:FT")])
    result = folder.build([path])
    assert entries(result) == {(1, 2): 1} and warned(result, "(FT)")
    assert entries(folder.build([path], keep_filtered=True)) == {(1, 2): 1, (3, 0): 1}


def test_a_padded_snp_is_that_snp(folder):
    padded = [record(5, CALLS, ref="ATT", alt="gtt"), record(20, CALLS, ref="AT", alt="GCC")]
    result = folder.build([folder.vcf([*padded, record(5, CALLS)])])
    assert entries(result) == {(1, 2): 1}
    assert dropped(result) == {"duplicate": 1, "not_snp": 1}


@pytest.mark.parametrize("ancient", [0, 1])
def test_only_a_population_sampled_at_two_times_is_said_to_be_pooled(folder, ancient):
    samples = [msprime.SampleSet(2, 0), msprime.SampleSet(1, ancient, time=100)]
    demography = msprime.Demography.island_model([100, 100], 0.01)
    trees = msprime.sim_ancestry(samples, demography=demography, sequence_length=99, random_seed=1)
    msprime.sim_mutations(trees, rate=1e-4, random_seed=1).dump(path := folder.path / "a.trees")
    result = folder.build([path], populations=None, project={"pop_0": 4})
    assert warned(result, "several times") == (ancient == 0)


def test_simulations_join_loci_as_the_data_does(folder):
    bed = folder.write("loci.bed", "1 0 10 a\nchr1 30 40 a\n1 35 60 b\n1 60 70 c\n")
    loci = [(each.name, each.start, each.end, each.length) for each in read_loci(bed)]
    assert loci == [("a+b", 0, 60, 40), ("c", 60, 70, 10)]


def test_a_joined_locus_has_the_mean_rate_of_its_lines_not_of_their_gaps(folder):
    text = "#chrom start end name rate\n1 0 10 a 1e-8\n1 90 100 a 1e-8\n1 40 60 b 3e-8\n"
    (locus,) = read_loci(folder.write("loci.bed", text))
    assert locus.recombination_rate == pytest.approx(2e-8, rel=1e-12, abs=0)


def test_a_rate_matrix_may_have_a_title_and_typeset_minus_signs(folder):
    text = "\n".join("\t".join(map(str, row)) for row in 1 - 64 * np.eye(64, dtype=int))
    saved = folder.write("saved.tsv", "Rates, 2004\n" + text.replace("-", "\N{MINUS SIGN}"))
    assert (read_rates(saved) == read_rates(folder.write("plain.tsv", text))).all()


@pytest.mark.parametrize(
    ("text", "cause"), [("0.1\tAAA\n", "no line like `ACG 0.002`"), ("AAA\t0.1\t7\n", "line 1")]
)
def test_frequencies_in_other_columns_are_refused_with_the_layout(folder, text, cause):
    with pytest.raises(InputError, match=cause):
        read_frequencies(folder.write("frequencies.tsv", text))
