"""Models of one data set, best first, by a penalized likelihood that allows for linkage."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeVar

import numpy as np

from afs.errors import InputError
from afs.inference.curvature import Curvature
from afs.inference.result import FitResult
from afs.likelihood.overlap import with_overlap
from afs.likelihood.resamples import Bootstraps
from afs.optimize.coordinates import Array

if TYPE_CHECKING:
    from pandas import DataFrame

# Many models are variants of one another, so they give a feature no more than about 20 chances.
HIGHEST_PENALTY = 2 + math.log(20)
CLOSE = 6.0  # a model that is this far behind has a twentieth of the best one's weight


@dataclass(frozen=True)
class ModelScore:
    name: str
    log_likelihood: float
    parameters: int  # that are free, with θ
    effective: float  # their count, as linkage makes them weigh
    inflation: float  # how many times linkage overstates the evidence, in the median direction

    def criterion(self, penalty: float) -> float:
        return penalty * self.effective - 2 * self.log_likelihood


Scored = TypeVar("Scored", bound=ModelScore)


def weighed(inflations: Array) -> tuple[int, float, float]:
    """A score's `parameters`, `effective` and `inflation`, from Godambe's `inflations`."""
    median = float(np.median(inflations)) if len(inflations) else 1.0
    return len(inflations), float(inflations.sum()), median


def penalty_among(models: int) -> float:
    """For each parameter. For two models it is AIC's, and it rises with the chances of luck."""
    return min(2 + math.log(max(models - 1, 1)), HIGHEST_PENALTY)


class Ranking(Generic[Scored]):
    """The `order` of the models, by default at the penalty for so many."""

    def __init__(self, models: Iterable[Scored], penalty: float | None = None) -> None:
        models = list(models)
        self.penalty = penalty or penalty_among(len(models))
        self.order = sorted(models, key=lambda each: each.criterion(self.penalty))

    @property
    def best(self) -> Scored:
        return self.order[0]

    @property
    def rivals(self) -> list[Scored]:
        """Those that fit about as well, but not the best's history with idle parameters added."""

        def is_idle(model: Scored) -> bool:
            gain = (model.log_likelihood - self.best.log_likelihood) / self.best.inflation
            return model.parameters > self.best.parameters and gain < 1

        return [each for each in self.order[1:] if self.behind(each) < CLOSE and not is_idle(each)]

    def behind(self, model: Scored) -> float:
        """The difference in the criterion, in units of the evidence from independent SNPs."""
        gap = model.criterion(self.penalty) - self.best.criterion(self.penalty)
        return gap / self.best.inflation

    def describe(self, *, linked: bool) -> str:
        linkage = "The SNPs were taken as independent."
        if linked:
            linkage = (
                f"For linkage, a typical parameter counts as {self.best.inflation:.1f}, as "
                "measured on the resampled loci."
            )
        return (
            f"Models are ranked by −2 log-likelihood plus {self.penalty:.1f} for each parameter: "
            f"AIC's 2, and more for the number of models tried. {linkage}"
        )

    def to_frame(self) -> "DataFrame":
        from pandas import DataFrame

        weights = [math.exp(-self.behind(each) / 2) for each in self.order]
        return DataFrame(
            {
                "rank": rank,
                "model": each.name,
                "parameters": each.parameters,
                "log_likelihood": each.log_likelihood,
                "aic": 2 * each.parameters - 2 * each.log_likelihood,
                "effective_parameters": float(each.effective),
                "criterion": each.criterion(self.penalty),
                "behind": self.behind(each),
                "weight": weight / sum(weights),
            }
            for rank, (each, weight) in enumerate(zip(self.order, weights, strict=True), 1)
        )


def rank_fits(
    fits: Mapping[str, FitResult], bootstraps: Bootstraps | None = None, *, seed: int = 1
) -> "DataFrame":
    """Rank fits to one spectrum, as `compare` ranks models.

    The criterion is −2 log-likelihood plus a penalty for each parameter. The penalty is AIC's 2
    for two fits, and rises to 5 with their number.

    Args:
        fits: The fits, by the names that the table is to give them.
        bootstraps: A data set, or spectra of resampled loci, so that the parameters count as
            linkage makes them weigh. Without these, the ranking favours the larger models.
        seed: Sets the resampling of a data set's loci.

    Returns:
        A row for each fit, best first. `behind` is the difference from the best one's `criterion`,
        divided by the effect of linkage. A fit under 6 behind is about as good.
    """
    problems = [fit.problem for fit in fits.values()]
    if not problems or not all(map(problems[0].has_data_of, problems)):
        raise InputError("a ranking needs one fit or more, all to the same spectrum, mask and LD.")
    inflations = {name: np.ones(fit.parameter_count) for name, fit in fits.items()}
    best = max(fits.values(), key=lambda fit: fit.log_likelihood)
    problem = with_overlap(best.problem.with_resamples(bootstraps, seed), best.parameters, seed)
    resamples = problem.resamples
    if resamples:
        resamples.keep_in_memory()
        inflations = {n: Curvature.of(fit, resamples).godambe.inflations for n, fit in fits.items()}
    scores = (ModelScore(n, fit.log_likelihood, *weighed(inflations[n])) for n, fit in fits.items())
    return ranked_fits(
        Ranking(scores), fits, linked=bootstraps is not None or problem.counts is None
    )


def ranked_fits(
    ranking: Ranking[ModelScore], fits: Mapping[str, FitResult], *, linked: bool
) -> "DataFrame":
    ordered = [fits[each.name] for each in ranking.order]
    frame = ranking.to_frame().assign(
        bic=[fit.bic for fit in ordered],
        composite_aic=[each.criterion(2) if linked else math.nan for each in ranking.order],
        cautions=list(map(_cautions, ordered)),
    )
    last = ["bic", "composite_aic", "behind", "cautions", "effective_parameters", "criterion"]
    return frame[["rank", "model", "parameters", "log_likelihood", "aic", *last, "weight"]]


def _cautions(fit: FitResult) -> str:
    cautions = [] if fit.converged else ["not converged"]
    cautions += [f"{name} at a bound" for name in fit.at_bound]
    return "; ".join(cautions + [f"{name} not determined" for name in fit.undetermined])
