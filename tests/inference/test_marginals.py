"""Fits to the spectra of all pairs or triples, and to ascertained SNPs."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import afs
from afs.inference.inputs import counts_of
from tests import many
from tests.many import LENGTH, RATE, TRUTH
from tests.models.test_fastsimcoal import template, write_obs

QUICK = {"mutation_rate": RATE, "starts": 1}


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    (path := tmp_path_factory.mktemp("model") / "five.yaml").write_text(many.MODEL)
    return path


@pytest.fixture(scope="module")
def by_pairs(model):
    return afs.fit(model, many.snps(), **QUICK, marginals=2)


def exact(copies):
    return afs.expected_spectrum(many.graph(), copies, mutation_rate=RATE, length=LENGTH)


def width(fit, name="N_root"):
    return fit.intervals[name].upper - fit.intervals[name].lower


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize("folded", [False, True])
def test_each_marginal_is_the_joint_spectrums(order, folded):
    data = many.snps(folded=folded)
    found = counts_of(data, order)
    for names, own in zip(combinations("ABCDE", order), found.spectra, strict=True):
        whole = data.spectrum().marginalize(names)
        assert own.values[~own.mask] == pytest.approx(whole.values[~whole.mask])
    assert found.segregating_sites() == pytest.approx(data.spectrum().segregating_sites())


@pytest.mark.parametrize("order", [2, 3])
def test_exact_data_give_the_truth_back(order, model):
    data, start = exact(dict.fromkeys("ABCDE", 4)), {"share": 0.05, "N_E": 30_000}
    fit = afs.fit(model, data, **QUICK, marginals=order, start=start, diagnose=False)
    assert fit.parameters == pytest.approx(TRUTH, rel=3e-3)


def test_intervals_allow_for_the_overlap(by_pairs, model):
    joint = afs.fit(model, many.snps(), **QUICK, marginals=0)
    assert 0.9 < width(by_pairs) / width(joint) < 1.4
    for name, value in TRUTH.items():
        assert abs(by_pairs.parameters[name] - value) < width(by_pairs, name)
    assert not by_pairs.goodness.is_bad


def test_so_do_those_of_a_bare_spectrum(model):
    data = exact(dict.fromkeys("ABCDE", 4))
    pairs, joint = (afs.fit(model, data, **QUICK, marginals=n) for n in (2, 0))
    assert 0.9 < width(pairs) / width(joint) < 1.6


@pytest.mark.filterwarnings("ignore:.*(too few calls|uncalled)")
def test_a_snp_that_one_population_lacks_stays_in_the_others_pairs(tmp_path, model):
    data = many.snps()
    lost = (np.arange(len(data.called)) % 2 == 0)[:, None] & (np.arange(5) == 4)
    many.write_snps(tmp_path / "snps.txt", data.derived * ~lost, data.called * ~lost, data.locus)
    project, stored = dict.fromkeys("ABCDE", 6), tmp_path / "snps.npz"
    afs.make_spectrum(tmp_path / "snps.txt", project=project, length=LENGTH, dataset=stored)
    fit = afs.fit(model, stored, **QUICK, marginals=2, diagnose=False)
    lengths = {"".join(each.populations): each.length for each in fit.data.spectra}
    assert (lengths["AB"], lengths["DE"]) == pytest.approx((LENGTH, LENGTH / 2), rel=0.01)
    assert fit.parameters == pytest.approx(TRUTH, rel=0.25)


def test_tests_ranking_and_bootstraps_take_marginals(by_pairs, model):
    data = many.snps()
    null = afs.fit(model, data, **QUICK, marginals=2, fixed={"share": 0})
    assert null.goodness.is_bad and any("fits badly" in each for each in null.warnings)
    assert afs.likelihood_ratio_test(null, by_pairs, data).p_value < 1e-4
    ranked = afs.rank_fits({"null": null, "full": by_pairs}, data)
    assert ranked.iloc[0, :2].tolist().count("full") == 1
    shares = afs.conventional_bootstrap(by_pairs, data, 12).to_frame()["share"]
    assert 0.5 < 3.92 * shares.std() / width(by_pairs, "share") < 2
    simulated = afs.parametric_bootstrap(
        by_pairs, afs.Design.from_data(data, recombination_rate=0), 2
    ).to_frame()["share"]
    assert simulated.tolist() == pytest.approx([0.3, 0.3], abs=0.12)


def test_a_fit_to_pairs_is_stored_and_drawn(by_pairs, tmp_path, run_afs):
    by_pairs.write(tmp_path / "fit.json")
    read = afs.FitResult.read(tmp_path / "fit.json")
    assert read.data.values == pytest.approx(by_pairs.data.values)
    assert afs.refit(read).log_likelihood == pytest.approx(by_pairs.log_likelihood, abs=0.05)
    assert run_afs("plot", tmp_path / "fit.json", "-o", tmp_path / "fit.png")[0] == 0


def test_pairs_are_taken_where_the_joint_spectrum_is_too_large(model, run_afs, tmp_path):
    stored = many.stored(tmp_path, many.snps(individuals=15, loci=40))
    status, said, told = run_afs("fit", model, stored, "--mutation-rate", RATE, "--starts", 1)
    assert status == 0 and "all pairs of populations are fitted" in told
    assert "Pairs were chosen" in said


def test_past_thirty_populations_is_refused():
    data = many.snps()
    wide = {name: np.tile(getattr(data, name), 7)[:, :31] for name in ("called", "derived")}
    names = tuple(f"P{n}" for n in range(31))
    with pytest.raises(afs.InputError, match="30"):
        counts_of(
            replace(
                data,
                populations=names,
                sample_sizes=(6,) * 31,
                individuals=None,
                sequencing=None,
                **wide,
            )
        )


def test_a_set_of_pairwise_files_is_data(tmp_path):
    def text(time):
        return template([4000] * 3, [4] * 3, [f"{time} 1 0 1 1 0 0", "3000 2 0 1 1 0 0"])

    (tmp_path / "true.par").write_text(text(1000))
    (tmp_path / "m.tpl").write_text(text("T"))
    (tmp_path / "m.est").write_text("[PARAMETERS]\n1 T unif 10 2500 output bounded\n")
    for (a, b), length in zip(combinations(range(3), 2), (1e8, 5e7, 2e7), strict=True):
        samples = {f"deme{a}": 4, f"deme{b}": 4}
        truth = afs.load_model(tmp_path / "true.par")
        values = afs.expected_spectrum(truth, samples, mutation_rate=RATE, length=length).values
        values = values.copy()
        values[0, 0] = length - values.sum()
        write_obs(last := tmp_path / f"m_jointDAFpop{b}_{a}.obs", values)
    for data in (tmp_path, last):
        fit = afs.fit(tmp_path / "m.tpl", data, starts=1)
        assert fit.parameters["T"] == pytest.approx(1000, rel=2e-3)
        assert fit.intervals["T"].lower < 1000 < fit.intervals["T"].upper < 1200
    last.unlink()
    with pytest.raises(afs.InputError, match="lacks the pair pop2_1"):
        afs.fit(tmp_path / "m.tpl", tmp_path)


@pytest.mark.parametrize("order", [0, 2])
def test_a_known_panel_is_corrected_for_exactly(order, model):
    """A holds the panel's two copies beside its own two. A SNP is found if one of those has it."""
    values = exact({"A": 4} | dict.fromkeys("BCDE", 2)).values
    found = np.array([values[own + 1] * chance for own, chance in enumerate([1 / 2, 2 / 3, 1 / 2])])
    data = afs.Spectrum(found, list("ABCDE"), length=LENGTH)
    options = QUICK | {"marginals": order, "diagnose": False}
    fit = afs.fit(model, data, ascertained_in={"A": 2}, start={"share": 0.1}, **options)
    assert fit.parameters == pytest.approx(TRUTH, rel=5e-3)
    assert afs.fit(model, data, **options).parameters != pytest.approx(TRUTH, rel=0.3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"marginals": 4}, "Give 2 for pairs"),
        ({"ascertained_in": {"A": 1}}, "two or more in all"),
        ({"ascertained_in": {"Z": 2}}, "Z"),
        ({"ascertained_in": "unknown"}, "give no sizes or dates"),
    ],
)
def test_mistakes_are_named(options, message, model):
    with pytest.raises(afs.InputError, match=message):
        afs.fit(model, many.snps(), **options)
