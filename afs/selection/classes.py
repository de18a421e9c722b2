"""The shares of SNPs that are rare, common, private and shared."""

import numpy as np

from afs.errors import InputError
from afs.spectra.spectrum import Spectrum


def class_shares(spectrum: Spectrum) -> dict[str, float]:
    """The share of the unmasked SNPs in each class of Gutenkunst et al. (2009), Figure 4B.

    The allele is the derived one, or the minor one in a folded spectrum.

    Args:
        spectrum: Observed or expected numbers of SNPs.

    Returns:
        Shares by class: "singleton" and "above 10%", in all samples pooled; "private to" each
        population, whose sample alone carries the allele; and "shared" by two or more. The private
        and shared classes add up to 1.
    """
    values = np.where(spectrum.mask, 0.0, spectrum.values)
    total = values.sum()
    if total <= 0:
        raise InputError("the spectrum has no SNPs outside its mask, so it has no shares.")
    counts: tuple[np.ndarray, ...] = np.indices(values.shape, sparse=True)
    pooled = sum(counts)
    carriers = sum(count > 0 for count in counts)
    names = spectrum.populations or [f"population {axis + 1}" for axis in range(values.ndim)]
    classes = {"singleton": pooled == 1, "above 10%": 10 * pooled > sum(spectrum.sample_sizes)}
    for name, count in zip(names, counts, strict=True):
        classes[f"private to {name}"] = (count > 0) & (carriers == 1)
    classes["shared"] = carriers > 1
    return {name: float(values.sum(where=entries) / total) for name, entries in classes.items()}
