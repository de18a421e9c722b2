"""Each window's chance of being in each class of loci, and the barriers to gene flow among them.

Simulations of each class teach a logistic regression what its windows look like. A hidden Markov
model then joins the evidence of neighbours, over a length that is fitted to the data.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import demes
import numpy as np

from afs.scanning.null import NullModel
from afs.scanning.windows import WindowSnps, joined
from afs.seeds import derive_seed
from afs.solvers.plan import Array

_FREQUENCIES = (1e-9, 0.15, 0.5, 0.85, 1 - 1e-9)  # the edges of the classes of frequency
_CELLS = (len(_FREQUENCIES) + 1) ** 2
_GROUPS = 10  # of SNPs, by how much each speaks for a barrier
_RUNS = 2.0 ** np.arange(8)  # in windows: the mean distances between draws of a class
_LAGS = (1, 2, 4, 8, 16, 32)
_WEIGHT = 0.7  # of a window's evidence, since its neighbours share some of its genealogies
_CHAIN = 500  # windows that are followed together
_MOST_TRAINING = 30_000  # windows of each class


def barrier_classes(null: NullModel) -> np.ndarray:
    """Whether each class has less gene flow than the mean locus."""
    flows = np.array([_gene_flow(each.graph) for each in null.mixture.counted])
    return flows < (1 - 1e-9) * (null.shares @ flows)


def _gene_flow(graph: demes.Graph) -> float:
    """The moves that lineages would make, in all. An unending flow counts for 4N generations."""
    longest = 4 * graph.demes[0].epochs[0].start_size
    spans = ((f.start_time - f.end_time) / (graph.generation_time or 1) for f in graph.migrations)
    moved = sum(
        f.rate * min(span, longest) for f, span in zip(graph.migrations, spans, strict=True)
    )
    return moved + sum(sum(pulse.proportions) for pulse in graph.pulses)


class ClassModel:
    """Each of the `pilots` is a simulated genome of every class. `data` set how classes clump."""

    def __init__(
        self, null: NullModel, pilots: Sequence[Sequence[WindowSnps]], data: WindowSnps, seed: int
    ) -> None:
        self._null, self._windows, self._shares = null, null.windows, null.shares
        self.is_barrier = barrier = barrier_classes(null)
        self._sought = sought = barrier if barrier.any() else np.arange(len(barrier)) > 0
        by_class = [joined(own) for own in zip(*pilots, strict=True)]
        self._tables = []  # for each pair of populations, the log-odds that each cell gives
        for cells in zip(*map(self._cells, by_class), strict=True):
            counts = 1 + np.array([np.bincount(each, minlength=_CELLS) for each in cells])
            inside, outside = (self._shares[rows] @ counts[rows] for rows in (sought, ~sought))
            self._tables.append(np.log(inside / outside))
        odds = np.concatenate([self._odds(each) for each in by_class])
        self._edges = np.unique(np.quantile(odds, np.arange(1, _GROUPS) / _GROUPS))
        features = np.array([[self._features(each) for each in own] for own in pilots])
        examples = np.concatenate(features, axis=1)
        self._slopes = _regression(examples[:, :: 1 + examples.shape[1] // _MOST_TRAINING])

        random, rows = (
            np.random.default_rng(derive_seed(seed, "runs")),
            np.arange(len(null.windows)),
        )
        observed, misses = self._clumping(self._features(data)[None]), []
        for run in _RUNS:
            mixed = np.array([each[self._draw(run, random), rows] for each in features])
            misses.append(((self._clumping(mixed) - observed) ** 2).sum())
        self._run = _RUNS[np.argmin(misses)]

    def chances(self, snps: WindowSnps) -> Array:
        """[window, class]."""
        stay = (1 - 1 / self._run) * ~self._windows.begins_stretch
        return _smoothed(
            _softmax(_WEIGHT * self._features(snps) @ self._slopes), stay, self._shares
        )

    def mix(self, by_class: Sequence[WindowSnps], seed: int) -> tuple[WindowSnps, np.ndarray]:
        """One genome from one of each class, and the class of each of its windows."""
        classes = self._draw(self._run, np.random.default_rng(derive_seed(seed, "classes")))
        own = (each.take(classes[each.window] == n) for n, each in enumerate(by_class))
        return joined(own), classes

    def _draw(self, run: float, random: np.random.Generator) -> np.ndarray:
        anew = self._windows.begins_stretch | (random.random(len(self._windows)) < 1 / run)
        return random.choice(len(self._shares), anew.sum(), p=self._shares)[anew.cumsum() - 1]

    def _cells(self, snps: WindowSnps) -> Iterator[np.ndarray]:
        """For each pair of populations, where the SNPs are in a coarse joint spectrum."""
        classes = np.digitize(snps.derived / self._null.copies, _FREQUENCIES)
        for one, other in [*combinations(classes.T, 2)] or [(classes[:, 0],) * 2]:
            cells = (len(_FREQUENCIES) + 1) * one + other
            yield np.minimum(cells, _CELLS - 1 - cells) if self._null.folded else cells

    def _odds(self, snps: WindowSnps) -> Array:
        pairs = zip(self._tables, self._cells(snps), strict=True)
        return sum((table[cells] for table, cells in pairs), np.zeros(len(snps.window)))

    def _features(self, snps: WindowSnps) -> Array:
        length, groups = self._windows.length, self._edges.searchsorted(self._odds(snps))
        counts = snps.counts(groups, (len(length), len(self._edges) + 1))
        columns = np.c_[counts, counts.sum(axis=1), length / length.mean()]
        return np.c_[np.log1p(columns), np.ones(len(length))]

    def _clumping(self, features: Array) -> Array:
        """The correlation at each lag of the chances that windows have by themselves."""
        own = _softmax(np.log(self._shares) + features @ self._slopes) @ self._sought
        own, stretch = own - own.mean(), self._windows.stretch
        sums = [(own[:, n:] * own[:, :-n] * (stretch[n:] == stretch[:-n])).sum() for n in _LAGS]
        return np.array(sums) / max((own**2).sum(), 1e-300)


def _regression(features: Array) -> Array:
    """The slopes, [feature, class], from [class, example, feature]. Their prior is normal."""
    from scipy.optimize import minimize
    from scipy.special import log_softmax

    classes, count, width = features.shape
    rows, truth = features.reshape(-1, width), np.eye(classes).repeat(count, axis=0)
    squares = rows.T @ rows / len(rows) + 1e-6 * np.eye(width)
    whitening = np.linalg.inv(np.linalg.cholesky(squares)).T
    rows = rows @ whitening

    def loss(slopes: Array) -> tuple[float, Array]:
        logs = log_softmax(rows @ slopes.reshape(width, classes), axis=1)
        gradient = slopes + (rows.T @ (np.exp(logs) - truth)).ravel()
        return slopes @ slopes / 2 - (truth * logs).sum(), gradient

    found = minimize(loss, np.zeros(width * classes), jac=True, method="L-BFGS-B")
    return whitening @ found.x.reshape(width, classes)


def _smoothed(likelihoods: Array, stay: Array, shares: Array) -> Array:
    """The forward-backward algorithm. A window keeps the last one's class with the chance `stay`,
    and else draws one by the `shares`."""
    (count, classes), padding = likelihoods.shape, (0, -len(stay) % _CHAIN)
    own = np.pad(likelihoods.clip(1e-100), [padding, (0, 0)], constant_values=1)
    own = own.reshape(-1, _CHAIN, classes).swapaxes(0, 1)
    stay = np.pad(stay, padding).reshape(-1, _CHAIN, 1).swapaxes(0, 1)
    chances, before, after = np.empty_like(own), shares, np.ones(classes)
    for step in range(_CHAIN):
        before = chances[step] = _shares(own[step] * (shares + stay[step] * (before - shares)))
    for step in reversed(range(_CHAIN)):
        chances[step] *= after
        after = _shares(own[step] * after)
        after = stay[step] * after + (1 - stay[step]) * (after @ shares)[:, None]
    return _shares(chances).swapaxes(0, 1).reshape(-1, classes)[:count]


def _softmax(logs: Array) -> Array:
    return _shares(np.exp(logs - logs.max(axis=-1, keepdims=True)))


def _shares(weights: Array) -> Array:
    return weights / weights.sum(axis=-1, keepdims=True)
