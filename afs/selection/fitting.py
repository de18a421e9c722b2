"""Fit a distribution of fitness effects to a spectrum of selected sites."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from afs.errors import InputError
from afs.inference.diagnosis import find_bounds
from afs.inference.information import Interval, interval_rows, measure_information
from afs.inference.problem import aligned_to
from afs.inference.scoring import Climb
from afs.inference.search import FINAL_GAIN, HARMLESS_GAIN, new_search
from afs.inference.starts import scattered
from afs.models.expressions import Values
from afs.models.model import MISIDENTIFIED_SHARE
from afs.models.parameters import as_number
from afs.selection.distributions import DFE, family_parameters
from afs.selection.likelihood import DfeLikelihood, DfeModel
from afs.selection.table import SelectionTable
from afs.spectra.sequencing import has_depths
from afs.spectra.spectrum import Spectrum

_STARTS, _SPREAD, _SEED = 5, 20.0, 1


@dataclass(frozen=True)
class DfeFit:
    """A fitted distribution. Its intervals take the history as known.

    Attributes:
        parameters: All of them, fixed ones too. `share_G` is the point mass at γ = G.
        theta: 4 N_root μ L for the selected sites.
        expected: The fitted counts, with the table's axes, folded and masked like the data.
        intervals: One for each free parameter.
        interval_method: "godambe" if bootstrap spectra were given, else "fisher".
    """

    dfe: DFE
    parameters: dict[str, float]
    theta: float
    log_likelihood: float
    converged: bool
    expected: Spectrum
    intervals: list[Interval]
    interval_method: str
    warnings: list[str]

    @property
    def aic(self) -> float:
        return 2 * len(self.intervals) - 2 * self.log_likelihood


def fit_dfe(
    table: SelectionTable,
    data: Spectrum,
    dfe: DFE | str = "gamma",
    *,
    neutral_theta: float,
    theta_ratio: float,
    fixed: Values | None = None,
    misidentification: bool = False,
    bootstraps: Iterable[Spectrum] | None = None,
    bootstrap_thetas: Iterable[float] | None = None,
    confidence: float = 0.95,
) -> DfeFit:
    """Fit a distribution to `data`, under the history of `table`. Read the result's `warnings`.

    Args:
        dfe: A family's name, or a distribution to start from. The shares of its point masses are
            fitted too, each at its own γ.
        neutral_theta: 4 N_root μ L for the neutral sites to which the history was fitted.
        theta_ratio: The selected sites' μ L over that of the neutral ones.
        fixed: Parameters to hold, with their values.
        misidentification: Add `p_misid`, the share of wrong ancestral alleles.
        bootstraps: Spectra of resampled loci, for Godambe intervals that allow for linkage.
        bootstrap_thetas: The neutral θ of each of those, so that they allow for its error too.
    """
    theta = _positive(neutral_theta, "neutral_theta") * _positive(theta_ratio, "theta_ratio")
    data = _matched(data, table)
    if misidentification and data.folded:
        raise InputError("a folded spectrum has no ancestral alleles to misidentify. Leave it out.")
    if has_depths(data.sequencing):
        raise InputError(
            "a distribution of fitness effects cannot be fitted to a low-depth spectrum, since its "
            "table has no correction for depth. Use deeper data."
        )
    replicates = _replicates(data, neutral_theta, bootstraps, bootstrap_thetas)
    model, start = _model_and_start(dfe, misidentification, fixed or {})
    free = [name for name in start if name not in (fixed or {})]
    if not free:
        raise InputError("every parameter is fixed. For a prediction, use selected_spectrum.")

    likelihood = DfeLikelihood(model, table, data, theta, free, start)
    climbs = (_climb(likelihood, start, number) for number in range(_STARTS))
    best = max(climbs, key=lambda climb: climb.point.log_likelihood)
    values = likelihood.space.values(best.point.numbers)
    converged = best.outcome == "converged" or best.remaining < HARMLESS_GAIN
    at_bound = find_bounds(likelihood, best.point, best.derivatives)
    information = measure_information(likelihood, best.point, False, replicates)
    estimates = [(model.parameters[name], values[name]) for name in free]
    intervals = interval_rows(information, estimates, at_bound, (), confidence)
    expected = Spectrum(
        likelihood.spectrum(best.point), data.populations, mask=data.mask, folded=data.folded
    )
    method = "fisher" if replicates is None else "godambe"
    score = best.point.log_likelihood
    fit = DfeFit(
        model.dfe(values), values, theta, score, converged, expected, intervals, method, []
    )
    return replace(fit, warnings=_warnings(fit, data, at_bound))


def _climb(likelihood: DfeLikelihood, start: Values, number: int) -> Climb:
    space = likelihood.space
    numbers = space.numbers(scattered(space, start, _SEED, number, _SPREAD))
    point = likelihood.at(likelihood.limits.nearest(space, numbers))
    return new_search(likelihood, point).climb(point, FINAL_GAIN)


def _model_and_start(
    dfe: DFE | str, misidentification: bool, fixed: Values
) -> tuple[DfeModel, dict[str, float]]:
    if not isinstance(dfe, DFE):
        dfe = DFE(dfe, {parameter.name: parameter.start for parameter in family_parameters(dfe)})
    if dfe.family is None:
        raise InputError("point masses are fitted beside a family. Give gamma or lognormal too.")
    model = DfeModel(dfe.family, list(dfe.point_masses), [MISIDENTIFIED_SHARE] * misidentification)
    start = {name: parameter.start for name, parameter in model.parameters.items()}
    start |= dfe.parameters
    start |= {name: dfe.point_masses[gamma] for name, gamma in model.gammas.items()}
    for name, value in fixed.items():
        if name not in start:
            raise InputError(f"there is no parameter `{name}` to fix. Use: {', '.join(start)}.")
        start[name] = replace(model.parameters[name], start=as_number(value, name)).start
    model.dfe(start)  # checks the sum of the shares
    return model, start


def _matched(data: Spectrum, table: SelectionTable) -> Spectrum:
    """The data with its axes in the table's order."""
    if not isinstance(data, Spectrum):
        raise InputError("the data must be a Spectrum: use afs.Spectrum.read(path).")
    if data.segregating_sites() <= 0:
        raise InputError("the spectrum has no SNPs outside its mask, so nothing can be fitted.")
    if data.populations is not None and set(data.populations) != set(table.populations):
        raise InputError(
            f"the spectrum is of {', '.join(data.populations)}, and the table of "
            f"{', '.join(table.populations)}. Rename or marginalize the spectrum to match."
        )
    neutral = table.spectrum(0.0)
    return aligned_to(neutral.fold() if data.folded else neutral, data)


def _replicates(
    data: Spectrum,
    neutral_theta: float,
    bootstraps: Iterable[Spectrum] | None,
    thetas: Iterable[float] | None,
) -> list[tuple[float, Spectrum]] | None:
    """Each bootstrap spectrum, after its mutational input as a share of the data's."""
    spectra = [] if bootstraps is None else list(bootstraps)
    if thetas is None:
        shares = [s.length / data.length if s.length and data.length else 1.0 for s in spectra]
    else:
        shares = [_positive(theta, "a bootstrap's θ") / neutral_theta for theta in thetas]
    if len(shares) != len(spectra):
        raise InputError(
            f"there are {len(spectra)} bootstrap spectra and {len(shares)} θ. Give one θ for each."
        )
    return None if bootstraps is None else list(zip(shares, spectra, strict=True))


def _positive(value: float, name: str) -> float:
    if not 0 < (number := as_number(value, name)) < math.inf:
        raise InputError(f"{name} is {value}. Give a positive number.")
    return number


def _warnings(fit: DfeFit, data: Spectrum, at_bound: Iterable[str]) -> list[str]:
    sentences = [f"{name} is at a bound, {fit.parameters[name]:g}." for name in at_bound]
    sentences += [
        f"{row.parameter} is not determined by the data."
        for row in fit.intervals
        if row.lower is None
    ]
    if not fit.converged:
        sentences.append("The search did not converge, so these may not be the best values.")
    observed, expected = data.segregating_sites(), fit.expected.segregating_sites()
    if abs(observed - expected) > 0.1 * observed + 4 * math.sqrt(observed):
        sentences.append(
            f"The fit expects {expected:.0f} SNPs and the data has {observed:.0f}. "
            "Check neutral_theta and theta_ratio."
        )
    if fit.interval_method == "fisher":
        sentences.append(
            "No bootstrap spectra were given, so the intervals are Fisher's, not Godambe's: they "
            "take the SNPs as independent, and linkage makes the true ones wider."
        )
    return sentences
