"""Default fits to random truths, against the truth's likelihood and a far harder search."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import afs
from afs.models.derived import derived_quantities
from benchmarks.measure import Row
from benchmarks.verification.coverage import Verdict, verdict
from benchmarks.verification.truths import MUTATION_RATE, random_trial

TOLERATED = 0.1  # log-likelihood units
HARDER = 10


class Outcome(NamedTuple):
    number: int
    model: str
    below_truth: float
    below_harder: float
    converged: bool
    parameters: list[Verdict]
    derived: list[Verdict]


def trial(number: int) -> Outcome:
    model, truth, data = random_trial(number)
    fit = afs.fit(model, data, mutation_rate=MUTATION_RATE)
    at_truth = afs.fit(model, data, mutation_rate=MUTATION_RATE, fixed=truth)
    # With a seed of its own, so that it repeats none of the first search's starts.
    harder = afs.fit(
        model, data, mutation_rate=MUTATION_RATE, effort=HARDER, seed=2, diagnose=False
    )
    derived = {each.name: each.formula(truth) for each in derived_quantities(fit.model, truth)}
    return Outcome(
        number,
        model,
        at_truth.log_likelihood - fit.log_likelihood,
        harder.log_likelihood - fit.log_likelihood,
        fit.converged,
        [verdict(*each[1:3], truth[name]) for name, each in fit.intervals.items()],
        [verdict(*fit.derived[name][1:3], value) for name, value in derived.items()],
    )


def tables(outcomes: Sequence[Outcome]) -> Iterator[list[Row]]:
    models = dict.fromkeys(each.model for each in outcomes)
    groups = {model: [each for each in outcomes if each.model == model] for model in models}
    yield [_row(name, group) for name, group in (groups | {"all": list(outcomes)}).items()]
    worst = sorted(outcomes, key=lambda each: -max(each.below_truth, each.below_harder))[:5]
    yield [dict(zip(Outcome._fields[:5], each, strict=False)) for each in worst]


def _row(name: str, outcomes: Sequence[Outcome]) -> Row:
    row: Row = {
        "model": name,
        "fits": len(outcomes),
        "below the truth": sum(each.below_truth > TOLERATED for each in outcomes),
        "below the harder search": sum(each.below_harder > TOLERATED for each in outcomes),
        "not converged": sum(not each.converged for each in outcomes),
    }
    for kind in ("parameters", "derived"):
        verdicts = [each for outcome in outcomes for each in getattr(outcome, kind)]
        closed = [each for each in verdicts if each.closed_sides == 2]
        row |= {
            kind: len(verdicts),
            f"{kind}: cover": _share([each.covers for each in verdicts]),
            f"{kind}: closed": _share([each.closed_sides == 2 for each in verdicts]),
            f"{kind}: closed that cover": _share([each.covers for each in closed]),
        }
    return row


def _share(flags: Sequence[bool]) -> str:
    return f"{sum(flags) / len(flags):.1%}" if flags else ""
