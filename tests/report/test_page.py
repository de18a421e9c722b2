import base64
from html.parser import HTMLParser

import pytest
from matplotlib.figure import Figure

from afs.errors import InputError
from afs.report.page import Caution, Folded, Image, Preformatted, Section, write_page
from afs.report.table import Table

MARKUP = '"><b>Île</b> &amp; {{ 7 }} <script>'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.elements, self.texts = [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.texts.append(data.strip())

    def values(self, attribute):
        return [found[attribute] for _, found in self.elements if attribute in found]


@pytest.fixture
def png(tmp_path):
    Figure(figsize=(2, 1)).savefig(tmp_path / "figure.png", dpi=300)
    return tmp_path / "figure.png"


def test_text_stays_text_everywhere(tmp_path, png):
    table = Table.of(MARKUP, "a test", [MARKUP], [[MARKUP]], notes=[MARKUP])
    folded = Folded(MARKUP, [Preformatted(MARKUP)])
    blocks = [MARKUP, Caution(MARKUP), folded, Image(png, MARKUP), table]
    write_page(tmp_path / "page.html", MARKUP, [Section(MARKUP, blocks)], subtitle=MARKUP)
    page = Page(tmp_path / "page.html")
    assert not {"b", "script"} & {tag for tag, _ in page.elements}
    assert page.texts.count(MARKUP) == 13
    assert page.values("alt") == [MARKUP]


def test_the_page_stands_alone_and_its_contents_lead_to_sections(tmp_path, png):
    inner = Section("Inner", [Caution("Mind."), Image(png, "A figure.")])
    sections = [Section("Same", ["Text."]), Section("Empty", []), Section("Same", [inner])]
    write_page(tmp_path / "page.html", "Study", sections)
    page = Page(tmp_path / "page.html")
    assert page.values("href") == ["#section-1", "#section-2"]
    assert page.values("id") == ["section-1", "section-2", "section-2-1"]
    assert "Empty" not in page.texts and "1 warning" in page.texts
    (address,) = page.values("src")
    assert base64.b64decode(address.removeprefix("data:image/png;base64,")) == png.read_bytes()
    assert page.values("width") == ["240"]


@pytest.mark.parametrize("missing", [True, False])
def test_a_missing_or_cut_figure_gives_an_error_and_no_page(tmp_path, png, missing):
    png.write_bytes(png.read_bytes()[:-40])
    image = Image(tmp_path / "other.png" if missing else png, "")
    with pytest.raises(InputError, match=r"\.png"):
        write_page(tmp_path / "page.html", "Study", [Section("Fit", [image])])
    assert not (tmp_path / "page.html").exists()
