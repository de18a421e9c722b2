"""Compare models, or search for one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from afs.errors import SolverError
from afs.files.provenance import provenance
from afs.files.text import PathLike
from afs.inference.cautions import data_cautions
from afs.inference.fitting import solve
from afs.inference.goodness import tested
from afs.inference.inputs import BootstrapFiles, Data, read_observed
from afs.inference.options import FitOptions
from afs.inference.phrases import counted
from afs.inference.record import SAME_MAXIMUM
from afs.inference.result import FitResult
from afs.likelihood.resamples import Bootstraps
from afs.model_selection.candidate_fits import CandidateFit
from afs.model_selection.candidates import ModelFactory
from afs.model_selection.checkpoint import Checkpoint
from afs.model_selection.choice import Choice
from afs.model_selection.comparison import Comparison
from afs.model_selection.evidence import Evidence
from afs.model_selection.sizes import sizes_through_time
from afs.model_selection.strategy import Strategy
from afs.model_selection.structure_search import StructureSearch
from afs.model_selection.support import overdispersion
from afs.models.expressions import Values
from afs.models.inbreeding import Inbreeding
from afs.models.loading import ModelSource
from afs.parallel import Workers
from afs.progress import Progress, shown
from afs.solvers.cost import MAX_MEMORY, MAX_SECONDS

_MOST_WINNERS = 3  # after so many have taken turns, the others no longer start from the newest


def compare(
    data: Data,
    models: ModelSource | Sequence[ModelSource],
    *,
    bootstraps: Bootstraps | Sequence[PathLike] | None = None,
    populations: Sequence[str] | None = None,
    min_minor_count: int = 1,
    mutation_rate: float | None = None,
    length: float | None = None,
    generation_time: float | None = None,
    misidentification: bool = False,
    genotype_error: bool = False,
    inbreeding: Inbreeding = False,
    barrier_loci: bool = False,
    linked_selection: bool = False,
    demes: Mapping[str, str] | None = None,
    sample_times: Values | None = None,
    effort: float = 1.0,
    budget: float | None = None,
    seed: int = 1,
    solver: str = "auto",
    grids: Sequence[int] | None = None,
    cores: int = 1,
    diagnose: bool = True,
    progress: bool = False,
    max_seconds: float = MAX_SECONDS,
    max_memory: float = MAX_MEMORY,
) -> Choice:
    """Fit given models, rank them, and say how sure the choice is.

    Args:
        data: A spectrum, a data set of SNPs by locus, or the file of either.
        models: Families, built-in names, files, or what `load_model` returns; or one of these.
        bootstraps: Spectra of resampled loci, their files, or a data set, to allow for linkage.
            A data set given as `data` serves by itself. Without any, features may only fit noise.
        populations: New names for the data's populations, in the order of its axes.
        min_minor_count: Mask the entries whose minor allele has fewer copies; 2 masks singletons.
        mutation_rate: Mutations per base and generation. Without it θ is fitted.
        length: The effective length in bases; by default the spectrum's own.
        generation_time: Years a generation, to have the times of built-in models in years.
        misidentification: Fit the share of wrong ancestral alleles in every model.
        genotype_error: Fit the share of miscalled genotypes in every model.
        inbreeding: True fits each population's F in every model; or as `fit` takes it.
        barrier_loci: Fit a share of loci without gene flow, in every model that has some.
        linked_selection: Fit a share of loci with smaller sizes in every model.
        demes: The deme of each population whose name is not that of its deme.
        sample_times: When each ancient population was sampled, in the models' units of time.
        effort: Multiplies the usual work.
        budget: In place of `effort`, the predicted seconds of processor time for finding the model.
        seed: Sets the random starts and the resampling of loci.
        solver: "auto", "spectral" or "grid".
        grids: The grid solver's three grid sizes, in points.
        cores: How many processes to use. The result for a seed is the same on any number.
        diagnose: Trace the best model's profiles, for its intervals.
        progress: Show the best model so far on standard error.
        max_seconds: Refuse a spectrum, with its derivatives, predicted to take more seconds.
        max_memory: Refuse one that is predicted to need more memory, in GB.

    Returns:
        The best model's fit, the ranking, and the support for each feature. After Ctrl-C it holds
        the best so far, and is marked as `interrupted`.
    """
    options = FitOptions.among(locals())
    with shown(progress):
        if isinstance(models, str) or not isinstance(models, Sequence):
            models = [models]
        return choose_for(data, bootstraps, options, models)


def search(
    data: Data,
    *,
    tree: str | None = None,
    bootstraps: Bootstraps | Sequence[PathLike] | None = None,
    populations: Sequence[str] | None = None,
    min_minor_count: int = 1,
    mutation_rate: float | None = None,
    length: float | None = None,
    generation_time: float | None = None,
    misidentification: bool = False,
    genotype_error: bool = False,
    inbreeding: Inbreeding = False,
    barrier_loci: bool = False,
    linked_selection: bool = False,
    demes: Mapping[str, str] | None = None,
    sample_times: Values | None = None,
    effort: float = 1.0,
    budget: float | None = None,
    seed: int = 1,
    solver: str = "auto",
    grids: Sequence[int] | None = None,
    cores: int = 1,
    diagnose: bool = True,
    progress: bool = False,
    max_seconds: float = MAX_SECONDS,
    max_memory: float = MAX_MEMORY,
) -> Choice:
    """Find the structure of a history: its splits, changes of size and gene flow.

    Args:
        data: A spectrum, a data set of SNPs by locus, or the file of either.
        tree: Holds the order of splits, as rooted Newick text such as "((A,B),C)".
        bootstraps: Spectra of resampled loci, their files, or a data set, to allow for linkage.
            A data set given as `data` serves by itself. Without any, features may only fit noise.
        populations: New names for the data's populations, in the order of its axes.
        min_minor_count: Mask the entries whose minor allele has fewer copies; 2 masks singletons.
        mutation_rate: Mutations per base and generation. Without it θ is fitted.
        length: The effective length in bases; by default the spectrum's own.
        generation_time: Years a generation, to have the times in years.
        misidentification: Fit the share of wrong ancestral alleles in every model.
        genotype_error: Fit the share of miscalled genotypes in every model.
        inbreeding: True fits each population's F in every model; or as `fit` takes it.
        barrier_loci: Fit a share of loci without gene flow, in every model that has some.
        linked_selection: Fit a share of loci with smaller sizes in every model.
        demes: Must be left out, since a search names its demes after the populations.
        sample_times: When each ancient population was sampled, in the models' units of time.
        effort: Multiplies the usual work.
        budget: In place of `effort`, the predicted seconds of processor time for finding the model.
        seed: Sets the random starts and the resampling of loci.
        solver: "auto", "spectral" or "grid".
        grids: The grid solver's three grid sizes, in points.
        cores: How many processes to use. The result for a seed is the same on any number.
        diagnose: Trace the best model's profiles, for its intervals.
        progress: Show the best model so far on standard error.
        max_seconds: Refuse a spectrum, with its derivatives, predicted to take more seconds.
        max_memory: Refuse one that is predicted to need more memory, in GB.

    Returns:
        The best model's fit, the ranking, and the support for each feature. After Ctrl-C it holds
        the best so far, and is marked as `interrupted`.
    """
    options = FitOptions.among(locals())
    with shown(progress):
        return choose_for(data, bootstraps, options, None)


def choose_for(
    data: Data,
    bootstraps: BootstrapFiles | None,
    options: FitOptions,
    models: Sequence[ModelSource] | None,
    checkpoint: Path | None = None,
) -> Choice:
    observed = read_observed(data, bootstraps, options)
    with Progress("Resampling the loci").repeated():
        factory = ModelFactory(observed.spectrum, observed.bootstraps, options, options.seed)
    choice = choose(strategy_for(factory, models), checkpoint=checkpoint)
    fit = replace(choice.fit, provenance=provenance(observed.files))
    return replace(choice, fit=fit, data_warnings=data_cautions(fit))


def strategy_for(factory: ModelFactory, models: Sequence[ModelSource] | None) -> Strategy:
    return StructureSearch(factory) if models is None else Comparison(factory, models)


def choose(
    strategy: Strategy,
    initial: Iterable[CandidateFit] | None = None,
    checkpoint: Path | None = None,
) -> Choice:
    """`initial` has the strategy's initial fits, in order, if those were made elsewhere.

    The work is kept in `checkpoint` as it goes, and resumes from what is there.
    """
    is_alone, fit = len(strategy.factory.populations) == 1, None
    strategy.progress = Progress("Finding the model")
    strategy.announce()
    try:
        with Workers(strategy, strategy.options.cores) as workers, strategy.progress.repeated():
            kept = checkpoint and Checkpoint(workers, strategy, checkpoint)
            try:
                _find(strategy, kept or workers, initial)
                fit = tested(_winner(strategy, workers))
                band = strategy.options.diagnose
                sizes = sizes_through_time(strategy, workers, band=band) if is_alone else None
                return Evidence(strategy).choice(fit, sizes, workers)
            except KeyboardInterrupt:
                if kept:
                    kept.save()
                raise
    except KeyboardInterrupt:
        if not strategy.ranked():
            raise
    strategy.report("interrupted, and keeping what there is", now=True)
    fit = fit or tested(_whole_fit(strategy, strategy.ranked()[0], diagnose=False))
    sizes = sizes_through_time(strategy, Workers(strategy, 1), band=False) if is_alone else None
    return Evidence(strategy).choice(fit, sizes, None)


def _find(
    strategy: Strategy, workers: Workers[Any], initial: Iterable[CandidateFit] | None
) -> None:
    tasks = strategy.initial_tasks() if initial is None else []
    strategy.report(f"beginning, on {counted(strategy.options.cores, 'core')}", now=bool(tasks))
    batches = [initial] if initial else workers.map(type(strategy).initial_fits, tasks)
    for done, found in enumerate(batches, 1):
        for each in found:
            strategy.add(each)
        strategy.report(f"{done} of the first {len(tasks)} are done")
    strategy.improve(workers)
    # Where nothing fits, a search would go on adding features that only patch its own errors.
    for best in strategy.ranked()[:1] if isinstance(strategy, StructureSearch) else ():
        goodness = tested(_whole_fit(strategy, best, diagnose=False)).goodness
        if goodness and goodness.is_bad:
            strategy.discount_by(overdispersion(goodness, best.inflation))


def _winner(strategy: Strategy, workers: Workers[Any]) -> FitResult:
    """The profiles may find a better point, which any model that contains this one must reach."""
    fits: dict[object, FitResult] = {}
    while order := strategy.ranked():
        best = order[0]
        if best.key in fits and fits[best.key].log_likelihood > best.log_likelihood - SAME_MAXIMUM:
            return fits[best.key]
        strategy.report("finishing the best model", now=True)
        fit = fits[best.key] = _whole_fit(strategy, best, strategy.options.diagnose)
        strategy.fits[best.key] = replace(
            best, values=fit.parameters, log_likelihood=fit.log_likelihood, converged=fit.converged
        )
        if len(fits) < _MOST_WINNERS:
            strategy.propagate(workers)
    raise SolverError(f"no model could be fitted: {next(iter(strategy.fits.values())).failure}")


def _whole_fit(strategy: Strategy, found: CandidateFit, diagnose: bool) -> FitResult:
    problem = strategy.candidate(found).problem.with_settings(start=found.values)
    seed, cores = strategy.options.seed, strategy.options.cores
    fit = solve(problem, FitOptions(starts=1, seed=seed, diagnose=diagnose, cores=cores))
    return replace(fit, stopped="choice", provenance=provenance())
