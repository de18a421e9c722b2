"""The spectra of all pairs or triples of populations, which stand in for a joint spectrum."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from afs.errors import InputError, option
from afs.spectra.folding import fold_values
from afs.spectra.record import (
    check_sample_sizes,
    checked_names,
    population_names,
    unmasked_marginal,
)
from afs.spectra.sequencing import Sequencing, has_depths
from afs.spectra.spectrum import Spectrum

MAX_POPULATIONS = 30
# Of all the marginals. A Jacobian and 200 resamples of so many take about 2.5 GB.
MAX_ENTRIES = 1_000_000
KINDS = {2: "pairs", 3: "triples"}


def check_marginals(sizes: Sequence[int], order: int) -> None:
    """Refuse, before any work, what cannot be held."""
    if not order <= len(sizes) <= MAX_POPULATIONS:
        raise InputError(
            f"the data have {len(sizes)} population(s), and a likelihood of {KINDS[order]} takes "
            f"{order} to {MAX_POPULATIONS}. "
            + ("Choose fewer." if len(sizes) > order else f"Leave out {option('marginals')}.")
        )
    entries = sum(math.prod(n + 1 for n in each) for each in combinations(sizes, order))
    if entries > MAX_ENTRIES:
        raise InputError(
            f"the spectra of all {KINDS[order]} would have {entries:,} entries, and the limit is "
            f"{MAX_ENTRIES:,}. Project to fewer copies" + (", or use pairs." if order > 2 else ".")
        )


@dataclass(frozen=True, eq=False, repr=False)
class Marginals:
    """The marginal spectra of all pairs of populations, or of all triples.

    A fit of many populations has these as its `data` and its `expected`. They are in the order of
    `itertools.combinations`, and each has the SNPs that are called in its own populations.

    Attributes:
        values: The entries of all the spectra, one after another.
        mask: True for those of `values` to ignore.
        populations: Their names, if known.
        sample_sizes: The allele copies of each population.
        order: 2 for pairs, or 3 for triples.
        folded: Whether each spectrum counts the allele that is minor in it.
        shares: The share of the `length`, or of the SNPs, that each spectrum has calls for.
        snps: The SNPs in all the populations; or if that is unknown, the most in one spectrum.
        length: The number of bases in which the SNPs could have been found, if known.
        sequencing: What each population's copies were drawn from, if known.
        warnings: What the genotypes gave reason to doubt, as sentences.
    """

    values: np.ndarray
    mask: np.ndarray
    populations: tuple[str, ...] | None
    sample_sizes: tuple[int, ...]
    order: int
    folded: bool
    shares: tuple[float, ...]
    snps: float
    length: float | None = None
    sequencing: tuple[Sequencing, ...] | None = None
    warnings: Sequence[str] = ()

    def __post_init__(self) -> None:
        check_marginals(self.sample_sizes, self.order)
        if has_depths(self.sequencing):
            raise InputError(
                "at low depth, whether a SNP is called depends on all the populations, so their "
                "marginal spectra cannot be corrected for it. Fit fewer populations jointly."
            )
        entries = (sum(map(math.prod, self.shapes)),)
        if not self.values.shape == self.mask.shape == entries or len(self.shares) != len(
            self.axes
        ):
            raise InputError("the marginal spectra do not match their sample sizes.")

    def __repr__(self) -> str:
        return f"<Marginals {len(self.axes)} {KINDS[self.order]} of {self.populations}>"

    @cached_property
    def axes(self) -> list[tuple[int, ...]]:
        """The populations of each spectrum, by their places."""
        return list(combinations(range(len(self.sample_sizes)), self.order))

    @cached_property
    def shapes(self) -> list[tuple[int, ...]]:
        """That of each spectrum."""
        return [tuple(self.sample_sizes[n] + 1 for n in each) for each in self.axes]

    @cached_property
    def spectra(self) -> list[Spectrum]:
        """Each as a `Spectrum`, with its own length."""
        parts = self.axes, self.shares, split(self, self.values), split(self, self.mask)
        return [
            Spectrum(
                values,
                self.populations and [self.populations[n] for n in axes],
                mask=mask,
                folded=self.folded,
                length=self.length and share * self.length,
                sequencing=self.sequencing and [self.sequencing[n] for n in axes],
            )
            for axes, share, values, mask in zip(*parts, strict=True)
        ]

    def segregating_sites(self) -> float:
        """Count the SNPs.

        Returns:
            `snps`, which counts each once, however many spectra it is in.
        """
        return self.snps

    def rename(self, names: Sequence[str]) -> "Marginals":
        """Give the populations new names.

        Args:
            names: One for each population, in order.

        Returns:
            The same counts under the new names.
        """
        return replace(self, populations=checked_names(names, len(self.sample_sizes)))

    def mask_rare(self, min_minor_count: int = 2) -> "Marginals":
        """Mask, in each spectrum, the SNPs whose minor allele is rare in it.

        Args:
            min_minor_count: The fewest copies that an entry needs to stay unmasked.

        Returns:
            The same counts with the wider masks.
        """
        if min_minor_count == 1:
            return self
        masks = [each.mask_rare(min_minor_count).mask.ravel() for each in self.spectra]
        return replace(self, mask=np.concatenate(masks))

    def _pairs(self) -> list[Spectrum]:
        spectra = self.rename(population_names(self)).spectra
        return [
            unmasked_marginal(spectra[place], [*map(self.axes[place].index, pair)])
            for pair, place in _holders(self.axes, len(self.sample_sizes))
        ]


# What a likelihood is of.
Counts = Spectrum | Marginals


def split(marginals: Marginals, entries: np.ndarray) -> list[np.ndarray]:
    """From numbers for all the entries, on a last axis, those of each spectrum in its shape."""
    parts = np.split(entries, np.cumsum([*map(math.prod, marginals.shapes)])[:-1], axis=-1)
    return [p.reshape(*p.shape[:-1], *s) for p, s in zip(parts, marginals.shapes, strict=True)]


def joined(
    spectra: Sequence[Spectrum], sizes: Sequence[int], shares: Sequence[float], snps: float
) -> Marginals:
    """From the spectra in their order, so far without names or a length."""
    values, mask = (
        np.concatenate([getattr(e, n).ravel() for e in spectra]) for n in ("values", "mask")
    )
    order, folded = spectra[0].values.ndim, spectra[0].folded
    return Marginals(values, mask, None, tuple(sizes), order, folded, tuple(shares), snps)


def marginals_of(spectrum: Spectrum, order: int) -> Marginals:
    check_marginals(sizes := spectrum.sample_sizes, order)
    parts = [spectrum.marginalize(each) for each in combinations(range(len(sizes)), order)]
    kept = {n: getattr(spectrum, n) for n in ("populations", "length", "sequencing", "warnings")}
    return replace(joined(parts, sizes, [1.0] * len(parts), spectrum.segregating_sites()), **kept)


def joint(counts: Counts, use: str) -> Spectrum:
    """For a `use` that marginals cannot serve."""
    if isinstance(counts, Marginals):
        raise InputError(
            f"{use} needs a fit to a joint spectrum, and this one is to {KINDS[counts.order]} of "
            f"populations. Fit fewer populations, with {option('marginals', 0)}."
        )
    return counts


def outline(counts: Counts) -> Spectrum:
    """The joint spectrum; or for marginals, an empty one of the same samples."""
    if isinstance(counts, Spectrum):
        return counts
    check_sample_sizes(counts.sample_sizes, "The joint spectrum")
    kept = {name: getattr(counts, name) for name in ("folded", "length", "sequencing")}
    return Spectrum(
        np.zeros([size + 1 for size in counts.sample_sizes]), counts.populations, **kept
    )


def spectra_in(counts: Counts) -> list[Spectrum]:
    return [counts] if isinstance(counts, Spectrum) else counts.spectra


def largest(counts: Counts) -> Spectrum:
    """The joint spectrum, or the marginal with the most entries, for checks that take one."""
    return max(spectra_in(counts), key=lambda each: each.values.size)


def by_pair(counts: Counts, entries: np.ndarray) -> Iterator[tuple[np.ndarray, float]]:
    """From numbers in the shape of its values, on the last axes: those of each pair of populations
    or of the only one, with its share of the sequence."""
    count = len(counts.sample_sizes)
    axes = axes_of(counts)
    parts = split(counts, entries) if isinstance(counts, Marginals) else [entries]
    shares = counts.shares if isinstance(counts, Marginals) else (1.0,)
    for pair, place in _holders(axes, count):
        own = axes[place]
        if others := tuple(n - len(own) for n, axis in enumerate(own) if axis not in pair):
            sums = parts[place].sum(axis=others)
            yield fold_values(sums, 2) if counts.folded else sums, shares[place]
        else:
            yield parts[place], shares[place]


def axes_of(counts: Counts) -> list[tuple[int, ...]]:
    """The populations of each of its spectra."""
    return counts.axes if isinstance(counts, Marginals) else [tuple(range(counts.values.ndim))]


def _holders(axes: Sequence[tuple[int, ...]], count: int) -> list[tuple[tuple[int, ...], int]]:
    """Each pair, with the first of the spectra that has it."""
    first: dict[tuple[int, ...], int] = {}
    for place, own in enumerate(axes):
        for pair in combinations(own, min(count, 2)):
            first.setdefault(pair, place)
    return sorted(first.items())
