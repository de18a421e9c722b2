"""Samples of what users have stored. Those of the other formats are opened beside their tests."""

from pathlib import Path

import pytest

import afs
from afs.study.analyses.choice import ChoiceFindings, summary_items
from afs.study.workflow import Workflow
from afs.two_locus.observed import ObservedLd

STORED = Path(__file__).parent / "stored"


def test_model_files_of_both_versions_open():
    plain, mixed = (afs.load_model(STORED / f"model_v{version}.yaml") for version in (1, 2))
    assert plain.graph().isclose(mixed.graph())
    assert (plain.parameters["N_A"].lower, plain.describe_classes()) == (10, "")
    assert "20% have" in mixed.describe_classes() and mixed.starts["F_pop1"] == 0.4


def test_a_model_and_a_fit_with_genotype_errors_open():
    model, fit = afs.load_model(STORED / "model_v3.yaml"), afs.FitResult.read(STORED / "fit_3.json")
    assert model.error_parameters == fit.model.error_parameters == ["p_error", "p_false"]
    assert afs.refit(fit).log_likelihood == pytest.approx(fit.log_likelihood, abs=0.01)
    assert fit.goodness.draws == 50


def test_a_fit_to_pairs_opens():
    fit = afs.FitResult.read(STORED / "fit_3_pairs.json")
    assert (len(fit.data.spectra), fit.model.mutation_rate) == (10, 1e-8)
    assert afs.refit(fit).log_likelihood == pytest.approx(fit.log_likelihood, abs=0.01)


def test_a_model_and_a_fit_with_selection_open():
    model = afs.load_model(STORED / "model_v3_selection.yaml")
    fit = afs.FitResult.read(STORED / "fit_3_selection.json")
    assert [m.selection.to_dict() for m in (model, fit.model)] == [
        {"gamma": "G", "dominance": 0.3}
    ] * 2
    assert afs.refit(fit).log_likelihood == pytest.approx(fit.log_likelihood, abs=0.01)


def test_ld_opens():
    found = ObservedLd.read(STORED / "ld_v1.data")
    assert found.individuals == {"A": 4, "B": 9, "C": 5} and found.to_frame().shape == (2, 47)


def test_a_fit_to_ld_opens():
    fit = afs.FitResult.read(STORED / "fit_3_ld.json")
    assert len(fit.ld_decay) == 22 and "N_A" in fit.ld_test.alone
    assert afs.refit(fit).log_likelihood == pytest.approx(fit.log_likelihood, abs=0.01)


def test_a_config_of_version_1_plans_its_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {
        Path(path).name for path in Workflow([STORED / "config_v1.yaml"], {}, check=True).targets
    }
    assert {"report.html", "gene_flow_estimates.tsv", "tests.tsv", "mine_models.tsv"} <= names


def test_the_findings_of_a_choice_open():
    found = ChoiceFindings.read(STORED / "findings_1_choice.json")
    assert found.frames["ranking"].table("", "a test").frame["model"].tolist() == [
        "two_epoch",
        "constant",
    ]
    assert "N_1" in found.models["two_epoch"]
    table, _ = summary_items("found", str(STORED / "findings_1_choice.json"), "a test")
    assert "earlier release" in table.make().columns[0]
