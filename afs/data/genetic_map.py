"""Genetic maps, and loci laid on them."""

import os
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from afs.data.map_files import Points, read_map_file
from afs.errors import AfsWarning, InputError
from afs.files.atomic import write_text
from afs.files.text import PathLike
from afs.sites.locus import Locus
from afs.sites.records import contig_key

# This share of a locus's recombination is spread evenly, so that the map never stays level.
_EVEN_SHARE = 1e-6


class GeneticMap:
    """Map positions along each contig, from one file or several. It issues its `warnings`."""

    def __init__(self, paths: PathLike | Sequence[PathLike]) -> None:
        self._contigs: Points = {}
        self.warnings: list[str] = []
        for path in [paths] if isinstance(paths, str | os.PathLike) else paths:
            points, cautions = read_map_file(path)
            if twice := [contig for contig in points if contig in self._contigs]:
                raise InputError(f"{path}: contig {twice[0]} is in two maps. Keep one of them.")
            self._contigs |= points
            self.warnings += cautions
        for caution in self.warnings:
            warnings.warn(caution, AfsWarning, stacklevel=2)

    def morgans(self, contig: str, positions: np.ndarray) -> np.ndarray | None:
        """From the start of the contig's map, and NaN past its ends. None if it has no map."""
        if (points := self._contigs.get(contig_key(contig))) is None:
            return None
        return np.interp(positions, points[0], points[1] - points[1][0], np.nan, np.nan)

    def lay(self, locus: Locus) -> Locus:
        """`locus` on its stretch of the map, or as it is if it has a rate or is off the map.

        Where it reaches past the map's end, it has the mean rate of the rest.
        """
        points = self._contigs.get(contig_key(locus.contig))
        if points is None or locus.recombination_rate is not None:
            return locus
        positions = points[0]
        start, end = np.clip([locus.start, locus.end], positions[0], positions[-1])
        if start == end:
            return locus
        inner = positions[positions.searchsorted(start, "right") : positions.searchsorted(end)]
        bases = np.unique([locus.start, start, *inner, end, locus.end])
        covered = bases.clip(start, end)
        morgans = np.interp(covered, *points)
        rate = float((morgans[-1] - morgans[0]) / (end - start))
        morgans += rate * (bases - covered)
        along, across = (bases - bases[0]) / np.ptp(bases), morgans - morgans[0]
        knots = np.array([along, across / across[-1] if rate else along])
        return MappedLocus(
            locus.name, locus.contig, locus.start, locus.end, locus.length, rate, knots
        )

    def write_around(self, loci: Iterable[Locus], path: PathLike) -> None:
        """Write a smaller map, on which these loci lie as they do on the whole."""
        wanted = {key: np.zeros(len(each[0]), bool) for key, each in self._contigs.items()}
        for locus in loci:
            if (key := contig_key(locus.contig)) in wanted:
                first, last = self._contigs[key][0].searchsorted([locus.start, locus.end], "right")
                wanted[key][max(first - 1, 0) : last + 1] = True
        lines = ["chromosome\tposition\tcM\n"]
        for key, kept in wanted.items():
            kept[[0, -1]] = True
            name, points = '"' + key.replace('"', '""') + '"', np.array(self._contigs[key])[:, kept]
            lines += [f"{name}\t{at:.0f}\t{100 * morgans!r}\n" for at, morgans in points.T.tolist()]
        write_text(path, "".join(lines))


@dataclass(frozen=True, slots=True)
class MappedLocus(Locus):
    """A locus with its stretch of a genetic map. `recombination_rate` is the mean over it."""

    # Two rows that rise from 0 to 1: shares of the locus's span, and of its genetic length.
    knots: np.ndarray = field(default_factory=lambda: np.array([[0.0, 1], [0, 1]]), compare=False)


def knots_of(locus: Locus) -> np.ndarray:
    return locus.knots if isinstance(locus, MappedLocus) else np.array([[0.0, 1], [0, 1]])


class MapScale:
    """Converts offsets along `loci`, from 0 to 1, between the bases and the genetic map.

    Recombination is uniform along the map. So genealogies are drawn there, as for any locus, and
    only the mutations, which are uniform along the bases, need both scales.
    """

    def __init__(self, loci: Sequence[Locus]) -> None:
        self.is_even = not any(isinstance(locus, MappedLocus) for locus in loci)
        # End to end, with a gap after each, so that one interpolation serves them all.
        knots = [2 * n + knots_of(each) for n, each in enumerate(loci[: self.is_even or None])]
        self._bases, genetic = np.hstack(knots)
        self._genetic = genetic + _EVEN_SHARE * (self._bases - genetic)

    def in_bases(self, locus: np.ndarray, offset: np.ndarray) -> np.ndarray:
        return self._convert(locus, offset, self._genetic, self._bases)

    def on_map(self, locus: np.ndarray, offset: np.ndarray) -> np.ndarray:
        return self._convert(locus, offset, self._bases, self._genetic)

    def _convert(
        self, locus: np.ndarray, offset: np.ndarray, given: np.ndarray, wanted: np.ndarray
    ) -> np.ndarray:
        return offset if self.is_even else np.interp(2 * locus + offset, given, wanted) - 2 * locus
