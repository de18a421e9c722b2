"""polyDFE's input: a line for each fragment of neutral sites, and then of selected ones."""

import numpy as np

from afs.adaptation.counts import Divergence, Noise, SiteCounts
from afs.errors import InputError
from afs.files.tables import Row, read_rows, real_number, whole_number
from afs.files.text import PathLike, errors_in
from afs.likelihood.resamples import MIN_LOCI
from afs.optimize.coordinates import Array
from afs.spectra.spectrum import Spectrum


def read_polydfe(path: PathLike) -> SiteCounts:
    """The fragments are summed. Their spread gives the noise, if there are enough."""
    # The columns are often parted by tabs and by spaces in one line.
    rows = [Row(n, " ".join(fields).split()) for n, fields in read_rows(path)]
    sizes = [whole_number(each) or 0 for row in rows[:1] for each in row.fields]
    if len(sizes) != 3 or not all(sizes):
        raise InputError(
            f"{path} does not begin as polyDFE's input does, with three numbers: the neutral "
            "fragments, the selected ones, and the allele copies. Give one population's file."
        )
    (neutral, selected, copies), body = sizes, rows[1:]
    if len(body) != neutral + selected:
        raise InputError(
            f"{path} has {len(body)} fragments, and its first line says {neutral} and {selected}. "
            "It may be truncated."
        )
    width = copies + 2 * (len(body[0].fields) > copies)
    table = np.array([_numbers(row, path, copies, width) for row in body])
    kinds = np.split(table, [neutral])
    totals = np.array([each.sum(axis=0) for each in kinds])
    lengths = totals[:, copies - 1 :: 2]
    with errors_in(path):
        if not lengths.all():
            raise InputError("the fragments of one kind have no sites. Give their lengths.")
        first, second = (Spectrum(np.pad(each[: copies - 1], 1)) for each in totals)
        exposures, noise = lengths / lengths[0, 0], None
        divergence = Divergence(totals[:, copies], exposures[:, 1]) if width > copies else None
        if min(neutral, selected) >= MIN_LOCI:
            noise = _among_fragments(kinds, copies)
        return SiteCounts(first, second, float(exposures[1, 0]), divergence, noise, [path])


def _numbers(row: Row, path: PathLike, copies: int, width: int) -> list[float]:
    numbers = [each for each in map(real_number, row.fields) if each is not None]
    if not len(numbers) == len(row.fields) == width:
        raise InputError(
            f"{path}, line {row.number}: give {copies - 1} counts of SNPs and the sites; then, in "
            "all lines or in none, the divergence and its sites. None may be negative."
        )
    if sum(numbers[: copies - 1]) > numbers[copies - 1] or numbers[copies:-1] > numbers[-1:]:
        raise InputError(
            f"{path}, line {row.number}: it has more differences than sites. Check its columns."
        )
    return numbers


def _among_fragments(kinds: list[Array], copies: int) -> Noise:
    """If the two kinds have as many fragments, they may be of the same genes, and are paired."""
    from scipy.linalg import block_diag

    snps, diverged, loci = [], [], []
    for table in kinds:
        shares = table[:, copies - 1 :: 2] / table[:, copies - 1 :: 2].sum(axis=0)
        loci.append(max(1 / (shares[:, 0] ** 2).sum(), 2))
        own = (table[:, : copies - 1], shares[:, :1]), (table[:, copies:-1], shares[:, 1:])
        first, second = ((e - s * e.sum(axis=0)) / (1 - 1 / loci[-1]) ** 0.5 for e, s in own)
        snps.append(np.pad(first, [(0, 0), (1, 1)]))
        diverged.append(second)
    is_paired = len(kinds[0]) == len(kinds[1])
    parts = (np.hstack(each) if is_paired else block_diag(*each) for each in (snps, diverged))
    return Noise(np.hstack([*parts]), min(loci))
