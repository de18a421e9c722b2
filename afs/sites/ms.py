"""Sites from the output of ms and its relatives. Each replicate is a contig."""

import re
import sys
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from afs.errors import InputError
from afs.files.tables import whole_number
from afs.files.text import read_blocks, read_lines
from afs.sites.options import ReadingOptions
from afs.sites.populations import SamplePanel, names_samples, pooled_times_warning
from afs.sites.records import (
    MAX_POSITION,
    NO_CALL,
    Records,
    SiteStream,
    distinct_positions,
    new_records,
)

_MAX_COPIES = 1_000_000  # a larger number is a misread command
# Every run that makes sites has -t, -s or their long forms, or a file of options.
_COMMAND = re.compile(r"\s-(?:[tsIf]|-(?:mu|st|f))")
_TWO_COUNTS = re.compile(r"(?<!\S)([0-9]{1,9}) ([0-9]{1,9})(?!\S)")
_FLAG = re.compile(r"--?[A-Za-z]")
_ATTACHED_VALUE = re.compile(r"(-[-A-Za-z]+)=(.*)|(-[tp])([0-9.].*)|(-f)(.+)")
# An option with this many values takes every word up to the next flag.
_ALL = sys.maxsize
# The long form of mspms's options, each with its short form and the number of its values.
_MSPMS_OPTIONS = {
    "--admixture": ("-es", 3),
    "--filename": ("-f", 1),
    "--gene-conversion": ("-c", 2),
    "--growth-rate": ("-G", 1),
    "--growth-rate-change": ("-eG", 2),
    "--hotspots": ("-v", _ALL),
    "--migration-matrix": ("-ma", _ALL),
    "--migration-matrix-change": ("-ema", _ALL),
    "--migration-matrix-entry": ("-m", 3),
    "--migration-matrix-entry-change": ("-em", 4),
    "--migration-rate-change": ("-eM", 2),
    "--mutation-rate": ("-t", 1),
    "--population-growth-rate": ("-g", 2),
    "--population-growth-rate-change": ("-eg", 3),
    "--population-size": ("-n", 2),
    "--population-size-change": ("-en", 3),
    "--population-split": ("-ej", 3),
    "--precision": ("-p", 1),
    "--random-seeds": ("-seeds", 3),
    "--recombination": ("-r", 2),
    "--size-change": ("-eN", 2),
    "--structure": ("-I", _ALL),
    "--trees": ("-T", 0),
}
_VALUE_COUNTS = dict(_MSPMS_OPTIONS.values()) | {"-N": 1, "-seed": 1, "-threads": 1}

_Options = list[tuple[str, list[str]]]
# The extent given to a replicate whose command line states no number of sites.
_NOMINAL_BASES = 1_000_000
_BLOCK_CALLS = 2_000_000  # a byte each, so a block takes about 2 MB


class Command(NamedTuple):
    """One run. `populations` numbers each haplotype's population from 1, in the rows' order."""

    populations: tuple[int, ...]
    replicates: int
    bases: int | None
    # Some population was sampled at more than one time.
    pools_times: bool
    # The samples or the length may be in a file of options, which the output does not repeat.
    incomplete: bool


def is_command(line: str) -> bool:
    """Whether a line below the first begins another run, as in outputs joined end to end."""
    return bool(_COMMAND.search(line)) and not line.startswith("#")


def parse_command(line: str, where: str) -> Command:
    """The run that `line` asks for. `where` starts any error message."""
    options = _split_options(line)
    last = dict(options)
    # msms may mark the two counts with -ms. It and mspms take them anywhere among the options.
    loose = last.get("-ms") or [
        word for flag, values in options for word in values[_VALUE_COUNTS.get(flag, 0) :]
    ]
    counts = _TWO_COUNTS.search(" ".join(loose))
    copies, replicates = map(int, counts.groups()) if counts else (0, 0)
    if not 0 < copies <= _MAX_COPIES:
        raise InputError(
            f"{where} does not begin with an ms command, such as `ms 20 100 -t 5 -I 2 10 10`. "
            "Restore that line: it gives the samples and their populations."
        )
    samplings = list(_samplings(options)) or [[copies]]
    sizes = [size for sampling in samplings for size in sampling]
    if min(sizes, default=0) < 0 or sum(sizes) != copies:
        raise InputError(
            f"{where}: the sizes after -I do not add up to the command's {copies} copies. "
            "Correct the command."
        )
    groups = [(index, size) for each in samplings for index, size in enumerate(each, 1) if size]
    bases = _counts(last.get("-r", []), 1, 1)[0]
    return Command(
        populations=tuple(index for index, size in groups for _ in range(size)),
        replicates=replicates,
        bases=bases if 2 < bases <= MAX_POSITION // 2 else None,
        pools_times=len(dict(groups)) < len(groups),
        incomplete="-f" in last and not {"-I", "-r"} <= last.keys(),
    )


def _split_options(line: str) -> _Options:
    """Each flag's short form with the words after it. Those before any flag come under ""."""
    options: _Options = [("", [])]
    for word in line.split():
        if not _FLAG.match(word):
            options[-1][1].append(word)
            continue
        attached = _ATTACHED_VALUE.fullmatch(word)
        flag, *values = filter(None, attached.groups()) if attached else [word]
        # mspms takes the beginning of a long option for the whole.
        known = (short for long, (short, _) in _MSPMS_OPTIONS.items() if long.startswith(flag))
        options.append((next(known, flag), values))
    return options


def _samplings(options: _Options) -> Iterator[list[int]]:
    """The copies taken from each population at each time, in the order of the haplotypes."""
    last, populations = dict(options), 1
    if "-I" in last:
        populations = _counts(last["-I"], 0, 1)[0]
        yield _counts(last["-I"], 1, populations)
    # scrm's -eI, and each point of msms's -IT, give a time and then the copies.
    yield from (_counts(values, 1, populations) for flag, values in options if flag == "-eI")
    if values := last.get("-IT"):
        times, populations = (_counts(values, index, 1)[0] for index in (0, 1))
        for time in range(min(times, len(values))):
            yield _counts(values, 3 + time * (populations + 1), populations)


def _counts(values: list[str], start: int, count: int) -> list[int]:
    """`count` whole numbers from `start` on; or just -1, if they are not all there."""
    numbers = [n for word in values[start : start + count] if (n := whole_number(word)) is not None]
    return numbers if len(numbers) == count else [-1]


def read_ms(path: Path, options: ReadingOptions) -> SiteStream:
    """Start to read ms output. Its populations are named pop1, …, and its haploid samples pop1:1,
    pop1:2, … after their rows; or 1, 2, … where the options name samples.
    """
    lines = ((n, text) for n, line in enumerate(read_lines(path), 1) if (text := line.strip()))
    first = parse_command(next((line for _, line in lines if line[0] != "#"), ""), str(path))
    commands = {first, *(parse_command(line, f"{path}, a run") for line in _command_lines(path))}
    divisions = {command.populations for command in commands}
    members = sorted({(home, row) for each in divisions for row, home in enumerate(each, 1)})
    by_row = names_samples(options, (str(row) for _, row in members))
    samples = {_sample_name(home, row, by_row): f"pop{home}" for home, row in members}
    if len(samples) < len(members):
        raise InputError(
            f"The runs in {path} divide their haplotypes differently, so a row's number does not "
            "name one sample. Leave out the population map, and name any outgroup by its "
            "population, such as pop2."
        )
    panel = SamplePanel(path, list(samples), list(samples.values()), options)
    source = panel.source
    source.independent = source.whole_contigs = True
    source.has_bases = False
    source.in_bases = all(command.bases for command in commands)
    if not options.outgroup:
        source.ancestral = "simulation"
    if options.populations is None and any(command.pools_times for command in commands):
        source.warnings.append(pooled_times_warning(path))
    if any(command.incomplete for command in commands):
        source.warnings.append(
            f"{path.name} was made with options from a file (-f). If -I or -r is among them, "
            "paste them into its command: they give the populations and the length."
        )

    chosen = np.array(list(samples))[panel.columns].tolist()
    rows = {}
    for division in divisions:
        held = {_sample_name(home, row + 1, by_row): row for row, home in enumerate(division)}
        rows[division] = np.array([held.get(sample, -1) for sample in chosen])
    source.records = _records(lines, path, panel, first, rows)
    return source


def _sample_name(population: int, row: int, by_row: bool) -> str:
    return str(row) if by_row else f"pop{population}:{row}"


def _command_lines(path: Path) -> Iterator[str]:
    """The command of every run. The samples must be known before the first record is read."""
    rest = b""
    for block in chain(read_blocks(path), [b"\n"]):
        text, _, rest = (rest + block).rpartition(b"\n")
        if b"-" in text:
            flagged = (line for line in text.split(b"\n") if b"-" in line)
            decoded = (line.decode(errors="replace").lstrip("\ufeff").strip() for line in flagged)
            yield from filter(is_command, decoded)


def _records(
    lines: Iterator[tuple[int, str]],
    path: Path,
    panel: SamplePanel,
    command: Command,
    rows: dict[tuple[int, ...], np.ndarray],
) -> Iterator[Records]:
    """`rows` has, for each division into populations, the row of each of the panel's samples."""
    source, replicates, own_rows = panel.source, command.replicates, rows[command.populations]
    for number, line in lines:
        copies, bases = len(command.populations), command.bases or _NOMINAL_BASES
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
                yield from _blocks(contig, positions, haplotypes, own_rows, panel)
        elif len(source.contigs) > replicates - command.replicates and not line.strip("01"):
            raise InputError(
                f"{path}, line {number}: there are more than the command's {copies} haplotypes. "
                "Correct the command."
            )
        elif is_command(line):
            command = parse_command(line, f"{path}, line {number}")
            replicates = max(replicates, len(source.contigs)) + command.replicates
            own_rows = rows[command.populations]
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
    contig: int, positions: np.ndarray, haplotypes: np.ndarray, rows: np.ndarray, panel: SamplePanel
) -> Iterator[Records]:
    """A row of -1 stands for a sample that only other runs have."""
    step, absent = max(1, _BLOCK_CALLS // len(haplotypes)), rows < 0
    for start in range(0, len(positions), step):
        calls = haplotypes[rows, start : start + step].T - np.int8(ord("0"))
        calls[:, absent] = NO_CALL
        # ms has no bases: A stands for the ancestral allele, and C for the derived one.
        ancestral = np.zeros(len(calls), np.uint8)
        records = new_records(contig, positions[start : start + step], ancestral, ancestral + 1)
        records["ancestral"] = ancestral
        yield panel.add_calls(records, calls[:, :, None], True)
