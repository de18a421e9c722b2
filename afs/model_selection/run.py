"""Compare models, or search for one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from afs.errors import InputError, SolverError, option
from afs.files.provenance import provenance
from afs.files.text import PathLike
from afs.inference.cautions import data_cautions
from afs.inference.fitting import solve
from afs.inference.goodness import Misfit, tested
from afs.inference.inputs import MOST_JOINT_ENTRIES, BootstrapFiles, Data, Observed, read_observed
from afs.inference.ld_inputs import LdSource
from afs.inference.options import UNKNOWN, FitOptions
from afs.inference.phrases import counted
from afs.inference.record import SAME_MAXIMUM
from afs.inference.result import FitResult
from afs.likelihood.history import HistoryLikelihood
from afs.likelihood.resamples import Bootstraps
from afs.model_selection.candidate_fits import CandidateFit
from afs.model_selection.candidates import ModelFactory
from afs.model_selection.checkpoint import Checkpoint, Divided
from afs.model_selection.choice import Choice
from afs.model_selection.comparison import Comparison
from afs.model_selection.dating import allow_for_overlap
from afs.model_selection.drift_graph import DriftGraph, drift_graph
from afs.model_selection.evidence import Evidence
from afs.model_selection.graph_evidence import check_count
from afs.model_selection.graph_search import GraphSearch
from afs.model_selection.sizes import sizes_through_time
from afs.model_selection.strategy import Strategy
from afs.model_selection.structure_search import StructureSearch
from afs.model_selection.summary import MANY
from afs.model_selection.support import overdispersion
from afs.models.expressions import Values
from afs.models.inbreeding import Inbreeding
from afs.models.loading import ModelSource
from afs.parallel import Workers
from afs.progress import Progress, shown
from afs.solvers.cost import MAX_MEMORY, MAX_SECONDS

# A search fits many models, so it turns to pairs at smaller joint spectra than a fit does.
_MOST_TO_SEARCH = {4: 20_000, 5: 4000, 7: 0}
_MOST_WINNERS = 3  # after so many have taken turns, the others no longer start from the newest


def compare(
    data: Data,
    models: ModelSource | Sequence[ModelSource],
    *,
    ld: PathLike | None = None,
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
    marginals: int | None = None,
    ascertained_in: Mapping[str, int] | None = None,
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
        data: A spectrum, a data set of SNPs by locus, or the file of either. Or fastsimcoal's
            `.obs` files of all pairs, or their folder. Or the file of `afs ld`, to fit LD alone.
        models: Families, built-in names, files, or what `load_model` returns; or one of these.
        ld: The file of `afs ld`, to fit together with the spectrum.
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
        marginals: 2 fits the spectra of all pairs, 3 those of all triples, and 0 the joint
            spectrum. By default pairs are taken where that is too large or too costly.
        ascertained_in: The allele copies of each population or deme, apart from the data's, in
            which the SNPs were found to vary.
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
        choice = choose_for(data, bootstraps, options, models, ld=ld)
        assert isinstance(choice, Choice)
        return choice


def search(
    data: Data,
    *,
    tree: str | None = None,
    ld: PathLike | None = None,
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
    marginals: int | None = None,
    ascertained_in: Mapping[str, int] | str | None = None,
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
) -> Choice | DriftGraph:
    """Find the structure of a history: its splits, changes of size and gene flow.

    Args:
        data: A spectrum, a data set of SNPs by locus, or the file of either. Or fastsimcoal's
            `.obs` files of all pairs, or their folder. Or the file of `afs ld`, to fit LD alone.
        tree: Holds the order of splits, as rooted Newick text such as "((A,B),C)".
        ld: The file of `afs ld`, to fit together with the spectrum.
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
        marginals: 2 fits the spectra of all pairs, 3 those of all triples, and 0 the joint
            spectrum. By default pairs are taken where that is too large or too costly.
        ascertained_in: The allele copies of each population or deme, apart from the data's, in
            which the SNPs were found to vary. Or "unknown", to stop at a graph in units of drift.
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
        the best so far, and is marked as `interrupted`. If the ascertainment is unknown, it is a
        `DriftGraph` instead.
    """
    options = FitOptions.among(locals())
    with shown(progress):
        return choose_for(data, bootstraps, options, None, ld=ld)


def choose_for(
    data: Data,
    bootstraps: BootstrapFiles | None,
    options: FitOptions,
    models: Sequence[ModelSource] | None,
    checkpoint: Path | None = None,
    ld: LdSource | None = None,
) -> Choice | DriftGraph:
    observed = read_observed(data, bootstraps, options, most_entries(models), ld)
    if models is None:
        check_count(len(observed.sampled.sample_sizes))
        if options.ascertained_in == UNKNOWN:
            return drift_graph(observed, options)
    with Progress("Resampling the loci").repeated():
        strategy = strategy_for(observed, options, options.seed, models)
    choice = choose(strategy, checkpoint=checkpoint)
    fit = replace(choice.fit, provenance=provenance(observed.files))
    return replace(choice, fit=fit, data_warnings=data_cautions(fit))


def most_entries(models: Sequence[ModelSource] | None) -> Mapping[int, float]:
    return _MOST_TO_SEARCH if models is None else MOST_JOINT_ENTRIES


def strategy_for(
    observed: Observed, options: FitOptions, seed: int, models: Sequence[ModelSource] | None
) -> Strategy:
    """`seed` is for the resampling."""
    data, bootstraps, _, notes, whole, ld = observed
    factory = ModelFactory(data, bootstraps, options, seed, whole, notes, ld)
    count = len(factory.populations)
    if factory.is_marginal and not (factory.resamples and factory.snps):
        allow_for_overlap(factory, seed)
    if models is not None:
        return Comparison(factory, models)
    check_count(count)
    if count <= MANY - factory.is_marginal:
        return StructureSearch(factory)
    if data is None:
        raise InputError(
            f"a search of over {MANY} populations finds their graph from the SNPs. Give those as "
            f"the data, and the LD as {option('ld')}."
        )
    return GraphSearch(factory)


def choose(
    strategy: Strategy,
    initial: Iterable[CandidateFit] | None = None,
    checkpoint: Path | None = None,
    rounds: Sequence[Mapping[int, Any]] = (),
) -> Choice:
    """`initial` has the strategy's initial fits, in order, if those were made elsewhere; and
    `rounds` the results that other jobs have for its later tasks.

    The work is kept in `checkpoint` as it goes, and resumes from what is there.
    """
    is_alone, fit = len(strategy.factory.populations) == 1, None
    strategy.progress = Progress("Finding the model")
    strategy.announce()
    try:
        with Workers(strategy, strategy.options.cores) as workers, strategy.progress.repeated():
            kept = checkpoint and Checkpoint(workers, strategy, checkpoint)
            try:
                _find(strategy, Divided(kept or workers, rounds), initial)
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
        problem, seed = strategy.candidate(best).problem, strategy.options.seed
        if problem.statistics <= best.parameters:
            return
        likelihood = HistoryLikelihood(problem, (), best.values)
        level = likelihood.refined(np.empty(0), likelihood.tolerance).level
        if (goodness := Misfit(problem, best.values, level, seed).whole()).is_bad:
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
