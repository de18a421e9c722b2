"""Read one input into a sites file, in bounded memory."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from afs.errors import InputError, option
from afs.files.archive import write_archive
from afs.files.provenance import describe_inputs, file_sha256
from afs.files.text import ZIP_MAGIC, PathLike, check_readable, read_start
from afs.sites import genotype_sample
from afs.sites.eigenstrat import PACKED, read_eigenstrat
from afs.sites.filesets import is_named_eigenstrat, refuse_part
from afs.sites.ms import read_ms
from afs.sites.options import ReadingOptions
from afs.sites.partial_panels import NoSamplesError
from afs.sites.plink import MAGIC, read_plink
from afs.sites.ploidy import ignores_sexes
from afs.sites.records import (
    MAX_POSITION,
    NO_BASE,
    OPTIONAL_COLUMNS,
    Fate,
    Records,
    SiteStream,
    chunk_rows,
    compact,
    rechunk,
)
from afs.sites.snp_table import read_snp_table
from afs.sites.treemix import is_treemix, read_treemix
from afs.sites.trees import read_trees
from afs.sites.vcf import read_bcf, read_vcf

FORMAT, FORMAT_VERSION = "afs sites", 3
KNOWN_FORMATS = (
    "a VCF, BCF, PLINK .bed or .pgen, EIGENSTRAT .geno, TreeMix counts, dadi SNP table, ms output "
    "or tree sequence"
)
# The share of an all-sites VCF's length that stray gVCF blocks may hide.
_MOST_IN_BLOCKS = 1e-3
# The fields of a `SiteStream` that are stored as they are.
_DESCRIBED = (
    *("populations", "samples", "sample_populations", "origins", "ancestral", "warnings"),
    *("shallow", "independent", "whole_contigs", "gaps", "in_bases", "has_bases"),
    *("knows_reference", "in_runs", "contig_warnings", "lacks"),
)

# Tried in order against the start of a file.
_READERS: dict[bytes, Callable[[Path, ReadingOptions], SiteStream]] = {
    rb"\ABCF\x02": read_bcf,
    rb"\A\x89KAS": read_trees,
    rb"\A" + MAGIC: read_plink,
    PACKED: read_eigenstrat,
    rb'(?:\A|[\r\n])[ "]*(?:##fileformat=VCF|#CHROM\s+POS)': read_vcf,
    rb"(?i)allele2": read_snp_table,
    rb"[\r\n](?:segsites:|//)": read_ms,
}
WITHOUT_SAMPLES = (read_snp_table, read_treemix)
_WITH_DEPTHS = (read_vcf, read_bcf)
# The start of EIGENSTRAT's text, in a file of any name and in one that is named as such.
_DIGITS = (rb"(?:[0129]{10,}[\r\n]+){2}", rb"(?:\s|#.*\n)*[0129][0129 \t]*(?:[\r\n]|\Z)")


def find_reader(path: PathLike) -> Callable[[Path, ReadingOptions], SiteStream] | None:
    """The reader for a file's content, or None if it holds no sites in a format that we know."""
    if not check_readable(path).is_file():
        raise InputError(
            f"{path} is a pipe or a device, which cannot be read twice. Save it first."
        )
    start = read_start(path)
    reader = next((reader for mark, reader in _READERS.items() if re.search(mark, start)), None)
    # A .pvar has a VCF's header, but no FORMAT.
    if reader is None or (reader is read_vcf and b"FORMAT" not in start):
        refuse_part(Path(path))
    if reader is None and re.match(_DIGITS[is_named_eigenstrat(Path(path))], start):
        return read_eigenstrat
    return read_treemix if reader is None and is_treemix(start) else reader


def is_sites_file(path: PathLike) -> bool:
    """Whether the file is an archive, as a sites file is."""
    return check_readable(path).is_file() and read_start(path, len(ZIP_MAGIC)) == ZIP_MAGIC


def read_sites(
    path: PathLike,
    output: PathLike,
    options: ReadingOptions | None = None,
    *,
    checksum: bool = True,
    sampling: genotype_sample.SampleSize = genotype_sample.THOROUGH,
    accept: Callable[[SiteStream, Path], None] | None = None,
) -> None:
    """Read a file in one of the KNOWN_FORMATS, and store its sites at `output`.

    Without `checksum`, the input is hashed only if merging needs that. `sampling` says how many
    SNPs to keep for the screen of samples. `accept` may refuse the input on its header.
    """
    path, options = Path(path), options or ReadingOptions()
    reader = find_reader(path)
    if reader is None:
        raise InputError(
            f"{path} is empty, or is not {KNOWN_FORMATS}. Check that it is the right file, and "
            "that it has its header."
        )
    if options.ploidy is not None and reader not in (
        read_vcf,
        read_bcf,
        read_plink,
        read_eigenstrat,
    ):
        raise InputError(
            f"A ploidy is for VCF, BCF, PLINK and EIGENSTRAT files, and {path} is none of them. "
            "Leave it out."
        )
    if options.low_depth and reader not in _WITH_DEPTHS:
        raise InputError(
            f"{path} has no depths, and the correction for low depth needs them. Give the caller's "
            f"own VCF or BCF file, or leave out {option('low_depth')}."
        )
    if options.by_individuals and reader in (read_ms, *WITHOUT_SAMPLES):
        raise InputError(f"{path} has no diploid individuals to project by. Leave that out.")
    try:
        source = reader(path, options)
        if accept:
            accept(source, path)
    except NoSamplesError:
        unread = f"{path.name} has none of the populations chosen, so it was not read."
        source = SiteStream((), warnings=[unread], has_filters=True)
    source.warnings += _unused_warnings(path, source, options, has_depths=reader in _WITH_DEPTHS)
    genotyped = len(source.samples) if options.keep_genotypes else 0
    per_sample = genotyped + len(source.samples) * options.low_depth
    summary = _FileSummary(len(source.populations))
    sample = genotype_sample.GenotypeSample(len(source.samples), source.contig_names, sampling)
    source.on_calls, source.on_lines = sample.add, sample.depths.add
    with write_archive(output, FORMAT, FORMAT_VERSION) as archive:
        for chunk in rechunk(source.records, chunk_rows(len(source.populations), per_sample)):
            summary.add(chunk, len(source.contigs))
            archive.append(compact(chunk))
        if source.not_diploid:
            _report_not_diploid(source, summary.any_called, path)
        sampled, archive.description["genotype_sample"] = sample.finish()
        archive.put(genotype_sample.CHUNK, sampled)
        sha256 = file_sha256(path) if checksum or source.independent else None
        archive.description |= {
            "input": {"name": path.name, "sha256": sha256},
            "companions": describe_inputs(source.companions if checksum else ()),
            "locus_ids": source.locus_ids(),
            "has_genotypes": genotyped > 0,
            "diploids_only": options.diploids_only,
            "has_reads": options.low_depth,
            **{name: getattr(source, name) for name in _DESCRIBED},
            **summary.describe(source),
        }


def _unused_warnings(
    path: Path, source: SiteStream, options: ReadingOptions, *, has_depths: bool
) -> Iterator[str]:
    """Warnings and not errors, since other inputs of the same run may use these options."""
    if options.min_depth != 1 and not has_depths:
        yield f"{path.name} has no depths, so {option('min_depth')} has no effect on it."
    if options.keep_filtered and not source.has_filters:
        yield f"{path.name} has no FILTER, so {option('keep_filtered')} has no effect on it."
    if ignores_sexes(options):
        yield f"{option('sexes')} has no effect, since {options.ploidy} gives no ploidy by sex."


def _report_not_diploid(source: SiteStream, any_called: bool, path: Path) -> None:
    cause = "and inbreeding and low depth are modelled for diploids alone"
    if not any_called:
        raise InputError(f"{path} has no diploid calls, {cause}. Leave out that option.")
    source.warnings.append(
        f"{source.not_diploid:,} calls in {path.name} do not have two alleles, {cause}. They were "
        "taken as missing."
    )


class _FileSummary:
    """What counting must know of a file before it reads the records."""

    def __init__(self, populations: int) -> None:
        self._counts = dict.fromkeys(("records", "snps", "snps_with_ancestral"), 0)
        self._invariant = self._adjacent = self._ploidy = 0
        self._copies = np.zeros(populations, int)
        self._optional: list[str] = []
        self._first = self._last = np.empty(0, np.int64)

    def add(self, records: Records, contigs: int) -> None:
        snps = records["fate"] == Fate.KEPT
        self._counts["records"] += len(snps)
        self._counts["snps"] += int(snps.sum())
        self._counts["snps_with_ancestral"] += int((records["ancestral"][snps] != NO_BASE).sum())
        self._invariant += int((records["alleles"] == 0).sum())
        self._adjacent += int((np.diff(records["position"]) == 1).sum())
        usable = (records["fate"] <= Fate.OUTGROUP_ONLY)[:, None]
        self._copies = np.maximum(self._copies, (records["called"] * usable).max(axis=0))
        self._optional = [name for name in OPTIONAL_COLUMNS if name in records]
        if "genotypes" in records:
            self._ploidy = max(self._ploidy, records["genotypes"].shape[2])
        self._grow(contigs)
        np.minimum.at(self._first, records["contig"], records["position"])
        np.maximum.at(self._last, records["contig"], records["position"])

    @property
    def any_called(self) -> bool:
        return bool(self._copies.any())

    def describe(self, source: SiteStream) -> dict[str, Any]:
        self._grow(len(source.contigs))
        records = self._counts["records"]
        lengths = [source.contig_lengths.get(name, 0) for name in source.contigs]
        return {
            **self._counts,
            "copies": self._copies,
            "ploidy": self._ploidy,
            "optional_columns": self._optional,
            "empty_contigs": {
                name: n for name, n in source.contig_lengths.items() if name not in source.contigs
            },
            # Subsetting samples can leave many invariant records too, but not side by side.
            "all_sites": 2 * min(self._invariant, self._adjacent) > records
            and source.block_bases <= _MOST_IN_BLOCKS * records,
            "contigs": {
                "name": list(source.contigs),
                "first": self._first,
                "last": self._last,
                "length": lengths,
            },
        }

    def _grow(self, contigs: int) -> None:
        extra = (0, contigs - len(self._first))
        self._first = np.pad(self._first, extra, constant_values=MAX_POSITION)
        self._last = np.pad(self._last, extra)
