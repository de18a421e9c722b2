"""Genetic maps, in the layouts of HapMap, PLINK, SHAPEIT and Eagle, and loci laid on them."""

import os
import re
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from afs.errors import InputError
from afs.files.atomic import write_text
from afs.files.tables import read_rows, real_number, whole_number
from afs.files.text import PathLike
from afs.sites.locus import Locus
from afs.sites.records import contig_key

_CONTIG_IN_FILE_NAME = re.compile(r"chr([0-9]+[LR]?|[XYZW])(?![a-z0-9])", re.IGNORECASE)
_LAYOUTS = (
    "Give columns headed chromosome, position and cM (the map position, not a rate), or a PLINK "
    "map: chromosome, marker, cM and position, with no header."
)
# This share of a locus's recombination is spread evenly, so that the map never stays level.
_EVEN_SHARE = 1e-6


class _Columns(NamedTuple):
    contig: int | None
    position: int
    centimorgans: int


_PLINK = _Columns(contig=0, position=3, centimorgans=2)


class GeneticMap:
    """Map positions along each contig, from one file or several."""

    def __init__(self, paths: PathLike | Sequence[PathLike]) -> None:
        self._contigs: dict[str, tuple[np.ndarray, np.ndarray]] = {}
        for path in [paths] if isinstance(paths, str | os.PathLike) else paths:
            for contig, points in _read_points(path).items():
                positions, centimorgans = np.unique(np.reshape(points, (-1, 2)), axis=0).T
                if contig in self._contigs:
                    raise InputError(f"{path}: contig {contig} is in two maps. Keep one of them.")
                if (falls := np.diff(centimorgans) < 0).any():
                    raise InputError(
                        f"{path}: the map position falls after {contig}:"
                        f"{positions[falls.argmax()]:.0f}. {_LAYOUTS}"
                    )
                self._contigs[contig] = positions, centimorgans / 100
            if not any(morgans[-1] for _, morgans in self._contigs.values()):
                raise InputError(f"{path} has no map position above 0 cM. {_LAYOUTS}")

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


def _read_points(path: PathLike) -> dict[str, array]:
    """Each contig's positions and map positions, alternating."""
    points: dict[str, array] = {}
    by_spelling: dict[str, array] = {}
    columns, named = _PLINK, _CONTIG_IN_FILE_NAME.search(Path(path).name)
    for number, fields in read_rows(path, comments=True):
        if not points and (header := _header(fields)):
            columns = header
            if columns.contig is None and not named:
                raise InputError(f"{path} names no chromosome. {_LAYOUTS}")
            continue
        title = not points and all(real_number(field) is None for field in fields)
        if title or fields[0].startswith("#"):
            continue
        fields += [""] * max(columns.position, columns.centimorgans, columns.contig or 0)
        position = whole_number(fields[columns.position])
        centimorgans = real_number(fields[columns.centimorgans])
        if position is None or centimorgans is None:
            raise InputError(f"{path}, line {number} is not a point of a genetic map. {_LAYOUTS}")
        contig = named[1] if named and columns.contig is None else fields[columns.contig or 0]
        if contig not in by_spelling:
            by_spelling[contig] = points.setdefault(contig_key(contig), array("d"))
        by_spelling[contig].extend((position, centimorgans))
    if not points:
        raise InputError(f"{path} has no points of a genetic map. {_LAYOUTS}")
    return points


def _header(fields: list[str]) -> _Columns | None:
    def find(pattern: str) -> int | None:
        matches = (re.search(pattern, field.lstrip("# "), re.IGNORECASE) for field in fields)
        return next((index for index, match in enumerate(matches) if match), None)

    position = find(r"^(?!.*cm)(p?pos|bp|phys)")
    centimorgans = find(r"^(?!.*(rate|mb)).*(\b|_)cm\b")
    if position is None or centimorgans is None:
        return None
    return _Columns(find(r"^(chr|contig|scaffold)"), position, centimorgans)


@dataclass(frozen=True, slots=True)
class MappedLocus(Locus):
    """A locus with its stretch of a genetic map. `recombination_rate` is the mean over it."""

    # Two rows that rise from 0 to 1: shares of the locus's span, and of its genetic length.
    knots: np.ndarray = field(default_factory=lambda: np.array([[0.0, 1], [0, 1]]), compare=False)


class MapScale:
    """Converts offsets along `loci`, from 0 to 1, between the bases and the genetic map.

    Recombination is uniform along the map. So genealogies are drawn there, as for any locus, and
    only the mutations, which are uniform along the bases, need both scales.
    """

    def __init__(self, loci: Sequence[Locus]) -> None:
        self.is_even = not any(isinstance(locus, MappedLocus) for locus in loci)
        # End to end, with a gap after each, so that one interpolation serves them all.
        knots = [
            2 * number + (locus.knots if isinstance(locus, MappedLocus) else np.array([[0, 1]] * 2))
            for number, locus in enumerate(loci[: 1 if self.is_even else None])
        ]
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
