"""The joint likelihood of neutral and selected sites, with a free factor for each frequency.

The neutral SNPs of each class are a parameter (Eyre-Walker et al. 2006). So the distribution rests
on the ratio of selected to neutral SNPs, and whatever distorts both alike does no harm.
"""

import math
from functools import lru_cache

import numpy as np

from afs.adaptation.counts import SiteCounts
from afs.adaptation.families import EffectFamily
from afs.adaptation.response import STRENGTHS, Response
from afs.likelihood.terms import Evaluation, Jacobian, Term
from afs.models.dual import Dual, gradient_of, gradients
from afs.models.expressions import Values
from afs.models.model import MISIDENTIFIED_SHARE
from afs.models.parameters import Parameter
from afs.optimize.coordinates import Array

_MISIDENTIFIED = MISIDENTIFIED_SHARE.name
# The neutral substitutions; the neutral alleles that pass for them, being fixed in the sample; and
# the rate of selected substitutions over the neutral rate, where the family does not set it.
_SUBSTITUTIONS, _UNFIXED, OMEGA = "substitutions", "fixed_in_sample", "omega"
_STEP, _SECONDS, _LARGE_SHARE = 1e-6, 1e-4, 0.02
_LEAST = 1e-9  # an expected count


class AdaptationTerm(Term):
    """It is its own model. It predicts the logs of what the `counts` have observed."""

    def __init__(self, counts: SiteCounts, family: EffectFamily, response: Response) -> None:
        self.family, self._counts, self._response = family, counts, response
        self.observed, self._noise = counts.observed, counts.pooled_noise
        self._constant = sum(math.lgamma(1 + each) for each in self.observed)
        self._own = [each.name for each in family.parameters]
        self._means, self._slopes = map(lru_cache(maxsize=4), (self._mean, self._slope))
        neutral = counts.snps[0].clip(0.5)
        self._classes = [f"neutral_{n}" for n in range(len(neutral))]
        parameters = [*family.parameters, *[MISIDENTIFIED_SHARE] * (not counts.folded)]
        if diverged := counts.divergence:
            theta = neutral.sum() / (1 / np.arange(1, counts.copies) @ counts.pooling[1:-1]).sum()
            unfixed = theta / counts.copies * diverged.exposures[0]
            rates = diverged.counts / diverged.exposures
            parameters.append(_around(_SUBSTITUTIONS, diverged.counts[0], 1e3))
            parameters.append(_around(_UNFIXED, unfixed, 10))
            parameters += [_around(OMEGA, rates[1] / rates[0], 1e3)] * (not family.beneficial)
        parameters += (_around(*each, 1e3) for each in zip(self._classes, neutral, strict=True))
        self.parameters = {each.name: each for each in parameters}
        self.starts = {each.name: each.start for each in parameters}

    def large_changes(self, values: Values) -> dict[str, float]:
        kinds = {name: each.kind for name, each in self.parameters.items()}
        return {name: _LARGE_SHARE if kind == "proportion" else 10 for name, kind in kinds.items()}

    def quantities(self, values: Values) -> dict[str, float]:
        """What is reported, by name. Duals give Duals."""
        own, count = self._key(values), len(self._classes) + 1
        found: list[float] = self._means(own)[count:].tolist()
        if any(isinstance(values[name], Dual) for name in self._own):
            moves = np.array(np.broadcast_arrays(*(gradient_of(values[n]) for n in self._own)))
            found = [*map(Dual, found, self._slopes(own)[:, count:].T @ moves)]
        omega, adaptive, strong, *shares = found
        by_strength = dict(zip(STRENGTHS, shares, strict=True))
        if OMEGA in values:  # all that the harmful mutations do not explain
            adaptive = strong = values[OMEGA] - omega
            omega = values[OMEGA]
        elif not self.family.beneficial:
            return {name: by_strength[name] for name in STRENGTHS}
        rates = {"alpha": adaptive / omega, "alpha_strong": strong / omega, "omega_a": adaptive}
        return rates | by_strength

    def evaluate(self, values: Values, level: int, max_seconds: float = math.inf) -> Evaluation:
        means = self._means(self._key(values))
        logs = np.log(expected := self._expected(values, means).clip(_LEAST))
        score = float(self.observed @ logs - expected.sum() - self._constant)
        return Evaluation(score, logs, self.observed - expected, expected, level, [_SECONDS])

    def jacobian(self, duals: Values, directions: int, here: Evaluation) -> Jacobian:
        """The counts are linear in the means, and in each other parameter."""
        values, own = {name: float(each) for name, each in duals.items()}, self._key(duals)
        means, count = self._means(own), len(self._classes)
        base = self._expected(values, means)
        rows = {
            name: self._expected(values, means + slope) - base
            for name, slope in zip(self._own, self._slopes(own), strict=True)
        }
        snps = self._snps(np.eye(count), means, values.get(_MISIDENTIFIED, 0.0))
        padded = np.pad(snps, [(0, 0), (0, len(base) - 2 * count)])
        rows |= zip(self._classes, padded, strict=True)
        for name in values.keys() - rows.keys():
            rows[name] = self._expected(values | {name: values[name] + 1}, means) - base
        moves = gradients([*duals.values()], directions).T
        return Jacobian(moves @ np.array([rows[name] for name in duals]) / here.weights, 1)

    def deviations(self) -> list[Array] | None:
        """Rows whose covariance is that of the noise."""
        if (root := self._noise) is None:
            return None
        return [np.vstack([root, -root]) * math.sqrt(len(root) - 0.5)]

    def seconds(self, values: Values) -> float:
        return _SECONDS

    def _expected(self, values: Values, means: Array) -> Array:
        neutral = np.array([values[name] for name in self._classes])
        snps = self._snps(neutral, means, values.get(_MISIDENTIFIED, 0.0))
        if (diverged := self._counts.divergence) is None:
            return snps
        unfixed, omega = means[len(neutral) : len(neutral) + 2]
        first = values[_SUBSTITUTIONS] + values[_UNFIXED]
        second = values[_SUBSTITUTIONS] * values.get(OMEGA, omega) + values[_UNFIXED] * unfixed
        return np.append(snps, [first, second * diverged.exposures[1] / diverged.exposures[0]])

    def _snps(self, neutral: Array, means: Array, wrong: float) -> Array:
        selected = neutral * means[: neutral.shape[-1]] * self._counts.theta_ratio
        mixed = [each + wrong * (each[..., ::-1] - each) for each in (neutral, selected)]
        return np.concatenate(mixed, axis=-1)

    def _key(self, values: Values) -> tuple[float, ...]:
        return tuple(float(values[name]) for name in self._own)

    def _mean(self, own: tuple[float, ...]) -> Array:
        return self._response.of(self.family, dict(zip(self._own, own, strict=True)))

    def _slope(self, own: tuple[float, ...]) -> Array:
        """[parameter, mean], by forward differences."""
        positive = [each.is_positive for each in self.family.parameters]
        steps = _STEP * np.where(positive, own, 1)
        moved = [self._mean(tuple(each)) for each in (own + np.diag(steps)).tolist()]
        return (np.array(moved) - self._means(own)) / steps[:, None]


def _around(name: str, start: float, factor: float) -> Parameter:
    return Parameter(name, float(start), start / factor, start * factor, "other")
