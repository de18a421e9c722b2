"""A spectrum's content and arithmetic, without its files and pictures."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from numbers import Integral
from typing import Any, Protocol, Self, TypeVar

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


@dataclass(frozen=True, eq=False)
class SpectrumRecord:
    """The base of `Spectrum`. Readers, writers and plots use it, so that `Spectrum` can import
    them.
    """

    values: np.ndarray
    populations: tuple[str, ...] | None
    mask: np.ndarray
    folded: bool
    length: float | None
    sequencing: tuple[Sequencing, ...] | None
    warnings: tuple[str, ...]

    def __init__(
        self,
        values: ArrayLike,
        populations: Iterable[str] | None = None,
        *,
        mask: ArrayLike | None = None,
        folded: bool = False,
        length: float | None = None,
        sequencing: Sequence[Sequencing] | None = None,
        warnings: Iterable[str] = (),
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
        vars(self).update(  # the class is frozen, so its fields cannot be assigned
            values=counts,
            populations=checked_names(populations, counts.ndim),
            mask=ignored,
            folded=bool(folded),
            length=None if length is None else float(length),
            sequencing=None if sequencing is None else tuple(sequencing),
            warnings=tuple(dict.fromkeys([warnings] if isinstance(warnings, str) else warnings)),
        )
        if self.sequencing is not None:
            check_sequencing(self.sequencing, self.sample_sizes)

    @property
    def sample_sizes(self) -> tuple[int, ...]:
        """The number of allele copies in each population."""
        return tuple(entries - 1 for entries in self.values.shape)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        return (
            f"<Spectrum populations={self.populations} sample_sizes={self.sample_sizes} "
            f"folded={self.folded} segregating_sites={self.segregating_sites():.6g}>"
        )

    def fold(self) -> Self:
        """Count minor alleles instead of derived ones, for when the ancestral allele is unknown.

        Each entry is added to its mirror image, and is masked if either of the two was. The shape
        stays, and entries above half of the total sample are masked.

        Returns:
            The folded spectrum, or this one if it is folded already.
        """
        if self.folded:
            return self
        axes = self.values.ndim
        mask = self.mask | mirror(self.mask, axes)
        values = fold_values(self.values, axes)
        return like(self, values, mask=mask, folded=True)

    def mask_rare(self, min_minor_count: int = 2) -> Self:
        """Mask the SNPs whose minor allele is rare in the total sample.

        Mask after projecting. A filter at this count, on any larger sample, then touches no entry
        that is left, since a subsample cannot have more copies of an allele than the whole.

        Args:
            min_minor_count: The fewest copies of the minor allele, over all populations, that an
                entry needs to stay unmasked. 2 masks singletons.

        Returns:
            A spectrum with the same counts and the wider mask.
        """
        check_minor_count(min_minor_count)
        if min_minor_count == 1:
            return self
        total, copies = sum(self.sample_sizes), sum(np.indices(self.mask.shape, sparse=True))
        mask = self.mask | (np.minimum(copies, total - copies) < min_minor_count)
        if mask.all():
            raise InputError(
                f"Masking minor alleles with fewer than {min_minor_count} copies leaves nothing "
                f"of a spectrum of {total} copies. Choose a lower count, or a larger projection."
            )
        return like(self, self.values, mask=mask)

    def project(self, sizes: Sequence[int] | Mapping[str, int]) -> Self:
        """Average over all subsamples of a smaller size, drawn without replacement.

        Args:
            sizes: The allele copies to keep in each population, in the order of the axes. A mapping
                from names to copies also selects and orders the populations.

        Returns:
            The projected spectrum. An entry is masked if a masked entry contributes to it.
        """
        if isinstance(sizes, Mapping):
            return self.marginalize(list(sizes)).project(list(sizes.values()))
        wanted = tuple(sizes)
        if len(wanted) != self.values.ndim:
            raise InputError(f"Give {self.values.ndim} sizes to project to, not {len(wanted)}.")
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
        """Sum over all populations but some.

        Args:
            keep: The populations to keep, by name or by axis number from 0.

        Returns:
            The spectrum of those populations, with its axes in that order. An entry is masked if a
            masked entry contributes to it.
        """
        kept = self._axes(keep)
        dropped = [axis for axis in range(self.values.ndim) if axis not in kept]
        trailing = tuple(range(len(kept), self.values.ndim))
        names = self.populations and [self.populations[axis] for axis in kept]
        sequencing = self.sequencing and tuple(self.sequencing[axis] for axis in kept)
        if dropped and sequencing and has_depths(sequencing):
            sequencing = tuple(each._replace(altered=True) for each in sequencing)
        return self._transform(
            lambda array: array.transpose(kept + dropped).sum(trailing), names, sequencing
        )

    def reorder(self, names: Sequence[str | int]) -> Self:
        """Put the axes in another order.

        Args:
            names: Every population, by name or by axis number from 0, in the new order.

        Returns:
            The same counts with their axes transposed.
        """
        if len(self._axes(names)) != self.values.ndim:
            raise InputError("To reorder, name every population. To drop some, marginalize.")
        return self.marginalize(names)

    def _pairs(self) -> list[Self]:
        named, axes = self.rename(population_names(self)), range(self.values.ndim)
        return [unmasked_marginal(named, pair) for pair in combinations(axes, min(len(axes), 2))]

    def rename(self, names: Sequence[str] | Mapping[str, str]) -> Self:
        """Give the populations new names. The axes keep their order.

        Args:
            names: A name for each axis, or a mapping from old names to new ones.

        Returns:
            The same counts under the new names.
        """
        if isinstance(names, Mapping):
            self._axes(list(names))
            names = [names.get(name, name) for name in self.populations or ()]
        return like(self, self.values, populations=names)

    def segregating_sites(self) -> float:
        """Count the SNPs, S.

        Returns:
            The sum of the unmasked entries.
        """
        return float(self._unmasked().sum())

    def pi(self) -> float:
        """Compute the nucleotide diversity, π, of a spectrum of one population.

        Under a mask it is scaled up by the share that the masked entries hold at a constant size.

        Returns:
            The mean number of differences between two copies over the whole sequence. Divide by
            `length` for a value per base.
        """
        return statistics.pi(*self._single_population("π"))

    def watterson_theta(self) -> float:
        """Estimate θ = 4·N·μ·L from the number of SNPs in a spectrum of one population.

        Under a mask it is scaled up by the share that the masked entries hold at a constant size.

        Returns:
            Watterson's θ for the whole sequence. Divide by `length` for a value per base.
        """
        return statistics.watterson_theta(*self._single_population("Watterson's θ"))

    def tajimas_d(self) -> float:
        """Compute Tajima's D for a spectrum of one population, of at least 4 copies.

        Under a mask it compares the unmasked entries alone (Achaz 2008), so that it is still about
        0 at a constant size.

        Returns:
            The standardized difference between π and Watterson's θ. It is negative where rare
            alleles are in excess, as after growth.
        """
        return statistics.tajimas_d(*self._single_population("Tajima's D"))

    def fst(self) -> float:
        """Estimate the differentiation among all the populations, of which there must be two or
        more.

        Returns:
            Weir and Cockerham's (1984) F_ST, as a ratio of sums over the unmasked SNPs. Masking
            rare alleles usually raises it.
        """
        return statistics.fst(self._unmasked())

    def _unmasked(self) -> np.ndarray:
        return np.where(self.mask, 0.0, self.values)

    def _single_population(self, statistic: str) -> tuple[np.ndarray, np.ndarray]:
        """The unmasked counts, and which numbers of derived copies they stand for."""
        if self.values.ndim != 1:
            raise InputError(f"{statistic} is for one population. Call marginalize([name]) first.")
        if self.sample_sizes[0] < 2:
            raise InputError(f"{statistic} needs at least 2 copies.")
        if self.mask.all():
            raise InputError(f"{statistic} needs an entry that is not masked.")
        return self._unmasked(), ~(self.mask & self.mask[::-1] if self.folded else self.mask)

    def _axes(self, names: Sequence[str | int]) -> list[int]:
        known = self.populations or ()
        axes = []
        for name in [names] if isinstance(names, str) else names:
            if name in known:
                axes.append(known.index(name))
            elif isinstance(name, Integral) and 0 <= int(name) < self.values.ndim:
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
        values, mask = self.values, self.mask
        if self.folded:
            minor = minor_weights(values.shape) > 0
            values, mask = values * minor, mask & minor
        result = type(self)(
            operation(values),
            populations,
            mask=operation(mask.astype(float)) > 0,
            length=self.length,
            sequencing=sequencing,
            warnings=self.warnings,
        )
        # These maps commute with mirroring, so minor counts may pass for derived ones.
        return result.fold() if self.folded else result


AnySpectrum = TypeVar("AnySpectrum", bound=SpectrumRecord)


class Counted(Protocol):
    """A joint spectrum, or its marginals."""

    @property
    def populations(self) -> tuple[str, ...] | None: ...
    @property
    def sample_sizes(self) -> tuple[int, ...]: ...
    @property
    def folded(self) -> bool: ...
    def segregating_sites(self) -> float: ...
    def _pairs(self) -> Sequence[SpectrumRecord]: ...


Alike = TypeVar("Alike", bound=Counted)


def pair_spectra(counts: Counted) -> list[Any]:
    """The unmasked SNPs of each pair of populations, or of the only one, with names."""
    return [*counts._pairs()]


def like(spectrum: Alike, values: ArrayLike, **changes: Any) -> Alike:
    """Other `values` for the same samples. `changes` are keywords of the class."""
    return replace(spectrum, values=values, **changes)  # type: ignore[type-var]


def population_names(spectrum: Counted) -> tuple[str, ...]:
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


def checked_names(populations: Iterable[str] | None, axes: int) -> tuple[str, ...] | None:
    if populations is None:
        return None
    names = (populations,) if isinstance(populations, str) else tuple(populations)
    if len(names) != axes:
        raise InputError(f"The spectrum has {axes} populations, but {len(names)} names: {names}.")
    if not all(isinstance(name, str) and name for name in names) or len(set(names)) < axes:
        raise InputError(f"Population names must be text and must differ, unlike {names}.")
    return tuple(map(str, names))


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
