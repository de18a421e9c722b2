"""Test a model against a fuller one that contains it, by simulation under the simpler."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from afs.errors import InputError
from afs.inference.fitter import refit
from afs.inference.record import SAME_MAXIMUM
from afs.inference.result import FitResult
from afs.models.expressions import parse_expression
from afs.seeds import derive_seed, task_numbers
from afs.simulation.design import Design
from afs.spectra.spectrum import Spectrum
from afs.uncertainty.bootstrap import DEFAULT_REPLICATES
from afs.uncertainty.replicates import (
    Replicate,
    describe_losses,
    p_value,
    run_replicates,
    tabulate_replicates,
    usable,
)
from afs.uncertainty.resampling import simulate_fit

if TYPE_CHECKING:
    from pandas import DataFrame

NullValues = Mapping[str, float | str]
# A gain below the search's own tolerance is none, so that it ties with other gains of none.
_SMALLEST_GAIN = 1e-3


@dataclass(frozen=True)
class NestedTest:
    """`gain` is the fuller model's log-likelihood less the null's, on the data."""

    gain: float
    replicates: Sequence[Replicate]

    @property
    def simulated_gains(self) -> list[float]:
        return [replicate.statistics["gain"] for replicate in usable(self.replicates)]

    @property
    def p_value(self) -> float | None:
        """None if no simulation could be used."""
        return p_value(self.gain, self.simulated_gains) if self.simulated_gains else None

    @property
    def warnings(self) -> list[str]:
        """Sentences on the replicates that failed. Under the null, a bound is no surprise."""
        return describe_losses(self.replicates, bounds=False)

    def to_frame(self) -> "DataFrame":
        """A row for each replicate, with any `failure`, its statistics and its estimates."""
        return tabulate_replicates(self.replicates)


def nested_test(
    null: FitResult,
    full: FitResult,
    design: Design,
    replicates: int | Iterable[int] = DEFAULT_REPLICATES,
    *,
    seed: int = 1,
    null_values: NullValues | None = None,
) -> NestedTest:
    """Fit both models to linked simulations from `null`, and place the data's gain among theirs.

    A parameter that only `full` has is 0 under the null, unless `null_values` gives it a number,
    or arithmetic on the null's parameters.
    """

    def simulated(number: int) -> Spectrum:
        return simulate_fit(null, design, derive_seed(seed, "nested", number)).spectrum

    numbers = task_numbers(replicates, "replicates")
    return judged_by_simulations(null, full, simulated, numbers, null_values)


def judged_by_simulations(
    null: FitResult,
    full: FitResult,
    simulated: Callable[[int], Spectrum],
    numbers: Iterable[int],
    null_values: NullValues | None,
) -> NestedTest:
    gain = observed_gain(null, full, null_values)

    def work(number: int) -> Replicate:
        data = simulated(number)
        simple = refit(null, data)
        fuller = _also_from_null(simple, refit(full, data), null_values)
        if not simple.converged:
            return Replicate.of(number, simple, {})
        return Replicate.of(number, fuller, {"gain": _gain(simple, fuller)})

    return NestedTest(gain, run_replicates(numbers, work))


def observed_gain(null: FitResult, full: FitResult, null_values: NullValues | None) -> float:
    """The gain on the data, once it is checked that `full` contains `null`."""
    same_shape = null.data.values.shape == full.data.values.shape
    if not (same_shape and np.array_equal(null.data.values, full.data.values)):
        raise InputError("a nested test needs two fits to the same spectrum.")
    values = values_under_null(null, full, null_values)
    score = refit(full, fixed=values).log_likelihood
    if not math.isclose(score, null.log_likelihood, rel_tol=1e-4, abs_tol=SAME_MAXIMUM):
        raise InputError(
            f"{full.model.name} does not contain the null: at the null's estimates it scores "
            f"{score:.2f}, not {null.log_likelihood:.2f}. Give `null_values` for its own "
            "parameters, and fix the same other parameters in both fits."
        )
    return _gain(null, _also_from_null(null, full, null_values))


def values_under_null(
    null: FitResult, full: FitResult, null_values: NullValues | None
) -> dict[str, float]:
    """The free parameters of `full` at which it is the fitted `null`."""
    full.model.check_names(null_values or ())
    values = {name: null.parameters.get(name, 0.0) for name in full.free}
    for name, text in (null_values or {}).items():
        values[name] = parse_expression(str(text), null.parameters, "null_values")(null.parameters)
    return values


def _also_from_null(null: FitResult, full: FitResult, null_values: NullValues | None) -> FitResult:
    other = refit(full, start=values_under_null(null, full, null_values))
    return max(full, other, key=lambda fit: fit.log_likelihood + SAME_MAXIMUM / 2 * fit.converged)


def _gain(null: FitResult, full: FitResult) -> float:
    # The fuller search began at the null's optimum, so only the solver's error can put it lower.
    gain = full.log_likelihood - null.log_likelihood
    return gain if gain > _SMALLEST_GAIN else 0.0
