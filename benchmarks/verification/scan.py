"""Does `afs scan` keep its error rates, and find what is there? AFS_DATA_DIR must have the maps."""

import tempfile
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import afs
from benchmarks.measure import Row
from benchmarks.verification import scanned_genomes as genomes
from benchmarks.verification.scanned_genomes import MUTATION_RATE, THINNED, Genome

Outcome = tuple[tuple[str, str, str], Counter[str]]  # the table and its row; and what was counted

_SIMULATIONS = 19  # the fewest for 5%, to save time
_NEUTRAL = ("bottleneck", "growth", "admixture")
AS_ASSUMED = "as assumed"
_FAULTS = (
    *("masked", "gaps without a mask", "uneven mutation", "missing and wrong calls"),
    *("no mutation rate", "no map", "fitted as constant"),
)
_COLUMNS = {
    "neutral": ("genomes", "called", "warned"),
    "sweeps": ("simulated", "found", "inside", "wide", "regions", "kb"),
}


def trial(number: int) -> list[Outcome]:
    """Each fault takes the neutral histories in turn. One trial in five has selection too."""
    warnings.simplefilter("ignore")
    number += 100  # the method was developed on the lower seeds
    outcomes, neutral = [], {name: genomes.neutral(name, number) for name in _NEUTRAL}
    turns = [(_NEUTRAL[(number + n) % 3], fault) for n, fault in enumerate(_FAULTS)]
    for history, fault in [*((name, AS_ASSUMED) for name in _NEUTRAL), *turns]:
        if (history, fault) != ("admixture", "fitted as constant"):
            found = scanned(neutral[history], history, fault, number)
            counts = Counter(genomes=1, called=len(found.regions) > 0, warned=bool(found.warnings))
            outcomes.append((("neutral", history if fault == AS_ASSUMED else "all", fault), counts))
    if number % 5 == 0:
        for history in genomes.SIZES:
            genome = genomes.swept(history, number // 5)
            found = scanned(genome, history, AS_ASSUMED, number)
            outcomes.append((("sweeps", history, AS_ASSUMED), _sweeps(genome, found)))
        for window, fault in ((20_000, AS_ASSUMED), (100_000, AS_ASSUMED), (100_000, _FAULTS[2])):
            genome = genomes.with_barriers(window, number // 5)
            found = scanned(genome, "barriers", fault, number, barrier_loci=True)
            outcomes.append((("barriers", f"{window // 1000} kb", fault), _barriers(genome, found)))
    return outcomes


def scanned(genome: Genome, history: str, fault: str, number: int, **fit: Any) -> afs.GenomeScan:
    with tempfile.TemporaryDirectory() as name:
        mask = Path(name, "mask.bed")
        match fault:
            case "masked":
                genome, fit["mask"] = genome.masked(number, mask), mask
            case "gaps without a mask":
                genome = genome.masked(number, mask)
            case "uneven mutation":
                genome, fit["mutation_rate"] = genome.thinned(number), THINNED * MUTATION_RATE
            case "missing and wrong calls":
                genome = genome.miscalled(number)
            case "no mutation rate":
                fit["mutation_rate"] = None
            case "fitted as constant":
                fit["model"] = "constant"
        data, fitted, genetic_map = genomes.prepared(genome, history, Path(name), **fit)
        given = None if fault == "no map" else genetic_map
        return afs.scan(data, fitted, genetic_map=given, simulations=_SIMULATIONS, seed=number)


def _sweeps(genome: Genome, found: afs.GenomeScan) -> Counter[str]:
    counts = Counter[str]()
    for name, chromosome in enumerate(genome.chromosomes, 1):
        own = found.regions[found.regions.contig == str(name)]
        counts.update(regions=len(own), kb=int((own.end - own.start).sum()) // 1000)
        for site, _ in chromosome.selected:
            counts.update(
                simulated=1,
                found=len(own) > 0,
                inside=((own.start <= site) & (site < own.end)).any(),
                wide=((own.wide_start <= site) & (site < own.wide_end)).any(),
            )
    return counts


def _barriers(genome: Genome, found: afs.GenomeScan) -> Counter[str]:
    def bases(spans: Any) -> np.ndarray:
        inside = np.zeros(genome.chromosomes[0].bases, bool)
        for start, end in spans:
            inside[start:end] = True
        return inside

    own = found.regions[found.regions.kind == "barrier"]
    true, called = bases(genome.chromosomes[0].selected), bases(own[["start", "end"]].to_numpy())
    swept = len(own) < len(found.regions)
    return Counter(
        genomes=1, true=true.sum(), called=called.sum(), right=(true & called).sum(), swept=swept
    )


def tables(outcomes: Sequence[Sequence[Outcome]]) -> Iterator[list[Row]]:
    totals: dict[tuple[str, str, str], Counter[str]] = defaultdict(Counter)
    for key, counts in (each for own in outcomes for each in own):
        totals[key].update({name: int(count) for name, count in counts.items()})
    rows: dict[str, list[Row]] = defaultdict(list)
    for (table, kind, fault), n in totals.items():
        row: Row = {table: kind, "data": fault}
        if table == "barriers":
            row |= {"genomes": n["genomes"], "found": f"{n['right'] / n['true']:.0%}"}
            row |= {"false": f"{1 - n['right'] / n['called']:.1%}", "with a sweep": n["swept"]}
        else:
            row |= {name: n[name] for name in _COLUMNS[table]}
        rows[table].append(row)
    yield from rows.values()
