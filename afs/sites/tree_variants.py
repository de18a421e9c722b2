"""A tree sequence's variants as records of two alleles."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from afs.sites.populations import Panel
from afs.sites.records import (
    BASES,
    NO_BASE,
    NO_CALL,
    Fate,
    Records,
    distinct_positions,
    new_records,
)

_BLOCK_CALLS = 1_000_000
_BASE_OF = {letter: code for code, letter in enumerate(BASES)}
# SLiM's ancestral state is empty, and a derived one lists the numbers of the mutations carried.
_MUTATION_IDS = re.compile(r"[0-9,]*")


class _Snp(NamedTuple):
    """`calls` has, for each sample node, 1 for `alternate`, 0 for `reference`, or NO_CALL."""

    site: int
    calls: np.ndarray
    reference: str | None = None
    alternate: str | None = None
    polarized: bool = True
    multiallelic: bool = False


def tree_records(trees: Any, scale: int, layout: np.ndarray, panel: Panel) -> Iterator[Records]:
    """`layout[sample, copy]` indexes the sample nodes for the panel's samples; -1 is no copy."""
    chosen, coordinates = layout[layout >= 0], trees.sites_position * scale
    snps = chain.from_iterable(
        _snps(variant, site, chosen) for site, variant in enumerate(trees.variants(copy=False))
    )
    step, taken = max(1, _BLOCK_CALLS // trees.num_samples), 0
    while block := list(islice(snps, step)):
        sites, rows, references, alternates, polarized, multiallelic = zip(*block, strict=True)
        calls = np.full((len(block), trees.num_samples + 1), NO_CALL, np.int8)
        calls[:, :-1] = rows
        varies = (calls > 0).any(axis=1)
        bases = np.array(
            [[_BASE_OF.get(state, NO_BASE) for state in each] for each in (references, alternates)],
            np.uint8,
        )
        # States that are not bases, such as 0 and 1, are counted as A and C.
        bases[:, ~varies | (bases == NO_BASE).any(axis=0)] = [[0], [1]]
        positions = distinct_positions(np.maximum(coordinates[list(sites)], taken))
        taken = positions[-1]
        records = new_records(0, positions, *bases)
        records["ancestral"] = np.where(polarized, bases[0], np.uint8(NO_BASE))
        records["fate"][~varies] = Fate.INVARIANT
        records["fate"][list(multiallelic)] = Fate.MULTIALLELIC
        yield panel.add_calls(records, calls[:, layout], True)


def _snps(variant: Any, site: int, chosen: np.ndarray) -> list[_Snp]:
    # tskit lists the ancestral state first, and None last if data is missing.
    states = [state for state in variant.alleles if state is not None]
    genotypes = variant.genotypes
    if states[0] == "" and all(map(_MUTATION_IDS.fullmatch, states)):
        if len(states) > 2 or "," in states[-1]:
            return [_Snp(site, calls) for calls in _unstacked(states, genotypes)]
    elif len(states) > 2:
        return [_among_chosen(variant, site, states, chosen)]
    return [_Snp(site, genotypes.astype(np.int8), *states)]


def _unstacked(states: list[str], genotypes: np.ndarray) -> list[np.ndarray]:
    """The calls of each mutation at one site: SLiM takes them for separate ones."""
    stacks = [state.split(",") for state in states]
    return [
        np.array([*(mutation in stack for stack in stacks), NO_CALL], np.int8)[genotypes]
        for mutation in dict.fromkeys(filter(None, chain(*stacks)))
    ]


def _among_chosen(variant: Any, site: int, states: list[str], chosen: np.ndarray) -> _Snp:
    """A site of three states or more is a SNP if the chosen nodes carry at most two of them."""
    genotypes = variant.genotypes
    carried = [allele for allele in np.unique(genotypes[chosen]).tolist() if allele >= 0]
    derived = [allele for allele in carried if allele] or [max(genotypes.max(), 1)]
    first, second, polarized = 0, derived[-1], True
    if len(derived) == len(carried) == 2:
        # The site's ancestral state is gone, but one of the two may have arisen from the other.
        state_after = {mutation.id: mutation.derived_state for mutation in variant.site.mutations}
        changes = {(state_after.get(m.parent), m.derived_state) for m in variant.site.mutations}
        orders = [(a, b) for a, b in (derived, derived[::-1]) if (states[a], states[b]) in changes]
        (first, second), polarized = [*orders, derived][0], len(orders) == 1
    calls = np.where(genotypes < 0, NO_CALL, genotypes == second).astype(np.int8)
    return _Snp(site, calls, states[first], states[second], polarized, len(carried) > 2)
