"""Tables and lists, typed by hand or saved from a spreadsheet."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from afs.errors import InputError
from afs.files.text import PathLike, read_lines

# Commas come last, since tables that use the others may hold decimal commas.
_DELIMITERS = "\t;,|"
_LINES_TO_SNIFF = 100
_QUOTED = re.compile(r'"[^"]*"')
_WORD = re.compile(r'"([^"]*)"|(\S+)')
# A BED line with spaces. Its contig may hold bars, and its later fields any delimiter.
_SPACED_REGION = re.compile(r" *[^\s,;]+( +[0-9][0-9.e+]*(,[0-9]{3})*){2}(\s|$)")
_NOT_DATA = re.compile(r'[" ]*#|track +\w+=|browser +[a-z]+ ')
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_GROUPED_DIGITS = re.compile(r"[0-9]{1,3}([, '’\u202f][0-9]{3})+(\.0+)?")
_POINT_OR_GROUP = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")


class Row(NamedTuple):
    """A line's number, and its trimmed fields without the empty ones at the end."""

    number: int
    fields: list[str]


def clean_name(name: str) -> str:
    """A name without the differences that cannot be seen on a screen."""
    if not name.isascii():
        name = unicodedata.normalize("NFC", name.translate(_INVISIBLE).replace("\xa0", " "))
    return name.strip()


def read_rows(path: PathLike, *, comments: bool = False) -> Iterator[Row]:
    """The rows that are not blank, split at tabs, semicolons, commas or else spaces.

    Rows that begin with `#` are left out unless `comments` is true.
    """
    return split_rows(read_lines(path), path, comments=comments)


def split_rows(
    text: Iterable[str], path: PathLike, *, comments: bool = False, at_spaces: bool = False
) -> Iterator[Row]:
    """`read_rows` for the lines of the file `path`. With `at_spaces`, no delimiter is guessed."""
    lines = ((number, line) for number, line in enumerate(text, 1) if line.strip())
    head = list(islice(lines, _LINES_TO_SNIFF))
    if head and (declared := re.fullmatch(r'"?sep=(.)"?\n?', head[0][1])):
        delimiter: str | None = declared[1]
        del head[0]
    else:
        delimiter = None if at_spaces else _sniff([line for _, line in head])
    for number, line in chain(head, lines):
        try:
            fields = _split(line.rstrip("\n"), delimiter)
        except csv.Error as error:
            raise InputError(f"{path}, line {number}: {error}. Check its quotes.") from None
        if fields and (comments or not fields[0].startswith("#")):
            yield Row(number, fields)


def whole_number(text: str) -> int | None:
    """A count or position as spreadsheets and R write it (12, 12.0, 1e+05, 1,200), or None."""
    if text.isascii() and text.isdigit() and len(text) < 16:
        return int(text)
    if _POINT_OR_GROUP.fullmatch(text):
        return None
    if _GROUPED_DIGITS.fullmatch(text):
        text = re.sub("[^0-9.]", "", text)
    number = real_number(text)
    return int(number) if number is not None and number < 1e15 and number.is_integer() else None


def real_number(text: str) -> float | None:
    """A finite number that is not negative, or None. A comma is taken for a decimal mark."""
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return None
    return number if 0 <= number < float("inf") else None


def _sniff(lines: list[str]) -> str | None:
    bare = [_QUOTED.sub("q", line) for line in lines if not _NOT_DATA.match(line)]
    for delimiter in _DELIMITERS:
        if bare and 2 * sum(_is_delimited_by(delimiter, line) for line in bare) >= len(bare):
            return delimiter
    return None


def _is_delimited_by(delimiter: str, line: str) -> bool:
    """Whether the line has the delimiter, and is not already divided by another before it."""
    first, found, _ = line.partition(delimiter)
    if delimiter == "\t" or not found:
        return bool(found)
    return first.count(",") < 2 and not _SPACED_REGION.match(line)


def _split(line: str, delimiter: str | None) -> list[str]:
    if '"' not in line:
        fields = line.split(delimiter)
    elif delimiter is None:
        fields = [quoted or word for quoted, word in _WORD.findall(line)]
    else:
        fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    fields = list(map(str.strip if line.isascii() else clean_name, fields))
    while fields and not fields[-1]:
        fields.pop()
    # A line typed into a delimited file by hand may have spaces where the others have tabs.
    return _split(fields[0], None) if delimiter and len(fields) == 1 else fields


def parse_assignments(text: str, option: str) -> dict[str, str]:
    """The names and values in a list such as `A=20,B=6@4000`, as text and in the order given.

    `option` is how messages name the list.
    """
    assignments: dict[str, str] = {}
    for item in filter(str.strip, text.split(",")):
        # A name may itself hold an equals sign; a value never does.
        name, _, value = (part.strip() for part in item.rpartition("="))
        if not name or not value:
            raise InputError(
                f"{option}: {item.strip()!r} is not NAME=VALUE. Write, for example, A=20,B=20."
            )
        if name in assignments:
            raise InputError(f"{option} names {name!r} twice. Give each name once.")
        assignments[name] = value
    if not assignments:
        raise InputError(f"{option} is empty. Write NAME=VALUE, for example A=20,B=20.")
    return assignments
