"""Infinite-sites mutations on the genealogies of many loci."""

from collections.abc import Iterator, Sequence
from itertools import islice, starmap
from typing import NamedTuple

import numpy as np

from afs.data.genetic_map import MapScale
from afs.errors import InputError
from afs.simulation.genealogies import Forest, GenealogySampler
from afs.simulation.smc import smc_haplotypes
from afs.sites.locus import Locus

# Costs count the breakpoints between a locus's trees. Under the exact coalescent, time grows as
# their square. So with more than these in a locus (about 2 Mb in humans), or in all, SMC' is used.
_LOCUS_BREAKPOINTS, _EXACT_BREAKPOINTS = 4000, 1_000_000
MAX_BREAKPOINTS = 1_000_000_000  # these three limits refuse what would exhaust time or memory
MAX_GENEALOGIES = 500_000
MAX_SNPS = 50_000_000
# Setting msprime up costs as much as so many breakpoints. So loci of like genetic length are
# replicates of the longest among them, and each uses only as much of it as it needs.
_SETUP_BREAKPOINTS = 300
_BATCH_EDGES = 200_000  # with the next, holds a batch to some tens of MB
_BATCH_GENOTYPES = 20_000_000


class Haplotypes(NamedTuple):
    """Some of the SNPs, a row each, in no order."""

    locus: np.ndarray
    offset: np.ndarray  # along the locus, from 0 to 1
    alleles: np.ndarray  # [snp, copy]: 1 for derived


class _Genealogies(NamedTuple):
    """Those to be drawn, a row each."""

    locus: np.ndarray
    morgans: np.ndarray
    mutations: np.ndarray  # per generation


def draw_haplotypes(
    sampler: GenealogySampler,
    loci: Sequence[Locus],
    mutations: float,
    rng: np.random.Generator,
    *,
    unlinked: bool = False,
    smc: bool = False,
) -> Iterator[Haplotypes]:
    """The SNPs from `mutations` a generation, shared among the loci by their `length`.

    If `unlinked`, there is a genealogy for each SNP, and loci only say where SNPs are put. `smc`
    asks for SMC', however short the loci are.
    """
    snps = mutations * sampler.tree_length
    if snps > MAX_SNPS:
        raise InputError(
            f"The simulation would have about {snps:.2g} SNPs, and the limit is {MAX_SNPS:,}. "
            "Check the mutation rate and the length, or use a part of the data."
        )
    if unlinked:
        wanted = _scatter(loci, mutations, snps, rng)
    else:
        wanted = _linked(loci, mutations, sampler.tree_length)
    breakpoints = wanted.morgans * sampler.tree_length
    if smc or (breakpoints > _LOCUS_BREAKPOINTS).any() or breakpoints.sum() > _EXACT_BREAKPOINTS:
        seed = int(rng.integers(2**63))
        yield from starmap(
            Haplotypes, smc_haplotypes(sampler.history, loci, wanted.mutations, seed)
        )
        return
    map_scale = MapScale(loci)
    for members in _groups(breakpoints):
        longest = wanted.morgans[members].max()
        genealogies = sampler.draw(len(members), longest, int(rng.integers(1, 2**32)))
        edges = 2 * sampler.copies + 4 * breakpoints[members].max()
        step = max(1, int(_BATCH_EDGES / edges))
        for start in range(0, len(members), step):
            batch = _Genealogies(*(column[members[start : start + step]] for column in wanted))
            used = batch.morgans / longest if longest else np.ones(len(batch.locus))
            forest = Forest.of(list(islice(genealogies, step)))
            yield from _mutate(forest, batch, used, map_scale, rng, evenly=unlinked)


def _groups(breakpoints: np.ndarray) -> Iterator[np.ndarray]:
    """From the longest down, as many as together waste less than a new setup would cost."""
    if not breakpoints.all():
        yield np.flatnonzero(breakpoints == 0)
    waiting = np.argsort(-breakpoints, kind="stable")[: np.count_nonzero(breakpoints)]
    while len(waiting):
        wasted = (breakpoints[waiting[0]] - breakpoints[waiting]).cumsum()
        members, waiting = np.split(waiting, [wasted.searchsorted(_SETUP_BREAKPOINTS)])
        yield members


def _linked(loci: Sequence[Locus], mutations: float, tree_length: float) -> _Genealogies:
    morgans = np.array([each.morgans for each in loci])
    if morgans.sum() * tree_length > MAX_BREAKPOINTS or len(loci) > MAX_GENEALOGIES:
        raise InputError(
            f"{len(loci):,} loci that span {morgans.sum():.3g} Morgans are too much to simulate "
            f"with linkage: under this model the limit is {MAX_BREAKPOINTS / tree_length:.3g} "
            f"Morgans in {MAX_GENEALOGIES:,} loci. If the SNPs lie far apart, simulate them as "
            "unlinked. If they lie in short stretches, give those as the loci."
        )
    return _Genealogies(np.arange(len(loci)), morgans, mutations * _shares(loci))


def _scatter(
    loci: Sequence[Locus], mutations: float, snps: float, rng: np.random.Generator
) -> _Genealogies:
    if snps > MAX_GENEALOGIES:
        raise InputError(
            f"About {snps:,.0f} unlinked SNPs need a genealogy each, and the limit is "
            f"{MAX_GENEALOGIES:,}. Use the bootstrap over loci or Godambe intervals, which need "
            "no simulation."
        )
    locus = rng.choice(len(loci), rng.poisson(snps), p=_shares(loci))
    return _Genealogies(locus, np.zeros(len(locus)), np.full(len(locus), mutations / snps))


def _shares(loci: Sequence[Locus]) -> np.ndarray:
    lengths = np.array([locus.length for locus in loci], dtype=float)
    return lengths / lengths.sum()


def _mutate(
    forest: Forest,
    wanted: _Genealogies,
    used: np.ndarray,
    map_scale: MapScale,
    rng: np.random.Generator,
    *,
    evenly: bool,
) -> Iterator[Haplotypes]:
    """Mutate the first `used` of each genealogy. `evenly` rounds its count of mutations."""
    row = forest.genealogy
    locus, scale = wanted.locus[row], 1 / used[row]
    first, last = (
        map_scale.in_bases(locus, scale * np.minimum(end, used[row]))
        for end in (forest.left, forest.right)
    )
    means = (last - first).clip(0) * forest.generations * wanted.mutations[row]
    if evenly:
        totals = np.bincount(forest.genealogy, means)
        counts = (totals + rng.random(len(totals))).astype(int)
        owner = np.repeat(np.arange(len(totals)), counts)
        points = totals.cumsum()[owner] - totals[owner] * rng.random(len(owner))
        mutated = means.cumsum().searchsorted(points).clip(max=len(means) - 1)
    else:
        mutated = np.repeat(np.arange(len(means)), rng.poisson(means))
    step = max(1, _BATCH_GENOTYPES // forest.copies)
    for start in range(0, len(mutated), step):
        edges = mutated[start : start + step]
        offset = first[edges] + (last[edges] - first[edges]) * rng.random(len(edges))
        positions = map_scale.on_map(locus[edges], offset) / scale[edges]
        # Rounding must not put a mutation beside its own edge.
        positions = positions.clip(forest.left[edges], np.nextafter(forest.right[edges], 0))
        yield Haplotypes(locus[edges], offset, forest.carriers(edges, positions))
