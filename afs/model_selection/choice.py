"""A finished choice among models, and the files that it is written to."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from afs.files.atomic import write_text
from afs.files.text import PathLike
from afs.inference.cautions import misfit
from afs.inference.result import FitResult
from afs.inference.summary import ESTIMATE_COLUMNS, quantities, table_lines
from afs.model_selection.features import newick
from afs.model_selection.tables import (
    ANSWER_COLUMNS,
    answer_rows,
    answer_table,
    choice_tables,
    f_blocks,
    summary_panel,
    support_lines,
    worst,
)
from afs.models.model import Model
from afs.models.writing import model_text
from afs.plots.figure import StandaloneFigure, write_standalone
from afs.plots.fits import fitted_data, misfit_panels, model_panel
from afs.plots.history import sizes_panel
from afs.report.assembly import ANSWER, Part, panel_image, write_report
from afs.report.formats import format_tsv
from afs.report.gravity import by_gravity
from afs.report.ld import ld_table
from afs.report.methods import fit_methods, interval_method, selection_method, spectrum_method
from afs.report.page import Block, Caution, Folded, Preformatted
from afs.report.table import Table

if TYPE_CHECKING:
    from pandas import DataFrame

FILES = (
    "ranking.tsv",
    "support.tsv",
    "best.json",
    "best.yaml",
    "report.html",
    "summary.tsv",
    "best.nwk",
)
CHECKPOINT = "unfinished.json"
F_FILE = "f_statistics.tsv"
SIZE_FILES = ("sizes.tsv", "sizes.png")
_SIZES_HEADER = re.compile(rb"^time\tsize\tlower\tupper", re.MULTILINE)
_PRINTED = 5  # models


@dataclass(frozen=True, repr=False)
class Choice:
    """The best of the models that were tried, and how sure that is.

    Attributes:
        fit: The best model's. Its own `warnings` are of its estimates.
        ranking: Every model tried, best first, and then those that failed.
        support: For each feature of the best model, its weight against the other answers; and
            for each that it lacks, a `limit` on how much the data allow.
        models: The best and its rivals by name, each with its estimates as its starts.
        p_value: The chance that a true model fits as badly as the best does.
        notes: Sentences on the best model, on how the models were ranked, and on how well it fits.
        warnings: Reasons to doubt the choice, as sentences.
        sizes: For one population, its size in individuals through time; otherwise None.
        interrupted: Whether Ctrl-C ended the work early.
        data_warnings: Reasons to doubt the data, as sentences.
        summary: The answer across models: each pair's separation and split, their ancestry from
            one another, and the sizes through time. An open limit is missing.
        f_statistics: For 4 to 15 populations, every f3, f4 and D, with its standard error and the
            best model's value; otherwise None.
    """

    fit: FitResult
    ranking: "DataFrame"
    support: "DataFrame"
    models: dict[str, Model]
    p_value: float
    notes: list[str]
    warnings: list[str]
    sizes: "DataFrame | None"
    interrupted: bool
    data_warnings: Sequence[str] = ()
    summary: "DataFrame | None" = None
    f_statistics: "DataFrame | None" = None

    def __repr__(self) -> str:
        return f"<Choice {self.fit.model.name} of {len(self.ranking)} models>"

    def __str__(self) -> str:
        top = self.ranking.dropna(subset="rank").head(_PRINTED)
        ranks = [
            (e.model, str(e.parameters), f"{e.log_likelihood:.2f}", f"{e.behind:.1f}", e.note)
            for e in top.itertuples()
        ]
        lines = [self.fit.model.description, str(self.fit)]
        lines += table_lines(("Model", "Parameters", "Log-likelihood", "Behind", ""), ranks)
        lines += support_lines(self.support)
        if self.summary is not None:
            lines += table_lines(ANSWER_COLUMNS, [*answer_rows(self.summary)])
        notes = [*self.notes, *([] if self.f_statistics is None else [worst(self.f_statistics)])]
        return "\n".join([*lines, "", *notes]).lstrip()

    @property
    def cautions(self) -> list[str]:
        """The warnings about the data, the choice and the best fit, the gravest first."""
        own = (each for each in self.fit.warnings if each not in misfit(self.fit))
        return by_gravity([*dict.fromkeys([*self.data_warnings, *self.warnings, *own])])

    @property
    def model(self) -> Model:
        """The best, to edit or fit again."""
        return self.models[self.fit.model.name]

    def write(self, folder: PathLike) -> None:
        """Write the tables, the best model and its fit, and the report, as the commands do.

        Args:
            folder: Where to put them. It is made if it is new.

        Returns:
            None.
        """
        write_choice(self, folder)


def write_choice(choice: Choice, folder: PathLike, respell: Callable[[str], str] = str) -> None:
    """`respell` gives the options that a warning names as the reader would write them."""
    ranking, support, stored, model, report, summary, tree = (Path(folder, n) for n in FILES)
    fit = choice.fit
    names = [each["name"] for each in fit.provenance.get("inputs", ())[:1]]
    source = ", ".join([*names, fitted_data(fit)])
    sampled = ", ".join(sample.name for sample in fit.samples)
    _remove_sizes(Path(folder))
    fit.write(stored)
    write_text(model, model_text(choice.model))
    write_text(tree, newick(fit.problem, fit.parameters) + "\n")
    frames = {ranking: choice.ranking, support: choice.support, summary: choice.summary}
    frames[Path(folder, F_FILE)] = choice.f_statistics
    if choice.sizes is not None:
        frames[Path(folder, SIZE_FILES[0])] = choice.sizes
        standalone = StandaloneFigure(f"The size of {sampled}", [sizes_panel(choice.sizes)], source)
        write_standalone(Path(folder, SIZE_FILES[1]), standalone)
    for path, frame in frames.items():
        if frame is not None:
            write_text(path, format_tsv(Table(path.stem, source, frame)))
    name, tried = fit.model.name, int(choice.ranking["rank"].count())
    methods = [
        *([] if fit.problem.counts is None else [spectrum_method(fit.data, "The data set")]),
        selection_method(sampled, f"{tried} models", choice.notes),
        *fit_methods(fit, name),
        *(
            [interval_method(name, linked=bool(fit.linkage), by_curvature=fit.by_curvature)]
            if fit.intervals
            else []
        ),
    ]
    parts, title = _parts(choice, source, respell), f"The history of {sampled}"
    write_report(report, title, f"From {source}.", parts, methods, fit.seed)


def _remove_sizes(folder: Path) -> None:
    """The sizes of an earlier choice must not pass for this one's."""
    sizes, figure = (folder / name for name in SIZE_FILES)
    # A user's own files may have these two names, which this choice need not write.
    if sizes.is_file() and _SIZES_HEADER.search(sizes.read_bytes()[:4096]):
        sizes.unlink()
        figure.unlink(missing_ok=True)


def _parts(choice: Choice, source: str, respell: Callable[[str], str]) -> Iterator[Part]:
    fit, (winner, *ranked_by, goodness) = choice.fit, choice.notes
    image = partial(panel_image, source=source)
    rows = [(*row.cells, _meaning(fit, row.name)) for row in quantities(fit)]
    columns = [*ESTIMATE_COLUMNS, "Meaning"]
    answer: list[Block] = [Caution(respell(each)) for each in choice.cautions]
    if choice.summary is not None:
        answer += [answer_table(choice.summary, source), image(summary_panel(choice.summary))]
    yield Part([ANSWER], answer)
    best: list[Block] = [
        f"{winner} {fit.model.description}",
        image(model_panel(fit)),
        *([] if choice.sizes is None else [image(sizes_panel(choice.sizes))]),
        Table.of(f"Estimates: {fit.model.name}", source, columns, rows, notes=fit.notes),
    ]
    yield Part(["The best model"], best)
    sureness: list[Block] = [
        *ranked_by,
        *choice_tables(choice.ranking, choice.support, source),
        "Genomes cannot tell all histories apart, and only these were tried.",
    ]
    yield Part(["How sure the choice is"], sureness)
    f_statistics = [] if choice.f_statistics is None else f_blocks(choice.f_statistics, source)
    ld = [ld_table(fit, source)] if fit.ld_test else []
    yield Part(["Does it fit?"], [goodness, *map(image, misfit_panels(fit)), *ld, *f_statistics])
    files = (Folded(name, [Preformatted(model_text(e))]) for name, e in choice.models.items())
    yield Part(["Model files"], ["Each starts from its estimates. Save one to fit it.", *files])


def _meaning(fit: FitResult, name: str) -> str:
    return fit.model.parameters[name].description if name in fit.model.parameters else ""
