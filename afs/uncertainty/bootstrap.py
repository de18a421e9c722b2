"""The conventional and the parametric bootstrap."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from afs.errors import InputError
from afs.inference.fitter import refit
from afs.inference.resamples import Resamples, check_resamples, resampled
from afs.inference.result import FitResult
from afs.seeds import derive_seed, task_numbers
from afs.simulation.admixture import IndividualAncestry
from afs.simulation.design import Design
from afs.spectra.spectrum import Spectrum
from afs.uncertainty.goodness import FitTest, fit_statistics, fit_tests
from afs.uncertainty.replicates import (
    Replicate,
    describe_losses,
    run_replicates,
    tabulate_replicates,
    usable,
)
from afs.uncertainty.resampling import simulate_fit
from afs.uncertainty.spread import BootstrapInterval, bootstrap_intervals

if TYPE_CHECKING:
    from pandas import DataFrame

DEFAULT_REPLICATES = 100


@dataclass(frozen=True)
class Bootstrap:
    """The refits of a bootstrap, the failed ones among them."""

    fit: FitResult
    replicates: Sequence[Replicate]
    parametric: bool

    @property
    def warnings(self) -> list[str]:
        """Sentences on the replicates that failed or ended at a bound."""
        return describe_losses(self.replicates)

    def to_frame(self) -> "DataFrame":
        """A row for each replicate, with any `failure`, its statistics and its estimates."""
        return tabulate_replicates(self.replicates)

    def intervals(self) -> list[BootstrapInterval]:
        """95% intervals for the free parameters, and for `theta` if it is free."""
        return bootstrap_intervals(self.fit, usable(self.replicates), self.parametric)

    def correlations(self) -> tuple[list[str], np.ndarray]:
        """The free parameters that vary among the replicates, and their rank correlations."""
        rows = usable(self.replicates)
        names = [name for name in self.fit.free if len({r.parameters[name] for r in rows}) > 1]
        ranks = [_ranks([row.parameters[name] for row in rows]) for name in names]
        return names, np.atleast_2d(np.corrcoef(ranks)) if names else np.empty((0, 0))

    def goodness_of_fit(self) -> list[FitTest]:
        """The data's likelihood and X² among those of the refitted simulations."""
        if not self.parametric:
            raise InputError("goodness of fit needs simulations. Use the parametric bootstrap.")
        return fit_tests(self.fit, usable(self.replicates))


def _ranks(values: Sequence[float]) -> np.ndarray:
    """Ties share their mean rank. Importing scipy.stats for this would take longer than a fit."""
    ordered = np.sort(values)
    return (ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right") + 1) / 2


def conventional_bootstrap(
    fit: FitResult,
    source: Resamples,
    replicates: int | Iterable[int] = DEFAULT_REPLICATES,
    *,
    seed: int = 1,
    inherited: Sequence[str] = (),
    donors: Iterable[Replicate] = (),
) -> Bootstrap:
    """Refit to resampled loci of a data set, or to each of the user's bootstrap spectra.

    `replicates` is a count, or the numbers of those to run. Each replicate takes the `inherited`
    parameters from the replicate of the same number among `donors`, another fit's bootstrap.
    That one resampled independently, so this is a random draw.
    """
    numbers = task_numbers(replicates, "replicates")
    check_resamples(source, numbers[-1] + 1)
    if isinstance(source, Sequence):
        for spectrum in source:
            fit.problem.aligned(spectrum)
    fit.model.check_names(inherited)
    by_number = {donor.number: donor.parameters for donor in usable(donors)}

    def work(number: int) -> Replicate:
        if inherited and number not in by_number:
            return Replicate(number, failure="the replicate that it inherits from failed")
        fixed = {name: by_number[number][name] for name in inherited}
        result = refit(fit, resampled(source, seed, number), fixed=fixed)
        return Replicate.of(number, result, {"log_likelihood": result.log_likelihood})

    return Bootstrap(fit, run_replicates(numbers, work), parametric=False)


def parametric_bootstrap(
    fit: FitResult,
    design: Design,
    replicates: int | Iterable[int] = DEFAULT_REPLICATES,
    *,
    seed: int = 1,
    ancestry: IndividualAncestry | None = None,
) -> Bootstrap:
    """Refit to linked simulations from the fitted model, with the data's design.

    `replicates` is a count, or the numbers of those to run. With `ancestry`, each individual of
    an admixed population is simulated with a share of its own.
    """

    def simulated(number: int) -> Spectrum:
        own_seed = derive_seed(seed, "parametric", number)
        return simulate_fit(fit, design, own_seed, ancestry=ancestry).spectrum

    refits = refit_simulations(fit, simulated, task_numbers(replicates, "replicates"))
    return Bootstrap(fit, refits, parametric=True)


def refit_simulations(
    fit: FitResult, simulated: Callable[[int], Spectrum], numbers: Iterable[int]
) -> list[Replicate]:
    def work(number: int) -> Replicate:
        result = refit(fit, simulated(number))
        return Replicate.of(number, result, fit_statistics(result))

    return run_replicates(numbers, work)
