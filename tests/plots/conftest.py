import numpy as np
import pytest
from matplotlib import style
from matplotlib.backends.backend_agg import RendererAgg

from afs.plots.figure import compose
from afs.plots.style import STYLE, PlotSettings
from afs.spectra.spectrum import Spectrum


@pytest.fixture
def names():
    """Names that Matplotlib would take for mathematics, or hide."""
    return ["$x$ $(x)", "_under", "Île de Ré", "<b>", r"=1 \$ $\bad$"]


@pytest.fixture
def spectra(names):
    """Poisson data with its singletons masked, and the expected counts."""

    def make(sizes):
        copies = sum(np.indices([size + 1 for size in sizes]))
        expected = 300 / (copies + 1.0) ** len(sizes)
        counts = np.random.default_rng(1).poisson(expected)
        populations = names[: len(sizes)]
        return Spectrum(counts, populations, mask=copies == 1), Spectrum(expected, populations)

    return make


class Recorder(RendererAgg):
    """Keeps each line of text as it is printed, apart from mathematics."""

    def __init__(self, figure):
        super().__init__(*figure.bbox.size.round().astype(int), figure.dpi)
        self.lines = []

    def draw_text(self, gc, x, y, s, prop, angle, ismath=False, mtext=None):
        if not ismath:
            self.lines.append(s)


@pytest.fixture
def draw():
    """Draw panels, check that nothing is cut off, and return the figure and its printed text."""

    def run(panels, **settings):
        with style.context(["default", STYLE]):
            panels = panels if isinstance(panels, list) else [panels]
            figure = compose(panels, "a $test$", PlotSettings(dpi=100, **settings))
            recorder = Recorder(figure)
            figure.draw(recorder)
            inked = figure.get_tightbbox(recorder)
        page = figure.bbox_inches.padded(0.03)
        assert page.contains(*inked.p0) and page.contains(*inked.p1)
        assert "Data: a $test$" in recorder.lines
        return figure, " ".join(recorder.lines)

    return run
