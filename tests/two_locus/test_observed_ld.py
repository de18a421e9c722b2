"""`afs ld`, and its sums over the pairs of SNPs."""

import inspect
from itertools import combinations, pairwise

import numpy as np
import pandas
import pytest

import afs
from afs.cli.main import _parser_of
from afs.two_locus.counting import LdCounter, Snps
from afs.two_locus.names import indices
from afs.two_locus.observed import ObservedLd, cell_widths
from tests.spectra.peers import import_peer

SIZES = {"A": 4, "B": 9, "C": 5}
RATE = "--recombination-rate", 1e-8


def drawn(count, seed=1, span=30_000_000):
    random = np.random.default_rng(seed)
    positions = np.sort(random.choice(span, count, replace=False)) + 1
    calls = random.random((count, 18, 2)) < random.uniform(0.1, 0.9, (count, 1, 1))
    return Snps("1", positions, 1e-8 * positions, calls.astype(np.int8))


def counted(*parts, bins=5):
    counter = LdCounter(SIZES, bins)
    for part in parts:
        counter.add(part)
    return counter.finish(has_map=False)


def either_way(i, j, *more):
    """The populations of a statistic with the sites, or the alleles, exchanged."""
    if len(more) < 2:
        return [[i, j, *more], [i, *more, j]]
    pairs = [[*a, *b] for a in ((i, j), (j, i)) for b in (more, more[::-1])]
    return [*pairs, *(each[2:] + each[:2] for each in pairs)]


def test_each_bin_has_the_sums_of_moments_estimators():
    estimators = import_peer("moments.LD.stats_from_genotype_counts")
    snps, wanted = drawn(24, span=12_000_000), np.zeros((5, 45))
    cells = (snps.morgans / cell_widths(5)[:, None]).astype(int)
    dosages = np.split(snps.genotypes.sum(axis=2), [4, 13], axis=1)
    for a, b in combinations(range(24), 2):
        counts = [np.bincount(8 - 3 * own[a] - own[b], minlength=9).tolist() for own in dosages]
        near = (cells[:, b] - cells[:, a] > 1) & (cells[:, b] // 2 - cells[:, a] // 2 == 1)
        wanted[near] += [
            np.mean([getattr(estimators, kind)(counts, e) for e in either_way(*populations)])
            for kind, own in indices(3).items()
            for populations in own
        ]
    assert np.abs(wanted).min() > 0
    assert counted(snps).sums.sum(axis=0) == pytest.approx(wanted, rel=1e-9)


def test_the_distances_are_those_of_the_pairs():
    snps = drawn(400, span=4_000_000)
    table, gaps = counted(snps, bins=20).to_frame(), snps.morgans - snps.morgans[:, None]
    assert table["pairs"].sum() == 400 * 399 // 2
    assert np.average(table["cM"], weights=table["pairs"]) == pytest.approx(
        100 * gaps[gaps > 0].mean(), rel=0.005
    )


def test_neither_batches_nor_the_choice_of_alleles_matter():
    snps = drawn(300)
    snps.genotypes[np.random.default_rng(2).random((300, 18)) < 0.1] = -1
    swapped = snps.genotypes.copy()
    swapped[::3] = np.where(swapped[::3] < 0, -1, 1 - swapped[::3])
    columns = *snps[1:3], swapped
    parts = (Snps("1", *(e[a:b] for e in columns)) for a, b in pairwise([0, 1, 77, 77, 300]))
    assert np.array_equal(counted(*parts).sums, counted(snps).sums)


def test_no_pair_spans_two_contigs():
    first, second = drawn(100), drawn(100, 2)._replace(contig="2")
    apart = np.concatenate([counted(first).sums, counted(second).sums])
    assert np.array_equal(counted(first, second).sums, apart)


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    homes = [name for name, size in SIZES.items() for _ in range(size)]
    (tmp_path / "map.txt").write_text("".join(f"s{n} {e}\n" for n, e in enumerate(homes)))

    def write(snps, contig=lambda n: "chr1"):
        head = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"]
        rows = [[*head, *(f"s{n}" for n in range(18))]]
        for n, (at, calls) in enumerate(zip(snps.positions, snps.genotypes, strict=True)):
            written = ("./." if a < 0 else f"{a}/{b}" for a, b in calls)
            rows.append([contig(n), str(at), *[".", "A", "G", ".", "PASS", ".", "GT"], *written])
        lines = ["##fileformat=VCFv4.2", *map("\t".join, rows), ""]
        (tmp_path / "calls.vcf").write_text("\n".join(lines))
        return "ld", "calls.vcf", "--populations", "map.txt", "-o", "ld.npz"

    return write


def test_the_command_counts_a_vcf_on_a_map(files, run_afs, tmp_path):
    snps = drawn(500)
    snps.genotypes[::7, 5] = -1
    (tmp_path / "cM.txt").write_text("chromosome position cM\n1 0 0\n1 20000000 40\n")
    words = "--genetic-map", "cM.txt", "--bins", 5, "--table", "ld.tsv"
    status, said, warned = run_afs(*files(snps), *words)
    assert status == 0 and "B (9)" in said and "SNPs of 'chr1' are off the genetic map" in warned
    mapped = Snps("1", *(each[snps.positions <= 2e7] for each in snps[1:]))
    wanted = counted(mapped._replace(morgans=2 * mapped.morgans))
    assert ObservedLd.read("ld.npz").sums == pytest.approx(wanted.sums)
    table = pandas.read_csv("ld.tsv", sep="\t")
    assert table["DD_0_1"].values == pytest.approx(wanted.to_frame()["DD_0_1"].values, rel=1e-3)


def test_masked_snps_are_left_out(files, run_afs, tmp_path):
    (tmp_path / "out.bed").write_text("chr1\t5000000\t30000001\n")
    assert run_afs(*files(drawn(300)), *RATE, "--exclude", "out.bed")[0] == 0
    assert 4e6 < ObservedLd.read("ld.npz").bounds.max() <= 5e6


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((), "Give `--genetic-map` or `--recombination-rate`"),
        (("--recombination-rate", 1.2), "such as 1e-8 for 1 cM/Mb"),
        ((*RATE, "--bins", 0), "Give 1 to 20"),
    ],
)
def test_mistakes_are_named(words, message, files, run_afs, tmp_path):
    status, _, said = run_afs(*files(drawn(20)), *words)
    assert status == 2 and message in said and not (tmp_path / "ld.npz").exists()


def test_three_diploids_are_too_few(files, run_afs, tmp_path):
    (tmp_path / "map.txt").write_text("s0 A\ns1 A\ns2 A\n")
    assert "needs 4 diploids in each population" in run_afs(*files(drawn(20)), *RATE)[2]


def test_short_contigs_are_refused(files, run_afs):
    words = files(drawn(90, span=150), lambda n: f"tag{n // 3}")
    assert "Short, unplaced loci cannot give it" in run_afs(*words, *RATE)[2]


@pytest.mark.filterwarnings("ignore::afs.AfsWarning")
def test_python_stores_what_the_command_does(crash, run_afs, tmp_path):
    vcf, stored = crash / "a.vcf", [tmp_path / "command.npz", tmp_path / "python.npz"]
    assert run_afs("ld", vcf, "--recombination-rate", 1e-8, "--bins", 4, "-o", stored[0])[0] == 0
    table = afs.ld(vcf, recombination_rate=1e-8, bins=4, output=stored[1])
    assert all(table.equals(ObservedLd.read(path).to_frame()) for path in stored)
    assert len(table) == 3 and table.attrs["populations"] == ["all"]
    assert vars(_parser_of("ld").parse_args(["x", "-o", "y"])).keys() - {"table"} == {
        *inspect.signature(afs.ld).parameters
    }
