"""Share out a design's loci among a model's classes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from afs.simulation.design import Design
from afs.sites.locus import Locus
from afs.solvers.mixture import Mixture, selfing_of

if TYPE_CHECKING:
    import demes


class Part(NamedTuple):
    graph: demes.Graph
    numbers: np.ndarray  # of its loci, in the design
    loci: list[Locus]
    mutations: float  # per generation


def classes_of(
    mixture: Mixture, design: Design, mutations: float, rng: np.random.Generator
) -> Iterator[Part]:
    """Each locus falls in a class by chance. So does each SNP, if they are unlinked."""
    histories, lengths = mixture.counted, np.array([locus.length for locus in design.loci])
    shares, drawn = np.array([each.share for each in histories]), None
    if len(histories) > 1 and not design.unlinked:
        drawn = rng.choice(len(shares), len(lengths), p=shares / shares.sum())
        shares = np.bincount(drawn, lengths, len(shares)) / lengths.sum()
    for place, ((_, graph), share) in enumerate(zip(histories, shares.tolist(), strict=True)):
        numbers = np.arange(len(lengths)) if drawn is None else np.flatnonzero(drawn == place)
        loci = [design.loci[number] for number in numbers.tolist()]
        # A crossover between two copies of one haplotype changes nothing.
        if selfed := fmean(selfing_of(graph, sample) for sample in mixture.samples):
            loci = [
                replace(x, recombination_rate=(x.recombination_rate or 0) * (1 - selfed))
                for x in loci
            ]
        if share > 0:
            yield Part(graph, numbers, loci, mutations * share)
