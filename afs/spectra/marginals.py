"""Sums over populations that leave the masked entries out."""

from collections.abc import Sequence

import numpy as np

from afs.spectra.record import AnySpectrum


def unmasked_marginal(spectrum: AnySpectrum, keep: Sequence[str | int]) -> AnySpectrum:
    """The marginal of the unmasked SNPs, masked only where no unmasked entry contributes.

    `Spectrum.marginalize` masks every sum that lacks a term, which can be all of them. Partial
    sums are still comparable between spectra that share a mask.
    """
    kind = type(spectrum)

    def summed(values: np.ndarray) -> AnySpectrum:
        kept = np.where(spectrum.mask, 0.0, values)
        return kind(kept, spectrum.populations, folded=spectrum.folded).marginalize(keep)

    sums, terms = summed(spectrum.values), summed(np.ones(spectrum.mask.shape))
    return kind(sums.values, sums.populations, mask=terms.values == 0, folded=sums.folded)
