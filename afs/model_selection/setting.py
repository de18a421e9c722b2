"""What all the models of one choice share: the data, the options of a fit, and the scale."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from afs.errors import InputError
from afs.inference.linkage import check_linkage
from afs.inference.problem import (
    RELATIVE_ROOM,
    Problem,
    elaborated,
    match_data,
    scaled_to_data,
    with_scale_held,
)
from afs.inference.resamples import Resamples
from afs.model_selection.noise import Noise
from afs.models import structure as kinds
from afs.models.drafting import Draft, Scale
from afs.models.expressions import Values
from afs.models.families import builtin_structures, generated
from afs.models.inbreeding import Inbreeding
from afs.models.loading import ModelSource, builtin_models, load_model, model_files
from afs.models.populations import deme_name, unused_name
from afs.models.structure import Slot, Structure
from afs.solvers.cost import MAX_MEMORY, MAX_SECONDS, CostLimits
from afs.solvers.samples import Sample, as_samples
from afs.spectra.spectrum import Spectrum

UNNAMED = ""  # a search's models take their names from their ranks


@dataclass(frozen=True, kw_only=True)
class Options:
    """Those of `fit` that apply to every model alike."""

    mutation_rate: float | None = None
    length: float | None = None
    generation_time: float | None = None
    misidentification: bool = False
    inbreeding: Inbreeding = False
    barrier_loci: bool = False
    linked_selection: bool = False
    demes: Mapping[str, str] = field(default_factory=dict)
    sample_times: Values = field(default_factory=dict)
    solver: str = "auto"
    grids: Sequence[int] | None = None
    max_seconds: float = MAX_SECONDS
    max_memory: float = MAX_MEMORY
    effort: float = 1.0
    budget: float | None = None  # seconds of processor time, as predicted
    seed: int = 1

    def __post_init__(self) -> None:
        for name in ("effort", "budget", "generation_time"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise InputError(f"the {name.replace('_', ' ')} is {value}. Give a number above 0.")
        if self.budget is not None and self.effort != 1:
            raise InputError("a budget sets the work that the effort would multiply. Give one.")


class Candidate(NamedTuple):
    """A model that is ready to fit. A user's own has no structure."""

    problem: Problem
    structure: Structure | None
    names: Mapping[Slot, str]


class Setting:
    def __init__(self, data: Spectrum, resamples: Resamples | None, options: Options) -> None:
        self.options, self.resamples, self._given = options, resamples, data
        self.populations = data.populations or tuple(f"pop{n + 1}" for n in range(data.values.ndim))
        self.demes: list[str] = []
        for name in map(deme_name, self.populations):
            self.demes.append(unused_name(name, self.demes))
        if unknown := sorted(options.sample_times.keys() - {*self.populations}):
            raise InputError(
                f"the data has no population `{unknown[0]}`. It has: {', '.join(self.populations)}."
            )
        times = map(options.sample_times.get, self.populations)
        samples = map(Sample, self.populations, data.sample_sizes, self.demes, times)
        names = ", ".join(self.populations)
        note = f"The spectrum names no populations; its axes were taken as {names}."
        self._base = Problem(
            load_model("constant"),
            data.rename(self.populations),
            as_samples(samples),
            options.mutation_rate,
            data.length if options.length is None else options.length,
            options.solver,
            None if options.grids is None else tuple(options.grids),
            notes=() if data.populations else (note,),
            cost_limits=CostLimits(options.max_seconds, options.max_memory),
        )
        size = scaled_to_data(self._base).model.parameters["N_A"].start
        smallest = 1 if self._base.mutations else RELATIVE_ROOM
        self.scale = Scale(size, smallest, options.generation_time)
        if resamples is not None:
            check_linkage(self._base, resamples)
        self.noise = Noise(self._base, resamples, options.seed)

    @property
    def data(self) -> Spectrum:
        return self._base.data

    @property
    def forced_extras(self) -> tuple[str, ...]:
        extras = kinds.BARRIERS, kinds.LINKED, kinds.MISIDENTIFIED
        return tuple(each for each in extras if getattr(self.options, each))

    def drafted(
        self, structure: Structure, name: str = UNNAMED, *, narrow: bool = True
    ) -> Candidate:
        extras = {*structure.extras, *self.forced_extras} - (
            {kinds.BARRIERS} if not structure.has_flow else set()
        )
        draft = Draft(structure._replace(extras=tuple(sorted(extras))), self.demes)
        model = draft.model(name, self.scale._replace(narrow=narrow))
        model = elaborated(model, self.populations, False, self.options.inbreeding, False, False)
        relative = self._base.mutations is None and not any(self.options.sample_times.values())
        problem = replace(
            self._base, model=model, held=next(iter(model.parameters)) if relative else None
        )
        if self.options.sample_times:
            problem = problem.with_settings()
        return Candidate(problem, draft.structure, draft.names)

    def loaded(self, source: ModelSource) -> Candidate:
        """A family's member, a built-in, or the user's own."""
        options, files = self.options, model_files(source)
        if not files and (structure := generated(source)):
            if structure.populations != len(self.populations):
                raise InputError(
                    f"{source} is a model of {structure.populations} populations, and the data has "
                    f"{len(self.populations)} ({', '.join(self.populations)}). Choose other models."
                )
            return self.drafted(structure, str(source), narrow=False)
        model = load_model(source)
        if options.generation_time and model.scale_to_data:
            model = model.with_generation_time(options.generation_time)
        model, data, samples, notes = match_data(
            model, self._given, options.demes, options.sample_times
        )
        graph = model.graph()
        barriers = options.barrier_loci and bool(graph.migrations or graph.pulses)
        added = options.misidentification, options.inbreeding, barriers, options.linked_selection
        model = elaborated(model, data.populations or (), *added)
        problem = replace(self._base, model=model, data=data, samples=samples, notes=notes)
        problem = with_scale_held(scaled_to_data(problem).with_settings())
        if model.name in builtin_structures() and files == [Path(builtin_models()[model.name])]:
            structure, names = builtin_structures()[model.name]
            if [sample.deme for sample in samples] == list(model.populations):
                return Candidate(
                    problem, structure, dict(zip(structure.slots(), names.split(), strict=True))
                )
        return Candidate(problem, None, {})
