"""Fit a model to a spectrum, to LD or to both, by maximum likelihood."""

import logging
import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from afs.data.dataset import DataSet
from afs.errors import InputError, SolverError
from afs.files.provenance import provenance
from afs.files.text import PathLike
from afs.inference.diagnosis import examine, find_bounds
from afs.inference.goodness import tested
from afs.inference.inputs import (
    BootstrapFiles,
    Data,
    Observed,
    by_pairs,
    counts_of,
    pose,
    read_observed,
    with_its_set,
)
from afs.inference.ld_inputs import LdSource
from afs.inference.options import FitOptions
from afs.inference.profiles import beating, profile
from afs.inference.result import FitResult
from afs.likelihood.history import FirstJacobian, HistoryLikelihood
from afs.likelihood.overlap import with_overlap
from afs.likelihood.problem import Problem, with_scale_held
from afs.likelihood.resamples import Bootstraps
from afs.models.expressions import Values
from afs.models.inbreeding import Inbreeding
from afs.models.loading import ModelSource, load_model, model_files
from afs.models.model import Model
from afs.optimize.local import past_ceiling, usual_seconds
from afs.optimize.multistart import Budget, full_budget, global_search, numbered_starts
from afs.optimize.objective import ONE_BY_ONE, Sharing, Work
from afs.progress import Progress, logger, shown
from afs.seeds import task_numbers
from afs.solvers.cost import MAX_MEMORY, MAX_SECONDS, forecast
from afs.spectra.marginals import Counts, Marginals
from afs.spectra.sequencing import has_depths
from afs.spectra.spectrum import Spectrum

# What is usual, counted in steps at the model's own starts. A flat profile takes ten times as many.
_STEPS_PER_START, _STEPS_PER_PROFILE = 10, 12
# Numbered starts are up to this factor off. A generic model's own start is a mere guess.
_SPREAD, _GENERIC_SPREAD = 2.0, 5.0
_MOST_EFFORT = 1000
_COSTLY_STEP = 10.0  # predicted seconds, past which a joint spectrum gives way to pairs
# A model is large if it has more parameters than this, and its profiles would take longer (s).
# Its search then gets that time, and its intervals come from the curvature.
_FEW_PARAMETERS, _LONG, _FEWEST_STARTS = 10, 12.0, 2
_FLAT_SPECTRA = 20  # that the profiles then take, times the square of the parameters
# So many starts, and profiles, are under way at once, if a step is predicted to take so long (s).
_AT_ONCE, _WORTH_SHARING = (2, 8), 2e-3


def fit(
    model: ModelSource,
    data: Data,
    *,
    ld: PathLike | None = None,
    bootstraps: Bootstraps | Sequence[PathLike] | None = None,
    populations: Sequence[str] | None = None,
    min_minor_count: int = 1,
    mutation_rate: float | None = None,
    length: float | None = None,
    generation_time: float | None = None,
    options: PathLike | None = None,
    fixed: Values | None = None,
    release: Sequence[str] = (),
    start: Values | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    misidentification: bool = False,
    genotype_error: bool = False,
    inbreeding: Inbreeding = False,
    barrier_loci: bool = False,
    linked_selection: bool = False,
    demes: Mapping[str, str] | None = None,
    sample_times: Values | None = None,
    marginals: int | None = None,
    ascertained_in: Mapping[str, int] | None = None,
    starts: int | Iterable[int] | None = None,
    effort: float = 1.0,
    seed: int = 1,
    solver: str = "auto",
    grids: Sequence[int] | None = None,
    cores: int = 1,
    diagnose: bool = True,
    profiles: Mapping[str, Iterable[float] | None] | None = None,
    progress: bool = False,
    max_seconds: float = MAX_SECONDS,
    max_memory: float = MAX_MEMORY,
) -> FitResult:
    """Fit a model to data, and find the 95% interval of each estimate.

    Args:
        model: A built-in name, a model or Demes file, or what `load_model` returns.
        data: A spectrum, a data set of SNPs by locus, or the file of either. Or fastsimcoal's
            `.obs` files of all pairs, or their folder. Or the file of `afs ld`, to fit LD alone.
        ld: The file of `afs ld`, to fit together with the spectrum.
        bootstraps: Spectra of resampled loci, their files, or a data set, so that the intervals
            allow for linkage. A data set given as `data` serves by itself.
        populations: New names for the data's populations, in the order of its axes.
        min_minor_count: Mask the entries whose minor allele has fewer copies; 2 masks singletons.
        mutation_rate: Mutations per base and generation. Without it θ is fitted.
        length: The effective length in bases; by default the spectrum's own.
        generation_time: Years a generation, to have a built-in model's times in years.
        options: moments' options file, which names the parameters of a plain Demes file.
        fixed: Parameters to hold, with their values in the model's units.
        release: Parameters to fit although the model file fixes them.
        start: Starting values in the model's units, in place of its own.
        bounds: Lower and upper bounds in the model's units, in place of its own.
        misidentification: Also fit `p_misid`, the share of wrong ancestral alleles.
        genotype_error: Also fit `p_error`, the share of the genotypes at SNPs that are miscalled.
        inbreeding: True fits an F for each population, as `F_NAME`. A list names those to fit.
            A mapping gives each one's F, or None to fit it.
        barrier_loci: Also fit `P_barrier`, a share of loci without gene flow.
        linked_selection: Also fit `P_linked`, a share of loci with every size times `B_linked`.
        demes: The deme of each population whose name is not that of its deme.
        sample_times: When each ancient population was sampled, in the model's units of time.
        marginals: 2 fits the spectra of all pairs, 3 those of all triples, and 0 the joint
            spectrum. By default pairs are taken where that is too large or too costly.
        ascertained_in: The allele copies of each population or deme, apart from the data's, in
            which the SNPs were found to vary.
        starts: In place of the global search, how many local ones to run, or which: number 0
            begins at the starting values, and each other depends only on `seed` and its number.
        effort: Multiplies the global search's patience and its allowance of work, up to 1,000.
        seed: Sets the random starts and the resampling of loci. A seed always gives one result.
        solver: "auto", "spectral" or "grid".
        grids: The grid solver's three grid sizes, in points.
        cores: How many processes a costly fit may use, on Linux. The result is the same on any
            number, and more than eight are not used.
        diagnose: Trace every profile, for the intervals and for what the data leave open.
        profiles: Parameters whose profiles to tabulate, each with its values or None: see
            `profile`.
        progress: Forecast a long fit, and show its progress, on standard error.
        max_seconds: Refuse a spectrum, with its derivatives, predicted to take more seconds.
        max_memory: Refuse one that is predicted to need more memory, in GB.

    Returns:
        The fit. Read its `warnings`, since none is raised.
    """
    resolved = FitOptions.among(locals())
    with shown(progress):
        return fit_with(model, data, bootstraps, resolved, ld)


def fit_with(
    model: ModelSource,
    data: Data,
    bootstraps: BootstrapFiles | None,
    options: FitOptions,
    ld: LdSource | None = None,
) -> FitResult:
    if options.effort > _MOST_EFFORT:
        raise InputError(f"the effort is {options.effort}. Give a factor up to 1,000.")
    loaded = load_model(model, options=options.options, generation_time=options.generation_time)
    observed, problem = _posed(loaded, with_its_set(data, loaded), bootstraps, options, ld)
    problem.model.check_names(options.profiles)
    problem = problem.with_resamples(observed.bootstraps, options.seed)
    result = solve(problem, options, _GENERIC_SPREAD if loaded.scale_to_data else _SPREAD)
    rows = [row for each in options.profiles.items() for row in profile(result, *each)]
    if better := beating(result, rows):
        again = refit(result, start=better.parameters, diagnose=options.diagnose)
        result = replace(again, starts=result.starts, stopped=result.stopped, seed=result.seed)
    inputs = [*model_files(model), *filter(None, [options.options]), *observed.files]
    return replace(tested(result), profiles=tuple(rows), provenance=provenance(inputs))


def _posed(
    model: Model,
    data: Data,
    bootstraps: BootstrapFiles | None,
    options: FitOptions,
    ld: LdSource | None,
) -> tuple[Observed, Problem]:
    """By pairs, if the choice is left open and the joint spectrum would cost too much."""
    observed = read_observed(data, bootstraps, options, ld=ld)
    problem, counts = pose(model, observed.spectrum, options, observed.ld), observed.spectrum
    is_open = options.marginals is None and not has_depths(problem.sequencing)
    if is_open and isinstance(counts, Spectrum) and len(counts.sample_sizes) > 3:
        seconds, starts = math.inf, problem.model.starts
        with suppress(SolverError):
            seconds = HistoryLikelihood(problem, problem.free, starts).step_seconds(starts)
        if seconds > _COSTLY_STEP * options.effort:
            observed = read_observed(data, bootstraps, replace(options, marginals=2), ld=ld)
            observed = observed._replace(notes=(by_pairs("costly"),))
            problem = pose(model, observed.spectrum, options, observed.ld)
    return observed, replace(problem, notes=problem.notes + observed.notes)


def refit(
    previous: FitResult,
    data: Counts | DataSet | None = None,
    *,
    bootstraps: Bootstraps | None = None,
    fixed: Values | None = None,
    release: Sequence[str] = (),
    start: Values | None = None,
    starts: int | Iterable[int] | None = 1,
    seed: int = 1,
    diagnose: bool = False,
) -> FitResult:
    """Fit again from the estimates of an earlier fit, as a bootstrap or a nested test does.

    Args:
        previous: The earlier fit, whose model and options are kept.
        data: Other data of the same samples, which are folded and masked like the earlier ones.
        bootstraps: Spectra of resampled loci, or a data set. Without these or new `data`, the
            intervals allow for linkage as those of `previous` do.
        fixed: Parameters to hold, with their values in the model's units.
        release: Parameters to fit although they were fixed.
        start: Starting values in place of the estimates. One outside its bounds moves to them.
        starts: How many local searches to run, or which; None for a global search.
        seed: Sets the random starts, and the resampling of any data set that is given here.
        diagnose: Trace every profile, for the intervals and for what the data leave open.

    Returns:
        The new fit.
    """
    problem, options = previous.problem, FitOptions(starts=starts, seed=seed, diagnose=diagnose)
    if isinstance(data, DataSet):
        bootstraps = data if bootstraps is None else bootstraps
        data = counts_of(data, problem.data.order if isinstance(problem.data, Marginals) else 0)
    if data is not None:
        problem = problem.with_data(data)
    if bootstraps is not None:
        problem = problem.with_resamples(bootstraps, seed)
    first = None if fixed or release or start else previous._first_jacobian
    start = {name: previous.parameters[name] for name in previous.free} | dict(start or {})
    problem.model.check_names(start)
    start = {name: problem.model.parameters[name].clipped(start[name]) for name in start}
    problem = problem.with_settings(start=start, fixed=fixed, release=release)
    if release and not problem.held:
        problem = with_scale_held(problem)
    # A fit that was read from its file has lost its resamples, but not what they measured.
    lends = data is None and problem.resamples is None and bool(previous.linkage)
    known = previous.intervals | previous.derived if lends else {}
    result = solve(problem, options, _SPREAD, first, {n: each.drop for n, each in known.items()})
    linkage = previous.linkage if lends and result.intervals else result.linkage
    return replace(result, linkage=linkage, provenance={**previous.provenance, "inputs": []})


def solve(
    problem: Problem,
    options: FitOptions,
    spread: float = _SPREAD,
    first: FirstJacobian | None = None,
    known_thresholds: Mapping[str, float] | None = None,
) -> FitResult:
    """Search, and examine what is found. The other options are already part of `problem`."""
    progress, starts = Progress("Searching"), problem.model.starts
    likelihood = HistoryLikelihood(problem, problem.free, starts, Work(progress), first)
    is_global = options.starts is None and bool(problem.free)
    numbers = task_numbers(1 if options.starts is None else options.starts, "starts")
    budget = full_budget(likelihood, options.effort) if is_global else None
    step = likelihood.step_seconds(starts)
    profiling = len(problem.free) * _STEPS_PER_PROFILE * step
    # Among many parameters some are flat, and each of those profiles is traced to its allowance.
    flat = _FLAT_SPECTRA * len(problem.free) ** 2 * usual_seconds(likelihood)
    is_large = len(problem.free) > _FEW_PARAMETERS and max(profiling, flat) > _LONG * options.effort
    if is_large and budget:
        budget = Budget(budget.patience, _LONG * options.effort, _FEWEST_STARTS)
    sharing = Sharing(*_AT_ONCE, options.cores) if step > _WORTH_SHARING else ONE_BY_ONE
    if logger.isEnabledFor(logging.INFO):
        seconds = len(numbers) * _STEPS_PER_START * step if problem.free else step
        seconds = max(budget.seconds, budget.least_starts * seconds) if budget else seconds
        seconds += profiling if options.diagnose and not is_large else 0
        forecast("this fit, if the data determine it well,", seconds)
    if budget:
        searched = global_search(likelihood, [starts], options.seed, budget, sharing)
        searched = searched._replace(best=past_ceiling(likelihood, searched.best))
    else:
        searched = numbered_starts(likelihood, numbers, options.seed, spread, sharing)
    progress.begin("Profiling")
    if options.diagnose and not (problem.resamples or known_thresholds):
        best = likelihood.space.values(searched.best.point.numbers)
        if (problem := with_overlap(problem, best, options.seed)).resamples:
            likelihood = HistoryLikelihood(problem, problem.free, starts, likelihood.work)
    found = examine(likelihood, searched, options, known_thresholds or {}, sharing, is_large)
    point, linkage = found.optimum.point, ""
    if problem.resamples and found.intervals:
        linkage = "bootstraps" if problem.resamples.dataset is None else "loci"
        linkage = "" if problem.resamples.unlinked else linkage
        linkage = "blocks" if problem.counts is None else linkage
    spectrum = None if problem.counts is None else point.parts[0]
    return FitResult(
        problem,
        likelihood.space.values(point.numbers),
        point.log_likelihood,
        spectrum.theta if spectrum else None,
        found.optimum.converged,
        at_bound=find_bounds(likelihood.space, found.optimum),
        undetermined=found.undetermined,
        floored=spectrum.floored if spectrum else 0,
        level=point.level,
        seed=int(options.seed),
        starts=tuple(searched.starts),
        intervals=found.intervals,
        derived=found.derived,
        ridges=tuple(found.ridges),
        maxima=tuple(found.maxima),
        stopped=searched.stopped,
        linkage=linkage,
        by_curvature=is_large and bool(found.intervals),
    )
