"""`afs dfe`: its model against polyDFE's numbers and known truths, and its inputs."""

import json
import re
import warnings
from pathlib import Path

import numpy as np
import pytest

import afs
from afs.adaptation.counts import from_spectra
from afs.adaptation.families import EFFECT_FAMILIES
from afs.adaptation.likelihood import AdaptationTerm
from afs.adaptation.polydfe import read_polydfe
from afs.adaptation.response import Response
from afs.likelihood.terms import Likelihood
from afs.solvers.samples import Sample
from tests.two_locus.conftest import crash  # noqa: F401

pytestmark = pytest.mark.filterwarnings("ignore::afs.AfsWarning")
NEUTRAL = afs.Spectrum(np.r_[0, 6000 / np.arange(1, 10), 0], ["A"], length=1e6)
SMALL = "1 1 6\n50 20 12 9 8 1000 40 1000\n40 12 7 5 4 3000 30 3000\n"


def at_equilibrium(counts):
    sample = Sample("A", counts.copies, "pop1")
    return Response(afs.load_model("constant").graph(), sample, counts.pooling)


def selected(history, copies=10):
    """Its spectrum at twice the neutral length, and the rate of its harmful substitutions."""
    from scipy.special import zeta

    table = afs.selection_table(history, [Sample("A", copies, "pop1")], threads=1)
    spectrum = afs.selected_spectrum(table, afs.DFE("gamma", {"shape": 0.3, "scale": 500}))
    # The mean of 2γ / (1 − exp(−2γ)) over a gamma distribution.
    rate = 0.3 * 1000**-0.3 * zeta(1.3, 1 + 1 / 1000)
    return afs.Spectrum(12_000 * spectrum.values, ["A"], length=2e6), rate


@pytest.fixture(scope="module")
def harmful():
    return selected(afs.load_model("constant").graph())


def test_polydfes_parameters_give_its_spectrum_and_its_alpha(public_data):
    """Its S is 2γ."""
    text = (public_data / "dfe/example_2_full_C").read_text()
    neutral, wanted = (
        np.array(re.findall(rf"E\[P_{kind}\(\d+\)\] = (.*)", text), float)
        for kind in ("neut", "sel")
    )
    counts = read_polydfe(public_data / "dfe/example_2")
    term = AdaptationTerm(counts, EFFECT_FAMILIES["gamma_exponential"], at_equilibrium(counts))
    wrong, shape = 0.0025731939, 0.53220560764
    true = ((1 - wrong) * neutral - wrong * neutral[::-1]) / (1 - 2 * wrong)
    values = term.starts | {f"neutral_{n}": 1e6 * each for n, each in enumerate(true)}
    values |= {"shape": shape, "scale": 149.29425564 / 2 / shape, "p_misid": wrong}
    values |= {"beneficial_share": 0.03132705786, "beneficial_mean": 2.84341292692 / 2}
    assert term.evaluate(values, 0).weights[19:38] / 3e6 == pytest.approx(wanted, rel=2e-3)
    assert term.quantities(values)["alpha"] == pytest.approx(0.612592, abs=1e-3)


def test_the_chimpanzees_have_both_of_polydfes_answers(public_data, run_afs, tmp_path):
    assert run_afs("dfe", public_data / "dfe/central_chimp_sfs", "-o", tmp_path)[0] == 0
    found = json.loads((tmp_path / "dfe.json").read_text())
    for name, theirs in (("gamma_exponential", 0.197), ("displaced_gamma", 0.836)):
        for alpha in (found["alpha"], found["families"][name]["alpha"]):
            assert alpha["lower"] < theirs < alpha["upper"]
    assert found["families"]["gamma_exponential"]["alpha"]["upper"] < 0.836
    assert (tmp_path / "report.html").read_text().count("<img") == 2


@pytest.mark.parametrize("family", EFFECT_FAMILIES)
def test_the_derivatives_are_those_of_differences(family, harmful):
    counts = from_spectra(NEUTRAL, harmful[0], None, [9000, 5000])
    term = AdaptationTerm(counts, EFFECT_FAMILIES[family], at_equilibrium(counts))
    likelihood = Likelihood(term, [term], [*term.starts], term.starts)
    space = likelihood.space
    here = space.encode(numbers := space.numbers(term.starts))
    jacobian = likelihood.derivatives(likelihood.at(numbers, 0)).jacobian
    for own, step in zip(jacobian, 1e-3 * np.eye(len(here)), strict=True):
        up, down = (likelihood.at(space.decode(here + e), 0).predicted for e in (step, -step))
        assert (up - down) / 2e-3 == pytest.approx(own, abs=0.02 * abs(own).max())


@pytest.mark.parametrize("change", ["fold", "mask_rare", "misidentify", "distort"])
def test_alpha_is_found_whatever_befalls_both_spectra(change, harmful):
    def changed(spectrum):
        values = spectrum.values * (1 + np.sin(np.arange(11)) / 2 * (change == "distort"))
        values = values + 0.05 * (change == "misidentify") * (values[::-1] - values)
        spectrum = afs.Spectrum(values, length=spectrum.length)
        return getattr(spectrum, change, lambda: spectrum)()

    divergence = [1e6, 2e6 * harmful[1] / (1 - 0.4)]
    given = {"neutral": changed(NEUTRAL), "selected": changed(harmful[0]), "divergence": divergence}
    estimate, lower, upper = afs.dfe(**given, families=["gamma"]).alpha
    assert estimate == pytest.approx(0.4, abs=0.01) and 0.1 < lower < 0.39 < 0.41 < upper < 0.7


def test_without_divergence_no_adaptation_is_made_up(harmful):
    found = afs.dfe(neutral=NEUTRAL, selected=harmful[0], families=["gamma", "displaced_gamma"])
    assert found.alpha[:2] == (0, 0) and found.alpha.upper > 0.3


def test_growth_passes_for_adaptation_unless_the_history_is_given(tmp_path):
    history = afs.load_model("two_epoch").graph({"N_A": 1e4, "N_1": 5e4, "T": 1e4})
    neutral = 6000 * afs.expected_spectrum(history, {"pop1": 10}).values
    spectrum, rate = selected(history)
    given = {"neutral": afs.Spectrum(neutral, ["A"]), "selected": spectrum, "theta_ratio": 2}
    given |= {"divergence": [1e6, 2e6 * rate], "families": ["gamma"]}
    afs.fit("two_epoch", given["neutral"], diagnose=False).write(fit := tmp_path / "fit.json")
    plain, informed = afs.dfe(**given), afs.dfe(**given, fit=fit)
    assert plain.alpha.lower > 0 and "Give the history" in plain.warnings[-1]
    assert informed.alpha.estimate == pytest.approx(0, abs=0.01)
    other = {"neutral": given["neutral"].rename(["B"]), "selected": spectrum.rename(["B"])}
    with pytest.raises(afs.InputError, match="fitted to A, and the sites are of B"):
        afs.dfe(**given | other, fit=fit)


@pytest.mark.parametrize("copies", [6, 7, 30, 33, 400])
def test_each_entry_is_in_one_class_whose_mirror_is_a_class(copies):
    spectrum = afs.Spectrum(np.ones(copies + 1))
    pooling = from_spectra(spectrum, spectrum, 1, None).pooling
    assert (pooling[1:-1].sum(axis=1) == 1).all() and (pooling[::-1, ::-1] == pooling).all()
    assert min(copies - 1, 25) <= pooling.shape[1] <= 31 and pooling[:, 0].sum() == 1


def test_fragments_give_the_noise_of_their_sum(tmp_path):
    """Of two kinds of gene, each of whose counts varies by chance about its length times a mean."""
    random, lengths = np.random.default_rng(1), np.tile([1000, 3000], 1500)[:, None]
    counts = random.poisson(lengths * random.gamma(2, 0.005, (3000, 1)), (3000, 5))
    np.savetxt(path := tmp_path / "sfs", np.hstack([counts, lengths]), "%d", header="", comments="")
    for header in ("1500 1500 6\n", "1000 2000 6\n"):
        (own := tmp_path / "own").write_text(header + path.read_text())
        noise, first = read_polydfe(own).pooled_noise, int(header[:4])
        wanted = (lengths[:first] * 0.01 + lengths[:first] ** 2 * 2 * 0.005**2).sum()
        assert (noise**2).sum(axis=0)[:5] == pytest.approx([wanted] * 5, rel=0.25)


def test_data_sets_give_their_loci(tmp_path, crash):  # noqa: F811
    sets = [tmp_path / "a.npz", tmp_path / "b.npz"]
    for path in sets:
        vcf = crash / f"{path.stem}.vcf"
        afs.make_spectrum(vcf, project={"all": 10}, fold=True, length=4e7, dataset=path)
    found = afs.dfe(neutral=sets[0], selected=sets[1], theta_ratio=3)
    assert found.alpha is None and [*found.families["family"]] == ["gamma"]
    assert "give no α" in found.warnings[-1] and "linkage" not in " ".join(found.warnings)
    assert found.summary["estimate"].sum() == pytest.approx(1)


def test_the_document_keeps_the_keys_of_version_1(tmp_path):
    def keys(node):
        own = node.items() if isinstance(node, dict) else ()
        return {(key, *rest) for key, inner in own for rest in {(), *keys(inner)}}

    (path := tmp_path / "sfs").write_text(SMALL)
    afs.dfe(path, families=["gamma"], output=tmp_path)
    stored = Path(__file__).parent.parent / "stored/dfe_1.json"
    old, new = (json.loads(each.read_text()) for each in (stored, tmp_path / "dfe.json"))
    assert keys(old | {"provenance": None}) <= keys(new)


def test_spectra_without_files_get_a_report_too(harmful, tmp_path):
    afs.dfe(neutral=NEUTRAL, selected=harmful[0], families=["gamma"], output=tmp_path)
    assert "the spectra given" in (tmp_path / "report.html").read_text()


def test_a_study_gives_what_python_does(harmful, run_afs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    NEUTRAL.write("n.fs"), harmful[0].write("s.fs")
    options = {"divergence": [9000, 5000], "families": ["gamma"]}
    config = {
        "data": [{"name": name, "spectrum": f"{name}.fs"} for name in "ns"],
        "fits": [{"model": "constant", "data": "n", "figures": False}],
        "dfe": [{"name": "effects", "neutral": "n", "selected": "s", "fit": "constant"} | options],
    }
    (tmp_path / "config.yaml").write_text(json.dumps(config))
    status, _, said = run_afs("run", "results/tables/effects_dfe.tsv", "--cores", 1)
    assert status == 0, said
    alpha = json.loads((tmp_path / "results/dfe/effects/dfe.json").read_text())["alpha"]
    wanted = afs.dfe(neutral="n.fs", selected="s.fs", **options).alpha
    assert alpha == pytest.approx(wanted._asdict(), abs=1e-3)
    assert f"{wanted.estimate:.3f}" in (tmp_path / "results/tables/effects_dfe.tsv").read_text()


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("1 1 6", "1 6", "does not begin as polyDFE's"),
        ("1 1 6", "2 1 6", "has 2 fragments"),
        ("1 1 6", "1 1 7", "line 2: give 6 counts"),
        (" 30 3000", "", "line 3: give 5 counts"),
        ("12 9", "12 -9", "line 2: give 5 counts"),
        ("4 3000", "4 3", "line 3: it has more differences than sites"),
        ("40 12 7 5 4", "0 0 0 0 0", "no selected SNPs"),
    ],
)
def test_a_bad_file_is_one_line_and_leaves_nothing(run_afs, tmp_path, old, new, said):
    (path := tmp_path / "sfs").write_text(SMALL.replace(old, new))
    status, _, error = run_afs("dfe", path, "-o", tmp_path / "out")
    assert status == 2 and said in error and str(path) in error and error.count("\n") == 1
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"selected": NEUTRAL.project([8])}, "10 allele copies, and the selected one 8"),
        ({"selected": NEUTRAL.fold()}, "one spectrum is folded"),
        ({"selected": NEUTRAL.rename(["B"])}, "different populations"),
        ({"selected": afs.Spectrum(NEUTRAL.values)}, "theta_ratio"),
        ({"selected": afs.Spectrum(np.ones((4, 4)))}, "several populations"),
        ({"selected": None}, "give either"),
        ({"data": "sfs"}, "give either"),
        ({"divergence": [5]}, "two counts"),
        ({"families": ["beta"]}, "'beta' is unknown"),
    ],
)
def test_spectra_that_do_not_match_are_refused(given, said):
    with warnings.catch_warnings(action="error"), pytest.raises(afs.InputError, match=said):
        afs.dfe(**{"neutral": NEUTRAL, "selected": NEUTRAL} | given)
