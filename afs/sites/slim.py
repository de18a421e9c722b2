"""What SLiM keeps in a tree sequence's metadata, after pyslim's description of it."""

import struct
from typing import Any

import numpy as np

# Before SLiM 3.5, metadata had no schema. These are the first fields of its packed records.
_NODE = struct.Struct("<8x?x")  # is_null
_INDIVIDUAL = struct.Struct("<12xi8x")  # subpopulation
_POPULATION = struct.Struct("<i")  # slim_id
_ALIVE_FLAG = 1 << 16


class Slim:
    """The answers are those of plain tskit for a tree sequence that SLiM did not make."""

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
