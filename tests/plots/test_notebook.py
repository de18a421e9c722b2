import io
from base64 import b64decode
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread

import afs

STORED = Path(__file__).parent.parent / "stored"
MARKUP = '<b>"$1" & $2'


def shown(thing):
    """The rows of its tables, after checking that it is well formed and holds a picture."""
    html = thing._repr_html_().replace("></div>", "/></div>")
    page = ElementTree.fromstring(f"<div>{html}</div>")
    (image,) = page.iter("img")
    pixels = imread(io.BytesIO(b64decode(image.get("src").partition(",")[2])))
    assert pixels.std() > 0 and pixels.shape[1] > int(image.get("width")) > 300
    return [["".join(cell.itertext()) for cell in row] for row in page.iter("tr")]


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("values", [np.ones(5), np.zeros(5), np.zeros((3, 3)), np.ones((2, 3, 2))])
def test_a_spectrum_is_a_picture(values, names):
    assert shown(afs.Spectrum(values, names[: values.ndim])) == []


def test_a_model_shows_the_text_of_its_file_as_text():
    document = afs.load_model("two_epoch").to_dict()
    document["parameters"]["T"] |= {"description": MARKUP, "start": 700, "fixed": True}
    assert ["T", "700", "fixed", "generations", MARKUP] in shown(afs.Model(document, MARKUP))


def test_a_model_without_parameters_has_no_table(reference):
    assert shown(afs.load_model(reference / "asymmetric.yaml")) == []


def test_a_fit_has_a_column_of_intervals_if_it_has_them():
    old, new = (afs.FitResult.read(STORED / f"fit_1{end}.json") for end in ("", "_intervals"))
    assert ["N_1", "19,744", "individuals"] in shown(old)
    assert shown(new)[0][:3] == ["Parameter", "Estimate", "95% interval"]


def test_a_fit_shows_its_warnings():
    data = afs.FitResult.read(STORED / "fit_1.json").data
    fit = afs.fit("two_epoch", data, bounds={"T": (1, 10)}, starts=1, diagnose=False)
    assert fit.warnings and [fit.warnings[0]] in shown(fit)
