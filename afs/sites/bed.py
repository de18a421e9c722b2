"""BED files, with or without a header, and however a spreadsheet saved them."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from afs.errors import InputError
from afs.files.tables import read_rows, real_number, whole_number
from afs.files.text import PathLike
from afs.sites.records import MAX_POSITION

_RATE_HEADER = re.compile(r"recomb|(?:^|rec[\W_]?)rate", re.IGNORECASE)
# Per base and generation. Rates in cM/Mb are near 1, so they cannot pass for these.
MAX_RATE = 1e-4
_NO_VALUE = ("", ".", "NA", "NaN", "nan", "n/a", "N/A")
_MAX_TITLE_ROWS = 10  # beyond these, text shows that the file is no BED
# The states of GATK's CallableLoci and their like, and the bins of `mosdepth --quantize`.
_CALLABLE = re.compile(r"callable|pass|[1-9][0-9]*:([0-9]+|inf)", re.IGNORECASE)
_UNCALLABLE = re.compile(
    r"(no|zero|low|high|excess(ive)?)[_ -]?(cov(erage)?|depth)|(poor|low)_map(ping_quality|q)|ref_n"
    r"|(un|non|not)[_ -]?callable|fail(ed)?|0:[0-9]+",
    re.IGNORECASE,
)
_DEPTH_BIN = re.compile(r"[0-9]+:([0-9]+|inf)")


class BedRecord(NamedTuple):
    """A BED line: the VCF positions start + 1 to end."""

    contig: str
    start: int
    end: int
    name: str | None
    rate: float | None


def read_bed(
    path: PathLike, *, rates: bool = False, rate_column: int | None = None
) -> Iterator[BedRecord]:
    """The regions. `rates` come from `rate_column` (from 1), or a column headed as such."""
    rate_index = None if rate_column is None else rate_column - 1
    started, titles = False, 0
    for number, fields in read_rows(path, comments=True):
        if fields[0].split(" ")[0] in ("track", "browser"):
            continue
        where = f"{path}, line {number}"
        comment = fields[0].startswith("#")
        if len(fields) < 3 and not comment:
            fields = " ".join(fields).split()
        start, end = (whole_number(field) for field in [*fields, "", ""][1:3])
        heading = not started and not any(field[:1].isdigit() for field in fields[1:3])
        if comment or (heading and titles < _MAX_TITLE_ROWS):
            titles += not comment
            named = [i for i, field in enumerate(fields) if i > 2 and _RATE_HEADER.search(field)]
            if named and not started and rate_column is None and "start" in fields[1].lower():
                rate_index = named[0]
            continue
        if start is None or end is None or end > MAX_POSITION:
            raise InputError(
                f"{where}: {' '.join(fields[:3])[:60]!r} is not a contig, a start and an end. "
                "Write positions as plain digits, and begin a title with #."
            )
        if end < start:
            raise InputError(f"{where}: the end, {end}, is before the start, {start}. Swap them.")
        started = True
        name = fields[3] if len(fields) > 3 and rate_index != 3 else ""
        rate = _rate(fields, rate_index, where) if rates and rate_index is not None else None
        yield BedRecord(fields[0], start, end, None if name in _NO_VALUE else name, rate)
    if not started:
        raise InputError(f"{path} has no regions. A BED line has a contig, a start and an end.")


def callable_regions(
    regions: Iterable[BedRecord], path: PathLike, warnings: list[str]
) -> Iterator[BedRecord]:
    """The regions, but for those whose fourth column says that they cannot be called."""
    bins: dict[str, None] = {}
    found = False
    for region in regions:
        if region.name and _DEPTH_BIN.fullmatch(region.name):
            bins[region.name] = None
        if not (region.name and _UNCALLABLE.fullmatch(region.name)):
            found = True
            yield region
    if not found:
        raise InputError(
            f"{path} has no callable bases, by the states in its fourth column. To drop its "
            "regions, exclude them."
        )
    if len(counted := [name for name in bins if _CALLABLE.fullmatch(name)]) > 1:
        warnings.append(
            f"{path} has bins of depth in its fourth column, and all that begin above 0 count as "
            f"callable: {', '.join(counted[:10])}. Keep only the depths that you trust."
        )


def covered_regions(
    regions: Iterable[BedRecord], path: PathLike, warnings: list[str]
) -> Iterator[BedRecord]:
    """The regions, but for those of depth 0 if they are a track of depths, as in a bedGraph."""
    empty: list[BedRecord] = []
    previous, numeric, tiled = None, True, False
    for region in regions:
        depth = real_number(region.name or "") if numeric else None
        numeric = depth is not None
        if numeric and previous and (previous.contig, previous.end) == region[:2]:
            tiled |= previous.name != region.name
        if depth == 0:
            empty.append(region)
        else:
            yield region
        previous = region
    if not (numeric and tiled):
        yield from empty
    elif empty:
        warnings.append(
            f"The fourth column of {path} was taken for a depth, so the "
            f"{sum(r.end - r.start for r in empty):,} bases where it is 0 are not callable. If it "
            "is not one, remove it."
        )


def uncallable_regions(regions: Iterable[BedRecord]) -> Iterator[BedRecord]:
    """The regions to exclude. In a file that gives every base a state, the callable ones stay."""
    passing: list[BedRecord] = []
    has_states = False
    for region in regions:
        if region.name and _CALLABLE.fullmatch(region.name):
            passing.append(region)
        else:
            has_states = has_states or bool(region.name and _UNCALLABLE.fullmatch(region.name))
            yield region
    if not has_states:
        yield from passing


def _rate(fields: list[str], index: int, where: str) -> float | None:
    text = fields[index] if index < len(fields) else ""
    if text in _NO_VALUE:
        return None
    rate = real_number(text)
    if rate is None or rate > MAX_RATE:
        raise InputError(
            f"{where}: {text[:40]!r} is not a recombination rate per base and generation, such as "
            "1e-8. Multiply cM/Mb by 1e-8."
        )
    return rate
