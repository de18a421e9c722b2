"""The subfields of the calls in a block of VCF lines, and what they say of a call's reads."""

from functools import cached_property

import numpy as np

from afs.sites.vcf_lines import FORMAT, Lines

# Where DP is not given, the first of these that is. The numbers in a group add up to the depth:
# GATK and bcftools; freebayes; Platypus; bcftools by strand; ipyrad.
_READ_COUNTS = ((b"AD",), (b"RO", b"AO"), (b"NR",), (b"ADF", b"ADR"), (b"DP4",), (b"CATG",))
_COMMA, _ZERO = ord(","), ord("0")


class Subfields:
    """Calls are numbered through the block, line by line."""

    def __init__(self, lines: Lines) -> None:
        self.lines = lines
        self._start, self._end = lines.sample_spans()
        self.shape = self._start.shape
        formats, self._run = lines.runs(FORMAT)
        self._keys = [text.split(b":") for text in formats]
        self._known = set().union(*self._keys)

    def __contains__(self, key: bytes) -> bool:
        return key in self._known

    def find(self, key: bytes) -> tuple[np.ndarray, np.ndarray]:
        """Where a subfield starts in each call, and whether it is there, as [line, sample]."""
        index = np.array([keys.index(key) if key in keys else -1 for keys in self._keys])
        if index.max() <= 0:
            return self._start, np.broadcast_to(index[self._run, None] == 0, self.shape)
        colons, first = self._colons
        if index.min() == index.max():
            offset = colons[index[0] - 1 :].take(first, mode="clip")
            return offset, offset < self._end
        index = index[self._run, None]
        offset = np.where(index > 0, colons.take(first + index - 1, mode="clip"), self._start)
        return offset, (index == 0) | ((index > 0) & (offset < self._end))

    def starting(self, key: bytes, first: bytes) -> tuple[np.ndarray, np.ndarray]:
        """The calls whose subfield begins with a byte from `first[0]` to `first[-1]`, and where."""
        if key not in self:
            return np.empty(0, int), np.empty(0, int)
        offset, present = self.find(key)
        begins = self.lines.at(offset) - np.uint8(first[0]) <= first[-1] - first[0]
        calls = np.flatnonzero(present & begins)
        return calls, offset.take(calls)

    @cached_property
    def _colons(self) -> tuple[np.ndarray, np.ndarray]:
        """What follows each colon, and the number of each call's first colon."""
        colons = np.flatnonzero(self.lines.bytes == ord(":"))
        beyond = np.full(max(map(len, self._keys)), len(self.lines.bytes))
        return np.concatenate([colons + 1, beyond]), colons.searchsorted(self._start)


def lacks_reads(fields: Subfields, min_depth: int) -> tuple[np.ndarray, np.ndarray]:
    """The calls that are too shallow or rest on no read, and those with a depth: [line, sample]."""
    lines = fields.lines
    lacking, measured = np.zeros((2, fields.shape[0] * fields.shape[1]), bool)
    if b"DP" in fields:
        offset, present = fields.find(b"DP")
        digit = lines.at(offset) - np.uint8(_ZERO)
        measured = (present & (digit < 10)).ravel()
        # Only a depth that begins with 0 can be under 1.
        calls = np.flatnonzero(measured & (digit.ravel() == 0) if min_depth == 1 else measured)
        lacking[calls] = lines.integers(offset.take(calls))[0] < min_depth
    # A dosage marks imputed calls, which need no reads.
    if b"DS" in fields:
        return lacking.reshape(fields.shape), measured.reshape(fields.shape)
    for keys in _READ_COUNTS:
        if keys[0] in fields and not measured.all():
            # Those that begin with a dot are no-calls already.
            calls, depth = _totals(fields, keys, ~measured)
            lacking[calls], measured[calls] = depth < min_depth, True
    if b"PL" in fields:
        # The best genotype has 0, so equal values begin with 0,0.
        offset, present = fields.find(b"PL")
        calls = np.flatnonzero(present & (lines.at(offset + 2) == _ZERO))
        lacking[calls[_all_equal(lines, offset.take(calls))]] = True
    elif b"GL" in fields:
        calls, offset = fields.starting(b"GL", b"-9")
        stated = (lines.at(offset) != ord(".")) | (lines.at(offset + 1) >= _ZERO)
        lacking[calls[stated & _all_equal(lines, offset)]] = True
    for key in (b"GQ", b"RGQ"):
        if key in fields and not measured.all():
            calls, offset = fields.starting(key, b"0")
            fraction = lines.integers(offset + 2)[0] * (lines.at(offset + 1) == ord("."))
            lacking[calls[~measured[calls] & (fraction == 0)]] = True
    return lacking.reshape(fields.shape), measured.reshape(fields.shape)


def _totals(
    fields: Subfields, keys: tuple[bytes, ...], wanted: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The wanted calls that give any of these lists of whole numbers, and the sum of the lists."""
    total, stated = np.zeros(len(wanted), np.int64), np.zeros_like(wanted)
    for key in keys:
        calls, offset = fields.starting(key, b"09")
        calls, offset = calls[wanted[calls]], offset[wanted[calls]]
        stated[calls] = True
        while len(calls):
            values, end = fields.lines.integers(offset)
            total[calls] += values
            # Platypus repeats the depth for each allele.
            more = (fields.lines.at(end) == _COMMA) & (key != b"NR")
            calls, offset = calls[more], end[more] + 1
    return np.flatnonzero(stated), total[stated]


def _all_equal(lines: Lines, start: np.ndarray) -> np.ndarray:
    """Whether the subfields at these offsets list one value several times."""

    def within_value(letters: np.ndarray) -> np.ndarray:
        return (letters > _COMMA) & (letters != ord(":"))

    width, going = np.zeros_like(start), np.arange(len(start))
    while len(going := going[within_value(lines.at(start[going] + width[going]))]):
        width[going] += 1
    equal = np.zeros(len(start), bool)
    going = np.flatnonzero(lines.at(start + width) == _COMMA)
    behind, width = start[going], width[going] + 1
    # Then each byte repeats the one that lies a value and a comma before it.
    while len(going):
        earlier, letters = lines.at(behind), lines.at(behind + width)
        equal[going[(earlier == _COMMA) & (letters != _COMMA) & ~within_value(letters)]] = True
        same = earlier == letters
        going, behind, width = going[same], behind[same] + 1, width[same]
    return equal
