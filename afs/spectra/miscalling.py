"""What wrong genotypes do to a spectrum. Both kinds of error are linear maps of it.

Arrays hold a spectrum and then its derivatives, as the solvers give them.
"""

import math
from functools import lru_cache

import numpy as np


@lru_cache(maxsize=16)
def flip_matrix(copies: int, miscalled: float) -> np.ndarray:
    """[j, i]: the chance that j derived copies are called as i, if each is flipped with the
    chance `miscalled` / 2."""
    from scipy.linalg import expm

    return expm(-math.log1p(-miscalled) / 2 * _flip_rates(copies)).clip(0)


def flip_slopes(copies: int, miscalled: float) -> np.ndarray:
    """D, such that `flip_matrix` times D is its derivative by `miscalled`."""
    return _flip_rates(copies) / (2 * (1 - miscalled))


def false_singletons(spectra: np.ndarray) -> np.ndarray:
    """Those that give each individual as many false heterozygous calls as the mean population
    has true ones."""
    sizes = [entries - 1 for entries in spectra.shape[1:]]
    diversities = [
        np.moveaxis(spectra, 1 + axis, 1).reshape(len(spectra), size + 1, -1).sum(axis=2)
        @ heterozygosity(np.arange(size + 1), size)
        for axis, size in enumerate(sizes)
        if size > 1
    ]
    added = np.zeros_like(spectra)
    for size, entry in zip(sizes, np.eye(len(sizes), dtype=int), strict=True):
        added[:, *entry] = sum(diversities) / max(len(diversities), 1) * size / 2
    return added


def heterozygosity(derived: np.ndarray, copies: int) -> np.ndarray:
    """The chance that two of the `copies` differ."""
    return 2 * derived * (copies - derived) / (copies * (copies - 1))


@lru_cache(maxsize=16)
def _flip_rates(copies: int) -> np.ndarray:
    """The generator of the count, when each copy flips at the rate 1 (Ehrenfest's urn)."""
    rising = np.arange(copies, 0, -1.0)
    return np.diag(rising, 1) + np.diag(rising[::-1], -1) - copies * np.eye(copies + 1)
