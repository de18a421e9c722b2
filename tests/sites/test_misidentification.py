import numpy as np
import pytest
from scipy.linalg import expm

from afs.data.dataset import DataSet
from afs.errors import InputError
from afs.sites import misidentification
from tests.sites.examples import Folder, dropped, record

BASES = np.array(list("ACGT"))


def simulate(rng, sites, divergence):
    """SNPs as the triplet at the ingroup's root, its derived base, and the outgroup's triplet.

    Both species descend from one ancestor, and a site then mutates at its own context's rate.
    """
    rates = misidentification.context_rates()
    frequencies = misidentification.stationary_frequencies(rates)
    rates /= -frequencies @ rates.diagonal()
    change = expm(rates * divergence / 2).cumsum(axis=1)
    ancestor = rng.choice(64, sites, p=frequencies)
    ingroup, outgroup = ((change[ancestor] < rng.random((sites, 1))).sum(axis=1) for _ in range(2))
    assert (ingroup != outgroup).mean() == pytest.approx(divergence, rel=0.2)
    mutation = (rates - np.diag(rates.diagonal())).cumsum(axis=1)
    derived = (mutation[ingroup] < mutation.max() * rng.random((sites, 1))).sum(axis=1)
    snps = derived < 64
    return ingroup[snps], derived[snps] // 4 % 4, outgroup[snps]


def letters(triplets):
    return ["".join(row) for row in BASES[np.c_[triplets // 16, triplets // 4 % 4, triplets % 4]]]


def test_the_correction_removes_the_excess_of_high_frequency_alleles(tmp_path):
    folder, rng = Folder(tmp_path), np.random.default_rng(9)
    root, derived, outgroup = simulate(rng, 300_000, 0.03)
    neutral = 1 / np.arange(1, 10)
    counts = rng.choice(np.arange(1, 10), len(root), p=neutral / neutral.sum())
    records = [
        record(3 * site + 2, "1 " * count + "0 " * (10 - count), ref=ref, alt=alt, info=".")
        for site, (count, ref, alt) in enumerate(
            zip(counts, BASES[root // 4 % 4], BASES[derived], strict=True)
        )
    ]
    vcf = folder.vcf(records, samples=" ".join("abcdefghij"))
    options = {
        "populations": None,
        "project": {"all": 10},
        "outgroup_fasta": folder.write("out.fa", ">1\n" + "\n".join(letters(outgroup))),
        "reference_fasta": folder.write("ref.fa", ">1\n" + "".join(letters(root))),
        "loci": 5000,
    }
    raw = folder.build(vcf, **options).spectrum.values
    corrected = folder.build(vcf, tmp_path / "data", divergence=0.03, **options).spectrum.values
    truth = np.bincount(counts, minlength=11) * raw.sum() / len(counts)
    assert raw[9] > 1.3 * truth[9]
    assert corrected[9] == pytest.approx(truth[9], abs=4 * np.sqrt(raw[9] - truth[9]))
    assert corrected.sum() == pytest.approx(raw.sum())
    again = DataSet.read(tmp_path / "data").spectrum().values
    np.testing.assert_allclose(again, corrected, rtol=1e-10, atol=0)


def test_equal_rates_give_the_closed_form():
    rates = (misidentification.context_rates() > 0) - 3 * np.eye(64)
    other = (1 - np.exp(-4 / 3 * 0.1)) / 4
    fidelity = misidentification.fidelity_from_rates(rates, 0.1)
    # Under Jukes and Cantor, the chances of the same base and of one given other base.
    assert fidelity[5, 0, 2] == pytest.approx((1 - 3 * other) / (1 - 2 * other))


def test_a_flank_that_differs_in_the_outgroup_shortens_the_length(tmp_path):
    folder = Folder(tmp_path)
    result = folder.build(
        folder.vcf([record(2, "0/1 0/0 0/0"), record(5, "0/1 0/0 0/0")]),
        reference_fasta=folder.write("ref.fa", ">1\nCATCAT"),
        outgroup_fasta=folder.write("out.fa", ">1\nCATCAG"),
        divergence=0.01,
        length=6,
    )
    assert (dropped(result), result.spectrum.length) == ({"no_context": 1}, 3)
    assert result.spectrum.values.min() == 0


def test_published_rates_are_read_in_their_own_order(public_data, tmp_path):
    path = public_data / "egp" / "hwang_green_rates.dat"
    rates = misidentification.read_rates(path).reshape((4,) * 6)
    a, c, g, t = range(4)
    assert rates[a, c, g, a, t, g] > 5 * rates[a, c, a, a, t, a] > 5 * rates[a, c, a, a, a, a]
    frequencies = misidentification.read_frequencies(
        path.with_name("trinucleotide_frequencies.dat")
    )
    assert frequencies[1] == pytest.approx(0.012879, rel=1e-3)
    np.savetxt(tmp_path / "transposed", rates.reshape(64, 64).T)
    with pytest.raises(InputError, match="transpose"):
        misidentification.read_rates(tmp_path / "transposed")


def test_changes_of_the_flanks_do_not_count_towards_the_divergence():
    one = np.array([[-6, 1, 4, 1], [2, -7, 1, 4], [5, 1, -7, 1], [1, 3, 1, -5]])
    same = np.eye(4)
    middle = np.kron(np.kron(same, one), same)
    every = middle + np.kron(one, np.eye(16)) + np.kron(np.eye(16), one)
    found, expected = (misidentification.fidelity_from_rates(q, 0.06) for q in (every, middle))
    np.testing.assert_allclose(found, expected, rtol=1e-10, atol=0)
