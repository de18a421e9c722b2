"""A spectrum's content and arithmetic, without its files and pictures."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from afs.errors import InputError
from afs.spectra import statistics
from afs.spectra.folding import fold_values, minor_weights, mirror
from afs.spectra.projection import project_values
from afs.spectra.sequencing import Sequencing, check_sequencing, has_depths

# 160 MB for one array of values; making, folding and writing a spectrum hold several.
MAX_ENTRIES = 20_000_000


def check_sample_sizes(sizes: Sequence[int], source: str) -> None:
    """Refuse, before any work, sizes that are not counts or that make too large a spectrum."""
    for size in sizes:
        if isinstance(size, bool) or not isinstance(size, Integral) or size < 1:
            raise InputError(
                f"{source}: a sample size counts allele copies, so it must be a whole number of "
                f"at least 1, not {size!r}."
            )
    entries = math.prod(int(size) + 1 for size in sizes)
    if entries > MAX_ENTRIES:
        raise InputError(
            f"{source}: a spectrum of {' × '.join(map(str, sizes))} copies is too large for "
            f"memory: it has {entries:,} entries, and the limit is {MAX_ENTRIES:,}. "
            "Project to fewer copies, or keep fewer populations."
        )


def check_minor_count(count: int) -> None:
    if isinstance(count, bool) or not isinstance(count, Integral) or count < 1:
        raise InputError(
            f"The lowest minor-allele count is a whole number of copies, at least 1, not "
            f"{count!r}. To mask singletons, give 2."
        )


class SpectrumRecord:
    """What the readers, writers and plots of a `Spectrum` work on, since it calls them."""

    __slots__ = ("_folded", "_length", "_mask", "_populations", "_sequencing", "_values")

    def __init__(
        self,
        values: ArrayLike,
        populations: Iterable[str] | None = None,
        *,
        mask: ArrayLike | None = None,
        folded: bool = False,
        length: float | None = None,
        sequencing: Sequence[Sequencing] | None = None,
    ) -> None:
        counts = np.array(values, dtype=float, order="C")
        if counts.ndim == 0 or min(counts.shape) < 2:
            raise InputError(
                f"A spectrum needs n + 1 ≥ 2 entries along each axis, not the shape {counts.shape}."
            )
        if mask is None:
            mask = values.mask if hasattr(values, "mask") else False
        if np.shape(mask) not in ((), counts.shape):
            raise InputError(f"The mask has shape {np.shape(mask)}, and the values {counts.shape}.")
        ignored = np.full(counts.shape, mask, dtype=bool)
        ignored.flat[0] = ignored.flat[-1] = True
        if folded:
            ignored |= minor_weights(counts.shape) == 0
        if not (counts.min() >= 0 and counts.max() < math.inf):
            _clear_invalid(counts, ignored)
        if length is not None and not 0 < length < math.inf:
            raise InputError(f"The length must be a positive number of bases, not {length}.")
        counts.flags.writeable = ignored.flags.writeable = False
        self._values, self._mask, self._folded = counts, ignored, bool(folded)
        self._populations = _checked_names(populations, counts.ndim)
        self._length = None if length is None else float(length)
        self._sequencing = None if sequencing is None else tuple(sequencing)
        if self._sequencing is not None:
            check_sequencing(self._sequencing, self.sample_sizes)

    @property
    def values(self) -> np.ndarray:
        """The counts, masked ones included. Read-only."""
        return self._values

    @property
    def mask(self) -> np.ndarray:
        """True for entries to ignore. Read-only."""
        return self._mask

    @property
    def populations(self) -> tuple[str, ...] | None:
        """The name of each axis, or None where the source names none."""
        return self._populations

    @property
    def sample_sizes(self) -> tuple[int, ...]:
        """The number of allele copies in each population."""
        return tuple(entries - 1 for entries in self._values.shape)

    @property
    def folded(self) -> bool:
        """Whether the counts are of minor, not derived, alleles."""
        return self._folded

    @property
    def length(self) -> float | None:
        """The number of bases in which these SNPs could have been found, if known."""
        return self._length

    @property
    def sequencing(self) -> tuple[Sequencing, ...] | None:
        """For each population, if known, the depths or the projection that a fit must allow for."""
        return self._sequencing

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self._values, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        return (
            f"<Spectrum populations={self.populations} sample_sizes={self.sample_sizes} "
            f"folded={self.folded} segregating_sites={self.segregating_sites():.6g}>"
        )

    def fold(self) -> Self:
        """The spectrum by minor allele. An entry is masked if either of its sources is."""
        if self.folded:
            return self
        axes = self._values.ndim
        mask = self._mask | mirror(self._mask, axes)
        values = fold_values(self._values, axes)
        return like(self, values, mask=mask, folded=True)

    def mask_rare(self, min_minor_count: int = 2) -> Self:
        """Mask the entries whose minor allele has fewer copies in all. 2 masks singletons.

        Mask after projecting. A filter at this count, on any larger sample, then touches no entry
        that is left, since a subsample cannot have more copies of an allele than the whole.
        """
        check_minor_count(min_minor_count)
        if min_minor_count == 1:
            return self
        total, copies = sum(self.sample_sizes), sum(np.indices(self._mask.shape, sparse=True))
        mask = self._mask | (np.minimum(copies, total - copies) < min_minor_count)
        if mask.all():
            raise InputError(
                f"Masking minor alleles with fewer than {min_minor_count} copies leaves nothing "
                f"of a spectrum of {total} copies. Choose a lower count, or a larger projection."
            )
        return like(self, self.values, mask=mask)

    def project(self, sizes: Sequence[int] | Mapping[str, int]) -> Self:
        """The average spectrum of subsamples. A mapping also selects and orders populations."""
        if isinstance(sizes, Mapping):
            return self.marginalize(list(sizes)).project(list(sizes.values()))
        wanted = tuple(sizes)
        if len(wanted) != self._values.ndim:
            raise InputError(f"Give {self._values.ndim} sizes to project to, not {len(wanted)}.")
        check_sample_sizes(wanted, "Projection")
        for axis, (size, available) in enumerate(zip(wanted, self.sample_sizes, strict=True)):
            if size > available:
                name = self.populations[axis] if self.populations else f"axis {axis}"
                raise InputError(
                    f"Cannot project {name} to {size} copies: its sample size is {available}. "
                    f"Choose at most {available}."
                )
        sequencing = self.sequencing
        if wanted != self.sample_sizes:
            before = zip(sequencing or [Sequencing()] * len(wanted), self.sample_sizes, strict=True)
            sequencing = tuple(
                each if size == available else each.projected(available)
                for (each, available), size in zip(before, wanted, strict=True)
            )
        return self._transform(
            lambda array: project_values(array, wanted), self.populations, sequencing
        )

    def marginalize(self, keep: Sequence[str | int]) -> Self:
        """The spectrum of the populations in `keep` (names or axis numbers), in that order."""
        kept = self._axes(keep)
        dropped = [axis for axis in range(self._values.ndim) if axis not in kept]
        trailing = tuple(range(len(kept), self._values.ndim))
        names = self.populations and [self.populations[axis] for axis in kept]
        sequencing = self.sequencing and tuple(self.sequencing[axis] for axis in kept)
        if dropped and sequencing and has_depths(sequencing):
            sequencing = tuple(each._replace(altered=True) for each in sequencing)
        return self._transform(
            lambda array: array.transpose(kept + dropped).sum(trailing), names, sequencing
        )

    def reorder(self, names: Sequence[str | int]) -> Self:
        """The same spectrum with its axes in the order of `names`."""
        if len(self._axes(names)) != self._values.ndim:
            raise InputError("To reorder, name every population. To drop some, marginalize.")
        return self.marginalize(names)

    def rename(self, names: Sequence[str] | Mapping[str, str]) -> Self:
        """The same spectrum under new names: one for each axis, or a mapping from old to new."""
        if isinstance(names, Mapping):
            self._axes(list(names))
            names = [names.get(name, name) for name in self.populations or ()]
        return like(self, self.values, populations=names)

    def segregating_sites(self) -> float:
        """S, the sum of the unmasked entries."""
        return float(self._unmasked().sum())

    def pi(self) -> float:
        """One population's mean pairwise differences over the whole length, not per base."""
        return statistics.pi(self._single_population("π"))

    def watterson_theta(self) -> float:
        """One population's Watterson's θ over the whole length, not per base."""
        return statistics.watterson_theta(self._single_population("Watterson's θ"))

    def tajimas_d(self) -> float:
        """One population's Tajima's D."""
        return statistics.tajimas_d(self._single_population("Tajima's D"))

    def fst(self) -> float:
        """Weir and Cockerham's F_ST among all the populations."""
        return statistics.fst(self._unmasked())

    def _unmasked(self) -> np.ndarray:
        return np.where(self._mask, 0.0, self._values)

    def _single_population(self, statistic: str) -> np.ndarray:
        if self._values.ndim != 1:
            raise InputError(f"{statistic} is for one population. Call marginalize([name]) first.")
        if self.sample_sizes[0] < 2:
            raise InputError(f"{statistic} needs at least 2 copies.")
        return self._unmasked()

    def _axes(self, names: Sequence[str | int]) -> list[int]:
        known = self.populations or ()
        axes = []
        for name in [names] if isinstance(names, str) else names:
            if name in known:
                axes.append(known.index(name))
            elif isinstance(name, Integral) and 0 <= int(name) < self._values.ndim:
                axes.append(int(name))
            else:
                held = f"It has {', '.join(known)}" if known else "Its populations have no names"
                raise InputError(f"The spectrum has no population {name!r}. {held}.")
        if not axes or len(set(axes)) < len(axes):
            raise InputError(f"Name at least one population, and each once, not {list(names)}.")
        return axes

    def _transform(
        self,
        operation: Callable[[np.ndarray], np.ndarray],
        populations: Iterable[str] | None,
        sequencing: Sequence[Sequencing] | None,
    ) -> Self:
        """Apply a linear map of unfolded spectra. What a masked entry reaches is masked too."""
        values, mask = self._values, self._mask
        if self.folded:
            minor = minor_weights(values.shape) > 0
            values, mask = values * minor, mask & minor
        result = type(self)(
            operation(values),
            populations,
            mask=operation(mask.astype(float)) > 0,
            length=self.length,
            sequencing=sequencing,
        )
        # These maps commute with mirroring, so minor counts may pass for derived ones.
        return result.fold() if self.folded else result


AnySpectrum = TypeVar("AnySpectrum", bound=SpectrumRecord)


def like(spectrum: AnySpectrum, values: ArrayLike, **changes: Any) -> AnySpectrum:
    """Other `values` for the same samples. `changes` are keywords of the class."""
    kept = ("populations", "mask", "folded", "length", "sequencing")
    return type(spectrum)(values, **{name: getattr(spectrum, name) for name in kept} | changes)


def population_names(spectrum: SpectrumRecord) -> tuple[str, ...]:
    """The name of each axis, or else its number."""
    axes = range(len(spectrum.sample_sizes))
    return spectrum.populations or tuple(f"population {axis + 1}" for axis in axes)


def _clear_invalid(counts: np.ndarray, ignored: np.ndarray) -> None:
    invalid = ~np.isfinite(counts) | (counts < 0)
    if (used := invalid & ~ignored).any():
        entry = tuple(np.argwhere(used)[0].tolist())
        raise InputError(
            f"Entry {list(entry)} of the spectrum is {counts[entry]}, but a count must be finite "
            "and not negative. Correct it or mask it."
        )
    counts[invalid] = 0


def _checked_names(populations: Iterable[str] | None, axes: int) -> tuple[str, ...] | None:
    if populations is None:
        return None
    names = (populations,) if isinstance(populations, str) else tuple(populations)
    if len(names) != axes:
        raise InputError(f"The spectrum has {axes} populations, but {len(names)} names: {names}.")
    if not all(isinstance(name, str) and name for name in names) or len(set(names)) < axes:
        raise InputError(f"Population names must be text and must differ, unlike {names}.")
    return tuple(map(str, names))
