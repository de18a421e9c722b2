"""Fit a graph's dates and sizes to the spectra, and score the features that it could gain."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import product
from statistics import fmean
from typing import NamedTuple

import numpy as np

from afs.errors import AfsError, SolverError
from afs.graphs.f_statistics import Diversity, SnpCounts
from afs.graphs.graph import Graph
from afs.likelihood.godambe import Godambe
from afs.likelihood.history import HistoryLikelihood, noise
from afs.likelihood.overlap import overlap_in, simulated_snps
from afs.likelihood.problem import Problem
from afs.model_selection.candidate_fits import CandidateFit, local_fit
from afs.model_selection.candidates import UNNAMED, Candidate, ModelFactory
from afs.model_selection.phylogeny_moves import Wishes, phylogeny_of
from afs.model_selection.trees import Divergences
from afs.models import structure as kinds
from afs.models.builder import EXTRA_PARAMETERS
from afs.models.expressions import Values
from afs.models.phylogeny import (
    RATE,
    SHARE,
    SIZE,
    SPLIT,
    WHEN,
    Phylogeny,
    PhylogenyBuilder,
)
from afs.models.structure import Change, merged
from afs.optimize.coordinates import Array
from afs.optimize.objective import Point
from afs.spectra.marginals import Marginals

_YOUNGEST = 0.02  # in units of 2N generations: no split starts later
_LATER = 0.9  # of the age at which its daughters had parted, where a new clade starts
_MOST_KEPT = 12  # models, each with the plans of all its pairs


class Feature(NamedTuple):
    """A change, or else a fault of the data, that a history could gain."""

    change: Change | None
    extra: str
    chi_square: float  # of its score test, which allows for linkage and overlap

    @property
    def is_flow(self) -> bool:
        return bool(self.change and self.change.source)


class Dating:
    def __init__(self, factory: ModelFactory) -> None:
        self.factory, self._built = factory, dict[object, Candidate]()
        self.ages = [factory.options.sample_times.get(n, 0.0) for n in factory.populations]

    def builder(self, phylogeny: Phylogeny) -> PhylogenyBuilder:
        factory = self.factory
        extras = {*phylogeny.extras, *factory.forced_extras}
        extras -= set() if phylogeny.flows else {kinds.BARRIERS}
        whole = phylogeny._replace(extras=tuple(sorted(extras)))
        return PhylogenyBuilder(whole, factory.demes, factory.data.sample_sizes, self.ages)

    def candidate(self, fit: CandidateFit) -> Candidate:
        """Its model starts from its estimates."""
        key = fit.history, fit.name
        if key not in self._built:
            self._built = dict([*self._built.items()][-_MOST_KEPT:])
            self._built[key] = self._candidate(fit.history, self.wishes(fit), fit.name)
        return self._built[key]

    def _candidate(self, phylogeny: Phylogeny, wishes: Wishes, name: str = UNNAMED) -> Candidate:
        scale = self.factory.scale._replace(narrow=True)
        model = self.builder(phylogeny).model(name, scale, wishes)
        return Candidate(self.factory.posed(model), None, {})

    def wishes(self, fit: CandidateFit) -> dict[Change, float]:
        return {slot: fit.values[name] for slot, name in self.builder(fit.history).names.items()}

    def first_fit(self, graph: Graph, like: Phylogeny | None = None) -> CandidateFit:
        """With the changes of size and the faults of any history that it is `like`."""
        phylogeny = phylogeny_of(graph, like)
        shares = {Change(SHARE, *each[:2]): min(each.share, 0.4) for each in graph.admixtures()}
        return self._fitted(phylogeny, self._rough(phylogeny) | shares, {}, -math.inf)

    def refitted(
        self, fit: CandidateFit, phylogeny: Phylogeny, needed: float = -math.inf
    ) -> CandidateFit:
        """Another history, from this fit. It gives up on a log-likelihood under `needed`."""
        old, wishes = self.wishes(fit), self.wishes(fit)
        ages = {
            pair: old[Change(SPLIT, merged(s))] for s in fit.history.tree for pair in product(*s)
        }
        for split in phylogeny.tree:
            mean = fmean(ages.get(pair) or ages[pair[::-1]] for pair in product(*split))
            slot = Change(SPLIT, merged(split))
            wishes[slot] = old.get(slot, _LATER * mean)
        lost = [each for each in fit.history.flows if each not in phylogeny.flows]
        years = self.factory.scale.generation_time or 1
        for flow, before in zip(
            (e for e in phylogeny.flows if e not in fit.history.flows), lost, strict=False
        ):
            share = wishes[flow._replace(kind=SHARE)] = old.get(before._replace(kind=SHARE), 0.1)
            if when := old.get(before._replace(kind=WHEN)):  # migration gives as much in all
                wishes[flow._replace(kind=RATE)] = share * years / when / 2
        return self._fitted(phylogeny, wishes, fit.values, needed)

    def _fitted(
        self, phylogeny: Phylogeny, wishes: Wishes, others: Values, needed: float
    ) -> CandidateFit:
        """`others` has the values of any parameters that are no part of the history."""
        try:
            candidate = self._candidate(phylogeny, wishes)
        except AfsError as error:
            return CandidateFit(
                UNNAMED, 0.0, 0, 0, 1.0, None, {}, False, 0.0, str(error), phylogeny
            )
        starts, own = candidate.problem.model.starts, {*self.builder(phylogeny).names.values()}
        starts |= {name: others[name] for name in starts.keys() & others.keys() - own}
        overlap = len(self.ages) if self.factory.is_marginal else 1
        fit = local_fit(candidate, starts, needed, finish=False, overlap=overlap)
        return replace(fit, phylogeny=phylogeny)

    def _rough(self, phylogeny: Phylogeny) -> dict[Change, float]:
        """At one size, d_XY / π is 1 + T / 2N. The most diverse population has drifted least."""
        scale, mutations = self.factory.scale, self.factory.mutations
        divergences, within = self._diversity.divergences, self._diversity.within
        typical = within.max() or divergences[divergences > 0].min() / 1.2
        size = typical / (4 * mutations) if mutations else scale.size
        wishes = {Change(SIZE, (n,)): size * max(pi / typical, 0.1) for n, pi in enumerate(within)}
        wishes[Change(SIZE, merged(phylogeny.tree[0]))] = size
        for split in phylogeny.tree:
            drift = fmean(divergences[pair] for pair in product(*split)) / typical - 1
            generations = 2 * size * max(drift, _YOUNGEST * len(merged(split)))
            wishes[Change(SPLIT, merged(split))] = generations * (scale.generation_time or 1)
        return wishes

    @cached_property
    def _diversity(self) -> Diversity:
        return Diversity.of(self.factory.data, self.factory.data.values)

    def point(self, fit: CandidateFit) -> Point:
        likelihood = HistoryLikelihood(self.candidate(fit).problem, (), fit.values)
        return likelihood.at(np.empty(0), 0)

    def step_seconds(self, graph: Graph) -> float:
        phylogeny = Phylogeny(graph.tree())
        problem = self._candidate(phylogeny, self._rough(phylogeny)).problem
        starts = problem.model.starts
        return HistoryLikelihood(problem, problem.free, starts).step_seconds(starts)

    def with_sizes_and_faults(self, phylogeny: Phylogeny) -> Phylogeny:
        """With all those that it lacks, which one Jacobian scores together."""
        data, options, root = self.factory.data, self.factory.options, merged(phylogeny.tree[0])
        grown = [(n,) for n, copies in enumerate(data.sample_sizes) if copies > 3]
        changes = [*(Change(kinds.GROWTH, each) for each in grown), Change(kinds.JUMP, root)]
        extras = {*phylogeny.extras, kinds.FALSE, *[kinds.MISIDENTIFIED] * (not data.folded)}
        if not (
            options.inbreeding or self.factory.ld or any(size % 2 for size in data.sample_sizes)
        ):
            extras.add(kinds.INBRED)
        extras -= {*self.factory.forced_extras}
        return phylogeny.changed(changes)._replace(extras=tuple(sorted(extras)))

    def scored(self, fit: CandidateFit, fuller: Sequence[Phylogeny]) -> list[Feature]:
        """The score test of each feature that one of the `fuller` histories adds."""
        problem, found = self.candidate(fit).problem, []
        likelihood = HistoryLikelihood(problem, problem.free, fit.values)
        point = likelihood.at(likelihood.space.numbers(fit.values), 0)
        godambe = Godambe(likelihood, point, likelihood.derivatives(point))
        for phylogeny in fuller:
            with suppress(AfsError):
                features, rows = self._rows(fit, phylogeny)
                # What is left of each, once the model's own parameters have followed it.
                rows = godambe.refitted(rows * point.weights, point.weights) / point.weights
                scores, variances = (
                    rows @ point.residuals,
                    variances_of(problem, rows, point.weights),
                )
                for (change, extra), score, variance in zip(
                    features, scores, variances, strict=True
                ):
                    is_share = change is None or bool(change.source)
                    gain = (max(score, 0) if is_share else score) ** 2 / max(variance, 1e-300)
                    found.append(Feature(change, extra, float(gain)))
        return found

    def needed(self, fit: CandidateFit) -> list[Feature]:
        """The Wald test of each change of size and each fault that it has."""
        plainer = Phylogeny(fit.history.tree, tuple(fit.history.flows))
        if plainer == fit.history:
            return []
        problem, names = self.candidate(fit).problem, self.builder(fit.history).names
        likelihood = HistoryLikelihood(problem, problem.free, fit.values)
        point = likelihood.rough(likelihood.space.numbers(fit.values))
        covariance = Godambe(likelihood, point, likelihood.derivatives(point)).covariance
        slopes = dict(zip(problem.free, likelihood.space.slopes(point.numbers), strict=True))
        found = []
        for name, (change, extra) in self._added(plainer, fit.history).items():
            effect, gradient = fit.values[name], {name: slopes[name]}
            if change:  # the log of the ratio of two sizes
                before = names[Change(SIZE, change.lineage)]
                effect, gradient = math.log(effect / fit.values[before]), {name: 1, before: -1}
            row = np.zeros(len(covariance))
            row[: len(slopes)] = [gradient.get(each, 0) for each in problem.free]
            found.append(Feature(change, extra, float(effect**2 / (row @ covariance @ row))))
        return found

    def _added(self, plainer: Phylogeny, fuller: Phylogeny) -> dict[str, tuple[Change | None, str]]:
        """The features of the second alone, by the parameter that measures each."""
        names = self.builder(fuller).names
        added: dict[str, tuple[Change | None, str]] = {
            names[each._replace(kind=SHARE) if each.source else each]: (each, "")
            for each in fuller.changes
            if each not in plainer.changes
        }
        return added | {
            EXTRA_PARAMETERS[e]: (None, e) for e in fuller.extras if e not in plainer.extras
        }

    def _rows(
        self, fit: CandidateFit, fuller: Phylogeny
    ) -> tuple[list[tuple[Change | None, str]], Array]:
        """The new features, and the derivatives of the log counts by each where it is absent."""
        added = self._added(fit.history, fuller)
        problem = self._candidate(fuller, self.wishes(fit)).problem
        values = problem.model.starts | fit.values
        values |= {name: 0.0 for name, (change, _) in added.items() if not change or change.source}
        likelihood = HistoryLikelihood(problem, [*added], values)
        point = likelihood.at(likelihood.space.numbers(values), 0)
        return [*added.values()], likelihood.derivatives(point).jacobian


def allow_for_overlap(factory: ModelFactory, seed: int) -> None:
    """Marginal spectra do not show which SNPs they share. Those of a fitted tree stand in."""
    dating = Dating(factory)
    tree = dating.first_fit(Graph.of(Divergences(factory.data).tree()))
    if tree.failure:
        raise SolverError(
            f"no tree could be fitted, to see how the spectra overlap: {tree.failure}"
        )
    snps = simulated_snps(dating.candidate(tree).problem, tree.values, seed)
    factory.simulated_snps = SnpCounts.of(snps)
    if factory.resamples is None and isinstance(factory.data, Marginals):
        factory.use(overlap_in(factory.data, snps, seed, factory.ld))


def variances_of(problem: Problem, rows: Array, expected: Array) -> Array:
    """Of each row's product with the data: among the resamples, or for independent SNPs."""
    if problem.resamples is None:
        return rows**2 @ expected
    scores = np.vstack([block @ rows.T for block in noise(problem, expected, 0)])
    return (scores**2).mean(axis=0)
