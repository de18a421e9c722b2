"""fastsimcoal's `.obs` files: one population, a joint table of two, or a flat line of several."""

import math
import re
import warnings

import numpy as np

from afs.errors import AfsWarning, InputError
from afs.spectra.counts_text import format_counts, parse_counts
from afs.spectra.folding import minor_weights
from afs.spectra.record import SpectrumRecord, check_sample_sizes

_OBSERVATIONS = re.compile(r'"?([0-9]{1,9})[\s,;]+observation', re.IGNORECASE)
_LABEL = re.compile(r'"?d([0-9]{1,9})_([0-9]{1,9})"?[\s,;]*')
# The marks in a file's name, surest first. 2DSFS tells the dimensions, and MAF0.05 a filter.
_NAME_MARKS = (r"[MD]AFpop", r"MSFS|(?<![0-9])DSFS", r"(?<![A-Z])[MD]AF(?![A-Z]|[-_.]?[0-9])")

Lines = list[tuple[int, str]]


def is_obs(lines: Lines) -> bool:
    return bool(_OBSERVATIONS.match(lines[0][1]) or _LABEL.match(lines[0][1]))


def folded_by_name(name: str) -> bool | None:
    """Whether a file's name promises minor alleles (MAF, MSFS) or derived ones (DAF, DSFS)."""
    mark = _name_mark(name)
    return mark.startswith("M") if mark else None


def minor_over_all_demes(name: str) -> bool:
    """Whether a file may hold some of the demes, with the allele that is minor in all of them."""
    return _name_mark(name) == "MAFpop"


def parse_obs(lines: Lines, source: str) -> list[np.ndarray]:
    """The counts of each observation, with an axis for each deme in the order of their numbers."""
    stated = _OBSERVATIONS.match(lines[0][1])
    lines = lines[1:] if stated else lines
    if len(lines) < 2:
        raise InputError(f"{source} ends before its counts. It is truncated: make it again.")
    (number, first), *rest = lines
    parse = _labelled if _LABEL.match(first) else _flat
    observations = parse(first, rest, source, f"{source}, line {number}")
    if stated and len(observations) < int(stated[1]):
        raise InputError(
            f"{source} announces {stated[1]} observations, but holds {len(observations)}. "
            "It is truncated, or its first line is wrong."
        )
    return observations


def format_obs(spectrum: SpectrumRecord, name: str) -> str:
    """The layout that fastsimcoal expects in a file of this name."""
    if folded_by_name(name) not in (None, spectrum.folded):
        state, marks = ("folded", "MAF or MSFS") if spectrum.folded else ("unfolded", "DAF or DSFS")
        raise InputError(
            f"Cannot write {name}: the spectrum is {state}, which fastsimcoal tells from {marks} "
            "in the file's name. Change the name, or the folding."
        )
    counts = np.array(spectrum.values)
    stored = minor_weights(counts.shape) > 0 if spectrum.folded else np.full(counts.shape, True)
    counts *= stored
    if (spectrum.mask & stored).ravel()[1:-1].any():
        message = f"{name} cannot hold a mask, so masked entries are written like the others."
        warnings.warn(message, AfsWarning, stacklevel=2)
    if spectrum.length is not None:
        # fastsimcoal takes the length from the count of monomorphic sites.
        counts.flat[0] = max(spectrum.length - counts.ravel()[1:].sum(), 0)

    def labels(deme: str, entries: int) -> list[str]:
        return [f"d{deme}_{index}" for index in range(entries)]

    if counts.ndim > 2 or (re.search("[MD]SFS", name) and "AFpop" not in name):
        lines = [
            "1 observations. No. of demes and sample sizes are on next line",
            "\t".join(map(str, [counts.ndim, *spectrum.sample_sizes])),
            format_counts(counts, "\t"),
        ]
    elif counts.ndim == 1:
        deme = [*re.findall("AFpop([0-9]+)", name), "0"][0]
        lines = [
            "1 observations",
            "\t".join(labels(deme, len(counts))),
            format_counts(counts, "\t"),
        ]
    else:
        demes = [*re.findall("AFpop([0-9]+)_([0-9]+)", name), ("1", "0")][0]
        first, second = sorted(demes, key=int)
        rows = zip(labels(second, counts.shape[1]), counts.T, strict=True)
        lines = [
            "1 observations",
            "\t".join(["", *labels(first, len(counts))]),
            *("\t".join([label, format_counts(row, "\t")]) for label, row in rows),
        ]
    return "\n".join(lines) + "\n"


def _name_mark(name: str) -> str:
    return next((found[-1] for mark in _NAME_MARKS if (found := re.findall(mark, name))), "")


def _flat(first: str, rest: Lines, source: str, place: str) -> list[np.ndarray]:
    numbers = parse_counts(first, place).tolist()
    if not numbers or numbers[0] != len(numbers) - 1 or not all(map(float.is_integer, numbers)):
        raise InputError(f"{place} should give the number of demes, then each one's sample size.")
    sizes = [int(size) for size in numbers[1:]]
    check_sample_sizes(sizes, place)
    shape = [size + 1 for size in sizes]
    return [_row(line, math.prod(shape), source, number).reshape(shape) for number, line in rest]


def _labelled(first: str, rest: Lines, source: str, place: str) -> list[np.ndarray]:
    column_deme, columns = _axis(_LABEL.findall(first), place)
    rest = [(number, line) for number, line in rest if line != first]
    labels = [_LABEL.match(line) for _, line in rest]
    if not any(labels):
        return [_row(line, columns, source, number) for number, line in rest]
    tables: list[list[tuple[tuple[str, ...], np.ndarray]]] = []
    for (number, line), label in zip(rest, labels, strict=True):
        if label is None:
            raise InputError(f"{source}, line {number} has no row label such as d1_0. Add it.")
        if not tables or int(label[2]) == 0:
            tables.append([])
        tables[-1].append((label.groups(), _row(line[label.end() :], columns, source, number)))
    row_deme, rows = _axis([label for label, _ in tables[0]], f"{source}, first column")
    if any(len(table) != rows for table in tables):
        raise InputError(f"{source} has tables of different sizes. It is truncated.")
    arrays = [np.array([counts for _, counts in table]) for table in tables]
    return [array if row_deme < column_deme else array.T for array in arrays]


def _axis(labels: list[tuple[str, ...]], place: str) -> tuple[int, int]:
    """The deme and the number of entries that these labels describe."""
    if [(deme, int(index)) for deme, index in labels] != [
        (labels[0][0], index) for index in range(len(labels))
    ]:
        raise InputError(f"{place}: the labels must count up from 0, as d0_0, d0_1, …. Mend them.")
    return int(labels[0][0]), len(labels)


def _row(line: str, entries: int, source: str, number: int) -> np.ndarray:
    counts = parse_counts(line, f"{source}, line {number}")
    if len(counts) != entries:
        raise InputError(
            f"{source}, line {number} has {len(counts)} values, where {entries} are needed. "
            "The file is truncated, or its labels or sample sizes (n, not n + 1) are wrong."
        )
    return counts
