"""The expected two-locus statistics under a history."""

import math
from collections.abc import Mapping, Sequence
from copy import copy
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from afs import _core
from afs.errors import InputError
from afs.models.loading import ModelSource
from afs.solvers.accuracy import DEFAULT_TOLERANCE, Prepared, Solver, refine
from afs.solvers.cost import MAX_MEMORY, MAX_SECONDS, Cost, CostLimits
from afs.solvers.mixture import Mixture, mixture_of
from afs.solvers.plan import AnyPlan, Array, Plan
from afs.solvers.samples import Sample
from afs.two_locus.names import MAX_DEMES, divisor, indices, names

if TYPE_CHECKING:
    from pandas import DataFrame

_SECONDS, _SECONDS_TO_BEGIN = 8e-9, 2e-5  # the first is for one step of one moment at one rate
# Two levels differ by so many times the finer one's error at least. It is usually 15.
_LEAST_GAIN = 3
_MOST_RATES = 10_000
# Of the largest statistic of its kind. One that is smaller, as where it crosses 0, has this error.
_SMALL = 0.01


class TwoLocusSolver(Solver):
    """For recombination `rates` per generation between the two sites, and so many `populations`.

    A solution is [direction, rate, statistic], for θ = 1: the values, then their derivatives.
    """

    def __init__(self, rates: Array, populations: int, cost_limits: CostLimits) -> None:
        super().__init__(cost_limits)
        self._core, self._rates = _core.TwoLocusSolver(), rates
        self._kinds = np.cumsum([len(each) for each in indices(populations).values()])[:-1]

    def stretched(self, factor: float) -> Self:
        """For rates so many times as high. It shares the matrices that were built."""
        other = copy(self)
        other._rates = factor * self._rates
        return other

    def prepare(self, given: AnyPlan, level: int, max_seconds: float = math.inf) -> Prepared:
        plan, level = given if isinstance(given, Plan) else given.traced, max(level, 0)
        demes = max(len(plan.samples), *(len(epoch.populations) for epoch in plan.epochs), 1)
        if demes > MAX_DEMES:
            raise InputError(
                f"the history has {demes} demes and ancient samples at one time, and LD takes "
                f"{MAX_DEMES}. Sample fewer populations, or leave out some unsampled ones."
            )
        if isinstance(given, Plan):
            own = _core.Plan(given)
        else:
            own = _core.replayed(given.in_core, given.replay)
        work = self._core.work(own, level) * (len(self._rates) + 3) * (1 + given.directions)

        def run() -> Array:
            found = self._core.solve(own, self._rates, level, self.cost_limits.check)
            return found.reshape(1 + given.directions, -1, len(self._rates)).swapaxes(1, 2)

        return Prepared(Cost(_SECONDS_TO_BEGIN + _SECONDS * work, 0), run)

    def estimate_error(self, coarse: Array, fine: Array) -> tuple[float, float]:
        """Statistics may be negative, so there is no floor."""
        kinds = np.hsplit(np.abs(fine), self._kinds)
        sizes = np.hstack([np.maximum(e, _SMALL * e.max(axis=1, keepdims=True)) for e in kinds])
        return float((np.abs(fine - coarse) / sizes).max()) / _LEAST_GAIN, -math.inf


def expected_ld(
    graph: ModelSource,
    populations: Sequence[str],
    rho: ArrayLike,
    *,
    sample_times: Mapping[str, float] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    max_seconds: float = MAX_SECONDS,
) -> "DataFrame":
    """Compute the expected two-locus statistics DD, Dz and pi2 under a demographic history.

    Args:
        graph: A Demes graph or file, a built-in name, or a model at its starting values.
        populations: The demes that are sampled. The columns number them in this order.
        rho: Each distance between the two sites, as 4·N_root·r with r per generation.
        sample_times: When each ancient population was sampled, in the model's units of time.
        tolerance: The relative error allowed, from 1e-8 to 0.1.
        max_seconds: Refuse work that is predicted to take more seconds.

    Returns:
        A row for each of `rho`, which is the index. The columns are named as in moments.LD, such
        as `DD_0_1`, `Dz_0_0_1` and `pi2_0_0_1_1`, and are divided by `pi2_0_0_0_0`.
    """
    from pandas import DataFrame, Index

    wanted, times = (
        [populations] if isinstance(populations, str) else populations,
        sample_times or {},
    )
    for name in (each for each in times if each not in wanted):
        raise InputError(f"`{name}` has a sample time, but is not among the populations. Add it.")
    distances = _distances(rho)
    mixture = mixture_of(graph, [Sample(name, 1, name, times.get(name)) for name in wanted])
    check_plain(mixture)
    limits = CostLimits(max_seconds, MAX_MEMORY)
    solver = TwoLocusSolver(distances / (4 * mixture.root_size), len(wanted), limits)
    (found,) = refine(solver, mixture.plans()[0], tolerance).values
    found = found / found[:, [divisor(len(wanted))]]
    return DataFrame(found, Index(distances, name="rho"), names(len(wanted)))


def check_plain(mixture: Mixture) -> None:
    """Refuse what changes LD in ways that these moments lack."""
    epochs = (epoch for deme in mixture.histories[0].graph.demes for epoch in deme.epochs)
    present = {
        "selection": mixture.gammas,
        "classes of loci": len(mixture.counted) > 1,
        "inbreeding or selfing": any(mixture.inbreeding) or any(e.selfing_rate for e in epochs),
        "genotype errors": any(mixture.errors),
    }
    for what in (name for name, is_present in present.items() if is_present):
        raise InputError(f"LD cannot be computed with {what}. Leave that out of the model.")


def _distances(rho: ArrayLike) -> Array:
    try:
        found = np.atleast_1d(np.asarray(rho, float))
    except (TypeError, ValueError):
        found = np.empty(0)
    if not (
        found.ndim == 1 and 0 < len(found) <= _MOST_RATES and all(0 <= e < math.inf for e in found)
    ):
        raise InputError(
            f"rho must list 1 to {_MOST_RATES:,} numbers, none negative, as in [0.5, 5]."
        )
    return found
