"""Loci whose recombination varies along them.

Recombination is uniform along the genetic map itself. So genealogies are drawn there, as for any
locus, and only the mutations, which are uniform along the bases, need both scales.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from afs.sites.locus import Locus

# This share of a locus's recombination is spread evenly, so that no two bases have one place.
_EVEN_SHARE = 1e-6


@dataclass(frozen=True, slots=True)
class MappedLocus(Locus):
    """A locus with its stretch of a genetic map. `recombination_rate` is the mean over it."""

    # Two rows that rise from 0 to 1: shares of the locus's span, and of its genetic length.
    knots: np.ndarray = field(default_factory=lambda: np.array([[0.0, 1], [0, 1]]), compare=False)


class Ruler:
    """Converts places in `loci`, from 0 to 1, between the bases and the genetic map."""

    def __init__(self, loci: Sequence[Locus]) -> None:
        self.is_even = not any(isinstance(locus, MappedLocus) for locus in loci)
        # End to end, with a gap after each, so that one interpolation serves them all.
        knots = [
            2 * number + (locus.knots if isinstance(locus, MappedLocus) else np.array([[0, 1]] * 2))
            for number, locus in enumerate(loci[: 1 if self.is_even else None])
        ]
        self._bases, genetic = np.hstack(knots)
        self._genetic = genetic + _EVEN_SHARE * (self._bases - genetic)

    def in_bases(self, locus: np.ndarray, place: np.ndarray) -> np.ndarray:
        return self._convert(locus, place, self._genetic, self._bases)

    def on_map(self, locus: np.ndarray, place: np.ndarray) -> np.ndarray:
        return self._convert(locus, place, self._bases, self._genetic)

    def _convert(
        self, locus: np.ndarray, place: np.ndarray, given: np.ndarray, wanted: np.ndarray
    ) -> np.ndarray:
        return place if self.is_even else np.interp(2 * locus + place, given, wanted) - 2 * locus
