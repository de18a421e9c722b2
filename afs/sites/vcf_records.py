"""From blocks of VCF lines to records: their positions, alleles and calls."""

from collections.abc import Iterable, Iterator

import numpy as np

from afs.errors import option
from afs.sites.ascertainment import Ascertainment
from afs.sites.depths import Depths, reads_by_allele
from afs.sites.heterozygosity import Heterozygosity
from afs.sites.options import ReadingOptions
from afs.sites.ploidy import Ploidy
from afs.sites.populations import SamplePanel, few
from afs.sites.records import (
    NO_BASE,
    NO_CALL,
    Fate,
    Records,
    new_records,
)
from afs.sites.vcf_alleles import Alleles
from afs.sites.vcf_lines import Lines, parse_calls
from afs.sites.vcf_positions import PositionReader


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
        self._contigs = self._source.contig_names
        self._heterozygosity = Heterozygosity(panel.source, self._contigs)
        self._ascertainment = Ascertainment(len(panel.source.samples))
        self._depths = Depths(file_name, options, len(panel.source.samples))
        self._shallow = self._failed = self._replaced = self._with_depth = 0
        self._used, self._without_depth = used, np.zeros(len(used), np.int64)

    def read(self, blocks: Iterable[Lines]) -> Iterator[Records]:
        yield from map(self._records, blocks)
        self._source.warnings += self._warnings()
        self._source.shallow = self._depths.are_shallow

    def _records(self, lines: Lines) -> Records:
        source = self._source
        contig, position = self._places.read(lines)
        split = self._describe(lines, contig, position)
        calls = parse_calls(lines, self._options, split.invariant)
        self._shallow += calls.shallow
        self._failed += calls.failed
        self._replaced += calls.replaced
        self._with_depth += calls.with_depth
        self._without_depth += calls.without_depth
        # What invariant records cover beyond their own position, by INFO's END or their calls' LEN.
        beyond = (lines.sites.block_end - position)[split.invariant]
        source.block_bases += max(calls.block_bases, int(beyond.clip(min=0).sum()))
        if self._ploidy:
            self._ploidy.apply(calls.alleles, contig, position, self._contigs)
            calls.unphased[(calls.alleles == NO_CALL).all(axis=2)] = False
        depths = self._depths.read(lines, calls.alleles, ~split.invariant)
        source.on_lines(lines, calls.alleles, ~split.invariant)
        records, line, alleles = split.with_calls(calls.alleles)
        phased: np.ndarray | bool = False
        if self._options.keep_genotypes:
            phased = np.logical_not(calls.unphased[:, : len(source.samples)].any(axis=1))[line]
        records = self._panel.add_calls(records, alleles, phased, with_heterozygous=True)
        if depths is not None:
            records["reads"] = reads_by_allele(depths[line], alleles, records)
        self._heterozygosity.add(records, alleles)
        self._ascertainment.add(lines, records, alleles)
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
        if self._replaced:
            yield (
                f"{self._replaced:,} genotypes in {self._file_name} are not those of their own "
                "reads, as when a caller uses a prior. They were taken from the reads, which the "
                "correction for low depth assumes."
            )
        if self._without_depth.any() and not self._options.low_depth:  # which drops such calls
            yield self._unjudged_warning()
        if not (self._depths.are_shallow or self._options.diploids_only):
            yield from self._heterozygosity.warnings()
        shallow = self._depths.are_shallow or self._options.low_depth
        yield from self._ascertainment.warnings(shallow=shallow)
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

    def _unjudged_warning(self) -> str:
        calls, which = int(self._without_depth.sum()), "any call"
        if self._with_depth or self._shallow:
            most_first = np.argsort(-self._without_depth, kind="stable")
            names = [self._used[n] for n in most_first if self._without_depth[n]]
            which = f"{calls:,} of the {calls + self._with_depth:,} calls kept (of {few(names)})"
        return (
            f"{option('min_depth', self._options.min_depth)} could not be applied to {which} in "
            f"{self._file_name}, for want of a depth (DP or AD). Those calls were kept, however "
            "shallow. To filter them, give the caller's own VCF."
        )
