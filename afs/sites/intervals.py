"""Sets of places in the genome, as intervals of the keys that `position_keys` makes."""

import numpy as np


def overlap_groups(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Number the groups of overlapping intervals, which are sorted by start."""
    apart = starts[1:] >= np.maximum.accumulate(ends)[:-1]
    return np.r_[0, apart.cumsum()][: len(starts)]


class Intervals:
    """The union of half-open intervals."""

    def __init__(self, starts: np.ndarray, ends: np.ndarray) -> None:
        order = np.argsort(starts, kind="stable")
        order = order[ends[order] > starts[order]]
        starts, ends = starts[order], ends[order]
        firsts = np.unique(overlap_groups(starts, ends), return_index=True)[1]
        self.starts, self.ends = starts[firsts], np.maximum.reduceat(ends, firsts)

    def find(self, keys: np.ndarray) -> np.ndarray:
        """The interval that holds each key, or -1."""
        index = self.starts.searchsorted(keys, side="right") - 1
        return np.where(keys < np.r_[self.ends, 0][index], index, -1)

    def find_sorted(self, keys: np.ndarray) -> np.ndarray:
        """As `find`, but much faster, for keys that ascend. There must be at least one."""
        low, high = self.ends.searchsorted(keys[0]), self.starts.searchsorted(keys[-1], "right")
        edges = keys.searchsorted(np.c_[self.starts[low:high], self.ends[low:high]].ravel())
        labels = np.full(len(edges) + 1, -1, np.int32)
        labels[1::2] = np.arange(low, high)
        return labels.repeat(np.diff(edges, prepend=0, append=len(keys)))

    def complement(self) -> "Intervals":
        return Intervals(np.r_[0, self.ends], np.r_[self.starts, np.iinfo(np.int64).max])

    def without(self, other: "Intervals") -> "Intervals":
        outside = self.complement()
        union = Intervals(np.r_[outside.starts, other.starts], np.r_[outside.ends, other.ends])
        return union.complement()

    def widen(self, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Stretch intervals to the bounds of those of the set that hold their ends.

        A gap between two of them goes to the earlier, so that no new overlaps arise.
        """
        far = np.iinfo(np.int64).max
        low, high = (
            np.r_[self.starts, far][self.find(starts)],
            np.r_[self.ends, 0][self.find(ends - 1)],
        )
        all_starts, all_ends = np.sort(starts), np.sort(ends)
        previous_end = np.r_[0, all_ends][all_ends.searchsorted(starts, side="right")]
        next_start = np.r_[all_starts, far][all_starts.searchsorted(ends)]
        return (
            np.where(previous_end <= low, np.minimum(starts, low), starts),
            np.maximum(ends, np.minimum(high, next_start)),
        )

    def covered(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """How many places of the set lie in each of these intervals."""
        totals = np.r_[0, (self.ends - self.starts).cumsum()]

        def below(keys: np.ndarray) -> np.ndarray:
            begun = self.starts.searchsorted(keys)
            return totals[begun] - np.maximum(np.r_[0, self.ends][begun] - keys, 0)

        return below(ends) - below(starts)
