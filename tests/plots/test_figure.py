import subprocess
import sys

import demes
import matplotlib
import pytest
from matplotlib.image import imread

import afs
from afs.errors import InputError
from afs.inference.goodness import FitTest
from afs.plots.figure import Panel, save_figure
from afs.plots.history import Drawing
from afs.plots.simulations import overview_panels
from afs.plots.style import PlotSettings
from afs.spectra.spectrum import Spectrum

BLANK = Panel(lambda area, settings: area.subplots(), 3, 2, "Blank.")

SCRIPT = """
import sys, demes
from afs.plots.figure import save_figure
from afs.plots.history import Drawing
from afs.plots.simulations import overview_panels
from afs.spectra.spectrum import Spectrum
spectrum = Spectrum.read(sys.argv[1] + ".fs")
panels = overview_panels(spectrum, spectrum, Drawing(demes.load(sys.argv[1] + ".yaml")))
save_figure(sys.argv[2], panels, source="a test")
"""


def test_another_process_writes_the_same_bytes(tmp_path, reference):
    model = reference / "isolation_with_migration"
    subprocess.run([sys.executable, "-c", SCRIPT, model, tmp_path / "first"], check=True)
    spectrum = Spectrum.read(f"{model}.fs")
    panels = overview_panels(spectrum, spectrum, Drawing(demes.load(f"{model}.yaml")))
    save_figure(tmp_path / "second", panels, source="a test")
    for suffix in (".png", ".pdf"):
        first, second = (tmp_path / f"{name}{suffix}" for name in ("first", "second"))
        assert first.read_bytes() == second.read_bytes()


def test_global_settings_neither_reach_the_figure_nor_change(tmp_path):
    usual = save_figure(tmp_path / "usual", BLANK, source="a test")
    with matplotlib.rc_context({"font.size": 30, "savefig.facecolor": "red"}):
        other = save_figure(tmp_path / "other", BLANK, source="a test")
        assert matplotlib.rcParams["font.size"] == 30
    assert usual.png.read_bytes() == other.png.read_bytes()


@pytest.mark.parametrize("name", ["fit v1.2", "fit v1.2.png", "fit v1.2.pdf"])
def test_both_files_are_written_at_the_chosen_resolution(tmp_path, name):
    saved = save_figure(tmp_path / name, BLANK, source="a test", settings=PlotSettings(dpi=50))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["fit v1.2.pdf", "fit v1.2.png"]
    assert imread(saved.png).shape[1] == 150
    assert saved.caption == "Blank. Data: a test."


def test_absent_panels_leave_no_gap_in_the_letters(tmp_path, draw, spectra):
    saved = save_figure(tmp_path / "figure", [None, BLANK, None, BLANK], source="a test")
    assert saved.caption == "(A) Blank. (B) Blank. Data: a test."
    drawing = Drawing(afs.load_model("constant").graph())
    panels = overview_panels(*spectra((5,)), drawing, nested_tests=[FitTest("Gain", 3, [1, 2])])
    assert panels[3].caption.startswith("The fuller model's gain")
    areas = [area for band in draw(panels)[0].subfigs for area in band.subfigs]
    assert "".join(area.get_suptitle() for area in areas) == "ABCD"


@pytest.mark.parametrize(("panels", "source"), [([None], "a test"), (BLANK, " ")])
def test_a_refused_figure_leaves_the_old_one(tmp_path, panels, source):
    old = tmp_path / "figure.png"
    old.write_text("old")
    with pytest.raises(InputError):
        save_figure(old, panels, source=source)
    assert list(tmp_path.iterdir()) == [old] and old.read_text() == "old"


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"dpi": 1e5}, "dpi"), ({"colormap": "Cividis"}, "'cividis'"), ({"residual_range": 0}, "pos")],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        PlotSettings(**settings)
