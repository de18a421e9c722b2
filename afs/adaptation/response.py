"""What each γ does to a mutation: its chance to be seen at each frequency, and to be fixed."""

from typing import TYPE_CHECKING

import numpy as np

from afs.adaptation.families import EffectFamily
from afs.models.expressions import Values
from afs.optimize.coordinates import Array
from afs.selection.table import LADDER, selection_table, table_gammas
from afs.solvers.samples import Sample

if TYPE_CHECKING:
    import demes

STRONG = 1.0  # the γ above which a beneficial mutation is no longer nearly neutral
_EDGES = np.array([-100, -10, -1, STRONG])
STRENGTHS = ("below −100", "−100 to −10", "−10 to −1", "−1 to 1", "above 1")  # between those
# The spectrum hardly changes above the last of these.
_BENEFICIAL = [each for each in LADDER[::2] if each <= 1000]
# The grid is even in asinh(γ / _LINEAR), and holds 0. A straight line errs by 1e-4 at most.
_LINEAR, _SPACING, _FIRST, _LAST = 0.05, 0.03, -900, 600


class Response:
    """Each is relative to a neutral mutation's, and is tabulated on a fine grid of γ."""

    def __init__(self, graph: "demes.Graph", sample: Sample, pooling: Array) -> None:
        from scipy.interpolate import PchipInterpolator

        table = selection_table(graph, [sample], gammas=table_gammas(_BENEFICIAL), threads=1)
        grid = _LINEAR * np.sinh(_SPACING * np.arange(_FIRST, _LAST + 1))
        solved = [0.0, *_BENEFICIAL]
        spline = PchipInterpolator(_place(np.array(solved)), [table.spectra[e] for e in solved])
        beneficial = spline(_place(grid[grid > 0].clip(0, solved[-1])))
        spectra = np.vstack([table.harmful(-grid[grid <= 0]), beneficial])
        # Alleles that are fixed only in the sample are about as common as those that lack one copy.
        seen = np.column_stack([spectra @ pooling, spectra[:, -2]])
        fixed = _fixation(grid)
        gains = [np.maximum(fixed - each, 0) for each in _fixation(np.array([0, STRONG]))]
        self._columns = np.column_stack([seen / seen[-_FIRST], fixed, *gains])

    def of(self, family: EffectFamily, values: Values) -> Array:
        """The mean over a distribution of: the SNPs in each class; the alleles that are fixed only
        in the sample; the substitutions; those at γ > 0; and those at γ > STRONG. Then the shares
        of the mutations in each class of strength.
        """
        gammas, shares = family.nodes(values)
        rest, index = np.modf((_place(gammas) - _FIRST).clip(0, _LAST - _FIRST - 1e-6))
        index, size = index.astype(int), len(self._columns)
        weights = np.bincount(index, shares * (1 - rest), size)
        weights += np.bincount(index + 1, shares * rest, size)
        means = np.einsum("g,gc->c", weights, self._columns)
        # A rate that begins with a step cannot be interpolated, so the step is added exactly.
        *above, beneficial = family.above(np.append(_EDGES, 0), values)
        means[-2:] += beneficial, above[-1] * _FIXATION_IF_STRONG
        return np.append(means, np.diff([0, *above[::-1], 1])[::-1])


def _place(gammas: Array) -> Array:
    return np.arcsinh(gammas / _LINEAR) / _SPACING


def _fixation(gammas: Array) -> Array:
    """Kimura's 2γ / (1 − exp(−2γ)), for additive effects at the root's size."""
    doubled = np.where(gammas == 0, 1e-12, np.maximum(2 * gammas, -600))
    return doubled / -np.expm1(-doubled)


_FIXATION_IF_STRONG = float(_fixation(np.array(STRONG)))
