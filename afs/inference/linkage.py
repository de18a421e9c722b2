"""How far a profile likelihood must drop for a 95% interval.

For independent SNPs it is 1.92. Linkage makes the score vary by J where the likelihood expects H,
and the drop for a quantity with gradient g grows by gᵀH⁻¹JH⁻¹g / gᵀH⁻¹g.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from afs.data.dataset import DataSet
from afs.errors import InputError
from afs.inference.likelihood import Likelihood, Point, Poisson
from afs.inference.problem import Problem, aligned_to
from afs.inference.quadratic import Array
from afs.inference.resamples import (
    RESAMPLES_WITHOUT_REFIT,
    Resamples,
    bootstrap_spectra,
    check_resamples,
)
from afs.inference.tether import Node
from afs.spectra.spectrum import Spectrum

DROP = 1.92  # half of χ²'s 95% point with one degree of freedom
MIN_BOOTSTRAPS = 5
# Curvature lent to every direction. One that is flat thus takes the mean effect of linkage.
LENT = 0.01
_MOST_MISMATCH = 1.5  # the factor between a bootstrap's SNPs and the data's, on average


class LinkageError(InputError):
    """Loci or bootstrap spectra from which linkage cannot be measured."""


def score_covariance(
    likelihood: Poisson,
    point: Point,
    sensitivities: Array,
    bootstraps: Iterable[tuple[float, Spectrum]],
) -> Array:
    """J. Each bootstrap spectrum comes after its mutational input, as a share of the data's."""
    scores = []
    for share, bootstrap in bootstraps:
        spectrum = aligned_to(likelihood.data, bootstrap)
        if (spectrum.mask != likelihood.data.mask).any():
            raise LinkageError("a bootstrap spectrum masks entries that the data does not.")
        scores.append(sensitivities @ (spectrum.values[~spectrum.mask] - share * point.expected))
    if len(scores) < MIN_BOOTSTRAPS or (scores[0].size and not np.ptp(scores, axis=0).any()):
        raise _too_few(len(scores))
    deviations = np.array(scores) - np.mean(scores, axis=0)
    return deviations.T @ deviations / (len(scores) - 1)


def with_shares(
    problem: Problem, bootstraps: Iterable[Spectrum]
) -> Iterable[tuple[float, Spectrum]]:
    return (((problem.length_of(each) or 1) / (problem.length or 1), each) for each in bootstraps)


def check_linkage(problem: Problem, source: Resamples) -> None:
    """Refuse, before any long work, resamples that cannot be of this problem's data."""
    try:
        check_resamples(source, 0)
    except InputError as error:
        raise LinkageError(str(error)) from None
    if not isinstance(source, DataSet) and len(source) < MIN_BOOTSTRAPS:
        raise _too_few(len(source))
    spectra = [source.spectrum()] if isinstance(source, DataSet) else source
    snps = np.mean([problem.aligned(each).segregating_sites() for each in spectra])
    observed = problem.data.segregating_sites()
    if not 1 / _MOST_MISMATCH < snps / observed < _MOST_MISMATCH:
        raise LinkageError(
            f"the bootstrap spectra hold {snps:,.0f} SNPs on average, and the data "
            f"{observed:,.0f}. Each must be a whole data set, of the data's loci drawn with "
            "replacement."
        )


class Drops(NamedTuple):
    """H and J at a maximum, and the drop for a quantity that linkage does not touch."""

    information: Array
    variability: Array
    plain: float

    def of(self, gradient: Array) -> float:
        """Never less than for independent SNPs."""
        direction = np.linalg.solve(self.information, gradient)
        expected = direction @ self.information @ direction
        inflation = direction @ self.variability @ direction / expected if expected else 1
        return max(float(self.plain * inflation), DROP)


def measure_drops(likelihood: Likelihood, peak: Node, source: Resamples | None, seed: int) -> Drops:
    information, lent = peak.local.information, LENT * np.eye(len(peak.local.score))
    if source is None:
        return Drops(information + lent, information + lent, DROP)
    from scipy.special import stdtrit

    bootstraps = with_shares(likelihood.problem, bootstrap_spectra(source, seed))
    variability = score_covariance(likelihood, peak.point, peak.local.sensitivities, bootstraps)
    inverse = np.linalg.inv(information + lent)
    mean = np.trace(variability @ inverse) / max(np.trace(information @ inverse), 1e-9)
    # J is an estimate, so Student's t replaces the normal. A few large loci count as few.
    if isinstance(source, DataSet):
        loci = max(source.snps.sum() ** 2 / (source.snps.astype(float) ** 2).sum(), 2)
        freedom = 1 / (1 / (loci - 1) + 1 / (RESAMPLES_WITHOUT_REFIT - 1))
        plain = stdtrit(freedom, 0.975) ** 2 / 2 * loci / (loci - 1)
    else:
        plain = stdtrit(len(source) - 1, 0.975) ** 2 / 2
    return Drops(information + lent, variability + mean * lent, float(plain))


def _too_few(count: int) -> LinkageError:
    return LinkageError(
        f"allowing for linkage needs at least {MIN_BOOTSTRAPS} different bootstrap spectra, and "
        f"about 100 to be steady; there are {count}."
    )
