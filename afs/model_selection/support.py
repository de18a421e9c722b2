"""The support for each feature of the best model, and a limit on each that it lacks."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from afs.errors import AfsError
from afs.graphs.bootstrap import CLADE, GraphFeature
from afs.inference.delta_method import DeltaMethod
from afs.inference.ranking import Ranking
from afs.inference.record import Goodness
from afs.inference.result import FitResult
from afs.model_selection.candidate_fits import CandidateFit
from afs.model_selection.features import (
    FACTOR,
    FALSE,
    GENE_FLOW,
    MEASURES,
    MIGRANTS,
    NO,
    OF_GENE_FLOW,
    ORDER,
    YES,
    FeatureRow,
    extent,
    features,
    main_tree,
)
from afs.model_selection.strategy import Strategy
from afs.model_selection.warm_start import FittedHistory
from afs.models.structure import Lineage, merged

if TYPE_CHECKING:
    from pandas import DataFrame

_TRACE = 1e-6  # of the way from an estimate to its start
_ALWAYS_READ = 20  # so many of the best models are read for their features
_MOST_FULLER = 2  # models, from which a limit is taken
# No model of a real history is trusted to be truer than so many independent SNPs can tell.
_MOST_SNPS = 50_000
# A model's error is smooth, so the misfit that it leaves is taken to lie in so few directions.
_FEWEST_DIRECTIONS, _SHARE_OF_DIRECTIONS = 20, 0.25
# Past these, a limit says nothing.
_NO_LIMIT, _NO_SHARE = {FACTOR: math.log(100), MIGRANTS: 20.0}, 0.45


def overdispersion(goodness: Goodness | None, inflation: float) -> float:
    """By how much the misfit that a model leaves multiplies variances, as in quasi-likelihood."""
    if goodness is None:
        return 1.0
    directions = max(_FEWEST_DIRECTIONS, _SHARE_OF_DIRECTIONS * goodness.usual / inflation)
    return 1 + max(goodness.observed - goodness.usual_most, 0) / directions / inflation


def dispersion(strategy: Strategy, fit: FitResult) -> float:
    """The factor for the error of the best model, beyond what its ranking has allowed for."""
    inflation = strategy.ranked()[0].inflation
    left = overdispersion(fit.goodness if strategy.discount == 1 else None, inflation)
    if (data := fit.problem.counts) is None:
        return left
    return left + data.values[~data.mask].sum() / _MOST_SNPS / inflation


class Support:
    def __init__(
        self, strategy: Strategy, ranking: Ranking[CandidateFit], dispersion: float
    ) -> None:
        self._strategy, self._ranking, self._dispersion = strategy, ranking, dispersion
        self._best = ranking.best
        self._giving: dict[str, dict[str, list[CandidateFit]]] = {}  # each answer, best first
        for fit in self._distinct():
            for feature, answer in dict.fromkeys(self._answers(fit)):
                self._giving.setdefault(feature, {}).setdefault(answer, []).append(fit)
        self.answers = dict(self._answers(self._best))

    def table(self, *, limits: bool, is_settled: bool) -> "DataFrame":
        """An answer weighs as its best model, so that many models of one kind are no evidence.

        Unless the choice `is_settled`, by a finished search and a model that fits, the truth may
        well be none of those tried, and no detail is sure.
        """
        from pandas import DataFrame

        rows = []
        for feature, answer in self.answers.items():
            others = [(other, fits[0]) for other, fits in self._giving[feature].items()][1:]
            if not others:
                continue
            odds = sum(self.odds(rival) for _, rival in others)
            odds += self._strategy.untried(feature, self._best)
            # A trace of a feature is never ruled out, and costs one parameter. Nor is a last burst
            # of growth, which adds the same singletons as errors do.
            if (
                answer == NO
                or feature == FALSE
                or not (is_settled or feature in (ORDER, GENE_FLOW))
            ):
                odds = max(odds, math.exp(-self._ranking.penalty / 2))
            if answer == YES and feature in OF_GENE_FLOW:  # it is no surer than that there is any
                odds += sum(map(self.odds, self._giving[GENE_FLOW].get(NO, [])[:1]))
            other, rival = others[0]
            behind = self._ranking.behind(rival)
            row = FeatureRow(feature, answer, 1 / (1 + odds), other, rival.name, behind)
            rows.append(self._limited(row) if limits and feature != ORDER and answer == NO else row)
            rows += self._clades() if feature == ORDER else ()
        rows = self._strategy.amended(rows)
        return DataFrame(rows, columns=FeatureRow._fields).astype({"limit": float})

    def _clades(self) -> Iterator[FeatureRow]:
        """With three populations, the only clade is the order."""
        names, (best, *others) = self._strategy.factory.populations, self._giving[ORDER].values()

        def clades(fit: CandidateFit) -> list[Lineage]:
            history = FittedHistory(self._strategy.candidate(fit).problem, fit.values)
            return [merged(split) for split in main_tree(history, len(names))[1:]]

        theirs = [(fits[0], clades(fits[0])) for fits in others]
        for clade in clades(best[0]) if len(names) > 3 else ():
            lacking = [fit for fit, own in theirs if clade not in own]
            odds = sum(map(self.odds, lacking)) + self._strategy.untried(ORDER, self._best)
            for rival in lacking[:1]:
                name, behind = (
                    GraphFeature(CLADE, clade).describe(names),
                    self._ranking.behind(rival),
                )
                yield FeatureRow(name, YES, 1 / (1 + odds), NO, rival.name, behind)

    def odds(self, fit: CandidateFit) -> float:
        """Against the best. Linkage may weigh more on the parameters that differ than on most."""
        best = self._best
        more = fit.parameters - best.parameters
        between = (fit.effective - best.effective) / more if more else 0.0
        behind = self._ranking.behind(fit) * best.inflation / max(best.inflation, between)
        # The model's error discounts the best model's gain, and not the price of a parameter.
        gain = max(2 * (best.log_likelihood - fit.log_likelihood), 0) / max(best.inflation, between)
        return math.exp(-max(behind - gain * (1 - 1 / self._dispersion), 0) / 2)

    def _limited(self, row: FeatureRow) -> FeatureRow:
        """From the simplest models that have the feature and fit as well as the best."""
        least = self._best.log_likelihood - self._best.inflation / 2
        fuller = [
            each
            for each in self._giving[row.feature][YES]
            if each.log_likelihood > least and each.parameters > self._best.parameters
        ]
        fewest, limits = min((each.parameters for each in fuller), default=0), []
        for fit in [each for each in fuller if each.parameters == fewest][:_MOST_FULLER]:
            problem = self._strategy.candidate(fit).problem
            with suppress(AfsError):
                method = DeltaMethod(
                    problem, fit.values, self._dispersion * self._strategy.discount
                )
                limits.append(method.upper_limit(partial(extent, problem, row.feature)))
        if not limits:
            return row
        measure = MEASURES[row.feature]
        if not (limits := [each for each in limits if each < _NO_LIMIT.get(measure, _NO_SHARE)]):
            return row._replace(support=0.5, limit_as=measure)
        limit = max(limits)
        return row._replace(limit=math.exp(limit) if measure == FACTOR else limit, limit_as=measure)

    def _answers(self, fit: CandidateFit) -> Iterator[tuple[str, str]]:
        """A model that fits with none of a feature fits as well with a trace of it."""
        problem = self._strategy.candidate(fit).problem
        yield from features(problem, fit.values).items()
        if fit is not self._best:
            with suppress(AfsError):
                yield from features(problem, self._nudged(fit)).items()

    def _nudged(self, fit: CandidateFit) -> dict[str, float]:
        problem = self._strategy.candidate(fit).problem
        starts, nudged = problem.model.starts, dict(fit.values)
        for number, name in enumerate(problem.free, 1):
            nudged[name] += _TRACE * number * (starts[name] - nudged[name])
        return nudged

    def _distinct(self) -> Iterator[CandidateFit]:
        """Best first, without the later ones whose structure has nothing of a new kind."""
        seen = set()
        for rank, fit in enumerate(self._ranking.order):
            kind: object = fit.name
            if structure := fit.structure:
                changes = frozenset(
                    (c.kind, len(c.lineage) > 1, bool(p.daughters))
                    for p in structure.periods
                    for c in p.changes
                )
                splits = tuple(p.daughters for p in structure.periods if p.daughters)
                kind = splits, changes, structure.extras, structure.ghost
            if rank < _ALWAYS_READ or kind not in seen:
                yield fit
            seen.add(kind)
