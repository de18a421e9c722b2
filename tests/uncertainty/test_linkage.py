"""Every way to allow for linkage sees the same resamples of the same populations."""

import json
from dataclasses import replace

import msprime
import numpy as np
import pandas
import pytest

import afs
from afs.likelihood.resamples import Resamples
from tests.study.conftest import environment, shell  # noqa: F401

MU = {"mutation_rate": 2e-8}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Linked SNPs of two populations of very different sizes, and equal samples."""
    folder, history = tmp_path_factory.mktemp("linked"), msprime.Demography()
    for name, size in (("A", 30_000), ("B", 1500), ("root", 10_000)):
        history.add_population(name=name, initial_size=size)
    history.add_population_split(3000, derived=["A", "B"], ancestral="root")
    trees = msprime.sim_ancestry(
        {"A": 4, "B": 4},
        demography=history,
        sequence_length=3e6,
        recombination_rate=1e-8,
        random_seed=1,
    )
    msprime.sim_mutations(trees, rate=2e-8, random_seed=1).dump(folder / "calls.trees")
    made = afs.make_spectrum(
        folder / "calls.trees", project={"A": 8, "B": 8}, loci=50_000, dataset=folder / "snps.npz"
    )
    made.write(folder / "data.fs")
    return folder


@pytest.fixture(scope="module")
def data(folder):
    return afs.DataSet.read(folder / "snps.npz")


@pytest.fixture(scope="module")
def fit(data):
    return afs.fit("split", data, **MU)


def limits(fit):
    return np.array([each[1:3] for each in fit.intervals.values()])


def test_renamed_populations_keep_their_resamples(folder, data, fit, run_afs, tmp_path):
    def by_command(*words):
        more = ("--mutation-rate", 2e-8, "--populations", "B,A", "-o", tmp_path / "fit.json")
        assert run_afs("fit", "split", *words, *more)[0] == 0
        return afs.FitResult.read(tmp_path / "fit.json")

    swapped = by_command(folder / "snps.npz")
    assert swapped.data.populations == ("B", "A")
    assert limits(swapped) == pytest.approx(limits(fit))
    assert afs.intervals(swapped, data) == afs.intervals(fit, data)
    assert (
        afs.conventional_bootstrap(swapped, data, 3).replicates
        == afs.conventional_bootstrap(fit, data, 3).replicates
    )

    # Bootstrap files follow their own names, whatever the order of their axes.
    spectra = list(Resamples(data, fit.data))[:20]
    files = [tmp_path / f"{number}.fs" for number in range(20)]
    for number, (spectrum, path) in enumerate(zip(spectra, files, strict=True)):
        (spectrum.reorder(["B", "A"]) if number % 2 else spectrum).write(path)
    plain = afs.fit("split", fit.data, bootstraps=spectra, **MU)
    swapped = by_command(folder / "data.fs", "--bootstraps", *files)
    assert limits(swapped) == pytest.approx(limits(plain), rel=1e-4)


def test_a_data_set_serves_wherever_bootstraps_do(data, fit):
    spectra, null = list(Resamples(data, fit.data)), afs.refit(fit, fixed={"T": 2500})
    assert afs.intervals(fit, data) == afs.intervals(fit, spectra) != afs.intervals(fit)
    assert afs.composite_aic(fit, data) == afs.composite_aic(fit, spectra) > fit.aic + 4
    test = afs.likelihood_ratio_test(null, fit, data)
    assert test == afs.likelihood_ratio_test(null, fit, spectra) and test.adjustment < 0.7


def test_a_refit_keeps_the_allowance_for_linkage(data, fit, tmp_path):
    fit.write(tmp_path / "fit.json")
    unexamined = afs.fit("split", data, diagnose=False, **MU)
    for earlier in (fit, afs.FitResult.read(tmp_path / "fit.json"), unexamined):
        again = afs.refit(earlier, diagnose=True)
        assert again.linkage == "loci"
        assert limits(again) == pytest.approx(limits(fit), rel=0.005)
    # The resamples are of the earlier data, and say nothing of another spectrum.
    other = afs.refit(fit, fit.data, diagnose=True)
    assert other.linkage == "" and (np.diff(limits(other)) < 0.9 * np.diff(limits(fit))).all()
    assert afs.refit(other, data, diagnose=True).linkage == "loci"


MODELS = ["split", "split_migration", "split_asymmetric_migration", "secondary_contact"]


@pytest.fixture(scope="module")
def marginal():
    """Gene flow gains 1.1 here: enough for AIC, and too little among four models."""
    model = afs.load_model("split_migration").at({"m": 4.6e-6})
    return afs.expected_spectrum(model, {"pop1": 8, "pop2": 8}, length=1e7, **MU)


def test_rank_fits_and_compare_name_one_winner(marginal):
    fits = {name: afs.fit(name, marginal, diagnose=False, **MU) for name in MODELS}
    assert min(fits, key=lambda name: fits[name].aic) == "split_migration"
    ranked, chosen = afs.rank_fits(fits), afs.compare(marginal, MODELS, diagnose=False, **MU)
    assert ranked["model"][0] == chosen.fit.model.name == "split"
    assert [*ranked["behind"]] == pytest.approx([*chosen.ranking["behind"]], abs=0.02)


def test_they_weigh_linkage_alike(data, fit):
    fits = {"split": fit, MODELS[1]: afs.fit(MODELS[1], data, diagnose=False, **MU)}
    ranked = afs.rank_fits(fits, data)
    chosen = afs.compare(data, list(fits), diagnose=False, **MU).ranking
    for column in ("effective_parameters", "behind", "weight"):
        assert [*ranked[column]] == pytest.approx([*chosen[column]], rel=0.02)
    assert ranked["composite_aic"][0] == pytest.approx(
        afs.composite_aic(fits[ranked["model"][0]], data)
    )


def test_a_study_names_one_winner(marginal, shell, tmp_path):  # noqa: F811
    marginal.write(tmp_path / "d.fs")
    quick = {"figures": False, "intervals": False}
    fits = [{"compare": MODELS, **quick}, *({"model": name, **quick} for name in MODELS[:2])]
    config = {"data": [{"name": "d", "spectrum": "d.fs"}], "fits": fits, **MU}
    (tmp_path / "config.yaml").write_text(json.dumps(config))
    shell(
        "afs run --cores 1 results/tables/d_models.tsv results/tables/compare_ranking.tsv", tmp_path
    )
    table, chosen = (
        pandas.read_csv(tmp_path / f"results/tables/{name}.tsv", sep="\t")
        for name in ("d_models", "compare_ranking")
    )
    assert chosen["model"][0] == "split" and table["Fit"].iloc[-1] == "split_migration"
    assert table["Behind the best"].iloc[-1] == pytest.approx(chosen["behind"][1], abs=0.02)


def test_a_search_reports_the_datas_warnings_and_its_methods(data, tmp_path):
    doubtful = replace(data, warnings=("The <b>calls</b> look odd.",))
    afs.compare(doubtful, "split", diagnose=False, **MU).write(tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert "The &lt;b&gt;calls&lt;/b&gt; look odd." in page
    assert "a mutation rate of 2e-08 per base" in page and "PLoS Genetics" in page


def test_replicates_are_the_same_on_two_cores(data, fit):
    design = afs.Design.from_spectrum(fit.data, loci=30, recombination_rate=0)
    null = afs.refit(fit, fixed={"T": 2500})
    for run in (
        lambda cores: afs.conventional_bootstrap(fit, data, 4, cores=cores),
        lambda cores: afs.parametric_bootstrap(fit, design, 3, cores=cores),
        lambda cores: afs.nested_test(null, fit, design, 2, cores=cores),
    ):
        alone = run(1).replicates
        assert run(2).replicates == alone and not any(each.failure for each in alone)
