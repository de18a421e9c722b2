"""The Godambe adjustment: how much more the score varies than a composite likelihood expects.

The Fisher information H takes SNPs as independent. Linkage, and terms that share SNPs, make the
score vary by J instead, which resampled loci measure. Intervals, tests and rankings all take
their correction from here.
"""

from functools import cached_property

import numpy as np

from afs.likelihood.terms import Likelihood
from afs.optimize.coordinates import Array
from afs.optimize.objective import Derivatives, Point

FLAT = 1e-6  # information below this is none
# Added to the information wherever J is compared with it. That is a standard error of ten e-folds,
# so it matters only in directions that the data leave flat, which take the mean effect of linkage.
_RIDGE = 0.01


class Godambe:
    """H and J at `point`, by the coordinates and then the terms' nuisance parameters.

    Unless every term knows how its data vary, the SNPs are taken as independent, and J is H.
    """

    def __init__(self, likelihood: Likelihood, point: Point, local: Derivatives | None) -> None:
        self.jacobian = likelihood.full_jacobian(point, local)
        self.information = (self.jacobian * point.weights) @ self.jacobian.T
        self._weights = point.weights
        self._edges = np.cumsum([len(part.weights) for part in point.parts])[:-1]
        self.scores = self._resampled_scores(likelihood)  # [resample, parameter]

    def _resampled_scores(self, likelihood: Likelihood) -> Array | None:
        """The sum over the terms of their scores in each resample, less those in the data."""
        deviations, scores = [term.deviations() for term in likelihood.terms], []
        for blocks, rows in zip(deviations, np.hsplit(self.jacobian, self._edges), strict=True):
            if blocks is None:
                return None
            scores.append(np.vstack([block @ rows.T for block in blocks]))
        return np.sum(scores, axis=0)

    def by_term(self, residuals: Array) -> Array:
        """[row, term, parameter]: the score that each row of `residuals` gives in each term."""
        parts = (np.hsplit(each, self._edges) for each in (residuals, self.jacobian))
        return np.stack([own @ rows.T for own, rows in zip(*parts, strict=True)], axis=1)

    @property
    def term_informations(self) -> list[Array]:
        parts = np.hsplit(self.jacobian * np.sqrt(self._weights), self._edges)
        return [rows @ rows.T for rows in parts]

    @cached_property
    def variability(self) -> Array:
        """J."""
        if self.scores is None:
            return self.information
        deviations = self.scores - self.scores.mean(axis=0)
        return deviations.T @ deviations / (len(deviations) - 1)

    @cached_property
    def inverse(self) -> Array:
        """H⁻¹, which is huge along a flat direction."""
        curvatures, axes = np.linalg.eigh(self.information)
        return (axes / np.maximum(curvatures, FLAT)) @ axes.T

    @property
    def covariance(self) -> Array:
        """Of the estimates: H⁻¹ J H⁻¹."""
        return (
            self.inverse if self.scores is None else self.inverse @ self.variability @ self.inverse
        )

    def inflation(self, gradient: Array) -> float:
        """How many times the variance of a quantity with this gradient exceeds Fisher's."""
        root, ratio = self._whitened
        direction = gradient @ root[: len(gradient)]
        length = direction @ direction
        return float(direction @ ratio @ direction / length) if length else 1.0

    @cached_property
    def inflations(self) -> Array:
        """The eigenvalues of J H⁻¹, but at least 1. Their sum is the effective parameters."""
        if self.scores is None or not len(self.jacobian):
            return np.ones(len(self.jacobian))
        return np.linalg.eigvalsh(self._whitened[1]).clip(1).astype(float)

    def refitted(self, residuals: Array, weights: Array) -> Array:
        """What a refit leaves of each row of `residuals`, to first order."""
        curvature = self.information + _RIDGE * np.eye(len(self.information))
        steps = np.linalg.solve(curvature, self.jacobian @ residuals.T)
        return residuals - steps.T @ (self.jacobian * weights)

    @cached_property
    def _whitened(self) -> tuple[Array, Array]:
        """A root R of H⁻¹, and Rᵀ J R, both with the ridge."""
        ridge = _RIDGE * np.eye(len(self.information))
        curvatures, axes = np.linalg.eigh(self.information + ridge)
        root = axes / np.sqrt(np.maximum(curvatures, _RIDGE))
        determined = np.trace(root.T @ self.information @ root)
        mean = np.trace(root.T @ self.variability @ root) / max(determined, FLAT)
        return root, root.T @ (self.variability + mean * ridge) @ root
