"""Sites from a VCF or BCF file. htslib decodes BCF to VCF lines, so both mean the same."""

import re
import struct
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from afs.errors import InputError
from afs.files.tables import clean_name
from afs.files.text import join_blocks, open_bytes, read_blocks
from afs.parallel import ahead
from afs.sites.options import ReadingOptions
from afs.sites.partial_panels import open_panel
from afs.sites.populations import SamplePanel
from afs.sites.records import SiteStream
from afs.sites.vcf_lines import FIRST_SAMPLE, Lines, split_fields
from afs.sites.vcf_records import RecordReader

ONE_POPULATION = "all"
_COLUMNS = ("#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT")
CONTIG_LINE = re.compile(rb"##contig=<(?=(?:.*,)?ID=([^,>]+))(?=(?:.*,)?length=([0-9]{1,12})[,>])")
_MAX_LINE_BYTES = 1 << 27  # bounds the memory that a file without line breaks can take
_MAX_CALL_BYTES = 1000  # enough to hold a block's last call


class _Header(NamedTuple):
    columns: list[bytes]
    contig_lengths: dict[str, int]
    lines: int
    origin: bytes  # the ##source lines


def read_vcf(path: Path, options: ReadingOptions) -> SiteStream:
    """Start to read a VCF file, compressed or not."""
    return parse_vcf(read_blocks(path), path, options)


def parse_vcf(text: Iterable[bytes], path: Path, options: ReadingOptions) -> SiteStream:
    """Start to read the VCF `text`, which comes in blocks cut anywhere."""
    blocks = _whole_lines(text, path)
    header, rest = _read_header(blocks, path)
    try:
        samples = [clean_name(name.decode()) for name in header.columns[FIRST_SAMPLE:]]
    except UnicodeDecodeError:
        raise InputError(
            f"{path}, line {header.lines}: the sample names are not UTF-8. Save the file as UTF-8."
        ) from None
    panel = open_panel(path, samples, [ONE_POPULATION] * len(samples), options)
    panel.source.from_stacks, from_tskit = b"Stacks" in header.origin, b"=tskit" in header.origin
    reader = RecordReader(panel, samples, path.name, options, from_tskit=from_tskit)
    panel.source.contig_lengths, panel.source.has_filters = header.contig_lengths, True
    panel.source.records = reader.read(ahead(_lines(chain([rest], blocks), header, path, panel)))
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


def _read_header(blocks: Iterator[bytes], path: Path) -> tuple[_Header, bytes]:
    """The header, and the rest of its last block."""
    lengths, number, origin = {}, 0, b""
    for block in blocks:
        end = 0
        for line in block.splitlines(keepends=True):
            number, end = number + 1, end + len(line)
            if contig := CONTIG_LINE.match(line):
                lengths[contig[1].decode(errors="replace")] = int(contig[2])
            elif line.startswith(b"##source="):
                origin += line
            elif line.lstrip().startswith(b"#CHROM"):
                _check_columns(header := split_fields(line), f"{path}, line {number}")
                return _Header(header, lengths, number, origin), block[end:]
            elif line.strip() and not line.lstrip(b' "').startswith(b"#"):
                raise InputError(
                    f"{path}, line {number}: this comes before the #CHROM line, but does not "
                    "begin with #. The header is corrupt or missing: restore it."
                )
    raise InputError(f"{path} ends before its #CHROM line. It is truncated: make or copy it again.")


def _check_columns(header: list[bytes], where: str) -> None:
    for index, field in enumerate(header):
        name = field.decode(errors="replace").strip('"')
        if not name or (index < FIRST_SAMPLE and name.upper() != _COLUMNS[index]):
            found = f"is {name[:40]!r}" if name else "is empty, as after a doubled tab"
            raise InputError(
                f"{where}: the #CHROM line does not have the standard columns: column {index + 1} "
                f"{found}. Write {' '.join(_COLUMNS)} and then the samples, one tab apart, and "
                "give the records the same columns."
            )
    if len(header) <= FIRST_SAMPLE:
        raise InputError(
            f"{where}: the header names no samples. A spectrum needs a VCF with genotypes, in "
            "columns separated by tabs."
        )


def _lines(
    blocks: Iterable[bytes], header: _Header, path: Path, panel: SamplePanel
) -> Iterator[Lines]:
    number = header.lines + 1
    last_call: list[bytes] = []
    for block in filter(None, blocks):
        finished = block.endswith(b"\n")
        text = block if finished else block + b"\n"
        lines = Lines(text, header.columns, panel.columns, number, f"{path}, line")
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
        yield lines


def _ends_within_call(line: bytes, call_above: list[bytes]) -> bool:
    """A line cut inside its last call has all its columns, and `0/1` becomes a haploid `0`."""

    def parts(call: bytes) -> int:
        return len(re.findall(rb"[^/|:]+", call))

    *before, call = split_fields(line)[FIRST_SAMPLE:] or [b""]
    return parts(call) < min(map(parts, call_above + before[-1:]), default=0)


def read_bcf(path: Path, options: ReadingOptions) -> SiteStream:
    """Start to read a BCF file, compressed or not."""
    return parse_vcf(join_blocks(_decode_bcf(path)), path, options)


def _decode_bcf(path: Path) -> Iterator[bytes]:
    import cyvcf2

    expected, found = _count_bcf_records(path), 0
    # htslib would print its own lines beside our one message.
    cyvcf2.cyvcf2.set_htslib_log_level(0)
    try:
        # An absolute path cannot be taken for a URL.
        reader = cyvcf2.VCF(str(path.resolve()), lazy=True)
        yield reader.raw_header.encode()
        for variant in reader:
            found += 1
            yield str(variant).encode()
        reader.close()
    except Exception:  # cyvcf2 raises no narrower class
        raise _damaged_bcf(path, found + 1) from None
    if found != expected:
        raise _damaged_bcf(path, found + 1)


def _count_bcf_records(path: Path) -> int:
    """Walk the records' lengths, since htslib can take a damaged file's end for a proper one."""
    records = 0
    with open_bytes(path) as stream:

        def skip(lengths: bytes, layout: str) -> None:
            if len(lengths) < struct.calcsize(layout):
                raise _damaged_bcf(path, max(records, 1))
            remaining = sum(struct.unpack(layout, lengths))
            while remaining:
                if not (piece := stream.read(min(remaining, 1 << 20))):
                    raise _damaged_bcf(path, max(records, 1))
                remaining -= len(piece)

        skip(stream.read(9), "<5xI")  # the magic number and the header's length
        while lengths := stream.read(8):  # of a record's shared part and its samples' part
            records += 1
            skip(lengths, "<II")
    return records


def _damaged_bcf(path: Path, record: int) -> InputError:
    return InputError(f"{path} is truncated or corrupt at record {record}. Make or copy it again.")
