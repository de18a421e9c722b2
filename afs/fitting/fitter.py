"""Fit a model to a spectrum by maximum likelihood, from several starts."""

import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from afs.errors import InputError, SolverError
from afs.files.provenance import provenance
from afs.files.text import PathLike
from afs.fitting.diagnosis import Rival, find_bounds, find_rivals
from afs.fitting.likelihood import Likelihood
from afs.fitting.problem import Problem, match_data, scaled_to_data, with_scale_held
from afs.fitting.result import SAME_MAXIMUM, FitResult, Start
from afs.fitting.search import Summit, maximize
from afs.fitting.starts import scattered, valid_near
from afs.models.expressions import Values
from afs.models.loading import ModelSource, load_model, model_path
from afs.seeds import task_numbers
from afs.spectra.spectrum import Spectrum

DEFAULT_STARTS = 3
# Later starts are up to this factor off. A generic model's own start is a mere guess.
_SPREAD, _GENERIC_SPREAD = 2.0, 5.0
_RESTARTS = 3


def fit(
    model: ModelSource,
    data: Spectrum | PathLike,
    *,
    mutation_rate: float | None = None,
    length: float | None = None,
    fixed: Values | None = None,
    release: Sequence[str] = (),
    start: Values | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    misidentification: bool = False,
    demes: Mapping[str, str] | None = None,
    sample_times: Values | None = None,
    starts: int | Iterable[int] = DEFAULT_STARTS,
    seed: int = 1,
    solver: str = "auto",
    grids: Sequence[int] | None = None,
    diagnose: bool = True,
    progress: bool = False,
) -> FitResult:
    """Fit `model` to the spectrum `data`. Read the result's `warnings`: none is raised.

    Args:
        model: A built-in name, a model or Demes file, or what `load_model` returns.
        data: A spectrum or its file.
        mutation_rate: Per base and generation. Without it θ is free.
        length: The effective length in bases; by default the spectrum's own.
        fixed: Parameters to hold, with their values.
        release: Parameters to fit although the model file fixes them.
        start: Starting values, in place of the model's.
        bounds: Lower and upper bounds, in place of the model's.
        misidentification: Also fit `p_misid`, the share of wrong ancestral alleles.
        demes: The deme of each population whose name is not that of its deme.
        sample_times: When each ancient population was sampled, in the model's units.
        starts: How many searches to run, or which: number 0 begins at the starting values, and
            each other at a point that depends only on `seed` and its number.
        solver: "auto", "spectral" or "grid"; `grids` sets the last one's grid sizes.
        diagnose: Look for parameters that the data do not determine, which takes some refits.
        progress: Show a progress bar, if standard error is a terminal.
    """
    inputs = [model_path(model)] if isinstance(model, str | os.PathLike) else []
    if not isinstance(data, Spectrum | str | os.PathLike):
        raise InputError("the data must be a Spectrum or a file name: use afs.Spectrum(values).")
    loaded = load_model(model)
    spectrum = data if isinstance(data, Spectrum) else Spectrum.read(data)
    spread = _GENERIC_SPREAD if loaded.scale_to_data else _SPREAD
    loaded, spectrum, samples, notes = match_data(loaded, spectrum, demes or {}, sample_times or {})
    problem = Problem(
        loaded.with_misidentification() if misidentification else loaded,
        spectrum,
        samples,
        mutation_rate,
        spectrum.length if length is None else length,
        solver,
        None if grids is None else tuple(grids),
        notes=notes,
    )
    problem = scaled_to_data(problem).with_settings(
        start=start, fixed=fixed, bounds=bounds, release=release
    )
    result = _solve(
        with_scale_held(problem), task_numbers(starts, "starts"), seed, spread, diagnose, progress
    )
    files = inputs if isinstance(data, Spectrum) else [*inputs, data]
    return replace(result, provenance=provenance(files))


def refit(
    previous: FitResult,
    data: Spectrum | None = None,
    *,
    fixed: Values | None = None,
    release: Sequence[str] = (),
    start: Values | None = None,
    starts: int | Iterable[int] = 1,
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
    start = {name: previous.parameters[name] for name in previous.free} | dict(start or {})
    problem.model.check_names(start)
    start = {name: problem.model.parameters[name].clipped(start[name]) for name in start}
    problem = problem.with_settings(start=start, fixed=fixed, release=release)
    if release and not problem.held:
        problem = with_scale_held(problem)
    result = _solve(
        problem, task_numbers(starts, "starts"), seed, _SPREAD, diagnose, progress=False
    )
    return replace(result, provenance={**previous.provenance, "inputs": []})


def _solve(
    problem: Problem, numbers: list[int], seed: int, spread: float, diagnose: bool, progress: bool
) -> FitResult:
    model, free = problem.model, problem.free
    likelihood = Likelihood(problem, free, model.starts)
    starts: list[Start] = []
    best: Summit | None = None
    for number in _with_bar(numbers if free else numbers[:1], progress):
        values = scattered(likelihood.space, model.starts, seed, number, spread)
        try:
            values = valid_near(model, problem.samples, free, values, model.starts)
            summit = maximize(likelihood, values)
        except SolverError as error:
            starts.append(Start(number, None, False, 0, dict(values), str(error)))
            continue
        score, values = summit.point.log_likelihood, likelihood.space.values(summit.point.numbers)
        starts.append(Start(number, score, summit.converged, summit.iterations, values))
        if max(starts, key=_rank).number == number:
            best = summit
    if best is None:
        raise SolverError(starts[0].error)
    best, rivals = _diagnosed(likelihood, best) if diagnose else (best, {})
    point, local = best.point, best.derivatives
    return FitResult(
        problem,
        likelihood.space.values(point.numbers),
        point.log_likelihood,
        point.theta,
        best.converged,
        at_bound=find_bounds(likelihood, point, local) if local else {},
        undetermined={name: rival.values[name] for name, rival in rivals.items()},
        floored=point.floored,
        level=point.level,
        seed=int(seed),
        starts=tuple(starts),
    )


def _diagnosed(likelihood: Likelihood, summit: Summit) -> tuple[Summit, dict[str, Rival]]:
    """The rivals of `summit`. One that proves better starts a new search."""
    for restarts_left in reversed(range(1 + _RESTARTS)):
        if summit.derivatives is None:
            return summit, {}
        rivals = find_rivals(likelihood, summit.point, summit.derivatives)
        strongest = max(rivals.values(), key=lambda rival: rival.gain, default=None)
        if strongest is None or strongest.gain < SAME_MAXIMUM or not restarts_left:
            break
        try:
            other = maximize(likelihood, strongest.values)
        except SolverError:
            break
        if other.point.log_likelihood <= summit.point.log_likelihood:
            break
        summit = other
    return summit, rivals


def _rank(start: Start) -> tuple[float, int]:
    """Best last. Convergence outweighs a trifle of likelihood, and a tie goes to the first."""
    if start.log_likelihood is None:
        return -float("inf"), -start.number
    return start.log_likelihood + SAME_MAXIMUM / 2 * start.converged, -start.number


def _with_bar(numbers: list[int], progress: bool) -> Iterable[int]:
    if not (progress and sys.stderr.isatty()):
        return numbers
    from tqdm import tqdm

    return tqdm(numbers, desc="Fitting", unit="start", leave=False)
