"""Which columns of a population map hold the samples, and which their populations."""

import os
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from afs.errors import InputError, option
from afs.files.provenance import file_sha256
from afs.files.tables import Row, clean_name, split_rows
from afs.files.text import PathLike, read_lines

_SAMPLE_HEADING = re.compile(r"(sample|indiv|individual|ind)s?[ _.]?(id|name)?|iid", re.IGNORECASE)
_POPULATION_HEADING = re.compile(r"pop(ulation)?s?[ _.]?(id|name|code)?", re.IGNORECASE)
# PLINK's columns. A .fam file has these six and no header; a .psam has some, after a #.
_FAM_HEADER = ("FID", "IID", "PAT", "MAT", "SEX", "PHENO")
_PEDIGREE_HEADING = re.compile(r"[FIS]ID|[PM]AT|[PM]ID|SEX")
_SEX_CODES = {"0", "1", "2", "-9"}
_QUOTED_CELL = re.compile(r'(?<![^,;\t\n])"(?:[^"]|"")*"(?![^,;\t\n])')
_PHENOTYPE = re.compile(r"[-+.0-9eE]*|NA|nan")


class MapColumns(NamedTuple):
    """The rows below any header, and how to read them."""

    rows: Sequence[Row]
    # PLINK names the samples of a VCF after two columns, as FID_IID.
    sample_indices: tuple[int, ...] = (0,)
    population_index: int = 1
    # Nothing in the file told the columns.
    by_default: bool = False
    # What stands for a sample that is in no population.
    unassigned: tuple[str, ...] = ()

    def sample(self, fields: list[str]) -> str:
        return "_".join(_field(fields, index) for index in self.sample_indices)

    def population(self, fields: list[str]) -> str:
        return _field(fields, self.population_index)

    def found(self, samples: set[str]) -> int:
        """How many of these samples the rows name."""
        return len(samples.intersection(self.sample(row.fields) for row in self.rows))


class ParsedMap(NamedTuple):
    columns: MapColumns
    entries: Sequence[tuple[str, str]]  # each row's sample and population
    warnings: Sequence[str]


def parse_map(path: PathLike, samples: Iterable[str], column: str | int | None) -> ParsedMap:
    """The reading of a map that fits the `samples` of the data, and any `column` of populations."""
    # A pipe can be read only once.
    checksum = file_sha256(path) if Path(path).is_file() else object()
    return _parse_map(os.fspath(path), checksum, frozenset(samples), column)


@lru_cache(maxsize=1)
def _parse_map(
    path: str, _checksum: object, samples: frozenset[str], column: str | int | None
) -> ParsedMap:
    """One map serves many input files; the checksum tells when it has changed."""
    lines, warnings = [*read_lines(path)], list[str]()
    if column is None:
        columns = _find_columns(lines, set(samples), path, warnings)
    else:
        columns = _named_columns(lines, set(samples), path, column)
    entries = [(columns.sample(row.fields), columns.population(row.fields)) for row in columns.rows]
    return ParsedMap(columns, entries, warnings)


def _find_columns(
    lines: Sequence[str], samples: set[str], path: PathLike, warnings: list[str]
) -> MapColumns:
    columns = _columns(_rows(lines, path, at_spaces=False), samples, path, warnings)
    if not columns.found(samples):
        # What was taken for the delimiter may be part of a name, or of a later column.
        spaced = _columns(_rows(lines, path, at_spaces=True), samples, path, warnings)
        return spaced if spaced.found(samples) else columns
    return columns


def _named_columns(
    lines: Sequence[str], samples: set[str], path: PathLike, column: str | int
) -> MapColumns:
    """The reading of a table of metadata whose populations are under a heading, or at a number.

    The samples are in whichever other column names the most of them.
    """
    # A cell of notes may hold line breaks.
    lines = _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", " "), "".join(lines)).split("\n")
    rows = [
        Row(n, [first.lstrip("# "), *rest])
        for n, (first, *rest) in split_rows(lines, path, comments=True)
    ]
    start = next((n for n, row in enumerate(rows) if _names_sample(row.fields, samples)), 1)
    above, body, wanted = rows[:start], rows[start:], clean_name(str(column))
    width = max((len(row.fields) for row in rows), default=0)
    for fold in (str, str.casefold):
        for index, (_, header) in enumerate(above):
            if places := [n for n, name in enumerate(header) if fold(name) == fold(wanted)]:
                if places[1:]:
                    raise InputError(f"{path} has two columns named {wanted!r}. Give its number.")
                # R writes no heading above its row names.
                shifted = bool(body) and all(len(row.fields) == len(header) + 1 for row in body)
                return _with_samples(rows[index + 1 :], width, places[0] + shifted, samples)
    if wanted.isdecimal() and 1 <= int(wanted) <= width:
        return _with_samples(rows, width, int(wanted) - 1, samples)
    headings = ", ".join(map(repr, above[0].fields[:30])) if above else "no header"
    raise InputError(
        f"{path} has no column {wanted!r}: it has {headings}. Give {option('population_column')} "
        f"one of its headings, or a number from 1 to {width}."
    )


def _with_samples(rows: list[Row], width: int, population: int, samples: set[str]) -> MapColumns:
    choices = [*((n,) for n in range(width) if n != population), (0, 1)]
    readings = (MapColumns(rows, each, population, unassigned=("",)) for each in choices)
    return max(readings, key=lambda each: each.found(samples))


def _rows(lines: Sequence[str], path: PathLike, *, at_spaces: bool) -> list[Row]:
    rows = []
    for number, (first, *rest) in split_rows(lines, path, comments=True, at_spaces=at_spaces):
        if first in ("#FID", "#IID") or not first.startswith("#"):
            rows.append(Row(number, [first.removeprefix("#"), *rest]))
    return rows


def _columns(rows: list[Row], samples: set[str], path: PathLike, warnings: list[str]) -> MapColumns:
    header, body = _split_header(rows, samples)
    if not header and _is_ind(body, path):
        return MapColumns([row for row in body if row.fields[2] != "Ignore"], (0,), 2)
    filled = [Row(number, [field for field in fields if field]) for number, fields in body]
    widths = {len(row.fields) for row in filled if _names_sample(row.fields, samples)}
    if len(widths) == 1 and (not header or {sum(map(bool, header))} == widths):
        # No cell is missing, so empty ones come from tabs that line up the columns.
        header, body = [field for field in header if field], filled
    headings = [field.upper() for field in header]
    if sample_and_population := _headed_columns(header):
        sample, population = sample_and_population
        return _best_naming(MapColumns(body, (sample,), population), headings, samples)
    if not header:
        plain = MapColumns(body, by_default=True)
        plink = _best_naming(MapColumns(body, (1,), 2), _FAM_HEADER, samples)
        if max(widths, default=0) < 3 or plink.found(samples) < max(plain.found(samples), 1):
            return plain
        listed = [row.fields for row in body if plink.sample(row.fields) in samples]
        if not all(len(fields) in (6, 7) and fields[4] in _SEX_CODES for fields in listed):
            _check_clusters(listed, path, warnings)
            return plink._replace(unassigned=("NA",))
        headings = [*_FAM_HEADER, "POP"][: max(widths)]
    individuals = MapColumns(body, (headings.index("IID"),))
    individuals = _best_naming(individuals, headings, samples)
    listed = [row.fields for row in body if individuals.sample(row.fields) in samples]
    return individuals._replace(population_index=_pedigree_population(headings, listed, path))


def _is_ind(rows: list[Row], path: PathLike) -> bool:
    """EIGENSTRAT's sample, sex and population. M and F alone might be two populations."""
    sexes = {fields[1].upper() if len(fields) == 3 else "" for _, fields in rows}
    return sexes <= {"M", "F", "U"} and ("U" in sexes or ".ind" in Path(path).suffixes)


def _split_header(rows: list[Row], samples: set[str]) -> tuple[list[str], list[Row]]:
    """A row above the samples that names the columns, if there is one, and the rows below it."""
    for index, (_, fields) in enumerate(rows):
        if _names_sample(fields, samples):
            break
        headings = [field.upper() for field in fields[:2]]
        if _headed_columns(fields) or headings[0] == "IID" or headings == ["FID", "IID"]:
            return fields, rows[index + 1 :]
    return [], rows


def _names_sample(fields: list[str], samples: set[str]) -> bool:
    return not samples.isdisjoint([*fields, _field(fields, 0), "_".join(fields[:2])])


def _headed_columns(header: list[str]) -> tuple[int, int] | None:
    sample, population = (
        [column for column, field in enumerate(header) if heading.fullmatch(field)]
        for heading in (_SAMPLE_HEADING, _POPULATION_HEADING)
    )
    return ([*sample, 0][0], population[0]) if population and (sample or population[0]) else None


def _best_naming(columns: MapColumns, headings: Sequence[str], samples: set[str]) -> MapColumns:
    """These columns, or the same with FID_IID for the sample if that names more."""
    if tuple(headings[:2]) != _FAM_HEADER[:2]:
        return columns
    return max(columns, columns._replace(sample_indices=(0, 1)), key=lambda c: c.found(samples))


def _check_clusters(rows: list[list[str]], path: PathLike, warnings: list[str]) -> None:
    """A family lies in one population. Groups that do not may be the populations themselves."""
    families = {fields[0] for fields in rows}
    if 1 < len(families) < len({(fields[0], _field(fields, 2)) for fields in rows}):
        warnings.append(
            f"{path} is read as PLINK's family, sample and population. If the populations are "
            "in column 1, add a header: population, sample."
        )


def _pedigree_population(headings: list[str], rows: list[list[str]], path: PathLike) -> int:
    """The first column that is not a parent, a sex or a measured trait; or else the family."""
    for index, heading in enumerate(headings):
        values = (_field(fields, index) for fields in rows)
        trait = heading.startswith("PHENO") and "SEX" in headings
        trait = trait and all(map(_PHENOTYPE.fullmatch, values))
        if not trait and not _PEDIGREE_HEADING.fullmatch(heading):
            return index
    if headings[0] != "FID" or all(fields[0] in ("0", _field(fields, 1)) for fields in rows):
        raise InputError(
            f"{path} lists PLINK's samples, but no populations, even as families. "
            "Give a family, a sample and its population on each line."
        )
    return 0


def _field(fields: list[str], index: int) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking a name for a formula."""
    text = fields[index] if index < len(fields) else ""
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text
