"""Where, and by how much, a spectrum departs from a model's expected counts."""

import numpy as np

from afs.errors import InputError
from afs.spectra.record import like
from afs.spectra.spectrum import Spectrum


def aligned(data: Spectrum, model: Spectrum) -> tuple[Spectrum, Spectrum]:
    """Both spectra with the same order of axes, folding and mask."""
    if data.populations and model.populations and data.populations != model.populations:
        if set(data.populations) != set(model.populations):
            raise InputError(
                f"The data's populations are {', '.join(data.populations)}, and the model's are "
                f"{', '.join(model.populations)}. Rename one of the spectra."
            )
        model = model.reorder(data.populations)
    if data.sample_sizes != model.sample_sizes:
        raise InputError(
            f"The data's sample sizes are {data.sample_sizes}, and the model's are "
            f"{model.sample_sizes}. Project both to the same sizes."
        )
    if data.folded or model.folded:
        data, model = data.fold(), model.fold()
    names, mask = data.populations or model.populations, data.mask | model.mask
    return (
        like(data, data.values, populations=names, mask=mask),
        like(model, model.values, populations=names, mask=mask),
    )


def anscombe_residuals(data: Spectrum, model: Spectrum) -> np.ma.MaskedArray:
    """Compute the Anscombe residual of each entry: 3 (data^⅔ − model^⅔) / (2 model^⅙).

    For independent Poisson counts that are not too small, these are close to standard normal.
    Linkage makes them larger. If either spectrum is folded, both are.

    Args:
        data: The observed spectrum.
        model: The expected numbers of SNPs, on the data's scale, such as a fit's `expected`.

    Returns:
        A masked array in the shape of `data`, positive where the data has more SNPs. An entry is
        masked if it is in either spectrum.
    """
    data, model = aligned(data, model)
    used = ~data.mask & (model.values > 0)
    _check_possible(data, model)
    observed, expected = data.values[used], model.values[used]
    residuals = np.zeros(used.shape)
    residuals[used] = 1.5 * (observed ** (2 / 3) - expected ** (2 / 3)) / expected ** (1 / 6)
    return np.ma.MaskedArray(residuals, data.mask.copy())


def rare_alleles(spectrum: Spectrum, *, max_copies: int = 3) -> dict[tuple[int, ...], float]:
    """Count the SNPs with a rare allele, by how its copies are spread over the populations.

    The allele is the derived one, or the minor one in a folded spectrum.

    Args:
        spectrum: The observed or expected spectrum.
        max_copies: The most copies that the allele may have, over all populations.

    Returns:
        The number of SNPs for each tuple of copies by population, without the masked entries. The
        order is by total copies, then with the earlier populations' copies first.
    """
    copies = sum(np.indices(spectrum.mask.shape, sparse=True))
    entries = map(tuple, np.argwhere((copies <= max_copies) & ~spectrum.mask)[::-1].tolist())
    return {entry: float(spectrum.values[entry]) for entry in sorted(entries, key=sum)}


def _check_possible(data: Spectrum, model: Spectrum) -> None:
    impossible = ~data.mask & (model.values == 0) & (data.values > 0)
    if impossible.any():
        raise InputError(
            f"Entry {np.argwhere(impossible)[0].tolist()} holds SNPs, but the model expects none, "
            "so its residual is infinite. Mask the entry or change the model."
        )
