"""What the command line of ms, mspms, scrm or msms says of the samples and the sequence."""

import re
import sys
from collections.abc import Iterator
from typing import NamedTuple

from afs.errors import InputError
from afs.files.tables import whole_number
from afs.sites.records import MAX_POSITION

_MAX_COPIES = 1_000_000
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


def parse_command(line: str, place: str) -> Command:
    """The run that `line` asks for. `place` starts any error message."""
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
            f"{place} does not begin with an ms command, such as `ms 20 100 -t 5 -I 2 10 10`. "
            "Restore that line: it gives the samples and their populations."
        )
    samplings = list(_samplings(options)) or [[copies]]
    sizes = [size for sampling in samplings for size in sampling]
    if min(sizes, default=0) < 0 or sum(sizes) != copies:
        raise InputError(
            f"{place}: the sizes after -I do not add up to the command's {copies} copies. "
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
