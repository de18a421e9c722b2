import allel
import numpy as np
import pytest
from scipy.stats import hypergeom

from afs.errors import AfsWarning, InputError
from afs.inference.inputs import read_bootstraps
from afs.spectra.fastsimcoal_format import folded_by_name
from afs.spectra.folding import fold_values
from afs.spectra.projection import project_sites
from afs.spectra.spectrum import Spectrum
from tests.spectra.peers import import_peer


def random_spectrum(shape=(5, 7, 4), **options):
    return Spectrum(np.random.default_rng(1).random(shape), list("ABC")[: len(shape)], **options)


def assert_same(a, b):
    assert (a.populations, a.folded, a.length) == (b.populations, b.folded, b.length)
    np.testing.assert_array_equal(a.mask, b.mask)
    np.testing.assert_allclose(a.values, b.values, rtol=1e-12, atol=0)


def test_folding_shares_the_cells_at_half():
    folded = Spectrum([[0, 1], [2, 4], [8, 16], [32, 0]]).fold()
    np.testing.assert_array_equal(folded.values, [[0, 33], [18, 6], [6, 0], [0, 0]])
    np.testing.assert_array_equal(folded.mask, [[1, 0], [0, 0], [0, 1], [1, 1]])
    stack = np.random.default_rng(0).random((3, 4, 2))
    np.testing.assert_array_equal(fold_values(stack, 2)[1], Spectrum(stack[1]).fold().values)


def test_projection_keeps_the_neutral_shape():
    neutral = Spectrum(np.r_[0, 1 / np.arange(1, 2000), 0]).project([30])
    np.testing.assert_allclose(neutral.values[1:-1], 1 / np.arange(1, 30), rtol=1e-9, atol=0)


def test_folding_commutes_with_projection_and_marginals():
    mask = np.zeros((5, 7, 4), bool)
    mask[1, 0, 0] = True
    spectrum = random_spectrum(mask=mask, length=5)
    smaller = spectrum.project({"C": 2, "A": 3})
    assert smaller.populations == ("C", "A")
    assert np.argwhere(smaller.mask).tolist() == [[0, 0], [0, 1], [2, 3]]
    assert_same(spectrum.fold().project({"C": 2, "A": 3}), smaller.fold())
    np.testing.assert_array_equal(
        spectrum.reorder(["B", "C", "A"]), spectrum.values.transpose(1, 2, 0)
    )


@pytest.mark.parametrize("sizes", [[3], [2, 4], [4, 2, 3], [2, 3, 1, 2, 2]])
def test_sites_project_to_hypergeometric_outer_products(sizes):
    rng = np.random.default_rng(2)
    called = rng.integers(2, 9, (60, len(sizes)))
    derived, weights = rng.integers(0, called + 1), rng.random(60)
    expected = 0
    for n, d, weight in zip(called, derived, weights, strict=True):
        if (n >= sizes).all():
            for axis, size in enumerate(sizes):
                chances = hypergeom.pmf(range(size + 1), n[axis], d[axis], size)
                weight = np.multiply.outer(weight, chances)
            expected += weight
    found = project_sites(called, derived, sizes, weights)
    np.testing.assert_allclose(found, expected, rtol=1e-11, atol=0)


def test_statistics_match_scikit_allel():
    rng = np.random.default_rng(3)
    derived = rng.binomial(10, rng.beta(0.4, 1, (400, 1)) * [1, 0.6])
    spectrum = Spectrum(np.histogram2d(*derived.T, [np.arange(12)] * 2)[0], ["A", "B"])
    counts = [np.c_[10 - column, column] for column in derived.T]
    for joint in (spectrum, spectrum.fold()):
        one = joint.marginalize(["A"])
        assert one.pi() == pytest.approx(allel.mean_pairwise_difference(counts[0]).sum())
        assert one.tajimas_d() == pytest.approx(allel.tajima_d(counts[0]))
        theta = allel.watterson_theta(np.arange(1, 401), counts[0])
        assert one.watterson_theta() == pytest.approx(400 * theta)
        # For two samples of one size, Weir and Cockerham's estimator is Hudson's.
        numerator, denominator = allel.hudson_fst(*counts)
        assert joint.fst() == pytest.approx(numerator.sum() / denominator.sum())


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: Spectrum([0, -1, 0]),
        lambda: Spectrum([0, np.nan, 0]),
        lambda: Spectrum([[0, 1], [1, 0]], ["A", "A"]),
        lambda: random_spectrum().project([5, 2, 2]),
        lambda: random_spectrum().project([2.5, 2, 2]),
        lambda: random_spectrum().marginalize(["D"]),
        lambda: random_spectrum().reorder(["A"]),
        lambda: random_spectrum().pi(),
    ],
)
def test_misuse_is_refused(misuse):
    with pytest.raises(InputError):
        misuse()


@pytest.mark.parametrize("name", ["a.fs", "a.fs.gz"])
def test_fs_round_trip(tmp_path, name):
    spectrum = random_spectrum(length=4.04e6).rename(['São "T"', "a, b", "<b>"]).fold()
    spectrum.write(tmp_path / name)
    assert_same(Spectrum.read(tmp_path / name), spectrum)


@pytest.mark.parametrize("peer", ["dadi", "moments"])
def test_peers_open_our_fs(tmp_path, peer):
    spectrum = random_spectrum(length=100).rename({"A": "New York"}).fold()
    spectrum.write(tmp_path / "a.fs")
    theirs = import_peer(peer).Spectrum.from_file(str(tmp_path / "a.fs"))
    assert (theirs.folded, theirs.pop_ids) == (True, ["New York", "B", "C"])
    np.testing.assert_array_equal(theirs.data, spectrum.values)
    np.testing.assert_array_equal(theirs.mask, spectrum.mask)


@pytest.mark.parametrize(
    "content",
    [
        "2 3\nnan 1 2 3 4.5 nan\n",
        "My data\n2,3,unfolded,,,\n0,1,2,3,4.5,0\n1,0,0,0,0,1\n",
        "2;3;unfolded\n0;1;2\n3;4,5;0\n",
        "1 observations\n\td0_0\td0_1\nd1_0\t0\t3\nd1_1\t1\t4.5\nd1_2\t2\t0\n",
        "1 observations\n\td1_0\td1_1\td1_2\nd0_0\t0\t1\t2\nd0_1\t3\t4.5\t0\n",
        "1 observations. No. of demes and sample sizes are on next line\n2 1 2\n0 1 2 3 4.5 0\n",
        "#SHAPE=<2/3>\n0 1 2 3 4.5 0\n",
    ],
)
def test_formats_are_told_by_content(tmp_path, content):
    (tmp_path / "file").write_text(content)
    assert_same(Spectrum.read(tmp_path / "file"), Spectrum([[0, 1, 2], [3, 4.5, 0]]))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("2 2 unfolded\n" + "1 " * 9, "write 3 3"),
        ("4 unfolded\n0 1 2 0\n1 0", "truncated"),
        ("4 unfolded\n0 1,5 2 0", "decimals with a point"),
        ("4 folded\n0 1 2 0", "says folded"),
        ("# afs format_version: 3\n3 unfolded\n0 1 0", "Upgrade"),
        ("9999 9999 unfolded\n0", "too large"),
        ("5.5 3 2 1", "`sample_sizes="),
        ("#SHAPE=<3>\n5 1 0\n6 2 0", "`lines="),
    ],
)
def test_bad_spectra_name_their_cause(tmp_path, content, cause):
    (tmp_path / "file").write_text(content)
    with pytest.raises(InputError, match=cause):
        Spectrum.read(tmp_path / "file")


@pytest.mark.parametrize(
    ("name", "shape"), [("x_DAFpop0", (6,)), ("x_jointMAFpop1_0", (4, 6)), ("x_MSFS", (3, 4, 5))]
)
def test_obs_round_trip_carries_the_length(tmp_path, name, shape):
    spectrum = random_spectrum(shape, length=1e5)
    spectrum = spectrum.fold() if "M" in name else spectrum
    spectrum.write(tmp_path / f"{name}.obs")
    again = Spectrum.read(tmp_path / f"{name}.obs")
    assert (again.folded, again.length) == (spectrum.folded, pytest.approx(1e5))
    np.testing.assert_array_equal(again.values.flat[1:], spectrum.values.flat[1:])


def test_an_obs_name_is_checked_against_the_content(tmp_path):
    with pytest.raises(InputError, match="DAF or DSFS"):
        random_spectrum().write(tmp_path / "x_MSFS.obs")
    random_spectrum().write(tmp_path / "x.obs")
    with pytest.warns(AfsWarning, match="despite its name"):
        assert not Spectrum.read((tmp_path / "x.obs").rename(tmp_path / "x_MSFS.obs")).folded


def test_realsfs_lines(tmp_path):
    (path := tmp_path / "a.sfs").write_text("900 5 3 2 1\n800 4 2 1 1\n")
    total = Spectrum.read(path, sample_sizes={"A": 4}, lines="sum")
    assert_same(total, Spectrum([1700, 9, 5, 3, 2], ["A"], length=1719))
    assert [s.length for s in read_bootstraps([path], total, None)] == [911, 808]
    with pytest.raises(InputError, match="not individuals: give 4"):
        Spectrum.read(path, sample_sizes=[2], lines=1)


@pytest.mark.parametrize("name", ["A_B.2DSFS", "x_DSFS.sfs", "x_DAFpop0"])
def test_the_name_of_realsfs_output_tells_nothing(tmp_path, name):
    (tmp_path / name).write_text("9000 5 3 4 2 0 1 0 0\n")
    with pytest.warns(AfsWarning, match="is read as folded"):
        assert Spectrum.read(tmp_path / name, sample_sizes=[2, 2]).folded


@pytest.mark.parametrize(
    ("name", "folded"),
    [("x.2DSFS.obs", None), ("x_MAF0.05.obs", None), ("MSFS_x_DAFpop0.obs", False)],
)
def test_letters_that_only_resemble_fastsimcoals_marks(name, folded):
    assert folded_by_name(name) is folded


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "shape"), [("x_jointMAFpop2_0.obs", (5, 4)), ("x_MAFpop1.obs", (6,))]
)
def test_alleles_that_are_minor_over_more_demes_are_folded(tmp_path, name, shape):
    spectrum = Spectrum(random_spectrum(shape).values)
    spectrum.write(tmp_path / "x.obs")
    assert_same(Spectrum.read((tmp_path / "x.obs").rename(tmp_path / name)), spectrum.fold())


@pytest.mark.parametrize(
    ("header", "monomorphic", "length", "doubted"),
    [
        ("#SHAPE=<9>", 1200, None, True),
        ("#SHAPE=<9>", 9200, 10_000, False),
        ("#SHAPE=<9>", 100, None, False),
        ("1 observations\n1 8", 1200, None, False),
        ("1 observations\n1 8", 9200, 10_000, True),
        ("1 observations\n1 8", 99_200, 100_000, False),
    ],
)
def test_a_total_is_a_length_if_the_diversity_is_possible(
    tmp_path, recwarn, header, monomorphic, length, doubted
):
    (tmp_path / "file").write_text(f"{header}\n{monomorphic} 300 150 100 75 60 50 45 20\n")
    assert Spectrum.read(tmp_path / "file").length == length
    assert ["`length=`" in str(warning.message) for warning in recwarn] == [True] * doubted


@pytest.mark.filterwarnings("error")
def test_a_diverse_species_keeps_its_length(public_data):
    path = public_data / "formats" / "angsd_82_82.sfs"
    spectrum = Spectrum.read(path, sample_sizes=[82, 82], folded=True)
    assert spectrum.length == pytest.approx(8_683_719)


def test_a_frame_has_each_entry_under_its_copies():
    spectrum = Spectrum(np.arange(12).reshape(3, 4), ["snps", "B"])
    frame = spectrum.to_frame()
    assert frame.index.names == ["snps", "B"] and frame.loc[(1, 2), "snps"] == 6
    assert frame.snps[~frame.masked].sum() == spectrum.segregating_sites()
    frame.loc[(1, 2), "snps"] = 0
    assert spectrum.values[1, 2] == 6
    single = Spectrum([0, 5, 2, 1, 0]).fold().to_frame()
    assert single.index.name == "population 1" and single.snps[1] == 6 and single.masked[3]
