import demes
import pytest

from afs.selection.table import selection_table, table_gammas


@pytest.fixture(scope="session")
def graph(reference):
    return demes.load(reference / "isolation_with_migration.yaml")


@pytest.fixture(scope="session")
def table(graph):
    return selection_table(graph, {"A": 8, "B": 6}, gammas=table_gammas([5]), solver="grid")
