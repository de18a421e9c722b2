"""Tree sequences from SLiM, and those with missing data or sites of several states."""

import json
import struct

import msprime
import numpy as np
import pytest
import tskit

from afs.data.dataset import DataSet
from afs.errors import InputError
from tests.sites.examples import Folder, dropped, entries, warned

JSON = tskit.MetadataSchema.permissive_json()
ALIVE = 1 << 16


@pytest.fixture
def build(tmp_path):
    def build(trees, dataset=None, **options):
        if isinstance(trees, tskit.TableCollection):
            trees.sort()
            trees.build_index()
            trees.compute_mutation_parents()
        trees.dump(path := tmp_path / "a.trees")
        own = {"populations": None, "project": None}
        return Folder(tmp_path).build(path, dataset, **own | options)

    return build


def star(births, node_metadata=None, schema=None):
    """Diploids born in these populations, whose genomes share a parent, the last node."""
    tables = tskit.TableCollection(100)
    if schema:
        tables.nodes.metadata_schema = schema
    for _ in range(max(births) + 1):
        tables.populations.add_row()
    for _ in births:
        tables.individuals.add_row()
    for node in range(2 * len(births)):
        metadata = node_metadata[node] if node_metadata else None
        tables.nodes.add_row(1, 0, births[node // 2], node // 2, metadata=metadata)
        tables.edges.add_row(0, 100, 2 * len(births), node)
    tables.nodes.add_row(0, 10)
    return tables


def mutate(tables, position, ancestral, *changes):
    site = tables.sites.add_row(position, ancestral)
    for node, state in changes:
        tables.mutations.add_row(site, node, state)


def describe(table, rows):
    table.metadata_schema = JSON
    table.packset_metadata([json.dumps(row).encode() for row in rows])


@pytest.mark.parametrize("version", [3, 4, 5])
def test_null_genomes_are_not_copies(build, version):
    nulls = [False, True, False, False, True, True]
    if version == 3:
        tables = star([0] * 3, [struct.pack("<q?B", 7, null, 1) for null in nulls])
        tables.provenances.add_row(json.dumps({"software": {"name": "SLiM"}}))
    elif version == 4:
        tables = star([0] * 3, [{"is_null": null} for null in nulls], JSON)
    else:
        tables = star([0] * 3, [{"is_vacant": [255, 1 + 2 * null]} for null in nulls], JSON)
        tables.metadata_schema = JSON
        tables.metadata = {"SLiM": {"this_chromosome": {"index": 9}}}
    mutate(tables, 10, "", (0, "1"))
    mutate(tables, 20, "", (0, "2"), (2, "2"), (3, "2"))
    result = build(tables, project={"pop_0": 3})
    assert entries(result) == {(1,): 1, (3,): 1}
    assert (result.spectrum.length, result.report["warnings"]) == (100, [])


@pytest.mark.parametrize(
    ("ids", "lives", "sizes"),
    [
        ((0, 1), (0, 1, 1), {"p0": 2, "p1": 4}),
        # Simplifying has renumbered the populations, and dropped one where no sample was born.
        ((1, 2), (1, 2, 2), {"p1": 2, "p2": 4}),
        ((1, 2), (1, 7, 2), {"p1": 2, "p7": 2, "p2": 2}),
        ((1, 2), ("north", "south", "south"), {"p1": 4, "p2": 2}),
    ],
)
def test_a_migrant_counts_where_it_lives(build, ids, lives, sizes):
    tables = star([0, 0, 1])
    describe(tables.populations, [{"name": f"p{number}", "slim_id": number} for number in ids])
    describe(tables.individuals, [{"subpopulation": home} for home in lives])
    for node in (0, 2, 4):
        mutate(tables, 10 + node, "", (node, str(node)))
    spectrum = build(tables).spectrum
    assert dict(zip(spectrum.populations, spectrum.sample_sizes, strict=True)) == sizes


def test_a_migrant_in_metadata_without_a_schema(build):
    tables = star([0, 0, 1])
    tables.provenances.add_row(json.dumps({"software": {"name": "SLiM"}}))
    tables.individuals.packset_metadata([struct.pack("<qiiiI", 5, 1, p, -1, 0) for p in (0, 1, 1)])
    for node in (0, 2, 4):
        mutate(tables, 10 + node, "", (node, str(node)))
    assert build(tables).spectrum.sample_sizes == (2, 4)


@pytest.mark.parametrize("flags", [ALIVE, 0])
def test_living_individuals_of_any_age_are_of_one_time(build, flags):
    tables = star([0, 0])
    describe(tables.individuals, [{"subpopulation": 0}] * 2)
    tables.individuals.flags = np.array([ALIVE, flags], np.uint32)
    tables.nodes.time = np.array([0, 0, 3, 3, 10.0])
    mutate(tables, 10, "", (0, "1"))
    assert warned(build(tables), "several times") == (flags != ALIVE)


def test_stacked_mutations_are_separate_snps(build):
    tables = star([0, 0])
    mutate(tables, 10, "", (4, "1"), (0, "1,11"), (1, "1,12"), (2, "1,12"))
    mutate(tables, 11, "", (3, "20,21"))
    result = build(tables)
    assert (entries(result), dropped(result)) == ({(1,): 3, (2,): 1, (4,): 1}, {"invariant": 1})


def test_only_the_chosen_samples_make_a_site_multiallelic(build):
    tables = star([0, 1])
    mutate(tables, 10, "A", (0, "C"), (2, "G"))
    mutate(tables, 20, "0", (0, "1"), (3, "2"))
    assert entries(build(tables, project={"pop_1": 2})) == {(1,): 2}
    mutate(tables, 30, "A", (0, "T"))
    assert dropped(build(tables)) == {"multiallelic": 2}


def test_two_derived_states_are_polarized_only_if_one_arose_from_the_other(build):
    tables = star([0, 0])
    mutate(tables, 10, "A", (4, "C"), (0, "T"))
    mutate(tables, 20, "A", (0, "C"), (1, "C"), (2, "G"), (3, "G"))
    result = build(tables)
    assert (entries(result), dropped(result)) == ({(1,): 1}, {"no_ancestral": 1})
    assert entries(build(tables, fold=True)) == {(1,): 1, (2,): 1}


def simulate(samples):
    demography = msprime.Demography.island_model([10_000, 1000], 1e-5)
    trees = msprime.sim_ancestry(samples, demography=demography, sequence_length=1e5, random_seed=1)
    return msprime.sim_mutations(trees, rate=1e-8, random_seed=1)


def test_names_follow_the_populations_numbers(build, tmp_path):
    trees, stored = simulate({1: 2, 0: 3}), tmp_path / "data"
    spectrum = build(trees, stored, names=["large", "small"], keep_genotypes=True).spectrum
    assert (spectrum.populations, spectrum.sample_sizes) == (("large", "small"), (6, 4))
    assert DataSet.read(stored).samples == ("pop_0:2", "pop_0:3", "pop_0:4", "pop_1:0", "pop_1:1")
    (path := tmp_path / "map").write_text("tsk_0 A\ntsk_2 A\n")
    assert build(trees, populations=path).spectrum.sample_sizes == (4,)
    assert build(trees, outgroup=["tsk_0", "tsk_1"]).spectrum.populations == ("pop_0",)


def test_stretches_without_edges_are_not_surveyed(build, tmp_path):
    trees = simulate({0: 3}).keep_intervals([[10_000, 30_000], [60_000, 70_000]])
    result = build(trees)
    assert (result.spectrum.length, result.report["warnings"]) == (30_000, [])
    assert result.spectrum.segregating_sites() == trees.num_sites
    (mask := tmp_path / "mask.bed").write_text("a 20000 65000\n")
    assert build(trees, mask=mask).spectrum.length == 15_000


def test_a_sample_that_is_isolated_at_a_site_is_missing_there(build):
    tables = star([0, 0])
    tables.edges.right = np.array([100, 100, 100, 50.0])
    mutate(tables, 10, "A", (0, "C"))
    mutate(tables, 60, "A", (0, "C"), (1, "C"))
    result = build(tables, project={"pop_0": 4})
    assert (entries(result), result.spectrum.length) == ({(1,): 1}, 50)
    tables.edges.clear()
    with pytest.raises(InputError, match="no ancestry"):
        build(tables)
