"""One model's best fit so far, and the ways to get one."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

from afs.errors import AfsError
from afs.inference.ranking import ModelScore, weighed
from afs.likelihood.godambe import Godambe
from afs.likelihood.history import HistoryLikelihood
from afs.likelihood.orderings import valid_near
from afs.model_selection.candidates import UNNAMED, Candidate
from afs.models.expressions import Values
from afs.models.phylogeny import Phylogeny
from afs.models.structure import GROWTH, Structure
from afs.optimize.local import Optimum, maximize, usual_seconds
from afs.optimize.multistart import Budget, global_search, rough_ceiling
from afs.optimize.objective import Point, Work, discrepancy
from afs.optimize.trust_region import TrustRegion

_ROUGH_GAIN = 0.02  # log-likelihood units
_FINE_ENOUGH = 0.5  # the X² between two levels of the solver, below which the rougher will do
_MOST_STEPS = 80  # a rough fit costs at most so many Jacobians like its first
# In a search, growth costs so many parameters more than a sudden change, which would else tie.
_FOR_GROWTH = 0.5


@dataclass(frozen=True)
class CandidateFit(ModelScore):
    """If there is a `failure`, nothing else but the name and the count means anything."""

    structure: Structure | None
    values: dict[str, float]
    converged: bool
    seconds: float  # what it took, as predicted
    failure: str = ""
    phylogeny: Phylogeny | None = None  # in place of a structure, among many populations
    placed_at: float | None = None  # its criterion, if a search has weighed it by other means

    @property
    def key(self) -> Hashable:
        return self.phylogeny or (self.structure if self.name == UNNAMED else self.name)

    @property
    def history(self) -> Phylogeny:
        """For a fit of many populations."""
        assert self.phylogeny is not None
        return self.phylogeny

    def criterion(self, penalty: float) -> float:
        return super().criterion(penalty) if self.placed_at is None else self.placed_at

    def placed(self, best: "CandidateFit", behind: float) -> "CandidateFit":
        """So far `behind` the best, in units of the evidence from independent SNPs."""
        at = behind * best.inflation - 2 * best.log_likelihood
        effective = best.inflation * self.parameters
        return replace(self, effective=effective, inflation=best.inflation, placed_at=at)


def global_fit(
    candidate: Candidate, starts: Sequence[Values], budget: Budget, seed: int
) -> CandidateFit:
    """By the global search, from these `starts` first."""
    problem, work = candidate.problem, Work()
    try:
        valid = [_valid(candidate, start) for start in starts or [problem.model.starts]]
        likelihood = HistoryLikelihood(problem, problem.free, valid[0], work)
        return _scored(candidate, likelihood, global_search(likelihood, valid, seed, budget).best)
    except AfsError as error:
        return _failed(candidate, work, error)


def local_fit(
    candidate: Candidate, start: Values, needed: float, *, finish: bool, overlap: float = 1.0
) -> CandidateFit:
    """By one rough optimization, which gives up if it will not reach the log-likelihood `needed`.

    With `finish`, one that does reach it goes on to the exact maximum. The likelihood counts each
    SNP about `overlap` times.
    """
    problem, work = candidate.problem, Work()

    def abandon(history: Sequence[Point], left: float) -> bool:
        gap = needed - (score := history[-1].log_likelihood)
        is_slow = len(history) > 4 and score - history[-5].log_likelihood < 0.1 * gap
        return is_slow or left < 0.02 * gap

    try:
        start = _valid(candidate, start)
        likelihood = HistoryLikelihood(problem, problem.free, start, work)
        if not problem.free:
            return _scored(candidate, likelihood, maximize(likelihood, start))
        first = likelihood.rough(likelihood.space.numbers(start))
        ceiling = rough_ceiling(max(usual_seconds(likelihood), first.seconds / 3))
        seconds = _MOST_STEPS * first.seconds * (2 + len(start))
        optimizer = TrustRegion(likelihood, first, ceiling, seconds)
        outcome = optimizer.run(first, overlap * _ROUGH_GAIN, abandon=abandon)
        point = likelihood.refined(outcome.point.numbers, likelihood.tolerance)
        if (
            discrepancy(point, outcome.point) > overlap * _FINE_ENOUGH
            and outcome.status != "abandoned"
        ):
            outcome = optimizer.run(point, overlap * _ROUGH_GAIN, abandon=abandon)
            point = outcome.point
        optimum = Optimum(point, outcome.derivatives, outcome.converged, optimizer.iterations)
        if finish and max(point.log_likelihood, first.log_likelihood) > needed:
            values = likelihood.space.values(point.numbers)
            optimum = maximize(likelihood.over(problem.free, values), values, ceiling)
        return _scored(candidate, likelihood, optimum)
    except AfsError as error:
        return _failed(candidate, work, error)


def _valid(candidate: Candidate, start: Values) -> dict[str, float]:
    problem = candidate.problem
    return valid_near(problem.compiled, problem.free, start, problem.model.starts)


def _scored(candidate: Candidate, likelihood: HistoryLikelihood, optimum: Optimum) -> CandidateFit:
    point, name = optimum.point, candidate.problem.model.name
    count, effective, inflation = weighed(
        Godambe(likelihood, point, optimum.derivatives).inflations
    )
    if name == UNNAMED:
        growths = sum(slot.change.kind == GROWTH for slot in candidate.names)
        effective += _FOR_GROWTH * inflation * growths
    return CandidateFit(
        name,
        point.log_likelihood,
        count,
        effective,
        inflation,
        candidate.structure,
        likelihood.space.values(point.numbers),
        optimum.converged,
        likelihood.work.seconds,
    )


def _failed(candidate: Candidate, work: Work, error: AfsError) -> CandidateFit:
    problem = candidate.problem
    name, count = problem.model.name, len(problem.free) + problem.theta_is_free
    return CandidateFit(
        name, 0.0, count, count, 1.0, candidate.structure, {}, False, work.seconds, str(error)
    )
