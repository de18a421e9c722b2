"""Sites from a VCF file."""

import re
import zlib
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from afs.errors import InputError
from afs.files.tables import clean_name
from afs.files.text import read_blocks
from afs.sites.options import ReadingOptions
from afs.sites.populations import Panel
from afs.sites.records import (
    BASE_CODES,
    MAX_POSITION,
    NO_BASE,
    NO_CALL,
    Fate,
    Records,
    Source,
    new_records,
)
from afs.sites.vcf_calls import parse_calls
from afs.sites.vcf_lines import (
    ALT,
    CHROM,
    FILTER,
    FIRST_SAMPLE,
    POS,
    REF,
    Lines,
    split_fields,
)

ONE_POPULATION = "all"
# What GATK and bcftools put in ALT to stand for any allele not seen.
_NO_ALLELE = {b".", b"<NON_REF>", b"<*>", b"<X>"}
_CONTIG = re.compile(rb"##contig=<(?=(?:.*,)?ID=([^,>]+))(?=(?:.*,)?length=([0-9]{1,12})[,>])")
_MAX_LINE_BYTES = 1 << 27
_MAX_CALL_BYTES = 1000


def read_vcf(path: Path, options: ReadingOptions) -> Source:
    """Start to read a VCF file, compressed or not."""
    return parse_vcf(read_blocks(path), path, options)


def parse_vcf(text: Iterable[bytes], path: Path, options: ReadingOptions) -> Source:
    """Start to read the VCF `text`, which comes in blocks cut anywhere."""
    blocks = _whole_lines(text, path)
    header, lengths, number, rest = _read_header(blocks, path)
    try:
        samples = [clean_name(name.decode()) for name in header[FIRST_SAMPLE:]]
    except UnicodeDecodeError:
        raise InputError(
            f"{path}, line {number}: the sample names are not UTF-8. Save the file as UTF-8."
        ) from None
    panel = Panel(path, samples, [ONE_POPULATION] * len(samples), options)
    panel.source.contig_lengths = lengths
    panel.source.records = _records(chain([rest], blocks), header, number + 1, path, panel, options)
    return panel.source


def _whole_lines(blocks: Iterable[bytes], path: Path) -> Iterator[bytes]:
    """Blocks that end in a newline, then the unfinished last line if there is one."""
    rest = b""
    for block in blocks:
        if cut := block.rfind(b"\n") + 1:
            yield rest + memoryview(block)[:cut]
            rest = b""
        rest += block[cut:]
        if len(rest) > _MAX_LINE_BYTES:
            raise InputError(f"{path} has a line of over 128 MB. It is corrupt: make it again.")
    if rest := rest.rstrip(b" \x1a"):
        yield rest


def _read_header(
    blocks: Iterator[bytes], path: Path
) -> tuple[list[bytes], dict[str, int], int, bytes]:
    """The #CHROM line's fields, the contigs' lengths, its number, and the rest of its block."""
    lengths, number = {}, 0
    for block in blocks:
        end = 0
        for line in block.splitlines(keepends=True):
            number, end = number + 1, end + len(line)
            if contig := _CONTIG.match(line):
                lengths[contig[1].decode(errors="replace")] = int(contig[2])
            elif line.lstrip().startswith(b"#CHROM"):
                if len(header := split_fields(line)) <= FIRST_SAMPLE:
                    raise InputError(
                        f"{path}, line {number}: the header names no samples. A spectrum needs "
                        "a VCF with genotypes, in columns separated by tabs."
                    )
                return header, lengths, number, block[end:]
            elif line.strip() and not line.lstrip(b' "').startswith(b"#"):
                raise InputError(
                    f"{path}, line {number}: this comes before the #CHROM line, but does not "
                    "begin with #. The header is corrupt or missing: restore it."
                )
    raise InputError(f"{path} ends before its #CHROM line. It is truncated: make or copy it again.")


def _records(
    blocks: Iterable[bytes],
    header: list[bytes],
    number: int,
    path: Path,
    panel: Panel,
    options: ReadingOptions,
) -> Iterator[Records]:
    shallow = failed = 0
    last_call: list[bytes] = []
    for block in filter(None, blocks):
        finished = block.endswith(b"\n")
        text = block if finished else block + b"\n"
        lines = Lines(text, header, panel.columns, number, f"{path}, line")
        number += lines.count
        if not len(lines):
            continue
        if not finished:
            if _ends_within_call(block, last_call):
                lines.refuse(0, "the file ends in the middle of a genotype")
            panel.source.warnings.append(
                f"{path.name} does not end with a line break: check that it was not cut short."
            )
        last_call = block[-_MAX_CALL_BYTES:].split()[-1:]

        records = _describe(lines, panel.source, options)
        calls = parse_calls(lines, options)
        shallow, failed = shallow + calls.shallow, failed + calls.failed
        panel.source.block_bases += max(calls.block_bases, _block_bases(lines, records))
        fate = records["fate"]
        highest = calls.alleles.reshape(len(lines), -1).max(axis=1)
        fate[(fate == Fate.KEPT) & (highest > 1)] = Fate.UNKNOWN_ALLELE
        fate[(fate == Fate.INVARIANT) & (highest > 0)] = Fate.UNKNOWN_ALLELE
        calls.alleles[fate > Fate.INVARIANT] = NO_CALL
        phased = np.logical_not(calls.unphased[:, : len(panel.source.samples)].any(axis=1))
        yield panel.add_calls(records, calls.alleles, phased)
    if shallow:
        panel.source.warnings.append(
            f"Calls with a depth (DP) under {options.min_depth} were taken as missing. "
            "To keep them, as for imputed data, set the minimum depth to 0."
        )
    if failed:
        panel.source.warnings.append(
            "Calls that fail their own filter (FT) were taken as missing. To use them, keep the "
            "filtered records."
        )
    if panel.source.block_bases:
        panel.source.warnings.append(
            "The input has gVCF blocks, whose bases are not counted in the length. Give the "
            "callable bases as a mask, and check that the samples were genotyped jointly."
        )


def _ends_within_call(line: bytes, call_above: list[bytes]) -> bool:
    """A line cut inside its last call has all its columns, and `0/1` becomes a haploid `0`."""

    def parts(call: bytes) -> int:
        return len(re.findall(rb"[^/|:]+", call))

    *before, call = split_fields(line)[FIRST_SAMPLE:] or [b""]
    return parts(call) < min(map(parts, call_above + before[-1:]), default=0)


def _describe(lines: Lines, source: Source, options: ReadingOptions) -> Records:
    """The columns that do not depend on the samples."""
    names, run = lines.runs(CHROM)
    contigs = np.array([source.contig_index(name.decode(errors="replace")) for name in names])
    start, end = lines.span(POS)
    position, after = lines.integers(start)
    if (bad := (after != end) | (start == end) | (position > MAX_POSITION)).any():
        text = lines.field(row := int(bad.argmax()), POS).decode(errors="replace")
        lines.refuse(row, f"{text[:40]!r} is not a position")

    records = new_records(contigs[run], position, _base(lines, REF), _base(lines, ALT))
    invariant = lines.equals(ALT, b".") & (records["reference"] != NO_BASE)
    records["fate"][invariant], records["alleles"][invariant] = Fate.INVARIANT, 0
    for row in np.flatnonzero(records["fate"] == Fate.NOT_SNP).tolist():
        _classify(records, row, lines.field(row, REF).upper(), lines.field(row, ALT).upper())
    if not options.keep_filtered:
        passed = lines.equals(FILTER, b"PASS") | lines.equals(FILTER, b".")
        records["fate"][~passed & (records["fate"] <= Fate.INVARIANT)] = Fate.FILTERED
    _find_ancestral(lines, records["ancestral"])
    return records


def _base(lines: Lines, column: int) -> np.ndarray:
    start, end = lines.span(column)
    return np.where(end - start == 1, BASE_CODES[lines.at(start)], np.uint8(NO_BASE))


def _classify(records: Records, row: int, reference: bytes, alternates: bytes) -> None:
    """Settle a record whose REF and ALT are not one base each."""
    alleles = alternates.split(b",")
    while alleles and alleles[-1] in _NO_ALLELE:
        alleles.pop()
    # A SNP keeps the padding of an indel that was once in its record: AT to GT.
    if len(alleles) == 1 and alleles[0] != reference and alleles[0][1:] == reference[1:] != b"":
        reference, alleles = reference[:1], [alleles[0][:1]]
        records["reference"][row] = BASE_CODES[reference[0]]
    base = int(records["reference"][row])
    other = int(BASE_CODES[alleles[0][0]]) if alleles and len(alleles[0]) == 1 else NO_BASE
    if not alleles:
        fate, code = Fate.NOT_SNP if base == NO_BASE else Fate.INVARIANT, 0
    elif len(alleles) == 1 and NO_BASE not in (base, other) and base != other:
        fate, code = Fate.KEPT, 1 + 5 * min(base, other) + max(base, other)
        records["alternate"][row] = other
    else:
        fate = Fate.MULTIALLELIC if len(alleles) > 1 else Fate.NOT_SNP
        code = zlib.crc32(b">".join([reference, *alleles])) | 1 << 31
    records["fate"][row], records["alleles"][row] = fate, code


def _find_ancestral(lines: Lines, ancestral: np.ndarray) -> None:
    """Fill in the base that INFO gives as `AA=g`, or as `AA=g|||`."""
    rows, start = lines.info_values(b"AA")
    single = np.isin(lines.at(start + 1), list(b";\t|"))
    ancestral[rows[single]] = BASE_CODES[lines.at(start[single])]


def _block_bases(lines: Lines, records: Records) -> int:
    """How many bases invariant records cover beyond their own position, by INFO's END."""
    invariant = records["alleles"] == 0
    if not invariant.any():
        return 0
    rows, start = lines.info_values(b"END")
    beyond = lines.integers(start)[0] - records["position"][rows]
    return int(beyond[invariant[rows]].clip(min=0).sum())
