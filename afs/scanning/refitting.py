"""The history fitted again, without the windows that sweeps reach."""

from dataclasses import replace

import numpy as np

from afs.data.dataset import DataSet
from afs.errors import InputError, option
from afs.inference.fitting import refit
from afs.inference.goodness import tested
from afs.inference.result import FitResult
from afs.likelihood.resamples import MIN_LOCI
from afs.scanning.windows import Windows

_LEAST_KEPT = 0.1  # as a share of the windows


def check_refit(fit: FitResult) -> None:
    if fit.problem.ld or (fit.problem.mutations and not fit.problem.mutation_rate):
        cause = "LD" if fit.problem.ld else "the model's `uL`"
        raise InputError(
            f"{option('refit')} cannot take the sweeps out of {cause}. Scan without it, make the "
            f"data again with {option('exclude', 'swept.bed')}, and fit those."
        )


def refit_without(
    fit: FitResult, data: DataSet, window: int, swept: Windows, seed: int
) -> FitResult:
    """The loci stay about as long as those of `data`, so the intervals allow for linkage alike."""
    view = data.project({sample.name: sample.size for sample in fit.samples}).windows(window)
    gone = set(zip(swept.contig.tolist(), (swept.start // window).tolist(), strict=True))
    kept = np.array([(each.contig, each.start // window) not in gone for each in view.loci])
    if kept.mean() < _LEAST_KEPT:
        raise InputError(
            f"the sweeps reach {1 - kept.mean():.0%} of the windows, which leaves too little for "
            f"{option('refit')}. Scan without it, and check the history."
        )
    span = max(int(np.median([each.end - each.start for each in data.loci])), window)
    blocks = [(each.contig, each.start // span) for each in view.loci]
    is_new = [one != other for one, other in zip([None, *blocks], blocks, strict=False)]
    rest = view.regrouped(np.where(kept, np.cumsum(is_new), -1))
    problem = fit.problem
    if problem.length and not (rest.length_known and problem.length == problem.data.length):
        share = np.average(kept, weights=[each.length for each in view.loci])
        fit = replace(fit, problem=replace(problem, length=problem.length * share))
    enough = np.count_nonzero(rest.snps) >= MIN_LOCI
    return tested(refit(fit, rest if enough else rest.spectrum(), seed=seed, diagnose=True))
