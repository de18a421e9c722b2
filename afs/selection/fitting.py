"""Fit a distribution of fitness effects to a spectrum of selected sites."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from afs.errors import InputError
from afs.inference.curvature import Curvature, Interval
from afs.inference.diagnosis import find_bounds
from afs.likelihood.resamples import Bootstraps, Resamples, aligned_spectrum, as_spectra
from afs.models.expressions import Values
from afs.models.model import MISIDENTIFIED_SHARE
from afs.models.parameters import as_number, as_positive
from afs.optimize.multistart import numbered_starts
from afs.selection.distributions import DFE, family_parameters
from afs.selection.likelihood import DfeLikelihood, DfeModel, SelectedSpectrum
from afs.selection.table import SelectionTable
from afs.spectra.sequencing import has_depths
from afs.spectra.spectrum import Spectrum

_STARTS, _SPREAD = 5, 20.0  # so many, up to this factor from the first


@dataclass(frozen=True)
class DfeFit:
    """A fitted distribution. Its intervals take the history as known.

    Attributes:
        dfe: The distribution.
        parameters: All of them, fixed ones too. `share_G` is the point mass at γ = G.
        theta: 4 N_root μ L for the selected sites.
        log_likelihood: Poisson, with the log-gamma term.
        converged: Whether the best search reached a maximum.
        expected: The fitted counts, with the table's axes, folded and masked like the data.
        intervals: One for each free parameter, as `afs.intervals` gives them.
        interval_method: "godambe" if resamples were given, else "fisher".
        warnings: Reasons to read the estimates with care, as sentences.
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
        """Akaike's information criterion, which takes the SNPs as independent."""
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
    bootstraps: Bootstraps | None = None,
    bootstrap_thetas: Iterable[float] | None = None,
    confidence: float = 0.95,
) -> DfeFit:
    """Fit a distribution of γ = 2 N_root s to a spectrum of selected sites.

    Args:
        table: The spectra of the fitted history at each γ, from `selection_table`.
        data: The spectrum of the selected sites, with the table's samples.
        dfe: A family's name, or a distribution to start from. The shares of its point masses are
            fitted too, each at its own γ.
        neutral_theta: 4 N_root μ L for the neutral sites to which the history was fitted.
        theta_ratio: The selected sites' μ L over that of the neutral ones.
        fixed: Parameters to hold, with their values.
        misidentification: Add `p_misid`, the share of wrong ancestral alleles.
        bootstraps: A data set, or spectra of resampled loci, for intervals that allow for linkage.
        bootstrap_thetas: The neutral θ of each of those, so that they allow for its error too.
        confidence: The chance that an interval holds the truth, between 0 and 1.

    Returns:
        The fit. Read its `warnings`, since none is raised.
    """
    theta = as_positive(neutral_theta, "neutral_theta") * as_positive(theta_ratio, "theta_ratio")
    data = _matched(data, table)
    if misidentification and data.folded:
        raise InputError("a folded spectrum has no ancestral alleles to misidentify. Leave it out.")
    if has_depths(data.sequencing):
        raise InputError(
            "a distribution of fitness effects cannot be fitted to a low-depth spectrum, since its "
            "table has no correction for depth. Use deeper data."
        )
    resamples = _resamples(data, neutral_theta, bootstraps, bootstrap_thetas)
    model = _model(dfe, misidentification, fixed or {})
    free = [name for name in model.starts if name not in (fixed or {})]
    if not free:
        raise InputError("every parameter is fixed. For a prediction, use selected_spectrum.")

    term = SelectedSpectrum(model, table, data, theta, resamples)
    likelihood = DfeLikelihood(model, [term], free, model.starts)
    best = numbered_starts(likelihood, range(_STARTS), 1, _SPREAD).best
    values, at_bound = (
        likelihood.space.values(best.point.numbers),
        find_bounds(likelihood.space, best),
    )
    estimates = [(model.parameters[name], values[name]) for name in free]
    fit = DfeFit(
        model.dfe(values),
        values,
        theta,
        best.point.log_likelihood,
        best.converged,
        Spectrum(term.counts(values), data.populations, mask=data.mask, folded=data.folded),
        Curvature(likelihood, best.point).intervals(estimates, at_bound, (), confidence),
        "fisher" if resamples is None else "godambe",
        [],
    )
    return replace(fit, warnings=_warnings(fit, data, at_bound))


def _model(dfe: DFE | str, misidentification: bool, fixed: Values) -> DfeModel:
    if not isinstance(dfe, DFE):
        dfe = DFE(dfe, {parameter.name: parameter.start for parameter in family_parameters(dfe)})
    if dfe.family is None:
        raise InputError("point masses are fitted beside a family. Give gamma or lognormal too.")
    model = DfeModel(dfe, [MISIDENTIFIED_SHARE] if misidentification else [])
    for name, value in fixed.items():
        if name not in model.starts:
            known = ", ".join(model.starts)
            raise InputError(f"there is no parameter `{name}` to fix. Use: {known}.")
        model.starts[name] = replace(model.parameters[name], start=as_number(value, name)).start
    model.dfe(model.starts)  # checks the sum of the shares
    return model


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
    return aligned_spectrum(neutral.fold() if data.folded else neutral, data)


def _resamples(
    data: Spectrum,
    neutral_theta: float,
    bootstraps: Bootstraps | None,
    thetas: Iterable[float] | None,
) -> Resamples | None:
    if thetas is None:
        return None if bootstraps is None else Resamples(bootstraps, data)
    shares = [as_positive(theta, "a bootstrap's θ") / neutral_theta for theta in thetas]
    spectra = as_spectra([] if bootstraps is None else bootstraps)
    if len(shares) != len(spectra):
        raise InputError(
            f"there are {len(spectra)} bootstrap spectra and {len(shares)} θ. Give one θ for each."
        )
    return Resamples(spectra, data, shares=shares) if spectra else None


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
