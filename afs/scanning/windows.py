"""The genome as windows of equal span, each with its callable bases and its place on the map."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from afs.data.dataset import DataSet
from afs.data.genetic_map import MappedLocus
from afs.errors import InputError, option
from afs.simulation.design import effective_lengths
from afs.solvers.plan import Array
from afs.two_locus.counting import MapPositions

_SNPS_PER_WINDOW = 25  # by default, roughly
_MOST_WINDOWS = 500_000
_FEWEST_WINDOWS = 20
_STEPS = 4  # the map is read at so many steps across a window
_FAR = 0.01  # Morgans: windows with a wider gap between them are taken as unlinked
# Even a fresh sweep leaves a few percent of the SNPs. So a stretch with none, where there should be
# so many, is taken as not sequenced.
_SNPS_TO_MISS = 50
_RUN = 200  # windows that stay together in a sample


class WindowSnps(NamedTuple):
    """Real or simulated, with the same number of copies at each."""

    window: np.ndarray
    derived: np.ndarray  # [snp, population]

    def take(self, rows: np.ndarray) -> WindowSnps:
        return WindowSnps(self.window[rows], self.derived[rows])

    def counts(self, kinds: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
        """[window, kind], from each SNP's kind. Those of kind -1 are left out."""
        cells = (self.window * shape[1] + kinds)[kinds >= 0]
        return np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape)


def joined(parts: Iterable[WindowSnps]) -> WindowSnps:
    return WindowSnps(*map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True, eq=False)
class Windows:
    """A row for each window, in the genome's order."""

    contig: np.ndarray  # its name
    start: np.ndarray  # as in a BED file
    end: np.ndarray
    length: Array  # effective bases
    morgans: Array  # [window, step]: on its contig's map, from its start to its end

    def __len__(self) -> int:
        return len(self.start)

    def take(self, rows: np.ndarray | slice) -> Windows:
        return Windows(*(getattr(self, each.name)[rows] for each in fields(self)))

    def scaled(self, factor: float) -> Windows:
        return replace(self, morgans=factor * self.morgans)

    def sample(self, count: int) -> np.ndarray:
        """The rows of about so many, in runs that are spread over the genome."""
        return np.flatnonzero(np.arange(len(self)) // _RUN % max(len(self) // count, 1) == 0)

    @cached_property
    def begins_contig(self) -> np.ndarray:
        return np.r_[True, self.contig[1:] != self.contig[:-1]]

    @cached_property
    def begins_stretch(self) -> np.ndarray:
        """A stretch is a contig, or a part of one that is far from the rest."""
        return self.begins_contig | (self._gaps > _FAR)

    @cached_property
    def stretch(self) -> np.ndarray:
        return self.begins_stretch.cumsum() - 1

    @cached_property
    def _gaps(self) -> Array:
        return np.r_[0, self.morgans[1:, 0] - self.morgans[:-1, -1]].clip(0)

    @cached_property
    def steps(self) -> Array:
        """[window, step]: the Morgans of the gap before it, and then those within it."""
        return np.c_[self._gaps * ~self.begins_stretch, np.diff(self.morgans)]

    @cached_property
    def middles(self) -> Array:
        """In Morgans along the whole genome, with no distance between stretches."""
        return self.steps.sum(axis=1).cumsum() - self.steps[:, 1:].sum(axis=1) / 2

    def slices(self, begins: np.ndarray) -> list[slice]:
        firsts = np.flatnonzero(begins).tolist()
        return [*map(slice, firsts, [*firsts[1:], len(self)])]

    def linked_snps(self, snps: WindowSnps) -> float:
        """How many of these share the stretch of the median one."""
        stretch = self.stretch[snps.window]
        return float(np.median(np.bincount(stretch)[stretch]))

    def runs(self, chosen: np.ndarray) -> list[np.ndarray]:
        """The rows that are `chosen`, divided wherever they do not touch."""
        rows = np.flatnonzero(chosen)
        is_apart = (self.start[rows[1:]] != self.end[rows[:-1]]) | (np.diff(self.stretch[rows]) > 0)
        return np.split(rows, 1 + np.flatnonzero(is_apart)) if len(rows) else []

    def span(self, rows: np.ndarray) -> tuple[str, int, int]:
        """From the first of these windows to the last, as in a BED file."""
        return str(self.contig[rows[0]]), int(self.start[rows[0]]), int(self.end[rows[-1]])

    def spans(self, chosen: np.ndarray) -> list[tuple[str, int, int]]:
        return [*map(self.span, self.runs(chosen))]

    def as_locus(self, rows: slice, weights: Array) -> MappedLocus:
        """One stretch with its masked bases cut out, whose windows mutate by these `weights`."""
        shares = np.outer(weights[rows], np.r_[0, np.full(_STEPS, 1 / _STEPS)])
        knots = np.array([shares.ravel(), self.steps[rows].ravel()]).cumsum(axis=1)
        (length, morgans), name = knots[:, -1], str(self.contig[rows.start])
        knots /= [[length], [morgans or 1]]
        return MappedLocus(name, name, 0, 1, length, morgans, knots)


class LeftOut(NamedTuple):
    """The bases of the windows that are not scanned."""

    off_the_map: int
    without_snps: int


def places(chosen: np.ndarray, count: int) -> np.ndarray:
    """For each of so many rows, its place among the `chosen`, or -1."""
    found = np.full(count, -1)
    found[chosen] = np.arange(len(chosen))
    return found


def window_size(data: DataSet) -> int:
    """In bases: 1, 2 or 5 times a power of ten."""
    span = sum(locus.end - locus.start for locus in data.loci)
    derived = data.derived.sum(axis=1)
    snps = int(((derived > 0) & (derived < data.called.sum(axis=1))).sum())
    wanted = max(_SNPS_PER_WINDOW * span / max(snps, 1), 2 * span / _MOST_WINDOWS)
    sizes = np.outer(10 ** np.arange(2, 9), [1, 2, 5]).ravel()
    return int(sizes[abs(np.log(sizes / wanted)).argmin()])


def lay_windows(view: DataSet, positions: MapPositions) -> tuple[Windows, np.ndarray, LeftOut]:
    """The loci of `view` that can be scanned, and the window of each locus, or -1."""
    contig = np.array([locus.contig for locus in view.loci])
    start, end = np.array([(locus.start, locus.end) for locus in view.loci]).T
    points = np.linspace(start, end, _STEPS + 1, axis=1)
    windows = Windows(contig, start, end, effective_lengths(view), np.empty_like(points))
    density = len(view.locus) / windows.length.sum()
    is_masked, seen = view.is_masked, np.empty(len(windows))
    assert view.positions is not None
    for rows in windows.slices(windows.begins_contig):
        windows.morgans[rows] = positions.morgans(str(contig[rows.start]), points[rows])
        own = view.positions[view.rows(rows.start).start : view.rows(rows.stop - 1).stop]
        seen[rows] = _outside_gaps(windows.take(rows), own, density, is_masked=is_masked)
    windows = replace(windows, length=seen * windows.length)
    mapped = ~np.isnan(windows.morgans).any(axis=1)
    if not mapped.any():
        raise InputError(
            f"none of the data is on the genetic map; its first contig is {contig[0]}. Give a map "
            f"of the same assembly, with the same names, or {option('recombination_rate')}."
        )
    kept = np.flatnonzero(mapped & (windows.length > 0))
    if len(kept) < _FEWEST_WINDOWS:
        raise InputError(
            f"the data make {len(kept)} windows, and a scan needs {_FEWEST_WINDOWS}. Give more "
            f"sequence, or a smaller {option('window')}."
        )
    bases = np.array([locus.length for locus in view.loci])
    left_out = LeftOut(round(bases @ (seen * ~mapped)), round(bases @ (1 - seen)))
    return windows.take(kept), places(kept, len(windows)), left_out


def _outside_gaps(windows: Windows, snps: np.ndarray, density: float, *, is_masked: bool) -> Array:
    """For one contig, the share of each window that is not in a long stretch without `snps`."""
    edges = np.r_[windows.start[0], snps, windows.end[-1]]
    bounds = np.c_[windows.start, windows.end]
    if is_masked:
        totals = windows.length.cumsum()
        bases = np.interp(edges, bounds.ravel(), np.c_[totals - windows.length, totals].ravel())
    else:
        bases = edges * windows.length.sum() / np.diff(bounds).sum()
    is_gap = np.diff(bases) * density > _SNPS_TO_MISS
    seen = np.interp(bounds, edges, np.r_[0, (np.diff(edges) * ~is_gap).cumsum()])
    return (np.diff(seen) / np.diff(bounds)).ravel()
