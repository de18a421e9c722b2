"""A finished choice among models, and the files that it is written to."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from afs.files.atomic import write_text
from afs.files.text import PathLike
from afs.inference.result import FitResult
from afs.inference.summary import ESTIMATE_COLUMNS, quantities, table_lines
from afs.models.model import Model
from afs.models.writing import model_text
from afs.plots.comparison import comparison_panel
from afs.plots.figure import StandaloneFigure, write_standalone
from afs.plots.fits import model_panel
from afs.plots.history import sizes_panel
from afs.plots.spectra import described
from afs.report.assembly import Part, panel_image, write_report
from afs.report.formats import format_tsv
from afs.report.methods import fit_methods, interval_method, selection_method, spectrum_method
from afs.report.page import Block, Caution, Folded, Preformatted
from afs.report.table import Table

if TYPE_CHECKING:
    from pandas import DataFrame

FILES = ("ranking.tsv", "support.tsv", "best.json", "best.yaml", "report.html")
SIZE_FILES = ("sizes.tsv", "sizes.png")
_SIZES_HEADER = re.compile(rb"^time\tsize\tlower\tupper", re.MULTILINE)
_PRINTED, _SHOWN = 5, 12  # models
_BEHIND = "Behind the best"
_LABELS = {
    **{"rank": "Rank", "model": "Model", "parameters": "Parameters"},
    **{"log_likelihood": "Log-likelihood", "behind": _BEHIND, "weight": "Weight"},
    **{"note": "Note", "description": "History"},
}


@dataclass(frozen=True, repr=False)
class Choice:
    """The best of the models that were tried, and how sure that is.

    Attributes:
        fit: The best model's. Its own `warnings` are of its estimates.
        ranking: Every model tried, best first, and then those that failed.
        support: For each feature of the best model, its weight against the other answers.
        models: The best and its rivals by name, each with its estimates as its starts.
        p_value: The chance that a true model fits as badly as the best does.
        notes: Sentences on the best model, on how the models were ranked, and on how well it fits.
        warnings: Reasons to doubt the choice, as sentences.
        sizes: For one population, its size in individuals through time; otherwise None.
        interrupted: Whether Ctrl-C ended the work early.
        data_warnings: Reasons to doubt the data, as sentences.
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

    def __repr__(self) -> str:
        return f"<Choice {self.fit.model.name} of {len(self.ranking)} models>"

    def __str__(self) -> str:
        top = self.ranking.dropna(subset="rank").head(_PRINTED)
        ranks = [
            (e.model, str(e.parameters), f"{e.log_likelihood:.2f}", f"{e.behind:.1f}", e.note)
            for e in top.itertuples()
        ]
        support = [(e.feature, e.answer, _percent(e.support)) for e in self.support.itertuples()]
        lines = [self.fit.model.description, str(self.fit)]
        lines += table_lines(("Model", "Parameters", "Log-likelihood", "Behind", ""), ranks)
        lines += table_lines(("Feature", "Answer", "Support"), support)
        return "\n".join([*lines, "", *self.notes]).lstrip()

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
    fit, (ranking, support, stored, model, report) = choice.fit, (Path(folder, n) for n in FILES)
    names = [each["name"] for each in fit.provenance.get("inputs", ())[:1]]
    source, sampled = (
        ", ".join([*names, described(fit.data)]),
        ", ".join(fit.data.populations or ()),
    )
    _remove_sizes(Path(folder))
    fit.write(stored)
    write_text(model, model_text(choice.model))
    frames = {ranking: choice.ranking, support: choice.support}
    if choice.sizes is not None:
        frames[Path(folder, SIZE_FILES[0])] = choice.sizes
        standalone = StandaloneFigure(f"The size of {sampled}", [sizes_panel(choice.sizes)], source)
        write_standalone(Path(folder, SIZE_FILES[1]), standalone)
    for path, frame in frames.items():
        write_text(path, format_tsv(Table(path.stem, source, frame)))
    name, tried = fit.model.name, int(choice.ranking["rank"].count())
    methods = [
        spectrum_method(fit.data, "The data set"),
        selection_method(sampled, f"{tried} models", choice.notes),
        *fit_methods(fit, name),
        *([interval_method(name, linked=bool(fit.linkage))] if fit.intervals else []),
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
    answer: list[Block] = [
        f"{winner} {fit.model.description}",
        image(model_panel(fit)),
        *([] if choice.sizes is None else [image(sizes_panel(choice.sizes))]),
        Table.of(f"Estimates: {fit.model.name}", source, columns, rows, notes=fit.notes),
        *(Caution(respell(each)) for each in dict.fromkeys([*choice.data_warnings, *fit.warnings])),
    ]
    yield Part(["The best model"], answer)
    sureness: list[Block] = [
        *ranked_by,
        *(Caution(respell(each)) for each in choice.warnings),
        *choice_tables(choice.ranking, choice.support, source),
        "A spectrum cannot tell all histories apart, and only these were tried.",
    ]
    yield Part(["How sure the choice is"], sureness)
    yield Part(["Does it fit?"], [goodness, image(comparison_panel(fit.data, fit.expected))])
    files = (Folded(name, [Preformatted(model_text(e))]) for name, e in choice.models.items())
    yield Part(["Model files"], ["Each starts from its estimates. Save one to fit it.", *files])


def choice_tables(ranking: "DataFrame", support: "DataFrame", source: str) -> list[Table]:
    """The support for each feature, and the top of the ranking with all that failed."""
    rows = [
        (e.feature, e.answer, _percent(e.support), f"{e.otherwise} ({e.by_model})", e.behind)
        for e in support.itertuples()
    ]
    columns = ["Feature", "In the best model", "Support", "The best other answer", _BEHIND]
    weighing = (
        "Each answer is weighed by the best model that gives it. A well-supported no means that "
        "the feature is not needed, and not that a weak one is ruled out."
    )
    caption = "The support for each feature"
    features = Table.of(caption, source, columns, rows, notes=[weighing], decimals={_BEHIND: 1})
    top = ranking[(ranking.index < _SHOWN) | ranking["rank"].isna()][list(_LABELS)]
    models = Table(
        f"The best of the {len(ranking)} models tried",
        source,
        top.rename(columns=_LABELS),
        notes=["A model that is under 6 units behind fits about as well. `ranking.tsv` lists all."],
        decimals={"Log-likelihood": 2, _BEHIND: 1, "Weight": 2},
    )
    return [features, models]


def _meaning(fit: FitResult, name: str) -> str:
    return fit.model.parameters[name].description if name in fit.model.parameters else ""


def _percent(share: float) -> str:
    return "over 99%" if share > 0.99 else f"{share:.0%}"
