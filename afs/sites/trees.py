"""Sites from a tskit tree sequence, whose ancestral states are known."""

import json
import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from afs.errors import InputError
from afs.sites.options import ReadingOptions
from afs.sites.populations import Panel
from afs.sites.records import (
    BASES,
    NO_BASE,
    NO_CALL,
    Fate,
    Records,
    Source,
    distinct_positions,
    new_records,
)

_BLOCK_CALLS = 1_000_000
_BASE_OF = {letter: code for code, letter in enumerate(BASES)}


def read_trees(path: Path, options: ReadingOptions) -> Source:
    """Start to read a tree sequence. Samples are named tsk_0, tsk_1, … after their individuals."""
    import tskit

    try:
        trees = tskit.load(path)
    except (tskit.TskitException, tskit.FileFormatError, tskit.LibraryError, EOFError) as error:
        raise InputError(
            f"{path} is a truncated, corrupt or compressed tree sequence ({error}). "
            "Unpack it, or make it again."
        ) from None
    if not trees.num_samples or not trees.num_sites:
        raise InputError(f"{path} has no samples or no sites. Add mutations to it first.")
    nodes = trees.samples()
    individuals = trees.nodes_individual[nodes]
    owners = individuals if (individuals >= 0).all() else np.arange(len(nodes))
    copies: dict[int, list[int]] = {}
    for index, owner in enumerate(owners.tolist()):
        copies.setdefault(owner, []).append(index)
    homes = [int(trees.nodes_population[nodes[own[0]]]) for own in copies.values()]
    names = {home: _population_name(trees, home) for home in set(homes)}

    panel = Panel(path, [f"tsk_{owner}" for owner in copies], [names[h] for h in homes], options)
    source = panel.source
    source.independent = source.whole_contigs = True
    # A length of 1 is the convention for a simulation in scaled units.
    source.in_bases = trees.sequence_length > 1
    scale = 1 if source.in_bases else 1_000_000
    source.contig_lengths[path.stem] = math.ceil(trees.sequence_length * scale)
    source.contig_index(path.stem)
    if not options.outgroup:
        source.ancestral = "tree sequence"
    ages = set(zip(trees.nodes_population[nodes], trees.nodes_time[nodes], strict=True))
    if options.populations is None and len(ages) > len(names):
        source.warnings.append(
            f"{path.name} has samples from several times, which are pooled by population. "
            "To keep them apart, give a population map."
        )
    # Index -1 is a column of no-calls, for individuals of a lower ploidy.
    ploidy = max(map(len, copies.values()))
    layout = np.array([own + [-1] * (ploidy - len(own)) for own in copies.values()])
    positions = distinct_positions(trees.sites_position * scale)
    source.records = _records(trees, positions, layout[panel.columns], panel)
    return source


def _population_name(trees: Any, index: int) -> str:
    metadata = trees.population(index).metadata if index >= 0 else None
    if isinstance(metadata, bytes):
        with suppress(ValueError):
            metadata = json.loads(metadata)
    name = metadata.get("name") if isinstance(metadata, dict) else None
    return str(name or f"pop_{max(index, 0)}")


def _records(
    trees: Any, positions: np.ndarray, layout: np.ndarray, panel: Panel
) -> Iterator[Records]:
    variants = trees.variants(copy=False)
    step = max(1, _BLOCK_CALLS // trees.num_samples)
    for start in range(0, trees.num_sites, step):
        block = positions[start : start + step]
        calls = np.full((len(block), trees.num_samples + 1), NO_CALL, np.int8)
        bases, fates = np.empty((2, len(block)), np.uint8), np.empty(len(block), np.uint8)
        for row, variant in enumerate(islice(variants, step)):
            # tskit lists the ancestral state first.
            derived = variant.genotypes[variant.genotypes > 0]
            allele = derived[0] if len(derived) else 0
            pair = [_BASE_OF.get(variant.alleles[index], NO_BASE) for index in (0, allele)]
            # States that are not bases, such as 0 and 1, are counted as A and C.
            bases[:, row] = pair if allele and NO_BASE not in pair else (0, 1)
            calls[row, :-1] = np.minimum(variant.genotypes, 1)
            fates[row] = Fate.KEPT if allele else Fate.INVARIANT
            if (derived != allele).any():
                fates[row] = Fate.MULTIALLELIC
        records = new_records(0, block, *bases)
        records["ancestral"], records["fate"] = bases[0], fates
        yield panel.add_calls(records, calls[:, layout], True)
