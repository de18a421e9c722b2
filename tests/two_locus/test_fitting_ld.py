"""LD as data: in fits, comparisons, searches and studies."""

import json
from dataclasses import replace

import numpy as np
import pandas
import pytest
import yaml

import afs
from afs.cli.main import main
from afs.study.workflow import Workflow
from afs.two_locus.observed import ObservedLd
from tests.two_locus.conftest import TRUTH
from tests.two_locus.test_observed_ld import counted, drawn

RATES = {"mutation_rate": 1e-8}


def measured(vcfs, folder, name, *words):
    given = [*vcfs, "--populations", folder / "map.txt", "-o", folder / name, *words]
    assert main(["ld", *map(str, given), "--recombination-rate", "1.3e-8"]) == 0
    return folder / name


@pytest.fixture(scope="module")
def files(crash):
    """The SNPs, and their LD on a map that is 30% too long."""
    vcfs, snps = sorted(crash.glob("[ab].vcf")), crash / "snps.npz"
    options = {"populations": crash / "map.txt", "reference_is_ancestral": True, "length": 8e7}
    afs.make_spectrum(vcfs, dataset=snps, **options)
    return snps, measured(vcfs, crash, "ld.npz")


@pytest.fixture(scope="module")
def joint(files):
    return afs.fit("two_epoch", files[0], ld=files[1], **RATES)


def test_a_joint_fit_dates_a_crash_and_corrects_the_map(joint, files):
    for name, value in (TRUTH | {"map_factor": 1 / 1.3}).items():
        assert joint.intervals[name].lower < value < joint.intervals[name].upper, name
    assert joint.intervals["map_factor"].upper < 1 and not joint.undetermined
    assert [each for each in joint.warnings if "without a genetic map" not in each] == []
    assert joint.ld_test.alone["T"].estimate == pytest.approx(joint.parameters["T"], rel=0.3)
    assert "T" in afs.fit("two_epoch", files[0], **RATES).undetermined


def test_ld_alone_takes_its_scale_from_the_map(files, run_afs, tmp_path):
    status, said, _ = run_afs("fit", "two_epoch", files[1], "-o", stored := tmp_path / "fit.json")
    fit = afs.FitResult.read(stored)
    assert status == 0 and "fitted to the LD in A" in said and fit.theta is None
    for name, value in TRUTH.items():
        assert fit.intervals[name].lower < value / 1.3 < fit.intervals[name].upper, name
    assert run_afs("plot", stored, "-o", tmp_path / "fit.png")[0] == 0
    assert run_afs("expected", stored, "-o", tmp_path / "expected.fs")[0] == 0
    with pytest.raises(afs.InputError, match="LD alone"):
        _ = fit.expected


def test_a_stored_fit_keeps_its_ld(joint, files, tmp_path):
    joint.write(path := tmp_path / "fit.json")
    fit, data = afs.FitResult.read(path), afs.DataSet.read(files[0])
    assert json.loads(path.read_text())["format_version"] == 3 and fit.ld_test == joint.ld_test
    assert afs.refit(fit).log_likelihood == pytest.approx(joint.log_likelihood, abs=0.01)
    assert afs.intervals(fit, data) == afs.intervals(joint, data)
    assert len(fit.ld_decay) == 22 and (fit.ld_decay["error"] > 0).all()
    assert "map_factor" not in afs.fit(fit.model, data, starts=1, diagnose=False).parameters


def test_the_bootstrap_resamples_the_ld_too(joint, files):
    data = afs.DataSet.read(files[0])
    dates = [
        each.parameters["T"] for each in afs.conventional_bootstrap(joint, data, 30).replicates
    ]
    error = next(row.standard_error for row in afs.intervals(joint, data) if row.parameter == "T")
    assert np.std(dates) == pytest.approx(error, rel=0.4)
    with pytest.raises(afs.InputError, match="this fit is to LD"):
        afs.refit(joint, data.spectrum())


def test_false_singletons_set_the_spectrum_against_ld(files):
    data = afs.DataSet.read(files[0])
    rows = np.repeat(np.arange(len(data.locus)), 1 + 2 * (data.derived[:, 0] == 1))
    columns = ("locus", "called", "derived", "orientation", "positions")
    false = replace(
        data,
        steps=(),
        candidates=np.bincount(data.locus[rows]),
        **{n: getattr(data, n)[rows] for n in columns},
    )
    options = {"ld": files[1], "diagnose": False} | RATES
    assert any("disagree" in each for each in afs.fit("two_epoch", false, **options).warnings)
    masked = afs.fit("two_epoch", false, min_minor_count=2, **options)
    assert not any("disagree" in each for each in masked.warnings)


def test_a_search_sees_the_last_generations(files, tmp_path):
    choice = afs.search(files[1], budget=1)
    sizes = choice.sizes[choice.sizes["seen"] == "yes"]
    assert 5 < sizes["time"].min() < 10
    assert sizes["lower"].iloc[0] < 200 / 1.3 < sizes["upper"].iloc[0] < 2000 / 1.3
    choice.write(tmp_path)
    assert "decay of LD" in (tmp_path / "report.html").read_text()
    assert "map_factor" in afs.load_model(tmp_path / "best.yaml").parameters


def test_a_comparison_with_ld_rejects_a_constant_size(files):
    options = {"ld": files[1], "diagnose": False}
    ranking = afs.compare(files[0], ["constant", "two_epoch"], **options).ranking
    assert ranking["model"][0] == "two_epoch" and ranking["behind"][1] > 10


def test_marginals_take_the_ld_of_some_of_their_populations():
    spectrum = afs.expected_spectrum("out_of_africa", dict.fromkeys(["YRI", "CEU", "CHB"], 4))
    data = afs.Spectrum(1000 * spectrum.values, ["C", "other", "A"])
    fixed = afs.load_model("out_of_africa").starts
    ld = counted(drawn(600, span=60_000_000))
    fit = afs.fit("out_of_africa", data, ld=ld, marginals=2, fixed=fixed)
    assert fit.problem.ld.populations == ("C", "A") and fit.problem.ld.weight == 2
    distances, shares = fit.problem.ld.distances
    exact = afs.expected_ld("out_of_africa", ["YRI", "CHB"], 29200 * distances.ravel())
    first, second = (
        (shares * exact[name].to_numpy().reshape(shares.shape)).sum(axis=1)
        for name in ("DD_0_0", "DD_1_1")
    )
    assert fit.expected_ld[:, 2] / fit.expected_ld[:, 0] == pytest.approx(second / first, rel=2e-3)


def rewritten(crash, name, change):
    """Both VCFs as one, with `change` made to each record's calls."""
    lines = [e for path in sorted(crash.glob("[ab].vcf")) for e in path.read_text().splitlines()]
    records = (each.split("\t") for each in lines if each[0] != "#")
    changed = ([*each[:9], *calls] for each in records if (calls := change(each[9:])))
    head = lines[: 1 + [each[:6] for each in lines].index("#CHROM")]
    (crash / name).write_text("\n".join([*head, *map("\t".join, changed), ""]))
    return [crash / name]


def test_filtered_snps_lose_their_dz(crash):
    vcf = rewritten(crash, "common.vcf", lambda e: e * (2 < "".join(e).count("1") < 22))
    fit = afs.fit("two_epoch", measured(vcf, crash, "common.npz"), diagnose=False)
    assert {*fit.ld_decay["statistic"]} == {"DD_0_0"} and "look filtered" in fit.warnings[0]


def test_a_duplicate_is_flagged_and_can_be_dropped(crash):
    vcf = rewritten(crash, "twins.vcf", lambda calls: [*calls[:-1], calls[0]])
    assert "for a decline" in ObservedLd.read(measured(vcf, crash, "twins.npz")).warnings[0]
    dropped = ObservedLd.read(measured(vcf, crash, "single.npz", "--drop-flagged"))
    assert dropped.individuals["A"] < 12


@pytest.mark.parametrize(
    ("alone", "options", "message"),
    [
        (True, RATES, "`mutation_rate=` is for a spectrum"),
        (True, {"inbreeding": True}, "LD cannot be fitted with inbreeding"),
        (False, {"linked_selection": True}, "with classes of loci"),
        (False, {"genotype_error": True}, "with genotype errors"),
        (False, {"ascertained_in": {"A": 2}}, "with ascertainment"),
    ],
)
def test_what_ld_cannot_honour_is_refused(alone, options, message, files):
    with pytest.raises(afs.InputError, match=message):
        afs.fit("two_epoch", files[alone], ld=None if alone else files[1], **options)


def test_other_populations_and_few_blocks_are_refused(files):
    with pytest.raises(afs.InputError, match="the LD is of 'A', and the spectrum of 'B'"):
        afs.fit("constant", afs.Spectrum([0, 9, 4, 0], ["B"]), ld=files[1])
    with pytest.raises(afs.InputError, match="at no distance do 5 blocks"):
        afs.fit("out_of_africa", counted(drawn(200, span=7_000_000)))
    with pytest.raises(afs.InputError, match="afs ld"):
        afs.fit("constant", files[0], ld=files[0])


def test_a_map_in_other_units_is_named(files):
    fit = afs.fit("two_epoch", files[0], ld=files[1], mutation_rate=1e-7, diagnose=False)
    assert any("Check the units of the map" in each for each in fit.warnings)


def study(crash, fits, **keys):
    data = {"name": "own", "files": str(crash / "[ab].vcf"), "populations": str(crash / "map.txt")}
    data |= {"length": 8e7, "design": {"recombination_rate": 1.3e-8}} | keys
    return {"mutation_rate": 1e-8, "data": [data], "fits": fits}


def test_a_study_measures_each_file_and_fits_them_all(crash, files, tmp_path, monkeypatch, run_afs):
    monkeypatch.chdir(tmp_path)
    given = {"model": "two_epoch", "figures": False, "intervals": False}
    fits = [{"name": "alone", "fit_to": "ld"}, {"name": "both", "fit_to": ["spectrum", "ld"]}]
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(study(crash, [given | e for e in fits])))
    assert run_afs("run", "--cores", 1)[0] == 0
    assert len([*tmp_path.glob("results/work/ld/own/*.npz")]) == 2
    ours, whole = map(ObservedLd.read, ["results/data/own/ld.npz", files[1]])
    assert np.array_equal(ours.sums, whole.sums) and ours.minor_counts == whole.minor_counts
    table = pandas.read_csv("results/tables/both_ld_alone.tsv", sep="\t")
    assert "T" in {*table["Parameter"]}
    assert "“both”" in (tmp_path / "results/report.html").read_text()


@pytest.mark.parametrize(
    ("fit", "data", "message"),
    [
        ({}, {"design": {}}, "needs distances on the genetic map"),
        ({}, {"one_per_locus": "draw"}, "with `one_per_locus`"),
        ({"parametric_bootstrap": True}, {}, "give no LD to fit"),
        ({"inbreeding": True}, {}, "with `inbreeding`"),
    ],
)
def test_a_study_refuses_before_any_job(fit, data, message, crash, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    config = study(crash, [{"model": "constant", "fit_to": ["spectrum", "ld"]} | fit], **data)
    with pytest.raises(afs.InputError, match=message):
        Workflow(None, config, check=True)
