"""A file may be left with no SNP in the screen's sample, and is then looked up with no keys."""

import numpy as np

from afs.sites.locus import Intervals


def test_no_keys_are_found_nowhere():
    intervals = Intervals(np.array([0, 20]), np.array([10, 30]))
    assert intervals.find_sorted(np.array([], np.int64)).tolist() == []
    assert intervals.find_sorted(np.array([5, 15, 25])).tolist() == [0, -1, 1]
