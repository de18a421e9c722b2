"""The flat lines of ANGSD's realSFS, and of winsfs, which puts their shape above them."""

import math
import re
from collections.abc import Sequence
from itertools import permutations

import numpy as np

from afs.errors import InputError, option
from afs.spectra.counts_text import parse_counts
from afs.spectra.record import check_sample_sizes

_SHAPE = re.compile(r"#SHAPE=<([0-9]{1,9}(?:/[0-9]{1,9})*)>")

_MOST_ORDERED = 4  # populations, whose 24 orders are all tried
# In simulated spectra of 300 SNPs or more, the right order is never 1.4 times as rough as another.
_ROUGHER, _NOISE = 1.5, 10


def stated_sizes(text: str) -> list[int] | None:
    """The sample sizes in a winsfs header."""
    header = _SHAPE.search(text)
    return header and [int(entries) - 1 for entries in header[1].split("/")]


def parse_flat(
    lines: list[tuple[int, str]], sizes: Sequence[int] | None, source: str, folded: bool | None
) -> list[np.ndarray]:
    """The counts on each line."""
    rows = {number: parse_counts(line, f"{source}, line {number}") for number, line in lines}
    if sizes is None:
        raise InputError(
            f"{source} has no header, only {len(rows[lines[0][0]])} values on its first line. "
            "If realSFS wrote it, give the copies in each population, as in "
            f"{option('sample_sizes', {'A': 20, 'B': 24})}."
        )
    check_sample_sizes(sizes, source)
    shape = [size + 1 for size in sizes]
    spectra = []
    for number, row in rows.items():
        # Older versions of ANGSD leave out the empty half of one folded population.
        if folded and len(sizes) == 1 and len(row) == sizes[0] // 2 + 1:
            row = np.pad(row, (0, shape[0] - len(row)))
        if len(row) != math.prod(shape):
            raise InputError(
                f"{source}, line {number} has {len(row)} values, but {' × '.join(map(str, sizes))} "
                f"copies need {math.prod(shape)}. {_remedy(sizes, len(row))}."
            )
        spectra.append(row.reshape(shape))
    return spectra


def likelier_order(counts: np.ndarray) -> tuple[int, ...] | None:
    """The order of the sizes in which these counts are far smoother, if there is one.

    Any order takes as many values, but a wrong one puts unrelated entries side by side.
    """
    if counts.ndim > _MOST_ORDERED:
        return None
    # Roots give small and large counts the same noise.
    roots = np.sqrt(np.where(np.isfinite(counts) & (counts > 0), counts, 0))
    roots.flat[0] = roots.max()  # the monomorphic sites may have been left out

    def roughness(order: tuple[int, ...]) -> float:
        return _NOISE + _rises(roots.reshape([counts.shape[axis] for axis in order]))

    given, *others = permutations(range(counts.ndim))
    best = min(others, key=roughness, default=given)
    return best if others and _ROUGHER * roughness(best) < roughness(given) else None


def _rises(values: np.ndarray) -> float:
    """The sum of squares by which entries pass all their neighbours that have fewer copies.

    Alleles become common by way of those, so in a true spectrum only fixed ones pile up.
    """
    highest, before = values, np.zeros_like(values)
    for axis in range(values.ndim):
        later = before.swapaxes(0, axis)[1:]
        np.maximum(later, highest.swapaxes(0, axis)[:-1], out=later)
        highest = np.maximum(values, before)
    rises = highest - before
    rises[np.ix_(*[[0, -1]] * values.ndim)] = 0
    return float(np.square(rises).sum())


def _remedy(sizes: Sequence[int], found: int) -> str:
    guesses = {
        "Sizes count allele copies, not individuals": [2 * size for size in sizes],
        "Sizes are n, not n + 1": [size - 1 for size in sizes],
    }
    for reason, guess in guesses.items():
        if math.prod(size + 1 for size in guess) == found:
            return f"{reason}: give {', '.join(map(str, guess))}"
    if len(sizes) == 1 and found == sizes[0] // 2 + 1:
        return f"If it is folded, say so with {option('folded_input', True)}"
    return "Check the sizes, and that the file is not truncated"
