import json
from pathlib import Path

import demes
import numpy as np
import pytest
from scipy import integrate, stats

import afs
from afs.selection.distributions import DFE
from afs.selection.prediction import class_shares, selected_spectrum
from afs.selection.table import SelectionTable, merge_tables, selection_table, table_gammas

SAMPLES = {"A": 8, "B": 6}
STORED = Path(__file__).parent.parent / "stored" / "selection_table_1.json"
PAPER = DFE("gamma", {"shape": 0.184, "scale": 8200})
CONSTANT = demes.loads(
    "{time_units: generations, demes: [{name: A, epochs: [{start_size: 1000}]}]}"
)


def summed_error(values, exact):
    return np.abs(values - exact).sum() / exact.sum()


@pytest.mark.parametrize("gamma", [-1e-4, -0.08, -1.2, -26, -260, -3e4, -1e7])
def test_the_table_gives_spectra_between_and_beyond_its_own(gamma, table, graph):
    exact = afs.expected_spectrum(graph, SAMPLES, "grid", gamma=gamma)
    assert summed_error(table.spectrum(gamma).values, exact.values) < (
        1e-3 if gamma > -1e5 else 1e-2
    )


def test_batches_and_threads_change_nothing(table, graph, tmp_path):
    gammas = table_gammas([5])
    for first in range(3):
        batch = selection_table(graph, SAMPLES, gammas=gammas[first::3], solver="grid", threads=1)
        batch.write(tmp_path / f"{first}.json")
    batches = [SelectionTable.read(tmp_path / f"{first}.json") for first in (2, 0, 1)]
    merge_tables(batches).write(tmp_path / "merged.json")
    table.write(tmp_path / "whole.json")
    assert (tmp_path / "merged.json").read_bytes() == (tmp_path / "whole.json").read_bytes()
    with pytest.raises(afs.InputError, match="Compute every batch"):
        selected_spectrum(merge_tables(batches[:2]), PAPER)
    other = selection_table(graph, SAMPLES, gammas=[-1], solver="grid", dominance=0.1)
    with pytest.raises(afs.InputError, match="can be merged"):
        merge_tables([table, other])


def test_a_stored_table_still_opens():
    spectrum = selected_spectrum(SelectionTable.read(STORED), PAPER)
    fresh = selected_spectrum(selection_table(CONSTANT, {"A": 3}), PAPER)
    np.testing.assert_allclose(spectrum.values, fresh.values, rtol=1e-9, atol=0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2}, "Upgrade"),
        ({"sample_sizes": [4]}, "damaged"),
        ({"gammas": [0]}, "damaged"),
        ({"gammas": [], "spectra": []}, "damaged"),
        ({"gammas": [0], "spectra": [[0, -1, 1, 0]]}, "damaged"),
        ({"root_size": None}, "damaged"),
    ],
)
def test_an_unusable_table_is_refused(change, message, tmp_path):
    (tmp_path / "table.json").write_text(json.dumps(json.loads(STORED.read_text()) | change))
    with pytest.raises(afs.InputError, match=message):
        SelectionTable.read(tmp_path / "table.json")


@pytest.mark.parametrize(
    ("dfe", "law", "dominance"),
    [
        (PAPER, stats.gamma(0.184, scale=8200), 0.5),
        (DFE("gamma", {"shape": 0.05, "scale": 1}), stats.gamma(0.05), 0.5),
        (DFE("gamma", {"shape": 100, "scale": 0.03}), stats.gamma(100, scale=0.03), 0.5),
        (DFE("gamma", {"shape": 3, "scale": 2e4}), stats.gamma(3, scale=2e4), 0.5),
        (DFE("lognormal", {"mu": 9, "sigma": 1}), stats.lognorm(1, scale=np.exp(9)), 0),
        (DFE("lognormal", {"mu": 1, "sigma": 3}), stats.lognorm(3, scale=np.e), 0.2),
    ],
)
def test_the_integral_covers_both_tails(dfe, law, dominance):
    def at_quantile(share):
        gamma = -law.ppf(share)
        return afs.expected_spectrum(CONSTANT, {"A": 6}, gamma=gamma, dominance=dominance).values

    shares, weights = np.polynomial.legendre.leggauss(40)
    angles = np.pi / 4 * (shares + 1)  # the squared sine crowds the quantiles into both tails
    terms = [at_quantile(np.sin(a) ** 2) * np.sin(2 * a) * np.pi / 4 for a in angles]
    table = selection_table(CONSTANT, {"A": 6}, dominance=dominance)
    assert summed_error(selected_spectrum(table, dfe).values, weights @ terms) < 1e-3


def test_the_papers_rule_is_its_trapezoids():
    strengths = np.geomspace(1e-6, 300, 201)
    spectra = np.array([afs.expected_spectrum(CONSTANT, {"A": 6}, gamma=-s) for s in strengths])
    density = stats.gamma.pdf(strengths, 0.184, scale=8200)
    exact = 50 * integrate.trapezoid(density[:, None] * spectra, strengths, axis=0)
    spectrum = selected_spectrum(selection_table(CONSTANT, {"A": 6}), PAPER, theta=50, rule="paper")
    np.testing.assert_allclose(spectrum.values, exact, rtol=1e-4, atol=0)


def test_point_masses_take_their_share(table, graph):
    masses = {0: 0.2, 5: 0.05, -3: 0.15}
    mixed = selected_spectrum(table, DFE("gamma", PAPER.parameters, masses))
    exact = 0.6 * selected_spectrum(table, PAPER).values
    for gamma, share in masses.items():
        exact += share * afs.expected_spectrum(graph, SAMPLES, gamma=gamma).values
    assert summed_error(mixed.values, exact) < 2e-4
    with pytest.raises(afs.InputError, match=r"table_gammas\(\[7\]\)"):
        selected_spectrum(table, DFE(None, point_masses={7: 1}))


def test_shares_between_two_effects():
    dfe = DFE("gamma", {"shape": 1, "scale": 10}, {0: 0.25, 3: 0.25})
    assert dfe.share_between(-np.inf, np.inf) == pytest.approx(1)
    assert dfe.share_between(-10, 0) == pytest.approx(0.25 + 0.5 * (1 - np.exp(-1)))
    assert dfe.share_between(0, 5) == 0.25


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("normal", {}), "gamma or lognormal"),
        (("gamma", {"shape": 1}), "shape and scale"),
        (("gamma", {"shape": 1, "scale": -8200}), "that of −γ"),
        (("lognormal", {"mu": np.nan, "sigma": 1}), "must be a number"),
        (("gamma", PAPER.parameters, {0: 0.7, 1: 0.7}), "add up to 1.4"),
        ((None, {}, {0: 0.5}), "add up to 0.5"),
        ((None, {}, {0: 1.5, 1: -0.5}), "shares from 0 to 1"),
    ],
)
def test_an_impossible_distribution_is_refused(arguments, message):
    with pytest.raises(afs.InputError, match=message):
        DFE(*arguments)


def test_shares_by_class():
    values = np.zeros((11, 11, 2))
    values[1, 0, 0], values[0, 2, 0], values[0, 0, 1], values[2, 1, 0] = 1, 2, 3, 4
    values[0, 0, 0] = values[-1, -1, -1] = 99
    assert class_shares(afs.Spectrum(values, ["x", "y", "z"])) == {
        "singleton": 0.4,
        "above 10%": 0.4,
        "private to x": 0.1,
        "private to y": 0.2,
        "private to z": 0.3,
        "shared": 0.4,
    }
    assert class_shares(afs.Spectrum([0, 1, 2, 1, 0]).fold())["singleton"] == 0.5


def test_selection_lowers_the_share_of_shared_snps_in_out_of_africa(reference):
    graph = demes.load(reference / "out_of_africa.yaml")
    table = selection_table(graph, {"YRI": 20, "CEU": 20, "CHB": 20}, solver="grid")
    exact = class_shares(afs.Spectrum.read(reference / "out_of_africa.fs"))
    assert class_shares(table.spectrum(0)) == pytest.approx(exact, abs=2e-4)
    assert exact["shared"] == pytest.approx(0.43, abs=0.01)  # the published figures
    for rule in ("full", "paper"):
        shared = class_shares(selected_spectrum(table, PAPER, rule=rule))["shared"]
        assert shared == pytest.approx(0.35, abs=0.015)
