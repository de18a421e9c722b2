"""Signs that a spectrum is not what a model will take it for."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from afs.errors import option
from afs.spectra import statistics
from afs.spectra.record import like
from afs.spectra.spectrum import Spectrum

_FEWEST_COPIES = 8
_FEWEST_SNPS = 50
# Under neutrality, even a thousand copies have 13% singletons.
_LOWEST_SINGLETON_SHARE = 0.02
# How far the share of mirrored singletons may pass its neutral value, which is 1 / copies.
_MIRRORED_SHARE_MARGIN = 0.06
_STANDARD_ERRORS = 3
# With missing calls, a cut-off in frequency is a ramp, which ends about this near the peak.
_NEAR_PEAK = 0.8
# The entry at one half over those near a third. Under neutrality it is below 1.
_SPIKE = 1.5
# A frequency; the SNPs above it, over those from a quarter to a half, that count as none; and the
# fewest of the latter. At a constant size the ratios are 1 and 0.4. A projection moves some major
# alleles above half, but hardly any above three quarters.
_EMPTY_TAILS = ((0.5, 0.01, 30), (0.75, 0.02, 300))
_FILLED = 0.7
# Per base. Most species are under 0.02, and only a few nematodes and fungi pass this.
_HIGHEST_DIVERSITY = 0.1


def pooled(spectrum: Spectrum) -> np.ndarray:
    """The SNPs by their count in the total sample. NaN where any entry of that count is masked."""
    values = np.where(spectrum.mask, np.nan, spectrum.values)
    return np.bincount(_total_copies(spectrum).ravel(), values.ravel())


def _total_copies(spectrum: Spectrum) -> np.ndarray:
    return np.broadcast_to(sum(np.indices(spectrum.mask.shape, sparse=True)), spectrum.mask.shape)


def minor_counts(spectrum: Spectrum) -> np.ndarray:
    """The SNPs by the count of their minor allele in the total sample."""
    return pooled(spectrum.fold())


def unmasked_filter_warnings(spectrum: Spectrum) -> list[str]:
    """Warn if rare alleles look filtered out of entries that are not masked."""
    return frequency_filter_warnings(minor_counts(spectrum), sum(spectrum.sample_sizes))


def frequency_filter_warnings(by_minor_count: np.ndarray, copies: int) -> list[str]:
    """The rarest class of SNP is the commonest under all but the harshest recent bottleneck.

    Masked classes are NaN.
    """
    counts = np.zeros(max(copies // 2 + 1, len(by_minor_count)))
    counts[1 : len(by_minor_count)] = by_minor_count[1:]
    snps = np.nansum(counts)
    first = 1 + int(np.isnan(counts[1:]).argmin()) if len(counts) > 1 else 1
    if copies < max(_FEWEST_COPIES, 4 * first) or snps < _FEWEST_SNPS:
        return []
    rarest, following = counts[first : first + 2]
    noise = _STANDARD_ERRORS * math.sqrt(rarest + following)
    if not (rarest < _LOWEST_SINGLETON_SHARE * snps / first or rarest + noise < following):
        return []
    later = np.nan_to_num(counts[first + 1 : max(copies // 2, first + 2)])
    cut_off = first + 1 + int((later >= _NEAR_PEAK * later.max()).argmax())
    rare = "are singletons" if first == 1 else f"have a minor allele of {first} copies"
    return [
        f"Only {rarest / snps:.1%} of the SNPs {rare}, so the data look filtered by allele "
        "frequency (a MAF or MAC cut-off, or an array), or the samples are inbred. A fit would "
        "mistake that for a bottleneck: use unfiltered calls, or mask the entries below the "
        f"cut-off, which looks like {cut_off} copies ({option('min_minor_count')})."
    ]


def paralog_warnings(spectrum: Spectrum) -> list[str]:
    """Where two copies of a locus were read as one, everybody is heterozygous."""
    for name, counts in _marginals(spectrum):
        copies = len(counts) - 1
        if copies < _FEWEST_COPIES:
            continue
        # Each entry is then the mean of itself and its mirror, folded or not.
        counts = (counts + counts[::-1]) / 2
        centre = counts[copies // 2]
        flank = counts[copies // 4 : max(3 * copies // 8, copies // 4 + 2)].max()
        if centre > _SPIKE * flank + (_STANDARD_ERRORS + 1) * math.sqrt(centre + flank):
            return [
                f"The spectrum of {name} has a spike at one half, as collapsed paralogs make, or "
                "two populations taken for one. Check the samples, and drop the SNPs that are "
                f"heterozygous in nearly all of them ({option('max_heterozygosity', 0.75)}, given "
                "genotypes)."
            ]
    return []


def diversity_warnings(spectrum: Spectrum, length: float | None = None) -> list[str]:
    """A length that counts only the SNPs, or is not in bases, gives a diversity that none has."""
    if (length := length or spectrum.length) is None:
        return []
    for name, counts in _marginals(spectrum):
        every = np.ones(len(counts), bool)
        theta = statistics.watterson_theta(counts, every) / length if len(counts) > 2 else 0
        if theta > _HIGHEST_DIVERSITY:
            return [
                f"The diversity of {name} is {theta:.2g} per base (Watterson's θ), which hardly "
                f"any species has. The length, {length:,.0f} bases, looks too short: it "
                f"must count the invariant sites too. Give the right one ({option('length')})."
            ]
    return []


def _marginals(spectrum: Spectrum) -> Iterator[tuple[str, np.ndarray]]:
    """Each population's name, and its unmasked SNPs that vary in it."""
    values = np.where(spectrum.mask, 0, spectrum.values)
    for axis in range(values.ndim):
        counts = values.sum(axis=tuple(set(range(values.ndim)) - {axis}))
        counts[[0, -1]] = 0
        yield (
            repr(spectrum.populations[axis]) if spectrum.populations else f"axis {axis + 1}",
            counts,
        )


def _lacks_common_alleles(spectrum: Spectrum) -> bool:
    """By the SNPs whose derived allele is in every population: private ones cannot be common."""
    shared = (slice(1, None),) * spectrum.values.ndim
    used = ~spectrum.mask[shared]
    copies = _total_copies(spectrum)[shared][used]
    counts = np.flatnonzero(np.bincount(copies))
    snps = np.bincount(copies, spectrum.values[shared][used])[counts]
    share = counts / sum(spectrum.sample_sizes)
    middle = snps[(share > 0.25) & (share <= 0.5)]
    # One genealogy, as of mitochondria, leaves many counts empty by chance.
    if np.count_nonzero(middle) < _FILLED * len(middle):
        return False
    return any(
        middle.sum() >= fewest
        and (share > above).any()
        and snps[share > above].sum() < most * middle.sum()
        for above, most, fewest in _EMPTY_TAILS
    )


def _polarizing_population(spectrum: Spectrum) -> str | None:
    """One in which no derived allele is the major one, not even fixed."""
    values = np.where(spectrum.mask, 0, spectrum.values)
    above, most, fewest = _EMPTY_TAILS[0]
    for axis, (name, _) in enumerate(_marginals(spectrum)):
        others = tuple(set(range(values.ndim)) - {axis})
        snps, share = values.sum(axis=others), np.linspace(0, 1, values.shape[axis])
        middle, tail = snps[(share > 0.25) & (share <= above)].sum(), share > above
        is_seen = (~spectrum.mask).sum(axis=others)[tail].all()
        if others and is_seen and middle >= fewest and snps[tail].sum() < most * middle:
            return name
    return None


def polarization_warnings(spectrum: Spectrum) -> list[str]:
    """A wrong ancestral allele turns a singleton into an allele that is nearly fixed."""
    copies = sum(spectrum.sample_sizes)
    if spectrum.folded:
        return []
    if _lacks_common_alleles(spectrum):
        return [
            "The spectrum is unfolded, yet has no SNPs above half of the sample, or hardly any "
            "far above it. Its ancestral allele looks like the major one, as REF often is, and a "
            f"fit would mistake that for growth. Fold it ({option('fold', True)}), or give true "
            "ancestral alleles."
        ]
    if name := _polarizing_population(spectrum):
        return [
            f"The spectrum is unfolded, yet no derived allele is above half of {name}. It looks "
            "polarized by the major allele of that population, which no history explains. Fold it "
            f"({option('fold', True)}), or give true ancestral alleles."
        ]
    counts = pooled(spectrum)
    rare, common = counts[1], counts[-2]
    if copies < _FEWEST_COPIES or not rare + common > 0:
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


def with_warnings(spectrum: Spectrum, messages: Iterable[str]) -> Spectrum:
    """The spectrum, carrying those of these warnings that concern the data and that it cannot show.

    The others would outlast their cure, such as folding or a new length.
    """
    kept = [message for message in messages if " no effect" not in message]
    if kept:
        checks = (paralog_warnings, polarization_warnings, diversity_warnings)
        shown = {message for check in checks for message in check(spectrum)}
        kept = [message for message in kept if message not in shown]
    return like(spectrum, spectrum.values, warnings=kept)


def without_filter_warnings(messages: Iterable[str]) -> list[str]:
    """For when the rare alleles are judged again, under another mask or beside a model."""
    return [message for message in messages if option("min_minor_count") not in message]
