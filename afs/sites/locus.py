"""Loci, the units that are resampled and simulated, and how BED records make them."""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from afs.sites.bed import BedRecord
from afs.sites.intervals import Intervals, overlap_groups
from afs.sites.records import POSITION_BITS, position_keys


@dataclass(frozen=True, slots=True)
class Locus:
    """A stretch of one contig, taken to be unlinked to the others.

    `start` and `end` are as in a BED file: the locus holds the VCF positions start + 1 to end.
    `length` counts its callable bases, and `recombination_rate` is per base and generation.
    """

    name: str
    contig: str
    start: int
    end: int
    length: float
    recombination_rate: float | None = None


class LocusSpan(NamedTuple):
    """A locus before overlaps are merged, in BED coordinates."""

    contig: int
    start: int
    end: int
    name: str
    rate: float | None = None
    rated_bases: int = 0  # those that `rate` is the mean over


def as_intervals(spans: Iterable[Sequence[Any]]) -> Intervals:
    """The bases of these spans. Each begins with a contig's index, and a BED start and end."""
    bounds = array("q")
    for span in spans:
        bounds.extend(span[:3])
    contig, start, end = np.array(bounds, np.int64).reshape(-1, 3).T
    return Intervals(position_keys(contig, start + 1), position_keys(contig, end + 1))


def named_loci(regions: Iterable[tuple[int, BedRecord]]) -> tuple[list[LocusSpan], Intervals]:
    """A locus for each BED line, or for all the lines of one name on one contig; and their bases.

    Each region comes with its contig's index.
    """
    parts: dict[tuple[int, str], list[LocusSpan]] = {}
    for contig, (label, start, end, name, rate) in regions:
        name = name or f"{label}:{start + 1}-{end}"
        if end > start:
            span = LocusSpan(contig, start, end, name, rate, 0 if rate is None else end - start)
            parts.setdefault((contig, name), []).append(span)
    lines = (span for spans in parts.values() for span in spans)
    return [join(spans) for spans in parts.values()], as_intervals(lines)


def contig_hulls(intervals: Intervals) -> dict[int, tuple[int, int]]:
    """Each contig's first start and last end, in BED coordinates."""
    contigs, first, counts = np.unique(
        intervals.starts >> POSITION_BITS, return_index=True, return_counts=True
    )
    origin = position_keys(contigs, 1)
    starts, ends = intervals.starts[first] - origin, intervals.ends[first + counts - 1] - origin
    return dict(
        zip(contigs.tolist(), zip(starts.tolist(), ends.tolist(), strict=True), strict=True)
    )


def merge_overlaps(spans: list[LocusSpan]) -> list[LocusSpan]:
    """Sorted loci, with those that overlap joined: they are linked."""
    spans = sorted(spans, key=lambda span: span[:4])
    contig, start, end = np.array([span[:3] for span in spans], np.int64).reshape(-1, 3).T
    numbers = overlap_groups(position_keys(contig, start), position_keys(contig, end))
    bounds = [*np.unique(numbers, return_index=True)[1].tolist(), len(spans)]
    return [join(spans[first:last]) for first, last in pairwise(bounds)]


def join(spans: list[LocusSpan]) -> LocusSpan:
    """One locus that covers these, with their mean recombination rate."""
    if len(spans) == 1:
        return spans[0]
    bases = sum(span.rated_bases for span in spans)
    rate = sum((span.rate or 0) * span.rated_bases for span in spans) / bases if bases else None
    names = list(dict.fromkeys(span.name for span in spans))
    name = "+".join(names) if len(names) <= 3 else f"{names[0]}+…+{names[-1]}"
    start, end = min(span.start for span in spans), max(span.end for span in spans)
    return LocusSpan(spans[0].contig, start, end, name, rate, bases)
