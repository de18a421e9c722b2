"""Each sample's mean depth, and how evenly its heterozygous calls share their reads."""

import numpy as np

from afs.sites.records import NO_CALL
from afs.sites.vcf_lines import Lines

_FEWEST_READS = 20  # with fewer, a third of them cannot be told from a half
# Of the reads, the rarer allele's share lies within 1/24 of a quarter, a third or a half.
_EDGES = np.array([5, 7, 9, 11]) / 24
_CLASSES = [1, 2, 4]
_GOLDEN = (5**0.5 - 1) / 2


class SampleDepths:
    """`totals` is [sample, sum]: the calls with a depth, their reads, and the three classes."""

    def __init__(self, samples: int, first_lines: int) -> None:
        """Depths are slow to parse, so after the `first_lines`, ever fewer are read."""
        self.totals = np.zeros((samples, 2 + len(_CLASSES)))
        self._first, self._lines = first_lines, 0

    def add(self, lines: Lines, calls: np.ndarray, variant: np.ndarray) -> None:
        rows, samples = np.flatnonzero(variant), len(self.totals)
        numbers = np.arange(self._lines, self._lines + len(rows))
        self._lines += len(rows)
        strides = 1 + numbers // self._first
        taken = np.flatnonzero(numbers % strides == 0)
        if not len(taken):
            return
        found = lines.block.depths(lines.samples, calls, rows[taken])[:, :samples]
        if not found.any():
            return
        depth, first, second = np.moveaxis(found.astype(np.int32), 2, 0)
        self.totals[:, 0] += strides[taken] @ (depth > 0)
        self.totals[:, 1] += strides[taken] @ depth
        pairs, reads = calls[rows[taken], :samples], first + second
        mixed = (pairs[..., 0] != pairs[..., -1]) & (pairs != NO_CALL).all(axis=2)
        line, sample = np.nonzero(mixed & (reads >= _FEWEST_READS) & (reads <= depth))
        # Counts are spread over their unit, or some shares would be impossible at some depths.
        spread = numbers[taken][line] * _GOLDEN % 1 - 0.5
        share = (first[line, sample] + spread) / reads[line, sample]
        place = _EDGES.searchsorted(np.minimum(share, 1 - share))
        for column, own in enumerate(_CLASSES, 2):
            self.totals[:, column] += np.bincount(sample[place == own], minlength=samples)
