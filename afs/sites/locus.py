"""Loci, which are resampled and simulated, and the sets of bases that they are made of."""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from afs.sites.bed import BedRecord
from afs.sites.records import POSITION_BITS, position_keys


def overlap_groups(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Number the groups of overlapping intervals, which are sorted by start."""
    apart = starts[1:] >= np.maximum.accumulate(ends)[:-1]
    return np.r_[0, apart.cumsum()][: len(starts)]


class Intervals:
    """A set of bases: the union of half-open intervals of the keys that `position_keys` makes."""

    def __init__(self, starts: np.ndarray, ends: np.ndarray) -> None:
        order = np.argsort(starts, kind="stable")
        order = order[ends[order] > starts[order]]
        starts, ends = starts[order], ends[order]
        firsts = np.unique(overlap_groups(starts, ends), return_index=True)[1]
        self.starts, self.ends = starts[firsts], np.maximum.reduceat(ends, firsts)

    def find(self, keys: np.ndarray) -> np.ndarray:
        """The interval that holds each key, or -1."""
        index = self.starts.searchsorted(keys, side="right") - 1
        return np.where(keys < np.r_[self.ends, 0][index], index, -1)

    def find_sorted(self, keys: np.ndarray) -> np.ndarray:
        """As `find`, but much faster, for keys that ascend."""
        if not len(keys):
            return np.empty(0, np.int32)
        low, high = self.ends.searchsorted(keys[0]), self.starts.searchsorted(keys[-1], "right")
        edges = keys.searchsorted(np.c_[self.starts[low:high], self.ends[low:high]].ravel())
        labels = np.full(len(edges) + 1, -1, np.int32)
        labels[1::2] = np.arange(low, high)
        return labels.repeat(np.diff(edges, prepend=0, append=len(keys)))

    def complement(self) -> "Intervals":
        return Intervals(np.r_[0, self.ends], np.r_[self.starts, np.iinfo(np.int64).max])

    def without(self, other: "Intervals") -> "Intervals":
        outside = self.complement()
        union = Intervals(np.r_[outside.starts, other.starts], np.r_[outside.ends, other.ends])
        return union.complement()

    def widen(self, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Extend each given interval to the bounds of the set's intervals that hold its ends.

        A gap between two of them goes to the earlier, so that no new overlaps arise.
        """
        far = np.iinfo(np.int64).max
        low, high = (
            np.r_[self.starts, far][self.find(starts)],
            np.r_[self.ends, 0][self.find(ends - 1)],
        )
        all_starts, all_ends = np.sort(starts), np.sort(ends)
        previous_end = np.r_[0, all_ends][all_ends.searchsorted(starts, side="right")]
        next_start = np.r_[all_starts, far][all_starts.searchsorted(ends)]
        return (
            np.where(previous_end <= low, np.minimum(starts, low), starts),
            np.maximum(ends, np.minimum(high, next_start)),
        )

    def covered(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """How many bases of the set lie in each of these intervals."""
        totals = np.r_[0, (self.ends - self.starts).cumsum()]

        def below(keys: np.ndarray) -> np.ndarray:
            begun = self.starts.searchsorted(keys)
            return totals[begun] - np.maximum(np.r_[0, self.ends][begun] - keys, 0)

        return below(ends) - below(starts)


@dataclass(frozen=True, slots=True)
class Locus:
    """A region of one contig, taken to be unlinked to the others.

    Attributes:
        name: Its name in a BED file, or else its contig and positions.
        contig: The contig's name.
        start: As in a BED file: the locus holds the VCF positions start + 1 to end.
        end: Its last position, in bases from 1.
        length: Its callable bases.
        recombination_rate: Its mean rate per base and generation, if known.
    """

    name: str
    contig: str
    start: int
    end: int
    length: float
    recombination_rate: float | None = None

    @property
    def morgans(self) -> float:
        """Its genetic length, or 0 if it has no rate."""
        return (self.recombination_rate or 0) * (self.end - self.start)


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
