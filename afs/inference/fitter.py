"""Fit a model to a spectrum by maximum likelihood."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from zipfile import is_zipfile

from afs.data.dataset import DataSet
from afs.errors import InputError
from afs.files.provenance import provenance
from afs.files.text import PathLike, check_readable
from afs.inference.diagnosis import examine, find_bounds
from afs.inference.likelihood import FirstJacobian, Likelihood
from afs.inference.linkage import check_linkage
from afs.inference.multistart import climb_from_starts
from afs.inference.problem import Problem, elaborated, match_data, scaled_to_data, with_scale_held
from afs.inference.resamples import Resamples
from afs.inference.result import FitResult
from afs.inference.search import pursue
from afs.inference.survey import full_budget, survey
from afs.inference.work import Work
from afs.models.expressions import Values
from afs.models.inbreeding import Inbreeding
from afs.models.loading import ModelSource, load_model, model_files
from afs.seeds import task_numbers
from afs.solvers.cost import MAX_MEMORY, MAX_SECONDS, CostLimits, forecast
from afs.spectra.spectrum import Spectrum

# What is usual, counted in steps at the model's own starts. A flat profile takes ten times as many.
_STEPS_PER_CLIMB, _STEPS_PER_PROFILE = 10, 12

Bootstraps = DataSet | Iterable[Spectrum]
# Given starts are up to this factor off. A generic model's own start is a mere guess.
_SPREAD, _GENERIC_SPREAD = 2.0, 5.0
_MOST_EFFORT = 1000


@dataclass(frozen=True)
class _Plan:
    starts: int | Iterable[int] | None
    effort: float
    spread: float
    seed: int
    diagnose: bool
    progress: bool

    def __post_init__(self) -> None:
        if not 0 < self.effort <= _MOST_EFFORT:
            raise InputError(f"the effort is {self.effort}. Give a factor above 0, up to 1,000.")
        if self.starts is not None and self.effort != 1:
            raise InputError("effort is for the global search, which `starts` replaces. Give one.")


def fit(
    model: ModelSource,
    data: Spectrum | DataSet | PathLike,
    *,
    bootstraps: Bootstraps | None = None,
    mutation_rate: float | None = None,
    length: float | None = None,
    fixed: Values | None = None,
    release: Sequence[str] = (),
    start: Values | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    misidentification: bool = False,
    inbreeding: Inbreeding = False,
    barrier_loci: bool = False,
    linked_selection: bool = False,
    demes: Mapping[str, str] | None = None,
    sample_times: Values | None = None,
    starts: int | Iterable[int] | None = None,
    effort: float = 1.0,
    seed: int = 1,
    solver: str = "auto",
    grids: Sequence[int] | None = None,
    diagnose: bool = True,
    progress: bool = False,
    max_seconds: float = MAX_SECONDS,
    max_memory: float = MAX_MEMORY,
) -> FitResult:
    """Fit `model` to `data`. Read the result's `warnings`: none is raised.

    Args:
        model: A built-in name, a model or Demes file, or what `load_model` returns.
        data: A spectrum, a data set of SNPs by locus, or the file of either.
        bootstraps: Spectra of resampled loci, or a data set, so that the intervals allow for
            linkage. A data set given as `data` serves by itself.
        mutation_rate: Per base and generation. Without it θ is free.
        length: The effective length in bases; by default the spectrum's own.
        fixed: Parameters to hold, with their values.
        release: Parameters to fit although the model file fixes them.
        start: Starting values, in place of the model's.
        bounds: Lower and upper bounds, in place of the model's.
        misidentification: Also fit `p_misid`, the share of wrong ancestral alleles.
        inbreeding: True fits an F for each population, as `F_NAME`. A list names those to fit.
            A mapping gives each one's F, or None to fit it.
        barrier_loci: Also fit `P_barrier`, a share of loci without gene flow.
        linked_selection: Also fit `P_linked`, a share of loci with every size times `B_linked`.
        demes: The deme of each population whose name is not that of its deme.
        sample_times: When each ancient population was sampled, in the model's units.
        starts: In place of the global search, how many local ones to run, or which: number 0
            begins at the starting values, and each other depends only on `seed` and its number.
        effort: Multiplies the global search's patience and its allowance of work.
        solver: "auto", "spectral" or "grid"; `grids` sets the last one's grid sizes.
        diagnose: Follow every profile, for the intervals and for what the data leave open.
        progress: Forecast a long fit, and show its progress, on standard error.
        max_seconds: Refuse any one spectrum, with its derivatives, predicted to take longer.
        max_memory: The same for its memory, in GB.
    """
    inputs = model_files(model)
    inputs += [Path(data)] if isinstance(data, str | os.PathLike) else []
    loaded, spectrum = load_model(model), read_data(data)
    if isinstance(spectrum, DataSet):
        bootstraps = spectrum if bootstraps is None else bootstraps
        spectrum = spectrum.spectrum()
    spread = _GENERIC_SPREAD if loaded.scale_to_data else _SPREAD
    plan = _Plan(starts, effort, spread, seed, diagnose, progress)
    loaded, spectrum, samples, notes = match_data(loaded, spectrum, demes or {}, sample_times or {})
    names = spectrum.populations or ()
    problem = Problem(
        elaborated(loaded, names, misidentification, inbreeding, barrier_loci, linked_selection),
        spectrum,
        samples,
        mutation_rate,
        spectrum.length if length is None else length,
        solver,
        None if grids is None else tuple(grids),
        notes=notes,
        cost_limits=CostLimits(max_seconds, max_memory),
    )
    problem = scaled_to_data(problem).with_settings(
        start=start, fixed=fixed, bounds=bounds, release=release
    )
    result = _solve(with_scale_held(problem), plan, as_resamples(bootstraps))
    return replace(result, provenance=provenance(inputs))


def refit(
    previous: FitResult,
    data: Spectrum | None = None,
    *,
    bootstraps: Bootstraps | None = None,
    fixed: Values | None = None,
    release: Sequence[str] = (),
    start: Values | None = None,
    starts: int | Iterable[int] | None = 1,
    seed: int = 1,
    diagnose: bool = False,
) -> FitResult:
    """Fit again from the estimates of `previous`, as a bootstrap replicate or nested test does.

    `data` replaces the spectrum, and is folded and masked like it. A start outside its bounds moves
    to the nearer one. All else is as in `fit`.
    """
    problem = previous.problem
    if data is not None:
        problem = replace(problem, data=problem.aligned(data), length=problem.length_of(data))
    first = None if fixed or release or start else previous._first_jacobian
    start = {name: previous.parameters[name] for name in previous.free} | dict(start or {})
    problem.model.check_names(start)
    start = {name: problem.model.parameters[name].clipped(start[name]) for name in start}
    problem = problem.with_settings(start=start, fixed=fixed, release=release)
    if release and not problem.held:
        problem = with_scale_held(problem)
    plan = _Plan(starts, 1.0, _SPREAD, seed, diagnose, progress=False)
    result = _solve(problem, plan, as_resamples(bootstraps), first)
    return replace(result, provenance={**previous.provenance, "inputs": []})


def fit_from(
    problem: Problem,
    values: Values,
    resamples: Resamples | None,
    seed: int,
    diagnose: bool,
    progress: bool,
) -> FitResult:
    """The whole fit at a maximum that a choice among models has found."""
    plan = _Plan(1, 1.0, _SPREAD, seed, diagnose, progress)
    result = _solve(problem.with_settings(start=values), plan, resamples)
    return replace(result, stopped="choice", provenance=provenance())


def _solve(
    problem: Problem, plan: _Plan, resamples: Resamples | None, first: FirstJacobian | None = None
) -> FitResult:
    if resamples is not None:
        check_linkage(problem, resamples)
    work = Work(plan.progress)
    likelihood = Likelihood(problem, problem.free, problem.model.starts, work, first)
    step = likelihood.step_seconds()
    if plan.progress:
        seconds = _likely_seconds(likelihood, plan, step)
        forecast("this fit, if the data determine it well,", seconds)
    with work.stage("Searching"):
        if plan.starts is None and problem.free:
            budget = full_budget(likelihood, plan.effort)
            searched = survey(likelihood, [problem.model.starts], plan.seed, budget)
            searched = searched._replace(best=pursue(likelihood, searched.best))
        else:
            numbers = task_numbers(1 if plan.starts is None else plan.starts, "starts")
            searched = climb_from_starts(likelihood, numbers, plan.seed, plan.spread)
    with work.stage("Profiling"):
        found = examine(
            likelihood,
            searched.best,
            searched.endings,
            plan.diagnose,
            resamples,
            plan.seed,
            plan.effort,
        )
    point, local = found.summit.point, found.summit.derivatives
    linkage = "loci" if isinstance(resamples, DataSet) else "bootstraps" if resamples else ""
    return FitResult(
        problem,
        likelihood.space.values(point.numbers),
        point.log_likelihood,
        point.theta,
        found.summit.converged,
        at_bound=find_bounds(likelihood, point, local) if local else {},
        undetermined=found.undetermined,
        floored=point.floored,
        level=point.level,
        seed=int(plan.seed),
        starts=tuple(searched.starts),
        intervals=found.intervals,
        derived=found.derived,
        ridges=tuple(found.ridges),
        maxima=tuple(found.maxima),
        stopped=searched.stopped,
        linkage=linkage if found.intervals else "",
    )


def _likely_seconds(likelihood: Likelihood, plan: _Plan, step: float) -> float:
    free = len(likelihood.space.names)
    climbs = len(task_numbers(1 if plan.starts is None else plan.starts, "starts"))
    searching = climbs * _STEPS_PER_CLIMB * step if free else step
    if plan.starts is None and free:
        budget = full_budget(likelihood, plan.effort)
        searching = max(budget.seconds, budget.least_starts * searching)
    return searching + plan.diagnose * free * _STEPS_PER_PROFILE * step


def read_data(data: Spectrum | DataSet | PathLike) -> Spectrum | DataSet:
    """A spectrum or a data set, from its file if need be."""
    if isinstance(data, Spectrum | DataSet):
        return data
    if not isinstance(data, str | os.PathLike):
        raise InputError(
            "the data must be a Spectrum, a DataSet or a file name: use afs.Spectrum(values)."
        )
    return DataSet.read(data) if is_zipfile(check_readable(data)) else Spectrum.read(data)


def as_resamples(bootstraps: Bootstraps | None) -> Resamples | None:
    if bootstraps is None or isinstance(bootstraps, DataSet):
        return bootstraps
    spectra = list(bootstraps) if isinstance(bootstraps, Iterable) else [bootstraps]
    if not all(isinstance(each, Spectrum) for each in spectra):
        raise InputError("the bootstraps must be a DataSet, or several of afs.Spectrum.")
    return spectra
