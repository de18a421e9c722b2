"""Whether LD and the spectrum tell one story, and what LD says by itself."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from afs.errors import AfsError
from afs.inference.curvature import Curvature
from afs.inference.record import LdEstimate
from afs.inference.result import FitResult
from afs.likelihood.history import HistoryLikelihood
from afs.models.map_factor import MAP_FACTOR
from afs.models.model import MISIDENTIFICATION
from afs.optimize.coordinates import Array
from afs.optimize.local import past_ceiling
from afs.optimize.multistart import ALLOWED_SECONDS, PATIENCE, Budget, global_search

_RIDGE = 1.0  # added to each term's information, so that none moves a parameter by many e-folds
_WIDEST = 0.5  # the standard error, over the estimate, of one that is worth showing


def disagreements(fit: FitResult, curvature: Curvature, noise: Array) -> dict[str, float]:
    """For each parameter, the chance of so large a gap between the two terms' own estimates, to
    first order. It allows for their number. `noise` is [draw, term, parameter], of refitted scores.
    """
    from scipy.special import stdtr

    godambe, point = curvature.godambe, curvature.point
    assert fit.problem.resamples and fit.problem.resamples.effective_loci
    observed = godambe.by_term(godambe.refitted(point.residuals[None], point.weights))
    scores = np.concatenate([observed, noise])
    first, second = (
        np.linalg.solve(own + _RIDGE * np.eye(len(own)), scores[:, term].T)
        for term, own in enumerate(godambe.term_informations)
    )
    gaps, loci = (first - second)[: len(fit.free)], fit.problem.resamples.effective_loci
    errors = gaps[:, 1:].std(axis=1, ddof=1) * (loci / (loci - 1)) ** 0.5
    chances = 2 * stdtr(loci - 1, -np.abs(gaps[:, 0]) / np.maximum(errors, 1e-9))
    return dict(zip(fit.free, np.minimum(len(fit.free) * chances, 1).tolist(), strict=True))


def estimates_from_ld(fit: FitResult) -> dict[str, LdEstimate]:
    """Those that it determines. The map keeps the joint fit's factor, and so the scale."""
    held = (MAP_FACTOR.name, MISIDENTIFICATION, *fit.model.error_parameters)
    free = [name for name in fit.free if name not in held]
    problem = replace(fit.problem, counts=None, mutation_rate=None, resamples=None)
    with suppress(AfsError):
        likelihood = HistoryLikelihood(problem.with_resamples(None, fit.seed), free, fit.parameters)
        budget = Budget(PATIENCE * len(free) or 1, ALLOWED_SECONDS)
        best = global_search(likelihood, [fit.parameters], fit.seed, budget).best
        point, _, converged, *_ = past_ceiling(likelihood, best)
        values = likelihood.space.values(point.numbers)
        estimates = [(fit.model.parameters[name], values[name]) for name in free]
        rows = (
            Curvature(likelihood, point).intervals(estimates, (), ()) if free and converged else []
        )
        return {
            name: LdEstimate(value, low, high)
            for name, value, error, low, high, _ in rows
            if error and low is not None and high is not None and error < _WIDEST * abs(value)
        }
    return {}
