"""Sites from a tskit tree sequence, whose ancestral states are known."""

import json
import math
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from afs.errors import InputError
from afs.sites.intervals import Intervals
from afs.sites.options import ReadingOptions
from afs.sites.populations import Panel, names_samples, pooled_times_warning
from afs.sites.records import Source
from afs.sites.slim import Slim
from afs.sites.tree_variants import tree_records


class _Sample(NamedTuple):
    """An individual; or a node, if any sample node has no individual."""

    number: int
    # Indices into the tree sequence's sample nodes.
    copies: list[int]
    population: int
    times: set[float]


def read_trees(path: Path, options: ReadingOptions) -> Source:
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

    panel = Panel(path, names, [homes[sample.population] for sample in samples], options)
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
