"""Which bases were surveyed, and how they divide into loci."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from afs.errors import InputError
from afs.files.text import PathLike
from afs.sites.bed import BedRecord, callable_regions, covered_regions, read_bed, uncallable_regions
from afs.sites.intervals import Intervals
from afs.sites.locus import Locus, LocusSpan, as_intervals, contig_hulls, merge_overlaps, named_loci
from afs.sites.merging import MergedSites
from afs.sites.populations import few
from afs.sites.records import POSITION_BITS, Fate, Records, position_keys

_MAX_BLOCKS = 1_000_000
# A contig in a BED file but not in the data was surveyed and had no variant, unless at the
# density of the others it should have had this many records.
_RECORDS_TO_MISS = 50
# The share of the stretches in files of variants alone that files of invariant sites must span.
_LEAST_SPANNED = 0.9
_FILE_SUFFIXES = re.compile(r"(\.(vcf|bcf|b?gz|txt|tsv|csv|ms|out|trees))+$", re.IGNORECASE)


class LocusLayout:
    """The loci of merged sites, with their callable lengths, under the masks.

    `length_source` says where the lengths come from; it is None if they are only spans of records.
    """

    def __init__(
        self,
        sites: MergedSites,
        *,
        loci: PathLike | int,
        mask: PathLike | None,
        exclude: PathLike | None,
        length: float | str | None,
        rate_column: int | None,
    ) -> None:
        self._sites, self._length = sites, length
        self._contigs = list(sites.contigs)
        self._absent: dict[str, int] = {}
        self._inside: Intervals | None = None
        self.warnings: list[str] = []
        self.length_source: str | None = None

        # Whether the length is counted from VCFs that list invariant sites too.
        self.counts_sites = length is None and self._lists_all_sites(mask is None)

        whole = sites.all("whole_contigs")
        self._empty = list(self._empty_contigs()) if length == "contigs" and mask is None else []
        self._all_surveyed = whole or length == "contigs"
        surveyed = self._whole_contigs() if self._all_surveyed else self._data_extents()
        if self._all_surveyed and sites.all("in_bases"):
            self.length_source = "contig lengths"
        if length == "span":
            self.length_source = "span of the records"
        self._allowed = Intervals(np.array([0]), np.array([np.iinfo(np.int64).max]))
        if mask is not None:
            self._allowed = surveyed = self._read_mask(mask, surveys=True)
            self.length_source, self._all_surveyed = "mask", True

        if isinstance(loci, int) or loci in ("contigs", "genes"):
            spans = list(self._blocks(surveyed, loci if isinstance(loci, int) else None))
        elif loci == "files":
            spans = [*self._files(surveyed), *self._empty]
        else:
            spans, regions = self._read_loci(loci, rate_column)
            surveyed = regions.without(self._allowed.complement())
            self._inside = regions
            self.length_source, self._all_surveyed = "loci" if mask is None else "mask", True
        if exclude is not None:
            excluded = self._read_mask(exclude, surveys=False)
            self._allowed, surveyed = self._allowed.without(excluded), surveyed.without(excluded)

        if sites.gaps:
            gaps = as_intervals(LocusSpan(*gap, "") for gap in sites.gaps)
            self._allowed, surveyed = self._allowed.without(gaps), surveyed.without(gaps)

        self._spans = merge_overlaps(spans)
        if len(self._spans) < len(spans):
            self.warnings.append(
                f"Overlapping loci were joined, which leaves {len(self._spans):,} of "
                f"{len(spans):,}."
            )
        self._loci = as_intervals(self._spans)
        self._bases = surveyed.covered(self._loci.starts, self._loci.ends).astype(float)

    def __len__(self) -> int:
        return len(self._spans)

    def places(self) -> list[tuple[str, int]]:
        """Each locus's contig and start."""
        return [(self._sites.contig_key(self._contigs[s.contig]), s.start) for s in self._spans]

    def assign(self, records: Records) -> None:
        """Add the `locus` column, and drop the records that are masked or in no locus.

        The records are in order of place.
        """
        keys, fate = records["key"], records["fate"]
        locus = records["locus"] = self._loci.find_sorted(keys)
        outside = locus < 0
        if self._inside is not None:
            outside |= self._inside.find_sorted(keys) < 0
        first = fate != Fate.DUPLICATE
        fate[first & outside] = Fate.OUTSIDE_LOCI
        fate[first & (self._allowed.find_sorted(keys) < 0)] = Fate.MASKED

    def finish(self, records: np.ndarray, called: np.ndarray) -> tuple[np.ndarray, list[Locus]]:
        """The indices of the loci that were surveyed, and those loci.

        Takes each locus's number of `records`, and of sites with enough calls.
        """
        bases = self._bases
        used = (records > 0) | ((bases > 0) & self._all_surveyed)
        used &= ~self._never_read(records, used)
        if self.counts_sites:
            bases, self.length_source = called.astype(float), "sites in the VCF"
            used = bases > 0
        elif isinstance(self._length, int | float):
            bases, self.length_source = bases * self._length / bases[used].sum(), "given"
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

    def _lists_all_sites(self, needed: bool) -> bool:
        """Invariant sites may be in files of their own, if those span the other files' records."""
        listing = [file["all_sites"] for file in self._sites.files]
        if not any(listing) or self._sites.all("all_sites"):
            return any(listing)
        spanned, variants = (
            as_intervals(
                LocusSpan(e.contig, e.first - 1, e.last, "")
                for e in self._sites.extents
                if listing[e.file] == kind
            )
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

    def _data_extents(self) -> Intervals:
        return as_intervals(
            LocusSpan(e.contig, e.first - 1, e.last, "") for e in self._sites.extents
        )

    def _whole_contigs(self) -> Intervals:
        lengths = self._sites.contig_lengths
        for extent in self._sites.extents:
            if extent.contig not in lengths:
                raise InputError(
                    f"The length of the contig {self._contigs[extent.contig]!r} is not in the "
                    "input's header. Give the length as a number, or a mask."
                )
        spans = (
            LocusSpan(e.contig, min(0, e.first - 1), max(lengths[e.contig], e.last), "")
            for e in self._sites.extents
        )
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

    def _placed(
        self, path: PathLike, regions: Iterable[BedRecord], surveys: bool
    ) -> Iterator[tuple[int, BedRecord]]:
        """Each region with its contig's index. A file that `surveys` may add contigs."""
        names: dict[str, list[int]] = {}
        for region in regions:
            if region.contig not in names:
                found = self._find_contigs(region.contig)
                if surveys and not found:
                    found = [self._add_contig(region.contig)]
                names[region.contig] = found
            for index in names[region.contig]:
                yield index, region
        if not any(map(self._sites.find_contigs if surveys else self._find_contigs, names)):
            raise InputError(
                f"{path} has no contig in common with the data: it has {few(names)}, and the data "
                f"{few(self._sites.contigs)}. Use a BED file for the same assembly."
            )

    def _read_mask(self, path: PathLike, *, surveys: bool) -> Intervals:
        regions = read_bed(path)
        if surveys:
            regions = covered_regions(regions, path, self.warnings)
            regions = callable_regions(regions, path, self.warnings)
        else:
            regions = uncallable_regions(regions)
        placed = self._placed(path, regions, surveys)
        return as_intervals(LocusSpan(contig, r.start, r.end, "") for contig, r in placed)

    def _read_loci(
        self, path: PathLike, rate_column: int | None
    ) -> tuple[list[LocusSpan], Intervals]:
        regions = read_bed(path, rates=True, rate_column=rate_column)
        spans, bases = named_loci(
            self._placed(path, callable_regions(regions, path, self.warnings), True)
        )
        if rate_column is not None and all(span.rate is None for span in spans):
            raise InputError(f"{path} has no rates in column {rate_column}. Count columns from 1.")
        return spans, bases

    def _blocks(self, surveyed: Intervals, size: int | None) -> Iterator[LocusSpan]:
        """Each contig's surveyed stretch, cut at the multiples of `size`."""
        hulls = contig_hulls(surveyed)
        if size and sum((end - start) // size for start, end in hulls.values()) > _MAX_BLOCKS:
            raise InputError(
                f"Blocks of {size:,} bases make over {_MAX_BLOCKS:,} loci. Choose larger blocks."
            )
        for contig, (start, end) in hulls.items():
            cuts = range((max(start, 0) // size + 1) * size, end, size) if size else ()
            for low, high in zip([start, *cuts], [*cuts, end], strict=True):
                name = self._contigs[contig]
                yield LocusSpan(contig, low, high, f"{name}:{low + 1}-{high}" if cuts else name)

    def _files(self, surveyed: Intervals) -> Iterator[LocusSpan]:
        """What each file covers on each contig, widened to the surveyed intervals at its ends."""
        file, contig, first, last = np.array(self._sites.extents).T
        lows, highs = position_keys(contig, first), position_keys(contig, last + 1)
        if self._all_surveyed:
            lows, highs = surveyed.widen(lows, highs)
        origin = position_keys(contig, 1)
        for number, index, start, end in np.c_[
            file, contig, lows - origin, highs - origin
        ].tolist():
            stored = self._sites.files[number]
            name = _FILE_SUFFIXES.sub("", stored["input"]["name"])
            if len(stored["contigs"]["name"]) > 1:
                name = f"{name} {self._contigs[index]}"
            yield LocusSpan(index, start, end, name)
