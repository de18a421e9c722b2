"""Sites from the output of ms and its relatives. Each replicate is a contig."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from afs.errors import InputError
from afs.files.tables import whole_number
from afs.files.text import read_lines
from afs.sites.options import ReadingOptions
from afs.sites.populations import Panel
from afs.sites.records import MAX_POSITION, Records, Source, distinct_positions, new_records

# The extent given to a replicate whose command line states no number of sites.
_NOMINAL_BASES = 1_000_000
_MAX_COPIES = 1_000_000
_BLOCK_CALLS = 2_000_000


def read_ms(path: Path, options: ReadingOptions) -> Source:
    """Start to read ms output. Its haploid samples are named 1, 2, … and populations pop1, …."""
    lines = ((n, text) for n, line in enumerate(read_lines(path), 1) if (text := line.strip()))
    command = next((line for _, line in lines if not line.startswith("#")), "")
    sizes, replicates, bases = _parse_command(command, path)
    own = [f"pop{index}" for index, size in enumerate(sizes, 1) for _ in range(size)]
    panel = Panel(path, [str(index) for index in range(1, len(own) + 1)], own, options)
    source = panel.source
    source.independent = source.whole_contigs = True
    source.in_bases = bases is not None
    if not options.outgroup:
        source.ancestral = "simulation"
    source.records = _records(lines, path, panel, len(own), replicates, bases or _NOMINAL_BASES)
    return source


def _parse_command(command: str, path: Path) -> tuple[list[int], int, int | None]:
    """Each population's copies, the number of replicates, and the bases in each if stated."""
    words = command.split()

    def numbers(flag: str) -> list[int | None]:
        return [whole_number(word) for word in words[words.index(flag) + 1 :]]

    # msms lets options such as `-N 10000` come before `-ms COPIES REPLICATES`.
    counts = re.search(r"(?:-ms|^(?!.* -ms ).*?)\s([0-9]{1,9})\s+([0-9]{1,9})(?:\s|$)", command)
    if counts is None or not 0 < int(counts[1]) <= _MAX_COPIES:
        raise InputError(
            f"{path} does not begin with an ms command, such as `ms 20 100 -t 5 -I 2 10 10`. "
            "Restore that line: it gives the samples and their populations."
        )
    sizes = [int(counts[1])]
    if "-I" in words:
        populations, *given = numbers("-I") or [None]
        given = given[: populations or 0]
        sizes = [size for size in given if size is not None]
        if len(sizes) != populations or sum(sizes) != int(counts[1]):
            raise InputError(
                f"{path}: the sizes after -I do not add up to the command's {counts[1]} copies. "
                "Correct the first line."
            )
    bases = [*numbers("-r"), None, None][1] if "-r" in words else None
    return sizes, int(counts[2]), bases if bases and 2 < bases <= MAX_POSITION // 2 else None


def _records(
    lines: Iterator[tuple[int, str]],
    path: Path,
    panel: Panel,
    copies: int,
    replicates: int,
    bases: int,
) -> Iterator[Records]:
    source = panel.source
    for number, line in lines:
        if line.startswith("segsites:"):
            name = f"replicate {len(source.contigs) + 1}"
            contig, source.contig_lengths[name] = source.contig_index(name), bases
            where = f"{path}, {name} (line {number})"
            sites = whole_number(line.removeprefix("segsites:").strip())
            if sites is None:
                raise InputError(f"{where}: segsites is not a number. The file is corrupt.")
            if sites:
                positions = _read_positions(lines, sites, bases, where)
                haplotypes = _read_haplotypes(lines, sites, copies, where)
                yield from _blocks(contig, positions, haplotypes, panel)
        elif source.contigs and not line.strip("01"):
            raise InputError(
                f"{path}, line {number}: there are more than the command's {copies} haplotypes. "
                "Correct the first line."
            )
        elif "-I" in line.split() or "-t" in line.split():
            # Outputs that were joined end to end: each begins with its own command.
            sizes, more, _ = _parse_command(line, path)
            replicates += more if sum(sizes) == copies else 0
    if len(source.contigs) < replicates:
        raise InputError(
            f"{path} holds {len(source.contigs)} replicates with segsites, but its command asks "
            f"for {replicates}. It is truncated, or was made without -t: run the command again."
        )


def _read_positions(
    lines: Iterator[tuple[int, str]], sites: int, bases: int, where: str
) -> np.ndarray:
    line = next((line for _, line in lines if not line.startswith("prob:")), "")
    try:
        positions = np.array(line.removeprefix("positions:").split(), dtype=float)
    except ValueError:
        positions = np.empty(0)
    if len(positions) != sites or not ((positions >= 0) & (positions <= MAX_POSITION / 2)).all():
        raise InputError(f"{where} lacks its {sites} positions. The file is truncated or corrupt.")
    # scrm can give positions in bases, not as fractions.
    scaled = positions * bases if positions.max() <= 1 else positions
    return distinct_positions(np.minimum(scaled, bases - 1))


def _read_haplotypes(
    lines: Iterator[tuple[int, str]], sites: int, copies: int, where: str
) -> np.ndarray:
    rows = bytearray()
    for _ in range(copies):
        _, line = next(lines, (0, ""))
        if len(line) != sites or line.strip("01"):
            raise InputError(
                f"{where} lacks its {copies} rows of {sites} zeros and ones. "
                "The file is truncated or corrupt: run the command again."
            )
        rows += line.encode()
    return np.frombuffer(rows, np.int8).reshape(copies, sites)


def _blocks(
    contig: int, positions: np.ndarray, haplotypes: np.ndarray, panel: Panel
) -> Iterator[Records]:
    step = max(1, _BLOCK_CALLS // len(haplotypes))
    for start in range(0, len(positions), step):
        calls = haplotypes[panel.columns, start : start + step].T - np.int8(ord("0"))
        # ms has no bases: A stands for the ancestral allele, and C for the derived one.
        ancestral = np.zeros(len(calls), np.uint8)
        records = new_records(contig, positions[start : start + step], ancestral, ancestral + 1)
        records["ancestral"] = ancestral
        yield panel.add_calls(records, calls[:, :, None], True)
