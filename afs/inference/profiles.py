"""Profile likelihoods: the best fit with one parameter held at each of several values."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from afs.errors import InputError
from afs.inference.record import SAME_MAXIMUM, ProfilePoint
from afs.inference.result import FitResult
from afs.likelihood.history import HistoryLikelihood
from afs.likelihood.orderings import valid_near
from afs.models.expressions import Values
from afs.models.parameters import as_number
from afs.optimize.coordinates import Coordinates
from afs.optimize.local import past_ceiling
from afs.optimize.multistart import ALLOWED_SECONDS, Budget, full_budget, global_search, holding
from afs.optimize.objective import Work
from afs.progress import Progress, shown
from afs.seeds import derive_seed

if TYPE_CHECKING:
    from pandas import DataFrame

_DEFAULT_STEPS = np.log(2) * np.array([-2, -1, -0.5, -0.25, -0.1, 0, 0.1, 0.25, 0.5, 1, 2])
_NO_FRESH_STARTS = Budget(patience=1, seconds=1e-9)


class Profile(list[ProfilePoint]):
    """A list of the best fits along a profile."""

    def to_frame(self) -> "DataFrame":
        """A row for each: the parameter `held`, where it is held `at`, and the best fit there."""
        import pandas

        columns = ["held", "at", "log_likelihood", "converged"]
        points = pandas.DataFrame([row[:4] for row in self], columns=columns)
        return pandas.concat([points, pandas.DataFrame([row.parameters for row in self])], axis=1)


def profile(
    fit: FitResult, name: str, values: Iterable[float] | None = None, *, progress: bool = False
) -> Profile:
    """Tabulate a profile likelihood: refit with one parameter held at each of several values.

    Each value has a global search, which also starts from the fit's maxima and from the best fits
    at the neighbouring values.

    Args:
        fit: The fit to start from.
        name: The parameter to hold.
        values: Where to hold it, in the model's units. By default from a quarter of the estimate
            to four times it, as far as the bounds and the order of events allow.
        progress: Show the progress on standard error.

    Returns:
        A list in rising order, whose rows have the `parameter`, its `value`, the `log_likelihood`,
        whether that search `converged`, and all the `parameters`. It has a `to_frame()`.
    """
    problem, estimate, stage = fit.problem, fit.parameters, Progress(f"Profile of {name}")
    problem.model.check_names([name])
    if values is None:
        wanted = [value for value in _default_values(fit, name) if _can_hold(fit, name, value)]
    else:
        wanted = sorted({as_number(value, f"a profile value of {name}") for value in values})
    likelihood = HistoryLikelihood(problem, fit.free, estimate, Work(stage))
    # The values of a costly model share two searches' work, as each passes its best to the next.
    budget = full_budget(likelihood)
    seconds = max(ALLOWED_SECONDS, 2 * budget.seconds / max(len(wanted), 2))
    rows: dict[int, ProfilePoint] = {}

    def improve(place: int, guesses: Sequence[Values], budget: Budget) -> None:
        held, starts = holding(likelihood, name, wanted[place], guesses)
        searched = global_search(held, starts, derive_seed(fit.seed, "profile", place), budget)
        point, _, converged, *_ = past_ceiling(held, searched.best)
        if place not in rows or point.log_likelihood > rows[place].log_likelihood:
            parameters = held.space.values(point.numbers)
            score = point.log_likelihood
            rows[place] = ProfilePoint(name, wanted[place], score, converged, parameters)

    def neighbours(place: int) -> list[Values]:
        return [rows[each].parameters for each in (place - 1, place + 1) if each in rows]

    outward = sorted(range(len(wanted)), key=lambda place: abs(wanted[place] - estimate[name]))
    with shown(progress):
        for done, place in enumerate(outward):
            stage.update(done / len(outward), f"at {wanted[place]:g}")
            known = [estimate, *(maximum.parameters for maximum in fit.maxima)]
            improve(place, neighbours(place) + known, Budget(budget.patience, seconds))
        for place in filter(neighbours, reversed(outward)):
            improve(place, neighbours(place), _NO_FRESH_STARTS)
    return Profile(rows[place] for place in sorted(rows))


def beating(fit: FitResult, rows: Iterable[ProfilePoint]) -> ProfilePoint | None:
    """The best of `rows`, if it is a point that `fit` should have found."""
    allowed = (
        row
        for row in rows
        if row.parameter in fit.free
        and fit.model.parameters[row.parameter].clipped(row.value) == row.value
        and row.log_likelihood > fit.log_likelihood + SAME_MAXIMUM / 2
    )
    return max(allowed, key=lambda row: row.log_likelihood, default=None)


def _default_values(fit: FitResult, name: str) -> list[float]:
    space = Coordinates(fit.model, [name], fit.parameters)
    position = space.encode(space.numbers(fit.parameters))
    return sorted({float(space.decode(position + step)[0]) for step in _DEFAULT_STEPS})


def _can_hold(fit: FitResult, name: str, value: float) -> bool:
    others = [other for other in fit.free if other != name]
    try:
        valid_near(fit.problem.compiled, others, fit.parameters | {name: value}, fit.parameters)
    except InputError:
        return False
    return True
