"""The linear map from the spectrum of independent copies to the one that a study observes.

Arrays hold a spectrum and then its derivatives, as the solvers give them.
"""

import math
from collections.abc import Sequence

import numpy as np

from afs.errors import InputError
from afs.models.call_errors import NO_ERRORS, CallErrors
from afs.models.dual import Dual
from afs.solvers.plan import Array
from afs.solvers.samples import Sample
from afs.spectra.folding import fold_values, mirror
from afs.spectra.genotyping import MAX_COPIES, SIGNS, genotyping_matrices, genotyping_slopes
from afs.spectra.miscalling import false_singletons, flip_matrix, flip_slopes
from afs.spectra.sequencing import Sequencing, has_depths


def observe(
    spectra: Array,
    *,
    inbreeding: Sequence[float] = (),
    sequencing: Sequence[Sequencing] | None = None,
    errors: CallErrors = NO_ERRORS,
    misidentified: float | None = None,
    folded: bool = False,
) -> Array:
    """`inbreeding` has each population's F. That, `errors` and `misidentified` may be Duals."""
    axes, true = spectra.ndim - 1, spectra
    # At low depth an error is in what is read, and must pass the caller like any other allele.
    if is_shallow := has_depths(sequencing):
        spectra = _miscalled(spectra, true, errors)
    if is_shallow or any(map(_acts, inbreeding)):
        spectra = _called(spectra, inbreeding or [0.0] * axes, sequencing or [Sequencing()] * axes)
    if not is_shallow:
        spectra = _miscalled(spectra, true, errors)
    if folded:
        return fold_values(spectra, axes)
    if misidentified is None:
        return spectra
    return _plus(spectra, misidentified, mirror(spectra, axes) - spectra)


def ascertained(spectra: Array, panel: int) -> Array:
    """The SNPs that vary among the copies of the last `panel` axes, without those axes."""
    flat = spectra.reshape(*spectra.shape[: spectra.ndim - panel], -1)
    return _at_snps(flat[..., 1:-1].sum(axis=-1))


def check_observable(
    samples: Sequence[Sample],
    inbreeding: Sequence[float],
    sequencing: Sequence[Sequencing] | None,
    errors: CallErrors = NO_ERRORS,
) -> None:
    """Refuse samples that `observe` has no map for."""
    if any(each.altered for each in sequencing or ()):
        raise InputError(
            "this low-depth spectrum was projected, or lost a population, after it was made, so "
            "its depths no longer explain it. Make it from the genotypes, with the populations "
            "and sizes that you want."
        )
    for sample, is_inbred in zip(samples, map(_acts, inbreeding), strict=True):
        if is_inbred and sample.size % 2:
            raise InputError(
                f"{sample.name} has {sample.size} copies, and inbreeding needs whole diploids, so "
                f"an even number. Use {sample.size - 1 or 2}; or if each copy is from another "
                "individual, give that population an F of 0."
            )
        is_mapped = is_inbred or has_depths(sequencing) or _acts(errors.miscalled)
        if is_mapped and sample.size > MAX_COPIES:
            raise InputError(
                f"{sample.name} has {sample.size:,} copies, and the limit with inbreeding, low "
                f"depth or genotype errors is {MAX_COPIES:,}. Project to fewer."
            )


def _acts(parameter: float) -> bool:
    return parameter != 0 or isinstance(parameter, Dual)


def _plus(spectra: Array, factor: float, change: Array) -> Array:
    spectra = spectra + float(factor) * change
    if isinstance(factor, Dual):
        spectra[1:] += np.multiply.outer(factor.gradient, change[0])
    return spectra


def _miscalled(spectra: Array, true: Array, errors: CallErrors) -> Array:
    """`true` is of independent copies. Its diversity sets the number of false singletons."""
    if _acts(errors.miscalled):
        rate, sizes = float(errors.miscalled), [entries - 1 for entries in spectra.shape[1:]]
        terms = _at_snps(spectra.copy())[None]
        for axis, size in enumerate(sizes if rate else ()):
            terms = _along(terms, axis, flip_matrix(size, rate)[None])
        if isinstance(errors.miscalled, Dual):
            slopes = (flip_slopes(size, rate)[None] for size in sizes)
            change = np.sum([_along(terms[:, :1], *each)[0, 0] for each in enumerate(slopes)], 0)
            terms[0, 1:] += np.multiply.outer(errors.miscalled.gradient, change)
        spectra = _at_snps(terms[0])
    if _acts(errors.false):
        spectra = _plus(spectra, errors.false, false_singletons(true))
    return spectra


def _at_snps(spectra: Array) -> Array:
    """Empties the two corners, where all copies agree, in place."""
    for corner in (0, -1):
        spectra[:, *np.full(spectra.ndim - 1, corner)] = 0
    return spectra


def _called(spectra: Array, inbreeding: Sequence[float], sequencing: Sequence[Sequencing]) -> Array:
    """The spectra of the called genotypes. `terms` has a first axis for the inclusion-exclusion
    terms of afs.spectra.genotyping.
    """
    terms = spectra[None]
    for axis, (f, own) in enumerate(zip(inbreeding, sequencing, strict=True)):
        if own.depths or _acts(f):
            plain, given = terms[:, :1], (spectra.shape[1 + axis] - 1, own, float(f))
            terms = _along(terms, axis, genotyping_matrices(*given))
            if isinstance(f, Dual):
                slopes = _along(plain, axis, genotyping_slopes(*given))[:, 0]
                for direction in np.flatnonzero(f.gradient).tolist():
                    terms[:, 1 + direction] += f.gradient[direction] * slopes
    flat = terms.reshape(len(terms), -1)
    counts = (flat[0] if len(terms) == 1 else SIGNS @ flat).reshape(len(spectra), -1)
    np.maximum(counts[0], 0, out=counts[0])  # against rounding
    return _at_snps(counts.reshape(spectra.shape))


def _along(terms: Array, axis: int, matrices: Array) -> Array:
    shape, entries = terms.shape[1:], terms.shape[2 + axis]
    if (after := math.prod(shape[2 + axis :])) > 1:
        lines = terms.reshape(len(terms), -1, entries, after)
        return (matrices.swapaxes(1, 2)[:, None] @ lines).reshape(-1, *shape)
    return (terms.reshape(len(terms), -1, entries) @ matrices).reshape(-1, *shape)
