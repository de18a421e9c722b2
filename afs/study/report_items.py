"""What an analysis shows (tables, figures, remarks, methods), and the jobs that make the page."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Annotated, Literal, NamedTuple, TypeVar

from pydantic import Field, PlainSerializer, PlainValidator

from afs.errors import as_config_keys
from afs.plots.figure import Panel, save_figure
from afs.plots.style import PlotSettings
from afs.report.assembly import ANSWER, Part, write_report
from afs.report.formats import export_table
from afs.report.methods import Method
from afs.report.page import Block, Caution, Folded, Image, Preformatted
from afs.report.table import Table
from afs.study.job import Findings, Job, Record, pack, unpack
from afs.study.layout import Layout
from afs.study.settings import Settings, Wanted
from afs.study.sources import Input


class Plots(Settings):
    """How the figures are drawn.

    Attributes:
        dpi: The dots per inch of PNG files, by default 200.
        colormap: The Matplotlib colour map of spectra, by default viridis.
        residual_range: The residual at which the colours saturate.
    """

    dpi: Annotated[int, Wanted("a whole number of dots per inch")] | None = None
    colormap: Annotated[str, Wanted("the name of a Matplotlib colour map")] | None = None
    residual_range: Annotated[float, Wanted("the residual at which colours saturate")] | None = None

    def resolved(self) -> PlotSettings:
        return PlotSettings(**self.keywords(Plots))


class Shown(Record):
    """A block of the page. A table or a figure goes by its `name`."""

    form: Literal["paragraph", "warning", "listing", "table", "figure"]
    text: str = ""
    name: str = ""
    # A warning that this rewords in the parts called `name`, which were made before the fits.
    replaces: str = ""
    folded_as: str = ""  # the words to click on, if it is folded away


class TableOf(NamedTuple):
    name: str
    make: Callable[[], Table]
    shown: bool = True  # otherwise it is only a file
    folded: bool = False

    def paths(self, layout: Layout) -> list[str]:
        files = [layout.table(self.name, suffix) for suffix in ("tsv", "tex")]
        return [*files, layout.for_report("table", self.name)]


class FigureOf(NamedTuple):
    name: str
    make: Callable[[], Sequence[Panel]]

    def paths(self, layout: Layout) -> list[str]:
        return [layout.figure(self.name, suffix) for suffix in ("png", "pdf")]


Item = TableOf | FigureOf | Callable[[], Iterable[Shown]]


class ReportItems(Record):
    """Subclasses add the inputs that they are made from.

    A job costs more than a table, so all the report items of a `group` share one.
    """

    group: str
    section: list[str]  # the report's headings above them
    name: str
    title: str = ""
    source: str  # says which data they came from

    def items(self) -> Iterable[Item]:
        """In the order of the page. This opens no file: it also lists the job's outputs."""
        return ()

    def methods(self) -> Iterable[Method]:
        return ()


X = TypeVar("X", bound=ReportItems)


class ShownPart(Record):
    section: list[str]
    blocks: list[Shown]
    name: str = ""


class Presented(Findings):
    """What one job has for the page."""

    parts: list[ShownPart] = Field(default_factory=list)
    methods: list[Method] = Field(default_factory=list)


class Present(Job):
    contents: list[
        Annotated[
            ReportItems,
            PlainSerializer(lambda each, info: pack(each, info.context)),
            PlainValidator(lambda packed, info: unpack(packed, info.context)),
        ]
    ]
    plots: Plots

    def files(self) -> list[TableOf | FigureOf]:
        items = (item for each in self.contents for item in each.items())
        return [item for item in items if isinstance(item, TableOf | FigureOf)]

    def run(self, presented: str, *files: str) -> None:
        paths = iter(files)
        parts = [
            ShownPart(section=each.section, name=each.name, blocks=list(self._make(each, paths)))
            for each in self.contents
        ]
        methods = [method for each in self.contents for method in each.methods()]
        Presented(parts=parts, methods=methods).write(presented)

    def _make(self, contents: ReportItems, paths: Iterator[str]) -> Iterator[Shown]:
        for item in contents.items():
            if isinstance(item, TableOf):
                table = item.make()
                export_table(table, next(paths), next(paths))
                table.write(next(paths))
                if item.shown:
                    folded_as = table.caption if item.folded else ""
                    yield Shown(form="table", name=item.name, folded_as=folded_as)
            elif isinstance(item, FigureOf):
                png, _ = next(paths), next(paths)
                settings = self.plots.resolved()
                saved = save_figure(png, item.make(), source=contents.source, settings=settings)
                caption = ". ".join(filter(None, [contents.title, saved.caption]))
                yield Shown(form="figure", name=item.name, text=caption)
            else:
                yield from item()


class Page(Job):
    title: str
    description: str
    seed: int
    presented: list[Input]
    tables: dict[str, Input]
    figures: dict[str, Input]

    def run(self, page: str, summary: str) -> None:
        presented = [Presented.read(path) for path in self.presented]
        shown = [part for each in presented for part in each.parts]
        reworded = {(b.name, b.replaces): b for part in shown for b in part.blocks if b.replaces}

        def blocks(part: ShownPart) -> list[Block]:
            return [self._block(reworded.get((part.name, b.text), b)) for b in part.blocks]

        parts = (Part(each.section, blocks(each)) for each in shown)
        methods = (method for each in presented for method in each.methods)
        write_report(
            page, self.title, self.description, parts, methods, self.seed, in_workflow=True
        )
        cautions = [
            ": ".join([*part.section[1:], block.text])
            for part in shown
            for block in part.blocks
            if part.section[0] == ANSWER and block.form == "warning"
        ]
        Findings(warnings=cautions).write(summary)

    def _block(self, shown: Shown) -> Block:
        block: Block = shown.text
        match shown.form:
            case "table":
                block = Table.read(self.tables[shown.name])
            case "figure":
                block = Image(self.figures[shown.name], shown.text)
            case "warning":
                block = Caution(shown.text)
            case "listing":
                block = Preformatted(shown.text)
        return Folded(shown.folded_as, [block]) if shown.folded_as else block


def paragraph(text: str) -> Shown:
    return Shown(form="paragraph", text=text)


def warnings(sentences: Iterable[str], about: str = "") -> list[Shown]:
    prefix = about and f"{about}: "
    return [Shown(form="warning", text=prefix + as_config_keys(each)) for each in sentences]
