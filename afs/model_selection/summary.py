"""The answer across models: quantities that mean the same in each, with limits that span them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, pairwise, permutations
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from afs.errors import AfsError
from afs.graphs.bootstrap import ADMIXTURE, GraphFeature
from afs.inference.delta_method import OPEN, THRESHOLD, DeltaMethod
from afs.inference.phrases import number
from afs.likelihood.problem import Problem
from afs.model_selection.candidate_fits import CandidateFit
from afs.model_selection.coalescence import Coalescence, Steps
from afs.model_selection.features import GENE_FLOW, GHOST, features
from afs.model_selection.strategy import Pulse, Strategy
from afs.model_selection.warm_start import FittedHistory
from afs.models.expressions import Values
from afs.optimize.coordinates import Array
from afs.parallel import Workers

if TYPE_CHECKING:
    from pandas import DataFrame

SEPARATION, SPLIT, ANCESTRY = "separation", "split", "ancestry"
SIZE, CROSS = "size", "cross-coalescence"
UNSAMPLED, DATE = "unsampled", "date of"
MANY = 4  # populations, past which a history is a tree with a few admixtures
# For each parameter. It is near AIC's 2, far under that of the ranking, and set on simulations.
_PENALTY = 2.3
_MOST_READ = 60  # models
# The windows of time span these multiples of the typical size, in generations.
_RECENT, _OLD = 0.02, 6.0
_RECENT_LD = 10.0  # or from so many generations, with LD
# Ancestry is counted back to this share of the separation time. Gene flow that comes sooner after
# a split is much the same as a later split. Among many populations the split itself is well known.
_APART = 0.8
_ZERO = 1e-300  # stands for 0 in logs
_NO_ANCESTRY = 1e-4
_FOREVER = 1000  # times the end of the last window
_STEPS = 60  # between a hundredth of the first window and the end of the last


class Reported(NamedTuple):
    kind: str
    subject: str  # the population, or the two
    meaning: str
    window: tuple[float, float] | None = None  # in the model's units of time

    @property
    def name(self) -> str:
        return f"{self.kind} {self.subject}" + (
            " {:.10g}-{:.10g}".format(*self.window) if self.window else ""
        )


class Quantities:
    """Those of one data set, which any of its models gives a value to."""

    def __init__(
        self,
        problem: Problem,
        values: Values,
        size: float,
        pulses: Mapping[GraphFeature, Pulse] = {},
    ) -> None:
        """The spans of time follow from a typical `size`, and from the history at `values`.

        Each of the `pulses` is reported by the models that have its parameters.
        """
        self._pulses = pulses
        self._names = [sample.name for sample in problem.samples]
        self._years, self._unit = problem.model.generation_time, problem.model.time_units
        low, high = (size * self._years * each for each in (_RECENT, _OLD))
        low = min(low, _RECENT_LD * self._years) if problem.ld else low
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        rounded = (step * 10.0**power for power in powers for step in (1, 2, 5))
        self._edges = [0.0, *(each for each in rounded if low <= each <= 2 * high)]
        pairs = list(combinations(range(len(self._names)), 2))
        rates = self._coalescence(history := FittedHistory(problem, values), self._years)
        parted = list(map(rates.separation, pairs))
        if len(self._names) > MANY:
            steps = Steps.of(history, len(self._names), [_FOREVER * high])
            parted = [steps.edges[steps.split(pair)] for pair in pairs]
        times = (min(_APART * self._years * each, high) for each in parted)
        self._apart = {pair: float(f"{t:.2g}") for pair, t in zip(pairs, times, strict=True)}
        self._apart |= {pair[::-1]: time for pair, time in self._apart.items()}
        self.all = list(self._listed())
        self.in_logs = np.array([each.kind in (SEPARATION, SPLIT, SIZE, DATE) for each in self.all])

    def _listed(self) -> Iterator[Reported]:
        names, pairs = self._names, list(combinations(self._names, 2))
        for a, b in pairs:
            yield Reported(SEPARATION, f"{a},{b}", f"The separation of {a} and {b}")
        for a, b in pairs:
            yield Reported(SPLIT, f"{a},{b}", f"The split of {a} and {b}")
        for pair in permutations(range(len(names)), 2):
            subject = " from ".join(names[each] for each in pair)
            span = f"the last {number(self._apart[pair])} {self._unit}"
            yield Reported(ANCESTRY, subject, f"The ancestry of {subject}, in {span}")
        for a in names if pairs else ():
            meaning = f"The ancestry of {a} from an unsampled population"
            yield Reported(ANCESTRY, f"{a} from {UNSAMPLED}", meaning)
        for claim in self._pulses:
            event = claim.describe(names)
            told = event.replace(",", "+") if not any("," in each for each in names) else event
            yield Reported(
                ADMIXTURE, event.removeprefix(f"{ADMIXTURE} "), f"The share of the {told}"
            )
            yield Reported(DATE, event, f"The date of the {told}")
        for a in names:
            for window in pairwise(self._edges):
                yield Reported(SIZE, a, f"The coalescent size of {a}", window)
        for a, b in pairs:
            for window in pairwise(self._edges):
                meaning = f"The relative cross-coalescence rate of {a} and {b}"
                yield Reported(CROSS, f"{a},{b}", meaning, window)

    def _coalescence(self, history: FittedHistory, unit: float) -> Coalescence:
        """A generation of the history is `unit` long."""
        edges = np.array(self._edges) / unit
        times = [*edges, *np.geomspace(edges[1] / 100, edges[-1], _STEPS), _FOREVER * edges[-1]]
        return Coalescence(Steps.of(history, len(self._names), times))

    def at(self, problem: Problem, values: Values, root_size: float | None = None) -> Array:
        """In the order of `all`. With a `root_size`, the history is first stretched to it."""
        history, count = FittedHistory(problem, values), len(self._names)
        stretch = root_size / history.root_size if root_size else 1.0
        unit = self._years * stretch
        edges, apart = np.array(self._edges) / unit, {p: t / unit for p, t in self._apart.items()}
        rates, pairs = self._coalescence(history, unit), list(combinations(range(count), 2))
        steps = Steps.of(history, count, [*apart.values(), _FOREVER * edges[-1]])
        ends = [*steps.edges[:-1], math.inf]
        found = [unit * rates.separation(pair) for pair in pairs]
        found += (unit * ends[steps.split(pair)] for pair in pairs)
        if pairs:
            lines = np.eye(steps.unsampled.shape[1], dtype=bool)[steps.homes.T]
            entered = [steps.entered(each) for each in lines]
            for a, b in permutations(range(count), 2):
                last = min(steps.split((a, b)), int(np.searchsorted(steps.edges, apart[a, b])))
                found.append(entered[b][last, a])
            found += list(steps.entered(steps.unsampled)[-1])
        for share, date in self._pulses.values():
            found += values.get(share, math.nan), stretch * values.get(date, math.nan)
        sizes = (stretch * rates.sizes(each, edges) for each in range(count))
        return np.concatenate([found, *sizes, *(rates.cross_coalescence(p, edges) for p in pairs)])


class _ModelLimits(NamedTuple):
    quantities: Quantities
    fit: CandidateFit
    root_size: float | None
    dispersion: float
    threshold: float


def _threshold(fit: CandidateFit, best: CandidateFit, dispersion: float) -> float:
    """What is left of the likelihood ratio's threshold, once a model has paid for trailing."""
    behind = (fit.criterion(_PENALTY) - best.criterion(_PENALTY)) / best.inflation / dispersion
    return THRESHOLD - max(behind, 0)


def not_rejected(strategy: Strategy, dispersion: float) -> list[CandidateFit]:
    """The best model, and the best of each other kind. Parsimony, which chose the first,
    must not narrow the intervals."""
    best = strategy.ranked()[0]
    near = strategy.ranked(_PENALTY)[:_MOST_READ]
    near = [each for each in near if _threshold(each, best, dispersion) > 0]
    answers = [{*features(strategy.candidate(e).problem, e.values).items()} for e in [best, *near]]
    chosen, kinds = [best], [answers[0]]
    # First those with an answer that no other has given, then any new combination, then any.
    for turn in range(3):
        for fit, own in zip(near, answers[1:], strict=True):
            is_new = [not own <= set().union(*kinds), own not in kinds, True][turn]
            if is_new and len(chosen) < strategy.most_spanned and fit not in chosen:
                chosen.append(fit)
                kinds.append(own)
    unpriced = (replace(each, effective=best.effective) for each in strategy.confounded(best))
    return [*chosen, *(each for each in unpriced if _threshold(each, best, dispersion) > 0)]


def summarize(
    strategy: Strategy,
    workers: Workers[Strategy] | None,
    models: Sequence[CandidateFit],
    dispersion: float,
) -> "DataFrame":
    """The estimates are the first model's. Without `workers` there are no limits."""
    from pandas import DataFrame

    best, factory = models[0], strategy.factory
    problem = strategy.candidate(best).problem
    # With θ free, the models share no scale but their roots' sizes.
    root = FittedHistory(problem, best.values).root_size if problem.held else None
    quantities = Quantities(problem, best.values, root or factory.scale.size, strategy.pulses(best))
    tasks = [
        _ModelLimits(
            quantities, e, root, dispersion * strategy.discount, _threshold(e, best, dispersion)
        )
        for e in models
    ]
    estimates = quantities.at(problem, best.values)
    lower = upper = estimates if workers else np.full(len(estimates), np.nan)
    for done, (low, high) in enumerate(workers.map(_limits, tasks) if workers else (), 1):
        lower, upper = np.fmin(lower, low), np.fmax(upper, high)
        strategy.report("spanning the models that fit", done / len(tasks))
    relative = ", relative" if problem.held else ""
    time = problem.model.time_units + relative
    units = {SEPARATION: time, SPLIT: time, DATE: time, SIZE: "individuals" + relative}
    return DataFrame(
        {
            "quantity": [each.name for each in quantities.all],
            "estimate": np.where(np.isfinite(estimates), estimates, np.nan),
            "lower": np.where(quantities.in_logs & ~(lower > 0) | np.isinf(lower), np.nan, lower),
            "upper": np.where(np.isfinite(upper), upper, np.nan),
            "unit": [units.get(each.kind, "") for each in quantities.all],
            "from": [each.window[0] if each.window else np.nan for each in quantities.all],
            "to": [each.window[1] if each.window else np.nan for each in quantities.all],
            "time_unit": time,
            "meaning": [each.meaning for each in quantities.all],
        }
    )


def within_limits(summary: "DataFrame", support: "DataFrame") -> "DataFrame":
    """Ancestry that none of the models has is not ruled out: it takes its feature's limit."""
    names, limits = summary["quantity"], support.set_index("feature")["limit"]
    is_lacking = names.str.startswith(ANCESTRY) & (summary["upper"] < _NO_ANCESTRY)
    kinds = names.str.endswith(f" from {UNSAMPLED}").map({True: GHOST, False: GENE_FLOW})
    return summary.assign(upper=summary["upper"].mask(is_lacking, kinds.map(limits)))


def _limits(strategy: Strategy, task: _ModelLimits) -> tuple[Array, Array]:
    """Under one model. An open limit is 0 or infinite."""
    quantities, fit, root, dispersion, threshold = task
    problem, logs = strategy.candidate(fit).problem, quantities.in_logs

    def positions(values: Values) -> Array:
        found = quantities.at(problem, values, root)
        return np.log(np.maximum(found, _ZERO / 2), out=found, where=logs)

    here = positions(fit.values)
    reaches = np.full((2, len(here)), math.inf)
    with suppress(AfsError):
        method = DeltaMethod(problem, fit.values, dispersion)
        _, gradients = method.gradients(positions)
        reaches = np.array([[method.reach(s * g, threshold) for g in gradients] for s in (-1, 1)])
    if problem.ld:  # which is about linear in the rates of coalescence, and so limits them above
        is_size = [each.kind == SIZE for each in quantities.all]
        reaches[0, is_size] = np.log1p(reaches[0, is_size])
    reaches[logs & (reaches > OPEN)] = math.inf
    with np.errstate(invalid="ignore"):
        limits = here + reaches * [[-1], [1]]
    sizes = np.exp(np.where(logs, limits, 0)) * (here > math.log(_ZERO))
    lower, upper = np.where(logs, sizes, limits.clip(0, np.fmax(here, 1)))
    return lower, upper
