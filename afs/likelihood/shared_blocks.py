"""The parts of the genome that are resampled whole, when both the spectrum and LD are fitted."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from afs.sites.locus import Locus
from afs.sites.records import contig_key
from afs.two_locus.ratios import LdRatios


class SharedBlocks(NamedTuple):
    """The number of the part that holds each of a data set's loci, and each block of its LD."""

    of_loci: np.ndarray
    of_blocks: np.ndarray
    parts: int


def shared_blocks(loci: Sequence[Locus], ld: LdRatios) -> SharedBlocks:
    """Each locus and block goes where its middle is. The parts are as long as the longer kind."""
    found, parts = (np.zeros(len(loci), int), np.zeros(len(ld.contigs), int)), 0
    contigs = defaultdict[str, tuple[list[int], list[int]]](lambda: ([], []))
    for kind, names in enumerate([[each.contig for each in loci], ld.contigs]):
        for place, name in enumerate(names):
            contigs[contig_key(name)][kind].append(place)
    bounds = np.reshape([(each.start, each.end) for each in loci], (-1, 2)), ld.bounds
    for places in contigs.values():
        spans = [own[each] for own, each in zip(bounds, places, strict=True)]
        cuts = _cuts(*spans) if all(places) else _gaps(spans[not places[0]])
        for numbers, own, span in zip(found, places, spans, strict=True):
            numbers[own] = parts + cuts.searchsorted(span.mean(axis=1))
        parts += len(cuts) + 1
    return SharedBlocks(*found, parts)


def _gaps(spans: np.ndarray) -> np.ndarray:
    """The positions between each span and the next."""
    spans = spans[spans[:, 0].argsort()]
    return (spans[:-1, 1] + spans[1:, 0]) / 2


def _cuts(loci: np.ndarray, blocks: np.ndarray) -> np.ndarray:
    """Those gaps between blocks that leave the middle of a locus on either side."""
    gaps, own = _gaps(blocks), _gaps(loci)
    before = np.sort(loci.mean(axis=1)).searchsorted(gaps)
    # Of the gaps that part the same loci, the one nearest to the loci's own gap is taken.
    parting = ((gaps[before == n], own[n - 1]) for n in np.unique(before) if 0 < n < len(loci))
    return np.array([each[np.abs(each - at).argmin()] for each, at in parting])
