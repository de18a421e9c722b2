"""Several sites files as one sorted stream, in which each site counts once."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from typing import Any, NamedTuple, NoReturn

import numpy as np

from afs.errors import InputError
from afs.files.archive import read_chunks, read_description
from afs.files.text import PathLike
from afs.sites import genotype_sample
from afs.sites.divided import Division, find_partners
from afs.sites.locus import as_intervals
from afs.sites.partial_panels import judge_lacks
from afs.sites.populations import few
from afs.sites.reading import FORMAT, FORMAT_VERSION
from afs.sites.records import (
    COUNT_COLUMNS,
    GENOTYPE_COLUMNS,
    JOINING_SAMPLES,
    MARKS_PER_WINDOW,
    NO_BASE,
    NO_CALL,
    OWN_SITE,
    UNPLACED,
    Fate,
    Records,
    chunk_rows,
    concatenate,
    contig_key,
    holds_snp,
    pad_ploidy,
    position_keys,
    take,
)

_COLUMNS = (
    *("contig", "position", "fate", "alleles", "reference", "alternate", "ancestral", "flanks"),
    *("called", "count"),
)
_LACKING_IN_VERSION_1: dict[str, Any] = {
    "optional_columns": [],
    "empty_contigs": {},
    "has_bases": True,
    "origins": [],
    "diploids_only": False,
    "has_reads": False,
    "shallow": False,
}
_LACKING_IN_VERSION_2: dict[str, Any] = {
    "companions": [],
    "knows_reference": True,
    "in_runs": False,
    "locus_ids": None,
    "lacks": None,
}


class ContigRange(NamedTuple):
    """The positions `first` to `last` that one file covers on one contig."""

    file: int
    contig: int
    first: int
    last: int


class MergedSites:
    """The union of sites files. Contigs, populations and samples are matched by name."""

    def __init__(self, paths: Sequence[PathLike]) -> None:
        if not paths:
            raise InputError("There are no input files. Name at least one.")
        self._paths = list(paths)
        described = (read_description(path, FORMAT, FORMAT_VERSION) for path in paths)
        self._describe([_LACKING_IN_VERSION_1 | file for file in described])

    def _describe(self, files: list[dict[str, Any]]) -> None:
        self.files = [_LACKING_IN_VERSION_2 | file for file in files]
        self.by_outgroup = any(file["ancestral"] == "outgroup samples" for file in files)
        self.contigs: list[str] = []
        self.contig_lengths: dict[int, int] = {}
        self.ranges: list[ContigRange] = []
        # Repeats of a site that differ from the record that was kept, in the latest pass.
        self.conflicts = 0
        self._ambiguous = set().union(*map(_ambiguous_contigs, self.files))
        self._contig_indices = self._unite_contigs()
        self.gaps = [
            (int(indices[contig]), start, end)
            for file, indices in zip(self.files, self._contig_indices, strict=True)
            for contig, start, end in file.get("gaps", ())
        ]
        # For each population, the most copies called at any site.
        self.copies: dict[str, int] = {}
        self.samples: dict[str, str] = {}
        for file in self.files:
            for name, copies in zip(file["populations"], file["copies"], strict=True):
                self.copies[name] = max(copies, self.copies.get(name, 0))
            self.samples.update(zip(file["samples"], file["sample_populations"], strict=True))
        panels = [frozenset(file["samples"] or file["populations"]) for file in self.files]
        distinct = list(dict.fromkeys(panels))
        self._panels = np.array([distinct.index(panel) for panel in panels])
        self._division = division = self._divide(len(distinct))
        if division:
            self.copies = {name: division.copies(name) for name in self.copies}
        joined = [bool(division and division.has_partner(n)) for n in range(len(self.files))]
        judge_lacks(self.files, joined)

    def _divide(self, panels: int) -> Division | None:
        """How the files divide the samples between them, if they do."""
        if panels == 1:
            return None
        samples, spans = [frozenset[str]()] * panels, [list[Any]() for _ in range(panels)]
        for each in self.ranges:
            spans[self._panels[each.file]].append((each.contig, each.first - 1, each.last))
        for file, panel in zip(self.files, self._panels, strict=True):
            samples[panel] = frozenset(file["samples"])
        partners = find_partners(samples, list(map(as_intervals, spans)))
        if partners.any() and self.by_outgroup:
            # Each file has dropped the SNPs that do not vary among its own samples.
            raise InputError(
                "Files that divide the samples cannot be polarized by outgroup samples. If they "
                "have the same sites or list all, join them with `bcftools merge`."
            )
        return Division(self.files, self._panels, partners) if partners.any() else None

    def total(self, count: str) -> int:
        return sum(file[count] for file in self.files)

    def all(self, quality: str) -> bool:
        """Whether every file that covers anything has this quality."""
        return all(file[quality] for file in self.files if file["contigs"]["name"])

    def find_contigs(self, name: str) -> list[int]:
        """The contigs that a BED or FASTA file means by this name."""
        return self._by_name.get(self.contig_key(name), [])

    def contig_key(self, name: str) -> str:
        """One spelling for `chr1` and `1`, unless some file has both."""
        return name if (key := contig_key(name)) in self._ambiguous else key

    def unplaced_contigs(self) -> list[int]:
        """Those that stand for markers without a position."""
        return [index for index, name in enumerate(self.contigs) if name.startswith(UNPLACED)]

    def locus_ids(self) -> Iterator[tuple[int, int, int, int]]:
        """The contig, number, and first and last position of each locus that a file's IDs name."""
        for file, indices in zip(self.files, self._contig_indices, strict=True):
            if file["locus_ids"]:
                contig, *others = file["locus_ids"]["spans"]
                yield from zip(indices[contig].tolist(), *others, strict=True)

    def members(self, *populations: str) -> list[str]:
        """The samples of these populations, one population after another."""
        homes = self.samples.items()
        return [sample for name in populations for sample, home in homes if home == name]

    def sharing_contigs(self, file: int) -> list[int]:
        """This file, and all that are joined to it by contigs that they share."""
        files, found = list[int](), [file]
        while found != files:
            files, contigs = found, {each.contig for each in self.ranges if each.file in found}
            found = sorted({file, *(each.file for each in self.ranges if each.contig in contigs)})
        return files

    def origins(self, population: str) -> list[str]:
        """Where a population is in the inputs that have no samples."""
        pairs = (zip(f["origins"], f["populations"], strict=False) for f in self.files)
        return list(dict.fromkeys(where for where, name in chain(*pairs) if name == population))

    def windows(
        self,
        populations: Sequence[str],
        samples: Sequence[str] = (),
        read: Sequence[str] = (),
        files: Sequence[int] | None = None,
    ) -> Iterator[Records]:
        """The records of these `files`, or of all, in order of position. They have a `key` column,
        the genotypes of `samples`, and the reads of `read`. Pass each through `resolve`."""
        self.conflicts, rows = 0, chunk_rows(len(populations), len(samples) + len(read))
        chunks, bounds = self._plan(rows, range(len(self.files)) if files is None else files)
        lowest, highest = chunks[:, 2], chunks[:, 3]
        for low, high in pairwise(bounds):
            pieces = []
            for file, chunk, _, _ in chunks[(lowest < high) & (highest >= low)].tolist():
                pieces.append(self._load(file, chunk, low, high, populations, samples, read))
            records = concatenate(pieces)
            if (records["key"][1:] < records["key"][:-1]).any():
                records = take(records, records["key"].argsort(kind="stable"))
            if self._division and len(records["key"]):
                if clash := self._division.clashes(records):
                    self._refuse_clash(records, *clash)
                records = self._division.join(records)
            yield records

    def genotype_sample(self, file: int) -> Records:
        """The SNPs that one file keeps for the screen of samples, with a `key` column."""
        (snps,) = read_chunks(self._paths[file], [genotype_sample.CHUNK], genotype_sample.COLUMNS)
        contig = self._contig_indices[file].take(snps.pop("contig"))
        return snps | {"key": position_keys(contig, snps.pop("position"))}

    def _unite_contigs(self) -> list[np.ndarray]:
        known: dict[tuple[str, str], int] = {}
        self._by_name: dict[str, list[int]] = {}
        indices = []
        for number, file in enumerate(self.files):
            owner = file["input"]["sha256"] if file["independent"] else ""
            own = []
            columns = (file["contigs"][column] for column in ("name", "first", "last", "length"))
            for name, first, last, length in zip(*columns, strict=True):
                index = known.setdefault((owner, self.contig_key(name)), len(known))
                if index == len(self.contigs):
                    namesakes = self._by_name.setdefault(self.contig_key(name), [])
                    self.contigs.append(f"{name} (file {number + 1})" if namesakes else name)
                    namesakes.append(index)
                if length:
                    self.contig_lengths[index] = length
                if file["whole_contigs"]:
                    first, last = 1, max(length, last)
                self.ranges.append(ContigRange(number, index, first, last))
                own.append(index)
            indices.append(np.array(own, np.int32))
        return indices

    def _plan(self, rows: int, files: Sequence[int]) -> tuple[np.ndarray, list[int]]:
        """Each chunk's file, number and range of keys; and keys that cut windows of `rows`."""
        stride = max(1, rows // MARKS_PER_WINDOW)
        chunks, marks, seen = [], [np.empty(0, np.int64)], 0
        for file in files:
            numbers = range(self.files[file]["chunks"])
            stored = read_chunks(self._paths[file], numbers, ("contig", "position"))
            for chunk, columns in enumerate(stored):
                contig = self._contig_indices[file].take(columns["contig"])
                # A stable sort is quickest on what is sorted already.
                keys = np.sort(position_keys(contig, columns["position"]), kind="stable")
                chunks.append((file, chunk, keys[0], keys[-1]))
                marks.append(keys[-seen % stride :: stride].copy())
                seen += len(keys)
        table = np.array(chunks, np.int64).reshape(-1, 4)
        if not chunks:
            return table, []
        inner = np.sort(np.concatenate(marks))[MARKS_PER_WINDOW::MARKS_PER_WINDOW]
        return table, sorted(map(int, {table[:, 2].min(), *inner, table[:, 3].max() + 1}))

    def _load(
        self,
        file: int,
        chunk: int,
        low: int,
        high: int,
        populations: Sequence[str],
        samples: Sequence[str],
        read: Sequence[str],
    ) -> Records:
        """A chunk's records with keys from `low` up to `high`, in the common layout."""
        stored = self.files[file]
        names = [*_COLUMNS, *stored["optional_columns"], *(GENOTYPE_COLUMNS if samples else ())]
        (records,) = read_chunks(self._paths[file], [chunk], [*names, "reads"] if read else names)
        records["contig"] = self._contig_indices[file].take(records["contig"])
        keys = records["key"] = position_keys(records["contig"], records["position"])
        rows = np.flatnonzero((low <= keys) & (keys < high))
        adjoining = len(rows) and rows[-1] - rows[0] < len(rows)  # as in a sorted file
        records = take(records, slice(rows[0], rows[-1] + 1) if adjoining else rows)
        records["file"] = np.full(len(records["key"]), file, np.int32)
        records.setdefault("part", np.zeros(len(records["key"]), bool))
        records.setdefault("heterozygous", np.zeros_like(records["called"]))
        self._select(records, stored["populations"], populations)
        if read:
            records["reads"] = by_name(records["reads"], stored["samples"], read, 0)
        if samples:
            genotypes = by_name(records["genotypes"], stored["samples"], samples, NO_CALL)
            records["genotypes"] = pad_ploidy(genotypes, max(f["ploidy"] for f in self.files))
        return records

    @staticmethod
    def _select(records: Records, held: Sequence[str], populations: Sequence[str]) -> None:
        """Keep the counts of `populations`, in that order, among those `held`."""
        for name in COUNT_COLUMNS:
            records[name] = by_name(records[name], held, populations, 0).astype(np.int32, order="F")

    def resolve(self, records: Records) -> Records:
        """Decide among the records of a window that share a position."""
        same = records["key"][1:] == records["key"][:-1]
        if not same.any():
            return records
        self._check_same_samples(records, np.flatnonzero(same) + 1)
        rows = np.flatnonzero(np.r_[same, False] | np.r_[False, same])
        resolved, parts, conflicts = _one_per_site(
            take(records, rows), by_outgroup=self.by_outgroup
        )
        self.conflicts += conflicts
        for name, column in resolved.items():
            records[name][rows] = column
        if parts.any():
            return take(records, np.delete(np.arange(len(same) + 1), rows[parts]))
        return records

    @property
    def divide_samples(self) -> bool:
        return self._division is not None

    def check_joined(self, records: Records) -> None:
        """Refuse a site that some samples' files lack, unless the masks have dropped it."""
        if self._division and "lacking" in records:
            self._division.refuse_lacking(records, self.contigs)

    def _check_same_samples(self, records: Records, rows: np.ndarray) -> None:
        files = records["file"]
        for row in rows[self._panels[files[rows]] != self._panels[files[rows - 1]]][:1]:
            self._refuse_clash(records, row - 1, row)

    def _refuse_clash(self, records: Records, *rows: int) -> NoReturn:
        first, second = (self.files[records["file"][row]] for row in rows)
        remedy = f"Counts cannot be joined by position: {JOINING_SAMPLES}"
        if shared := [name for name in first["samples"] if name in second["samples"]]:
            remedy = f"Both have {few(shared)}: give each sample's calls at a site in one file."
        raise InputError(
            f"{first['input']['name']} and {second['input']['name']} both hold "
            f"{self.contigs[records['contig'][rows[0]]]}:{records['position'][rows[0]]}, but for "
            f"different samples. {remedy}"
        )


def _ambiguous_contigs(file: dict[str, Any]) -> set[str]:
    """The keys that stand for several of one file's contigs."""
    keys = Counter(map(contig_key, [*file["contigs"]["name"], *file["empty_contigs"]]))
    return {key for key, names in keys.items() if names > 1}


def by_name(
    array: np.ndarray, held: Sequence[str], wanted: Sequence[str], absent: Any
) -> np.ndarray:
    """Rearrange axis 1 from the names `held` to those `wanted`."""
    index = {name: column for column, name in enumerate(held)}
    columns = np.array([index.get(name, -1) for name in wanted], int)
    arranged = array.take(columns, axis=1)
    arranged[:, columns < 0] = absent
    return arranged


def _one_per_site(records: Records, *, by_outgroup: bool) -> tuple[Records, np.ndarray, int]:
    """Let one record stand for each site, judged by the alleles that the chosen samples carry.

    Returns the records in order of position, those to discard because they were only parts of a
    line, and the number of repeats whose genotypes differ.
    """
    marker = np.where(records["alleles"] // OWN_SITE == 1, records["alleles"], 0)
    # Among records of the same alleles, one that can be used comes first.
    order = np.lexsort((records["fate"], records["alleles"], marker, records["key"]))
    records, marker = take(records, order), marker[order]
    fate, alleles, called, count = (records[n] for n in ("fate", "alleles", "called", "count"))
    first = np.r_[True, (np.diff(records["key"]) != 0) | (marker[1:] != marker[:-1])]
    site = first.cumsum() - 1

    def at_site(values: np.ndarray) -> np.ndarray:
        return np.bincount(site, values)[site]

    repeated = ~first & (alleles == np.roll(alleles, 1))
    compared = np.flatnonzero(repeated & (fate == Fate.KEPT))
    counts = np.hstack([called, count])
    conflicts = int((counts[compared] != counts[compared - 1]).any(axis=1).sum())

    variant = ~repeated & (alleles != 0)
    # A record with no calls cannot show that its allele is absent.
    carried = variant & (count.any(axis=1) | ~called.any(axis=1) | (fate == Fate.MULTIALLELIC))
    ranked = np.lexsort((~holds_snp(records), fate, ~carried, ~variant, repeated, site))
    rank = np.empty_like(ranked)
    rank[ranked] = np.arange(len(ranked)) - np.flatnonzero(first)[site]
    primary = ranked[first][site]
    if by_outgroup:
        # Each record sees only its own ALT, and reads an outgroup with any other allele as REF.
        ancestral = records["ancestral"]
        seen = variant & (ancestral == records["alternate"]) & (records["reference"] != NO_BASE)
        ancestral[primary[seen]] = ancestral[seen]

    # Where nobody has REF, two alternates make a SNP between them.
    second = carried & (rank == 1) & (at_site(carried) == 2) & (fate == Fate.KEPT)
    second &= ((count + count[primary] == called) & (called == called[primary])).all(axis=1)
    second &= records["reference"] == records["reference"][primary]
    records["reference"][primary[second]] = records["alternate"][second]
    multiallelic = carried & (at_site(carried & ~second) > 1) & (fate[primary] == Fate.KEPT)

    fate[variant & (rank > 0) & (fate <= Fate.OUTGROUP_ONLY)] = Fate.SPARE_ALLELE
    fate[multiallelic] = Fate.MULTIALLELIC
    fate[~variant & (rank > 0)] = Fate.DUPLICATE
    # Only the primary record keeps its ALT, so that a dropped site counts as one lost SNP.
    records["alternate"][rank > 0] = NO_BASE
    return records, rank >= at_site(~records["part"]), conflicts
