"""Signs that a spectrum is not what a model will take it for."""

import math

import numpy as np

from afs.spectra.spectrum import Spectrum

_FEWEST_COPIES = 8
_FEWEST_SNPS = 50
# Under neutrality, even a thousand copies have 13% singletons.
_LOWEST_SINGLETON_SHARE = 0.02
# How far the share of mirrored singletons may pass its neutral value, which is 1 / copies.
_MIRRORED_SHARE_MARGIN = 0.06
_STANDARD_ERRORS = 3


def pooled(spectrum: Spectrum) -> np.ndarray:
    """The SNPs by their count in the total sample. NaN where any entry of that count is masked."""
    copies = np.broadcast_to(sum(np.indices(spectrum.mask.shape, sparse=True)), spectrum.mask.shape)
    return np.bincount(copies.ravel(), np.where(spectrum.mask, np.nan, spectrum.values).ravel())


def minor_counts(spectrum: Spectrum) -> np.ndarray:
    """The SNPs by the count of their minor allele in the total sample."""
    return pooled(spectrum.fold())


def frequency_filter_warnings(by_minor_count: np.ndarray, copies: int) -> list[str]:
    """Singletons are the commonest class of SNP under all but the harshest recent bottleneck."""
    snps = np.nansum(by_minor_count[1:])
    if copies < _FEWEST_COPIES or snps < _FEWEST_SNPS:
        return []
    singletons, doubletons = by_minor_count[1:3]
    noise = _STANDARD_ERRORS * math.sqrt(singletons + doubletons)
    if singletons < _LOWEST_SINGLETON_SHARE * snps or singletons + noise < doubletons:
        return [
            f"Only {singletons / snps:.1%} of the SNPs are singletons, so the data look filtered "
            "by allele frequency (a MAF or MAC cut-off, or an array), or the samples are inbred. "
            "A fit would mistake that for a bottleneck: use unfiltered calls."
        ]
    return []


def polarization_warnings(spectrum: Spectrum) -> list[str]:
    """A wrong ancestral allele turns a singleton into an allele that is nearly fixed."""
    copies = sum(spectrum.sample_sizes)
    if spectrum.folded or copies < _FEWEST_COPIES:
        return []
    counts = pooled(spectrum)
    rare, common = counts[1], counts[-2]
    if not rare + common > 0:
        return []
    share, tolerated = common / (rare + common), 1 / copies + _MIRRORED_SHARE_MARGIN
    if share < tolerated + _STANDARD_ERRORS * math.sqrt(tolerated / (rare + common)):
        return []
    remedy = "Correct for misidentified ancestral alleles, fit their share, or fold"
    if share > 0.6:
        remedy = "Ancestral and derived alleles may be swapped: check their source, or fold"
    return [
        f"{share:.0%} of the alleles seen once are ancestral, where about {1 / copies:.0%} would "
        f"be expected, so the data look wrongly polarized. {remedy}."
    ]
