"""From blocks of VCF lines to records: their positions, alleles and calls."""

import zlib
from collections.abc import Iterable, Iterator
from itertools import compress, islice

import numpy as np

from afs.sites.depths import Depths, reads_by_allele
from afs.sites.heterozygosity import Heterozygosity
from afs.sites.options import ReadingOptions
from afs.sites.ploidy import Ploidy
from afs.sites.populations import SamplePanel
from afs.sites.records import (
    MAX_POSITION,
    NO_BASE,
    NO_CALL,
    OWN_SITE,
    Fate,
    Records,
    SiteStream,
    new_records,
    position_keys,
)
from afs.sites.vcf_alleles import Alleles
from afs.sites.vcf_lines import ID, POS, Lines, parse_calls

# PLINK and dartR put unmapped markers here, perhaps with their position in a sequence tag.
_NO_CONTIG = (b"0", b".")


class RecordReader:
    def __init__(
        self,
        panel: SamplePanel,
        samples: list[str],
        file_name: str,
        options: ReadingOptions,
        *,
        from_tskit: bool,
    ) -> None:
        """`samples` are all those in the header."""
        self._panel, self._source, self._options = panel, panel.source, options
        self._file_name = file_name
        used = [samples[column] for column in panel.columns]
        self._ploidy = None if options.ploidy is None else Ploidy(options, used, samples)
        self._places = PositionReader(panel.source, file_name, from_tskit=from_tskit)
        self._contigs: list[str] = []
        self._heterozygosity = Heterozygosity(panel.source, self._contigs)
        self._depths = Depths(file_name, options, len(panel.source.samples))
        self._shallow = self._failed = 0

    def read(self, blocks: Iterable[Lines]) -> Iterator[Records]:
        yield from map(self._records, blocks)
        self._source.warnings += self._warnings()
        self._source.shallow = self._depths.are_shallow

    def _records(self, lines: Lines) -> Records:
        source = self._source
        contig, position = self._places.read(lines)
        added = len(source.contigs) - len(self._contigs)
        self._contigs += [*islice(reversed(source.contigs), added)][::-1]
        split = self._describe(lines, contig, position)
        calls = parse_calls(lines, self._options, split.invariant)
        self._shallow += calls.shallow
        self._failed += calls.failed
        # What invariant records cover beyond their own position, by INFO's END or their calls' LEN.
        beyond = (lines.sites.block_end - position)[split.invariant]
        source.block_bases += max(calls.block_bases, int(beyond.clip(min=0).sum()))
        if self._ploidy:
            self._ploidy.apply(calls.alleles, contig, position, self._contigs)
            calls.unphased[(calls.alleles == NO_CALL).all(axis=2)] = False
        depths = self._depths.read(lines, calls.alleles, ~split.invariant)
        records, line, alleles = split.with_calls(calls.alleles)
        phased: np.ndarray | bool = False
        if self._options.keep_genotypes:
            phased = np.logical_not(calls.unphased[:, : len(source.samples)].any(axis=1))[line]
        records = self._panel.add_calls(records, alleles, phased, with_heterozygous=True)
        if depths is not None:
            records["reads"] = reads_by_allele(depths[line], alleles, records)
        self._heterozygosity.add(records, alleles)
        return records

    def _describe(self, lines: Lines, contig: np.ndarray, position: np.ndarray) -> Alleles:
        """The columns that do not depend on the samples."""
        sites = lines.sites
        records = new_records(contig, position, sites.reference, sites.alternate)
        invariant = sites.no_alternate & (sites.reference != NO_BASE)
        records["fate"][invariant], records["alleles"][invariant] = Fate.INVARIANT, 0
        records["ancestral"] = sites.ancestral
        split = Alleles(lines, records)
        self._source.has_bases &= not split.has_labels
        self._places.mark_own_sites(lines, split.records, split.line)
        if not self._options.keep_filtered:
            fate = split.records["fate"]
            fate[~sites.passed[split.line] & (fate <= Fate.INVARIANT)] = Fate.FILTERED
        return split

    def _warnings(self) -> Iterator[str]:
        yield from self._depths.warnings()
        if not (self._depths.are_shallow or self._options.diploids_only):
            yield from self._heterozygosity.warnings()
        if self._ploidy and self._ploidy.conflicts:
            yield (
                f"{self._ploidy.conflicts:,} heterozygous calls in {self._file_name} have more "
                "copies than their sample's ploidy, and were taken as missing. If that is many, "
                "check the sexes and the pseudoautosomal regions."
            )
        if self._places.unplaced:
            yield (
                f"{self._places.unplaced:,} markers in {self._file_name} are unplaced, at position "
                "0. Each ID is taken for a locus of its own, unlinked to the others."
            )
        if self._shallow and not (self._options.low_depth and self._options.min_depth == 1):
            yield (
                f"Calls with a depth (DP) under {self._options.min_depth}, or whose other fields "
                "show that they have no reads, were taken as missing. To keep them, as for "
                "imputed data, set the minimum depth to 0."
            )
        if self._failed:
            yield (
                "Calls that fail their own filter (FT) were taken as missing. To use them, keep "
                "the filtered records."
            )
        if self._source.block_bases:
            yield (
                "The input has gVCF blocks, whose bases are not counted in the length. Give the "
                "callable bases as a mask, and check that the samples were genotyped jointly."
            )


class PositionReader:
    """A marker at position 0 is unplaced, and becomes a contig named after its ID.

    A real contig may have one site there, since simulators count from 0.
    """

    def __init__(self, source: SiteStream, file_name: str, *, from_tskit: bool) -> None:
        self._source, self._file_name, self._from_tskit = source, file_name, from_tskit
        # Checksums of lines: the first at each contig's position 0, and those of each marker's ID.
        self._at_zero: dict[bytes, int] = {}
        self._markers: dict[bytes, list[int]] = {}
        self._last_key = -1
        self.unplaced = 0

    def read(self, lines: Lines) -> tuple[np.ndarray, np.ndarray]:
        """Each line's contig and position."""
        position = lines.sites.position.copy()
        if (bad := (position < 0) | (position > MAX_POSITION)).any():
            text = lines.field(row := int(bad.argmax()), POS).decode(errors="replace")
            lines.refuse(row, f"{text[:40]!r} is not a position")
        names, run = lines.contigs()
        for row in [] if self._from_tskit else np.flatnonzero(position == 0).tolist():
            contig, checksum = names[run[row]], zlib.crc32(lines.line(row))
            if contig in _NO_CONTIG or self._at_zero.setdefault(contig, checksum) != checksum:
                name, position[row] = self._marker(lines.field(row, ID), checksum)
                run[row] = len(names)
                names.append(name)
        contigs = [
            self._source.contig_index(name.decode(errors="replace")) if rows else -1
            for name, rows in zip(names, np.bincount(run).tolist(), strict=True)
        ]
        return np.array(contigs)[run], position

    def mark_own_sites(self, lines: Lines, records: Records, line: np.ndarray) -> None:
        """Keep apart stacked mutations, and markers without a contig. `line` is each record's."""
        stacked = lines.sites.mutation >= 0
        has_markers = any(name.decode() in self._source.contigs for name in _NO_CONTIG)
        if not (stacked.any() or self._from_tskit or has_markers):
            return
        heads = line.searchsorted(np.arange(len(lines))) if len(line) > len(lines) else line
        snps = (records["fate"][heads] == Fate.KEPT) & (np.bincount(line) == 1)

        def mark(rows: np.ndarray, numbers: Iterable[int]) -> None:
            records["alleles"][heads[rows]] = OWN_SITE | np.fromiter(numbers, np.int64) % OWN_SITE

        rows = np.flatnonzero(snps & stacked)
        mark(rows, lines.sites.mutation[rows])
        if self._from_tskit:  # which rounds the positions of its sites
            keys = position_keys(records["contig"][heads], records["position"][heads])
            rows = np.flatnonzero(snps & (np.diff(keys, prepend=self._last_key) == 0))
            mark(rows, (zlib.crc32(lines.line(row)) for row in rows.tolist()))
            self._last_key = keys[-1]
        if has_markers:
            names, run = lines.contigs()
            known = [name in _NO_CONTIG and name.decode() in self._source.contigs for name in names]
            rows = np.flatnonzero(snps & np.array(known)[run])
            ids = lines.fields(rows, ID)
            named = np.array([name != b"." for name in ids], bool)
            mark(rows[named], map(zlib.crc32, compress(ids, named)))

    def _marker(self, name: bytes, checksum: int) -> tuple[bytes, int]:
        """A contig and a position. The SNPs of one ID follow each other, and a repeat does not."""
        self.unplaced += 1
        if name in (b".", b""):
            name = f"{self.unplaced} of {self._file_name}".encode(errors="replace")
        seen = self._markers.setdefault(name, [])
        if checksum not in seen:
            seen.append(checksum)
        return b"marker " + name, 1 + seen.index(checksum)
