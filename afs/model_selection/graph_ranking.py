"""Weigh histories of many populations by their f-statistics and their spectra together.

The f-statistics are blind to changes of size, and have their whole covariance. The spectra also see
rare alleles, which tell most of recent gene flow. So the two χ² are added.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from afs.graphs.graph import Graph
from afs.graphs.search import BARRED, GraphScorer, Scored
from afs.likelihood.history import noise
from afs.model_selection.candidate_fits import CandidateFit
from afs.model_selection.dating import Dating
from afs.model_selection.phylogeny_moves import graph_of
from afs.models import structure as kinds
from afs.models.phylogeny import GHOST_PULSE, MIGRATIONS, Phylogeny
from afs.models.structure import Change
from afs.optimize.coordinates import Array
from afs.seeds import derive_seed

# The two share their SNPs, so their sum counts for this much.
WEIGHT = 0.7
# The χ² that a feature must gain, or for gene flow, gain beyond a pulse. Set on simulations.
_PRICES = {kinds.GROWTH: 13.0, kinds.JUMP: 13.0, GHOST_PULSE: 7.0, **dict.fromkeys(MIGRATIONS, 3.0)}
_FOR_A_FAULT, _FOR_A_PULSE = 10.0, 0.95  # the second multiplies the price on f-statistics alone


class GraphRanking:
    """`discount` divides the spectra's evidence, and `dispersion` that of the f-statistics."""

    def __init__(self, dating: Dating, scorer: GraphScorer) -> None:
        self._dating, self._scorer = dating, scorer
        self.discount = self.dispersion = 1.0
        self._points: dict[tuple[object, float], tuple[float, Array, Array]] = {}
        self._graphs: dict[Graph, Scored] = {}

    def price(self, change: Change | None) -> float:
        """None stands for a fault of the data."""
        if change is None:
            return _FOR_A_FAULT
        return _PRICES.get(change.kind, 0) + bool(change.source) * _FOR_A_PULSE * self._scorer.price

    def cost(self, phylogeny: Phylogeny) -> float:
        return sum(map(self.price, [*phylogeny.changes, *[None] * len(phylogeny.extras)]))

    def scored(self, phylogeny: Phylogeny, like: CandidateFit) -> Scored:
        """On the f-statistics. Its admixtures have the order that they have in the fit."""
        graph = graph_of(phylogeny, self._dating.wishes(like))
        if graph not in self._graphs:
            self._graphs[graph] = Scored(graph, BARRED)
            with suppress(ValueError):  # a lineage would be its own ancestor
                self._graphs[graph] = self._scorer.fitted(graph, self._scorer.drift.values)
        return self._graphs[graph]

    def chi_square(self, phylogeny: Phylogeny, like: CandidateFit) -> float:
        return self.scored(phylogeny, like).chi_square / self.dispersion

    def evidence(self, one: CandidateFit, other: CandidateFit) -> tuple[float, Array]:
        """The χ² by which the spectra prefer `one`, and the same in each resample.

        The likelihood ratio is divided by the factor by which linkage and overlap raise its
        variance. No resample is refitted (Kishino and Hasegawa 1989).
        """
        scores, predicted, weights = zip(*map(self._predicted, (one, other)), strict=True)
        gain, ratios = scores[0] - scores[1], predicted[0] - predicted[1]
        if not (independent := ratios**2 @ np.mean(weights, axis=0)):
            return 0.0, np.zeros(len(self._scorer.drift.draws))
        chance = self._noise @ ratios
        # Neither model may fill the entries that the other does, and resamples have no noise there.
        inflation = self.discount * max(chance.var(ddof=1) / independent, 1)
        return float(2 * gain / inflation), 2 * (gain + chance * self.discount**0.5) / inflation

    def placed(self, fits: Iterable[CandidateFit]) -> list[CandidateFit]:
        """Each with its place behind the best."""
        fits = list(fits)
        own = [self.cost(each.history) + self.chi_square(each.history, each) for each in fits]
        best, tried = int(np.argmax([each.log_likelihood for each in fits])), set[int]()
        while best not in tried:
            tried.add(leader := best)
            gaps = np.add([self.evidence(fits[best], each)[0] for each in fits], own) - own[best]
            best = int(gaps.argmin())
        gaps = np.where(np.arange(len(fits)) == leader, 0, WEIGHT * gaps.clip(1e-6))
        return [fit.placed(fits[leader], gap) for fit, gap in zip(fits, gaps.tolist(), strict=True)]

    def winners(
        self, leader: CandidateFit, rivals: Sequence[CandidateFit | Phylogeny], chi_squares: Array
    ) -> list[Phylogeny]:
        """In each resample, given its χ² of the f-statistics for each. A rival that is no fit has
        only those."""
        models = [each.history if isinstance(each, CandidateFit) else each for each in rivals]
        criteria = chi_squares / self.dispersion
        for row, each, model in zip(criteria, rivals, models, strict=True):
            more = self.cost(model) - self.cost(leader.history)
            # A resample has the data's noise and its own, so chance gains more in it.
            row += more + max(more, 0) / 2
            row += self.evidence(leader, each)[1] if isinstance(each, CandidateFit) else 0
        return [models[each] for each in criteria.argmin(axis=0)]

    @cached_property
    def _noise(self) -> Array:
        factory = self._dating.factory
        seed, counts = derive_seed(factory.options.seed, "f-statistics"), factory.data.values
        return np.vstack([*noise(factory.base, counts[~factory.data.mask], seed)])

    def _predicted(self, fit: CandidateFit) -> tuple[float, Array, Array]:
        """Its log-likelihood, and the predictions with their weights."""
        if (key := (fit.key, fit.log_likelihood)) not in self._points:
            point = self._dating.point(fit)
            self._points[key] = point.log_likelihood, point.predicted, point.weights
        return self._points[key]
