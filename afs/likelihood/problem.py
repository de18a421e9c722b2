"""What is to be fitted: a model matched to a spectrum or LD, with the user's choices checked."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar, cast

import numpy as np

from afs.errors import InputError, option
from afs.likelihood.orderings import valid_near
from afs.likelihood.resamples import Bootstraps, Resamples, aligned_to
from afs.models import dual
from afs.models.call_errors import GENOTYPE_ERROR
from afs.models.expressions import Values
from afs.models.map_factor import MAP_FACTOR
from afs.models.model import MISIDENTIFICATION, Model
from afs.models.parameters import as_number
from afs.models.populations import default_populations, match_populations
from afs.models.quantities import STRETCH_POWER, root_size
from afs.solvers.compiled import CompiledModel
from afs.solvers.cost import CostLimits
from afs.solvers.mixture import check_samples, complications
from afs.solvers.samples import Sample, as_samples
from afs.spectra.marginals import Counts, Marginals, axes_of, largest
from afs.spectra.sequencing import Sequencing
from afs.two_locus.ratios import LdRatios

# With θ free, sizes and times are relative, and one individual may stand for hundreds.
RELATIVE_ROOM = 0.01

Sampled = TypeVar("Sampled", bound=Counts | LdRatios)


@dataclass(frozen=True)
class Problem:
    model: Model  # with the fixed values, starts and bounds in force
    counts: Counts | None  # with named axes; None for LD alone
    samples: tuple[Sample, ...]
    mutation_rate: float | None
    length: float | None
    solver: str = "auto"
    grids: tuple[int, ...] | None = None
    held: str | None = None  # the size that is held because θ is free and nothing sets the scale
    notes: tuple[str, ...] = ()
    cost_limits: CostLimits = field(default_factory=CostLimits)  # for each spectrum
    resamples: Resamples | None = field(default=None, compare=False, repr=False)
    panel: tuple[Sample, ...] = ()  # other copies, among which each SNP was found to vary
    ld: LdRatios | None = field(default=None, repr=False)  # of some of the samples, in their order

    def __post_init__(self) -> None:
        if self.mutation_rate is not None and not 0 < self.mutation_rate < 1:
            raise InputError(
                f"the mutation rate is {self.mutation_rate:g}. Give it per base and generation, "
                "such as 1.25e-8."
            )
        if self.length is not None and not 0 < self.length < math.inf:
            raise InputError(f"the length is {self.length:g}. Give a positive number of bases.")
        if self.mutation_rate is not None and self.length is None:
            raise InputError(
                "a mutation rate needs the length of sequence in which the SNPs were found, and "
                f"the spectrum does not record it. Give {option('length')}, or leave out "
                f"{option('mutation_rate')} to leave θ free."
            )
        if self.ld:
            self._check_ld()
        if self.counts is None:
            return
        if self.data.segregating_sites() <= 0:
            raise InputError("the spectrum has no SNPs outside its mask, so nothing can be fitted.")
        check_samples(self.model, self.samples, self.data.sequencing)
        if self.data.folded and MISIDENTIFICATION in self.free:
            raise InputError(
                "a folded spectrum does not use ancestral alleles, so their misidentification "
                "cannot be fitted. Leave it out."
            )

    def _check_ld(self) -> None:
        model = self.model
        present = [*complications(model, self.sequencing), *["ascertainment"] * bool(self.panel)]
        if GENOTYPE_ERROR.name not in model.error_parameters:  # it does allow for false singletons
            present = [each for each in present if each != "genotype errors"]
        for what in present:
            raise InputError(
                f"LD cannot be fitted with {what}. Leave that out, or fit the spectrum alone."
            )

    @property
    def data(self) -> Counts:
        """The `counts`, for work that cannot do without."""
        if self.counts is None:
            raise InputError(
                "this needs a spectrum, and the fit is to LD alone. Fit the SNPs too, with the LD "
                f"as {option('ld')}."
            )
        return self.counts

    @property
    def sequencing(self) -> tuple[Sequencing, ...] | None:
        return None if self.counts is None else self.counts.sequencing

    @property
    def statistics(self) -> int:
        """How many numbers the data are."""
        entries = 0 if self.counts is None else int((~self.counts.mask).sum())
        return entries + (self.ld.values.size if self.ld else 0)

    @property
    def is_polarized(self) -> bool:
        return self.counts is not None and not self.counts.folded

    @property
    def theta_is_free(self) -> bool:
        return self.counts is not None and self.mutations is None

    @property
    def mutations(self) -> float | None:
        """μ·L, or None where θ is free or there is no spectrum."""
        if self.counts is None:
            return None
        if self.mutation_rate is None or self.length is None:
            return self.model.mutations
        return self.mutation_rate * self.length

    @property
    def free(self) -> tuple[str, ...]:
        """The parameters that the optimizer moves."""
        parameters = self.model.parameters.values()
        return tuple(each.name for each in parameters if not each.fixed and each.name != self.held)

    @property
    def compiled(self) -> CompiledModel:
        return self.compiled_for(self.free)

    def compiled_for(self, free: Sequence[str]) -> CompiledModel:
        """The plans are those of the spectra. The last one serves for LD."""
        count = len(self.samples)
        panel = range(count, count + len(self.panel))
        groups = [] if self.counts is None else [(*e, *panel) for e in axes_of(self.counts)]
        if self.ld:
            own = tuple(n for n, s in enumerate(self.samples) if s.name in self.ld.populations)
            groups += [own] * (own not in groups[-1:])
        return CompiledModel(self.model, (*self.samples, *self.panel), free, groups)

    def for_model(self, model: Model) -> "Problem":
        """With `model`, which has a factor on the map if there is LD.

        LD shows only sizes times distances. So unless a mutation rate gives the sizes their scale,
        the map does, and its factor is held.
        """
        if self.ld is None:
            return replace(self, model=model.without_map_factor())
        own = model.with_reserved(MAP_FACTOR).parameters[MAP_FACTOR.name]
        own = replace(own, fixed=own.fixed or self.mutations is None)
        return replace(self, model=model.with_parameters([own]))

    def with_settings(
        self,
        *,
        start: Values | None = None,
        fixed: Values | None = None,
        bounds: Mapping[str, tuple[float, float]] | None = None,
        release: Sequence[str] = (),
    ) -> "Problem":
        """The problem with these starts, fixed values and bounds, and a valid starting point."""
        start, fixed, bounds = start or {}, fixed or {}, bounds or {}
        self.model.check_names([*start, *fixed, *bounds, *release])
        parameters = []
        for name, old in self.model.parameters.items():
            lower, upper = (
                _finite(bound, f"a bound of {name}")
                for bound in bounds.get(name, (old.lower, old.upper))
            )
            is_fixed = name in fixed or (old.fixed and name not in release)
            # A start never overrides a fixed value, so another fit's estimates serve as they are.
            value = old.start if is_fixed else start.get(name, min(max(old.start, lower), upper))
            value = _finite(fixed.get(name, value), f"the value of {name}")
            new = replace(old, start=value, lower=lower, upper=upper, fixed=is_fixed)
            parameters.append(new.with_default_bounds(abs(value)) if name in bounds else new)
        problem = replace(
            self,
            model=self.model.with_parameters(parameters),
            held=None if self.held in fixed else self.held,
        )
        model = problem.model
        valid = valid_near(problem.compiled, problem.free, model.starts, self.model.starts)
        moved = (replace(each, start=valid[each.name]) for each in parameters)
        return replace(problem, model=model.with_parameters(moved))

    def has_data_of(self, other: "Problem") -> bool:
        """Whether their likelihoods can be compared."""

        def arrays(counts: Counts | None, ld: LdRatios | None) -> list[np.ndarray]:
            found = [] if counts is None else [counts.values, counts.mask]
            return [*found, ld.weight * ld.values] if ld else found

        ours, theirs = arrays(self.counts, self.ld), arrays(other.counts, other.ld)
        return len(ours) == len(theirs) and all(map(np.array_equal, ours, theirs))

    def with_data(self, spectrum: Counts | None, ld: LdRatios | None = None) -> "Problem":
        """The problem for other data of the same samples, folded and masked like these.

        A spectrum's length is its own, unless the fit was told the data's length.
        """
        if self.ld and not ld:
            raise InputError(
                "this fit is to LD, which other spectra and simulations do not have. Resample the "
                "loci, with the conventional bootstrap."
            )
        if spectrum is None:
            return replace(self, ld=ld, resamples=None)
        length = (spectrum.length if self.length == self.data.length else None) or self.length
        counts = aligned_to(self.data, spectrum)
        return replace(self, counts=counts, length=length, ld=ld, resamples=None)

    def resamples_from(self, source: Bootstraps | None, seed: int) -> Resamples:
        """LD alone has its own blocks, and takes no `source`."""
        source = None if self.counts is None else source
        return Resamples(source, self.counts, seed, length=self.length, ld=self.ld)

    def resampled(self, resamples: Resamples, number: int) -> "Problem":
        spectrum = None if self.counts is None else resamples.spectrum(number)
        return self.with_data(spectrum, resamples.ld(number))

    def with_resamples(self, bootstraps: Bootstraps | None, seed: int = 1) -> "Problem":
        """The problem with these to measure linkage by; with None, the SNPs are independent."""
        if bootstraps is None and (not self.ld or isinstance(self.counts, Marginals)):
            return replace(self, resamples=None)
        if not isinstance(bootstraps, Resamples):
            bootstraps = self.resamples_from(bootstraps, seed)
        return replace(self, resamples=bootstraps.checked())


def match_data(
    model: Model, data: Sampled, demes: Mapping[str, str], times: Values
) -> tuple[Model, Sampled, tuple[Sample, ...], tuple[str, ...]]:
    """The model and the data under matching names, the samples, and notes on what was assumed."""
    notes: tuple[str, ...] = ()
    if data.populations is None:
        data, notes = named_axes(data, default_populations(model, len(data.sample_sizes)))
    names = data.populations or ()
    check_sampled(times, names)
    match = match_populations(model, names, demes)
    samples = as_samples(
        Sample(name, size, match.demes[name], times.get(name))
        for name, size in zip(names, data.sample_sizes, strict=True)
    )
    return match.model, data, samples, notes + match.notes


def panel_of(
    model: Model, samples: Sequence[Sample], copies: Mapping[str, int]
) -> tuple[Sample, ...]:
    """So many `copies` of each population or deme, besides any that the data have."""
    if not copies:
        return ()
    known = {deme.name: Sample("", 1, deme.name) for deme in model.graph().demes}
    known |= {sample.name: sample for sample in samples}
    for name in (each for each in copies if each not in known):
        raise InputError(
            f"{option('ascertained_in')} names `{name}`, which is neither a population nor a deme. "
            f"Use: {', '.join(known)}."
        )
    panel = [known[n]._replace(name=f"the panel of {n}", size=size) for n, size in copies.items()]
    return as_samples(panel)


def named_axes(data: Sampled, names: Sequence[str]) -> tuple[Sampled, tuple[str, ...]]:
    """A spectrum that had no names with these, and the note that says so."""
    note = f"The spectrum names no populations; its axes were taken as {', '.join(names)}."
    return cast(Sampled, data.rename(names)), (note,)


def check_sampled(times: Values, names: Sequence[str]) -> None:
    for name in (each for each in times if each not in names):
        raise InputError(f"the data has no population `{name}`. It has: {', '.join(names)}.")


def scaled_to_data(problem: Problem) -> Problem:
    """Stretch a generic model's starts to the size that Watterson's θ suggests, or else LD."""
    if not problem.model.scale_to_data:
        return problem
    if problem.mutations is not None:
        spectrum = largest(problem.data)
        harmonic = (1 / np.arange(1, sum(spectrum.sample_sizes))).sum()
        size = spectrum.segregating_sites() / harmonic / (4 * problem.mutations)
    elif problem.ld:
        size = problem.ld.typical_size
    else:
        smaller = problem.model.stretched(RELATIVE_ROOM).parameters
        parameters = problem.model.parameters.values()
        wider = (replace(each, lower=smaller[each.name].lower) for each in parameters)
        return replace(problem, model=problem.model.with_parameters(wider))
    factor = float(f"{size / root_size(problem.model.graph()):.1g}")
    return replace(problem, model=problem.model.stretched(factor))


def with_scale_held(problem: Problem) -> Problem:
    """Hold the root size if θ is free and the free parameters can stretch the whole history.

    Sizes and times multiplied by s, with rates divided by s, leave the spectrum's shape as it was.
    """
    if problem.mutations is not None or not problem.free:
        return problem
    if problem.ld and MAP_FACTOR.name not in problem.free:
        return problem
    if any(sample.time for sample in problem.samples):
        return problem
    free = {name: problem.model.starts[name] for name in problem.free}
    duals = problem.model.starts | dual.independent(free)
    graph, numbers = problem.model.graph(duals), list(problem.model.quantities(duals))
    units = np.array([number.unit for number in numbers], dtype=float)
    effects = dual.gradients([number.value for number in numbers], len(free)) / units[:, None]
    lengths = np.linalg.norm(effects, axis=0)
    effects /= np.where(lengths > 0, lengths, 1)
    stretch = np.array([STRETCH_POWER.get(n.kind, 0) * float(n.value) for n in numbers]) / units
    if np.abs(effects @ np.linalg.lstsq(effects, stretch)[0] - stretch).max() > 1e-3:
        return problem
    elasticities = dual.gradient_of(root_size(graph)) * np.array(list(free.values()))
    return replace(problem, held=problem.free[np.abs(elasticities).argmax()])


def _finite(value: object, what: str) -> float:
    number = as_number(value, what)
    if not math.isfinite(number):
        raise InputError(f"{what} must be finite.")
    return number
