import gzip
import re
from html import unescape
from pathlib import Path

import matplotlib
import numpy as np
import pytest

from afs.inference.record import span
from afs.inference.result import FitResult
from afs.models.loading import model_path
from afs.plots import figure
from afs.spectra.spectrum import Spectrum

STORED = Path(__file__).parent.parent / "stored"


@pytest.fixture
def plot(run_afs, tmp_path):
    """Run `afs plot`, and return the text in its figure."""

    def run(*words):
        figure = tmp_path / "figure.svg"
        assert run_afs("plot", *words, "-o", figure) == (0, "", "")
        # Matplotlib puts each line of text in a comment, above its outlines.
        lines = re.findall("<!-- (.*?) -->", figure.read_text(encoding="utf-8"))
        return unescape(" ".join(lines))

    return run


def test_a_fit_shows_its_estimates_and_names_its_data(plot):
    fit, text = (read(STORED / "fit_1_intervals.json") for read in (FitResult.read, plot))
    assert all(span(interval) in text for interval in fit.intervals.values())
    assert "N_A = 500,611 individuals" in text and f"Warning: {fit.warnings[0][:40]}" in text
    assert "Time ago" in text and "Anscombe" in text and "stored in fit_1_intervals.json" in text


def test_a_fit_of_the_first_release_is_known_under_any_name(plot, tmp_path):
    path = tmp_path / "looks_like.fs"
    path.write_bytes(gzip.compress((STORED / "fit_1.json").read_bytes()))
    text = plot(path)
    assert "N_1 = 19,744" in text and "no intervals" in text and "129,576 SNPs" in text


@pytest.mark.parametrize(
    ("sizes", "name"),
    [((6,), "a.json"), ((4, 3), "a_MSFS.obs"), ((2, 2, 1), "a.yaml"), ((2,) * 5, "a_MSFS.obs")],
)
def test_a_spectrum_shows_every_population(plot, tmp_path, sizes, name):
    spectrum = Spectrum(np.full([size + 1 for size in sizes], 10))
    (spectrum.fold() if "MSFS" in name else spectrum).write(tmp_path / name)
    text = plot(tmp_path / name)
    assert all(f"population {axis + 1}" in text for axis in range(len(sizes)))
    assert f"from {name}" in text and ("minor allele" in text) == ("MSFS" in name)


def test_a_spectrum_may_speak_of_demes(plot, tmp_path):
    path = tmp_path / "titled.fs"
    path.write_text("Demes: north\n# time_units: years\n4 unfolded\n0 5 2 0\n")
    assert "7 SNPs" in plot(path)


def test_realsfs_output_takes_its_sizes(plot, tmp_path):
    (tmp_path / "flat.sfs").write_text("9000 5 3 2 100\n")
    assert "10 SNPs in north (4 copies)" in plot(tmp_path / "flat.sfs", "--sizes", "north=4")


def test_a_data_set_shows_its_spectrum(plot):
    assert "in A (4 copies), B (2 copies), from dataset_v1.data" in plot(STORED / "dataset_v1.data")


def test_a_model_says_that_it_shows_no_data(plot, tmp_path, reference):
    assert "Data: none. This shows the starting values of the built-in" in plot("two_epoch")
    (tmp_path / "mine.fs").write_text(model_path("split").read_text(), encoding="utf-16")
    assert "the starting values of mine.fs" in plot(tmp_path / "mine.fs")
    assert "Data: none. This shows the history in" in plot(reference / "asymmetric.yaml")


@pytest.mark.parametrize(
    ("name", "start"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF"), ("a.svg", b"<?xml")]
)
def test_only_the_file_asked_for_is_written_and_always_alike(run_afs, tmp_path, name, start):
    figure, contents = tmp_path / name, []
    for size in (8, 30):
        with matplotlib.rc_context({"font.size": size}):
            assert run_afs("plot", STORED / "spectrum_v1.fs", "-o", figure)[0] == 0
        contents.append(figure.read_bytes())
    assert list(tmp_path.iterdir()) == [figure]
    assert contents[0].startswith(start) and contents[0] == contents[1]


def test_an_interrupted_drawing_leaves_the_old_figure(run_afs, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(figure, "render", interrupt)
    (old := tmp_path / "old.png").write_text("old")
    assert run_afs("plot", STORED / "spectrum_v1.fs", "-o", old)[0] == 130
    assert list(tmp_path.iterdir()) == [old] and old.read_text() == "old"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "no such file"),
        (b"", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not UTF-8|not a text file"),
        (b"##fileformat=VCFv4.2\n", "afs spectrum"),
        (b"4 unfolded\n9 0 0 0\n", "no SNPs"),
        (b"9000 5 3 2 100\n", "--sizes"),
        (b"time_units: generations\ndemes:\n- name: A\n", "epochs"),
        (b'{"a": 1}', "not a model"),
        ((STORED / "fit_1.json").read_bytes()[:900], "not valid JSON"),
        ((STORED / "fit_1.json").read_bytes().replace(b'd": -52.', b'd": null, "": 0.'), "damaged"),
        ((STORED / "table_1.json").read_bytes(), "'afs table'"),
        ((STORED / "sites_v2.sites").read_bytes(), "'afs sites'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_input_gives_one_error_and_no_figure(run_afs, tmp_path, content, cause):
    path = tmp_path / "input"
    if content is not None:
        path.write_bytes(content)
    status, out, error = run_afs("plot", path, "-o", tmp_path / "new" / "figure.png")
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert str(path) in error and re.search(cause, error)
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [("-o a.jpg", ".png, .pdf or .svg"), ("-o png", ".svg"), ("-o a.png --sizes A=4", "realSFS")],
)
def test_bad_options_are_refused(run_afs, tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    status, _, error = run_afs("plot", "two_epoch", *words.split())
    assert status == 2 and cause in error and list(tmp_path.iterdir()) == []
