"""The candidate models of one selection, each made ready to fit to the same data."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from afs.data.dataset import DataSet
from afs.errors import InputError
from afs.graphs.f_statistics import SnpCounts, snps_behind
from afs.inference.inputs import either, plain_problem, pose
from afs.inference.options import FitOptions
from afs.likelihood.problem import RELATIVE_ROOM, Problem, check_sampled, named_axes, scaled_to_data
from afs.likelihood.resamples import Bootstraps, Resamples
from afs.models import structure as kinds
from afs.models.builder import ModelBuilder, ParameterScale
from afs.models.families import builtin_structures, generated
from afs.models.inbreeding import requested
from afs.models.loading import ModelSource, builtin_models, load_model, model_files
from afs.models.model import Model
from afs.models.populations import deme_name, unused_name
from afs.models.structure import Slot, Structure
from afs.solvers.samples import Sample, as_samples
from afs.spectra.marginals import Counts, Marginals
from afs.spectra.spectrum import Spectrum
from afs.two_locus.ratios import LdRatios

UNNAMED = ""  # a search's models take their names from their ranks
_MOST_KEPT = 400  # models, of about 100 kB each


class Candidate(NamedTuple):
    """A model that is ready to fit. A user's own has no structure."""

    problem: Problem
    structure: Structure | None
    names: Mapping[Slot, str]


class ModelFactory:
    """Its models share the data, their resamples by `resampling_seed`, the options and a scale.

    `whole` is what the data were counted from, if that is more than their marginals.
    """

    def __init__(
        self,
        data: Counts | None,
        bootstraps: Bootstraps | None,
        options: FitOptions,
        resampling_seed: int = 1,
        whole: Spectrum | DataSet | None = None,
        notes: tuple[str, ...] = (),
        ld: LdRatios | None = None,
    ) -> None:
        self._whole = whole
        self.simulated_snps: SnpCounts | None = None  # which stand in for any that are unknown
        self.options, self.bootstraps, self._given = options, bootstraps, data
        sampled, self.ld = either(data, ld), ld
        sizes, naming = sampled.sample_sizes, tuple[str, ...]()
        self.populations = sampled.populations or tuple(f"pop{n + 1}" for n in range(len(sizes)))
        if data is not None and not data.populations:
            data, naming = named_axes(data, self.populations)
        check_sampled(options.sample_times, self.populations)
        self._built: dict[tuple[Structure, str, bool], Candidate] = {}
        self.demes: list[str] = []
        for name in map(deme_name, self.populations):
            self.demes.append(unused_name(name, self.demes))
        times = map(options.sample_times.get, self.populations)
        samples = as_samples(map(Sample, self.populations, sizes, self.demes, times))
        constant = load_model("constant")
        base = replace(plain_problem(constant, data, samples, options, ld), notes=naming + notes)
        self._base = base
        self.use(base.with_resamples(bootstraps, resampling_seed).resamples)
        size = scaled_to_data(base).model.parameters["N_A"].start
        smallest = 1.0 if base.mutations or ld else RELATIVE_ROOM
        self.scale = ParameterScale(size, smallest, options.generation_time, sees_recent=bool(ld))

    def use(self, resamples: Resamples | None) -> None:
        """For all the models that it builds from now on."""
        self._base, self._built = replace(self._base, resamples=resamples), {}
        if resamples:
            resamples.keep_in_memory()

    @property
    def data(self) -> Counts:
        return self._base.data

    @property
    def base(self) -> Problem:
        """The data, with a model that is of no account."""
        return self._base

    @property
    def is_marginal(self) -> bool:
        return isinstance(self._base.counts, Marginals)

    @property
    def is_linked(self) -> bool:
        """Whether linkage is measured, in all the data."""
        return self.bootstraps is not None or self._base.counts is None

    @property
    def mutations(self) -> float | None:
        return self._base.mutations

    @cached_property
    def snps(self) -> SnpCounts | None:
        return snps_behind(self.data, self.resamples, self._whole)

    @property
    def resamples(self) -> Resamples | None:
        return self._base.resamples

    @property
    def forced_extras(self) -> tuple[str, ...]:
        extras = kinds.BARRIERS, kinds.LINKED, kinds.MISIDENTIFIED, kinds.MISCALLED
        given = tuple(each for each in extras if getattr(self.options, each))
        return given + (kinds.FALSE,) * (self.is_marginal and self.options.genotype_error)

    def built(self, structure: Structure, name: str = UNNAMED, *, narrow: bool = True) -> Candidate:
        """A search meets most structures several times, so the latest are kept."""
        key = structure, name, narrow
        candidate = self._built.pop(key, None) or self._build(*key)
        self._built[key] = candidate
        if len(self._built) > _MOST_KEPT:
            del self._built[next(iter(self._built))]
        return candidate

    def _build(self, structure: Structure, name: str, narrow: bool) -> Candidate:
        extras = {*structure.extras, *self.forced_extras} - (
            {kinds.BARRIERS} if not structure.has_flow else set()
        )
        builder = ModelBuilder(structure._replace(extras=tuple(sorted(extras))), self.demes)
        model = builder.model(name, self.scale._replace(narrow=narrow))
        return Candidate(self.posed(model), builder.structure, builder.names)

    def posed(self, model: Model) -> Problem:
        """For one of afs's own making, whose first parameter is the root's size."""
        model = model.with_inbreeding(requested(self.options.inbreeding, self.populations))
        relative = self._base.mutations is None and not any(self.options.sample_times.values())
        held = next(iter(model.parameters)) if relative and not self.ld else None
        problem = replace(self._base, held=held).for_model(model)
        return problem.with_settings() if self.options.sample_times else problem

    def loaded(self, source: ModelSource) -> Candidate:
        """A family's member, a built-in, or the user's own."""
        options, files = self.options, model_files(source)
        if not files and (structure := generated(source)):
            if structure.populations != len(self.populations):
                raise InputError(
                    f"{source} is a model of {structure.populations} populations, and the data has "
                    f"{len(self.populations)} ({', '.join(self.populations)}). Choose other models."
                )
            return self.built(structure, str(source), narrow=False)
        model = load_model(source)
        if options.generation_time and model.scale_to_data:
            model = model.with_generation_time(options.generation_time)
        if not ((graph := model.graph()).migrations or graph.pulses):
            options = replace(options, barrier_loci=False)
        problem = replace(
            pose(model, self._given, options, self.ld), resamples=self._base.resamples
        )
        if model.name in builtin_structures() and files == [Path(builtin_models()[model.name])]:
            structure, names = builtin_structures()[model.name]
            if [sample.deme for sample in problem.samples] == list(problem.model.populations):
                return Candidate(
                    problem, structure, dict(zip(structure.slots(), names.split(), strict=True))
                )
        return Candidate(problem, None, {})
