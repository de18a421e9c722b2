"""`afs scan` on genomes from msprime, whose sweeps and barriers are known."""

import json

import msprime
import numpy as np
import pandas as pd
import pytest

import afs
from afs.inference.phrases import number
from afs.scanning.options import ScanOptions
from afs.scanning.run import prepare_scan
from afs.seeds import derive_seed

pytestmark = pytest.mark.filterwarnings("ignore::afs.AfsWarning")
SIZE, RATE, BASES, SITE = 5000, 2e-8, 1_500_000, 600_000
COLD, GAP = (500_000, 1_000_000), (704_000, 893_000)
QUICK = {"simulations": 19}


def snps_of(seed, **options):
    trees = msprime.sim_ancestry(random_seed=seed, **options)
    trees = msprime.sim_mutations(trees, RATE, model="binary", random_seed=seed)
    return trees.sites_position.astype(int) + 1, trees.genotype_matrix().clip(max=1)


def write_vcf(path, contigs):
    copies = next(iter(contigs.values()))[1].shape[1]
    columns = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"]
    lines = ["##fileformat=VCFv4.2", *(f"##contig=<ID={n},length={BASES}>" for n in contigs)]
    lines.append("\t".join([*columns, *(f"s{n}" for n in range(copies // 2))]))
    for name, (positions, haplotypes) in contigs.items():
        for position, row in zip(positions, haplotypes.tolist(), strict=True):
            calls = map("{}|{}".format, row[::2], row[1::2])
            lines.append("\t".join([name, str(position), ".\tA\tC\t.\t.\t.\tGT", *calls]))
    path.write_text("\n".join(lines) + "\n")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """One contig has a sweep, one a stretch that hardly recombines, and one was not all read."""
    folder, usual = tmp_path_factory.mktemp("scan"), {"samples": 12, "population_size": SIZE}
    even = usual | {"sequence_length": BASES, "recombination_rate": 1e-8}
    sweep = msprime.SweepGenicSelection(
        position=SITE, start_frequency=1e-4, end_frequency=1 - 1e-4, s=0.05, dt=1e-5
    )
    uneven = msprime.RateMap(position=[0, *COLD, BASES], rate=[1e-8, 1e-11, 1e-8])
    positions, haplotypes = snps_of(3, **even)
    read = (positions <= GAP[0]) | (positions > GAP[1])
    contigs = {
        "swept": snps_of(
            1, **even, model=[msprime.StandardCoalescent(duration=300), sweep, "hudson"]
        ),
        "cold": snps_of(2, **usual, recombination_rate=uneven),
        "gapped": (positions[read], haplotypes[read]),
    }
    write_vcf(folder / "calls.vcf", contigs)
    points = [(name, at, at / 1e6) for name in ("swept", "gapped") for at in (0, BASES)]
    points += [("cold", at, 100 * uneven.get_cumulative_mass(at)) for at in (0, *COLD, BASES)]
    lines = ["chromosome\tposition\tcM", *("{}\t{}\t{}".format(*each) for each in points)]
    (folder / "map.tsv").write_text("\n".join(lines))
    spans = [("swept", 0, BASES), ("cold", 0, BASES), ("gapped", 0, GAP[0])]
    lines = ("{}\t{}\t{}\n".format(*each) for each in [*spans, ("gapped", GAP[1], BASES)])
    (folder / "mask.bed").write_text("".join(lines))
    data_set(folder, "snps", mask=folder / "mask.bed")
    afs.fit("constant", folder / "snps.npz", mutation_rate=RATE).write(folder / "fit.json")
    return folder


def data_set(folder, name, **options):
    options = {"reference_is_ancestral": True, "loci": "200kb"} | options
    afs.make_spectrum(folder / "calls.vcf", dataset=folder / f"{name}.npz", **options)
    return folder / f"{name}.npz"


def scanned(folder, data="snps.npz", fit="fit.json", **options):
    options = QUICK | {"genetic_map": folder / "map.tsv"} | options
    return afs.scan(folder / data, folder / fit if isinstance(fit, str) else fit, **options)


def is_only_the_sweep(regions):
    """A fresh sweep's flank may be called as a weaker one."""
    best = regions.loc[regions.score.idxmax()]
    is_placed = SITE - 250_000 < best.wide_start <= SITE < best.wide_end < SITE + 250_000
    return is_placed and {*regions.contig} == {"swept"}


def test_the_command_finds_the_sweep_and_neither_the_cold_stretch_nor_the_gap(folder, run_afs):
    words = "--fit", folder / "fit.json", "--genetic-map", folder / "map.tsv", "--simulations", 19
    status, said, _ = run_afs("scan", folder / "snps.npz", *words, "--refit", "-o", folder / "out")
    assert status == 0 and "sweep in all" in said
    regions = pd.read_table(folder / "out/regions.tsv")
    assert is_only_the_sweep(regions)
    bed, *_ = (folder / "out/regions.bed").read_text().splitlines()
    assert bed == f"swept\t{regions.start[0]}\t{regions.end[0]}\tsweep_in_all"
    windows = pd.read_table(folder / "out/windows.tsv")
    assert windows.length.sum() == pytest.approx(3 * BASES - (GAP[1] - GAP[0]), rel=0.03)
    neutral = windows.query("contig == 'gapped'")
    diversity = np.average(neutral.pi_all, weights=neutral.length)
    assert diversity == pytest.approx(4 * SIZE * RATE, rel=0.2)
    assert (folder / "out/report.html").read_text().count("<img") == 2

    # The refit is the fit of a data set that was made without the swept windows.
    rest = data_set(folder, "rest", mask=folder / "mask.bed", exclude=folder / "out/swept.bed")
    wanted, again = afs.fit("constant", rest, mutation_rate=RATE), folder / "out/refit.json"
    found = afs.FitResult.read(again)
    assert found.parameters == pytest.approx(wanted.parameters, rel=1e-3) and found.linkage
    assert found.parameters["N_A"] > afs.FitResult.read(folder / "fit.json").parameters["N_A"]


@pytest.mark.parametrize(
    "options",
    [
        {"length": "contigs"},
        {},
        {"fold": True, "reference_is_ancestral": False},
        {"min_minor_count": 2},
        {"project": {"all": 16}},
    ],
)
def test_it_is_found_without_a_mask_a_mutation_rate_or_some_of_the_snps(folder, options):
    data = data_set(folder, "other", **options)
    found = scanned(folder, data, afs.fit("constant", data, diagnose=False))
    assert is_only_the_sweep(found.regions)
    assert any("without a SNP" in each for each in found.warnings) or "length" not in options


def test_the_rate_of_recombination_is_estimated_where_there_is_no_map(folder):
    data = data_set(folder, "even", mask=folder / "mask.bed", exclude=["swept", "cold"])
    for fit, factor in (
        (afs.fit("constant", data, mutation_rate=RATE), 1),
        (afs.fit("constant", data), 0.5),
    ):
        found = prepare_scan(data, fit, ScanOptions()).setting.map_factor
        assert factor / 2 < found < 2 * factor


def test_classes_without_gene_flow_to_resist_are_mapped_too(folder, tmp_path):
    """With too few copies for sweeps, there is nothing to call."""
    data = data_set(folder, "four", mask=folder / "mask.bed", project={"all": 4})
    held = {"P_linked": 0.2, "B_linked": 0.2}
    fit = afs.fit("constant", data, mutation_rate=RATE, linked_selection=True, fixed=held)
    found = scanned(folder, data, fit, output=tmp_path, window="20kb")
    assert found.regions.empty and "No sweep was sought" in " ".join(found.warnings)
    near = found.windows.query("contig == 'swept' and abs(start - @SITE) < 50_000")
    assert (
        near.class_1.mean() > 0.8 > 0.3 > found.windows.query("contig == 'gapped'").class_1.mean()
    )


def test_a_seed_gives_one_result_on_any_cores_and_in_a_study(folder, run_afs, monkeypatch):
    monkeypatch.chdir(folder)
    data = {"name": "d", "files": "calls.vcf", "reference_is_ancestral": True, "mask": "mask.bed"}
    config = {
        "data": [data | {"mutation_rate": RATE, "design": {"genetic_map": "map.tsv"}}],
        "fits": [{"model": "constant", "figures": False}],
        "scans": [{"name": "sweeps", "fit": "constant", "jobs": 2} | QUICK],
    }
    (folder / "config.yaml").write_text(json.dumps(config))
    status, _, said = run_afs("run", "results/tables/sweeps_scan.tsv", "--cores", 1)
    assert status == 0, said
    stored = "results/data/d/snps.npz", "results/fits/constant/fit.json"
    found = scanned(folder, *stored, cores=2, seed=derive_seed(1, "scan", "sweeps"))
    assert is_only_the_sweep(found.regions)
    theirs = pd.read_table("results/scans/sweeps/regions.tsv")
    pd.testing.assert_frame_equal(found.regions, theirs, check_dtype=False)
    assert (
        number(found.thresholds["all"]) in (folder / "results/scans/sweeps/report.html").read_text()
    )


def test_barriers_are_found_among_windows_with_gene_flow(tmp_path):
    closed, pieces = {4, 5, 17, 26}, []
    for window in range(30):
        demography = msprime.Demography.isolated_model([SIZE] * 3)
        demography.set_symmetric_migration_rate([0, 1], 0 if window in closed else 1 / SIZE)
        demography.add_population_split(2 * SIZE, derived=[0, 1], ancestral=2)
        options = {"sequence_length": 50_000, "recombination_rate": 2e-8, "demography": demography}
        positions, haplotypes = snps_of(window + 1, samples={0: 6, 1: 6}, **options)
        pieces.append((positions + 50_000 * window, haplotypes))
    write_vcf(tmp_path / "calls.vcf", {"=1": [*map(np.concatenate, zip(*pieces, strict=True))]})
    (homes := tmp_path / "homes").write_text("".join(f"s{n} {'AB'[n // 6]}\n" for n in range(12)))
    data = data_set(tmp_path, "snps", populations=homes, length="contigs")
    options = {"mutation_rate": RATE, "barrier_loci": True, "diagnose": False, "starts": 1}
    fit = afs.fit("split_migration", data, **options)
    found = afs.scan(data, fit, recombination_rate=2e-8, output=tmp_path / "out", **QUICK)
    windows, called = found.windows, np.zeros(BASES, bool)
    for each in found.regions.itertuples():
        called[each.start : each.end] = each.kind == "barrier"
    true = np.isin(np.arange(BASES) // 50_000, [*closed])
    assert called[true].mean() > 0.7 and true[called].mean() > 0.8
    assert (windows.class_0 + windows.barrier).tolist() == pytest.approx(
        [1] * len(windows), abs=2e-4
    )
    assert (tmp_path / "out/windows.tsv").read_text().splitlines()[1].startswith("'=1\t")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"simulations": 18}, "from 19"),
        ({"error_rate": 5}, "share from"),
        ({"window": "wide"}, "such as 20kb"),
        ({"window": "1Mb"}, "6 windows"),
        ({"genetic_map": None, "recombination_rate": 1.2}, "per base and generation"),
    ],
)
def test_wrong_options_are_refused(folder, options, cause):
    with pytest.raises(afs.InputError, match=cause):
        scanned(folder, **options)


def test_data_and_fits_that_cannot_be_scanned_are_refused(folder, tmp_path):
    data = afs.DataSet.read(folder / "snps.npz")
    data.spectrum().write(tmp_path / "bare.fs")
    (tmp_path / "counts.treemix").write_text("all B\n" + "3,5 1,7\n2,6 4,4\n" * 50)
    afs.make_spectrum(tmp_path / "counts.treemix", dataset=tmp_path / "counts.npz")
    for name in ("bare.fs", "counts.npz"):
        with pytest.raises(afs.InputError, match=f"{name}: there are no positions"):
            scanned(folder, tmp_path / name)
    with pytest.raises(afs.InputError, match="fitted to other, and the data set has all"):
        scanned(folder, fit=afs.fit("constant", data.rename(["other"]), diagnose=False))
    few = data_set(folder, "few", project={"all": 4})
    with pytest.raises(afs.InputError, match="nothing to scan for"):
        scanned(folder, few)
    with pytest.raises(afs.InputError, match="all the SNPs"):
        scanned(folder, data_set(folder, "thinned", one_per_locus="draw"))
    (tmp_path / "map").write_text("chromosome position cM\n7 0 0\n7 1000000 1\n")
    with pytest.raises(afs.InputError, match="none of the data is on the genetic map"):
        scanned(folder, genetic_map=tmp_path / "map")
