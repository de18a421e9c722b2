"""Which bases were sequenced, and how they divide into loci."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from afs.data.length import LISTED_SITES, LOCI, MASK
from afs.data.options import DEFAULT_BLOCK, SpectrumOptions
from afs.errors import InputError, option
from afs.files.text import PathLike
from afs.sites.bed import BedRecord, callable_regions, covered_regions, read_bed, uncallable_regions
from afs.sites.locus import (
    Intervals,
    Locus,
    LocusSpan,
    as_intervals,
    contig_hulls,
    merge_overlaps,
    named_loci,
)
from afs.sites.merging import ContigRange, MergedSites
from afs.sites.populations import few
from afs.sites.records import MAX_POSITION, POSITION_BITS, Fate, Records, position_keys

SPAN, GIVEN = "span of the records", "given"  # two of the sources of a length
# Without positions, SNPs are cut into this many loci: enough to resample, and of a genome, each
# far longer than linkage reaches.
_RUNS = 100
_MOST_IDS_PER_LOCUS = 1.05  # on average; above this, thinning loses SNPs worth a warning
_MAX_BLOCKS = 1_000_000  # each is a Python object, so more would take gigabytes
# A contig in a BED file but not in the data was sequenced and had no variant, unless at the
# density of the others it should have had this many records.
_RECORDS_TO_MISS = 50
# The share of the stretches in files of variants alone that files of invariant sites must span.
_LEAST_SPANNED = 0.9
_FILE_SUFFIXES = re.compile(r"(\.(vcf|bcf|b?gz|txt|tsv|csv|ms|out|trees))+$", re.IGNORECASE)


class Regions(NamedTuple):
    """What the BED files said. A data set stores it, so that views need not read them again.

    `contigs` are those without records, `inside` the bases of `loci`, and `warnings` the files'.
    """

    contigs: Sequence[str] = ()
    loci: Sequence[Sequence[Any]] = ()
    warnings: Sequence[str] = ()
    mask: Intervals | None = None
    exclude: Intervals | None = None
    inside: Intervals | None = None


class LocusLayout:
    """The loci of merged sites, with their callable lengths, under the masks.

    `length_source` says where the lengths come from; it is None if they are only spans of records.
    `counts_sites` says that they are counted from VCFs that list invariant sites too.
    """

    def __init__(self, sites: MergedSites, options: SpectrumOptions, earlier: Regions) -> None:
        self._sites, self._length, loci = sites, options.length, options.loci
        self._contigs = list(sites.contigs)
        self._absent: dict[str, int] = {}
        self.warnings: list[str] = []
        self.length_source: str | None = None

        masked = bool(options.mask) or earlier.mask is not None
        self.counts_sites = self._length is None and self._lists_all_sites(needed=not masked)
        declared = self._length == "contigs"
        self._empty = list(self._empty_contigs()) if declared and not masked else []
        self._all_sequenced = declared or sites.all("whole_contigs")
        sequenced = self._whole_contigs() if self._all_sequenced else _covered(sites.ranges)
        if self._all_sequenced and sites.all("in_bases"):
            self.length_source = "contig lengths"
        if self._length == "span":
            self.length_source = SPAN

        self.regions = regions = self._read_regions(options, earlier)
        self.warnings += regions.warnings
        self._allowed = Intervals(np.array([0]), np.array([np.iinfo(np.int64).max]))
        if regions.mask is not None:
            self._allowed = sequenced = regions.mask
        if regions.inside is not None:
            sequenced = regions.inside.without(self._allowed.complement())
        if masked or regions.inside is not None:
            self.length_source, self._all_sequenced = MASK if masked else LOCI, True

        if isinstance(loci, int) and (unplaced := [f for f in sites.files if f["in_runs"]]):
            if loci == DEFAULT_BLOCK:
                loci = -(-sum(file["records"] for file in unplaced) // _RUNS)
            self.warnings.append(
                f"{unplaced[0]['input']['name']} has no positions, so its loci are runs of "
                f"{loci:,} SNPs, which must be in the genome's order. {option('loci')} sets "
                "another number."
            )
        if isinstance(loci, int) or loci in ("contigs", "genes"):
            spans = list(self._blocks(sequenced, loci if isinstance(loci, int) else None))
        elif loci == "files":
            spans = [*self._files(sequenced), *self._empty]
        elif loci == "ids":
            spans = self._named_by_ids(sequenced)
        else:
            spans = [LocusSpan(*span) for span in regions.loci]
        for lost in filter(
            None, [regions.exclude, as_intervals(sites.gaps) if sites.gaps else None]
        ):
            self._allowed, sequenced = self._allowed.without(lost), sequenced.without(lost)

        self._spans = merge_overlaps(spans)
        if len(self._spans) < len(spans):
            self.warnings.append(
                f"Overlapping loci were joined, which leaves {len(self._spans):,} of "
                f"{len(spans):,}."
            )
        self._loci = as_intervals(self._spans)
        self._bases = sequenced.covered(self._loci.starts, self._loci.ends).astype(float)
        self._even = loci == "ids" and not self._all_sequenced
        if options.one_per_locus and not (loci == "ids" or options.has_loci_file):
            self._check_thinning()

    def __len__(self) -> int:
        return len(self._spans)

    def put_first(self, warnings: Sequence[str]) -> None:
        """Warnings that lead the others, here and in every view of a data set."""
        self.regions = self.regions._replace(warnings=[*warnings, *self.regions.warnings])

    def starts(self) -> list[tuple[str, int]]:
        """Each locus's contig and start."""
        return [(self._sites.contig_key(self._contigs[s.contig]), s.start) for s in self._spans]

    def contigs_of(self, chosen: np.ndarray) -> set[int]:
        """The contigs of the loci that are `chosen`."""
        return set((self._loci.starts[chosen] >> POSITION_BITS).tolist())

    def unmasked(self, keys: np.ndarray) -> np.ndarray:
        """Whether each of these ascending positions passes the masks, and any BED file of loci."""
        passed = self._allowed.find_sorted(keys) >= 0
        inside = self.regions.inside
        return passed if inside is None else passed & (inside.find_sorted(keys) >= 0)

    def assign(self, records: Records) -> None:
        """Add the `locus` column to sorted records, and drop those masked or in no locus."""
        keys, fate = records["key"], records["fate"]
        locus = records["locus"] = self._loci.find_sorted(keys)
        outside = locus < 0
        if self.regions.inside is not None:
            outside |= self.regions.inside.find_sorted(keys) < 0
        first = fate != Fate.DUPLICATE
        fate[first & outside] = Fate.OUTSIDE_LOCI
        fate[first & (self._allowed.find_sorted(keys) < 0)] = Fate.MASKED

    def finish(self, records: np.ndarray, called: np.ndarray) -> tuple[np.ndarray, list[Locus]]:
        """The indices of the loci that were sequenced, and those loci.

        Takes each locus's number of `records`, and of sites with enough calls.
        """
        bases = self._bases
        used = (records > 0) | ((bases > 0) & self._all_sequenced)
        used &= ~self._never_read(records, used)
        if self.counts_sites:
            bases, self.length_source = called.astype(float), LISTED_SITES
            used = bases > 0
        elif isinstance(self._length, int | float):
            # RAD loci are of one size, however far apart their SNPs are.
            bases = np.minimum(bases, 1) if self._even else bases
            bases, self.length_source = bases * self._length / bases[used].sum(), GIVEN
        indices = np.flatnonzero(used)
        loci, names = [], set()
        for index in indices.tolist():
            contig, start, end, name, rate, _ = self._spans[index]
            if name in names:
                name = f"{name} ({self._contigs[contig]}:{start + 1})"
            names.add(name)
            loci.append(
                Locus(name, self._contigs[contig], max(start, 0), end, float(bases[index]), rate)
            )
        return indices, loci

    def _lists_all_sites(self, *, needed: bool) -> bool:
        """Invariant sites may be in files of their own, if those span the other files' records."""
        listing = [file["all_sites"] for file in self._sites.files]
        if not any(listing) or self._sites.all("all_sites"):
            return any(listing)
        spanned, variants = (
            _covered(each for each in self._sites.ranges if listing[each.file] == kind)
            for kind in (True, False)
        )
        shared = spanned.covered(variants.starts, variants.ends).sum()
        if shared >= _LEAST_SPANNED * (variants.ends - variants.starts).sum():
            return True
        if needed:
            names = [file["input"]["name"] for file in self._sites.files if not file["all_sites"]]
            self.warnings.append(
                f"Some files list invariant sites, but not for all that {few(names)} cover, so "
                "the sites do not give the length. Add those that are missing, or a mask."
            )
        return False

    def _never_read(self, records: np.ndarray, used: np.ndarray) -> np.ndarray:
        """The loci on contigs in a BED file or a header that cannot have been in the input."""
        contig = self._loci.starts >> POSITION_BITS
        absent = contig >= len(self._sites.contigs)
        expected = self._bases * records.sum() / max(self._bases[records > 0].sum(), 1)
        if (empty := used & ~absent & (records == 0) & (expected > _RECORDS_TO_MISS)).any():
            self.warnings.append(
                f"{empty.sum():,} long loci have no records, yet their "
                f"{self._bases[empty].sum():,.0f} bases count in the length. If the input does not "
                "cover them, take them out of the mask or the loci."
            )
        if not (np.bincount(contig[absent], expected[absent]) > _RECORDS_TO_MISS).any():
            return np.zeros_like(absent)
        # The input covers only part of the BED file, so its short contigs are suspect too.
        names = [self._contigs[index] for index in np.unique(contig[absent])]
        self.warnings.append(
            f"{len(names):,} contigs in the {'header' if self._empty else 'BED files'} have no "
            f"records ({few(names)}), so their "
            f"{self._bases[absent].sum():,.0f} bases are not counted in the length."
        )
        return absent

    def _whole_contigs(self) -> Intervals:
        lengths = self._sites.contig_lengths
        for covered in self._sites.ranges:
            if covered.contig not in lengths:
                raise InputError(
                    f"The length of the contig {self._contigs[covered.contig]!r} is not in the "
                    "input's header. Give the length as a number, or a mask."
                )
        ranges = self._sites.ranges
        spans = ((r.contig, min(0, r.first - 1), max(lengths[r.contig], r.last)) for r in ranges)
        return as_intervals([*spans, *self._empty])

    def _empty_contigs(self) -> Iterator[LocusSpan]:
        """The contigs that a header declares, and that have no record in any file."""
        for file in self._sites.files:
            for name, length in file["empty_contigs"].items():
                if length and not self._find_contigs(name):
                    yield LocusSpan(self._add_contig(name), 0, length, name)

    def _find_contigs(self, name: str) -> list[int]:
        absent = self._absent.get(self._sites.contig_key(name))
        return self._sites.find_contigs(name) if absent is None else [absent]

    def _add_contig(self, name: str) -> int:
        self._absent[self._sites.contig_key(name)] = len(self._contigs)
        self._contigs.append(name)
        return len(self._contigs) - 1

    def _read_regions(self, options: SpectrumOptions, earlier: Regions) -> Regions:
        """`earlier`, with the BED files that the options name. New loci stay within the earlier."""
        contigs, loci, _, mask, exclude, inside = earlier
        warnings = list(earlier.warnings)
        for name in contigs:
            if not self._find_contigs(name):
                self._add_contig(name)
        path: PathLike
        for path in options.masks:
            lines = callable_regions(
                covered_regions(read_bed(path), path, warnings), path, warnings
            )
            bases = as_intervals((c, r.start, r.end) for c, r in self._located(path, lines))
            shared = bases if mask is None else bases.without(mask.complement())
            if mask is not None and not len(shared.starts):
                raise InputError(
                    f"{path} has no base in common with the masks before it, and a base is "
                    "callable only if it is in all. If they are parts of one mask, such as its "
                    "chromosomes, join them into one file."
                )
            mask = shared
        if options.has_loci_file:
            path, column = str(options.loci), options.rate_column
            lines = callable_regions(read_bed(path, rates=True, rate_column=column), path, warnings)
            loci, bases = named_loci(self._located(path, lines))
            if column is not None and all(span.rate is None for span in loci):
                raise InputError(f"{path} has no rates in column {column}. Count columns from 1.")
            inside = bases if inside is None else bases.without(inside.complement())
        if options.exclude:
            exclude = as_intervals(self._excluded(options))
        absent = self._contigs[len(self._sites.contigs) :]
        return Regions(absent, loci, warnings, mask, exclude, inside)

    def _excluded(self, options: SpectrumOptions) -> Iterator[tuple[int, int, int]]:
        for path in options.excluded_files:
            located = self._located(path, uncallable_regions(read_bed(path)), adds_contigs=False)
            yield from ((contig, line.start, line.end) for contig, line in located)
        key, unplaced = self._sites.contig_key, self._sites.unplaced_contigs()
        declared = {key(name) for file in self._sites.files for name in file["empty_contigs"]}
        for given in options.excluded_contigs:
            for name in [given] if self._find_contigs(given) else map(str.strip, given.split(",")):
                found = self._find_contigs(name) + (unplaced if name == "0" else [])
                if not found and key(name) not in declared:
                    raise InputError(
                        f"{option('exclude')}: {name!r} is neither a file nor a contig of the "
                        f"data, which has {few(self._sites.contigs, 30)}. Check the spelling."
                    )
                yield from ((contig, -1, MAX_POSITION) for contig in found)

    def _located(
        self, path: PathLike, lines: Iterable[BedRecord], *, adds_contigs: bool = True
    ) -> Iterator[tuple[int, BedRecord]]:
        """Each line with its contig's index. Callable regions may add contigs without records."""
        names: dict[str, list[int]] = {}
        for line in lines:
            if line.contig not in names:
                found = self._find_contigs(line.contig)
                if adds_contigs and not found:
                    found = [self._add_contig(line.contig)]
                names[line.contig] = found
            for index in names[line.contig]:
                yield index, line
        if not any(map(self._sites.find_contigs if adds_contigs else self._find_contigs, names)):
            raise InputError(
                f"{path} has no contig in common with the data: it has {few(names)}, and the data "
                f"{few(self._sites.contigs)}. Use a BED file for the same assembly."
            )

    def _blocks(self, sequenced: Intervals, size: int | None) -> Iterator[LocusSpan]:
        """Each contig's sequenced stretch, cut at the multiples of `size`."""
        hulls = contig_hulls(sequenced)
        if size and sum((end - start) // size for start, end in hulls.values()) > _MAX_BLOCKS:
            raise InputError(
                f"Blocks of {size:,} bases make over {_MAX_BLOCKS:,} loci. Choose larger blocks."
            )
        for contig, (start, end) in hulls.items():
            cuts = range((max(start, 0) // size + 1) * size, end, size) if size else ()
            for low, high in zip([start, *cuts], [*cuts, end], strict=True):
                name = self._contigs[contig]
                yield LocusSpan(contig, low, high, f"{name}:{low + 1}-{high}" if cuts else name)

    def _named_by_ids(self, sequenced: Intervals) -> list[LocusSpan]:
        """The loci in the ID column. Where it is known what was sequenced, they take all of it."""
        for file in self._sites.files:
            name, named = file["input"]["name"], file["locus_ids"]
            if file["snps"] and (named is None or 2 * named["unnamed"] > file["snps"]):
                raise InputError(
                    f"Most SNPs of {name} have no ID that names a locus, as Stacks' 12:34:+ or "
                    f"12_34 and ipyrad's loc12_pos34 do. Give {option('loci')} contigs, a block "
                    "size or a BED file."
                )
            if named and named["unnamed"]:
                self.warnings.append(
                    f"{named['unnamed']:,} variants of {name} have no ID that names a locus. They "
                    "count only where a locus or a mask covers them."
                )
        spans = [LocusSpan(c, a - 1, b, f"locus {n}") for c, n, a, b in self._sites.locus_ids()]
        if not (spans and (self._all_sequenced or self.counts_sites)):
            return spans
        spans = merge_overlaps(spans)
        own = as_intervals(spans)
        wide = Intervals(*sequenced.widen(own.starts, own.ends))
        spans = [LocusSpan(*at, old.name) for at, old in zip(_as_bed(wide), spans, strict=True)]
        rest = _as_bed(sequenced.without(wide))
        return spans + [LocusSpan(c, a, b, f"{self._contigs[c]}:{a + 1}-{b}") for c, a, b in rest]

    def _check_thinning(self) -> None:
        """Warn if the IDs name loci, and those in use hold several of them each."""
        named = as_intervals((c, a - 1, b) for c, _, a, b in self._sites.locus_ids())
        homes = self._loci.find(named.starts)
        own, used = np.count_nonzero(homes >= 0), len(set(homes.tolist()) - {-1})
        if own > _MOST_IDS_PER_LOCUS * used:
            self.warnings.append(
                f"The ID column names {own:,} loci, as Stacks and ipyrad do, but one SNP is kept "
                f"for each of {used:,} larger ones. For one in each of those that it names, give "
                f"{option('loci', 'ids')}."
            )

    def _files(self, sequenced: Intervals) -> Iterator[LocusSpan]:
        """What each file covers on each contig, widened to the sequenced intervals at its ends."""
        file, contig, first, last = np.array(self._sites.ranges).T
        lows, highs = position_keys(contig, first), position_keys(contig, last + 1)
        if self._all_sequenced:
            lows, highs = sequenced.widen(lows, highs)
        origin = position_keys(contig, 1)
        for number, index, start, end in np.c_[
            file, contig, lows - origin, highs - origin
        ].tolist():
            stored = self._sites.files[number]
            name = _FILE_SUFFIXES.sub("", stored["input"]["name"])
            if len(stored["contigs"]["name"]) > 1:
                name = f"{name} {self._contigs[index]}"
            yield LocusSpan(index, start, end, name)


def _as_bed(intervals: Intervals) -> list[tuple[int, int, int]]:
    """Each interval's contig, and its BED start and end."""
    origin = position_keys(contig := intervals.starts >> POSITION_BITS, 1)
    columns = (contig, intervals.starts - origin, intervals.ends - origin)
    return list(zip(*(column.tolist() for column in columns), strict=True))


def _covered(ranges: Iterable[ContigRange]) -> Intervals:
    return as_intervals((each.contig, each.first - 1, each.last) for each in ranges)
