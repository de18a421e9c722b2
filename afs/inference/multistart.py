"""Local searches from a given number of starts, each of which depends only on its number."""

from collections.abc import Sequence

from afs.errors import SolverError
from afs.inference.findings import Start
from afs.inference.likelihood import Likelihood
from afs.inference.search import Summit, maximize
from afs.inference.starts import scattered, valid_near
from afs.inference.survey import Ending, Searched


def climb_from_starts(
    likelihood: Likelihood, numbers: Sequence[int], seed: int, spread: float
) -> Searched:
    """Number 0 begins at the model's own starts, and the others up to `spread`-fold off."""
    problem, space = likelihood.problem, likelihood.space
    model, starts, endings = problem.model, [], []
    best: Summit | None = None
    for done, number in enumerate(numbers if space.names else numbers[:1]):
        likelihood.work.report(done / len(numbers), f"start {done + 1} of {len(numbers)}")
        values = scattered(space, model.starts, seed, number, spread)
        try:
            values = valid_near(model, problem.samples, space.names, values, model.starts)
            summit = maximize(likelihood, values)
        except SolverError as error:
            starts.append(Start(number, None, False, 0, dict(values), str(error)))
            continue
        point = summit.point
        ending = Ending(
            space.values(point.numbers), point.log_likelihood, summit.iterations, summit
        )
        endings.append(ending)
        starts.append(ending.as_start(number))
        best = summit if best is None or summit.beats(best) else best
    if best is None:
        raise SolverError(starts[0].error)
    return Searched(starts, endings, best, "starts")
