"""A model's best parameters for one data set, and the base of the stages that follow a fit."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, StrictBool

from afs.errors import AfsError, InputError
from afs.files.atomic import write_text
from afs.files.provenance import provenance
from afs.inference.fitting import fit_with
from afs.inference.inputs import counts_of
from afs.inference.options import FitOptions
from afs.inference.result import FitResult
from afs.inference.storage import demes_text
from afs.inference.summary import reached
from afs.likelihood.problem import match_data
from afs.likelihood.resamples import LinkageError
from afs.models.fastsimcoal import companion
from afs.models.inbreeding import requested
from afs.models.loading import model_files
from afs.models.map_factor import MAP_FACTOR
from afs.models.model import Model
from afs.models.populations import match_populations
from afs.plots.decay import decay_panel
from afs.plots.fits import fitted_drawing
from afs.plots.history import Drawing, history_panel
from afs.report.ld import decay_table, ld_table
from afs.report.methods import fit_methods
from afs.simulation.design import Design
from afs.simulation.ms_command import ms_command, refuse_complications
from afs.simulation.simulate import NEUTRAL_ONLY
from afs.solvers.grid import GridSolver
from afs.solvers.mixture import check_samples
from afs.solvers.observation import check_observable
from afs.solvers.samples import Sample
from afs.spectra.marginals import outline
from afs.study.analyses.data.analysis import Data
from afs.study.analyses.data.jobs import Resampling
from afs.study.job import Job, Rule
from afs.study.layout import NAME
from afs.study.report_items import FigureOf, Item, Method, ReportItems, Shown, TableOf, X, paragraph
from afs.study.settings import (
    Count,
    Entry,
    Grids,
    Name,
    Pair,
    Settings,
    Switch,
    Text,
    Texts,
    Values,
    Wanted,
)
from afs.study.sources import Input, Located, ModelFile
from afs.study.study import Analysis, Study, blame, require_name, study_model

Effort = Annotated[float, Field(gt=0, le=1000), Wanted("a factor above 0, up to 1,000")]
Limit = Annotated[float, Field(gt=0, allow_inf_nan=False), Wanted("a number above 0")]
Demes = Annotated[dict[str, Text], Wanted("each population's deme, such as {Han Chinese: CHB}")]
Coefficient = Annotated[float, Field(ge=0, le=1)] | Literal["free"]
Inbreeding = Annotated[
    StrictBool
    | list[Text]
    | dict[str, Annotated[Coefficient, Wanted("an F from 0 to 1, or free")]],
    Wanted("true, a list of populations, or each one's F, such as {A: 0.4, B: free}"),
]


class OptionKeys(Settings):
    """The keys that are options of `afs.fit`.

    Attributes:
        fixed: Parameters to hold, with their values.
        release: Parameters to fit although the model file fixes them.
        start: Starting values, in place of the model's.
        bounds: Bounds in place of the model's, such as `{T: [100, 1e5]}`.
        inbreeding: True to fit each population's F. Or a list of the populations, or each one's F,
            as in `{A: 0.4, B: free}`.
        demes: The deme of each population whose name is not that of its deme.
        sample_times: The age of each ancient sample, in the model's units.
        ascertained_in: The allele copies of the panel in which the SNPs were found, such as `{YRI:
            2}`.
        starts: Replaces the top-level one.
        max_seconds: Refuse a spectrum that is predicted to take more seconds, by default 600.
        max_memory: Refuse one that is predicted to need more GB, by default 4.
        effort: Multiplies the global search's work. The top-level `starts` then does not apply.
    """

    fixed: Values = {}
    release: Texts = []
    start: Values = {}
    bounds: Annotated[dict[str, Pair], Wanted("bounds by name, such as {T: [100, 1e5]}")] = {}
    misidentification: Switch = False
    genotype_error: Switch = False
    inbreeding: Inbreeding = False
    barrier_loci: Switch = False
    linked_selection: Switch = False
    demes: Demes = {}
    sample_times: Values = {}
    marginals: Annotated[Literal[0, 2, 3], Wanted("2 for pairs, 3 for triples, or 0")] | None = None
    ascertained_in: Annotated[dict[str, Count], Wanted("the panel's copies, such as {YRI: 2}")] = {}
    solver: Annotated[Literal["auto", "spectral", "grid"], Wanted("auto, spectral or grid")] = (
        "auto"
    )
    grids: Grids | None = None
    starts: Count | None = None
    effort: Effort | None = None
    max_seconds: Limit | None = None
    max_memory: Limit | None = None

    @property
    def coefficients(self) -> bool | list[str] | dict[str, float | None]:
        if not isinstance(self.inbreeding, dict):
            return self.inbreeding
        return {name: None if f == "free" else f for name, f in self.inbreeding.items()}

    def resolved(self, **more: object) -> FitOptions:
        """With `more` options, from elsewhere in the config."""
        return FitOptions.among(
            self.keywords(OptionKeys) | {"inbreeding": self.coefficients} | more
        )


class Inherit(Settings):
    """Parameters that are held at an earlier fit's estimates.

    Attributes:
        fit: The earlier fit.
        parameters: Their names.
    """

    fit: Name
    parameters: Texts


class FitSettings(OptionKeys, Entry):
    """A fit. It has one of `model`, `compare` and `search`.

    Attributes:
        name: By default, that of its model. It becomes a file name.
        like: An earlier fit, whose keys serve wherever this one sets none.
        data: The data set, if there are several.
        model: A built-in name, a model file, a Demes file, or fastsimcoal2's template.
        compare: Families, built-in names and model files to choose among, in place of a `model`.
        search: Find the model, in place of a `model`. The winner of either takes all the keys that
            name no parameter. Tests, `selection` and `inherit` need a given model, such as its
            `best.yaml`.
        fit_to: `[spectrum]`, `[ld]` or `[spectrum, ld]`. LD takes its distances from the data's
            `design`.
        budget: Roughly the seconds that `compare` or `search` may take.
        tree: The order of splits that a search is to keep, such as `((A,B),C)`.
        options: moments' options file, for a plain Demes file.
        free_theta: Ignore the mutation rate.
        intervals: False skips the profile intervals.
        replicates: Replaces the top-level one.
        inherit: Hold some parameters at an earlier fit's estimates. If both fits have a
            conventional bootstrap, each replicate inherits from one of that fit's.
        figures: False leaves out the figures of the model, the residuals and the intervals.
    """

    like: Name | None = None
    data: Name | None = None
    model: ModelFile | None = None
    compare: (
        Annotated[list[ModelFile], Wanted("a list of families, built-in names and model files")]
        | None
    ) = None
    search: Switch = False
    fit_to: Annotated[
        list[Literal["spectrum", "ld"]],
        Field(min_length=1),
        Wanted("[spectrum], [ld] or [spectrum, ld]"),
    ] = ["spectrum"]
    budget: Limit | None = None
    tree: Text | None = None
    options: Annotated[Text, Located()] | None = None
    free_theta: Switch = False
    intervals: Switch = True
    replicates: Count | None = None
    inherit: Annotated[Inherit, Wanted("{fit: NAME, parameters: [...]}")] | None = None
    figures: Switch = True


class Fit(Analysis):
    noun = "fit"
    is_given = True  # whether the model is known before the study runs

    def __init__(self, study: Study, entry: FitSettings) -> None:
        super().__init__(study, entry)
        sets = study.by_name(Data)
        if entry.data is None and len(sets) > 1:
            raise InputError(f"add `data`, to say which to fit: {', '.join(sets)}.")
        entry.resolved()
        starts = None if entry.effort else entry.starts or study.settings.starts
        self.settings = entry.model_copy(update={"starts": starts})
        self.data = study.named(Data, entry.data or next(iter(sets)))
        self.stored = self.layout.fit(self.name)
        self.replicates = entry.replicates or study.settings.replicates
        self.terms = frozenset(entry.fit_to)
        self.spectrum = self.data.spectrum if "spectrum" in self.terms else None
        self.ld = self.layout.ld(self.data.name) if "ld" in self.terms else None
        self.data.needs_ld |= bool(self.ld)
        is_free = entry.free_theta or not self.spectrum
        self.mutation_rate = None if is_free else self.data.settings.mutation_rate
        self.inherited = entry.inherit.parameters if entry.inherit else []
        with blame("inherit"):
            self.parent: Fit | None = (
                study.named(Fit, entry.inherit.fit, "earlier fit") if entry.inherit else None
            )

    @cached_property
    def model(self) -> Model:
        given = self.settings
        assert given.model is not None
        model = study_model(given.model, given.options, self.study.settings.generation_time)
        names = self.data.seen.populations or self._named_populations() or model.populations
        model = given.resolved().extended(model, names)
        return model.with_reserved(MAP_FACTOR) if self.ld else model

    def _named_populations(self) -> list[str]:
        """Where the data's are not yet known, those whose F the settings speak of."""
        given = self.settings
        if not isinstance(given.inbreeding, bool):
            return list(given.inbreeding)
        names = [*given.fixed, *given.release, *given.start, *given.bounds, *self.inherited]
        return [name[2:] for name in dict.fromkeys(names) if name.startswith("F_")]

    def options(self, **more: object) -> FitOptions:
        own = {"mutation_rate": self.mutation_rate, "seed": self.study.seed("fit", self.name)}
        return self.settings.resolved(**own, diagnose=self.settings.intervals, **more)

    def rules(self) -> Iterator[Rule]:
        assert self.settings.model is not None
        job = partial(
            FitModel,
            spectrum=self.spectrum,
            ld=self.ld,
            model=self.settings.model,
            options=self.settings.options,
            generation_time=self.study.settings.generation_time,
            parent=self.parent.stored if self.parent else None,
            inherited=self.inherited,
            resampling=self.resampling,
            settings=self.options(),
            companions=self.companions([self.settings.model]),
        )
        yield Rule("fit", "Fitting", [self.layout.fit(NAME), self.layout.demes(NAME)], job, 240)

    @property
    def resampling(self) -> Resampling:
        return self.data.resampling if self.spectrum else Resampling()

    def refuse_selection(self, key: str) -> None:
        """For a `key` that simulates the fit."""
        if self.settings.model and self.model.selection:
            raise InputError(f"{key} simulates the fit, but {NEUTRAL_ONLY}")

    def require_simulated_spectra(self, key: str) -> None:
        """For a `key` that refits them."""
        self.refuse_selection(key)
        if self.ld:
            raise InputError(
                f"{key} refits simulations, which give no LD to fit. Remove it, or the `ld` of "
                "`fit_to`. The conventional bootstrap does resample LD."
            )

    def companions(self, models: Iterable[str]) -> list[str]:
        beside = [str(each) for model in models for each in companion(Path(model))]
        self.study.finder.found.update(beside)
        return beside

    @property
    def lineage(self) -> list[str]:
        """Its stored fit, and then those that it inherits from."""
        return [self.stored, *(self.parent.lineage if self.parent else ())]

    @property
    def is_carried(self) -> bool:
        """Whether it only carries another fit's history over to its own data."""
        if not self.parent:
            return False
        held = {name for name, each in self.model.parameters.items() if each.fixed}
        held = (held - {*self.settings.release}) | {*self.inherited, *self.settings.fixed}
        return held >= self.model.parameters.keys()

    def report_items(self) -> Iterator[ReportItems]:
        yield self.showing(
            FitReport,
            lineage=self.lineage,
            drawn=self.settings.figures,
            terms=sorted(self.terms),
            generation_time=self.study.settings.generation_time,
            parent=self.parent.title if self.parent else "",
            inherited=self.inherited,
        )

    def showing(self, kind: type[X], **inputs: object) -> X:
        """Report items in this fit's section of the page."""
        place = {"group": f"fit_{self.name}", "section": ["Fits", self.title], "name": self.name}
        return kind.model_validate(
            place | {"title": self.title, "source": self.data.title} | inputs
        )

    def check(self) -> None:
        given, model = self.settings, self.model
        for key in ("fixed", "release", "start", "bounds"):
            with blame(key):
                model.check_names(getattr(given, key))
        if given.free_theta and model.mutation_rate:
            raise InputError(f"{model.name} has its own mutation rate. Remove it, or `free_theta`.")
        self._check_populations()
        self._check_values()
        # A generic model's bounds wait for the data, so only what no scale can mend is checked.
        if not (model.scale_to_data and self.mutation_rate):
            self._check_starts()
        with blame("inherit"):
            for fit in filter(None, (self, self.parent)):
                fit.model.check_names(self.inherited)
        if given.grids is not None:
            with blame("grids"):
                if given.solver == "spectral":
                    raise InputError("the spectral solver has none. Set `solver: grid`.")
                GridSolver(given.grids)
        self._check_data()
        self._check_even()

    def _check_even(self) -> None:
        spectrum, sizes = self.data.seen.spectrum, self.data.settings.project or {}
        if spectrum:
            model, _, samples, _ = match_data(self.model, spectrum, self.settings.demes, {})
            if spectrum.populations:
                check_samples(model, samples, spectrum.sequencing)
        elif self.settings.inbreeding:
            given = requested(self.settings.coefficients, [*self.model.inbreeding])
            even = [
                Sample(n, size, n) for n, size in sizes.items() if size != "auto" and n in given
            ]
            check_observable(even, [float(given[each.name] != 0) for each in even], None)

    def _check_populations(self) -> None:
        given, seen, design = self.settings, self.data.seen, self.data.settings.design
        if seen.spectrum:
            _, named, *_ = match_data(self.model, seen.spectrum, given.demes, given.sample_times)
            if design.individuals:
                with blame(f"data[{self.data.name}].design"):
                    Design.from_spectrum(
                        outline(named),
                        unlinked=True,
                        individuals=design.individuals,
                        ploidy=design.ploidy or 2,
                    )
        elif seen.populations:
            match_populations(self.model, seen.populations, given.demes)
            for name in given.sample_times:
                require_name(name, seen.populations, "population")

    def _check_values(self) -> None:
        for name, (lower, upper) in self.settings.bounds.items():
            if lower >= upper:
                raise InputError(
                    f"bounds: give {name} as [lower, upper], not [{lower:g}, {upper:g}]."
                )
        for key, values in (("fixed", self.settings.fixed), ("start", self.settings.start)):
            for name, value in values.items():
                kind = self.model.parameters[name].kind
                is_share = kind in ("migration", "proportion")
                if (kind == "size" and value <= 0) or (is_share and not 0 <= value <= 1):
                    wanted = "from 0 to 1" if is_share else "above 0"
                    raise InputError(f"{key}: {name} is {value:g}. Give a value {wanted}.")

    def _check_starts(self) -> None:
        for name, value in self.settings.start.items():
            own = self.model.parameters[name]
            lower, upper = self.settings.bounds.get(name, (own.lower, own.upper))
            if not (own.fixed or name in self.settings.fixed or lower <= value <= upper):
                raise InputError(
                    f"start: {name} is {value:g}, outside its bounds of {lower:g} to {upper:g}. "
                    "Change `start` or `bounds`."
                )

    def _check_data(self) -> None:
        data = self.data
        if self.ld:
            data.require_ld("the `ld` of `fit_to`")
            faults = (
                "genotype_error",
                "inbreeding",
                "barrier_loci",
                "linked_selection",
                "ascertained_in",
            )
            for key in (each for each in faults if getattr(self.settings, each)):
                raise InputError(f"LD cannot be fitted with `{key}`. Remove one of them.")
        if self.mutation_rate and data.seen.lacks_length:
            keys = "`length` or `mask`" if data.dataset else "`length`"
            thinned = (
                " No length is right for SNPs that were already thinned to one in each locus: give "
                "them all, with `one_per_locus`."
            )
            raise InputError(
                f"a mutation rate needs the length of sequence behind the spectrum. Add {keys} to "
                f"data[{data.name}], or remove `mutation_rate` for relative estimates."
                + (thinned if data.settings.design.unlinked else "")
            )
        if data.seen.folded and self.settings.misidentification:
            raise InputError(
                f"misidentification cannot be fitted to data[{data.name}], whose spectrum is "
                "folded. Remove it."
            )


class Stage(Analysis):
    """An analysis that a key of a fit asks for. It has that fit's name."""

    def __init__(self, study: Study, entry: FitSettings) -> None:
        super().__init__(study, entry)
        self.fit = study.named(Fit, entry.name)
        self.data = self.fit.data


class FitModel(Job):
    spectrum: Input | None
    model: ModelFile
    options: Input | None
    generation_time: float | None
    parent: Input | None
    inherited: list[str]
    resampling: Resampling
    settings: FitOptions
    companions: list[Input] = []  # which are read beside the `model`
    ld: Input | None = None

    def run(self, stored: str, graph: str) -> None:
        known = FitResult.read(self.parent).parameters if self.parent else {}
        inherited = {name: known[name] for name in self.inherited}
        options = replace(self.settings, fixed=inherited | dict(self.settings.fixed))
        model = study_model(self.model, self.options, self.generation_time)
        if self.spectrum is None:
            result = fit_with(model, str(self.ld), None, options)
        else:
            data = self.resampling.data(self.spectrum)
            try:
                result = fit_with(model, data, self.resampling.open(data), options, self.ld)
            except LinkageError:  # the assessment meets the same cause, and warns of it
                result = fit_with(model, counts_of(data, options.marginals), None, options, self.ld)
        inputs = filter(None, [*model_files(self.model), self.options, self.spectrum, self.ld])
        replace(result, provenance=provenance(inputs)).write(stored)
        write_text(graph, demes_text(result))


def drawing_of(lineage: list[Input]) -> Drawing:
    fit, *parents = map(FitResult.read, lineage)
    return fitted_drawing(fit, parents)


class FitReport(ReportItems):
    lineage: list[Input]  # the fit, and those that it inherits from
    drawn: bool
    generation_time: float | None
    parent: str
    inherited: list[str]
    terms: list[str] = ["spectrum"]

    def items(self) -> Iterator[Item]:
        yield self._remarks
        if self.drawn:
            yield FigureOf(f"{self.name}_model", lambda: [history_panel(drawing_of(self.lineage))])
        if "ld" in self.terms:
            yield FigureOf(f"{self.name}_decay", lambda: [decay_panel(self._fit)])
            yield TableOf(
                f"{self.name}_decay", lambda: decay_table(self._fit, self.source), folded=True
            )
        if len(self.terms) > 1:
            yield TableOf(f"{self.name}_ld_alone", lambda: ld_table(self._fit, self.source))

    @cached_property
    def _fit(self) -> FitResult:
        return FitResult.read(self.lineage[0])

    def methods(self) -> Iterator[Method]:
        yield from fit_methods(self._fit, self.title, self.generation_time, self.inherited)
        if self.inherited:
            after = f" we held {', '.join(self.inherited)} at the estimates of “{self.parent}”."
            yield Method(before="In ", subject=self.title, after=after)

    def _remarks(self) -> Iterator[Shown]:
        fit = self._fit
        searches = f"The log-likelihood is {fit.log_likelihood:.2f}{reached(fit)}."
        try:
            refuse_complications(fit.complications)
            command = ms_command(fit.graph, fit.samples, mutations=fit.mutations)
        except AfsError as error:
            command = f"There is none: {error}"
        yield paragraph(" ".join([fit.model.description, searches, *fit.notes]).strip())
        yield Shown(form="listing", text=demes_text(fit), folded_as="The fitted Demes file")
        yield Shown(form="listing", text=command, folded_as="The ms command")
