"""Do fits to LD, with the spectrum or alone, date the last 200 generations honestly?"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

import afs
from afs.data.dataset import DataSet
from afs.inference.fitting import fit_with
from afs.inference.ld_cautions import disagreement
from afs.inference.options import FitOptions
from afs.model_selection.run import choose_for
from afs.sites.locus import Locus
from afs.two_locus.counting import LdCounter, Snps
from afs.two_locus.observed import ObservedLd
from benchmarks.measure import Row
from benchmarks.verification import recent_genomes as genomes
from benchmarks.verification.recent_genomes import CHROMOSOME, Chromosome

_LOCUS, _STRETCH = 1_000_000, 500_000
_CLOSE = 0.3  # of the true date
_RECENT = 1000  # generations


class Sampling(NamedTuple):
    bases: float = 2 * CHROMOSOME
    rad: bool = False
    missing: float = 0.0
    map_factor: float = 1.0  # the distances that are given, over the true ones
    false: float = 0.0  # heterozygotes, for each true one
    uneven: bool = False  # whether the true rates vary, about the constant one that is given
    least_minor: int = 0  # copies, below which a SNP is filtered out
    alone: bool = False


PEDIGREE, _PEDIGREES = "RAD loci, in one pedigree", 20
_FAULTY = 30  # the trials that also have data which break the assumptions
SAMPLINGS = {
    "100 Mb": Sampling(),
    "RAD loci": Sampling(genomes.CHROMOSOMES * CHROMOSOME, rad=True),
    "25 blocks": Sampling(62.5e6),
    "15% of calls missing": Sampling(missing=0.15),
    "map 30% too long": Sampling(map_factor=1.3),
    "LD alone": Sampling(alone=True),
    "1% false heterozygotes": Sampling(false=0.01),
    "uneven rates, no map": Sampling(uneven=True),
    "LD alone, without singletons": Sampling(least_minor=2, alone=True),
    PEDIGREE: Sampling(genomes.CHROMOSOMES * CHROMOSOME, rad=True),
}


class Outcome(NamedTuple):
    history: str
    sampling: str
    covered: dict[str, bool]
    date: float  # the estimate over the truth; or for a constant size, the latest change found
    warned: bool  # that LD and the spectrum disagree, or that LD fits badly


def observed(
    chromosomes: Iterable[Chromosome], populations: Sequence[str], how: Sampling, seed: int
) -> tuple[DataSet, ObservedLd]:
    random, each = np.random.default_rng(seed), genomes.DIPLOIDS // len(populations)
    counter, loci, columns = LdCounter(dict.fromkeys(populations, each)), list[Locus](), []
    share = genomes.RAD_LOCUS / genomes.RAD_SPACING if how.rad else 1
    for number, (positions, haplotypes) in enumerate(
        islice(chromosomes, int(-(-how.bases // CHROMOSOME)))
    ):
        end = min(int(how.bases - number * CHROMOSOME), CHROMOSOME)
        kept = (positions <= end) & (
            (positions - 1) % genomes.RAD_SPACING < share * genomes.RAD_SPACING
        )
        positions, calls = _with_faults(positions[kept], haplotypes[kept], how, random)
        morgans = how.map_factor * genomes.RECOMBINATION_RATE * positions
        counter.add(Snps(str(number), positions, morgans, calls))
        by_population = calls.reshape(len(calls), len(populations), -1)
        counts = (by_population >= 0).sum(axis=2), (by_population > 0).sum(axis=2)
        columns.append((len(loci) + (positions - 1) // _LOCUS, *counts))
        spans = ((start, min(start + _LOCUS, end)) for start in range(0, end, _LOCUS))
        loci += (Locus(f"{number}:{a}", str(number), a, b, share * (b - a)) for a, b in spans)
    locus, called, derived = (
        np.concatenate(e).astype(np.int32) for e in zip(*columns, strict=True)
    )
    copies = 2 * round(each * (1 - 2.2 * how.missing))
    rows = (called >= copies).all(axis=1)
    data = DataSet(
        tuple(populations),
        (copies,) * len(populations),
        False,
        tuple(loci),
        True,
        np.bincount(locus, minlength=len(loci)),
        *(locus[rows], called[rows], derived[rows], np.ones(rows.sum())),
    )
    minor = np.minimum(derived.sum(axis=1), (called - derived).sum(axis=1))
    return data, counter.finish(has_map=True, minor_counts=np.bincount(minor).tolist())


def _with_faults(
    positions: np.ndarray, haplotypes: np.ndarray, how: Sampling, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    calls = haplotypes.astype(np.int8).reshape(len(positions), -1, 2)
    if count := round(how.false * (calls.sum(axis=2) == 1).sum()):
        false = np.zeros((count, *calls.shape[1:]), np.int8)
        false[np.arange(count), random.integers(calls.shape[1], size=count), 0] = 1
        positions = np.concatenate([positions, random.integers(1, CHROMOSOME, count)])
        order = positions.argsort()
        positions, calls = positions[order], np.concatenate([calls, false])[order]
    if how.uneven:  # the rate varies twofold from one stretch of the map to the next
        edges = np.arange(0, CHROMOSOME + 1, _STRETCH)
        bases = np.append(0, random.lognormal(0, np.log(2), len(edges) - 1).cumsum())
        positions = (
            np.interp(positions, edges, bases / bases[-1] * (CHROMOSOME - 1)).astype(int) + 1
        )
    counts = calls.sum(axis=(1, 2))
    kept = np.minimum(counts, 2 * genomes.DIPLOIDS - counts) >= how.least_minor
    calls[random.random(calls.shape[:2]) < how.missing] = -1
    return positions[kept], calls[kept]


def trial(number: int) -> list[Outcome]:
    found: list[Outcome] = []
    names = [
        name
        for name, how in SAMPLINGS.items()
        if name != PEDIGREE
        and (number < _FAULTY or not (how.false or how.uneven or how.least_minor))
    ]
    for history in ("crash", "growth", "pulse"):
        whole = [*genomes.chromosomes(history, number)]
        found += (fitted(whole, history, name, number) for name in names)
    if number < _PEDIGREES:
        found.append(fitted([*genomes.in_one_pedigree("crash", number)], "crash", PEDIGREE, number))
    whole = [*islice(genomes.chromosomes("constant", number), 2)]
    return [*found, *(searched(whole, name, number) for name in ("100 Mb", "LD alone"))]


def fitted(whole: Sequence[Chromosome], history: str, sampling: str, number: int) -> Outcome:
    model, how = genomes.model_of(history), SAMPLINGS[sampling]
    data, ld = observed(whole, model.populations, how, number)
    if how.alone:
        fit = fit_with(model, ld, None, FitOptions())
    else:
        fit = fit_with(model, data, None, FitOptions(mutation_rate=genomes.MUTATION_RATE), ld)
    truth = genomes.truth(history, number) | {"map_factor": 1 / how.map_factor}
    covered = {
        name: (each.lower or 0) <= truth[name] <= (each.upper or np.inf)
        for name, each in fit.intervals.items()
    }
    warned = bool(how.alone and fit.goodness and fit.goodness.is_bad) or any(disagreement(fit))
    return Outcome(history, sampling, covered, fit.parameters["T"] / truth["T"], warned)


def searched(whole: Sequence[Chromosome], sampling: str, number: int) -> Outcome:
    how = SAMPLINGS[sampling]
    data, ld = observed(whole, ["A"], how, number)
    options = FitOptions(mutation_rate=None if how.alone else genomes.MUTATION_RATE, diagnose=False)
    choice = choose_for(
        ld if how.alone else data, None, options, None, ld=None if how.alone else ld
    )
    assert isinstance(choice, afs.Choice)
    latest = choice.fit.graph.demes[0].epochs[-1].start_time
    return Outcome("constant", sampling, {}, latest, any(disagreement(choice.fit)))


def tables(outcomes: Sequence[Sequence[Outcome]]) -> Iterator[list[Row]]:
    groups: dict[tuple[str, str], list[Outcome]] = {}
    for each in (each for own in outcomes for each in own):
        groups.setdefault(each[:2], []).append(each)
    yield [_coverage(own) for (history, _), own in groups.items() if history != "constant"]
    yield [
        {
            "constant size": sampling,
            "searches": len(own),
            "a recent change invented": sum(each.date < _RECENT for each in own),
            "any change": sum(each.date < np.inf for each in own),
        }
        for (history, sampling), own in groups.items()
        if history == "constant"
    ]


def _coverage(own: Sequence[Outcome]) -> Row:
    shares = {name: np.mean([each.covered[name] for each in own]) for name in own[0].covered}
    dates, worst = np.array([each.date for each in own]), min(shares, key=shares.__getitem__)
    return {
        "history": own[0].history,
        "data": own[0].sampling,
        "fits": len(own),
        "covered": f"{np.mean([*shares.values()]):.0%}",
        "the date": f"{shares['T']:.0%}",
        "the worst": f"{worst} {shares[worst]:.0%}",
        "date within 30%": f"{np.mean(np.abs(dates - 1) < _CLOSE):.0%}",
        "median date over truth": f"{np.median(dates):.2f}",
        "warned": f"{np.mean([each.warned for each in own]):.0%}",
    }
