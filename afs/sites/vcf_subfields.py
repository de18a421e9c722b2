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
        if index.min() == index.max() == 1 and self._genotypes_are_pairs:
            return self._start + len(b"0/1:"), np.broadcast_to(True, self.shape)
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
    def _genotypes_are_pairs(self) -> bool:
        """Whether every call begins like `0/1:`, which saves finding the colons."""
        between, after = (self.lines.bytes[n:].take(self._start, mode="clip") for n in (1, 3))
        return bool((((between == ord("/")) | (between == ord("|"))) & (after == ord(":"))).all())

    @cached_property
    def _colons(self) -> tuple[np.ndarray, np.ndarray]:
        """What follows each colon, and the number of each call's first colon."""
        size, beyond = len(self.lines.bytes), max(map(len, self._keys))
        follows = np.ones(size + beyond, bool)
        follows[0] = False
        np.equal(self.lines.bytes, ord(":"), out=follows[1 : size + 1])
        colons = np.flatnonzero(follows)
        # Most lines give every subfield of every sample, which saves a search for each call.
        per_call = np.array([len(keys) - 1 for keys in self._keys])[self._run, None]
        skipped = self.lines.samples - self.lines.samples[0]
        first = colons.searchsorted(self._start[:, :1], side="right") + per_call * skipped
        before, own = (colons.take(first + step, mode="clip") for step in (-1, 0))
        if (wrong := (before > self._start) | (own <= self._start)).any():
            first[wrong] = colons.searchsorted(self._start[wrong], side="right")
        return colons, first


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
    if b"PL" in fields:
        listed, equal = _likelihoods(fields)
        lacking[equal] = True
        if min_depth == 1:  # likelihoods that differ show a read, whatever the other fields say
            measured = measured | listed
    for keys in _READ_COUNTS:
        if keys[0] in fields and not measured.all():
            depth, stated = _totals(fields, keys, ~measured, min_depth)
            lacking |= stated & (depth < min_depth)
            measured |= stated
    if b"GL" in fields and b"PL" not in fields and not measured.all():
        calls, offset = fields.starting(b"GL", b"-9")
        calls, offset = calls[~measured[calls]], offset[~measured[calls]]
        stated = (lines.at(offset) != ord(".")) | (lines.at(offset + 1) >= _ZERO)
        lacking[calls[stated & _all_equal(lines, offset)]] = True
    for key in (b"GQ", b"RGQ"):
        if key in fields and not measured.all():
            calls, offset = fields.starting(key, b"0")
            fraction = lines.integers(offset + 2)[0] * (lines.at(offset + 1) == ord("."))
            lacking[calls[~measured[calls] & (fraction == 0)]] = True
    return lacking.reshape(fields.shape), measured.reshape(fields.shape)


def _likelihoods(fields: Subfields) -> tuple[np.ndarray, np.ndarray]:
    """Whether each call's PL lists several values, and the calls in which they are all equal."""
    lines, (offset, present) = fields.lines, fields.find(b"PL")
    first, second, third, allele = (
        lines.bytes[step:].take(start, mode="clip")
        for start, step in ((offset, 0), (offset, 1), (offset, 2), (fields.find(b"GT")[0], 2))
    )
    zero, positive = (first == _ZERO) & (second == _COMMA), first - np.uint8(_ZERO + 1) < 9
    # The best genotype has 0, so equal values begin with 0,0 unless they were not scaled. Then a
    # call without reads still is not written as a variant.
    doubtful = (zero & (third == _ZERO)) | (positive & (allele != ord("1")))
    calls = np.flatnonzero(present & doubtful)
    return (present & (zero | positive)).ravel(), calls[_all_equal(lines, offset.take(calls))]


def _totals(
    fields: Subfields, keys: tuple[bytes, ...], wanted: np.ndarray, enough: int
) -> tuple[np.ndarray, np.ndarray]:
    """The sum of these lists, until it is `enough`, and the wanted calls that give any."""
    total, stated = np.zeros(len(wanted), np.int32), np.zeros_like(wanted)
    for key in filter(fields.__contains__, keys):
        offset, present = (each.ravel() for each in fields.find(key))
        digit = fields.lines.at(offset) - np.uint8(_ZERO)
        given = wanted & present & (digit < 10)
        stated |= given
        # A number is at least its first digit.
        total[settled := given & (digit >= min(enough, 10))] = enough
        calls = np.flatnonzero(given & ~settled)
        offset = offset[calls]
        while len(calls):
            values, end = fields.lines.integers(offset)
            total[calls] += values.clip(max=enough)
            # Platypus repeats the depth for each allele.
            more = (fields.lines.at(end) == _COMMA) & (total[calls] < enough) & (key != b"NR")
            calls, offset = calls[more], end[more] + 1
    return total, stated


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
