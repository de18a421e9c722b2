"""Lines of counts, which all the text formats of spectra share."""

import re

import numpy as np

from afs.errors import InputError
from afs.files.tables import clean_name

_BEGINS_DATA = re.compile(r'"?(?:[-+.]?[0-9]|nan\b|d[0-9]+_[0-9])', re.IGNORECASE)


def content_lines(text: str, source: str) -> list[tuple[int, str]]:
    """The numbered lines of a spectrum, without blank lines, comments, or a title above it."""
    lines: list[tuple[int, str]] = []
    for number, raw in enumerate(text.split("\n"), 1):
        line = clean_name(raw).strip(",; \t")
        if line and not line.startswith(("#", '"#')) and (lines or _BEGINS_DATA.match(line)):
            lines.append((number, line))
    if not lines:
        raise InputError(
            f"{source} is empty, or is in no format that afs reads. Check that it is the right "
            "file, and that it has its header."
        )
    return lines


def parse_counts(line: str, place: str) -> np.ndarray:
    """The numbers on a line, between spaces, tabs, commas or semicolons."""
    if ";" in line:
        line = (line if "." in line else line.replace(",", ".")).replace(";", " ")
    elif not re.search(r"[^,\s]\s+[^,\s]", line):
        line = line.replace(",", " ")
    words = line.replace('"', "").split()
    try:
        return np.array(words, dtype=float)
    except ValueError:
        word = next(word for word in words if not _is_number(word))
        remedy = "Correct it, or begin the line with #"
        if "," in word:
            remedy = "Write decimals with a point, and no comma between thousands"
        raise InputError(f"{place}: {word[:40]!r} is not a number. {remedy}.") from None


def format_counts(counts: np.ndarray, separator: str) -> str:
    """The shortest text that reads back as exactly these numbers, last axis fastest."""
    blocks = np.array_split(counts.ravel(), 1 + counts.size // 100_000)
    return separator.join(
        separator.join([repr(count).removesuffix(".0") for count in block.tolist()])
        for block in blocks
    )


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True
