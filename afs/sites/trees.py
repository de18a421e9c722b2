"""Sites from a tskit tree sequence, whose ancestral states are known."""

import json
import math
import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from afs.errors import InputError
from afs.sites.locus import Intervals
from afs.sites.options import ReadingOptions
from afs.sites.populations import SamplePanel, names_samples, pooled_times_warning
from afs.sites.records import (
    BASES,
    NO_BASE,
    NO_CALL,
    Fate,
    Records,
    SiteStream,
    distinct_positions,
    new_records,
)

_BLOCK_CALLS = 1_000_000  # a byte each, so a block takes about 1 MB
_BASE_OF = {letter: code for code, letter in enumerate(BASES)}
# SLiM's ancestral state is empty, and a derived one lists the numbers of the mutations carried.
_MUTATION_IDS = re.compile(r"[0-9,]*")
# Before SLiM 3.5, metadata had no schema. These are the first fields of its packed records.
_NODE = struct.Struct("<8x?x")  # is_null
_INDIVIDUAL = struct.Struct("<12xi8x")  # subpopulation
_POPULATION = struct.Struct("<i")  # slim_id
_ALIVE_FLAG = 1 << 16


class _Sample(NamedTuple):
    """An individual; or a node, if any sample node has no individual."""

    number: int
    # Indices into the tree sequence's sample nodes.
    copies: list[int]
    population: int
    times: set[float]


def read_trees(path: Path, options: ReadingOptions) -> SiteStream:
    """Start to read a tree sequence. Samples are named pop_0:0, pop_0:1, … after their populations
    and individuals; or tsk_0, tsk_1, … where the options name samples.
    """
    import tskit

    try:
        trees = tskit.load(path)
    except (tskit.TskitException, tskit.FileFormatError, tskit.LibraryError, EOFError) as error:
        raise InputError(
            f"{path} is a truncated, corrupt or compressed tree sequence ({error}). "
            "Unpack it, or make it again."
        ) from None
    samples = _samples(trees)
    if not samples or not trees.num_sites:
        raise InputError(f"{path} has no samples or no sites. Add mutations to it first.")
    if options.names:
        samples.sort(key=lambda sample: sample.population)
    homes = {home: _population_name(trees, home) for home in {s.population for s in samples}}
    names = [f"tsk_{sample.number}" for sample in samples]
    if not names_samples(options, names):
        names = [f"{homes[sample.population]}:{sample.number}" for sample in samples]

    panel = SamplePanel(path, names, [homes[sample.population] for sample in samples], options)
    source = panel.source
    source.independent = source.whole_contigs = True
    # A length of 1 is the convention for a simulation in scaled units.
    source.in_bases = trees.sequence_length > 1
    scale = 1 if source.in_bases else 1_000_000
    length = source.contig_lengths[path.stem] = math.ceil(trees.sequence_length * scale)
    source.contig_index(path.stem)
    if not options.outgroup:
        source.ancestral = "tree sequence"
    ages = {(sample.population, time) for sample in samples for time in sample.times}
    if options.populations is None and len(ages) > len(homes):
        source.warnings.append(pooled_times_warning(path))
    # Index -1 is a column of no-calls, for individuals of a lower ploidy.
    ploidy = max(len(sample.copies) for sample in samples)
    layout = np.array([s.copies + [-1] * (ploidy - len(s.copies)) for s in samples])[panel.columns]

    members = layout[: len(source.samples)]
    gaps = _gaps(trees, trees.samples()[members[members >= 0]], scale, length)
    if (gaps.ends - gaps.starts).sum() == length:
        raise InputError(f"{path} has no ancestry for these samples, so all their data is missing.")
    source.gaps = [(0, start, end) for start, end in np.c_[gaps.starts, gaps.ends].tolist()]
    source.records = tree_records(trees, scale, layout, panel)
    return source


def _samples(trees: Any) -> list[_Sample]:
    """In the order of their first nodes, without null genomes."""
    slim, nodes = Slim(trees), trees.samples()
    individuals, populations, times = (
        column[nodes].tolist()
        for column in (trees.nodes_individual, trees.nodes_population, trees.nodes_time)
    )
    owners = individuals if min(individuals, default=0) >= 0 else range(len(nodes))
    samples: dict[int, _Sample] = {}
    for index in np.flatnonzero(slim.present(nodes)).tolist():
        owner, individual = owners[index], individuals[index]
        if owner not in samples:
            samples[owner] = _Sample(owner, [], slim.home(individual, populations[index]), set())
        samples[owner].copies.append(index)
        samples[owner].times.add(0 if slim.is_alive(individual) else times[index])
    return list(samples.values())


def _population_name(trees: Any, index: int) -> str:
    if index >= trees.num_populations:
        return f"p{index - trees.num_populations}"
    metadata = trees.population(index).metadata if index >= 0 else None
    if isinstance(metadata, bytes):
        with suppress(ValueError):
            metadata = json.loads(metadata)
    name = metadata.get("name") if isinstance(metadata, dict) else None
    return str(name or f"pop_{max(index, 0)}")


def _gaps(trees: Any, nodes: np.ndarray, scale: int, length: int) -> Intervals:
    """The stretches, in BED coordinates, where no edge meets these nodes: tskit's missing data."""
    chosen = np.zeros(trees.num_nodes, bool)
    chosen[nodes] = True
    edges = chosen[trees.edges_child] | chosen[trees.edges_parent]
    starts = np.floor(trees.edges_left[edges] * scale).astype(np.int64)
    ends = np.ceil(trees.edges_right[edges] * scale).astype(np.int64)
    return Intervals(np.array([0]), np.array([length])).without(Intervals(starts, ends))


class _Snp(NamedTuple):
    """`calls` has, for each sample node, 1 for `alternate`, 0 for `reference`, or NO_CALL."""

    site: int
    calls: np.ndarray
    reference: str | None = None
    alternate: str | None = None
    polarized: bool = True
    multiallelic: bool = False


def tree_records(
    trees: Any, scale: int, layout: np.ndarray, panel: SamplePanel
) -> Iterator[Records]:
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
        panel.source.has_bases &= not (bases[:, varies] == NO_BASE).any()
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


class Slim:
    """Reads SLiM's metadata, as pyslim describes it. Without any, it answers as tskit would."""

    def __init__(self, trees: Any) -> None:
        self._trees = trees
        self._packed = any('"SLiM"' in provenance.record for provenance in trees.provenances())
        self._ids = [self._field(p.metadata, "slim_id", _POPULATION) for p in trees.populations()]
        if all(slim_id is None for slim_id in self._ids):
            self._ids = list(range(trees.num_populations))

    def present(self, nodes: np.ndarray) -> np.ndarray:
        """Which nodes are genomes. The others only fill a place, as a male's second X does."""
        if not self._has_metadata(self._trees.table_metadata_schemas.node):
            return np.ones(len(nodes), bool)
        top = self._trees.metadata
        simulation = top.get("SLiM", {}) if isinstance(top, dict) else {}
        # SLiM 5 keeps a bit for each chromosome of the model.
        byte, bit = divmod(simulation.get("this_chromosome", {}).get("index", 0), 8)

        def is_null(metadata: Any) -> bool:
            if isinstance(metadata, dict) and "is_vacant" in metadata:
                return bool(metadata["is_vacant"][byte] >> bit & 1)
            return bool(self._field(metadata, "is_null", _NODE))

        return np.array([not is_null(self._trees.node(node).metadata) for node in nodes.tolist()])

    def home(self, individual: int, birthplace: int) -> int:
        """The population in which an individual lives. A node's is where it was born.

        Simplifying renumbers the populations, and drops those in which no node was born: such a
        one is given as its number in SLiM, after all the others.
        """
        lives = self._subpopulation(individual)
        if lives is None or (birthplace >= 0 and self._ids[birthplace] == lives):
            return birthplace
        return self._ids.index(lives) if lives in self._ids else len(self._ids) + lives

    def is_alive(self, individual: int) -> bool:
        """Whether an individual lived when the file was written, whenever it was born."""
        flags = self._trees.individuals_flags[individual] if individual >= 0 else 0
        return bool(flags & _ALIVE_FLAG) and self._subpopulation(individual) is not None

    def _subpopulation(self, individual: int) -> int | None:
        if individual < 0 or not self._has_metadata(self._trees.table_metadata_schemas.individual):
            return None
        return self._field(
            self._trees.individual(individual).metadata, "subpopulation", _INDIVIDUAL
        )

    def _has_metadata(self, schema: Any) -> bool:
        return self._packed or schema.schema is not None

    def _field(self, metadata: Any, key: str, packing: struct.Struct) -> int | None:
        """A whole number from 0 up, or None."""
        value = metadata.get(key) if isinstance(metadata, dict) else None
        if self._packed and isinstance(metadata, bytes) and len(metadata) >= packing.size:
            (value,) = packing.unpack_from(metadata)
        return value if isinstance(value, int) and value >= 0 else None
