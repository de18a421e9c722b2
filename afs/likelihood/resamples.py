"""Spectra and LD of resampled loci. Each depends only on a seed and its number."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from afs.data.dataset import DataSet, times_drawn
from afs.data.marginals import MarginalCounter
from afs.errors import InputError, option
from afs.likelihood.shared_blocks import SharedBlocks, shared_blocks
from afs.optimize.coordinates import Array
from afs.seeds import derive_seed
from afs.spectra.marginals import Counts, Marginals, marginals_of
from afs.spectra.record import like
from afs.spectra.spectrum import Spectrum
from afs.two_locus.ratios import LdRatios

MIN_LOCI = MIN_BOOTSTRAPS = 5
# These need no refit, so they are cheap; a covariance from fewer is noisy.
RESAMPLES_WITHOUT_REFIT = 200
_FOR_DISPERSION = 20  # which is a sum over many entries
_FEW_NUMBERS = 10_000_000  # deviations that are always kept, in 80 MB
_MOST_MISMATCH = 1.5  # the factor between a bootstrap's SNPs and the data's, on average

Bootstraps = DataSet | Iterable[Counts]


class LinkageError(InputError):
    """Loci or bootstrap spectra from which linkage cannot be measured."""


class Resamples:
    """Other draws of `data`: from the loci of its data set, or the user's own bootstrap spectra.

    `shares` gives each bootstrap's mutational input over the data's, in place of their lengths.
    If `unlinked`, the draws are of independent SNPs, and tell only how marginal spectra overlap.
    Without a source they are Poisson counts. The blocks of any `ld` are drawn with their loci,
    and LD alone has no `data`.
    """

    def __init__(
        self,
        source: Bootstraps | None,
        data: Counts | None,
        seed: int = 1,
        *,
        length: float | None = None,
        shares: Sequence[float] | None = None,
        unlinked: bool = False,
        ld: LdRatios | None = None,
    ) -> None:
        self._counts, self._seed, self._shares, self._ld = data, seed, shares, ld
        self._is_poisson = source is None and data is not None
        self.unlinked = unlinked or self._is_poisson
        # If the fit was told another length than the data's own, the resamples' do not compare.
        self._length = data.length if data is not None and length in (None, data.length) else None
        self._in_memory: list[Array] | None = None
        self.dataset = source if isinstance(source, DataSet) else None
        self._counter = None
        if self.dataset and isinstance(data, Marginals):
            self._counter = MarginalCounter(self.dataset, data.order)
            self.dataset = self._counter.snps
        self._spectra, self.count = list[Counts](), RESAMPLES_WITHOUT_REFIT
        self._are_given = not (source is None or self.dataset)
        if self._are_given:
            self._spectra = as_spectra(source)
            self.count = len(self._spectra)

    @property
    def _data(self) -> Counts:
        assert self._counts is not None
        return self._counts

    def __iter__(self) -> Iterator[Counts]:
        """As many as a covariance needs, or all that the user gave."""
        self.require(self.count)
        return self._numbered(range(self.count))

    def spectrum(self, number: int) -> Counts:
        """With the data's axes, folding and mask."""
        return next(self._numbered([number]))

    def ld(self, number: int) -> LdRatios | None:
        return self._ld and self._ld.shifted(self._ld_changes([number])[0])

    @cached_property
    def ld_deviations(self) -> Array:
        """[resample, statistic]: the change in the residuals of the LD."""
        assert self._ld is not None
        return self._ld.weight * self._ld.whitened(self._ld_changes(range(self.count)))

    def _ld_changes(self, numbers: Sequence[int]) -> Array:
        assert self._ld is not None
        times = np.array([self._drawn(number)[self._parts.of_blocks] for number in numbers])
        sources = [np.random.default_rng(derive_seed(self._seed, "ld", n)) for n in numbers]
        return self._ld.deviations(times, sources)

    @cached_property
    def _parts(self) -> SharedBlocks:
        loci = self.dataset.loci if self.dataset else ()
        if self._ld is None:
            return SharedBlocks(np.arange(len(loci)), np.arange(0), len(loci))
        return shared_blocks(loci, self._ld)

    def _drawn(self, number: int) -> Array:
        """How often each part of the genome counts."""
        random = np.random.default_rng(derive_seed(self._seed, "resample", number))
        return times_drawn(self._parts.parts, random)

    def _numbered(self, numbers: Iterable[int]) -> Iterator[Counts]:
        data = self._data
        if self._is_poisson:
            sources = (np.random.default_rng(derive_seed(self._seed, n)) for n in numbers)
            return (like(data, each.poisson(data.values * ~data.mask)) for each in sources)
        if self.dataset is None:
            return (aligned_to(data, self._spectra[number]) for number in numbers)
        draws = (self._drawn(number)[self._parts.of_loci] for number in numbers)
        drawn = (self._counter or self.dataset).weighted(draws)
        return (aligned_to(data, self._named(each)) for each in drawn)

    def require(self, count: int) -> None:
        """Refuse a source that cannot give the first `count` spectra."""
        if self._are_given and count > self.count:
            raise InputError(
                f"{count} replicates are asked for, and there are {self.count} bootstrap "
                "spectra. Ask for fewer replicates."
            )
        if self.dataset and (loci := self._parts_with_snps) < MIN_LOCI:
            raise LinkageError(
                f"the data has SNPs in {loci} {'locus' if loci == 1 else 'loci'}, and resampling "
                f"needs at least {MIN_LOCI} loci. Cut it into smaller blocks with {option('loci')}."
            )
        for whole in self._wholes():
            aligned_to(self._data, whole)

    def checked(self) -> "Resamples":
        """Refuse, before any long work, resamples that cannot measure linkage in the data."""
        self.require(0)
        if not (self.dataset or self._are_given):
            return self
        if self.count < MIN_BOOTSTRAPS:
            raise self._too_few()
        snps = np.mean([aligned_to(self._data, e).segregating_sites() for e in self._wholes()])
        observed = self._data.segregating_sites()
        if not 1 / _MOST_MISMATCH < snps / observed < _MOST_MISMATCH:
            raise LinkageError(
                f"the bootstrap spectra hold {snps:,.0f} SNPs on average, and the data "
                f"{observed:,.0f}. Each must be a whole data set, of the data's loci drawn with "
                "replacement."
            )
        return self

    @cached_property
    def effective_loci(self) -> float | None:
        """How many loci of equal size would tell as much as the data set's, or as the LD's."""
        sizes = [np.bincount(self._parts.of_loci, self.dataset.snps)] if self.dataset else []
        sizes += [np.bincount(self._parts.of_blocks, self._ld.block_sizes)] if self._ld else []
        return min((max(float(e.sum() ** 2 / (e**2).sum()), 2) for e in sizes), default=None)

    @property
    def _parts_with_snps(self) -> int:
        assert self.dataset is not None
        return int(np.count_nonzero(np.bincount(self._parts.of_loci, self.dataset.snps)))

    def _too_few(self) -> LinkageError:
        return LinkageError(
            f"allowing for linkage needs at least {MIN_BOOTSTRAPS} different bootstrap spectra, "
            f"and about 100 to be steady; there are {self.count}."
        )

    def deviations(self) -> Iterable[Array]:
        """Each resample's unmasked counts less the data's, for the same length of sequence."""
        is_few = self.count * self._data.mask.size < _FEW_NUMBERS
        if not self._in_memory and (is_few or self._counter):  # marginals are slow to count again
            self.keep_in_memory()
        return self._in_memory or self._deviations()

    def keep_in_memory(self) -> None:
        """For work that needs the deviations many times. Otherwise one is held at a time."""
        if self._counts is not None:
            self._in_memory = [np.vstack([*(self._in_memory or self._deviations())])]

    def dispersion(self) -> float:
        """The variance of the spectrum's entries over their Poisson variance, from a few draws."""
        rows = np.vstack([*self._deviations(min(self.count, _FOR_DISPERSION))])
        return max(
            float(rows.var(axis=0, ddof=1).sum() / self._data.values[~self._data.mask].sum()), 1
        )

    def _deviations(self, count: int | None = None) -> Iterator[Array]:
        used, first, varies = ~self._data.mask, None, False
        self.require(count := count or self.count)
        for number, spectrum in enumerate(self._numbered(range(count))):
            if (spectrum.mask != self._data.mask).any():
                raise LinkageError("a bootstrap spectrum masks entries that the data does not.")
            share = spectrum.length / self._length if spectrum.length and self._length else 1.0
            share = self._shares[number] if self._shares else share
            row = spectrum.values[used] - share * self._data.values[used]
            first = row if first is None else first
            varies = varies or not np.array_equal(row, first)
            yield row[None]
        if self.count < MIN_BOOTSTRAPS or not varies:
            raise self._too_few()

    def _wholes(self) -> list[Counts]:
        return self._spectra if self.dataset is None else [self._named(self._own_spectrum)]

    def _named(self, spectrum: Counts) -> Counts:
        return spectrum.rename(self._data.populations or ()) if self._is_renamed else spectrum

    @cached_property
    def _own_spectrum(self) -> Counts:
        assert self.dataset is not None
        return self._counter.marginals if self._counter else self.dataset.spectrum()

    @cached_property
    def _is_renamed(self) -> bool:
        """Whether the data are the data set's spectrum, axis by axis, under other names."""
        data, own = self._data, self._own_spectrum
        if data.populations in (None, own.populations) or data.sample_sizes != own.sample_sizes:
            return False
        own = aligned_to(data, own.rename(data.populations or ())) if data.folded else own
        return np.allclose(own.values[~data.mask], data.values[~data.mask])


def spectrum_noise(resamples: Resamples | None, expected: Array, seed: int) -> Iterator[Array]:
    """[draw, unmasked entry], in blocks of rows. Without resamples, the SNPs are independent."""
    if resamples is None:
        random = np.random.default_rng(seed)
        blocks = math.ceil(RESAMPLES_WITHOUT_REFIT * len(expected) / _FEW_NUMBERS)
        for rows in np.array_split(range(RESAMPLES_WITHOUT_REFIT), blocks):
            yield random.poisson(expected, (len(rows), len(expected))) - expected
        return
    mean = sum(block.sum(axis=0) for block in resamples.deviations()) / resamples.count
    for block in resamples.deviations():
        yield (block - mean) * (1 - 1 / resamples.count) ** -0.5


def as_spectra(bootstraps: Any) -> list[Counts]:
    spectra = list(bootstraps) if isinstance(bootstraps, Iterable) else [bootstraps]
    if not all(isinstance(each, Counts) for each in spectra):
        raise InputError("the bootstraps must be a DataSet, or several of afs.Spectrum.")
    return spectra


def aligned_to(data: Counts, other: Counts) -> Counts:
    """`other` with the named axes, folding and mask of `data`, and by default its depths."""
    if isinstance(other, Spectrum):
        other = aligned_spectrum(data, other)
        if isinstance(data, Spectrum):
            return other
        other = marginals_of(other, data.order)
    kinds = [(e.sample_sizes, e.folded, e.mask.shape) for e in (data, other)]
    if kinds[0] != kinds[1] or other.populations not in (None, data.populations):
        raise InputError(
            "marginal spectra can stand in only for others of the same populations, in the same "
            "order, with the same sizes and folding. Make both alike."
        )
    return like(other, other.values, populations=data.populations, mask=other.mask | data.mask)


def aligned_spectrum(data: Counts, spectrum: Spectrum) -> Spectrum:
    names = data.populations or ()
    if spectrum.populations is not None and set(spectrum.populations) == set(names):
        spectrum = spectrum.reorder(names)
    elif set(spectrum.populations or ()) & set(names):
        raise InputError(
            f"a spectrum of {', '.join(spectrum.populations or ())} cannot stand in for one of "
            f"{', '.join(names)}."
        )
    if spectrum.sample_sizes != data.sample_sizes:
        raise InputError(
            f"a spectrum with sample sizes {spectrum.sample_sizes} cannot stand in for one "
            f"with {data.sample_sizes}. Project both alike."
        )
    if spectrum.folded and not data.folded:
        raise InputError("a folded spectrum cannot stand in for an unfolded one. Fold both.")
    spectrum = spectrum.fold() if data.folded else spectrum
    mask = spectrum.mask | data.mask if isinstance(data, Spectrum) else spectrum.mask
    sequencing = spectrum.sequencing or data.sequencing
    return like(spectrum, spectrum.values, populations=names, mask=mask, sequencing=sequencing)
