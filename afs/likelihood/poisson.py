"""The term of a spectrum, whose entries are taken as independent Poisson counts."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from afs.errors import SolverError
from afs.likelihood.resamples import Resamples
from afs.likelihood.terms import Evaluation, Jacobian, Term
from afs.models.model import MISIDENTIFICATION
from afs.optimize.coordinates import Array, Values
from afs.solvers.accuracy import DEFAULT_TOLERANCE
from afs.solvers.observation import observe
from afs.spectra.spectrum import Spectrum

# No entry is expected to hold less than this share of the SNPs. Below it the solvers' errors
# would decide the likelihood; one floor for all models keeps their likelihoods comparable.
FLOOR = 1e-10
_HARMLESS_SNPS = 0.01  # projection scatters this many over entries where the floor does no harm


@dataclass(kw_only=True)
class SpectrumEvaluation(Evaluation):
    """It predicts the logs of the unmasked entries' expected counts, which are the `weights`."""

    theta: float
    floored: int  # entries that hold SNPs although the model is at its floor


class PoissonSpectrum(Term):
    """A subclass gives the expected spectrum per unit of `mutations`, followed by its derivatives.

    If `mutations` is None, the spectrum's scale is a nuisance parameter.
    """

    def __init__(
        self, data: Spectrum, mutations: float | None, resamples: Resamples | None
    ) -> None:
        self.data, self._mutations, self._resamples = data, mutations, resamples
        self._entries = np.flatnonzero(~data.mask)
        self.observed = data.values.ravel()[self._entries]
        self._constant = sum(map(math.lgamma, (self.observed[self.observed > 0] + 1).tolist()))
        self.nuisance_rows = [np.ones_like(self.observed)] if mutations is None else []
        # The solver's error must stay under the sampling error, which falls with more SNPs.
        self.tolerance = min(DEFAULT_TOLERANCE, max(0.3 / math.sqrt(self.observed.sum()), 1e-6))

    def deviations(self) -> Iterable[Array] | None:
        return self._resamples.deviations() if self._resamples else None

    def _as_observed(
        self, spectra: Array, values: Values, inbreeding: Sequence[float] = ()
    ) -> Array:
        """A spectrum and its derivatives, as the data's samples were called and polarized."""
        return observe(
            spectra,
            inbreeding=inbreeding,
            sequencing=self.data.sequencing,
            misidentified=values.get(MISIDENTIFICATION),
            folded=self.data.folded,
        )

    def _evaluation(
        self, spectra: Array, unit_theta: float, level: int, costs: Sequence[float] = ()
    ) -> SpectrumEvaluation:
        spectrum = self._unmasked(spectra)[0]
        floor = FLOOR * spectrum.sum()
        if not floor > 0:
            raise SolverError("the model gives no SNPs in the entries that the data has unmasked.")
        unexplained = self.observed[spectrum <= floor]
        floored = int(np.count_nonzero(unexplained)) if unexplained.sum() > _HARMLESS_SNPS else 0
        spectrum = np.maximum(spectrum, floor)
        mutations = self._mutations or self.observed.sum() / spectrum.sum()
        expected = mutations * spectrum
        logs, theta = np.log(expected), float(unit_theta * mutations)
        score = float(self.observed @ logs - expected.sum() - self._constant)
        residuals = self.observed - expected
        return SpectrumEvaluation(
            score, logs, residuals, expected, level, costs, theta=theta, floored=floored
        )

    def _jacobian(
        self, spectra: Array, here: Evaluation, solutions: int, unit_gradient: Array | float = 0.0
    ) -> Jacobian:
        """`unit_gradient` is that of the log of θ per unit of `mutations`."""
        spectra = self._unmasked(spectra)
        spectrum, slopes = spectra[0], spectra[1:]
        above_floor = spectrum > FLOOR * spectrum.sum()
        rows = slopes * (above_floor / np.where(above_floor, spectrum, 1))
        if self._mutations is not None:
            return Jacobian(rows, solutions)
        total_gradient = rows @ here.weights / here.weights.sum()
        return Jacobian(rows - total_gradient[:, None], solutions, [unit_gradient - total_gradient])

    def _counts(self, spectra: Array, mutations: float) -> Array:
        """The expected counts in the data's shape, masked entries included."""
        counts = spectra[0] * mutations
        counts = np.maximum(counts, FLOOR * counts.ravel()[self._entries].sum())
        counts.flat[0] = counts.flat[-1] = 0
        return counts

    def _unmasked(self, spectra: Array) -> Array:
        return spectra.reshape(len(spectra), -1)[:, self._entries]
