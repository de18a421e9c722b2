"""Test a model against a fuller one that contains it, by simulation under the simpler."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from afs.errors import InputError
from afs.inference.fitting import refit
from afs.inference.goodness import p_value
from afs.inference.record import SAME_MAXIMUM
from afs.inference.result import FitResult
from afs.models.expressions import parse_expression
from afs.seeds import task_numbers
from afs.simulation.design import Design
from afs.spectra.marginals import Counts
from afs.uncertainty.bootstrap import DEFAULT_REPLICATES
from afs.uncertainty.replicates import Replicate, Replicated, run_replicates, usable
from afs.uncertainty.simulated import simulated_spectrum

NullValues = Mapping[str, float | str]
# A gain below the search's own tolerance is none, so that it ties with other gains of none.
_SMALLEST_GAIN = 1e-3


@dataclass(frozen=True)
class NestedTest(Replicated):
    """A likelihood-ratio test by simulation.

    Attributes:
        gain: The fuller model's log-likelihood less the null's, on the data.
        replicates: The fuller model's refit to each simulation, the failed ones among them.
    """

    gain: float
    replicates: Sequence[Replicate]
    _warns_of_bounds = False  # under the null, a bound is no surprise

    @property
    def simulated_gains(self) -> list[float]:
        """The gain in each simulation that could be used."""
        return [replicate.statistics["gain"] for replicate in usable(self.replicates)]

    @property
    def p_value(self) -> float | None:
        """The chance of such a gain under the null; None if no simulation could be used."""
        return p_value(self.gain, self.simulated_gains) if self.simulated_gains else None


def nested_test(
    null: FitResult,
    full: FitResult,
    design: Design,
    replicates: int | Iterable[int] = DEFAULT_REPLICATES,
    *,
    seed: int = 1,
    null_values: NullValues | None = None,
    cores: int = 1,
) -> NestedTest:
    """Test a model against a fuller one, by fitting both to linked simulations from the simpler.

    Args:
        null: The fit of the simpler model.
        full: The fit of the fuller model to the same data.
        design: The loci, samples and missing calls of each simulation, as in the data.
        replicates: How many to run, or the numbers of those to run, such as `range(100, 200)`.
        seed: With a replicate's number, it sets that replicate's data.
        null_values: For the parameters that only `full` has, their values under the null: numbers
            in the model's units, or arithmetic on the null's parameters. By default they are 0.
        cores: How many processes to use. The result is the same on any number.

    Returns:
        The data's gain in log-likelihood among the simulated ones, with the `p_value`.
    """
    simulated = partial(simulated_spectrum, null, design, None, seed, "nested")
    numbers = task_numbers(replicates, "replicates")
    return compare_on_simulations(null, full, simulated, numbers, null_values, cores)


def compare_on_simulations(
    null: FitResult,
    full: FitResult,
    simulated: Callable[[int], Counts],
    numbers: Iterable[int],
    null_values: NullValues | None,
    cores: int = 1,
) -> NestedTest:
    work = partial(_refit_both, null, full, simulated, null_values)
    return NestedTest(observed_gain(null, full, null_values), run_replicates(numbers, work, cores))


def _refit_both(
    null: FitResult,
    full: FitResult,
    simulated: Callable[[int], Counts],
    null_values: NullValues | None,
    number: int,
) -> Replicate:
    data = simulated(number)
    simple = refit(null, data)
    fuller = _also_from_null(simple, refit(full, data), null_values)
    if not simple.converged:
        return Replicate.of(number, simple, {})
    return Replicate.of(number, fuller, {"gain": _gain(simple, fuller)})


def observed_gain(null: FitResult, full: FitResult, null_values: NullValues | None) -> float:
    """The gain on the data, once it is checked that `full` contains `null`."""
    if not null.problem.has_data_of(full.problem):
        raise InputError("a nested test needs two fits to the same spectrum, mask and LD.")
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
