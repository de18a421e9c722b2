"""The SNPs behind a spectrum, by locus: what resampling, simulation, LD and ancestry need."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property, partial
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from afs.data.length import Retention, kept_share
from afs.data.thinning import EXPECTED
from afs.errors import InputError
from afs.files.archive import read_chunks, read_description
from afs.files.text import PathLike
from afs.sites.locus import Locus
from afs.sites.records import NO_CALL
from afs.spectra.folding import mirror
from afs.spectra.individuals import project_individuals
from afs.spectra.projection import project_sites
from afs.spectra.sequencing import Sequencing, drawn_from, parse_sequencing
from afs.spectra.spectrum import Spectrum

FORMAT, FORMAT_VERSION = "afs data set", 2
MISSING = NO_CALL
_COLUMNS = ("locus", "called", "derived", "orientation")

# Each locus's own spectrum is kept if all fit in 200 MB and loci are long enough to gain by it.
_MAX_KEPT_ENTRIES = 25_000_000
_MIN_SNPS_PER_LOCUS = 20


@dataclass(frozen=True, eq=False)
class LocusGenotypes:
    """The genotypes at one locus's SNPs.

    `genotypes[snp, sample, copy]` is 1 for the derived allele (the alternate one, in a folded data
    set), 0 for the other, and MISSING for no call or a copy beyond the sample's ploidy.
    `phased[snp]` is true if every heterozygous call there is phased. Positions ascend, from 1.
    """

    locus: Locus
    positions: np.ndarray
    genotypes: np.ndarray
    phased: np.ndarray


@dataclass(frozen=True, eq=False)
class DataSet:
    """The SNPs that a spectrum kept, sorted by locus and position, before projection."""

    populations: tuple[str, ...]
    sample_sizes: tuple[int, ...]  # the projection, in copies
    folded: bool
    loci: tuple[Locus, ...]
    # If false, each locus's length is only the span of its records, and spectra have no length.
    length_known: bool
    # For each locus, its SNPs kept, plus those dropped for their calls, ancestry or context.
    # Thinning comes after this count.
    candidates: np.ndarray

    # A row for each SNP.
    locus: np.ndarray  # an index into `loci`
    called: np.ndarray  # [snp, population], at least `sample_sizes`
    derived: np.ndarray  # [snp, population]
    # The correction counts a SNP this many times as it stands, and 1 - this many times mirrored.
    orientation: np.ndarray

    # Empty unless genotypes were kept, in which case they stay in the file at `path`.
    samples: tuple[str, ...] = ()
    sample_populations: tuple[str, ...] = ()
    path: Path | None = None

    # What shortened the length. By default, only the loss from `candidates` to the SNPs.
    steps: tuple[Retention, ...] = ()
    # How the SNPs were thinned. If "expected", each of a locus's k SNPs weighs 1/k.
    one_per_locus: str | None = None
    # Spectra mask the entries whose minor allele has fewer copies.
    min_minor_count: int = 1
    # [snp, population, kind], if the projection is by whole diploids: see `spectra/individuals.py`.
    individuals: np.ndarray | None = None
    # What spectra say of their depths and projection. By default, it follows from `called`.
    sequencing: tuple[Sequencing, ...] | None = None

    @staticmethod
    def read(path: PathLike) -> "DataSet":
        """Open a stored data set."""
        stored = read_description(path, FORMAT, FORMAT_VERSION)
        columns = {
            name: np.concatenate(
                [c[name] for c in read_chunks(path, range(stored["chunks"]), [name])]
            )
            for name in (*_COLUMNS, *["individuals"] * stored.get("by_individuals", False))
        }
        columns["locus"] = _locus_indices(stored, columns["locus"])
        names = ("populations", "sample_sizes", "samples", "sample_populations")
        tuples = {name: tuple(stored[name]) for name in names}
        return DataSet(
            folded=stored["folded"],
            loci=tuple(map(Locus, *(stored["loci"][field.name] for field in fields(Locus)))),
            length_known=stored["length_known"],
            candidates=np.array(stored["candidates"]),
            path=Path(path).resolve(),
            steps=tuple(Retention(*np.array(step)) for step in stored.get("steps", ())),
            one_per_locus=stored.get("one_per_locus"),
            min_minor_count=stored.get("min_minor_count", 1),
            sequencing=parse_sequencing(stored.get("sequencing")),
            **tuples,  # type: ignore[arg-type]
            **columns,  # type: ignore[arg-type]
        )

    @cached_property
    def snps(self) -> np.ndarray:
        """The number of SNPs kept at each locus."""
        return np.bincount(self.locus, minlength=len(self.loci))

    @property
    def kept_share(self) -> float:
        """The effective length as a share of the callable length."""
        return kept_share(self._steps)

    def rows(self, locus: int) -> slice:
        """The rows of `called`, `derived` and `orientation` that belong to this locus."""
        return slice(*self._row_starts[locus : locus + 2])

    def spectrum(self, weights: ArrayLike | None = None) -> Spectrum:
        """The spectrum, with its effective length, when each locus counts `weights` times."""
        times = np.ones(len(self.loci)) if weights is None else np.asarray(weights, dtype=float)
        if times.shape != (len(self.loci),) or not (times >= 0).all():
            raise InputError(f"Give a weight of 0 or more for each of the {len(self.loci)} loci.")
        each = times / self.snps.clip(1) if self.one_per_locus == EXPECTED else times
        if self._locus_spectra is None:
            values = self._project(each[self.locus] > 0, each[self.locus])
        else:
            values = np.tensordot(each, self._locus_spectra, 1)
        length = None
        if self.length_known:
            length = kept_share(self._steps, times) * (times @ self._lengths) or None
        spectrum = finish_spectrum(
            values, self.populations, self.spectrum_sequencing, folded=self.folded, length=length
        )
        return spectrum.mask_rare(self.min_minor_count)

    def resample(self, rng: "np.random.Generator") -> Spectrum:
        """The spectrum of as many loci as there are, drawn with replacement."""
        count = len(self.loci)
        return self.spectrum(np.bincount(rng.integers(count, size=count), minlength=count))

    def genotypes(self) -> Iterator[LocusGenotypes]:
        """The genotypes of each locus that has SNPs, in order, one locus in memory at a time."""
        if not self.samples or self.path is None:
            raise InputError(
                "The data set holds no genotypes. Make it from a VCF, ms output or a tree "
                "sequence, with keep_genotypes on."
            )
        for index, group in groupby(_genotype_pieces(self.path), key=lambda piece: piece[0]):
            _, *columns = zip(*group, strict=True)
            yield LocusGenotypes(self.loci[index], *map(np.concatenate, columns))

    @property
    def _steps(self) -> tuple[Retention, ...]:
        return self.steps or (Retention(self.snps, self.candidates),)

    @cached_property
    def spectrum_sequencing(self) -> tuple[Sequencing, ...]:
        if self.sequencing or self.individuals is not None:
            return self.sequencing or (Sequencing(),) * len(self.populations)
        return tuple(map(drawn_from, map(np.bincount, self.called.T), self.sample_sizes))

    @cached_property
    def _row_starts(self) -> np.ndarray:
        return np.concatenate([[0], self.snps.cumsum()])

    @cached_property
    def _lengths(self) -> np.ndarray:
        return np.array([locus.length for locus in self.loci])

    @cached_property
    def _locus_spectra(self) -> np.ndarray | None:
        shape = (len(self.loci), *(size + 1 for size in self.sample_sizes))
        if math.prod(shape) > _MAX_KEPT_ENTRIES or self.snps.mean() < _MIN_SNPS_PER_LOCUS:
            return None
        spectra, ones = np.empty(shape), np.ones(len(self.locus))
        for index in range(len(self.loci)):
            spectra[index] = self._project(self.rows(index), ones)
        return spectra

    def _project(self, rows: slice | np.ndarray, weights: np.ndarray) -> np.ndarray:
        counts = self.called[rows], self.derived[rows]
        individuals = None if self.individuals is None else self.individuals[rows]
        return project_oriented(
            *counts, individuals, self.sample_sizes, self.orientation[rows], weights[rows]
        )


def project_oriented(
    called: np.ndarray,
    derived: np.ndarray,
    individuals: np.ndarray | None,
    sizes: Sequence[int],
    orientation: np.ndarray,
    weights: np.ndarray | float = 1.0,
) -> np.ndarray:
    """Project SNPs with the linear part of the correction, which can leave negative entries."""
    project = partial(project_sites, called, derived, sizes)
    if individuals is not None:
        project = partial(project_individuals, called, derived, individuals, sizes)
    values = project(weights * orientation)
    if (orientation != 1).any():
        values += mirror(project(weights * (1 - orientation)), len(sizes))
    return values


def finish_spectrum(
    values: np.ndarray,
    populations: Sequence[str],
    sequencing: Sequence[Sequencing],
    *,
    folded: bool,
    length: float | None,
) -> Spectrum:
    """The Spectrum of summed projections. A negative entry moves to its mirror cell."""
    if values.min() < 0:
        negative = np.minimum(values, 0)
        # An entry and its mirror sum to a count, so only rounding is left to clip.
        values = np.maximum(values - negative + mirror(negative, values.ndim), 0)
    spectrum = Spectrum(values, populations, length=length, sequencing=sequencing)
    return spectrum.fold() if folded else spectrum


def locus_columns(loci: Sequence[Locus]) -> dict[str, list[Any]]:
    """Loci as they are stored."""
    return {field.name: [getattr(locus, field.name) for locus in loci] for field in fields(Locus)}


def _locus_indices(stored: dict[str, Any], numbers: np.ndarray) -> np.ndarray:
    """SNPs are stored before it is known which loci are empty and left out."""
    return np.searchsorted(stored["locus_numbers"], numbers).astype(np.int32)


def _genotype_pieces(path: Path) -> Iterator[tuple[int, np.ndarray, np.ndarray, np.ndarray]]:
    """Runs of rows that share a chunk and a locus."""
    stored = read_description(path, FORMAT, FORMAT_VERSION)
    names = ("locus", "position", "genotypes", "phased")
    for chunk in read_chunks(path, range(stored["chunks"]), names):
        loci, starts = np.unique(_locus_indices(stored, chunk["locus"]), return_index=True)
        pieces = (np.split(chunk[name], starts[1:]) for name in ("position", "genotypes", "phased"))
        yield from zip(loci.tolist(), *pieces, strict=False)
