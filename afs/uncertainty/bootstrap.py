"""The conventional and the parametric bootstrap, and intervals from the spread of their refits."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from afs.errors import InputError
from afs.inference.curvature import estimates_of
from afs.inference.fitting import refit
from afs.inference.goodness import FitTest, fit_statistics
from afs.inference.record import ProfileInterval
from afs.inference.result import FitResult
from afs.likelihood.resamples import Bootstraps, Resamples
from afs.models.parameters import SIGNED_KINDS, Parameter
from afs.seeds import task_numbers
from afs.simulation.admixture import IndividualAncestry
from afs.simulation.design import Design
from afs.spectra.marginals import Counts
from afs.uncertainty.replicates import Replicate, Replicated, run_replicates, usable
from afs.uncertainty.simulated import simulated_spectrum

DEFAULT_REPLICATES = 100
NORMAL_95 = 1.96
MIN_REPLICATES = 3
TOO_FEW = "too few replicates"
REACHES_ZERO = "reaches 0, so not in logs"
# Of n replicates, those of rank (n + 1) p enclose 95%. With fewer than this there is no such rank.
_FEWEST_FOR_RANKS = 39
# With this share of the replicates stopped by a bound, an interval would describe the bound.
MOST_AT_A_BOUND = 0.1


class BootstrapInterval(NamedTuple):
    """The limits are None where `note` says that there is no interval, or a side is open."""

    parameter: str
    estimate: float
    lower: float | None = None  # by the formula of Gutenkunst et al. (2009)
    upper: float | None = None
    percentile_lower: float | None = None
    percentile_upper: float | None = None
    note: str = ""


def bootstrap_intervals(
    fit: FitResult, replicates: Sequence[Replicate], bias_corrected: bool
) -> list[BootstrapInterval]:
    """mean* ± 1.96 sd*, or if `bias_corrected`, estimate - (mean* - estimate) ± 1.96 sd*."""
    rows = []
    for parameter, estimate in estimates_of(fit):
        name = parameter.name
        values = np.array([each.parameters[name] for each in replicates])
        stopped = [each.parameters[name] for each in replicates if name in each.at_bound]
        stopped = [value for value in stopped if value not in _natural_limits(parameter)]
        if len(replicates) < MIN_REPLICATES:
            rows.append(BootstrapInterval(name, estimate, note=TOO_FEW))
        elif name in fit.undetermined:
            row = _interval(parameter, estimate, values, bias_corrected)
            rows.append(_undetermined(row, stopped, fit.intervals.get(name)))
        elif len(stopped) > MOST_AT_A_BOUND * len(replicates):
            rows.append(BootstrapInterval(name, estimate, note="not determined"))
        else:
            rows.append(_interval(parameter, estimate, values, bias_corrected))
    return rows


def _undetermined(
    row: BootstrapInterval, stopped: Sequence[float], profile: ProfileInterval | None
) -> BootstrapInterval:
    """No formula, and a percentile only on a side that the data close.

    On a plateau every refit stays where it began, so the replicates cannot show an open side.
    """
    low, high = row.percentile_lower, row.percentile_upper
    assert low is not None and high is not None
    if profile is None or profile.lower is None or any(math.isclose(low, at) for at in stopped):
        low = None
    if profile is None or profile.upper is None or any(math.isclose(high, at) for at in stopped):
        high = None
    return BootstrapInterval(row.parameter, row.estimate, None, None, low, high, "not determined")


def _natural_limits(parameter: Parameter) -> tuple[float, ...]:
    """The limits that the quantity itself has, which no user chose."""
    return (0.0, 1.0) if parameter.kind in ("migration", "proportion") else ()


def _interval(
    parameter: Parameter, estimate: float, values: np.ndarray, bias_corrected: bool
) -> BootstrapInterval:
    limits = _natural_limits(parameter)
    in_logs = parameter.kind not in SIGNED_KINDS and min(estimate, values.min()) > 0
    scaled, middle = (np.log(values), np.log(estimate)) if in_logs else (values, estimate)
    centre = 2 * middle - scaled.mean() if bias_corrected else scaled.mean()
    ends = centre + NORMAL_95 * scaled.std(ddof=1) * np.array([-1, 1])
    ends = np.exp(ends) if in_logs else ends
    lower, upper = (np.clip(ends, min(limits), max(limits)) if limits else ends).tolist()
    rule: Literal["weibull", "linear"] = "weibull" if len(values) >= _FEWEST_FOR_RANKS else "linear"
    low, high = np.percentile(values, [2.5, 97.5], method=rule).tolist()
    note = REACHES_ZERO if limits and not in_logs else ""
    return BootstrapInterval(parameter.name, estimate, lower, upper, low, high, note)


@dataclass(frozen=True)
class Bootstrap(Replicated):
    """The refits of a bootstrap.

    Attributes:
        fit: The fit to the data.
        replicates: Each refit, the failed ones among them.
        parametric: Whether they are of simulations, and not of resampled loci.
    """

    fit: FitResult
    replicates: Sequence[Replicate]
    parametric: bool

    def intervals(self) -> list[BootstrapInterval]:
        """The 95% intervals, from the spread of the replicates.

        Returns:
            A row for each free parameter, and for `theta` if it is free, in the model's units:
            `lower` and `upper` by the formula of Gutenkunst et al. (2009), the percentiles, and a
            `note` where there is no interval.
        """
        return bootstrap_intervals(self.fit, usable(self.replicates), self.parametric)

    def correlations(self) -> tuple[list[str], np.ndarray]:
        """How the estimates vary together.

        Returns:
            The free parameters that vary among the replicates, and their rank correlations.
        """
        rows = usable(self.replicates)
        names = [name for name in self.fit.free if len({r.parameters[name] for r in rows}) > 1]
        ranks = [_ranks([row.parameters[name] for row in rows]) for name in names]
        return names, np.atleast_2d(np.corrcoef(ranks)) if names else np.empty((0, 0))

    def goodness_of_fit(self) -> list[FitTest]:
        """The data's likelihood and X² among those of the refitted simulations.

        Returns:
            For each `statistic`, its `observed` value, the `simulated` ones, and the `p_value`.
        """
        if not self.parametric:
            raise InputError("goodness of fit needs simulations. Use the parametric bootstrap.")
        return [
            FitTest.of(name, observed, [each.statistics[name] for each in usable(self.replicates)])
            for name, observed in fit_statistics(self.fit).items()
        ]


def _ranks(values: Sequence[float]) -> np.ndarray:
    """Ties share their mean rank. Importing scipy.stats for this would take longer than a fit."""
    ordered = np.sort(values)
    return (ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right") + 1) / 2


def conventional_bootstrap(
    fit: FitResult,
    source: Bootstraps,
    replicates: int | Iterable[int] = DEFAULT_REPLICATES,
    *,
    seed: int = 1,
    inherited: Sequence[str] = (),
    donors: Iterable[Replicate] = (),
    cores: int = 1,
) -> Bootstrap:
    """Refit to loci drawn with replacement.

    Args:
        fit: The fit to the data, from whose estimates each refit starts.
        source: The data set whose loci to draw, or your own bootstrap spectra. Any LD is
            drawn too, and LD alone needs only an empty list.
        replicates: How many to run, or the numbers of those to run, such as `range(100, 200)`.
        seed: With a replicate's number, it sets that replicate's data.
        inherited: Parameters that were held at the estimates of another fit.
        donors: The replicates of that fit's bootstrap. Each replicate here takes the `inherited`
            parameters from the one of the same number, which is a random draw of them.
        cores: How many processes to use. The result is the same on any number.

    Returns:
        The refits, with their intervals and correlations.
    """
    numbers = task_numbers(replicates, "replicates")
    resamples = fit.problem.resamples_from(source, seed)
    resamples.require(numbers[-1] + 1)
    fit.model.check_names(inherited)
    by_number = {donor.number: donor.parameters for donor in usable(donors)}
    work = partial(_refit_resample, fit, resamples, inherited, by_number)
    return Bootstrap(fit, run_replicates(numbers, work, cores), parametric=False)


def parametric_bootstrap(
    fit: FitResult,
    design: Design,
    replicates: int | Iterable[int] = DEFAULT_REPLICATES,
    *,
    seed: int = 1,
    ancestry: IndividualAncestry | None = None,
    cores: int = 1,
) -> Bootstrap:
    """Refit to linked simulations from the fitted model.

    Args:
        fit: The fit to simulate from, and from whose estimates each refit starts.
        design: The loci, samples and missing calls of each simulation, as in the data.
        replicates: How many to run, or the numbers of those to run, such as `range(100, 200)`.
        seed: With a replicate's number, it sets that replicate's data.
        ancestry: A share of its own for each individual of an admixed population.
        cores: How many processes to use. The result is the same on any number.

    Returns:
        The refits, with their intervals, correlations and the goodness of fit.
    """
    simulated = partial(simulated_spectrum, fit, design, ancestry, seed, "parametric")
    refits = refit_simulations(fit, simulated, task_numbers(replicates, "replicates"), cores)
    return Bootstrap(fit, refits, parametric=True)


def refit_simulations(
    fit: FitResult, simulated: Callable[[int], Counts], numbers: Iterable[int], cores: int = 1
) -> list[Replicate]:
    return run_replicates(numbers, partial(_refit_simulation, fit, simulated), cores)


def _refit_resample(
    fit: FitResult,
    resamples: Resamples,
    inherited: Sequence[str],
    donors: Mapping[int, Mapping[str, float]],
    number: int,
) -> Replicate:
    if inherited and number not in donors:
        return Replicate(number, failure="the replicate that it inherits from failed")
    fixed = {name: donors[number][name] for name in inherited}
    if fit.problem.ld:
        result = refit(replace(fit, problem=fit.problem.resampled(resamples, number)), fixed=fixed)
    else:
        result = refit(fit, resamples.spectrum(number), fixed=fixed)
    return Replicate.of(number, result, {"log_likelihood": result.log_likelihood})


def _refit_simulation(fit: FitResult, simulated: Callable[[int], Counts], number: int) -> Replicate:
    result = refit(fit, simulated(number))
    return Replicate.of(number, result, fit_statistics(result))
