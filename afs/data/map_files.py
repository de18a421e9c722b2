"""The files of a genetic map: which columns hold its points, and in which units."""

import re
from array import array
from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from afs.errors import InputError
from afs.files.tables import read_rows, real_number, whole_number
from afs.files.text import PathLike
from afs.sites.populations import few
from afs.sites.records import contig_key

# Each contig's positions in bases, ascending, and its map positions in Morgans.
Points = dict[str, tuple[np.ndarray, np.ndarray]]

_CONTIG_IN_FILE_NAME = re.compile(r"chr([0-9]+[LR]?|[XYZW])(?![a-z0-9])", re.IGNORECASE)
_LAYOUTS = (
    "Give columns headed chromosome, position and cM (the map position, not a rate), or a PLINK "
    "map: chromosome, marker, cM and position, with no header."
)
# In cM/Mb. Conifers and wheat have 0.1 to 0.2, and few but yeasts have over 100.
_LOWEST_RATE, _HIGHEST_RATE = 0.08, 100

# These match a column's name as `_words` gives it.
_CONTIG = re.compile(r"^(chr|contig|scaffold)")
_POSITION = re.compile(r"^(p?pos|bp|phys|base ?p|coord|[km]bp?$)")
_GENETIC = re.compile(r"\b(cm|(centi ?)?morgans?)\b|^gpos|^(genetic|map|pos).* m$")
_MORGANS = re.compile(r"^(?!.*\bcm\b).*((?<!centi )\bmorgans?\b| m$)")
_RATE = re.compile(r"rate|\bper\b|\bcm ?(per)? ?[km]?bp?\b")
_WINDOW = re.compile(r"\b(start|begin|end|stop|left|right)\b|^chrom(start|end)")
_AVERAGE = re.compile(r"avg|\bave?\b|average|mean|combined|both")
_ONE_SEX = re.compile(r"male|[mp]aternal|\b[mf]\b")
_BASES_IN = {r"\b(kbp?|kilobases?)\b": 1e3, r"\b(mbp?|megabases?)\b": 1e6}
_DECODE = ["chr", "begin", "end", "cmpermb", "cm"]
_COMMA_OR_GROUP = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")


class _Columns(NamedTuple):
    contig: int | None
    position: int
    genetic: int
    bases: float = 1  # in a unit of position
    centimorgans: float = 1  # in a unit of the map
    windows: bool = False  # deCODE's, in which cM is the map position of a window's end


_PLINK = _Columns(contig=0, position=3, genetic=2)


def read_map_file(path: PathLike) -> tuple[Points, list[str]]:
    """The points of the contigs that have a map, and warnings."""
    found: Points = {}
    level, cautions, unplaced = [], list[str](), 0
    for contig, points in _read_points(path, cautions).items():
        positions, centimorgans = np.unique(np.reshape(points, (-1, 2)), axis=0).T
        # PLINK writes 0 for a map position that is not known.
        known = (centimorgans != 0) | (np.maximum.accumulate(centimorgans) <= 0)
        positions, centimorgans = positions[known], centimorgans[known]
        unplaced += int((~known).sum())
        if (falls := np.diff(centimorgans) < 0).any():
            raise InputError(
                f"{path}: the map position falls after {contig}:"
                f"{positions[falls.argmax()]:.0f}. {_LAYOUTS}"
            )
        if np.ptp(centimorgans) and np.ptp(positions):
            found[contig] = positions, centimorgans / 100
        else:
            level.append(contig)
    if not found:
        raise InputError(
            f"{path} holds no map: its cM never rise along a contig ({few(level)}), as when PLINK "
            f"writes 0 for lack of one. {_LAYOUTS}"
        )
    if level:
        cautions.append(f"In {path} the cM never rise along {few(level)}, which is off the map.")
    if unplaced:
        cautions.append(
            f"{path}: {unplaced:,} markers at 0 cM follow higher ones, and are left out."
        )
    bases, morgans = np.sum([np.ptp(each, axis=1) for each in found.values()], axis=0)
    # Rounded, so that a rate that is just at a limit counts as within it.
    if not _LOWEST_RATE <= (rate := float(f"{1e8 * morgans / bases:.3g}")) <= _HIGHEST_RATE:
        cautions.append(
            f"The mean rate of {path} is {rate:,g} cM/Mb, which is implausible for most species. "
            "Check its units, which are read as bases and cM unless a header says kb, Mb or "
            "Morgans."
        )
    return found, cautions


def _read_points(path: PathLike, cautions: list[str]) -> dict[str, array]:
    """Each contig's positions in bases and map positions in cM, alternating."""
    rows, titles = read_rows(path, comments=True), []
    for first in rows:
        if not first.fields[0].startswith("#") and any(map(_is_number, first.fields)):
            break
        titles.append(first.fields)
    else:
        raise InputError(f"{path} has no points of a genetic map. {_LAYOUTS}")
    columns = _columns(titles, len(first.fields), path, cautions)
    named = _CONTIG_IN_FILE_NAME.search(Path(path).name)
    if columns.contig is None and not named:
        raise InputError(
            f"{path} names no chromosome. Add a column of them, or put one in its name, as chr2."
        )
    points: dict[str, array] = {}
    by_spelling: dict[str, array] = {}
    padding = [""] * max(columns.position, columns.genetic, columns.contig or 0)
    for number, row in chain([first], rows):
        if row[0].startswith("#"):
            continue
        fields = row + padding
        text = fields[columns.position]
        position = whole_number(text) if columns.bases == 1 else _in_bases(text, columns.bases)
        genetic = _signed(fields[columns.genetic])
        if position is None or genetic is None:
            # Files that were joined repeat their header, and PLINK negates a marker to exclude it.
            excluded = columns == _PLINK and text[:1] == "-" and text[1:].isdigit()
            if excluded or (row in titles and columns.contig is not None):
                continue
            raise InputError(f"{path}, line {number} is not a point of a genetic map. {_LAYOUTS}")
        contig = named[1] if named and columns.contig is None else fields[columns.contig or 0]
        if contig not in by_spelling:
            own = by_spelling[contig] = points.setdefault(contig_key(contig), array("d"))
            if columns.windows:
                own.extend(_window_start(fields, position, genetic, f"{path}, line {number}"))
        by_spelling[contig].extend((position, genetic * columns.centimorgans))
    return points


def _columns(
    titles: Sequence[list[str]], width: int, path: PathLike, cautions: list[str]
) -> _Columns:
    """By the last of the lines above the points that is a header. With none, PLINK's."""
    for title in reversed(titles):
        fields = title[1:] if title[0] == "#" else title
        names = list(map(_words, fields))
        if names == _DECODE:
            return _Columns(contig=0, position=2, genetic=4, windows=True)
        if len(names) != width and title[0].startswith("#"):
            continue  # a comment that mentions some columns
        rates = _matching(_RATE, names)
        genetic = [n for n in _matching(_GENETIC, names) if n not in rates]
        positions = [n for n in _matching(_POSITION, names) if n not in genetic + rates]
        contigs, windows = _matching(_CONTIG, names), _matching(_WINDOW, names)
        if positions and genetic:
            if len(positions) > 1:
                raise _several(path, "positions", [fields[n] for n in positions])
            chosen = _sex_averaged(genetic, fields, path, cautions)
            units = (
                size for unit, size in _BASES_IN.items() if re.search(unit, names[positions[0]])
            )
            scale = 100 if _MORGANS.search(names[chosen]) else 1
            return _Columns(next(iter(contigs), None), positions[0], chosen, next(units, 1), scale)
        if len(names) == width and len({*contigs, *rates, *windows, *genetic, *positions}) > 1:
            in_plink_order = {*positions} <= {_PLINK.position} and {*genetic} <= {_PLINK.genetic}
            has_units = any(
                re.search(u, name) for u in (*_BASES_IN, _MORGANS.pattern) for name in names
            )
            if rates or windows or has_units or not in_plink_order:
                raise InputError(
                    f"{path}: the header ({', '.join(fields)}) is not understood as that of a "
                    f"genetic map. {_LAYOUTS}"
                )
    return _PLINK


def _sex_averaged(
    genetic: list[int], fields: Sequence[str], path: PathLike, cautions: list[str]
) -> int:
    """The column to use, among those of map positions."""
    if len(genetic) == 1:
        return genetic[0]
    sexless = [n for n in genetic if not _ONE_SEX.search(_words(fields[n]))]
    chosen = [n for n in genetic if _AVERAGE.search(_words(fields[n]))] or sexless
    if len(chosen) != 1:
        raise _several(path, "map positions", [fields[n] for n in genetic])
    others = ", ".join(fields[n] for n in genetic if n not in chosen)
    cautions.append(
        f"The map in {path} is taken from its column {fields[chosen[0]]}, not {others}."
    )
    return chosen[0]


def _several(path: PathLike, what: str, names: Sequence[str]) -> InputError:
    return InputError(
        f"{path} has several columns of {what}: {', '.join(names)}. Keep only the one to use."
    )


def _window_start(fields: list[str], end: float, at_end: float, place: str) -> tuple[float, float]:
    begin, rate = whole_number(fields[1]), real_number(fields[3])
    if begin is None or rate is None:
        raise InputError(f"{place} is not a window of a genetic map. {_LAYOUTS}")
    return begin, at_end - rate * (end - begin) / 1e6


def _words(name: str) -> str:
    """Such as "genetic map cm" for Genetic_Map(cM), and "avg cm" for avgcM."""
    spaced = re.sub("(?<=[a-z])(?=cM|Kb|Mb)(?<!per)", " ", name).lower()
    return re.sub(r"\bc m\b", "cm", " ".join(re.findall("[a-z]+", spaced)))


def _matching(pattern: re.Pattern[str], names: Sequence[str]) -> list[int]:
    return [index for index, name in enumerate(names) if pattern.search(name)]


def _is_number(text: str) -> bool:
    return real_number(text) is not None


def _in_bases(text: str, unit: float) -> int | None:
    number = None if _COMMA_OR_GROUP.fullmatch(text) else real_number(text)
    return None if number is None else round(number * unit)


def _signed(text: str) -> float | None:
    """`plink --cm-map` gives the markers before the start of its map negative cM."""
    if (number := real_number(text)) is None and text[:1] == "-":
        return (size := real_number(text[1:])) and -size
    return number
