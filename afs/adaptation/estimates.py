"""Fit each family, and find how far α and the other quantities range within and across them."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from afs.adaptation.counts import SiteCounts
from afs.adaptation.families import BENEFICIAL_MEAN, DISPLACEMENT, EFFECT_FAMILIES
from afs.adaptation.likelihood import AdaptationTerm
from afs.adaptation.response import STRENGTHS, Response
from afs.inference.confidence_region import SIDES, THRESHOLD, student_limit
from afs.inference.estimands import Estimand
from afs.inference.profile_trace import ProfileTracer, TracePoint, trace_point
from afs.inference.ranking import CLOSE
from afs.likelihood.godambe import Godambe
from afs.likelihood.terms import Likelihood
from afs.models.expressions import Values
from afs.optimize.coordinates import Array
from afs.optimize.local import maximize

ALPHA = "alpha"
# Weak and strong beneficial effects often make separate maxima.
_STARTS = {BENEFICIAL_MEAN.name: (0.3, 5, 200), DISPLACEMENT.name: (0.01, 1)}
_TRACE_SECONDS = 0.5
# The range about 0 in which a quantity is followed linearly, and not in logs.
_LINEAR = {ALPHA: 1.0, "alpha_strong": 1.0, "omega_a": 0.1, **dict.fromkeys(STRENGTHS, 0.1)}
QUANTITIES = tuple(_LINEAR)


class Range(NamedTuple):
    """With its 95% limits. One that could not be found is None."""

    estimate: float
    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class FamilyFit:
    name: str
    parameters: dict[str, float]
    log_likelihood: float
    behind: float  # the best family, in AIC over the overdispersion
    converged: bool
    ranges: dict[str, Range]  # only α, if it is far behind
    expected: Array

    @property
    def is_close(self) -> bool:
        return self.behind < CLOSE


class Misses(NamedTuple):
    """Pearson's X² of the best family."""

    observed: float
    usual: float  # by chance
    freedom: float

    @property
    def excess(self) -> float:
        return max(self.observed / self.usual, 1)


class FamilyFits(NamedTuple):
    families: list[FamilyFit]  # the best first
    ranges: dict[str, Range]
    misses: Misses


def estimate(
    counts: SiteCounts,
    response: Response,
    families: Sequence[str],
    wanted: Collection[str] = QUANTITIES,
) -> FamilyFits:
    found = [_Maxima(name, counts, response, wanted) for name in families]
    best, *_ = found = sorted(found, key=lambda each: each.aic)
    misses, loci = best.misses(), counts.noise.loci if counts.noise else None
    threshold = misses.excess * (student_limit(loci - 1) ** 2 / 2 if loci else THRESHOLD)
    dispersion = max(misses.excess * misses.usual / misses.freedom, 1)
    fits = [each.profiled((each.aic - best.aic) / dispersion, threshold) for each in found]
    return FamilyFits(fits, _across([each for each in fits if each.is_close]), misses)


def _across(fits: Sequence[FamilyFit]) -> dict[str, Range]:
    """The widest limits of any family, and the estimates of the one whose α is the median.

    The best one's α is erratic: calling neutral mutations barely beneficial changes little else.
    But if the best has no α, nothing shows any adaptation, and the estimate is 0.
    """
    central, ranges = fits[0].ranges, {}
    if ALPHA in central:
        by_alpha = sorted((e.ranges for e in fits if ALPHA in e.ranges), key=lambda e: e[ALPHA][0])
        central = by_alpha[(len(by_alpha) - 1) // 2]
    for name in QUANTITIES:
        if own := [each.ranges[name] for each in fits if name in each.ranges]:
            values, lower, upper = zip(central.get(name, Range(0.0, 0.0, 0.0)), *own, strict=True)
            limits = (None if None in e else pick(e) for e, pick in ((lower, min), (upper, max)))
            ranges[name] = Range(values[0], *limits)
    return ranges


class _Maxima:
    """Of one family. `_points` gains all that the profiles pass."""

    def __init__(
        self, name: str, counts: SiteCounts, response: Response, wanted: Collection[str]
    ) -> None:
        self._name, self._counts, self._wanted = name, counts, wanted
        self._term = term = AdaptationTerm(counts, EFFECT_FAMILIES[name], response)
        self._likelihood = likelihood = Likelihood(term, [term], [*term.starts], term.starts)
        varied = {each: _STARTS[each] for each in _STARTS if each in term.starts}
        starts = (dict(zip(varied, each, strict=True)) for each in product(*varied.values()))
        optima = [maximize(likelihood, term.starts | each) for each in starts]
        optima.sort(key=lambda each: -each.point.log_likelihood)
        self._points = [trace_point(likelihood, each.point) for each in optima]
        self._peak, self._converged = self._points[0], optima[0].converged
        self._godambe = Godambe(likelihood, self._peak.point, self._peak.local)
        self.aic = 2 * len(term.starts) - 2 * self._peak.log_likelihood

    def misses(self) -> Misses:
        point, noise = self._peak.point, self._counts.pooled_noise

        def left(residuals: Array) -> float:
            return float(
                (self._godambe.refitted(residuals, point.weights) ** 2 / point.weights).sum()
            )

        freedom = max(left(np.diag(np.sqrt(point.weights))), 1)
        observed = float((point.residuals**2 / point.weights).sum())
        return Misses(observed, freedom if noise is None else max(left(noise), freedom), freedom)

    def profiled(self, behind: float, threshold: float) -> FamilyFit:
        likelihood, peak = self._likelihood, self._peak
        values = likelihood.space.values(peak.point.numbers)
        tracer = ProfileTracer(likelihood, peak, math.inf, _TRACE_SECONDS, self._points.append)
        wanted = self._wanted if behind < CLOSE else [ALPHA]
        names = [name for name in self._term.quantities(values) if name in wanted]
        ranges = {name: self._range(tracer, name, threshold) for name in names}
        shown = [*(each.name for each in self._term.family.parameters), "p_misid"]
        parameters = {name: values[name] for name in shown if name in values}
        score, expected = peak.log_likelihood, peak.point.weights
        return FamilyFit(self._name, parameters, score, behind, self._converged, ranges, expected)

    def _range(self, tracer: ProfileTracer, name: str, threshold: float) -> Range:
        """A limit is the furthest value that fits, even if a parameter's bound ends the trace."""
        formula, peak = partial(self._quantity, name), self._peak.point.numbers
        lowest = 0 if self._term.family.beneficial or name in STRENGTHS else -math.inf
        bounds = lowest, math.inf if name == "omega_a" else 1
        estimand = Estimand(name, "other", formula, self._likelihood.space, _LINEAR[name], bounds)
        threshold *= max(self._godambe.inflation(estimand.gradient(peak)), 1)
        limits = []
        for side in SIDES:
            end = tracer.trace(estimand, side, threshold, self._furthest(estimand, side, threshold))
            limit = min(max(estimand.decode(end.position), bounds[0]), bounds[1])
            limits.append(None if end.cut_short else limit)
        return Range(estimand.value(peak), *limits)

    def _furthest(self, estimand: Estimand, side: int, threshold: float) -> TracePoint:
        """Of the points that are known to fit."""
        least = self._peak.log_likelihood - threshold
        inside = [each for each in self._points if each.log_likelihood > least]
        return max(inside, key=lambda each: side * estimand.value(each.point.numbers))

    def _quantity(self, name: str, values: Values) -> float:
        return self._term.quantities(values)[name]
