"""Do the intervals of `afs dfe` hold the true α after a change of size?"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

import afs
from afs.adaptation.counts import from_spectra
from afs.adaptation.estimates import ALPHA, Range, estimate
from afs.adaptation.families import EFFECT_FAMILIES
from afs.adaptation.response import Response
from afs.seeds import derive_seed
from afs.solvers.samples import Sample
from benchmarks.measure import Row

_ROOT, _COPIES, _THETA, _RATIO = 10_000, 20, 5000, 2.3
_DIVERGED, _MISIDENTIFIED = 10, 0.01  # neutral substitutions over θ; a share of the SNPs
_BENEFICIAL = 5.0  # γ
_CLASSES = {-1000: 0.45, -30: 0.25, -3: 0.12, 0: 0.18}
SMOOTH, ROUGH = "gamma, additive", "four classes, h = 0.3"


class Outcome(NamedTuple):
    effects: str
    history: str
    grew: bool
    truth: float
    ranges: dict[str, Range]


def fixation(gammas: np.ndarray, dominance: float) -> np.ndarray:
    """Over a neutral mutation's, by Kimura's integral."""
    x = (np.arange(2000) + 0.5) / 2000
    exponent = 2 * gammas[:, None] * x * (2 * dominance + (1 - 2 * dominance) * x)
    return 1 / np.exp(np.minimum(-exponent, 600)).mean(axis=1)


def trial(number: int) -> list[Outcome]:
    """Odd trials grow 1.5- to 5-fold and even ones shrink as much, 0.1 to 1 N generations ago."""
    random = np.random.default_rng(derive_seed(number, "alpha"))
    factor = math.exp(random.uniform(math.log(1.5), math.log(5)) * (1 if number % 2 else -1))
    values = {"N_A": _ROOT, "N_1": factor * _ROOT, "T": random.uniform(0.1, 1) * _ROOT}
    model, share, outcomes = afs.load_model("two_epoch"), random.uniform(0, 0.01), []
    graph, sample = model.graph(values), Sample("A", _COPIES, model.populations[0])
    shape, mean = random.uniform(0.15, 0.5), 10 ** random.uniform(2, 3.5)
    neutral = _drawn(afs.expected_spectrum(graph, [sample]).values, random)
    fit = afs.fit(model, neutral[0], misidentification=True, diagnose=False)
    for effects, dominance in ((SMOOTH, 0.5), (ROUGH, 0.3)):
        if effects == SMOOTH:
            harmful = -stats.gamma.ppf((np.arange(500) + 0.5) / 500, shape, scale=mean / shape)
            weights, solved = np.full(500, 1 / 500), afs.table_gammas([_BENEFICIAL])
        else:
            harmful, weights = np.array([*_CLASSES.items()]).T
            solved = (*harmful, _BENEFICIAL)
        gammas, weights = np.append(harmful, _BENEFICIAL), np.append((1 - share) * weights, share)
        table = afs.selection_table(graph, [sample], gammas=solved, dominance=dominance, threads=1)
        rates = weights * fixation(gammas, dominance)
        expected = weights @ [table.spectrum(each).values for each in gammas]
        selected = _drawn(_RATIO * expected, random, _RATIO * rates.sum())
        counts = from_spectra(neutral[0], selected[0], _RATIO, [neutral[1], selected[1]])
        constant = afs.load_model("constant").graph()
        for history, assumed in (("fitted", fit.graph), ("constant", constant)):
            response, wanted = Response(assumed, sample, counts.pooling), [ALPHA, "alpha_strong"]
            ranges = estimate(counts, response, [*EFFECT_FAMILIES], wanted).ranges
            outcomes.append(Outcome(effects, history, factor > 1, rates[-1] / rates.sum(), ranges))
    return outcomes


def _drawn(
    per_theta: np.ndarray, random: np.random.Generator, substitutions: float = 1.0
) -> tuple[afs.Spectrum, float]:
    """Independent SNPs, and the divergence, which has the alleles that only the sample fixes."""
    snps = np.pad(_THETA * per_theta[1:-1], 1)
    mixed = snps + _MISIDENTIFIED * (snps[::-1] - snps)
    diverged = _THETA * _DIVERGED * substitutions + snps[-2]
    return afs.Spectrum(random.poisson(mixed)), float(random.poisson(diverged))


def tables(outcomes: Sequence[Sequence[Outcome]]) -> Iterator[list[Row]]:
    groups: dict[tuple[str, str], list[Outcome]] = {}
    for each in (each for own in outcomes for each in own):
        groups.setdefault(each[:2], []).append(each)
    yield [_row(own) for own in groups.values()]


def _row(own: Sequence[Outcome]) -> Row:
    row: Row = {"true effects": own[0].effects, "history": own[0].history, "fits": len(own)}
    truths, grew = np.array([(each.truth, each.grew) for each in own]).T
    for name in own[0].ranges:
        found, lower, upper = np.array([each.ranges[name] for each in own], float).T
        row[f"{name} covered"] = f"{np.mean(~(truths < lower) & ~(truths > upper)):.0%}"
        row[f"{name} width"] = f"{np.nanmedian(upper - lower):.2f}"
    errors = found - truths
    sides = (f"{np.median(errors[grew == each]):+.2f}" for each in (1, 0))
    return row | {"its error after growth, decline": ", ".join(sides)}
