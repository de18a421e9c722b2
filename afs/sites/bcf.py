"""Sites from a BCF file. htslib decodes it to VCF lines, so that both mean exactly the same."""

import struct
from collections.abc import Iterator
from pathlib import Path

from afs.errors import InputError
from afs.files.text import join_blocks, open_bytes
from afs.sites.options import ReadingOptions
from afs.sites.records import Source
from afs.sites.vcf import parse_vcf


def read_bcf(path: Path, options: ReadingOptions) -> Source:
    """Start to read a BCF file, compressed or not."""
    return parse_vcf(join_blocks(_vcf_lines(path)), path, options)


def _vcf_lines(path: Path) -> Iterator[bytes]:
    import cyvcf2

    expected, found = _count_records(path), 0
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
        raise _damaged(path, found + 1) from None
    if found != expected:
        raise _damaged(path, found + 1)


def _count_records(path: Path) -> int:
    """Walk the records' lengths, since htslib can take a damaged file's end for a proper one."""
    records = 0
    with open_bytes(path) as stream:

        def skip(lengths: bytes, layout: str) -> None:
            if len(lengths) < struct.calcsize(layout):
                raise _damaged(path, max(records, 1))
            remaining = sum(struct.unpack(layout, lengths))
            while remaining:
                if not (piece := stream.read(min(remaining, 1 << 20))):
                    raise _damaged(path, max(records, 1))
                remaining -= len(piece)

        skip(stream.read(9), "<5xI")  # the magic number and the header's length
        while lengths := stream.read(8):  # of a record's shared part and its samples' part
            records += 1
            skip(lengths, "<II")
    return records


def _damaged(path: Path, record: int) -> InputError:
    return InputError(f"{path} is truncated or corrupt at record {record}. Make or copy it again.")
