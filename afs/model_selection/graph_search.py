"""Search among many populations: graphs on their f-statistics, then moves on the spectra."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from afs.errors import InputError, option
from afs.graphs.bootstrap import ADMIXTURE, CLADE, GraphFeature, GraphSupport, resampled_fits
from afs.graphs.graph import Graph
from afs.graphs.search import CHAINS, MOST_ADMIXTURES, Scored, pooled
from afs.inference.goodness import Misfit
from afs.model_selection import phylogeny_moves as moves
from afs.model_selection.candidate_fits import CandidateFit
from afs.model_selection.candidates import Candidate, ModelFactory
from afs.model_selection.dating import Dating, Feature
from afs.model_selection.features import GENE_FLOW, GHOST, OF_GENE_FLOW, ORDER, YES, FeatureRow
from afs.model_selection.graph_evidence import first_tree, graph_rows, graph_warnings, scorer_of
from afs.model_selection.graph_ranking import WEIGHT, GraphRanking
from afs.model_selection.strategy import Pulse, Strategy
from afs.model_selection.support import overdispersion
from afs.models import structure as kinds
from afs.models.phylogeny import MIGRATIONS, PULSES, SHARE, WHEN, Phylogeny
from afs.parallel import Workers
from afs.progress import duration, logger
from afs.solvers.cost import forecast

_DATED, _NEAR = 6, 9.0  # graphs that are first fitted to the spectra; their χ² behind the best
_REJECTED = 25.0  # a χ² of the f-statistics behind the best model's, which no fit need confirm
_CLOSE, _FAR = (
    12.0,
    30.0,
)  # behind the best: a tree that gains its features; a model that cannot win
_TRIED, _TREES = 2, 3  # new pulses that are fitted in a turn; and on how many trees
_MOST_TURNS = 12
_STEPS = 25  # of an optimizer, for one fit
_USUAL_SECONDS, _FEWEST_FITS, _FITS_EACH = 300.0, 30, 6  # the work; and the fits for a population
_PARTS = 6  # into which the work that is no fit is divided

Task = tuple[CandidateFit, Phylogeny]  # a history, and the fit that it starts from


class GraphSearch(Strategy):
    most_spanned = 4

    def __init__(self, factory: ModelFactory) -> None:
        if factory.options.demes:
            raise InputError(f"a search names its own demes. Leave out {option('demes')}.")
        super().__init__(factory)
        snps = factory.snps or factory.simulated_snps
        assert snps is not None
        self._dating = Dating(factory)
        self._scorer = scorer_of(factory.data, factory.resamples, snps, self.options)
        self._ranking = GraphRanking(self._dating, self._scorer)
        self._tried: dict[Phylogeny, CandidateFit] = {}
        self._begun: set[tuple[Phylogeny, Phylogeny]] = set()  # from which, each was fitted
        self._spent = 0.0
        self._support: GraphSupport | None = None

    @cached_property
    def _fit_seconds(self) -> float:
        tree = first_tree(self.factory.data, self.options)
        return _STEPS * self._dating.step_seconds(Graph.of(tree))

    @cached_property
    def _budget(self) -> float:
        usual = max(_USUAL_SECONDS, _FEWEST_FITS * self._fit_seconds)
        return self.options.budget or self.options.effort * usual

    @property
    def _usual_seconds(self) -> float:
        return _FITS_EACH * len(self.factory.populations) * self._fit_seconds

    @property
    def _leader(self) -> CandidateFit:
        return self.ranked()[0]

    def announce(self) -> None:
        if self._budget < 2 * self._fit_seconds:
            logger.warning(
                "warning: the budget cannot be kept. The first fits alone will take about %s. "
                "Fewer populations or copies would be quicker.",
                duration(2 * self._fit_seconds),
            )
        else:
            forecast("on one core, this search", min(self._budget, self._usual_seconds))

    def candidate(self, fit: CandidateFit) -> Candidate:
        return self._dating.candidate(fit)

    def description(self, fit: CandidateFit) -> str:
        return self._dating.builder(fit.history).describe()

    def initial_tasks(self) -> list[None]:
        return []

    def initial_fits(self, task: None) -> list[CandidateFit]:
        return []

    def improve(self, workers: Workers["GraphSearch"]) -> None:
        self.report("searching graphs on their f-statistics", now=True)
        pool = pooled(e for found in workers.map(GraphSearch._chain, range(CHAINS)) for e in found)
        best = self._scorer.chosen(pool)
        self._ranking.dispersion = self._scorer.dispersion(best)
        if (
            count := len(best.graph.admixed)
        ) > 2:  # their fits are slower, and they have more moves
            seconds = min(self._budget, self._usual_seconds * (count - 1) ** 2)
            forecast(f"with {count} admixtures, the rest", seconds)
        self._run(
            workers,
            GraphSearch._dated,
            [(g, None) for g in self._to_date(pool, best)],
            "dating the best graphs",
        )
        if not self.ranked():
            return
        for _ in range(_MOST_TURNS):
            self._allow_for_misfit()
            if not (
                self._rearrange(workers)
                or self._turn(workers)
                or self._add_features(workers)
                or self._rearrange(workers)
            ):
                break
        else:
            self.is_unfinished = True
        for _ in self._leader.history.flows:
            tasks = [(self._leader, e) for e in moves.as_migration(self._leader.history)]
            if not self._fit(workers, tasks, "trying migration in place of a pulse"):
                break
        if any(each.kind in MIGRATIONS for each in self._leader.history.flows):
            self._rearrange(workers)
        self._resample(workers)

    def _chain(self, number: int) -> list[Scored]:
        return self._scorer.chain(number)

    def _to_date(self, pool: Sequence[Scored], best: Scored) -> list[Graph]:
        """The best graphs with as many admixtures as the best has, and the best tree."""
        count, near = len(best.graph.admixed), best.chi_square + _NEAR * self._ranking.dispersion
        own = (e.graph for e in pool if len(e.graph.admixed) == count and e.chi_square < near)
        distinct = [*{graph.topology(): graph for graph in own}.values()]
        afforded = int(min(self._budget / 4 / self._fit_seconds, _DATED * self.options.effort))
        return distinct[: max(afforded, 1)] + [pool[0].graph] * bool(count)

    def _dated(self, task: tuple[Graph, Phylogeny | None]) -> list[CandidateFit]:
        """Each source is then taken as the sampled lineage itself, unless that costs too much."""
        fits = [best := self._dating.first_fit(*task)]
        for flow in () if best.failure else best.history.flows:
            direct = flow._replace(kind=kinds.PULSE)
            fits.append(fit := self._dating.refitted(best, best.history.changed([direct], [flow])))
            saved = self._ranking.price(flow) - self._ranking.price(direct)
            best = best if fit.failure or self._ranking.evidence(best, fit)[0] > saved else fit
        return fits

    def _allow_for_misfit(self) -> None:
        leader = self._leader
        goodness = Misfit(
            self.candidate(leader).problem, leader.values, 0, self.options.seed
        ).whole()
        self.discount = overdispersion(goodness, leader.inflation) if goodness.is_bad else 1.0
        self._ranking.discount = self.discount
        self._weigh()

    def _add_features(self, workers: Workers["GraphSearch"]) -> bool:
        """Changes of size and faults, or else the likeliest pulses, whichever promise more."""
        leader, history, wishes = (
            self._leader,
            self._leader.history,
            self._dating.wishes(self._leader),
        )
        fuller = [self._dating.with_sizes_and_faults(history)]
        if len(history.flows) < MOST_ADMIXTURES:
            fuller += moves.with_pulses(history, wishes, self._dating.ages)
        seconds = len(fuller) * self._fit_seconds / _STEPS
        if not self._affords(seconds):
            return False
        self._spent += seconds
        self.report("scoring the features that it lacks")
        tasks = [(leader, part) for n in range(_PARTS) if (part := fuller[n::_PARTS])]
        found = [each for part in workers.map(GraphSearch._scored, tasks) for each in part]
        found.sort(key=lambda each: -self._worth(each))
        # A score test understates a large pulse, and one on the wrong tree.
        pulses = [e for e in found if e.is_flow and self._worth(e) > 0.4][:_TRIED]
        # Features that promise far less than the best may only echo it.
        least = max(1, self._worth(found[0]) / 5) if found else 1
        others = [e for e in found if not e.is_flow and self._worth(e) > least]
        groups = [others] * bool(others) + [
            [each] for each in pulses if self._worth(each) > least / 2.5
        ]
        added = ((fit, _with(fit.history, group)) for fit in self._best_trees() for group in groups)
        return self._fit(workers, added, "adding features")

    def _rearrange(self, workers: Workers["GraphSearch"]) -> bool:
        """The moves that the f-statistics do not reject, and the history without idle features."""
        leader = self._leader
        idle = [each for each in self._dating.needed(leader) if self._worth(each) < 1]
        plainer = leader.history.changed([], [each.change for each in idle if each.change])
        extras = tuple(each for each in plainer.extras if each not in {e.extra for e in idle})
        others = [plainer._replace(extras=extras), *self._neighbours()]
        tasks = [(leader, each) for each in others]
        # A new pulse may have made an old one idle, in a model that does not yet lead.
        for fit in [each for each in self.ranked() if self._behind(each) < _FAR][1:]:
            if len(fit.history.flows) > len(leader.history.flows):
                tasks += ((fit, fit.history.changed([], [each])) for each in fit.history.flows)
        return self._fit(workers, tasks, "trying neighbouring graphs")

    def _turn(self, workers: Workers["GraphSearch"]) -> bool:
        """Try the source of each large admixture as the main line."""
        leader, known = self._leader, {moves.topology_of(each) for each in self._tried}
        graph = moves.graph_of(leader.history, self._dating.wishes(leader))
        others = (each for each in moves.other_main_lines(graph) if each.topology() not in known)
        tasks = [(each, leader.history) for each in others if self.options.tree is None]
        if self._affords(len(tasks) * self._fit_seconds):
            self._run(workers, GraphSearch._dated, tasks, "trying other main lines")
        return self._leader.key != leader.key

    def _neighbours(self) -> list[Phylogeny]:
        leader, history = self._leader, self._leader.history
        found = [*moves.other_flows(history), *moves.other_kinds(history, PULSES)]
        if self.options.tree is None:
            found += moves.other_trees(history)
        scores = {
            e: self._ranking.chi_square(e, leader) + self._ranking.cost(e)
            for e in (history, *found)
        }
        # An admixture that only the f-statistics need must still have a rival without it.
        kept = (
            e
            for e in found
            if scores[e] < scores[history] + _REJECTED or len(e.flows) < len(history.flows)
        )
        return sorted(dict.fromkeys(kept), key=scores.__getitem__)

    def _best_trees(self) -> list[CandidateFit]:
        best: dict[object, CandidateFit] = {}
        for fit in (each for each in self.ranked() if self._behind(each) < _CLOSE):
            best.setdefault(fit.history.tree, fit)
        return [*best.values()][:_TREES]

    def _worth(self, feature: Feature) -> float:
        """Its χ² over its price."""
        return feature.chi_square / self.discount / self._ranking.price(feature.change)

    def _behind(self, fit: CandidateFit) -> float:
        return (fit.criterion(2) - self._leader.criterion(2)) / self._leader.inflation

    def _affords(self, seconds: float) -> bool:
        self.is_unfinished |= (is_spent := self._spent + seconds > self._budget)
        return not is_spent

    def _fit(self, workers: Workers["GraphSearch"], tasks: Iterable[Task], status: str) -> bool:
        """Those that are new, as far as the budget goes. Returns whether the best has changed."""
        before = self._leader.key
        new = [
            *{
                history: (fit, history) for fit, history in tasks if self._is_new(fit, history)
            }.values()
        ]
        while new and not self._affords(len(new) * self._fit_seconds / 2):
            new.pop()
        self._begun |= {(fit.history, history) for fit, history in new}
        self._run(workers, GraphSearch._refitted, new, status)
        return self._leader.key != before

    def _is_new(self, start: CandidateFit, history: Phylogeny) -> bool:
        """A near model may have a higher maximum, to which another start leads."""
        if history == start.history or (start.history, history) in self._begun:
            return False
        known = self.fits.get(history)
        return history not in self._tried or (known is not None and self._behind(known) < _CLOSE)

    def _run(
        self,
        workers: Workers["GraphSearch"],
        work: Callable[["GraphSearch", Any], list[CandidateFit]],
        tasks: Sequence[Any],
        status: str,
    ) -> None:
        try:
            for done, found in enumerate(workers.map(work, tasks), 1):
                self._spent += sum(each.seconds for each in found)
                for fit in found:
                    old = self._tried.setdefault(fit.history, fit)
                    if not fit.failure and (old.failure or fit.log_likelihood > old.log_likelihood):
                        self._tried[fit.history] = fit
                self.report(status, done / len(tasks))
        finally:  # so that an interrupted search keeps them
            self._weigh()

    def _weigh(self) -> None:
        fitted = [each for each in self._tried.values() if not each.failure]
        # A history whose lineages cannot meet in time is no model, and no failure to report.
        kept = self._ranking.placed(fitted) if fitted else self._tried.values()
        self.fits = {each.key: each for each in kept}

    def _scored(self, task: tuple[CandidateFit, list[Phylogeny]]) -> list[Feature]:
        return self._dating.scored(*task)

    def _refitted(self, task: Task) -> list[CandidateFit]:
        fit, history = task
        needed = fit.log_likelihood - fit.inflation * (
            _FAR / WEIGHT + self._ranking.cost(fit.history) - self._ranking.cost(history)
        )
        return [self._dating.refitted(fit, history, needed)]

    def _resample(self, workers: Workers["GraphSearch"]) -> None:
        """Make the choice again in each resample, among the near models and any untried moves."""
        self.report("resampling the choice", now=True)
        leader = self._leader
        rivals: list[CandidateFit | Phylogeny] = [
            e for e in self.ranked() if self._behind(e) < _FAR
        ]
        known = {moves.topology_of(each) for each in self._tried}
        rivals += (each for each in self._neighbours() if moves.topology_of(each) not in known)
        graphs = [
            self._ranking.scored(
                *((e.history, e) if isinstance(e, CandidateFit) else (e, leader))
            ).graph
            for e in rivals
        ]
        distinct = [*dict.fromkeys(graphs)]
        tasks = [(distinct[n::_PARTS], self._ranking.dispersion) for n in range(_PARTS)]
        found = zip(tasks, workers.map(GraphSearch._chi_squares, tasks), strict=True)
        rows_of = {g: row for (own, _), rows in found for g, row in zip(own, rows, strict=True)}
        winners = self._ranking.winners(
            leader, rivals, np.array([rows_of[each] for each in graphs])
        )
        self._support = GraphSupport(list(map(moves.topology_of, winners)))

    def _chi_squares(self, task: tuple[list[Graph], float]) -> list[list[float]]:
        fits = (resampled_fits(self._scorer, graph, task[1]) for graph in task[0])
        return [[each.chi_square for each in own] for own in fits]

    def amended(self, rows: list[FeatureRow]) -> list[FeatureRow]:
        rows = [
            e
            for e in rows
            if e.feature not in (ORDER, *OF_GENE_FLOW) and not e.feature.startswith(CLADE)
        ]
        if self._support is None:  # the work was interrupted
            return rows
        any_flow = 1 - self._support.of_count(0)
        return [
            *graph_rows(
                moves.topology_of(self._leader.history), self._support, self.factory.populations
            ),
            *(
                row._replace(support=min(row.support, any_flow))
                if row.feature in (GENE_FLOW, GHOST) and row.answer == YES
                else row
                for row in rows
            ),
        ]

    def pulses(self, fit: CandidateFit) -> dict[GraphFeature, Pulse]:
        names = self._dating.builder(fit.history).names
        return {
            GraphFeature(ADMIXTURE, *slot[1:]): (name, names[slot._replace(kind=WHEN)])
            for slot, name in names.items()
            if slot.kind == SHARE
        }

    def cautions(self) -> Iterator[str]:
        return graph_warnings(
            self._scorer, self._ranking.scored(self._leader.history, self._leader), self.options
        )

    def ranked_by(self) -> list[str]:
        price = WEIGHT * self._ranking.price(kinds.Change(kinds.PULSE, (0,), (1,)))
        text = (
            f"Models are ranked by {WEIGHT:g} of the sum of two χ², each scaled by its noise among "
            "resamples: that of the f-statistics (Patterson et al. 2012), and that of the spectra. "
            f"An admixture must gain {price:.0f}. The support for a clade or an admixture is the "
            "share of resamples that choose it."
        )
        discount = f"No model fits, so the spectra's evidence is divided by {self.discount:.1f}."
        return [text, *[discount] * (self.discount > 1)]


def _with(history: Phylogeny, features: Sequence[Feature]) -> Phylogeny:
    """Gene flow between lineages that its tree lacks is left out."""
    lineages = {(), *(each for split in history.tree for each in (*split, kinds.merged(split)))}
    changes = [e.change for e in features if e.change and {*e.change[1:]} <= lineages]
    extras = {*history.extras, *(each.extra for each in features if each.extra)}
    return history.changed(changes)._replace(extras=tuple(sorted(extras)))
