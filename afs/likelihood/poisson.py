"""The term of a spectrum, whose entries are taken as independent Poisson counts."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from afs import _core
from afs.errors import SolverError
from afs.likelihood.resamples import Resamples
from afs.likelihood.terms import Evaluation, Jacobian, Term
from afs.models.call_errors import NO_ERRORS, CallErrors
from afs.models.model import MISIDENTIFICATION
from afs.optimize.coordinates import Array, Values
from afs.solvers.accuracy import DEFAULT_TOLERANCE
from afs.solvers.observation import observe
from afs.spectra.marginals import Counts, Marginals, split

# No entry is expected to hold less than this share of the SNPs. Below it the solvers' errors
# would decide the likelihood; one floor for all models keeps their likelihoods comparable.
FLOOR = 1e-10
_HARMLESS_SNPS = 0.01  # projection scatters this many over entries where the floor does no harm


@dataclass(kw_only=True)
class SpectrumEvaluation(Evaluation):
    """It predicts the logs of the unmasked entries' expected counts, which are the `weights`."""

    theta: float
    floored: int  # entries that hold SNPs although the model is at its floor

    @property
    def standardized(self) -> Array:
        return 2 * np.sqrt(self.weights)


class PoissonSpectrum(Term):
    """A subclass gives the expected spectrum per unit of `mutations`, followed by its derivatives.

    If `mutations` is None, the spectrum's scale is a nuisance parameter.
    """

    def __init__(self, data: Counts, mutations: float | None, resamples: Resamples | None) -> None:
        self.data, self._mutations, self._resamples = data, mutations, resamples
        self._entries = np.flatnonzero(~data.mask)
        self.observed = data.values.ravel()[self._entries]
        self._poisson = _core.PoissonCounts(self._entries, self.observed, FLOOR)
        self.nuisance_rows = [np.ones_like(self.observed)] if mutations is None else []
        # The solver's error must stay under the sampling error, which falls with more SNPs.
        noise = 0.3 / math.sqrt(data.segregating_sites())
        self.tolerance = min(DEFAULT_TOLERANCE, max(noise, 1e-6))

    def deviations(self) -> Iterable[Array] | None:
        return self._resamples.deviations() if self._resamples else None

    def _as_observed(
        self,
        spectra: Array,
        values: Values,
        inbreeding: Sequence[float] = (),
        errors: CallErrors = NO_ERRORS,
        axes: Sequence[int] = (),
    ) -> Array:
        """A spectrum and its derivatives, as the data's samples were called and polarized.

        It is of all the samples, or of those on these `axes`.
        """
        axes, sequencing = axes or range(len(self.data.sample_sizes)), self.data.sequencing
        return observe(
            spectra,
            inbreeding=inbreeding and [inbreeding[n] for n in axes],
            sequencing=sequencing and [sequencing[n] for n in axes],
            errors=errors,
            misidentified=values.get(MISIDENTIFICATION),
            folded=self.data.folded,
        )

    def _evaluation(
        self, spectra: Array, unit_theta: float, level: int, costs: Sequence[float] = ()
    ) -> SpectrumEvaluation:
        score, logs, residuals, expected, mutations, floored, floored_snps = self._poisson.score(
            spectra, self._mutations or 0.0
        )
        if not mutations:
            raise SolverError("the model gives no SNPs in the entries that the data has unmasked.")
        theta, floored = unit_theta * mutations, floored if floored_snps > _HARMLESS_SNPS else 0
        return SpectrumEvaluation(
            score, logs, residuals, expected, level, costs, theta=theta, floored=floored
        )

    def _jacobian(
        self, spectra: Array, here: Evaluation, solutions: int, unit_gradient: Array | float = 0.0
    ) -> Jacobian:
        """`unit_gradient` is that of the log of θ per unit of `mutations`."""
        rows = self._poisson.log_derivatives(spectra)
        if self._mutations is not None:
            return Jacobian(rows, solutions)
        total_gradient = rows @ here.weights / here.weights.sum()
        rows -= total_gradient[:, None]
        return Jacobian(rows, solutions, [unit_gradient - total_gradient])

    def _counts(self, spectra: Array, mutations: float) -> Array:
        """The expected counts in the data's shape, masked entries included."""
        counts = spectra[0] * mutations
        counts = np.maximum(counts, FLOOR * counts.ravel()[self._entries].sum())
        for each in split(self.data, counts) if isinstance(self.data, Marginals) else [counts]:
            each.flat[0] = each.flat[-1] = 0
        return counts
