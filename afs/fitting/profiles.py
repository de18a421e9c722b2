"""Profile likelihoods: the best fit with one parameter held at each of several values."""

from collections.abc import Iterable

import numpy as np

from afs.errors import InputError
from afs.fitting.coordinates import Coordinates
from afs.fitting.likelihood import Likelihood
from afs.fitting.problem import Problem
from afs.fitting.result import FitResult, ProfilePoint
from afs.fitting.search import maximize
from afs.fitting.starts import valid_near
from afs.models.expressions import Values
from afs.models.parameters import as_number

_DEFAULT_STEPS = np.log(2) * np.array([-2, -1, -0.5, -0.25, -0.1, 0, 0.1, 0.25, 0.5, 1, 2])


def profile(fit: FitResult, name: str, values: Iterable[float] | None = None) -> list[ProfilePoint]:
    """Refit with `name` held at each of `values`, and return the rows in rising order.

    The default values run from a quarter of the estimate to four times it, as far as the bounds
    and the order of events allow. Each search starts from its neighbour nearer the estimate.
    """
    problem, estimate = fit.problem, fit.parameters
    problem.model.check_names([name])
    if values is None:
        wanted = [v for v in _default_values(fit, name) if _can_hold(problem, estimate, name, v)]
    else:
        wanted = sorted({as_number(value, f"a profile value of {name}") for value in values})
    rows = []
    above = [value for value in wanted if value >= estimate[name]]
    for side in (above, [value for value in reversed(wanted) if value < estimate[name]]):
        previous = estimate
        for value in side:
            likelihood, start = holding(problem, previous, name, value)
            summit = maximize(likelihood, start)
            previous = likelihood.space.values(summit.point.numbers)
            score = summit.point.log_likelihood
            rows.append(ProfilePoint(name, value, score, summit.converged, previous))
    return sorted(rows, key=lambda row: row.value)


def holding(
    problem: Problem, anchor: Values, name: str, value: float, guess: Values | None = None
) -> tuple[Likelihood, Values]:
    """The likelihood with `name` held at `value`, and a valid start near `guess` or `anchor`."""
    others = [other for other in problem.free if other != name]
    wanted = {**(guess or anchor), name: value}
    start = valid_near(problem.model, problem.samples, others, wanted, anchor)
    return Likelihood(problem, others, start), start


def _default_values(fit: FitResult, name: str) -> list[float]:
    space = Coordinates(fit.model, [name], fit.parameters)
    position = space.encode(space.numbers(fit.parameters))
    return sorted({float(space.decode(position + step)[0]) for step in _DEFAULT_STEPS})


def _can_hold(problem: Problem, anchor: Values, name: str, value: float) -> bool:
    try:
        holding(problem, anchor, name, value)
    except InputError:
        return False
    return True
