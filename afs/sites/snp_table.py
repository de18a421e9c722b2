"""Sites from dadi's SNP table."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from afs.errors import InputError
from afs.files.tables import Row, read_rows, whole_number
from afs.sites.options import ReadingOptions
from afs.sites.populations import rename, select
from afs.sites.records import (
    MAX_POSITION,
    NO_FLANKS,
    Records,
    SiteStream,
    base_codes,
    flank_codes,
    new_records,
)

# The ingroup's triplet, the outgroup's triplet and allele 1 come before the first counts.
_FIRST_COUNT = 3
_MAX_COPIES = 10_000_000  # keeps sums within 32 bits
_BLOCK_ROWS = 20_000  # a few MB of Python lists


def read_snp_table(path: Path, options: ReadingOptions) -> SiteStream:
    """Start to read a SNP table. Its genes, or chromosomes, become contigs."""
    if options.populations is not None or options.outgroup:
        raise InputError(
            f"{path} is a SNP table, which has its own populations and outgroup. Leave out the "
            "population map and the outgroup samples; choose populations by the projection."
        )
    rows = read_rows(path, comments=True)
    own, identifiers = _read_header(rows, path)
    names = rename(path, own, options)
    source = SiteStream(select(path, names, options), ancestral="SNP table")
    columns = [names.index(name) for name in source.populations]
    source.origins = [f"the columns headed {own[column]}" for column in columns]
    source.records = _records(rows, path, source, len(names), identifiers, columns)
    return source


def _read_header(rows: Iterator[Row], path: Path) -> tuple[list[str], int]:
    """The populations, and the number of columns after the counts."""
    for number, fields in rows:
        for cells in (fields, " ".join(fields).split()):
            lowered = [cell.lower() for cell in cells]
            if "allele2" not in lowered:
                continue
            middle = lowered.index("allele2")
            names = cells[_FIRST_COUNT:middle]
            if names and cells[middle + 1 :][: len(names)] == names:
                if len(set(names)) < len(names) or not all(names):
                    raise InputError(f"{path}, line {number}: give each population its own name.")
                return names, len(cells) - middle - 1 - len(names)
        if "allele2" in lowered and not fields[0].startswith("#"):
            break
    raise InputError(
        f"{path} has no valid header for a SNP table. It needs the same populations, in the same "
        "order, after each allele: Ingroup Outgroup Allele1 A B Allele2 A B Gene Position."
    )


def _records(
    rows: Iterator[Row],
    path: Path,
    source: SiteStream,
    populations: int,
    identifiers: int,
    columns: list[int],
) -> Iterator[Records]:
    second = _FIRST_COUNT + populations
    width = second + 1 + populations
    data = (
        row
        for row in rows
        if not row.fields[0].startswith("#") and "allele2" not in map(str.lower, row.fields)
    )
    numbered = enumerate(data, 1)
    while block := list(islice(numbered, _BLOCK_ROWS)):
        letters, counts, positions = [], [], []
        for ordinal, (number, cells) in block:
            where = f"{path}, line {number}"
            if len(cells) < width + identifiers:
                cells = " ".join(cells).split()
            if len(cells) < width + identifiers:
                raise InputError(
                    f"{where} has {len(cells)} columns, and the header has {width + identifiers}. "
                    "Fill in the empty cells; if it is the last line, the file is truncated."
                )
            alleles = [cell if len(cell) == 1 else "-" for cell in (cells[2], cells[second])]
            letters += [_triplet(cells[0], where), _triplet(cells[1], where), *alleles]
            counted = cells[_FIRST_COUNT:second] + cells[second + 1 : width]
            counts.append([_count(cell, where) for cell in counted])
            positions.append(_position(cells[width:], ordinal, path, where, source))

        bases = base_codes("".join(letters)).reshape(-1, 8).T
        contig, position = np.array(positions).T
        records = new_records(contig, position, bases[6], bases[7])
        ingroup, outgroup = flank_codes(bases[0], bases[2]), flank_codes(bases[3], bases[5])
        records["flanks"][:] = np.where(ingroup == outgroup, ingroup, NO_FLANKS)
        records["ancestral"] = bases[4].copy()
        copies = np.array(counts, np.int32).reshape(-1, 2, populations)[:, :, columns]
        records["called"], records["count"] = copies[:, 0] + copies[:, 1], copies[:, 1]
        yield records


def _triplet(cell: str, where: str) -> str:
    if len(cell) == 3:
        return cell
    if len(cell) <= 1:
        return f"-{cell or '-'}-"
    raise InputError(
        f"{where}: {cell[:40]!r} is not a triplet of bases. Write three, with - for an unknown one."
    )


def _count(cell: str, where: str) -> int:
    count = whole_number(cell)
    if count is None or count > _MAX_COPIES:
        raise InputError(f"{where}: {cell[:40]!r} is not a count of alleles. Give a whole number.")
    return count


def _position(
    identifiers: list[str], ordinal: int, path: Path, where: str, source: SiteStream
) -> tuple[int, int]:
    """A row's contig and position. If the table gives no positions, its order stands in."""
    position = whole_number(identifiers[-1]) if len(identifiers) > 1 else None
    if ordinal == 1 and position is None:
        source.independent, source.in_bases = True, False
    if not source.in_bases:
        return source.contig_index(identifiers[0] if identifiers else path.stem), ordinal
    if position is None or position > MAX_POSITION:
        raise InputError(f"{where} does not end in a position, as the rows above do. Give it one.")
    return source.contig_index(" ".join(identifiers[:-1])), position
