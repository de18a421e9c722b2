from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import afs

ROOT = Path(__file__).parent.parent.parent
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.fixture(autouse=True)
def without_a_screen():
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def fit():
    return afs.FitResult.read(ROOT / "tests/stored/fit_1_intervals.json")


@pytest.mark.parametrize(
    "plot",
    [
        lambda fit, **ax: afs.plot_spectrum(fit.data, **ax),
        lambda fit, **ax: afs.plot_residuals(fit.data, fit.expected, **ax),
        lambda fit, **ax: afs.plot_model(fit, **ax),
        lambda fit, **ax: afs.plot_model("split", **ax),
        lambda fit, **ax: afs.plot_intervals(fit, ["T"], **ax)[0],
    ],
)
def test_each_draws_on_the_given_axes_or_on_a_new_figure(fit, plot):
    before, given = dict(matplotlib.rcParams), Figure().subplots()
    assert plot(fit, ax=given) is given and given.has_data()
    assert pyplot.get_fignums() == []
    new = plot(fit)
    new.figure.draw_without_rendering()
    assert new.figure is pyplot.gcf() and dict(matplotlib.rcParams) == before


def test_curves_share_axes(spectra):
    data, model = spectra((6, 4, 3))
    axes = afs.plot_spectrum(data, [1], label="Data")
    afs.plot_spectrum(model, [1], ax=axes, label="Model")
    first, second = axes.lines
    assert np.allclose(second.get_ydata()[1:-1], model.values.sum((0, 2))[1:-1])
    assert first.get_color() != second.get_color() and axes.get_yscale() == "log"
    assert [text.get_text() for text in axes.legend().get_texts()] == ["Data", "Model"]


def test_a_map_shows_the_chosen_populations_or_the_first_two():
    spectrum = afs.Spectrum(np.ones((3, 4, 5)), ["A", "B", "C"])
    for chosen, labels, shape in ((None, "AB", (3, 4)), (["C", "A"], "CA", (5, 3))):
        axes = afs.plot_spectrum(spectrum, chosen)
        assert axes.get_ylabel() + axes.get_xlabel() == labels
        assert axes.images[0].get_array().shape[:2] == shape


def test_residuals_follow_the_names_of_the_axes():
    expected = np.full((4, 7), 100.0)
    counts = expected.copy()
    counts[1, 5] = 200
    data, model = afs.Spectrum(counts, ["A", "B"]), afs.Spectrum(expected.T, ["B", "A"])
    colours = afs.plot_residuals(data, model, residual_range=2).images[0].get_array()
    assert tuple(colours[1, 5]) == matplotlib.colormaps["RdBu_r"](1.0, bytes=True)


def test_each_interval_spans_its_limits(fit):
    for axes, name in zip(afs.plot_intervals(fit), fit.free, strict=True):
        interval, drawn = fit.intervals[name], np.hstack([x.get_xdata() for x in axes.lines])
        assert set(drawn) == {interval.lower, interval.estimate, interval.upper} - {None}
        assert len(axes.texts) == [interval.lower, interval.upper].count(None), "arrows"
        assert axes.get_ylabel().startswith(f"{name} = ")


@pytest.mark.parametrize(
    ("plot", "message"),
    [
        (lambda fit: afs.plot_spectrum(fit), "not a FitResult"),
        (lambda fit: afs.plot_spectrum(fit.data, ["nobody"]), "no population"),
        (lambda fit: afs.plot_spectrum(afs.Spectrum(np.ones((3, 3, 3))), [0, 1, 2]), "one or two"),
        (lambda fit: afs.plot_residuals(fit.data, fit.data.project([4])), "sample sizes"),
        (lambda fit: afs.plot_intervals(fit, ["n_1"]), "N_1"),
        (lambda fit: afs.plot_intervals(fit, ax=Figure().subplots()), "axes of its own"),
        (lambda fit: afs.plot_intervals(afs.refit(fit)), "no intervals"),
    ],
)
def test_a_mistake_opens_no_figure(fit, plot, message):
    with pytest.raises(afs.InputError, match=message):
        plot(fit)
    assert pyplot.get_fignums() == []
