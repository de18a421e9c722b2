"""The chance that an outgroup shows the derived allele, by context.

After Hernandez, Williamson and Bustamante (2007), Mol. Biol. Evol. 24: 1792. A table of
`fidelity[flanks, u, x]` holds f_ux, the chance that a true u→x mutation shows u in the outgroup.
Rate matrices are indexed by trinucleotide, as 16 × left + 4 × middle + right in the order ACGT.
"""

from itertools import product

import numpy as np

from afs.errors import InputError
from afs.files.tables import read_rows, real_number
from afs.files.text import PathLike
from afs.sites.records import BASES, base_codes

# The default model: round figures for a mammal.
_GC_CONTENT = 0.41
_TRANSITION_RATIO = 4.0  # a transition's rate over one transversion's
_CPG_RATIO = 12.0  # the further factor for a transition that destroys a CpG

_TRIPLETS = ["".join(bases) for bases in product(BASES, repeat=3)]
_FILE_ORDER = "CGTA"
_OFF_DIAGONAL = ~np.eye(4, dtype=bool)


def context_rates() -> np.ndarray:
    """The default rate matrix: HKY85 for the middle base, with fast transitions at CpG."""
    rates = np.zeros((4,) * 6)
    a, c, g, t = range(4)
    for left, old, right, new in product(range(4), repeat=4):
        if new != old:
            rate = _base_frequencies()[new]
            if {old, new} in ({a, g}, {c, t}):
                rate *= _TRANSITION_RATIO
                rate *= _CPG_RATIO if (c, g) in ((left, old), (old, right)) else 1
            rates[left, old, right, left, new, right] = rate
    matrix = rates.reshape(64, 64)
    return matrix - np.diag(matrix.sum(axis=1))


def fidelity_from_rates(
    rates: np.ndarray, divergence: float, frequencies: np.ndarray | None = None
) -> np.ndarray:
    """f_ux at `divergence` substitutions per site between the species. `rates` has any scale."""
    from scipy.linalg import expm

    if frequencies is None:
        frequencies = stationary_frequencies(rates)
    # A site is the middle base: changes of a flank alone, if `rates` has them, belong to others.
    leaving = -np.einsum("lmrkms->lmr", rates.reshape((4,) * 6)).ravel()
    mean_rate = frequencies @ leaving / frequencies.sum()
    change = _by_flanks(expm(rates / mean_rate * divergence / 2))
    ancestors = frequencies.reshape(4, 4, 4).transpose(0, 2, 1).reshape(16, 4)
    # The chance of base u in one species and x in the other.
    joint = np.einsum("fa,fau,fax->fux", ancestors, change, change)
    same = joint.diagonal(axis1=1, axis2=2)[:, :, None]
    return _checked(same / (same + joint), f"A divergence of {divergence}")


def stationary_frequencies(rates: np.ndarray) -> np.ndarray:
    """Trinucleotide frequencies with each middle base at its equilibrium between fixed flanks."""
    blocks = _by_flanks(rates) * _OFF_DIAGONAL
    blocks = blocks / blocks.max()
    system = blocks.transpose(0, 2, 1) - blocks.sum(axis=2)[:, :, None] * np.eye(4)
    system[:, -1] = 1
    middle = np.linalg.solve(system, np.eye(4)[-1]).reshape(4, 4, 4)
    return np.einsum("l,r,lrm->lmr", _base_frequencies(), _base_frequencies(), middle).ravel()


def orientation_weights(
    fidelity: np.ndarray, flanks: np.ndarray, outgroup: np.ndarray, other: np.ndarray
) -> np.ndarray:
    """How many times each SNP counts as polarized; it counts 1 minus that as its mirror image.

    This is R_ux = (f_xu N_ux − (1 − f_xu) rev N_xu) / (f_ux + f_xu − 1), sorted by SNP.
    """
    forward, backward = fidelity[flanks, outgroup, other], fidelity[flanks, other, outgroup]
    return backward / (forward + backward - 1)


def read_table(path: PathLike) -> np.ndarray:
    """f_ux from lines of the triplet with x, then u, then 1 − f_ux."""
    fidelity = np.full((16, 4, 4), np.nan)
    for (triplet, outgroup), chance, where in _labelled_numbers(path, (3, 1), "ACG T 0.018"):
        left, other, right = triplet
        if chance > 1:
            raise InputError(f"{where}: {chance} is not a probability. Give 1 − f, not a percent.")
        fidelity[4 * left + right, outgroup[0], other] = 1 - chance
    if (missing := np.isnan(fidelity) & _OFF_DIAGONAL).any():
        flanks, u, x = np.argwhere(missing)[0]
        raise InputError(
            f"{path} has no line for {BASES[flanks // 4]}{BASES[x]}{BASES[flanks % 4]} {BASES[u]}. "
            "It needs one for each triplet and each other outgroup base."
        )
    return _checked(fidelity, str(path))


def read_frequencies(path: PathLike) -> np.ndarray:
    """Trinucleotide frequencies from lines of a triplet and its frequency or count."""
    frequencies = np.zeros((4, 4, 4))
    for (triplet,), frequency, _ in _labelled_numbers(path, (3,), "ACG 0.002"):
        frequencies[tuple(triplet)] = frequency
    if not frequencies.all():
        absent = _TRIPLETS[int(frequencies.argmin())]
        raise InputError(f"{path} has no frequency for {absent}. All 64 must be above 0.")
    return frequencies.ravel() / frequencies.sum()


def read_rates(path: PathLike) -> np.ndarray:
    """A 64 × 64 rate matrix, stored by rows with trinucleotides in base 4 in the order CGTA."""
    numbers: list[float] = []
    for number, fields in read_rows(path):
        words = " ".join(fields).replace(",", ".").replace("\N{MINUS SIGN}", "-").split()
        try:
            row = [float(word) for word in words]
        except ValueError:
            # A title. A row of 64 labels is not passed over, as it may give another order.
            if not numbers and len(words) < 64:
                continue
            raise InputError(
                f"{path}, line {number} is not numbers. Mend it, or begin it with #."
            ) from None
        numbers += row if numbers or row != [64, 64] else []
    if len(numbers) != 64 * 64:
        raise InputError(f"{path} has {len(numbers)} numbers, but a rate matrix has 64 × 64.")
    order = [int("".join(str(_FILE_ORDER.index(base)) for base in t), 4) for t in _TRIPLETS]
    rates = np.reshape(numbers, (64, 64))[np.ix_(order, order)]
    changes = rates - np.diag(rates.diagonal())
    possible = (_by_flanks(changes)[:, _OFF_DIAGONAL] > 0).all()
    if not (np.isfinite(rates).all() and changes.min() >= 0 and possible):
        raise InputError(
            f"{path} is not a rate matrix: each change of a middle base needs a rate above 0."
        )
    if not np.allclose(changes.sum(axis=1), -rates.diagonal(), rtol=1e-2, atol=0):
        raise InputError(
            f"{path} is not a rate matrix: its rows must sum to 0. If its columns do, transpose it."
        )
    return changes - np.diag(changes.sum(axis=1))


def _labelled_numbers(
    path: PathLike, widths: tuple[int, ...], example: str
) -> list[tuple[list[np.ndarray], float, str]]:
    """Rows of runs of bases of these widths and then a number, after any title and header."""
    rows: list[tuple[list[np.ndarray], float, str]] = []
    seen: dict[str, float] = {}
    for number, fields in read_rows(path):
        *labels, last = " ".join(fields).split()
        where = f"{path}, line {number}"
        codes, value = [base_codes(label) for label in labels], real_number(last)
        valid = tuple(map(len, codes)) == widths and all(code.max() < 4 for code in codes)
        if valid and value is not None:
            if seen.setdefault(" ".join(labels).upper(), value) != value:
                raise InputError(f"{where}: {' '.join(labels)} has another value above. Keep one.")
            rows.append((codes, value, where))
        elif valid or rows or fields[0].upper() in _TRIPLETS:
            raise InputError(f"{where} cannot be read. Write it like `{example}`.")
    if not rows:
        raise InputError(f"{path} has no line like `{example}`. Keep just those columns, in order.")
    return rows


def _base_frequencies() -> np.ndarray:
    return np.array([1 - _GC_CONTENT, _GC_CONTENT, _GC_CONTENT, 1 - _GC_CONTENT]) / 2


def _by_flanks(matrix: np.ndarray) -> np.ndarray:
    """The entries that keep both flanks, as [flanks, old middle base, new middle base]."""
    return np.einsum("larlbr->lrab", matrix.reshape((4,) * 6)).reshape(16, 4, 4)


def _checked(fidelity: np.ndarray, source: str) -> np.ndarray:
    # The correction divides by this, and so magnifies noise as it nears 0.
    signal = (fidelity + fidelity.transpose(0, 2, 1) - 1)[:, _OFF_DIAGONAL]
    if not (signal > 0.05).all():
        raise InputError(
            f"{source} leaves the outgroup no better than a guess in some contexts, so the "
            "correction cannot work. Use a closer outgroup, or fold the spectrum."
        )
    return fidelity
