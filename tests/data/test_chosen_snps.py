"""Sets of SNPs that cannot give a true spectrum get a warning, and sound ones do not."""

from functools import cache

import msprime
import numpy as np
import pytest

from afs.data.making import build_spectrum
from afs.sites.options import ReadingOptions
from afs.sites.vcf import parse_vcf
from tests.sites.examples import vcf_text

SIGNS = {"pruned": "pruned for LD", "array": "array", "damage": "are transitions"}
BASES = ["AG", "GA", "CT", "TC"] * 4 + ["AC", "CA", "AT", "TA", "GC", "CG", "GT", "TG"]


@cache
def genome(individuals=24, crash=False):
    """Dosages as [SNP, individual], and the SNPs' positions."""
    demography = msprime.Demography.isolated_model([200 if crash else 1e4])
    demography.add_population_parameters_change(80, initial_size=1e4)
    options = {"sequence_length": 4e6, "recombination_rate": 1e-8, "random_seed": 1}
    trees = msprime.sim_ancestry(individuals, demography=demography, **options)
    trees = msprime.sim_mutations(trees, 1.5e-8, model="binary", random_seed=1)
    copies = trees.genotype_matrix()
    return copies[:, ::2] + copies[:, 1::2], trees.sites_position.astype(int) + 1


def text(dosages, positions=None, bases=None, name="."):
    rng = np.random.default_rng(1)
    if positions is None:
        positions = 1 + np.sort(rng.choice(10**7, len(dosages), replace=False))
    bases = rng.choice(BASES, len(dosages)) if bases is None else bases
    calls = np.array(["0/0", "0/1", "1/1", "./."])[dosages].tolist()
    records = [
        "\t".join(["1", str(at), name.format(at), *pair, ".", ".", ".", "GT", *row]) + "\n"
        for at, pair, row in zip(positions, bases, calls, strict=True)
    ]
    return vcf_text(records, " ".join(f"s{n}" for n in range(dosages.shape[1])))


@pytest.fixture
def signs(tmp_path):
    def found(*arguments, options=None, **keywords):
        (tmp_path / "a.vcf").write_text(text(*arguments, **keywords))
        said = " ".join(build_spectrum(tmp_path / "a.vcf", options or {}).report["warnings"])
        return {sign for sign, words in SIGNS.items() if words in said}

    return found


def pruned(dosages, limit):
    """The rows that are kept, in windows of 20 SNPs."""
    scaled = dosages - dosages.mean(axis=1, keepdims=True)
    scaled /= np.linalg.norm(scaled, axis=1, keepdims=True).clip(1e-9)
    kept = []
    for row in range(len(dosages)):
        if ((scaled[kept[-20:]] @ scaled[row]) ** 2 <= limit).all():
            kept.append(row)
    return kept


def test_sound_snps_get_no_warning(signs):
    dosages, positions = genome()
    rng = np.random.default_rng(1)
    assert not signs(dosages, positions)
    assert not signs(np.where(rng.random(dosages.shape) < 0.25, 3, dosages), positions)
    assert not signs(rng.permuted(dosages, axis=1))  # unlinked
    assert not signs(*genome(crash=True))


@pytest.mark.parametrize(("individuals", "limit"), [(24, 0.2), (24, 0.5), (150, 0.2)])
def test_pruned_snps(individuals, limit, signs):
    dosages, positions = genome(individuals)
    kept = pruned(dosages, limit)
    assert signs(dosages[kept], positions[kept]) == {"pruned"}


def test_the_blocks_of_a_file_do_not_matter(tmp_path):
    dosages, _ = genome()
    lines = text(dosages[pruned(dosages, 0.2)]).encode().splitlines(keepends=True)
    source = parse_vcf(lines, tmp_path, ReadingOptions())
    list(source.records)
    assert any(SIGNS["pruned"] in message for message in source.warnings)


def test_snps_that_were_found_in_a_panel(signs):
    dosages, positions = genome()
    found = np.flatnonzero(dosages[:, :4].sum(axis=1) % 8)
    typed, rng = dosages[found, 4:], np.random.default_rng(1)
    assert signs(rng.permuted(typed, axis=1)) == {"array"}
    assert signs(typed, 1 + 1000 * np.arange(len(typed))) == {"array"}
    assert signs(typed, positions[found], rng.choice(["AG", "CT", "AC"], len(typed))) == {"array"}
    assert signs(dosages, positions, name="AX-{}") == {"array"}
    assert not signs(dosages, positions, name="rs{}")


@pytest.mark.parametrize("dosage", [1, 2])
def test_damage_in_one_population(dosage, signs, tmp_path):
    dosages, _ = genome()
    rng = np.random.default_rng(1)
    damage = dosage * np.eye(24, dtype=int)[rng.integers(2, size=600)]
    order = rng.permutation(len(dosages) + 600)
    bases = np.r_[rng.choice(BASES, len(dosages)), rng.choice(["CT", "GA"], 600)]
    populations = tmp_path / "map.txt"
    populations.write_text("".join(f"s{n} {'old' if n < 2 else 'new'}\n" for n in range(24)))
    both = np.r_[dosages, damage][order]
    assert signs(both, None, bases[order], options={"populations": populations}) == {"damage"}
