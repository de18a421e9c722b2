"""Does `search` tell the truth about data that break its assumptions?"""

import math
from collections.abc import Iterator, Sequence
from statistics import median
from typing import NamedTuple

import afs
from afs.graphs.bootstrap import CLADE, GraphFeature
from afs.inference.inputs import pose
from afs.inference.options import FitOptions
from afs.model_selection import features as named
from afs.model_selection.features import NO, YES, features, main_tree
from afs.model_selection.summary import SEPARATION, Quantities
from afs.model_selection.warm_start import FittedHistory
from afs.models.structure import merged
from benchmarks.measure import Row
from benchmarks.verification.scenarios import RATE, SCENARIOS, SIZE, Scenario, draw

_SURE = 0.95


class Outcome(NamedTuple):
    truth: dict[str, str]  # each feature's
    found: dict[str, str]
    sure: list[str]  # the features with support over 95%
    sure_clades: list[bool]  # whether each is true; kept apart, since they repeat the order
    covered: list[bool]  # for each pair's separation
    widths: list[float]  # their upper limits over their lower
    fits_badly: bool


def trial(number: int) -> dict[str, Outcome]:
    return {name: one(name, number)[0] for name in SCENARIOS}


def one(name: str, number: int) -> tuple[Outcome, afs.Choice]:
    scenario, data = draw(name, number)
    choice = afs.search(**data, mutation_rate=RATE, diagnose=False)
    truth, separations = _truth(scenario, choice.fit.data)
    limits = choice.summary.set_index("quantity").fillna({"lower": 0, "upper": math.inf})
    limits = limits.loc[list(separations)]
    sure = choice.support["feature"][choice.support["support"] > _SURE]
    is_clade = sure.str.startswith(CLADE)
    outcome = Outcome(
        truth,
        features(choice.fit.problem, choice.fit.parameters),
        list(sure[~is_clade]),
        [clade in truth for clade in sure[is_clade]],
        [
            e.lower <= true <= e.upper
            for e, true in zip(limits.itertuples(), separations.values(), strict=True)
        ],
        list(limits["upper"] / limits["lower"]),
        choice.p_value <= 0.01,
    )
    return outcome, choice


def _truth(scenario: Scenario, data: afs.Spectrum) -> tuple[dict[str, str], dict[str, float]]:
    problem = pose(afs.load_model(scenario.graph), data, FitOptions(mutation_rate=RATE))
    kinds = named.MISCALLED, named.FALSE, named.INBRED, named.MISIDENTIFIED, named.OTHER_SIZES
    faults = {kind: YES if f else NO for kind, f in zip(kinds, scenario.faults, strict=True)}
    quantities = Quantities(problem, {}, SIZE)
    values = zip(quantities.all, quantities.at(problem, {}).tolist(), strict=True)
    separations = {q.name: v for q, v in values if q.kind == SEPARATION}
    names = [sample.name for sample in problem.samples]
    splits = main_tree(FittedHistory(problem, {}), len(names))[1:]
    clades = {GraphFeature(CLADE, merged(split)).describe(names): YES for split in splits}
    return features(problem, {}) | faults | clades, separations


def tables(outcomes: Sequence[dict[str, Outcome]]) -> Iterator[list[Row]]:
    by_name = {name: [each[name] for each in outcomes if name in each] for name in SCENARIOS}
    by_name["all"] = [each for own in by_name.values() for each in own]
    yield [{"scenario": name} | _counts(own) for name, own in by_name.items() if own]


def _counts(outcomes: Sequence[Outcome]) -> Row:
    def wrongly(feature: str, answer: str, *, sure: bool = False) -> str:
        """Of those whose truth is the other answer."""
        own = [each for each in outcomes if each.truth.get(feature, answer) != answer]
        wrong = sum(e.found[feature] == answer and (feature in e.sure or not sure) for e in own)
        return f"{wrong} of {len(own)}" if own else ""

    # A claim about gene flow that never was, such as its asymmetry, is false.
    claims = [e.found[name] == e.truth.get(name, NO) for e in outcomes for name in e.sure]
    clades = [each for outcome in outcomes for each in outcome.sure_clades]
    covered = [each for outcome in outcomes for each in outcome.covered]
    trees = [
        e.found[named.ORDER] == e.truth[named.ORDER] for e in outcomes if named.ORDER in e.truth
    ]
    return {
        "true, of claims over 95%": f"{sum(claims)} of {len(claims)}",
        "gene flow invented": wrongly(named.GENE_FLOW, YES),
        "with support over 95%": wrongly(named.GENE_FLOW, YES, sure=True),
        "gene flow missed": wrongly(named.GENE_FLOW, NO),
        "growth invented": wrongly(named.GROWTH, YES),
        "separation covered": f"{sum(covered) / len(covered):.0%}",
        "median width": f"{median(w for each in outcomes for w in each.widths):.2f}",
        "right tree": f"{sum(trees)} of {len(trees)}" if trees else "",
        "true, of clades over 95%": f"{sum(clades)} of {len(clades)}" if clades else "",
        "fits badly": sum(each.fits_badly for each in outcomes),
    }
