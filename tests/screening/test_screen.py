"""What the screen finds in panels with a known truth. The verification suite has the rates."""

import os
from dataclasses import replace

import numpy as np
import pytest

import afs
from afs.sites import genotype_sample
from tests.screening.panels import history, miscalled, selfed, simulate, with_fault

pytestmark = pytest.mark.filterwarnings("ignore::afs.AfsWarning")


def checked(panel, folder, missing=0.15, **options):
    vcf, populations = panel.write(folder, missing)
    return afs.check(vcf, **{"populations": populations} | options)


def flags(check):
    return {name: flag for name, flag in check.samples[["sample", "flag"]].to_numpy() if flag}


@pytest.mark.parametrize(
    ("fault", "words", "kinship"),
    [
        ("duplicate", "duplicate of", 0.5),
        ("parent and child", "first-degree relative of", 0.25),
        ("siblings", "first-degree relative of", 0.25),
        ("half siblings", "second-degree relative of", 0.125),
        ("mislabelled", "belongs with B, not A", None),
        ("F1", "a recent hybrid", None),
    ],
)
def test_a_fault_is_named_and_nobody_else(panel, tmp_path, fault, words, kinship):
    changed, concerned = with_fault(panel, fault, np.random.default_rng(1))
    check = checked(changed, tmp_path)
    ((name, reason),) = flags(check).items()
    assert int(name[1:]) in concerned and words in reason
    assert list(check.populations["sample"]) == [each for each in panel.names if each != name]
    if kinship:
        ((first, second, found, error),) = check.pairs.iloc[:, :4].to_numpy()
        assert (first, second) == ("i0", "i1") and abs(found - kinship) < max(3 * error, 0.03)
    else:
        share, error = check.samples.loc[0, ["share_from_other", "share_error"]]
        assert check.pairs.empty and abs(share - (0.5 if fault == "F1" else 1)) < 3 * error < 0.4


@pytest.mark.parametrize("kind", ["plain", "drifted", "inbred", "admixed", "miscalled"])
def test_a_clean_panel_is_left_alone(tmp_path, kind):
    rng = np.random.default_rng(2)
    clean = simulate(history(kind, 0.15), dict.fromkeys("ABC", 8), 3000, 4000, seed=2)
    clean = selfed(clean, "C", 0.8, rng) if kind == "inbred" else clean
    check = checked(miscalled(clean, rng) if kind == "miscalled" else clean, tmp_path, 0.25)
    assert not flags(check) and check.pairs.empty and not check._record.screen.splits


def test_relatives_are_found_where_heterozygotes_are_lost(panel, tmp_path):
    rng = np.random.default_rng(3)
    alleles = with_fault(panel, "siblings", rng)[0].alleles
    lost = rng.random(alleles.shape[:2]) < 0.5
    drawn = np.where(rng.random(lost.shape) < 0.5, alleles[..., 0], alleles[..., 1])
    shallow = replace(panel, alleles=np.where(lost[..., None], drawn[..., None], alleles))
    pairs = checked(shallow, tmp_path).pairs
    assert pairs[["first", "second", "estimator"]].to_numpy().tolist() == [
        ["i0", "i1", "mismatch rate"]
    ]
    assert pairs["kinship"][0] == pytest.approx(0.25, abs=0.07)


def test_a_duplicate_under_another_label_is_the_one_to_go(panel, tmp_path):
    check = checked(panel.with_individuals({0: panel.alleles[:, 15]}), tmp_path)
    assert list(flags(check)) == ["i0"] and list(check.pairs["second"]) == ["i15"]


def test_haploid_clones_are_found_and_the_sizes_explained(panel, tmp_path):
    haploid = replace(panel, alleles=panel.alleles[:, :, :1])
    check = checked(
        haploid.with_individuals(dict.fromkeys([1, 2, 3], haploid.alleles[:, 0])), tmp_path
    )
    assert len(flags(check)) == 3 and flags(check).keys() < {"i0", "i1", "i2", "i3"}
    assert set(check.samples["ploidy"]) == {1} and check.samples["inbreeding"].isna().all()
    assert any("A, B are haploid" in w and "multiply them by 2 " in w for w in check.warnings)


def test_tetraploids_are_screened_on_two_of_their_copies(tmp_path):
    clean = simulate(history("plain", 0.15), {"A": 8, "B": 8}, 5000, 4000, seed=4, ploidy=4)
    sorted_calls = replace(clean, alleles=np.sort(clean.alleles, axis=2))  # as callers write them
    check = checked(sorted_calls.with_individuals({0: clean.spare["B"][:, 0]}), tmp_path)
    assert list(flags(check)) == ["i0"] and set(check.samples["ploidy"]) == {4}
    assert check.fst["fst"][0] == pytest.approx(0.15, abs=0.03)
    assert abs(check.samples["inbreeding"].median()) < 0.05
    assert any("multiply them by 0.5 " in warning for warning in check.warnings)


def test_a_lone_pseudo_haploid_is_warned_of_but_not_dropped(panel, tmp_path):
    changed = panel.with_individuals({19: panel.alleles[:, 19, [0, 0]]})
    check = checked(replace(changed, labels=[*panel.labels[:19], "old"]), tmp_path)
    assert list(check.samples["ploidy"]) == [2] * 19 + [1] and not flags(check)
    assert any("two copies: i19." in w and "`ploidy=`" in w for w in check.warnings)


def test_an_individual_from_an_unsampled_population_is_flagged(tmp_path):
    distant = simulate(history("plain", 0.3), {"A": 10, "B": 1}, 5000, 4500, seed=5)
    check = checked(replace(distant, labels=["A"] * 11), tmp_path)
    assert list(flags(check)) == ["i10"] and "from another population" in flags(check)["i10"]


def test_two_strays_are_not_taken_for_relatives(tmp_path):
    apart = simulate(history("plain", 0.4), {"A": 12, "B": 8}, 5000, 4500, seed=9)
    check = checked(replace(apart, labels=["A"] * 14 + ["B"] * 6), tmp_path)
    assert list(flags(check)) == ["i12", "i13"] and check.pairs.empty


def test_a_population_with_nobody_left_has_no_fst(panel, tmp_path):
    changed = panel.with_individuals({19: panel.alleles[:, 18]})
    check = checked(replace(changed, labels=[*panel.labels[:19], "C"]), tmp_path, 0)
    assert list(flags(check)) == ["i19"] and list(check.fst["fst"].isna()) == [False, True, True]
    check.write(tmp_path / "out")
    assert "\nA\tC\t\t\t" in (tmp_path / "out" / "fst.tsv").read_text()


def test_contamination_and_failed_samples_are_flagged(panel, tmp_path):
    both = np.concatenate([panel.alleles[:, 0], panel.spare["A"][:, 0]], axis=1)
    mixed = panel.with_individuals({0: np.column_stack([both.min(axis=1), both.max(axis=1)])})
    vcf, populations = mixed.write(tmp_path)
    lines = vcf.read_text().splitlines()
    vcf.write_text("\n".join([*lines[:2], *(line[:-3] + "./." for line in lines[2:]), ""]))
    found = flags(afs.check(vcf, populations=populations))
    assert found.keys() == {"i0", "i19"}
    assert "contaminated" in found["i0"] and found["i19"] == "100% of its calls are missing"


def test_paralogs_do_not_make_everyone_a_relative(panel, tmp_path):
    alleles = panel.alleles.copy()
    alleles[::12] = [0, 1]
    check = checked(replace(panel, alleles=alleles), tmp_path)
    assert not flags(check) and any("Most pairs in A" in each for each in check.warnings)
    filtered = checked(replace(panel, alleles=alleles), tmp_path, max_heterozygosity=0.75)
    assert not any("Most pairs" in each for each in filtered.warnings)


def test_two_populations_under_one_name_are_told_apart(panel, tmp_path):
    check = checked(replace(panel, labels=["one"] * 20), tmp_path)
    assert any(each.startswith("one is not one population: i10, i11") for each in check.warnings)
    assert list(check.samples["proposed"]) == ["pop1"] * 10 + ["pop2"] * 10 and not flags(check)


def test_without_a_map_populations_are_proposed_and_a_family_is_not_one(tmp_path):
    rng = np.random.default_rng(6)
    three = simulate(history("plain", 0.1), {"A": 12, "B": 9, "C": 6}, 6000, 4500, seed=6)
    parents = three.spare["A"].transpose(1, 0, 2)[:2]
    family = three.with_individuals({n: three.child(*parents, rng) for n in range(4)})
    check = checked(family, tmp_path, populations=None)
    assert list(check.samples["population"]) == ["pop1"] * 12 + ["pop2"] * 9 + ["pop3"] * 6
    assert len(flags(check)) == 3 and len(check.populations) == 24


def test_the_measures_are_those_of_the_genotypes(panel, tmp_path):
    check, counts = checked(panel, tmp_path, 0), panel.alleles.sum(axis=2)
    counts = counts[counts.any(axis=1)]
    assert np.allclose(check.samples["heterozygosity"], (counts == 1).mean(axis=0), atol=1e-6)
    a, b = counts[:, :10].mean(axis=1) / 2, counts[:, 10:].mean(axis=1) / 2
    within = (a * (1 - a) + b * (1 - b)).sum() * 20 / 19
    assert check.fst["fst"][0] == pytest.approx(1 - within / (a + b - 2 * a * b).sum(), abs=0.004)
    counts = counts[(counts < 2).any(axis=1)]
    p = counts.mean(axis=1, keepdims=True) / 2
    vectors = np.linalg.svd((counts - 2 * p) / np.sqrt(p * (1 - p)), full_matrices=False)[2]
    assert np.allclose(abs(vectors[:3] @ check.pca[["PC1", "PC2", "PC3"]]), np.eye(3), atol=1e-3)
    missing = checked(panel, tmp_path, 0.2).samples["missing"]
    lost = [line.count("./.") for line in (tmp_path / "calls.vcf").read_text().splitlines()[2:]]
    assert missing.mean() == pytest.approx(np.mean(lost) / 20, abs=1e-5)


def test_depths_and_uneven_reads_are_measured(tmp_path):
    rng = np.random.default_rng(7)
    ploidies, depths = np.array([2] * 6 + [3, 4]), np.array([30] * 4 + [300, 60, 40, 40])
    copies = rng.binomial(ploidies, rng.beta(0.6, 1.5, (3000, 1)))
    reads = rng.poisson(depths, copies.shape)
    alternate = rng.binomial(reads, copies / ploidies)
    calls = np.array(["0/0", "0/1", "1/1"])[(copies > 0) * 1 + (copies == ploidies)]
    lines = ["#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b c d e f g h"]
    for row, each in enumerate(zip(calls, reads - alternate, alternate, strict=True)):
        lines.append(f"c{row} 1 . A G . . . GT:AD " + " ".join(map("{}:{},{}".format, *each)))
    (vcf := tmp_path / "calls.vcf").write_text("\n".join([*lines, ""]).replace(" ", "\t"))
    check = afs.check(vcf)
    assert np.allclose(check.samples["depth"], reads.mean(axis=0), atol=1e-5)
    assert list(check.samples["ploidy"]) == list(ploidies)
    assert any("as a polyploid's are: g, h." in warning for warning in check.warnings)


def test_the_sample_of_snps_does_not_depend_on_the_files(panel, tmp_path, monkeypatch):
    few = genotype_sample.SampleSize(0, 700, 700, 0, 2, 100)
    monkeypatch.setattr("afs.checking.run.THOROUGH", few)
    related, _ = with_fault(panel, "duplicate", np.random.default_rng(1))
    related = replace(related, alleles=related.alleles[:, [0, *range(2, 10), 1, *range(10, 20)]])
    whole = checked(related, tmp_path)
    assert whole._record.screen.genotypes.snps == 700 and list(whole.pairs["second"]) == ["i9"]

    header, columns, *records = (tmp_path / "calls.vcf").read_text().splitlines(keepends=True)
    by_genome = [tmp_path / f"{start}.vcf" for start in range(0, len(records), 1000)]
    for path in by_genome:
        path.write_text("".join([header, columns, *records[int(path.stem) :][:1000]]))
    halves = {"left.vcf": slice(7), "right.vcf": slice(7, None)}
    by_sample = [related.write(tmp_path, 0.15, 0, part, name)[0] for name, part in halves.items()]
    for files in (by_genome, by_sample):
        divided = afs.check(files, populations=tmp_path / "map.txt")
        assert divided.samples.equals(whole.samples) and divided.pairs.equals(whole.pairs)


def test_files_of_all_sites_may_divide_the_samples(panel, tmp_path):
    """Each lists as invariant the SNPs that its own samples lack."""
    counts, files = panel.alleles[:600].sum(axis=2), []
    for name, own in (("joint", slice(None)), ("A", slice(10)), ("B", slice(10, None))):
        lines = ["#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT " + " ".join(panel.names[own])]
        for position in range(3 * len(counts)):
            row = counts[position // 3, own] * (position % 3 == 1)
            calls = " ".join(np.array(["0/0", "0/1", "1/1"])[row])
            lines.append(f"1 {position + 1} . T {'A' if row.any() else '.'} . . . GT {calls}")
        files.append(tmp_path / f"{name}.vcf")
        files[-1].write_text("\n".join([*lines, ""]).replace(" ", "\t"))
    populations = panel.write(tmp_path)[1]
    joint, divided = (afs.check(each, populations=populations) for each in (files[0], files[1:]))
    assert divided.samples.equals(joint.samples) and not joint.samples["missing"].any()


def test_masks_and_sex_chromosomes_are_left_out(panel, tmp_path):
    vcf, populations = panel.write(tmp_path)
    every = afs.check(vcf, populations=populations)._record.screen.genotypes.records
    on_first = sum(line.startswith("c0\t") for line in vcf.read_text().splitlines())
    assert afs.check(vcf, exclude="c0")._record.screen.genotypes.records == every - on_first < every
    vcf.write_text(vcf.read_text().replace("\nc0\t", "\nchrZ\t"))
    assert afs.check(vcf)._record.screen.genotypes.records == every - on_first


def test_a_short_chromosome_does_not_make_relatives(tmp_path):
    short = simulate(history("plain", 0.1), {"A": 15, "B": 15}, 8000, None, seed=8)
    check = checked(short, tmp_path)
    assert not flags(check) and "so little of the genome" in str(check)


def test_dozens_of_localities_are_pooled(tmp_path):
    three = simulate(history("plain", 0.1), dict.fromkeys("ABC", 24), 6000, 4500, seed=10)
    check = checked(replace(three, labels=[f"site{n // 2}" for n in range(72)]), tmp_path)
    assert not flags(check) and "give 3 populations" in str(check)
    assert list(check.samples["proposed"]) == [f"pop{n // 24 + 1}" for n in range(72)]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(int(os.environ.get("AFS_FUZZ_SEEDS", "40"))))
def test_degenerate_panels_give_finite_tables_or_one_error(tmp_path, seed):
    rng = np.random.default_rng(seed)
    snps, count = int(rng.choice([1, 3, 40, 400])), int(rng.choice([1, 2, 3, 5, 9]))
    alleles = (rng.random((snps, count, 4)) < rng.random((snps, 1, 1)) ** rng.choice([0.2, 3])) * 1
    for sample in np.flatnonzero(rng.random(count) < rng.random()):
        alleles[:, sample] = rng.choice(
            [alleles[:, 0], alleles[:, sample] * 0, alleles[:, 0, [0] * 4]]
        )
    ploidies = rng.choice([1, 2, 2, 2, 4], rng.choice([1, count])) * np.ones(count, int)
    lost = rng.random((snps, count)) < rng.choice([0, 0, 0.5, 0.95, 1], count)
    lines = ["#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT " + " ".join("abcdefghi"[:count])]
    for row, per_contig in enumerate([rng.choice([1, 1000])] * snps):
        own = zip(alleles[row], ploidies, lost[row], strict=True)
        calls = ("." if gone else "/".join(map(str, each[:k])) for each, k, gone in own)
        lines.append(f"c{row // per_contig} {row + 1} . A G . . . GT {' '.join(calls)}")
    (vcf := tmp_path / "calls.vcf").write_text("\n".join([*lines, ""]).replace(" ", "\t"))
    homes = rng.integers(rng.integers(1, 5), size=count)
    (table := tmp_path / "map").write_text("".join(map("{}\tP{}\n".format, "abcdefghi", homes)))
    try:
        check = afs.check(vcf, populations=table if seed % 3 else None)
    except afs.InputError as error:
        assert "no SNP that varies" in str(error)
        return
    assert check.samples["missing"].between(0, 1).all() and len(check.samples) == count
    assert np.isfinite(check.pca.iloc[:, 2:].to_numpy(float)).all()
    assert np.isfinite(check.pairs["kinship"].to_numpy(float)).all()
    if seed % 16 == 1:
        check.write(tmp_path / "out")
