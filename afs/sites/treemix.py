"""Sites from TreeMix's table of allele counts, which has neither positions nor bases."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from afs.errors import InputError, option
from afs.files.tables import clean_name
from afs.files.text import read_lines
from afs.sites.options import ReadingOptions
from afs.sites.populations import rename, select
from afs.sites.records import Records, SiteStream, new_records

_PAIR = r"[0-9]{1,7},[0-9]{1,7}"  # which keeps sums within 32 bits
_BLOCK_COUNTS = 500_000  # a few MB of text


def is_treemix(start: bytes) -> bool:
    """Whether a file begins with names, and then a pair of counts for each."""
    lines = start.decode(errors="replace").replace('"', "").splitlines()
    rows = [line.split() for line in lines if line.strip() and not line.startswith("#")][:2]
    if len(rows) < 2 or not all(re.fullmatch(_PAIR, cell) for cell in rows[1]):
        return False
    # A spectrum with decimal commas begins with its shape, or with its values.
    is_spectrum = "folded" in " ".join(rows[0]) or "," in rows[0][0] or "d0_0" in rows[0]
    return not is_spectrum and (len(rows[0]) == len(rows[1]) or not rows[0][0].isdigit())


def read_treemix(path: Path, options: ReadingOptions) -> SiteStream:
    """Start to read TreeMix's counts. A SNP's place in the file stands in for its position."""
    if options.populations is not None or options.outgroup:
        raise InputError(
            f"{path} holds TreeMix's counts by population, and no samples. Leave out the "
            f"population map and the outgroup; choose populations with {option('project')}."
        )
    texts = enumerate((line.replace('"', "").strip() for line in read_lines(path)), 1)
    lines = ((number, line) for number, line in texts if line and not line.startswith("#"))
    number, header = next(lines)
    own = [clean_name(name) for name in header.split()]
    if len(set(own)) < len(own):
        raise InputError(f"{path}, line {number}: give each population its own name.")
    names = rename(path, own, options)
    source = SiteStream(
        select(path, names, options),
        independent=True,
        in_bases=False,
        has_bases=False,
        in_runs=True,
    )
    columns = [names.index(name) for name in source.populations]
    source.origins = [f"the column headed {own[column]}" for column in columns]
    source.records = _records(lines, path, source.contig_index("SNPs"), len(own), columns)
    return source


def _records(
    lines: Iterator[tuple[int, str]], path: Path, contig: int, populations: int, columns: list[int]
) -> Iterator[Records]:
    row, done = re.compile(rf"{_PAIR}(?:[ \t]+{_PAIR}){{{populations - 1}}}"), 0
    while block := list(islice(lines, max(1, _BLOCK_COUNTS // (2 * populations)))):
        for number, line in block:
            if not row.fullmatch(line):
                raise InputError(
                    f"{path}, line {number}: it does not have two counts, as in 3,17, for each of "
                    f"the {populations} populations. Write 0,0 for no calls, and names without "
                    "spaces; if this is the last line, the file is truncated."
                )
        text = " ".join(line for _, line in block).replace(",", " ")
        copies = np.fromstring(text, np.int32, sep=" ").reshape(-1, populations, 2)[:, columns]
        position = np.arange(done, done := done + len(block)) + 1
        # The two alleles are counted as if they were A and C.
        records = new_records(contig, position, np.zeros_like(position), np.ones_like(position))
        records["called"], records["count"] = copies[..., 0] + copies[..., 1], copies[..., 1]
        yield records
