"""The variants of a data set: its records before any population or projection is chosen.

Whether a site is biallelic, too heterozygous or called often enough depends on the populations. So
records are stored before those filters, and each view passes them through the filters again.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from afs.data.layout import LocusLayout, Regions
from afs.data.length import NEIGHBOUR_BASES
from afs.data.options import SpectrumOptions
from afs.data.polarization import Polarizer
from afs.files.archive import ArchiveWriter, read_chunks
from afs.sites.locus import Intervals
from afs.sites.merging import MergedSites, by_name
from afs.sites.populations import drop_fixed
from afs.sites.records import (
    COUNT_COLUMNS,
    GENOTYPE_COLUMNS,
    POSITION_BITS,
    Fate,
    Records,
    compact,
    take,
)

_COLUMNS = ("fate", "alleles", "reference", "alternate", "ancestral", "flanks", "part", "key")
_PREFIX = "variant_"
# The options that act on stored variants. The others have left their mark on the records.
_OPTIONS = (
    *("length", "one_per_locus", "seed", "min_minor_count", "max_heterozygosity"),
    *("by_individuals", "low_depth", "transversions", "ts_tv"),
)
_INTERVALS = ("mask", "exclude", "inside")


class Recipe(NamedTuple):
    """All that counting needs besides the variants, with no other file to read."""

    options: SpectrumOptions
    regions: Regions
    polarizer: Polarizer

    def write(self, archive: ArchiveWriter, sites: MergedSites) -> None:
        """Close a data set's chunks of variants with one of intervals, and describe them."""
        options, regions, (source, fidelity, warnings, *_) = self
        sets = {name: each for name in _INTERVALS if (each := getattr(regions, name))}
        archive.description["windows"] = archive.description["chunks"]
        archive.append({name: np.array([each.starts, each.ends]) for name, each in sets.items()})
        archive.description["variants"] = {
            "files": sites.files,
            "options": {name: getattr(options, name) for name in _OPTIONS},
            "loci": None if options.has_loci_file else options.loci,
            "regions": [regions.contigs, regions.loci, regions.warnings],
            "intervals": list(sets),
            "polarizer": [source, None if fidelity is None else np.nan_to_num(fidelity), warnings],
        }

    @staticmethod
    def read(path: Path, description: dict[str, Any]) -> "Recipe":
        stored = description["variants"]
        (bounds,) = read_chunks(path, [description["windows"]], stored["intervals"])
        sets = (Intervals(*bounds[name]) if name in bounds else None for name in _INTERVALS)
        source, fidelity, warnings = stored["polarizer"]
        return Recipe(
            SpectrumOptions(loci=stored["loci"], **stored["options"]),
            Regions(*stored["regions"], *sets),
            Polarizer(source, fidelity and np.array(fidelity), warnings),
        )


def pack_variants(records: Records, layout: LocusLayout) -> Records:
    """The stored columns of a window's unmasked records, or none if all are masked.

    Genotypes are moved out of `records`, and stored for SNPs alone. `row` is each SNP's among them.
    """
    stored = layout.unmasked(records["key"])
    if not stored.any():
        return {}
    snps = stored & (records["fate"] == Fate.KEPT)
    records["row"] = snps.cumsum(dtype=np.int32) - 1
    genotypes = {name: records.pop(name)[snps] for name in GENOTYPE_COLUMNS if name in records}
    if layout.counts_sites:  # the check of the sites beside SNPs must see which are masked
        reach = NEIGHBOUR_BASES
        stored = np.convolve(stored, np.ones(2 * reach + 1, bool))[reach:-reach]
    columns = {n: records[n] for n in (*_COLUMNS, *COUNT_COLUMNS, "reads") if n in records}
    columns = compact(take(columns, np.flatnonzero(stored)))
    # So that `row` can be found again from the fates.
    columns["fate"][~snps[stored] & (columns["fate"] == Fate.KEPT)] = Fate.MASKED
    columns["key"] = np.diff(columns["key"], prepend=0)  # small numbers compress well
    return {_PREFIX + name: column for name, column in columns.items()} | genotypes


class StoredVariants(MergedSites):
    """A data set's variants, which stand in for the sites files that they came from."""

    def __init__(self, path: Path, description: dict[str, Any]) -> None:
        self._path, self._stored = path, description
        self._describe(description["variants"]["files"])

    def windows(
        self,
        populations: Sequence[str],
        samples: Sequence[str] = (),
        read: Sequence[str] = (),
        files: Sequence[int] | None = None,
    ) -> Iterator[Records]:
        """As if only these populations had been read. Genotypes stay in the file."""
        self.conflicts, held = 0, self._stored["populations"]
        names = [*_COLUMNS, *COUNT_COLUMNS, *(["reads"] if read else [])]
        chunks = range(self._stored["windows"])
        for chunk in read_chunks(self._path, chunks, [_PREFIX + name for name in names]):
            records = {name: chunk[_PREFIX + name] for name in names}
            records["key"], fate = records["key"].cumsum(), records["fate"]
            records["row"] = (fate == Fate.KEPT).cumsum(dtype=np.int32) - 1
            records["position"] = records["key"] & ((1 << POSITION_BITS) - 1)
            records["file"] = np.zeros(len(fate), np.int32)
            self._select(records, held, populations)
            if read:
                records["reads"] = by_name(records["reads"], self.members(*held), read, 0)
            # A line's further allele has a record only if a sample that was read carries it.
            carried = records["count"].any(axis=1)
            if self.by_outgroup:
                carried |= records["ancestral"] == records["alternate"]
                fate[fate == Fate.OUTGROUP_ONLY] = Fate.KEPT
                drop_fixed(records)
            yield take(records, np.flatnonzero(carried | ~records["part"]))
