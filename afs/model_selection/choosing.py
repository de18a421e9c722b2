"""Compare models, or search for one."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from numbers import Integral
from typing import Any

from afs.data.dataset import DataSet
from afs.errors import InputError, SolverError
from afs.files.provenance import provenance
from afs.files.text import PathLike
from afs.inference.fitter import Bootstraps, as_resamples, fit_from, read_data
from afs.inference.record import SAME_MAXIMUM
from afs.inference.result import FitResult
from afs.model_selection.choice import Choice
from afs.model_selection.comparison import Comparison
from afs.model_selection.judging import judge
from afs.model_selection.method import Method, open_with
from afs.model_selection.progress import Progress
from afs.model_selection.searching import Search
from afs.model_selection.setting import Options, Setting
from afs.model_selection.sizes import sizes_through_time
from afs.model_selection.trials import Trial, ranked
from afs.model_selection.workers import Workers
from afs.models.loading import ModelSource
from afs.spectra.spectrum import Spectrum

_MOST_WINNERS = 3


def compare(
    data: Spectrum | DataSet | PathLike,
    models: ModelSource | Sequence[ModelSource],
    *,
    bootstraps: Bootstraps | None = None,
    cores: int = 1,
    diagnose: bool = True,
    progress: bool = False,
    **options: Any,
) -> Choice:
    """Fit and rank `models`: families, built-in names, files, or what `load_model` returns.

    The options are those of `afs compare`, as `fit` spells them. The result for a seed is the same
    on any number of `cores`. Ctrl-C returns the best so far, marked as `interrupted`.
    """
    listed = models if isinstance(models, Sequence) and not isinstance(models, str) else [models]
    method = Comparison(setting_of(data, bootstraps, options), listed)
    return _with_inputs(choose(method, None, cores, diagnose, progress), data)


def search(
    data: Spectrum | DataSet | PathLike,
    *,
    bootstraps: Bootstraps | None = None,
    cores: int = 1,
    diagnose: bool = True,
    progress: bool = False,
    **options: Any,
) -> Choice:
    """Find the structure of the history too. All else is as in `compare`."""
    method = Search(setting_of(data, bootstraps, options))
    return _with_inputs(choose(method, None, cores, diagnose, progress), data)


def setting_of(
    data: Spectrum | DataSet | PathLike, bootstraps: Bootstraps | None, options: dict[str, Any]
) -> Setting:
    known = [each.name for each in fields(Options)]
    for name in (each for each in options if each not in known):
        raise InputError(f"There is no option {name!r}. Choose from {', '.join(known)}.")
    spectrum, resamples = read_data(data), as_resamples(bootstraps)
    if isinstance(spectrum, DataSet):
        resamples = spectrum if resamples is None else resamples
        spectrum = spectrum.spectrum()
    return Setting(spectrum, resamples, Options(**options))


def choose(
    method: Method, opened: Iterable[Trial] | None, cores: int, diagnose: bool, show: bool
) -> Choice:
    """`opened` has the trials of the method's opening, in order, if that was run elsewhere."""
    if not isinstance(cores, Integral) or cores < 1:
        raise InputError(f"the number of cores is {cores}. Give a whole number, at least 1.")
    progress, fit, sizes, interrupted = Progress(show), None, None, False
    is_alone = len(method.setting.populations) == 1
    try:
        with Workers(method, cores) as workers:
            tasks = method.opening_tasks() if opened is None else []
            progress.tell(f"beginning, on {cores} core{'s' * (cores > 1)}", (), now=bool(tasks))
            for done, found in enumerate([opened] if opened else workers.map(open_with, tasks), 1):
                for trial in found:
                    method.add(trial)
                progress.tell(f"{done} of the first {len(tasks)} are done", method.trials.values())
            method.go_on(workers, progress)
            fit = _winner(method, workers, progress, diagnose, show)
            if is_alone:
                order = ranked(method.trials.values())
                sizes = sizes_through_time(method, order, workers, progress, diagnose)
    except KeyboardInterrupt:
        if not ranked(method.trials.values()):
            raise
        interrupted = True
        progress.tell("interrupted, and keeping what there is", method.trials.values(), now=True)
    finally:
        progress.close()
    order = ranked(method.trials.values())
    fit = fit or _fitted(method, order[0], diagnose=False, show=False)
    if is_alone and sizes is None:
        sizes = sizes_through_time(method, order, Workers(method, 1), progress, band=False)
    return judge(method, fit, sizes, interrupted)


def _winner(
    method: Method, workers: Workers[Method], progress: Progress, diagnose: bool, show: bool
) -> FitResult:
    """The profiles may find a better point, which any model that contains this one must reach."""
    fits: dict[object, FitResult] = {}
    while True:
        order = ranked(method.trials.values())
        if not order:
            raise SolverError(
                f"no model could be fitted: {next(iter(method.trials.values())).failure}"
            )
        best = order[0]
        if best.key in fits and fits[best.key].log_likelihood > best.log_likelihood - SAME_MAXIMUM:
            return fits[best.key]
        progress.tell("finishing the best model", order, now=True)
        progress.close()
        fit = fits[best.key] = _fitted(method, best, diagnose, show)
        changes = {"log_likelihood": fit.log_likelihood, "converged": fit.converged}
        method.trials[best.key] = best._replace(values=fit.parameters, **changes)  # type: ignore[arg-type]
        if len(fits) < _MOST_WINNERS:
            method.settle(workers, progress)


def _fitted(method: Method, trial: Trial, diagnose: bool, show: bool) -> FitResult:
    setting, problem = method.setting, method.candidate(trial).problem
    return fit_from(problem, trial.values, setting.resamples, setting.options.seed, diagnose, show)


def _with_inputs(choice: Choice, data: object) -> Choice:
    inputs = [data] if isinstance(data, str | os.PathLike) else []
    return replace(choice, fit=replace(choice.fit, provenance=provenance(inputs)))
