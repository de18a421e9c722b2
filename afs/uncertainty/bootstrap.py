"""The conventional and the parametric bootstrap."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from afs.errors import InputError
from afs.inference.fitting import refit
from afs.inference.goodness import FitTest, fit_statistics
from afs.inference.result import FitResult
from afs.likelihood.resamples import Bootstraps, Resamples
from afs.seeds import task_numbers
from afs.simulation.admixture import IndividualAncestry
from afs.simulation.design import Design
from afs.spectra.spectrum import Spectrum
from afs.uncertainty.replicates import (
    Replicate,
    describe_losses,
    run_replicates,
    tabulate_replicates,
    usable,
)
from afs.uncertainty.simulated import simulated_spectrum
from afs.uncertainty.spread import BootstrapInterval, bootstrap_intervals

if TYPE_CHECKING:
    from pandas import DataFrame

DEFAULT_REPLICATES = 100


@dataclass(frozen=True)
class Bootstrap:
    """The refits of a bootstrap.

    Attributes:
        fit: The fit to the data.
        replicates: Each refit, the failed ones among them.
        parametric: Whether they are of simulations, and not of resampled loci.
    """

    fit: FitResult
    replicates: Sequence[Replicate]
    parametric: bool

    @property
    def warnings(self) -> list[str]:
        """Sentences on the replicates that failed or ended at a bound."""
        return describe_losses(self.replicates)

    def to_frame(self) -> "DataFrame":
        """Tabulate the replicates.

        Returns:
            A row for each, with any `failure`, its statistics and its estimates.
        """
        return tabulate_replicates(self.replicates)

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
        source: The data set whose loci to draw, or your own bootstrap spectra.
        replicates: How many to run, or the numbers of those to run, such as `range(100, 200)`.
        seed: With a replicate's number, it sets that replicate's data.
        inherited: Parameters that were held at the estimates of another fit.
        donors: The replicates of that fit's bootstrap. Each replicate here takes the `inherited`
            parameters from the one of the same number, which is a random draw of them.
        cores: How many processes to use. The result is the same on any number.

    Returns:
        The refits, with their intervals and correlations.
    """
    numbers, resamples = task_numbers(replicates, "replicates"), Resamples(source, fit.data, seed)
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
    fit: FitResult, simulated: Callable[[int], Spectrum], numbers: Iterable[int], cores: int = 1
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
    result = refit(fit, resamples.spectrum(number), fixed={n: donors[number][n] for n in inherited})
    return Replicate.of(number, result, {"log_likelihood": result.log_likelihood})


def _refit_simulation(
    fit: FitResult, simulated: Callable[[int], Spectrum], number: int
) -> Replicate:
    result = refit(fit, simulated(number))
    return Replicate.of(number, result, fit_statistics(result))
