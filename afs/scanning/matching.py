"""Match the simulations to the data in what a fit leaves open: the rates of mutation, and where the
fit or the map has no units, of recombination."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from afs.scanning.null import NullModel
from afs.scanning.windows import WindowSnps, places
from afs.seeds import derive_seed
from afs.solvers.plan import Array

_ENOUGH_WINDOWS = 2000  # that are simulated to match the map
_RATIOS = 1 / 100, 100  # the bounds of the recombination rate over the mutation rate
_BISECTIONS = 7  # which leave 4% of doubt
_NEIGHBOURS, _FAR = (4, 8, 16, 32, 64), 1000  # in SNPs
_FEWEST_LINKED = 15  # SNPs on a contig
# Mutation rates may vary between runs of so many windows, if there are enough of those.
_RUNS, _FEWEST_RUNS = (100, 10, 1), 8
_RAREST = 0.3  # the share of the SNPs that tell the mutation rate


def with_mutation_rate(null: NullModel, data: WindowSnps, seed: int) -> NullModel:
    """With as many SNPs as the data have, and as uneven."""
    null = _roughly(null, data)
    pilots = null.pilots(derive_seed(seed, "mutations"))
    snps = np.mean([[len(each.window) for each in own] for own in pilots], axis=0) @ null.shares
    # The youngest mutations are the least touched by selection, and by the chance of genealogies.
    rarest = np.quantile(_minor(data, null), _RAREST)

    def variances(genome: WindowSnps) -> Array:
        rare = genome.window[_minor(genome, null) <= rarest]
        counts = np.bincount(rare, minlength=len(null.windows))
        return np.array([_variance(counts, null.windows.length, run) for run in _RUNS])

    usual = null.shares @ np.mean([[*map(variances, own)] for own in pilots], axis=0)
    # The variance among short runs includes that among long ones.
    excess = np.maximum.accumulate(np.r_[0, variances(data) - usual])
    own = (
        (run, float(b - a)) for run, (a, b) in zip(_RUNS, pairwise(excess), strict=True) if b > a
    )
    rate = null.mutation_rate * len(data.window) / max(snps, 1)
    return replace(null, mutation_rate=rate, unevenness=tuple(own))


def map_factor(null: NullModel, data: WindowSnps, seed: int) -> float | None:
    """The factor on the map at which neighbouring SNPs have like frequencies as often as in the
    data. They are then mostly on one branch, which recombination soon ends. None if the contigs
    are too short to tell, and so for it to matter."""
    if null.windows.linked_snps(data) < _FEWEST_LINKED:
        return None
    rows = null.windows.sample(_ENOUGH_WINDOWS)
    data = data._replace(window=places(rows, len(null.windows))[data.window])
    data = data.take(data.window >= 0)
    null = _roughly(replace(null, windows=null.windows.take(rows)), data)
    pilot = null.simulate(derive_seed(seed, "map"))
    snps = null.shares @ [len(each.window) for each in pilot]
    null = replace(null, mutation_rate=null.mutation_rate * len(data.window) / max(float(snps), 1))
    bases = (null.windows.end - null.windows.start).sum()
    ratio = null.windows.steps[:, 1:].sum() / bases / null.mutation_rate
    wanted, (low, high) = _likeness(data, null), np.divide(_RATIOS, ratio)
    for _ in range(_BISECTIONS):
        factor = np.sqrt(low * high)
        made = replace(null, windows=null.windows.scaled(factor)).simulate(derive_seed(seed, "map"))
        is_short = null.shares @ [_likeness(each, null) for each in made] > wanted
        low, high = (factor, high) if is_short else (low, factor)
    return float(np.sqrt(low * high))


def _roughly(null: NullModel, data: WindowSnps) -> NullModel:
    rate = len(data.window) / (null.windows.length.sum() * null.tree_length)
    return replace(null, mutation_rate=rate)


def _minor(snps: WindowSnps, null: NullModel) -> np.ndarray:
    total = snps.derived.sum(axis=1)
    return np.minimum(total, null.copies.sum() - total)


def _variance(counts: np.ndarray, length: Array, run: int) -> float:
    """Of the density in runs of windows, over its squared mean. It is twice that above the mean,
    since sweeps and gaps only lower the density."""
    group = np.arange(len(counts)) // run
    if group[-1] < _FEWEST_RUNS or not counts.any():
        return 0.0
    bases = np.bincount(group, length)
    ratios = np.bincount(group, counts) / bases * length.sum() / counts.sum()
    return 2 * float(np.average((ratios - 1).clip(0) ** 2, weights=bases**2))


def _likeness(snps: WindowSnps, null: NullModel) -> float:
    """How much nearer in frequency common SNPs are to their neighbours than to distant ones."""
    minor = _minor(snps, null)
    minor = minor[minor > max(null.copies.sum() / 10, 1)]

    def at(lag: int) -> float:
        return float(np.exp(-abs(minor - np.roll(minor, lag))).sum() / max(len(minor), 1))

    far = min(_FAR, len(minor) // 2)
    return float(np.mean([at(lag) - at(far + lag) for lag in _NEIGHBOURS]))
