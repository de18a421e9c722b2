"""A block of VCF lines as arrays of byte offsets, so that no record costs a Python step.

Only the samples that are used are parsed, and every fault is found with its line.
"""

from functools import cached_property
from typing import NoReturn

import numpy as np

from afs.errors import InputError
from afs.sites.records import JOINING_SAMPLES

CHROM, POS, ID, REF, ALT, QUAL, FILTER, INFO, FORMAT, FIRST_SAMPLE = range(10)
_NEWLINE = ord("\n")
_MAX_DIGITS = 15
_FEWEST_SAMPLES_TO_NARROW = 200
_MAX_NAME_BYTES = 500


class Lines:
    """Whole lines of records. Blank lines, comments and stray spaces are forgiven."""

    def __init__(
        self, text: bytes, header: list[bytes], samples: np.ndarray, first_number: int, where: str
    ) -> None:
        """`header` is the #CHROM line's fields, and `samples` are those that will be parsed.

        `where` is the place in messages, up to a line's number.
        """
        self._where = where
        narrow = _narrow(text, len(header) - FIRST_SAMPLE, samples)
        if narrow and self._index(narrow, FIRST_SAMPLE + len(samples)):
            self.samples = np.arange(len(samples))
        elif self._index(text, len(header)):
            self.samples = samples
        else:
            self.samples, self.count = samples, text.count(b"\n")
            self._index(self._tidy(text, header, first_number), len(header))
            return
        self.count = len(self)
        self._numbers = first_number + np.arange(self.count)

    def __len__(self) -> int:
        return len(self._ends)

    def span(self, column: int) -> tuple[np.ndarray, np.ndarray]:
        """Where a column starts and ends in each line."""
        before = self._ends[:, column - 1] if column else np.r_[-1, self._ends[:-1, -1]]
        return before + 1, self._ends[:, column]

    def sample_spans(self) -> tuple[np.ndarray, np.ndarray]:
        """Where the samples' fields start and end, as [line, sample]."""
        columns = FIRST_SAMPLE + self.samples
        return self._ends.take(columns - 1, axis=1) + 1, self._ends.take(columns, axis=1)

    def field(self, row: int, column: int) -> bytes:
        index = row * self._ends.shape[1] + column
        return self.text[self._ends.flat[index - 1] + 1 if index else 0 : self._ends.flat[index]]

    def fields(self, rows: np.ndarray, column: int) -> list[bytes]:
        start, end = (offsets[rows].tolist() for offsets in self.span(column))
        return [self.text[a:b] for a, b in zip(start, end, strict=True)]

    def line(self, row: int) -> bytes:
        """A line up to its first sample, then the samples that are parsed."""
        columns = [*range(FIRST_SAMPLE), *(FIRST_SAMPLE + self.samples).tolist()]
        return b"\t".join(self.field(row, column) for column in columns)

    def runs(self, column: int) -> tuple[list[bytes], np.ndarray]:
        """A column's value in each run of lines that share it, and each line's run."""
        start, end = self.span(column)
        length = end - start
        if length.max() > _MAX_NAME_BYTES:
            self.refuse(int(length.argmax()), f"column {column + 1} is far too long")
        changed = np.r_[True, length[1:] != length[:-1]]
        for offset in range(length.max()):
            letters = self.at(np.minimum(start + offset, end))
            changed[1:] |= letters[1:] != letters[:-1]
        spans = zip(start[changed].tolist(), end[changed].tolist(), strict=True)
        return [self.text[a:b] for a, b in spans], changed.cumsum() - 1

    def equals(self, column: int, word: bytes) -> np.ndarray:
        start, end = self.span(column)
        same = end - start == len(word)
        for offset, letter in enumerate(word):
            same &= self.at(start + offset) == letter
        return same

    def info_values(self, key: bytes) -> tuple[np.ndarray, np.ndarray]:
        """The lines whose INFO has this key, and where its value starts in each."""
        signs = self._equals_signs
        for back, letter in enumerate(key[::-1], 1):
            signs = signs[self.at(signs - back) == letter]
        signs = signs[np.isin(self.at(signs - len(key) - 1), list(b";\t"))]
        start, end = self.span(INFO)
        rows = start.searchsorted(signs) - 1
        inside = (rows >= 0) & (signs < end[rows])
        return rows[inside], signs[inside] + 1

    @cached_property
    def _equals_signs(self) -> np.ndarray:
        return np.flatnonzero(self.bytes == ord("="))

    def at(self, offsets: np.ndarray) -> np.ndarray:
        return self.bytes.take(offsets, mode="clip")

    def integers(self, start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The whole numbers at these offsets (0 where there is no digit), and where they end."""
        values, end = np.zeros(start.shape, np.int64), start.copy()
        for _ in range(_MAX_DIGITS):
            digits = self.at(end) - np.uint8(ord("0"))
            going = digits < 10
            if not going.any():
                break
            values = np.where(going, 10 * values + digits, values)
            end += going
        return values, end

    def refuse(self, row: int, cause: str) -> NoReturn:
        self._refuse_line(int(self._numbers[row]), cause)

    def _refuse_line(self, number: int, cause: str) -> NoReturn:
        raise InputError(
            f"{self._where} {number}: {cause}. The file is truncated or corrupt: make or copy it "
            "again."
        )

    def _index(self, text: bytes, columns: int) -> bool:
        """Find the end of every field; false unless all the lines are plain records."""
        self.text, self.bytes = text, np.frombuffer(text, np.uint8)
        ends = np.flatnonzero(self.bytes <= _NEWLINE)
        if len(ends) % columns:
            return False
        self._ends = ends.reshape(-1, columns)
        if not text:
            return True
        return bool(
            np.count_nonzero(self.bytes == ord("\t")) == len(ends) - len(self)
            and (self.at(self._ends[:, -1]) == _NEWLINE).all()
            and (self.at(self._ends[:, -1] - 1) > ord(" ")).all()
            and (self.at(self.span(CHROM)[0]) > ord("#")).all()
        )

    def _tidy(self, text: bytes, header: list[bytes], first_number: int) -> bytes:
        kept, numbers = [], []
        for number, line in enumerate(map(bytes.strip, text.split(b"\n")), first_number):
            if line.startswith(b"#CHROM") and split_fields(line) != header:
                raise InputError(
                    f"{self._where} {number}: a second header names other samples. Files may "
                    f"divide the genome, not the samples: {JOINING_SAMPLES}"
                )
            if not line or line.startswith(b"#"):
                continue
            fields = split_fields(line)
            if len(fields) != len(header) and len(line.split()) == len(header):
                fields = line.split()
            if min(line) < ord("\t"):
                self._refuse_line(number, "it holds bytes that are not text")
            if len(fields) != len(header):
                self._refuse_line(
                    number, f"it has {len(fields)} columns, and the header has {len(header)}"
                )
            kept.append(b"\t".join(fields) + b"\n")
            numbers.append(number)
        self._numbers = np.array(numbers)
        return b"".join(kept)


def _narrow(text: bytes, total: int, samples: np.ndarray) -> bytes | None:
    """The lines with only these samples, if there are many and every call is as wide as `0|1`.

    That is how large panels are published, and it saves looking for each tab.
    """
    if total < max(_FEWEST_SAMPLES_TO_NARROW, 2 * len(samples)):
        return None
    pieces, start, tabs = [], 0, b"\t" * total
    while (end := text.find(b"\n", start)) >= 0:
        calls = end - 4 * total
        if calls < start or text[calls:end:4] != tabs:
            return None
        kept = np.frombuffer(text, np.uint32, total, calls).take(samples)
        pieces += [text[start:calls], kept.tobytes(), b"\n"]
        start = end + 1
    return b"".join(pieces)


def split_fields(line: bytes) -> list[bytes]:
    """A line's fields: at tabs, or at spaces if an editor has replaced the tabs."""
    return [field.strip() for field in line.strip().split(b"\t" if b"\t" in line else None)]
