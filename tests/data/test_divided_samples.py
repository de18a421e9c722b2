"""Files that divide the samples give what one file of them all does, or are refused."""

import numpy as np
import pytest

from afs.data.dataset import DataSet
from afs.data.making import build_spectrum
from afs.errors import InputError
from tests.sites.examples import Folder, dropped, entries, record, warned
from tests.sites.filesets import MAP, NAMES, dosages, markers, write_bed, write_vcf

PARTS = [[0, 2], [4, 1], [3, 5, 6]]  # A, both and B


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def halves(folder, first, second):
    return [folder.vcf(first, "a.vcf", samples="a1 a2"), folder.vcf(second, "b.vcf", samples="b1")]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("by_individuals", [False, True])
def test_samples_by_chromosomes_give_the_joint_file(folder, monkeypatch, seed, by_individuals):
    monkeypatch.setattr("afs.sites.merging.chunk_rows", lambda *_: 64)
    counts, sites = dosages(seed, 120), markers(60) + markers(60, "2")
    paths = [
        write_vcf(folder, counts[rows, part], sites[rows], f"{n}{rows}", [NAMES[k] for k in part])
        for rows in (slice(60), slice(60, None))
        for n, part in enumerate(PARTS)
    ]
    options = {"populations": folder.write("map", MAP + "gone\tA\n"), "project": {"A": 4, "B": 6}}
    options |= {"keep_genotypes": True, "length": 1e5, "by_individuals": by_individuals}
    made = []
    for name, inputs in (("whole", write_vcf(folder, counts, sites)), ("parts", paths)):
        result = build_spectrum(inputs, options, dataset=folder.path / name)
        data = DataSet.read(folder.path / name)
        calls = np.vstack([locus.genotypes for locus in data.genotypes()])
        assert warned(result, "1 of the population map's samples are not in the data: 'gone'")
        made.append(
            [entries(result), result.spectrum.length, calls[:, np.argsort(data.samples)].tolist()]
        )
        made[-1] += [result.report[key] for key in ("records", "warnings")]
        made[-1] += [data.project({"B": 4}).spectrum().values.tolist()]
    assert made[0] == made[1]


def test_all_sites_files_need_not_have_the_same_sites_or_alleles(folder):
    first = {at: record(at, "0/0 0/0", alt=".") for at in range(1, 21)}
    second = {at: record(at, "0/0", alt=".") for at in range(1, 20)}
    first |= {at: record(at, "0/1 0/0") for at in (2, 4, 6, 8, 20)}
    second |= {4: record(4, "1/1"), 6: record(6, "0/1", alt="T"), 10: record(10, "0/1")}
    second[8] = record(8, "0/0", alt=".", filters="LowQual")
    result = folder.build(halves(folder, first.values(), second.values()))
    assert entries(result) == {(1, 0): 1, (1, 2): 1, (0, 1): 1}
    lost = {"invariant": 14, "multiallelic": 2, "filtered": 1, "too_few_calls": 1}
    assert dropped(result) == lost and result.report["callable_length"] == 18


def test_a_site_that_may_be_ref_or_uncalled_is_refused_unless_masked(folder):
    first = [record(at, "0/1 0/0") for at in (5, 7, 9)]
    second = [record(5, "0/1"), record(7, "0/1", alt="AT"), record(9, "0/0")]
    paths = halves(folder, first, second)
    with pytest.raises(InputError, match=r"a\.vcf has 1:7, and b\.vcf.*REF there or uncalled"):
        folder.build(paths)
    result = folder.build([*paths, paths[0]], exclude=folder.write("bad.bed", "1 6 7\n"))
    assert entries(result) == {(1, 0): 1, (1, 1): 1}
    with pytest.raises(InputError, match="has 2:5"):
        folder.build(halves(folder, [first[0], record(5, "0/1 0/0", contig="2")], second[:1]))


def test_a_file_without_a_population_needs_a_partner(folder):
    paths = halves(folder, [record(5, "0/1 0/0")], [record(5, "0/1", contig="2")])
    with pytest.raises(InputError, match=r"a\.vcf has no samples of the population 'B'"):
        folder.build(paths)
    alone = folder.build(paths, project={"A": 4})
    assert entries(alone) == {(1,): 1} and warned(alone, "b.vcf has none of the populations")
    with pytest.raises(InputError, match="each file needs it"):
        folder.build(paths, project={"A": 4}, outgroup=["B"])


def test_plink_files_may_order_their_alleles_differently(folder):
    first = [("1", 5, ".", "A", "G"), ("1", 9, ".", "A", "0")]
    second = [("1", 5, ".", "G", "A"), ("1", 9, ".", "C", "0")]
    paths = [
        write_bed(folder, np.array([[1, 0], [0, 0]]), first, "a", ["a1", "a2"]),
        write_bed(folder, np.array([[1], [0]]), second, "b", ["b1"]),
    ]
    assert entries(folder.build(paths)) == {(1, 1): 1, (0, 2): 1}


def test_an_alt_that_nobody_carries_leaves_the_other_files_snp(folder):
    paths = halves(folder, [record(5, "0/0 0/0")], [record(5, "0/1", alt="T")])
    assert entries(folder.build(paths)) == {(0, 1): 1}
