"""The RAD loci that Stacks and ipyrad name in the ID column."""

import re
from typing import Any

import numpy as np

from afs.sites.vcf_lines import ID, Lines

# Stacks 2's 12:34:+ and 12:34, Stacks 1's 12_34, and ipyrad's loc12_pos34. The second number is
# a place in the locus, so a longer one shows a contig and a position.
LOCUS_ID = re.compile(
    rb"(?:loc|(?=[0-9]+[:_][0-9]{1,4}(?::[-+])?\Z))([0-9]{1,12})(?:[:_]|_pos)([0-9]{1,9})"
)
_MOST_DIGITS = 12
_SAMPLED = 8  # IDs of a block, which tell its kind at almost no cost to other files


class LocusIds:
    """Follows the first and the last position of each locus on each contig."""

    def __init__(self, *, from_stacks: bool) -> None:
        # Early versions of Stacks wrote the locus's number alone, as others number their sites.
        self._plain_numbers = from_stacks
        self._pieces: list[np.ndarray] = []
        self._unnamed = 0

    def add(self, lines: Lines, contig: np.ndarray, position: np.ndarray) -> None:
        variant = np.flatnonzero(~lines.sites.no_alternate.astype(bool))
        if not self._pieces and len(variant) and self._unnamed == 0:
            first = lines.fields(variant[: 4 * _SAMPLED], ID)
            self._plain_numbers |= all(map(bytes.isdigit, first)) and len(set(first)) < len(first)
        sampled = lines.fields(variant[:: len(variant) // _SAMPLED + 1], ID)
        names = [name for name in sampled if name != b"."]
        if not (names and all(map(self._names_locus, names))):
            self._unnamed += len(variant)
            return
        number = _first_numbers(lines)
        self._unnamed += int((number[variant] < 0).sum())
        spans = np.array([contig, number, position, position])[:, number >= 0]
        self._pieces.append(_joined(spans))

    def describe(self) -> dict[str, Any] | None:
        """Each locus's contig, number, first and last position; and the variants without one."""
        if not self._pieces:
            return None
        return {"spans": _joined(np.hstack(self._pieces)), "unnamed": self._unnamed}

    def _names_locus(self, name: bytes) -> bool:
        return bool(LOCUS_ID.match(name)) or (self._plain_numbers and name.isdigit())


def _first_numbers(lines: Lines) -> np.ndarray:
    """The number that begins each ID, perhaps after `loc`; or -1."""
    text, at = np.frombuffer(lines.block.text, np.uint8), lines.block.ends[:, ID - 1] + 1
    # Six more columns follow, so this stays within the line.
    at = at + 3 * np.logical_and.reduce([text[at + n] == letter for n, letter in enumerate(b"loc")])
    number, start = np.zeros(len(at), np.int64), at
    for _ in range(_MOST_DIGITS):
        digit = text[at] - np.uint8(ord("0"))
        if not (more := digit < 10).any():
            break
        number, at = np.where(more, 10 * number + digit, number), at + more
    return np.where((at > start) & np.isin(text[at], list(b":_\t")), number, -1)


def _joined(spans: np.ndarray) -> np.ndarray:
    """One column of contig, number, first and last for all those of a contig and a number."""
    contig, number, first, last = spans[:, np.lexsort(spans[1::-1])]
    starts = np.flatnonzero((np.diff(contig, prepend=-1) != 0) | (np.diff(number, prepend=-1) != 0))
    low, high = np.minimum.reduceat(first, starts), np.maximum.reduceat(last, starts)
    return np.array([contig[starts], number[starts], low, high])
