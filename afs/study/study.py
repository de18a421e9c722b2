"""A study: its general settings, and its analyses, each of which may build on earlier ones."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, ClassVar, TypeVar

from pydantic import Field

from afs.errors import AfsError, InputError, as_config_keys
from afs.models.loading import load_model
from afs.models.model import Model
from afs.seeds import derive_seed
from afs.study.job import Rule
from afs.study.layout import Layout, plan_batches, span_name
from afs.study.report_items import Plots, ReportItems
from afs.study.settings import Count, Entry, Rate, Settings, Wanted, Whole, suggest
from afs.study.sources import Finder

A = TypeVar("A", bound="Analysis")
E = TypeVar("E", bound=Entry)
Folder = Annotated[str, Field(pattern="^[^{}]+$"), Wanted("a folder name without { or }")]


class Places(Settings):
    """The keys that are needed to read the rest of the config.

    Attributes:
        format_version: The version of this format.
        data_dir: The folder where files are looked for first, and downloaded to.
        downloads: A YAML file that lists files to download, so that the config can name them by
            path.
    """

    format_version: Annotated[int, Wanted("the version of this format")] = 1
    data_dir: Folder = "data"
    downloads: Annotated[str, Wanted("a YAML file that lists sources")] | None = None


class General(Places):
    """The top-level keys that belong to no one analysis.

    Attributes:
        title: The report's title.
        description: A paragraph for the top of the report.
        output: The folder for the results.
        seed: Every random start and replicate derives its own seed from this one.
        mutation_rate: Per base and generation. Without it θ is fitted, and sizes and times are
            relative.
        generation_time: In years, for the generic built-in models. A model file states its own
            units.
        starts: Run this many local searches for each fit, in place of the global search.
        replicates: For each bootstrap, test and envelope of LD. If you raise it, only the new ones
            are run.
        batch_size: The replicates in one job. It changes no result.
        plots: How the figures are drawn.
    """

    title: Annotated[str, Wanted("the report's title")] = "Demographic study"
    description: Annotated[str, Wanted("a paragraph for the top of the report")] = ""
    output: Folder = "results"
    seed: Whole = 1
    mutation_rate: Rate | None = None
    generation_time: Annotated[float, Field(gt=0), Wanted("the years in a generation")] | None = (
        None
    )
    starts: Count | None = None
    replicates: Count = 100
    batch_size: Count = 10
    plots: Annotated[Plots, Wanted("plot settings, such as {dpi: 300}")] = Field(
        default_factory=Plots
    )


class Analysis:
    """One entry of the config, or one stage that an entry asks for."""

    noun: ClassVar[str] = "analysis"  # in messages
    wanted = True  # a stage that its entry does not ask for is left out
    findings: str | None = None

    def __init__(self, study: "Study", entry: Entry) -> None:
        self.study, self.layout = study, study.layout
        self.name, self.title = entry.name, entry.title or entry.name

    def check(self) -> None:
        """Refuse a mistake before any job starts. This may look at the user's files."""

    def rules(self) -> Iterable[Rule]:
        return ()

    def report_items(self) -> Iterable[ReportItems]:
        return ()


class Study:
    def __init__(self, source: str, settings: General, finder: Finder) -> None:
        self.source = source  # the config file, for messages
        self.settings, self.finder = settings, finder
        self.layout = Layout(str(Path(settings.output).expanduser()))
        self.places: dict[Analysis, str] = {}  # where the config asks for each
        self._batches: dict[str, list[range]] = {}

    def add(self, key: str, entries: Iterable[E], *kinds: Callable[["Study", E], Analysis]) -> None:
        """Make each kind of analysis for each entry of the config's list `key`."""
        names: set[str] = set()
        for entry in entries:
            place = f"{key}[{entry.name}]"
            with blame(self.source, place):
                if entry.name.lower() in names:
                    raise InputError("this name is used twice. Give each entry its own `name`.")
                names.add(entry.name.lower())
                for kind in kinds:
                    if (analysis := kind(self, entry)).wanted:
                        self.places[analysis] = place

    def every(self, kind: type[A]) -> list[A]:
        return [analysis for analysis in self.places if isinstance(analysis, kind)]

    def by_name(self, kind: type[A]) -> dict[str, A]:
        return {analysis.name: analysis for analysis in self.every(kind)}

    def named(self, kind: type[A], name: str, noun: str = "") -> A:
        known = self.by_name(kind)
        require_name(name, known, noun or kind.noun)
        return known[name]

    def findings_of(self, name: str) -> list[str]:
        """Those of a fit's stages, or of a test or an analysis of selection."""
        return [each.findings for each in self.places if each.name == name and each.findings]

    def require_new_name(self, name: str) -> None:
        if self.findings_of(name):
            raise InputError(f"`{name}` names two fits or analyses. Rename one.")

    def seed(self, *labels: str) -> int:
        return derive_seed(self.settings.seed, *labels)

    def batches(self, kind: str, name: str, count: int, within: range | None = None) -> list[str]:
        """The files of `count` replicates, or only those that hold some `within` a range."""
        within = within or range(count)
        return [
            self.layout.batch(kind, name, span_name(batch))
            for batch in self._planned(kind, name, count)
            if batch.start < within.stop and within.start < batch.stop
        ]

    def reach(self, kind: str, name: str, count: int) -> int:
        """The replicates in those files, of which a finished one may hold more than are asked."""
        return max((batch.stop for batch in self._planned(kind, name, count)), default=0)

    def _planned(self, kind: str, name: str, count: int) -> list[range]:
        if (pattern := self.layout.batch(kind, name, "*")) not in self._batches:
            self._batches[pattern] = plan_batches(pattern, count, self.settings.batch_size)
        return self._batches[pattern]


def study_model(path: str, options: str | None, generation_time: float | None) -> Model:
    """The study's generation time applies to generic models; any other states its own units."""
    model = load_model(path, options=options)
    if generation_time and model.scale_to_data:
        return model.with_generation_time(generation_time)
    return model


@contextmanager
def blame(*place: str) -> Iterator[None]:
    """Put the file and the key before the message of any mistake."""
    try:
        yield
    except AfsError as error:
        raise InputError(": ".join([*place, as_config_keys(str(error))])) from None


def require_name(name: str, known: Collection[str], what: str) -> None:
    if name not in known:
        raise InputError(f"there is no {what} named `{name}`. {suggest(name, known)}")
