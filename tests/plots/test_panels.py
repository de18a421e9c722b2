import demes
import numpy as np
import pytest
from matplotlib import colormaps

from afs.errors import InputError
from afs.inference.goodness import FitTest
from afs.plots.comparison import comparison_panel, rare_alleles_panel
from afs.plots.history import Drawing, history_panel
from afs.plots.parameters import (
    PointEstimate,
    ProfileCurve,
    correlations_panel,
    effects_panel,
    estimates_panel,
    profiles_panel,
    shares_panel,
)
from afs.plots.samples import ancestry_panel, projection_panel
from afs.plots.simulations import Decay, coalescent_panel, ld_panel, statistics_panel
from afs.plots.spectra import gallery_panel, marginals_panel, spectrum_panel
from afs.spectra.spectrum import Spectrum

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.mark.parametrize(
    ("sizes", "folded"), [((9,), False), ((2,), True), ((8, 3), True), ((2, 3, 2, 1, 2), False)]
)
def test_spectra_of_any_dimension_show_every_name(draw, spectra, names, sizes, folded):
    data, model = spectra(sizes)
    data = data.fold() if folded else data
    panels = [spectrum_panel(data), comparison_panel(data, model), rare_alleles_panel(data, model)]
    _, text = draw(panels)
    assert all(name in text for name in names[: len(sizes)])
    assert all(("minor" in panel.caption) == folded for panel in panels)


def test_an_excess_of_snps_is_red_and_in_its_place(draw):
    expected = np.full((4, 7), 100.0)
    counts = expected.copy()
    counts[1, 5], counts[2, 0] = 200, 0
    panel = comparison_panel(Spectrum(counts, ["up", "across"]), Spectrum(expected))
    figure, _ = draw(panel, colormap="cividis", residual_range=2)
    data, _, residuals = figure.axes[:3]
    assert (residuals.get_ylabel(), residuals.get_xlabel()) == ("up", "across")
    colours = residuals.images[0].get_array()
    assert tuple(colours[1, 5]) == colormaps["RdBu_r"](1.0, bytes=True)
    assert tuple(colours[2, 0]) == colormaps["RdBu_r"](0.0, bytes=True)
    colours = data.images[0].get_array()
    assert tuple(colours[1, 5]) == colormaps["cividis"](1.0, bytes=True)
    assert colours[2, 0].tolist() == [255] * 4 != colours[0, 0].tolist()


def test_rare_alleles_have_their_counts_as_heights(draw):
    data = Spectrum([0, 9, 4, 2, 0])
    figure, _ = draw(rare_alleles_panel(data, Spectrum([0, 8, 5, 3, 0])))
    assert [bar.get_height() for bar in figure.axes[0].patches] == [9, 4, 2, 8, 5, 3]


def test_labels_stay_text_in_every_other_panel(draw, spectra, names):
    pair = spectra((4, 4))[1].rename(["a", "b"])
    panels = [
        gallery_panel(dict.fromkeys(names[:2], pair)),
        marginals_panel(dict.fromkeys(names[:2], pair.marginalize(["a"]))),
        ld_panel(dict.fromkeys(names[:2], Decay([1e3, 1e4], [0.4, np.nan], [[0.3, np.nan]]))),
        statistics_panel([FitTest(name, 1, [1, 1]) for name in names[:2]]),
        estimates_panel({name: {"N": PointEstimate(0)} for name in names[:2]}),
        profiles_panel(dict.fromkeys(names[:2], ProfileCurve([1, 2, 30], [-900, -3, -5]))),
        correlations_panel(names[:2], [[1, np.nan], [np.nan, 1]]),
        projection_panel({name: {2: 10, 4: 12} for name in names[:2]}, chosen={names[0]: 4}),
        ancestry_panel(["a"], names[:2], [[0.2, 0.8]]),
        shares_panel({name: {"shared": PointEstimate(0.4, (0.3, 0.5))} for name in names[:2]}),
        effects_panel({name: {"0 to −1": 0.3} for name in names[:2]}),
    ]
    for panel in panels:
        _, text = draw(panel)
        assert names[0] in text and names[1] in text, panel.caption


@pytest.mark.parametrize("observed", [-1e6, 1e6])
def test_a_far_observation_leaves_the_histogram_readable(draw, observed):
    simulated = np.random.default_rng(1).normal(50, 5, 100)
    figure, text = draw(statistics_panel([FitTest("Gain", observed, simulated, 1 / 101)]))
    (axes,) = figure.axes
    assert np.ptp(simulated) > 0.5 * np.ptp(axes.get_xlim())
    assert np.sign(axes.lines[0].get_xdata()[0] - 50) == np.sign(observed)
    assert "1,000,000, p = 0.0099" in text and "//" in text


@pytest.mark.parametrize("observed", [-1234567.8, -9234567.8])
def test_long_numbers_do_not_run_into_each_other(draw, observed):
    figure, _ = draw(statistics_panel([FitTest("Score", observed, np.arange(9) - 1234560)]))
    (axes,) = figure.axes
    low, high = axes.get_xlim()
    labels = [label for label in axes.get_xticklabels() if low <= label.get_position()[0] <= high]
    boxes = [label.get_window_extent().padded(1) for label in labels]
    assert len(boxes) >= 2 and all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_rare_alleles_start_after_a_frequency_filter(draw):
    filtered = Spectrum(np.arange(15), mask=np.arange(15) < 13)
    figure, _ = draw(rare_alleles_panel(filtered, filtered))
    assert [bar.get_height() for bar in figure.axes[0].patches] == [13, 13]


def test_coalescent_panel_gives_both_times(draw):
    _, text = draw(coalescent_panel(-9, [-10, -11], diffusion_seconds=0.002, coalescent_seconds=7))
    assert "Diffusion: 0.002 s" in text and "Coalescent: 7 s each" in text


def test_a_reference_far_from_its_interval_is_in_view(draw):
    series = {"Fit": {"N": PointEstimate(10, (11, 12))}}
    figure, text = draw(estimates_panel(series, reference={"N": 5e3}))
    low, high = figure.axes[0].get_xlim()
    assert low < 10 and high > 5e3 and "Truth" in text


def test_a_model_of_very_different_sizes_and_times_shows_them_all(draw, names):
    builder = demes.Builder()
    builder.add_deme("a", epochs=[{"start_size": 5e6, "end_time": 30}, {"start_size": 20}])
    builder.add_deme("b", ancestors=["a"], start_time=2e6, epochs=[{"start_size": 700}])
    builder.add_migration(source="a", dest="b", rate=1e-3)
    builder.add_pulse(sources=["b"], dest="a", time=31, proportions=[0.1])
    graph = builder.resolve()
    before = graph.asdict()
    panel = history_panel(Drawing(graph, labels={"a": names[0], "b": names[1]}))
    figure, text = draw(panel)
    for wanted in (f"{names[0]}: 5,000,000 → 20", f"{names[1]}: 700", "0 30 31 2,000,000"):
        assert wanted in text
    assert "not to scale" in panel.caption and "power" in panel.caption
    assert graph.asdict() == before
    (axes,) = figure.axes
    (arrow,) = [note for note in axes.texts if note.get_visible()]
    towards_right = axes.get_xticks()[1] > axes.get_xticks()[0]
    assert arrow.arrowprops["arrowstyle"] == ("-|>" if towards_right else "<|-")


def test_a_model_without_events_is_drawn(draw):
    graph = demes.loads("{time_units: generations, demes: [{name: A, epochs: [{start_size: 9}]}]}")
    assert "A: 9" in draw(history_panel(Drawing(graph)))[1]


@pytest.mark.parametrize(
    "make",
    [
        lambda: statistics_panel([]),
        lambda: statistics_panel([FitTest("X²", 1, [])]),
        lambda: statistics_panel([FitTest("X²", 1, [2, np.nan])]),
        lambda: estimates_panel({"Fit": {"N": PointEstimate(1, (0, np.inf))}}),
        lambda: gallery_panel({"one": Spectrum([0, 1, 0])}),
        lambda: correlations_panel(["a", "b"], np.eye(3)),
        lambda: ancestry_panel(["a"], ["A", "B"], [[1.0]]),
        lambda: shares_panel({}),
    ],
)
def test_input_that_would_mislead_is_refused(draw, make):
    with pytest.raises(InputError):
        draw(make())
