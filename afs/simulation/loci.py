"""Loci from a description, and a recombination rate for each."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral

import numpy as np

from afs.data.genetic_map import GeneticMap
from afs.errors import AfsWarning, InputError
from afs.files.text import PathLike
from afs.simulation.mutations import MAX_GENEALOGIES
from afs.sites.bed import MAX_RATE, read_bed
from afs.sites.locus import Locus, as_intervals, merge_overlaps, named_loci
from afs.sites.records import contig_key

MapFiles = PathLike | Sequence[PathLike] | None
_GAMMA_SHAPE = 3.0  # a round figure: lengths and rates then vary by about 60% of their means


def equal_loci(count: int, total_length: float | None) -> list[Locus]:
    """`count` loci of one length, each on its own contig."""
    if not isinstance(count, Integral) or not 1 <= count <= MAX_GENEALOGIES:
        raise InputError(f"The number of loci must be from 1 to {MAX_GENEALOGIES:,}, not {count}.")
    if total_length is None or not count <= total_length < math.inf:
        raise InputError(
            f"The total length of the {count:,} loci is {total_length or 'not known'}. "
            "Give the number of bases that were sequenced, at least one for each locus."
        )
    length = total_length / count
    names = (f"locus{number}" for number in range(1, count + 1))
    return [Locus(name, name, 0, math.ceil(length), length) for name in names]


def varied_loci(count: int, total_length: float, mean_rate: float, seed: int) -> list[Locus]:
    """Like `equal_loci`, with lengths and recombination rates that vary as among genes."""
    check_recombination_rate(mean_rate)
    loci, rng = equal_loci(count, total_length), np.random.default_rng(seed)
    weights, rates = rng.gamma(_GAMMA_SHAPE, size=(2, count))
    lengths = 1 + rng.multinomial(round(total_length) - count, weights / weights.sum())
    rates *= mean_rate / np.average(rates, weights=lengths)
    return [
        replace(locus, end=n, length=n, recombination_rate=float(f"{min(rate, MAX_RATE):.4g}"))
        for locus, n, rate in zip(loci, lengths.tolist(), rates, strict=True)
    ]


def distinct_sites(positions: np.ndarray, last: int) -> np.ndarray:
    """Ascending positions, moved apart where they meet, and none beyond `last`."""
    rank = np.arange(len(positions))
    return np.maximum.accumulate(positions - rank).clip(max=last - rank[-1]) + rank


def check_recombination_rate(rate: float) -> None:
    if not 0 <= rate <= MAX_RATE:
        raise InputError(
            f"{rate} is not a recombination rate per base and generation, such as 1e-8. "
            "Multiply cM/Mb by 1e-8."
        )


def read_loci(path: PathLike) -> list[Locus]:
    """The loci of a BED file. Lines that overlap, or share a name and a contig, are one locus."""
    lines = [line for line in read_bed(path, rates=True) if line.end > line.start]
    if not lines:
        raise InputError(f"{path} has no bases. A region's end must be after its start.")
    contigs: dict[str, tuple[int, str]] = {}  # each one's index and first spelling
    for line in lines:
        contigs.setdefault(contig_key(line.contig), (len(contigs), line.contig))
    spans, bases = named_loci((contigs[contig_key(line.contig)][0], line) for line in lines)
    spans, labels = merge_overlaps(spans), dict(contigs.values())
    hulls = as_intervals(spans)
    lengths = bases.covered(hulls.starts, hulls.ends).tolist()
    return [
        Locus(name, labels[contig], start, end, float(length), rate)
        for (contig, start, end, name, rate, _), length in zip(spans, lengths, strict=True)
    ]


def with_rates(
    loci: Sequence[Locus], constant: float | None, paths: MapFiles, unlinked: bool
) -> tuple[Locus, ...]:
    """The loci, each with its own rate, else its stretch of the map, else the constant rate."""
    check_recombination_rate(constant or 0)
    if unlinked:
        return tuple(loci)
    if paths:
        loci = list(map(GeneticMap(paths).lay, loci))
    if unrated := [locus for locus in loci if locus.recombination_rate is None]:
        first = unrated[0]
        problem = f"The locus {first.name} ({first.contig}:{first.start + 1}-{first.end}) " + (
            "is outside the genetic map" if paths else "has no recombination rate"
        )
        if len(unrated) > 1:
            problem += f", like {len(unrated) - 1:,} more of the {len(loci):,}"
        if constant is None:
            raise InputError(
                f"{problem}. Give rates in a column of the loci's BED file, a genetic map that "
                "covers them, or a constant recombination rate such as 1e-8."
            )
        if paths:
            warnings.warn(f"{problem}. The rate {constant:g} is used.", AfsWarning, stacklevel=3)
    return tuple(_or_rate(locus, constant) for locus in loci)


def _or_rate(locus: Locus, rate: float | None) -> Locus:
    return replace(locus, recombination_rate=rate) if locus.recombination_rate is None else locus
