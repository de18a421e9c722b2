"""A fit whose model is found by the study: the best of those compared, or of a search."""

from collections import ChainMap
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

from afs.errors import InputError
from afs.files.atomic import write_text
from afs.files.provenance import provenance
from afs.graphs.search import MAX_POPULATIONS
from afs.inference.inputs import Observed, counts_of, read_observed
from afs.inference.ld_inputs import ld_beside
from afs.inference.options import FOR_ONE_MODEL, FitOptions
from afs.inference.storage import demes_text
from afs.likelihood.resamples import LinkageError
from afs.model_selection.candidate_fits import CandidateFit
from afs.model_selection.checkpoint import Divided, RoundDone
from afs.model_selection.choice import CHECKPOINT
from afs.model_selection.features import newick
from afs.model_selection.graph_evidence import check_count
from afs.model_selection.run import choose, most_entries, strategy_for
from afs.model_selection.strategy import Strategy
from afs.model_selection.summary import MANY
from afs.model_selection.tables import answer_table, choice_tables, summary_panel, worst
from afs.model_selection.trees import read_newick
from afs.models.families import families
from afs.models.model import Model
from afs.models.writing import model_text
from afs.parallel import Workers
from afs.plots.figure import Panel, message_panel
from afs.plots.graphs import f_statistics_panel
from afs.plots.history import sizes_panel
from afs.report.methods import Method, selection_method
from afs.report.table import Cell, Table
from afs.study.analyses.data.jobs import Resampling
from afs.study.analyses.fit import Fit, FitSettings
from afs.study.job import Findings, Job, Record, Rule
from afs.study.layout import NAME, SPAN
from afs.study.report_items import FigureOf, Item, ReportItems, Shown, TableOf, paragraph, warnings
from afs.study.sources import Input, ModelFile
from afs.study.study import Study, blame, study_model

if TYPE_CHECKING:
    from pandas import DataFrame

Made = TypeVar("Made")

_PARTS = 6  # the jobs that share out the initial fits
# A search of many populations has so many rounds of so many jobs. The last job does any rest.
_ROUNDS, _ROUND_PARTS = 12, 3
_CORES = 4  # for the rest of the search, which fits about so many models in a round
# A study's profiles follow the fit, so they serve for a chosen model too.
_NOT_FOR_A_CHOICE = [key for key in (*FOR_ONE_MODEL, "inherit") if key != "profiles"]


def fit_or_choice(study: Study, entry: FitSettings) -> Fit:
    if not (entry.model or entry.compare or entry.search):
        raise InputError(
            "the key `model` is missing. Add it, with a built-in name or a model file; or add "
            "`search: true` to have a model found, or `compare` with a list of them."
        )
    if sum(map(bool, (entry.model, entry.compare, entry.search))) > 1:
        raise InputError("give only one of `model`, `compare` and `search`.")
    if entry.model and entry.budget:
        raise InputError("`budget` is for `compare` and `search`. Remove it, or use `effort`.")
    if entry.tree and not entry.search:
        raise InputError("`tree` is for `search`. Remove it.")
    return Fit(study, entry) if entry.model else Chosen(study, entry)


class Chosen(Fit):
    is_given = False
    findings: str

    def __init__(self, study: Study, entry: FitSettings) -> None:
        for key in (each for each in _NOT_FOR_A_CHOICE if getattr(entry, each)):
            raise InputError(f"`{key}` is for a given `model`. Remove it.")
        super().__init__(study, entry)
        self.findings = self.layout.findings("choice", self.name)

    @property
    def model(self) -> Model:
        raise InputError(
            f"the model of `{self.name}` is not known until the study has run. To use it here, "
            f"give {self.layout.best_model(self.name)} as the `model` of another fit."
        )

    def check(self) -> None:
        self._check_data()
        self._selecting()
        known = self.data.seen.populations
        if self.settings.search:
            check_count(self.data.population_count)
        if known and self.settings.tree:
            with blame("tree"):
                read_newick(self.settings.tree, known)
        with blame("compare"):
            for name in self.settings.compare or ():
                member = next(iter(families().get(name, [name])))
                count = len(study_model(member, None, None).populations)
                if known and count not in (0, len(known)) and not self.settings.demes:
                    raise InputError(
                        f"{name} is for {count} population(s), and data[{self.data.name}] has "
                        f"{len(known)}. Choose other models, or `search: true`."
                    )

    def rules(self) -> Iterator[Rule]:
        layout, selecting, stage = self.layout, self._selecting(), "Finding the model"
        if self.settings.search and self.data.population_count > MANY:
            outputs = [layout.batch("search_rounds", NAME, SPAN)]
            yield Rule("search_round", stage, outputs, self._round, 240)
            job = partial(Choose, selecting=selecting, parts=[], rounds=self._rounds(_ROUNDS))
        else:
            outputs = [layout.batch("initial_fits", NAME, SPAN)]
            yield Rule("open_choice", stage, outputs, partial(FitInitial, selecting=selecting), 240)
            parts = [layout.batch("initial_fits", self.name, f"{n}-{n}") for n in range(_PARTS)]
            job = partial(Choose, selecting=selecting, parts=parts)
        outputs = [
            layout.fit(NAME),
            layout.demes(NAME),
            layout.best_model(NAME),
            layout.best_tree(NAME),
            layout.findings("choice", NAME),
        ]
        yield Rule("choose", stage, outputs, job, 480, cores=_CORES)

    def _round(self, span: str) -> "SearchRound":
        """Its span is the round's number and the part's."""
        number, part = map(int, span.split("-"))
        return SearchRound(selecting=self._selecting(), earlier=self._rounds(number), part=part)

    def _rounds(self, count: int) -> list[list[str]]:
        return [
            [self.layout.batch("search_rounds", self.name, f"{n}-{p}") for p in range(_ROUND_PARTS)]
            for n in range(count)
        ]

    def report_items(self) -> Iterator[ReportItems]:
        yield self.showing(
            ChoiceReport,
            findings=self.findings,
            compared=bool(self.settings.compare),
            has_sizes=len(self.data.seen.populations) < 2,
            has_quartets=4 <= self.data.population_count <= MAX_POPULATIONS,
        )
        yield from super().report_items()

    def _selecting(self) -> "Selecting":
        years, budget = self.study.settings.generation_time, self.settings.budget
        return Selecting(
            spectrum=self.spectrum,
            ld=self.ld,
            resampling=self.resampling,
            models=self.settings.compare,
            options=self.options(
                starts=None, generation_time=years, budget=budget, tree=self.settings.tree
            ),
            resampling_seed=self.study.seed("godambe", self.data.name),
            companions=self.companions(self.settings.compare or ()),
        )


class Selecting(Record):
    spectrum: Input | None
    resampling: Resampling
    models: list[ModelFile] | None  # None for a search
    options: FitOptions
    resampling_seed: int  # as for the ranking of the study's fits, so that the two agree
    companions: list[Input] = []  # which are read beside the `models`
    ld: Input | None = None

    def strategy(self) -> Strategy:
        try:
            return self._strategy(self.resampling)
        except LinkageError:  # the assessment meets the same cause, and warns of it
            return self._strategy(None)

    def _strategy(self, resampling: Resampling | None) -> Strategy:
        models, options = self.models or None, self.options
        if self.spectrum is None:
            observed = read_observed(str(self.ld), None, options)
        else:
            data = self.resampling.data(self.spectrum)
            counts = counts_of(data, options.marginals, most_entries(models))
            source = resampling.open(data) if resampling else None
            ld = ld_beside(self.ld, counts, None, source) if self.ld else None
            observed = Observed(counts, source, whole=data, ld=ld)
        return strategy_for(observed, options, self.resampling_seed if resampling else 1, models)


class RoundResults(Findings):
    results: dict[int, Any] | None  # by the task's place; None once the search has ended


def _read_rounds(files: list[list[str]]) -> list[dict[int, Any]]:
    parts = ([RoundResults.read(path).results or {} for path in each] for each in files)
    return [dict(ChainMap(*each)) for each in parts]


class SearchRound(Job):
    """Retraces the search so far, and does its part of the next tasks."""

    selecting: Selecting
    earlier: list[list[Input]]
    part: int

    def run(self, stored: str) -> None:
        rounds, results = _read_rounds(self.earlier), None
        try:
            if all(rounds):
                strategy = self.selecting.strategy()
                strategy.improve(Divided(Workers(strategy, 1), rounds, self.part, _ROUND_PARTS))
        except RoundDone as done:
            results = done.results
        RoundResults(results=results).write(stored)


class InitialFits(Findings):
    fits: dict[int, list[CandidateFit]]  # by the task's place


class FitInitial(Job):
    selecting: Selecting
    span: str

    def run(self, stored: str) -> None:
        strategy, part = self.selecting.strategy(), int(self.span.partition("-")[0])
        tasks = list(enumerate(strategy.initial_tasks()))[part::_PARTS]
        InitialFits(fits={place: strategy.initial_fits(task) for place, task in tasks}).write(
            stored
        )


class Rows(Record):
    columns: list[str]
    rows: list[list[Cell]]

    @staticmethod
    def of(table: Table) -> "Rows":
        return Rows(columns=table.columns, rows=table.rows)

    def table(self, caption: str, source: str) -> Table:
        return Table.of(caption, source, self.columns, self.rows)


class ChoiceFindings(Findings):
    notes: list[str]
    frames: dict[str, Rows]  # ranking, support, summary, and for one population sizes
    models: dict[str, str]


class Choose(Job):
    selecting: Selecting
    parts: list[Input]
    rounds: list[list[Input]] = []

    def on_cores(self, cores: int) -> Self:
        options = replace(self.selecting.options, cores=cores)
        selecting = self.selecting.model_copy(update={"options": options})
        return self.model_copy(update={"selecting": selecting})

    def run(self, stored: str, graph: str, model: str, tree: str, findings: str) -> None:
        tasks = {
            place: each
            for path in self.parts
            for place, each in InitialFits.read(path).fits.items()
        }
        initial = [fit for place in sorted(tasks) for fit in tasks[place]]
        checkpoint = Path(stored).with_name(CHECKPOINT)
        choice = choose(self.selecting.strategy(), initial, checkpoint, _read_rounds(self.rounds))
        if choice.interrupted:
            raise KeyboardInterrupt
        inputs = filter(None, [self.selecting.spectrum, self.selecting.ld])
        replace(choice.fit, provenance=provenance(inputs)).write(stored)
        write_text(graph, demes_text(choice.fit))
        write_text(model, model_text(choice.model))
        write_text(tree, newick(choice.fit.problem, choice.fit.parameters) + "\n")
        frames = {"ranking": choice.ranking, "support": choice.support, "sizes": choice.sizes}
        frames |= {"summary": choice.summary, "f_statistics": choice.f_statistics}
        counts = {"models": len(choice.ranking), "ranked": int(choice.ranking["rank"].count())}
        ChoiceFindings(
            values=counts | {"p_value": choice.p_value},
            warnings=choice.warnings,
            notes=choice.notes,
            frames={
                n: Rows.of(Table(n, n, each)) for n, each in frames.items() if each is not None
            },
            models={name: model_text(each) for name, each in choice.models.items()},
        ).write(findings)
        checkpoint.unlink(missing_ok=True)


def summary_items(name: str, findings: str, source: str) -> Iterator[Item]:
    """The answer across models. The findings of afs 0.2.0 have none."""
    lacking = (
        "This model was found by an earlier release. Run it again for the answer across models."
    )

    def made(make: Callable[["DataFrame"], Made], otherwise: Made) -> Made:
        rows = ChoiceFindings.read(findings).frames.get("summary")
        return make(rows.table(name, source).frame) if rows else otherwise

    empty = partial(Table.of, "The history", source, [lacking], [])
    yield TableOf(name, lambda: made(partial(answer_table, source=source), empty()))
    yield FigureOf(name, lambda: [made(summary_panel, message_panel(lacking))])


class ChoiceReport(ReportItems):
    findings: Input
    compared: bool
    has_sizes: bool  # or may have: the data's populations need not be known before the run
    has_quartets: bool = False

    def items(self) -> Iterator[Item]:
        yield self._remarks
        yield TableOf(f"{self.name}_support", lambda: self._shown()[0])
        yield TableOf(f"{self.name}_best_models", lambda: self._shown()[1])
        yield TableOf(f"{self.name}_ranking", partial(self._table, "ranking"), shown=False)
        yield TableOf(f"{self.name}_summary", partial(self._table, "summary"), shown=False)
        if self.has_quartets:
            name = f"{self.name}_f_statistics"
            yield TableOf(name, partial(self._table, "f_statistics"), shown=False)
            yield FigureOf(name, self._f_figure)
        if self.has_sizes:
            yield TableOf(f"{self.name}_sizes", partial(self._table, "sizes"), shown=False)
            yield FigureOf(f"{self.name}_sizes", self._figure)

    def methods(self) -> Iterator[Method]:
        found = ChoiceFindings.read(self.findings)
        how = (
            "given models" if self.compared else "structures that a search built feature by feature"
        )
        yield selection_method(self.title, f"{found.values['models']:.0f} {how}", found.notes)

    def _remarks(self) -> Iterator[Shown]:
        found = ChoiceFindings.read(self.findings)
        yield paragraph(" ".join(found.notes))
        yield from warnings(found.warnings)
        for name, text in found.models.items():
            yield Shown(form="listing", text=text, folded_as=f"The model file of {name}")

    def _table(self, name: str) -> Table:
        empty = Rows(columns=["time", "size", "lower", "upper"], rows=[])
        return ChoiceFindings.read(self.findings).frames.get(name, empty).table(name, self.source)

    def _shown(self) -> list[Table]:
        return choice_tables(
            self._table("ranking").frame, self._table("support").frame, self.source
        )

    def _f_figure(self) -> list[Panel]:
        table = self._table("f_statistics").frame
        if table.empty:
            return [message_panel("An earlier release found this model, without f-statistics.")]
        panel = f_statistics_panel(table)
        return [replace(panel, caption=f"{panel.caption} {worst(table)}")]

    def _figure(self) -> list[Panel]:
        sizes = self._table("sizes").frame
        return [
            sizes_panel(sizes)
            if len(sizes)
            else message_panel("Size through time is for one population.")
        ]
