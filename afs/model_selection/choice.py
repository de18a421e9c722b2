"""A finished choice among models, and the files that it is written to."""

import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from afs.files.atomic import write_text
from afs.files.text import PathLike
from afs.inference.phrases import number, span
from afs.inference.result import FitResult
from afs.inference.summary import quantities, table_lines
from afs.models.model import Model
from afs.models.writing import model_text
from afs.plots.comparison import comparison_panel
from afs.plots.figure import Panel, compose, render
from afs.plots.fits import model_panel
from afs.plots.settings import PlotSettings
from afs.plots.sheet import Sheet, write_sheet
from afs.plots.sizes import sizes_panel
from afs.plots.spectra import described
from afs.plots.style import house_style
from afs.report.formats import format_tsv
from afs.report.page import Block, Caution, Folded, Image, Preformatted, Section, write_page
from afs.report.table import Table

if TYPE_CHECKING:
    from pandas import DataFrame

FILES = ("ranking.tsv", "support.tsv", "best.json", "best.yaml", "report.html")
SIZE_FILES = ("sizes.tsv", "sizes.png")
_PRINTED, _SHOWN = 5, 12  # models
_LABELS = {
    **{"rank": "Rank", "model": "Model", "parameters": "Parameters"},
    **{"log_likelihood": "Log-likelihood", "behind": "Behind the best", "weight": "Weight"},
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
        sizes: For one population, its size through time.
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

    def __repr__(self) -> str:
        return f"<Choice {self.fit.model.name} of {len(self.ranking)} models>"

    def __str__(self) -> str:
        ranks = [
            (
                row.model,
                str(row.parameters),
                f"{row.log_likelihood:.2f}",
                f"{row.behind:.1f}",
                row.note,
            )
            for row in self.ranking.dropna(subset="rank").head(_PRINTED).itertuples()
        ]
        support = [
            (row.feature, row.answer, _percent(row.support)) for row in self.support.itertuples()
        ]
        return "\n".join(
            [
                self.fit.model.description,
                str(self.fit),
                *table_lines(("Model", "Parameters", "Log-likelihood", "Behind", ""), ranks),
                *table_lines(("Feature", "Answer", "Support"), support),
                "",
                *self.notes,
            ]
        ).lstrip()

    @property
    def model(self) -> Model:
        """The best, to edit or fit again."""
        return self.models[self.fit.model.name]

    def write(self, folder: PathLike) -> None:
        """Write what `afs compare` and `afs search` do."""
        ranking, support, fit, model, report = (Path(folder, name) for name in FILES)
        names = [each["name"] for each in self.fit.provenance.get("inputs", ())[:1]]
        source = ", ".join([*names, described(self.fit.data)])
        self.fit.write(fit)
        write_text(model, model_text(self.model))
        for path, frame in (
            (ranking, self.ranking),
            (support, self.support),
            (Path(folder, SIZE_FILES[0]), self.sizes),
        ):
            if frame is not None:
                write_text(path, format_tsv(Table(path.stem, source, frame)))
        if self.sizes is not None:
            title = f"The size of {self.fit.samples[0].name}"
            write_sheet(
                Path(folder, SIZE_FILES[1]), Sheet(title, [sizes_panel(self.sizes)], source)
            )
        with tempfile.TemporaryDirectory(prefix="afs-") as scratch:
            title = f"The history of {', '.join(sample.name for sample in self.fit.samples)}"
            write_page(
                report, title, self._sections(source, Path(scratch)), subtitle=f"From {source}."
            )

    def _sections(self, source: str, scratch: Path) -> list[Section]:
        fit = self.fit

        def image(name: str, panel: Panel) -> Image:
            with house_style():
                settings = PlotSettings()
                content = render(compose([panel], source, settings), "png", settings.dpi)
            (scratch / name).write_bytes(content)
            return Image(scratch / name, panel.caption)

        rows = [
            (
                name,
                number(value),
                span(interval) if interval else "",
                unit,
                remark,
                _meaning(fit, name),
            )
            for name, value, interval, unit, remark in quantities(fit)
        ]
        columns = ["Parameter", "Estimate", "95% interval", "Unit", "Note", "Meaning"]
        answer: list[Block] = [
            " ".join([*self.notes[:1], fit.model.description]),
            image("model", model_panel(fit)),
            *([] if self.sizes is None else [image("sizes", sizes_panel(self.sizes))]),
            Table.of(f"Estimates: {fit.model.name}", source, columns, rows, notes=fit.notes),
            *map(Caution, fit.warnings),
        ]
        sureness: list[Block] = [
            *self.notes[1:-1],
            *map(Caution, self.warnings),
            *choice_tables(self.ranking, self.support, source),
        ]
        files = [
            Folded(name, [Preformatted(model_text(model))]) for name, model in self.models.items()
        ]
        return [
            Section("The best model", answer),
            Section(
                "How sure the choice is",
                [
                    *sureness,
                    "A spectrum cannot tell all histories apart, and only these were tried.",
                ],
            ),
            Section(
                "Does it fit?",
                [self.notes[-1], image("fit", comparison_panel(fit.data, fit.expected))],
            ),
            Section("Model files", ["Each starts from its estimates. Save one to fit it.", *files]),
        ]


def choice_tables(ranking: "DataFrame", support: "DataFrame", source: str) -> list[Table]:
    """The support for each feature, and the top of the ranking with all that failed."""
    rows = [
        (
            row.feature,
            row.answer,
            _percent(row.support),
            f"{row.otherwise} ({row.by_model})",
            row.behind,
        )
        for row in support.itertuples()
    ]
    columns = [
        "Feature",
        "In the best model",
        "Support",
        "The best other answer",
        "Behind the best",
    ]
    top = ranking[(ranking.index < _SHOWN) | ranking["rank"].isna()][list(_LABELS)]
    return [
        Table.of(
            "The support for each feature",
            source,
            columns,
            rows,
            notes=[
                "Each answer is weighed by the best model that gives it. A well-supported no means "
                "that the feature is not needed, and not that a weak one is ruled out."
            ],
            decimals={columns[-1]: 1},
        ),
        Table(
            f"The best of the {len(ranking)} models tried",
            source,
            top.rename(columns=_LABELS),
            notes=[
                "A model that is under 6 units behind fits about as well. `ranking.tsv` lists all."
            ],
            decimals={"Log-likelihood": 2, "Behind the best": 1, "Weight": 2},
        ),
    ]


def _meaning(fit: FitResult, name: str) -> str:
    return fit.model.parameters[name].description if name in fit.model.parameters else ""


def _percent(share: float) -> str:
    return "over 99%" if share > 0.99 else f"{share:.0%}"
